"""One Dask worker against two: single-threaded processes on loopback, which open a shared store."""

import contextlib
import functools
import importlib.util
import logging
from collections.abc import Callable, Iterator
from typing import Any

import networkx as nx
import numpy as np

import nx_csaw as csaw
from benchmarks import checks
from benchmarks.report import Table
from benchmarks.run import Run
from benchmarks.timing import contender
from benchmarks.workloads import LENGTH, SEED, WALKS, WARM_UP

_MOST_STREAMED = 2**17  # walks; a frame takes far longer than its walks
_BATCHES = 8

config = nx.config.backends.csaw


@contextlib.contextmanager
def _cluster(workers: int, folder: str) -> Iterator[Any]:
    from distributed import Client, LocalCluster

    with (
        LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            processes=True,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            local_directory=folder,
            silence_logs=logging.ERROR,
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


def _compare(
    run: Run, clients: list[Any], call: Callable[[], Any], expected: Any, warm_ups: int
) -> tuple[float, float, float]:
    """The seconds with one worker and with two, and their ratio."""

    def on(client: Any) -> Any:
        with config(client=client, threads=1):
            return call()

    for client in clients * warm_ups:
        checks.require(np.array_equal(on(client), expected), "Dask gives the in-memory result")
    entrants = {
        str(i): contender(functools.partial(on, c), warm=True) for i, c in enumerate(clients)
    }
    one, two = (timing.seconds for timing in run.race(entrants).values())
    return one, two, one / two


def _workloads(run: Run, clients: list[Any], graph: Any, name: str, table: Table) -> None:
    walk, starts = WALKS[name], run.large.starts(_MOST_STREAMED)

    def gathered() -> Any:
        return walk(graph).nodes

    def reduced() -> Any:
        options = {"length": LENGTH, "p": walk.p, "q": walk.q, "seed": SEED}
        size = -(-len(starts) // _BATCHES)
        stream = csaw.stream(csaw.node2vec_walks, graph, starts, chunk_size=size, **options)
        return config.client.compute(stream.to_dask()["dst"].sum()).result()

    with run.section(what := f"{name}, gathered"):
        warm_ups = 2 * WARM_UP if name == "uniform" else 1
        times = _compare(run, clients, gathered, gathered(), warm_ups)
        table.add(what, len(graph) * LENGTH, *times)
    with run.section(what := f"{name}, reduced"):
        total = walk(graph, starts).nodes[:, 1:].sum(dtype=np.int64)
        table.add(what, len(starts) * LENGTH, *_compare(run, clients, reduced, total, warm_ups=1))


def measure(run: Run) -> None:
    if not importlib.util.find_spec("distributed"):
        run.note("Skipped: Dask is not installed. Install nx-csaw[dask].")
        return
    table = run.table(
        f"Dask on {run.large.name}",
        ["workload", "steps", "one worker, s", "two workers, s", "speed-up"],
        "The graph is open and its tables are built. The client and the scheduler share this "
        "machine's cores with the workers. *Reduced* sums a column of `stream(...).to_dask()`.",
    )
    with run.scratch() as folder, _cluster(1, folder) as one, _cluster(2, folder) as two:
        run.large.to_csaw().save(f"{folder}/graph.csaw")
        graph = csaw.load(f"{folder}/graph.csaw")
        for name in ("uniform", "node2vec p=.5 q=2"):
            _workloads(run, [one, two], graph, name, table)
