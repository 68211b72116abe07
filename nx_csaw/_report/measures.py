"""Degrees, clustering coefficients, component sizes and distances, as NetworkX defines them."""

from collections.abc import Iterator, Sequence, Set
from typing import Any, NamedTuple

import numpy as np

from nx_csaw._convert.from_pyg import is_pyg
from nx_csaw._graph import arrays, csr
from nx_csaw._graph.arrays import Array, to_host
from nx_csaw._graph.data import GraphData
from nx_csaw._graph.induced import induced_arcs
from nx_csaw._paths.rows import Rows
from nx_csaw._paths.sources import sums_by_node
from nx_csaw._paths.triangles import EdgeList, Oriented
from nx_csaw._results.result import Result

_SEARCHED_ARCS, _FEWEST_SOURCES = 2**25, 128  # in all, for the distances of one graph


def is_node_list(sample: Any) -> bool:
    if hasattr(sample, "shape"):
        return len(sample.shape) == 1
    return isinstance(sample, Sequence | Set | Iterator) and not (
        isinstance(sample, str) or is_pyg(sample)
    )


def edges_among(graph: GraphData, nodes: Array) -> EdgeList:
    with arrays.located(graph.csr.offsets):
        src, dst, _ = map(to_host, induced_arcs(graph, nodes := np.unique(nodes)))
    once = slice(None) if graph.directed else src <= dst
    return EdgeList(len(nodes), src[once], dst[once], graph.directed)


def edges_of_result(result: Result, induced: bool) -> EdgeList:
    """The edges of `result.to_networkx(induced=induced)`, without building it."""
    graph, nodes = result._graph, np.sort(to_host(result._nodes(None)))
    if induced:
        return edges_among(graph, nodes)
    edges = result._edges()
    first = arrays.first_occurrences(edges.arcs, len(graph.edge_data))
    src, dst = (np.searchsorted(nodes, to_host(end[first])) for end in (edges.src, edges.dst))
    return EdgeList(len(nodes), src, dst, graph.directed)


def measure(edges: EdgeList) -> dict[str, Array]:
    from scipy.sparse.csgraph import connected_components

    oriented = Oriented(edges)
    components = connected_components(oriented.upward, directed=False)[1]
    return {
        "degree": oriented.degrees,
        "clustering": oriented.clustering(),
        "component_size": np.sort(np.bincount(components))[::-1],
    }


def rows_of_edges(edges: EdgeList) -> csr.Csr:
    return csr.build(edges.nodes, edges.src, edges.dst, edges.directed)


def hop_shares(arcs: csr.Csr, directed: bool) -> Array:
    """The share of the joined pairs at each number of hops, from 0. A large graph's pairs are
    those of some random sources, which are the same each time."""
    rows = Rows(arcs, None, directed)  # loops and parallel arcs change no count of hops
    starts = np.flatnonzero(rows.degrees)
    chosen = np.argsort(np.random.Generator(np.random.PCG64(0)).random(len(starts)))
    chosen = chosen[: max(_SEARCHED_ARCS // (rows.arcs + rows.nodes), _FEWEST_SOURCES)]
    counts = np.trim_zeros(sums_by_node(rows, starts[chosen])[1], "b")
    return counts / max(counts.sum(), 1)


def cumulative_shares(values: Array, points: Array) -> Array:
    """The share of `values` that are at most each point."""
    return np.searchsorted(np.sort(values), points, side="right") / len(values)


class Gap(NamedTuple):
    """Where two cumulative distributions are furthest apart, and their heights there."""

    at: float
    first: float
    second: float

    @property
    def distance(self) -> float:
        return abs(self.first - self.second)


def widest_gap(first: Array, second: Array) -> Gap:
    points = np.union1d(first, second)
    one, other = cumulative_shares(first, points), cumulative_shares(second, points)
    widest = np.abs(one - other).argmax()
    return Gap(float(points[widest]), float(one[widest]), float(other[widest]))
