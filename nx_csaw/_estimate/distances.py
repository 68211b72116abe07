"""The mean distance, the effective diameter, the distribution of distances, and efficiency.

For the mean, a pair is drawn in proportion to a bound on its distance (see `_paths.landmarks`), and
gives its distance as a share of that bound. Far nodes are then drawn as often as they matter, and
every draw lies between 0 and 1. The others draw uniform pairs.
"""

from collections.abc import Hashable

import networkx as nx
import numpy as np

from nx_csaw import _checks
from nx_csaw._as_graph import graph_data
from nx_csaw._checks import Seed
from nx_csaw._graph.arrays import Array
from nx_csaw._graph.data import GraphData
from nx_csaw._paths import sources
from nx_csaw._paths.landmarks import components_of, landmarks_of
from nx_csaw._paths.rows import Rows, rows_of
from nx_csaw._progress import Progress
from nx_csaw._types import GraphLike

from . import intervals
from .effort import ERROR_OF_MANY, ERROR_OF_ONE, Effort, Sampled, sample, shown_progress
from .intervals import Bounds
from .pairs import PathTally
from .result import Estimate, of_items, of_number

_METHODS = None, "unweighted", "dijkstra", "bellman-ford", "floyd-warshall", "floyd-warshall-numpy"
_MOST_LEVELS = 2**14  # of a graph whose sources' distances are tallied level by level
_LEVELS_AT_ONCE = 2**22


def _exact_sums(rows: Rows) -> tuple[Array, Array]:
    """Return (sums, histogram) over all joined pairs: their count, distances and inverses."""

    def search() -> tuple[Array, Array]:
        starts = np.flatnonzero(rows.degrees)
        with shown_progress("source", len(starts)) as progress:
            by_node, histogram = sources.sums_by_node(rows, starts, progress)
        return by_node.sum(axis=0), np.trim_zeros(histogram, "b")

    return rows.cached("sums over all pairs", search)


def _all_pairs(graph: GraphData) -> float:
    return len(graph) * (len(graph) - 1.0)


def _require_a_joined_pair(graph: GraphData, rows: Rows, what: str) -> None:
    if not len(graph):
        raise nx.NetworkXPointlessConcept(f"a graph with no nodes has no {what}")
    if not rows.arcs:
        raise nx.NetworkXError(f"no path joins two nodes of this graph, so it has no {what}")


class _MeanTally(PathTally):
    """Where the joined pairs cannot be counted beforehand, the mean is a ratio of two means."""

    def __init__(self, graph: GraphData, weight: Hashable, effort: Effort) -> None:
        super().__init__(graph, weight, effort, "mean distance")
        self._leaving, self._arriving, self._all_joined = landmarks_of(graph, weight)
        self._longest = float(self._leaving.max() + self._arriving.max())
        masses = self.candidates.masses(self._leaving, self._arriving)
        self._scale = float(masses.sum()) / self.candidates.count or 1.0  # the mean bound
        if not (self._all_joined and self._longest):  # near pairs must be drawn too, to be counted
            self._leaving, self._all_joined = self._leaving + self._scale, False
            masses = self.candidates.masses(self._leaving, self._arriving)
        self.choose_unit()
        if self.unit == "source":
            masses = self.candidates.source_masses(self._leaving, self._arriving)
        self._masses, self._cumulative, self._sums = masses, np.cumsum(masses), np.zeros((4, 4))

    def draw(self, count: int, progress: Progress | None) -> float:
        if self.unit == "pair":
            firsts, seconds, totals, work = self.search_pairs(self._cumulative, count, progress)
            joined, bounds = np.isfinite(totals), self._leaving[firsts] + self._arriving[seconds]
            totals[~joined] = 0
        else:
            starts = self.draws.weighted(self._cumulative, count)
            sums, work = sources.sums_by_source(self.rows, starts, progress)
            joined, totals, bounds = sums[:, 0], sums[:, 1], self._masses[starts]
        self._sums += intervals.joint_sums(totals / bounds, joined * self._scale / bounds)
        return work

    def bounds(self, drawn: int, confidence: float) -> Bounds:
        if self._all_joined:
            return intervals.of_means(self._sums[1:, 0], drawn, confidence).times(self._scale)
        most = self._longest / self._scale
        return intervals.of_ratios(self._sums, drawn, confidence, (1, 0), most).times(self._scale)

    def joined_pairs(self) -> float:
        if self._all_joined:
            return self.candidates.count
        found = self._cumulative[-1] / self._scale * self._sums[0, 1] / self._sums[0, 0]
        return min(float(found), self.candidates.count)


def mean_distance(graph: GraphData, weight: Hashable, effort: Effort) -> Estimate:
    name, rows = "average_shortest_path_length", rows_of(graph, weight)
    if len(graph) == 1:
        return of_number(name, Sampled(Bounds.exactly(0.0)), effort)
    _require_a_joined_pair(graph, rows, "mean distance")
    tally = _MeanTally(graph, weight, effort)
    if found := sample(tally, effort):
        return of_number(name, found, effort, tally.joined_pairs() / _all_pairs(graph))
    joined, total, _ = _exact_sums(rows)[0]
    exact = Sampled(Bounds.exactly(total / joined))
    return of_number(name, exact, effort, joined / _all_pairs(graph))


def average_shortest_path_length(
    G: GraphLike,
    weight: Hashable = None,
    method: str | None = None,
    *,
    error: float | None = None,
    confidence: float = 0.95,
    samples: int | None = None,
    seed: Seed = None,
) -> Estimate:
    """Estimate the mean distance between two nodes, over the ordered pairs that a path joins.

    The result's ``joined`` is those pairs' share of all ordered pairs.

    Parameters
    ----------
    G : graph
        Anything that `as_graph` accepts.
    weight : attribute name, optional
        The edges' lengths. An edge without it has the length 1. By default, distances count hops.
    method : str, optional
        As in NetworkX. "unweighted" ignores `weight`, and the others all give the same answer.
    error, confidence, samples, seed
        See `nx_csaw.estimate`. A sample is a pair of nodes.

    Raises
    ------
    nx.NetworkXException
        If the graph has no nodes, or has several and no path joins any two.

    Examples
    --------
    >>> G = nx.barabasi_albert_graph(5000, 3, seed=1)
    >>> e = csaw.estimate.average_shortest_path_length(G, seed=1)
    >>> round(e.value), e.high - e.low < 0.02 * e.value
    (4, True)
    """
    effort = Effort.of(error, confidence, samples, seed, ERROR_OF_ONE)
    _checks.one_of("method", method, _METHODS)
    return mean_distance(graph_data(G), None if method == "unweighted" else weight, effort)


def _quantile(cumulative: Array, share: float) -> float:
    """Where the line through (hops, the share of pairs within so many) first reaches a share."""
    hops = int(np.argmax(cumulative >= share))
    before, after = cumulative[hops - 1 : hops + 1]
    return float(hops - 1 + (share - before) / (after - before))


class _HopTally(PathTally):
    """The share of the joined pairs at each number of hops; or with `share`, that quantile."""

    def __init__(self, graph: GraphData, share: float | None, effort: Effort) -> None:
        super().__init__(graph, None, effort, "hops")
        leaving, arriving, self._all_joined = landmarks_of(graph)
        largest = int(self.candidates.parts.sizes.max())
        self._levels = min(int(leaving.max() + arriving.max()) + 1, largest)
        self._share, self._counts, self._drawn = share, np.zeros(self._levels, np.int64), 0
        if self._levels <= _MOST_LEVELS:
            self.choose_unit()
        if self.unit == "source":
            self._sums = np.zeros((4, 4, self._levels))
            self.most_at_once = min(self.most_at_once, _LEVELS_AT_ONCE // self._levels)

    def _tallied(self, counts: Array) -> Array:
        return counts if self._share is None else np.cumsum(counts, axis=-1)

    def draw(self, count: int, progress: Progress | None) -> float:
        self._drawn += count
        if self.unit == "pair":
            *_, hops, work = self.search_pairs(self.candidates.uniform, count, progress)
            self._counts += np.bincount(hops[hops < np.inf].astype(int), minlength=self._levels)
            return work
        starts = self.draws.weighted(self.candidates.uniform, count)
        counts, work = sources.levels_by_source(self.rows, starts, self._levels - 1, progress)
        counts = np.pad(counts, [(0, 0), (0, 1)])  # the last column stands for all later ones
        partners = self.candidates.partners[starts]
        tops, bottoms = self._tallied(counts) / partners[:, None], counts.sum(axis=1) / partners
        columns = np.minimum(np.arange(self._levels), counts.shape[1] - 1)
        self._sums += intervals.joint_sums(tops, bottoms)[:, :, columns]
        return work

    def bounds(self, drawn: int, confidence: float) -> Bounds:
        if self.unit == "pair":
            joined = int(self._counts.sum())
            shares = intervals.of_counts(self._tallied(self._counts), joined, confidence)
        elif self._all_joined:
            shares = intervals.of_means(self._sums[1:, 0], drawn, confidence)
        else:
            shares = intervals.of_ratios(self._sums, drawn, confidence, (1, 1), 1)
        if self._share is None or np.isnan(shares.value[0]):
            return Bounds(*(column[1:] for column in shares))
        value, low, high = (_quantile(np.r_[0, c[1:-1], 1], self._share) for c in shares)
        return Bounds(value, high, low)

    def joined_pairs(self) -> float:
        found = self._counts.sum() if self.unit == "pair" else self._sums[0, 1, 0]
        return self.candidates.count * float(found) / self._drawn


def _hops(graph: GraphData, share: float | None, effort: Effort) -> tuple[Sampled, float]:
    """Return the answer of a `_HopTally`, and the share of all pairs that are joined."""
    tally = _HopTally(graph, share, effort)
    if found := sample(tally, effort):
        return found, tally.joined_pairs() / _all_pairs(graph)
    (joined, *_), counts = _exact_sums(tally.rows)
    value = counts[1:] / joined if share is None else _quantile(counts.cumsum() / joined, share)
    return Sampled(Bounds.exactly(value)), joined / _all_pairs(graph)


def hops_quantile(graph: GraphData, share: float, effort: Effort) -> Estimate:
    name = "effective_diameter"
    if len(graph) == 1:
        return of_number(name, Sampled(Bounds.exactly(0.0)), effort)
    _require_a_joined_pair(graph, rows_of(graph), "effective diameter")
    found, joined = _hops(graph, share, effort)
    return of_number(name, found, effort, joined)


def effective_diameter(
    G: GraphLike,
    share: float = 0.9,
    *,
    error: float | None = None,
    confidence: float = 0.95,
    samples: int | None = None,
    seed: Seed = None,
) -> Estimate:
    """Estimate the hops within which a share of the joined pairs lie.

    The value is interpolated between whole numbers: if 80% of the pairs are within 5 hops and all
    are within 6, then 90% are within 5.5.

    Parameters
    ----------
    G : graph
        Anything that `as_graph` accepts.
    share : float
        Above 0, and at most 1. With 1 the answer is the diameter, which sampling seldom settles.
    error, confidence, samples, seed
        See `nx_csaw.estimate`. A sample is a pair of nodes.

    Examples
    --------
    >>> csaw.estimate.effective_diameter(nx.path_graph(5))
    3 (exact)
    """
    effort = Effort.of(error, confidence, samples, seed, ERROR_OF_ONE)
    if not 0 < _checks.real("share", share) <= 1:
        raise ValueError(f"share must be above 0 and at most 1, not {share}")
    return hops_quantile(graph_data(G), float(share), effort)


def distance_distribution(
    G: GraphLike,
    *,
    error: float | None = None,
    confidence: float = 0.95,
    samples: int | None = None,
    seed: Seed = None,
) -> Estimate:
    """Estimate the share of the joined pairs that lie at each number of hops.

    The keys run from 1 to a bound on the diameter. A distance that no sample had has the value 0,
    and an interval that says how common it could still be.

    Parameters
    ----------
    G : graph
        Anything that `as_graph` accepts.
    error, confidence, samples, seed
        See `nx_csaw.estimate`. A sample is a pair of nodes.

    Examples
    --------
    >>> csaw.estimate.distance_distribution(nx.path_graph(5)).value
    {1: 0.4, 2: 0.3, 3: 0.2, 4: 0.1}
    """
    effort, graph = Effort.of(error, confidence, samples, seed, ERROR_OF_MANY), graph_data(G)
    _require_a_joined_pair(graph, rows_of(graph), "distances")
    found, joined = _hops(graph, None, effort)
    hops = range(1, len(found.bounds.value) + 1)
    return of_items("distance_distribution", "distance", hops, found, effort, joined)


def _most_efficient(graph: GraphData) -> float:
    """A bound on any node's mean of 1 / distance over its candidates.

    A path changes its depth below a hub by at most 1 a hop. So no more nodes lie within k hops of
    a node than 2k + 1 of the widest level hold.
    """
    rows, parts = rows_of(graph), components_of(graph)
    if rows.directed:
        return 1.0
    widths = np.bincount(parts.starts[parts.labels] + parts.depths.astype(np.int64))
    widest = np.maximum.reduceat(np.append(widths, 0), np.minimum(parts.starts[:-1], len(widths)))
    others = np.maximum(parts.sizes - 1, 1)
    farthest = np.maximum(others / (2 * widest), 1)
    return min(float((widest * (3 + 2 * np.log(farthest + 1)) / others).max()), 1.0)


class _EfficiencyTally(PathTally):
    """On a road map the rare near pairs carry the mean, and every source has its own."""

    pairs_per_road_source = 50.0

    def __init__(self, graph: GraphData, effort: Effort) -> None:
        super().__init__(graph, None, effort, "efficiency")
        self.choose_unit()
        self._most = _most_efficient(graph) if self.unit == "source" else 1.0
        self._scale = self._most * self.candidates.count / _all_pairs(graph)
        self._sums = np.zeros(3)

    def draw(self, count: int, progress: Progress | None) -> float:
        if self.unit == "pair":
            *_, hops, work = self.search_pairs(self.candidates.uniform, count, progress)
            inverses = 1 / hops
        else:
            starts = self.draws.weighted(self.candidates.uniform, count)
            sums, work = sources.sums_by_source(self.rows, starts, progress)
            inverses = sums[:, 2] / self.candidates.partners[starts]
        self._sums += intervals.power_sums(inverses / self._most)
        return work

    def bounds(self, drawn: int, confidence: float) -> Bounds:
        return intervals.of_means(self._sums, drawn, confidence).times(self._scale)


def efficiency(graph: GraphData, effort: Effort) -> Estimate:
    rows, found = rows_of(graph), Sampled(Bounds.exactly(0.0))
    if rows.arcs:
        found = sample(_EfficiencyTally(graph, effort), effort) or Sampled(
            Bounds.exactly(_exact_sums(rows)[0][2] / _all_pairs(graph))
        )
    return of_number("global_efficiency", found, effort)


def global_efficiency(
    G: GraphLike,
    *,
    error: float | None = None,
    confidence: float = 0.95,
    samples: int | None = None,
    seed: Seed = None,
) -> Estimate:
    """Estimate the mean of 1 / hops over all ordered pairs. A pair with no path counts as 0.

    Unlike NetworkX's function, it takes a directed graph too.

    Parameters
    ----------
    G : graph
        Anything that `as_graph` accepts.
    error, confidence, samples, seed
        See `nx_csaw.estimate`. A sample is a pair of nodes.

    Examples
    --------
    >>> csaw.estimate.global_efficiency(nx.cycle_graph(5))
    0.75 (exact)
    """
    effort = Effort.of(error, confidence, samples, seed, ERROR_OF_ONE)
    return efficiency(graph_data(G), effort)
