"""What a warm call asks of the GPU. Time cannot be measured without one, so these stand for it."""

import functools

import numpy as np
import pytest

import nx_csaw as csaw
from nx_csaw._algorithms.catalogue import example_graph
from tests.emulator import Gpu, driver, install
from tests.gpu import counts

STARTS = np.arange(100, 164)


@functools.cache
def graph():
    return example_graph(3000)


def minibatch(starts=STARTS, fanout=(25, 10)):
    batches = csaw.NeighborBatches(graph(), starts, fanout=fanout, batch_size=64, seed=1)
    return lambda: batches[0]


def call(function, *arguments, **options):
    return lambda: functools.partial(function, graph(), *arguments, seed=1, **options)


# The most launches, blocking downloads and allocations.
CALLS = {
    "walks": (call(csaw.random_walks, STARTS, length=80), 1, 1, 4),
    "node2vec": (call(csaw.node2vec_walks, STARTS, length=80, p=0.5, q=2), 1, 1, 5),
    "neighbours": (call(csaw.neighbor_sample, STARTS, fanout=[25, 10]), 20, 3, 20),
    "weighted": (call(csaw.neighbor_sample, STARTS, fanout=[25, 10], weight="weight"), 20, 3, 20),
    "few neighbours": (call(csaw.neighbor_sample, [2999], fanout=[25, 10]), 20, 3, 20),
    "far fewer than expected": (functools.partial(minibatch, [2999], [99, 99]), 24, 3, 24),
    "minibatch": (minibatch, 21, 3, 17),
    "small minibatch": (functools.partial(minibatch, [2999]), 24, 3, 24),
    "pagerank": (call(csaw.personalized_pagerank, walks=1000, weight=None), 10, 3, 12),
}


@pytest.mark.parametrize("name", CALLS)
def test_launches_downloads_and_allocations(emulator, config, name):
    config.device, (prepare, *most) = "cuda", CALLS[name]
    warm = prepare()
    warm()
    emulator.forget()
    warm()
    found = len(emulator.launches), len(emulator.downloads), len(emulator.allocations)
    assert all(0 < count <= bound for count, bound in zip(found, most, strict=True)), found
    scores = 8 * len(graph()) * (name == "pagerank")
    assert emulator.downloaded - scores < 500  # so no node and no edge


@pytest.mark.parametrize("name", CALLS)
def test_memory_is_used_again_when_cudf_has_set_the_allocator(emulator, xp, config, name):
    xp.cuda.set_allocator(functools.partial(driver.unpooled))
    config.device = "cuda"
    warm = CALLS[name][0]()
    for _ in range(2):
        warm()
    emulator.forget()
    warm()
    assert len(emulator.allocations) <= 1


def test_what_is_kept_for_that_is_bounded(emulator, xp, config, monkeypatch):
    monkeypatch.setattr("nx_csaw._devices.cupy_device._MOST_RECYCLED", 100_000)
    xp.cuda.set_allocator(functools.partial(driver.unpooled))
    config.device = "cuda"
    csaw.random_walks(graph(), STARTS, length=1)
    idle = emulator.used
    kept = [csaw.random_walks(graph(), STARTS, length=100) for _ in range(20)]
    assert emulator.used - idle > 500_000
    kept.clear()
    assert emulator.used - idle < 150_000


def hub_and_ring(hub, ring=3000):
    """Nothing leads to the hub, which is the last node."""
    targets = np.concatenate(
        [(np.arange(ring)[:, None] + [1, 2, 3, 4]).ravel() % ring, np.arange(hub) % ring]
    )
    weights = np.random.default_rng(1).pareto(0.5, len(targets))
    return csaw.from_csr([*range(0, 4 * ring + 1, 4), len(targets)], targets, weights)


@pytest.mark.slow
def test_a_hub_does_not_empty_the_grid(config):
    g, starts = hub_and_ring(10**6), np.arange(7000) % 3000
    options = {"fanout": [2], "batch_size": 1, "weight": "weight", "seed": 1}
    expected = csaw.neighbor_sample(g, starts, **options).to_pandas()
    with install(Gpu(multiprocessors=108, memory=2**35)) as gpu:
        config.device = "cuda"
        assert csaw.neighbor_sample(g, starts, **options).to_pandas().equals(expected)
        assert [launch.blocks for launch in gpu.launches if launch.kernel == "expand"] == [1728, 8]


@pytest.mark.parametrize("kernel", ["build_alias", "build_returns"])
def test_a_warp_builds_a_hubs_table(emulator, config, kernel):
    config.device = "cuda"
    csaw.node2vec_walks(hub_and_ring(20_000, ring=40), [40], length=2, p=0.1, weight="weight")
    (found,) = (launch.counts for launch in emulator.launches if launch.kernel == kernel)
    assert found["lane_instructions"] / found["instructions"] > 20


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "fewest_lanes", "most_stores"), [("uniform walk", 24, 0.15), ("node2vec", 8, 0.15)]
)
def test_walks_keep_their_lanes_busy_and_store_whole_sectors(name, fewest_lanes, most_stores):
    found = counts.traffic(name)
    assert found.lanes > fewest_lanes
    assert found.stores < most_stores


@pytest.mark.parametrize(("degree", "most"), [(224, 1), (5120, 2.05)])
def test_a_scan_evaluates_few_biases_again(emulator, config, degree, most):
    def loads(arcs):
        g = csaw.from_csr([0, arcs], np.zeros(arcs, int), np.linspace(1, 2, arcs))
        assert counts.SCANNING.walk(g, length=1, seed=1).stats.method == "general"
        return emulator.own_launches[-1].counts["loads"]

    config.device = "cuda"
    tile = 8 + 2  # the sectors of 32 weights, and two for the address of their column
    assert 0 < loads(degree) - loads(32) <= tile * (most * degree / 32 - 1)
