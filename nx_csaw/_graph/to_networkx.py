"""NetworkX graphs out: independent copies with the input's class, keys and attributes."""

import contextlib
import gc
from collections.abc import Iterator
from typing import Any

import networkx as nx
import numpy as np

from nx_csaw import _memory

from . import arrays
from .arrays import Array, to_host
from .data import GraphData
from .induced import induced_arcs

_NODE_BYTES, _EDGE_BYTES = 400, 200  # about the least, with no attributes
CLASSES = {
    (False, False): nx.Graph,
    (True, False): nx.DiGraph,
    (False, True): nx.MultiGraph,
    (True, True): nx.MultiDiGraph,
}


@contextlib.contextmanager
def paused_gc() -> Iterator[None]:
    """Millions of new lists or dicts would set off collections that find nothing."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


def induced_graph(graph: GraphData, nodes: Array) -> nx.Graph:
    nodes = to_host(nodes)
    src, dst, arcs = map(to_host, induced_arcs(graph, nodes))
    if not graph.directed:
        once = src <= dst
        src, dst, arcs = src[once], dst[once], arcs[once]
    return edge_graph(graph, nodes, nodes[src], nodes[dst], graph.csr.edges_of(arcs))


def _empty_graph(graph: GraphData) -> nx.Graph:
    """Of the input's class, unless that needs arguments or takes no plain edges."""
    own = graph.origin.graph_class
    if own is not None and not issubclass(own, nx.PlanarEmbedding):
        with contextlib.suppress(TypeError):
            return own()
    return CLASSES[graph.directed, graph.is_multigraph()]()


def edge_graph(graph: GraphData, nodes: Array, src: Array, dst: Array, edges: Array) -> nx.Graph:
    """The graph of some nodes and edges. An edge may be listed more than once."""
    parts, edges = graph, to_host(edges)
    first = arrays.firsts_by_key(edges, int(edges.max(initial=0)) + 1)
    src, dst, edges, nodes = to_host(src)[first], to_host(dst)[first], edges[first], to_host(nodes)
    _memory.require(
        _NODE_BYTES * len(nodes) + _EDGE_BYTES * len(edges),
        f"A NetworkX graph of {len(nodes):,} nodes and {len(edges):,} edges",
        "A frame or a csaw.Graph takes far less.",
    )
    H = _empty_graph(graph)
    H.graph.update(parts.origin.graph_data)
    with paused_gc():
        labels = parts.labels.take(nodes)
        H.add_nodes_from(labels)
        for label, data in zip(labels, parts.node_data.dicts(nodes), strict=True):
            H._node[label].update(data)
        columns = [parts.labels.take(src), parts.labels.take(dst), parts.edge_data.dicts(edges)]
        if H.is_multigraph():
            columns.insert(2, multigraph_keys(graph, src, dst, edges))
        if type(H) in (nx.Graph, nx.DiGraph):  # `add_edges_from` would copy each dict again
            forward, backward = H._adj, H._pred if H.is_directed() else H._adj
            for u, v, data in zip(*columns, strict=True):
                forward[u][v] = backward[v][u] = data
        else:
            H.add_edges_from(zip(*columns, strict=True))
    return H


def multigraph_keys(graph: GraphData, src: Array, dst: Array, edges: Array) -> list[Any]:
    """Multigraph keys. Without NetworkX's own, an edge's key is its rank among its parallels."""
    parts = graph
    if parts.origin.keys is not None:
        return list(map(parts.origin.keys.__getitem__, edges.tolist()))
    csr, sources = parts.csr, np.unique(src)
    degrees = to_host(csr.degrees(sources))
    arcs = arrays.ranges(to_host(arrays.gather(csr.offsets, sources)), degrees)
    pairs = np.repeat(sources.astype(np.int64), degrees) << 32
    runs = arrays.group_starts(pairs | to_host(arrays.gather(csr.targets, arcs)))
    ranks = np.arange(len(arcs)) - arrays.spread(runs[:-1], runs)
    known, first = np.unique(to_host(csr.edges_of(arcs)), return_index=True)
    return list(ranks[first[np.searchsorted(known, edges)]].tolist())
