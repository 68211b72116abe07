"""Rewiring by igraph and by NetworKit. Each function runs in that peer's environment."""

import functools
import importlib

import numpy as np

from benchmarks.timing import timed

from . import dataset, threads

Edges = list[tuple[int, int]]


@functools.cache
def _edges(path: str) -> Edges:
    data = dataset(path)
    src = np.repeat(np.arange(data.nodes), np.diff(data.offsets))
    once = src < data.targets
    return list(zip(src[once].tolist(), data.targets[once].tolist(), strict=True))


def by_igraph(path: str, swaps: int) -> tuple[float, Edges]:
    graph = importlib.import_module("igraph").Graph(dataset(path).nodes, _edges(path))
    return timed(lambda: graph.rewire(swaps * graph.ecount()))[0], graph.get_edgelist()


def by_networkit(path: str, rounds: int) -> tuple[float, Edges]:
    networkit = importlib.import_module("networkit")
    networkit.setNumberOfThreads(threads())
    graph = networkit.Graph(dataset(path).nodes)
    for u, v in _edges(path):
        graph.addEdge(u, v)
    curveball = networkit.randomization.GlobalCurveball
    seconds, rewired = timed(lambda: curveball(graph, rounds).run().getGraph())
    return seconds, list(rewired.iterEdges())
