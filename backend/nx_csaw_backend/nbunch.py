"""NetworkX's `nbunch` arguments: one node, several, or None for all."""

from collections.abc import Iterable
from typing import Any

import networkx as nx

from nx_csaw import Graph, _checks


def nodes_in(G: Graph, nbunch: Any) -> list[Any]:
    """Return the nodes that `nbunch` names. As in NetworkX, a list may hold others too."""
    if nbunch is None:
        return G.labels()
    if nbunch in G:
        return [nbunch]
    if not isinstance(nbunch, Iterable):
        raise nx.NetworkXError(f"Node {nbunch} is not in the graph.")
    listed = list(nbunch)
    for node in listed:
        if not _checks.is_hashable(node):
            raise nx.NetworkXError(f"Node {node} in sequence nbunch is not a valid node.")
    return [node for node in listed if node in G]
