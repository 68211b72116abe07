import subprocess
import sys
from xml.etree import ElementTree

import networkx as nx
import pytest

import nx_csaw as csaw


@pytest.fixture
def matplotlib():
    return pytest.importorskip("matplotlib")


@pytest.fixture
def report(matplotlib):
    return csaw.compare(nx.cycle_graph(5), nx.path_graph(4))


def test_panels_show_the_distributions_and_their_gap(report):
    degree = report.plot().axes[0]
    graph, sample, gap = (line.get_xydata().tolist() for line in degree.lines)
    assert (graph[1:-1], sample[1:-1], gap) == ([[2, 1]], [[1, 0.5], [2, 1]], [[1, 0], [1, 0.5]])
    assert degree.get_title("right") == "KS 0.500"


@pytest.mark.parametrize(("name", "magic"), [("a.PDF", b"%PDF"), ("a", b"\x89PNG")])
def test_the_ending_names_the_format(report, tmp_path, name, magic):
    report.plot(tmp_path / name)
    assert [(p.name, p.read_bytes()[:4]) for p in tmp_path.iterdir()] == [(name, magic)]


def test_an_unknown_ending_is_refused(report, tmp_path):
    with pytest.raises(ValueError, match=r"must end in one of .*\.png"):
        report.plot(tmp_path / "a.docx")
    assert not list(tmp_path.iterdir())


def test_a_failed_write_leaves_the_old_picture(report, tmp_path, monkeypatch):
    def fail(figure, path, **options):
        path.write_text("half")
        raise OSError("disk full")

    monkeypatch.setattr("matplotlib.figure.Figure.savefig", fail)
    (tmp_path / "a.png").write_text("old")
    with pytest.raises(OSError, match="disk full"):
        report.plot(tmp_path / "a.png")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_names_are_drawn_as_they_are(matplotlib, tmp_path):
    G = nx.empty_graph(1)
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        csaw.compare(G, G, names=[r"$\oops{$ <b>", "_mine\0"]).plot(tmp_path / "a.svg")
    text = "".join(ElementTree.parse(tmp_path / "a.svg").getroot().itertext())
    assert r"$\oops{$ <b>: 1 node, 0 edges" in text
    assert "_mine" in text


def test_a_notebook_gets_a_picture_without_pyplot(matplotlib):
    code = (
        "import sys, networkx as nx, nx_csaw as csaw\n"
        "png = csaw.compare(nx.path_graph(3), nx.path_graph(2)).plot()._repr_png_()\n"
        "print(png[1:4], 'matplotlib.pyplot' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "b'PNG' False\n"


def test_without_matplotlib_the_error_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    monkeypatch.delitem(sys.modules, "nx_csaw._report.plot", raising=False)
    monkeypatch.delattr("nx_csaw._report.plot", raising=False)
    with pytest.raises(ImportError, match="extra `plot`"):
        csaw.compare(nx.path_graph(3), nx.path_graph(2)).plot()


@pytest.mark.parametrize(
    ("G", "titles"),
    [
        (nx.lollipop_graph(4, 4), ["Degree", "Clustering coefficient"]),
        (nx.disjoint_union(nx.path_graph(5), nx.path_graph(3)), ["Degree", "Component size"]),
    ],
)
def test_a_panel_that_says_nothing_is_left_out(matplotlib, G, titles):
    drawn = [axes.get_title("left") for axes in csaw.compare(G, [0, 1, 2, 7]).plot().axes]
    assert drawn == [*titles, "Degree tail", "Distance"]


def test_the_tail_shows_the_hubs_on_logarithmic_axes(matplotlib):
    tail = csaw.compare(nx.star_graph(999), range(10)).plot().axes[-2]
    graph, sample = (line.get_xydata().ravel().tolist() for line in tail.lines)
    assert (graph, sample) == (pytest.approx([1, 1, 999, 0.001]), pytest.approx([1, 1, 9, 0.1]))
    assert (tail.get_xscale(), tail.get_yscale()) == ("log", "log")
    assert tail.get_title("right") == "up to 999 and 9"


def test_distances_are_over_the_joined_pairs(matplotlib):
    G = nx.path_graph(5, nx.DiGraph)
    hops = csaw.compare(G, [0, 1, 3, 4]).plot().axes[-1]
    assert [line.get_ydata().tolist() for line in hops.lines] == [[0.4, 0.3, 0.2, 0.1], [1]]
    assert csaw.compare(G, [0, 2]).plot().axes[-1].get_title("right") == "mean 2.0 and none"


def test_several_samples_are_drawn_in_the_users_axes(matplotlib):
    figure = pytest.importorskip("matplotlib.figure").Figure()
    ranking = csaw.compare(nx.lollipop_graph(4, 4), {"tail": [5, 6, 7], "most": range(7)})
    assert ranking.plot(axes=figure.subplots(1, 2)) is figure
    assert [len(axes.lines) for axes in figure.axes] == [3, 3]
    assert [text.get_text() for text in figure.axes[0].get_legend().texts] == [
        "graph",
        "most",
        "tail",
    ]
    with pytest.raises(TypeError, match="expected Matplotlib axes"):
        ranking.plot(axes=figure)


def points(collection):
    return sorted(collection.get_offsets()[:, 0].tolist())


def test_a_sample_is_drawn_within_a_small_graph_and_alone_from_a_large_one(matplotlib):
    pos = {node: (node, node % 2) for node in range(600)}
    (axes,) = csaw.draw(nx.path_graph(6), [1, 2, 4], pos=pos).axes
    all_edges, others, nodes, edges = axes.collections
    assert (len(all_edges.get_segments()), points(others), points(nodes)) == (
        5,
        [0, 3, 5],
        [1, 2, 4],
    )
    assert [segment[:, 0].tolist() for segment in edges.get_segments()] == [[1, 2]]
    (axes,) = csaw.draw(nx.path_graph(600), nx.path_graph([1, 2, 3]), pos=pos).axes
    assert (len(axes.collections), axes.get_title()) == (2, "2 edges among 3 of 600 nodes")


def test_walks_are_arrows_and_their_restarts_dotted(matplotlib, tmp_path):
    G = nx.karate_club_graph()
    walks = csaw.random_walks(G, [0, 33], length=9, restart=0.3, seed=1)
    (axes,) = csaw.draw(G, walks, tmp_path / "a.png").axes
    styles = [arrow.get_linestyle() for arrow in axes.patches]
    assert (styles.count("-"), ":" in styles) == (len(walks.to_pandas()), True)
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("sample", "options", "error", "message"),
    [
        (lambda G: csaw.random_walks(G, length=1), {}, ValueError, "up to 8 walks"),
        (lambda G: G, {}, ValueError, "1 to 3,000 nodes, and the sample has 4,000"),
        (lambda G: nx.path_graph("ab"), {}, nx.NodeNotFound, "'a'"),
        (lambda G: [0, 1], {"pos": {0: (0, 0)}}, ValueError, "no position for the node 1"),
    ],
)
def test_what_cannot_be_drawn_is_named(matplotlib, sample, options, error, message):
    with pytest.raises(error, match=message):
        csaw.draw(G := nx.path_graph(4000), sample(G), **options)


def test_a_slice_of_walks_is_drawn_as_walks():
    G = nx.karate_club_graph()
    (axes,) = csaw.draw(G, csaw.random_walks(G, length=4, seed=1)[:3]).axes
    assert axes.get_title().startswith("3 walks through")
    assert len(axes.patches) == 12


def test_axes_in_the_place_of_a_path_are_named():
    G = nx.karate_club_graph()
    with pytest.raises(TypeError, match="axes="):
        csaw.compare(G, [0, 1, 2]).plot(csaw.draw(G, [0, 1]).axes[0])
