"""User 1 and item 1 are two nodes, whatever the graph is made from and wherever it goes."""

import pickle

import narwhals as nw
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import scipy.sparse as sp

import nx_csaw as csaw

RATINGS = {"user": [1, 1, 10, 2], "item": [1, 2, 1, 2], "stars": [5, 4, 3, 2]}
EDGES = [("L1", "R1", 5), ("L1", "R2", 4), ("L10", "R1", 3), ("L2", "R2", 2)]
NODES = [("L1", 0, 1), ("L10", 0, 10), ("L2", 0, 2), ("R1", 1, 1), ("R2", 1, 2)]
FRAMES = [pd.DataFrame, pl.DataFrame, pa.table]


def contents(graph, weight="stars"):
    G = graph.to_networkx()
    nodes = [(v, data["bipartite"], data["original_id"]) for v, data in G.nodes(data=True)]
    return nodes, list(G.edges(data=weight))


@pytest.mark.parametrize("frame", FRAMES)
def test_two_sides_are_saved_pickled_and_give_frames(frame, tmp_path):
    graph = csaw.from_edgelist(frame(RATINGS), "user", "item", bipartite=True)
    graph.save(tmp_path / "a.csaw")
    loaded = csaw.load(tmp_path / "a.csaw")
    pickled = [pickle.loads(pickle.dumps(g)) for g in (graph, loaded)]
    for copy in (graph, loaded, *pickled, csaw.as_graph(frame(RATINGS))):
        assert contents(copy) == (NODES, EDGES)
        found = csaw.random_walks(copy, ["L10"], length=1).to_frame()
        assert type(found) is type(frame(RATINGS))
        assert nw.from_native(found).rows() == [(0, 0, "L10", "R1", 2)]


@pytest.mark.parametrize("frame", FRAMES)
@pytest.mark.parametrize("ids", [([7], ["7"]), (["a"], ["a"]), ([], [])], ids=repr)
def test_each_side_keeps_the_type_of_its_ids(frame, ids, tmp_path):
    graph = csaw.from_edgelist(frame({"src": ids[0], "dst": ids[1]}), bipartite=True)
    graph.save(tmp_path / "a.csaw")
    expected = [(f"{'LR'[side]}{x}", side, x) for side in (0, 1) for x in ids[side]]
    assert contents(graph)[0] == contents(csaw.load(tmp_path / "a.csaw"))[0] == expected


@pytest.mark.parametrize("frame", FRAMES)
def test_a_frame_of_nodes_says_each_ones_side(frame):
    edges, nodes = frame({"src": [1], "dst": [1]}), {"node": [1, 9, 1], "age": [20, 30, 40]}
    with pytest.raises(ValueError, match="need a column 'bipartite'"):
        csaw.from_edgelist(edges, nodes=frame(nodes), bipartite=True)
    graph = csaw.from_edgelist(edges, nodes=frame(nodes | {"bipartite": [1, 1, 0]}), bipartite=True)
    assert list(graph.to_networkx().nodes(data="age")) == [("L1", 40), ("R1", 20), ("R9", 30)]


def test_ids_that_would_share_a_label_are_refused():
    with pytest.raises(ValueError, match="alike as text"):
        csaw.from_edgelist(pd.DataFrame({"src": [1, "1"], "dst": [1, 1]}), bipartite=True)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("shape", [(2, 12), (3, 3), (1, 1), (0, 2)])
def test_a_matrix_of_any_shape_sets_rows_against_columns(shape, directed):
    A = np.random.default_rng(0).integers(3, size=shape)
    options = {"directed": directed, "bipartite": True}
    for graph in (csaw.from_numpy(A, **options), csaw.from_scipy(sp.coo_array(A), **options)):
        nodes, edges = contents(graph, "weight")
        assert nodes == [(f"{'LR'[s]}{i}", s, i) for s in (0, 1) for i in range(shape[s])]
        assert edges == [(f"L{i}", f"R{j}", A[i, j]) for i, j in zip(*A.nonzero(), strict=True)]
        assert graph.is_directed() == directed


@pytest.mark.parametrize("ending", ["csv", "parquet"])
@pytest.mark.parametrize("spell", [int, "n{}".format])
def test_a_long_list_converts_to_the_two_sides_that_are_read(tmp_path, config, spell, ending):
    users = np.r_[np.arange(9000) % 700, 2000]  # only the last is also an item's id
    frame = pd.DataFrame({"userId": users, "movieId": 2000 + np.arange(9001) % 301}).map(spell)
    getattr(frame, f"to_{ending}")(path := tmp_path / f"a.{ending}", index=False)
    config.memory_limit = "1MB"
    expected = contents(csaw.from_edgelist(frame, "userId", "movieId", bipartite=True))
    assert contents(csaw.convert(path, tmp_path / "a.csaw")) == expected
    assert contents(csaw.read_graph(path)) == expected
    assert len(csaw.convert(path, tmp_path / "a.csaw", bipartite=False)) == len(expected[0]) - 1


@pytest.mark.parametrize("table", ["id,age\nR1,5\nL9,6\n", "id,bipartite,age\n1,1,5\n9,0,6\n"])
def test_a_file_of_nodes_goes_with_two_sides(tmp_path, table):
    (tmp_path / "a.txt").write_text("% bip\n1 1\n")
    (tmp_path / "n.csv").write_text(table)
    G = csaw.read_graph(tmp_path / "a.txt", nodes=tmp_path / "n.csv").to_networkx()
    assert list(G.nodes(data="age")) == [("L1", None), ("L9", 6), ("R1", 5)]
    assert nx.bipartite.is_bipartite_node_set(G.subgraph(["L1", "R1"]), ["L1"])
