"""Successive sampling from all of a graph's nodes or arcs, in time that depends on the sample.

A seed fixes one order of all the items, and a sample is its beginning, so a larger sample begins
with a smaller one. Only that beginning is ever worked out.

By weight, the order is that of a race, in which an item arrives after an exponential time whose
rate is its weight (Efraimidis and Spirakis, 2006). It is run down a tree of sums: a subtree's first
arrival has the rate of its sum, and the k first items lie in the k first subtrees of any level.
"""

import math
from collections.abc import Callable, Hashable
from itertools import accumulate
from typing import Any

import numpy as np

from nx_csaw import _checks, _memory
from nx_csaw._graph import arrays
from nx_csaw._graph.arrays import Array, namespace
from nx_csaw._residency.array_cache import Key, held_arrays
from nx_csaw._residency.prepared import PreparedSampler

from .host_draws import draws_at, exponential

Weights = Callable[[int, int], Array]  # of the items from `low` to `high`

_FAN_OUT = 8
_TOP = 4096  # subtrees of the highest level, at most
_HOST_PIECE, _GPU_PIECE = 2**14, 2**22  # nodes of the tree that are worked on at once
_SAFE = 2.0**900  # for weights up to this, and down to its inverse, sums and times are finite
_TIER_BITS = 512


def _kth(values: Array, size: int) -> Array:
    return namespace(values).partition(values, size - 1)[size - 1]


def _least(values: Array, size: int) -> Array:
    """Where the least values are, least first. Of equal ones, the earlier comes first."""
    xp = namespace(values)
    if 0 < 2 * size < len(values):
        places = xp.flatnonzero(values <= _kth(values, size))
        if len(places) < len(values):
            return places[_least(values[places], size)]
    order = xp.argsort(values)  # several times faster than a stable sort, and ties are rare
    ordered = values[order]
    if bool((ordered[1:] == ordered[:-1]).any()):
        order = xp.argsort(values, kind="stable")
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
        self.engine, self.xp = prepared.engine, prepared.xp
        self.piece = _GPU_PIECE if self.engine.on_gpu else _HOST_PIECE
        self.widths = [items]
        while self.widths[-1] > _TOP:
            self.widths.append(-(-self.widths[-1] // _FAN_OUT))
        self.begins = [0, *accumulate(-(-w // _FAN_OUT) * _FAN_OUT for w in self.widths)]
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
            for low, high in arrays.spans(width, _FAN_OUT * self.piece):
                values = self._sums_below(level, low, high) if level else weights(low, high)
                target = self.sums[self.begins[level] + low : self.begins[level] + high]
                self.engine.put(target, values)

    def _sums_below(self, level: int, low: int, high: int) -> Array:
        begin = self.begins[level - 1]
        values = arrays.read(self.sums, begin + _FAN_OUT * low, begin + _FAN_OUT * high)
        while len(values) > high - low:  # in pairs, so that every device adds in one order
            values = values[::2] + values[1::2]
        return values

    def _times(self, key: int, level: int, nodes: Array) -> Array:
        places = self.begins[level] + nodes
        rates = self.engine.asarray(arrays.gather(self.sums, places))
        with np.errstate(divide="ignore"):
            return exponential(draws_at(key, places)) / abs(rates)  # a weight may be -0.0

    def race(self, key: int, size: int) -> tuple[Array, Array]:
        """Items, the first `size` to arrive among them, and their times."""
        xp, top = self.xp, len(self.widths) - 1
        times = self._times(key, top, xp.arange(self.widths[top]))
        nodes = xp.flatnonzero(times < math.inf)
        times = times[nodes]
        for level in reversed(range(top if len(nodes) else 0)):
            latest = float(np.finfo(float).max)
            if len(nodes) >= size:
                latest = float(_kth(times, size))
                early = xp.flatnonzero(times <= latest)
                nodes, times = nodes[early], times[early]
            pieces = [
                self._descend(key, level, nodes[low:high], times[low:high], latest)
                for low, high in arrays.spans(len(nodes), self.piece // _FAN_OUT)
            ]
            nodes, times = (xp.concatenate(part) for part in zip(*pieces, strict=True))
        return nodes, times

    def _descend(
        self, key: int, level: int, parents: Array, arrivals: Array, latest: float
    ) -> tuple[Array, Array]:
        """The children that arrive by `latest`, and when.

        A race has no memory, so who wins it and how far behind the others are do not depend on when
        it is won. The children therefore race afresh, and the winner is moved to its parent's time.
        """
        children = (_FAN_OUT * parents + self.xp.arange(_FAN_OUT).reshape(-1, 1)).ravel()
        times = self._times(key, level, children).reshape(_FAN_OUT, -1)
        times = (times - times.min(axis=0) + arrivals).ravel()
        early = self.xp.flatnonzero(times <= latest)
        return children[early], times[early]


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
