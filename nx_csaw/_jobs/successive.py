"""Successive sampling from all of a graph's nodes or arcs, in time that depends on the sample.

A seed fixes one order of all the items, and a sample is its beginning, so a larger sample begins
with a smaller one. Only that beginning is ever worked out.

By weight, the order is that of a race, in which an item arrives after an exponential time whose
rate is its weight (Efraimidis and Spirakis, 2006). It is run down a tree of sums: a subtree's first
arrival has the rate of its sum, and the k first items lie in the k first subtrees of any level.
"""

from collections.abc import Callable, Hashable
from itertools import accumulate
from typing import Any

import numpy as np

from nx_csaw import _checks, _memory
from nx_csaw._graph import arrays
from nx_csaw._graph.arrays import Array, namespace
from nx_csaw._residency.array_cache import Key, held_arrays
from nx_csaw._residency.prepared import PreparedSampler
from nx_csaw_kernels.arguments.race import CHILDREN, Race

from .host_draws import draws_at, exponential

Weights = Callable[[int, int], Array]  # of the items from `low` to `high`

_TOP = 4096  # subtrees of the highest level, at most
_SAFE = 2.0**900  # for weights up to this, and down to its inverse, sums and times are finite
_TIER_BITS, _LARGEST = 512, float(np.finfo(float).max)


def _kth(values: Array, size: int) -> Array:
    return namespace(values).partition(values, size - 1)[size - 1]


def _least(values: Array, size: int) -> Array:
    """Return the places of the `size` least values, least first, and of equal ones the earlier."""
    xp, bits = namespace(values), len(values).bit_length()
    if 0 < 2 * size < len(values):
        places = xp.flatnonzero(values <= _kth(values, size))
        if len(places) < len(values):
            return places[_least(values[places], size)]
    # Sorting words that hold a value's upper bits and its place is much faster than an argsort.
    # No float here is negative, so floats are in the order of their bits.
    words = (values.view(np.int64) if values.dtype.kind == "f" else values) >> bits << bits
    words |= xp.arange(len(values), dtype=words.dtype)
    words.sort()
    ties = xp.flatnonzero((words[1:] ^ words[:-1]).view(np.uint64) < 2**bits)
    order = words.view(np.int64) & 2**bits - 1
    if len(ties):
        tied = xp.unique(xp.concatenate([ties, ties + 1]))
        order[tied] = order[tied][xp.argsort(values[order[tied]], kind="stable")]
    return order[:size]


def uniformly(xp: Any, key: int, items: int, size: int) -> Array:
    """The distinct ones of `items // 2` independent draws, and then the others, shuffled."""
    count, most = size + size * size // max(items, 1) + 16, items // 2
    while True:
        bits = draws_at(key, xp.arange(min(count, most)))
        drawn = (bits % np.uint64(max(items, 1))).astype(np.int64)
        drawn = drawn[arrays.first_occurrences(drawn, items)]
        if len(drawn) >= size:
            return drawn[:size]
        if count >= most:
            break
        count *= 2
    left = xp.ones(items, bool)
    left[drawn] = False
    others = xp.flatnonzero(left)
    return xp.concatenate([drawn, others[_least(draws_at(key, most + others), size - len(drawn))]])


class _SumTree:
    """Weights, and levels of sums above them, end to end in one array that the graph keeps."""

    def __init__(
        self, prepared: PreparedSampler, name: Hashable, items: int, weights: Weights
    ) -> None:
        self.prepared, self.engine, self.xp = prepared, prepared.engine, prepared.xp
        self.piece = self.engine.piece
        self.widths = [items]
        while self.widths[-1] > _TOP:
            self.widths.append(-(-self.widths[-1] // CHILDREN))
        self.begins = [0, *accumulate(-(-w // CHILDREN) * CHILDREN for w in self.widths)]
        held, rows = held_arrays(prepared.graph), id(prepared.graph.csr)
        key, free = Key(self.engine.name, rows, name), self.engine.free_bytes()
        if held.get(key) is None:
            needed = 2 * 8 * self.begins[-1]
            fits = _memory.fits(needed) if free is None else needed <= free
            if prepared.settings.memory_limit is not None or not fits:
                key = key._replace(place="disk")
        self.sums: Array = held.get(key)
        if self.sums is None:
            make = arrays.spill if key.place == "disk" else self.xp.zeros
            self.sums = make(self.begins[-1], np.float64)
            self._fill(weights)
        held.keep(key, self.sums)

    def _fill(self, weights: Weights) -> None:
        for level, width in enumerate(self.widths):
            for low, high in arrays.spans(width, CHILDREN * self.piece):
                values = self._sums_below(level, low, high) if level else weights(low, high)
                target = self.sums[self.begins[level] + low : self.begins[level] + high]
                self.engine.put(target, values)

    def _sums_below(self, level: int, low: int, high: int) -> Array:
        begin = self.begins[level - 1]
        values = arrays.read(self.sums, begin + CHILDREN * low, begin + CHILDREN * high)
        while len(values) > high - low:  # in pairs, so that every device adds in one order
            values = values[::2] + values[1::2]
        return values

    def race(self, key: int, size: int) -> tuple[Array, Array]:
        """Return the first `size` items to arrive, with any that tie, and their times."""
        xp, top, latest = self.xp, len(self.widths) - 1, _LARGEST
        places = self.begins[top] + xp.arange(self.widths[top])
        with np.errstate(divide="ignore"):  # a weight may be 0.0 or -0.0
            times = exponential(draws_at(key, places)) / abs(self._sums_at(places))
        firsts = xp.arange(0, len(times), CHILDREN)  # the node that begins each group of times
        for level in range(top, -1, -1):
            rivals = times if latest == _LARGEST else times[xp.flatnonzero(times <= latest)]
            if len(rivals) >= size:
                latest = min(latest, float(_kth(rivals, size)))
            early = xp.flatnonzero(times <= latest)
            nodes, times = firsts[early // CHILDREN] + (early & CHILDREN - 1), times[early]
            if level:
                firsts = CHILDREN * nodes
                times = self._times_of_children(key, level - 1, firsts, times)
        return nodes, times

    def _sums_at(self, places: Array) -> Array:
        return self.engine.asarray(arrays.gather(self.sums, places.ravel()))

    def _times_of_children(self, key: int, level: int, firsts: Array, arrivals: Array) -> Array:
        """Return the times of the siblings from each of `firsts` on, given their parents'."""
        times, begin = self.engine.empty(CHILDREN * len(firsts), np.float64), self.begins[level]
        for low, high in arrays.spans(len(firsts), self.piece):
            args = Race(items=high - low, key=key, first_place=begin, firsts=firsts[low:high])
            args.update({"arrivals": arrivals[low:high], "times": times[CHILDREN * low :]})
            if arrays.is_mapped(self.sums):
                args.rates = self._sums_at(begin + args.firsts[:, None] + self.xp.arange(CHILDREN))
            else:
                args.update({"rates": self.sums[begin:], "whole_level": 1})
            self.prepared.launch("race_children", args, cost=30)
        return times


def by_weight(
    prepared: PreparedSampler,
    name: Hashable,
    items: int,
    weights: Weights,
    greatest: float,
    key: int,
    size: int,
) -> Array:
    """Up to `size` items of positive weight. The graph keeps the sums of `weights` under `name`."""
    xp = prepared.xp
    if not size:
        return xp.empty(0, np.int64)
    if greatest < _SAFE:
        chosen, times = _SumTree(prepared, name, items, weights).race(key, size)
        return chosen[_least(times, size)]

    def tier(bits: int) -> tuple[Array, Array]:
        """No one scale suits all, so the weights under 1 and the others race apart."""

        def scaled(low: int, high: int) -> Array:
            values = weights(low, high)
            return values * ((values < 1) == (bits > 0)) * 2.0**bits

        tree = _SumTree(prepared, (name, bits), items, scaled)
        chosen, times = tree.race(_checks.subkey(key, bits), size)
        return chosen, times.view(np.int64) + ((bits - 1023) << 52)  # unscaled, and in order

    chosen, times = map(xp.concatenate, zip(tier(_TIER_BITS), tier(-_TIER_BITS), strict=True))
    return chosen[_least(times, size)]
