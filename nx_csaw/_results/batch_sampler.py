"""What a loader holds: prepared samplers that turn starts into a batch's final arrays."""

import dataclasses

import numpy as np

from nx_csaw._devices.engine import Context
from nx_csaw._graph.arrays import Array
from nx_csaw._jobs.batch import MOST_COUNTED_HOPS, BatchArrays, BatchLayout, BatchWriter
from nx_csaw._jobs.sample import SampleJob
from nx_csaw._jobs.traversal import Traversal, lists_its_nodes
from nx_csaw._residency.prepared import Inputs, PreparedSampler, WalkNeeds
from nx_csaw._run.engines import choose_engines
from nx_csaw._run.run import run
from nx_csaw._settings import Settings

from .gather import kernel_can_read
from .gpu_copy import gpu_copy
from .sample import Sample


class BatchSampler:
    """Makes any number of batches by the rules of one job, for any number of threads.

    Each thread takes a prepared sampler with its own buffers, and a batch is then one call of it.
    If `layout` has instances, each start is an instance of its own. A run with a memory limit,
    several GPUs or a cluster cannot keep a sampler, and makes a `Sample` for each batch instead.
    """

    def __init__(self, job: SampleJob, layout: BatchLayout) -> None:
        self.job, self.layout = dataclasses.replace(job, count=0, offsets=None), layout
        self._idle: dict[object, list[tuple[PreparedSampler, BatchWriter] | None]] = {}

    def __reduce__(self) -> tuple[object, ...]:
        return BatchSampler, (self.job, self.layout)  # a copy prepares its own samplers

    def as_sample(
        self, starts: Array, key: int, inputs: Inputs | None, settings: Settings
    ) -> Sample:
        """Return the `Sample` from which `sample` would make its batch."""
        count, size = (len(starts), 1) if self.layout.with_instances else (1, max(len(starts), 1))
        job = dataclasses.replace(
            self.job, starts=starts, key=key, inputs=inputs, count=count, batch=size
        )
        return Sample(job, *run(job, settings), settings)

    def sample(
        self, starts: Array, key: int, inputs: Inputs | None, settings: Settings
    ) -> BatchArrays:
        """Return the batch around some positions in int32. `key` decides its draws."""
        idle = self._idle.setdefault((str(settings.device), settings.threads), [])
        try:
            held = idle.pop()
        except IndexError:
            held = self._prepare(settings)
        if held is None or not len(starts):
            batch = self.as_sample(starts, key, inputs, settings)._batch(None, self.layout)
        else:
            prepared, writer = held
            bounds = np.arange(0, len(starts) + 1, 1 if self.layout.with_instances else len(starts))
            with prepared.engine.active():
                traversal = Traversal.of(prepared.begin(key, 0, inputs))
                traversal.begin(starts, bounds, self.job.depth, self.job.keeps_repeats)
                batch = traversal.sample_batch(writer)
                prepared.check()
        idle.append(held)  # not after an error, which may have left the buffers half written
        return batch

    def _prepare(self, settings: Settings) -> tuple[PreparedSampler, BatchWriter] | None:
        job = self.job
        if settings.client or settings.memory_limit or settings.partitions:
            return None
        if not lists_its_nodes(job.rules) or job.depth is None or job.depth > MOST_COUNTED_HOPS:
            return None
        engine, *others = choose_engines(settings, job)
        if others:
            return None
        with engine.active():
            graph = job.for_engine(engine).followed_graph(settings)
            context = Context(engine, settings)
            prepared = PreparedSampler(context, graph, job.rules, "expand", WalkNeeds())
            if not prepared.is_reusable:
                return None
            rows = gpu_copy(graph, prepared.view.offsets).csr
            if not kernel_can_read(rows, prepared.view.offsets, maps=True):
                return None
            args = Traversal.of(prepared).args
            return prepared, BatchWriter(engine, args, self.layout, rows.edges, job.depth)
