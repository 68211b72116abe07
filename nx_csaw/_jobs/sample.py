"""The job behind a `Sample`: each instance traverses the graph, or moves a pool of walkers."""

import dataclasses
import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from nx_csaw import _memory
from nx_csaw._bias.plan import Shape
from nx_csaw._devices.engine import Context, Engine
from nx_csaw._graph.arrays import Array
from nx_csaw._graph.data import GraphData
from nx_csaw._residency.prepared import Inputs, PreparedSampler, WalkNeeds, prepare
from nx_csaw._settings import Settings

from .job import CROWD, Job
from .pool import fits_pool_kernel, move_pools
from .queue import ADVICE
from .sample_arrays import Picks, SampleArrays, one_instance
from .traversal import Traversal, expected_picks

_SHALLOW = 8  # hops
_GROUP_BYTES, _GROUPS_PER_THREAD = 2**21, 32  # of output, whose table then stays in the cache


@dataclass(eq=False, kw_only=True)
class SampleJob(Job[SampleArrays]):
    """Samples around `starts`. Each instance has `batch` of them, unless `offsets` divides them."""

    starts: Array
    batch: int
    depth: int | None
    inward: bool = False  # follow arcs backwards
    offsets: Array | None = None  # each instance's range in `starts`
    inputs: Inputs | None = None  # for the whole job
    keeps_repeats: bool = False  # a start that is given twice is listed twice, as PyG wants

    def _bounds(self) -> Array:
        if self.offsets is not None:
            return self.offsets
        bounds = np.arange(0, (self.count + 1) * self.batch, self.batch)
        bounds[-1] = len(self.starts)
        return bounds

    def part(self, low: int, high: int) -> Self:
        starts, offsets = self.starts[low * self.batch : high * self.batch], None
        if self.offsets is not None:
            starts = self.starts[self.offsets[low] : self.offsets[high]]
            offsets = self.offsets[low : high + 1] - self.offsets[low]
        return dataclasses.replace(super().part(low, high), starts=starts, offsets=offsets)

    def instance_bytes(self, row: float = math.inf) -> int:
        if fits_pool_kernel(self.rules):
            return 32 * (self.depth or 0) + 20 * self.batch
        picks = expected_picks(self.rules, self.graph.csr, self.batch, self.depth, row)
        return 32 * math.ceil(self.batch + picks)

    def parallel_steps(self) -> float:
        """A few deep instances count as none, since they may be chains, as along a path."""
        is_shallow = self.depth is not None and self.depth <= _SHALLOW
        return self.count * self.instance_bytes() / 32 if is_shallow or self.count >= CROWD else 0

    def require_memory(self, free: int | None = None) -> None:
        if fits_pool_kernel(self.rules):
            what = f"{self.count:,} samples of {self.depth:,} steps"
            _memory.require(self.count * self.instance_bytes(), what, ADVICE, free)

    @property
    def progress_total(self) -> tuple[int | None, str]:
        return (self.count, self.UNIT) if fits_pool_kernel(self.rules) else (None, "node")

    def followed_graph(self, settings: Settings) -> GraphData:
        """Return the graph whose rows the kernels read, which is the reverse if `inward`."""
        on_disk = settings.memory_limit is not None
        return self.graph.reversed(on_disk) if self.inward else self.graph

    def prepare(self, context: Context) -> PreparedSampler:
        shape: Shape = "pool" if fits_pool_kernel(self.rules) else "expand"
        prepared = prepare(
            context, self.followed_graph(context.settings), self.rules, shape, WalkNeeds()
        )
        return prepared.begin(self.key, self.first, self.inputs)

    def launch(self, prepared: PreparedSampler) -> SampleArrays:
        starts, bounds = map(prepared.engine.asarray, (self.starts, self._bounds()))
        if not len(starts):
            picks = one_instance(prepared.xp, starts).picks
        elif fits_pool_kernel(self.rules):
            picks = move_pools(prepared, starts, bounds, self.depth or 0)
        elif self.count > 1 and prepared.is_resident_on_cpu:
            picks = self._traverse_in_groups(prepared)
        else:
            picks = self._traverse(prepared, starts, bounds)
        return SampleArrays(starts, bounds, picks)

    def _traverse(self, prepared: PreparedSampler, starts: Array, bounds: Array) -> Picks:
        traversal = Traversal.of(prepared)
        traversal.begin(starts, bounds, self.depth, self.keeps_repeats)
        return traversal.sample()

    def _traverse_in_groups(self, prepared: PreparedSampler) -> Picks:
        """Let threads take groups of instances, each small enough to stay in the cache."""
        wanted = self.count * self.instance_bytes(self.graph.csr.walked_degree) // _GROUP_BYTES
        groups = self.split(wanted and min(wanted, _GROUPS_PER_THREAD * prepared.engine.threads))
        of_engine = {prepared.engine: prepared}

        def traverse(engine: Engine, group: Self) -> Picks:
            own = of_engine.get(engine) or of_engine.setdefault(engine, prepared.fork(engine))
            own.view.first_instance = group.first
            return group._traverse(own, group.starts, group._bounds())

        parts = prepared.engine.for_each(traverse, groups)
        return Picks.concatenate(parts, [group.count for group in groups])
