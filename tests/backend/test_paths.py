import random
from collections import Counter
from itertools import islice, pairwise

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import nx_csaw as csaw
from tests.backend.graphs import kite, needs_random_walk, path_law
from tests.support.enumerate_arcs import GRAPH_CLASSES
from tests.support.laws import LEVEL, assert_follows, p_value
from tests.support.memory import with_peak


def paths(G, *args, **kwargs):
    return nx.generate_random_paths(G, *args, backend="csaw", **kwargs)


def walk(G, steps, **kwargs):
    return list(islice(nx.random_walk(G, backend="csaw", **kwargs), steps + 1))


@pytest.mark.parametrize("weight", ["weight", None])
@pytest.mark.parametrize("kind", GRAPH_CLASSES)
def test_paths_follow_the_law(kind, weight):
    G = kite(kind)
    drawn = paths(G, 30_000, 3, weight=weight, seed=1)
    assert_follows(map(tuple, drawn), path_law(G, 3, weight))


def test_the_law_is_that_of_networkx():
    G = kite(nx.MultiGraph)
    drawn = nx.generate_random_paths(G, 4000, 2, seed=1, backend="networkx")
    assert_follows(map(tuple, drawn), path_law(G, 2, "weight"))


def test_a_slightly_wrong_law_is_noticed():
    G, H = kite(), kite()
    H["b"]["c"]["weight"] = 2.3
    assert p_value(map(tuple, paths(G, 30_000, 3, seed=1)), path_law(H, 3, "weight")) < LEVEL


def test_paths_from_a_source():
    drawn = paths(kite(), 10_000, 2, source="c", seed=2)
    assert_follows(map(tuple, drawn), path_law(kite(), 2, "weight", ["c"]))


def test_batches_repeat_no_path():
    drawn = list(map(tuple, paths(nx.complete_graph(30), 3000, 40, source=0, seed=3)))
    assert len(set(drawn)) == 3000


def test_paths_are_lazy_and_a_prefix_of_any_longer_run():
    G = nx.karate_club_graph()
    assert list(islice(paths(G, 10**15, seed=4), 5000)) == list(paths(G, 5000, seed=4))


def test_index_map_grows_with_the_paths_yielded():
    index_map = {"other": {7}, 0: {99}}
    drawn = list(islice(paths(nx.cycle_graph(4), 50, 2, index_map, seed=5), 9))
    expected = {node: {i for i, path in enumerate(drawn) if node in path} for node in range(4)}
    assert index_map == expected | {"other": {7}, 0: expected[0] | {99}}


@pytest.mark.parametrize("edges", [[(0, 1)], [(0, 1), (1, 0, {"weight": 0})]])
def test_leaving_a_dead_end_raises_but_arriving_does_not(edges):
    G = nx.DiGraph(edges)
    assert list(paths(G, 1, 1, source=0)) == [[0, 1]]
    with pytest.raises(ValueError, match=r"probabilities contain NaN.*node 1"):
        next(paths(G, 1, 2, source=0))


def test_no_paths_and_no_steps():
    assert list(paths(nx.Graph(), 0)) == []
    assert list(paths(nx.empty_graph(["a"]), 2, 0)) == [["a"], ["a"]]


@pytest.mark.parametrize(
    ("G", "arguments", "error", "message"),
    [
        (nx.Graph(), (1,), ValueError, "no node"),
        (kite(), (-1,), ValueError, "sample_size"),
        (kite(), (1, 2.5), TypeError, "path_length"),
        (nx.Graph([(0, 1, {"weight": -1})]), (1,), ValueError, r"edge \(0, 1\)"),
        (nx.Graph([(0, 1, {"weight": "heavy"})]), (1,), ValueError, r"edge \(0, 1\)"),
    ],
)
def test_bad_input_is_refused_before_iteration(G, arguments, error, message):
    with pytest.raises(error, match=message):
        paths(G, *arguments)


def test_an_unknown_source_raises_as_in_networkx():
    drawn = paths(kite(), 1, source="z")
    with pytest.raises(nx.NodeNotFound, match="Initial node z not in G"):
        next(drawn)


def test_labels_come_back_as_they_went_in():
    labels = [2**70, "a", (1, 2), -1]
    assert list(paths(nx.path_graph(labels, nx.DiGraph), 1, 3, source=2**70)) == [labels]
    graph = csaw.from_edgelist(pd.DataFrame({"src": [10, 20], "dst": [20, 30]}))
    assert {type(node) for path in paths(graph, 20) for node in path} == {int}


@pytest.mark.parametrize("make", [int, np.random.RandomState, np.random.default_rng])
def test_a_seed_fixes_the_paths(make):
    one, same, other = (list(paths(kite(), 20, seed=make(seed))) for seed in (5, 5, 6))
    assert one == same != other


def test_settings_do_not_change_the_paths(config):
    G = nx.karate_club_graph()
    expected = list(paths(G, 4000, seed=6))
    with config(threads=7, partitions=3):
        assert list(paths(G, 4000, seed=6)) == expected


@needs_random_walk
@pytest.mark.parametrize("weight", ["weight", None])
@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_a_long_walk_follows_the_law_from_each_visit(kind, weight):
    G = kite(kind)
    nodes, tours, at = walk(G, 150_000, start="a", weight=weight, seed=7), Counter(), 0
    while at + 3 < len(nodes):  # stretches that share no step are independent
        if nodes[at] == "a":
            tours[tuple(nodes[at : at + 4])] += 1
            at += 2
        at += 1
    assert_follows(tours, path_law(G, 3, weight, ["a"]))


@needs_random_walk
def test_a_walk_runs_on_across_batches_to_its_dead_end():
    for size in (1, 256, 257, 258, 2000):
        G = nx.path_graph(size, nx.DiGraph)
        assert list(nx.random_walk(G, start=0, backend="csaw")) == list(range(size))


@needs_random_walk
def test_batches_of_a_walk_share_no_draws():
    leaves = walk(nx.star_graph(1000), 300_000, start=0, seed=8)[1::2]
    stretches = list(zip(*(leaves[shift:] for shift in range(6)), strict=False))
    assert len(set(stretches)) == len(stretches)


@needs_random_walk
def test_an_unseeded_walk_follows_the_global_generator():
    G, state = nx.complete_graph(9), random.getstate()
    one, other = walk(G, 30, start=0), walk(G, 30, start=0)
    random.setstate(state)
    assert walk(G, 30, start=0) == one != other


@needs_random_walk
def test_a_walk_checks_its_arguments_at_once():
    with pytest.raises(nx.NodeNotFound):
        nx.random_walk(kite(), start="z", backend="csaw")
    with pytest.raises(ValueError, match="not negative"):
        nx.random_walk(nx.Graph([(0, 1, {"w": -2})]), start=0, weight="w", backend="csaw")


@pytest.mark.parametrize("name", ["facebook", "lastfm"])
def test_every_step_is_an_edge_of_a_real_graph_and_no_matrix_is_made(data, name):
    G = nx.from_edgelist(pd.read_csv(data / f"{name}_edges.csv").to_numpy().tolist())
    list(paths(nx.path_graph(2), 1))  # compiles
    drawn, peak = with_peak(lambda: list(paths(G, 200, 79, seed=9)))
    assert peak < len(G) ** 2
    assert [len(path) for path in drawn] == [80] * 200
    assert all(G.has_edge(*step) for path in drawn for step in pairwise(path))


@needs_random_walk
def test_walks_on_a_real_directed_graph_end_only_at_sinks(data):
    G = nx.read_edgelist(data / "wiki-Vote.txt", create_using=nx.DiGraph)
    for seed, start in enumerate(list(G)[:100]):
        nodes = list(nx.random_walk(G, start=start, seed=seed, backend="csaw"))
        assert nx.is_path(G, nodes)
        assert G.out_degree(nodes[-1]) == 0
