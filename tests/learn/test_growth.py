"""`embed(init=...)`: vectors for a graph that has grown, in the space of the earlier ones."""

import networkx as nx
import numpy as np
import pytest

import nx_csaw as csaw
from nx_csaw._learn import embed
from nx_csaw._learn.warm_start import WarmStart

SIZE = 40  # of a community
GROWN = nx.planted_partition_graph(5, SIZE, 0.25, 0.004, seed=1)
NEW = list(range(0, len(GROWN), 10))
OLD = [node for node in GROWN if node not in NEW]


@pytest.fixture(autouse=True)
def one_thread(config):
    config.threads = 1


@pytest.fixture
def earlier():
    return csaw.embed(nx.Graph(GROWN.subgraph(OLD)), dimensions=20, seed=1)


def accuracy(earlier, later, nodes):
    """Return how often the nearest community, by the earlier vectors, is a node's own."""
    centres = [earlier[[v for v in OLD if v // SIZE == part]].mean(axis=0) for part in range(5)]
    nearest = np.linalg.norm(later[nodes][:, None] - centres, axis=2).argmin(axis=1)
    return np.mean(nearest == np.array(nodes) // SIZE)


@pytest.mark.parametrize("freeze", [False, True])
@pytest.mark.parametrize("shift", [0, 3], ids=["ours", "off centre"])
@pytest.mark.parametrize("given", ["graph", "walks"])
def test_a_model_of_the_old_vectors_still_applies(earlier, given, shift, freeze):
    earlier.vectors += shift
    before = earlier.vectors.copy()
    G = GROWN if given == "graph" else csaw.random_walks(GROWN, length=80, walks_per_node=5, seed=1)
    later = csaw.embed(G, init=earlier, freeze=freeze, seed=2)
    assert (list(later), later.vectors.shape) == (list(GROWN), (200, 20))
    assert min(accuracy(earlier, later, OLD), accuracy(earlier, later, NEW)) >= 0.95
    assert np.array_equal(later[OLD], earlier[OLD]) == freeze
    np.testing.assert_array_equal(earlier.vectors, before)


def test_drift_is_undone_by_the_best_shift_rotation_and_scale():
    rng = np.random.default_rng(0)
    wanted, rotation = rng.normal(size=(30, 4)), np.linalg.qr(rng.normal(size=(4, 4)))[0]
    is_old = np.arange(30) < 20
    drifted = 3 * wanted @ rotation + 5
    WarmStart(wanted * is_old[:, None], is_old, freeze=False).align(drifted, np.arange(20))
    np.testing.assert_allclose(drifted, wanted)


def test_starting_over_gives_another_space(earlier):
    assert accuracy(earlier, csaw.embed(GROWN, dimensions=20, seed=2), OLD) < 0.7


@pytest.mark.parametrize("freeze", [False, True])
def test_new_nodes_learn_from_each_other_where_no_old_one_is_near(earlier, freeze):
    G = nx.union(nx.Graph(GROWN.subgraph(OLD)), nx.complete_graph("abcde"))
    G.add_edges_from(nx.complete_graph("vwxyz").edges)
    later = csaw.embed(G, init=earlier, freeze=freeze, seed=2)
    assert sorted(dict(later.most_similar("a", 4))) == list("bcde")
    assert later.loss[-1] < later.loss[0]


def test_frozen_training_walks_around_the_new_nodes_alone(earlier, monkeypatch):
    steps, run = [], embed.run
    monkeypatch.setattr(
        embed, "run", lambda job, chosen: steps.append(job.count * job.length) or run(job, chosen)
    )
    G = nx.Graph(GROWN.subgraph([*OLD, 0, 100]))
    csaw.embed(G, seed=1)
    whole, steps[:] = sum(steps), []
    csaw.embed(G, init=earlier, freeze=True, seed=1)
    assert sum(steps) < whole / 20


@pytest.mark.parametrize("freeze", [False, True])
def test_nodes_that_left_are_dropped_and_those_without_edges_keep_their_vectors(earlier, freeze):
    G = nx.Graph(GROWN.subgraph(OLD[:SIZE]))
    G.add_nodes_from([OLD[-1], "alone"])
    later = csaw.embed(G, init=earlier, freeze=freeze, seed=1)
    assert list(later) == list(G)
    np.testing.assert_array_equal(later[[OLD[-1], "alone"]], [earlier[OLD[-1]], np.zeros(20)])


def test_a_node_that_had_no_vector_is_new_even_where_edges_only_lead_to_it():
    G = nx.DiGraph(GROWN.subgraph(OLD))
    G.add_node(0)
    earlier = csaw.embed(G, dimensions=20, seed=1)
    assert not earlier[0].any()
    G.add_edges_from((node, 0) for node in OLD[:5])
    assert accuracy(earlier, csaw.embed(G, init=earlier, freeze=True, seed=1), [0]) == 1


def test_with_nothing_new_frozen_vectors_come_back_as_they_were(earlier):
    later = csaw.embed(GROWN.subgraph(OLD), init=earlier, freeze=True)
    np.testing.assert_array_equal(later[OLD], earlier[OLD])
    assert later.loss.size == 0


def test_integers_that_a_file_made_text_keep_their_vectors(tmp_path):
    G = nx.karate_club_graph()
    G.add_edge(0, "guest")
    (first := csaw.embed(G, dimensions=8, seed=1)).save(tmp_path / "vectors.txt")
    loaded = csaw.Embedding.load(tmp_path / "vectors.txt")
    again = csaw.embed(G, init=loaded, freeze=True, seed=2)
    np.testing.assert_array_equal(again.vectors, loaded.vectors)
    np.testing.assert_array_equal(first[G.neighbors(5)], first[list(G[5])])
