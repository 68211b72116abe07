"""Degrees, clustering coefficients and component sizes, with NetworkX's definitions.

Triangles are counted by sparse products of the edges turned from low degree to high. A hub then has
few arcs out, so the work is O(m^1.5) whatever the degrees. The products are taken a block of rows
at a time, so memory stays linear in the edges.
"""

from collections.abc import Iterator, Sequence, Set
from typing import Any, NamedTuple

import numpy as np

from nx_csaw import _memory
from nx_csaw._convert.from_pyg import is_pyg
from nx_csaw._graph import arrays
from nx_csaw._graph.arrays import Array, to_host
from nx_csaw._graph.csr import split_rows
from nx_csaw._graph.data import GraphData
from nx_csaw._graph.induced import induced_arcs
from nx_csaw._results.result import Result

_PATHS_AT_ONCE = 2**21
_EDGE_BYTES, _NODE_BYTES = 80, 100  # temporary arrays included


class EdgeList(NamedTuple):
    """Each edge once, between the nodes 0 to `nodes` − 1, on the host."""

    nodes: int
    src: Array
    dst: Array
    directed: bool


def edges_of_graph(graph: GraphData) -> EdgeList:
    _memory.require(
        _EDGE_BYTES * graph.edge_count + _NODE_BYTES * len(graph),
        f"Tables for {graph.edge_count:,} edges",
        "Use a smaller graph, such as a large sample of this one.",
    )
    pieces = [np.empty((2, 0), np.int32)]
    for _, src, dst in graph.csr.arc_pieces():
        ends = np.stack([to_host(src), to_host(dst)])
        pieces.append(ends if graph.directed else ends[:, ends[0] <= ends[1]])
    src, dst = np.concatenate(pieces, axis=1)
    return EdgeList(len(graph), src, dst, graph.directed)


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

    degrees = sum(np.bincount(end, minlength=edges.nodes) for end in (edges.src, edges.dst))
    rank = np.empty(edges.nodes, np.int32)
    rank[np.argsort(degrees, kind="stable")] = np.arange(edges.nodes)
    upward = _upward(edges, rank)
    components = connected_components(upward, directed=False)[1]
    return {
        "degree": degrees,
        "clustering": _clustering(upward, edges.directed)[rank],
        "component_size": np.sort(np.bincount(components))[::-1],
    }


def _upward(edges: EdgeList, rank: Array) -> Any:
    """An upper triangle by rank, without loops or parallel edges: 2 where arcs go both ways."""
    from scipy import sparse

    apart = edges.src != edges.dst
    ends = rank[edges.src[apart]], rank[edges.dst[apart]]
    if not edges.directed:
        ends = np.minimum(*ends), np.maximum(*ends)
    linked = sparse.csr_array((np.ones(len(ends[0]), bool), ends), shape=(edges.nodes,) * 2)
    if edges.directed:
        linked = linked.astype(np.int8)
        linked = sparse.triu(linked + linked.T, format="csr")
    return linked.astype(np.int64)


def _closed_paths(first: Any, upward: Any) -> Iterator[tuple[slice, Any]]:
    """Blocks of rows of `(first @ upward) * upward`."""
    paths = arrays.running_total(np.diff(upward.indptr)[first.indices])[first.indptr]
    # SciPy spends time on every column for each product, so a block is never much smaller.
    for low, high in split_rows(paths, max(_PATHS_AT_ONCE, upward.shape[0])):
        yield slice(low, high), (first[low:high] @ upward).multiply(upward[low:high])


def _clustering(upward: Any, directed: bool) -> Array:
    """For a directed graph, Fagiolo's coefficient (2007), which counts every way round."""
    triangles = np.zeros(upward.shape[0], np.int64)
    for rows, closed in _closed_paths(upward, upward):  # at their lowest and highest corners
        triangles[rows] += closed.sum(axis=1)
        triangles += closed.sum(axis=0)
    for rows, closed in _closed_paths(upward.T.tocsr(), upward):  # and at the middle one
        triangles[rows] += closed.sum(axis=1)
    degrees, squares = (m.sum(axis=0) + m.sum(axis=1) for m in (upward, upward.power(2)))
    possible = (degrees**2 - squares) // (1 if directed else 2)
    return triangles / np.maximum(possible, 1)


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
