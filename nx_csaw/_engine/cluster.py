"""Runs the parts of a job on Dask workers.

The graph travels apart from the parts, and reaches each worker once. It is the result of a task,
not scattered data, so Dask can make it again when workers die. A loaded store does not travel at
all if every worker can open it.
"""

import dataclasses
import functools
import pickle
import threading
import uuid
import warnings
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

from nx_csaw._graph import columns
from nx_csaw._graph.graph import Graph

from .engine import Progress
from .job import Job, Out, Stats
from .run import run
from .settings import Settings

_PARTS_PER_WORKER = 4  # so that a slow or a lost worker costs little
_PART_BYTES = 2**27

# A worker runs one part at a time, on all of its threads, so `memory_limit` holds for the worker.
_one_at_a_time = threading.Lock()


@dataclasses.dataclass(frozen=True)
class _Store:
    path: str
    fingerprint: str


@functools.lru_cache(maxsize=4)
def _open(store: _Store) -> Graph:
    from nx_csaw._store.read import load

    graph = load(store.path)
    if graph._parts.origin.store != (store.path, store.fingerprint):
        raise ValueError(f"the store {store.path} has been replaced since it was loaded")
    return graph


def _can_open(store: _Store) -> bool:
    try:
        _open(store)
    except (OSError, ValueError):
        return False
    return True


class _Shipment(NamedTuple):
    handle: Any  # a `_Store`, or a future of the graph
    names: frozenset[Any]  # the attributes that had been read when it left


def ship(job: Job[Any], client: Any) -> Any:
    """What to pass to `on_worker` for this job's graph."""
    graph, key = job.graph, ("dask", client.id)
    for column in job.rules.columns:  # bad values are reported here, and later edits are noticed
        columns.extent(graph, column)
        columns.values_at(graph, column, graph._parts.csr.offsets[:0])
    # NetworkX's dicts may have gained an attribute since an earlier shipment.
    names = frozenset(
        c[:2] for c in job.rules.columns if getattr(graph._parts.edge_data, "live", False)
    )
    last: _Shipment | None = graph._cache.get(key)
    if (
        last
        and names <= last.names
        and getattr(last.handle, "status", "") not in ("cancelled", "error")
    ):
        return last.handle
    store = graph._parts.origin.store and _Store(*graph._parts.origin.store)
    if store and all(client.run(_can_open, store).values()):
        handle = store
    else:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            name = f"nx-csaw-graph-{uuid.uuid4().hex}"
            handle = client.submit(pickle.loads, pickle.dumps(graph, protocol=5), key=name)
    graph._cache[key] = _Shipment(handle, names | (last.names if last else frozenset()))
    return handle


class Errand:
    """A part of a job, without its graph, and what a worker is to do with it."""

    def __init__(
        self, job: Job[Any], settings: Settings, work: Callable[[Job[Any], Settings], Any]
    ) -> None:
        no_graph: Any = None
        self.job, self.work = job.on(no_graph), work
        self.settings = dataclasses.replace(settings, client=None, progress=False)


def on_worker(graph: Graph | _Store, task: Errand) -> Any:
    with _one_at_a_time:
        settings = dataclasses.replace(
            task.settings, threads=task.settings.threads or _own_threads()
        )
        return task.work(
            task.job.on(_open(graph) if isinstance(graph, _Store) else graph), settings
        )


def _own_threads() -> int | None:
    from distributed import get_worker

    try:
        return int(get_worker().state.nthreads)
    except ValueError:  # one of Dask's local schedulers
        return None


def run_errands(
    job: Job[Any], errands: Iterable[Errand], client: Any, progress: Progress | None
) -> Iterator[Any]:
    """The results of errands on parts of `job`, in order."""
    graph = ship(job, client)
    pending = [
        (task.job.count, client.submit(on_worker, graph, task, pure=False)) for task in errands
    ]
    pending.reverse()
    try:
        while pending:
            yield pending[-1][1].result()
            count, _ = pending.pop()  # the worker can now forget it
            if progress:
                progress(count)
    finally:
        if pending:
            client.cancel([future for _, future in pending])


def _sample(job: Job[Out], settings: Settings) -> tuple[Out, Stats]:
    output, stats = run(job, settings)
    return output.to_host(), stats


def run_on_cluster(
    job: Job[Out], settings: Settings, progress: Progress | None
) -> list[tuple[Out, Stats]]:
    # Each part of a partitioned run loads the partitions anew, so then there are few.
    each = 1 if settings.memory_limit or settings.partitions else _PARTS_PER_WORKER
    workers = max(len(settings.client.nthreads()), 1)
    parts = job.split(max(each * workers, job.count * job.instance_bytes() // _PART_BYTES))
    errands = [Errand(part, settings, _sample) for part in parts]
    return list(run_errands(job, errands, settings.client, progress))
