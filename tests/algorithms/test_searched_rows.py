"""Filters and node2vec with a large q follow their laws without scanning a hub, on every engine."""

import functools
import math

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import nx_csaw as csaw
from nx_csaw._algorithms.request import request_of
from nx_csaw._jobs.queue import Queue
from tests.support import parity
from tests.support.enumerate_arcs import fan, tangle
from tests.support.enumerate_samples import (
    observed_samples,
    observed_subsets,
    sample_law,
    subset_law,
)
from tests.support.enumerate_walks import node2vec_bias, observed_walks, previous, walk_law
from tests.support.laws import assert_follows
from tests.support.parity import assert_same, sampled

WALKS = 40_000
LEAVES = 20_000


def in_window(e):
    gap = e["time"] - e.prev_edge["time"]
    return csaw.where((e.hop == 0) | ((gap >= 0) & (gap < 4)), e["weight"], 0) / (
        1 + (e.dst == e.prev)
    )


def in_window_law(path, arc):
    gap = arc.data["time"] - path[-1].data.get("time", arc.data["time"])
    return arc.weight * (0 <= gap < 4) / (1 + (arc.dst == previous(path)))


def type_and_time(e):
    return (e.dst["type"] == e.start["type"]) & (e["time"] > e.hop)


def type_and_time_law(path, arc):
    return arc.dst in (0, 2, 5) and arc.data["time"] > len(path) - 1


@pytest.mark.parametrize(
    ("edge_bias", "law"), [(in_window, in_window_law), (type_and_time, type_and_time_law)]
)
@pytest.mark.parametrize("kind", [nx.MultiGraph, nx.MultiDiGraph])
def test_a_users_filter_follows_its_law(edge_bias, law, kind):
    G = tangle(kind)
    walks = csaw.Sampler(edge_bias=edge_bias).walk(G, [0], length=3, walks_per_node=WALKS, seed=1)
    assert_follows(observed_walks(walks), walk_law(G, 0, 3, law))


def by_type(e):
    return e["weight"] * (e.dst["type"] == e.start["type"])


@pytest.mark.parametrize("replace", [False, True])
def test_a_users_sample_keeps_to_a_type(replace):
    G = tangle(nx.MultiGraph)
    sampler = csaw.Sampler(edge_bias=by_type, neighbor_size=[2, 2], replace=replace)
    sample = sampler.sample(G, [0] * WALKS, batch_size=1, seed=1)
    law = sample_law(
        G, [0], 2, [2], bias=lambda _, arc: arc.weight * (arc.dst in (0, 2, 5)), replace=replace
    )
    assert_follows(observed_samples(sample), law)


@pytest.mark.parametrize("weight", [None, "weight"])
@pytest.mark.parametrize("before", [5, 45])
def test_before_follows_its_law_in_a_short_range_and_a_long_one(before, weight):
    times = [(7 * leaf) % 60 for leaf in range(60)]
    weights = [(1e-200, 6e-200, 0)[time % 3] if time < 45 else 1e200 for time in times]
    G = fan(weights)
    nx.set_edge_attributes(G, dict(zip(G.edges, times, strict=True)), "time")
    options = {"fanout": [2], "batch_size": 1, "before": before, "weight": weight, "seed": 1}
    sample = csaw.neighbor_sample(G, [0] * WALKS, **options)
    kept = [(w if weight else 1) * (t < before) for w, t in zip(weights, times, strict=True)]
    assert_follows(observed_subsets(sample), subset_law(kept, 2))


@pytest.mark.parametrize(
    ("outside", "unit"), [(1e300, 1e-300), (1.7e308, 2e307), (1e-300, 1e300), (1, 5e-324)]
)
def test_weights_outside_a_range_cost_it_no_precision(outside, unit):
    shares = [1, 0, 3, 2, 5, 1, 4]
    G = nx.DiGraph([(0, 1, {"time": 5, "weight": 1})])
    G.add_edges_from(
        (1, 2 + i, {"time": 9 - i % 3, "weight": s * unit}) for i, s in enumerate(shares)
    )
    G.add_edges_from((1, 9 + i, {"time": i, "weight": outside}) for i in range(6))
    walks = csaw.temporal_walks(G, [0], length=2, walks_per_node=WALKS, weight="weight", seed=1)
    law = {2 + i: share / sum(shares) for i, share in enumerate(shares)}
    assert_follows(walks.nodes[:, 2].tolist(), law)


def late_fan(weights):
    """A step from node 0 reaches node 1 at time 0. Its arc to node 2 + i has weight i, and only
    those from the middle on are later."""
    G = nx.DiGraph([(0, 1, {"time": 0, "weight": 1})])
    middle = len(weights) // 2
    G.add_edges_from(
        (1, 2 + i, {"time": i + 1 - middle, "weight": w}) for i, w in enumerate(weights)
    )
    return G


LATE_FANS = {
    "trials mostly settle": [5] * 9 + [1, 5, 0, 2, 4, 3, 0, 5, 1],
    "trials often fail": [20] * 9 + [1, 5, 0, 2, 4, 3, 0, 5, 1],
    "too uneven for trials": [1] * 9 + [1, 90, 0, 2, 4, 3, 0, 5, 1],
}


@pytest.mark.parametrize("name", LATE_FANS)
def test_a_weighted_range_keeps_its_law_by_trials_or_by_its_tree(name):
    weights, G = LATE_FANS[name][9:], late_fan(LATE_FANS[name])
    walks = csaw.temporal_walks(G, [0], length=2, walks_per_node=WALKS, weight="weight", seed=1)
    law = {11 + i: weight / sum(weights) for i, weight in enumerate(weights)}
    assert_follows(walks.nodes[:, 2].tolist(), law)


def test_a_range_of_zero_weights_ends_a_walk():
    G = late_fan([1] * 9 + [0] * 9)
    walks = csaw.temporal_walks(G, [0], length=2, walks_per_node=100, weight="weight", seed=1)
    assert walks.to_lists() == [[0, 1]] * 100


@pytest.mark.parametrize("name", LATE_FANS)
def test_trials_and_trees_give_one_sample_everywhere(cuda, name):
    options = {"length": 2, "weight": "weight", "strict": False, "seed": 1}
    request = request_of(csaw.temporal_walks, late_fan(LATE_FANS[name]), [0] * 200, **options)
    parity.assert_same_everywhere(request, cuda)


@pytest.mark.slow
def test_a_single_walker_makes_the_same_trials_on_both_devices(cuda, config):
    """A walk that grows a subgraph takes its steps alone, and not in a group of lanes."""
    grow = functools.partial(csaw.sample_nodes, parity.directed(), 60, seed=1)
    sampler = csaw.Sampler(edge_bias=in_window, revisit=True)
    expected, config.device = grow(method=sampler), cuda
    assert grow(method=sampler) == expected


def wheel(kind, spokes):
    """Node 0 has a short row and the hub 1 a long one. They share loops, parallel arcs, a zero
    and some neighbours."""
    G = kind()
    G.add_nodes_from(range(spokes + 3))
    G.add_weighted_edges_from((1, leaf, 1 + leaf % 3) for leaf in range(3, spokes + 3))
    G.add_weighted_edges_from([(0, 1, 9), (1, 0, 2), (1, 0, 1), (1, 3, 4), (1, 1, 2), (0, 0, 1)])
    G.add_weighted_edges_from([(0, 2, 1), (0, 3, 1), (0, 3, 1), (0, 5, 0), (0, 7, 1), (1, 7, 0)])
    return G


@pytest.mark.parametrize("weight", [None, "weight"])
@pytest.mark.parametrize("kind", [nx.Graph, nx.MultiDiGraph])
@pytest.mark.parametrize(
    ("p", "q", "spokes"), [(1, 17, 400), (0.2, 50, 60), (90, 30, 60), (2, math.inf, 60)]
)
def test_a_large_q_follows_its_law(p, q, spokes, kind, weight):
    G = wheel(kind, spokes)
    options = {"p": p, "q": q, "weight": weight, "walks_per_node": WALKS}
    walks = csaw.node2vec_walks(G, [0], length=2, seed=1, **options)
    assert_follows(observed_walks(walks), walk_law(G, 0, 2, node2vec_bias(G, p, q, weight)))


def test_common_neighbours_keep_their_law_when_the_rest_of_a_row_dwarfs_them():
    G = nx.MultiDiGraph([(0, 1), (0, 2, {"weight": 0}), (0, 3, {"weight": 0})])
    G.add_weighted_edges_from([(1, 2, 1e-250), (1, 3, 3e-250)])
    G.add_weighted_edges_from((1, leaf, 1e250) for leaf in range(4, 40))
    options = {"p": 2, "q": math.inf, "weight": "weight", "walks_per_node": WALKS}
    walks = csaw.node2vec_walks(G, [0], length=2, seed=1, **options)
    assert_follows(walks.nodes[:, 2].tolist(), {2: 0.25, 3: 0.75})


@functools.cache
def star():
    """Twenty of the leaves are of type 2."""
    leaves = np.arange(1, LEAVES + 1)
    edges = {"src": 0, "dst": leaves, "time": leaves[::-1], "weight": 1 + leaves % 7}
    types = np.r_[0, 1 + (leaves % (LEAVES // 20) == 0)]
    nodes = pd.DataFrame({"node": np.arange(LEAVES + 1), "type": types})
    return csaw.from_edgelist(pd.DataFrame(edges), nodes=nodes)


@pytest.mark.parametrize("weight", [None, "weight"])
@pytest.mark.parametrize(
    ("function", "starts", "options", "steps"),
    [
        (csaw.metapath_walks, [0] * 50, {"metapath": [0, 2]}, 6),
        (csaw.temporal_walks, range(2, 52), {}, 2),
        (csaw.node2vec_walks, range(1, 51), {"q": 1000}, 6),
        (csaw.node2vec_walks, range(1, 51), {"q": 1e9}, 6),
    ],
)
def test_no_walk_scans_a_hub(function, starts, options, steps, weight):
    walks = function(star(), starts, length=6, weight=weight, seed=1, **options)
    assert (walks.lengths == steps).all()
    assert walks.stats["scans"] == 0
    assert walks.stats["trials"] <= 2 * walks.lengths.sum()


@pytest.mark.parametrize("weight", [None, "weight"])
@pytest.mark.parametrize(("fanout", "picks"), [(10, 10), (25, 20), (-1, 20)])
def test_before_counts_only_the_arcs_in_range(fanout, picks, weight, monkeypatch):
    def make_room(*_):
        raise AssertionError("a hop asked for more room than its picks need")

    monkeypatch.setattr(Queue, "make_room", make_room)
    options = {"fanout": [fanout], "batch_size": 1, "before": 21, "weight": weight, "seed": 1}
    sample = csaw.neighbor_sample(star(), [0] * 5, **options)
    assert sample.number_of_edges() == 5 * picks
    assert (sample.to_pandas()["dst"] > LEAVES - 20).all()
    assert sample.stats["iterations"] <= 2 * 5 * picks


def own(edge_bias):
    return functools.partial(request_of, csaw.Sampler(edge_bias=edge_bias).walk, length=9, seed=1)


def built_in(function, **options):
    return functools.partial(request_of, function, length=9, seed=1, **options)


def sampling(function, **options):
    return functools.partial(request_of, function, batch_size=2, seed=1, **options)


REQUESTS = {
    "window": own(in_window),
    "type and time": own(type_and_time),
    "weighted metapath": lambda graph, _: built_in(csaw.metapath_walks, weight="weight")(
        graph, metapath=[0, 1, 1]
    ),
    "before": sampling(csaw.neighbor_sample, fanout=[-1, 3], before=40),
    "weighted before": sampling(
        csaw.neighbor_sample, fanout=[4, 2], before=9, weight="weight", replace=True
    ),
    "window sample": sampling(csaw.Sampler(edge_bias=in_window, neighbor_size=[3, 3]).sample),
    "typed sample": sampling(csaw.Sampler(edge_bias=by_type, neighbor_size=[3, 40]).sample),
    "weighted large q": built_in(csaw.node2vec_walks, p=300, q=100, weight="weight"),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", REQUESTS)
def test_devices_and_partitions_give_one_sample(cuda, name):
    for graph, starts in [(parity.hubs(), range(70)), (parity.directed(), range(90))]:
        request = REQUESTS[name](graph, starts)
        expected = sampled(request)
        assert_same(sampled(request, cuda), expected)
        assert_same(sampled(request, partitions=5), expected)
        assert_same(sampled(request, cuda, partitions=5), expected)
