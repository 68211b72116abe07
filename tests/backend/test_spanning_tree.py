import math
import random
from collections import Counter
from fractions import Fraction
from itertools import combinations

import networkx as nx
import pytest

import nx_csaw as csaw
from nx_csaw_backend import spanning_tree
from tests.backend.graphs import kite
from tests.support.laws import LEVEL, assert_follows, p_value


def weighted(*edges):
    return nx.Graph([(u, v, {"weight": w}) for u, v, w in edges])


def two_triangles(link, scale=1):
    return weighted(
        *[(0, 1, 1), (1, 2, 2), (0, 2, 3), (3, 4, scale), (4, 5, 2 * scale), (3, 5, scale)],
        *[(0, 3, link), (2, 5, 3 * link)],
    )


def tree(G, weight="weight", seed=1):
    return nx.random_spanning_tree(G, weight, seed=seed, backend="csaw")


def shape(edges):
    return frozenset(frozenset(edge[:2]) for edge in edges)


def trees(G, weight="weight", count=2000):
    seed = random.Random(1)
    return Counter(shape(tree(G, weight, seed).edges) for _ in range(count))


def tree_law(G, weight="weight"):
    masses = Counter()
    for edges in combinations(G.edges(data=True), len(G) - 1):
        H = nx.Graph(edge[:2] for edge in edges)
        if len(H) == len(G) and nx.is_tree(H):
            masses[shape(edges)] += math.prod(Fraction(d.get(weight, 1)) for *_, d in edges)
    return {edges: float(mass / masses.total()) for edges, mass in masses.items()}


@pytest.mark.parametrize(
    ("G", "weight"),
    [
        (nx.wheel_graph(5), None),
        (kite(), None),
        (kite(), "weight"),
        (kite(nx.MultiGraph), "weight"),
        (kite(nx.MultiGraph), None),
        (two_triangles(1e-12), "weight"),
        (two_triangles(1e-300, scale=1e300), "weight"),
        (weighted((0, 1, 1e308), (1, 2, 1.5e308), (0, 2, 1e308), (2, 3, 5e-324)), "weight"),
    ],
)
def test_trees_follow_the_law(G, weight):
    assert_follows(trees(G, weight), tree_law(G, weight))


def test_a_slightly_wrong_law_is_noticed():
    G = weighted((0, 1, 1), (1, 2, 1), (0, 2, 1))
    assert p_value(trees(G), tree_law(weighted((0, 1, 1.5), (1, 2, 1), (0, 2, 1)))) < LEVEL


def test_running_out_of_steps_biases_nothing(monkeypatch):
    """Here many runs are cut short. Keeping the tree of a trial run would fail this test."""
    monkeypatch.setattr(spanning_tree, "_STEPS_PER_ARC", 1)
    G = two_triangles(0.15, scale=4)
    assert_follows(trees(G, count=6000), tree_law(G))


def test_a_tree_does_not_depend_on_where_the_kernel_pauses(monkeypatch):
    G = nx.les_miserables_graph()
    expected = shape(tree(G).edges)
    monkeypatch.setattr(spanning_tree, "_STEPS_AT_ONCE", 3)
    assert shape(tree(G).edges) == expected != shape(tree(G, seed=2).edges)


def assert_spans(T, G):
    assert type(T) is nx.Graph
    assert list(T) == list(G)
    assert nx.is_tree(T)
    assert all(G.has_edge(*edge) for edge in T.edges)


def test_large_clusters_joined_by_tiny_weights():
    G = nx.disjoint_union_all([nx.grid_2d_graph(30, 30)] * 3)
    G.add_weighted_edges_from([(0, 900, 1e-12), (5, 1000, 1e-12), (901, 1800, 1e-40)])
    T = tree(G)
    assert_spans(T, G)
    assert T.has_edge(0, 900) != T.has_edge(5, 1000)


@pytest.mark.parametrize("decades", [6, 20, 300])
def test_weights_of_every_size(decades):
    G, rng = nx.grid_2d_graph(25, 25), random.Random(2)
    nx.set_edge_attributes(G, {e: 10 ** rng.uniform(-decades, decades) for e in G.edges}, "weight")
    assert_spans(tree(G), G)


def test_real_graphs(data):
    rows = (data / "foodweb-baydry.konect").read_text().splitlines()
    foodweb = nx.parse_edgelist(rows, comments="%", data=[("weight", float)])
    authors = csaw.read_graph(data / "netscience.mtx").to_networkx()
    for G in (foodweb, authors.subgraph(max(nx.connected_components(authors), key=len))):
        assert_spans(tree(G), G)


@pytest.mark.parametrize(
    "G", [nx.empty_graph(2), weighted((0, 1, 1), (2, 3, 1)), two_triangles(0), weighted((0, 1, 0))]
)
def test_a_disconnected_graph_has_no_tree(G):
    with pytest.raises(nx.NetworkXError, match=r"not connected.* joins \d and \d"):
        tree(G)


def test_a_bad_weight_is_named():
    with pytest.raises(ValueError, match=r"edge \(0, 3\)"):
        tree(two_triangles(-1))


def test_trivial_graphs():
    assert len(tree(nx.Graph())) == 0
    assert nx.utils.graphs_equal(tree(nx.Graph([("a", "a")])), nx.empty_graph(["a"]))


def test_an_edited_weight_is_noticed():
    G = weighted((0, 1, 1), (1, 2, 1), (0, 2, 0))
    assert not tree(G).has_edge(0, 2)
    G[0][2]["weight"], G[0][1]["weight"] = 1, 0
    assert tree(G).has_edge(0, 2)


def test_ctrl_c_ends_a_run_that_would_take_for_ever(monkeypatch, ctrl_c):
    G = two_triangles(1e-15)
    tree(G)  # compiles
    monkeypatch.setattr(spanning_tree, "_STEPS_PER_ARC", 10**20)  # Wilson's order, come what may
    ctrl_c()
    with pytest.raises(KeyboardInterrupt):
        tree(G)


def test_a_light_bridge_between_two_cliques():
    """This takes a maximum spanning tree from SciPy, whose older releases want int32 indices."""
    G = nx.barbell_graph(6, 0)
    nx.set_edge_attributes(G, 1.0, "weight")
    G[5][6]["weight"] = 1e-3
    assert nx.is_tree(nx.random_spanning_tree(G, "weight", seed=1, backend="csaw"))
