"""A sample of an exact number of nodes, from any sampler: the first that it reaches."""

import dataclasses
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from nx_csaw import _checks
from nx_csaw._devices.engine import Context
from nx_csaw._graph.arrays import Array, first_occurrences, to_host
from nx_csaw._graph.data import GraphData
from nx_csaw._progress import Progress
from nx_csaw._residency.prepared import PreparedSampler
from nx_csaw_kernels.layout import NONE

from . import host_draws
from .exploration import Draws, Explorer, Reached
from .job import Job
from .one_pass import EdgeJob, NodeJob
from .pool import fits_pool_kernel
from .sample_arrays import SampleArrays, one_instance
from .strata import Strata
from .walk import WalkJob


@dataclass(eq=False, kw_only=True)
class GrowthJob(Job[SampleArrays]):
    """Runs another job's sampler until it has `size` nodes, which become the output's starts. If
    that sampler is a walk that reports its arcs, the output also has the edge that first led to
    each."""

    sampler: Job[Any]
    size: int
    starts: Array  # distinct; there may be none
    patience: int  # steps without a new node, after which a walk has stalled
    walkers: int  # of a pool
    strata: Strata | None = None
    count: int = 1

    def instance_bytes(self) -> int:
        return 4 * self.size

    def on(self, graph: GraphData) -> Self:
        return dataclasses.replace(self, graph=graph, sampler=self.sampler.on(graph))

    def prepare(self, context: Context) -> PreparedSampler:
        return self.sampler.prepare(context)

    @property
    def progress_total(self) -> tuple[int | None, str]:
        return self.size, "node"

    def launch(self, prepared: PreparedSampler) -> SampleArrays:
        if not self.size:
            return one_instance(prepared.xp, np.empty(0, np.int32))
        progress, prepared.progress, told = prepared.progress, None, 0

        def tell(found: int) -> None:
            nonlocal told
            if progress and told < (found := min(found, self.size)):
                progress(found - told)
                told = found

        reached, kept = (
            self._stratified(prepared, tell) if self.strata else self._cut(prepared, tell)
        )
        tell(self.size)
        nodes = reached.nodes[kept]
        if reached.entrances is None:
            return one_instance(prepared.xp, nodes)
        arcs = reached.entrances[kept]
        dst, arcs = nodes[arcs != NONE], arcs[arcs != NONE]
        src = to_host(self.graph.csr.sources(arcs))
        edges = [
            prepared.engine.asarray(column[np.isin(src, nodes)]) for column in (src, dst, arcs)
        ]
        return one_instance(prepared.xp, nodes, edges)

    def _cut(self, prepared: PreparedSampler, tell: Progress) -> tuple[Reached, Array]:
        """Return what was reached, and which of it to keep. The last hop is thinned at random."""
        reached = self._reach(prepared, draws := Draws(self.key, len(self.graph)), self.size, tell)
        if reached.hops is None or len(reached.nodes) == self.size:
            return reached, np.arange(self.size)
        first = int(np.searchsorted(reached.hops, reached.hops[-1]))
        bits, room = draws.bits(len(reached.nodes) - first), self.size - first
        return reached, np.r_[:first, first + np.sort(np.argpartition(bits, room)[:room])]

    def _stratified(self, prepared: PreparedSampler, tell: Progress) -> tuple[Reached, Array]:
        """Return the same as `_cut`, but leave out each node whose class has its share already."""
        assert self.strata
        size, kept = self.size, np.empty(0, np.int64)
        while len(kept) < self.size:
            size = min(2 * size, len(self.graph))
            reached = self._reach(prepared, Draws(self.key, len(self.graph)), size, lambda _: None)
            order = np.arange(len(reached.nodes))
            if reached.hops is not None:
                bits = host_draws.draws(_checks.subkey(self.key, "thinning"), 0, len(order))
                order = np.lexsort((bits, reached.hops))
            kept = np.sort(order[self.strata.first_of_each(reached.nodes[order])])
            tell(len(kept))
        return reached, kept

    def _reach(self, prepared: PreparedSampler, draws: Draws, size: int, tell: Progress) -> Reached:
        job, explorer = self.sampler, Explorer(prepared, draws, self.starts, tell)
        if isinstance(job, NodeJob):
            drawn = dataclasses.replace(job, size=size, nested=bool(self.strata)).draw(prepared)
            return self._topped_up(to_host(drawn), draws, size)
        if isinstance(job, EdgeJob):
            return self._topped_up(self._ends_of_edges(job, prepared, draws, size), draws, size)
        if isinstance(job, WalkJob):
            return explorer.step(size, self.size, None, self.patience, job.reports_arcs)
        if fits_pool_kernel(job.rules):
            return explorer.step(size, self.size, self.walkers, self.patience, False)
        return explorer.traverse(size)

    def _distinct(self, nodes: Array, size: int) -> Array:
        return nodes[first_occurrences(nodes, len(self.graph))[:size]]

    def _topped_up(self, nodes: Array, draws: Draws, size: int) -> Reached:
        """Fill a sample up with uniform nodes, where too few had a positive bias or an edge."""
        while len(nodes) < size:
            nodes = self._distinct(np.concatenate([nodes, draws.candidates(len(nodes))]), size)
        return Reached(nodes)

    def _ends_of_edges(
        self, job: EdgeJob, prepared: PreparedSampler, draws: Draws, size: int
    ) -> Array:
        """Return the distinct endpoints of random edges, in the order in which they were drawn."""
        nodes, done, edges = np.empty(0, np.int32), 0, 2 * size
        while True:
            src, dst, _ = map(to_host, dataclasses.replace(job, size=edges).draw(prepared))
            ends = np.stack([src, dst], axis=1)[done:]
            flipped = host_draws.below(draws.bits(len(ends)), 2) == 1  # either end may be cut
            ends[flipped] = ends[flipped, ::-1]
            nodes = self._distinct(np.concatenate([nodes, ends.ravel()]), size)
            if len(nodes) == size or len(src) < edges:
                return nodes
            done, edges = edges, 4 * edges
