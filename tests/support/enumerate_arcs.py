"""The arcs of a NetworkX graph as the laws define them, and small, awkward graphs."""

from typing import Any, NamedTuple

import networkx as nx


class Arc(NamedTuple):
    src: Any
    dst: Any
    edge: int  # its place in G.edges; -1 for a move that is no edge
    data: dict

    @property
    def weight(self):
        return self.data.get("weight", 1)


def out_arcs(G):
    """Each node's arcs. Parallel edges each count, and an undirected self-loop is one arc."""
    rows = {node: [] for node in G}
    for edge, (u, v, data) in enumerate(G.edges(data=True)):
        rows[u].append(Arc(u, v, edge, data))
        if not G.is_directed() and u != v:
            rows[v].append(Arc(v, u, edge, data))
    return rows


def in_arcs(G):
    """Each node's arcs, followed backwards."""
    rows = {node: [] for node in G}
    for row in out_arcs(G).values():
        for arc in row:
            rows[arc.dst].append(arc._replace(src=arc.dst, dst=arc.src))
    return rows


def tangle(kind=nx.MultiDiGraph):
    """Six nodes with parallel edges, self-loops, a zero and a missing weight and, if directed, a
    sink (5) and a row of zeros (4)."""
    G = kind()
    G.add_nodes_from((node, {"type": letter}) for node, letter in enumerate("ABABCA"))
    edges = [
        (0, 3, 1, 4), (0, 1, 2, 1), (0, 2, 3, 2), (0, 1, 0.5, 3), (1, 0, 4, 3), (1, 0, 1, 5),
        (1, 1, 2, 2), (1, 2, 1, 3), (1, 4, 3, 6), (2, 0, 1, 7), (2, 3, 0, 4), (2, 5, 2, 3),
        (3, 0, 5, 4), (3, 3, 1, 1), (3, 5, 1.5, 8), (4, 2, 0, 9),
    ]  # fmt: skip
    G.add_edges_from((u, v, {"weight": weight, "time": time}) for u, v, weight, time in edges)
    G.add_edge(2, 1, time=5)
    return G


def fan(weights):
    """Arcs from node 0 to the nodes 1, 2, ... with these weights."""
    return nx.DiGraph([(0, leaf, {"weight": weight}) for leaf, weight in enumerate(weights, 1)])


GRAPH_CLASSES = [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph]
