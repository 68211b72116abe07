"""`split_edges`: what each part holds, and the laws of its draws."""

import pickle
from collections import Counter
from itertools import combinations, permutations
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest
from scipy.stats import chisquare

import nx_csaw as csaw

KARATE = nx.karate_club_graph()


def pairs(frame, label):
    return list(map(tuple, frame.loc[frame["label"] == label, ["src", "dst"]].to_numpy().tolist()))


def parts(split):
    return split.train, split.validation, split.test


def links(edges):
    return {frozenset(edge[:2]) for edge in edges if edge[0] != edge[1]}


def tangle(kind):
    """Two components and an isolated node, with parallel edges, reverse edges and self-loops."""
    G, edges = kind(name="tangle"), [*KARATE.edges, (40, 41), (41, 42), (42, 40), (3, 3), (40, 40)]
    edges += edges[::4] + [(v, u) for u, v in edges[::3]]
    G.add_edges_from((f"n{u}", f"n{v}", {"t": i}) for i, (u, v) in enumerate(edges))
    G.add_node("alone", colour="red")
    return G


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
@pytest.mark.parametrize("time", [None, "t"])
def test_nothing_is_shared_between_the_parts(kind, time):
    G = tangle(kind)
    split = csaw.split_edges(G, 0.3, validation=0.2, time=time, negatives=3, seed=1)
    train, validation, test = (links(pairs(part, 1)) for part in parts(split))
    assert (len(train), len(validation), len(test)) == (41, 16, 24)
    assert train | validation | test == links(G.edges)
    expected = G.copy()
    expected.remove_edges_from([e for e in G.edges if frozenset(e[:2]) in validation | test])
    assert type(split.graph) is kind
    assert nx.utils.graphs_equal(split.graph, expected)
    positives = [pair for part in parts(split) for pair in pairs(part, 1)]
    assert all(G.has_edge(*pair) for pair in positives)
    assert len(positives) == (nx.DiGraph if G.is_directed() else nx.Graph)(G).size() - 2
    negatives = [pair for part in parts(split) for pair in pairs(part, 0)]
    assert len(links(negatives) - links(G.edges)) == len(negatives)
    assert all(len(pairs(part, 0)) == 3 * len(pairs(part, 1)) for part in parts(split))


@pytest.mark.parametrize("kind", [nx.Graph, nx.MultiDiGraph])
def test_components_stay_connected_down_to_a_forest(kind):
    split = csaw.split_edges(tangle(kind), 46 / 81, seed=1)
    assert nx.number_connected_components(nx.Graph(split.graph)) == 3
    with pytest.raises(ValueError, match=r"hold out 47 of the 81 .* only 46 can go"):
        csaw.split_edges(tangle(kind), 47 / 81)


def test_each_edge_goes_at_random_among_those_that_can():
    G = nx.Graph([(0, 1), (1, 2), (2, 0), (2, 3), (3, 4), (4, 5), (5, 2), (5, 6)])
    law = Counter()
    for first, second in permutations(G.edges, 2):
        once = nx.restricted_view(G, [], [first])
        if nx.is_connected(nx.restricted_view(once, [], [second])):
            law[frozenset(map(frozenset, (first, second)))] += 1 / (7 - len(list(nx.bridges(once))))
    others = links(combinations(G, 2)) - links(G.edges)
    tests = [csaw.split_edges(G, 0.25, seed=seed).test for seed in range(300)]
    held = Counter(frozenset(links(pairs(test, 1))) for test in tests)
    drawn = Counter(frozenset(pair) for test in tests for pair in pairs(test, 0))
    assert (held.keys(), drawn.keys()) == (law.keys(), others)
    expected = [300 * chance / law.total() for chance in law.values()]
    assert chisquare([held[key] for key in law], expected).pvalue > 0.01
    assert chisquare(list(drawn.values())).pvalue > 0.01


def test_few_negatives_among_many_pairs_are_uniform():
    graph = csaw.as_graph(nx.cycle_graph(9))
    frames = [csaw.split_edges(graph, seed=seed).train for seed in range(100)]
    drawn = Counter(pair for frame in frames for pair in pairs(frame, 0))
    assert len(drawn) == 27
    assert chisquare(list(drawn.values())).pvalue > 0.01


def test_time_holds_out_the_pairs_that_were_joined_last():
    days = pd.to_datetime("2020-01-01") + pd.to_timedelta([1, 9, 2, 3, 4, 5, 5], "D")
    edges = pd.DataFrame({"src": list("abbcdef"), "dst": list("bacdefg"), "day": days})
    split = csaw.split_edges(edges, 0.3, validation=0.2, time="day", seed=1)
    found = [sorted(map("".join, pairs(part, 1))) for part in parts(split)]
    assert found == [["ab", "bc", "cd"], ["de"], ["ef", "fg"]]
    assert sorted(day for *_, day in split.graph.to_networkx().edges(data="day")) == sorted(
        days[:4]
    )


@pytest.mark.parametrize("directed", [False, True])
def test_negatives_cross_the_sides_the_way_that_edges_do(directed):
    table = pd.DataFrame([(u, i) for u in range(9) for i in range(9) if (u * i + u) % 4 == 0])
    graph = csaw.from_edgelist(table, 0, 1, bipartite=True, directed=directed)
    free = 81 - len(table)
    with pytest.raises(ValueError, match=f"only {free} pairs of nodes across its sides"):
        csaw.split_edges(graph)
    graph = csaw.from_edgelist(table[::2], 0, 1, bipartite=True, directed=directed)
    rows = pd.concat(parts(csaw.split_edges(graph, 0.05, seed=1)))
    assert (set(rows["src"].str[0]), set(rows["dst"].str[0])) == ({"L"}, {"R"})


@pytest.mark.parametrize("stored", [False, True])
def test_a_graph_gives_a_graph_that_saves_and_samples(tmp_path, stored):
    graph = csaw.from_edgelist(nx.to_pandas_edgelist(KARATE, "src", "dst").assign(kind="friend"))
    if stored:
        graph.save(tmp_path / "whole.csaw")
        graph = csaw.load(tmp_path / "whole.csaw")
    split = csaw.split_edges(graph, seed=1)
    expected = graph.to_networkx()
    expected.remove_edges_from(pairs(split.test, 1))
    split.graph.save(tmp_path / "rest.csaw")
    for rest in (csaw.load(tmp_path / "rest.csaw"), pickle.loads(pickle.dumps(split)).graph):
        assert nx.utils.graphs_equal(rest.to_networkx(), expected)
    walked = csaw.random_walks(split.graph, length=50, seed=1)
    assert all(nx.is_path(expected, walk) for walk in walked)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("time", [None, "weight"])
def test_a_matrix_keeps_the_weights_of_its_other_edges(directed, time):
    graph = csaw.from_scipy(nx.to_scipy_sparse_array(KARATE), directed=directed)
    split, expected = csaw.split_edges(graph, time=time, seed=1), graph.to_networkx()
    expected.remove_edges_from(pairs(split.test, 1))
    assert nx.utils.graphs_equal(split.graph.to_networkx(), expected)
    assert split.graph.number_of_edges() == expected.size() < graph.number_of_edges()


def test_a_seed_gives_one_split_whatever_the_order_of_the_edges():
    edges = nx.to_pandas_edgelist(KARATE, "src", "dst")
    first, again = (csaw.split_edges(rows, seed=1) for rows in (edges, edges[::-1]))
    assert all(map(pd.DataFrame.equals, parts(first), parts(again)))
    assert not first.test.equals(csaw.split_edges(edges, seed=2).test)


def test_a_stored_pickle_holds_what_it_held():
    path = Path(__file__).parents[1] / "pickles/version1_vectors/split.pkl"
    split = pickle.loads(path.read_bytes())
    assert sorted(split.graph.to_networkx().edges) == [(0, 1), (1, 2), (2, 3)]
    assert [sorted(pairs(part.to_pandas(), 1)) for part in parts(split)] == [
        [(0, 1), (1, 2), (2, 3)],
        [(3, 4)],
        [(4, 5)],
    ]
    assert repr(split).endswith("6 pairs to train on, 2 to validate on and 2 to test on>")
    assert b"nx_csaw._" not in pickle.dumps(split)


@pytest.mark.parametrize(
    ("G", "options", "error", "message"),
    [
        (KARATE, {"test": 5}, ValueError, "test must be a probability"),
        (KARATE, {"test": 0.5, "validation": 0.5}, ValueError, "must be under 1"),
        (KARATE, {"negatives": 0.5}, TypeError, "negatives must be an integer"),
        (KARATE, {"negatives": 10**20}, MemoryError, "fewer negatives"),
        (KARATE, {"time": "day"}, ValueError, r"the edge \(\d+, \d+\) has no 'day'"),
        (nx.path_graph(9), {}, ValueError, "only 0 can go"),
        (nx.empty_graph(3), {}, ValueError, "only 0 pairs"),
        (nx.complete_graph(5), {}, ValueError, "needs 10 distinct negatives"),
        (nx.Graph([(0, 1, {"t": 1}), (1, 2, {"t": 1})]), {"time": "t"}, ValueError, "same 't'"),
    ],
)
def test_bad_arguments_are_named(G, options, error, message):
    with pytest.raises(error, match=message):
        csaw.split_edges(G, **options)
