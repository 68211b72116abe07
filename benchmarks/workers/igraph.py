"""igraph's exact answers, and its edge swaps. Each function returns (seconds, the answer)."""

import functools
from typing import Any

import igraph
import numpy as np

from benchmarks.timing import timed

from . import dataset


@functools.cache
def _graph(path: str) -> Any:
    data = dataset(path)
    edges = data.edges()
    return igraph.Graph(data.nodes, np.column_stack([edges["src"], edges["dst"]]).tolist())


def mean_distance(path: str) -> tuple[float, float]:
    return timed(_graph(path).average_path_length)


def betweenness(path: str, sources: list[int]) -> tuple[float, list[float]]:
    """Half of the sum of the sources' dependencies on each node."""
    graph = _graph(path)
    return timed(lambda: graph.betweenness(sources=sources))


def closeness(path: str, nodes: list[int] | None = None) -> tuple[float, list[float]]:
    graph = _graph(path)
    return timed(lambda: graph.closeness(nodes))


def rewire(path: str, swaps_per_edge: int = 10) -> tuple[float, list[tuple[int, int]]]:
    """The edges of a rewired copy. Copying is not timed."""
    graph = _graph(path).copy()
    seconds, _ = timed(lambda: graph.rewire(swaps_per_edge * graph.ecount()))
    return seconds, graph.get_edgelist()
