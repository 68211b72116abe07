"""The exact searches, which the backend and the estimates share, against NetworkX."""

import math
import random

import networkx as nx
import numpy as np
import pytest

import nx_csaw as csaw
from nx_csaw._paths import exact

KINDS = [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph]


def tangle(kind, nodes=90, edges=200, weights=(0.1, 0.2, 0.3, 1, 2)):
    """Loops, parallel edges, several components, and sums that tie or just fail to."""
    rng, G = random.Random(nodes), nx.empty_graph(nodes, kind)
    for _ in range(edges):
        u = rng.randrange(nodes - 2)
        v = rng.choice([u, (u + 1) % nodes, rng.randrange(nodes - 2), rng.randrange(nodes - 2)])
        G.add_edge(u, v, **({"w": rng.choice(weights)} if rng.random() < 0.9 else {}))
    return G


def data(G):
    return csaw.as_graph(G)._data


@pytest.mark.parametrize("weight", [None, "w"])
@pytest.mark.parametrize("kind", KINDS)
def test_betweenness_is_that_of_networkx(kind, weight):
    G = tangle(kind)
    both_ways = 1 if G.is_directed() else 2
    for endpoints in (False, True):
        theirs = nx.betweenness_centrality(G, None, False, weight, endpoints)
        ours = exact.betweenness(data(G), weight=weight, endpoints=endpoints) / both_ways
        assert ours == pytest.approx(list(theirs.values()), rel=1e-12)
    theirs = nx.edge_betweenness_centrality(G, None, False, weight)
    ours = exact.edge_betweenness(data(G), weight=weight) / both_ways
    assert ours == pytest.approx([theirs[edge] for edge in G.edges], rel=1e-12)


@pytest.mark.parametrize("reverse", [False, True])
@pytest.mark.parametrize("weight", [None, "w"])
@pytest.mark.parametrize("kind", KINDS)
def test_distances_and_their_sums_are_those_of_networkx(kind, weight, reverse):
    G, sources = tangle(kind, edges=400, weights=(0, 0.5, 3)), [*range(5, 80), 7]
    table = nx.floyd_warshall_numpy(G, weight=weight)
    table, options = (
        (table.T if reverse else table)[sources],
        {"weight": weight, "reverse": reverse},
    )
    distances, order = exact.distances(data(G), sources[0], **options)
    assert distances.tolist() == table[0].tolist()
    assert distances[order].tolist() == sorted(table[0][table[0] < math.inf])
    table[range(len(sources)), sources] = math.inf
    joined = table < math.inf
    terms = joined, np.where(joined, table, 0), 1 / np.where(table > 0, table, math.inf)
    for axis, function in enumerate([exact.sums_by_node, exact.sums_by_source]):
        for ours, theirs in zip(function(data(G), sources, **options), terms, strict=True):
            assert ours == pytest.approx(theirs.sum(axis), rel=1e-12)


@pytest.mark.parametrize("kind", KINDS[:2])
def test_clustering_is_that_of_networkx(kind):
    G = tangle(kind, nodes=30, edges=300)
    G.add_edge(0, 0, w=9)
    for weight in (None, "w"):
        theirs = list(nx.clustering(G, weight=weight).values())
        assert exact.clustering(data(G), weight=weight) == pytest.approx(theirs)
    assert exact.transitivity(data(G)) == pytest.approx(nx.transitivity(G))
    assert exact.triangles(data(G)).tolist() == list(nx.triangles(nx.Graph(G)).values())


@pytest.mark.parametrize("weight", [None, "w"])
def test_no_sum_depends_on_the_threads(config, weight):
    graph, found = data(tangle(nx.Graph, nodes=900, edges=5000)), set()
    for config.threads in (1, 2, 5):
        sums = [exact.betweenness(graph, weight=weight), *exact.sums_by_node(graph, weight=weight)]
        found.add(b"".join(array.tobytes() for array in sums))
    assert len(found) == 1


def test_more_paths_than_a_float_can_count():
    diamonds, G = 2500, nx.Graph()
    for first in range(0, 3 * diamonds, 3):
        nx.add_cycle(G, [first, first + 1, first + 3, first + 2])
    found = dict(zip(G, exact.betweenness(data(G), [0]), strict=True))
    assert found[1] == found[2] == pytest.approx((3 * diamonds - 2) / 2)
    nx.set_edge_attributes(G, 2, "w")
    with pytest.raises(OverflowError, match="more shortest paths than a float"):
        exact.betweenness(data(G), [0], weight="w")


@pytest.mark.parametrize("nodes", [0, 1, 3])
def test_graphs_without_an_edge_between_two_nodes(nodes):
    G = nx.empty_graph(nodes)
    G.add_edges_from((node, node) for node in list(G)[:1])
    for found in (exact.betweenness(data(G)), exact.clustering(data(G))):
        assert found.tolist() == [0] * nodes
    assert exact.sums_by_node(data(G)).total.tolist() == [0] * nodes
    assert exact.edge_betweenness(data(G)).tolist() == [0] * G.number_of_edges()
    assert exact.transitivity(data(G)) == 0


def test_an_edited_weight_is_seen_and_a_bad_one_is_named():
    G = nx.path_graph(3)
    for weight in (2, 5):
        G[0][1]["w"] = weight
        assert exact.distances(data(G), 0, weight="w")[0].tolist() == [0, weight, weight + 1]
    G[0][1]["w"] = 0
    with pytest.raises(ValueError, match="weights above zero"):
        exact.betweenness(data(G), weight="w")
    G[0][1]["w"] = -1
    with pytest.raises(ValueError, match=r"edge \(0, 1\) is -1"):
        exact.sums_by_node(data(G), weight="w")
