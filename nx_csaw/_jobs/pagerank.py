"""The walks of personalised PageRank, and the weight of each visit.

PageRank is the sum over t of (1 − α)·αᵗ times the law of a walk's place after t steps. A crowd of
walkers gives each of those laws. The crowd shrinks by α at every step, which spends the work where
the weight is. The last walker goes on for a geometric number of steps and takes all the weight that
is left to where it ends. So no walk is cut short, every score is unbiased, and the scores sum to 1.

The walks are made and counted in legs of several steps. The legs depend on the whole job alone, and
the weights are integers, so parts of the crowd can run anywhere and add up to the very same counts.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from nx_csaw import _checks
from nx_csaw._devices.engine import Call, Engine
from nx_csaw._graph import arrays
from nx_csaw._graph.arrays import Array
from nx_csaw._residency.prepared import PreparedSampler, WalkNeeds
from nx_csaw._residency.tables import PLAIN
from nx_csaw_kernels.arguments.visits import Visits

from . import host_draws
from .job import CROWD, Job, Output
from .walk import walk

UNIT = 2**62  # the count that stands for a score of 1
_STEPS_AT_ONCE = 2**22
_WORTH_A_LAUNCH = 2**16  # steps; a small crowd takes a longer leg, though many steps are idle
_SHORTEST_LEG, _USUAL_LEG, _LONGEST_LEG = 4, 64, 2**12
_OWN_COUNTS_BYTES = 2**27  # for all threads together; beyond it they share theirs, atomically
_SHRINKAGE = 0.25  # of a large crowd over one leg, if the leg is longer than the shortest


@dataclass(frozen=True, eq=False)
class VisitCounts(Output):
    counts: Array  # int64, for each node

    @classmethod
    def concatenate(cls, parts: Sequence[Self]) -> Self:
        return cls(sum(part.counts for part in parts))


class _VisitCounter:
    """Adds up visits where the walks were made, so that no walk comes back to Python."""

    def __init__(self, prepared: PreparedSampler) -> None:
        engine, nodes = prepared.engine, len(prepared.graph)
        copies, self._stride = 1, 0
        if not engine.on_gpu:
            room = 0 if prepared.settings.memory_limit else _OWN_COUNTS_BYTES
            if engine.threads == 1 or 8 * nodes * engine.threads <= room:
                copies, self._stride = engine.threads, nodes
        self._prepared, self._counts = prepared, prepared.xp.zeros((copies, nodes), np.int64)

    def add(self, nodes: Array, weights: Array, crowds: Array, ends: Array) -> None:
        """Count step i of the first `crowds[i]` walks `weights[i]` times; see `Visits`."""
        engine = self._prepared.engine
        steps = engine.asarray(np.stack([weights, crowds]))
        args = Visits(
            items=len(nodes),
            nodes=nodes,
            length=len(weights),
            weights=steps[0],
            crowds=steps[1],
            counts=self._counts,
            stride=self._stride,
            ends=ends,
        )
        engine.launch(Call("count_visits", PLAIN, self._prepared.view, args, 5 + 3 * len(weights)))

    def total(self) -> VisitCounts:
        return VisitCounts(self._counts[0] if len(self._counts) == 1 else self._counts.sum(axis=0))


class Leg(NamedTuple):
    crowds: Array  # for each step: the walkers that are left,
    weights: Array  # and what the visit of each adds


def _leg_length(alpha: float) -> int:
    return min(max(int(_SHRINKAGE / (1 - alpha)), _SHORTEST_LEG), _USUAL_LEG)


def legs(alpha: float, walkers: int, key: int) -> Iterator[Leg]:
    """Yield the legs of the walks, until the last walker has stopped."""
    power = alpha
    wait = host_draws.exponential(host_draws.draws(_checks.subkey(key, "end"), 0, 1))
    alone = 1 + int(wait[0] / -math.log(alpha))  # steps that the last walker has yet to take
    left = int(alpha * UNIT)
    while alone > 0:
        length = _WORTH_A_LAUNCH // max(math.ceil(walkers * power), 1)
        factors = np.full(min(max(length, _leg_length(alpha)), _LONGEST_LEG), alpha)
        factors[0] = power
        with np.errstate(under="ignore"):
            powers = np.cumprod(factors)
            crowds = np.maximum(np.ceil(walkers * powers), 1).astype(np.int64)
            weights = (powers * ((1 - alpha) * UNIT) / crowds).astype(np.int64) * (crowds > 1)
        power, left = float(powers[-1]) * alpha, left - int((weights * crowds).sum())
        alone -= int((crowds == 1).sum())
        if alone <= 0:
            crowds, weights = crowds[: len(crowds) + alone], weights[: len(crowds) + alone]
            weights[-1] = left
        yield Leg(crowds, weights)


@dataclass(eq=False, kw_only=True)
class PageRankJob(Job[VisitCounts]):
    """Counts the weighted visits of walks, which give every term of PageRank's sum but the first.

    Instances are walkers, the longest-lived first. The rules must not let a walk end.
    """

    UNIT = "walk"

    alpha: float
    walkers: int  # of the whole job
    homes: Array | None  # where walks begin; None for any node alike
    cumulative: Array | None  # the running sums of the homes' chances

    def instance_bytes(self) -> int:
        return 0

    def parallel_steps(self) -> float:
        return self.count * self.alpha / (1 - self.alpha) * (self.count >= CROWD)

    def split(self, parts: int) -> list[Self]:
        """Return parts that take about equal numbers of steps."""
        cuts = np.linspace(0, self.count, 64 * parts + 1).astype(np.int64)
        lives = 1 + np.log((self.first + cuts[1:] + 1) / (self.walkers + 1)) / math.log(self.alpha)
        steps = np.cumsum(lives * np.diff(cuts))
        inner = cuts[1 + np.searchsorted(steps, steps[-1] * np.arange(1, parts) / parts)]
        return [self.part(*ends) for ends in pairwise(sorted({0, *inner.tolist(), self.count}))]

    @property
    def _batch(self) -> int:
        return min(self.count, _STEPS_AT_ONCE // (_leg_length(self.alpha) + 1))

    def walk_needs(self, engine: Engine) -> WalkNeeds:
        held = 8 * len(self.graph) + self._batch * (4 * _leg_length(self.alpha) + 16)
        return WalkNeeds(held, self._batch)

    def _starts(self, first: int, count: int) -> Array:
        bits = host_draws.draws(_checks.subkey(self.key, "home"), first, count)
        if self.homes is None:
            return host_draws.below(bits, len(self.graph)).astype(np.int32)
        return self.homes[host_draws.in_proportion(bits, self.cumulative)]

    def launch(self, prepared: PreparedSampler) -> VisitCounts:
        counter, progress = _VisitCounter(prepared), prepared.progress or (lambda _: None)
        prepared.progress = None  # it counts whole walks, not their legs
        for low, high in arrays.spans(self.count, self._batch):
            first = self.first + low
            places = prepared.engine.asarray(self._starts(first, high - low))
            for number, leg in enumerate(legs(self.alpha, self.walkers, self.key)):
                crowds = np.clip(leg.crowds - first, 0, len(places))
                if not crowds[0]:
                    break
                progress(len(places) - int(crowds[0]))
                places, length = places[: int(crowds[0])], int(np.count_nonzero(crowds))
                prepared.begin(_checks.subkey(self.key, "leg", number), first)
                walks = walk(prepared, places, length)
                counter.add(walks.nodes, leg.weights[:length], crowds[:length], ends=places)
            progress(len(places))
        return counter.total()
