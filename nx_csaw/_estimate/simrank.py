"""SimRank, from pairs of walks that go backwards along the arcs (Fogaras and Racz, 2005).

The similarity of a and b is the chance that walks from them ever meet, if the pair survives each
step with the chance c. Split that event by the last meeting: it is the sum over steps t and nodes w
of c^t × P(both are at w after t steps) × P(two walks from w never meet again).

The first factors are computed exactly, with a sparse product for each step. Only the last is drawn,
and it is at least 1 − c. So a tiny similarity takes no more walks than a large one.
"""

import math
from collections.abc import Hashable, Iterator
from typing import Any

import networkx as nx
import numpy as np

from nx_csaw import _checks, _memory
from nx_csaw._as_graph import graph_data
from nx_csaw._checks import Seed
from nx_csaw._graph.arrays import Array, to_host
from nx_csaw._graph.csr import Csr
from nx_csaw._graph.data import GraphData
from nx_csaw._paths.rows import arc_weights, with_weights
from nx_csaw._progress import Progress
from nx_csaw._types import GraphLike

from . import intervals
from .effort import ERROR_OF_MANY, ERROR_OF_ONE, Draws, Effort, Sampled, Tally, sample, share_of_one
from .intervals import Bounds
from .result import Estimate, of_items, of_number
from .walkable import Walkable

_NAME = "simrank_similarity"
_NEGLIGIBLE = 1e-15
_LEAST_LARGEST = 0.01  # similarities to all nodes need be no more precise than `error` times this
_TAIL_SHARE = 0.01  # of the permitted error, for the steps that are left out
_STEP_WORK = 40  # of two walks


class _Chain:
    """A graph's backward steps, and the keywords that say how many of them matter."""

    def __init__(self, graph: GraphData, decay: float, most_steps: int, tolerance: float) -> None:
        from scipy import sparse

        self.decay, self.most_steps, self.tolerance = decay, most_steps, tolerance
        self.is_cut_short = False  # whether a walk was followed for all of the `most_steps`
        graph, column = with_weights(graph, "weight")

        def build() -> tuple[Any, Walkable]:
            csr = graph.csr
            weights = np.ones(csr.arc_count) if column is None else arc_weights(graph, column)
            parts = weights, np.asarray(csr.targets), np.asarray(csr.offsets)
            steps = sparse.csr_array(parts, shape=(len(graph),) * 2).T.tocsr()
            steps.sum_duplicates()
            steps.eliminate_zeros()
            is_even = bool((steps.data == steps.data[:1]).all())
            steps.data /= steps.sum(axis=1).repeat(np.diff(steps.indptr))
            rows = Csr(steps.indptr.astype(np.int64), steps.indices.astype(np.int32))
            return steps, Walkable(rows, None if is_even else steps.data)

        self.steps, self.walkable = graph.cached("backward steps", build)

    def spread(self, node: int) -> Iterator[Array]:
        """Where a walk from a node is after one step, after two, and so on."""
        chances, forwards = np.zeros(self.steps.shape[0]), self.steps.T
        chances[node] = 1.0
        for _ in range(self.most_steps):
            chances = forwards @ chances
            yield chances
        self.is_cut_short = True

    def require_convergence(self, left_out: float) -> None:
        if left_out > self.tolerance:
            raise nx.ExceededMaxIterations(
                f"after max_iterations={self.most_steps} steps, SimRank may still grow by "
                f"{left_out:.2g}, which is more than the tolerance"
            )

    def stay_apart(self, starts: Array, draws: Draws) -> Array:
        """For each start, whether two walks from it end without having met again."""
        steps_left = np.floor(np.log1p(-draws.uniform(len(starts))) / math.log(self.decay))
        apart, going = np.ones(len(starts), bool), np.flatnonzero(steps_left > 0)
        places, length = starts[going].repeat(2), min(math.ceil(0.5 / (1 - self.decay)), 32)
        while len(going):
            walks = self.walkable.walk(places, length, draws.key()).reshape(-1, 2, length)
            alive = (np.arange(length) < steps_left[going, None]) & (walks[:, 0] >= 0)
            apart[going] = ~(alive & (walks[:, 0] == walks[:, 1])).any(axis=1)
            steps_left[going] -= length
            onward = apart[going] & (steps_left[going] > 0) & (walks[:, :, -1] >= 0).all(axis=1)
            going, places = going[onward], walks[onward, :, -1].ravel()
        return apart

    @property
    def exact_steps(self) -> int:
        return min(math.ceil(math.log(_NEGLIGIBLE) / math.log(self.decay)), self.most_steps)

    def exact(self, node: int) -> Array:
        """The similarities to one node, from those of all pairs."""
        nodes = self.steps.shape[0]
        what = f"The exact SimRank of {nodes:,} nodes"
        _memory.require(32 * nodes**2, what, "Allow a larger error, or ask for fewer samples.")
        similar, change = np.eye(nodes), 0.0
        for _ in range(self.exact_steps):
            before, similar = similar, self.decay * (self.steps @ (self.steps @ similar).T)
            np.fill_diagonal(similar, 1.0)
            if (change := float(np.abs(similar - before).max())) < _NEGLIGIBLE:
                break
        self.require_convergence(change)
        return similar[node]


class _MeetingTally(Tally):
    """Draws places of a last meeting by their masses, and counts the walks that then stay apart."""

    unit, first, most_at_once = "walk pair", 4096, 2**17
    least_largest = 1e-300

    def __init__(self, chain: _Chain, masses: Array, left_out: float, effort: Effort) -> None:
        """`left_out` bounds what the steps that were not followed could add to a similarity."""
        chain.require_convergence(left_out)
        self.chain, self.masses, self.left_out = chain, masses, left_out
        self.cumulative, self.draws = np.cumsum(masses), effort.draws("simrank")
        self.apart = np.zeros(len(masses))

    def draw(self, count: int, progress: Progress | None) -> float:
        starts = self.draws.weighted(self.cumulative, count)
        np.add.at(self.apart, starts[self.chain.stay_apart(starts, self.draws)], 1)
        if progress:
            progress(count)
        return count * _STEP_WORK / (1 - self.chain.decay)

    def counts(self) -> Array:
        return self.apart.sum(keepdims=True)

    def bounds(self, drawn: int, confidence: float) -> Bounds:
        sums = np.broadcast_to(counts := self.counts(), (3, len(counts)))
        value, low, high = intervals.of_means(sums, drawn, confidence).times(self.cumulative[-1])
        return Bounds(*np.minimum([value, low, high + self.left_out], self.chain.decay))

    def error(self, bounds: Bounds) -> float:
        """Steps that `max_iterations` cut off do not count, as no walks can make up for them."""
        excused = self.left_out if self.chain.is_cut_short else 0
        margin = bounds._replace(high=bounds.high - excused).margins().max()
        return float(margin / max(bounds.value.max(), self.least_largest))

    def exact_work(self) -> float:
        nodes = len(self.masses)
        return self.chain.exact_steps * nodes * (float(self.chain.steps.nnz) + 4 * nodes)


class _SourceTally(_MeetingTally):
    """The similarities of one source to all nodes.

    A node's mass is the most that a last meeting there can add to any similarity. So a draw gives
    each similarity a term between 0 and 1, which varies no more than a count with the same mean.
    """

    least_largest = _LEAST_LARGEST

    def __init__(self, chain: _Chain, source: int, effort: Effort) -> None:
        self._source, self._places, left_out = source, [], 1.0
        enough = min(chain.tolerance, _TAIL_SHARE * effort.error * _LEAST_LARGEST)
        steps = min(math.log(max(enough, _NEGLIGIBLE)) / math.log(chain.decay), chain.most_steps)
        what = f"Following a walk over {chain.steps.shape[0]:,} nodes"
        _memory.require(int(8 * chain.steps.shape[0] * steps), what, "Pass a target.")
        for step, chances in enumerate(chain.spread(source), 1):
            self._places.append(chain.decay**step * chances)
            if (left_out := chain.decay * float(self._places[-1].sum())) <= enough:
                break
        likeliest = np.zeros(chain.steps.shape[0])  # no walk is at a node with a greater chance
        np.maximum.at(likeliest, chain.steps.indices, chain.steps.data)
        super().__init__(chain, sum(self._places) * likeliest, left_out, effort)

    def counts(self) -> Array:
        found = np.divide(self.apart, self.masses, np.zeros(len(self.apart)), where=self.masses > 0)
        counts = np.zeros(len(found))
        for chances in reversed(self._places):
            counts = self.chain.steps @ (counts + chances * found)
        counts[self._source] = 0
        return counts


def _of_pair(chain: _Chain, source: int, target: int, effort: Effort) -> Sampled:
    if source == target:
        return Sampled(Bounds.exactly(1.0))
    masses, left_out = np.zeros(chain.steps.shape[0]), 1.0
    walks = zip(chain.spread(source), chain.spread(target), strict=True)
    for step, (one, other) in enumerate(walks, 1):
        masses += chain.decay**step * one * other
        left_out = chain.decay ** (step + 1) * one.sum() * other.sum()
        least = (1 - chain.decay) * masses.sum()  # that the similarity can be
        if left_out <= min(max(_TAIL_SHARE * effort.error * least, _NEGLIGIBLE), chain.tolerance):
            break
    tally = _MeetingTally(chain, masses, left_out, effort)
    if not masses.any():
        return Sampled(Bounds.exactly(0.0))
    if found := sample(tally, effort):
        return found._replace(bounds=Bounds(*(column[0] for column in found.bounds)))
    return Sampled(Bounds.exactly(chain.exact(source)[target]))


def _of_source(chain: _Chain, source: int, effort: Effort) -> Sampled:
    tally = _SourceTally(chain, source, effort)
    found = sample(tally, effort) if tally.masses.any() else Sampled(Bounds.exactly(tally.masses))
    found = found or Sampled(Bounds.exactly(chain.exact(source)))
    for column in found.bounds:
        column[source] = 1.0
    return found


def simrank_similarity(
    G: GraphLike,
    source: Hashable,
    target: Hashable = None,
    importance_factor: float = 0.9,
    max_iterations: int = 1000,
    tolerance: float = 1e-4,
    *,
    error: float | None = None,
    confidence: float = 0.95,
    samples: int | None = None,
    seed: Seed = None,
) -> Estimate:
    """Estimate the SimRank of two nodes, or of one node with every node.

    Two nodes are similar if their in-neighbours are. As in NetworkX, the attribute "weight" weighs
    the edges, and the weights of parallel edges are added.

    Parameters
    ----------
    G : graph
        Anything that `as_graph` accepts.
    source : node
    target : node, optional
        Without it, the result has a value for every node. `error` is then a share of the largest
        value other than the source's own 1, or of 0.01 if that is more.
    importance_factor : float
        What each step back multiplies a similarity by. Above 0 and below 1.
    max_iterations : int
        The most steps that are followed.
    tolerance : float
        The most that the steps which are not followed may add to a value.
    error, confidence, samples, seed
        See `nx_csaw.estimate`. A sample is a pair of walks.

    Raises
    ------
    nx.ExceededMaxIterations
        If `max_iterations` steps do not reach the tolerance.

    Examples
    --------
    >>> csaw.estimate.simrank_similarity(nx.star_graph(3), 1, 2)
    0.9 (exact)
    """
    default = ERROR_OF_MANY if target is None else ERROR_OF_ONE
    effort, graph = Effort.of(error, confidence, samples, seed, default), graph_data(G)
    if source is None:
        raise ValueError("source must be a node: the similarities of all pairs are not estimated")
    ends = to_host(graph.positions([source] if target is None else [source, target])).tolist()
    chain = _Chain(
        graph,
        share_of_one("importance_factor", importance_factor),
        _checks.count("max_iterations", max_iterations, 1),
        _checks.positive("tolerance", tolerance),
    )
    if target is not None:
        return of_number(_NAME, _of_pair(chain, ends[0], ends[1], effort), effort)
    nodes = graph.labels_at(np.arange(len(graph)))
    return of_items(_NAME, "node", nodes, _of_source(chain, ends[0], effort), effort)
