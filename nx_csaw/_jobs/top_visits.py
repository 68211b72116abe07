"""The nodes that walks from each of many sources visit most.

A subclass gives the schedule: how many walkers a source has at each step, and what a visit at that
step counts. Walkers of about the same life form a cohort, which one launch walks for a whole batch
of sources. A kernel then counts each source's visits in a table of the size of its walks, drops
the nodes that may not be answers, and keeps the best.
"""

import dataclasses
from abc import abstractmethod
from dataclasses import dataclass
from typing import Self

import numpy as np

from nx_csaw import _checks, _memory
from nx_csaw._devices.engine import Call, Engine
from nx_csaw._graph import arrays
from nx_csaw._graph.arrays import Array
from nx_csaw._residency.prepared import PreparedSampler, WalkNeeds
from nx_csaw._residency.tables import PLAIN
from nx_csaw_kernels.arguments.visits import TopVisits
from nx_csaw_kernels.structs import address

from .job import CROWD, Job, Output
from .pagerank import Leg
from .walk import walk

_STEPS_AT_ONCE = 2**25  # on a GPU; a CPU takes fewer, which stay in its cache
_STEP_BYTES = 16  # with idle steps, starts and lengths
_COHORT_SPAN = 1.6  # from the shortest life to the longest
_PLACES = 4  # of the table, for each step


@dataclass(frozen=True, eq=False)
class TopNodes(Output):
    nodes: Array  # a row for each source, best first; NONE after the last
    counts: Array


def _cohorts(crowds: Array) -> list[tuple[int, int, int]]:
    """Return groups of walkers that live about equally long, as `(length, first, last)`."""
    found, last, length = [], int(crowds[0]), 0
    while last:
        length = min(max(int(length * _COHORT_SPAN), length + 2), len(crowds))
        first = int(crowds[length]) if length < len(crowds) else 0
        if first < last:
            found.append((length, first, last))
        last = first
    return found


@dataclass(eq=False, kw_only=True)
class TopVisitsJob(Job[TopNodes]):
    """Finds the `k` most visited nodes of each source, the source itself apart."""

    UNIT = "source"
    _ADVICE = "Ask for fewer walks or sources, or a lower alpha or k."

    sources: Array
    walkers: int  # from each source
    k: int
    among: Array | None = None  # the only nodes that may be answers, ascending
    exclude_neighbors: bool = False
    discounts: Array | None = None  # for each node, a factor of at most 1 on its count

    @property
    @abstractmethod
    def steps(self) -> int:
        """Roughly the steps that one source takes."""

    @abstractmethod
    def schedule(self) -> Leg:
        """Return for each step the walkers that take it, and what the visit of each counts."""

    def part(self, low: int, high: int) -> Self:
        return dataclasses.replace(super().part(low, high), sources=self.sources[low:high])

    def instance_bytes(self) -> int:
        return 12 * self.k

    def parallel_steps(self) -> float:
        return self.count * self.steps * (self.count * self.walkers >= CROWD)

    def require_memory(self, free: int | None = None) -> None:
        table = min(_PLACES * self.steps, len(self.graph))
        size = _STEP_BYTES * self.steps + 40 * table + self.count * self.instance_bytes()
        what = f"{self.walkers:,} walks of a {self.UNIT}, and {self.count * self.k:,} answers,"
        _memory.require(size, what, self._ADVICE, free)

    def _batch(self, engine: Engine) -> int:
        return max(min(min(64 * engine.piece, _STEPS_AT_ONCE) // self.steps, self.count), 1)

    def walk_needs(self, engine: Engine) -> WalkNeeds:
        batch = self._batch(engine)
        return WalkNeeds(_STEP_BYTES * batch * self.steps, batch * self.walkers)

    def _neighbors(self, prepared: PreparedSampler, sources: Array) -> dict[str, Array]:
        """Return the kernel's arguments that hold the rows of some sources."""
        csr, targets = self.graph.csr, prepared.view.targets
        begins, sizes = arrays.gather(csr.offsets, sources), csr.degrees(sources)
        if prepared.scheduler or targets is None:  # the engine does not hold all rows at once
            targets = arrays.gather(csr.targets, arrays.ranges(begins, sizes))
            targets, begins = prepared.engine.asarray(targets), arrays.running_total(sizes)[:-1]
        rows = prepared.engine.asarray(np.stack([begins, sizes], axis=1))
        return {"excluded": targets, "excluded_rows": rows}

    def launch(self, prepared: PreparedSampler) -> TopNodes:
        engine, xp = prepared.engine, prepared.xp
        progress, prepared.progress = prepared.progress, None  # it counts sources, not walks
        crowds, weights = self.schedule()
        cohorts, steps = _cohorts(crowds), int(crowds.sum())
        room = 1 << (max(min(_PLACES * steps, len(self.graph)), 32) - 1).bit_length()
        args = TopVisits(
            cohort_count=len(cohorts),
            lives=engine.asarray(np.searchsorted(-crowds, -np.arange(crowds[0]))),
            weights=engine.asarray(weights),
            room=room,
            among=None if self.among is None else engine.asarray(self.among),
            among_count=0 if self.among is None else len(self.among),
            discounts=None if self.discounts is None else engine.asarray(self.discounts),
            k=self.k,
        )
        best = TopNodes(*(xp.empty((self.count, self.k), kind) for kind in (np.int32, np.int64)))
        for low, high in arrays.spans(self.count, self._batch(engine)):
            sources, walks = engine.asarray(self.sources[low:high]), []
            for length, first, last in cohorts:
                key, size = _checks.subkey(self.key, "cohort", first), last - first
                prepared.begin(key, (self.first + low) * size)
                walks.append(walk(prepared, sources, length, size).nodes)
            table = [
                (address(nodes), *cohort) for nodes, cohort in zip(walks, cohorts, strict=True)
            ]
            args = args.replace(
                items=high - low,
                cohorts=engine.asarray(np.array(table)),
                sources=sources,
                nodes=best.nodes[low:high],
                counts=best.counts[low:high],
            )
            if self.exclude_neighbors:
                args.update(self._neighbors(prepared, self.sources[low:high]))
            call = Call("top_visits", PLAIN, prepared.view, args, 5 * steps)
            engine.launch(call._replace(scanned=2 * room + 1, claimed=32 * room))
            if progress:
                progress(high - low)
        return best
