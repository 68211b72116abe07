"""Out-of-memory runs give the in-memory sample, within their limit."""

import itertools
import re

import networkx as nx
import pandas as pd
import pytest

import nx_csaw as csaw
from nx_csaw._algorithms.subgraph import METHODS
from nx_csaw._devices import cuda_engine
from nx_csaw._devices.engine import share_out
from nx_csaw._graph.data import GraphData
from nx_csaw._residency import scheduler
from nx_csaw_backend.config import TECHNIQUES
from tests.emulator import Gpu, install
from tests.support import parity
from tests.support.parity import SAMPLERS, assert_same, sampled

DIRECTED = ["node2vec", "temporal neighbour", "frontier", "triangle walk", "triangle sample"]


@pytest.fixture(params=["cpu", "emulated", pytest.param("physical", marks=pytest.mark.gpu)])
def device(request):
    if request.param == "emulated":
        request.getfixturevalue("emulator")
    return "cpu" if request.param == "cpu" else "cuda:0"


@pytest.mark.parametrize(
    "name", [n if n in DIRECTED else pytest.param(n, marks=pytest.mark.slow) for n in SAMPLERS]
)
def test_every_sampler_in_1_4_and_13_partitions(device, name):
    request = SAMPLERS[name](parity.les_miserables(), range(0, 77, 2))
    for partitions in (1, 4, 13):
        assert_same(sampled(request, device, partitions=partitions), sampled(request))


@pytest.mark.parametrize("name", DIRECTED)
def test_a_directed_graph_under_a_memory_limit(device, name):
    request = SAMPLERS[name](parity.directed(), range(0, 90, 4))
    limit = 5000 if name.startswith("triangle") else 3000  # those read up to three rows a step
    assert_same(sampled(request, device, memory_limit=limit), sampled(request))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["weighted walk", "node2vec", "forest fire"])
def test_inverse_transform_selection(device, config, name):
    config.selection = "its"
    request = SAMPLERS[name](parity.les_miserables(), range(0, 77, 6))
    assert_same(sampled(request, device, partitions=4), sampled(request))


@pytest.mark.parametrize("method", METHODS)
def test_sample_subgraph(config, method):
    expected = csaw.sample_nodes(parity.les_miserables(), 30, method=method, seed=1)
    config.partitions = 4
    assert csaw.sample_nodes(parity.les_miserables(), 30, method=method, seed=1) == expected


@pytest.mark.parametrize("name", ["node2vec", "weighted neighbour", "frontier"])
def test_no_technique_changes_the_sample(device, name):
    request = SAMPLERS[name](parity.les_miserables(), range(0, 77, 9))
    for scheduling in [(), *itertools.combinations(TECHNIQUES, 3)]:
        assert_same(sampled(request, device, partitions=4, scheduling=scheduling), sampled(request))


def test_many_blocks_and_threads(config, monkeypatch):
    monkeypatch.setattr("nx_csaw._devices.cpu_engine.CpuEngine.piece", 5_000)
    options = {"length": 10, "walks_per_node": 900, "p": 0.5, "q": 2, "seed": 1}
    expected = csaw.node2vec_walks(parity.les_miserables(), **options)
    config.partitions, config.threads = 5, 7
    assert (csaw.node2vec_walks(parity.les_miserables(), **options).nodes == expected.nodes).all()


def test_a_store_is_sampled_within_the_limit(device, config, tmp_path):
    parity.hubs().save(tmp_path / "hubs")
    options = {"length": 6, "weight": "weight", "p": 0.25, "q": 8, "seed": 1}
    expected = csaw.node2vec_walks(parity.hubs(), range(50), **options)
    config.device, config.memory_limit = device, "450 kB"
    walks = csaw.node2vec_walks(csaw.load(tmp_path / "hubs"), range(50), **options)
    pd.testing.assert_frame_equal(walks.to_pandas(), expected.to_pandas())
    assert walks.stats["partitions"] > 2
    assert (
        225_000
        < walks.stats["peak_resident_bytes"]
        <= 450_000
        < expected.stats["peak_resident_bytes"]
    )


def test_the_device_really_holds_no_more_than_the_limit(config):
    graph = csaw.from_networkx(nx.complete_graph(700))
    with install(Gpu()) as gpu:
        config.device, config.memory_limit = "cuda", 500_000
        stats = csaw.random_walks(graph, range(20), length=4, bias="degree", seed=1).stats
    assert stats["peak_resident_bytes"] <= gpu.peak <= 500_000 + 5000  # and the output
    assert stats["transferred_bytes"] <= gpu.uploaded


@pytest.mark.parametrize(
    "name", ["uniform walk", "weighted node2vec", "weighted neighbour", "triangle walk"]
)
def test_a_limit_that_is_too_small_gives_the_least_that_works(name):
    request = SAMPLERS[name](parity.directed(), range(8))
    with pytest.raises(ValueError, match="largest row") as error:
        sampled(request, memory_limit=100)
    least = int(
        re.search(r"least that works is ([\d,]+) bytes", str(error.value))[1].replace(",", "")
    )
    assert_same(sampled(request, memory_limit=least), sampled(request))
    with pytest.raises(ValueError, match=f"least that works is {least:,} bytes"):
        sampled(request, memory_limit=least - 1)


def test_a_bad_bias_names_its_edge(config):
    G = nx.path_graph(20, nx.DiGraph)
    G.edges[15, 16]["weight"] = -1
    config.partitions = 4
    for bias in (lambda e: e["weight"], lambda e: e["weight"] - e.hop):
        with pytest.raises(ValueError, match=r"\(15, 16\) is negative"):
            csaw.Sampler(edge_bias=bias).walk(G, [15], length=1)


def test_the_papers_three_partitions(config):
    """Queues of 2, 0 and 1 load the first and the third partition, with blocks split 2:1."""
    assert scheduler.busiest({(0,): 2, (2,): 1}, slots=2) == [0, 2]
    assert share_out(3, [2, 0, 1], balanced=True) == [2, 0, 1]
    assert share_out(4, [2, 0, 1], balanced=False) == [2, 0, 2]
    with install(Gpu(multiprocessors=3)) as gpu:
        config.device, config.partitions = "cuda", 3
        starts = [0, 1, 8] * 200  # so that each queue can use all its blocks
        sample = csaw.neighbor_sample(nx.cycle_graph(9), starts, fanout=[1], batch_size=1)
    kernels = [launch for launch in gpu.launches if launch.kernel == "expand"]
    assert [(launch.blocks, launch.items) for launch in kernels] == [(32, 400), (16, 200)]
    assert len({launch.stream for launch in kernels} - {None}) == 2
    assert (sample.stats["transfers"], sample.stats["transferred_bytes"]) == (2, 2 * 6 * 4)


def test_batching_and_workload_awareness_save_transfers(config):
    def transfers(*off):
        with config(partitions=4, scheduling=set(TECHNIQUES) - set(off)):
            return csaw.random_walks(parity.les_miserables(), length=20, seed=1).stats["transfers"]

    assert transfers() < transfers("workload_aware") < transfers("batching")


def test_an_instance_runs_on_while_its_partition_is_resident(config):
    """Each path lies in one partition, so no hop need wait for another's."""
    G = nx.disjoint_union_all([nx.path_graph(30)] * 4)
    config.partitions = 4
    sample = csaw.snowball_sample(G, [0, 30, 60, 90], depth=29, batch_size=1)
    assert sample.nodes(3) == [*range(90, 120)]
    assert sample.stats["transfers"] <= 6  # against two or more for each of the 29 hops


def test_a_frame_needs_no_larger_limit_than_its_walks(config):
    options = {"length": 5, "weight": "weight", "seed": 1}
    expected = csaw.random_walks(parity.directed(), **options).to_pandas()
    config.memory_limit = 8 * 91 + 12 * parity.directed()._data.csr.max_degree
    pd.testing.assert_frame_equal(
        csaw.random_walks(parity.directed(), **options).to_pandas(), expected
    )


def test_in_arcs_are_built_only_when_read(config, monkeypatch):
    monkeypatch.delattr(GraphData, "reversed")
    config.partitions = 2
    assert csaw.random_walks(nx.path_graph(4, nx.DiGraph), [0], length=9).to_lists() == [
        [0, 1, 2, 3]
    ]


def test_both_directions_share_one_limit(emulator, config):
    graph = csaw.from_networkx(nx.complete_graph(200, nx.DiGraph))
    config.device, config.memory_limit = "cuda", 200_000
    for direction in ("out", "in"):
        csaw.neighbor_sample(graph, [0], fanout=[2], direction=direction)
    assert 159_200 < emulator.used <= 200_000


def test_a_partition_larger_than_the_staging_buffers(emulator, monkeypatch):
    monkeypatch.setattr(cuda_engine, "_STAGING_BYTES", 64)
    monkeypatch.setattr(cuda_engine, "_STAGING_BUFFERS", 3)
    request = SAMPLERS["weighted walk"](parity.les_miserables(), range(20))
    assert_same(sampled(request, "cuda", partitions=4), sampled(request))
