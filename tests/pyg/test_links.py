"""`LinkNeighborLoader`: targets, negative examples, and keeping the targets out."""

import pytest

from tests.pyg.graphs import (
    FOLLOWS,
    RATED,
    RATES,
    data_module,
    heterogeneous,
    homogeneous,
    parts,
    plain,
    stores_of,
    torch,
)
from tests.support.laws import assert_follows

pyg = pytest.importorskip("nx_csaw.pyg", exc_type=ImportError)

TARGETS = {"plain": None, "two types": RATES, "one type": FOLLOWS}
every_target = pytest.mark.parametrize("kind", TARGETS.values(), ids=TARGETS)


def setting(kind):
    data = homogeneous() if kind is None else heterogeneous()
    return data, (data if kind is None else data[kind]).edge_index


def of_target(batch, data, kind):
    _, edges, _, far, near = next(part for part in parts(batch, data) if part[0] == kind)
    return edges, far, near


@pytest.mark.parametrize("disjoint", [False, True])
@every_target
def test_binary(kind, disjoint):
    data, pairs = setting(kind)
    options = {
        "neg_sampling": {"mode": "binary", "amount": 2},
        "disjoint": disjoint,
        "shuffle": True,
    }
    for batch in pyg.LinkNeighborLoader(data, [2], kind, batch_size=16, seed=1, **options):
        edges, far, near = of_target(batch, data, kind)
        count, (row, col) = len(edges.input_id), edges.edge_label_index
        assert edges.edge_label.tolist() == [1.0] * count + [0.0] * 2 * count
        assert torch.equal(
            torch.stack([far.x[row], near.x[col]])[:, :count], pairs[:, edges.input_id]
        )
        if disjoint:
            assert far.batch[row].tolist() == near.batch[col].tolist() == list(range(count)) * 3


@every_target
def test_triplets_in_time(kind):
    data, pairs = setting(kind)
    times = 3 + torch.arange(pairs.shape[1]) % 7
    options = {"neg_sampling": {"mode": "triplet", "amount": 3}, "time_attr": "time", "seed": 1}
    for batch in pyg.LinkNeighborLoader(data, [2, 2], kind, None, times, batch_size=16, **options):
        edges, far, near = of_target(batch, data, kind)
        found = torch.stack([far.x[far.src_index], near.x[near.dst_pos_index]])
        assert torch.equal(found, pairs[:, edges.input_id])
        assert torch.equal(far.seed_time, times[edges.input_id])
        assert near.dst_neg_index.shape == (len(edges.input_id), 3)
        assert (near.time[near.dst_neg_index] <= far.seed_time[:, None]).all()
        later = slice(near.num_sampled_nodes[0], None)
        assert (near.time[later] <= far.seed_time[near.batch[later]]).all()


@pytest.mark.parametrize("timed", [False, True])
@pytest.mark.parametrize("weighted", [False, True])
def test_the_law_of_negatives(weighted, timed):
    data, count = homogeneous(), 9000
    weights = torch.arange(30.0) % 4 if weighted else torch.ones(30)
    options = {"edge_label_time": torch.full((count,), 2), "time_attr": "time"} if timed else {}
    negatives = {"mode": "triplet", "dst_weight": weights if weighted else None}
    pairs = torch.zeros(2, count, dtype=torch.long)
    (batch,) = pyg.LinkNeighborLoader(
        data, [], pairs, neg_sampling=negatives, batch_size=count, seed=1, **options
    )
    masses = (weights * ((data.time <= 2) | (not timed))).double()
    assert_follows(
        batch.x[batch.dst_neg_index].tolist(), dict(enumerate((masses / masses.sum()).tolist()))
    )


@pytest.mark.parametrize("subgraph_type", ["directional", "induced"])
@every_target
def test_targets_and_their_reverses_are_kept_out(kind, subgraph_type):
    data, pairs = setting(kind)
    back = RATED if kind == RATES else kind
    options = {"batch_size": 8, "subgraph_type": subgraph_type, "exclude_targets": True}
    for batch in pyg.LinkNeighborLoader(data, [-1], kind, **options):
        targets = set(map(tuple, pairs[:, of_target(batch, data, kind)[0].input_id].T.tolist()))
        for name, edges, whole, far, near in parts(batch, data):
            hidden = [
                (name == kind and (u, v) in targets) or (name == back and (v, u) in targets)
                for u, v in whole.edge_index.T.tolist()
            ]
            pickers = near.n_id[: getattr(near, "num_sampled_nodes", [None])[0]]
            due = torch.isin(whole.edge_index[1], pickers) & ~torch.tensor(hidden)
            if subgraph_type == "induced":
                due &= torch.isin(whole.edge_index[0], far.n_id)
            assert sorted(edges.e_id.tolist()) == due.nonzero().ravel().tolist()


def test_a_type_that_the_graph_lacks_can_be_predicted():
    pairs = torch.tensor([[0, 4], [2, 1]])
    options = {"batch_size": 2, "exclude_targets": True, "neg_sampling_ratio": 1}
    (batch,) = pyg.LinkNeighborLoader(
        heterogeneous(), [1], (("user", "likes", "tag"), pairs), **options
    )
    assert batch["tag"].n_id[batch["likes"].edge_label_index[1, :2]].tolist() == [2, 1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"edge_label_index": ("user", "likes", "item")}, "no edge type .*'likes'"),
        ({"edge_label_index": ("user", "rates", "film")}, "node type 'film'"),
        ({"edge_label_index": (RATES, torch.tensor([[0], [9]]))}, "9 is not among the 9 nodes"),
        ({"time_attr": "time"}, "'edge_label_time' is not set"),
        ({"time_attr": "time", "edge_label_time": torch.ones(3)}, "3 times for 50 inputs"),
        ({"neg_sampling": {"mode": "binary", "src_weight": torch.ones(2)}}, "number of nodes, 12"),
    ],
)
def test_a_slip_is_named(options, message):
    with pytest.raises(ValueError, match=message):
        next(
            iter(
                pyg.LinkNeighborLoader(
                    heterogeneous(), [1], **{"edge_label_index": RATES} | options
                )
            )
        )


@pytest.mark.parametrize("negatives", [None, "binary", ("triplet", 2)])
def test_a_timed_link_keeps_its_history_and_loses_its_own_edge(negatives):
    data = data_module.Data(num_nodes=2, edge_index=torch.tensor([[0, 0, 0], [1, 1, 1]]))
    data.edge_time = torch.tensor([1, 2, 3])
    options = {"time_attr": "edge_time", "neg_sampling": negatives, "exclude_targets": True}
    (batch,) = pyg.LinkNeighborLoader(
        data, [-1], edge_label_time=data.edge_time, batch_size=3, **options
    )
    targets = batch.dst_pos_index if "dst_pos_index" in batch else batch.edge_label_index[1, :3]
    history = [sorted(batch.e_id[batch.edge_index[1] == node].tolist()) for node in targets]
    assert history == [[], [0], [0, 1]]


def test_targets_are_kept_out_however_their_type_is_named():
    data = heterogeneous()
    del data[FOLLOWS]
    for source, name in ((stores_of(data), RATES[::2]), (data, RATES[1:2])):
        pairs = name, data[RATES].edge_index
        batch = next(
            iter(pyg.LinkNeighborLoader(source, [-1], pairs, batch_size=8, exclude_targets=True))
        )
        assert len(batch[RATES].e_id)
        assert batch[RATES].e_id.min() >= 8


def test_negatives_follow_weights_that_are_edited_in_place():
    data = homogeneous()
    weights = torch.zeros(data.num_nodes)
    negatives = {"mode": "triplet", "dst_weight": weights}
    loader = pyg.LinkNeighborLoader(data, [2], batch_size=4, neg_sampling=negatives)
    for node in (1, 7):
        weights.zero_()[node] = 1
        batch = next(iter(loader))
        assert batch.n_id[batch.dst_neg_index].tolist() == [node] * 4


@pytest.mark.parametrize("negatives", [None, "binary", "triplet"])
@pytest.mark.parametrize("kind", [None, RATES, FOLLOWS])
def test_a_batch_of_links_is_put_together_as_pyg_does_it(kind, negatives):
    data = homogeneous() if kind is None else heterogeneous()
    edges = data if kind is None else data[kind]
    edges.edge_label_time = edges.edge_time
    options = {"edge_label_time": edges.edge_time, "time_attr": "edge_time", "batch_size": 30}
    ours, theirs = (
        pyg.LinkNeighborLoader(
            data, [2], kind, neg_sampling=negatives, transform_sampler_output=f, seed=1, **options
        )
        for f in (None, lambda out: out)
    )
    assert [plain(batch) for batch in ours] == [plain(batch) for batch in theirs]
