"""What a NetworkX user sees: `generate_random_paths` by the backend, and the conversion itself."""

import functools

import networkx as nx
import numpy as np

import nx_csaw as csaw
from benchmarks import checks
from benchmarks.process import Worker
from benchmarks.report import Table, ratio
from benchmarks.run import OURS, Run
from benchmarks.timing import Timing, contender
from benchmarks.workloads import LENGTH

_PATHS = 200
_OVER_NETWORKX = 15
_MOST_GB = 0.5
_OVER_SCIPY = 2


def _paths(run: Run) -> None:
    data = run.small

    def once(worker: Worker, backend: str) -> Timing:
        task = {"path": data.path, "count": _PATHS, "length": LENGTH}
        seconds, paths = worker.call("paths", backend=backend, **task)
        checks.require(np.shape(paths) == (_PATHS, LENGTH + 1), "every path has its length")
        checks.edges(data, np.array(paths)[:, :-1], np.array(paths)[:, 1:])
        return Timing(seconds)

    with run.fresh_process("networkx") as ours:
        once(ours, "csaw")
        workers, contenders = {OURS: ours}, {OURS: functools.partial(once, ours, "csaw")}
        if peer := run.peer("networkx"):
            workers["NetworkX"] = peer
            contenders["NetworkX"] = functools.partial(once, peer, "networkx")
        seconds = {who: timing.seconds for who, timing in run.race(contenders).items()}
        peaks = {who: workers[who].peak_bytes() / 1e9 for who in seconds}
    table = run.table(
        f"generate_random_paths on {data.name}: {_PATHS} weighted paths of {LENGTH} steps",
        ["backend", "seconds", "peak GB"],
        "Every call converts the graph anew. The peak is the whole process's.",
    )
    for who in seconds:
        table.add(who, seconds[who], peaks[who])
    lead, judged = ratio(seconds.get("NetworkX"), seconds[OURS]), run.is_standard(data)
    run.target("generate_random_paths: NetworkX", lead, _OVER_NETWORKX, judged=judged)
    memory = "generate_random_paths: peak memory"
    run.target(memory, peaks[OURS], _MOST_GB, unit=" GB", at_most=True, judged=judged)


def _conversion(run: Run, edges: str, table: Table) -> None:
    G = run.small.to_networkx(weighted=edges == "weighted")
    ours, theirs = run.race(
        {
            OURS: contender(lambda: csaw.from_networkx(G)),
            "scipy": contender(lambda: nx.to_scipy_sparse_array(G)),
        }
    ).values()
    same = nx.utils.graphs_equal(csaw.from_networkx(G).to_networkx(), G)
    checks.require(same, "the converted graph equals its input")
    lead = theirs.seconds / ours.seconds
    table.add(edges, 1e3 * ours.seconds, 1e3 * theirs.seconds, lead)
    what = f"from_networkx, {edges}: to_scipy_sparse_array"
    run.target(what, lead, _OVER_SCIPY, judged=run.is_standard(run.small))


def measure(run: Run) -> None:
    with run.section("generate_random_paths"):
        _paths(run)
    run.dismiss_peers()
    columns = ["edges", "from_networkx", "to_scipy_sparse_array", "×"]
    table = run.table(f"Converting {run.small.name}, in milliseconds", columns)
    for edges in ("plain", "weighted"):
        with run.section(f"from_networkx, {edges}"):
            _conversion(run, edges, table)
