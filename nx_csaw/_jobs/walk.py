"""The job behind `Walks`, and the launch of the walk kernels."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from nx_csaw import _memory
from nx_csaw._devices.engine import Engine
from nx_csaw._graph.arrays import Array
from nx_csaw._residency.prepared import PreparedSampler, WalkNeeds
from nx_csaw._residency.tables import TableBuilder
from nx_csaw._words import counted
from nx_csaw_kernels.arguments.walks import Walk
from nx_csaw_kernels.layout import NONE

from .job import CROWD, Job, Output

_CACHED_BYTES = 2**23  # of a graph whose arcs are best prefetched into the first-level cache


def _kernel(prepared: PreparedSampler, steps: int) -> str:
    """Return the kernel to use. `lockstep` makes the same draws as `walk`, faster, but only for
    plain walks on a CPU that holds the whole graph."""
    rules, plan = prepared.rules, prepared.plan
    plain = (rules.update.op, rules.dead_end.op) == ("dst", "none")
    if not plain or plan.method not in ("uniform", "static") or plan.table == "ctps" or plan.range:
        return "walk"
    if prepared.working_set.reports_arcs or not prepared.is_resident_on_cpu:
        return "walk"
    if plan.method == "uniform" and prepared.settings.memory_limit is None:
        builder = TableBuilder(prepared.engine, prepared.working_set, "engine", None)
        prepared.view.hops = builder.hops(steps)
    hops, small = prepared.view.hops is not None, prepared.working_set.total_bytes <= _CACHED_BYTES
    flags = prepared.lockstep_program.flags
    if (hops, small) != (flags.HOPS, flags.SMALL):
        flags = flags._replace(HOPS=hops, SMALL=small)
        prepared.lockstep_program = prepared.program._replace(flags=flags)
    return "lockstep"


@dataclass(eq=False)
class WalkArrays(Output):
    """The output of walks: a padded row of nodes for each, and the steps that each took."""

    nodes: Array
    lengths: Array
    arcs: Array | None  # NONE where a step is no edge

    @property
    def sampled(self) -> Sequence[Array]:
        return self.nodes, self.lengths


@dataclass(eq=False, kw_only=True)
class WalkJob(Job[WalkArrays]):
    """Walks of up to `length` steps. Walk i of the whole job begins at start `i // repeats`."""

    UNIT = "walk"

    starts: Array | None  # those of this part, from its first walk's on; None: node = number
    repeats: int
    length: int
    reports_arcs: bool = False

    def part(self, low: int, high: int) -> Self:
        part = super().part(low, high)
        if self.starts is None:
            return part
        phase = self.first % self.repeats
        starts = self.starts[(phase + low) // self.repeats : -(-(phase + high) // self.repeats)]
        return dataclasses.replace(part, starts=starts)

    def instance_bytes(self) -> int:
        return 4 * (self.length + 1) + 8 + 8 * self.length * self.reports_arcs

    def parallel_steps(self) -> float:
        return self.count * self.length * (self.count >= CROWD)

    def require_memory(self, free: int | None = None) -> None:
        _memory.require(
            self.count * self.instance_bytes(),
            f"{counted(self.count, 'walk')} of {counted(self.length, 'step')}",
            "Ask for fewer or shorter walks, or take them in batches with csaw.stream.",
            free,
        )

    def walk_needs(self, engine: Engine) -> WalkNeeds:
        return WalkNeeds(self.count * self.instance_bytes(), self.count, self.reports_arcs)

    def launch(self, prepared: PreparedSampler) -> WalkArrays:
        phase = self.first if self.starts is None else self.first % self.repeats
        return walk(prepared, self.starts, self.length, self.repeats, self.count, phase)


def walk(
    prepared: PreparedSampler,
    starts: Array | None,
    length: int,
    repeats: int = 1,
    count: int | None = None,
    phase: int = 0,
) -> WalkArrays:
    """Walk `repeats` times from each start; or make `count` such walks, after the first `phase`."""
    xp, flags = prepared.xp, prepared.program.flags
    count = len(starts) * repeats if count is None else count  # type: ignore[arg-type]
    starts = None if starts is None else prepared.engine.asarray(starts)
    args = Walk(items=count, starts=starts, repeats=repeats, phase=phase, length=length)
    args.update(
        {"nodes": xp.empty((count, length + 1), np.int32), "lengths": xp.zeros(count, np.int64)}
    )
    if prepared.working_set.reports_arcs:
        args.arcs = xp.full((count, length), NONE, np.int64)
    if flags.CARRIED:
        args.carried = xp.empty((count, flags.CARRIED), np.float64)
    if prepared.scheduler and "prev" in prepared.rules.ops:
        args.prev = xp.empty(count, np.int32)

    def anchors(low: int, high: int) -> tuple[Array, None, Array]:
        numbers = xp.arange(low + phase, high + phase) // repeats
        first = numbers if starts is None else starts[numbers]
        return first, None, first

    if length == 0:
        args.nodes[:, 0] = anchors(0, count)[0]
    else:
        costs = prepared.scan_costs(length)
        if flags.READS_PATH:
            costs["worst"] = (costs["cost"] + costs["worst"]) * length
        prepared.launch_on_rows(_kernel(prepared, count * length), args, anchors, **costs)
    return WalkArrays(args.nodes, args.lengths, args.arcs)
