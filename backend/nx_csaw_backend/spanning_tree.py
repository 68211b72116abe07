"""`random_spanning_tree`: Wilson's algorithm, in an order that uneven weights cannot trap.

Wilson's walks all head for one root, so a walk in a cluster that hangs by an edge of 1e-12 takes
1e12 steps to get out. But a loop-erased walk between *any* two nodes is a branch of the random
tree, and the rest is a random tree of the graph with that branch contracted. So nodes may be joined
in any order. If those that heavy edges link go first, a cluster has become one node before a walk
must leave it, and the expected time has a bound that does not depend on the weights.

An order groups the edges of a maximum spanning tree into bands of weight. Wide bands are faster
unless they hold a trap, so orders are tried under a budget of steps. That biases nothing. The
length of a run with one root is independent of its tree (Propp and Wilson, 1998); any other run
that ends within the budget only shows that its order is good, and the tree comes from a fresh one.
"""

import itertools
import math
from collections.abc import Hashable, Iterator
from typing import Any

import networkx as nx
import numpy as np

from nx_csaw import Graph, _checks
from nx_csaw._graph import arrays, columns
from nx_csaw._graph.arrays import Array, to_host
from nx_csaw._graph.columns import Column
from nx_csaw._graph.to_networkx import paused_gc
from nx_csaw._residency.tables import PLAIN
from nx_csaw_kernels.cpu import loader
from nx_csaw_kernels.structs import address

from .weights import checked_weights

_BAND_BITS = (16, 8, 4, 1)  # weights in a band differ by a factor of up to 2**bits
_STEPS_AT_ONCE = 2**18  # between which Python sees Ctrl-C
_STEPS_PER_ARC = 16  # the first budget


def random_spanning_tree(
    G: Graph, weight: Hashable = None, *, multiplicative: bool = True, seed: Any = None
) -> nx.Graph:
    G, column = checked_weights(G, weight)
    tree, labels = nx.Graph(), G._data.labels
    tree.add_nodes_from(G)
    if len(G) > 1:
        network = G._data.cached(("network", column), lambda: _Network(G, column))
        src, dst = network.draw_tree(_checks.seed_key(seed))
        with paused_gc():
            tree.add_edges_from(zip(labels.take(src), labels.take(dst), strict=True))
    return tree


def _conductances(G: Graph, column: Column | None) -> Any:
    """The sparse adjacency matrix, with parallel edges added up, and no self-loops or zeros."""
    from scipy.sparse import csr_array

    csr = G._data.csr
    src, dst = arrays.spread(np.arange(len(G)), to_host(csr.offsets)), to_host(csr.targets)
    weights = np.ones(len(dst))
    if column is not None:
        weights = to_host(columns.arc_column(G._data, column, 0, len(dst)))
    kept = (weights > 0) & (src != dst)
    weights = weights[kept]
    excess = math.frexp(weights.max(initial=1.0))[1] + len(weights).bit_length() - 1023
    if excess > 0:  # their sum could overflow
        weights = np.maximum(np.ldexp(weights, -excess), math.ulp(0.0))
    return csr_array((weights, (src[kept].astype(np.int32), dst[kept])), shape=(len(G), len(G)))


class _Network:
    """A connected graph, and the orders in which its nodes could be joined. Wilson's is first."""

    def __init__(self, G: Graph, column: Column | None) -> None:
        from scipy.sparse import csgraph

        matrix = _conductances(G, column)
        self.offsets, self.targets = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32)
        self.weights, root = matrix.data, int(np.diff(self.offsets).argmax())
        nodes = csgraph.breadth_first_order(matrix, root, return_predecessors=False)
        if len(nodes) < len(G):
            ends = G.labels([root, np.setdiff1d(np.arange(len(G)), nodes)[0]])
            raise nx.NetworkXError(
                f"G has no spanning tree: it is not connected, as no path"
                f"{' of positive weights' * (column is not None)} joins {ends[0]!r} and {ends[1]!r}"
            )
        self.wilson = np.stack([nodes[1:], np.full(len(G) - 1, root)], axis=1).astype(np.int32)
        self._banded: list[Array] | None = None

    def _banded_orders(self) -> list[Array]:
        """Edges of a maximum spanning tree: by band, and in a band outwards from the root."""
        from scipy.sparse import csgraph, csr_array

        if self._banded is None:
            logs, root = np.log2(self.weights), self.wilson[0, 1]
            offsets = self.offsets.astype(np.int32)  # which is all that SciPy before 1.17.1 takes
            depths = csr_array((1 + logs.max() - logs, self.targets.copy(), offsets))
            tree = csgraph.minimum_spanning_tree(depths)
            nodes, parents = csgraph.breadth_first_order(tree, root, directed=False)
            pairs = np.stack([nodes[1:], parents[nodes[1:]]], axis=1).astype(np.int32)
            below_top = depths[pairs[:, 0], pairs[:, 1]] - 1
            bands = {(below_top // bits).tobytes(): below_top // bits for bits in _BAND_BITS}
            self._banded = [
                pairs[np.argsort(band, kind="stable")] for band in bands.values() if band.any()
            ]
        return self._banded

    def draw_tree(self, key: int) -> tuple[Array, Array]:
        keys: Iterator[int] = (_checks.subkey(key, run) for run in itertools.count())
        budget: float = math.ceil(_STEPS_PER_ARC * len(self.targets))
        while (arcs := self._join(self.wilson, next(keys), budget)) is None:
            orders = self._banded_orders()
            quick = (pairs for pairs in orders if self._join(pairs, next(keys), budget) is not None)
            if (pairs := next(quick, None)) is not None:
                arcs = self._join(pairs, next(keys), math.inf)
                break
            budget = 4 * budget if orders else math.inf
        assert arcs is not None
        return np.searchsorted(self.offsets, arcs, side="right") - 1, self.targets[arcs]

    def _join(self, pairs: Array, key: int, budget: float) -> Array | None:
        """The arcs of a tree that joins the pairs in turn, or None if the steps run out."""
        from nx_csaw_kernels.cpu.spanning_tree import JOINED, new_forest

        plant, grow = (loader.load(PLAIN, "spanning_tree", name) for name in ("plant", "grow"))
        forest = new_forest(self.offsets, self.targets, self.weights, pairs, key)
        place, steps = address(forest.packed()), 0
        for low, high in arrays.spans(len(self.offsets) - 1):
            plant(0, place, low, high, 0)
        while forest.state[JOINED] < len(pairs):
            if steps >= budget:
                return None
            first, steps = steps, int(min(steps + _STEPS_AT_ONCE, budget))
            grow(0, place, first, steps, 0)
        return forest.joined
