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
    run: Run,
    clients: list[Any],
    call: Callable[[], Any],
    expected: Any,
    table: Table,
    warm_ups: int,
    *row: Any,
) -> None:
    """`row` is the workload's name and its steps."""

    def on(client: Any) -> Any:
        with config(client=client, threads=1):
            return call()

    for client in clients * warm_ups:
        checks.require(np.array_equal(on(client), expected), "Dask gives the in-memory result")
    entrants = {
        str(i): contender(functools.partial(on, c), warm=True) for i, c in enumerate(clients)
    }
    one, two = (timing.seconds for timing in run.race(entrants).values())
    table.add(*row, one, two, one / two)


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
        graph, starts = csaw.load(f"{folder}/graph.csaw"), run.large.starts(_MOST_STREAMED)
        for name in ("uniform", "node2vec p=.5 q=2"):
            walk, warm_ups = WALKS[name], 2 * WARM_UP if name == "uniform" else 1

            def gathered(walk: Any = walk) -> Any:
                return walk(graph).nodes

            def reduced(walk: Any = walk) -> Any:
                options = {"length": LENGTH, "p": walk.p, "q": walk.q, "seed": SEED}
                size = -(-len(starts) // _BATCHES)
                stream = csaw.stream(csaw.node2vec_walks, graph, starts, chunk_size=size, **options)
                return config.client.compute(stream.to_dask()["dst"].sum()).result()

            with run.section(what := f"{name}, gathered"):
                _compare(
                    run,
                    [one, two],
                    gathered,
                    gathered(),
                    table,
                    warm_ups,
                    what,
                    len(graph) * LENGTH,
                )
            with run.section(what := f"{name}, reduced"):
                total = walk(graph, starts).nodes[:, 1:].sum(dtype=np.int64)
                _compare(run, [one, two], reduced, total, table, 1, what, len(starts) * LENGTH)
