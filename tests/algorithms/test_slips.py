"""Arguments that look reasonable, and would silently mean something else."""

import datetime
import inspect

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import nx_csaw as csaw

K = nx.karate_club_graph()
TIMED = nx.DiGraph([(0, 2, {"time": 5}), (1, 2, {"time": 5})])


def sampled_before(starts, before, **options):
    sample = csaw.neighbor_sample(
        TIMED, starts, fanout=[-1], batch_size=1, before=before, **options
    )
    return sample.to_pandas()["src"].tolist()


@pytest.mark.parametrize("before", [{1: 9, 0: 1}, {1, 9}, pd.Series({1: 9, 0: 1})])
def test_query_times_keyed_by_node_are_refused(before):
    with pytest.raises(TypeError, match="not by key"):
        sampled_before([0, 1], before)


def test_query_times_in_order():
    queries = pd.DataFrame({"node": [0, 1], "time": [1, 9]}, index=[7, 3])
    assert sampled_before(queries["node"], queries["time"]) == [1]
    assert sampled_before([0, 1], pd.Series([1, 9])) == [1]
    assert sampled_before([0, 1], np.array(9)) == [0, 1]


def tensor(values):
    return pytest.importorskip("torch").tensor(values)


@pytest.mark.parametrize(
    "make",
    [
        tensor,
        lambda times: tensor(times).float().requires_grad_(),
        lambda times: list(tensor(times)),
        pa.array,
        lambda times: pa.chunked_array([times]),
        lambda times: list(pa.array(times)),
    ],
)
def test_query_times_from_another_library(make):
    assert sampled_before([0, 1], make([1, 9])) == [1]
    assert sampled_before([0], make([6])) == [0]
    assert sampled_before([0, 1], make([9])[0]) == [0, 1]


@pytest.mark.parametrize("make", [tensor, np.array])
def test_a_number_may_be_an_array_without_dimensions(make):
    options = {"length": 5, "walks_per_node": 2, "seed": 3}
    wrapped = {name: make(value) for name, value in options.items()} | {"jump": make(0.0)}
    assert csaw.random_walks(K, **wrapped)[:] == csaw.random_walks(K, **options)[:]
    assert csaw.neighbor_sample(K, make([0]), fanout=make(4)).number_of_edges() == 4


def along(metapath, node_type="club"):
    return csaw.metapath_walks(K, metapath=metapath, node_type=node_type, length=1)


@pytest.mark.parametrize(
    ("call", "complaint"),
    [
        (lambda: sampled_before([0], 9, bias="degree"), "cannot go with before"),
        (lambda: csaw.neighbor_sample(K, [0], fanout={0: 5}), "no edge's 'type' is 0"),
        (lambda: csaw.random_walks(K, length=1, weight=True), "must name an attribute"),
        (lambda: csaw.Sampler(revisit=False).walk(K, length=1), "e.dst.visited"),
        (lambda: csaw.Sampler(edge_bias=lambda e: e.dst.get("club", "none")), "must be a number"),
        (lambda: along([["Officer", "Mr. Hi"], ["Officer"]]), "make a call for each"),
        (lambda: along([("Officer", "Mr. Hi"), ("Officer",)]), "make a call for each"),
        (lambda: along(np.array([["Officer"], ["Mr. Hi"]])), "make a call for each"),
        (lambda: along(5), "one sequence of node types"),
        (lambda: along(None), "needs a metapath, an edge_metapath, or both"),
        (lambda: along(["Officer"], ["club"]), "node_type must name one attribute"),
        (lambda: csaw.temporal_walks(TIMED, length=1, time=["time"]), "time must name one"),
        (lambda: csaw.from_csr([0], [], directed="no"), "True or False"),
        (lambda: csaw.as_graph(K).labels([0.9]), "must be integers"),
        (lambda: csaw.as_graph(nx.to_pandas_edgelist(K, "club", "year")), "source=, target="),
    ],
)
def test_a_slip_is_named(call, complaint):
    with pytest.raises((TypeError, ValueError), match=complaint):
        call()


def test_a_comparison_that_cannot_be_true_is_an_error():
    with pytest.raises(ValueError, match="no node has the attribute 'clubb'"):
        csaw.Sampler(edge_bias=lambda e: e.dst["clubb"] == "Officer").walk(K, length=1)
    dated = nx.Graph([(0, 1, {"day": datetime.date(2020, 1, 1)})])
    with pytest.raises(ValueError, match="compare it with a time"):
        csaw.Sampler(edge_bias=lambda e: e["day"] == "2020-01-01").walk(dated, length=1)


def test_two_vertices_attributes_can_be_equal_without_being_numbers():
    loyal = csaw.Sampler(edge_bias=lambda e: e.src["club"] == e.dst["club"], neighbor_size=-1)
    edges = loyal.sample(K, list(K), depth=1).to_networkx().edges
    club = nx.get_node_attributes(K, "club")
    assert nx.utils.edges_equal(edges, [(u, v) for u, v in K.edges if club[u] == club[v]])


def test_shuffled_walks_keep_their_ends():
    walks = csaw.random_walks(nx.path_graph("abc", nx.DiGraph), length=2)
    walks.nodes[:] = walks.nodes[::-1]
    assert walks[:] == walks.to_lists() == [["c"], ["b", "c"], ["a", "b", "c"]]


def test_a_class_that_cannot_be_made_gives_way_to_the_plain_one():
    class Named(nx.Graph):
        def __init__(self, name):
            super().__init__([(0, 1)], name=name)

    assert type(csaw.sample_subgraph(Named("x"), 2)) is nx.Graph
    assert type(csaw.sample_subgraph(nx.check_planarity(nx.cycle_graph(4))[1], 3)) is nx.Graph


@pytest.mark.parametrize("sides", [("item", "user"), (1, 2), (False, True), ("a", 7)])
def test_any_two_values_are_the_sides_of_negative_pairs(sides):
    G = nx.path_graph(10)
    nx.set_node_attributes(G, {node: sides[node % 2] for node in G}, "bipartite")
    pairs = csaw.negative_sample(G, 100, seed=1)
    assert (set(pairs["src"] % 2), set(pairs["dst"] % 2)) == ({0}, {1})


@pytest.mark.parametrize("kind", [list, np.array, lambda v: np.array(v) / 2])
@pytest.mark.parametrize("name", ["personalization", "dangling"])
def test_a_vector_of_weights_is_not_taken_for_nodes(name, kind):
    G, vector = nx.path_graph(10), kind([0, 0, 0, 1, 0, 0, 0, 0, 0, 0])
    with pytest.raises(ValueError, match=r"weights or a list of nodes.*dict\(zip"):
        csaw.personalized_pagerank(G, **{name: vector})
    advised = csaw.personalized_pagerank(G, dict(zip(G, vector, strict=True)), seed=1)
    assert advised == csaw.personalized_pagerank(G, 3, seed=1)


@pytest.mark.parametrize("name", ["drop_last", "shuffle"])
def test_a_flag_of_batches_is_true_or_false(name):
    with pytest.raises(TypeError, match=f"{name} must be True or False"):
        csaw.NeighborBatches(nx.path_graph(3), fanout=[1], batch_size=2, **{name: "no"})


def test_a_share_of_one_is_the_whole_graph():
    G = nx.karate_club_graph()
    assert nx.utils.graphs_equal(csaw.sample_subgraph(G, 1.0, seed=1), G)


def test_help_can_see_the_fields_of_a_batch_and_the_options_of_its_source():
    assert all(hasattr(csaw.Minibatch, name) for name in ("e_id", "n_id", "edge_index", "labels"))
    ours, theirs = (
        inspect.signature(f).parameters for f in (csaw.NeighborBatches, csaw.neighbor_sample)
    )
    for name in theirs.keys() - {"G", "starts", "fanout", "backend"}:
        assert ours[name].default == theirs[name].default
