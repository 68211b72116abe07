"""Saving and loading an `Embedding`, and looking up its nodes.

The files in `stored_vectors` are never written again. Release 0.2.0 wrote those in `release_0_2_0`.
"""

import datetime
import io
import pickle
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import nx_csaw as csaw

STORED = Path(__file__).parent / "stored_vectors"
MATRIX = np.array([[0.1, -2.5e-8], [1 / 3, 4e30], [0, 7]], np.float32)
TEXT = ["a b", '=100%,"\n', "é"]
MIXED = [(0, "x"), 2**70, datetime.date(2020, 1, 2)]
LOSS = [4.0, 1.5]


def embedding_of(nodes):
    return csaw.Embedding(MATRIX[: len(nodes)].copy(), nodes, LOSS)


def assert_holds(embedding, nodes, loss=()):
    assert [(node, type(node)) for node in embedding] == [(node, type(node)) for node in nodes]
    np.testing.assert_array_equal(embedding.vectors, MATRIX[: len(nodes)], strict=True)
    assert embedding.loss.tolist() == list(loss)


@pytest.mark.parametrize("nodes", [[7, -1, 3], TEXT, ["007", "7", "NA"], []])
@pytest.mark.parametrize(
    "name", ["v.npz", "v.parquet", "v.csv", "v.txt", "v", "V.NPZ.gz", "v.csv.xz"]
)
def test_a_file_gives_back_what_was_saved(tmp_path, name, nodes):
    embedding_of(nodes).save(tmp_path / name)
    keeps_loss = name.lower().startswith(("v.npz", "v.parquet"))
    assert_holds(csaw.Embedding.load(tmp_path / name), nodes, LOSS * keeps_loss)


@pytest.mark.parametrize("nodes", [MIXED, ["1", "2", "3"], [1, "1", 1.5], ["a\0", "a", ""]])
@pytest.mark.parametrize("name", ["v.npz", "v.parquet"])
def test_two_formats_keep_the_types_of_labels(tmp_path, name, nodes):
    embedding_of(nodes).save(tmp_path / name)
    assert_holds(csaw.Embedding.load(tmp_path / name), nodes, LOSS)


def test_other_libraries_read_each_ending_as_its_format(tmp_path):
    for name in ("v.npy", "v.npz", "v.csv", "v.parquet"):
        embedding_of([7, 5, 3]).save(tmp_path / name)
    with np.load(tmp_path / "v.npz") as archive:
        found = [np.load(tmp_path / "v.npy"), archive["vectors"]]
        assert archive["nodes"].tolist() == [7, 5, 3]
    for frame in (pd.read_csv(tmp_path / "v.csv"), pd.read_parquet(tmp_path / "v.parquet")):
        found.append(frame.set_index("node").loc[[7, 5, 3]].to_numpy(np.float32))
    np.testing.assert_array_equal(found, [MATRIX] * 4)


def test_a_bare_matrix_takes_its_labels_from_the_caller(tmp_path):
    embedding_of(TEXT).save(path := tmp_path / "v.npy")
    assert_holds(csaw.Embedding.load(path), [0, 1, 2])
    assert_holds(csaw.Embedding.load(path, nodes=nx.empty_graph(TEXT)), TEXT)
    with pytest.raises(ValueError, match="2 nodes for 3 vectors"):
        csaw.Embedding.load(path, nodes="ab")


def test_it_loads_what_pandas_and_the_original_word2vec_write(tmp_path):
    frame = embedding_of([7, 5, 3]).to_pandas()
    frame.to_csv(tmp_path / "v.csv")
    frame.to_parquet(tmp_path / "v.parquet")
    (tmp_path / "v.vec").write_text("3 2\n7 0.1 -2.5e-8 \n5 0.33333334 4e30 \n3 0 7 \n")
    for path in tmp_path.iterdir():
        assert_holds(csaw.Embedding.load(path), [7, 5, 3])


@pytest.mark.parametrize("name", ["txt", "npy", "npz", "parquet", "csv", "txt.gz"])
def test_the_text_that_release_0_2_0_wrote_under_any_ending_opens(name):
    assert_holds(csaw.Embedding.load(STORED / f"release_0_2_0/saved.{name}"), TEXT)


@pytest.mark.parametrize("name", ["csv", "tsv", "parquet"])
def test_the_tables_that_the_command_of_release_0_2_0_wrote_open(name):
    assert_holds(csaw.Embedding.load(STORED / f"release_0_2_0/command.{name}"), TEXT)


@pytest.mark.parametrize("ending", ["npz", "parquet"])
def test_files_of_version_1_open(ending):
    for name, nodes in {"integers": [7, -1, 3], "text": TEXT, "mixed": MIXED}.items():
        assert_holds(csaw.Embedding.load(STORED / f"version1/{name}.{ending}"), nodes, LOSS)


def test_pickles_open_with_and_without_a_loss():
    pickles = Path(__file__).parents[1] / "pickles"
    assert_holds(
        pickle.loads((pickles / "version1_vectors/embedding.pkl").read_bytes()), MIXED, LOSS
    )
    assert pickle.loads((pickles / "release_0_2_0/embedding.pickle").read_bytes()).loss.size == 0


@pytest.mark.parametrize(
    ("name", "nodes", "error"),
    [
        ("v.npz", [object()], TypeError),
        ("v.parquet", [len], TypeError),
        ("v", [1, "1"], ValueError),
    ],
)
def test_a_failed_save_leaves_the_older_file(tmp_path, name, nodes, error):
    embedding_of(TEXT).save(tmp_path / name)
    with pytest.raises(error, match="relabel"):
        embedding_of(nodes).save(tmp_path / name)
    assert [path.name for path in tmp_path.iterdir()] == [name]
    assert list(csaw.Embedding.load(tmp_path / name)) == TEXT


@pytest.mark.parametrize("name", ["v.npz", "v.npy", "v.parquet", "v.txt", "v.txt.gz"])
def test_a_file_that_is_cut_anywhere_is_refused(tmp_path, name):
    embedding_of(TEXT).save(path := tmp_path / name)
    whole = path.read_bytes()
    for size in range(len(whole) - 1, -1, -1 - len(whole) // 60):
        path.write_bytes(whole[:size])
        with pytest.raises(ValueError, match=name):
            csaw.Embedding.load(path)


@pytest.mark.parametrize("name", ["v.npz", "v.parquet"])
def test_a_changed_byte_is_refused_or_leaves_the_vectors_alone(tmp_path, name):
    embedding_of(MIXED).save(path := tmp_path / name)
    whole, errors = path.read_bytes(), []
    for place in range(0, len(whole), 5):
        path.write_bytes(whole[:place] + bytes([whole[place] ^ 0x55]) + whole[place + 1 :])
        try:
            np.testing.assert_array_equal(csaw.Embedding.load(path).vectors, MATRIX)
        except ValueError as error:
            errors.append(str(error))
    assert errors
    assert all(name in error for error in errors)


def numpy_file(save, *arrays, **named):
    save(file := io.BytesIO(), *arrays, **named)
    return file.getvalue()


@pytest.mark.parametrize(
    ("contents", "message"),
    [
        (b"src,dst,weight\n1,2,0.5\n", "it is not .npz, .npy or Parquet"),
        (b"node,age\n1,2\n", "should be node, x0, x1 and so on, and are node, age"),
        (b"0 1\n1 2\n2 3\n", "announces 0 vectors, and 2 follow"),
        (b"1 999999999\na 1\n", "999,999,999 dimensions, and line 2 has 1"),
        (b"2 1\na 1\na 2\n", "'a' is listed twice"),
        (b"2 1\na 1\nb nan\n", "vector 2 has a value that is missing or not finite"),
        (b"1 1\na one\n", "invalid value 'one'"),
        (
            numpy_file(np.save, np.arange(3)),
            r"matrix of floats, and holds int64 in the shape \(3,\)",
        ),
        (numpy_file(np.savez, weights=MATRIX), "holds 'weights'"),
        (numpy_file(np.savez, version=2), "version 2, from a newer nx-csaw"),
    ],
    ids=range(10),
)
def test_a_foreign_file_is_named_and_explained(tmp_path, contents, message):
    (tmp_path / "other").write_bytes(contents)
    with pytest.raises(ValueError, match=f"cannot load vectors from .*other: .*{message}"):
        csaw.Embedding.load(tmp_path / "other")


def test_loading_unpickles_nothing(tmp_path):
    class Marker:
        def __reduce__(self):
            return Path.touch, (tmp_path / "ran",)

    objects, path = np.array([Marker()]), tmp_path / "v"
    archive = numpy_file(np.savez, vectors=MATRIX[:1], nodes=objects)
    for contents in (pickle.dumps(Marker()), numpy_file(np.save, objects), archive):
        path.write_bytes(contents)
        with pytest.raises(ValueError, match="cannot load vectors"):
            csaw.Embedding.load(path)
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize("many", [list, np.array, pd.Series, pd.Index])
def test_many_nodes_give_a_matrix_in_their_order(many):
    embedding = embedding_of([7, 0, 3])
    np.testing.assert_array_equal(embedding[many([3, 0, 3])], MATRIX[[2, 1, 2]])
    assert embedding[many([])].shape == (0, 2)
    with pytest.raises(KeyError, match="Node 1 is not in the embedding"):
        embedding[many([0, 1])]


def test_a_tuple_is_one_node_and_a_set_has_no_order():
    embedding = embedding_of([0, 1, (0, 1)])
    assert embedding[0, 1].tolist() == embedding[[(0, 1)]][0].tolist() == [0, 7]
    assert embedding[range(2)].shape == (2, 2)
    with pytest.raises(TypeError, match="no order"):
        embedding[{0, 1}]


def test_to_gensim_warns_where_an_integer_would_find_another_node():
    pytest.importorskip("gensim")
    with pytest.warns(UserWarning, match="for 1 it will return the vector of the node 0"):
        keyed = embedding_of([7, 0, 3]).to_gensim()
    np.testing.assert_array_equal(keyed[1], keyed[0])
    np.testing.assert_array_equal(embedding_of([2, 0, 1]).to_gensim()[0], MATRIX[1])
