"""The CPU's kernel for plain walks gives the very results of the general one."""

import networkx as nx
import numpy as np
import pytest

import nx_csaw as csaw
from nx_csaw._jobs import walk
from nx_csaw._residency import tables
from nx_csaw_kernels.cpu import loader
from tests.support.parity import ragged


@pytest.fixture
def both_ways(monkeypatch):
    """A call's results with and without lockstep, which must launch the kernel named."""

    def both_ways(kernel, call):
        kernels, load = [], loader.load
        with monkeypatch.context() as patch:
            patch.setattr(loader, "load", lambda *key: kernels.append(key[-1]) or load(*key))
            short = call()
            assert kernel in kernels
            kernels.clear()
            patch.setattr(walk, "_kernel", lambda *_: "walk")
            general = call()
            assert kernel not in kernels
        return short, general

    return both_ways


@pytest.fixture
def hop_table(monkeypatch):
    monkeypatch.setattr(tables, "HOP_TABLE_NODES", 0)
    monkeypatch.setattr(tables, "HOP_TABLE_STEPS", 0)


def assert_same_walks(walks, expected):
    np.testing.assert_array_equal(walks.nodes, expected.nodes)
    np.testing.assert_array_equal(walks.lengths, expected.lengths)


@pytest.mark.parametrize("threads", [1, 7])
@pytest.mark.parametrize("length", [1, 2, 70])
@pytest.mark.parametrize("starts", [None, [299, 0, 17, 17]])
@pytest.mark.parametrize("table", [None, "alias", "hops"])
def test_lockstep_walks_through_dead_ends(
    both_ways, table, starts, length, threads, config, request
):
    if table == "hops":
        request.getfixturevalue("hop_table")
    if threads > 1:  # the prefetches of a large graph
        request.getfixturevalue("monkeypatch").setattr(walk, "_CACHED_BYTES", 0)
    config.threads, weight = threads, "weight" if table == "alias" else None
    options = {"length": length, "walks_per_node": 1001 if starts else 11, "weight": weight}
    walks, expected = both_ways(
        "build_hops" if table == "hops" else "lockstep",
        lambda: csaw.random_walks(ragged(), starts, seed=1, **options),
    )
    assert_same_walks(walks, expected)
    assert length < 70 or len(set(walks.lengths.tolist())) > 10


@pytest.mark.parametrize("nodes", [1, 2, 64, 65])
def test_lockstep_walks_where_a_field_of_the_hop_table_is_just_full(both_ways, hop_table, nodes):
    G = nx.cycle_graph(nodes, nx.MultiGraph)
    options = {"length": 30, "walks_per_node": 3, "seed": 1}
    assert_same_walks(*both_ways("build_hops", lambda: csaw.random_walks(G, **options)))


@pytest.mark.slow
def test_lockstep_walks_at_a_hub_whose_degree_does_not_fit_its_field(both_ways, hop_table):
    leaves = 2**21  # 22 bits for a node and 23 for an arc leave 19 for a degree
    offsets = np.concatenate([[0], np.arange(leaves, 2 * leaves + 1)])
    targets = np.concatenate([np.arange(1, leaves + 1), np.zeros(leaves, int)])
    graph = csaw.from_csr(offsets, targets)
    assert_same_walks(*both_ways("build_hops", lambda: csaw.random_walks(graph, length=2, seed=1)))
