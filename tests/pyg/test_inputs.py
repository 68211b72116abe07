"""Inputs that PyG misreads in silence are read rightly, or refused when the loader is made."""

import numpy as np
import pytest

from tests.pyg.graphs import RATES, heterogeneous, homogeneous, plain, torch

pyg = pytest.importorskip("nx_csaw.pyg", exc_type=ImportError)
transforms = pytest.importorskip("torch_geometric.transforms")

MASK = [False, False, True, True]
USERS, ITEMS = ("user", torch.arange(2)), ("item", torch.arange(2))


@pytest.mark.parametrize("mask", [MASK, np.array(MASK), torch.tensor(MASK)])
def test_a_mask_of_any_kind_is_a_mask(mask):
    (batch,) = pyg.NeighborLoader(homogeneous(4, 9), [1], mask, batch_size=4)
    assert batch.n_id[: batch.batch_size].tolist() == batch.input_id.tolist() == [2, 3]


@pytest.mark.parametrize(
    ("make", "options", "error", "message"),
    [
        (homogeneous, {"input_nodes": MASK}, ValueError, "mask of 4 values for 30 nodes"),
        (homogeneous, {"input_nodes": torch.ones(30, 3).bool()}, ValueError, r"shape \(30, 3\)"),
        (homogeneous, {"input_nodes": [0.5]}, TypeError, "must hold integers"),
        (homogeneous, {"input_nodes": [0, 1, -1]}, ValueError, "-1 is not among"),
        (heterogeneous, {"input_nodes": [USERS, ITEMS]}, ValueError, "nodes of one type"),
        (heterogeneous, {"input_nodes": dict([USERS, ITEMS])}, ValueError, "nodes of one type"),
        (heterogeneous, {"input_nodes": ["user", "item"]}, ValueError, "nodes of one type"),
        (heterogeneous, {"weight_attr": {RATES: "w"}}, TypeError, "one attribute's name"),
    ],
)
def test_mistaken_nodes(make, options, error, message):
    with pytest.raises(error, match=message):
        pyg.NeighborLoader(make(), [2], **options)


@pytest.mark.parametrize(
    ("pairs", "labels", "message"),
    [
        (torch.zeros(4, 2).long(), None, r"shape \(2, links\), and has the shape \(4, 2\)"),
        (torch.zeros(2, 4).long(), torch.ones(9), "edge_label has 9 labels for 4 inputs"),
        (torch.tensor([[0, 1], [2, 30]]), None, "30 is not among"),
    ],
)
@pytest.mark.parametrize("kind", [None, RATES])
def test_mistaken_links(kind, pairs, labels, message):
    data, given = (homogeneous(), pairs) if kind is None else (heterogeneous(), (kind, pairs))
    with pytest.raises(ValueError, match=message):
        pyg.LinkNeighborLoader(data, [2], given, labels)


@pytest.mark.filterwarnings("ignore:Sparse")
def test_sparse_tensors_are_refused_with_advice_that_works():
    sparse = transforms.ToSparseTensor(layout=torch.sparse_csr)
    data = homogeneous()
    data.num_nodes = 30
    with pytest.raises(ValueError, match=r"transform=ToSparseTensor\(\)"):
        pyg.NeighborLoader(sparse(data), [2])
    (batch,) = pyg.NeighborLoader(data, [2], batch_size=30, transform=sparse)
    assert batch.adj_t.shape == (30, 30)


@pytest.mark.parametrize("make", [homogeneous, heterogeneous])
def test_int32_stays_int32(make):
    data, seeds = make(), torch.arange(9, dtype=torch.int32)
    given = seeds if make is homogeneous else ("user", seeds)
    options = {"batch_size": 9, "disjoint": True, "seed": 1}
    (wide,) = pyg.NeighborLoader(data, [2, 2], given, **options)
    for store in data.edge_stores:
        store.edge_index = store.edge_index.int()
    (narrow,) = pyg.NeighborLoader(data, [2, 2], given, **options)
    assert plain(narrow) == plain(wide)
    found = [store[name] for store in narrow.node_stores for name in ("n_id", "batch")]
    found += [store.edge_index for store in narrow.edge_stores]
    assert {tensor.dtype for tensor in found} == {torch.int32}
    assert {store.e_id.dtype for store in narrow.edge_stores} == {torch.int64}  # as in PyG
