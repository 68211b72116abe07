"""Exact distances, betweenness and clustering of a `GraphData`, as NumPy arrays by node position.

The graph may be on a GPU or in a store. The work is done on the CPU, with the settings `threads`
and `progress`, and no result depends on the number of threads.

The definitions are NetworkX's. Loops are ignored, and parallel edges count as one, with the least
of their weights. `weight` names an edge attribute, and an edge without it weighs 1. A weight that
is negative, infinite or no number raises ValueError. `sources` are positions, by default all; one
that is repeated counts each time.
"""

from collections.abc import Hashable
from contextlib import AbstractContextManager
from typing import NamedTuple

import numpy as np

from nx_csaw import _settings
from nx_csaw._graph.arrays import Array
from nx_csaw._graph.data import GraphData
from nx_csaw._progress import Progress, progress_bar

from . import sources as searches
from .rows import Rows, arc_weights, edge_shares, rows_of, with_weights
from .triangles import Oriented, edges_of_rows


class DistanceSums(NamedTuple):
    """Sums over pairs of two different nodes that a path joins."""

    reached: Array  # the number of those pairs, as int64
    total: Array  # the sum of their distances
    harmonic: Array  # the sum of 1 / distance, leaving out distances of zero


def _checked(graph: GraphData, sources: Array | None) -> Array:
    found = np.arange(len(graph)) if sources is None else np.asarray(sources, np.int64)
    if len(found) and not 0 <= found.min() <= found.max() < len(graph):
        raise IndexError(f"a source is not the position of one of {len(graph):,} nodes")
    return found


def _bar(sources: Array) -> AbstractContextManager[Progress | None]:
    return progress_bar(_settings.current().progress, len(sources), "source")


def _rows(graph: GraphData, weight: Hashable, reverse: bool) -> Rows:
    rows = rows_of(graph, weight)
    return rows.reverse if reverse else rows


def _as_sums(table: Array) -> DistanceSums:
    return DistanceSums(table[:, 0].astype(np.int64), table[:, 1].copy(), table[:, 2].copy())


def distances(
    graph: GraphData, source: int, *, weight: Hashable = None, reverse: bool = False
) -> tuple[Array, Array]:
    """Return (distances, order) from one source; with `reverse`, to it.

    Distances are float64, and infinite where there is no path. `order` has the reached nodes,
    nearest first. Without weights it is breadth first, with a node's neighbours taken by position.
    """
    found = searches.reach(_rows(graph, weight, reverse), _checked(graph, [source]))
    return found.distances, found.order


def sums_by_node(
    graph: GraphData,
    sources: Array | None = None,
    *,
    weight: Hashable = None,
    reverse: bool = False,
) -> DistanceSums:
    """For every node, sums over its distances from the sources; with `reverse`, to them.

    With all sources, these are the incoming sums of NetworkX's closeness and harmonic centrality.
    """
    rows, sources = _rows(graph, weight, reverse), _checked(graph, sources)
    with _bar(sources) as progress:
        return _as_sums(searches.sums_by_node(rows, sources, progress)[0])


def sums_by_source(
    graph: GraphData,
    sources: Array | None = None,
    *,
    weight: Hashable = None,
    reverse: bool = False,
) -> DistanceSums:
    """For each source, sums over its distances to all nodes; with `reverse`, from them."""
    rows, sources = _rows(graph, weight, reverse), _checked(graph, sources)
    with _bar(sources) as progress:
        return _as_sums(searches.sums_by_source(rows, sources, progress)[0])


def has_zero_weight(graph: GraphData, weight: Hashable) -> bool:
    """Whether an edge other than a loop weighs 0, which both betweennesses refuse.

    NetworkX's own answer then depends on the order in which the edges were added.
    """
    return rows_of(graph, weight).has_zero_length


def betweenness(
    graph: GraphData,
    sources: Array | None = None,
    *,
    weight: Hashable = None,
    endpoints: bool = False,
) -> Array:
    """For every node, the sum over ordered pairs (source, target) of its share of their paths.

    Nothing is scaled, so an undirected pair counts twice if both of its nodes are sources. Two
    weighted paths tie if their lengths, summed from the source, are the same float.
    """
    rows, sources = rows_of(graph, weight), _checked(graph, sources)
    with _bar(sources) as progress:
        return searches.dependencies(rows, sources, endpoints=endpoints, progress=progress)[0]


def edge_betweenness(
    graph: GraphData, sources: Array | None = None, *, weight: Hashable = None
) -> Array:
    """The unscaled sums of `betweenness` for every edge, by edge number.

    For a NetworkX graph that is the order of ``G.edges``. An undirected edge has the sum of its two
    directions. The lightest of some parallel edges share their paths equally.
    """
    rows, sources = rows_of(graph, weight), _checked(graph, sources)
    with _bar(sources) as progress:
        by_arc = searches.dependencies(rows, sources, on_arcs=True, progress=progress)[0]
    arcs, shares = edge_shares(graph, weight)
    edges = graph.on_host().csr.edges_between(0, len(arcs))
    values = by_arc[arcs] * shares if len(by_arc) else shares
    return np.bincount(edges, values, len(graph.edge_data)).astype(float, copy=False)


def triangles(graph: GraphData) -> Array:
    """The triangles at every node, as int64. The directions of arcs are ignored."""
    edges, _ = edges_of_rows(rows_of(graph))
    return Oriented(edges._replace(directed=False)).triangles()


def heaviest_weight(graph: GraphData, weight: Hashable) -> float:
    """What weighted clustering divides by: the greatest weight, or 1 if that is 0. Loops count."""
    graph, column = with_weights(graph, weight)
    return 1.0 if column is None else float(arc_weights(graph, column).max(initial=0)) or 1.0


def clustering(graph: GraphData, *, weight: Hashable = None) -> Array:
    """``nx.clustering`` of every node, for directed and weighted graphs too."""
    edges, lengths = edges_of_rows(rows_of(graph, weight))
    heaviest = heaviest_weight(graph, weight)
    if lengths is None:
        return Oriented(edges).clustering() / heaviest
    return Oriented(edges).clustering(np.cbrt(lengths / heaviest))


def transitivity(graph: GraphData) -> float:
    """``nx.transitivity``, which in a directed graph looks at each node's out-neighbours."""
    rows = rows_of(graph)
    closed = Oriented(edges_of_rows(rows)[0]).closed_wedges()
    return closed / float((rows.degrees * (rows.degrees - 1.0)).sum()) if closed else 0.0
