"""`embed`, `similar`, and the options of `sample` and `walk` that go with them."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import nx_csaw as csaw


def test_embed_writes_the_librarys_vectors(run, config):
    config.threads, flags = 1, "--dimensions 4 --length 9 --weight weight --seed 1 --threads 1"
    expected = csaw.embed("karate.csv", dimensions=4, length=9, weight="weight", seed=1).vectors
    head, *lines = run(f"embed karate.csv {flags}").stdout.splitlines()
    assert head == "34 4"
    np.testing.assert_array_equal(np.loadtxt(lines, np.float32)[:, 1:], expected)
    run(f"embed karate.csv {flags} -o v.parquet")
    np.testing.assert_array_equal(pd.read_parquet("v.parquet").set_index("node"), expected)


def test_embed_goes_on_from_a_file_and_takes_a_direction(run):
    flags = "--directed --length 9 --seed 1"
    assert "Pass --direction both" in run(f"embed karate.csv {flags} -o v.npy").output
    assert np.load("v.npy").shape == (34, 128)
    assert "Warning" not in run(f"embed karate.csv {flags} --direction both -o v.npz").output
    Path("grown.csv").write_text(Path("karate.csv").read_text() + "34,33,1\n")
    run("embed grown.csv --init v.npz --freeze -o grown.txt")
    old, grown = csaw.Embedding.load("v.npz"), csaw.Embedding.load("grown.txt")
    np.testing.assert_array_equal(grown[list(old)], old.vectors)
    assert grown[34].any()
    assert "needs --init" in run("embed karate.csv --freeze", status=2).output
    assert "also an input" in run("embed karate.csv --init v.npz -o v.npz", status=1).output


def test_similar_writes_the_librarys_frame(run):
    Path("among.txt").write_text("1\n2\n32\n")
    run("similar karate.csv --node 33 --node 0 -k 2 --among among.txt --walks 99 --seed 1 -o s.csv")
    expected = csaw.similar_nodes("karate.csv", [33, 0], k=2, among=[1, 2, 32], walks=99, seed=1)
    pd.testing.assert_frame_equal(pd.read_csv("s.csv"), expected)


def test_similar_recommends_from_one_side(run):
    Path("bought.csv").write_text("user,item\n1,1\n1,2\n2,2\n2,3\n")
    run("similar bought.csv --bipartite --side 1 --walks 99 --seed 1 -o s.csv")
    assert set(pd.read_csv("s.csv")["node"]) == {"R1", "R2", "R3"}
    assert "--bipartite" in run("similar karate.csv --side 1", status=1).output


def test_sample_takes_a_share_starts_and_strata(run):
    pd.DataFrame({"id": range(34), "odd": np.arange(34) % 2}).to_csv("n.csv", index=False)
    flags = "-n 0.3 --start 5 --start 30 --stratify odd"
    run(f"sample karate.csv --node-table n.csv {flags} --nodes-output kept.csv")
    kept = pd.read_csv("kept.csv")
    assert (kept["id"].tolist()[:2], len(kept), kept["odd"].sum()) == ([5, 30], 10, 5)


@pytest.mark.parametrize(
    ("flags", "function", "options"),
    [
        ("node2vec --plus --q 4 --p 0.5", csaw.node2vec_walks, {"plus": True, "q": 4, "p": 0.5}),
        (
            "metapath --edge-metapath 2.0,3.0 --edge-type weight",
            csaw.metapath_walks,
            {"edge_metapath": [2, 3], "edge_type": "weight"},
        ),
        (
            "temporal --time weight --time-bias exponential --time-scale 2",
            csaw.temporal_walks,
            {"time": "weight", "time_bias": "exponential", "time_scale": 2},
        ),
    ],
)
def test_walk_takes_the_biases(run, flags, function, options):
    lines = run(
        f"walk karate.csv --length 5 --weight weight --seed 1 --method {flags}"
    ).stdout.splitlines()
    walks = function("karate.csv", length=5, weight="weight", seed=1, **options)
    assert [list(map(int, line.split())) for line in lines] == walks.to_lists()


def test_a_share_of_no_node_gives_an_empty_file(run):
    assert "Wrote 0 nodes" in run("sample karate.csv --nodes 0.001 -o none.csv").output


def test_similar_leaves_out_neighbours(run):
    run("similar karate.csv --exclude-neighbors --walks 99 --seed 1 -o s.csv")
    expected = csaw.similar_nodes("karate.csv", exclude_neighbors=True, walks=99, seed=1)
    pd.testing.assert_frame_equal(pd.read_csv("s.csv"), expected)


def test_recommend_writes_the_librarys_frame_under_the_files_own_ids(run):
    Path("seen.csv").write_text("userId,movieId,rating\n1,1,5\n1,2,4\n2,2,1\n2,3,2\n3,3,2\n")
    run("recommend seen.csv -k 1 --weight rating --walks 99 --seed 1 -o r.csv")
    options = {"user": "userId", "item": "movieId", "k": 1, "weight": "rating", "walks": 99}
    expected = csaw.recommend(pd.read_csv("seen.csv"), seed=1, **options)
    pd.testing.assert_frame_equal(pd.read_csv("r.csv"), expected)
    assert "User 9 is not in the column 'userId'" in run("recommend seen.csv --for 9", 1).output


def test_recommend_takes_named_columns_of_integers_and_of_text(run):
    Path("orders.csv").write_text("what,day,who\ntea,1,1\ntea,2,2\njam,2,2\n")
    run("recommend orders.csv --user who --item what --for 1 -o r.parquet")
    assert pd.read_parquet("r.parquet")[["who", "what"]].to_numpy().tolist() == [[1, "jam"]]
    assert "both --user and --item" in run("recommend orders.csv --user who", 2).output
    Path("seen.csv").write_text("movieId,userId\n1,1\n2,1\n2,2\n")
    assert "--user userId --item movieId" in run("recommend seen.csv", 2).output
    csaw.read_graph("karate.csv").save("karate.csaw")
    assert "holds a graph" in run("recommend karate.csaw", 1).output
