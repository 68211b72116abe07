"""Graphs on which an interval is easily too narrow, and their true values by SciPy."""

import functools
import random

import networkx as nx
import numpy as np
from scipy.sparse import csgraph


def small_world(nodes=1500, seed=1):
    return nx.powerlaw_cluster_graph(nodes, 3, 0.3, seed=seed)


def long_tail():
    """One node in a hundred lies on a path off the core, and the path's edges are long."""
    G = small_world()
    nx.add_path(G, range(1499, 1515), length=300)
    return G


def hub_on_a_tail():
    """The busiest node is far from nearly all others."""
    G = nx.random_regular_graph(4, 1400, seed=1)
    nx.add_path(G, range(1399, 1460))
    nx.add_star(G, range(1459, 1490))
    return G


def one_bridge():
    G = nx.disjoint_union(small_world(1450), small_world(50))
    G.add_edge(1449, 1499, length=1000)
    return G


def grid():
    return nx.convert_node_labels_to_integers(nx.grid_2d_graph(50, 30))


def many_components():
    parts = [small_world(600), nx.path_graph(150), nx.star_graph(200), nx.empty_graph(50)]
    return nx.disjoint_union_all([*parts, *(nx.path_graph(2 + i % 3) for i in range(150))])


def few_triangles():
    G = nx.bipartite.gnmk_random_graph(700, 700, 5000, seed=1)
    G.add_edges_from(list(G[node])[:2] for node in range(700, 730) if len(G[node]) > 1)
    return G


def heavy_weights():
    G, rng = small_world(), random.Random(1)
    nx.set_edge_attributes(G, {edge: rng.paretovariate(0.3) for edge in G.edges}, "length")
    return G


def bow_tie():
    """A directed core, nodes that only enter or leave it, and long paths that avoid it."""
    G = nx.gnm_random_graph(1400, 3000, seed=1, directed=True)
    nx.add_path(G, [*range(1400, 1440), 0], length=20)
    nx.add_path(G, [1420, *range(1440, 1500)], length=20)
    nx.add_cycle(G, range(1470, 1490))
    return G


def citations():
    """No cycle, so there is no core to go through."""
    return nx.DiGraph((max(edge), min(edge)) for edge in small_world().edges)


HARD = [
    *(long_tail, hub_on_a_tail, one_bridge, grid, many_components, few_triangles),
    *(heavy_weights, bow_tie, citations),
]


@functools.lru_cache(1)
def distances(make, weight=None):
    """From each node to each, in the graph's order. A node is infinitely far from itself."""
    table = csgraph.dijkstra(nx.to_scipy_sparse_array(make(), weight=weight))
    np.fill_diagonal(table, np.inf)
    return table


def tangle(kind, nodes=200, edges=600, lengths=(1, 2, 3)):
    """Loops, parallel edges, ties and several components, with labels that are not positions."""
    rng, G = random.Random(nodes), nx.empty_graph([f"n{i}" for i in range(nodes)], kind)
    for _ in range(edges):
        u = rng.randrange(nodes - 4)
        v = rng.choice([u, (u + 1) % (nodes - 4), u // 2, *rng.sample(range(nodes - 4), 2)])
        G.add_edge(f"n{u}", f"n{v}", length=rng.choice(lengths))
    G.add_edge(f"n{nodes - 2}", f"n{nodes - 1}")
    return G
