"""The betweenness of nodes and of edges.

A draw is a uniform shortest path between a uniform pair, which passes a node or does not. Where a
search between two nodes reads much of the graph, a draw is instead a source, with the share of its
paths that pass each node.
"""

from collections.abc import Callable, Hashable
from typing import Any

import numpy as np

from nx_csaw import _checks
from nx_csaw._as_graph import graph_data
from nx_csaw._checks import Seed
from nx_csaw._graph import arrays
from nx_csaw._graph.arrays import Array
from nx_csaw._graph.data import GraphData
from nx_csaw._paths import exact, sources
from nx_csaw._paths.launch import FEWEST_BLOCKS
from nx_csaw._paths.pairs import PairSearcher
from nx_csaw._paths.rows import Rows, edge_shares, rows_of
from nx_csaw._progress import Progress
from nx_csaw._types import GraphLike

from . import intervals
from .effort import ERROR_OF_MANY, Effort, Sampled, sample
from .intervals import Bounds
from .pairs import PathTally
from .result import Estimate, of_items


class _Edges:
    """A graph's edges in the order of their numbers, and the arcs of its rows that carry each."""

    def __init__(self, graph: GraphData, weight: Hashable) -> None:
        csr, (self._arcs, shares) = graph.on_host().csr, edge_shares(graph, weight)
        src, dst = csr.all_sources(), np.asarray(csr.targets)
        self._numbers = csr.edges_between(0, csr.arc_count)
        once = np.flatnonzero(graph.directed | (src <= dst))
        once = once[np.argsort(self._numbers[once], kind="stable")]
        self.numbers, self.shares = self._numbers[once], shares[once]
        self._is_loop = src == dst
        ends: list[list[Any]] = [graph.labels_at(src[once]), graph.labels_at(dst[once])]
        if graph.origin.keys is not None:
            ends.append([graph.origin.keys[number] for number in self.numbers.tolist()])
        elif graph.is_multigraph():  # numbered from 0 between each two nodes, as NetworkX would
            starts = arrays.group_starts(src.astype(np.int64) * len(graph) + dst)
            ends.append((once - arrays.spread(starts[:-1], starts)[once]).tolist())
        self.keys = list(zip(*ends, strict=True))

    def gather(self, by_arc: Array) -> Array:
        """Each edge's sum over its directions, of which a shortest path takes at most one."""
        return np.bincount(self._numbers, by_arc[self._arcs] * ~self._is_loop)[self.numbers]


def _rounding_hides_an_edge(rows: Rows) -> bool:
    """Whether an edge may be too short to change a path's length. Which paths are shortest then
    depends on the order of the search, so only the exact answer's own search can be sampled."""
    return rows.lengths is not None and rows.lengths.min() < rows.lengths.sum() * 2.0**-50


class _PassTally(PathTally):
    """Its bounds are of the unscaled sums over ordered pairs."""

    pairs_per_source = 16.0
    shares_searches = False
    first = 1024

    def __init__(
        self,
        graph: GraphData,
        weight: Hashable,
        effort: Effort,
        edges: _Edges | None,
        endpoints: bool,
        by_source: bool,
    ) -> None:
        super().__init__(graph, weight, effort, "betweenness")
        self._edges, self._endpoints = edges, endpoints
        size = self.rows.arcs if edges else self.rows.nodes
        self._passes = np.zeros(size, np.int64)
        if by_source or _rounding_hides_an_edge(self.rows):
            self.use_sources()
        else:
            self.choose_unit()
        self._passes.fill(0)
        if self.unit == "source":
            self._sums = np.zeros((size, 3))

    def make_searcher(self) -> PairSearcher:
        return PairSearcher(self.rows, self._passes, on_arcs=bool(self._edges))

    def work_of(self, nodes: Array) -> float:
        return sources.dependencies(self.rows, nodes)[1]

    def draw(self, count: int, progress: Progress | None) -> float:
        if self.unit == "pair":
            *ends, distances, work = self.search_pairs(self.candidates.uniform, count, progress)
            for nodes in ends if self._endpoints else ():
                np.add.at(self._passes, nodes[distances < np.inf], 1)
            return work
        starts = self.draws.weighted(self.candidates.uniform, count)
        factors, on_arcs = 1 / self.candidates.partners[starts], bool(self._edges)
        sums, work = sources.dependencies(
            self.rows, starts, on_arcs, self._endpoints, factors, progress
        )
        self._sums += sums
        return work + int(sums.size) * min(count, FEWEST_BLOCKS)  # for adding up the blocks

    def bounds(self, drawn: int, confidence: float) -> Bounds:
        gather: Callable[[Array], Array] = self._edges.gather if self._edges else np.asarray
        if self.unit == "pair":
            found = intervals.of_counts(gather(self._passes), drawn, confidence)
        else:
            found = intervals.of_means(np.stack([*map(gather, self._sums.T)]), drawn, confidence)
        return found.times(self.candidates.count * (self._edges.shares if self._edges else 1))


def _effort(k: Any, error: Any, confidence: Any, samples: Any, seed: Any) -> Effort:
    if k is not None and samples is not None:
        raise ValueError("k and samples both fix the effort: pass only one of them")
    samples = samples if k is None else _checks.count("k", k, 1)
    return Effort.of(error, confidence, samples, seed, ERROR_OF_MANY)


def _scaled(found: Sampled, graph: GraphData, normalized: bool, ends: int) -> Sampled:
    """NetworkX's scale, where `ends` nodes can be the ends of a path that counts."""
    divisor = max(ends * (ends - 1), 1) if normalized else 1 if graph.directed else 2
    return found._replace(bounds=found.bounds.times(1 / divisor))


def betweenness_centrality(
    G: GraphLike,
    k: int | None = None,
    normalized: bool = True,
    weight: Hashable = None,
    endpoints: bool = False,
    *,
    error: float | None = None,
    confidence: float = 0.95,
    samples: int | None = None,
    seed: Seed = None,
) -> Estimate:
    """Estimate, for every node, the share of all shortest paths that pass through it.

    Parameters
    ----------
    G : graph
        Anything that `as_graph` accepts.
    k : int, optional
        Fixes the effort at so many random sources, drawn with replacement.
    normalized, endpoints : bool
        As in ``nx.betweenness_centrality``.
    weight : attribute name, optional
        The edges' lengths, which must be above zero. An edge without it has the length 1.
    error, confidence, samples, seed
        See `nx_csaw.estimate`. A sample is a pair of nodes.

    Examples
    --------
    >>> csaw.estimate.betweenness_centrality(nx.path_graph("abc")).value
    {'a': 0.0, 'b': 1.0, 'c': 0.0}
    """
    effort, graph = _effort(k, error, confidence, samples, seed), graph_data(G)
    normalized, endpoints = (
        _checks.flag("normalized", normalized),
        _checks.flag("endpoints", endpoints),
    )
    found = None
    if rows_of(graph, weight).arcs:
        found = sample(_PassTally(graph, weight, effort, None, endpoints, k is not None), effort)
    if found is None:
        found = Sampled(
            Bounds.exactly(exact.betweenness(graph, weight=weight, endpoints=endpoints))
        )
    found = _scaled(found, graph, normalized, len(graph) - (not endpoints))
    nodes = graph.labels_at(np.arange(len(graph)))
    return of_items("betweenness_centrality", "node", nodes, found, effort)


def edge_betweenness_centrality(
    G: GraphLike,
    k: int | None = None,
    normalized: bool = True,
    weight: Hashable = None,
    *,
    error: float | None = None,
    confidence: float = 0.95,
    samples: int | None = None,
    seed: Seed = None,
) -> Estimate:
    """Estimate, for every edge, the share of all shortest paths that run along it.

    The keys are ``(u, v)``, or ``(u, v, key)`` in a multigraph, where the lightest of some parallel
    edges share their paths equally. The parameters are those of `betweenness_centrality`.

    Examples
    --------
    >>> csaw.estimate.edge_betweenness_centrality(nx.path_graph("abc"), normalized=False).value
    {('a', 'b'): 2.0, ('b', 'c'): 2.0}
    """
    effort, graph = _effort(k, error, confidence, samples, seed), graph_data(G)
    normalized, edges, found = _checks.flag("normalized", normalized), _Edges(graph, weight), None
    if rows_of(graph, weight).arcs:
        found = sample(_PassTally(graph, weight, effort, edges, False, k is not None), effort)
    if found is None:
        found = Sampled(Bounds.exactly(exact.edge_betweenness(graph, weight=weight)[edges.numbers]))
    found = _scaled(found, graph, normalized, len(graph))
    return of_items("edge_betweenness_centrality", "edge", edges.keys, found, effort)
