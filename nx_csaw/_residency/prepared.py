"""The prepared sampler: all the work that comes before the first draw, done once."""

import copy
import dataclasses
import operator
import weakref
from typing import Any, NamedTuple, Self

import numpy as np

from nx_csaw import _memory
from nx_csaw._bias.lower import packed_inputs
from nx_csaw._bias.plan import Plan, Shape, make_plan
from nx_csaw._bias.tree import Rules, is_static
from nx_csaw._bias.values import as_set
from nx_csaw._devices.engine import Anchors, Call, Context, Engine
from nx_csaw._graph import arrays
from nx_csaw._graph.arrays import Array
from nx_csaw._graph.data import GraphData
from nx_csaw_kernels import layout
from nx_csaw_kernels.layout import Launch, View

from .array_cache import held_arrays
from .scheduler import Scheduler
from .tables import BadBiasError, TableBuilder, addresses, bad_arc_error
from .working_set import WorkingSet

# Each has a place in `View.counters`, which `layout` names in capitals.
_COUNTERS = ("iterations", "region_searches", "searches", "rebuilds", "trials", "scans")
_counted = operator.itemgetter(*(getattr(layout, name.upper()) for name in _COUNTERS))
_GPU_SHARE = 0.8  # of the free memory, that a graph may take before it is partitioned
_MOST_CACHED = 32
EXCLUDED_TABLE, FIRST_TIME_TABLE = 0, 1  # the numbers by which rules read `Inputs`


class Inputs(NamedTuple):
    """The values that the rules read, and that change from one call to the next."""

    excluded: Array = as_set(())  # edge numbers, as `as_set` orders them
    times: tuple[Array, ...] = ()  # each holds one time for all instances, or one for each


class WalkNeeds(NamedTuple):
    """What a walk asks for beyond its rules. A traversal always reports its arcs."""

    output_bytes: int = 0
    queued: int = 0  # walkers that may wait for partitions at once
    reports_arcs: bool = False


class PreparedSampler:
    """A sampler's rules, planned and compiled for one graph, with its tables on one engine.

    One thread uses it at a time. A loader keeps one for each of its threads, and any other call
    borrows one from the graph with `prepare`. `begin` sets what differs between calls, and the
    jobs then launch their kernels through it.
    """

    def __init__(
        self, context: Context, graph: GraphData, rules: Rules, shape: Shape, needs: WalkNeeds
    ) -> None:
        self.engine, self.settings, self.progress = context
        self.graph, self.rules, self.xp = graph, rules, self.engine.xp
        self.scheduler: Scheduler | None = None
        self.traversal: Any = None  # the buffers of the last traversal, if they were kept
        self.last_picks = 0  # of the last traversal, which sizes the next one's buffers
        self._home: tuple[dict[Any, Any], Any] | None = None  # its cache, and its key there

        def bind(plan: Plan) -> None:
            weak = weakref.proxy(graph)  # or the graph's cache would keep the graph alive
            arcs = needs.reports_arcs or shape != "walk"
            needed = WorkingSet(weak, rules, plan, shape, arcs, self.engine.hashes_rows)
            self.plan, self.method = plan, plan.method
            self._bind(context, needed, self._limit(needed, needs.output_bytes), needs.queued)

        try:
            bind(make_plan(rules, graph, shape, self.settings.selection))
        except BadBiasError:
            if is_static(rules.edge_bias):
                raise
            bind(make_plan(rules, graph, shape, self.settings.selection, masked=True))

    def _limit(self, working_set: WorkingSet, output_bytes: int) -> int | None:
        """Return `memory_limit`, or what a GPU has room for if that is less and might matter."""
        limit, free = self.settings.memory_limit, self.engine.free_bytes()
        if free is None:
            return limit
        free -= output_bytes
        if limit is not None and limit <= free * _GPU_SHARE:
            return limit
        if limit is None and working_set.total_bytes <= free * _GPU_SHARE:
            return None
        held = TableBuilder(self.engine, working_set, "engine", None).held_bytes()
        return min(limit or 2**63, int((free + held) * _GPU_SHARE))

    def _bind(
        self, context: Context, working_set: WorkingSet, limit: int | None, queued: int
    ) -> None:
        """Build the tables, whole or in partitions, and point a new view at them."""
        view = self.view = View(
            node_count=len(self.graph),
            collision=getattr(layout, self.settings.collision.upper()),
            detection=getattr(layout, self.settings.detection.upper()),
            counters=self.xp.zeros(layout.COUNTERS, np.int64),
            **self.plan.constants,
        )
        if limit is not None and working_set.total_bytes > limit:
            working_set = dataclasses.replace(working_set, hashed=False)
        if self.settings.partitions or (limit is not None and working_set.total_bytes > limit):
            working_set = dataclasses.replace(working_set, hashed=False, partitioned=True)
            self.scheduler = Scheduler(context, working_set, view, limit, queued)
            self._columns = self.scheduler.partitions.columns
        else:
            self._columns = TableBuilder(self.engine, working_set, "engine", limit).fill(view)
        view.columns = addresses(self.engine, self._columns)
        view.params = self.engine.asarray(working_set.lowered.params)
        self.working_set = working_set
        self.program = self.lockstep_program = working_set.lowered.program
        # Under a limit, memory goes back when the call ends, and the next call prepares again.
        self.is_reusable = limit is None and self.scheduler is None
        self.is_resident_on_cpu = self.scheduler is None and not self.engine.on_gpu

    def begin(self, key: int, first_instance: int, inputs: Inputs | None = None) -> Self:
        """Set the random key of the next launches, the number of their instance 0, and inputs."""
        tables = inputs and self.engine.asarray(packed_inputs((inputs.excluded, *inputs.times)))
        self.view.update({"key": key, "first_instance": first_instance, "inputs": tables})
        return self

    def fork(self, engine: Engine) -> Self:
        """Return a twin with a view and buffers of its own. Tables and counters are shared."""
        twin = copy.copy(self)
        twin.engine, twin.traversal, twin._home = engine, None, None
        twin.view = self.view.replace(seen_keys=None, seen_numbers=None, seen_mask=0)
        return twin

    def scan_costs(self, picks: float) -> dict[str, Any]:
        """Return the cost and scratch of a `Call` whose items each make `picks` choices."""
        csr, scans = self.graph.csr, self.working_set.may_scan
        each = 10 + 5 * csr.walked_degree if self.plan.method == "general" else 20
        return {
            "cost": 20 + picks * each,
            "worst": picks * 20 * csr.max_degree if scans else 0,
            "scanned": csr.max_degree if scans else 0,
        }

    def require(self, size: int, what: str, advice: str) -> None:
        """Raise MemoryError unless `size` bytes fit on the engine."""
        _memory.require(size, what, advice, self.engine.free_bytes())

    def launch(self, kernel: str, args: Launch, **costs: Any) -> None:
        """Run a kernel that needs no partition to be loaded for it."""
        self.engine.launch(Call(kernel, self.program, self.view, args, **costs))

    def launch_on_rows(
        self,
        kernel: str,
        args: Launch,
        anchors: Anchors,
        instances: Array | None = None,
        **costs: Any,
    ) -> None:
        """Run a kernel whose items read rows. `instances` is each item's, if that is not itself."""
        costs.setdefault("progress", self.progress)
        program = self.lockstep_program if kernel == "lockstep" else self.program
        call = Call(kernel, program, self.view, args, **costs)
        if self.scheduler is None:
            self.engine.launch(call)
        else:
            self.scheduler.run(call, anchors, instances)

    def check(self) -> list[int]:
        """Raise ValueError if a kernel met a bad bias. Return the kernels' counters."""
        counters: list[int] = arrays.to_host(self.view.counters).tolist()
        if fault := counters[layout.BAD_ARC]:
            raise bad_arc_error(self.graph, fault - 1)
        if fault := counters[layout.BAD_VERTEX]:
            raise ValueError(
                "the vertex_bias or neighbor_size of the node "
                f"{self.graph.labels_at([fault - 1])[0]!r} is negative, infinite or NaN"
            )
        return counters

    def finish(self) -> dict[str, int]:
        """Return the call's counters, and give a borrowed sampler back to its graph."""
        counters = dict(zip(_COUNTERS, _counted(self.check()), strict=True))
        if self.scheduler:
            return counters | self.scheduler.partitions.counters()
        counters.update(partitions=1, transfers=0, transferred_bytes=0)
        counters["peak_resident_bytes"] = self.working_set.total_bytes
        if self._home:
            self.view.counters.fill(0)
            del self.graph, self.engine, self.settings, self.progress  # they are the borrower's
            cache, cache_key = self._home
            self._home, cache[cache_key] = None, self
            for oldest in list(cache)[:-_MOST_CACHED]:
                cache.pop(oldest, None)
        return counters


def prepare(
    context: Context, graph: GraphData, rules: Rules, shape: Shape, needs: WalkNeeds
) -> PreparedSampler:
    """Borrow a prepared sampler from the graph's cache until its `finish`, or else make one."""
    engine, settings, _ = context
    held, choices = held_arrays(graph), (settings.selection, settings.collision, settings.detection)
    key = rules.cache_key, id(graph.csr), shape, needs.reports_arcs, engine.name, choices
    is_cached = rules.cache_key and settings.memory_limit is None and not settings.partitions
    prepared: PreparedSampler | None = held.prepared.pop(key, None) if is_cached else None
    if prepared is None:
        prepared = PreparedSampler(context, graph, rules, shape, needs)
    prepared.engine, prepared.settings, prepared.progress = context
    prepared.graph, prepared.method = graph, prepared.plan.method
    if is_cached and prepared.is_reusable:
        prepared._home = held.prepared, key
    return prepared
