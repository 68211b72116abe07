"""Drives the traversal kernels, which go from hop to hop by themselves.

Python steps in only to grow the buffers, to share a large hop among threads, to load partitions, or
to choose which nodes of the frontier go next.
"""

import weakref
from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from nx_csaw._bias.tree import Rules
from nx_csaw._checks import ENDLESS
from nx_csaw._graph import arrays
from nx_csaw._graph.arrays import Array
from nx_csaw._graph.csr import Csr, split_rows
from nx_csaw._residency.prepared import PreparedSampler
from nx_csaw_kernels.arguments import traversal
from nx_csaw_kernels.arguments.traversal import (
    CANDIDATE,
    COUNTED,
    EXPANDED,
    FRONTIER,
    FRONTIER_END,
    HOLES,
    HOPS_DONE,
    PICKED,
    QUEUED,
    STAGE,
    STATE_WORDS,
    WANTED,
    WORK,
    WRITTEN,
)
from nx_csaw_kernels.layout import NONE, OFFSET_MASK

from . import frontier
from .batch import BatchArrays, BatchWriter
from .queue import ADVICE, Queue, clear_table
from .sample_arrays import Picks

_WORTH_THREADS, _LONG_HOP = 2**15, 2**22  # a hop's work, in picks
_PICK_COST = 10  # nanoseconds
_FIRST_LAYER_CAPACITY = 2**10
_COPIED_AT_ONCE = 2**22  # arcs of layers, unless one instance has more
_TILE = 256  # of a scan on a GPU
_MOST_HOPS_AT_ONCE = 32
_MOST_HOPS = 64  # that an estimate looks at
_LEAST_CAPACITY, _MOST_CAPACITY = (
    2**10,
    2**23,
)  # picks that are reserved before any has been counted
_KEPT_PICKS = 2**15  # up to here, copying a result out costs a CPU less than new buffers would
_SLACK = 8  # a result must not hold much more memory than it needs


def lists_its_nodes(rules: Rules) -> bool:
    """Return whether a traversal's queue holds just the nodes that it reached, once each."""
    return rules.frontier_size is None and not rules.revisit and rules.update.op == "dst"


def expected_picks(rules: Rules, csr: Csr, starts: float, depth: int | None, row: float) -> float:
    """Return roughly the picks of one instance, if no row offers more than `row` of them."""
    frontier, picks = starts, 0.0
    for hop in range(_MOST_HOPS if depth is None else min(depth, _MOST_HOPS)):
        sizes = rules.sizes
        size = rules.mean_size if sizes is None else sizes[min(hop, len(sizes) - 1)]
        if size < 0:
            frontier *= csr.walked_degree
        elif rules.per_layer:
            frontier = size
        else:
            frontier *= size if rules.replace else min(size, row)
        picks += (frontier := min(frontier, 2.0**62))
    return picks if rules.replace else min(picks, csr.arc_count)


class Traversal(ABC):
    """Runs the hops of a sample in the buffers of a `Queue`, with a subclass for each device.

    A prepared sampler keeps its traversal from one call to the next. `begin` starts a run, which
    `sample` or `sample_batch` then takes to its end.
    """

    _TILES = 0  # of a scan, at most

    def __init__(self, prepared: PreparedSampler) -> None:
        rules, self.prepared = prepared.rules, weakref.proxy(prepared)  # which owns this object
        self.args = traversal.Traversal(
            repeats=rules.replace,
            revisit=rules.revisit,
            groups=rules.group_count,
            layer_capacity=_FIRST_LAYER_CAPACITY,
            solo_work=_LONG_HOP if prepared.settings.threads == 1 else _WORTH_THREADS,
            size=ENDLESS,
        )
        self.queue, self.state = Queue(self.prepared, self.args), [0] * STATE_WORDS

    @staticmethod
    def of(prepared: PreparedSampler) -> "Traversal":
        """Return the traversal that a prepared sampler has kept, or give it a new one."""
        if prepared.traversal is None:
            prepared.traversal = (_OnGpu if prepared.engine.on_gpu else _OnCpu)(prepared)
        kept: Traversal = prepared.traversal
        return kept

    def reset(self, hops_done: int, **fields: Any) -> None:
        """Clear the kernels' state, and set some of their arguments."""
        state = np.zeros(2 * STATE_WORDS + self._TILES, np.int64)
        fields["stale"] = self.state[QUEUED] * self.queue.has_table
        self.state = [0] * STATE_WORDS
        state[HOPS_DONE] = self.state[HOPS_DONE] = hops_done
        fields["state"] = state = self.prepared.engine.asarray(state)
        if self._TILES:
            fields["state"], fields["sums"] = state[: -self._TILES], state[-self._TILES :]
        self.args.update(fields)

    def begin(self, starts: Array, bounds: Array, depth: int | None, keeps_repeats: bool) -> None:
        """Start a run. `bounds` gives each instance's range of `starts`."""
        move, count, instances = self.prepared.engine.asarray, len(starts), len(bounds) - 1
        self.depth = ENDLESS if depth is None else min(depth, ENDLESS)
        fields = {"starts": move(starts), "bounds": move(bounds), "start_count": count}
        self.reset(-1, instances=instances, keeps_repeats=keeps_repeats, **fields)
        picks = max(self._first_capacity(), count)
        self.queue.begin(instances, count * keeps_repeats, count + picks, picks)

    def _capacity_for_sizes(self) -> int:
        """Return the picks that the fan-outs allow in rows of a typical length, if they say."""
        rules, csr, args = self.prepared.rules, self.prepared.graph.csr, self.args
        if rules.sizes is None or -1 in rules.sizes or self.depth > _MOST_HOPS:
            return min(_LEAST_CAPACITY, _MOST_CAPACITY)
        starts, row = args.start_count / args.instances, csr.walked_degree + 1
        picks = args.instances * expected_picks(rules, csr, starts, self.depth, row)
        return int(min(picks + 1, _MOST_CAPACITY))

    @abstractmethod
    def _first_capacity(self) -> int:
        """Return how many picks to reserve before the run's first hop is counted."""

    @abstractmethod
    def _proceed(self) -> bool:
        """Run kernels and read the state. Return whether a counted hop waits for the host."""

    @abstractmethod
    def _admit(self) -> None:
        """See that the picks of the hop just expanded get into the queue."""

    def _number_picks(self) -> None:  # noqa: B027
        """Give local numbers to the picked nodes. A CPU does that as it admits them."""

    def _taken(self, array: Array, size: int, is_kept: bool) -> Array:
        """Return the beginning of a buffer as an array that a result may own."""
        if not is_kept and len(array) <= max(_SLACK * size, 2 * _LEAST_CAPACITY):
            return array[:size]
        copied = self.prepared.xp.empty(size, array.dtype)
        self.prepared.xp.copyto(copied, array[:size])  # on a GPU, `copy` would launch a kernel
        return copied

    @abstractmethod
    def sample_batch(self, writer: BatchWriter) -> BatchArrays:
        """Run every hop, and return the final arrays. The queue must list its nodes."""

    def sample(self) -> Picks:
        """Run every hop, and return the picks.

        One thread numbers a hop's nodes while the others wait, and a frame needs no numbers. So if
        threads shared the last hop of a single instance, its picks are returned without them.
        """
        prepared, args = self.prepared, self.args
        held_back = frontier.holds_back(prepared, args.instances)
        numbered = lists_its_nodes(prepared.rules) and not held_back
        may_skip = numbered and args.instances == 1 and not args.keeps_repeats
        skipped = self.run(0 if held_back else self.depth, may_skip and prepared.is_resident_on_cpu)
        while held_back and self.state[FRONTIER] < self.state[QUEUED]:
            frontier.choose_frontier(self.queue, self.state, self.depth)
            self.run(self.state[HOPS_DONE] + 1)
        state = self.queue.read() if skipped else self.state
        expanded, picked = state[FRONTIER], state[PICKED]
        if skipped:
            expanded, picked, numbered = state[FRONTIER_END], picked + state[WANTED], False
        if numbered:
            self._number_picks()
        is_kept = prepared.is_resident_on_cpu and self.queue.pick_capacity <= _KEPT_PICKS
        entries, take = state[QUEUED] if numbered else expanded, self._taken
        picks = Picks(
            take(args.vertex, entries, is_kept),
            take(args.instance, entries, is_kept),
            take(args.depth, entries, is_kept),
            take(args.slots, expanded + 1, is_kept) if expanded else prepared.xp.zeros(1, np.int64),
            take(args.dst, picked, is_kept),
            take(args.arcs, picked, is_kept),
            take(args.numbers, picked, is_kept) if numbered else None,
        )
        prepared.last_picks, args.scratch = picked, None  # a hub may have filled the scratch
        if not is_kept or args.layer_capacity > _KEPT_PICKS:
            prepared.traversal = prepared.view.seen_keys = prepared.view.seen_numbers = None
        return picks.kept(picks.dst != NONE) if state[HOLES] else picks

    def run(self, hops: int = ENDLESS, skips_last: bool = False) -> bool:
        """Run until so many hops are done, the queue has its size, or there is no frontier.

        With `skips_last`, a last hop that the host expanded is not admitted, and it returns True.
        """
        args, progress = self.args, self.prepared.progress
        args.hops = hops
        while True:
            expanded = self.state[FRONTIER]
            counted, state = self._proceed(), self.state
            if progress:
                progress(state[FRONTIER] - expanded)
            if state[HOPS_DONE] >= hops or state[QUEUED] >= args.size:
                return False
            if state[FRONTIER] == state[FRONTIER_END]:
                if not args.restarts or state[CANDIDATE] == args.start_count:
                    return False
            elif counted:
                if not self.queue.has_room(state):
                    self.queue.make_room(state)
                if self._expands_alone():
                    continue
                self._expand(state[FRONTIER_END] - state[FRONTIER])
                if skips_last and state[HOPS_DONE] + 1 == hops:
                    return True
                self._admit()

    def _expands_alone(self) -> bool:
        """Return whether the kernel can expand the counted hop by itself, now that it fits."""
        return False

    def _scratch(self) -> dict[str, int]:
        prepared = self.prepared
        widest = (
            self.args.layer_capacity if prepared.rules.per_layer else prepared.graph.csr.max_degree
        )
        return {"scanned": widest if prepared.working_set.may_scan else 0, "claimed": widest}

    def _expand(self, items: int) -> None:
        prepared, args = self.prepared, self.args
        costs = prepared.scan_costs(1) | self._scratch()
        costs["cost"] += _PICK_COST * self.state[WORK] / items
        args.items = items
        if prepared.rules.per_layer:
            if prepared.scheduler and prepared.working_set.may_scan:
                self._select_from_copies()
            else:
                prepared.launch("select_layers", args, **costs)
            costs = {"cost": costs["cost"]}
        self._launch_on_rows("expand", args, args.slots[self.state[FRONTIER] :], **costs)

    def _launch_on_rows(
        self, kernel: str, args: traversal.Traversal, slots: Array, **costs: Any
    ) -> None:
        """Launch a kernel on the frontier. An entry that picks nothing needs no partition."""
        entries = slice(self.state[FRONTIER] + args.skipped, None)

        def anchors(low: int, high: int) -> tuple[Array, Array | None, Array | None]:
            vertex, prev, start = (
                None if values is None else values[entries][low:high]
                for values in (args.vertex, args.prev, args.start)
            )
            busy = self.prepared.xp.diff(slots[low : high + 1]) > 0
            return self.prepared.xp.where(busy, vertex, NONE), prev, start

        instances = args.instance[entries][: args.items]
        self.prepared.launch_on_rows(kernel, args, anchors, instances, progress=None, **costs)

    def _select_from_copies(self) -> None:
        prepared, xp = self.prepared, self.prepared.xp
        entries = slice(self.state[FRONTIER], self.state[FRONTIER_END])
        nodes, offsets = self.args.vertex[entries], prepared.view.offsets
        totals = arrays.running_total((offsets[nodes + 1] - offsets[nodes]) & OFFSET_MASK)
        heads = arrays.group_starts(self.args.instance[entries])
        for first, last in split_rows(totals[heads], _COPIED_AT_ONCE):
            low, high = int(heads[first]), int(heads[last])
            slots = totals[low : high + 1] - totals[low]
            arcs = int(slots[-1])
            prepared.require(24 * arcs, f"A layer of {arcs:,} edges", ADVICE)
            args = self.args.replace(
                skipped=low,
                items=high - low,
                value_slots=slots,
                values=xp.empty(arcs, np.float64),
                row_ctps=xp.empty(arcs if prepared.plan.table else 0, np.int64),
            )
            cost = 20 + 5 * arcs / args.items
            self._launch_on_rows("copy_rows", args, slots, cost=cost)
            prepared.launch("select_layers", args, cost=cost, **self._scratch())


class _OnCpu(Traversal):
    """One kernel runs hop after hop. Buffers are sized by earlier runs, and cleared by use."""

    def _first_capacity(self) -> int:
        if self.queue.pick_capacity > 0:
            return 0
        return min(
            self._capacity_for_sizes(), max(self.prepared.last_picks * 9 // 8, _LEAST_CAPACITY)
        )

    def _proceed(self) -> bool:
        self.args.items = 1
        self.prepared.launch("traverse", self.args, **self._scratch())
        self.state = self.queue.read()
        return self.state[STAGE] == COUNTED

    def _expands_alone(self) -> bool:
        self.args.solo_work = _LONG_HOP if self.prepared.engine.threads == 1 else _WORTH_THREADS
        return not self.prepared.scheduler and self.state[WORK] <= self.args.solo_work

    def _admit(self) -> None:
        self.args.state[STAGE] = EXPANDED

    def sample_batch(self, writer: BatchWriter) -> BatchArrays:
        """The kernel writes a batch that is not much larger than the last one in the same call."""
        nodes, picks = self.args.stale, self.prepared.last_picks
        writer.reserve(nodes + nodes // 4 + 64, picks + picks // 4 + 64)
        self.run(self.depth)
        if not self.state[WRITTEN]:
            writer.reserve(self.state[QUEUED], self.state[PICKED])
            self._proceed()
        self.prepared.last_picks = self.state[PICKED]
        return writer.take(self.state[QUEUED])


class _OnGpu(Traversal):
    """Queues the kernels of several hops before it waits for the GPU. The host does not know a
    hop's size then, so each launch has threads for the whole buffer."""

    _TILES = 1024
    _hops_at_once = 1

    def begin(self, starts: Array, bounds: Array, depth: int | None, keeps_repeats: bool) -> None:
        super().begin(starts, bounds, depth, keeps_repeats)
        if self.args.stale:
            clear_table(self.prepared.view)

    def _first_capacity(self) -> int:
        """Reserve for the fan-outs, because a hop that fits need not wait for the host."""
        return min(self._capacity_for_sizes(), (self.prepared.engine.free_bytes() or 0) >> 10)

    def _proceed(self) -> bool:
        args, paged = self.args, self.prepared.scheduler is not None
        if self.state[HOPS_DONE] < 0:
            self._admit()
        left = args.hops - max(self.state[HOPS_DONE], 0)
        self._hops_at_once = min(2 * self._hops_at_once, _MOST_HOPS_AT_ONCE)
        hops = left if left <= _MOST_HOPS_AT_ONCE else self._hops_at_once
        for _ in range(min(hops, 1) if paged else hops):
            if args.restarts:
                self._launch("restart", 1)
            self._scan("count_picks", "place_picks", self.queue.entry_capacity)
            if not paged:
                self._expand(self.queue.entry_capacity)
                self._admit()
        self.state = self.queue.read()
        return paged or not self.queue.has_room(self.state)

    def _launch(self, kernel: str, items: int) -> None:
        self.args.items = items
        self.prepared.launch(kernel, self.args, cost=1)

    def _scan(self, summing: str, scanning: str, most: int) -> None:
        for kernel in (summing, scanning):
            self._launch(kernel, min(most // _TILE + 1, self._TILES))

    def _admit(self) -> None:
        self._launch("offer", self.queue.pick_capacity)
        self._scan("count_new", "enqueue", self.queue.pick_capacity)

    def _number_picks(self) -> None:
        self._launch("number_picks", self.state[PICKED])

    def sample_batch(self, writer: BatchWriter) -> BatchArrays:
        self.run(self.depth)
        self._number_picks()
        writer.reserve(self.state[QUEUED], self.state[PICKED])
        self.prepared.engine.write_batch(self.args)
        return writer.take(self.state[QUEUED])
