"""GraphSAINT, ShaDow, HGT and `Node2Vec` of `nx_csaw.pyg`, beside PyG's on its compiled extras."""

import functools
import importlib.util
from typing import Any, NamedTuple

from benchmarks.process import Worker
from benchmarks.report import Table, ratio
from benchmarks.run import OURS, Run
from benchmarks.timing import Timing

_WORKER, _PEER = "pyg_samplers", "PyG"
_OVER_TORCH_SPARSE, _OVER_PYG_LIB = 3, 2


class _Task(NamedTuple):
    """An epoch to time. The function `case` of `workers/pyg_cases.py` makes its graph."""

    name: str
    what: str
    size: int
    batches: int
    options: dict[str, Any]
    case: str = "plain"


_NODES = _Task("GraphSAINTNodeSampler", "nodes", 6000, 16, {})
_EDGES = _Task("GraphSAINTEdgeSampler", "edges", 200, 2, {})
_WALKS = _Task("GraphSAINTRandomWalkSampler", "walks of 2 steps", 2000, 16, {"walk_length": 2})
_EGOS = _Task("ShaDowKHopSampler", "roots, 2 hops of 5", 256, 8, {"depth": 2, "num_neighbors": 5})
_HGT = _Task("HGTLoader", "seeds, [512] * 4", 128, 16, {"num_samples": [512] * 4}, "two_types")
_WINDOWS = {"walk_length": 20, "context_size": 10, "walks_per_node": 10}
_NODE2VEC = _Task("Node2Vec", "nodes, 10 walks of 20, windows of 10", 128, 64, _WINDOWS)

# PyG's edge sampler makes a random number for each edge and each draw, so R-MAT would not fit.
_ON_SMALL = _NODES, _EDGES, _WALKS, _EGOS, _HGT, _NODE2VEC
_ON_LARGE = _NODES, _WALKS, _EGOS, _HGT, _HGT._replace(case="many_types"), _NODE2VEC


def _beside_pyg(run: Run, ours: Worker, task: _Task, is_large: bool, table: Table) -> None:
    data, made, epochs = run.large if is_large else run.small, {}, {}
    given = task._asdict() | {"size": run.scaled(task.size), "path": data.path}
    del given["what"]
    for who, worker in {OURS: ours, _PEER: run.peer("pyg", _WORKER)}.items():
        if worker:
            made[who] = worker.call("construct", ours=who == OURS, **given)
            epochs[who] = functools.partial(lambda worker: Timing(worker.call("epoch")), worker)
    times = {who: 1e3 * time.seconds / made[who][0] for who, time in run.race(epochs).items()}
    graphs = {"plain": data.name, "two_types": f"{data.name} as 2 node types"}
    graph = graphs.get(task.case, "6 node types and 18 edge types")
    batch, lead = f"{given['size']:,} {task.what}", ratio(times.get(_PEER), times[OURS])
    table.add(task.name, graph, batch, made[OURS][1], times[OURS], times.get(_PEER), lead)
    target = _OVER_PYG_LIB if task is _NODE2VEC else _OVER_TORCH_SPARSE
    judged = run.full_size and run.is_standard(data)
    run.target(f"{task.name}, {graph}: PyG", lead, target, judged=judged)


def measure(run: Run) -> None:
    if not importlib.util.find_spec("torch_geometric"):
        run.note("PyG's samplers are left out: they need the extra `pyg`.")
        return
    table = run.table(
        "Batches of PyG's other samplers",
        ["class", "graph", "batch", "edges", OURS, _PEER, "× PyG"],
        "Milliseconds a batch over an epoch, with no workers. The only feature is a node's number. "
        "PyG's loaders sample with torch-sparse. For Node2Vec the call is `pos_sample` with "
        "p = q = 1, PyG walks with pyg-lib, and the count is of windows, not of edges.",
    )
    with run.fresh_process(_WORKER) as ours:
        for is_large, tasks in ((False, _ON_SMALL), (True, _ON_LARGE)):
            for task in tasks:
                with run.section(f"{task.name}, {task.case}"):
                    _beside_pyg(run, ours, task, is_large, table)
