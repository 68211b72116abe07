"""The kernels' generator on arrays, for the few draws that are made outside a kernel.

NumPy's own generators are not used, because their streams may change between its releases.
"""

import math

import numpy as np

from nx_csaw._graph.arrays import Array, namespace

_GOLDEN, _FIRST, _SECOND = map(
    np.uint64, (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB)
)


def draws(key: int, first: int, count: int) -> Array:
    """64 random bits for each index from `first` on."""
    return draws_at(key, np.arange(first, first + count, dtype=np.uint64))


def draws_at(key: int, indices: Array) -> Array:
    """The same for any 64-bit indices, on their device."""
    bits = indices.view(np.uint64) * _GOLDEN ^ np.uint64(key % 2**64)
    bits = (bits ^ (bits >> 30)) * _FIRST
    bits = (bits ^ (bits >> 27)) * _SECOND
    return bits ^ (bits >> 31)


def shuffled(key: int, size: int) -> Array:
    """0 to `size` − 1 in a uniform order. Draws never tie, so any sort gives the same."""
    return np.argsort(draws(key, 0, size))


def below(bits: Array, bound: Array) -> Array:
    """Uniform integers in [0, bound), from all 64 bits."""
    bound = bound.astype(np.uint64) if hasattr(bound, "astype") else np.uint64(bound)
    return (bits % bound).astype(np.int64)


def unit(bits: Array) -> Array:
    """Uniform floats in [0, 1)."""
    return (bits >> 11) * 2.0**-53


def exponential(bits: Array) -> Array:
    """Positive variates of mean 1. The logarithm is a series, so every machine rounds it alike."""
    mantissa, twos = namespace(bits).frexp((bits >> 11 | 1).view(np.int64) * 2.0**-53)
    small = mantissa < math.sqrt(0.5)
    mantissa += mantissa * small
    ratio = (1 - mantissa) / (1 + mantissa)
    square = ratio * ratio
    series = square * (2 / 21)
    for term in range(19, 1, -2):
        series += 2 / term
        series *= square
    return (series + 2) * ratio + (small - twos) * math.log(2)


def in_proportion(bits: Array, cumulative: Array) -> Array:
    """Indices in proportion to the weights whose running sums are `cumulative`."""
    return namespace(bits).searchsorted(cumulative, unit(bits) * cumulative[-1], side="right")
