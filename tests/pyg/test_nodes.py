"""`NeighborLoader`: what a batch holds, by PyG's definitions."""

import inspect
import itertools
import subprocess
import sys
from collections import Counter

import pytest

from tests.pyg.graphs import (
    FOLLOWS,
    RATED,
    RATES,
    TAGS,
    heterogeneous,
    homogeneous,
    parts,
    plain,
    stores_of,
    torch,
)
from tests.support.enumerate_samples import multiset_law, subset_law
from tests.support.laws import assert_follows

pyg = pytest.importorskip("nx_csaw.pyg", exc_type=ImportError)
geometric = pytest.importorskip("torch_geometric")
Data, HeteroData = geometric.data.Data, geometric.data.HeteroData

FANOUT = {RATES: [2, 1], RATED: [3, 0], FOLLOWS: [1, -1], TAGS: [1, 2]}
GRAPHS = {
    "plain": (homogeneous, {"num_neighbors": [3, 2]}),
    "typed": (heterogeneous, {"num_neighbors": FANOUT, "input_nodes": "user"}),
}
both = pytest.mark.parametrize(("make", "options"), GRAPHS.values(), ids=GRAPHS)


def seeds_of(batch):
    return batch if isinstance(batch, Data) else batch["user"]


def check_hops(batch, data, sizes, allowed=lambda *_: True, replace=False):
    """Every node picks its fan-out of each type, in the hop after it was reached."""
    for kind, edges, whole, far, near in parts(batch, data):
        row, col = edges.edge_index
        assert torch.equal(
            torch.stack([far.n_id[row], near.n_id[col]]), whole.edge_index[:, edges.e_id]
        )
        assert torch.equal(edges.edge_attr, edges.e_id)
        assert torch.equal(near.x, near.n_id)
        hops = [hop for hop, n in enumerate(near.num_sampled_nodes) for _ in range(n)]
        assert [hops[i] for i in col] == [
            h for h, n in enumerate(edges.num_sampled_edges) for _ in range(n)
        ]
        fanout = [*(sizes[kind] if isinstance(sizes, dict) else sizes), 0]
        for local, (node, hop) in enumerate(zip(near.n_id, hops, strict=True)):
            into = (whole.edge_index[1] == node).nonzero().ravel().tolist()
            pool = [edge for edge in into if allowed(kind, edge, near, local)]
            picked, size = edges.e_id[col == local].tolist(), fanout[hop]
            assert set(picked) <= set(pool)
            if replace and size >= 0:
                assert len(picked) == size * bool(pool)
            else:
                assert len(picked) == len(set(picked)) == len(pool if size < 0 else pool[:size])
            yield kind, pool, picked
        if "batch" in near:
            assert torch.equal(far.batch[row], near.batch[col])


@pytest.mark.parametrize("name", ["NeighborLoader", "LinkNeighborLoader", "NeighborSampler"])
def test_the_arguments_and_defaults_are_pygs(name):
    ours, theirs = (
        [
            (p.name, p.default, p.kind)
            for p in inspect.signature(cls).parameters.values()
            if p.kind != p.KEYWORD_ONLY
        ]
        for cls in (
            getattr(pyg, name),
            getattr(geometric.sampler if "Sampler" in name else geometric.loader, name),
        )
    )
    assert ours == theirs


@pytest.mark.parametrize("disjoint", [False, True])
@pytest.mark.parametrize("replace", [False, True])
@both
def test_directional(make, options, replace, disjoint):
    data, dealt = make(), []
    loader = pyg.NeighborLoader(
        data, batch_size=7, replace=replace, disjoint=disjoint, seed=1, **options
    )
    for batch in loader:
        assert list(check_hops(batch, data, options["num_neighbors"], replace=replace))
        seeds = seeds_of(batch)
        dealt += seeds.n_id[: seeds.batch_size].tolist()
        assert seeds.input_id.tolist() == dealt[-seeds.batch_size :]
        for store in batch.node_stores:
            owners = store.batch.tolist() if disjoint else [0] * len(store.n_id)
            assert len(set(zip(owners, store.n_id.tolist(), strict=True))) == len(store.n_id)
    assert dealt == list(range(seeds_of(data).num_nodes))
    assert str(loader) == "NeighborLoader()"


@pytest.mark.parametrize("replace", [False, True])
def test_the_law_of_weights(replace):
    weights = [1.0, 0.0, 3.0, 2.0, 0.5]
    data = Data(
        edge_index=torch.tensor([[4, 1, 3, 2, 4], [0] * 5]), w=torch.tensor(weights), num_nodes=5
    )
    options = {"weight_attr": "w", "replace": replace, "disjoint": True, "seed": 1}
    (batch,) = pyg.NeighborLoader(data, [2], [0] * 9000, batch_size=9000, **options)
    picks = map(tuple, batch.e_id.view(-1, 2).sort().values.tolist())
    assert_follows(picks, (multiset_law if replace else subset_law)(weights, 2))


@pytest.mark.parametrize("strategy", ["uniform", "last"])
@pytest.mark.parametrize("times", ["time", "given", "edge_time"])
@both
def test_times(make, options, times, strategy):
    data, name = make(), "edge_time" if times == "edge_time" else "time"
    own = seeds_of(data).time
    given = None if times == "time" else 9 - own

    def time_of(kind, edge):
        edges, far = (data, data) if kind is None else (data[kind], data[kind[0]])
        if name not in (edges if times == "edge_time" else far):
            return None
        return edges[name][edge] if times == "edge_time" else far.time[edges.edge_index[0, edge]]

    more = {"time_attr": name, "input_time": given, "temporal_strategy": strategy, "seed": 1}
    drawn = 0
    for batch in pyg.NeighborLoader(data, batch_size=12, **options, **more):
        limits = (own if given is None else given)[seeds_of(batch).input_id]

        def allowed(kind, edge, near, local, limits=limits):
            return (time := time_of(kind, edge)) is None or time <= limits[near.batch[local]]

        for kind, pool, picked in check_hops(batch, data, options["num_neighbors"], allowed):
            latest = sorted(pool, key=lambda edge: (time_of(kind, edge) or 0, edge))[::-1]
            is_latest = set(picked) == set(latest[: len(picked)])
            assert is_latest or strategy == "uniform" or kind == TAGS
            drawn += not is_latest
    assert (drawn > 0) == (strategy == "uniform" or make is heterogeneous)


def test_last_with_replacement_draws_among_the_last():
    data = Data(
        edge_index=torch.tensor([[1, 2, 3, 4], [0] * 4]),
        edge_time=torch.tensor([5, 1, 9, 3]),
        num_nodes=5,
    )
    options = {"time_attr": "edge_time", "temporal_strategy": "last", "replace": True, "seed": 1}
    (batch,) = pyg.NeighborLoader(
        data, [2], [0] * 4000, torch.full((4000,), 5), batch_size=4000, **options
    )
    pairs = map(tuple, batch.e_id.view(-1, 2).tolist())
    assert_follows(pairs, dict.fromkeys(itertools.product([0, 3], repeat=2), 0.25))


def test_times_in_nanoseconds_are_exact():
    times = 1_700_000_000 * 10**9 + torch.arange(4)
    data = Data(edge_index=torch.tensor([[1, 2, 3, 4], [0] * 4]), edge_time=times, num_nodes=5)
    (batch,) = pyg.NeighborLoader(data, [-1], [0], times[1:2], time_attr="edge_time")
    assert batch.e_id.tolist() == [0, 1]


@both
def test_induced(make, options):
    data = make()
    for batch in pyg.NeighborLoader(data, batch_size=2, subgraph_type="induced", seed=1, **options):
        for _, edges, whole, far, near in parts(batch, data):
            inside = torch.isin(whole.edge_index[0], far.n_id) & torch.isin(
                whole.edge_index[1], near.n_id
            )
            assert sorted(edges.e_id.tolist()) == inside.nonzero().ravel().tolist()
            assert torch.equal(far.n_id[edges.edge_index[0]], whole.edge_index[0, edges.e_id])
            assert torch.equal(near.n_id[edges.edge_index[1]], whole.edge_index[1, edges.e_id])


def test_bidirectional_adds_the_reverses():
    one, two = (
        next(
            iter(
                pyg.NeighborLoader(homogeneous(), [3, 2], batch_size=4, subgraph_type=kind, seed=1)
            )
        )
        for kind in ("directional", "bidirectional")
    )
    pairs = set(map(tuple, one.edge_index.T.tolist()))
    assert sorted(map(tuple, two.edge_index.T.tolist())) == sorted(
        pairs | {(v, u) for u, v in pairs}
    )


@pytest.mark.parametrize("subgraph_type", ["directional", "induced"])
@both
def test_a_repeated_seed_keeps_its_place_and_its_neighbours(make, options, subgraph_type):
    data, seeds = make(), torch.tensor([3, 5, 3, 3, 0, 5])
    options = options | {"input_nodes": seeds if make is homogeneous else ("user", seeds)}
    (batch,) = pyg.NeighborLoader(
        data, batch_size=6, subgraph_type=subgraph_type, seed=1, **options
    )
    assert seeds_of(batch).n_id[:6].tolist() == seeds.tolist()
    _, edges, whole, far, _ = next(part for part in parts(batch, data) if part[0] in (None, RATED))
    into = [edges.e_id[edges.edge_index[1] == local].tolist() for local in range(4)]
    assert into[0] == into[2] == into[3] != into[1]
    assert torch.equal(far.n_id[edges.edge_index[0]], whole.edge_index[0, edges.e_id])
    if subgraph_type == "directional":
        assert list(check_hops(batch, data, options["num_neighbors"]))


def test_whole_neighbourhoods_give_the_outputs_of_the_whole_graph():
    torch.manual_seed(1)
    data, model = homogeneous(60, 150), geometric.nn.GraphSAGE(4, 8, num_layers=2)
    data.x = torch.randn(60, 4)
    expected = model(data.x, data.edge_index)
    for batch in pyg.NeighborLoader(data, [-1, -1], batch_size=25, shuffle=True):
        counts = {
            "num_sampled_nodes_per_hop": batch.num_sampled_nodes,
            "num_sampled_edges_per_hop": batch.num_sampled_edges,
        }
        found = model(batch.x, batch.edge_index, **counts)[: batch.batch_size]
        torch.testing.assert_close(found, expected[batch.input_id])


@pytest.mark.parametrize("time_attr", [None, "time"])
@pytest.mark.parametrize("layout", ["coo", "csc"])
@both
def test_a_pair_of_stores(make, options, layout, time_attr):
    data = make()
    options = (
        {"input_nodes": torch.arange(9)}
        | options
        | {"num_neighbors": [-1, -1], "time_attr": time_attr}
    )
    loaders = (
        pyg.NeighborLoader(g, batch_size=5, **options) for g in (data, stores_of(data, layout))
    )
    for ours, stored in zip(*loaders, strict=True):
        found, expected = (
            [
                Counter(
                    zip(
                        far.x[e.edge_index[0]].tolist(),
                        near.x[e.edge_index[1]].tolist(),
                        strict=True,
                    )
                )
                for _, e, _, far, near in parts(batch, data)
            ]
            for batch in (stored, ours)
        )
        assert found == expected
        assert any(found)


def test_more_types_than_are_compared_one_by_one():
    data = HeteroData()
    data["hub"].x = torch.arange(2)
    for i in range(12):
        data[f"n{i}"].x = torch.arange(3)
        data[f"n{i}", "to", "hub"].edge_index = torch.tensor([[0, 1, 2], [0, 1, 1]])[:, : i % 4]
        data[f"n{i}", "to", "hub"].edge_attr = torch.arange(i % 4)
    (batch,) = pyg.NeighborLoader(data, [1], "hub", batch_size=2)
    assert sum(len(picked) for *_, picked in check_hops(batch, data, [1])) == 15


def test_masks_no_edges_no_hops_and_narrow_integers():
    mask = torch.tensor([False, True, True])
    (batch,) = pyg.NeighborLoader(Data(x=torch.ones(3, 1)), [2], mask, batch_size=2)
    assert (batch.input_id.tolist(), batch.num_sampled_nodes) == ([1, 2], [2, 0])
    data = homogeneous()
    assert pyg.NeighborLoader(data, [])([4, 2]).n_id.tolist() == [4, 2]
    expected = [plain(batch) for batch in pyg.NeighborLoader(data, [2], batch_size=9, seed=1)]
    for edge_index in (data.edge_index.int(), geometric.EdgeIndex(data.edge_index)):
        data.edge_index = edge_index
        assert [
            plain(batch) for batch in pyg.NeighborLoader(data, [2], batch_size=9, seed=1)
        ] == expected


@both
def test_the_sampler_in_pygs_own_loader_and_backwards(make, options):
    data = make()
    sampler = pyg.NeighborSampler(data, options["num_neighbors"], seed=1)
    loader = geometric.loader.NodeLoader(data, sampler, options.get("input_nodes"), batch_size=12)
    first, second = (next(iter(loader)) for _ in range(2))
    assert list(check_hops(first, data, options["num_neighbors"]))
    assert plain(first) != plain(second)
    loader.node_sampler = pyg.NeighborSampler(data, [-1], sample_direction="backward")
    _, edges, whole, far, _ = parts(loader([3]), data)[0]
    assert sorted(edges.e_id.tolist()) == (whole.edge_index[0] == 3).nonzero().ravel().tolist()
    assert set(far.n_id[edges.edge_index[0]].tolist()) == {3}


@pytest.mark.parametrize(
    ("make", "options", "message"),
    [
        (heterogeneous, {"input_nodes": "film"}, "node type 'film', but the graph has 'user'"),
        (heterogeneous, {"input_nodes": None}, "input_nodes must name a type"),
        (heterogeneous, {"num_neighbors": FANOUT | {("user", "x", "tag"): [1, 1]}}, "'x', 'tag'"),
        (heterogeneous, {"num_neighbors": {RATES: [1]}}, "Missing .* 'rev_rates'"),
        (heterogeneous, {"num_neighbors": FANOUT | {TAGS: [1]}}, "hops must be the same.*'tags'"),
        (heterogeneous, {"input_nodes": "tag", "time_attr": "time"}, "'tag' has no 'time'"),
        (homogeneous, {"num_neighbors": FANOUT}, "the graph is homogeneous"),
        (homogeneous, {"num_neighbors": [-2]}, "at least -1"),
        (homogeneous, {"time_attr": "when"}, "'when' is neither"),
        (homogeneous, {"time_attr": "edge_time"}, "pass input_time"),
        (homogeneous, {"input_time": torch.zeros(30)}, "'time_attr' is not set"),
        (homogeneous, {"time_attr": "time", "input_time": torch.zeros(2)}, "2 times for 30 inputs"),
        (homogeneous, {"time_attr": "time", "temporal_strategy": "first"}, "temporal_strategy"),
        (homogeneous, {"weight_attr": "w"}, "no edge has that attribute"),
        (homogeneous, {"input_nodes": [30]}, "30 is not among the 30 nodes"),
        (homogeneous, {"subgraph_type": "induced", "disjoint": True}, "'disjoint' sampling not"),
        (lambda: homogeneous().update({"num_nodes": 9}), {}, "has the node 29, but there are 9"),
    ],
)
def test_a_slip_is_named(make, options, message):
    given = {"num_neighbors": [2], "input_nodes": "user" if make is heterogeneous else None}
    with pytest.raises(ValueError, match=message):
        pyg.NeighborLoader(make(), **given | options)


def test_the_library_itself_imports_no_pytorch():
    script = "import sys, nx_csaw; nx_csaw.NeighborBatches; print('torch' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "False\n"


@pytest.mark.parametrize("disjoint", [False, True])
@both
def test_features_are_attached_as_pyg_attaches_them(make, options, disjoint):
    data = make()
    for store in data.node_stores:
        store.table, store.name = store.x.numpy() * 2, "not of the nodes"
    seeds_of(data).n_id, data.edge_stores[0].pair_index = (
        -seeds_of(data).x,
        data.edge_stores[0].edge_index,
    )
    options = options | {"batch_size": 5, "disjoint": disjoint, "seed": 1}
    ours = pyg.NeighborLoader(data, **options)
    theirs = pyg.NeighborLoader(data, transform_sampler_output=lambda out: out, **options)
    assert [plain(batch) for batch in ours] == [plain(batch) for batch in theirs]


def test_a_subclass_may_edit_the_sample_before_it_is_filtered():
    class FirstEdges(pyg.NeighborLoader):
        def filter_fn(self, out):
            out.row, out.col, out.edge = out.row[:3], out.col[:3], out.edge[:3]
            return super().filter_fn(out)

    data = homogeneous()
    batch = next(iter(FirstEdges(data, [3, 3], batch_size=8)))
    assert batch.n_id[batch.edge_index].equal(data.edge_index[:, batch.e_id])
    assert batch.num_edges == 3


def test_a_large_bidirectional_batch_of_int32_keeps_every_edge():
    nodes = torch.arange(70_000, dtype=torch.int32)
    data = homogeneous().__class__(edge_index=torch.stack([nodes, nodes.roll(1)]), num_nodes=70_000)
    (batch,) = pyg.NeighborLoader(data, [1], batch_size=70_000, subgraph_type="bidirectional")
    assert batch.edge_index.dtype == torch.int32
    both_ways = torch.cat([data.edge_index, data.edge_index.flip(0)], dim=1)
    assert sorted(batch.edge_index.T.tolist()) == sorted(both_ways.T.tolist())
