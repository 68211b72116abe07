"""NetworKit's estimators, and its Curveball. Each function returns (seconds, the answer)."""

import functools
from typing import Any

import networkit

from benchmarks.timing import timed

from . import dataset, threads

networkit.setNumberOfThreads(threads())


@functools.cache
def _graph(path: str) -> Any:
    data = dataset(path)
    graph, edges = networkit.Graph(data.nodes), data.edges()
    for src, dst in zip(edges["src"].tolist(), edges["dst"].tolist(), strict=True):
        graph.addEdge(src, dst)
    return graph


def effective_diameter(path: str) -> tuple[float, float]:
    job = networkit.distance.EffectiveDiameterApproximation(_graph(path))
    return timed(job.run)[0], job.getEffectiveDiameter()


def kadabra(path: str, error: float, risk: float) -> tuple[float, list[float]]:
    job = networkit.centrality.KadabraBetweenness(_graph(path), error, risk)
    return timed(job.run)[0], job.scores()


def curveball(path: str, rounds: int = 20) -> tuple[float, list[tuple[int, int]]]:
    """The edges after so many global trades. Building the new graph is timed too."""
    job = networkit.randomization.GlobalCurveball(_graph(path), rounds)
    seconds, graph = timed(lambda: job.run().getGraph())
    return seconds, list(graph.iterEdges())
