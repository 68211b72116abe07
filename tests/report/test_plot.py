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
    degree, _, _ = report.plot().axes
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
