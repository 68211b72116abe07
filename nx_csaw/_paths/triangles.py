"""Exact triangles and clustering coefficients, with NetworkX's definitions.

Triangles are counted by sparse products of the edges turned from low degree to high. A hub then has
few arcs out, so the work is O(m^1.5) whatever the degrees. The products are taken a block of rows
at a time, so memory stays linear in the edges.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from nx_csaw import _memory
from nx_csaw._graph import arrays
from nx_csaw._graph.arrays import Array, to_host
from nx_csaw._graph.csr import split_rows
from nx_csaw._graph.data import GraphData

from .rows import Rows

_PATHS_AT_ONCE = 2**21
_EDGE_BYTES, _NODE_BYTES = 80, 100  # temporary arrays included


class EdgeList(NamedTuple):
    """Each edge once, between the nodes 0 to `nodes` − 1, on the host."""

    nodes: int
    src: Array
    dst: Array
    directed: bool

    def degrees(self) -> Array:
        return sum(np.bincount(end, minlength=self.nodes) for end in (self.src, self.dst))


def _require_memory(nodes: int, edges: int) -> None:
    _memory.require(
        _EDGE_BYTES * edges + _NODE_BYTES * nodes,
        f"Tables for {edges:,} edges",
        "Use a smaller graph, such as a large sample of this one.",
    )


def edges_of_graph(graph: GraphData) -> EdgeList:
    _require_memory(len(graph), graph.edge_count)
    pieces = [np.empty((2, 0), np.int32)]
    for _, src, dst in graph.csr.arc_pieces():
        ends = np.stack([to_host(src), to_host(dst)])
        pieces.append(ends if graph.directed else ends[:, ends[0] <= ends[1]])
    src, dst = np.concatenate(pieces, axis=1)
    return EdgeList(len(graph), src, dst, graph.directed)


def edges_of_rows(rows: Rows) -> tuple[EdgeList, Array | None]:
    """Return the edges, and their lengths if they have any."""
    _require_memory(rows.nodes, rows.arcs // (1 if rows.directed else 2))
    src, dst = rows.csr.all_sources(), np.asarray(rows.csr.targets)
    once = slice(None) if rows.directed else src < dst
    lengths = None if rows.lengths is None else rows.lengths[once]
    return EdgeList(rows.nodes, src[once], dst[once], rows.directed), lengths


def _closed_paths(first: Any, second: Any, closing: Any) -> Iterator[tuple[slice, Any]]:
    """Blocks of rows of `(first @ second) * closing`."""
    paths = arrays.running_total(np.diff(second.indptr)[first.indices])[first.indptr]
    # SciPy spends time on every column for each product, so a block is never much smaller.
    for low, high in split_rows(paths, max(_PATHS_AT_ONCE, second.shape[0])):
        yield slice(low, high), (first[low:high] @ second).multiply(closing[low:high])


def _closed_total(first: Any, second: Any, closing: Any) -> int:
    return sum(int(closed.sum()) for _, closed in _closed_paths(first, second, closing))


class Oriented:
    """A graph's edges turned from low degree to high, made for one count and then dropped.

    `upward` is an upper triangle in the order of `rank`, without loops or parallel edges. It is 2
    where arcs go both ways.
    """

    def __init__(self, edges: EdgeList) -> None:
        self._edges, self.degrees = edges, edges.degrees()
        self.rank = np.empty(edges.nodes, np.int32)
        self.rank[np.argsort(self.degrees, kind="stable")] = np.arange(edges.nodes)
        self.upward = self._folded(self._matrix(None))

    def _matrix(self, values: Array | None) -> Any:
        """The arcs by rank, or the edges upwards. With `values` none may be parallel."""
        from scipy import sparse

        nodes, src, dst, directed = self._edges
        apart = src != dst
        ends = self.rank[src[apart]], self.rank[dst[apart]]
        if not directed:
            ends = np.minimum(*ends), np.maximum(*ends)
        if values is not None:
            return sparse.csr_array((values[apart], ends), shape=(nodes, nodes))
        # `tocsr` merges parallel edges, which the constructor of SciPy 1.13.0 would keep apart.
        linked = sparse.coo_array((np.ones(len(ends[0]), bool), ends), shape=(nodes, nodes))
        return linked.tocsr().astype(np.int64)

    def _folded(self, matrix: Any) -> Any:
        from scipy import sparse

        return sparse.triu(matrix + matrix.T, format="csr") if self._edges.directed else matrix

    def triangles(self, strengths: Array | None = None) -> Array:
        """The triangles at each node. With `strengths`, each counts as the product of its edges'.

        In a directed graph, every way to choose one arc for each side counts.
        """
        upward = self.upward if strengths is None else self._folded(self._matrix(strengths))
        found = np.zeros(upward.shape[0], upward.dtype)
        for rows, closed in _closed_paths(upward, upward, upward):  # lowest and highest corners
            found[rows] += closed.sum(axis=1)
            found += closed.sum(axis=0)
        for rows, closed in _closed_paths(upward.T.tocsr(), upward, upward):  # the middle one
            found[rows] += closed.sum(axis=1)
        return found[self.rank]

    def clustering(self, strengths: Array | None = None) -> Array:
        """For a directed graph, Fagiolo's coefficient (2007), which counts every way round."""
        powers = self.upward, self.upward.power(2)
        degrees, squares = (m.sum(axis=0) + m.sum(axis=1) for m in powers)
        possible = (degrees**2 - squares) // (1 if self._edges.directed else 2)
        return self.triangles(strengths) / np.maximum(possible, 1)[self.rank]

    def closed_wedges(self) -> int:
        """The ordered pairs of a node's out-neighbours that have an arc from one to the other."""
        from scipy import sparse

        every_way = _closed_total(self.upward, self.upward, self.upward)
        if not self._edges.directed:
            return 6 * every_way
        arcs = self._matrix(None)
        up, down = (sparse.triu(matrix, format="csr") for matrix in (arcs, arcs.T))
        return every_way - _closed_total(up, up, down) - _closed_total(down, down, up)  # cycles
