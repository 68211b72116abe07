"""Graphs larger than `memory_limit`: peak memory, speed, transfers, and converting an edge list."""

import functools
import os
from typing import Any

import networkx as nx
import numpy as np
import pyarrow
import pyarrow.csv

import nx_csaw as csaw
from benchmarks import checks
from benchmarks.report import Table
from benchmarks.run import Run
from benchmarks.timing import contender, timed
from benchmarks.workloads import LENGTH, PAPER_INSTANCES, SEED, WALKS, paper_sample, steps

_ARC_BYTES = {"uniform": 4, "weighted": 12}  # the targets; the alias table
_SLACK = 1.25
_OF_IN_MEMORY = 0.2
_MOST_WALKS = 50_000  # few, so that the output cannot hide the graph in the peak
_REPEATS = 4
_LEAST_CONVERT_LIMIT = 10**6
_TECHNIQUES = {
    "none": (),
    "batching": ("batching",),
    "+ workload-aware": ("batching", "workload_aware"),
    "all four": ("batching", "workload_aware", "async_copies", "balancing"),
}
_TRANSFERRED = ("biased neighbour", "biased walk", "forest fire", "unbiased neighbour")

config = nx.config.backends.csaw


def _read_bytes(run: Run, name: str) -> int:
    """The arrays that a walk reads, and no others of the store."""
    return _ARC_BYTES[name] * run.large.arcs + 8 * (run.large.nodes + 1)


def _peak(run: Run, name: str, stores: dict[str, str], table: Table) -> None:
    limit, count = _read_bytes(run, name) // 4, min(_MOST_WALKS, run.large.nodes)
    tiny = {"store": stores["tiny"], "count": 10, "memory_limit": 2**20, "partitions": 4}
    with run.idle_process("stored_walks", name=name, **tiny) as (process, idle):
        large = {"store": stores["large"], "count": count, "memory_limit": limit}
        found = process.call("stored_walks", name=name, **large)
        peak = process.peak_bytes()
    nodes = WALKS[name](csaw.load(stores["large"]), np.arange(count)).nodes
    checks.walks(run.large, nodes, np.arange(count), LENGTH)
    checks.require(found["digest"] == checks.digest(nodes), "the walks equal those in memory")
    share = (peak - idle - found["output"]) / limit
    sizes = (size / 1e6 for size in (4 * limit, limit, idle, found["output"], peak))
    table.add(name, *sizes, share, found["partitions"], found["transfers"], found["seconds"])
    what = f"{name} walks, peak less the idle process and the output: the limit"
    run.target(what, share, _SLACK, at_most=True, judged=run.full_size)


def _speed(run: Run, name: str, store: str, table: Table) -> None:
    limited, whole = csaw.load(store), run.large.to_csaw()
    walk = functools.partial(WALKS[name], walks_per_node=_REPEATS)

    def by_halves() -> Any:
        with config(memory_limit=_read_bytes(run, name) // 2):
            return walk(limited)

    walks = by_halves()
    checks.require(
        np.array_equal(walks.nodes, walk(whole).nodes), "the walks equal those in memory"
    )
    transfers = walks.stats["transfers"]
    del walks
    full, half = run.race(
        {
            "in memory": contender(lambda: walk(whole), steps, warm=True),
            "half": contender(by_halves, steps, warm=True),
        },
        long=True,
    ).values()
    table.add(name, full.seps, half.seps, half.seps / full.seps, transfers)
    what = f"{name} walks, half resident: in memory"
    run.target(what, half.seps / full.seps, _OF_IN_MEMORY, judged=run.full_size)


def _transfers(run: Run, graph: Any, name: str, table: Table) -> None:
    starts = run.small.starts(min(PAPER_INSTANCES, run.small.nodes // 8))

    def sample(starts: Any) -> Any:
        if name == "biased walk":
            return csaw.random_walks(graph, starts[::10], length=50, bias="degree", seed=SEED)
        return paper_sample(name, graph, starts)

    expected, counts, times = sample(starts).to_pandas(), [], []
    for techniques in _TECHNIQUES.values():
        with config(partitions=4, scheduling=techniques):
            sample(starts[:10])
            seconds, result = timed(lambda: sample(starts))
        checks.require(result.to_pandas().equals(expected), "the sample equals that in memory")
        counts.append(result.stats["transfers"])
        times.append(seconds)
    table.add(name, *counts, counts[1] / counts[2], "1.1 to 1.3", times[0] / times[-1], "3.5")


def _convert(run: Run, folder: str) -> None:
    data = run.large
    edges, tiny, large = pyarrow.table(data.edges()), f"{folder}/tiny.csv", f"{folder}/large.csv"
    pyarrow.csv.write_csv(edges[:1000], tiny)
    pyarrow.csv.write_csv(edges, large)
    size, store = os.path.getsize(large), f"{folder}/converted.csaw"
    limit = max(size // 4, _LEAST_CONVERT_LIMIT)
    with run.idle_process("convert", source=tiny, store=store, limit=limit) as (process, idle):
        seconds = process.call("convert", source=large, store=store, limit=limit)
        peak = process.peak_bytes()
    walk = functools.partial(WALKS["weighted"], starts=data.starts(_MOST_WALKS))
    same = np.array_equal(walk(csaw.load(store)).nodes, walk(data.to_csaw()).nodes)
    checks.require(same, "the converted store gives the walks of the graph in memory")
    columns = ["edges", "CSV MB", "limit MB", "idle MB", "peak MB", "× limit", "seconds"]
    share, sizes = (peak - idle) / limit, (n / 1e6 for n in (size, limit, idle, peak))
    run.table("Converting a weighted edge list", columns).add(
        data.arcs // 2, *sizes, share, seconds
    )
    what = "convert, peak less the idle process: the limit"
    run.target(what, share, _SLACK, at_most=True, judged=run.full_size)


def measure(run: Run) -> None:
    sizes = [f"{what} MB" for what in ("arrays read", "limit", "idle", "output", "peak")]
    peaks = run.table(
        f"Walking a store of {run.large.name} that is four times the limit",
        ["walk", *sizes, "× limit", "partitions", "transfers", "seconds"],
        "Peak resident memory is read from outside. The idle process has done the same on a tiny "
        "graph. *× limit* is the peak less the idle process and the output. The store was just "
        "written, so transfers come from the page cache, not from the disk.",
    )
    speeds = run.table(
        f"Half of {run.large.name} resident, {_REPEATS} walks a node",
        ["walk", "in memory", "half resident", "×", "transfers"],
        "Millions of steps a second, with tables built; the best of at most two turns.",
    )
    savings = ["× fewer by workload", "the paper's", "× faster, all four", "the paper's"]
    transfers = run.table(
        f"Transfers on {run.small.name}: 4 partitions, 2 resident",
        ["sampler", *_TECHNIQUES, *savings],
        "The paper's set-up, but with a tenth as many walks, of 50 steps: without batching, each "
        "instance makes transfers of its own. All four adds asynchronous copies and balancing. The "
        "paper's times are on a GPU, so the last two columns are not comparable.",
    )
    with run.scratch() as folder:
        stores = {name: f"{folder}/{name}.csaw" for name in ("tiny", "large")}
        run.large.to_csaw().save(stores["large"])
        run.tiny.to_csaw().save(stores["tiny"])
        for name in _ARC_BYTES:
            with run.section(f"peak memory, {name}"):
                _peak(run, name, stores, peaks)
            with run.section(f"half resident, {name}"):
                _speed(run, name, stores["large"], speeds)
        graph = run.small.to_csaw()
        for name in _TRANSFERRED:
            with run.section(f"transfers, {name}"):
                _transfers(run, graph, name, transfers)
        with run.section("convert"):
            _convert(run, folder)
