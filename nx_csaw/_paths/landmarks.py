"""A cheap pass that bounds every distance: d(s, t) ≤ `leaving[s]` + `arriving[t]`.

Each component has a hub. A pair that can go through the hub is no farther apart than that detour.
In a directed graph, a node that cannot reach the hub is instead given a bound on how far it can go
at all: the longest path over the strong components, each of which is crossed through its own hub.
"""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from nx_csaw._graph import arrays
from nx_csaw._graph.arrays import Array
from nx_csaw._graph.data import GraphData
from nx_csaw_kernels.arguments.paths import LongestSearch, PathGraph

from .launch import load
from .rows import Rows, rows_of, rows_of_arcs
from .sources import reach


class Components(NamedTuple):
    """The weak components of a graph, numbered from 0."""

    labels: Array  # per node
    order: Array  # the nodes, component by component, nearest to its hub first
    starts: Array  # of each component in `order`, and the end of the last
    depths: Array  # per node: hops from its hub, whatever the directions

    @property
    def sizes(self) -> Array:
        return np.diff(self.starts)

    def sums(self, values: Array) -> Array:
        """The sum of some values of the nodes over each component."""
        return np.bincount(self.labels, values, len(self.starts) - 1)


class Landmarks(NamedTuple):
    """For a pair that a path joins, the distance is at most `leaving[s] + arriving[t]`."""

    leaving: Array
    arriving: Array
    all_joined: bool  # whether every component is strongly connected


def _busiest_first(rows: Rows) -> Array:
    through = np.minimum(rows.degrees, rows.reverse.degrees)
    most = int(through.max(initial=0))
    return arrays.stable_order(most - through, most + 1)


def components_of(graph: GraphData) -> Components:
    """The components of a graph, cached on it."""
    rows = rows_of(graph)

    def find() -> Components:
        depths, roots, order = reach(rows, _busiest_first(rows), both_ways=True)
        starts = arrays.group_starts(roots[order])
        labels = np.empty(rows.nodes, np.int32)
        labels[order] = arrays.spread(np.arange(len(starts) - 1, dtype=np.int32), starts)
        return Components(labels, order, starts, depths)

    return rows.cached("components", find)


def landmarks_of(graph: GraphData, weight: Hashable = None) -> Landmarks:
    """The bounds on a graph's distances, cached on it."""
    rows = rows_of(graph, weight)
    return rows.cached("landmarks", lambda: _find(rows, components_of(graph)))


def _detours(rows: Rows, hubs: Array) -> tuple[Array, Array]:
    """Return each node's distance (to its hub, from its hub)."""
    arriving = reach(rows, hubs).distances
    return reach(rows.reverse, hubs).distances if rows.directed else arriving, arriving


def _find(rows: Rows, parts: Components) -> Landmarks:
    """The busiest node may lie far from the rest, so one at the median depth is tried too."""
    busiest, typical = (parts.order[parts.starts[:-1] + skip] for skip in (0, parts.sizes // 2))
    is_known = rows.lengths is None and not rows.directed
    first = (parts.depths, parts.depths) if is_known else _detours(rows, busiest)
    second = _detours(rows, typical)

    def merit(detours: tuple[Array, Array]) -> tuple[Array, Array]:
        """For each component: the pairs that can go through the hub, and their total detour."""
        leaving, arriving = (parts.sums(np.isfinite(side)) for side in detours)
        return leaving * arriving, sum(parts.sums(np.nan_to_num(d, posinf=0)) for d in detours)

    (pairs, total), (other_pairs, other_total) = merit(first), merit(second)
    better = (other_pairs > pairs) | ((other_pairs == pairs) & (other_total < total))
    leaving, arriving = np.where(better[parts.labels], second, first)
    all_joined = bool(np.isfinite(leaving + arriving).all())
    if not all_joined:
        for side, detours in ((rows, leaving), (rows.reverse, arriving)):
            astray = np.isinf(detours)
            detours[astray] = _farthest(side, astray)
    return Landmarks(leaving, arriving, all_joined)


def _farthest(rows: Rows, among: Array) -> Array:
    """Bound how far each node of a mask is from all it reaches. No arc may leave the mask."""
    from scipy.sparse.csgraph import connected_components

    nodes, numbers = np.flatnonzero(among), np.cumsum(among) - 1
    if not len(nodes):
        return np.empty(0)
    arcs = arrays.ranges(rows.csr.offsets[nodes], rows.degrees[nodes])
    src, dst = np.arange(len(nodes)).repeat(rows.degrees[nodes]), numbers[rows.csr.targets[arcs]]
    lengths = np.ones(len(arcs)) if rows.lengths is None else rows.lengths[arcs]
    matrix = rows_of_arcs(len(nodes), src, dst, None, directed=True).matrix()
    count, strong = connected_components(matrix, connection="strong")

    inside = strong[src] == strong[dst]
    kept = None if rows.lengths is None else lengths[inside]
    within = rows_of_arcs(len(nodes), src[inside], dst[inside], kept, directed=True)
    crossing = np.zeros((2, count))
    for radius, detours in zip(crossing, _detours(within, _busiest_first(within)), strict=True):
        np.maximum.at(radius, strong, detours)

    tails, heads = strong[src[~inside]], strong[dst[~inside]]
    order = arrays.stable_order(heads, count)
    view = PathGraph(
        nodes=count,
        in_offsets=arrays.running_total(np.bincount(heads, minlength=count)),
        in_targets=tails[order].astype(np.int32),
        in_lengths=lengths[~inside][order],
    )
    search = LongestSearch(
        waiting=np.bincount(tails, minlength=count),
        order=np.empty(count, np.int32),
        costs=crossing.sum(axis=0),
        longest=np.zeros(count),
    )
    load("roots", "longest_paths")(view.address, search.address, 0, 1, 0)
    return search.longest[strong]
