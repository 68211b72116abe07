"""`rewire` beside igraph and NetworKit, how soon it mixes, and `nx.sigma` beside NetworkX."""

import contextlib
import functools
import random
from typing import Any

import networkx as nx
import numpy as np

import nx_csaw as csaw
from benchmarks import checks
from benchmarks.datasets import Dataset
from benchmarks.environments import install
from benchmarks.process import Worker
from benchmarks.report import ratio
from benchmarks.run import OURS, Run, findings_path
from benchmarks.timing import Timing, contender
from benchmarks.workloads import SEED

_OVER_IGRAPH, _OVER_NETWORKX = 5, 50
_SWAPS = 10  # for each edge, by igraph
_THEIR_ROUNDS = 20  # NetworKit's default
_ROUNDS, _MANY_ROUNDS = (0, 5, 10, 20, 30, None), 160
_GRAPHS = 8  # for each mean
_STATISTICS = ["likeness of neighbours' degrees", "edges among the top 1%", "triangles"]
_SIGMA = {"niter": 2, "nrand": 2, "seed": SEED}  # at its defaults NetworkX would take many minutes


def _statistics(data: Dataset, edges: Any) -> list[float]:
    """Check that the edges are a simple graph with the degrees of `data`, and measure it."""
    from scipy import sparse

    degrees = np.diff(data.offsets)
    checks.require(np.array_equal(np.bincount(np.ravel(edges)), degrees), "the degrees are kept")
    order = np.argsort(degrees, kind="stable")
    low, high = np.sort(np.argsort(order)[np.asarray(edges)], axis=1).T
    upward = sparse.csr_array((np.ones(len(low)), (low, high)), shape=(data.nodes,) * 2)
    checks.require(upward.nnz == len(low) and (low < high).all(), "the graph is simple")
    logs = np.log(degrees[order])
    return [
        (logs[low] * logs[high]).mean(),
        (low >= 0.99 * data.nodes).sum(),
        (upward @ upward).multiply(upward).sum(),
    ]


def _edges(graph: csaw.Graph) -> Any:
    rows = graph._data.csr
    ends = np.stack([rows.all_sources(), rows.targets], axis=1)
    return np.array(graph.labels())[ends[ends[:, 0] < ends[:, 1]]]


def _rewiring(run: Run, peers: contextlib.ExitStack) -> None:
    data = run.small
    G = data.to_networkx(weighted=False)
    graph, seed = csaw.from_networkx(G), random.Random(SEED)

    def measured(rounds: int | None) -> Any:
        graphs = (csaw.rewire(graph, rounds=rounds, seed=seed) for _ in range(_GRAPHS))
        return np.array([_statistics(data, _edges(rewired)) for rewired in graphs])

    limit = measured(_MANY_ROUNDS)

    def gaps(found: Any) -> list[float]:
        spread = np.maximum(limit.std(axis=0, ddof=1), 1e-12)
        return list((abs(np.mean(found, axis=0) - limit.mean(axis=0)) / spread).tolist())

    mixing = run.table(
        f"How far {data.name} is from forgotten",
        ["after", *_STATISTICS],
        f"The gap to the mean of {_GRAPHS} graphs after {_MANY_ROUNDS} rounds, in their standard "
        f"deviations. Our rows are means of {_GRAPHS} graphs, so up to 1 is noise. A peer's is the "
        "mean of the graphs that it made while it was timed.",
    )
    for rounds in _ROUNDS:
        mixing.add(
            "the default rounds" if rounds is None else f"{rounds} rounds", *gaps(measured(rounds))
        )

    found: dict[str, list[list[float]]] = {}

    def by_peer(who: str, worker: Worker, function: str, **options: int) -> Timing:
        seconds, edges = worker.call(function, path=data.path, **options)
        found.setdefault(who, []).append(_statistics(data, edges))
        return Timing(seconds)

    igraph = f"igraph, {_SWAPS} swaps an edge"
    contenders = {
        OURS: contender(lambda: csaw.rewire(graph, seed=SEED)),
        f"{OURS}, to a NetworkX graph": contender(lambda: csaw.rewire(G, seed=SEED)),
    }
    for who, name, options in [
        (igraph, "igraph", {"swaps": _SWAPS}),
        (f"NetworKit, {_THEIR_ROUNDS} rounds", "networkit", {"rounds": _THEIR_ROUNDS}),
    ]:
        if worker := _peer(run, name, peers):
            contenders[who] = functools.partial(by_peer, who, worker, f"by_{name}", **options)
    seconds = {who: timing.seconds for who, timing in run.race(contenders, long=True).items()}
    for who, rows in found.items():
        mixing.add(who, *gaps(rows))
    table = run.table(
        f"Rewiring {data.name}",
        ["who", "seconds", "× our time"],
        "Each starts from its own form of the graph. Ours makes its default rounds.",
    )
    for who, taken in seconds.items():
        table.add(who, taken, taken / seconds[OURS])
    lead = ratio(seconds.get(igraph), seconds[OURS])
    run.target("rewire: igraph", lead, _OVER_IGRAPH, judged=run.is_standard(data))


def _peer(run: Run, name: str, peers: contextlib.ExitStack) -> Worker | None:
    """This suite's worker, in a peer's environment."""
    if run.peer(name) is None:
        return None
    python, log = install(name, run.options.folder), findings_path(run.options, "rewire")
    worker = Worker(python, "rewire", run.options.threads, log.with_suffix(f".{name}.log"))
    return peers.enter_context(contextlib.closing(worker))


def _sigma(run: Run) -> None:
    G = nx.connected_watts_strogatz_graph(150, 6, 0.1, seed=SEED)
    edges, values = list(G.edges), {}

    def ours(**options: int) -> None:
        values[OURS] = nx.sigma(nx.Graph(edges), **options, backend="csaw")

    def theirs(worker: Worker) -> Timing:
        seconds, values["NetworkX"] = worker.call("sigma", edges=edges, options=_SIGMA)
        return Timing(seconds)

    contenders = {OURS: contender(lambda: ours(**_SIGMA))}
    if worker := run.peer("networkx"):
        contenders["NetworkX"] = functools.partial(theirs, worker)
    seconds = {who: timing.seconds for who, timing in run.race(contenders, long=True).items()}
    checks.require(max(values.values()) < 2 * min(values.values()), "the sigmas are alike")
    table = run.table(
        "nx.sigma of a small world of 150 nodes and 450 edges",
        ["backend", "niter", "nrand", "seconds", "sigma"],
        "Every call converts the graph anew.",
    )
    for who, taken in seconds.items():
        table.add(who, _SIGMA["niter"], _SIGMA["nrand"], taken, values[who])
    (timing,) = run.race({OURS: contender(lambda: ours(seed=SEED), warm=True)}).values()
    table.add(OURS, 100, 10, timing.seconds, values[OURS])
    run.target("nx.sigma: NetworkX", ratio(seconds.get("NetworkX"), seconds[OURS]), _OVER_NETWORKX)


def measure(run: Run) -> None:
    with run.section("rewire"), contextlib.ExitStack() as peers:
        _rewiring(run, peers)
    with run.section("sigma"):
        _sigma(run)
