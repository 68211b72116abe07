"""The files of other programs, with the variants that their formats allow."""

import io
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

import nx_csaw as csaw

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

CASES = Path(__file__).with_name("cases")
ENDS = {"source": "column_2", "target": "column_3"}


def spelled(graph, attribute=None):
    """Each edge as `a>b` or `a-b`, with an attribute's value, and then the lone nodes."""
    G = graph.to_networkx()
    mark = ">" if G.is_directed() else "-"
    edges = (f"{u}{mark}{v}:{x}" for u, v, x in G.edges(data=attribute or "", default=""))
    return " ".join([e.removesuffix(".0").rstrip(":") for e in edges] + [*map(str, nx.isolates(G))])


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("ratings.inter", {}, (6, 5, False)),
        ("facts.kg", {}, (4, 6, True)),
        ("facts.kg", {"format": "triples"}, (4, 6, True)),
        ("visits.csv", {"bipartite": True}, (6, 5, False)),
        ("plays.txt", {"bipartite": True}, (8, 7, False)),
        ("user_items.txt", {"bipartite": True}, (8, 9, False)),
        ("relationships.csv", {}, (5, 4, True)),
        ("statements.tsv", {}, (3, 3, True)),
        ("gremlin.csv", {}, (3, 3, True)),
        ("gremlin.csv", {"source": "~from", "target": "~to"}, (3, 3, True)),
        ("gremlin.csv", {"directed": False}, (3, 3, False)),
        ("unnamed.csv", {}, (4, 4, False)),
        ("contacts.dat", ENDS, (6, 22, False)),
        ("contacts_roles.dat", ENDS, (6, 40, False)),
        ("two_weights.mgraph", {}, (4, 4, False)),
        ("roads.tntp", {}, (3, 3, True)),
        ("other_namespace.gexf", {}, (3, 2, False)),
        ("nodes_and_edges.csv", {}, (3, 2, True)),
        ("nodes_and_edges.csv", {"source": "_start", "target": "_end"}, (3, 2, True)),
        ("club.dl", {}, (4, 3, True)),
    ],
)
def test_a_file_has_its_nodes_edges_and_direction(read, tmp_path, name, options, expected):
    saved_on_windows = (CASES / name).read_text().replace("\n", "\r\n").encode("utf-8-sig")
    for graph in (
        read(saved_on_windows, "download", **options),
        csaw.convert(CASES / name, tmp_path / "a.csaw", **options),
    ):
        assert (len(graph), graph.number_of_edges(), graph.is_directed()) == expected


@pytest.mark.parametrize(
    ("rows", "attribute", "expected"),
    [
        ("x:float,item_id:token,user_id:token 5,1,1 6,2,1", "x:float", "L1-R1:5 L1-R2:6"),
        ("item_id:token,entity_id:token 1,1 2,3", None, "L1-R1 L2-R3"),
        ("source_id:token,target_id:token 1,1 1,2", None, "1-1 1-2"),
        ("head_id:token,relation_id:token,tail_id:token 1,1,2 2,1,3", "relation", "1>2:1 2>3:1"),
        (":START_ID(P),:END_ID(P) 1,1 2,1", None, "1>1 2>1"),
        (":TYPE,b:END_ID(Tag),a:START_ID(Post) X,1,1 X,1,2", ":TYPE", "L1>R1:X L2>R1:X"),
        ("Start_Id(P),End_Id(Q) 1,1", None, "L1>R1"),
        ("~FROM,~TO b,a", None, "b>a"),
        (":ID,:START_ID,:END_ID,n:Int e,a,b,3", "n:Int", "a>b:3"),
        ("~id,~label,~to,~from,km:Double 1,road,2,3,7", "km:Double", "3>2:7"),
        ("_start,_end,_type 1,0,X", "_type", "1>0:X"),
        ("_key,_from,_to k,a/2,a/1", None, "a/2>a/1"),
        ("id,node1,label,node2 e,Q2,P31,Q1", "label", "Q2>Q1:P31"),
        ("node1,node2,label 1,2,0 2,3,1", "label", "1-2:0 2-3:1"),
        ("head,tail,relation b,a,is", "relation", "b>a:is"),
        ("subject_label,subject_id,predicate_id,object_id,object_label B,b,is,a,A", None, "b>a"),
        ("f0,f1,f2 a,b,2001 a,c,2002", "f2", "a-b:2001 a-c:2002"),
    ],
)
def test_a_header_states_the_same_in_text_and_parquet(read, rows, attribute, expected):
    content = rows.replace(" ", "\n") + "\n"
    frame = pd.read_csv(io.StringIO(content))
    for form in (content, content.replace(",", "\t"), frame.to_parquet()):
        assert spelled(read(form, "download"), attribute) == expected
    if not rows.startswith("f0"):
        assert spelled(csaw.as_graph(frame)) == spelled(read(content))


@pytest.mark.parametrize("stem", ["", "v", "_c", "column", "node"])
def test_names_that_count_from_zero_leave_the_first_two_as_nodes(read, stem):
    frame = pd.DataFrame([["a", "b", 2001], ["a", "c", 2002]]).add_prefix(stem)
    for form in (frame.to_csv(index=False), frame.to_parquet()):
        assert spelled(read(form), f"{stem}2") == "a-b:2001 a-c:2002"


def test_a_table_of_nodes_is_joined_on_the_column_that_neo4j_marks(read, tmp_path):
    (tmp_path / "nodes.csv").write_text("name,person:ID(P)\nAnn,1\nBob,2\n")
    G = read(":START_ID(P),:END_ID(P)\n1,2\n", nodes=tmp_path / "nodes.csv").to_networkx()
    assert dict(G.nodes(data="name")) == {1: "Ann", 2: "Bob"}


EXPORT = '_id,_labels,name,_start,_end,_type,name,weight\n0,:A,"x",,,,,\n7,:B,"",,,,,\n9,,,,,,,\n'


def test_a_neo4j_export_gives_nodes_and_edges_their_own_properties(read):
    G = read(EXPORT + ",,,7,0,R,y,2\n").to_networkx()
    assert dict(G.nodes) == {0: {"_labels": ":A", "name": "x"}, 7: {"_labels": ":B"}, 9: {}}
    assert list(G.edges(data=True)) == [(7, 0, {"_type": "R", "name": "y", "weight": 2})]
    assert spelled(read(EXPORT)) == "0 7 9"


@pytest.mark.parametrize("code", ["0", "1", "10", "011", "100", "111", "010 3", "011 2"])
@pytest.mark.parametrize("G", [nx.cycle_graph(4), nx.cycle_graph(300)], ids=len)
def test_metis_is_known_by_its_contents_with_any_weights(read, G, code):
    flags, _, count = code.partition(" ")
    sized, of_nodes, of_edges = map(int, flags.zfill(3))
    lead = "2 " * (sized + of_nodes * int(count or 1))
    rows = (lead + " ".join(f"{v + 1}" + " 3" * of_edges for v in G[u]) for u in G)
    H = read(f"%ring\n{len(G)} {len(G)} {code}\n" + "\n".join(rows), "download").to_networkx()
    assert nx.utils.edges_equal(H.edges, G.edges)
    assert {w for _, _, w in H.edges(data="weight")} == {3 if of_edges else None}


TNTP = "<NUMBER OF ZONES> 1\t\n<NUMBER OF NODES> 3\n<NUMBER OF LINKS> 2\n<END OF METADATA>\n\n"


@pytest.mark.parametrize(
    ("content", "attribute", "expected"),
    [
        (
            TNTP + "~ \tInit node \tTerm node \tTop speed\t;\n\t1\t2\t9\t;\n\t2\t1\t8\t;",
            "Top speed",
            "1>2:9 2>1:8 3",
        ),
        (TNTP + "~from to cap\n1 2 9;\n~ closed\n2 1 8.5;\n", "cap", "1>2:9 2>1:8.5 3"),
        (TNTP + "1 2 9 4\n70 1 8 5\n", "length", "1>2:4 70>1:5"),
        ("From \tTo \tVolume \tCost \n2 \t1 \t40.5 \t6 \n", "Volume", "2>1:40.5"),
    ],
)
def test_tntp(read, content, attribute, expected):
    assert spelled(read(content, "a.tntp"), attribute) == expected


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("DL N = 3\nData:\n0 2 0\n2 0\n0 0 0 0", "1-2:2 3"),
        ('dl n=2\nlabels:\n"a b", c\nformat = fullmatrix\ndata:\n0 3\n. 0', "a b>c:3"),
        ("dl n=2 labels embedded\ndata:\nb a\na 5 0\nb 0 0", "a>b:5"),
        ("dl n=3 format=lowerhalf diagonal=absent\ndata:\n4\n0 5", "1-2:4 2-3:5"),
        ("dl n 2, format uh\ndata: 7 4\n0", "1-1:7 1-2:4"),
        ("dl\nn=3\nformat=edgelist1\nlabels embedded:\ndata:\nb a 1.5", "b>a:1.5 3"),
        ("dl n=3 format=nodelist1\ndata:\n1 2 3\n2 1\n3 1", "1-2:1 1-3:1"),
        ("dl nr=1 nc=2\nrow labels:\na\ncol labels:\nx y\ndata:\n0 2", "La-Ry:2 Rx"),
        ("dl nr=2, nc=2 format=edgelist2\ndata:\n1 1\n2 1", "L1-R1:1 L2-R1:1 R2"),
        ("DL\nNR=2 NC=2\nROW LABELS:\na b\nCOLUMN LABELS:\na b\nDATA:\n0 1\n1 0", "a-b:1"),
    ],
)
def test_ucinet(read, content, expected):
    assert spelled(read(content, "download"), "weight") == expected


def test_the_matrices_of_a_ucinet_file_are_relations(read):
    top = "dl n=2 nm=2\nformat={}\nlevel labels:\nkin\nwork\ndata:\n"
    both = top.format("fullmatrix diagonal present") + "0 1 1 0\n0 1 1 0\n"
    assert spelled(read(both), "relation") == "1-2:kin 1-2:work"
    assert spelled(read(top.format("el1") + "1 2\n!\n2 1\n"), "relation") == "1>2:kin 2>1:work"


@pytest.mark.parametrize(
    "namespace",
    ["http://www.gexf.net/1.3draft", "https://gexf.net/1.3", "http://www.gephi.org/gexf", None],
)
def test_gexf_in_any_namespace(read, namespace):
    stated = f"xmlns='{namespace}' xmlns:viz='{namespace}/viz'" if namespace else ""
    size = '<viz:size value="2"/>' * bool(namespace)
    nodes = f'<nodes><node id="a">{size}</node><node id="b"/></nodes>'
    edges = '<edges><edge id="0" source="a" target="b" weight="3"/></edges>'
    graph = read(f"<gexf {stated}><graph>{nodes}{edges}</graph></gexf>")
    assert spelled(graph, "weight") == "a-b:3"
    assert graph.to_networkx().nodes["a"] == ({"viz": {"size": 2}} if namespace else {})


def test_graphml_in_another_namespace(read):
    root = '<graphml xmlns="https://graphml.graphdrawing.org/xmlns/graphml">'
    assert spelled(read(root + '<graph><edge source="a" target="b"/></graph></graphml>')) == "a-b"


@pytest.mark.parametrize(
    ("content", "problem"),
    [
        (EXPORT + ",,,7,,R,,\n", "line 5: the row needs either an '_id'"),
        (EXPORT + "7,,,,,,,\n", "line 5: an earlier node has the same '_id'"),
        (EXPORT + ",,,7,0,R,,x\n", "line 5: the weight is 'x'"),
        (TNTP + "1 2 9\n2 1\n", "line 7: '2 1' has 2 fields"),
        (TNTP + "1 2 9\n2 x 9\n", "line 7: .* two node numbers"),
        (TNTP + "Origin 1\n2 : 5.0;\n", "line 6: this lists trips"),
        ("dl n=2\n0 1\n", "no line 'data:'"),
        ("dl format=el1\ndata:\n", "expected the number of nodes"),
        ("dl n=2 format=blockmatrix\ndata:\n", "the format 'blockmatrix' is none of"),
        ("dl nr=3 nc=2 format=lh\ndata:\n", "half a matrix needs the same nodes"),
        ("dl n=2\nlabels:\na\ndata:\n", "1 distinct label for 2 nodes"),
        ("dl n=2\ndata:\n0 1\n1\n", "line 4: the data ends before"),
        ("dl n=2\ndata:\n0 1\n1 0\n1\n", "line 5: the data goes on"),
        ("dl n=2\ndata:\n0 x\n1 0\n", "line 3: 'x' is not a finite number"),
        ("dl n=2 format=el1\ndata:\n1 3\n", "line 3: '3' is not among the 2 nodes"),
    ],
    ids=lambda value: value[-20:],
)
def test_a_bad_file_names_the_cause(read, content, problem):
    with pytest.raises(ValueError, match=problem):
        read(content, "download")


@pytest.mark.parametrize(
    ("content", "problem"),
    [
        (TNTP + "1 2 9 ;\n", "line 3: 2 links are announced, but the file has 1"),
        (EXPORT + ",,,7,8,R,,\n", "line 5: the edge has an id that no node has"),
        (EXPORT.partition("\n")[0], "a header but no rows"),
    ],
    ids=["links", "nodes", "rows"],
)
def test_a_file_that_lacks_some_rows_brings_a_warning(read, content, problem):
    with pytest.warns(UserWarning, match=problem):
        read(content)
