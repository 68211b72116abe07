"""The CPU's sprint kernel takes the very walks of the walk kernel."""

import networkx as nx
import numpy as np
import pytest

import nx_csaw as csaw
from nx_csaw._engine import supply
from nx_csaw._engine.session import Session
from nx_csaw_kernels.cpu import loader


@pytest.fixture
def compare(monkeypatch):
    def compare(make_graph, *args, **options):
        expected, kernels, load = csaw.random_walks(make_graph(), *args, **options), [], loader.load
        monkeypatch.setattr(supply, "SPRINT_NODES", 0)
        monkeypatch.setattr(supply, "SPRINT_STEPS", 0)
        monkeypatch.setattr(loader, "load", lambda *key: kernels.append(key[-1]) or load(*key))
        walks = csaw.random_walks(make_graph(), *args, **options)
        assert kernels == ["build_hops", "sprint"]
        np.testing.assert_array_equal(walks.nodes, expected.nodes)
        np.testing.assert_array_equal(walks.lengths, expected.lengths)
        return walks

    return compare


@pytest.mark.parametrize("threads", [1, 7])
@pytest.mark.parametrize("length", [1, 2, 70])
@pytest.mark.parametrize("starts", [None, [299, 0, 17, 17]])
def test_sprints_equal_walks_through_dead_ends(compare, starts, length, threads, config):
    config.threads, G = threads, nx.gnm_random_graph(300, 700, seed=1, directed=True)
    G.add_edge(299, 299)
    repeats = 11 if starts is None else 1001
    walks = compare(G.copy, starts, length=length, walks_per_node=repeats, seed=1)
    assert length < 70 or len(set(walks.lengths.tolist())) > 10


@pytest.mark.parametrize("nodes", [1, 2, 64, 65])
def test_sprints_equal_walks_where_a_field_is_just_full(compare, nodes):
    G = nx.cycle_graph(nodes, nx.MultiGraph)
    compare(G.copy, length=30, walks_per_node=3, seed=1)


@pytest.mark.slow
def test_sprints_equal_walks_at_a_hub_whose_degree_does_not_fit_its_field(compare, monkeypatch):
    leaves = 2**21  # 22 bits for a node and 23 for an arc leave 19 for a degree
    offsets = np.concatenate([[0], np.arange(leaves, 2 * leaves + 1)])
    targets = np.concatenate([np.arange(1, leaves + 1), np.zeros(leaves, int)])
    monkeypatch.setattr(supply, "SPRINT_NODES", 2**31)
    compare(lambda: csaw.from_csr(offsets, targets), length=2, seed=1)


@pytest.mark.parametrize("length", [1, 70])
def test_weighted_sprints_equal_walks_through_dead_ends_and_zeros(monkeypatch, length):
    G = nx.gnm_random_graph(300, 700, seed=1, directed=True)
    nx.set_edge_attributes(G, {(u, v): (u + v) % 4 for u, v in G.edges}, "weight")
    options = {"length": length, "walks_per_node": 3, "weight": "weight", "seed": 1}
    walks = csaw.random_walks(G, **options)
    monkeypatch.setattr(Session, "walk_kernel", lambda *_: "walk")
    expected = csaw.random_walks(G, **options)
    np.testing.assert_array_equal(walks.nodes, expected.nodes)
    np.testing.assert_array_equal(walks.lengths, expected.lengths)
