"""Gets a graph to each Dask worker once.

A loaded store does not travel at all while every worker can open it. Any other graph goes as a
worker plugin, which the scheduler also gives to workers that start later. As a task's result it
would be sent again and again, because Dask drops idle replicas. Tasks refer to the graph by a small
future, and the plugin is removed when that future is forgotten.
"""

import asyncio
import contextlib
import dataclasses
import functools
import operator
import uuid
from typing import Any, NamedTuple

from distributed import SchedulerPlugin, WorkerPlugin, get_worker

from nx_csaw._graph import columns
from nx_csaw._graph.data import GraphData
from nx_csaw._jobs.job import Job
from nx_csaw._store.container import ALIGNMENT
from nx_csaw._store.read import load


@dataclasses.dataclass(frozen=True)
class _Store:
    path: str
    fingerprint: str

    def is_in_place(self) -> bool:
        """Return whether the file is still there, and begins with the same checksum."""
        try:
            with open(self.path, "rb") as file:
                return bytes.fromhex(self.fingerprint) in file.read(ALIGNMENT)
        except OSError:
            return False


class StoreLostError(ValueError):
    """A worker cannot open the store that the others could."""


class StoreOrGraph:
    """A graph for tasks that are sent later. It is pickled as its store if that still exists."""

    def __init__(self, store: _Store, graph: GraphData) -> None:
        self.store, self.graph = store, graph

    def __reduce__(self) -> tuple[Any, ...]:
        return operator.getitem, ([self.store if self.store.is_in_place() else self.graph], 0)


class _Parcel(WorkerPlugin):  # type: ignore[misc]
    def __init__(self, graph: GraphData) -> None:
        self.graph = graph


class _Expiry(SchedulerPlugin):  # type: ignore[misc]
    def __init__(self, name: str) -> None:
        self.name = name

    def start(self, scheduler: Any) -> None:
        self.scheduler = scheduler

    def transition(self, key: Any, start: str, finish: str, *args: Any, **kwargs: Any) -> None:
        if key == self.name and finish == "forgotten":
            self.removal = asyncio.ensure_future(self._remove())

    async def _remove(self) -> None:
        self.scheduler.remove_plugin(self.name)
        await self.scheduler.unregister_worker_plugin(None, self.name)


class _Shipment(NamedTuple):
    handle: Any  # a `_Store`, or the future of a parcel's name
    names: frozenset[Any]  # the attributes that had been read when it left


@functools.lru_cache(maxsize=4)
def _open(store: _Store) -> GraphData:
    with contextlib.suppress(OSError, ValueError):
        graph = load(store.path)._data if store.is_in_place() else None
        if graph is not None and graph.origin.store == (store.path, store.fingerprint):
            return graph
    raise StoreLostError(
        f"a worker cannot open the store {store.path} as it was loaded: it has been replaced, "
        "moved or damaged"
    )


def _can_open(store: _Store) -> bool:
    try:
        _open(store)
    except StoreLostError:
        return False
    return True


def ship(job: Job[Any], client: Any, by_path: bool = True) -> Any:
    """Send the job's graph to the workers if they lack it, and return a handle for `receive`."""
    graph, shipments = job.graph, job.graph.cached("shipments", dict[str, _Shipment])
    for column in job.rules.columns:  # bad values are reported here, and later edits are noticed
        columns.extent(graph, column)
        columns.values_at(graph, column, graph.csr.offsets[:0])
    # NetworkX's dicts may have gained an attribute since an earlier shipment.
    live = getattr(graph.edge_data, "live", False)
    names = frozenset(column[:2] for column in job.rules.columns if live)
    last = shipments.get(client.id)
    lost = last and getattr(last.handle, "status", "") in ("cancelled", "error")
    if (
        last
        and not lost
        and names <= last.names
        and (by_path or not isinstance(last.handle, _Store))
    ):
        return last.handle
    handle = by_path and graph.origin.store and _Store(*graph.origin.store)
    if not (handle and all(client.run(_can_open, handle).values())):
        name = f"nx-csaw-graph-{uuid.uuid4().hex}"
        client.register_plugin(_Expiry(name), name)
        handle = client.submit(str.lower, name.upper(), key=name)  # an argument must not be a key
        client.register_plugin(_Parcel(graph), name)
    shipments[client.id] = _Shipment(handle, names | (last.names if last else frozenset()))
    return handle


def ship_for_later(job: Job[Any], client: Any) -> Any:
    """Return a handle for tasks that the user submits, and that we cannot submit again."""
    handle = ship(job, client)
    return StoreOrGraph(handle, job.graph) if isinstance(handle, _Store) else handle


def receive(handle: _Store | str) -> tuple[GraphData, int]:
    """On a worker, return the graph of a handle and the worker's number of threads."""
    worker = get_worker()
    graph = _open(handle) if isinstance(handle, _Store) else worker.plugins[handle].graph
    return graph, worker.state.nthreads
