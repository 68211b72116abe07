import math
import random
from itertools import combinations

import networkx as nx
import pytest

from tests.backend.graphs import kite
from tests.support.laws import assert_follows


def estimate(G, trials, seed):
    return nx.approximation.average_clustering(G, trials, seed, backend="csaw")


def chance_of_a_triangle(G):
    """As in NetworkX, a self-loop makes a node its own neighbour, and parallel edges count once."""
    pairs = [[u in G[v] for u, v in combinations(G[node], 2)] for node in G]
    return sum(sum(closed) / len(closed) for closed in pairs if closed) / len(G)


@pytest.mark.parametrize(
    "G",
    [
        kite(),
        nx.MultiGraph([(0, 1), (0, 1), (0, 1), (0, 2), (1, 2), (2, 3), (4, 3), (4, 3), (5, 3)]),
        nx.les_miserables_graph(),
        nx.disjoint_union_all([nx.empty_graph(2), nx.wheel_graph(6), nx.empty_graph(1)]),
    ],
)
def test_trials_succeed_with_the_exact_chance(G):
    trials, p = 300_000, chance_of_a_triangle(G)
    hits = round(estimate(G, trials, 1) * trials)
    assert_follows([True] * hits + [False] * (trials - hits), {True: p, False: 1 - p})


def test_trials_are_independent():
    G, seed = nx.lollipop_graph(3, 1), random.Random(2)
    p = chance_of_a_triangle(G)
    law = {hits / 4: math.comb(4, hits) * p**hits * (1 - p) ** (4 - hits) for hits in range(5)}
    assert_follows((estimate(G, 4, seed) for _ in range(2000)), law)


def test_the_extremes_are_exact_python_floats():
    results = [estimate(G, 99, 3) for G in (nx.complete_graph(5), nx.empty_graph(5))]
    assert results == [1, 0]
    assert set(map(type, results)) == {float}


def test_bad_input():
    with pytest.raises(ValueError, match="trials must be at least 1"):
        estimate(kite(), 0, 4)
    with pytest.raises(nx.NetworkXPointlessConcept):
        estimate(nx.Graph(), 1, 4)
    with pytest.raises(nx.NetworkXNotImplemented):
        estimate(kite(nx.DiGraph), 1, 4)
