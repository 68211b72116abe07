"""Confidence intervals that hold even where the draws that carry a mean are rare.

A count has the exact interval of Clopper and Pearson. A mean of draws between 0 and 1 has its
generalisation, Gaffke's bound: add one imagined draw of 1, weigh all draws by a flat Dirichlet
vector, and take the upper quantile of the weighted mean; for the lower end, imagine a 0. So what
has not been seen yet always has its share of the interval.

That quantile is computed from three moments, as if the draws took just two values. It is exact if
they do, and it approaches the normal interval as the draws grow.
"""

import math
from typing import NamedTuple

import numpy as np

from nx_csaw._graph.arrays import Array

_TABLE_POINTS = 1025  # the quantiles of more means than this are interpolated
_BISECTIONS = 56


class Bounds(NamedTuple):
    """Estimates and their intervals, as numbers or as arrays of one shape."""

    value: Array
    low: Array
    high: Array

    @staticmethod
    def exactly(value: Array) -> "Bounds":
        return Bounds(value, value, value)

    def times(self, factor: Array) -> "Bounds":
        return Bounds(self.value * factor, self.low * factor, self.high * factor)

    def margins(self) -> Array:
        """How far each interval reaches from its estimate, on its longer side."""
        return np.maximum(self.high - self.value, self.value - self.low)

    def relative_error(self) -> float:
        """The widest margin as a share of the largest value; infinite if there is no such value."""
        largest = float(np.max(self.value))
        return float(np.max(self.margins())) / largest if largest > 0 else math.inf


def of_counts(counts: Array, trials: int, confidence: float) -> Bounds:
    """The chances of events that were seen so many times."""
    from scipy.special import betaincinv

    seen, places = np.unique(counts, return_inverse=True)
    tail = (1 - confidence) / 2
    low = np.where(seen > 0, betaincinv(seen, trials - seen + 1, tail), 0.0)
    high = np.where(seen < trials, 1 - betaincinv(trials - seen, seen + 1, tail), 1.0)
    return Bounds(counts / trials if trials else counts * np.nan, low[places], high[places])


def power_sums(draws: Array) -> Array:
    """The sums of the first three powers of some draws, along the first axis."""
    squares = draws * draws
    return np.stack([draws.sum(axis=0), squares.sum(axis=0), (squares * draws).sum(axis=0)])


def _deviations(skew: Array, count: int, tail: float) -> Array:
    """The standard deviations by which the weighted mean falls short with the chance `tail`."""
    from scipy.special import betaincinv

    share = np.clip((1 - skew / np.sqrt(skew**2 + 4)) / 2, 1 / count, 1 - 1 / count)
    quantile = betaincinv(share * count, (1 - share) * count, tail)
    return (share - quantile) / np.sqrt(share * (1 - share))


def _end(sums: Array, count: int, tail: float, side: int) -> Array:
    """The lower (side −1) or upper (side 1) quantile of the weighted mean of some draws."""
    mean, second, third = sums / count
    variance = np.maximum(second - mean**2, 0)
    skew = (third - 3 * mean * variance - mean**3) / np.maximum(variance**1.5, 1e-300)
    skew = np.clip(-side * skew, -math.sqrt(count), math.sqrt(count))
    if np.size(skew) <= _TABLE_POINTS:
        return mean + side * np.sqrt(variance) * _deviations(skew, count, tail)
    points = np.sinh(np.linspace(-1, 1, _TABLE_POINTS) * math.asinh(math.sqrt(count)))
    deviations = np.interp(skew, points, _deviations(points, count, tail))
    return mean + side * np.sqrt(variance) * deviations


def of_means(sums: Array, count: int, confidence: float) -> Bounds:
    """The means of draws between 0 and 1, from their `power_sums`."""
    tail, value = (1 - confidence) / 2, sums[0] / count
    low, high = _end(sums, count + 1, tail, -1), _end(sums + 1, count + 1, tail, 1)
    return Bounds(value, np.clip(low, 0, value), np.maximum(np.minimum(high, 1), value))


def joint_sums(tops: Array, bottoms: Array) -> Array:
    """`sums[a, b]` is the sum of `tops**a * bottoms**b` over the draws, for powers up to 3."""
    bottom_powers, power = np.vander(bottoms, 4, increasing=True).T, np.ones_like(tops)
    sums = []
    for _ in range(4):
        sums.append(np.einsum("bi,i...->b...", bottom_powers, power))
        power = power * tops
    return np.stack(sums)


def of_ratios(
    sums: Array, count: int, confidence: float, highest: tuple[float, float], most: float
) -> Bounds:
    """Ratios of two means of draws between 0 and 1, from their `joint_sums`.

    The interval holds the ratios r for which the mean of top − r × bottom could be zero. `highest`
    is the (top, bottom) that would raise a ratio most, and no ratio exceeds `most`.
    """
    tail, ends = (1 - confidence) / 2, []
    for side, (top, bottom) in ((-1, (0.0, 1.0)), (1, highest)):
        low, high = np.zeros(sums.shape[2:]), np.full(sums.shape[2:], float(most))
        for _ in range(_BISECTIONS):
            ratio = (low + high) / 2
            powers = [
                sum(math.comb(p, b) * (-ratio) ** b * sums[p - b, b] for b in range(p + 1))
                + (top - ratio * bottom) ** p
                for p in (1, 2, 3)
            ]
            too_small = _end(np.stack(powers), count + 1, tail, side) > 0
            low, high = np.where(too_small, ratio, low), np.where(too_small, high, ratio)
        ends.append(low if side < 0 else high)
    with np.errstate(invalid="ignore"):
        value = sums[1, 0] / sums[0, 1]
    return Bounds(value, np.fmin(ends[0], value), np.fmax(ends[1], value))
