"""A graph in contiguous vertex ranges, of which a few are resident at a time, each in a slot.

Per-vertex arrays stay resident. The upper bits of a vertex's offset hold its partition, so one read
finds both. Each per-arc array has an arena of equal slots; a table of shifts maps an arc's index in
the graph to its index in the arena.
"""

from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from nx_csaw import _memory
from nx_csaw._devices.engine import Context
from nx_csaw._graph import arrays
from nx_csaw._graph.arrays import Array
from nx_csaw._graph.csr import split_rows
from nx_csaw_kernels.layout import ABSENT, OFFSET_BITS, View

from .tables import TableBuilder
from .working_set import WorkingSet

_SLOTS = 4  # fewer leave no choice of partners; more only lengthen the scheduler's rounds
_MOST_PARTITIONS = 2 ** (63 - OFFSET_BITS) - 1


class _Space(NamedTuple):
    """Out-arcs or in-arcs: where each partition begins, and a slot's size."""

    bounds: list[int]
    capacity: int


class _Paged(NamedTuple):
    source: Array
    arena: Array
    width: int  # elements per arc
    space: _Space


class LimitTooSmallError(ValueError):
    least: int  # the least limit that works


def _even_ranges(cumulative: Array, count: int) -> list[tuple[int, int]]:
    """Return `count` ranges of about equal weight, none of them empty."""
    nodes = len(cumulative) - 1
    count = max(min(count, nodes), 1)
    bounds = [0]
    for part in range(1, count):
        cut = int(np.searchsorted(cumulative, int(cumulative[-1]) * part // count))
        bounds.append(min(max(cut, bounds[-1] + 1), nodes - (count - part)))
    return list(pairwise([*bounds, nodes]))


class Partitions:
    """Cuts a working set into partitions, and tracks which are loaded. A `Scheduler` owns it."""

    def __init__(
        self,
        context: Context,
        working_set: WorkingSet,
        view: View,
        limit: int | None,
        queue_bytes: int,
    ) -> None:
        self.engine, self.working_set = context.engine, working_set
        self._memory_limit = context.settings.memory_limit
        graph, csr = working_set.graph, working_set.graph.csr
        on_disk = arrays.is_mapped(csr.targets) or (limit is not None and not self.engine.on_gpu)
        builder = TableBuilder(self.engine, working_set, "disk" if on_disk else "host", limit)
        builder.evict_others()
        sides = [csr]
        if working_set.lowered.reads_in_arcs:
            sides.append(graph.reversed(on_disk).csr)
        offsets = [np.empty(len(graph) + 1, np.int64) for _ in sides]  # to be tagged
        for copy, rows in zip(offsets, sides, strict=True):
            arrays.copy(copy, arrays.to_host(rows.offsets))
        ranges, self.slot_count = self._lay_out(
            offsets, limit, context.settings.partitions, queue_bytes
        )
        self.count = len(ranges)
        cuts = [first for first, _ in ranges] + [len(graph)]
        self._spaces = [
            _Space(side[cuts].tolist(), int(np.diff(side[cuts]).max())) for side in offsets
        ]
        for side in offsets:
            for partition, (first, last) in enumerate(ranges):
                side[first:last] |= partition << OFFSET_BITS
        view.offsets = builder.tagged_offsets = self.engine.asarray(offsets[0])
        self._paged: list[_Paged] = []
        self.columns = self._page_all(builder, view)
        if len(sides) > 1:
            view.in_offsets = self.engine.asarray(offsets[1])
            view.sources = self._page(arrays.to_host(sides[1].targets), space=1)
        self.resident: dict[int, int] = {}  # partition: slot
        self._transfers = self._transferred = self._filled = 0

    def _lay_out(
        self, offsets: list[Array], limit: int | None, wanted: int | None, queue_bytes: int
    ) -> tuple[list[tuple[int, int]], int]:
        """Return each partition's range of nodes, and how many partitions are loaded at once."""
        working_set = self.working_set
        rows = working_set.lowered.program.flags.WAITS
        arc_bytes = working_set.arc_bytes + 4 * (len(offsets) - 1)
        cumulative = offsets[0] if len(offsets) == 1 else offsets[0] + offsets[1]
        if wanted is not None:
            ranges = _even_ranges(cumulative, wanted)
            if limit is None:
                return ranges, min(max(rows, (len(ranges) + 1) // 2), len(ranges))
            slot = arc_bytes * max(
                int(cumulative[last] - cumulative[first]) for first, last in ranges
            )
            least = working_set.fixed_bytes + min(rows, len(ranges)) * slot
            if limit < least:
                raise self._too_small(limit, least, f"{len(ranges)} partitions")
            return ranges, min((limit - working_set.fixed_bytes) // max(slot, 1), len(ranges))
        longest = working_set.graph.csr.max_degree
        if len(offsets) > 1:
            longest = int(np.diff(cumulative).max(initial=0))
        row = arc_bytes * max(longest, 1)
        least = working_set.fixed_bytes + rows * row
        assert limit is not None
        if limit < least:
            least = min(least, working_set.unpartitioned_bytes)
            raise self._too_small(limit, least, "this graph's per-node arrays and its largest row")
        # The queues are no graph data, but long ones must not take the process far over the limit.
        reserved = min(max(queue_bytes - limit // 8, 0), (limit - least) // 4)
        room = limit - working_set.fixed_bytes - reserved
        slots = min(_SLOTS * rows, room // row)
        ranges = split_rows(cumulative, room // slots // arc_bytes)
        if len(ranges) > _MOST_PARTITIONS:
            raise ValueError(f"memory_limit would make {len(ranges):,} partitions; raise it")
        return ranges, min(slots, len(ranges))

    def _too_small(self, limit: int, least: int, why: str) -> Exception:
        needed = f"{least:,} bytes ({_memory.describe(least)})"
        if limit != self._memory_limit:
            return _memory.TooLargeError(
                f"{self.engine.name} has room for {max(limit, 0):,} bytes of the graph, too little "
                f"for {why}, whatever the memory_limit. Free {needed} on it, or set device='cpu'"
            )
        error = LimitTooSmallError(
            f"memory_limit is {limit:,} bytes, too small for {why}. "
            f"The least that works is {needed}"
        )
        error.least = least
        return error

    def _page_all(self, builder: TableBuilder, view: View) -> list[Array]:
        """Point `view` at arenas, and return the columns. Tables are built before any is filled."""
        columns = [(column, builder.column(column)) for column in self.working_set.lowered.columns]
        for name, table in builder.tables().items():
            width = self.working_set.width(name)
            setattr(view, name, table if name == "returns" else self._page(table, width))
        if self.working_set.reads_targets:
            view.targets = self._page(builder.targets())
        return [
            self._page(values, space=column.inward) if column.on_edges else values
            for column, values in columns
        ]

    def _page(self, source: Array, width: int = 1, space: int = 0) -> Array:
        arrays.release(source)
        size = self.slot_count * self._spaces[space].capacity * width
        arena = self.engine.xp.empty(size, source.dtype)
        self._paged.append(_Paged(source, arena, width, self._spaces[space]))
        return arena

    def admit(self, wanted: list[int]) -> dict[int, list[tuple[Array, Array]]]:
        """Give each wanted partition a slot. Returns the copies that the newcomers need."""
        copies = {}
        for partition in wanted:
            if partition in self.resident:
                continue
            if len(self.resident) < self.slot_count:
                slot = min(set(range(self.slot_count)) - set(self.resident.values()))
            else:
                slot = self.resident.pop(next(p for p in self.resident if p not in wanted))
            self.resident[partition] = slot
            copies[partition] = [self._copy(paged, partition, slot) for paged in self._paged]
            self._transfers += 1
            self._transferred += sum(source.nbytes for _, source in copies[partition])
            self._filled = max(self._filled, slot + 1)
        return copies

    @staticmethod
    def _copy(paged: _Paged, partition: int, slot: int) -> tuple[Array, Array]:
        low, high = (paged.space.bounds[p] * paged.width for p in (partition, partition + 1))
        begin = slot * paged.space.capacity * paged.width
        return paged.arena[begin : begin + high - low], paged.source[low:high]

    def seen_through(self, view: View, visible: Iterable[int]) -> View:
        """Return a copy of `view` in which only the `visible` partitions appear to be loaded."""
        shifts = np.full((len(self._spaces), self.count), ABSENT, np.int64)
        for partition in visible:
            for table, space in zip(shifts, self._spaces, strict=True):
                table[partition] = (
                    self.resident[partition] * space.capacity - space.bounds[partition]
                )
        tables = self.engine.asarray(shifts)
        return view.replace(shifts=tables[0], in_shifts=tables[-1])

    def counters(self) -> dict[str, int]:
        arenas = sum(paged.arena.nbytes for paged in self._paged)
        return {
            "partitions": self.count,
            "transfers": self._transfers,
            "transferred_bytes": self._transferred,
            "peak_resident_bytes": self.working_set.fixed_bytes
            + arenas // self.slot_count * self._filled,
        }
