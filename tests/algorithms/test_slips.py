"""Arguments that look reasonable, and would silently mean something else."""

import datetime

import networkx as nx
import numpy as np
import pandas as pd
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


@pytest.mark.parametrize(
    ("call", "complaint"),
    [
        (lambda: sampled_before([0], 9, bias="degree"), "counts later edges"),
        (lambda: csaw.neighbor_sample(K, [0], fanout={0: 5}), "one count for each hop"),
        (lambda: csaw.random_walks(K, length=1, weight=True), "must name an attribute"),
        (lambda: csaw.Sampler(revisit=False).walk(K, length=1), "e.dst.visited"),
        (lambda: csaw.Sampler(edge_bias=lambda e: e.dst.get("club", "none")), "must be a number"),
        (lambda: csaw.from_csr([0], [], directed="no"), "True or False"),
        (lambda: csaw.as_graph(K).labels([0.9]), "must be integers"),
        (lambda: csaw.as_graph(nx.to_pandas_edgelist(K)), "source=, target="),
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
