"""User 1 is not item 1: each sign of two sets of ids alone, and what they decide together."""

import io
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import nx_csaw as csaw
from nx_csaw._io.ids import Ids, Sides
from nx_csaw._io.tables.sides import sides_of

RNG = np.random.default_rng(0)
RATINGS = np.unique(RNG.integers(1, [41, 101], (1500, 2)), axis=0).tolist()
SQUARE = np.unique(RNG.integers(1, 41, (600, 2)), axis=0).tolist()
FOLLOWS = [(u, v) for u, v in SQUARE if u != v]
CRAWL = [(u, v) for u, v in RATINGS if u != v]
KARATE = list(nx.karate_club_graph().edges)
STAFF = [(i, max(i // 3, 1)) for i in range(1, 60)]
RING = [(i, (i + step) % 5) for i in range(5) for step in (1, -1)]
CAST = [(f"a{i}", f"m{i % 30}") for i in range(60)] + [("m0", "m1")]


def text(header, pairs):
    return header + "\n" * bool(header) + "".join(f"{u},{v}\n" for u, v in pairs)


@pytest.mark.parametrize(
    ("sign", "seen", "unseen"),
    [
        (Ids.avoid_loops, FOLLOWS, SQUARE),
        (Ids.avoid_loops, CRAWL, [(1, 2), (2, 3)]),
        (Ids.avoid_loops, FOLLOWS, [(0, i) for i in range(99)] + [(i, 0) for i in range(99)]),
        (Ids.are_mirrored, RING, RING[::2]),
        (Ids.are_mirrored, RING, [(u, v) for u in range(4) for v in range(4)]),
        (Ids.are_ordered, KARATE, [*KARATE, (32, 1)]),
        (Ids.are_ordered, KARATE, [(u, v) for u in range(9) for v in range(8, 30)]),
        (Ids.meet_by_chance, RATINGS, CRAWL),
        (Ids.meet_by_chance, SQUARE, [(i, i + step) for i in range(40) for step in (0, 1)]),
        (Ids.ranges_differ, RATINGS, SQUARE),
        (Ids.two_numberings, RATINGS, [(u, v + 1) for u, v in RATINGS]),
        (Ids.may_be_a_tree, STAFF, RATINGS),
        (Ids.are_alike, SQUARE, RATINGS),
        (Ids.barely_overlap, CAST, [("a", "b"), ("b", "c")]),
    ],
    ids=lambda value: getattr(value, "__name__", ""),
)
def test_each_sign_in_the_ids(sign, seen, unseen):
    tables = (pa.table(list(zip(*pairs, strict=True)), ["u", "v"]) for pairs in (seen, unseen))
    assert [sign(Ids(table.to_batches(7))) for table in tables] == [True, False]


@pytest.mark.parametrize(
    ("sides", "headers"),
    [
        (Sides.ONE, "source,target user1,user2 from_user,to_item user_id,friend_id u,v"),
        (Sides.UNNAMED, "a,b f0,f1 col1,col2 Stadt1,Stadt2 home_team,away_team id,Chef"),
        (Sides.WORDS, "doctor,patient Arzt,Patient 用户,商品 покупатель,товар user,movie"),
        (Sides.KEYS, "userId,movieId CUSTOMERID,product_ids Kunde_Nr,Artikel_Nr Tag.id,Post.id"),
        (Sides.IF_SHARED, "user,item uid,iid film,user,rating :START_ID(A),:END_ID(B)"),
    ],
)
def test_what_the_names_say(sides, headers):
    assert {sides_of(header.split(","), (0, 1)) for header in headers.split()} == {sides}


def outcome(read):
    """Return (whether the graph has two sides, whether a warning names the option)."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        graph = read()
    assert all("bipartite=True" in str(warning.message) for warning in caught)
    return "bipartite" in next(iter(graph.to_networkx().nodes.values())), bool(caught)


TWO, ONE, TWO_IN_DOUBT, ONE_IN_DOUBT = (True, False), (False, False), (True, True), (False, True)
VERDICTS = [
    ("userId,movieId", RATINGS, TWO),
    ("Arzt,Patient", RATINGS, TWO),
    ("用户,商品", RATINGS, TWO),
    ("user,item", [(1, 2), (2, 1)], TWO),
    ("itemID,userID", [(1, 2), (2, 1)], TWO),
    ("userId,movieId", [(1, 2), (2, 1)], TWO_IN_DOUBT),
    ("CUSTOMERID,product_ids", [(1, 2), (2, 1)], TWO_IN_DOUBT),
    ("actor_id,film_id", CAST, TWO_IN_DOUBT),
    ("actor,film", CAST, ONE_IN_DOUBT),
    ("author,paper", [(1, 2), (2, 1)], ONE_IN_DOUBT),
    ("pickup_id,dropoff_id", SQUARE, ONE_IN_DOUBT),
    ("nutzer_id,freund_id", FOLLOWS, ONE),
    ("nutzer_id,freund_id", CRAWL, ONE_IN_DOUBT),
    ("giver,taker", KARATE, ONE),
    ("giver,taker", RING, ONE),
    ("Mitarbeiter,Chef", STAFF, ONE_IN_DOUBT),
    ("order_id,customer_id", STAFF, TWO_IN_DOUBT),
    ("employee,manager", STAFF, ONE),
    ("userId,movieId", [(1, 7), (2, 8)], ONE),
    ("source,target", RATINGS, ONE),
    *((names, [(1, 2), (2, 1)], ONE) for names in ("user_id,friend_id", "user1,user2")),
    *((names, [(1, 2), (2, 1)], ONE) for names in ("employee,manager", "paper,cited_paper")),
]


@pytest.mark.parametrize(("header", "pairs", "expected"), VERDICTS, ids=[v[0] for v in VERDICTS])
def test_text_parquet_and_a_store_get_one_verdict(read, tmp_path, header, pairs, expected):
    content = text(header, pairs)
    assert outcome(lambda: read(content, header=True)) == expected
    assert outcome(lambda: read(pd.read_csv(io.StringIO(content)).to_parquet(), "a")) == expected
    assert outcome(lambda: csaw.convert(tmp_path / "a", tmp_path / "a.csaw")) == expected


@pytest.mark.parametrize(("header", "pairs", "expected"), VERDICTS[:17])
def test_a_frame_gets_the_verdict_of_its_file(header, pairs, expected):
    frame = pd.DataFrame(pairs, columns=header.split(","))
    assert outcome(lambda: csaw.as_graph(frame)) == expected


@pytest.mark.parametrize(
    ("header", "pairs", "expected"),
    [
        ("", RATINGS, ONE_IN_DOUBT),
        ("f0,f1", RATINGS, ONE_IN_DOUBT),
        ("# Directed graph", RATINGS, ONE),
        *(("", pairs, ONE) for pairs in (SQUARE, FOLLOWS, CRAWL, KARATE, [(1, 1), (1, 2), (2, 4)])),
    ],
)
def test_ids_without_names_are_one_set_with_a_warning_at_most(read, header, pairs, expected):
    assert outcome(lambda: read(text(header, pairs))) == expected


def test_a_label_far_down_may_turn_the_ids_into_text(tmp_path, config):
    (path := tmp_path / "a.csv").write_text(text("user,item", RATINGS * 6 + [("x", 1)]))
    config.memory_limit = "1MB"
    assert len(csaw.convert(path, tmp_path / "a.csaw")) == 141


def test_an_adjacency_list_with_two_sides_keeps_a_user_without_items(read):
    G = read("0 0 1\n1\n2 1\n", "a.adjlist", bipartite=True, directed=True).to_networkx()
    assert (list(G.edges), list(nx.isolates(G))) == (
        [("L0", "R0"), ("L0", "R1"), ("L2", "R1")],
        ["L1"],
    )


def test_movielens_has_two_sides_under_any_names(read, data):
    header, _, rows = (data / "movielens_ratings.csv").read_text().partition("\n")
    with warnings.catch_warnings(action="error"):
        for names in (header, "Nutzer,Film,Note,Zeit"):
            assert len(read(f"{names}\n{rows}")) == 10_336


def test_stars_and_times_stand_in_for_the_names_of_ratings(read):
    content = "".join(f"{u} {v} {u % 5 + 1} 881250949\n" for u, v in RATINGS)
    assert outcome(lambda: read(content)) == TWO
