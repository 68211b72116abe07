"""An epoch of relabelled minibatches, beside DGL's blocks and the last release."""

import functools
from collections.abc import Iterable
from typing import Any

import numpy as np

import nx_csaw as csaw
from benchmarks import checks
from benchmarks.datasets import Array, Dataset
from benchmarks.jobs import Epoch
from benchmarks.process import Worker
from benchmarks.releases import BesideRelease
from benchmarks.report import Table, ratio
from benchmarks.run import OURS, Run
from benchmarks.timing import Contender, Timing, contender
from benchmarks.workloads import FANOUT, SEED

_FANOUTS = (FANOUT, [15, 10, 5])
_BATCH, _STARTS = 1024, 24 * 1024
_OVER_DGL = 3
_SAINT_SIZE, _SAINT_BATCHES, _SAINT_OVER_RELEASE = 4000, 24, 1.5


def _enter(data: Dataset, count: int, fanout: list[int], worker: Worker, mode: str) -> Contender:
    task = {"path": data.path, "count": count, "batch_size": _BATCH, "fanout": fanout}
    ask = functools.partial(worker.call, "minibatches", mode=mode, **task)
    expanded = data.shuffled(count)[:_BATCH]
    for size, hop in zip(fanout, ask(count=len(expanded), shown=True)[2], strict=True):
        nodes, src, dst = map(np.array, hop)
        checks.neighbours(data, np.zeros_like(src), src, dst, expanded, [size])
        expanded = nodes
    return lambda: Timing(*ask()[:2])


def _check_epoch(data: Dataset, starts: Array, fanout: list[int], batches: Iterable[Any]) -> None:
    dealt = np.split(starts, range(_BATCH, len(starts), _BATCH))
    for batch, own in zip(batches, dealt, strict=True):
        checks.minibatch(data, batch, own, fanout)


def _compare(run: Run, graph: Any, fanout: list[int], table: Table) -> None:
    data, starts = run.large, run.large.shuffled(run.scaled(_STARTS))
    batches = csaw.NeighborBatches(graph, starts, fanout=fanout, batch_size=_BATCH, seed=SEED)
    _check_epoch(data, starts, fanout, batches)

    def epoch() -> int:
        return sum(batch.edge_index.shape[1] for batch in batches)

    contenders, mode = {OURS: contender(epoch, float, warm=True)}, None
    enter = functools.partial(_enter, data, len(starts), fanout)
    if best := run.best_mode("dgl", "minibatches", enter):
        mode, contenders["DGL"] = best
    times = run.race(contenders)

    ours, dgl = times[OURS], times.get("DGL")
    lead = ratio(ours.seps, dgl.seps if dgl else None)
    for who, timing in times.items():
        each = timing.work / len(batches), 1e3 * timing.seconds / len(batches)
        name, over = (who, lead) if who == OURS else (f"{who}, {mode}", None)
        table.add(str(fanout), name, len(batches), *each, timing.seps, over)
    run.target(f"{data.name}, {fanout}: DGL", lead, _OVER_DGL, judged=run.is_standard(data))


def _neighbours_beside(run: Run, graph: Any, fanout: list[int], release: BesideRelease) -> None:
    data, starts = run.large, run.large.shuffled(run.scaled(_STARTS))
    job = Epoch("NeighborBatches", starts, {"fanout": fanout, "batch_size": _BATCH})
    check = functools.partial(_check_epoch, data, starts, fanout)
    release.compare(f"NeighborBatches {fanout}", data, graph, job, check)


def _frontier_beside(run: Run, graph: Any, release: BesideRelease) -> None:
    """GraphSAINT's frontier sampler, with a walker for every two nodes of its budget."""
    data, size = run.large, run.scaled(_SAINT_SIZE)

    def check(batches: list[Any]) -> None:
        for batch in batches:
            checks.require(size // 4 < len(batch.n_id) <= size, "a batch has about its budget")
            checks.induced(data, batch)

    options = {"walkers": size // 2, "coverage": 1, "num_batches": _SAINT_BATCHES}
    job = Epoch("SaintBatches", size, {"method": "frontier", **options})
    what = f'SaintBatches(method="frontier"), size {size:,}, {size // 2:,} walkers'
    release.compare(what, data, graph, job, check, _SAINT_OVER_RELEASE)


def measure(run: Run) -> None:
    table = run.table(
        f"An epoch of minibatches of {run.large.name}, {_BATCH:,} random starts each",
        ["fan-out", "sampler", "batches", "edges a batch", "ms a batch", "speed", "× DGL"],
        "Speed is millions of sampled edges a second. We iterate `NeighborBatches`; DGL calls "
        "`NeighborSampler.sample_blocks` on the same starts, in its best mode. Our hop expands "
        "only the nodes that the hop before newly reached, and a batch has one numbering. DGL's "
        "expands every node so far, the starts included, and numbers each block apart. So it "
        "samples more edges for a batch, and is credited with all of them.",
    )
    release = BesideRelease(run, "An epoch", "a batch")
    graph = run.large.to_csaw()
    for fanout in _FANOUTS:
        with run.section(f"fan-out {fanout}"):
            _compare(run, graph, fanout, table)
            _neighbours_beside(run, graph, fanout, release)
    with run.section("GraphSAINT's frontier"):
        _frontier_beside(run, graph, release)
