"""`exp`, `log` and `power` from IEEE arithmetic alone.

The maths libraries of CPUs and GPUs round these differently, and one differing bit can change a
sample. These versions are the same everywhere. `exp` and `log` are within 2 units in the last
place, and `power` is good to 12 digits.
"""

import math

import numpy as np

from nx_csaw_kernels.cpu.intrinsics import bits_float, float_bits, inline, outline

_LN2_HIGH = 0.6931471803691238  # ends in zero bits, so its product with an exponent is exact
_LN2_LOW = 1.9082149292705877e-10


@inline
def minimum(x: float, y: float) -> float:
    """NaN if either is."""
    return x if x < y or x != x else y


@inline
def maximum(x: float, y: float) -> float:
    return x if x > y or x != x else y


@inline
def floor(x: float) -> float:
    return float(np.floor(x))


@inline
def sqrt(x: float) -> float:
    return math.sqrt(x)


@inline
def _power_of_two(exponent: int) -> float:
    return float(bits_float((exponent + 1023) << 52))


@outline
def exp(x: float) -> float:
    if x != x or x > 710.0:
        return x + math.inf
    if x < -746.0:
        return 0.0
    twos = floor(x * 1.4426950408889634 + 0.5)
    rest = (x - twos * _LN2_HIGH) - twos * _LN2_LOW
    series = 1.0
    for term in range(14, 0, -1):
        series = 1.0 + series * (rest * (1.0 / term))
    half = int(twos) >> 1  # two steps reach both ends of the exponent's range
    return series * _power_of_two(half) * _power_of_two(int(twos) - half)


@outline
def log(x: float) -> float:
    if x == 0.0:
        return -math.inf
    if not x > 0.0:
        return math.nan
    if x == math.inf:
        return x
    subnormal = x < 2.2250738585072014e-308
    bits = float_bits(x * 2.0**54 if subnormal else x)
    twos = (bits >> 52) - (1077 if subnormal else 1023)
    mantissa: float = bits_float((bits & (2**52 - 1)) | (1023 << 52))
    if mantissa > 1.4142135623730951:
        mantissa *= 0.5
        twos += 1
    ratio = (mantissa - 1.0) / (mantissa + 1.0)
    series = 0.0
    for term in range(23, 1, -2):
        series = (series + 1.0 / term) * (ratio * ratio)
    return float(twos * _LN2_HIGH + (2.0 * ratio + (2.0 * ratio * series + twos * _LN2_LOW)))


@outline
def power(x: float, y: float) -> float:
    if y != floor(y) or abs(y) > 1024.0:
        if x < 0.0 and y == floor(y):
            return (1.0 if floor(y * 0.5) == y * 0.5 else -1.0) * exp(y * log(-x))
        return exp(y * log(x))
    result, left = 1.0, int(abs(y))
    while left > 0:
        if left & 1:
            result *= x
        x *= x
        left >>= 1
    return 1.0 / result if y < 0.0 else result
