"""Distinct pairs of nodes that no edge joins, drawn without replacement.

Every unordered pair has a number. Those of edges are skipped by a search, so no draw is rejected
for being an edge, and a nearly complete graph costs no more than a sparse one.
"""

import numpy as np

from nx_csaw import _checks
from nx_csaw._graph import arrays
from nx_csaw._graph.arrays import Array
from nx_csaw._jobs import host_draws


class PairNumbers:
    """Numbers the unordered pairs of distinct nodes; with `sides`, only those that cross.

    A pair's first node is its earlier one, or the one on side 0.
    """

    def __init__(self, node_count: int, sides: Array | None) -> None:
        nodes, self._sides = np.arange(node_count), sides
        if sides is None:
            self._order, first_count = nodes, node_count
        else:
            self._order, first_count = np.argsort(sides, kind="stable"), int((sides == 0).sum())
        self._ranks = np.empty_like(nodes)
        self._ranks[self._order] = nodes
        # The partners of the node of rank i are the nodes from the rank `_lowest[i]` on.
        self._lowest = nodes + 1 if sides is None else np.full(first_count, first_count)
        self._offsets = arrays.running_total(node_count - self._lowest)
        self.count = int(self._offsets[-1])

    def of_pairs(self, src: Array, dst: Array) -> tuple[Array, Array]:
        """Return each pair's number, and whether `src` is its second node."""
        src, dst = self._ranks[src], self._ranks[dst]
        first, second = np.minimum(src, dst), np.maximum(src, dst)
        return self._offsets[first] + second - self._lowest[first], src > dst

    def nodes(self, numbers: Array, is_turned: Array) -> tuple[Array, Array]:
        """Return `(src, dst)` of some pairs. This undoes `of_pairs`."""
        first = _search(self._offsets, numbers) - 1
        second = numbers - self._offsets[first] + self._lowest[first]
        src, dst = np.where(is_turned, second, first), np.where(is_turned, first, second)
        return self._order[src], self._order[dst]

    def draw_others(self, taken: Array, size: int, rng_key: int) -> Array:
        """Return `size` distinct numbers, in random order, that the sorted `taken` lacks."""
        if size > (free := self.count - len(taken)):
            across = "" if self._sides is None else " across its sides"
            raise ValueError(
                f"the split needs {size:,} distinct negatives, and the graph has only {free:,} "
                f"pairs of nodes{across} without an edge. Ask for fewer with negatives="
            )
        ranks = _distinct_below(free, size, rng_key)
        return ranks + _search(taken - np.arange(len(taken)), ranks)


def _search(table: Array, values: Array) -> Array:
    """Count the entries of a sorted table up to each value. Sorted look-ups stay in the cache."""
    order, found = np.argsort(values), np.empty(len(values), np.int64)
    found[order] = np.searchsorted(table, values[order], side="right")
    return found


def _distinct_below(bound: int, size: int, rng_key: int) -> Array:
    """Return `size` distinct uniform integers under `bound`, in random order."""
    if 2 * size > bound:
        return host_draws.shuffled(rng_key, bound)[:size]
    found, drawn = np.empty(0, np.int64), 0
    while missing := size - len(found):
        more = host_draws.below(host_draws.draws(rng_key, drawn, missing), bound)
        found = np.sort(np.concatenate([found, np.sort(more)]), kind="stable")  # a merge
        found, drawn = found[arrays.group_starts(found)[:-1]], drawn + missing
    return found[host_draws.shuffled(_checks.subkey(rng_key, "order"), size)]
