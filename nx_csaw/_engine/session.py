"""One sampler, bound to one graph on one engine: what the drivers launch their kernels through."""

import dataclasses
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from nx_csaw import _memory
from nx_csaw._bias.plan import Shape, make_plan
from nx_csaw._bias.tree import Rules
from nx_csaw._graph import arrays
from nx_csaw._graph.arrays import Array
from nx_csaw._graph.graph import Graph
from nx_csaw_kernels import layout
from nx_csaw_kernels.layout import Launch, View

from .engine import Call, Engine, Progress
from .recipe import Recipe
from .settings import Settings
from .supply import Supply, addresses, bad_arc_error

if TYPE_CHECKING:
    from .scheduler import Scheduler

# `(src, prev, start)` of the items from `low` to `high`, before any has run. A negative `src`
# marks an item with nothing to do.
Anchors = Callable[[int, int], tuple[Array, Array | None, Array | None]]

_COLLISIONS = {
    "bipartite": layout.BIPARTITE,
    "repeated": layout.REPEATED,
    "updated": layout.UPDATED,
}
_DETECTIONS = {
    "strided_bitmap": layout.STRIDED_BITMAP,
    "bitmap": layout.BITMAP,
    "linear": layout.LINEAR,
}
_COUNTERS = {
    "iterations": layout.ITERATIONS,
    "region_searches": layout.REGION_SEARCHES,
    "searches": layout.SEARCHES,
    "rebuilds": layout.REBUILDS,
    "trials": layout.TRIALS,
    "scans": layout.SCANS,
}
_GPU_SHARE = 0.8  # of the free memory, that a graph may take before it is partitioned


@dataclasses.dataclass(frozen=True)
class Context:
    """Where and how a job runs."""

    engine: Engine
    settings: Settings
    progress: Progress | None = None


class Session:
    def __init__(
        self,
        context: Context,
        graph: Graph,
        rules: Rules,
        shape: Shape,
        key: int,
        first_instance: int,
        *,
        reports_arcs: bool = True,
        queued: int = 0,
        output_bytes: int = 0,
    ) -> None:
        """`queued` is how many items may wait for partitions at once, and `output_bytes` what they
        will write, where these are known."""
        self.engine, self.settings, self.progress = (
            context.engine,
            context.settings,
            context.progress,
        )
        self.graph, self.rules, self.xp = graph, rules, context.engine.xp
        self.plan = plan = make_plan(rules, graph, shape, self.settings.selection)
        self.view = View(
            counters=self.xp.zeros(layout.COUNTERS, np.int64),
            node_count=len(graph),
            key=key,
            first_instance=first_instance,
            floor=plan.floor,
            return_floor=plan.return_floor,
            ceiling=plan.ceiling,
            surplus=plan.surplus,
            collision=_COLLISIONS[self.settings.collision],
            detection=_DETECTIONS[self.settings.detection],
        )
        self.scheduler: Scheduler | None = None
        self.recipe = Recipe(graph, rules, plan, shape, reports_arcs, hashed=not self.engine.on_gpu)
        limit = self._limit(output_bytes)
        if limit is not None and self.recipe.total_bytes > limit:
            self.recipe = dataclasses.replace(self.recipe, hashed=False)
        if self.settings.partitions or (limit is not None and self.recipe.total_bytes > limit):
            from . import scheduler

            self.recipe = dataclasses.replace(self.recipe, hashed=False, partitioned=True)
            self.scheduler = scheduler.Scheduler(context, self.recipe, self.view, limit, queued)
            self._columns = self.scheduler.partitions.columns
        else:
            self._columns = self._make_resident(limit)
        self.program = self.recipe.lowered.program
        self.view.columns = addresses(self.engine, self._columns)
        self.view.params = self.engine.asarray(self.recipe.lowered.params)

    def _limit(self, output_bytes: int) -> int | None:
        """`memory_limit`, or what a GPU has room for if that is less and might matter."""
        limit, free = self.settings.memory_limit, self.engine.free_bytes()
        if free is None:
            return limit
        free -= output_bytes
        if limit is not None and limit <= free * _GPU_SHARE:
            return limit
        if limit is None and self.recipe.total_bytes <= free * _GPU_SHARE:
            return None
        held = Supply(self.engine, self.recipe, "engine", None).held_bytes()
        return min(limit or 2**63, int((free + held) * _GPU_SHARE))

    def _make_resident(self, limit: int | None) -> list[Array]:
        recipe, view = self.recipe, self.view
        supply = Supply(self.engine, recipe, "engine", limit)
        if limit is not None:
            supply.evict_others()
        view.offsets = supply.offsets()
        if recipe.reads_targets:
            view.targets = supply.targets()
        if recipe.lowered.program.flags.HASHED:
            view.members = supply.members()
        columns = [supply.column(column) for column in recipe.lowered.columns]
        for name, table in supply.tables().items():
            setattr(view, name, table)
        return columns

    @property
    def max_degree(self) -> int:
        return self.graph._parts.csr.max_degree

    def scan_costs(self, picks: float) -> dict[str, Any]:
        """The cost and scratch of a `Call` whose items each make `picks` choices from rows."""
        csr, scans = self.graph._parts.csr, self.recipe.may_scan
        each = 10 + 5 * csr.walked_degree if self.plan.method == "general" else 20
        return {
            "cost": 20 + picks * each,
            "worst": picks * 20 * csr.max_degree if scans else 0,
            "scanned": csr.max_degree if scans else 0,
        }

    def degrees(self, vertices: Array) -> Array:
        offsets = self.view.offsets
        return (offsets[vertices + 1] - offsets[vertices]) & layout.OFFSET_MASK

    def require(self, size: int, what: str, advice: str) -> None:
        _memory.require(size, what, advice, self.engine.free_bytes())

    def launch(self, kernel: str, args: Launch, **costs: Any) -> None:
        """Run a kernel that reads no row."""
        self.engine.launch(Call(kernel, self.program, self.view, args, **costs))

    def launch_on_rows(
        self,
        kernel: str,
        args: Launch,
        anchors: Anchors,
        instances: Array | None = None,
        **costs: Any,
    ) -> None:
        """Run a kernel on items that need their rows. `instances` is each item's, if not itself."""
        call = Call(kernel, self.program, self.view, args, progress=self.progress, **costs)
        if self.scheduler is None:
            self.engine.launch(call)
        else:
            self.scheduler.run(call, anchors, instances)

    def check(self) -> list[int]:
        """Raise if a kernel met a bad bias. Returns the kernels' counters."""
        counters: list[int] = arrays.to_host(self.view.counters).tolist()
        if fault := counters[layout.BAD_ARC]:
            raise bad_arc_error(self.graph, fault - 1)
        if fault := counters[layout.BAD_VERTEX]:
            raise ValueError(
                "the vertex_bias or neighbor_size of the node "
                f"{self.graph.labels([fault - 1])[0]!r} is negative, infinite or NaN"
            )
        return counters

    def finish(self) -> dict[str, int]:
        """The counters."""
        counted = self.check()
        counters = {name: counted[place] for name, place in _COUNTERS.items()}
        if self.scheduler is None:
            traffic = {"partitions": 1, "transfers": 0, "transferred_bytes": 0}
            traffic["peak_resident_bytes"] = self.recipe.total_bytes
        else:
            traffic = self.scheduler.partitions.counters()
        return counters | traffic
