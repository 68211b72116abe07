"""An error or a warning that names an option is followed to the letter, and gives the right graph.

The options are taken from the message, and in the command as flags.
"""

import ast
import io
import re
import shlex
import warnings
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import nx_csaw as csaw
from nx_csaw._cli.main import main

CASES = Path(__file__).with_name("cases")
VALUE = r"""\[[^\]]*\]|'(?:[^'\\]|\\.)*'|True|False|\d+"""
FLAGS = {"directed": "(?:un)?directed"}


def case(name):
    return name, (CASES / name).read_bytes()


def text(content, name="a.txt"):
    return name, content if isinstance(content, bytes) else content.encode()


def arrays(**named):
    np.savez(file := io.BytesIO(), **named)
    return "a.npz", file.getvalue()


def pairs(graph):
    return " ".join(sorted(f"{u}-{v}" for u, v in graph.to_networkx().edges()))


STAR = "".join(f"x {i} {i + 1}\n" for i in range(1, 4))
RATED = "1 2 5 881250949\n2 1 3 881250950\n"
COUNTED = "3\n0 1 7\n1 2 7\n2 0 8\n"
RECTANGLE = "%%MatrixMarket matrix coordinate pattern general\n1 2 1\n1 2\n"
MIXED = "Source,Target,Type\na,b,Directed\nc,b,Undirected\n"
CIRCLE = "1 2 4\n2 1 3\n3 2 4\n4 1 3\n"
CONTACTS = "20 1 2\n20 2 3\n40 1 4\n60 3 4\n"
ENDS = ("source", "target")
TIMES = "may be source='column_2' and target='column_3'"
# A file; the options to take from its message, or which of their mentions; and the right edges.
ADVICE = [
    (case("hash_header.tab3.txt"), ENDS, "501-502 501-504 502-503"),
    (case("routes.dat"), ENDS, "AAA-BBB AAA-CCC BBB-CCC"),
    (case("ragged_tags.edges"), ["max_fields"], "1-2 1-3 2-3 3-4"),
    (case("count_line.txt"), ["skip_rows"], "1-2 1-3 2-3 2-5 3-4 4-5"),
    (case("count_line.txt"), ["header"], "1-2 1-3 2-3 2-5 3-4 4-5 5-6"),
    (text("src,dst,t\n1,2,3,4,5\n2,3,4,5,6\n"), ["max_fields"], "1-2 2-3"),
    (
        text("a b x y\nb c x\nc d x y z\nd a x\n" * 2),
        ["max_fields"],
        "a-b a-b a-d a-d b-c b-c c-d c-d",
    ),
    (text("1 2 3\n2 3\n3 4\n"), ["format"], "1-2 1-3 2-3 3-4"),
    (text("9\n1 2\n2 3\n"), ["skip_rows"], "1-2 2-3"),
    (text("By,Ann\nsrc,dst\na,b\n"), ["skip_rows"], "a-b"),
    (text("src,dst\nid,id\n1,2\n2,3\n"), ["skip_rows"], "1-2 2-3"),
    (text("src,dst\nid,id\n1,2\n2,3\n"), ["header"], "1-2 2-3 id-id"),
    (text("src,dst\na,b\nsrc,dst\n"), ["header"], "a-b dst-src"),
    (text("ann,bob\ncat,dan\n"), ["header"], "cat-dan"),
    (text("ann,bob\ncat,dan\n"), {"header": 1}, "ann-bob cat-dan"),
    (text("a b knows\n"), ["columns"], "a-b"),
    (text("a,x;b,y\nb,y;c,z\n"), ["delimiter"], "a,x-b,y b,y-c,z"),
    (text("src;dst;weight\na;b;1.500\n"), ["decimal"], "a-b"),
    (text("src,dst\n# 1,b\na,b\n"), ["comment"], "a-b"),
    (text("src,dst\n# 1,b\na,b\n"), {"comment": 1}, "# 1-b a-b"),
    (text("src,dst\n1,2.0\n"), ["raw_labels"], "1-2.0"),
    (text("src,dst\n1,2\n2,-\n"), ["raw_labels"], "--2 1-2"),
    (text("src,dst\na b,a  b\n"), ["raw_labels"], "a  b-a b"),
    (text("src,dst\na,Zoë\n".encode("cp1252")), ["encoding"], "Zoë-a"),
    (text(MIXED), ["directed"], "a-b c-b"),
    (text("2 1\n2\n\n", "a.graph"), ["directed"], "0-1"),
    (text("1 2\n2 3\n3 1\n", "a.graph"), ["format"], "1-2 1-3 2-3"),
    (text("1 2\n2 3\n", "a.mtx"), ["format"], "1-2 2-3"),
    (text(RECTANGLE.replace("1 2 1\n1 2", "2 2 1\n1 2 7")), ["max_fields"], "0-1"),
    (text(RECTANGLE.replace("1 2 1", "% 2 2 1")), ["format"], "1-2"),
    (text("7\tp:1\t|\tp:2\n8\tp:2\t|\tp:3\n9\tp:3\t|\tp:1\n"), ENDS, "p:1-p:2 p:1-p:3 p:2-p:3"),
    (text("a\xa0b\tpp\ta b\n", "a.sif"), ["raw_labels"], "a b-a\xa0b"),
    (text(RECTANGLE), ["bipartite"], "L0-R1"),
    (text(RATED), ["bipartite"], "L1-R2 L2-R1"),
    (text(RATED), {"bipartite": 1}, "1-2 1-2"),
    (text("user_id,widget_id\n1,1\n"), ["bipartite"], "L1-R1"),
    (text(",a,b,c,d\na,0,1,0,0\nb,0,0,0,0\nc,0,0,0,1\n"), ["bipartite"], "La-Rb Lc-Rd"),
    (case("visits.csv"), ["bipartite"], "L1-R1 L1-R2 L2-R1 L2-R3 L3-R3"),
    (case("visits.csv"), {"bipartite": 1}, "1-1 1-2 1-2 2-3 3-3"),
    (case("plays.txt"), ["bipartite"], "L1-R1 L1-R2 L2-R1 L2-R2 L2-R4 L3-R3 L3-R5"),
    (
        case("user_items.txt"),
        ["bipartite"],
        "L0-R1 L0-R2 L0-R3 L1-R0 L1-R3 L2-R0 L2-R1 L2-R2 L2-R4",
    ),
    (text("who,what\na,x\na,y\n"), ["header"], "a-x a-y"),
    (text("who,what\na,x\na,y\n"), {"header": 1}, "a-x a-y what-who"),
    (text(CONTACTS), ENDS, "1-2 1-4 2-3 3-4"),
    (text(CONTACTS.replace("\n", " A B\n")), ENDS, "1-2 1-4 2-3 3-4"),
    (text(CONTACTS), {"source": 1, "target": 1}, "1-20 1-40 2-20 3-60"),
    (text(STAR), ENDS, "1-2 2-3 3-4"),
    (text(STAR), {"source": 1, "target": 1}, "1-x 2-x 3-x"),
    (text("7 1 2\n7 2 3\n8 3 1\n9 1 2\n"), ENDS, "1-2 1-2 1-3 2-3"),
    (text(COUNTED), ["format"], "0-1 0-2 1-2"),
    (text(COUNTED), {"format": 1}, "0-1 1-2 2-0"),
    (text(CIRCLE), {"format": 1}, "1-2 1-4 2-3 3-4"),
    (text("0 5 0\n7 0 2\n1 0 0\n"), {"format": 1}, "0-1 1-0 1-2 2-0"),
    (text("a 1 2\na 2 3\n"), ["format"], "1-2 2-3"),
    (arrays(x=np.eye(2, k=1), y=np.eye(2)), ["variable"], "0-1"),
]


def complaint(path):
    with warnings.catch_warnings(action="error"), pytest.raises((ValueError, Warning)) as caught:
        csaw.read_graph(path)
    return str(caught.value)


def follow(path, wanted, expected):
    wanted = wanted if isinstance(wanted, dict) else dict.fromkeys(wanted, 0)
    message = complaint(path)
    options = {
        name: ast.literal_eval(re.findall(rf"\b{name}=({VALUE})", message)[mention])
        for name, mention in wanted.items()
    }
    with warnings.catch_warnings(action="error"):
        assert pairs(csaw.read_graph(path, **options)) == expected

    command = ["convert", str(path), str(store := path.with_name("a.csaw")), "--quiet"]
    message = CliRunner().invoke(main, command).stderr
    for name, mention in wanted.items():
        flag = FLAGS.get(name, "(?:no-)?" + name.replace("_", "-"))
        value = "" if isinstance(options[name], bool) else r" (?!and )(?:'[^']*'|\S+?(?=[.,;]?\s))"
        command += shlex.split(re.findall(f"--{flag}{value}", message)[mention])
    assert CliRunner().invoke(main, command).stderr == ""
    assert pairs(csaw.load(store)) == expected


@pytest.mark.parametrize(("file", "wanted", "expected"), ADVICE)
def test_advice_gives_the_right_graph(tmp_path, file, wanted, expected):
    (path := tmp_path / file[0]).write_bytes(file[1])
    follow(path, wanted, expected)


def test_advice_on_a_workbook_gives_the_right_graph(tmp_path, workbook):
    (path := tmp_path / "a.xlsx").write_bytes(workbook(May=[[1, 2]], June=[[3, 4]]))
    follow(path, ["sheet"], "1-2")
    path.write_bytes(workbook(May=[[0, 5, 0], [7, 0, 2], [1, 0, 0]]))
    follow(path, {"format": 1}, "0-1 1-0 1-2 2-0")


@pytest.mark.parametrize(
    ("file", "sign"),
    [
        (case("nbsp.csv"), r"'Anna Berg' and 'Anna\xa0Berg' look alike"),
        (text("src,dst\nJos\u00e9,Jose\u0301\n"), "look alike"),
        (text("src,dst\nab,a\u200bb\n"), "look alike"),
        (text('[{"source": "a ", "target": "a"}]'), "'a' and 'a ' look alike"),
        (text("0.5 1.5 2 3\n2.5 0.1 4 5\n"), "sources and targets are fractions"),
        (
            text("".join(f"{900 + i} {i} {999 - i} 0\n" for i in range(40))),
            "may be source='column_1' and target='column_3'",
        ),
        *((case(name), TIMES) for name in ("contacts.dat", "contacts_roles.dat")),
        (case("header_only.csv"), "a header but no row"),
        (text("".join(f"7 {i}\n" for i in range(30))), "every row has the label '7' in 'column_1'"),
        (text("".join(f"{i} {i % 3}\n" for i in range(90))), "'column_2' has only 3 values in 90"),
        (text("".join(f"/m/{i} {i}\n" for i in range(30))), "'column_2' looks like a row index"),
    ],
)
def test_a_sign_of_a_misread_is_a_warning(tmp_path, file, sign):
    (path := tmp_path / file[0]).write_bytes(file[1])
    for read in (csaw.read_graph, lambda path: csaw.convert(path, tmp_path / "a.csaw")):
        with pytest.warns(UserWarning, match=re.escape(sign)) as caught:
            read(path)
        assert len(caught) == 1


def test_rows_that_may_be_groups_are_not_taken_for_neighbours(read):
    ids = iter(np.random.default_rng(0).permutation(2000))
    rows = [[next(ids) for _ in range(3 + i % 3)] for i in range(300)]
    content = "".join(" ".join(map(str, row)) + "\n" for row in rows)
    with pytest.raises(ValueError, match="format='adjlist'"):
        read(content, "a.txt")
    assert read(content, "a.txt", format="adjlist").number_of_edges() == 900


@pytest.mark.filterwarnings("error")
def test_a_hub_at_the_top_of_a_sorted_list_is_no_sign(read):
    rows = [(0, i) for i in range(5000)] + [(i, i + 1) for i in range(1, 100)]
    assert len(read("".join(f"{u} {v}\n" for u, v in rows))) == 5000
