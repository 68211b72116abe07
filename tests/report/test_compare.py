import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.stats import ks_2samp

import nx_csaw as csaw
from nx_csaw._paths import triangles
from tests.support.enumerate_arcs import GRAPH_CLASSES
from tests.support.memory import with_peak


def untidy(kind, nodes=40, edges=170):
    """With self-loops, repeated and opposite edges, an isolated node and a second component."""
    G = kind()
    G.add_nodes_from(["alone", *range(nodes, 0, -1)])
    G.add_edges_from((np.random.RandomState(1).rand(edges, 2) ** 2 * nodes).astype(int).tolist())
    G.add_edges_from([("a", "b"), ("b", "a"), ("a", "a")])
    return G


def by_networkx(G):
    simple = nx.DiGraph(G) if G.is_directed() else nx.Graph(G)
    return {
        "degree": [degree for _, degree in G.degree],
        "clustering": list(nx.clustering(simple).values()),
        "component_size": sorted(map(len, nx.connected_components(nx.Graph(G))), reverse=True),
    }


def listed(side):
    return {name: values.tolist() for name, values in side.items()}


@pytest.mark.parametrize("kind", GRAPH_CLASSES)
@pytest.mark.parametrize("block", [1, 2**21])
def test_measures_and_distances_equal_networkx_and_scipy(kind, block, monkeypatch):
    monkeypatch.setattr(triangles, "_PATHS_AT_ONCE", block)
    G = untidy(kind)
    H = G.subgraph([*range(0, 40, 2), "a"]).copy()
    report, whole, part = csaw.compare(G, H), by_networkx(G), by_networkx(H)
    assert (listed(report.graph), listed(report.sample)) == (whole, part)
    expected = {k: ks_2samp(whole[k], part[k], method="asymp").statistic for k in whole}
    assert report.distances == pytest.approx(expected, abs=1e-15)


@pytest.mark.parametrize("kind", GRAPH_CLASSES)
@pytest.mark.parametrize("induced", [False, True])
def test_walks_and_samples_stand_for_their_graphs(kind, induced):
    G = untidy(kind)
    for result in (
        csaw.random_walks(G, [0, 1, "a", "alone"], length=9, seed=1),
        csaw.neighbor_sample(G, [0, 1, "a"], fanout=[3, 2], batch_size=1, direction="in", seed=1),
    ):
        found = csaw.compare(G, result, induced=induced).sample
        for name, values in by_networkx(result.to_networkx(induced=induced)).items():
            assert sorted(found[name].tolist()) == sorted(values)


def test_an_edge_of_a_symmetric_matrix_counts_once_however_often_it_was_sampled():
    A = nx.to_scipy_sparse_array(nx.path_graph(2**15 + 2))  # edge numbers pass 2**16; edges do not
    G = csaw.from_scipy(A, directed=False)
    sample = csaw.snowball_sample(G, [0, len(G) - 1] * 2, depth=1, batch_size=1)
    assert csaw.compare(G, sample).sample["degree"].tolist() == [1, 1, 1, 1]


def test_a_graph_is_at_no_distance_from_its_own_edge_list():
    G = nx.karate_club_graph()
    report = csaw.compare(G, pd.DataFrame(G.edges, columns=["src", "dst"]))
    assert report.distances == {"degree": 0, "clustering": 0, "component_size": 0}


def test_a_sample_without_edges():
    G = nx.complete_graph(5)
    report = csaw.compare(G, csaw.random_node_sample(G, 2, seed=1))
    assert listed(report.sample) == by_networkx(nx.empty_graph(2))
    assert set(report.distances.values()) == {1}


def test_hubs_take_memory_linear_in_the_edges():
    leaves = np.arange(2, 100_002)  # the square of this graph has ten billion entries
    frame = pd.DataFrame({"src": [0, *leaves, *leaves], "dst": [1, *leaves * 0, *leaves * 0 + 1]})
    G = csaw.from_edgelist(frame)
    csaw.compare(nx.path_graph(2), nx.path_graph(2))  # imports are not measured
    clustering, peak = with_peak(lambda: csaw.compare(G, nx.path_graph(2)).graph["clustering"])
    assert clustering.tolist() == [2 / 100_001] * 2 + [1] * 100_000
    assert peak < 200 * len(frame)


def test_a_real_directed_graph(data):
    G = nx.read_edgelist(data / "foodweb-baydry.konect", "%", create_using=nx.DiGraph, data=False)
    assert listed(csaw.compare(G, G).graph) == by_networkx(G)


@pytest.mark.parametrize(
    ("G", "sample", "options", "message"),
    [
        (nx.Graph(), nx.path_graph(2), {}, "the graph has no nodes"),
        (nx.path_graph(2), nx.Graph(), {}, "the sample has no nodes"),
        (nx.path_graph(2), nx.DiGraph([(0, 1)]), {}, "sample is directed and the graph is not"),
        (nx.path_graph(2), nx.path_graph(2), {"names": "ab"}, "two strings"),
        (nx.path_graph(2), nx.path_graph(2), {"induced": True}, "applies to a Sample"),
    ],
)
def test_what_cannot_be_compared_is_refused(G, sample, options, message):
    with pytest.raises(ValueError, match=message):
        csaw.compare(G, sample, **options)


def test_repr_shows_sizes_and_distances_and_survives_pickling():
    G = nx.cycle_graph(2000)
    G.name = "ring"
    report = pickle.loads(pickle.dumps(csaw.compare(G, nx.path_graph(4))))
    rows = [line.split() for line in repr(report).splitlines()]
    assert rows[0][:2] == ["ring", "sample"]
    assert ["edges", "2,000", "3"] in rows
    assert ["mean", "degree", "2.00", "1.50", "0.500"] in rows


def test_names_are_text_in_notebooks_and_terminals():
    G = nx.path_graph(3)
    report = csaw.compare(G, G, names=["<script>$x$", "\x1b[2J\n"])
    assert "&lt;script&gt;<span>$</span>x<span>$</span>" in report._repr_html_()
    assert "<script" not in report._repr_html_()
    assert "\x1b" not in repr(report)


def test_named_samples_and_node_lists_are_ranked():
    G = nx.karate_club_graph()
    samples = {
        "few": {9, 11, 12},
        "all": G.nodes,
        "most": np.arange(30),
        "graph": G.subgraph(range(9)),
    }
    ranking = csaw.compare(G, samples)
    assert list(ranking) == sorted(samples, key=ranking.scores.get) != list(samples)
    assert ranking.measures == ["degree", "clustering"]
    for name, nodes in samples.items():
        distances = csaw.compare(G, G.subgraph(list(nodes))).distances
        assert ranking[name].distances == distances
        assert ranking.scores[name] == pytest.approx(
            (distances["degree"] + distances["clustering"]) / 2
        )
    assert [line.split()[0] for line in repr(ranking).splitlines()[2:]] == list(ranking)
    with pytest.raises(ValueError, match="the sample 'none' has no nodes"):
        csaw.compare(G, {"none": []})


@pytest.mark.parametrize("sample", [[0, 1], nx.path_graph(2)])
def test_several_samples_need_names(sample):
    with pytest.raises(TypeError, match="pass a dict"):
        csaw.compare(nx.path_graph(4), [sample, sample])
