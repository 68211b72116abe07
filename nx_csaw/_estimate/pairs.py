"""The pairs of nodes that a path may join, how they are drawn, and how they are best searched.

A *candidate* is an ordered pair of two nodes of one weak component, whose first has an out-arc and
whose second has an in-arc. In an undirected graph the candidates are exactly the joined pairs.
"""

from collections.abc import Hashable
from functools import cached_property

import numpy as np

from nx_csaw._graph import arrays
from nx_csaw._graph.arrays import Array
from nx_csaw._graph.data import GraphData
from nx_csaw._paths import sources
from nx_csaw._paths.landmarks import Components, components_of
from nx_csaw._paths.pairs import PairSearcher
from nx_csaw._paths.rows import Rows, rows_of
from nx_csaw._progress import Progress
from nx_csaw_kernels.arguments.paths import SOURCES_AT_ONCE

from .effort import Draws, Effort, Tally

_TRIAL_PAIRS = 16
_TRIAL_SOURCES = 8  # of a search that takes them one by one
_BATCH_READS = 8  # how often 64 sources read an arc, in a small world
_DRAW_WORK = 150  # of choosing a pair, and of counting what it gave


class Side:
    """The nodes that can be the first of a candidate, or those that can be the second."""

    def __init__(self, able: Array, parts: Components) -> None:
        self.able = able
        self.counts = parts.sums(able).astype(np.int64)  # per component
        self.members = parts.order[able[parts.order]]  # component by component
        self.starts = arrays.running_total(self.counts)


class Candidates:
    """The candidates of a graph. `candidates_of` makes them, and they are cached on the graph."""

    def __init__(self, rows: Rows, parts: Components) -> None:
        self.parts, self.firsts = parts, Side(rows.degrees > 0, parts)
        self.seconds = Side(rows.reverse.degrees > 0, parts) if rows.directed else self.firsts
        self.partners = self._partners(self.firsts, self.seconds)  # per first node
        self.count = float(self.partners.sum())

    def _partners(self, side: Side, other: Side) -> Array:
        return side.able * (other.counts[self.parts.labels] - other.able).astype(float)

    def masses(self, leaving: Array, arriving: Array) -> Array:
        """The terms of the sum of `leaving[s] + arriving[t]` over all candidates: one for each
        first node, and then one for each second node."""
        partners = self._partners(self.seconds, self.firsts)
        return np.concatenate([leaving * self.partners, arriving * partners])

    def source_masses(self, leaving: Array, arriving: Array) -> Array:
        """For each node s, the sum of `leaving[s] + arriving[t]` over its candidates."""
        own = arriving * self.seconds.able
        others = self.parts.sums(own)[self.parts.labels] - own
        return leaving * self.partners + self.firsts.able * others

    @cached_property
    def uniform(self) -> Array:
        """The running sums of the masses under which all candidates are equally likely."""
        return np.cumsum(self.partners)

    def draw(self, draws: Draws, cumulative: Array, count: int) -> tuple[Array, Array]:
        """Return (firsts, seconds) of candidates, drawn by the running sums of their `masses`."""
        nodes, places = len(self.partners), draws.weighted(cumulative, count)
        firsts, seconds = places[places < nodes], places[places >= nodes] - nodes
        return (
            np.concatenate([firsts, self._mates(draws, seconds, self.firsts)]),
            np.concatenate([self._mates(draws, firsts, self.seconds), seconds]),
        )

    def _mates(self, draws: Draws, nodes: Array, side: Side) -> Array:
        """For each node, a uniform other member of a side in its component."""
        part = self.parts.labels[nodes]
        mates = side.members[side.starts[part] + draws.below(side.counts[part] - side.able[nodes])]
        return np.where(mates == nodes, side.members[side.starts[part + 1] - 1], mates)


def candidates_of(graph: GraphData) -> Candidates:
    rows = rows_of(graph)
    return rows.cached("candidates", lambda: Candidates(rows, components_of(graph)))


class PathTally(Tally):
    """Draws that are pairs, searched from both ends; or sources, searched to all that they reach.

    A source tells about as much as `pairs_per_source` pairs, and more on a road map, where
    distances vary widely. A few pairs are tried, and sources are drawn if those turn out to be
    cheaper. `samples` always counts pairs.
    """

    pairs_per_source, pairs_per_road_source = 4.0, 12.0
    shares_searches = True  # whether 64 sources are searched at once, where distances count hops

    def __init__(self, graph: GraphData, weight: Hashable, effort: Effort, purpose: str) -> None:
        self.rows, self.candidates = rows_of(graph, weight), candidates_of(graph)
        self.draws, self._trials = effort.draws(purpose), effort.draws("trials")
        self.unit, self._effort = "pair", effort
        self._in_batches = self.shares_searches and self.rows.lengths is None
        # Each node's search reads at least its row, and often all rows.
        self.least_exact_work = float(self.rows.arcs)
        if not self.rows.directed:
            # A dot product would wake the threads of BLAS, which then spin on our cores.
            reads = float((self.rows.degrees * self.candidates.partners).sum())
            self.least_exact_work = reads / (SOURCES_AT_ONCE if self._in_batches else 1)

    def make_searcher(self) -> PairSearcher:
        return PairSearcher(self.rows)

    @cached_property
    def searcher(self) -> PairSearcher:
        return self.make_searcher()

    def use_sources(self) -> None:
        self.unit, self.first, self.step = "source", 2 * SOURCES_AT_ONCE, SOURCES_AT_ONCE
        self.most_at_once = 2**12

    def choose_unit(self) -> None:
        """Change to sources if they are cheaper. The pairs that were tried are not used."""
        if self._effort.samples is None:
            ends = self.candidates.draw(self._trials, self.candidates.uniform, _TRIAL_PAIRS)
            work = self.searcher.distances(*ends, self._trials.key())[1] / _TRIAL_PAIRS
            worth = self.pairs_per_source * work * self.rows.nodes
            likely = self.least_exact_work * (_BATCH_READS if self._in_batches else 1)
            is_road_like = self.pairs_per_road_source * work > sources.search_cost(self.rows)
            if is_road_like or (worth > likely and worth > self.exact_work()):
                self.use_sources()

    def search_pairs(
        self, cumulative: Array, count: int, progress: Progress | None
    ) -> tuple[Array, Array, Array, float]:
        """Draw candidates, and return (firsts, seconds, distances, work)."""
        firsts, seconds = self.candidates.draw(self.draws, cumulative, count)
        distances, work = self.searcher.distances(firsts, seconds, self.draws.key(), progress)
        return firsts, seconds, distances, work + _DRAW_WORK * count

    def work_of(self, nodes: Array) -> float:
        """The work of the exact answer's searches from some nodes."""
        return sources.sums_by_source(self.rows, nodes)[1]

    @cached_property
    def _exact_work(self) -> float:
        count = SOURCES_AT_ONCE if self._in_batches else _TRIAL_SOURCES
        starts = self.candidates.firsts.members
        tried = starts[self._trials.below(np.full(count, len(starts)))]
        return self.work_of(tried) * len(starts) / count

    def exact_work(self) -> float:
        return self._exact_work
