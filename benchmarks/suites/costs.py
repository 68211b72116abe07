"""What comes before speed: the bytes of the graph and its tables, building them, and start-up."""

import functools
import gc
import os
import subprocess
import sys
import tempfile
import tracemalloc
from collections.abc import Callable
from typing import Any

import pandas as pd

import nx_csaw as csaw
from benchmarks.datasets import Dataset
from benchmarks.report import Table
from benchmarks.run import Run
from benchmarks.timing import Timing, timed
from benchmarks.workloads import WALKS, WARM_UP, rehearse

_GRAPH_BYTES = 4  # an arc, besides 8 a node
_WARM_START, _COLD_START = 1.5, 8  # times the imports
_IMPORTS = "import networkx, numba, pandas"
_PRELUDE = (
    "import networkx as nx, nx_csaw as csaw; nx.config.backends.csaw.device = 'cpu'; "
    "G = nx.karate_club_graph(); "
)
_FIRST_CALLS = {
    "random_walks": "csaw.random_walks(G, length=9).to_lists()",
    "node2vec_walks": "csaw.node2vec_walks(G, length=9, p=0.5, q=2).to_lists()",
    "neighbor_sample": "csaw.neighbor_sample(G, [0], fanout=[3, 2], weight='weight').nodes()",
}

# In this order each call adds one table to the graph. The number is its target, in bytes an arc.
_TABLES: dict[str, tuple[Callable[[Any], Any], int | None]] = {
    "alias table (weighted walks)": (lambda g: WALKS["weighted"](g, [0]), 12),
    "adjacency table (node2vec)": (lambda g: WALKS["node2vec p=.5 q=2"](g, [0]), 8),
    "weight column and return table (weighted node2vec)": (
        lambda g: WALKS["weighted node2vec p=.5 q=2"](g, [0]),
        None,
    ),
    "CTPS table (weighted neighbours)": (
        lambda g: csaw.neighbor_sample(g, [0], fanout=[1], weight="weight"),
        12,
    ),
    "hop table (many uniform walks)": (lambda g: WALKS["uniform"](g, walks_per_node=WARM_UP), None),
}


def _retained(call: Callable[[], Any], keep: bool) -> tuple[float, int]:
    """A call's seconds, and the bytes that it leaves allocated, with or without its result."""
    tracemalloc.start()
    try:
        seconds, result = timed(call)
        if not keep:
            del result
        gc.collect()
        return seconds, tracemalloc.get_traced_memory()[0]
    finally:
        tracemalloc.stop()


def _builders(data: Dataset) -> dict[str, Callable[[], Any]]:
    frame = pd.DataFrame(data.edges())[["src", "dst"]]
    return {
        "from_csr, directed": lambda: csaw.from_csr(data.offsets, data.targets),
        "from_edgelist, undirected": lambda: csaw.from_edgelist(frame),
    }


def _graphs(run: Run, table: Table) -> None:
    data, warm_ups = run.large, _builders(run.tiny)
    for name, build in _builders(data).items():
        warm_ups[name]()
        seconds, size = _retained(build, keep=True)
        table.add(f"graph ({name})", size / 1e6, size / data.arcs, seconds)
        each = round((size - 8 * data.nodes) / data.arcs, 2)
        what = f"graph ({name}), less 8 bytes a node"
        run.target(what, each, _GRAPH_BYTES, unit=" B/arc", at_most=True, judged=run.full_size)


def _tables(run: Run, table: Table) -> None:
    data, graph, tiny = run.large, run.large.to_csaw(), run.tiny.to_csaw()
    for name, (call, bound) in _TABLES.items():
        rehearse(functools.partial(call, tiny))
        first, size = _retained(functools.partial(call, graph), keep=False)
        again = timed(functools.partial(call, graph))[0]
        table.add(name, size / 1e6, size / data.arcs, max(first - again, 0.0))
        if bound:
            each = round(size / data.arcs, 2) if size > data.arcs else None  # not built here
            run.target(name, each, bound, unit=" B/arc", at_most=True, judged=run.full_size)


def _cold_graph(run: Run) -> None:
    table = run.table(
        f"From a weighted pandas frame of {run.large.name} to a walk from every node",
        ["walk", "graph, s", "tables and walks, s", "in all, s", "peak MB", "idle MB"],
        "One run in a new process, with kernels loaded. The peak includes the frame and the walks.",
    )
    with run.scratch() as folder:
        for data in (run.tiny, run.large):
            pd.DataFrame(data.edges()).to_parquet(f"{folder}/{data.name}", use_dictionary=False)
        for name in ("uniform", "weighted", "node2vec p=.5 q=2"):
            warm_up = {"path": f"{folder}/{run.tiny.name}", "name": name}
            with run.idle_process("cold_walks", **warm_up) as (process, idle):
                seconds = process.call("cold_walks", path=f"{folder}/{run.large.name}", name=name)
                table.add(name, *seconds, sum(seconds), process.peak_bytes() / 1e6, idle / 1e6)


def _launch(run: Run, code: str, cache: str) -> Timing:
    """Bytecode is always cached: imports that had to compile would flatter our ratios."""
    command = [sys.executable, "-X", f"pycache_prefix={run.options.folder}/bytecode", "-c", code]
    settings = os.environ | {"NX_CSAW_CACHE": cache, "PYTHONDONTWRITEBYTECODE": ""}
    return Timing(timed(lambda: subprocess.run(command, env=settings, check=True))[0])


def _start_up(run: Run, name: str, table: Table) -> None:
    code, caches = _PRELUDE + _FIRST_CALLS[name], []
    with run.scratch() as folder:

        def compiling() -> Timing:
            caches.append(tempfile.mkdtemp(dir=folder))
            return _launch(run, code, caches[-1])

        _launch(run, f"{_IMPORTS}; {code}", folder)
        contenders = {
            "cold": compiling,
            "warm": lambda: _launch(run, code, caches[-1]),
            "imports": lambda: _launch(run, _IMPORTS, folder),
        }
        cold, warm, imports = (timing.seconds for timing in run.race(contenders).values())
    table.add(name, imports, warm, warm / imports, cold, cold / imports)
    run.target(f"{name}, a new process: the imports", warm / imports, _WARM_START, at_most=True)
    run.target(f"{name}, first compilation: the imports", cold / imports, _COLD_START, at_most=True)


def measure(run: Run) -> None:
    table = run.table(
        f"{run.large.name} and its tables",
        ["what", "MB", "bytes an arc", "seconds to build"],
        "What each call leaves allocated, by tracemalloc. A table is built only if a sampler needs "
        "it; its time is a first call less a second. The hop table needs 524,288 nodes.",
    )
    with run.section("graphs"):
        _graphs(run, table)
    with run.section("tables"):
        _tables(run, table)
    with run.section("cold graph"):
        _cold_graph(run)
    table = run.table(
        "A new process, to its first result",
        ["sampler", "imports", "kernels cached", "× imports", "empty cache", "× imports"],
        f"Seconds for the whole process. The imports are `{_IMPORTS}`.",
    )
    for name in _FIRST_CALLS:
        with run.section(f"start-up, {name}"):
            _start_up(run, name, table)
