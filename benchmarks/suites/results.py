"""Turning results into lists, minibatches, frames and NetworkX graphs, which users wait for too."""

import functools
import operator
from collections.abc import Callable
from typing import Any

import numpy as np

import nx_csaw as csaw
from benchmarks import checks
from benchmarks.datasets import Dataset
from benchmarks.report import Table
from benchmarks.run import Run
from benchmarks.timing import Timing, timed
from benchmarks.workloads import FANOUT, NEIGHBOUR_STARTS, SEED, WALKS, steps

_MOST_WALKS = 50_000


def _check(data: Dataset, result: Any, form: str, made: Any, edges: int) -> None:
    if form == "to_lists":
        checks.require(np.array_equal(made, result.nodes), "the lists hold the walks")
    elif form == "to_pandas":
        checks.require(len(made) == edges, "the frame has a row for each sampled edge")
        checks.edges(data, made["src"].to_numpy(), made["dst"].to_numpy())
    elif form == "relabel":
        pairs = result.to_pandas()[["dst", "src"]].to_numpy().T
        checks.require(
            np.array_equal(made.labels[made.edge_index], pairs), "the batch has the edges"
        )
    else:
        pairs = (np.array(made.edges), result.to_pandas()[["src", "dst"]].to_numpy())
        built, sampled = (np.unique(p.min(axis=1) * data.nodes + p.max(axis=1)) for p in pairs)
        checks.require(np.array_equal(built, sampled), "the graph has just the sampled edges")


def _convert(run: Run, data: Dataset, name: str, sample: Callable[[], Any], table: Table) -> None:
    result = sample()
    is_walk = isinstance(result, csaw.Walks)
    edges = steps(result) if is_walk else result.number_of_edges()
    forms = ["to_lists" if is_walk else "relabel", "to_pandas"] + ["to_networkx"] * (
        data is run.small
    )

    def once(form: str) -> Timing:  # on a new result, in case one caches
        return Timing(timed(functools.partial(operator.methodcaller(form), sample()))[0])

    for form in forms:
        _check(data, result, form, getattr(result, form)(), edges)
    contenders = {form: functools.partial(once, form) for form in forms}
    times = run.race({"sampling": lambda: Timing(timed(sample)[0]), **contenders})
    milliseconds = {form: 1e3 * timing.seconds for form, timing in times.items()}
    table.add(data.name, name, edges, *map(milliseconds.get, table.columns[3:]))


def measure(run: Run) -> None:
    table = run.table(
        "Results in other forms",
        ["graph", "result", "edges", "sampling", "to_lists", "relabel", "to_pandas", "to_networkx"],
        f"Milliseconds. {run.small.name} comes from NetworkX, and {run.large.name} from a frame.",
    )
    for data in (run.small, run.large):
        graph = csaw.from_networkx(data.to_networkx()) if data is run.small else data.to_csaw()
        starts = data.starts(NEIGHBOUR_STARTS)
        samplers = {
            "uniform walks": functools.partial(WALKS["uniform"], graph, data.starts(_MOST_WALKS)),
            "neighbours": functools.partial(
                csaw.neighbor_sample, graph, starts, fanout=FANOUT, seed=SEED
            ),
        }
        for name, sample in samplers.items():
            with run.section(f"{data.name}, {name}"):
                _convert(run, data, name, sample, table)
