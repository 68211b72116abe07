"""Which calls we take under `backend_priority`, and which we leave to NetworkX."""

import inspect
import math
import types
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

import nx_csaw as csaw
from nx_csaw_backend.cache import may_be_converted
from nx_csaw_backend.interface import backend, implementation
from nx_csaw_backend.registry import FUNCTIONS
from tests.backend.graphs import kite

LITTLE, CONVERTING, LOADING = "too little work", "converting G costs more", "loading nx-csaw"
WHOLE_GRAPH = [
    "average_clustering",
    "average_shortest_path_length",
    "betweenness_centrality",
    "closeness_centrality",
    "edge_betweenness_centrality",
    "global_efficiency",
    "harmonic_centrality",
    "rich_club_coefficient",
    "transitivity",
]


def verdict(name, *args, **kwargs):
    return backend.should_run(name, args, kwargs)


def converted(G):
    csaw.as_graph(G)
    return G


@pytest.fixture
def G():
    return nx.random_regular_graph(6, 5000, seed=1)


@pytest.mark.parametrize(
    ("name", "small", "large"),
    [
        ("descendants_at_distance", {"source": 0, "distance": 2}, {"distance": 9}),
        ("ego_graph", {"n": 0}, {"radius": 3}),
        ("ego_graph", {"n": 0}, {"undirected": True}),
        ("approximate_average_clustering", {"trials": 10}, {"trials": 100_000}),
        ("betweenness_centrality", {"k": 1}, {"k": 20}),
        ("edge_betweenness_centrality", {"k": 1}, {"k": None}),
        ("harmonic_centrality", {"nbunch": []}, {"nbunch": [1, 2]}),
        ("average_clustering", {"nodes": [1, 2]}, {"nodes": range(4000)}),
        ("random_reference", {"niter": 0}, {"niter": 1}),
    ],
)
def test_a_converted_graph_comes_to_us_only_for_enough_work(G, name, small, large):
    assert LITTLE in verdict(name, converted(G), **small)
    assert verdict(name, G=G, **small | large) is True


@pytest.mark.parametrize(
    ("name", "small", "large"),
    [
        ("generate_random_paths", {"sample_size": 3}, {"sample_size": 3000}),
        ("panther_similarity", {"source": "a", "eps": 0.9}, {"eps": 0.05}),
        ("panther_vector_similarity", {"source": "a", "D": 2}, {"eps": 0.05}),
    ],
)
def test_paths_come_to_us_if_they_are_many_or_the_graph_is_large(G, name, small, large):
    assert LITTLE in verdict(name, kite(), **small)
    assert verdict(name, kite(), **small | large) is True
    assert verdict(name, G, **small) is True


def test_a_walk_of_unknown_length_is_left_to_networkx(G):
    assert LITTLE in verdict("random_walk", converted(G), start=0)


def test_only_a_large_ego_graph_repays_a_conversion(G):
    assert CONVERTING in verdict("ego_graph", G, 0, 3)
    assert verdict("ego_graph", G, 0, 6) is True
    assert verdict("ego_graph", G, 0, undirected=True) is True


def test_a_plain_search_never_repays_a_conversion(G):
    assert LITTLE in verdict("descendants_at_distance", G, 0, 9)


def test_a_great_radius_is_no_work_in_a_small_component(G):
    nx.add_path(G, "abc")
    assert LITTLE in verdict("ego_graph", converted(G), "a", None)
    assert verdict("ego_graph", G, 0, None) is True
    assert verdict("ego_graph", converted(nx.path_graph(1000)), 0, 900) is True


def test_the_look_at_a_search_ends_when_it_cannot_come_to_enough():
    class Counted(dict):
        reads = 0

        def __getitem__(self, node):
            self.reads += 1
            return super().__getitem__(node)

    G = converted(nx.cycle_graph(1000))
    G._adj = Counted(G._adj)
    assert LITTLE in verdict("descendants_at_distance", G, 0, 100)
    assert 0 < G._adj.reads < 10


def test_after_a_look_in_vain_a_few_searches_are_declined_unseen(G):
    nx.add_path(G, "abc")
    assert LITTLE in verdict("descendants_at_distance", converted(G), "a", 9)
    taken = [verdict("descendants_at_distance", G, 0, 9) is True for _ in range(10)]
    assert taken == [False] * 7 + [True] * 3


def test_a_view_is_not_converted_for_a_part_of_it(G):
    view = G.subgraph(range(4000))
    assert LITTLE in verdict("ego_graph", view, 0, 9)
    assert LITTLE in verdict("approximate_average_clustering", view, 10**5)


def test_a_long_loop_earns_a_conversion_unless_it_edits_the_graph(G, priority, ran, caplog):
    for node in range(200):
        assert CONVERTING in verdict("ego_graph", G, 0, 3)
        G.add_node(node)
    assert any(verdict("ego_graph", G, 0, 3) is True for _ in range(200))
    G.add_node(0)
    nx.ego_graph(G, 0, 3)
    assert (ran(), may_be_converted(G)) == ([], False)
    assert f"because: {CONVERTING}" in caplog.text
    nx.transitivity(G)
    nx.ego_graph(G, 0, 3)
    assert ran() == ["transitivity", "ego_graph"]


def test_the_library_is_loaded_for_one_large_call_or_a_long_loop(G, monkeypatch):
    H = converted(nx.les_miserables_graph())
    monkeypatch.setattr(backend, "_forgone", 0.0)
    assert verdict("global_efficiency", G) is True
    monkeypatch.setattr(backend, "_forgone", 0.0)
    assert LOADING in verdict("global_efficiency", H)
    assert any(verdict("global_efficiency", H) is True for _ in range(20_000))
    monkeypatch.setattr(backend, "_forgone", 0.0)
    nx.transitivity(H, backend="csaw")
    assert verdict("global_efficiency", H) is True


RANDOM_CALLS = {
    "approximate_average_clustering": lambda size: {"trials": 10 * size},
    "betweenness_centrality": lambda size: {"k": min(size, 200)},
    "edge_betweenness_centrality": lambda size: {"k": min(size, 200)},
    "generate_random_paths": lambda size: {"sample_size": size},
    "panther_similarity": lambda size: {"source": 0, "eps": size**-0.5},
    "random_reference": lambda size: {"niter": size // 100, "connectivity": False},
    "rich_club_coefficient": lambda size: {"Q": size / 100},
    "sigma": lambda size: {"nrand": size // 100},
}


@pytest.mark.parametrize("name", RANDOM_CALLS)
def test_the_choice_for_a_random_call_ignores_earlier_calls(name, monkeypatch):
    G = nx.random_regular_graph(6, 200, seed=1)

    def choices():
        return [verdict(name, G, **RANDOM_CALLS[name](2**power)) is True for power in range(14)]

    monkeypatch.setattr(backend, "_forgone", 0.0)
    first = choices()
    assert set(first) == {False, True}
    assert all(choices() == first for _ in range(100))
    nx.transitivity(G, backend="csaw")  # loads the library, and converts the graph
    assert choices() == first


def test_every_function_that_takes_a_seed_counts_as_random():
    for name, function in FUNCTIONS.items():
        assert function.is_random == ("seed" in inspect.signature(implementation(name)).parameters)


def test_equal_seeded_calls_give_one_value(G, priority):
    assert len({nx.approximation.average_clustering(G, seed=2) for _ in range(200)}) == 1


@pytest.mark.parametrize("name", WHOLE_GRAPH)
def test_the_usual_questions_come_to_us_on_any_graph_but_a_tiny_one(name, monkeypatch):
    monkeypatch.setattr(backend, "_forgone", 0.0)
    assert verdict(name, nx.path_graph(3)) is not True
    assert verdict(name, nx.random_regular_graph(10, 2000, seed=1)) is True


def test_a_search_from_one_node_needs_a_conversion_and_a_large_component(G):
    nx.add_path(G, "abc")
    assert CONVERTING in verdict("closeness_centrality", G, 0)
    assert verdict("closeness_centrality", G.to_directed(), 0) is True  # NetworkX would copy it
    assert verdict("closeness_centrality", converted(G), 0) is True
    assert LITTLE in verdict("closeness_centrality", G, "a")


def test_an_iterator_of_nodes_is_not_used_up(G, priority):
    assert set(nx.harmonic_centrality(converted(G), iter([1, 2]))) == {1, 2}


@pytest.mark.parametrize("kind", [nx.Graph, nx.MultiDiGraph])
@pytest.mark.parametrize("odd", [-1, math.nan, math.inf, None, "1", Fraction(1, 3), 2**60 + 1])
def test_odd_weights_are_left_to_networkx(kind, odd):
    G = nx.cycle_graph(500, kind)
    G.add_edge(0, 9, cost=0, length=np.int64(2), odd=odd)
    assert verdict("closeness_centrality", G, distance="cost") is True
    assert verdict("closeness_centrality", G, distance="odd") is not True
    assert verdict("betweenness_centrality", G, weight="length") is True
    assert verdict("betweenness_centrality", G, weight="cost") is not True


def test_an_edge_that_has_a_weight_each_way_is_left_to_networkx():
    view = nx.cycle_graph(500, nx.DiGraph).to_undirected(as_view=True).subgraph(range(400))
    assert verdict("closeness_centrality", view) is True
    assert verdict("closeness_centrality", view, distance="weight") is not True


def test_a_cluster_needs_more_work(G, config):
    assert verdict("ego_graph", converted(G), 0, 3) is True
    config.client = types.SimpleNamespace(scheduler_info=None)
    assert LITTLE in verdict("ego_graph", G, 0, 3)
    assert verdict("ego_graph", G, 0, undirected=True) is True


@pytest.mark.parametrize(
    "call",
    [
        lambda G, **options: nx.ego_graph(G, "z", **options),
        lambda G, **options: nx.descendants_at_distance(G, "z", 3, **options),
        lambda G, **options: nx.descendants_at_distance(G, [], 3, **options),
        lambda G, **options: nx.approximation.average_clustering(G, "many", **options),
        lambda G, **options: nx.panther_similarity(G, "a", eps=0, **options),
        lambda G, **options: nx.panther_similarity(nx.empty_graph(3), 0, **options),
    ],
)
def test_bad_arguments_raise_what_networkx_does(call, priority):
    G = converted(kite())
    with pytest.raises((nx.NetworkXException, TypeError, ZeroDivisionError)) as theirs:
        call(G, backend="networkx")
    with pytest.raises(theirs.type) as ours:
        call(G)
    assert str(ours.value) == str(theirs.value)
