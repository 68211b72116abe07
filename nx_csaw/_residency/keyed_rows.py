"""Sorts some rows by a key, where the key's arrays live. Arcs of equal keys keep their order."""

from functools import cached_property

import numpy as np

from nx_csaw._bias.filters import Range
from nx_csaw._graph import arrays
from nx_csaw._graph.arrays import Array, namespace


def _ranks(values: Array) -> tuple[Array, int]:
    """Return integers that sort as some floats do, and a number above them all."""
    xp, least, greatest = namespace(values), float(values.min()), float(values.max())
    if greatest - least < 2**32 and bool((xp.floor(values) == values).all()):
        return (values - least).astype(np.int64), int(greatest - least) + 1
    order = xp.argsort(values)
    runs = arrays.group_starts(values[order])
    ranks = xp.empty(len(values), np.int64)
    ranks[order] = arrays.spread(xp.arange(len(runs) - 1), runs)
    return ranks, len(runs) - 1


class KeyedRows:
    """Some rows, sorted by a key. `keys`, `runs` and `moves` are their parts of the tables that the
    kernels' `View` describes. `offsets` bounds the rows, and begins at 0."""

    def __init__(self, offsets: Array, parts: list[Array], kept: Range) -> None:
        self._xp = xp = namespace(offsets)
        self._offsets, self._distinct = offsets, kept.by_equality
        self._rows = arrays.spread(xp.arange(len(offsets) - 1), offsets)
        ranks, bound = self._rows, len(offsets)
        for part in parts:
            minor, minor_bound = _ranks(part)
            if bound * minor_bound >= 2**63:
                bound, ranks = len(ranks), xp.unique(ranks, return_inverse=True)[1]
            ranks, bound = ranks * minor_bound + minor, bound * minor_bound
        self._parts, self._ranks = parts[: len(kept.key)], ranks
        self.order = arrays.stable_order(ranks, bound)

    @cached_property
    def run_offsets(self) -> Array:
        """Where each run of arcs with one source and one key begins."""
        return arrays.group_starts(self._ranks[self.order])

    @cached_property
    def _listings(self) -> tuple[Array, Array, Array]:
        """For each run: where its row begins, where it is listed, and the runs of its row."""
        rows = self._rows[self.run_offsets[:-1]]
        groups = arrays.group_starts(rows)
        begins, firsts = self._offsets[rows], arrays.spread(groups[:-1], groups)
        counts = arrays.spread(groups[1:], groups) - firsts
        return begins, begins + self._xp.arange(len(rows)) - firsts, counts

    @property
    def keys(self) -> Array:
        keys = self._xp.zeros((len(self.order), len(self._parts)))
        places, arcs = slice(None), self.order
        if self._distinct:
            places, arcs = self._listings[1], self.order[self.run_offsets[:-1]]
        for i, part in enumerate(self._parts):
            keys[places, i] = part[arcs]
        return keys.ravel()

    @property
    def runs(self) -> Array:
        begins, places, counts = self._listings
        runs = self._xp.zeros(len(self.order), np.int32)
        runs[places] = self._xp.where(places == begins, counts, self.run_offsets[:-1] - begins)
        return runs

    @property
    def moves(self) -> Array:
        return self.order - self._xp.arange(len(self.order))
