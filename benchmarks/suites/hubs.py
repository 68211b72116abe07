"""Jobs that favour few of a hub's arcs, beside uniform jobs of the same shape, on a star.

Thousands of visits to the hub make a call, so its fixed cost can hide no scan of the hub's row.
"""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import nx_csaw as csaw
from benchmarks import checks, datasets
from benchmarks.datasets import Array
from benchmarks.report import Table
from benchmarks.run import Run
from benchmarks.timing import Timing, affordable, contender, timed
from benchmarks.workloads import SEED, steps

_LEAVES, _EDGES = 1_000_000, 100_000
_HUB, _FEW = 0, 20
_LENGTH, _FANOUT, _Q = 10, 10, 1000
_MOST_TIME = 5


class _Star:
    """Its edges have the times 0, 1, 2, … in random order. The earliest few leaves are rare."""

    def __init__(self, leaves: int) -> None:
        self.leaves, self.data = leaves, datasets.star(leaves + 1)
        times = np.random.default_rng(0).permutation(leaves)
        self.time = np.r_[-1, times]  # of each node's edge
        types = np.r_[["hub"], np.where(times < _FEW, "rare", "common")]
        nodes = pd.DataFrame({"node": np.arange(leaves + 1), "type": types})
        edges = pd.DataFrame(self.data.edges() | {"time": times})
        self.graph = csaw.from_edgelist(edges, nodes=nodes)

    def hubs(self, count: int) -> Array:
        return np.full(count, _HUB)

    def random_leaves(self, count: int) -> Array:
        """Any but the latest, from which a temporal walk could not go on."""
        early = np.flatnonzero(self.time[1:] < self.leaves - 1) + 1
        return np.random.default_rng(1).choice(early, count)

    def check_few(self, leaves: Array) -> None:
        checks.require((self.time[leaves] < _FEW).all(), "only the few leaves are picked")
        checks.share(self.time[leaves] < _FEW // 2, 0.5, "the picks among the few")


def _check_walks(star: _Star, walks: Any, starts: Array, length: int) -> None:
    checks.walks(star.data, walks.nodes, starts, length)


def _check_picks(star: _Star, sample: Any, starts: Array, fanout: int) -> None:
    instance, src, dst = sample.to_pandas()[["instance", "src", "dst"]].to_numpy(np.int64).T
    checks.edges(star.data, src, dst)
    full = np.array_equal(instance, np.arange(len(starts)).repeat(fanout))
    checks.require(full and (src == _HUB).all(), "each start has its fan-out")
    checks.require(np.diff(np.sort(dst.reshape(-1, fanout))).all(), "no pick repeats")


def _metapath_law(star: _Star, walks: Any) -> None:
    star.check_few(walks.nodes[:, 1::2])


def _temporal_law(star: _Star, walks: Any) -> None:
    first, second = star.time[walks.nodes[:, 0]], star.time[walks.nodes[:, 2]]
    checks.require((second > first).all(), "time goes forward")
    later = star.leaves - 1 - first
    checks.share(second - first <= later // 2, np.mean(later // 2 / later), "the later edges")


def _weighted_temporal_law(star: _Star, walks: Any) -> None:
    first, second = star.time[walks.nodes[:, 0]], star.time[walks.nodes[:, 2]]
    checks.require((second > first).all(), "time goes forward")
    weights = star.data.edges()["weight"][np.argsort(star.time[1:])]  # in the order of time
    heavy = weights > np.median(weights)
    later, later_heavy = (np.cumsum(w[::-1])[::-1][first + 1] for w in (weights, weights * heavy))
    checks.share(heavy[second], np.mean(later_heavy / later), "the heavy edges")


def _before_law(star: _Star, sample: Any) -> None:
    star.check_few(sample.to_pandas()["dst"].to_numpy())


def _node2vec_law(star: _Star, walks: Any) -> None:
    returns = np.diff(walks.nodes[:, ::2]) == 0
    checks.share(returns, 1 / (1 + (star.leaves - 1) / _Q), "the returns")


class _Job(NamedTuple):
    sampler: Callable[..., Any]
    options: dict[str, Any]  # that the uniform job lacks
    starts: Callable[[_Star, int], Array]
    edges: int  # from each start
    law: Callable[[_Star, Any], None]


_JOBS = {
    f"a metapath to {_FEW} rare leaves": _Job(
        csaw.metapath_walks, {"metapath": ["hub", "rare"]}, _Star.hubs, _LENGTH, _metapath_law
    ),
    "temporal walks": _Job(csaw.temporal_walks, {}, _Star.random_leaves, 2, _temporal_law),
    "weighted temporal walks": _Job(
        csaw.temporal_walks, {"weight": "weight"}, _Star.random_leaves, 2, _weighted_temporal_law
    ),
    f"before= with {_FEW} edges left": _Job(
        csaw.neighbor_sample, {"before": _FEW}, _Star.hubs, _FANOUT, _before_law
    ),
    f"node2vec q={_Q}": _Job(
        csaw.node2vec_walks, {"q": _Q}, _Star.random_leaves, _LENGTH, _node2vec_law
    ),
}


def _compare(run: Run, star: _Star, name: str, table: Table) -> None:
    job = _JOBS[name]
    walking = job.sampler is not csaw.neighbor_sample
    shape = {"length": job.edges} if walking else {"fanout": [job.edges], "batch_size": 1}
    plain: Callable[..., Any] = csaw.random_walks if walking else job.sampler
    check: Callable[..., None] = _check_walks if walking else _check_picks
    biased = functools.partial(job.sampler, star.graph, seed=SEED, **shape, **job.options)
    uniform = functools.partial(plain, star.graph, seed=SEED, **shape)

    def once(count: int) -> Timing:
        return Timing(timed(functools.partial(biased, job.starts(star, count)))[0])

    starts = job.starts(star, affordable(once, run.scaled(_EDGES) // job.edges, run.options.budget))
    result = biased(starts)
    check(star, result, starts, job.edges)
    job.law(star, result)
    check(star, uniform(starts), starts, job.edges)

    edges = steps if walking else csaw.Sample.number_of_edges
    calls = {name: lambda: biased(starts), "uniform": lambda: uniform(starts)}
    ours, usual = run.race({k: contender(v, edges, warm=True) for k, v in calls.items()}).values()
    slower = usual.seps / ours.seps
    table.add(name, len(starts), int(ours.work), 1e3 * ours.seconds, 1e3 * usual.seconds, slower)
    what = f"{name}: the uniform job's time"
    run.target(what, slower, _MOST_TIME, at_most=True, judged=run.full_size)


def measure(run: Run) -> None:
    star = _Star(run.scaled(_LEAVES))
    table = run.table(
        f"A star of {star.leaves:,} leaves",
        ["job", "starts", "edges", "ms", "uniform, ms", "× its time"],
        "With tables built. The uniform job is `random_walks`, or `neighbor_sample` without "
        "`before`, with the same starts and as many edges. A temporal walk goes from a random leaf "
        "through the hub to a later leaf, where it must end. Weights are uniform from 1 to 5. A "
        "job too slow for --budget, and its uniform job, get fewer starts.",
    )
    for name in _JOBS:
        with run.section(name):
            _compare(run, star, name, table)
