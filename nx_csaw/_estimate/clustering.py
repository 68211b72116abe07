"""Transitivity, the number of triangles and average clustering, from random wedges.

A wedge is a node with two of its neighbours, and it is closed if those are linked (Seshadhri et
al., 2013). Its two arms are walks of one step, drawn again while they end at the same node.
"""

from collections.abc import Hashable
from functools import cached_property

import networkx as nx
import numpy as np

from nx_csaw import _checks
from nx_csaw._as_graph import graph_data
from nx_csaw._checks import Seed
from nx_csaw._graph import arrays
from nx_csaw._graph.arrays import Array, to_host
from nx_csaw._graph.csr import Csr
from nx_csaw._graph.data import GraphData
from nx_csaw._paths import exact
from nx_csaw._paths.pairs import find_arcs
from nx_csaw._paths.rows import Rows, rows_of
from nx_csaw._progress import Progress
from nx_csaw._types import GraphLike, Nodes

from . import intervals
from .effort import ERROR_OF_ONE, Effort, Sampled, Tally, sample
from .intervals import Bounds
from .result import Estimate, of_number
from .walkable import Walkable

# The work of one wedge; and of an exact count, for each arc and for each neighbour that it shares.
_WEDGE_WORK, _ARC_WORK, _PATH_WORK = 120, 150, 1


class _Neighbors:
    """The rows that wedges are drawn from. They are cached on the graph's own rows.

    With `both_ways`, a directed graph's rows hold its in- and out-neighbours. `ways` then says
    whether one or two arcs link each, and a walk takes a link in proportion to that.
    """

    def __init__(self, rows: Rows, both_ways: bool, home: Csr) -> None:
        """`home` is the graph's own CSR, which may be on a GPU, and is walked on if it will do."""
        self.ways: Array | None = None
        self.rows = Rows(rows.csr, None, rows.directed)
        self.roots = None if rows.lengths is None else np.cbrt(rows.lengths)  # of the weights
        walked = home if home.arc_count == rows.arcs else rows.csr
        if both_ways and rows.directed:
            matrix = rows.matrix()  # one sum counts the arcs, and adds up their roots
            matrix.data = 1 + 1j * (matrix.data if self.roots is None else self.roots)
            matrix = (matrix + matrix.T).tocsr()
            matrix.sort_indices()
            csr = Csr(matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32))
            self.rows, self.ways = Rows(csr, None, False), matrix.data.real.astype(np.int64)
            self.roots = None if self.roots is None else matrix.data.imag / self.ways
            walked = Csr(
                arrays.running_total(self.ways)[csr.offsets], csr.targets.repeat(self.ways)
            )
        self.walkable = Walkable(walked)

    @cached_property
    def simple(self) -> Walkable:
        """The same links, each taken as often as any other."""
        return self.walkable if self.ways is None else Walkable(self.rows.csr)

    @cached_property
    def wedges(self) -> Array:
        """The ordered pairs of each node's neighbours."""
        return self.rows.degrees * (self.rows.degrees - 1.0)

    @cached_property
    def exact_work(self) -> float:
        degrees, pieces = self.rows.degrees, self.rows.csr.arc_pieces()
        paths = sum(int(np.minimum(degrees[src], degrees[dst]).sum()) for _, src, dst in pieces)
        return _ARC_WORK * self.rows.arcs + _PATH_WORK * paths


def _neighbors(graph: GraphData, weight: Hashable, both_ways: bool) -> _Neighbors:
    rows, both_ways = rows_of(graph, weight), both_ways and graph.directed
    return rows.cached(f"neighbors {both_ways}", lambda: _Neighbors(rows, both_ways, graph.csr))


class _WedgeTally(Tally):
    """The share of closed wedges, where each centre is drawn by its weight in `centres`.

    With `heaviest`, a closed wedge counts as it does in a node's clustering coefficient: by its
    edges' weights as shares of that one, and in a directed graph by its arcs.
    """

    unit, first = "wedge", 4096

    def __init__(
        self, neighbors: _Neighbors, centres: Array, heaviest: float | None, effort: Effort
    ) -> None:
        self._neighbors, self._heaviest = neighbors, heaviest
        self._walkable = neighbors.simple if heaviest is None else neighbors.walkable
        self._cumulative, self._sums = np.cumsum(centres), np.zeros(3)
        self._draws = effort.draws("wedges" if heaviest is None else "wedges by node")
        self.least_exact_work = _ARC_WORK * neighbors.rows.arcs

    def _arms(self, centres: Array) -> Array:
        """Two different neighbours of each centre."""
        arms, pending = np.empty((len(centres), 2), np.int32), np.arange(len(centres))
        while len(pending):
            ends = self._walkable.walk(centres[pending].repeat(2), 1, self._draws.key())
            arms[pending] = ends = ends.reshape(-1, 2)
            pending = pending[ends[:, 0] == ends[:, 1]]
        return arms

    def draw(self, count: int, progress: Progress | None) -> float:
        near, centres = self._neighbors, self._draws.weighted(self._cumulative, count)
        one, other = self._arms(centres).T
        if not near.rows.directed:  # the shorter row is sooner searched
            turned = near.rows.degrees[one] > near.rows.degrees[other]
            one, other = np.where(turned, other, one), np.where(turned, one, other)
        arcs = find_arcs(near.rows, one, other)
        closed = np.flatnonzero(arcs >= 0)
        values = np.ones(len(closed))
        if self._heaviest is not None:
            if near.ways is not None:
                values *= near.ways[arcs[closed]] / 2
            if near.roots is not None:
                arms = (find_arcs(near.rows, centres[closed], end[closed]) for end in (one, other))
                for side in (arcs[closed], *arms):
                    values *= near.roots[side]
            values /= self._heaviest
        self._sums += intervals.power_sums(values)
        if progress:
            progress(count)
        return _WEDGE_WORK * count

    def bounds(self, drawn: int, confidence: float) -> Bounds:
        return intervals.of_means(self._sums, drawn, confidence)

    def exact_work(self) -> float:
        return self._neighbors.exact_work


def closed_share(graph: GraphData, effort: Effort, both_ways: bool) -> tuple[Sampled, float]:
    """Return (the share of all wedges that are closed, their number as ordered pairs)."""
    neighbors = _neighbors(graph, None, both_ways)
    if not (wedges := float(neighbors.wedges.sum())):
        return Sampled(Bounds.exactly(0.0)), wedges
    if found := sample(_WedgeTally(neighbors, neighbors.wedges, None, effort), effort):
        return found, wedges
    if both_ways and graph.directed:
        return Sampled(Bounds.exactly(2 * exact.triangles(graph).sum() / wedges)), wedges
    return Sampled(Bounds.exactly(exact.transitivity(graph))), wedges


def triangles_of(closed: Sampled, wedges: float, effort: Effort) -> Estimate:
    """The number of triangles, from the answer of `closed_share`."""
    bounds = closed.bounds.times(wedges / 6)
    bounds = bounds if closed.samples else Bounds.exactly(round(bounds.value))
    return of_number("triangle_count", closed._replace(bounds=bounds), effort)


def transitivity(
    G: GraphLike,
    *,
    error: float | None = None,
    confidence: float = 0.95,
    samples: int | None = None,
    seed: Seed = None,
) -> Estimate:
    """Estimate the share of all wedges that are closed into triangles.

    A wedge is a node with two of its neighbours. As in NetworkX, a directed graph's wedges are of
    out-neighbours. Loops are ignored, and parallel edges count as one.

    Parameters
    ----------
    G : graph
        Anything that `as_graph` accepts.
    error, confidence, samples, seed
        See `nx_csaw.estimate`. A sample is a wedge.

    Examples
    --------
    >>> csaw.estimate.transitivity(nx.lollipop_graph(3, 1))
    0.6 (exact)
    """
    effort = Effort.of(error, confidence, samples, seed, ERROR_OF_ONE)
    return of_number("transitivity", closed_share(graph_data(G), effort, False)[0], effort)


def triangle_count(
    G: GraphLike,
    *,
    error: float | None = None,
    confidence: float = 0.95,
    samples: int | None = None,
    seed: Seed = None,
) -> Estimate:
    """Estimate the number of sets of three nodes that are all linked, in whichever direction.

    Parameters
    ----------
    G : graph
        Anything that `as_graph` accepts.
    error, confidence, samples, seed
        See `nx_csaw.estimate`. A sample is a wedge.

    Examples
    --------
    >>> csaw.estimate.triangle_count(nx.karate_club_graph())
    45 (exact)
    """
    effort = Effort.of(error, confidence, samples, seed, ERROR_OF_ONE)
    return triangles_of(*closed_share(graph_data(G), effort, True), effort)


def mean_clustering(
    graph: GraphData, nodes: Nodes, weight: Hashable, count_zeros: bool, effort: Effort
) -> Estimate:
    chosen = np.arange(len(graph)) if nodes is None else np.unique(to_host(graph.positions(nodes)))
    if not len(chosen):
        raise nx.NetworkXPointlessConcept("there are no nodes to take the average clustering of")
    neighbors, centres = _neighbors(graph, weight, True), np.zeros(len(graph))
    centres[chosen] = neighbors.rows.degrees[chosen] > 1
    if count_zeros and centres.any():
        tally = _WedgeTally(neighbors, centres, exact.heaviest_weight(graph, weight), effort)
        if found := sample(tally, effort):
            found = found._replace(bounds=found.bounds.times(centres.sum() / len(chosen)))
            return of_number("average_clustering", found, effort)
    values = exact.clustering(graph, weight=weight)[chosen]
    if not (count_zeros or values.any()):
        raise ValueError("no node is in a triangle, so count_zeros=False leaves none to average")
    mean = values.mean() if count_zeros else values[values > 0].mean()
    return of_number("average_clustering", Sampled(Bounds.exactly(mean)), effort)


def average_clustering(
    G: GraphLike,
    nodes: Nodes = None,
    weight: Hashable = None,
    count_zeros: bool = True,
    *,
    error: float | None = None,
    confidence: float = 0.95,
    samples: int | None = None,
    seed: Seed = None,
) -> Estimate:
    """Estimate the mean of ``nx.clustering`` over the nodes, directed and weighted too.

    Parameters
    ----------
    G : graph
        Anything that `as_graph` accepts. Loops are ignored, and parallel edges count as one, with
        the least of their weights.
    nodes : nodes, optional
        Those to average over. By default, all.
    weight : attribute name, optional
        A triangle counts as the geometric mean of its weights, over the graph's greatest.
    count_zeros : bool
        False leaves out the nodes that are in no triangle. No sample can tell which those are, so
        the answer is then computed exactly.
    error, confidence, samples, seed
        See `nx_csaw.estimate`. A sample is a wedge.

    Examples
    --------
    >>> csaw.estimate.average_clustering(nx.karate_club_graph())
    0.5706 (exact)
    """
    effort = Effort.of(error, confidence, samples, seed, ERROR_OF_ONE)
    count_zeros = _checks.flag("count_zeros", count_zeros)
    return mean_clustering(graph_data(G), nodes, weight, count_zeros, effort)
