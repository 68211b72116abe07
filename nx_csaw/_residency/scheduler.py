"""C-SAW's out-of-memory scheduling, for both engines and all three kernel shapes.

Every item, be it a walker, a pool or a frontier entry, waits in the queue of the partition that
holds its next row. A round loads the partitions with the longest queues and runs their kernels side
by side; a kernel carries an item on through whatever is resident, and then notes what it waits for.
A step that also tests an edge of `prev` or `start` waits for that partition too, so a queue is
named by a tuple of partitions.

Queues are not stored as lists: an item's entry in `waits` says which it is in. That costs four
bytes an item, needs no sorting, and keeps each queue in the order of the output.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from nx_csaw._devices.engine import Anchors, Call, Context, Engine, Stage
from nx_csaw._graph import arrays
from nx_csaw._graph.arrays import Array
from nx_csaw_kernels.arguments.queues import Sweep
from nx_csaw_kernels.layout import NONE, OFFSET_BITS, View

from .partitions import Partitions
from .tables import PLAIN
from .working_set import WorkingSet

Queue = tuple[int, ...]

_VISIT_COST = 50  # nanoseconds; an item seldom gets far before it waits again


def busiest(queues: Mapping[Queue, int], slots: int) -> list[int]:
    """Return the partitions of the longest queues, as many as fit: workload-aware scheduling."""
    return _pack(sorted(queues, key=lambda queue: (-queues[queue], queue)), slots)


def next_in_turn(queues: Mapping[Queue, int], slots: int, after: int) -> list[int]:
    """Return the next partitions that have any work, in their order: the paper's baseline."""
    return _pack(sorted(queues, key=lambda queue: (queue[0] <= after, queue)), slots)


def _pack(queues: Sequence[Queue], slots: int) -> list[int]:
    chosen: dict[int, None] = {}
    for queue in queues:
        if len(chosen.keys() | set(queue)) <= slots:
            chosen |= dict.fromkeys(queue)
        if len(chosen) == slots:
            break
    return list(chosen)


class Scheduler:
    """Runs kernels on a graph of which only a few partitions fit in memory at once.

    A prepared sampler has one if its tables exceed the limit, and drops it when the call ends.
    """

    def __init__(
        self, context: Context, working_set: WorkingSet, view: View, limit: int | None, queued: int
    ) -> None:
        self.engine, self.xp, self.view = context.engine, context.engine.xp, view
        self.techniques = context.settings.scheduling
        self.flags = working_set.lowered.program.flags
        queue_bytes = 4 * queued * (self.flags.WAITS + ("prev" in working_set.rules.ops))
        self.partitions = Partitions(context, working_set, view, limit, queue_bytes)
        self.block = 4 * self.engine.piece  # items at once, which bounds the temporary arrays
        self._last_loaded = -1

    def _waits_of(self, src: Array, prev: Array | None, start: Array | None) -> Array:
        xp, others = self.xp, []
        if self.flags.PROBES_PREV:
            others.append(src if prev is None else xp.where(prev < 0, src, prev))
        if self.flags.PROBES_START:
            others.append(start)
        owners = [self.view.offsets[vertices] >> OFFSET_BITS for vertices in (src, *others)]
        owners[0] = xp.where(src < 0, NONE, owners[0])
        return xp.stack(owners, axis=1).astype(np.int32)

    def is_resident(self, src: Array, prev: Array | None, start: Array | None) -> Array:
        """Return for each item whether all the partitions that it needs are loaded."""
        resident = np.zeros(self.partitions.count, bool)
        if "workload_aware" in self.techniques:
            resident[list(self.partitions.resident)] = True
        return self.engine.asarray(resident)[self._waits_of(src, prev, start)].all(axis=1)

    def run(self, call: Call, anchors: Anchors, instances: Array | None) -> None:
        items = call.args.items
        waits = call.args.waits = self.xp.empty((items, self.flags.WAITS), np.int32)
        for low, high in arrays.spans(items, self.block):
            waits[low:high] = self._waits_of(*anchors(low, high))
        bounds: Sequence[int] = [0, items]
        if "batching" not in self.techniques:  # each instance then has queues of its own
            bounds = (
                range(items + 1) if instances is None else arrays.group_starts(instances).tolist()
            )
        for low, high in pairwise(bounds):
            self._drain(call, [(low + a, low + b) for a, b in arrays.spans(high - low, self.block)])

    def _drain(self, call: Call, blocks: list[tuple[int, int]]) -> None:
        waits, waiting = call.args.waits, sum(high - low for low, high in blocks)
        counts = [self._count(self.engine, waits[low:high]) for low, high in blocks]
        while True:
            queues = sum(counts, Counter())
            if call.progress:
                call.progress(waiting - queues.total())
            if not (waiting := queues.total()):
                return
            counts = self._round(call, blocks, self._choose(queues))

    def _count(self, engine: Engine, waits: Array) -> Counter[Queue]:
        xp, partitions = self.xp, self.partitions.count
        if self.flags.WAITS == 1:
            if self.engine.on_gpu:
                sizes = arrays.count_keys(waits[:, 0] + 1, partitions + 1)
            else:
                sizes = np.zeros(partitions + 1, np.int64)
                args = Sweep(items=1, waits=waits, high=len(waits), table=sizes)
                engine.launch(Call("count_queues", PLAIN, engine.bare_view(), args))
            return Counter({(p,): size for p, size in enumerate(sizes.tolist()[1:]) if size})
        waits = waits[waits[:, 0] >= 0]
        order = xp.arange(len(waits))
        for row in range(self.flags.WAITS):
            order = order[arrays.stable_order(waits[order, row], partitions)]
        waits = waits[order]
        changes = xp.ones(len(waits) + 1, bool)
        changes[1:-1] = (waits[1:] != waits[:-1]).any(axis=1)
        starts = xp.flatnonzero(changes)
        names = map(tuple, waits[starts[:-1]].tolist())
        return Counter(dict(zip(names, xp.diff(starts).tolist(), strict=True)))

    def _choose(self, queues: Counter[Queue]) -> list[int]:
        """Return the next round's partitions. One that is loaded stays while it has work."""
        resident, slots = self.partitions.resident, self.partitions.slot_count
        if "workload_aware" not in self.techniques:
            chosen = next_in_turn(queues, slots, self._last_loaded)
            self._last_loaded = chosen[-1]
            return chosen
        if any(resident.keys() >= set(queue) for queue in queues):
            return list(resident)
        chosen = busiest(queues, slots)
        return chosen + [p for p in resident if p not in chosen][: slots - len(chosen)]

    def _round(
        self, call: Call, blocks: list[tuple[int, int]], chosen: list[int]
    ) -> list[Counter[Queue]]:
        """Load the chosen partitions and run their queues. Returns each block's queues after."""
        copies = self.partitions.admit(chosen)
        chosen.sort(key=copies.__contains__)  # those already resident start at once
        views = [
            self._view_of(call.view, turn, chosen, bool(copies)) for turn in range(len(chosen))
        ]
        costs: dict[str, Any] = {
            "cost": min(call.cost, _VISIT_COST),
            "worst": max(call.cost, call.worst),
        }

        def run_block(engine: Engine, block: tuple[int, int]) -> Counter[Queue]:
            stages = []
            queues = self._queues(engine, call.args.waits, *block, chosen)
            for partition, view, queue in zip(chosen, views, queues, strict=True):
                part = None
                if len(queue):
                    args = call.args.replace(queue=queue, items=len(queue))
                    part = call._replace(view=view, args=args, progress=None, **costs)
                stages.append(
                    Stage(self.partitions.resident[partition], copies.pop(partition, []), part)
                )
            engine.run_round(
                stages, "async_copies" in self.techniques, "balancing" in self.techniques
            )
            return self._count(engine, call.args.waits[slice(*block)])

        # The first block makes the copies.
        return [run_block(self.engine, blocks[0]), *self.engine.for_each(run_block, blocks[1:])]

    def _queues(
        self, engine: Engine, waits: Array, low: int, high: int, chosen: list[int]
    ) -> list[Array]:
        """Return the items that can run, each in the queue of the last partition that it needs."""
        together = {"balancing", "workload_aware"} <= set(self.techniques)
        if together and self.flags.WAITS == 1 and not self.engine.on_gpu:
            # Threads that share one joined queue are in proportion to its parts by themselves,
            # and meet the walkers' state in the order in which it lies in memory.
            args = Sweep(items=1, waits=waits, low=low, high=high, size=np.zeros(1, np.int64))
            args.queue = np.empty(high - low, np.int64)
            args.table = np.zeros(self.partitions.count + 1, np.int64)
            args.table[1:][chosen] = 1
            engine.launch(Call("join_queues", PLAIN, engine.bare_view(), args))
            return [args.queue[: args.size[0]]] + [args.queue[:0]] * (len(chosen) - 1)
        turns = np.full(self.partitions.count + 1, len(chosen), np.int32)  # the last is for NONE
        turns[chosen] = range(len(chosen))
        turn_of = self.engine.asarray(turns)[waits[low:high]].max(axis=1)
        return [self.xp.flatnonzero(turn_of == turn) + low for turn in range(len(chosen))]

    def _view_of(self, view: View, turn: int, chosen: list[int], loading: bool) -> View:
        """Return a view of the partitions that the kernel of one queue may read."""
        visible = chosen
        if "workload_aware" not in self.techniques and self.flags.WAITS == 1:
            visible = chosen[turn : turn + 1]
        elif loading and self.engine.on_gpu:  # later copies are still in flight
            visible = chosen[: turn + 1]
        return self.partitions.seen_through(view, visible)
