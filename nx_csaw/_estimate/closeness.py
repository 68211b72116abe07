"""Closeness and harmonic centrality, which sum over the distances to a node.

Every large component has random sources of its own, and each source gives a term to every node that
it reaches. For closeness, a source is drawn more often the farther it lies from its component's
hub, and its terms count for less. A node gets a search of its own, and so its exact value, if its
component is small, or if that costs less than sampling on until its interval is narrow.
"""

from abc import ABC, abstractmethod
from collections.abc import Hashable
from typing import Any

import numpy as np

from nx_csaw import _checks
from nx_csaw._as_graph import graph_data
from nx_csaw._checks import Seed
from nx_csaw._graph import arrays
from nx_csaw._graph.arrays import Array, to_host
from nx_csaw._graph.data import GraphData
from nx_csaw._paths import sources as searches
from nx_csaw._paths.landmarks import components_of, landmarks_of
from nx_csaw._paths.rows import rows_of
from nx_csaw._progress import Progress
from nx_csaw._types import GraphLike, Nodes
from nx_csaw_kernels.arguments.paths import SOURCES_AT_ONCE

from . import intervals
from .effort import ERROR_OF_MANY, Draws, Effort, Sampled, shown_progress
from .intervals import Bounds
from .result import Estimate, of_items, of_number

_FIRST_SOURCES = 2 * SOURCES_AT_ONCE
_MOST_SOURCES = 2**12  # of one component at once
_SAFE_LENGTHS = 1e-80, 1e80  # whose cubes a float can hold


def _divided(top: Array, bottom: Array, otherwise: float) -> Array:
    return np.divide(top, bottom, out=np.full(len(bottom), otherwise), where=bottom > 0)


class _Centrality(ABC):
    """The sums of one estimate, for all nodes of a graph. It lives for one call."""

    inverse: bool  # whether a term is 1 / distance
    tilts: Array  # per node: the weight with which it is drawn as a source, at least 1

    def __init__(self, graph: GraphData, weight: Hashable, origins: Array | None) -> None:
        """`origins` are the nodes whose distances count; by default, all."""
        self.graph, self.weight, self.origins = graph, weight, origins
        self.rows, self.parts = rows_of(graph, weight), components_of(graph)
        self.able = self.rows.degrees > 0
        if origins is not None:
            self.able &= np.isin(np.arange(len(graph)), origins)

    @abstractmethod
    def of_sums(self, sums: Array) -> Array:
        """The exact values of nodes that have these (count, distances, inverses)."""

    @abstractmethod
    def prepare(self) -> None:
        """Set `tilts`, and whatever `bounds` needs."""

    @abstractmethod
    def bounds(self, nodes: Array, moments: Array, drawn: int, confidence: float) -> Bounds:
        """The estimates of some nodes, from their moments."""

    def exact(self, nodes: Array) -> Array:
        starts = nodes if self.origins is None else self.origins
        with shown_progress("source", len(starts)) as progress:
            if self.origins is None:
                return self.of_sums(searches.sums_by_source(self.rows.reverse, nodes, progress)[0])
            return self.of_sums(searches.sums_by_node(self.rows, starts, progress)[0][nodes])

    def mass(self, nodes: Array) -> Array:
        """For each node, the sum of the tilts of its component's sources."""
        return self.parts.sums(self.tilts * self.able)[self.parts.labels[nodes]]

    def nearest(self, nodes: Array) -> Array:
        """For each node, the length of its shortest in-arc. It must have one."""
        back = self.rows.reverse
        if back.lengths is None:
            return np.ones(len(nodes))
        entered, shortest = back.degrees > 0, np.zeros(back.nodes)
        shortest[entered] = np.minimum.reduceat(back.lengths, back.csr.offsets[:-1][entered])
        return shortest[nodes]

    def draw(
        self, draws: Draws, parts: Array, count: int, moments: Array, progress: Progress | None
    ) -> int:
        """Add so many sources of each of some components to the moments, and return the work."""
        order, work = self.parts.order, 0
        cumulative = np.r_[0, np.cumsum((self.tilts * self.able)[order])]
        low, high = (cumulative[self.parts.starts[parts + end], None] for end in (0, 1))
        for first, last in arrays.spans(count, _MOST_SOURCES):
            points = low + np.sort(draws.uniform((len(parts), last - first))) * (high - low)
            points = np.minimum(points, np.nextafter(high, 0)).ravel()
            starts = order[np.searchsorted(cumulative, points, "right") - 1]
            factors = 1 / self.tilts[starts]
            work += searches.add_moments(
                self.rows, starts, factors, self.inverse, moments, progress
            )
        return work

    def can_sample(self, nodes: Array) -> Array:
        """Which of some nodes it pays to estimate."""
        lengths, counts = self.rows.lengths, self.parts.sums(self.able)[self.parts.labels[nodes]]
        if lengths is not None:
            extreme = (lengths > _SAFE_LENGTHS[1]) | ((lengths > 0) & (lengths < _SAFE_LENGTHS[0]))
            counts *= not extreme.any()
        return (counts > _FIRST_SOURCES) & (self.rows.reverse.degrees[nodes] > 0)


def _estimate(measure: _Centrality, nodes: Array, effort: Effort) -> Sampled:
    is_open = measure.can_sample(nodes)  # whether a node still has only an estimate
    if is_open.sum() <= _FIRST_SOURCES:
        return Sampled(Bounds.exactly(measure.exact(nodes)))
    table, places = np.zeros((3, len(nodes))), np.flatnonzero(is_open)
    if not is_open.all():
        table[:, ~is_open] = measure.exact(nodes[~is_open])
    measure.prepare()
    sampled, draws = nodes[places], effort.draws("closeness")
    parts, moments = np.unique(measure.parts.labels[sampled]), np.zeros((len(measure.graph), 6))
    drawn, work, wanted = 0, 0, min(effort.samples or _FIRST_SOURCES, _FIRST_SOURCES)
    with shown_progress("source", effort.samples and effort.samples * len(parts)) as progress:
        while wanted > drawn:
            work += measure.draw(draws, parts, wanted - drawn, moments, progress)
            drawn = wanted
            table[:, places] = measure.bounds(sampled, moments[sampled].T, drawn, effort.confidence)
            found = Bounds(*table)
            wide = found.margins() > effort.error * found.value.max()
            if effort.samples:
                wanted, wide = effort.samples, is_open
            elif wide.any():
                wanted = effort.next_total(drawn, found.relative_error())
                wanted += -wanted % SOURCES_AT_ONCE
            searches_left = wide.sum() if measure.origins is None else len(measure.origins)
            exact_work = work / (drawn * len(parts)) * searches_left
            if work / drawn * (wanted - drawn) > max(exact_work, effort.granted_work):
                break
        else:
            return Sampled(found, drawn, "source")
    while wide.any():  # an exact value may lower the largest, and with it what is narrow enough
        if measure.origins is not None or 2 * wide.sum() >= is_open.sum():
            wide = is_open
        table[:, wide], is_open = measure.exact(nodes[wide]), is_open & ~wide
        wide = found.margins() > effort.error * found.value.max()
    return Sampled(found, drawn, "source") if is_open.any() else Sampled(found)


class _Closeness(_Centrality):
    inverse = False

    def __init__(self, graph: GraphData, weight: Hashable, wf_improved: bool) -> None:
        super().__init__(graph, weight, None)
        self._wf_improved = wf_improved

    def _weighed(self, reached: Array) -> Array:
        """What the inverse of the mean distance is multiplied by."""
        return reached / max(len(self.graph) - 1, 1) if self._wf_improved else np.ones(len(reached))

    def of_sums(self, sums: Array) -> Array:
        return _divided(sums[:, 0], sums[:, 1], 0.0) * self._weighed(sums[:, 0])

    def prepare(self) -> None:
        leaving, arriving, self._all_joined = landmarks_of(self.graph, self.weight)
        means = _divided(self.parts.sums(leaving * self.able), self.parts.sums(self.able), 0.0)
        typical = np.where(means > 0, means, 1.0)[self.parts.labels]
        self.tilts = 1 + leaving / typical
        self._largest_terms = np.maximum(typical, arriving)  # distance / tilt is no more than this

    def bounds(self, nodes: Array, moments: Array, drawn: int, confidence: float) -> Bounds:
        mass, largest = self.mass(nodes), self._largest_terms[nodes]
        others = self.parts.sums(self.able)[self.parts.labels[nodes]] - self.able[nodes]
        reached = Bounds.exactly(others)
        if not self._all_joined:  # each of the two intervals takes half of the risk
            confidence = (1 + confidence) / 2
            found = intervals.of_means(moments[:3], drawn, confidence).times(mass)
            reached = Bounds(*(np.clip(column, 1, others) for column in found))
        terms = moments[3:] / largest ** np.arange(1, 4)[:, None]
        total = intervals.of_means(terms, drawn, confidence).times(mass * largest)
        ceiling = _divided(1.0, self.nearest(nodes), np.inf)  # of 1 / mean distance
        value, low, high = (
            np.minimum(_divided(count, distances, otherwise), ceiling) * self._weighed(count)
            for count, distances, otherwise in [
                (reached.value, total.value, 0.0),
                (reached.low, total.high, 0.0),
                (reached.high, total.low, np.inf),
            ]
        )
        return Bounds(value, np.minimum(low, value), high)


class _Harmonic(_Centrality):
    inverse = True

    def of_sums(self, sums: Array) -> Array:
        return sums[:, 2]

    def prepare(self) -> None:
        lengths, self.tilts = self.rows.lengths, np.ones(len(self.graph))
        self._shortest = 1.0 if lengths is None else lengths.min(initial=1, where=lengths > 0)

    def bounds(self, nodes: Array, moments: Array, drawn: int, confidence: float) -> Bounds:
        nearest = np.maximum(self.nearest(nodes), self._shortest)
        terms = moments[3:] * nearest ** np.arange(1, 4)[:, None]
        return intervals.of_means(terms, drawn, confidence).times(self.mass(nodes) / nearest)


def closeness_centrality(
    G: GraphLike,
    u: Hashable = None,
    distance: Hashable = None,
    wf_improved: bool = True,
    *,
    error: float | None = None,
    confidence: float = 0.95,
    samples: int | None = None,
    seed: Seed = None,
) -> Estimate:
    """Estimate, for every node, 1 / its mean distance from the nodes that reach it.

    Parameters
    ----------
    G : graph
        Anything that `as_graph` accepts.
    u : node, optional
        Return only this node's value, which one search gives exactly.
    distance : attribute name, optional
        The edges' lengths. An edge without it has the length 1.
    wf_improved : bool
        Multiply each value by the share of the other nodes that reach the node, as NetworkX does.
    error, confidence, samples, seed
        See `nx_csaw.estimate`. A sample is a source in each large component.

    Examples
    --------
    >>> csaw.estimate.closeness_centrality(nx.star_graph(3)).value
    {0: 1.0, 1: 0.6, 2: 0.6, 3: 0.6}
    """
    effort, graph = Effort.of(error, confidence, samples, seed, ERROR_OF_MANY), graph_data(G)
    measure = _Closeness(graph, distance, _checks.flag("wf_improved", wf_improved))
    if u is not None:
        value = measure.exact(to_host(graph.positions([u])))[0]
        return of_number("closeness_centrality", Sampled(Bounds.exactly(value)), effort)
    nodes = np.arange(len(graph))
    found = _estimate(measure, nodes, effort)
    return of_items("closeness_centrality", "node", graph.labels_at(nodes), found, effort)


def distinct_positions(graph: GraphData, nodes: Any) -> Array:
    """The positions of some nodes, in order and each once; by default, all."""
    return np.arange(len(graph)) if nodes is None else np.unique(to_host(graph.positions(nodes)))


def harmonic_centrality(
    G: GraphLike,
    nbunch: Nodes = None,
    distance: Hashable = None,
    sources: Nodes = None,
    *,
    error: float | None = None,
    confidence: float = 0.95,
    samples: int | None = None,
    seed: Seed = None,
) -> Estimate:
    """Estimate, for every node, the sum of 1 / its distance from each other node.

    Parameters
    ----------
    G : graph
        Anything that `as_graph` accepts.
    nbunch : nodes, optional
        The nodes that get a value. By default, all.
    distance : attribute name, optional
        The edges' lengths. An edge without it has the length 1.
    sources : nodes, optional
        The nodes that the sum is over. By default, all.
    error, confidence, samples, seed
        See `nx_csaw.estimate`. A sample is a source in each large component.

    Examples
    --------
    >>> csaw.estimate.harmonic_centrality(nx.star_graph(3)).value
    {0: 3.0, 1: 2.0, 2: 2.0, 3: 2.0}
    """
    effort, graph = Effort.of(error, confidence, samples, seed, ERROR_OF_MANY), graph_data(G)
    nodes = distinct_positions(graph, nbunch)
    origins = None if sources is None else distinct_positions(graph, sources)
    found = _estimate(_Harmonic(graph, distance, origins), nodes, effort)
    return of_items("harmonic_centrality", "node", graph.labels_at(nodes), found, effort)
