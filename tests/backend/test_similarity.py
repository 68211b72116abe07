import math

import networkx as nx
import numpy as np
import pytest

from nx_csaw_backend import similarity
from tests.backend.graphs import kite, needs_panther_vector, path_law
from tests.support.memory import with_peak


def panther(G, source, k, seed, **kwargs):
    """The k nodes most like `source`, whatever the installed NetworkX makes of `k` and `seed`."""
    if hasattr(nx, "panther_vector_similarity"):
        return nx.panther_similarity(G, source, k, seed=seed, backend="csaw", **kwargs)
    np.random.seed(seed)  # noqa: NPY002
    return nx.panther_similarity(G, source, k + 1, backend="csaw", **kwargs)


def vector(G, source, **kwargs):
    return nx.panther_vector_similarity(G, source, backend="csaw", **kwargs)


def path_count(length, eps):
    return int(0.5 / eps**2 * (math.log2(math.comb(length, 2)) + 1 + math.log(10)))


@pytest.mark.parametrize("kind", [nx.Graph, nx.MultiDiGraph])
def test_scores_are_the_chances_of_sharing_a_path(kind):
    G = kite(kind)
    law, count = path_law(G, 3, "weight"), path_count(3, 0.003)
    G.add_nodes_from(["isolated", "nodes", "start no path"])
    scores = panther(G, "b", 3, seed=1, path_length=3, eps=0.003)
    assert set(scores) == {"a", "c", "d"}
    assert list(scores.values()) == sorted(scores.values(), reverse=True)
    for node, score in scores.items():
        exact = sum(chance for path, chance in law.items() if {"b", node} <= set(path))
        assert type(score) is float
        assert abs(score - exact) < 4.5 * math.sqrt(exact * (1 - exact) / count)


def test_scores_count_the_paths_of_generate_random_paths():
    G = nx.karate_club_graph()
    count = path_count(5, math.sqrt(1 / 78))
    drawn = list(map(set, nx.generate_random_paths(G, count, seed=2, backend="csaw")))
    exact = {v: sum({0, v} <= path for path in drawn) / count for v in range(1, 34)}
    best = sorted(exact.items(), key=lambda item: -item[1])[:7]
    assert list(panther(G, 0, 7, seed=2).items()) == best


@needs_panther_vector
@pytest.mark.parametrize(("D", "eps"), [(1, 0.02), (10, 0.02), (77, 0.02), (10, 0.25)])
@pytest.mark.parametrize("block", [200, 2**22])
def test_vector_scores_equal_the_dense_computation_on_the_same_paths(monkeypatch, D, eps, block):
    monkeypatch.setattr(similarity, "_BLOCK_PAIRS", block)
    monkeypatch.setattr(similarity, "_PILE", block)
    G, count = nx.les_miserables_graph(), path_count(5, eps)
    drawn = nx.generate_random_paths(G, count, seed=3, backend="csaw")
    meets = np.array([[node in path for node in G] for path in drawn], float)
    vectors = dict(zip(G, np.sort(meets.T @ meets / count)[:, -D:], strict=True))
    source = vectors.pop("Javert")
    exact = {v: eps / max(math.dist(source, other), eps) for v, other in vectors.items()}
    scores = vector(G, "Javert", D=D, k=77, eps=eps, seed=3)
    assert scores == pytest.approx(exact)
    assert list(scores.values()) == sorted(scores.values(), reverse=True)
    assert vector(G, "Javert", D=D, k=4, eps=eps, seed=3) == dict(list(scores.items())[:4])


@needs_panther_vector
def test_vector_scores_equal_those_of_networkx_on_the_same_paths(monkeypatch):
    G = nx.karate_club_graph()
    ours = vector(G, 0, eps=0.02, seed=4)

    def our_paths(*args, **kwargs):
        return nx.generate_random_paths(*args, backend="csaw", **kwargs)

    monkeypatch.setattr(nx.algorithms.similarity, "generate_random_paths", our_paths)
    assert ours == pytest.approx(nx.panther_vector_similarity(G, 0, eps=0.02, seed=4))


@needs_panther_vector
def test_memory_is_far_below_a_dense_matrix():
    G = nx.star_graph(30_000)
    vector(nx.star_graph(20), 1)  # compiles
    scores, peak = with_peak(lambda: vector(G, 1, seed=5))
    assert len(scores) == 5
    assert 0 not in scores
    assert peak < len(G) ** 2 / 4


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"source": "z"}, nx.NodeNotFound, "Source node z not in G"),
        ({"source": "alone"}, nx.NetworkXUnfeasible, "isolated source node alone"),
        ({"path_length": 1}, ValueError, "path_length must be at least 2"),
        ({"eps": 0}, ValueError, "eps must be positive"),
        ({"eps": 9}, ValueError, "no paths at all"),
        ({"delta": -1}, ValueError, "delta must be positive"),
        pytest.param({"k": 5}, nx.NetworkXUnfeasible, "nodes 4", marks=needs_panther_vector),
    ],
)
def test_bad_arguments(options, error, message):
    G = kite()
    G.add_node("alone")
    with pytest.raises(error, match=message):
        panther(G, **{"source": "a", "k": 2, "seed": 6} | options)


def test_a_sink_is_a_dead_end_and_not_an_isolated_node():
    with pytest.raises(ValueError, match=r"probabilities contain NaN.*node 2"):
        panther(nx.path_graph(3, nx.DiGraph), 2, 1, seed=7)


@needs_panther_vector
def test_vectors_need_every_node_to_have_an_edge():
    G = nx.path_graph(12)
    G.add_node("alone")
    with pytest.raises(nx.NetworkXUnfeasible, match=r"isolated nodes present: \{'alone'\}"):
        vector(G, 0)
