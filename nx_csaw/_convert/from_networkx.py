"""NetworkX graphs in. Adjacency dicts are flattened by C loops, never edge by edge in Python."""

from collections.abc import Iterable, Mapping
from itertools import chain, compress
from operator import methodcaller
from typing import Any

import networkx as nx
import numpy as np

from nx_csaw._graph import csr
from nx_csaw._graph.attributes import DictAttributes
from nx_csaw._graph.data import GraphData, Origin
from nx_csaw._graph.graph import Graph
from nx_csaw._graph.labels import ObjectLabels
from nx_csaw._graph.to_networkx import paused_gc

_CACHE_KEY = "nx_csaw"
_NO_DATA: dict[Any, Any] = {}
_values = methodcaller("values")


def from_networkx(G: nx.Graph) -> Graph:
    """Convert a NetworkX graph of any class. Later changes to `G` do not reach the result.

    Positions follow the order of ``G.nodes``, and edge numbers that of ``G.edges``.

    Examples
    --------
    >>> csaw.from_networkx(nx.MultiDiGraph([("a", "b"), ("a", "b")]))
    <nx_csaw.Graph: directed, 2 nodes, 2 edges>
    """
    if not isinstance(G, nx.Graph):
        raise TypeError(f"from_networkx takes a NetworkX graph, not {type(G).__name__}")
    return _convert(G, live=False)


def is_view(G: nx.Graph) -> bool:
    """A view changes with its parent, and NetworkX does not clear its cache when it does."""
    if hasattr(G, "_graph"):
        return True
    # Under a NetworkX whose views lack that private mark, any frozen graph may be one.
    return nx.is_frozen(G) and not hasattr(nx.subgraph_view(nx.Graph()), "_graph")


def _cache_of(G: nx.Graph) -> dict[Any, Any]:
    """Where a conversion is kept. If none may be, a dict that nothing else refers to."""
    backend = getattr(nx.utils.backends, "backend_info", {}).get("csaw")
    kept: dict[Any, Any] = {} if backend is None or is_view(G) else backend["kept_on"](G)
    return kept


def cached_conversion(G: nx.Graph) -> Graph | None:
    graph: Graph | None = _cache_of(G).get(_CACHE_KEY)
    return graph if graph is not None and graph._data.origin.graph_data is G.graph else None


def convert_with_cache(G: nx.Graph) -> Graph:
    """A conversion that shares the attribute dicts of `G`, kept until its structure changes."""
    graph = cached_conversion(G)
    if graph is None:
        graph = _cache_of(G)[_CACHE_KEY] = _convert(G, live=True)
    return graph


def _attributes(rows: Iterable[Mapping[Any, Any]], live: bool) -> DictAttributes:
    if live:
        return DictAttributes(list(rows), live)
    with paused_gc():
        return DictAttributes([{**row} if row else _NO_DATA for row in rows], live)


def _convert(G: nx.Graph, live: bool) -> Graph:
    # The private dicts are the fastest to read, if this release of NetworkX has them.
    adjacency = G._adj if hasattr(G, "_adj") else dict(G.adjacency())
    node_data = G._node if hasattr(G, "_node") else G.nodes
    nodes = list(adjacency)  # the order in which `G.edges` goes
    labels = ObjectLabels(list(G))
    rows = list(adjacency.values())
    if is_view(G):  # a filtered multigraph's rows report lengths that count hidden neighbours
        rows = [dict(iter(row.items())) for row in rows]
    degrees = np.fromiter(map(len, rows), np.int64, len(rows))
    owners = np.repeat(np.arange(len(rows), dtype=np.int32), degrees)
    dst = labels.find_known(chain.from_iterable(rows), len(owners))
    data: Iterable[Any] = chain.from_iterable(map(_values, rows))
    order = labels.find_known(nodes, len(nodes))
    if not G.is_directed():  # keep each edge where it first appears
        turn = np.empty_like(order)
        turn[order] = np.arange(len(order), dtype=np.int32)
        first = owners <= turn[dst]
        owners, dst, data = owners[first], dst[first], compress(data, first.tobytes())
    src, keys = order[owners], None
    if G.is_multigraph():
        bundles = list(data)
        sizes = np.fromiter(map(len, bundles), np.int64, len(bundles))
        src, dst = np.repeat(src, sizes), np.repeat(dst, sizes)
        keys = list(chain.from_iterable(bundles))
        data = chain.from_iterable(map(_values, bundles))
    parts = GraphData(
        csr=csr.build(len(labels), src, dst, G.is_directed()),
        directed=G.is_directed(),
        edge_count=len(src),
        labels=labels,
        edge_data=_attributes(data, live),
        node_data=_attributes(map(node_data.__getitem__, labels.values), live),
        origin=Origin(type(G), G.graph if live else dict(G.graph), keys),
    )
    return Graph(parts)
