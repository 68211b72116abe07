"""`ego_graph` and `descendants_at_distance`: breadth-first search on the snowball kernel."""

import dataclasses
from collections.abc import Hashable
from typing import Any

import networkx as nx
import numpy as np

from nx_csaw import Graph, snowball_sample
from nx_csaw._graph import arrays, csr
from nx_csaw._graph.arrays import to_host
from nx_csaw._graph.to_networkx import induced_graph
from nx_csaw._results.relabel import Nodes, number_nodes

from .savings import hops


def _search(G: Graph, source: Hashable, depth: int) -> Nodes:
    """Return each node within `depth` once, with its distance, the source first."""
    found = snowball_sample(G, [source], depth=depth)._output
    return number_nodes(found.picks, found.starts, None, len(G))


def _both_ways(G: Graph) -> Graph:
    """`G` as an undirected graph, good for searching only."""
    arcs = G._data.csr
    sources = arrays.spread(arrays.namespace(arcs.offsets).arange(len(G)), arcs.offsets)
    both = csr.build(len(G), sources, arcs.targets, directed=False)
    origin = dataclasses.replace(G._data.origin, store=None)
    return Graph(dataclasses.replace(G._data, csr=both, directed=False, origin=origin))


def ego_graph(
    G: Graph,
    n: Hashable,
    radius: float | None = 1,
    center: bool = True,
    undirected: bool = False,
    distance: Hashable = None,
) -> nx.Graph:
    if n not in G:
        raise nx.NodeNotFound(f"Source {n} is not in G")
    searched = G
    if undirected and G.is_directed():
        searched = G._data.cached("both ways", lambda: _both_ways(G))
    nodes = to_host(_search(searched, n, hops(G, radius)).vertex)
    return induced_graph(G._data, np.sort(nodes if center else nodes[1:]))


def _layer(G: Graph, distance: Any) -> int | None:
    """The layer whose number equals `distance`, which NetworkX lets be anything."""
    layers = range(len(G))
    return layers.index(distance) if distance in layers else None


def descendants_at_distance(G: Graph, source: Hashable, distance: int) -> set[Any]:
    if source not in G:
        raise nx.NetworkXError(f"The node {source} is not in the graph.")
    depth = _layer(G, distance)
    if not depth:
        return set() if depth is None else {source}
    queue = _search(G, source, depth)
    return set(G._data.labels.take(queue.vertex[queue.depth == depth]))
