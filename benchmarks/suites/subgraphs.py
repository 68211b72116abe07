"""Half of a graph's nodes, beside Little Ball of Fur."""

import functools
from typing import Any, NamedTuple

import nx_csaw as csaw
from benchmarks import checks
from benchmarks.process import Worker
from benchmarks.report import Table, ratio
from benchmarks.run import OURS, Run
from benchmarks.timing import Contender, Timing, contender
from benchmarks.workloads import SEED

_TARGET = 20
_BURN = 0.7


class _Pair(NamedTuple):
    ours: dict[str, Any]
    sampler: str
    theirs: dict[str, Any]


_METHODS = {
    # Our mean is p / (1 − p), and theirs is 1 / p.
    "forest_fire": _Pair({"p": _BURN}, "ForestFireSampler", {"p": (1 - _BURN) / _BURN}),
    "snowball": _Pair({}, "SnowBallSampler", {"k": 2**31}),
    "metropolis_hastings": _Pair({}, "MetropolisHastingsRandomWalkSampler", {}),
    "frontier": _Pair({"walkers": 10}, "FrontierSampler", {"number_of_seeds": 10}),
}


def _compare(run: Run, G: Any, method: str, table: Table) -> None:
    data, pair = run.small, _METHODS[method]
    size, options = data.nodes // 2, {"method": method, "seed": SEED, **pair.ours}
    task = {"path": data.path, "sampler": pair.sampler, "size": size, "options": pair.theirs}

    def enter(worker: Worker, mode: str) -> Contender:
        ask = functools.partial(worker.call, "subgraphs", mode=mode, **task)
        checks.require(len(ask()[1]) >= size, "the sample has its size")  # frontier overshoots
        return lambda: Timing(ask()[0])

    nodes, built = csaw.sample_nodes(G, size, **options), csaw.sample_subgraph(G, size, **options)
    checks.node_set(data, nodes, size)
    checks.require(built.edges == G.subgraph(nodes).edges, "the subgraph is the induced one")
    del built

    contenders = {
        "copy": contender(lambda: G.subgraph(nodes).copy(), warm=True),
        OURS: contender(lambda: csaw.sample_nodes(G, size, **options)),
        "graph": contender(lambda: csaw.sample_subgraph(G, size, **options)),
    }
    mode = None
    if best := run.best_mode("littleballoffur", "subgraphs", enter):
        mode, contenders["Little Ball of Fur"] = best
    times = {who: 1e3 * timing.seconds for who, timing in run.race(contenders).items()}

    theirs = times.get("Little Ball of Fur")
    lead = ratio(theirs, times[OURS])
    table.add(method, times[OURS], theirs, mode, lead, times["graph"], times["copy"])
    what = f"{data.name}, {method}: Little Ball of Fur"
    run.target(what, lead, _TARGET, judged=run.is_standard(data))


def measure(run: Run) -> None:
    table = run.table(
        f"Half of the nodes of {run.small.name}",
        [
            "method",
            "sample_nodes",
            "Little Ball of Fur",
            "its best library",
            "×",
            "sample_subgraph",
            "G.subgraph(nodes).copy()",
        ],
        "Milliseconds, with the graph converted. Only the last two columns build a graph. The "
        "forest fires have equal means, and both snowballs take every neighbour.",
    )
    G = run.small.to_networkx(weighted=False)
    for method in _METHODS:
        with run.section(method):
            _compare(run, G, method, table)
