"""Runs a job wherever the settings say."""

import contextlib
import functools
import time
from collections.abc import Iterator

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


def run(job: Job[Out], settings: Settings) -> tuple[Out, Stats]:
    started = time.perf_counter()
    with progress_bar(settings.progress, *job.progress_total) as progress:
        if settings.client is None:
            parts = _run_here(job, settings, progress)
        else:
            from .cluster import run_on_cluster

            job.require_memory()
            parts = run_on_cluster(job, settings, progress)
    outputs = [output for output, _ in parts]
    output = outputs[0] if len(parts) == 1 else type(outputs[0]).concatenate(outputs)
    stats = merge_stats([stats for _, stats in parts])
    return output, Stats(stats.device, stats.method, time.perf_counter() - started, stats.counters)


def run_on(
    engine: Engine, job: Job[Out], settings: Settings, progress: Progress | None = None
) -> tuple[Out, Stats]:
    with engine.active():
        job.require_memory(engine.free_bytes())
        session = job.session(Context(engine, settings, progress))
        output = job.launch(session)
        return output, Stats(engine.name, session.plan.method, 0.0, session.finish())


def _run_here(
    job: Job[Out], settings: Settings, progress: Progress | None
) -> list[tuple[Out, Stats]]:
    engines = choose_engines(settings)
    if len(engines) == 1:
        return [run_on(engines[0], job, settings, progress)]
    job.require_memory()
    parts, results = job.split(len(engines)), {}

    def run_part(index: int) -> None:
        output, stats = run_on(engines[index], parts[index], settings, progress)
        with engines[index].active():
            results[index] = output.to_host(), stats

    def cancel() -> None:
        for engine in engines:
            engine.cancelled = True

    threads.run_together([functools.partial(run_part, i) for i in range(len(parts))], cancel)
    return [results[index] for index in range(len(parts))]
