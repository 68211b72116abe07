"""Runs a job wherever the settings say."""

import contextlib
import functools
import time
from collections.abc import Iterator

from nx_csaw import _memory
from nx_csaw._graph import arrays
from nx_csaw_kernels.cpu import threads

from .devices import choose_engines
from .engine import Engine, Progress
from .job import Job, Out, Stats, merge_stats
from .session import Context
from .settings import Settings

_QUIET_SECONDS = 0.5  # a shorter call shows no bar


@contextlib.contextmanager
def progress_bar(shown: bool, total: int | None, unit: str) -> Iterator[Progress | None]:
    if not shown:
        yield None
        return
    from tqdm.auto import tqdm

    with tqdm(total=total, unit=unit, unit_scale=True, delay=_QUIET_SECONDS) as bar:

        def advance(done: int) -> None:
            with bar.get_lock():
                bar.update(done)

        yield advance


def _require_host_memory(job: Job[Out]) -> None:
    """Joining the parts of an output takes twice its size."""
    job.require_memory(_memory.available() // 2)


def run(job: Job[Out], settings: Settings) -> tuple[Out, Stats]:
    started = time.perf_counter()
    with progress_bar(settings.progress, *job.progress_total) as progress:
        if settings.client is None:
            parts = _run_here(job, settings, progress)
        else:
            from .cluster import run_on_cluster

            _require_host_memory(job)
            parts = run_on_cluster(job, settings, progress)
    output, stats = parts[0]
    if len(parts) > 1:
        output = type(output).concatenate([output for output, _ in parts])
        stats = merge_stats([stats for _, stats in parts])
    return output, Stats(stats.device, stats.method, time.perf_counter() - started, stats.counters)


def run_on(
    engine: Engine, job: Job[Out], settings: Settings, progress: Progress | None = None
) -> tuple[Out, Stats]:
    job = job.for_engine(engine)
    with engine.active():
        job.require_memory(engine.free_bytes())
        session = job.session(Context(engine, settings, progress))
        output = job.launch(session)
        return output, Stats(engine.name, session.plan.method, 0.0, session.finish())


def _pieces(engine: Engine, job: Job[Out]) -> list[Job[Out]]:
    """The job, cut until each output leaves a GPU room for the graph."""
    with engine.active():
        free = engine.free_bytes()
    if free is None or (needed := 2 * job.count * job.instance_bytes()) <= free:
        return [job]
    _require_host_memory(job)
    return job.split(-(-needed // max(free, 1)))


def _run_here(
    job: Job[Out], settings: Settings, progress: Progress | None
) -> list[tuple[Out, Stats]]:
    """An output stays where it was made, unless it has several pieces or its graph lives on
    another GPU. Then it goes to the host."""
    engines = choose_engines(settings)
    shares = [_pieces(*pair) for pair in zip(engines, job.split(len(engines)), strict=False)]
    rows = job.graph._parts.csr.offsets
    if sum(map(len, shares)) == 1 and (arrays.on_host(rows) or engines[0].holds(rows)):
        return [run_on(engines[0], job, settings, progress)]
    _require_host_memory(job)
    results: list[list[tuple[Out, Stats]]] = [[] for _ in shares]

    def run_share(index: int) -> None:
        for piece in shares[index]:
            output, stats = run_on(engines[index], piece, settings, progress)
            results[index].append((output.to_host(), stats))
            del output

    def cancel() -> None:
        for engine in engines:
            engine.cancelled = True

    threads.run_together([functools.partial(run_share, i) for i in range(len(shares))], cancel)
    return [result for share in results for result in share]
