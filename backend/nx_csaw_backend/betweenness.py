"""Betweenness of nodes and of edges, exact or from the very pivots that NetworkX would draw."""

from collections.abc import Hashable
from typing import Any

import networkx as nx
import numpy as np

from nx_csaw import Graph
from nx_csaw._graph.arrays import Array
from nx_csaw._graph.to_networkx import multigraph_keys
from nx_csaw._paths import exact

# NetworkX 3.5 scales the edges' sums over k pivots as if every node had been one.
_EDGES_IGNORE_K = nx.__version__.split(".")[:2] == ["3", "5"]


def _pivots(G: Graph, k: int | None, seed: Any) -> Array | None:
    """A sample of positions takes the same draws as NetworkX's sample of nodes."""
    return None if k is None else np.array(seed.sample(range(len(G)), k), np.int64)


def _scale(G: Graph, endpoints: int, sources: int, normalized: bool) -> float:
    """Return the factor for a sum over so many sources, of the `endpoints` that paths can have."""
    if endpoints < 2:
        return 1.0
    if not sources:
        raise ZeroDivisionError("division by zero: k must be at least 1")
    if normalized:
        return 1 / (sources * (endpoints - 1))
    return endpoints / (sources * (1 if G.is_directed() else 2))


def betweenness_centrality(
    G: Graph,
    k: int | None = None,
    normalized: bool = True,
    weight: Hashable = None,
    endpoints: bool = False,
    seed: Any = None,
) -> dict[Any, float]:
    pivots = _pivots(G, None if k == len(G) else k, seed)
    sums = exact.betweenness(G._data, pivots, weight=weight, endpoints=bool(endpoints))
    others = len(G) if endpoints else len(G) - 1
    values = sums * _scale(G, others, others if pivots is None else len(pivots), normalized)
    if pivots is not None and not endpoints and others >= 2:  # a pivot is no source for itself
        scale = _scale(G, others, len(pivots) - 1, normalized) if len(pivots) > 1 else np.nan
        values[pivots] = sums[pivots] * scale
    return dict(zip(G, values.tolist(), strict=True))


def edge_betweenness_centrality(
    G: Graph,
    k: int | None = None,
    normalized: bool = True,
    weight: Hashable = None,
    seed: Any = None,
) -> dict[Any, float]:
    pivots = _pivots(G, k, seed)
    sums = exact.edge_betweenness(G._data, pivots, weight=weight)
    sources = len(G) if pivots is None or _EDGES_IGNORE_K else len(pivots)
    names, edges = _named_edges(G)
    values = sums[edges] * _scale(G, len(G), sources, normalized)
    return dict(zip(names, values.tolist(), strict=True))


def _named_edges(G: Graph) -> tuple[list[tuple[Any, ...]], Array]:
    """Return the edges as ``G.edges`` names and orders them, and their numbers."""
    data = G._data.on_host()
    src, dst = data.csr.all_sources(), np.asarray(data.csr.targets)
    edges = data.csr.edges_between(0, len(src))
    once = np.arange(len(src)) if data.directed else np.flatnonzero(src <= dst)
    once = once[np.argsort(edges[once])]
    src, dst, edges = src[once], dst[once], edges[once]
    columns = [G._data.labels_at(src), G._data.labels_at(dst)]
    if G.is_multigraph():
        columns.append(multigraph_keys(data, src, dst, edges))
    return list(zip(*columns, strict=True)), edges
