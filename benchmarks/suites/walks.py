"""Walks of 80 nodes, one from each node, beside the peers, the release and the gather limit."""

import functools
from typing import Any

import numpy as np

from benchmarks import checks, gather
from benchmarks.datasets import Dataset
from benchmarks.environments import PEERS
from benchmarks.process import Worker
from benchmarks.report import Table, ratio
from benchmarks.run import OURS, Run
from benchmarks.timing import Contender, Timing, affordable, contender
from benchmarks.workloads import LENGTH, WALKS, WARM_UP, Walk, steps

_PEERS = {PEERS[name].title: name for name in ("dgl", "fastnode2vec", "pecanpy")}
_TARGETS = {  # times the fastest peer, on the large graph and on the small
    "uniform": (12, 3),
    "weighted": (18, 10),
    "node2vec p=.5 q=2": (18, 6),
    "node2vec p=2 q=.5": (12, 5),
    "weighted node2vec p=.5 q=2": (18, 6),
}
_RELEASE = PEERS["release"].title
_OVER_RELEASE = 1
_TWICE = "twice the bytes"
_OF_GATHER_LIMIT = 0.75
_OVER_FASTNODE2VEC = 12
_READS_A_SECOND = 2**26  # of the budget: enough that waking the threads does not count
_NOTE = (
    "Millions of steps a second, with tables built. A slow peer walks from a random subset of the "
    "nodes. fastnode2vec and PecanPy are timed on their compiled kernels alone, PecanPy in its "
    "best mode that fits in memory, and DGL with the faster of its two id types. The release "
    "makes the same call as we do, after the same warm-up."
)


def _enter(run: Run, data: Dataset, walk: Walk, worker: Worker, mode: str) -> Contender:
    ask = functools.partial(
        worker.call, "walks", path=data.path, mode=mode, length=LENGTH, **vars(walk)
    )

    def once(count: int) -> Timing:
        return Timing(ask(count=count)[0], count * LENGTH)

    count = affordable(once, data.nodes, run.options.budget)
    shown = np.array(ask(count=10)[1])
    checks.walks(data, shown, data.starts(10), LENGTH)
    return functools.partial(once, count)


def _enter_release(data: Dataset, walk: Walk, warm_up: int, worker: Worker, mode: str) -> Contender:
    ask = functools.partial(worker.call, "walks", path=data.path, length=LENGTH, **vars(walk))
    shown = np.array(ask(repeats=warm_up)[2])
    checks.walks(data, shown, np.arange(len(shown)) // warm_up, LENGTH)
    return lambda: Timing(*ask(repeats=1)[:2])


def _compare(run: Run, data: Dataset, graph: Any, name: str, table: Table, limits: Table) -> None:
    walk, large = WALKS[name], data is run.large
    warm_up = WARM_UP if name == "uniform" else 1
    walk(graph, walks_per_node=warm_up)
    contenders = {OURS: contender(lambda: walk(graph), steps, warm=True)}
    if name == "uniform":
        reads = max(data.nodes * LENGTH, int(_READS_A_SECOND * run.options.budget))
        for kind in gather.PREFETCHES:
            contenders[kind] = gather.limit(data.targets, kind, reads, run.options.threads)
        twice = np.tile(data.targets, 2)
        contenders[_TWICE] = gather.limit(twice, "prefetch_far", reads, run.options.threads)
    enter = functools.partial(_enter_release, data, walk, warm_up)
    if best := run.best_mode("release", "walks", enter):
        contenders[_RELEASE] = best[1]
    for title, peer in _PEERS.items():
        if best := run.best_mode(peer, "walks", functools.partial(_enter, run, data, walk)):
            contenders[title] = best[1]
    speeds = {who: timing.seps for who, timing in run.race(contenders).items()}

    nodes = walk(graph).nodes
    checks.walks(data, nodes, np.arange(data.nodes), LENGTH)
    checks.hub_law(data, nodes, walk.weight is not None, walk.p, walk.q)

    ours, peers = speeds[OURS], {title: speeds[title] for title in _PEERS if title in speeds}
    lead = ratio(ours, max(peers.values(), default=None))
    over_fastnode2vec = ratio(ours, peers.get("fastnode2vec"))
    over_release = ratio(ours, speeds.get(_RELEASE))
    leads = lead, over_fastnode2vec, over_release
    table.add(data.name, name, ours, *map(speeds.get, [*_PEERS, _RELEASE]), *leads)
    run.plot(data, name, {OURS: ours, **peers})
    what, standard = f"{data.name}, {name}", run.is_standard(data)
    judged = standard and len(peers) == len(_PEERS)
    run.target(f"{what}: the fastest peer", lead, _TARGETS[name][not large], judged=judged)
    run.target(f"{what}: {_RELEASE}", over_release, _OVER_RELEASE, judged=standard)
    if large and name == "node2vec p=.5 q=2":
        run.target(f"{what}: fastnode2vec", over_fastnode2vec, _OVER_FASTNODE2VEC, judged=standard)
    if name == "uniform":
        gathered = [speeds[kind] for kind in gather.PREFETCHES]
        share = ours / max(gathered)
        limits.add(data.name, ours, *gathered, share, speeds[_TWICE], ours / speeds[_TWICE])
        if large:
            run.target(f"{what}: the gather limit", share, _OF_GATHER_LIMIT, judged=standard)


def measure(run: Run) -> None:
    graphs = run.table("Graphs", ["graph", "nodes", "arcs", "top degree"])
    leads = ["× fastest peer", "× fastnode2vec", f"× {_RELEASE}"]
    table = run.table("Walks", ["graph", "walk", OURS, *_PEERS, _RELEASE, *leads], _NOTE)
    limits = run.table(
        "The gather limit",
        ["graph", "uniform walks", *gather.PREFETCHES, "× the faster", _TWICE, "× that"],
        "Millions of independent random reads of the targets a second, prefetched into the first- "
        "or the second-level cache, with the best ring of 64 to 128. The last two columns "
        "read an array of the hop table's size.",
    )
    for data in (run.large, run.small):
        graph = data.to_csaw()
        graphs.add(data.name, data.nodes, data.arcs, int(data.degrees.max()))
        for name in WALKS:
            with run.section(f"{data.name}, {name}"):
                _compare(run, data, graph, name, table, limits)
