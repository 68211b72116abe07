"""Keeping each value's share of a node attribute in a sample."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from nx_csaw import _checks
from nx_csaw._graph import arrays
from nx_csaw._graph.arrays import Array
from nx_csaw._graph.data import GraphData

from . import host_draws


def _classes(graph: GraphData, name: Hashable) -> tuple[Array, list[Hashable], Array]:
    """Each node's class, and the classes' values and sizes. Missing values are one class."""
    if name not in (names := graph.node_data.names()):
        listed = ", ".join(map(repr, names)) or "none"
        raise ValueError(f"stratify: no node has the attribute {name!r}; theirs are: {listed}")
    with arrays.located(graph.csr.offsets):
        values = graph.node_data.values(name, np.arange(len(graph)))
    if not all(map(_checks.is_hashable, values)):
        odd = next(value for value in values if not _checks.is_hashable(value))
        raise TypeError(f"stratify needs values such as text or numbers, but {name!r} has {odd!r}")
    known: dict[Hashable, int] = {}
    codes = np.array([known.setdefault(x if x == x else None, len(known)) for x in values])
    return codes, list(known), np.bincount(codes)


class Strata(NamedTuple):
    classes: Array  # of each node
    quotas: Array  # of each class

    @classmethod
    def of(cls, graph: GraphData, name: Hashable, size: int, starts: Array, key: int) -> "Strata":
        """Return the quotas. Shares are rounded down, and the places that are left go first to
        classes that have more starts than that, and then to the largest remainders."""
        classes, values, sizes = graph.cached(("classes", name), lambda: _classes(graph, name))
        quotas, left_over = np.divmod(sizes * size, len(graph))
        needed = np.bincount(classes[starts], minlength=len(sizes))
        ties = host_draws.draws(_checks.subkey(key, "strata"), 0, len(sizes))
        order = np.lexsort((ties, -left_over, (needed <= quotas) | (left_over == 0)))
        quotas[order[: size - quotas.sum()]] += 1
        if (needed > quotas).any():
            short = (needed > quotas).argmax()
            raise ValueError(
                f"start has {needed[short]} whose {name!r} is {values[short]!r}, but stratify "
                f"leaves room for {quotas[short]} among {size:,} nodes"
            )
        return cls(classes, quotas)

    def first_of_each(self, nodes: Array) -> Array:
        """Return the indices of the nodes that come before their class has its quota."""
        classes = self.classes[nodes]
        order = arrays.stable_order(classes, len(self.quotas))
        runs = arrays.group_starts(classes[order])
        ranks = np.arange(len(nodes)) - arrays.spread(runs[:-1], runs)
        return order[ranks < self.quotas[classes[order]]]
