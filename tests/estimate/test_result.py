"""How an estimate reads: in a terminal, a notebook, a frame and a plot."""

import json

import networkx as nx
import pytest

import nx_csaw as csaw
from nx_csaw import estimate
from tests.estimate import graphs


def number(value, low, high, **others):
    fields = {"confidence": 0.95, "samples": 4096, "unit": "pair", "exact": low == high} | others
    return csaw.Estimate("quantity", value, low, high, **fields)


@pytest.mark.parametrize(
    ("found", "text"),
    [
        (number(3.24612, 3.2255, 3.2671), "3.246 ± 0.021 (95%, 4,096 pairs)"),
        (number(794953, 787300, 802650), "795,000 ± 7,700 (95%, 4,096 pairs)"),
        (number(0, 0, 0.0009), "0.00000, from 0.00000 to 0.00090 (95%, 4,096 pairs)"),
        (number(2e-12, 1.9e-12, 2.1e-12), "2.000e-12 ± 1.000e-13 (95%, 4,096 pairs)"),
        (number(1, 0.8, 1.2, confidence=0.9999, samples=1), "1.00 ± 0.20 (99.99%, 1 pair)"),
        (number(794950, 794950, 794950), "794,950 (exact)"),
        (number(2.5, 2.5, 2.5, joined=0.4), "2.5 (exact), over the 40% of pairs that a path joins"),
    ],
)
def test_a_number_is_shown_to_the_precision_that_it_has(found, text):
    assert str(found) == f"{found}" == found._repr_html_() == text
    assert (float(found), f"{found:.1f}") == (found.value, f"{found.value:.1f}")
    assert found.to_pandas().loc["quantity"].tolist() == [found.value, found.low, found.high]


@pytest.fixture(scope="module")
def central():
    G = nx.relabel_nodes(graphs.small_world(300), {0: "<b>$x$"})
    return estimate.betweenness_centrality(G, samples=2000, seed=1)


def test_the_top_values_come_with_their_intervals(central):
    frame = central.to_pandas().sort_values("value", ascending=False, kind="stable")
    assert central.top(3).to_pandas().to_dict("split") == frame.head(3).to_dict("split")
    assert len(central.top(1000).value) == 300
    first, _, *rows, last = repr(central).splitlines()
    assert first == "betweenness_centrality (95%, 2,000 pairs)"
    assert [row.split()[0] for row in rows] == list(map(str, frame.index[:10]))
    assert last.startswith("and 290 more nodes")
    assert "&lt;b&gt;" in central._repr_html_()


def test_one_number_and_many_are_not_mixed_up(central):
    with pytest.raises(TypeError, match="a value for each node"):
        float(central)
    with pytest.raises(TypeError, match="top needs a value for each"):
        number(1, 1, 1).top(3)


def test_a_frame_is_indexed_by_nodes_or_by_the_ends_of_edges():
    G = nx.grid_2d_graph(2, 2)
    assert estimate.closeness_centrality(G).to_pandas().index.tolist() == list(G)
    edges = estimate.edge_betweenness_centrality(G).to_pandas()
    assert (edges.index.names, edges.index.tolist()) == (["src", "dst"], list(G.edges))


def test_a_summary_is_a_table_a_frame_and_json():
    found = estimate.summary(nx.Graph([(0, 1), (1, 2), (3, 4)]))
    assert repr(found).endswith("The distances are over the 40% of pairs that a path joins.")
    assert found._repr_html_().count("<tr>") == 7
    assert found.to_pandas().value.to_dict() == {name: e.value for name, e in found.items()}
    assert json.loads(json.dumps(found.to_dict()))["average_shortest_path_length"]["value"] == 1.25


def test_the_top_nodes_are_plotted_with_their_intervals(central, tmp_path):
    pytest.importorskip("matplotlib")
    (axes,), top = central.plot(tmp_path / "a.png", k=5).axes, central.top(5)
    assert [label.get_text() for label in axes.get_yticklabels()] == list(map(str, top.value))
    bars = [segment[:, 0].tolist() for segment in axes.collections[0].get_segments()]
    assert bars == [[top.low[node], top.high[node]] for node in top.value]
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


def test_distances_are_plotted_with_their_band():
    axes = pytest.importorskip("matplotlib.figure").Figure().subplots()
    found = estimate.distance_distribution(graphs.small_world(300), samples=500, seed=1)
    assert found.plot(axes=axes) is axes.figure
    assert dict(axes.lines[0].get_xydata().tolist())[3] == found.value[3]
    band = axes.collections[0].get_paths()[0].vertices
    assert set(band[band[:, 0] == 3, 1]) == {found.low[3], found.high[3]}
