"""The buffers of a traversal: its queue, its picks and its visited table.

They grow with the sample and not with the graph, and the next run uses them again.
"""

from typing import Any

import numpy as np

from nx_csaw import _memory
from nx_csaw._checks import ENDLESS
from nx_csaw._devices.engine import Engine
from nx_csaw._graph import arrays
from nx_csaw._graph.arrays import Array
from nx_csaw._residency.prepared import PreparedSampler
from nx_csaw_kernels.arguments import traversal
from nx_csaw_kernels.arguments.traversal import PICKED, QUEUED, WANTED, WIDEST
from nx_csaw_kernels.layout import EMPTY, NONE, UNSEEN, View

State = list[int]  # a copy of `Traversal.state` on the host
_Columns = list[tuple[str, Any, int]]  # arrays: a name, a type, and the values of an element

ADVICE = "Ask for a smaller sample, or take it in batches with csaw.stream."
_PICK_BYTES = 48  # with its share of the queue and of the table
_LAYER_BYTES = 10  # of scratch, for each candidate
_DIRECT_RATIO = 16  # keys for each entry, up to which a directly indexed table is the cheaper
_SMALL_TABLE = 2**14


def new_table(engine: Engine, view: View, keys: int, entries: int) -> None:
    """Give a view an empty visited table for so many entries, out of so many possible keys."""
    places, hashed = keys, None
    if keys > max(_DIRECT_RATIO * entries, _SMALL_TABLE):
        places = 1 << (entries * 3 // 2).bit_length()
        hashed = engine.empty(places, np.int64)
    numbers = engine.empty(places, np.int32)
    view.update({"seen_keys": hashed, "seen_numbers": numbers, "seen_mask": places - 1})
    clear_table(view)


def clear_table(view: View) -> None:
    """Empty the whole of a view's visited table."""
    view.seen_numbers.fill(UNSEEN)
    if view.seen_keys is not None:
        view.seen_keys.fill(EMPTY)


class Queue:
    """Allocates and resizes the arrays that `args` and the prepared sampler's view point to.

    An *entry* of the queue is a node that an instance has reached. A *pick* is an edge that an
    entry has drawn. The visited table finds the entry of an instance and a node.
    """

    def __init__(self, prepared: PreparedSampler, args: traversal.Traversal) -> None:
        self.prepared, self.args, self.xp = prepared, args, prepared.xp
        rules, carried = prepared.rules, prepared.program.flags.CARRIED
        names = ("vertex", "instance", "depth", *(rules.ops & {"prev", "start"}))
        self._of_entries: _Columns = [(name, np.int32, 1) for name in names]
        self._of_picks: _Columns = [("arcs", np.int64, 1)]
        self._of_picks += [("dst", np.int32, 1), ("numbers", np.int32, 1)]
        self._sums: _Columns = [("slots", np.int64, 1)]
        if carried:
            self._of_entries.append(("carried", np.float64, carried))
            self._of_picks.append(("carried_out", np.float64, carried))
        if carried or rules.update.op != "dst":
            self._of_picks.append(("entering", np.int32, 1))
        if rules.per_layer or rules.frontier_size:
            self._sums.append(("rows", np.int64, 1))
        if prepared.plan.range is not None:
            self._sums.append(("ranges", np.int64, 2))
        self.has_table = not args.revisit or "visited" in rules.ops
        self.entry_capacity = self.pick_capacity = -1

    def begin(self, instances: int, repeats: int, entries: int, picks: int) -> None:
        """Get ready for a run, with room for at least so many entries and picks.

        With no `instances`, all of them share what they have visited. `repeats` is how many starts
        may enter the queue though they are in it already.
        """
        view, nodes = self.prepared.view, len(self.prepared.graph)
        self._keys = max(instances, 1) * nodes
        self._most_entries = ENDLESS if self.args.revisit else self._keys + repeats
        view.seen_stride = nodes if instances else 0
        if self.has_table and view.seen_keys is None and view.seen_mask + 1 < self._keys:
            self.entry_capacity = -1  # the last run's table has too few places
        self.reserve(entries, picks)

    def begin_with(self, starts: Array) -> None:
        """Put distinct nodes in the empty queue, as the starts of instance 0."""
        args, size = self.args, len(starts)
        if size:
            starts = self.prepared.engine.asarray(starts)
            values = {"vertex": starts, "start": starts, "prev": NONE, "carried": np.nan}
            for name, _, width in self._of_entries:
                getattr(args, name)[: size * width] = values.get(name, 0)
            args.state[QUEUED] = size
            self._refill_table(size)

    def read(self) -> State:
        """Return the kernels' state, once they have finished."""
        state: State = self.args.state.tolist()
        return state

    def has_room(self, state: State) -> bool:
        """Return whether the hop that has been counted fits in the buffers."""
        args, wanted = self.args, state[WANTED]
        return (
            state[PICKED] + wanted <= args.pick_capacity
            and state[QUEUED] + wanted <= args.entry_capacity
            and state[WIDEST] <= args.layer_capacity
        )

    def make_room(self, state: State) -> None:
        """Grow the buffers for the hop that has been counted, or raise MemoryError."""
        wanted, what = state[WANTED], f"A hop of {state[WANTED]:,} edges"
        self.prepared.require(_PICK_BYTES * wanted, what, ADVICE)
        entries = min(state[QUEUED] + wanted, self._most_entries)
        if (state[QUEUED] + wanted if self.prepared.engine.on_gpu else entries) >= UNSEEN:
            raise _memory.TooLargeError(f"{what} is more than 32 bits can number. {ADVICE}")
        if (widest := state[WIDEST]) > self.args.layer_capacity:
            if self.prepared.working_set.may_scan:
                self.prepared.require(_LAYER_BYTES * widest, f"A layer of {widest:,} edges", ADVICE)
            self.args.layer_capacity = widest + widest // 4
        self.reserve(entries, state[PICKED] + wanted, state[QUEUED], state[PICKED])

    def reserve(self, entries: int, picks: int, queued: int = 0, picked: int = 0) -> None:
        """Make room for so many entries and picks, and keep the first `queued` and `picked`."""
        if picks > self.pick_capacity:
            self.args.pick_capacity = self.pick_capacity = max(picks, 2 * self.pick_capacity)
            self._resize(self._of_picks, self.pick_capacity, picked)
        if min(entries, self._most_entries) > self.entry_capacity:
            self.entry_capacity = min(max(entries, 2 * self.entry_capacity), self._most_entries)
            self._resize(
                self._of_entries + self._sums, self.entry_capacity + 1, queued and queued + 1
            )
            if self.has_table:
                self._resize_table(queued)
        self.args.entry_capacity = (
            self.entry_capacity if self.entry_capacity < self._most_entries else ENDLESS
        )

    def _resize(self, columns: _Columns, size: int, kept: int) -> None:
        empty = self.prepared.engine.empty
        made = {name: empty(size * width, dtype) for name, dtype, width in columns}
        for name, _, width in columns if kept else ():
            made[name][: kept * width] = getattr(self.args, name)[: kept * width]
        self.args.update(made)

    def _resize_table(self, queued: int) -> None:
        if queued and self.prepared.view.seen_keys is None:
            return  # a directly indexed table has a place for every key already
        new_table(self.prepared.engine, self.prepared.view, self._keys, self.entry_capacity)
        self.args.stale = 0
        if queued:
            self._refill_table(queued)

    def _refill_table(self, queued: int) -> None:
        self.args.items = queued
        self.prepared.launch("refill_table", self.args, cost=1e-6)  # a CPU must not share it

    def sort(self, first: int, sort_keys: Array, bound: int) -> Array:
        """Sort the entries from `first` on, stably, by keys under `bound`; return those."""
        order = arrays.stable_order(sort_keys, bound)
        sort_keys = sort_keys[order]
        for name, _, width in self._of_entries:
            entries = getattr(self.args, name).reshape(-1, width)[first : first + len(order)]
            entries[:] = entries[order]
        return sort_keys
