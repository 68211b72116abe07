"""Small inputs that have broken other samplers, each with its right result."""

import itertools
import math

import networkx as nx
import numpy as np
import pytest

import nx_csaw as csaw
from tests.support.enumerate_arcs import fan
from tests.support.enumerate_samples import observed_subsets
from tests.support.laws import assert_follows
from tests.support.memory import with_peak


def picked(G, fanout, count=10_000, **options):
    return csaw.neighbor_sample(G, [0] * count, fanout=[fanout], batch_size=1, seed=1, **options)


def test_subsets_of_a_star_are_even(selection):
    law = dict.fromkeys(itertools.combinations(range(5), 3), 1 / 10)
    assert_follows(observed_subsets(picked(nx.star_graph(5), 3)), law)


def test_every_candidate_is_drawn(selection):
    ends = picked(fan([1, 1, 1]), 1).to_pandas()["dst"]
    assert_follows(ends.tolist(), dict.fromkeys([1, 2, 3], 1 / 3))


@pytest.mark.parametrize("weighted", [False, True])
def test_random_bits_reach_both_ends_of_a_long_row(weighted, selection):
    leaves = np.arange(1, 40_001)
    star = csaw.from_csr([0] + [40_000] * 40_001, leaves, 1 + leaves % 2)
    weight = "weight" if weighted else None
    walks = csaw.random_walks(star, [0], length=1, walks_per_node=40_000, weight=weight, seed=1)
    sample = picked(star, 4, weight=weight)
    for ends in (walks.nodes[:, 1], sample.to_pandas()["dst"]):
        assert_follows(((ends - 1) // 1000).tolist(), dict.fromkeys(range(40), 1 / 40))


@pytest.mark.parametrize(("p", "q", "odds"), [(2, 4, (2, 4, 1)), (4, 0.5, (1, 4, 8))])
def test_node2vec_looks_back_at_the_right_vertex(p, q, odds, selection):
    G = nx.Graph(["sa", "ab", "ac", "bc", "bd"])
    walks = csaw.node2vec_walks(G, ["s"], length=3, p=p, q=q, walks_per_node=40_000, seed=1)
    law = {node: share / sum(odds) for node, share in zip("acd", odds, strict=True)}
    assert_follows((walk[3] for walk in walks if walk[2] == "b"), law)


def test_a_restart_does_not_end_the_walk():
    walks = csaw.random_walks(nx.cycle_graph(5), length=20, restart=0.9, seed=1)
    assert [len(walk) for walk in walks] == [21] * 5


WALKERS = [
    csaw.random_walks,
    csaw.metropolis_hastings_walks,
    lambda *args, **options: csaw.node2vec_walks(*args, p=0.5, q=2, **options),
]


@pytest.mark.parametrize("walker", WALKERS)
def test_an_isolated_start_stays_alone(walker):
    G = nx.empty_graph(10)
    G.add_edge(4, 5)
    assert walker(G, [0, 9], length=4).to_lists() == [[0], [9]]


def test_padding_is_not_read_as_a_node():
    G = nx.empty_graph("zab", nx.DiGraph)
    G.add_edge("a", "b")
    walks = csaw.random_walks(G, ["a"], length=4)
    assert (walks.to_lists(), walks.nodes.tolist()) == ([["a", "b"]], [[1, 2, -1, -1, -1]])


def test_replacement_at_degree_zero_gives_no_edges():
    sample = csaw.neighbor_sample(nx.empty_graph(1), [0], fanout=[3], replace=True)
    assert (sample.number_of_edges(), sample.nodes()) == (0, [0])


@pytest.mark.parametrize("replace", [False, True])
def test_a_row_of_zeros_is_a_dead_end(replace, selection):
    G = fan([0, 0])
    assert csaw.random_walks(G, [0], length=3, weight="weight").to_lists() == [[0]]
    assert picked(G, 1, 10, weight="weight", replace=replace).number_of_edges() == 0


@pytest.mark.parametrize("fanout", [2, 3, 9, -1])
def test_zeros_are_not_drawn_under_a_large_fanout(fanout):
    sample = picked(fan([0, 0, 7]), fanout, 100, weight="weight")
    assert observed_subsets(sample) == {(2,): 100}
    assert sample.stats["iterations"] <= 200


@pytest.mark.parametrize("bad", [-2, math.nan, math.inf, "heavy", "2", 1j, 10**400, [1]])
@pytest.mark.parametrize(
    "call",
    [
        lambda G: csaw.random_walks(G, length=1, weight="weight"),
        lambda G: csaw.node2vec_walks(G, length=1, q=2, weight="weight"),
        lambda G: csaw.neighbor_sample(G, ["a"], fanout=[-1], weight="weight"),
        lambda G: csaw.random_edge_sample(G, 1, weight="weight"),
    ],
)
def test_a_bad_weight_names_its_edge(call, bad):
    G = nx.DiGraph([("a", "b", {"weight": 2}), ("a", "c", {"weight": bad})])
    with pytest.raises(ValueError, match=r"'weight' of the edge \('a', 'c'\)"):
        call(G)


@pytest.mark.parametrize("collision", ["bipartite", "repeated", "updated"])
def test_dominant_weights_do_not_stall_the_third_pick(collision, config):
    config.collision = collision
    sample = picked(fan([1e12, 1e12, 1, 3]), 3, weight="weight")
    assert_follows(observed_subsets(sample), {(0, 1, 2): 1 / 4, (0, 1, 3): 3 / 4})
    assert sample.stats["iterations"] < 20 * len(sample)


def test_parallel_edges_each_count_and_are_told_apart():
    G = nx.MultiDiGraph(["ab", "ab", "ac"])
    frame = csaw.random_walks(G, ["a"], length=1, walks_per_node=10_000, seed=1).to_pandas()
    law = dict.fromkeys([("b", 0), ("b", 1), ("c", 2)], 1 / 3)
    assert_follows(zip(frame["dst"], frame["edge"], strict=True), law)


def test_a_queue_that_runs_dry_is_refilled():
    for seed in range(30):
        H = csaw.sample_subgraph(nx.star_graph(6), 6, method="neighbor", fanout=2, seed=seed)
        assert len(H) == 6


def test_a_fire_that_dies_is_lit_again():
    for seed in range(30):
        assert len(csaw.sample_subgraph(nx.path_graph(6), 5, p=0.01, seed=seed)) == 5


def test_a_thousand_walks_are_the_same_on_one_and_four_threads(config):
    def walks(threads):
        config.threads = threads
        return csaw.random_walks(nx.complete_graph(6), [0] * 1000, length=100, seed=1).to_lists()

    assert walks(1) == walks(4)


@pytest.mark.slow
def test_offsets_past_32_bits(tmp_path):
    filler = 2**31 + 5  # self-loops of node 0, which a sparse file holds for nothing
    indices = np.memmap(tmp_path / "indices", np.int32, "w+", shape=filler + 3)
    indices[filler:] = [2, 3, 1]
    graph = csaw.from_csr([0, filler, filler + 1, filler + 2, filler + 3], indices)
    walks = csaw.random_walks(graph, [1, 0], length=3, seed=1)
    assert walks.to_lists() == [[1, 2, 3, 1], [0, 0, 0, 0]]
    assert walks.to_pandas()["edge"].tolist()[:3] == [filler, filler + 1, filler + 2]
    sample = csaw.neighbor_sample(graph, [3], fanout=[2, 2])
    assert sample.to_pandas()["edge"].tolist() == [filler + 2, filler]
    (tmp_path / "indices").unlink()


@pytest.mark.parametrize("weight", [None, "weight"])
def test_node2vec_on_a_large_star_takes_linear_memory(weight):
    G, options = nx.star_graph(50_000), {"length": 4, "p": 0.5, "q": 2, "weight": weight, "seed": 1}
    G[0][1]["weight"] = 2
    graph = csaw.from_networkx(G)
    csaw.node2vec_walks(nx.karate_club_graph(), **options)  # compiles
    walks, peak = with_peak(lambda: csaw.node2vec_walks(graph, **options))
    assert (walks.lengths == 4).all()
    assert peak < 400 * 50_000


def test_any_hashable_label_comes_back():
    labels = [2**70, "a", (1, 2), -1]
    G = nx.path_graph(labels, nx.DiGraph)
    assert csaw.random_walks(G, [2**70], length=5).to_lists() == [labels]
    assert csaw.snowball_sample(G, [2**70], depth=3).to_pandas()["dst"].tolist() == labels[1:]


def test_unsorted_input_keeps_its_weights_and_edge_numbers(selection):
    graph = csaw.from_csr([0, 3, 3, 3, 3], [3, 1, 2], [0, 0, 1])
    walks = csaw.random_walks(graph, [0], length=1, walks_per_node=200, weight="weight", seed=1)
    for result in (walks, picked(graph, 1, 200, weight="weight")):
        assert result.to_pandas()[["dst", "edge"]].to_numpy().tolist() == [[2, 2]] * 200


@pytest.mark.parametrize("start", [3, -1, 2**32, 2**64, 0.5, "0", None])
@pytest.mark.parametrize("graph", [nx.path_graph(3), csaw.from_csr([0, 1, 2, 2], [1, 2])])
def test_an_unknown_start_is_not_found(graph, start):
    with pytest.raises(nx.NodeNotFound, match=f"{start!r} is not in"):
        csaw.random_walks(graph, [0, start], length=1)
    with pytest.raises(nx.NodeNotFound):
        csaw.snowball_sample(graph, [start], depth=1)


def test_no_edge_leaks_from_after_the_query_time():
    G = nx.DiGraph([(0, 1, {"time": 2}), (0, 2, {"time": 9})])
    assert csaw.neighbor_sample(G, [0], fanout=[2], before=5).nodes() == [0, 1]
