"""However the host and the kernels divide a traversal, the sample is the same."""

import dataclasses
import functools
import pickle
import tracemalloc
import weakref

import networkx as nx
import numpy as np
import pytest

import nx_csaw as csaw
from nx_csaw._algorithms.subgraph import METHODS
from nx_csaw._devices.cpu_engine import CpuEngine
from nx_csaw._graph.to_networkx import paused_gc
from nx_csaw._jobs import queue, sample, traversal
from nx_csaw._results import gather, relabel
from tests.support.parity import ragged

STARTS = [0, 1, 2, 3, 4, 5, 5, 299, 17, 0]
CALLS = {
    "neighbours": lambda **k: csaw.neighbor_sample(ragged(), STARTS, fanout=[32, 2, 2], **k),
    "weighted": lambda **k: csaw.neighbor_sample(
        ragged(), STARTS, fanout=[70, 1], weight="weight", **k
    ),
    "repeats": lambda **k: csaw.neighbor_sample(
        ragged(), STARTS, fanout=[2, -1], replace=True, **k
    ),
    "layers": lambda **k: csaw.layer_sample(ragged(), STARTS, layer_sizes=[40, -1, 9], **k),
    "forest fire": lambda **k: csaw.forest_fire_sample(ragged(), STARTS, **k),
}
DIVISIONS = {
    "no room at first": [(traversal, "_MOST_CAPACITY", 0)],
    "hashed": [(traversal, "_MOST_CAPACITY", 0), (queue, "_SMALL_TABLE", 0)],
    "shared hops": [(traversal, "_WORTH_THREADS", 0)],
    "groups": [(sample, "_GROUP_BYTES", 1)],
}


def assert_same_batch(batch, expected):
    for field in dataclasses.fields(batch):
        np.testing.assert_equal(getattr(batch, field.name), getattr(expected, field.name))


@pytest.fixture
def launched(monkeypatch):
    kernels, launch = [], CpuEngine.launch
    monkeypatch.setattr(
        CpuEngine,
        "launch",
        lambda engine, call: kernels.append(call.kernel) or launch(engine, call),
    )
    return kernels


@pytest.mark.parametrize("division", DIVISIONS)
@pytest.mark.parametrize("batch_size", [None, 1, 4])
@pytest.mark.parametrize("name", CALLS)
def test_room_and_threads_change_nothing(name, batch_size, division, config, monkeypatch):
    config.threads = 3
    expected = CALLS[name](batch_size=batch_size, seed=1)
    for change in DIVISIONS[division]:
        monkeypatch.setattr(*change)
    found = CALLS[name](batch_size=batch_size, seed=1)
    assert found.to_pandas().equals(expected.to_pandas())
    assert found.stats.counters == expected.stats.counters
    assert_same_batch(found.relabel(), expected.relabel())


@pytest.mark.parametrize("batch_size", [None, 4])
@pytest.mark.parametrize("name", CALLS)
def test_a_gpu_numbers_alike_as_its_room_grows(cuda, name, batch_size, config, monkeypatch):
    expected = CALLS[name](batch_size=batch_size, seed=1)
    for change in DIVISIONS["hashed"]:
        monkeypatch.setattr(*change)
    monkeypatch.setattr(traversal, "_TILE", 40)
    config.device = cuda
    found = CALLS[name](batch_size=batch_size, seed=1)
    assert found.stats.counters == expected.stats.counters
    assert_same_batch(found.relabel(), expected.relabel())


@pytest.mark.parametrize("instance", [None, 0, 2])
@pytest.mark.parametrize("name", CALLS)
def test_the_kernels_number_nodes_as_they_first_appear_among_the_edges(name, instance):
    result = CALLS[name](batch_size=4, seed=1)
    frame, owners = result.to_pandas(), range(3) if instance is None else [instance]
    frame = frame[frame["instance"].isin(owners)].sort_values("hop", kind="stable")
    starts = [(i // 4, node) for i, node in enumerate(STARTS) if i // 4 in owners]
    src, dst = (list(zip(frame["instance"], frame[end], strict=True)) for end in ("src", "dst"))
    number = {node: i for i, node in enumerate(dict.fromkeys(starts + dst))}
    batch = result.relabel(instance)
    assert batch.n_id.tolist() == [node for _, node in number]
    assert batch.edge_index.tolist() == [[number[node] for node in end] for end in (dst, src)]
    assert batch.e_id.tolist() == frame["edge"].tolist()


def test_a_traversal_that_fills_all_of_its_room():
    result = csaw.neighbor_sample(nx.complete_graph(40), [7], fanout=[39, 39, 39], seed=1)
    assert result.number_of_edges() == 40 * 39
    assert result.nodes() == [7, *range(7), *range(8, 40)]


def test_hops_cost_the_cpu_no_launches(launched):
    assert csaw.snowball_sample(nx.path_graph(500), [0], depth=None).nodes() == [*range(500)]
    layers = csaw.layer_sample(nx.cycle_graph(500), [0], layer_sizes=[4] * 100, seed=1)
    assert len(layers.nodes()) == 201
    assert launched == ["traverse"] * 2


@pytest.mark.parametrize("method", ["forest_fire", "snowball", "layer", "random_walk", "frontier"])
def test_restarts_come_in_batches(launched, method):
    pairs = nx.Graph((2 * i, 2 * i + 1) for i in range(1000))
    options = {"patience": 2} if "patience" in METHODS[method].options else {}
    nodes = csaw.sample_nodes(pairs, 1500, method=method, seed=1, **options)
    assert len(set(nodes)) == 1500
    assert len(launched) < 25


@pytest.mark.parametrize("patience", [1, 3, 1000])
@pytest.mark.parametrize(
    ("method", "function", "options"),
    [
        ("random_walk", csaw.random_walks, {"weight": "weight"}),
        ("restart", csaw.random_walks, {"restart": 0.15}),
        ("node2vec", csaw.node2vec_walks, {"p": 0.25, "q": 2, "weight": "weight"}),
    ],
)
def test_growth_follows_a_walk_until_it_stalls(method, function, options, patience, monkeypatch):
    """With node2vec, this also fails if an optimiser takes a draw's products not to wrap around."""
    monkeypatch.setattr("nx_csaw._jobs.exploration._STEPS_AT_ONCE", 50)
    G = nx.karate_club_graph()
    for seed in range(20):
        expected, last_new = [], 0
        for step, node in enumerate(function(G, [0], length=3000, seed=seed, **options)[0]):
            if step - last_new > patience:
                break
            if node not in expected:
                expected.append(node)
                last_new = step
        found = csaw.sample_nodes(
            G, 34, method=method, start=0, patience=patience, seed=seed, **options
        )
        assert found[: len(expected)] == expected


def test_a_small_call_leaves_nothing_in_the_next():
    graph = csaw.from_networkx(ragged())
    calls = [([5], [3, 2], 1), ([4, 17], [3, 2], 2), ([5], [3, 2], 1), ([2], [200, 200], 3)] * 2
    results = [csaw.neighbor_sample(graph, s, fanout=f, seed=seed) for s, f, seed in calls]
    for result, (starts, fanout, seed) in zip(results, calls, strict=True):
        fresh = csaw.neighbor_sample(csaw.from_networkx(ragged()), starts, fanout=fanout, seed=seed)
        assert_same_batch(result.relabel(), fresh.relabel())
        assert result.stats.counters == fresh.stats.counters


def test_a_graph_and_its_tables_go_with_its_last_reference():
    graph = csaw.from_networkx(ragged())
    csaw.neighbor_sample(graph, [5], fanout=[3, 2], weight="weight", seed=1)
    csaw.random_walks(graph, [5], length=3, seed=1)
    data = weakref.ref(graph._data)
    with paused_gc():
        del graph
        assert data() is None


@pytest.mark.parametrize("name", CALLS)
@pytest.mark.parametrize("batch_size", [None, 4])
def test_the_kernels_of_results_give_what_array_operations_give(name, batch_size, monkeypatch):
    result = CALLS[name](batch_size=batch_size, seed=1)
    frame, batch = result.to_pandas(), result.relabel()
    monkeypatch.setattr(gather, "_WORTH_A_KERNEL", 1)
    assert result.to_pandas().equals(frame)
    restored = pickle.loads(pickle.dumps(result))  # which has lost its nodes' numbers
    for fewest in (2**62, 1):
        monkeypatch.setattr(relabel, "_WORTH_A_KERNEL", fewest)
        assert_same_batch(restored.relabel(), batch)


def test_an_instance_whose_pool_dies_leaves_those_that_wait_for_a_partition(config):
    G = nx.disjoint_union_all([nx.path_graph(2), nx.path_graph(20), nx.path_graph(20)])
    sampler = csaw.Sampler(vertex_bias=lambda v: v.degree - 1, frontier_size=1, neighbor_size=2)
    options = {"depth": 9, "batch_size": 1, "seed": 1}
    expected = sampler.sample(G, [3, 0, 12, 25, 40, 21], **options).to_pandas()
    config.partitions = 6
    assert sampler.sample(G, [3, 0, 12, 25, 40, 21], **options).to_pandas().equals(expected)


def test_no_hops_give_the_starts():
    result = csaw.neighbor_sample(ragged(), [5, 2, 5], fanout=[], batch_size=2, seed=1)
    assert (result.nodes(0), result.nodes(1), result.number_of_edges()) == ([5, 2], [5], 0)


@pytest.mark.parametrize("partitions", [None, 2])
def test_all_arcs_before_a_time_come_in_the_order_of_their_row(cuda, config, partitions):
    G = nx.DiGraph([(0, leaf, {"time": leaf * 37 % 101}) for leaf in range(1, 101)])
    config.partitions = partitions
    for config.device in ("cpu", cuda):
        found = csaw.neighbor_sample(G, [0], fanout=[-1], before=70).nodes()
        assert found == [0, *(leaf for leaf in range(1, 101) if leaf * 37 % 101 < 70)]


@pytest.mark.parametrize("division", [None, "no room at first", "hashed", "shared hops"])
@pytest.mark.parametrize("times", [None, np.arange(40) % 7 + 1])
def test_a_loader_leaves_nothing_of_a_batch_in_the_next(times, division, config, monkeypatch):
    """Its batches shrink and grow, so its tables are cleared in each way, and outgrown."""
    config.threads, G = 3, nx.DiGraph(ragged())
    nx.set_edge_attributes(G, {edge: i % 7 for i, edge in enumerate(G.edges)}, "time")
    options = {"fanout": [30, 9], "offsets": [0, 1, 25, 26, 27, 39, 40], "before": times, "seed": 1}
    make = functools.partial(csaw.NeighborBatches, starts=range(40), **options)
    with config(partitions=2):  # where no buffer outlives its batch
        expected = list(make(G))
    for change in DIVISIONS.get(division, ()):
        monkeypatch.setattr(*change)
    batches = make(G)
    for index in [*range(6), 2, 1, 1, 0]:
        assert_same_batch(batches[index], expected[index])


def test_a_batch_is_one_launch_whatever_the_fan_out_allows(launched):
    G = nx.circulant_graph(3000, [1, 2], nx.DiGraph)
    nx.set_edge_attributes(G, 0, "time")
    options = {"fanout": [200, 100], "batch_size": 400, "before": np.ones(2800), "seed": 1}
    batches = csaw.NeighborBatches(G, range(2800), **options)
    batches[0]
    launched.clear()
    tracemalloc.start()
    try:
        batch, peak = batches[1], tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert launched == ["traverse"]
    assert batch.num_edges == 400 * sum(G.out_degree(0) ** hop for hop in (1, 2))
    assert peak < 100 * batch.num_edges


@pytest.mark.parametrize("size", [3, 40, 2000])
def test_induced_edges_are_those_of_networkx(size, monkeypatch):
    """The smaller samples search the hub's row, which has parallel edges. The largest scans it."""
    monkeypatch.setattr("nx_csaw._graph.induced._WORTH_A_KERNEL", 0)
    monkeypatch.setattr("nx_csaw._graph.induced._ARCS_AT_ONCE", 500)
    G = nx.MultiDiGraph(nx.gnm_random_graph(3000, 9000, seed=1, directed=True))
    G.add_edges_from([(7, node) for node in range(3000) for _ in range(node % 3)])
    nodes = [7, *np.random.default_rng(size).permutation(3000)[:size].tolist(), 2999]
    found = csaw.neighbor_sample(G, nodes, fanout=[]).to_networkx(induced=True)
    assert found.number_of_edges() > 0
    assert sorted(found.edges) == sorted(G.subgraph(nodes).edges)
