import itertools
from fractions import Fraction

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import nx_csaw as csaw
from nx_csaw._jobs import host_draws, successive
from nx_csaw_kernels.arguments.race import CHILDREN, Race
from tests.support.laws import LEVEL, assert_follows, p_value


def order_law(weights, size):
    """The chance of each sequence of successive draws."""
    weights, law = {item: Fraction(w) for item, w in enumerate(weights) if w}, {}
    for order in itertools.permutations(weights, size):
        chance, left = Fraction(1), sum(weights.values())
        for item in order:
            chance, left = chance * weights[item] / left, left - weights[item]
        law[order] = float(chance)
    return law


def path(weights, directed=True):
    """Edge i has weight i."""
    ends = np.arange(len(weights))
    frame = pd.DataFrame({"src": ends, "dst": ends + 1, "weight": weights})
    return csaw.from_edgelist(frame, directed=directed)


def random_graph(edges, directed=False):
    rng = np.random.default_rng(1)
    src, dst = rng.integers(edges // 8, size=(2, edges))
    weight = rng.random(edges) ** 9 * (rng.random(edges) < 0.9)
    frame = pd.DataFrame({"src": src, "dst": dst, "weight": weight})
    return csaw.from_edgelist(frame, directed=directed)


def edges(graph, size, weight="weight", seed=1):
    arcs = (
        csaw.random_edge_sample(graph, size, weight=weight, seed=seed)._output.to_host().picks.arcs
    )
    return tuple(graph._data.csr.edges_of(arcs).tolist())


def nodes(graph, size, bias):
    return tuple(csaw.random_node_sample(graph, size, bias=bias, seed=1).nodes())


DRAWS = [(edges, None), (edges, "weight"), (nodes, "degree")]


def test_the_order_follows_the_weights_down_a_tree_of_several_levels(monkeypatch):
    monkeypatch.setattr(successive, "_TOP", 2)
    weights = np.zeros(100)
    weights[[0, 1, 9, 99]] = 1, 6, 2, 3
    graph = path(weights, directed=False)
    drawn = [edges(graph, 3, seed=seed) for seed in range(1500)]
    assert_follows(drawn, order_law(weights, 3))
    weights[1] = 4
    assert p_value(drawn, order_law(weights, 3)) < LEVEL


@pytest.mark.parametrize("size", [2, 4])
def test_every_uniform_order_is_as_likely(size):
    drawn = (tuple(successive.uniformly(np, key * 7919, 5, size).tolist()) for key in range(4000))
    assert_follows(drawn, order_law([1] * 5, size))


@pytest.mark.parametrize(
    "weights",
    [
        [5e-324, 1.7e308, 1.5e-323, 0.6e308],
        [1.7e308, 0.5, 2, 5e-324],
        [1e-300, 3e-300, 1e300, 2e300],
    ],
)
def test_extreme_weights_keep_their_ratios(weights):
    graph = path(weights)
    assert_follows((edges(graph, 4, seed=seed) for seed in range(300)), order_law(weights, 4))


@pytest.mark.parametrize(("draw", "bias"), DRAWS)
def test_a_larger_sample_begins_with_a_smaller(draw, bias):
    graph = random_graph(40_000)
    whole = draw(graph, 40_000 if draw is edges else len(graph), bias)
    assert len(set(whole)) == len(whole)
    for size in (1, 10, 700, len(whole) // 3, len(whole) // 2):
        assert draw(graph, size, bias) == whole[:size]


def test_a_whole_sample_has_each_edge_of_positive_weight_once():
    weights = np.tile([1, 0, -0.0, 1e-9], 2000)
    graph = path(weights, directed=False)
    assert sorted(edges(graph, 8000)) == np.flatnonzero(weights).tolist()
    assert sorted(edges(graph, 8000, None)) == list(range(8000))
    assert edges(path(np.zeros(8000)), 5) == ()


@pytest.mark.parametrize(("draw", "bias"), DRAWS)
def test_limits_and_devices_give_one_sample(draw, bias, config, cuda):
    def samples():
        graph = random_graph(40_000)
        return [draw(graph, size, bias) for size in (10, 4000)]

    expected = samples()
    for config.device, config.memory_limit in [("cpu", "200kB"), (cuda, None), (cuda, "200kB")]:
        assert samples() == expected


@pytest.mark.parametrize("weight", [None, "weight"])
def test_a_second_small_sample_reads_little_of_the_graph(weight, monkeypatch):
    graph, counts = random_graph(100_000), []
    edges(graph, 10, weight)

    def counted(key, indices):
        counts.append(len(indices))
        return host_draws.draws_at(key, indices)

    def counted_race(**fields):
        counts.append(CHILDREN * fields["items"])
        return Race(**fields)

    monkeypatch.setattr(successive, "draws_at", counted)
    monkeypatch.setattr(successive, "Race", counted_race)
    monkeypatch.delattr(successive._SumTree, "_fill")
    assert len(edges(graph, 10, weight, seed=2)) == 10
    assert 10 <= sum(counts) < 5000


@pytest.mark.parametrize("dtype", [np.float64, np.int64, np.uint64])
@pytest.mark.parametrize("size", [100, 900])
def test_values_that_differ_only_in_their_last_bits_are_put_in_a_stable_order(dtype, size):
    rng = np.random.default_rng(1)
    upper = rng.integers(2**62 if dtype is np.float64 else 2**64, size=40, dtype=np.uint64)
    values = (rng.choice(upper, 1000) ^ rng.integers(30, size=1000, dtype=np.uint64)).view(dtype)
    assert np.array_equal(successive._least(values, size), values.argsort(kind="stable")[:size])


def test_an_edit_of_a_weight_is_seen():
    G = nx.Graph([(0, 1, {"weight": 1}), (1, 2, {"weight": 0})])
    assert csaw.random_edge_sample(G, 1, weight="weight").nodes() == [0, 1]
    G[0][1]["weight"], G[1][2]["weight"] = 0, 1
    assert csaw.random_edge_sample(G, 1, weight="weight").nodes() == [1, 2]


def test_exponential_variates_agree_with_the_logarithm():
    bits = np.append(host_draws.draws(1, 0, 10_000), np.array([0, 2**63, 2**64 - 1], np.uint64))
    exact = -np.log((bits >> 11 | 1) * 2.0**-53)
    np.testing.assert_allclose(host_draws.exponential(bits), exact, rtol=1e-15)
