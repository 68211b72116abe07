"""Each function aims at NetworkX's quantity, both when it samples and when it is exact.

Many draws make an interval narrow, and a high confidence lets every one of them be checked.
"""

import networkx as nx
import numpy as np
import pytest

import nx_csaw as csaw
from nx_csaw import estimate
from tests.estimate.graphs import tangle

SURE = {"confidence": 1 - 1e-6, "seed": 1}
KINDS = [nx.MultiGraph, nx.MultiDiGraph]


def check(truth, function, *arguments, within=0.1, efforts=({"samples": 100_000},), **options):
    """The exact answer equals the truth, and each sampled one holds it in a narrow interval."""
    exact = function(*arguments, error=1e-9, **options)
    assert (exact.exact, exact.samples, exact.low, exact.high) == (True, 0, *[exact.value] * 2)
    assert exact.value == pytest.approx(truth, rel=1e-4 if "simrank" in exact.quantity else 1e-9)
    for effort in efforts:
        found = function(*arguments, **effort, **SURE, **options)
        sides = [exact.value, found.low, found.value, found.high]
        if found.per:
            sides = [[side[key] for key in truth] for side in sides]
        true, low, value, high = np.array(sides)
        assert not found.exact
        assert np.all((low <= true * (1 + 1e-9)) & (true <= high * (1 + 1e-9)))
        assert np.all((low <= value) & (value <= high))
        assert np.max(high - low) < within * np.max(true)
    return exact, found


def distances(G, weight=None):
    table = nx.floyd_warshall_numpy(G, weight=weight)[~np.eye(len(G), dtype=bool)]
    return table[table < np.inf], len(table)


@pytest.mark.parametrize("weight", [None, "length"])
@pytest.mark.parametrize("kind", KINDS)
def test_the_mean_distance_is_over_the_joined_pairs(kind, weight):
    G = tangle(kind, lengths=(0, 0.1, 3))
    joined, pairs = distances(G, weight)
    options = {"efforts": [{"samples": 30_000}], "within": 0.1}
    exact, found = check(joined.mean(), estimate.average_shortest_path_length, G, weight, **options)
    assert exact.joined == len(joined) / pairs
    assert found.joined == pytest.approx(exact.joined, rel=0.02 if G.is_directed() else 1e-12)


@pytest.mark.parametrize("kind", KINDS)
def test_the_distribution_of_hops_its_quantile_and_efficiency(kind):
    G = tangle(kind)
    joined, pairs = distances(G)
    shares = np.bincount(joined.astype(int)) / len(joined)
    check(dict(list(enumerate(shares))[1:]), estimate.distance_distribution, G)
    check(np.interp(0.7, shares.cumsum(), range(len(shares))), estimate.effective_diameter, G, 0.7)
    check((1 / joined).sum() / pairs, estimate.global_efficiency, G)
    assert estimate.effective_diameter(G, 1).value == joined.max()


@pytest.mark.slow
@pytest.mark.parametrize("directed", [False, True])
def test_a_road_map_is_searched_from_sources(directed):
    G = nx.grid_2d_graph(70, 70, create_using=nx.DiGraph if directed else nx.Graph)
    G.remove_edges_from([edge for edge in G.edges if edge[0][0] == 4 and edge[1][0] == 5])
    for function, error in [
        (estimate.average_shortest_path_length, 0.05),
        (estimate.effective_diameter, 0.05),
        (estimate.global_efficiency, 0.1 + 0.2 * directed),
        (estimate.distance_distribution, 0.5),
    ]:
        exact, found = function(G, error=1e-9), function(G, error=error, confidence=0.999, seed=1)
        assert (exact.exact, found.exact, found.unit) == (True, False, "source")
        both = found.to_pandas().join(exact.to_pandas().value.rename("truth")).fillna(0)
        assert both.truth.between(both.low, both.high).all()


@pytest.mark.parametrize("lengths", [None, (1, 2, 3), (0.1, 0.2, 0.3), (1e-30, 0.7, 1e30)])
@pytest.mark.parametrize("kind", KINDS)
def test_betweenness_with_ties_that_rounding_decides(kind, lengths):
    G, weight = tangle(kind, 60, 200, lengths or [1]), lengths and "length"
    options = {"weight": weight, "within": 0.25, "efforts": [{"samples": 60_000}, {"k": 20_000}]}
    for function in ("betweenness_centrality", "edge_betweenness_centrality"):
        ours = getattr(estimate, function)
        if lengths and lengths[0] < 1e-9:  # NetworkX's paths then run in circles
            truth = ours(G, weight=weight).value
        else:
            truth = getattr(nx, function)(G, weight=weight)
        check(truth, ours, G, **options)


@pytest.mark.parametrize("normalized", [False, True])
@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_the_scale_of_betweenness(kind, normalized):
    G = tangle(kind, 60, 200)
    options = {"normalized": normalized, "efforts": [{"samples": 100_000}, {"k": 20_000}]}
    truth = nx.betweenness_centrality(G, normalized=normalized, endpoints=True)
    check(truth, estimate.betweenness_centrality, G, endpoints=True, within=0.2, **options)
    truth = nx.edge_betweenness_centrality(G, normalized=normalized)
    exact, _ = check(truth, estimate.edge_betweenness_centrality, G, within=0.3, **options)
    assert list(exact.value) == list(G.edges)


def test_a_path_is_uniform_among_more_than_a_float_can_count():
    G = nx.Graph()
    for first in range(0, 4 * 1500, 4):
        G.add_edges_from((end, first + way) for way in (1, 2, 3) for end in (first, first + 4))
    found = estimate.betweenness_centrality(G, samples=2000, **SURE)
    for node, truth in [(3000, 1 / 2), (3001, 1 / 6), (3003, 1 / 6)]:
        assert found.low[node] < truth < found.high[node] < 1.5 * truth


@pytest.mark.parametrize("distance", [None, "length"])
@pytest.mark.parametrize("kind", KINDS)
def test_closeness_and_harmonic_centrality(kind, distance):
    G, options = tangle(kind), {"distance": distance, "efforts": [{"samples": 4000}], "within": 0.5}
    check(
        nx.closeness_centrality(G, distance=distance), estimate.closeness_centrality, G, **options
    )
    truth = nx.closeness_centrality(G, distance=distance, wf_improved=False)
    one = estimate.closeness_centrality(G, "n3", distance, wf_improved=False)
    assert (one.value, one.exact) == (pytest.approx(truth["n3"]), True)
    check(nx.harmonic_centrality(G, distance=distance), estimate.harmonic_centrality, G, **options)
    some = {"nbunch": list(G)[:170], "sources": list(G)[30:]}
    truth = nx.harmonic_centrality(G, distance=distance, **some)
    check(truth, estimate.harmonic_centrality, G, **some, **options)


@pytest.mark.parametrize("kind", KINDS)
def test_a_node_that_few_others_reach_gets_its_exact_closeness(kind):
    G = tangle(kind, 1500, 9000)
    G.add_edges_from([("near", "far"), ("near", "n0")][: 1 + G.is_directed()])
    truth = estimate.closeness_centrality(G, wf_improved=False, error=1e-9).value
    options = {"wf_improved": False, "efforts": [{"error": 0.2}], "within": 0.4}
    _, found = check(truth, estimate.closeness_centrality, G, **options)
    assert found.low["far"] == found.high["far"] == found.low["n1499"] == 1


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_clustering(kind):
    G = tangle(kind, 30, 300)
    check(nx.transitivity(G), estimate.transitivity, G)
    check(sum(nx.triangles(nx.Graph(G)).values()) // 3, estimate.triangle_count, G)
    for options in ({}, {"weight": "length"}, {"nodes": list(G)[5:]}):
        check(nx.average_clustering(G, **options), estimate.average_clustering, G, **options)
    found = estimate.average_clustering(G, count_zeros=False)
    assert found.value == pytest.approx(nx.average_clustering(G, count_zeros=False))


@pytest.mark.parametrize("kind", KINDS)
def test_parallel_edges_close_a_wedge_once(kind):
    G = tangle(kind, 30, 300)
    simple = (nx.DiGraph if G.is_directed() else nx.Graph)(G)
    check(nx.transitivity(simple), estimate.transitivity, G)
    check(nx.average_clustering(simple), estimate.average_clustering, G)


@pytest.mark.parametrize("kind", KINDS)
def test_simrank(kind):
    G = tangle(kind, 30, 70)
    for *_, data in G.edges(data=True):
        data["weight"] = data.get("length", 0)
    truth = nx.simrank_similarity(G, "n2", importance_factor=0.8, tolerance=1e-12)
    options = {"importance_factor": 0.8, "within": 0.05}
    check(truth, estimate.simrank_similarity, G, "n2", **options)
    check(truth["n5"], estimate.simrank_similarity, G, "n2", "n5", **options)
    for target, value in [("n2", 1), ("n29", 0)]:
        found = estimate.simrank_similarity(G, "n2", target)
        assert (found.value, found.exact) == (value, True)


def test_edges_of_a_table_get_the_keys_that_networkx_would_give():
    frame = nx.to_pandas_edgelist(tangle(nx.MultiDiGraph, 20, 80))
    graph = csaw.from_edgelist(frame, "source", "target", directed=True)
    truth = nx.edge_betweenness_centrality(graph.to_networkx(), weight="length")
    assert estimate.edge_betweenness_centrality(graph, weight="length").value == pytest.approx(
        truth
    )
