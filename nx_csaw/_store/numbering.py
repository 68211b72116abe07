"""Positions for labels that arrive in batches, in the sorted order that `from_edgelist` gives.

A position is known only after the last batch. Until then `see` gives each label an integer that
can wait on disk, and afterwards `positions` translates it.
"""

import itertools
from collections import defaultdict
from typing import Any

import narwhals as nw
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from nx_csaw._graph import arrays
from nx_csaw._graph.arrays import Array
from nx_csaw._graph.csr import check_node_count
from nx_csaw._graph.labels import IntegerLabels, Labels, SeriesLabels


def _distinct(values: Array) -> Array:
    """Sorts `values` in place."""
    values.sort()
    first = np.ones(len(values), bool)
    first[1:] = values[1:] != values[:-1]
    return values[first]


class IntegerNumbering:
    def __init__(self) -> None:
        self._known: Array = np.empty(0, np.int64)
        self._recent: list[Array] = []
        self._waiting = 0
        self._table: Array | None = None

    def see(self, labels: Any) -> Array:
        values = labels.cast(pa.int64()).to_numpy()
        self._recent.append(_distinct(values.copy()))
        self._waiting += len(self._recent[-1])
        if 2 * self._waiting > len(self._known):  # so each merge costs as much as the new labels
            self._absorb()
        return values

    def _absorb(self) -> None:
        self._known = np.concatenate([self._known, *self._recent])
        self._recent, self._waiting = [], 0
        self._known = _distinct(self._known)

    def finish(self) -> Labels:
        self._absorb()
        known = self._known
        check_node_count(len(known))
        if len(known) and (span := int(known[-1]) - int(known[0]) + 1) <= 2 * len(known):
            self._table = np.empty(span, np.int32)
            self._table[known - known[0]] = np.arange(len(known), dtype=np.int32)
        return IntegerLabels(len(known), known)

    def positions(self, seen: Array) -> Array:
        if self._table is not None:
            return self._table.take(seen - self._known[0])
        order = np.argsort(seen)  # a search for ascending values stays in the cache
        found = np.empty(len(seen), np.int32)
        found[order] = np.searchsorted(self._known, seen[order])
        return found


class StringNumbering:
    def __init__(self) -> None:
        self._arrival: dict[str, int] = defaultdict(itertools.count().__next__)
        self._table: Array = np.empty(0, np.int32)

    def see(self, labels: Any) -> Array:
        encoded = labels.dictionary_encode()
        names = encoded.dictionary.to_numpy(zero_copy_only=False).tolist()
        numbers = np.fromiter(map(self._arrival.__getitem__, names), np.int64, len(names))
        return numbers.take(encoded.indices.to_numpy())

    def finish(self) -> Labels:
        count, unread = len(self._arrival), iter(self._arrival)
        check_node_count(count)
        if not count:
            return IntegerLabels(0)
        chunks = (list(itertools.islice(unread, high - low)) for low, high in arrays.spans(count))
        names = pa.concat_arrays([pa.array(chunk, pa.large_string()) for chunk in chunks])
        self._arrival.clear()
        order = pc.sort_indices(names).to_numpy()
        self._table = np.empty(count, np.int32)
        self._table[order] = np.arange(count, dtype=np.int32)
        return SeriesLabels(nw.from_native(pa.chunked_array([names.take(order)]), series_only=True))

    def positions(self, seen: Array) -> Array:
        return self._table.take(seen)
