"""Bad arguments, oversized requests, and requests for nothing."""

import math

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import nx_csaw as csaw

G = nx.karate_club_graph()
VALID = {
    csaw.random_walks: {"length": 2},
    csaw.node2vec_walks: {"length": 2},
    csaw.metropolis_hastings_walks: {"length": 2},
    csaw.neighbor_sample: {"fanout": [2]},
    csaw.layer_sample: {"layer_sizes": [2]},
    csaw.forest_fire_sample: {},
    csaw.snowball_sample: {"depth": 1},
    csaw.frontier_sample: {"steps": 2},
}


def call(function, graph=G, starts=(0,), **options):
    return function(graph, starts, **VALID[function] | options)


@pytest.mark.parametrize(
    ("function", "name", "value", "error"),
    [
        (csaw.random_walks, "length", -1, ValueError),
        (csaw.random_walks, "length", 2.0, TypeError),
        (csaw.random_walks, "length", True, TypeError),
        (csaw.random_walks, "walks_per_node", -1, ValueError),
        (csaw.random_walks, "restart", 1.1, ValueError),
        (csaw.random_walks, "jump", math.nan, ValueError),
        (csaw.random_walks, "stop", "0.1", TypeError),
        (csaw.random_walks, "bias", "pagerank", ValueError),
        (csaw.random_walks, "weight", len, TypeError),
        (csaw.random_walks, "weight", ["weight"], TypeError),
        (csaw.random_walks, "weight", np.ones(78), TypeError),
        (csaw.node2vec_walks, "p", 0, ValueError),
        (csaw.node2vec_walks, "q", -1, ValueError),
        (csaw.node2vec_walks, "q", math.nan, ValueError),
        (csaw.neighbor_sample, "fanout", [2, -2], ValueError),
        (csaw.neighbor_sample, "fanout", [1.5], TypeError),
        (csaw.neighbor_sample, "fanout", "25", TypeError),
        (csaw.neighbor_sample, "batch_size", 0, ValueError),
        (csaw.neighbor_sample, "direction", "both", ValueError),
        (csaw.layer_sample, "layer_sizes", [None], TypeError),
        (csaw.forest_fire_sample, "p", 1, ValueError),
        (csaw.snowball_sample, "depth", -1, ValueError),
        (csaw.frontier_sample, "steps", None, TypeError),
    ],
)
def test_a_bad_argument_is_named(function, name, value, error):
    with pytest.raises(error, match=f"^{name} must"):
        call(function, **{name: value})


def test_chances_of_moves_cannot_add_up_to_more_than_one():
    with pytest.raises(ValueError, match="at most 1"):
        call(csaw.random_walks, restart=0.6, jump=0.6)


def test_metropolis_hastings_refuses_a_directed_graph():
    with pytest.raises(nx.NetworkXNotImplemented, match="directed"):
        call(csaw.metropolis_hastings_walks, nx.DiGraph([(0, 1)]))


@pytest.mark.parametrize(
    ("function", "options"),
    [
        (csaw.random_walks, {"length": 10**14}),
        (csaw.random_walks, {"walks_per_node": 10**30}),
        (csaw.node2vec_walks, {"length": 2**32, "walks_per_node": 2**32}),
        (csaw.neighbor_sample, {"fanout": [10**14], "replace": True}),
        (csaw.neighbor_sample, {"fanout": [10**30], "replace": True}),
        (csaw.frontier_sample, {"steps": 2**30, "starts": [0] * 10**5, "batch_size": 1}),
    ],
)
def test_an_oversized_request_is_refused_with_its_size_and_a_way_out(function, options):
    with pytest.raises(MemoryError, match=r"would take [\d.,]+ [TP]B.*csaw\.stream"):
        call(function, **options)


def test_picks_whose_count_overflows_are_refused():
    sampler = csaw.Sampler(neighbor_size=2**62, per="layer", replace=True)
    with pytest.raises(MemoryError, match="would take"):
        sampler.sample(G, [0, 1], depth=1, batch_size=1)


@pytest.mark.parametrize(
    ("function", "options", "edges"),
    [
        (csaw.neighbor_sample, {"fanout": [10**30]}, 16),
        (csaw.neighbor_sample, {"batch_size": 10**30}, 2),
        (csaw.layer_sample, {"layer_sizes": [10**30]}, 16),
        (csaw.snowball_sample, {"depth": 10**30}, 156),
    ],
)
def test_a_huge_limit_is_no_limit(function, options, edges):
    assert call(function, **options).number_of_edges() == edges


@pytest.mark.parametrize("graph", [G, nx.Graph(), csaw.from_csr([0], [], directed=False)], ids=str)
@pytest.mark.parametrize("function", VALID)
def test_no_starts_give_an_empty_result(function, graph):
    result = call(function, graph, [])
    assert list(result.to_pandas().columns) == ["instance", "hop", "src", "dst", "edge"]
    assert len(result.to_pandas()) == len(result.to_networkx(induced=True)) == 0


@pytest.mark.parametrize("function", VALID)
def test_an_edgeless_graph_gives_the_starts_alone(function):
    H = call(function, nx.empty_graph(4), [3, 1]).to_networkx()
    assert (list(H), H.number_of_edges()) == ([3, 1], 0)


def test_requests_for_nothing():
    assert call(csaw.random_walks, starts=[4, 2], length=0).to_lists() == [[4], [2]]
    assert call(csaw.random_walks, walks_per_node=0).nodes.shape == (0, 3)
    assert call(csaw.neighbor_sample, fanout=[]).nodes() == [0]
    assert call(csaw.layer_sample, layer_sizes=[0, 3]).nodes() == [0]
    assert call(csaw.frontier_sample, steps=0).nodes() == [0]
    assert csaw.random_node_sample(G, 0).nodes() == csaw.random_edge_sample(G, 0).nodes() == []
    assert csaw.random_node_sample(nx.Graph(), 0, bias="degree").nodes() == []


@pytest.mark.parametrize("function", [csaw.random_node_sample, csaw.random_edge_sample])
def test_a_one_pass_sample_cannot_exceed_the_graph(function):
    with pytest.raises(ValueError, match="size is 100, but the graph has only"):
        function(G, 100)


@pytest.mark.parametrize(
    "container",
    [tuple, iter, dict.fromkeys, np.array, pd.Series, pd.Index, pl.Series, pa.array],
)
@pytest.mark.parametrize("labels", [[7, 3, 5], ["g", "c", "e"]], ids=["numbers", "text"])
@pytest.mark.parametrize("from_frame", [False, True])
def test_starts_come_in_any_container_and_keep_their_order(from_frame, labels, container):
    frame = pd.DataFrame({"src": labels[:2], "dst": labels[1:]})
    graph = frame if from_frame else nx.path_graph(labels)
    walks = csaw.random_walks(graph, container(labels[::-1]), length=0, walks_per_node=2)
    assert walks.to_lists() == [[label] for label in labels[::-1] for _ in range(2)]


@pytest.mark.parametrize("start", ["ab", ("a", "b"), 3, np.int64(3), np.array(3)])
def test_a_lone_node_is_one_start(start):
    graph = nx.path_graph(["a", "b", "ab", ("a", "b"), 3])
    assert csaw.random_walks(graph, start, length=0).to_lists() == [[start]]


def test_a_mask_is_not_read_as_the_nodes_0_and_1():
    with pytest.raises(TypeError, match="mask"):
        csaw.random_walks(nx.path_graph(3), np.array([False, False, True]), length=1)


def test_the_last_instance_may_be_short():
    sample = csaw.snowball_sample(G, range(5), depth=0, batch_size=2)
    assert [sample.nodes(i) for i in range(len(sample))] == [[0, 1], [2, 3], [4]]
