"""Betweenness, distances and triangles: the same results, types, orders and errors as NetworkX."""

import math
import random

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import nx_csaw as csaw

KINDS = [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph]


def tangle(kind, connected=True):
    """Odd labels in no order, loops, ties, missing weights and, if it may, parallel edges."""
    rng, G = random.Random(1), kind()
    nodes = rng.sample([*range(12), *"abcdefgh", (0, "x"), (1, None), 2.5, frozenset()], 24)
    if connected:
        nx.add_cycle(G, rng.sample(nodes, 24))
    else:
        G.add_edges_from([("far", "away"), ("alone", "alone")])
    for u, v in [*(rng.choices(nodes, k=2) for _ in range(60)), *[("a", "b")] * 3, ("c", "c")]:
        G.add_edge(u, v, **rng.choice([{}, {"cost": 1}, {"cost": 2}, {"cost": 0.5}]))
    return G


GRAPHS = {kind.__name__: tangle(kind) for kind in KINDS}
GRAPHS |= {f"broken {kind.__name__}": tangle(kind, connected=False) for kind in KINDS}
GRAPHS |= {f"path of {size}": nx.path_graph(size) for size in range(4)}
GRAPHS |= {
    "no edges": nx.empty_graph(3, nx.DiGraph),
    "subgraph": GRAPHS["Graph"].subgraph([*"abcdefgh", 1, 2, 3]),
    "reversed view": GRAPHS["MultiDiGraph"].reverse(copy=False),
    "undirected view": GRAPHS["Graph"].to_directed().to_undirected(as_view=True),
}
SOME = ["a", 1, 2, "a", "absent"]
CALLS = {
    "betweenness_centrality": [
        {"k": k, "normalized": normalized, "endpoints": endpoints, "seed": 3}
        for k in (None, 0, 1, 2, 24, 99)
        for normalized in (True, False)
        for endpoints in (True, False)
    ],
    "edge_betweenness_centrality": [
        {"k": k, "normalized": normalized, "seed": 3}
        for k in (None, 0, 1, 2, 24, 99)
        for normalized in (True, False)
    ],
    "closeness_centrality": [{}, {"wf_improved": False}, {"u": 1}, {"u": "absent"}],
    "harmonic_centrality": [
        {"nbunch": nbunch, "sources": sources}
        for nbunch in (None, SOME, 1, [], 99, [[1]])
        for sources in (None, SOME, "abcdefg")
    ],
    "average_shortest_path_length": [
        {"method": method}
        for method in (None, "unweighted", "dijkstra", "bellman-ford", "floyd-warshall", "magic")
    ],
    "average_clustering": [
        {},
        {"nodes": SOME},
        {"nodes": []},
        {"nodes": 99},
        {"count_zeros": False},
    ],
}
WEIGHT = {"closeness_centrality": "distance", "harmonic_centrality": "distance"}


def assert_same(ours, theirs):
    assert type(ours) is type(theirs)
    if isinstance(theirs, dict):
        assert list(ours) == list(theirs)
        assert list(map(type, ours.values())) == list(map(type, theirs.values()))
    assert ours == pytest.approx(theirs, rel=1e-12, abs=0, nan_ok=True)


def assert_as_networkx(function, G, **options):
    """An error of ours may add its cause to NetworkX's message."""
    try:
        theirs = function(G, **options, backend="networkx")
    except (nx.NetworkXException, ValueError, ZeroDivisionError) as error:
        theirs = error
    if isinstance(theirs, Exception):
        with pytest.raises(type(theirs)) as ours:
            function(G, **options, backend="csaw")
        assert str(theirs) in str(ours.value)
    else:
        assert_same(function(G, **options, backend="csaw"), theirs)


@pytest.mark.parametrize("weight", [None, pytest.param("cost", marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", CALLS)
def test_every_option_on_every_kind_of_graph(name, weight):
    for G in GRAPHS.values():
        for options in CALLS[name]:
            assert_as_networkx(
                getattr(nx, name), G, **options, **{WEIGHT.get(name, "weight"): weight}
            )


@pytest.mark.parametrize("function", [nx.transitivity, nx.global_efficiency])
def test_functions_without_options(function):
    for G in GRAPHS.values():
        assert_as_networkx(function, G)


@pytest.mark.parametrize("function", [nx.betweenness_centrality, nx.edge_betweenness_centrality])
@pytest.mark.parametrize("generator", [random.Random, np.random.RandomState, np.random.default_rng])
@pytest.mark.parametrize("k", [5, 34])
def test_a_generator_gives_the_same_pivots_and_is_left_in_the_same_state(function, generator, k):
    G, ours, theirs = nx.karate_club_graph(), generator(1), generator(1)
    assert_same(function(G, k, seed=ours, backend="csaw"), function(G, k, seed=theirs))
    assert ours.random() == theirs.random()


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_the_diameter_starts_where_networkx_does(kind):
    """With every row in the order of the nodes, ties are broken alike too."""
    edges = nx.gnm_random_graph(30, 25, seed=0, directed=kind is nx.DiGraph).edges
    G = nx.empty_graph(30, kind)
    G.add_edges_from(sorted([*edges, *nx.cycle_graph(30, kind).edges]))
    bounds = [nx.approximation.diameter(G, seed, backend="csaw") for seed in range(40)]
    assert bounds == [nx.approximation.diameter(G, seed) for seed in range(40)]
    assert len(set(bounds)) > 1


def test_the_diameter_of_trees_and_of_broken_graphs():
    for G in (nx.random_labeled_tree(50, seed=1), *map(nx.path_graph, range(3))):
        assert_as_networkx(nx.approximation.diameter, G, seed=1)
    for kind in KINDS:
        assert_as_networkx(nx.approximation.diameter, tangle(kind, connected=False), seed=1)


@pytest.mark.parametrize("kind", KINDS)
def test_the_diameter_is_within_a_factor_of_two(kind):
    G = tangle(kind)
    exact = nx.diameter(G)
    assert all(
        exact / 2 <= nx.approximation.diameter(G, s, backend="csaw") <= exact for s in range(9)
    )


@pytest.mark.parametrize("kind", KINDS)
def test_a_graph_of_ours_has_the_answers_of_its_networkx_form(kind):
    G = nx.convert_node_labels_to_integers(tangle(kind))
    frame = nx.to_pandas_edgelist(G).drop(columns="cost")
    graphs = [csaw.from_edgelist(frame, "source", "target", directed=G.is_directed())]
    graphs.append(csaw.from_scipy(nx.to_scipy_sparse_array(G), directed=G.is_directed()))
    for graph in graphs:
        for function in (nx.edge_betweenness_centrality, nx.harmonic_centrality):
            assert function(graph) == pytest.approx(function(graph.to_networkx()))


@pytest.mark.slow
def test_weights_of_zero_and_edited_weights():
    G = tangle(nx.DiGraph)
    for cost in (7, 0):
        G["a"]["b"]["cost"] = cost
        assert_as_networkx(nx.closeness_centrality, G, distance="cost")
        assert_as_networkx(nx.harmonic_centrality, G, distance="cost")
        assert_as_networkx(nx.average_shortest_path_length, G, weight="cost")
    with pytest.raises(ValueError, match="weigh"):
        nx.betweenness_centrality(G, weight="cost", backend="csaw")


@pytest.mark.parametrize("cost", [-1, math.nan, "far"])
def test_a_bad_weight_names_its_edge(cost):
    G = nx.Graph([(0, 1), (1, 2, {"cost": cost})])
    with pytest.raises(ValueError, match=r"\(1, 2\)"):
        nx.closeness_centrality(G, distance="cost", backend="csaw")


def test_networkx_functions_that_call_ours_keep_their_answers(eager, ran):
    G, B = nx.les_miserables_graph(), nx.davis_southern_women_graph()
    calls = [
        lambda: nx.local_efficiency(G),
        lambda: nx.bipartite.betweenness_centrality(B, B.graph["top"]),
        lambda: nx.incremental_closeness_centrality(G.copy(), ("Napoleon", "Cosette")),
        lambda: sorted(map(len, next(nx.community.girvan_newman(G)))),
    ]
    with nx.config.backend_priority(algos=[]):
        expected = [call() for call in calls]
    for call, theirs in zip(calls, expected, strict=True):
        before = len(ran())
        assert_same(call(), theirs)
        assert len(ran()) > before


@pytest.mark.parametrize(
    ("function", "options"),
    [
        (nx.betweenness_centrality, {"weight": "zero"}),
        (nx.average_shortest_path_length, {"weight": "signed", "method": "bellman-ford"}),
        (nx.average_clustering, {"weight": "signed"}),
        (nx.closeness_centrality, {"distance": "absent"}),
    ],
)
def test_weights_that_we_refuse_fall_back_to_networkx_where_that_is_allowed(function, options):
    edges = {"src": [0, 1, 2], "dst": [1, 2, 0], "zero": [0, 1, 2], "signed": [-1, 2, 3]}
    graph = csaw.from_edgelist(pd.DataFrame(edges), directed=True)
    with pytest.raises(ValueError, match=next(iter(options.values())).replace("zero", "0|zero")):
        function(graph, **options)
    with nx.config(fallback_to_nx=True):
        assert function(graph, **options) == function(graph.to_networkx(), **options)
