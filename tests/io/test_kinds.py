"""Each kind of file is known for what it is, with no option and no warning."""

import gzip
import io
import json
import sys
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse as sp

import nx_csaw as csaw

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

CASES = Path(__file__).with_name("cases")
KARATE, MISERABLES = nx.karate_club_graph(), nx.les_miserables_graph()
DAVIS = nx.davis_southern_women_graph()


def spelled(graph, attribute=None):
    """Edges as `a>b` or `a-b`, each with an attribute's value, and then the lone nodes."""
    G, edges = graph.to_networkx(), []
    for u, v, data in G.edges(data=True):
        ends = f"{u}>{v}" if G.is_directed() else "-".join(sorted(map(str, (u, v))))
        value = data.get(attribute)
        edges.append(ends if value is None else f"{ends}:{value}".removesuffix(".0"))
    return " ".join(sorted(edges) + [str(v) for v in nx.isolates(G)])


def saved(write, *args, **options):
    file = io.BytesIO()
    write(file, *args, **options)
    return file.getvalue()


@pytest.mark.parametrize(
    ("name", "attribute", "expected"),
    [
        ("ratings.csv", "rating", "L1-R2:4 L1-R3:3.5 L2-R1:5 L3-R3:2"),
        ("ratings.dat", "weight", "1-10:5 1-11:3 11-2:4"),
        (
            "triples_numeric.txt",
            "relation",
            "00001001>00001002:_is_a 00001002>00001003:_is_a 00001003>00001005:_is_a "
            "00001004>00001001:_part_of",
        ),
        ("triples_text.txt", None, "/e/ann>/e/bob /e/bob>/e/cat /e/cat>/e/ann /e/dan>/e/ann"),
        ("proteins.sif", "relation", "GENA>GENB:pp GENB>GENC:pp GENC>GENA:pd"),
        ("matrix_plain.csv", None, "0-1 0-2 1-2 2-3 3-4"),
        ("matrix_named.csv", None, "ann-bob ann-cat bob-cat cat-dan dan-eve"),
        ("matrix_two_mode.csv", None, "Ls1-RU1 Ls1-RU2 Ls2-RU3 Ls3-RU2 Ls3-RU4"),
        ("arcs_only.gr", "weight", "1>2:50 2>3:70 3>4:20 4>1:90"),
        ("roads.gr", "weight", "1>2:50 2>3:70 3>4:20 4>1:90"),
        ("regular.adjlist", "weight", "0-1 0-2 0-3 1-2 1-3 2-3"),
        ("ragged.adjlist", None, "1-2 1-3 1-4 1-5 2-3"),
        ("no_banner.mtx", None, "1-2 1-3 2-3 2-5 3-4 4-5"),
        ("commented.net", None, "ann-bob bob-cat"),
        ("path.mat", None, "0-1 1-2"),
        ("path.npz", None, "0-1 1-2"),
    ],
)
def test_a_small_file_of_each_kind(read, tmp_path, name, attribute, expected):
    content = (CASES / name).read_bytes()
    forms = [content, gzip.compress(content)]
    if not name.startswith("path."):
        forms += [content.rstrip(), content.decode().replace("\n", "\r\n").encode("utf-16")]
    for form in forms:
        assert spelled(read(form, name), attribute) == expected
    assert spelled(csaw.convert(CASES / name, tmp_path / "a.csaw"), attribute) == expected


def test_a_directed_adjacency_list_keeps_every_arc():
    graph = csaw.read_graph(CASES / "regular.adjlist", directed=True)
    assert spelled(graph) == "0>1 0>2 1>2 1>3 2>0 2>3 3>0 3>1"


@pytest.mark.parametrize(
    ("name", "content", "attribute", "expected"),
    [
        ("train2id.txt", "3\n0 1 0\n1 2 7\n2 0 0\n", "relation", "0>1:0 1>2:7 2>0:0"),
        ("a.txt", "a\tb\t/r/x\nb\tc\t/r/x\nc\td\t/r/y\n", "relation", "a>b:/r/x b>c:/r/x c>d:/r/y"),
        ("a.csv", "h,r,t\na,is,b\nb,has,c\n", "relation", "a>b:is b>c:has"),
        ("a.nt", "<a> <p> <b> .\n<b> <q> <c> .\n", "relation", "<a>><b>:<p> <b>><c>:<q>"),
        ("a.tsv", "a\tmet\tb\t2014-01-05\nb\tsaw\tc\t2014-01-06\n", "relation", "a>b:met b>c:saw"),
        ("a.sif", "a pp b c\nd\na pp b\n", "relation", "a-b:pp a-c:pp d"),
        ("a.sif", "a b\t-1\tc\n", "relation", "a b>c:-1"),
        ("a.sif", "source\tmetaedge\ttarget\na\tx\tb\n", "metaedge", "a-b:x"),
        ("a.txt", "1 2 3 4\n2 1\n3 1 4\n5\n", None, "1-2 1-3 1-4 3-4 5"),
        ("a.txt", "1: 2, 3\n2: 3\n3:\n", None, "1-2 1-3 2-3"),
        ("a.txt", "4 4\n2 3 4\n1 3\n1 2\n1\n", None, "0-1 0-2 0-3 1-2"),
        ("a.txt", "3 3 2\n1 2\n2 3\n", None, "1-2 2-3"),
        ("a.txt", "3\n2\n1 2\n2 3\n", None, "1-2 2-3"),
        ("a.csv", ",b,a\na,2,\nb,NA,3\n", "weight", "a>b:2 b>a:3"),
        ("a.csv", ";a;b\na;0;1,5\nb;1,5;0\n", "weight", "a-b:1.5"),
        ("a.txt", '"V1" "V2" "V3"\n"1" 0 1 0\n"2" 0 0 1\n"3" 0 0 0\n', None, "1>2 2>3"),
        ("a.txt", "1 0 0 1\n0 1 0 0\n0 0 1 0\n", None, "L0-R0 L0-R3 L1-R1 L2-R2"),
        ("a.txt", "NA 1 0 1\n1 NA 1 0\n0 1 NA 0\n1 0 0 NA\n", None, "0-1 0-3 1-2"),
        ("a.csv", "-,7,8,9\n7,0,1,0\n8,1,0,1\n9,0,1,0\n", None, "7-8 8-9"),
        ("a.adjlist", "a\xa0b\xa0c\nb c\n", None, "a-b a-c b-c"),
        ("0.circles", "c0\t7\t8\nc1\t8\t9\n", None, "7-c0 8-c0 8-c1 9-c1"),
        ("a.net", "/* kin */\nBy Ann\n*Vertices 3\n*Links 1\n1 2 4\n", "weight", "1-2:4 3"),
        ("a.net", "*Arcs\n1 2 5\n3 2 7\n", "weight", "1>2:5 3>2:7"),
        ("a.col", "c x\np edge 4 4\ne 1 2\ne 2 1\ne 2 3\ne 3 2\n", None, "1-2 2-3 4"),
        ("a.clq", "p col 2 1\nn 1 5\ne 2 1\n", None, "1-2"),
        ("a.gr", "p tw 3 2\n1 2\nc x\n2 3\n", None, "1-2 2-3"),
        ("a.max", "p max 2 1\nn 1 s\nn 2 t\na 1 2 9\n", "weight", "1>2:9"),
        ("a.min", "p min 2 1\na 1 2 0 9 4\n", "capacity", "1>2:9"),
        ("a.net", "*Vertices 3\n*Arcs\n*Edges\n1 2 0.5 c Blue\n", "weight", "1-2:0.5 3"),
        ("a.net", "*vertices 3\n*arcs\n1 2\n*edges\n2 3 4\n", "weight", "1>2 2>3:4 3>2:4"),
        ("a.net", '*Vertices 3\n1 "a b"\n*Arcslist\n1 2 3\n', None, "a b>2 a b>3"),
        ("a.net", '*Vertices 2\n1 "a"\n2 "a"\n*Edges :1 "kin"\n1 2\n', "relation", "1-2:kin"),
        ("a.net", "*Vertices 3 1\n1 a\n2 b\n3 c\n*Matrix\n0 2\n", "weight", "a-c:2 b"),
        (
            "a.paj",
            "*Network n\n*Vertices 2\n*Arcs\n1 2\n*Partition p\n*Vertices 2\n5\n6\n",
            None,
            "1>2",
        ),
    ],
)
def test_the_forms_that_are_published(read, name, content, attribute, expected):
    assert spelled(read(content, name), attribute) == expected


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("1 2 3\n2 3 1\n3 1 2\n", "1-2:3 1-3:2 2-3:1"),
        ("0 1 2\n1 2 3\n2 3 0\n3 0 1\n", "0-1:2 0-3:1 1-2:3 2-3:0"),
        ("1 2 1 9\n2 3 1 8\n3 4 1 7\n4 1 1 6\n", "1-2:1 1-4:1 2-3:1 3-4:1"),
        ("a b 1\na c 2\na d 3\n", "a-b:1 a-c:2 a-d:3"),
        ("1 rock 5\n2 jazz 7\n", "1-rock:5 2-jazz:7"),
        (",source,target,weight\n0,0,1,1\n1,1,0,0\n2,1,1,1\n", "0-1:0 0-1:1 1-1:1"),
        ("# from node to node\n1 2 3 4\n", "1-2:3"),
        ("#id\tsrc\tdst\n7\t1\t2\n8\t2\t3\n", "1-2 2-3"),
    ],
)
def test_a_list_of_edges_that_resembles_another_kind_stays_one(read, content, expected):
    assert spelled(read(content, "a.txt"), "weight") == expected


def lines(generate):
    return lambda G: "\n".join(generate(G))


def dense(**options):
    return lambda G: nx.to_pandas_adjacency(G, dtype=int).to_csv(**options)


def as_json(convert):
    return lambda G: json.dumps(convert(G))


WRITERS = {
    "adjlist": lines(nx.generate_adjlist),
    "multiline": lines(nx.generate_multiline_adjlist),
    "pajek": lines(lambda G: nx.generate_pajek(nx.Graph(G.edges))),
    "node-link": as_json(lambda G: nx.node_link_data(G, edges="links")),
    "adjacency": as_json(nx.adjacency_data),
    "cytoscape": as_json(nx.cytoscape_data),
    "lists": as_json(nx.to_dict_of_lists),
    "matrix": dense(),
    "matrix without row names": dense(index=False, sep="\t"),
    "matrix with a corner": dense(index_label="id"),
}


@pytest.mark.parametrize("G", [KARATE, MISERABLES], ids=["numbers", "names"])
@pytest.mark.parametrize("writer", WRITERS)
def test_what_networkx_and_pandas_write_is_known_by_its_contents(read, writer, G):
    assert spelled(read(WRITERS[writer](G), "download")) == spelled(csaw.from_networkx(G))


def test_a_matrix_longer_than_the_rows_that_are_looked_at(read):
    A = sp.random_array((300, 300), density=0.02, rng=0).toarray()
    graph = read(saved(np.savetxt, A), "a.txt")
    assert np.array_equal(nx.to_numpy_array(graph.to_networkx()), A)


def test_a_two_mode_matrix_has_the_graph_of_networkx(read):
    women, events = DAVIS.graph["top"], DAVIS.graph["bottom"]
    A = nx.bipartite.biadjacency_matrix(DAVIS, women, events).toarray()
    G = read(pd.DataFrame(A, women, events).to_csv(index_label="Name")).to_networkx()
    H = nx.relabel_nodes(G, dict(G.nodes(data="original_id")))
    assert nx.utils.edges_equal(H.edges, DAVIS.edges)
    assert dict(H.nodes(data="bipartite")) == dict(DAVIS.nodes(data="bipartite"))


def links(*pairs):
    return [{"source": u, "target": v} for u, v in pairs]


@pytest.mark.parametrize(
    ("document", "expected"),
    [
        ({"nodes": [{"name": "a"}, {"name": "b"}, {"name": "c"}], "links": links((2, 0))}, "a-c b"),
        ({"nodes": [{"id": "a"}, {"id": "b"}], "links": links((1, 1))}, "b-b a"),
        ({"nodes": [{"name": "a"}, {"name": "a"}], "links": links((1, 0))}, "0-1"),
        ({"nodes": [{"id": 1}, {"id": 0}], "edges": links((0, 0)), "directed": True}, "0>0 1"),
        ({"nodes": [{"id": 1}, {"id": 2}], "links": links(("1", "2"), ("2", "1"))}, "1-2 1-2"),
        ({"nodes": [{"id": [0, 1]}], "links": links(([0, 1], [0, 1]))}, "(0, 1)-(0, 1)"),
        ({"graph": {"directed": True, "nodes": {"a": {}, "b": {}}, "edges": links("ba")}}, "b>a"),
        ({"nodes": [{"ID": 1}, {"ID": 2}, {"ID": 3}], "links": links((1, 2))}, "1-2 3"),
        ({"nodes": [{"node_id": 1}, {"node_id": 0}], "links": links((0, 0))}, "0-0 1"),
        ({"edges": [[1, 2], [2, 3]]}, "1-2 2-3"),
        ([{"from": "a", "to": "b"}], "a-b"),
        ({"nodes": [], "links": []}, ""),
    ],
)
def test_the_ends_of_a_json_link_are_ids_or_else_places(read, document, expected):
    assert spelled(read(json.dumps(document))) == expected


ARC = sp.csr_array(([2.0], ([0], [2])), shape=(3, 3))
PARTS = {f"adj_{part}": getattr(ARC, part) for part in ("data", "indices", "indptr", "shape")}


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (
            saved(scipy.io.savemat, {"Problem": {"A": ARC, "id": 7, "aux": {"x": np.eye(3)}}}),
            "0>2:2 1",
        ),
        (saved(scipy.io.savemat, {"network": ARC, "group": np.ones((3, 2))}), "0>2:2 1"),
        (
            saved(scipy.io.savemat, {"M": np.array([[0, 3, 0], [0, 0, 0.5]])}),
            "L0-R1:3 L1-R2:0.5 R0",
        ),
        (saved(sp.save_npz, (ARC + ARC.T).tocoo()), "0-2:2 1"),
        (saved(np.savez, names=np.array([{}], object), **PARTS), "0>2:2 1"),
        (saved(np.savez, x=np.eye(3), edge_index=[[5, 6, 7], [6, 7, 5]]), "5-6 5-7 6-7"),
        (saved(np.save, ARC.toarray()), "0>2:2 1"),
    ],
    ids=["SuiteSparse", "DeepWalk", "two modes", "SciPy", "parts", "edge index", "npy"],
)
def test_the_graph_is_found_among_a_files_arrays(read, content, expected):
    assert spelled(read(content, "download"), "weight") == expected


class Trap:
    def __reduce__(self):
        return pytest.fail, ("it was unpickled",)


@pytest.mark.parametrize(
    ("content", "problem"),
    [
        (saved(np.save, np.array([Trap()])), "Object arrays"),
        (saved(np.savez, A=np.array([[Trap()]])), "holds no matrix"),
        (saved(np.savez, format="csr", data=np.array([Trap()])), "cannot read it"),
        (saved(np.savez, **PARTS | {"adj_indices": [7]}), "indices must be < 3"),
        (saved(np.save, np.eye(2) * 1j), "complex"),
        (saved(np.save, np.full((2, 2), np.nan)), "not a finite number"),
        (b"MATLAB 7.3 MAT-file".ljust(126) + b"IM\0", "-v7"),
        (b"p cnf 2 1\n1 -2 0\n", "a formula"),
        (b"c x\np aux sp co 2\nv 1 5 6\nv 2 7 8\n", "coordinates"),
        (b"p edge 2 1\ne 1 2\nf 1 2\n", "line 3: expected 'e' and 2 numbers"),
        (b"#N/A,1,0,1\n1,0,1,0\n0,1,0,0\n1,0,0,0\n", "line 1: the entry is '#N/A'"),
        (b"0,x,0,1\n1,0,1,0\n0,1,0,0\n1,0,0,0\n", "line 1: the entry is 'x'"),
        (b"0,1,0,1\n1,0,1,0\n0,1,0,?\n1,0,0,0\n", "line 3: the entry is '.'"),
        (b"p sp 2 1\na 1 3 5\n", "line 2: the node 3 is not between 1 and 2"),
        (b"*Vertices 2\n*Edges\n1 2\n\n1 3\n", "line 5: the vertex '3' is not between 1 and 2"),
        (b"*Vertices 2\n*Matrix\n0 1\n", "needs 4 entries"),
        (b",a,b\na,0,1\nb,x,0\n", "line 3: the entry is 'x'"),
        (b'{"nodes": [{"id": "a"}], "links": [{"source": 4, "target": 5}]}', "neither nodes' ids"),
        ((CASES / "tuple_labels.edgelist").read_bytes(), "the labels hold the separator"),
        (b"(1, 2)\n(2, 3)\n", "the labels hold the separator"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_with_no_sound_graph_says_why(read, content, problem):
    with pytest.raises(ValueError, match=problem):
        read(content, "download")


def test_a_graph_file_of_a_lone_control_character_is_refused(read):
    with pytest.raises(ValueError, match="ends before METIS's counts"):
        read(b"\xc2\x85", "a.graph")


def test_a_dimacs_file_that_is_cut_short_brings_a_warning(read):
    with pytest.warns(UserWarning, match="line 1: 3 edges are announced, but the file has 1"):
        read("p sp 4 3\na 1 2 5\n")


def test_a_workbook_is_read_as_its_sheet_would_be(read, workbook, tmp_path):
    table = [["Who knows whom"], [], ["Source", "Target", "Weight"], [1, 2, 0.5], [2, 3, 4]]
    (tmp_path / "a.xlsx").write_bytes(workbook(Nodes=[["Id"], [9]], Edges=table))
    graph = csaw.read_graph(tmp_path / "a.xlsx", nodes=tmp_path / "a.xlsx")
    assert spelled(graph, "weight") == "1-2:0.5 2-3:4 9"
    grid = [[], [None, None, "a, b", "c"], [None, "a, b", 0, 2], [None, "c", 2, None]]
    assert spelled(read(workbook(Empty=[], Data=grid), "download"), "weight") == "a, b-c:2"
    with pytest.raises(ValueError, match="line 7: the weight is 'x'"):
        read(workbook(Edges=[[], *table, [3, 4, "x"]]))


def test_a_workbook_without_the_extra_names_it(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "python_calamine", None)
    with pytest.raises(ImportError, match="extra `excel`"):
        read(b"PK\x03\x04", "a.xlsx")
