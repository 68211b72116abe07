"""Estimates and exact answers beside igraph and NetworKit, each with the error that it reached."""

import dataclasses
import functools
import itertools
import random
import statistics
from collections.abc import Callable
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import pyarrow as pa
from pyarrow.csv import write_csv

import nx_csaw as csaw
from benchmarks import checks
from benchmarks.datasets import Array
from benchmarks.report import Table, ratio
from benchmarks.run import OURS, Run
from benchmarks.timing import Contender, Timing, contender, timed
from benchmarks.workloads import SEED

_PIVOTS = 256
_KADABRA: dict[str, Any] = {"error": 0.01, "risk": 0.1}
_PATHS = 30_000  # that our betweenness draws beside KADABRA
_NOTE = (
    "Seconds. Every call of ours starts from a graph with nothing cached, and the `nx.` calls "
    "include the conversion. An error is the mean over the timed calls, each with a new seed. It "
    "is a share of the true value; for betweenness, it is the worst absolute error of any node."
)


def _uncached(graph: csaw.Graph) -> csaw.Graph:
    return csaw.Graph(dataclasses.replace(graph._data))


class _Race:
    """One row of the table: contenders that take turns, and the errors of their answers."""

    def __init__(self, run: Run, table: Table, error_of: Callable[[Any], float]) -> None:
        self._run, self._table, self._error_of = run, table, error_of
        self._contenders: dict[str, Contender] = {}
        self._once: dict[str, Timing] = {}
        self.errors: dict[str, list[float]] = {}

    def _enter(self, name: str, call: Callable[[], tuple[float, Any]]) -> Contender:
        def once() -> Timing:
            seconds, answer = call()
            self.errors.setdefault(name, []).append(self._error_of(answer))
            return Timing(seconds)

        return once

    def ours(self, call: Callable[[int], Any]) -> None:
        """`call` takes a seed. It is made once now, to compile."""
        seeds = itertools.count(SEED)
        self._contenders[OURS] = self._enter(OURS, lambda: timed(lambda: call(next(seeds))))
        self._contenders[OURS]()

    def peer(self, name: str, function: str, slow: bool = False, **arguments: Any) -> None:
        """A `slow` peer takes many seconds, and is timed once."""
        if worker := self._run.peer(name.lower()):
            ask = functools.partial(worker.call, function, path=self._run.small.path, **arguments)
            if slow:
                self._once[name] = self._enter(name, ask)()
            else:
                self._contenders[name] = self._enter(name, ask)

    def finish(self, job: str, peer: str, target: float, tolerance: float) -> None:
        times = self._run.race(self._contenders) | self._once
        errors = {name: statistics.fmean(found) for name, found in self.errors.items()}
        checks.require(errors[OURS] <= tolerance, f"the error is within {tolerance}")
        ours, theirs = (times[name].seconds if name in times else None for name in (OURS, peer))
        shown = [f"{errors[name]:.1e}" if name in errors else None for name in (OURS, peer)]
        self._table.add(job, ours, shown[0], peer, theirs, shown[1], lead := ratio(theirs, ours))
        judged = self._run.is_standard(self._run.small)
        self._run.target(f"{job}: {peer}", lead, target, judged=judged)


def _distances(run: Run, table: Table, graph: csaw.Graph) -> None:
    """The truth comes from the exact histogram, which igraph's mean is held against too."""
    shares = csaw.estimate.distance_distribution(graph, error=1e-9).value
    hops, within = [0, *shares], np.cumsum([0, *shares.values()])
    mean, diameter = sum(k * share for k, share in shares.items()), np.interp(0.9, within, hops)

    race = _Race(run, table, lambda found: abs(float(found) / mean - 1))
    race.ours(lambda seed: csaw.estimate.average_shortest_path_length(_uncached(graph), seed=seed))
    race.peer("igraph", "mean_distance", slow=True)
    checks.require(max(race.errors.get("igraph", [0])) < 1e-9, "the exact mean is igraph's")
    race.finish("mean distance to ±1%", "igraph", 1000, 0.01)

    race = _Race(run, table, lambda found: abs(float(found) / diameter - 1))
    race.ours(lambda seed: csaw.estimate.effective_diameter(_uncached(graph), seed=seed))
    race.peer("NetworKit", "effective_diameter")
    race.finish("effective diameter to ±1%", "NetworKit", 10, 0.01)


def _in_order(values: Any) -> Array:
    return np.array([values[node] for node in range(len(values))])


def _exact_betweenness(run: Run, graph: csaw.Graph) -> Array:
    """Shares of all ordered pairs. They take a while, and are kept beside the graph."""
    saved = Path(run.small.path, "betweenness.npy")
    if not saved.exists():
        sums = csaw.estimate.betweenness_centrality(graph, normalized=False, error=1e-9).value
        np.save(saved, 2 * _in_order(sums) / (len(graph) * (len(graph) - 1)))
    return np.asarray(np.load(saved))


def _beside_kadabra(run: Run, table: Table, graph: csaw.Graph) -> None:
    truth, nodes = _exact_betweenness(run, graph), len(graph)

    def worst(found: Any) -> float:
        """NetworKit doubles the scores of an undirected graph."""
        scale = 0.5 if isinstance(found, list) else (nodes - 2) / nodes
        return float(abs(scale * _in_order(getattr(found, "value", found)) - truth).max())

    race, estimate = _Race(run, table, worst), csaw.estimate.betweenness_centrality
    race.ours(lambda seed: estimate(_uncached(graph), samples=_PATHS, seed=seed))
    race.peer("NetworKit", "kadabra", **_KADABRA)
    race.finish(f"betweenness from {_PATHS:,} paths", "NetworKit", 3, _KADABRA["error"])
    ours, theirs = (statistics.fmean(race.errors.get(name, [0])) for name in (OURS, "NetworKit"))
    name, judged = "betweenness: our worst error over KADABRA's", run.is_standard(run.small)
    run.target(name, ratio(ours, theirs), 1, at_most=True, judged=judged)


def _through_networkx(run: Run, table: Table) -> None:
    """Both sides are exact, so each is held against our first answer."""
    G, nodes = run.small.to_networkx(weighted=False), run.small.nodes

    def dispatched(function: Callable[..., Any], **options: Any) -> Any:
        G.__networkx_cache__.clear()
        return function(G, backend="csaw", **options)

    def race_to(answer: Any, scale: Any) -> _Race:
        expected = _in_order(answer)

        def worst(found: Any) -> float:
            values = _in_order(found) * (scale if isinstance(found, list) else 1)
            return float(abs(values - expected).max() / expected.max())

        return _Race(run, table, worst)

    pivots = random.Random(SEED).sample(list(G), _PIVOTS)
    scale = 2 / (nodes - 2) / (_PIVOTS - np.isin(np.arange(nodes), pivots))
    betweenness = functools.partial(dispatched, nx.betweenness_centrality, k=_PIVOTS, seed=SEED)
    closeness = functools.partial(dispatched, nx.closeness_centrality)

    race = race_to(betweenness(), scale)
    race.ours(lambda _: betweenness())
    race.peer("igraph", "betweenness", slow=True, sources=pivots)
    checks.require(max(race.errors.get("igraph", [0])) < 1e-9, "the betweenness is igraph's")
    race.finish(f"nx.betweenness_centrality(k={_PIVOTS})", "igraph", 4, 0)

    race = race_to(closeness(), 1)
    race.ours(lambda _: closeness())
    race.peer("igraph", "closeness", slow=True)
    checks.require(max(race.errors.get("igraph", [0])) < 1e-9, "the closeness is igraph's")
    race.finish("nx.closeness_centrality", "igraph", 10, 0)


def _summary(run: Run) -> None:
    data = run.large
    with run.scratch() as folder:
        path = Path(folder, "edges.csv")
        write_csv(pa.table(data.edges()).select(["src", "dst"]), path)
        graph = csaw.read_graph(path)
        found = csaw.estimate.summary(graph, seed=SEED)
        contenders = {
            "read": contender(lambda: csaw.read_graph(path), warm=True),
            OURS: contender(lambda: csaw.estimate.summary(_uncached(graph), seed=SEED), warm=True),
        }
        times = {name: timing.seconds for name, timing in run.race(contenders, long=True).items()}
    widest = max(max(e.high - e.value, e.value - e.low) / e.value for e in found.values())
    checks.require(widest <= 0.01, "every interval is within ±1%")
    columns = ["graph", "estimate.summary", "widest interval", "read_graph of a CSV file", "×"]
    table = run.table("A summary, beside reading the graph", columns, "Seconds.")
    table.add(
        data.name, times[OURS], f"±{widest:.2%}", times["read"], lead := times["read"] / times[OURS]
    )
    run.target(f"{data.name}, summary: reading its file", lead, 1, judged=run.is_standard(data))


def measure(run: Run) -> None:
    columns = ["job", OURS, "its error", "peer", "peer's time", "peer's error", "×"]
    table, graph = run.table(f"Answers on {run.small.name}", columns, _NOTE), run.small.to_csaw()
    with run.section("distances"):
        _distances(run, table, graph)
    with run.section("betweenness"):
        _beside_kadabra(run, table, graph)
    with run.section("through NetworkX"):
        _through_networkx(run, table)
    with run.section("summary"):
        _summary(run)
