"""A file as people really save it gives the graph of a clean one."""

import bz2
import codecs
import gzip
import lzma
import os
import threading

import pandas as pd
import pytest

import nx_csaw as csaw

CLEAN = "source,target,weight\nAnna,José,1.5\nBo b,Anna,2\nJosé,007,1200.25\n"
BODY = CLEAN.partition("\n")[2]
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
EXPECTED = [("Anna", "José", 1.5), ("Bo b", "Anna", 2.0), ("José", "007", 1200.25)]
FORMS = {
    "clean": CLEAN,
    "utf-8 mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 big-endian": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "utf-16 without a mark": CLEAN.encode("utf-16-le"),
    "utf-32": CLEAN.encode("utf-32"),
    "excel unicode text": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "gzip": gzip.compress(CLEAN.encode()),
    "gzipped utf-16": gzip.compress(CLEAN.encode("utf-16")),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "mixed line ends": CLEAN.replace("\n", "\r\n", 2),
    "no last line end": CLEAN.rstrip(),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "spaces with quotes": CLEAN.replace("Bo b", '"Bo b"').replace(",", "  "),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": GERMAN,
    "decimal commas, no header": GERMAN.partition("\n")[2],
    "thousands points": GERMAN.replace("1200", "1.200"),
    "thousands spaces": GERMAN.replace("1200", "1\u00a0200"),
    "thousands commas": CLEAN.replace("1200.25", '"1,200.25"'),
    "exponents": CLEAN.replace("1200.25", "1.20025E+03"),
    "excel's separator line": "sep=;\n" + GERMAN,
    "header case and spaces": " SOURCE , Target ,  Weight \n" + BODY,
    "other names": "from_id,to_id,WEIGHT\n" + BODY,
    "unknown names": "giver,taker,weight\n" + BODY,
    "commented header": "# source,target,weight\n" + BODY,
    "no header": BODY,
    "title": "Who knows whom, 2024\n\n" + CLEAN,
    "padded title": "Who knows whom,,\n,,\n" + CLEAN,
    "export details": "Exported,2024-01-05\nBy,Carl\n\n" + CLEAN,
    "comments": '# made by "me\n' + CLEAN.replace("Bo b", "# a remark\nBo b"),
    "blank rows": "\n" + CLEAN.replace("\nBo", "\n\n  \n,,\nBo") + "\n\n",
    "all quoted": "".join('"' + line.replace(",", '","') + '"\n' for line in CLEAN.splitlines()),
    "padded cells": CLEAN.replace(",", " , ").replace("Bo b", '"Bo b"'),
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "reversed columns": "\n".join(",".join(row.split(",")[::-1]) for row in CLEAN.splitlines()),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("form", FORMS)
def test_a_saved_form_gives_the_clean_graph(edges, read, form):
    assert edges(FORMS[form]) == EXPECTED
    assert read(FORMS[form]).to_networkx()["Anna"]["José"] == {"weight": 1.5}


def test_western_text_is_read_as_windows_1252_with_a_warning(edges):
    with pytest.warns(UnicodeWarning, match="line 2 has 'Anna,José,1.5'.*encoding='cp1252'"):
        assert edges(CLEAN.encode("cp1252")) == EXPECTED


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Иван", "cp1251"), ("王", "gbk"), ("山田", "cp932"), ("김철수", "cp949"), ("Łódź", "cp1250")],
)
def test_another_code_page_must_be_named(edges, name, encoding):
    content = f"source,target\na,b\n{name},a\n".encode(encoding)
    with pytest.raises(ValueError, match=r"line 3: .*not all UTF-8.*encoding="):
        edges(content)
    assert edges(content, encoding=encoding) == [("a", "b"), (name, "a")]


def test_one_stray_byte_does_not_garble_a_utf_8_file(read):
    with pytest.raises(ValueError, match="line 3: the byte 0xeb"):
        read("source,target\nJosé,a\n".encode() + "Zoë,a\n".encode("cp1252"))


@pytest.mark.parametrize(
    "label",
    ["007", "NA", "null", "nan", "+7", "-0", "0x10", "1e5", "True", "9" * 19, "#tag", '5" disk'],
)
def test_a_label_that_is_no_plain_integer_survives_as_text(edges, label):
    assert set(edges(f"src,dst\n1,2\n{label},x\n")) == {("1", "2"), (label, "x")}
    assert ("2", label) in edges(f"src,dst\nx,1\n2,{label}\n")


@pytest.mark.parametrize("label", ["007", "+7", "-0", "0x10", "9" * 19])
def test_one_such_label_keeps_the_others_text(read, label):
    assert set(read(f"src,dst\n7,0\n16,{label}\n").labels()) == {"7", "0", "16", label}


def test_a_first_row_of_missing_value_words_is_no_header(edges):
    assert edges("NA,null\n1,2\n") == [("1", "2"), ("NA", "null")]


def test_integers_keep_all_nineteen_digits(read):
    labels = [-(2**63), -5, 1234567890123456788, 1234567890123456789]
    assert read("{} {}\n{} {}\n".format(*labels)).labels() == labels


def test_raw_labels_are_the_very_text(read):
    assert read("src,dst\n1,'=x\n", raw_labels=True).labels() == ["'=x", "1"]


def test_quotes_keep_separators_spaces_and_line_ends(read):
    content = 'src,dst\n"Lee, Ann"," a "\n"say ""hi""","two\r\nlines"\n"Al" Y,b\n'
    assert set(read(content).labels()) == {
        "Lee, Ann",
        " a ",
        'say "hi"',
        "two\r\nlines",
        '"Al" Y',
        "b",
    }


def test_hashtags_are_rows_and_not_comments(edges):
    assert edges("#a,#b\n#b,%c\n%c,#a\n") == [("#a", "#b"), ("#b", "%c"), ("%c", "#a")]


@pytest.mark.parametrize(
    "content",
    [
        "1 2 # first\n2 3 # second\n",
        '1 2\n2 3 # 5" of "it\n',
        "1\t2 # one, two\n2\t3\t# three, four\n",
    ],
)
def test_a_comment_may_follow_the_fields_of_a_whitespace_list(edges, content):
    assert edges(content) == [(1, 2), (2, 3)]


def test_a_hash_that_begins_no_comment_is_kept(edges):
    assert edges('a "b # c" # note\nd #e\ne a\n') == [("a", "b # c"), ("d", "#e"), ("e", "a")]
    assert edges("src dst mark\n1 2 #\n", comment="") == [(1, 2, "#")]


def test_the_na_of_r_is_a_missing_weight(edges):
    assert edges('"from","to","weight"\n1,2,NA\n2,3,0.5\n') == [(1, 2), (2, 3, 0.5)]


def test_an_apostrophe_stays_in_a_file_that_was_never_defused(read):
    assert read("src,dst\n'@ann,@ann\n").labels() == ["'@ann", "@ann"]
    assert read("src,dst\n'@ann,'t Hooft\n").labels() == ["'t Hooft", "@ann"]


@pytest.mark.parametrize(
    "content",
    [
        "1 2\n2 3\n",
        "  1   2 \n\t2\t3\r\n",
        "1\t2\n2 3\n",
        "My first graph\n1 2\n2 3\n",
        "My graph\nnode1 node2\n1 2\n2 3\n",
        "#FromNodeId\tToNodeId\n1\t2\n#4\t5\n2\t3\n",
        "#a comment\n1 2\n% another one\n2 3\n",
        "id_1,id_2\n1,2\n2,3\n",
        "a,b\n1,2\n2,3\n",
        "1 2 {}\n2 3 {}\n",
    ],
)
def test_lists_of_numbers(edges, content):
    assert edges(content, "graph.txt") == [(1, 2), (2, 3)]


@pytest.mark.parametrize("content", ["1 2 0,5\n2 3 1,25\n", "1 2\t0.5\n2 3\t1.25\n"])
def test_a_mark_inside_a_row_of_numbers_is_not_taken_for_the_delimiter(edges, content):
    assert edges(content) == [(1, 2, 0.5), (2, 3, 1.25)]


@pytest.mark.parametrize("content", ["u,v\nv,w\n", "u v\nv w\n"])
def test_a_first_row_whose_nodes_recur_is_an_edge(edges, content):
    assert edges(content) == [("u", "v"), ("v", "w")]


@pytest.mark.parametrize(
    ("content", "directed"),
    [
        ("1 2\n", False),
        ("# Directed graph: x.txt\n# FromNodeId\tToNodeId\n1\t2\n", True),
        ("# Undirected graph: x.txt\n1\t2\n", False),
        ("% asym unweighted\n% 1 2 2\n1 2\n", True),
        ("% sym unweighted\n1 2\n", False),
        ("Source,Target,Type\n1,2,Directed\n", True),
        ("Source,Target,Type\n1,2,undirected\n", False),
    ],
)
def test_the_file_states_the_direction_unless_overruled(read, content, directed):
    assert read(content).is_directed() == directed
    assert read(content, directed=not directed).is_directed() != directed
    assert list(read(content).to_networkx().edges(data=True)) == [(1, 2, {})]


def test_konect_has_times_and_numbers_each_side_of_a_bipartite_graph_apart(read):
    G = read("% bip posweighted\n1 1  2.5\t1700\n", "out.x").to_networkx()
    assert list(G.edges(data=True)) == [("L1", "R1", {"weight": 2.5, "time": 1700})]


def test_attributes_take_the_type_of_their_whole_column(read):
    content = (
        "src,dst,n,x,zip,ok,when,weight\n1,2,3,3,02134,true,2024-01-05,\n2,3,,0.5,7,False,,2\n"
    )
    G = read(content).to_networkx()
    when = pd.Timestamp("2024-01-05")
    assert G[1][2] == {"n": 3, "x": 3.0, "zip": "02134", "ok": True, "when": when}
    assert G[2][3] == {"x": 0.5, "zip": "7", "ok": False, "weight": 2.0}
    assert [type(G[1][2][name]) for name in ("n", "x")] == [int, float]


def test_columns_are_chosen_by_name(edges):
    assert edges("day,Payer,Payee\n3,a,b\n", source="payee", target="payer") == [("b", "a", 3)]
    assert edges("3 a b\n", columns=["time", "source", "target"]) == [("a", "b", 3)]
    assert edges(",giver,taker\n0,7,8\n1,8,9\n2,9,7\n")[0] == (7, 8, 0)


def test_a_node_table_adds_attributes_and_isolated_nodes(read, tmp_path):
    (tmp_path / "nodes.csv").write_text("Label;Id\nAnn;1\nZed;x9\n")
    G = read("1 2\n", nodes=tmp_path / "nodes.csv").to_networkx()
    assert dict(G.nodes(data=True)) == {"1": {"Label": "Ann"}, "2": {}, "x9": {"Label": "Zed"}}


def test_a_header_alone_is_an_empty_graph(read):
    assert len(read("source,target,weight\n")) == 0


def test_results_come_as_pandas_frames_that_number_edges_by_row(read):
    frame = csaw.random_walks(read("b,c\n\na,b\n", directed=True), ["a"], length=2).to_frame()
    assert isinstance(frame, pd.DataFrame)
    assert frame["edge"].tolist() == [1, 0]


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_read(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    writer = threading.Thread(target=pipe.write_text, args=["1 2\n2 007\n"], daemon=True)
    writer.start()
    assert csaw.read_graph(pipe).labels() == ["007", "1", "2"]


@pytest.mark.parametrize(
    ("name", "nodes", "count", "directed"),
    [
        ("facebook_edges.csv", 22_470, 171_002, False),
        ("lastfm_edges.csv", 7_624, 27_806, False),
        ("wiki-Vote.txt", 7_115, 103_689, True),
        ("foodweb-baydry.konect", 128, 2_137, True),
        ("netscience.mtx", 1_589, 2_742, False),
    ],
)
def test_real_graphs_have_their_published_counts(data, name, nodes, count, directed):
    graph = csaw.read_graph(data / name)
    assert (len(graph), graph.number_of_edges(), graph.is_directed()) == (nodes, count, directed)
