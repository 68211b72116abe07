"""Graphs with all that nx-cugraph can hold."""

import networkx as nx


def attributed(kind, labelled):
    G = kind(name="example")
    G.add_nodes_from([0, 1, 2, 3, 4], rank=1, place=(0.5, 1.5))
    G.add_edges_from([(3, 1), (0, 2), (2, 2)], weight=2.5, hops=1)
    G.add_edges_from([(1, 3), (1, 0)], hops=2)
    G.nodes[1]["colour"] = "red"
    if not labelled:
        return G
    if G.is_multigraph():
        G.add_edge(0, 2, key="spare", weight=4.0, hops=3)
    return nx.relabel_nodes(G, {0: "z", 1: (1, 2), 4: -7})
