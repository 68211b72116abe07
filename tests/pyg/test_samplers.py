"""The samplers of subgraphs and walks have PyG's signatures and batches, and refuse mistakes."""

import inspect
import json
import runpy
import sys
from pathlib import Path

import pytest

pyg = pytest.importorskip("nx_csaw.pyg", exc_type=ImportError)

import torch  # noqa: E402
from torch_geometric import loader, nn, sampler, transforms, utils  # noqa: E402
from torch_geometric.data import Data  # noqa: E402

from tests.pyg import recorded  # noqa: E402
from tests.pyg.graphs import FOLLOWS, heterogeneous, homogeneous, parts, plain, randint  # noqa: E402

SAINT = ["GraphSAINTNodeSampler", "GraphSAINTEdgeSampler", "GraphSAINTRandomWalkSampler"]
HOMES = dict.fromkeys(
    [*SAINT, "ShaDowKHopSampler", "HGTLoader", "ClusterData", "ClusterLoader"], loader
)
HOMES |= {
    "Node2Vec": nn,
    "HGTSampler": sampler,
    "RootedRWSubgraph": transforms,
    "dropout_path": utils,
}


@pytest.mark.parametrize("name", HOMES)
def test_it_has_pygs_signature_and_a_seed(name):
    def described(item):
        listed = inspect.signature(item.__init__ if inspect.isclass(item) else item).parameters
        return [(p.name, p.kind, p.default) for p in listed.values()]

    ours, theirs = getattr(pyg, name), getattr(HOMES[name], name)
    found = described(ours)
    found.remove(("seed", inspect.Parameter.KEYWORD_ONLY, None))
    assert found == described(theirs)
    assert name == "dropout_path" or issubclass(ours, theirs)


@pytest.mark.parametrize("case", recorded.CASES)
def test_batches_without_chance_are_those_recorded_from_pyg(case):
    assert recorded.batches_of(pyg, case) == json.loads(recorded.FILE.read_text())[case]


def with_hubs():
    """The hubs' rows are searched and not scanned, and a batch outgrows the first buffers."""
    ends = randint(3000, 2, 30_000)
    ends[0, :4000], ends[1, 4000:8000] = ends[0, :4000] % 2, ends[1, 4000:8000] % 2
    return Data(x=torch.arange(3000), edge_index=ends, edge_attr=torch.arange(30_000))


def assert_induced(data, nodes, edge_index, edges):
    assert edges.sort().values.equal(torch.isin(data.edge_index, nodes).all(0).nonzero().ravel())
    assert data.x[data.edge_index[:, edges]].equal(nodes[edge_index])


@pytest.mark.parametrize("name", SAINT)
def test_a_saint_batch_has_every_edge_among_its_nodes(name):
    data, length = with_hubs(), [2] * ("Walk" in name)
    for size in (5, 3000):
        for batch in getattr(pyg, name)(data, size, *length, num_steps=2, seed=1):
            assert_induced(data, batch.x, batch.edge_index, batch.edge_attr)


def test_each_shadow_root_has_every_edge_among_its_own_nodes():
    data = with_hubs()
    (batch,) = pyg.ShaDowKHopSampler(data, 2, 4, batch_size=3000, seed=1)
    assert batch.x[batch.root_n_id].equal(data.x)
    owners = batch.batch[batch.edge_index]
    assert owners[0].equal(owners[1])
    for root in [0, 1, *range(2, 3000, 97)]:
        own, (low, high) = owners[0] == root, batch.ptr[root : root + 2]
        assert_induced(
            data, batch.x[low:high], batch.edge_index[:, own] - low, batch.edge_attr[own]
        )


@pytest.mark.parametrize("depth", [2, 80])
def test_shadow_with_all_neighbours_gives_the_k_hop_subgraph(depth):
    data = homogeneous(60, 150)
    for root, batch in enumerate(pyg.ShaDowKHopSampler(data, depth, -1, torch.arange(5))):
        assert batch.x.equal(utils.k_hop_subgraph(root, depth, data.edge_index)[0])


def test_ctrl_c_stops_a_shadow_batch_that_would_never_end(ctrl_c):
    batches = pyg.ShaDowKHopSampler(homogeneous(), 1, 3, seed=1)
    batches.depth = 60
    ctrl_c()
    with pytest.raises(KeyboardInterrupt):
        next(iter(batches))
    batches.depth = 1
    assert 2 <= len(next(iter(batches)).x) <= 4


@pytest.mark.filterwarnings("ignore:Sparse")
@pytest.mark.parametrize("layout", [torch.sparse_coo, torch.sparse_csr])
def test_shadow_gives_a_sparse_matrix_for_one(layout):
    data = recorded.graph()
    data.edge_attr = data.edge_attr + 1.0
    as_matrix = transforms.ToSparseTensor("edge_attr", layout=layout)(data)
    as_matrix.entry = as_matrix.adj_t.to_sparse().coalesce().values()
    expected, batch = (
        next(iter(pyg.ShaDowKHopSampler(given, 2, 1, batch_size=5, seed=1)))
        for given in (data, as_matrix)
    )
    dense = utils.to_dense_adj(expected.edge_index, None, expected.edge_attr, len(expected.x))[0]
    assert batch.adj_t.layout == layout
    assert batch.adj_t.to_dense().equal(dense.T)
    assert batch.entry.equal(batch.adj_t.to_sparse().coalesce().values())


def test_with_as_many_nodes_as_edges_an_attributes_name_decides():
    data = homogeneous(30, 30)
    data.scale = torch.tensor(2.0)
    for batches in (
        pyg.GraphSAINTNodeSampler(data, 20, seed=1),
        pyg.ShaDowKHopSampler(data, 2, 2, batch_size=30),
    ):
        (batch,) = batches
        assert data.edge_index[:, batch.edge_attr].equal(batch.x[batch.edge_index])
        assert batch.scale == 2


def test_an_hgt_batch_names_its_edges_also_at_a_hub():
    data = heterogeneous()
    data[FOLLOWS].edge_index = randint(4, 2, 400)
    data[FOLLOWS].edge_attr = data[FOLLOWS].edge_time = torch.arange(400)
    seeds = "user", torch.tensor([0, 3, 0, 7])
    (batch,) = pyg.HGTLoader(
        data, {"user": [9, 9], "item": [2, 1], "tag": [0, 1]}, seeds, batch_size=4
    )
    assert batch["user"].n_id[:4].equal(seeds[1])
    assert (len(batch["item"].x), len(batch["tag"].x)) == (3, 1)
    assert batch[FOLLOWS].edge_index[1].bincount()[:3].tolist() == [50] * 3
    for _, edges, whole, sources, targets in parts(batch, data):
        ends = torch.stack([sources.x[edges.edge_index[0]], targets.x[edges.edge_index[1]]])
        assert whole.edge_index[:, edges.e_id].equal(ends)
        assert edges.edge_attr.equal(edges.e_id)


def test_hgt_gives_the_same_batch_through_pygs_own_filter():
    def first(**options):
        return plain(
            next(
                iter(
                    pyg.HGTLoader(heterogeneous(), [2, 2], "item", batch_size=3, seed=1, **options)
                )
            )
        )

    assert (
        first() == first(transform_sampler_output=lambda out: out) == first(filter_per_worker=True)
    )


def test_metis_finds_two_cliques_whatever_the_direction_of_their_edges():
    pytest.importorskip("pymetis")
    pairs = [(u, v) for u in range(20) for v in range(u, 20) if u % 2 == v % 2] * 2 + [(0, 1)]
    data = Data(x=torch.arange(20), edge_index=torch.tensor(pairs).T)
    for recursive in (False, True):
        found = pyg.ClusterData(data, 2, recursive, log=False)
        assert sorted(part.x.sort().values.tolist() for part in found) == [
            [*range(i, 20, 2)] for i in (0, 1)
        ]
        assert [part.num_edges for part in found] == [110, 110]


def test_a_saved_partition_needs_no_pymetis_and_must_fit(tmp_path, monkeypatch):
    pytest.importorskip("pymetis")
    first = pyg.ClusterData(homogeneous(), 3, save_dir=tmp_path, log=False)
    monkeypatch.setitem(sys.modules, "pymetis", None)
    assert plain(pyg.ClusterData(homogeneous(), 3, save_dir=tmp_path)[1]) == plain(first[1])
    with pytest.raises(ValueError, match="another graph"):
        pyg.ClusterData(homogeneous(31), 3, save_dir=tmp_path)
    with pytest.raises(ImportError, match="pip install pymetis"):
        pyg.ClusterData(homogeneous(), 3, log=False)


def test_saved_factors_are_read_again_and_must_fit(tmp_path):
    def made(data, seed):
        return pyg.GraphSAINTNodeSampler(data, 9, 2, 3, tmp_path / "new", seed=seed)

    assert made(homogeneous(), 1).edge_norm.equal(made(homogeneous(), 2).edge_norm)
    with pytest.raises(ValueError, match="another graph"):
        made(homogeneous(31), 1)


def test_int32_edges_stay_int32():
    pytest.importorskip("pymetis")
    data, typed = homogeneous(), heterogeneous()
    for store in (data, *typed.edge_stores):
        store.edge_index = store.edge_index.int()
    clusters = pyg.ClusterData(data, 3, log=False)
    loaders = (
        pyg.GraphSAINTEdgeSampler(data, 4),
        pyg.ShaDowKHopSampler(data, 1, 2),
        pyg.ClusterLoader(clusters),
    )
    found = [next(iter(batches)).edge_index for batches in (*loaders, clusters)]
    found += pyg.Node2Vec(data.edge_index, 2, 3, 2).sample(torch.tensor([1]).int())
    found += [next(iter(pyg.HGTLoader(typed, [2], "user")))[FOLLOWS].edge_index]
    found += [pyg.dropout_path(data.edge_index)[0], pyg.RootedRWSubgraph(2)(data).sub_edge_index]
    assert {tensor.dtype for tensor in found} == {torch.int32}


def test_empty_inputs_give_empty_outputs():
    none = torch.empty((2, 0), dtype=torch.long)
    data = Data(edge_index=none, num_nodes=3)
    assert pyg.dropout_path(none)[0].shape == (2, 0)
    assert pyg.RootedRWSubgraph(2)(data).n_id.tolist() == [0, 1, 2]
    assert next(iter(pyg.ShaDowKHopSampler(data, 2, 2, batch_size=3))).ptr.tolist() == [0, 1, 2, 3]
    assert next(iter(pyg.GraphSAINTRandomWalkSampler(data, 2, 2))).num_edges == 0
    assert [of.shape for of in pyg.Node2Vec(none, 2, 3, 2, num_nodes=3).sample([])] == [(0, 2)] * 2
    assert not list(pyg.HGTLoader(heterogeneous(), [2], ("user", none[0])))


def test_dropout_path_drops_nothing_outside_training():
    edge_index = homogeneous().edge_index
    kept, mask = pyg.dropout_path(edge_index, 1.0, training=False)
    assert kept is edge_index
    assert mask.all()


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_node2vec_has_pygs_parameters_and_its_loss_can_be_scripted():
    model = pyg.Node2Vec(homogeneous().edge_index, 4, 5, 3, p=2, q=0.5, seed=1)
    samples = next(iter(model.loader(batch_size=8)))
    assert list(model.state_dict()) == ["embedding.weight"]
    assert torch.jit.script(model).loss(*samples).allclose(model.loss(*samples))


DATA, TYPED = homogeneous(), heterogeneous()
ENDS, MASK = DATA.edge_index, torch.ones(5, dtype=torch.bool)
MISTAKES = {
    "context_size is 5": lambda: pyg.Node2Vec(ENDS, 4, 3, 5),
    "q must be positive": lambda: pyg.Node2Vec(ENDS, 4, 3, 2, q=0),
    "has the node 29, but there are 9": lambda: pyg.Node2Vec(ENDS, 4, 3, 2, num_nodes=9),
    "shape .2, edges.": lambda: pyg.Node2Vec(ENDS.T, 4, 3, 2),
    "must be integers in": lambda: pyg.dropout_path(ENDS.float()),
    "must be a tensor": lambda: pyg.Node2Vec(DATA, 4, 3, 2),
    "batch has the node -1": lambda: pyg.Node2Vec(ENDS, 4, 3, 2).sample([-1]),
    "not a HeteroData": lambda: pyg.GraphSAINTNodeSampler(TYPED, 4),
    "needs data.edge_index": lambda: pyg.GraphSAINTNodeSampler(Data(num_nodes=3), 4),
    "the graph has none": lambda: pyg.GraphSAINTEdgeSampler(
        Data(edge_index=ENDS[:, :0], num_nodes=3), 4
    ),
    "'node_norm' already": lambda: pyg.GraphSAINTEdgeSampler(
        Data(DATA.x, ENDS, node_norm=DATA.x), 4
    ),
    "batch_size must be at least 1": lambda: pyg.GraphSAINTRandomWalkSampler(DATA, 0, 2),
    "num_neighbors must be an integer": lambda: pyg.ShaDowKHopSampler(DATA, 2, [5, 5]),
    "node_idx has the node 30": lambda: pyg.ShaDowKHopSampler(DATA, 2, 5, torch.tensor([30])),
    "a mask of 5 nodes": lambda: pyg.ShaDowKHopSampler(DATA, 2, 5, MASK),
    "one dimension": lambda: pyg.ShaDowKHopSampler(DATA, 2, 5, MASK[None]),
    "integers or a mask": lambda: pyg.ShaDowKHopSampler(DATA, 2, 5, MASK.float()),
    "cannot be None": lambda: pyg.ShaDowKHopSampler(DATA, 2, 5, batch_size=None),
    "to_heterogeneous": lambda: pyg.HGTLoader(DATA, [2], "user"),
    "not 'users'": lambda: pyg.HGTLoader(TYPED, [2], "users"),
    "must name one of the types": lambda: pyg.HGTLoader(TYPED, [2], MASK),
    "input_nodes has the node 3": lambda: pyg.HGTLoader(TYPED, [2], ("tag", torch.tensor([3]))),
    "names 'users'": lambda: pyg.HGTLoader(TYPED, {"users": [2]}, "user"),
    "no counts for the node type 'item'": lambda: pyg.HGTLoader(TYPED, {"user": [2]}, "user"),
    "as many hops": lambda: pyg.HGTSampler(TYPED, {"user": [2], "item": [2, 2], "tag": [2]}),
    "only 30 nodes": lambda: pyg.ClusterData(DATA, 31),
    "sparse_format must be": lambda: pyg.ClusterData(DATA, 3, sparse_format="coo"),
    "takes a ClusterData": lambda: pyg.ClusterLoader(DATA),
    "repeat must be at least 1": lambda: pyg.RootedRWSubgraph(2, 0),
    "p must be a probability": lambda: pyg.dropout_path(ENDS, 1.5),
}


@pytest.mark.parametrize("message", MISTAKES)
def test_a_mistake_is_named_at_once(message):
    with pytest.raises((TypeError, ValueError), match=message):
        MISTAKES[message]()


@pytest.mark.slow
@pytest.mark.parametrize("method", ["node2vec", "saint", "shadow", "hgt", "cluster"])
def test_the_example_learns(method, monkeypatch, capsys):
    if method == "cluster":
        pytest.importorskip("pymetis")
    monkeypatch.delenv("NX_CSAW_DATA", raising=False)
    monkeypatch.setattr(sys, "argv", ["pyg_samplers", method])
    runpy.run_path(Path(__file__).parents[2] / "examples/pyg_samplers.py", run_name="__main__")
    assert float(capsys.readouterr().out.split()[-1]) > 0.85
