"""Sorting more arcs than fit in memory: sorted runs in a temporary file, merged a few at a time.

A merge, unlike buckets of vertices, does not care how the arcs are spread: one hub, or one edge
repeated a billion times, takes the same memory as any other graph.
"""

import os
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, Self

import numpy as np

from nx_csaw._graph import arrays
from nx_csaw._graph.arrays import Array

ARC = np.dtype([("key", np.int64), ("edge", np.int64)])
FAN_IN = 64

Span = tuple[int, int]


class Spool:
    """Arrays of one type, end to end in a file that has no name, so that a kill leaves none."""

    def __init__(self, folder: Path, dtype: Any) -> None:
        self.folder, self.dtype, self.size = folder, np.dtype(dtype), 0
        self._file = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._file.close()

    def append(self, pieces: Iterable[Array]) -> Span:
        start = self.size
        for piece in pieces:
            self._file.seek(0, os.SEEK_END)
            self._file.write(np.ascontiguousarray(piece, self.dtype).view(np.uint8).data)
            self.size += len(piece)
        return start, self.size

    def read(self, low: int, high: int) -> Array:
        piece = np.empty(high - low, self.dtype)
        self._file.seek(low * self.dtype.itemsize)
        if self._file.readinto(piece.view(np.uint8).data) != piece.nbytes:
            raise OSError(f"a temporary file in {self.folder} was cut short")
        return piece

    def pieces(self, step: int) -> Iterator[Array]:
        return (self.read(*span) for span in arrays.spans(self.size, step))


def _merge(spool: Spool, runs: list[Span], capacity: int) -> Iterator[Array]:
    """The arcs of some runs in order of key, and equal keys in order of run."""
    share = max(capacity // len(runs), 1)
    cursors, held = [low for low, _ in runs], [np.empty(0, ARC)] * len(runs)
    while True:
        for run, (_, end) in enumerate(runs):
            if cursors[run] < end and 2 * len(held[run]) <= share:
                stop = min(cursors[run] + share - len(held[run]), end)
                held[run] = np.concatenate([held[run], spool.read(cursors[run], stop)])
                cursors[run] = stop
        # Nothing unread comes before the least of the last arcs read from the unfinished runs.
        unfinished = (run for run, (_, end) in enumerate(runs) if cursors[run] < end)
        key, last = min(((int(held[r]["key"][-1]), r) for r in unfinished), default=(2**63 - 1, 0))
        ready = []
        for run, arcs in enumerate(held):
            if len(arcs) and arcs["key"][0] <= key:
                count = np.searchsorted(arcs["key"], key, "right" if run <= last else "left")
                ready.append(arcs[:count])
                held[run] = arcs[count:]
        if not ready:
            return
        merged = np.concatenate(ready)
        del ready
        merged = merged.take(np.argsort(merged["key"], kind="stable"))
        yield merged


def sort(runs: Iterable[Array], folder: Path, capacity: int) -> Iterator[Array]:
    """Merge sorted arrays of ARC into one stable order, holding a few times `capacity` arcs."""
    spool = Spool(folder, ARC)
    try:
        spans = [spool.append([run]) for run in runs]
        while len(spans) > FAN_IN:
            with spool as shorter:
                spool = Spool(folder, ARC)
                groups = [spans[low:high] for low, high in arrays.spans(len(spans), FAN_IN)]
                spans = [spool.append(_merge(shorter, group, capacity)) for group in groups]
        if spans:
            yield from _merge(spool, spans, capacity)
    finally:
        spool.close()
