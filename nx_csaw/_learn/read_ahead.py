"""Makes a loader's batches in order: on threads, ahead of the consumer, where that pays."""

import dataclasses
import itertools
import os
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from nx_csaw._graph import arrays
from nx_csaw._graph.data import GraphData
from nx_csaw._settings import Settings
from nx_csaw_kernels.cpu import threads

Task = TypeVar("Task")
Batch = TypeVar("Batch")

_WORTH_THREADS = 2**13  # edges of a batch; for fewer, the threads would only wait for the GIL
_MOST_THREADS = 8  # each has its own buffers, and by here the Python around a batch is the limit
_NAME = "nx-csaw-batches"


def for_this_process(settings: Settings) -> Settings:
    """Return the settings to use here. In a worker of a `DataLoader` that is one CPU thread,
    because the workers share the cores, and a forked one cannot use CUDA."""
    loading = sys.modules.get("torch.utils.data")
    if loading is None or loading.get_worker_info() is None:
        return settings
    return dataclasses.replace(settings, device="cpu", threads=1, client=None)


def _thread_count(graph: GraphData, settings: Settings) -> int:
    """Runs side by side would each take a memory limit, or a GPU, for their own."""
    is_limited = settings.client or settings.memory_limit or settings.partitions
    if is_limited or settings.names_a_gpu or not arrays.on_host(graph.csr.offsets):
        return 1
    return min(settings.threads or threads.available(), _MOST_THREADS)


def batches_in_order(
    make: Callable[[Task, Settings], Batch],
    tasks: Iterable[Task],
    count_edges: Callable[[Batch], int],
    graph: GraphData,
    settings: Settings,
) -> Iterator[Batch]:
    """Yield `make(task, settings)` for each task.

    Once a batch has turned out to be large, each thread makes whole ones by itself. That scales
    better than sharing the hops of one batch, and it goes on while the consumer trains.
    """
    tasks, count = iter(tasks), _thread_count(graph, settings)
    for task in tasks:
        made = [make(task, settings)]
        is_large = count > 1 and count_edges(made[0]) >= _WORTH_THREADS
        yield made.pop()  # so that it is freed as soon as the consumer drops it
        if is_large:
            alone = dataclasses.replace(settings, device="cpu", threads=1)
            yield from _read_ahead(lambda task, alone=alone: make(task, alone), tasks, count)


def _read_ahead(make: Callable[..., Batch], tasks: Iterator[Task], count: int) -> Iterator[Batch]:
    """Yield `map(make, tasks)` from `count` threads, which stay up to two batches each ahead.

    The threads end with the iterator, however it ends. A forked child has none of them, so it
    starts its own, and makes again what was under way.
    """
    owner, pool = os.getpid(), ThreadPoolExecutor(count, _NAME)
    pending = deque[tuple[Task, Future[Batch]]]()
    try:
        while True:
            if owner != os.getpid():
                owner, pool = os.getpid(), ThreadPoolExecutor(count, _NAME)
                pending = deque((task, pool.submit(make, task)) for task, _ in pending)
            for task in itertools.islice(tasks, 2 * count + 1 - len(pending)):
                pending.append((task, pool.submit(make, task)))
            if not pending:
                return
            yield pending.popleft()[1].result()
    finally:
        if owner == os.getpid():  # the garbage collector may get here on one of those threads
            can_wait = not threading.current_thread().name.startswith(_NAME)
            pool.shutdown(wait=can_wait, cancel_futures=True)
