"""How long to sample: rounds until the interval is narrow enough, or the exact answer is cheaper.

A round's size depends only on the draws so far. Costs are counted as *work*, which is about the
arcs that were read, and about nanoseconds. No clock is read, so a seed gives one result.
"""

import math
from abc import ABC, abstractmethod
from contextlib import AbstractContextManager
from typing import Any, NamedTuple

import numpy as np

from nx_csaw import _checks, _settings
from nx_csaw._graph.arrays import Array
from nx_csaw._progress import Progress, progress_bar

from .intervals import Bounds

ERROR_OF_ONE, ERROR_OF_MANY = 0.01, 0.05  # the defaults for one number, and for a dict of them
_GROWTH = 1.2, 4.0  # the least and the most by which a round multiplies the draws
_SPARE = 1.08  # draws beyond the forecast, so that the next round is likely the last
_ROUND_WORK = 200_000
_WORK_FOR_SAMPLES = 2e9


def share_of_one(name: str, value: Any) -> float:
    """A number strictly between 0 and 1."""
    if not 0 < _checks.real(name, value) < 1:
        raise ValueError(f"{name} must be above 0 and below 1, not {value}")
    return float(value)


class Effort(NamedTuple):
    """The checked keywords that all estimates share."""

    error: float
    confidence: float
    samples: int | None
    key: int

    @staticmethod
    def of(error: Any, confidence: Any, samples: Any, seed: Any, default: float) -> "Effort":
        return Effort(
            default if error is None else share_of_one("error", error),
            share_of_one("confidence", confidence),
            _checks.optional_count("samples", samples, 1),
            _checks.seed_key(seed),
        )

    def draws(self, purpose: str) -> "Draws":
        return Draws(_checks.subkey(self.key, purpose))

    def next_total(self, drawn: int, error: float) -> int:
        """The draws to have after the next round, if those so far have reached this error."""
        shortfall = min(error / self.error, _GROWTH[1])
        return math.ceil(drawn * min(max(_SPARE * shortfall**2, _GROWTH[0]), _GROWTH[1]))

    @property
    def granted_work(self) -> float:
        """So much sampling is done even if the exact answer would cost less."""
        return _WORK_FOR_SAMPLES if self.samples else 0.0


class Draws:
    """The random numbers of one estimate."""

    def __init__(self, key: int) -> None:
        self._generator = np.random.Generator(np.random.PCG64(key % 2**64))

    def uniform(self, size: Any) -> Array:
        return self._generator.random(size)

    def key(self) -> int:
        """A seed for a kernel or a sampler."""
        return int(self._generator.random() * 2**53)

    def below(self, bounds: Array) -> Array:
        """A uniform integer under each bound."""
        return (self.uniform(len(bounds)) * bounds).astype(np.int64)

    def weighted(self, cumulative: Array, count: int) -> Array:
        """Independent places, drawn by the weights that have these running sums, and sorted."""
        return np.searchsorted(cumulative, np.sort(self.uniform(count)) * cumulative[-1], "right")


class Tally(ABC):
    """The draws of one estimate so far. Each estimator has a subclass, which `sample` drives."""

    unit: str  # what one draw is
    first = 512  # draws in the first round,
    step = 1  # a number that rounds are multiples of,
    most_at_once = 2**18  # and a limit that bounds their memory
    least_exact_work = 0.0  # up to here, no forecast of the exact answer is needed

    @abstractmethod
    def draw(self, count: int, progress: Progress | None) -> float:
        """Make so many more draws, and return their work."""

    @abstractmethod
    def bounds(self, drawn: int, confidence: float) -> Bounds:
        """The estimate from all draws. Its value is NaN if they say nothing yet."""

    @abstractmethod
    def exact_work(self) -> float:
        """A forecast of what the exact answer would cost."""

    def error(self, bounds: Bounds) -> float:
        """What the keyword `error` limits."""
        return bounds.relative_error()


class Sampled(NamedTuple):
    """An answer, and the draws behind it. It is exact if there are none."""

    bounds: Bounds
    samples: int = 0
    unit: str = "sample"


def shown_progress(unit: str, total: int | None) -> AbstractContextManager[Progress | None]:
    return progress_bar(_settings.current().progress, total, unit)


def sample(tally: Tally, effort: Effort) -> Sampled | None:
    """Draw until the estimate is good enough. Returns None if the exact answer is cheaper."""
    drawn, work, wanted = 0, 0.0, effort.samples or tally.first

    def is_too_dear(total: float) -> bool:
        cost = work * total / drawn + _ROUND_WORK
        return cost > max(tally.least_exact_work, effort.granted_work) and cost > tally.exact_work()

    with shown_progress(tally.unit, effort.samples) as progress:
        while True:
            while drawn < wanted:
                count = min(wanted - drawn, tally.most_at_once if drawn else tally.first)
                work, drawn = work + tally.draw(count, progress), drawn + count
                if is_too_dear(wanted):
                    return None
            bounds = tally.bounds(drawn, effort.confidence)
            error = tally.error(bounds)
            if not np.isnan(bounds.value).any() and (effort.samples or error <= effort.error):
                return Sampled(bounds, drawn, tally.unit)
            wanted = -(-effort.next_total(drawn, error) // tally.step) * tally.step
            # No interval narrows faster than in proportion to the draws.
            fewest = drawn * error / effort.error if error < math.inf else 0
            if is_too_dear(max(wanted, fewest)):
                return None
