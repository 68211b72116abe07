"""Functions of the distances: closeness, harmonic centrality, their means and the diameter."""

from collections.abc import Hashable
from typing import Any

import networkx as nx
import numpy as np

from nx_csaw import Graph
from nx_csaw._graph.arrays import Array
from nx_csaw._paths import exact

from .nbunch import nodes_in

_METHODS = ("unweighted", "dijkstra", "bellman-ford", "floyd-warshall", "floyd-warshall-numpy")


def closeness_centrality(
    G: Graph,
    u: Hashable = None,
    distance: Hashable = None,
    wf_improved: bool = True,
    *,
    sp: Any = None,
) -> Any:
    if u is None:
        sums = exact.sums_by_node(G._data, weight=distance)
    elif u in G:
        sums = exact.sums_by_source(G._data, G.positions([u]), weight=distance, reverse=True)
    else:
        missing = f"Source {u} is not in G" if distance is None else f"Node {u} not found in graph"
        raise nx.NodeNotFound(missing)
    values = sums.reached / np.where(sums.total > 0, sums.total, np.inf)
    if wf_improved:
        values *= sums.reached / max(len(G) - 1, 1)
    return dict(zip(G, values.tolist(), strict=True)) if u is None else values.item()


def _harmonic_sums(G: Graph, sources: Array, targets: Array, weight: Hashable) -> list[float]:
    """For each target, sum the inverse distances from the sources. The fewer start the searches."""
    if len(sources) <= len(targets):
        sums = exact.sums_by_node(G._data, np.sort(sources), weight=weight).harmonic[targets]
    elif len(sources) == len(G):
        sums = exact.sums_by_source(G._data, targets, weight=weight, reverse=True).harmonic
    else:
        sums, sources = np.empty(len(targets)), np.sort(sources)
        for place, target in enumerate(targets.tolist()):
            found = exact.distances(G._data, target, weight=weight, reverse=True)[0][sources]
            sums[place] = (1 / found[found > 0]).sum()
    return list(sums.tolist())


def harmonic_centrality(
    G: Graph, nbunch: Any = None, distance: Hashable = None, sources: Any = None
) -> dict[Any, float]:
    # NetworkX's result is in the order of a set, and has the integer 0 where nothing arrives.
    targets, starts = (list(set(nodes_in(G, nodes))) for nodes in (nbunch, sources))
    sums = _harmonic_sums(G, G.positions(starts), G.positions(targets), distance)
    return {node: value or 0 for node, value in zip(targets, sums, strict=True)}


def _farthest(G: Graph, source: int, reverse: bool, complaint: str) -> tuple[int, int]:
    """Return (node, hops) for the last node that a search reaches. It must reach all of them."""
    hops, order = exact.distances(G._data, source, reverse=reverse)
    if len(order) < len(G):
        raise nx.NetworkXError(complaint)
    return int(order[-1]), int(hops[order[-1]])


def _directions(G: Graph) -> tuple[bool, ...]:
    return (False, True) if G.is_directed() else (False,)


def require_connected(G: Graph) -> None:
    for reverse in _directions(G):
        _farthest(G, 0, reverse, f"Graph is not {'strongly ' * G.is_directed()}connected.")


def average_shortest_path_length(
    G: Graph, weight: Hashable = None, method: str | None = None
) -> float:
    if method is not None and method not in _METHODS:
        raise ValueError(f"method not supported: {method}")
    if not len(G):
        raise nx.NetworkXPointlessConcept(
            "the null graph has no paths, thus there is no average shortest path length"
        )
    if len(G) == 1:
        return 0
    require_connected(G)
    sums = exact.sums_by_node(G._data, weight=None if method == "unweighted" else weight)
    return float(sums.total.sum()) / (len(G) * (len(G) - 1))


def global_efficiency(G: Graph) -> float:
    pairs = len(G) * (len(G) - 1)
    return float(exact.sums_by_node(G._data).harmonic.sum()) / pairs if pairs else 0


def approximate_diameter(G: Graph, seed: Any = None) -> int:
    """Two sweeps: from NetworkX's start to a farthest node, and from there the other way."""
    if not len(G):
        raise nx.NetworkXError("Expected non-empty NetworkX graph!")
    if len(G) == 1:
        return 0
    source = seed.choice(range(len(G)))
    complaint = "DiGraph not strongly connected." if G.is_directed() else "Graph not connected."
    ends = {reverse: _farthest(G, source, reverse, complaint)[0] for reverse in _directions(G)}
    return max(_farthest(G, end, not reverse, complaint)[1] for reverse, end in ends.items())
