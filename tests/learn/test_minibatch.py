import pickle
import sys

import networkx as nx
import pandas as pd
import pytest

import nx_csaw as csaw


def messages(batch):
    """`(sender, receiver, edge)` in labels."""
    return list(zip(*batch.labels[batch.edge_index].tolist(), batch.e_id.tolist(), strict=True))


@pytest.mark.parametrize(
    ("direction", "expected"),
    [("out", [("d", "c", 2), ("e", "d", 3)]), ("in", [("b", "c", 1), ("a", "b", 0)])],
)
def test_messages_flow_towards_the_starts(direction, expected):
    G = nx.path_graph("abcde", nx.DiGraph)
    batch = csaw.neighbor_sample(G, ["c"], fanout=[1, 1], direction=direction).relabel()
    assert messages(batch) == expected
    assert batch.edge_index.tolist() == [[1, 2], [0, 1]]


@pytest.mark.parametrize("kind", [nx.MultiGraph, nx.MultiDiGraph])
def test_an_instance_is_its_frame_hop_by_hop(kind):
    edges = list(nx.gnm_random_graph(30, 90, seed=1, directed=True).edges)
    G = kind([*edges, *edges[:30], (5, 5)])
    sample = csaw.neighbor_sample(G, [5, 3, 5, 9, 1, 2], fanout=[3, 2], batch_size=3, seed=1)
    for instance, rows in sample.to_pandas().groupby("instance"):
        batch, nodes = sample.relabel(instance), sample.nodes(instance)
        assert batch.labels.tolist() == [list(G)[i] for i in batch.n_id] == nodes
        assert messages(batch) == list(zip(rows.dst, rows.src, rows.edge, strict=True))
        assert batch.num_sampled_edges == rows.groupby("hop").size().tolist()
        starts = [{5, 3}, {9, 1, 2}][instance]
        near = starts | set(rows.dst[rows.hop == 0])
        counts = [len(starts), len(near - starts), len(set(nodes) - near)]
        assert (batch.batch_size, batch.num_sampled_nodes) == (len(starts), counts)
        assert {a.dtype.name for a in (batch.edge_index, batch.n_id, batch.e_id)} == {"int64"}


def test_instances_lie_side_by_side_with_all_starts_first():
    G = nx.path_graph(4, nx.DiGraph)
    batch = csaw.neighbor_sample(G, [1, 0], fanout=[1, 1], batch_size=1).relabel()
    assert batch.n_id.tolist() == [1, 0, 2, 1, 3, 2]
    assert batch.batch.tolist() == [0, 1, 0, 1, 0, 1]
    assert batch.edge_index.tolist() == [[2, 3, 4, 5], [0, 1, 2, 3]]
    assert batch.e_id.tolist() == [1, 0, 2, 1]
    assert (batch.num_sampled_nodes, batch.num_sampled_edges) == ([2, 2, 2], [2, 2])


@pytest.mark.parametrize("starts", [[], [1]])
def test_hops_that_find_nothing_still_have_counts(starts):
    batch = csaw.neighbor_sample(nx.empty_graph(2), starts, fanout=[2, 2]).relabel()
    assert (batch.num_sampled_nodes, batch.num_sampled_edges) == ([len(starts), 0, 0], [0, 0])
    assert batch.edge_index.shape == (2, 0)


def test_an_induced_batch_has_each_undirected_edge_both_ways():
    frame = pd.DataFrame({"src": list("abbb"), "dst": list("bbcd")})
    batch = csaw.snowball_sample(frame, ["a"], depth=1).relabel(induced=True)
    assert messages(batch) == [("a", "b", 0), ("b", "a", 0), ("b", "b", 1)]
    assert repr(batch) == "<nx_csaw.Minibatch: 2 nodes, 3 edges, batch_size 1>"


def test_random_edges_point_as_in_the_graph():
    batch = csaw.random_edge_sample(nx.path_graph("abc", nx.DiGraph), 2, seed=1).relabel()
    assert sorted(messages(batch)) == [("a", "b", 0), ("b", "c", 1)]


def test_a_batch_travels_without_its_graph():
    batch = csaw.snowball_sample(nx.grid_2d_graph(50, 50), [(0, 0)], depth=1).relabel()
    sent = pickle.dumps(batch)
    assert len(sent) < 2000
    assert pickle.loads(sent).labels.tolist() == [(0, 0), (0, 1), (1, 0)]


def test_an_unknown_instance_is_refused():
    with pytest.raises(IndexError, match="no instance 1"):
        csaw.snowball_sample(nx.path_graph(2), [0], depth=1).relabel(1)


def test_without_pytorch_the_error_says_what_to_install(monkeypatch):
    sample = csaw.snowball_sample(nx.path_graph(2), [0], depth=1)
    monkeypatch.setitem(sys.modules, "torch", None)
    with pytest.raises(ImportError, match="pip install torch torch_geometric"):
        sample.to_pyg()
