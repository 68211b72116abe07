"""What `nx-csaw doctor` runs on each device: every sampler, and every call that is built on one.

A check takes a graph, runs under the current settings, and returns its result as host arrays.
"""

from collections.abc import Callable
from itertools import islice
from typing import Any

import numpy as np

import nx_csaw as csaw
from nx_csaw import _settings
from nx_csaw._algorithms import catalogue
from nx_csaw._algorithms.subgraph import METHODS
from nx_csaw._graph.arrays import Array
from nx_csaw._graph.graph import Graph

Check = Callable[[Graph], list[Array]]


def _columns(result: Any) -> list[Array]:
    """Return the values of a call's result as host arrays."""
    if isinstance(result, list):
        return [np.array(result)]
    if isinstance(result, dict):
        return [np.array(list(result)), np.array(list(result.values()))]
    if isinstance(result, csaw.estimate.Estimate):
        return [np.array([result.value, result.low, result.high])]
    if isinstance(result, csaw.NeighborBatches | csaw.SaintBatches):
        return [a for b in islice(result, 2) for a in (b.n_id, b.edge_index, b.e_id)]
    frame = result.to_pandas() if hasattr(result, "to_pandas") else result
    return [frame[name].to_numpy() for name in frame.columns]


def _call(function: Callable[..., Any], *arguments: Any, **options: Any) -> Check:
    return lambda graph: _columns(function(graph, *arguments, seed=1, **options))


def _sampler(entry: catalogue.Entry) -> Check:
    return lambda graph: catalogue.outcome(
        entry(graph, range(0, len(graph), 2)), _settings.current()
    )


def _visits(graph: Graph, seed: int) -> Any:
    return csaw.random_walks(graph, length=10, seed=seed).visits()


def _recommendations(graph: Graph, seed: int) -> Any:
    """Recommend from a table whose users and items are the two ends of some of the edges."""
    table = csaw.random_edge_sample(graph, len(graph), seed=seed).to_pandas()
    return csaw.recommend(table, user="src", item="dst", k=5, walks=100, seed=seed)


CHECKS: dict[str, Check] = {
    **{name: _sampler(entry) for name, entry in catalogue.CATALOGUE.items()},
    **{f"subgraph, {name}": _call(csaw.sample_nodes, 0.25, method=name) for name in METHODS},
    "visits of walks": _call(_visits),
    "negative pairs": _call(csaw.negative_sample, 1000),
    "PageRank": _call(csaw.personalized_pagerank, [0, 1], walks=1000),
    "similar nodes": _call(csaw.similar_nodes, range(4), walks=250),
    "recommendations": _call(_recommendations),
    "batches by edge type": _call(
        csaw.NeighborBatches, fanout={0: [3, 1], 2: [2, -1]}, edge_type="kind", batch_size=16
    ),
    "GraphSAINT batches": _call(csaw.SaintBatches, 20),
    "transitivity": _call(csaw.estimate.transitivity, samples=1000),
    "triangle count": _call(csaw.estimate.triangle_count, samples=1000),
    "average clustering": _call(csaw.estimate.average_clustering, samples=1000),
    "SimRank": _call(csaw.estimate.simrank_similarity, 0, 1, samples=1000),
}
