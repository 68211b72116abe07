"""Runs a job on some engines of this machine."""

import functools
import time
from collections.abc import Sequence

from nx_csaw import _memory
from nx_csaw._devices.engine import Context, Engine
from nx_csaw._graph import arrays
from nx_csaw._jobs.job import Job, Out, Stats, merge_stats
from nx_csaw._progress import Progress
from nx_csaw._settings import Settings
from nx_csaw_kernels.cpu import threads


def require_host_memory(job: Job[Out]) -> None:
    """Raise MemoryError unless the host can join the output's parts, which takes twice its size."""
    job.require_memory(_memory.available() // 2)


def joined(parts: Sequence[tuple[Out, Stats]], started: float) -> tuple[Out, Stats]:
    """Return the output and the stats of a job whose parts began at `started`."""
    outputs, stats = zip(*parts, strict=True)
    whole = outputs[0] if len(parts) == 1 else type(outputs[0]).concatenate(outputs)
    return whole, merge_stats(stats, time.perf_counter() - started)


def _run_on(context: Context, job: Job[Out], started: float) -> tuple[Out, Stats]:
    engine = context.engine
    job = job.for_engine(engine)
    with engine.active():
        job.require_memory(engine.free_bytes())
        prepared = job.prepare(context)
        output, method, counters = job.launch(prepared), prepared.method, prepared.finish()
        return output, Stats(engine.name, method, time.perf_counter() - started, counters)


def _pieces(engine: Engine, job: Job[Out]) -> list[Job[Out]]:
    """Return the job in parts so small that each output leaves a GPU room for the graph."""
    with engine.active():
        free = engine.free_bytes()
    if free is None or (needed := 2 * job.count * job.instance_bytes()) <= free:
        return [job]
    require_host_memory(job)
    return job.split(-(-needed // max(free, 1)))


def run_here(
    engines: Sequence[Engine], job: Job[Out], settings: Settings, progress: Progress | None = None
) -> tuple[Out, Stats]:
    """Share a job among some engines. Its output stays where it was made, unless it has several
    pieces or its graph lives on another GPU. Then it goes to the host."""
    started, rows = time.perf_counter(), job.graph.csr.offsets
    shares = [_pieces(*pair) for pair in zip(engines, job.split(len(engines)), strict=False)]
    if sum(map(len, shares)) == 1 and (engines[0].holds(rows) or arrays.on_host(rows)):
        return _run_on(Context(engines[0], settings, progress), job, started)
    require_host_memory(job)
    results: list[list[tuple[Out, Stats]]] = [[] for _ in shares]

    def run_share(index: int) -> None:
        for piece in shares[index]:
            output, stats = _run_on(Context(engines[index], settings, progress), piece, started)
            results[index].append((output.to_host(), stats))
            del output

    def cancel() -> None:
        for engine in engines:
            engine.cancelled = True

    threads.run_together([functools.partial(run_share, i) for i in range(len(shares))], cancel)
    return joined([result for share in results for result in share], started)
