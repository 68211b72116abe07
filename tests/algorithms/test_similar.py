"""`similar_nodes` against `nx.pagerank`, and `Walks.visits`."""

import math
from collections import Counter

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import nx_csaw as csaw
from nx_csaw._jobs import top_visits
from tests.support import parity
from tests.support.enumerate_arcs import tangle

K = nx.karate_club_graph()


@pytest.mark.parametrize("weight", [None, "weight"])
@pytest.mark.parametrize("kind", [nx.MultiDiGraph, nx.Graph])
def test_scores_are_unbiased_even_from_few_walks(kind, weight):
    G, trials = tangle(kind), 600
    G = nx.Graph(G.edges(data=True)) if kind is nx.Graph else G
    G.remove_edges_from(list(nx.selfloop_edges(G)))
    runs = [
        csaw.similar_nodes(G, 0, walks=7, alpha=0.7, weight=weight, seed=s) for s in range(trials)
    ]
    scores = np.array([np.bincount(run["node"], run["score"], 6) for run in runs])
    exact = nx.pagerank(G, 0.7, {0: 1}, weight=weight, tol=1e-12, max_iter=999)
    for node in range(1, 6):
        assert abs(scores[:, node].mean() - exact[node]) < 4.5 * scores[:, node].std() / math.sqrt(
            trials
        )


@pytest.mark.parametrize("nodes", [34, 200_000], ids=["indexed", "hashed"])
def test_the_best_come_first_within_the_stated_error(nodes):
    graph = csaw.from_edgelist(
        nx.to_pandas_edgelist(K, "src", "dst"), nodes=pd.DataFrame({"node": range(nodes)})
    )
    frame = csaw.similar_nodes(graph, [33, 0], k=99, walks=5000, seed=1)
    assert frame["source"].tolist() == [33] * 33 + [0] * 33
    for source, rows in frame.groupby("source"):
        exact = pd.Series(nx.pagerank(K, personalization={source: 1}, weight=None))[rows["node"]]
        assert rows["score"].is_monotonic_decreasing
        assert source not in exact.index
        assert (abs(rows["score"].to_numpy() - exact) < 4 * np.sqrt(2 * exact / 5000)).all()


def test_k_and_among_only_choose_from_the_same_scores():
    whole = csaw.similar_nodes(K, k=34, walks=40, seed=1)
    assert whole.duplicated(["source", "score"]).any()
    assert whole.equals(whole.sort_values(["source", "score", "node"], ascending=[1, 0, 1]))
    for among in (K, [30, 2, 2, 8, 33], []):
        expected = whole[whole["node"].isin(list(among))].groupby("source").head(3)
        found = csaw.similar_nodes(K, k=3, walks=40, among=among, seed=1)
        pd.testing.assert_frame_equal(found, expected.reset_index(drop=True))


def test_a_source_that_reaches_nothing_has_no_rows():
    G = nx.DiGraph([("a", "b"), ("c", "c")])
    assert csaw.similar_nodes(G, walks=9)[["source", "node"]].to_numpy().tolist() == [["a", "b"]]
    for empty in (
        csaw.similar_nodes(G, alpha=0),
        csaw.similar_nodes(G, []),
        csaw.similar_nodes(nx.Graph()),
    ):
        assert (list(empty), len(empty)) == (["source", "node", "score"], 0)


def test_batches_threads_and_partitions_change_nothing(config, monkeypatch):
    options = {"walks": 300, "weight": "weight", "seed": 1}
    expected = csaw.similar_nodes(parity.directed(), **options)
    monkeypatch.setattr(top_visits, "_STEPS_AT_ONCE", 9000)
    config.threads, config.partitions = 3, 4
    pd.testing.assert_frame_equal(csaw.similar_nodes(parity.directed(), **options), expected)


@pytest.mark.parametrize("only", [{}, {"among": range(0, 90, 3)}, {"exclude_neighbors": True}])
@pytest.mark.parametrize("graph", [parity.directed, parity.hubs], ids=["indexed", "hashed"])
def test_a_gpu_gives_the_same_frame(cuda, config, graph, only):
    options = {"k": 40, "walks": 30, "weight": "weight", "seed": 1} | only
    expected = csaw.similar_nodes(graph(), range(9), **options)
    config.device = cuda
    found = csaw.similar_nodes(graph(), range(9), **options)
    pd.testing.assert_frame_equal(
        found.to_pandas() if hasattr(found, "to_pandas") else found, expected
    )


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"k": -1}, ValueError, "k must be"),
        ({"walks": 0}, ValueError, "walks must be"),
        ({"alpha": 1}, ValueError, "alpha must be under 1"),
        ({"sources": [99]}, nx.NodeNotFound, "99"),
        ({"among": [98]}, nx.NodeNotFound, "98"),
        ({"walks": 10**15}, MemoryError, "fewer walks"),
    ],
)
def test_bad_arguments_are_named(options, error, message):
    with pytest.raises(error, match=message):
        csaw.similar_nodes(K, **options)


@pytest.mark.parametrize("starts", [None, ["Valjean"], []])
def test_visits_count_every_place_on_either_device(cuda, config, starts):
    for config.device in ("cpu", cuda):
        G, options = nx.les_miserables_graph(), {"restart": 0.3, "stop": 0.05, "seed": 1}
        walks = csaw.random_walks(G, starts, length=30, **options)
        counts, frame = Counter(node for walk in walks for node in walk), walks.visits()
        frame = frame.to_pandas() if hasattr(frame, "to_pandas") else frame
        expected = sorted(
            ([node, counts[node]] for node in G if counts[node]), key=lambda row: -row[1]
        )
        assert frame[["node", "count"]].to_numpy().tolist() == expected


@pytest.mark.parametrize("partitions", [None, 3])
def test_neighbours_are_left_out_before_the_best_are_taken(config, partitions):
    G, options = parity.directed(), {"walks": 60, "weight": "weight", "seed": 1}
    whole, graph = csaw.similar_nodes(G, k=10**6, **options), csaw.as_graph(G)
    is_new = [v not in graph.neighbors(u) for u, v in whole[["source", "node"]].to_numpy().tolist()]
    expected = whole[is_new].groupby("source").head(3).reset_index(drop=True)
    assert not expected.equals(whole.groupby("source").head(3).reset_index(drop=True))
    config.partitions = partitions
    found = csaw.similar_nodes(G, k=3, exclude_neighbors=True, **options)
    pd.testing.assert_frame_equal(found, expected)
