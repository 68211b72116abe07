"""Small graphs, and the exact law of a path on them."""

from collections import Counter

import networkx as nx
import pytest

needs_random_walk = pytest.mark.skipif(not hasattr(nx, "random_walk"), reason="new in NetworkX 3.7")
needs_panther_vector = pytest.mark.skipif(
    not hasattr(nx, "panther_vector_similarity"), reason="new in NetworkX 3.6"
)


def kite(kind=nx.Graph):
    """Weighted, with a self-loop, a zero, a missing weight and, if it may, parallel edges."""
    G = kind()
    G.add_weighted_edges_from(
        [("a", "b", 5), ("a", "b", 1), ("b", "c", 2), ("c", "a", 0.5), ("c", "c", 1), ("a", "d", 0)]
    )
    G.add_edges_from([("c", "d"), ("d", "a")] if G.is_directed() else [("c", "d")])
    return G


def path_law(G, steps, weight, starts=None):
    starts = list(G) if starts is None else starts
    law = {(start,): 1 / len(starts) for start in starts}
    for _ in range(steps):
        longer = Counter()
        for path, chance in law.items():
            arcs = [(v, data.get(weight, 1)) for _, v, data in G.edges([path[-1]], data=True)]
            for v, w in arcs:
                longer[*path, v] += chance * w / sum(w for _, w in arcs)
        law = +longer
    return law
