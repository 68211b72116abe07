"""One level of a race down a tree of sums, in which a node arrives at the rate of its sum.

A race has no memory, so who wins it and how far behind the others are do not depend on when it is
won. The children of a node therefore race afresh, and the winner is moved to its parent's time.
The draws, the logarithms and the moves are three loops, so that the logarithms vectorise.
"""

import math

from nx_csaw_kernels.arguments.race import CHILDREN, Race
from nx_csaw_kernels.cpu.draws import draw
from nx_csaw_kernels.cpu.intrinsics import (
    bits_float,
    choose,
    float_bits,
    inline,
    kernel,
    prefetch,
    reader,
    shift,
    shift_right,
)

_ROOT_OF_HALF, _LN2 = math.sqrt(0.5), math.log(2)
_BLOCK = 64  # parents, whose children's times stay in the first-level cache between the loops
_as_race = reader(Race)


@inline
def _minus_log(x: float) -> float:
    """Return −log(x) for a normal x in (0, 1), rounded as the library's `exponential` does it."""
    bits = float_bits(x)
    mantissa: float = bits_float((bits & (2**52 - 1)) | (1022 << 52))
    # The exponent becomes a float by its bits, since few CPUs convert a vector of int64.
    halvings = (2.0**52 + 1022) - bits_float(shift_right(bits, 52) | (1075 << 52))
    small = mantissa < _ROOT_OF_HALF
    mantissa += choose(small, mantissa, 0.0)
    ratio = (1.0 - mantissa) / (1.0 + mantissa)
    square = ratio * ratio
    series = square * (2 / 21)
    for term in range(19, 1, -2):
        series = (series + 2 / term) * square
    return float((series + 2.0) * ratio + (halvings + choose(small, 1.0, 0.0)) * _LN2)


@kernel
def race_children(view: int, args: int, first: int, last: int, worker: int) -> None:
    a = _as_race(args)
    for low in range(first, last, _BLOCK):
        high = min(low + _BLOCK, last)
        for item in range(low, high):
            place = a.firsts[item]
            prefetch(a.rates, place if a.whole_level else CHILDREN * item)
            for child in range(CHILDREN):
                bits = draw(a.key, a.first_place + place + child)
                a.times[CHILDREN * item + child] = float(shift_right(bits, 11) | 1) * 2.0**-53
        for slot in range(CHILDREN * low, CHILDREN * high):
            a.times[slot] = _minus_log(a.times[slot])
        for item in range(low, high):
            rates = shift(a.rates, a.firsts[item] if a.whole_level else CHILDREN * item)
            times, winner, arrival = shift(a.times, CHILDREN * item), math.inf, a.arrivals[item]
            for child in range(CHILDREN):
                times[child] /= abs(rates[child])  # a weight may be -0.0
                winner = choose(times[child] < winner, times[child], winner)
            for child in range(CHILDREN):
                times[child] = times[child] - winner + arrival
