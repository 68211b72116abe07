"""A row id does not become a node, nor a header an edge."""

import io

import networkx as nx
import pandas as pd
import pytest

TRIANGLE = {("a", "b"), ("b", "c"), ("c", "a")}
NUMBERED = "\nt1,a,b\nt2,b,c\nt3,c,a\n"


@pytest.fixture(params=["csv", "parquet"])
def pairs(request, edges):
    """The ends of the edges in some CSV, which is read as it is or saved as Parquet."""

    def pairs(content, **options):
        if request.param == "csv":
            return {edge[:2] for edge in edges(content, header=True, **options)}
        saved = pd.read_csv(io.StringIO(content)).to_parquet()
        return {edge[:2] for edge in edges(saved, "graph.parquet", **options)}

    return pairs


@pytest.mark.parametrize(
    "content",
    [
        "tx_id,from_address,to_address" + NUMBERED,
        "trip_id,start_station,end_station" + NUMBERED,
        "link,SourceAccount,TargetAccount" + NUMBERED,
        "game,team1,team2" + NUMBERED,
        "edge,caller,callee" + NUMBERED,
        "Unnamed: 0,giver,taker" + NUMBERED,
        "edge_id,giver,taker" + NUMBERED,
        "tx,bank_to,bank_from\nt1,b,a\nt2,c,b\nt3,a,c\n",
        ":START_ID,role,:END_ID,:TYPE\na,x,b,K\nb,y,c,K\nc,z,a,K\n",
        "trip,start_time,end_time,start_dock,end_dock\n1,5,6,a,b\n2,7,8,b,c\n3,8,9,c,a\n",
        "start_name,start_id,end_name,end_id\nA,a,B,b\nB,b,C,c\nC,c,A,a\n",
        ",giver,taker,gift\n0,a,b,x\n1,b,c,y\n2,c,a,z\n",
        "giver,taker,start_year,end_year\na,b,1,2\nb,c,2,3\nc,a,3,4\n",
    ],
)
def test_the_ends_are_found_beside_a_row_id(pairs, content):
    assert pairs(content) == TRIANGLE


@pytest.mark.parametrize(
    "content",
    [
        "gift,giver,taker" + NUMBERED,
        "gift,giver,taker\n1,2,3\n2,3,1\n3,1,2\n",
        "shop,giver,taker\nx,a,b\nx,b,c\ny,c,a\n",
        "giver,taker,from_city,to_city\na,b,x,y\nb,c,y,x\n",
        "giver,taker,from,to\na,b,2020-01-01,2021-01-01\nb,c,2020-05-01,2022-01-01\n",
        "id,giver,taker\n1,2,x\n1,3,y\n",
    ],
)
def test_ends_in_doubt_must_be_named(pairs, content):
    with pytest.raises(ValueError, match=r"cannot tell which.*source=.*target="):
        pairs(content)
    frame = pd.read_csv(io.StringIO(content)).astype(str)
    found = pairs(content, source="giver", target="taker", raw_labels=True)
    assert found == set(zip(frame["giver"], frame["taker"], strict=True))


@pytest.mark.parametrize(
    "header", ["a,b,weight", "user,item,rating", "id_1,id_2,n", "userId,movieId,rating", "a,b,n"]
)
def test_a_plain_header_needs_no_option(edges, header):
    assert edges(header + "\n1,7,5\n2,8,4\n") == [(1, 7, 5), (2, 8, 4)]


def test_a_frame_saved_twice_with_its_index_keeps_its_nodes(read):
    frame = nx.to_pandas_edgelist(nx.karate_club_graph(), "giver", "taker")
    assert len(read(pd.read_csv(io.StringIO(frame.to_csv())).to_csv())) == 34


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("exporter,importer,2020\na,b,5\nb,c,7\nc,a,9\n", TRIANGLE),
        ("seller,buyer,2020,2021\n840,124,5,6\n124,484,7,8\n", {(840, 124), (124, 484)}),
        ("tx_id,from_address,to_address" + NUMBERED, TRIANGLE),
        ("from_bank to_bank\na b\nb c\nc a\n", TRIANGLE),
    ],
)
def test_a_header_is_known_by_its_names_or_by_the_numbers_below(edges, content, expected):
    assert {edge[:2] for edge in edges(content)} == expected


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("seller,buyer,2020\na,b,5\nb,c,7\nc,a,9\n", {}),
        ("# exported 2024\nPerson,Friend\na,b\nb,c\nc,a\n", {}),
        ("Person Friend\na b\nb c\nc a\n", {}),
        ("employee,manager,role\na,b,manager\nb,c,clerk\nc,a,clerk\n", {}),
        ("employee,manager,role\na,b,manager\nb,c,x\nc,a,x\n", {"columns": ["src", "dst", "job"]}),
    ],
)
def test_a_row_that_may_be_a_header_does_not_become_an_edge(edges, content, options):
    with pytest.raises(ValueError, match=r"may name the columns.*header=True"):
        edges(content, **options)
    assert {edge[:2] for edge in edges(content, header=True, **options)} == TRIANGLE


@pytest.mark.parametrize(
    ("content", "guessed", "options", "meant"),
    [
        (
            "person friend\na b\nb c\nc a\n",
            TRIANGLE | {("person", "friend")},
            {"header": True},
            TRIANGLE,
        ),
        (
            "shop,giver,taker\n7,1,2\n7,2,1\n",
            {(7, 1), (7, 2)},
            {"source": "giver", "target": "taker"},
            {(1, 2), (2, 1)},
        ),
    ],
)
def test_a_documented_guess_yields_to_its_option(edges, content, guessed, options, meant):
    assert {edge[:2] for edge in edges(content)} == guessed
    assert {edge[:2] for edge in edges(content, **options)} == meant


@pytest.mark.parametrize(
    "content",
    [
        "x,y,2020\na,b,2019\n",
        "x,y,5\na,b,7\n",
        "x y\na b\nb c\n",
        "# source,target\nx,y\na,b\n",
        "# Directed graph\nx\ty\na\tb\n",
        'x,y\na,b\n"c, d", "y"\n',
    ],
)
def test_a_first_edge_stays_one(edges, content):
    assert edges(content)[-1][:2] == ("x", "y")
