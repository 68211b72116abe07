"""Runs the parts of a job on Dask workers. `shipping` sends the graph, once for all parts."""

import dataclasses
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from nx_csaw._graph.data import GraphData
from nx_csaw._jobs.job import Job, Out, Stats
from nx_csaw._progress import Progress
from nx_csaw._settings import Settings

from . import shipping
from .engines import choose_engines
from .local import joined, require_host_memory, run_here

_PARTS_PER_WORKER = 4  # so that a slow or a lost worker costs little
_PART_BYTES = 2**27

# A worker runs one part at a time, on all of its threads, so `memory_limit` holds for the worker.
_one_at_a_time = threading.Lock()


class Task:
    """A part of a job, without its graph, and what a worker is to do with it."""

    def __init__(
        self, job: Job[Any], settings: Settings, work: Callable[[Job[Any], Settings], Any]
    ) -> None:
        no_graph: Any = None
        self.job, self.work = job.on(no_graph), work
        self.settings = dataclasses.replace(settings, client=None, progress=False)


def on_worker(graph: Any, task: Task) -> Any:
    """Run a task. `graph` is a handle from `ship`, or under a local scheduler the graph itself."""
    settings = task.settings
    if isinstance(graph, shipping.StoreOrGraph):  # it was never pickled
        graph = graph.graph
    if not isinstance(graph, GraphData):
        graph, threads = shipping.receive(graph)
        settings = dataclasses.replace(settings, threads=settings.threads or threads)
    with _one_at_a_time:
        return task.work(task.job.on(graph), settings)


def run_tasks(
    job: Job[Any], tasks: Iterable[Task], client: Any, progress: Progress | None
) -> Iterator[Any]:
    """Yield the results of tasks on parts of `job`, in order."""

    def submitted(graph: Any, task: Task) -> tuple[Task, Any]:
        return task, client.submit(on_worker, graph, task, pure=False)

    graph = shipping.ship(job, client)
    pending = [submitted(graph, task) for task in tasks][::-1]
    try:
        while pending:
            if isinstance(pending[-1][1].exception(), shipping.StoreLostError):
                failed = {future for _, future in pending if future.exception()}
                graph = shipping.ship(job, client, by_path=False)
                pending = [
                    submitted(graph, task) if future in failed else (task, future)
                    for task, future in pending
                ]
            yield pending[-1][1].result()
            task = pending.pop()[0]  # the worker can now forget it
            if progress:
                progress(task.job.progress_total[0] or task.job.count)
    finally:
        if pending:
            client.cancel([future for _, future in pending])


def _sample(job: Job[Out], settings: Settings) -> tuple[Out, Stats]:
    output, stats = run_here(choose_engines(settings, job), job, settings)
    return output.to_host(), stats


def run_on_cluster(
    job: Job[Out], settings: Settings, progress: Progress | None
) -> tuple[Out, Stats]:
    started = time.perf_counter()
    require_host_memory(job)
    # Each part of a partitioned run loads the partitions anew, so then there are few.
    each = 1 if settings.memory_limit or settings.partitions else _PARTS_PER_WORKER
    workers = max(len(settings.client.nthreads()), 1)
    parts = job.split(max(each * workers, job.count * job.instance_bytes() // _PART_BYTES))
    tasks = [Task(part, settings, _sample) for part in parts]
    return joined(list(run_tasks(job, tasks, settings.client, progress)), started)
