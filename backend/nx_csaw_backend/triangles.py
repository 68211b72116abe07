"""The exact `transitivity` and `average_clustering`."""

from collections.abc import Hashable
from typing import Any

import networkx as nx

from nx_csaw import Graph
from nx_csaw._paths import exact

from .nbunch import nodes_in


def _refuse_multigraph(G: Graph) -> None:
    if G.is_multigraph():
        raise nx.NetworkXNotImplemented("not implemented for multigraph type")


def transitivity(G: Graph) -> float:
    _refuse_multigraph(G)
    return exact.transitivity(G._data) or 0  # NetworkX's zero is an integer


def average_clustering(
    G: Graph, nodes: Any = None, weight: Hashable = None, count_zeros: bool = True
) -> float:
    _refuse_multigraph(G)
    values = exact.clustering(G._data, weight=weight)
    if nodes is not None:
        values = values[G.positions(list(dict.fromkeys(nodes_in(G, nodes))))]
    if not count_zeros:
        values = values[values > 0]
    if not len(values):
        raise ZeroDivisionError("division by zero: there is no coefficient to take the mean of")
    return float(values.mean())
