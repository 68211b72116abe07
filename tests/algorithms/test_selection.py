"""Selection without replacement: whole subsets, under every collision scheme and detector."""

import itertools
import math
from collections import Counter

import networkx as nx
import numpy as np
import pytest

import nx_csaw as csaw
from tests.support.enumerate_arcs import fan
from tests.support.enumerate_samples import observed_subsets, subset_law, tally_law
from tests.support.laws import LEVEL, assert_follows, p_value

COLLISIONS = ["bipartite", "repeated", "updated"]
DETECTIONS = ["strided_bitmap", "bitmap", "linear"]
PAPER = [3, 6, 2, 2, 2]
POOLS = {
    "the paper's": (PAPER, 2),
    "small, with zeros": ([0, 9, 1, 0, 4, 1, 20, 2, 0], 4),
    "two dominant": ([1e12, 1, 1e12, 3, 2], 4),
    "three scales": ([1e200, 1e-200, 1, 3e-200, 2e-200], 3),
    "exactly 32": ([1, 2, 30, 4] * 8, 2),
    "over 32": ([60, *[1, 2, 5] * 13, 90], 3),
    "fan-out over 32": ([1, 1.5, 3] * 12, 34),
}
every_collision = pytest.mark.parametrize("collision", COLLISIONS)


def pick(weights, picks, instances=20_000, sampler=csaw.neighbor_sample):
    size = {"layer_sizes" if sampler is csaw.layer_sample else "fanout": [picks]}
    return sampler(fan(weights), [0] * instances, batch_size=1, weight="weight", seed=1, **size)


def test_the_enumeration_agrees_with_trying_every_order():
    biases, law = [3, 0, 6, 2, 2, 2], Counter()
    for order in itertools.permutations([0, 2, 3, 4, 5], 3):
        left = [sum(biases) - sum(biases[i] for i in order[:n]) for n in range(3)]
        law[tuple(sorted(order))] += math.prod(biases[i] for i in order) / math.prod(left)
    assert subset_law(biases, 3) == pytest.approx(dict(law))


@pytest.mark.parametrize("detection", DETECTIONS)
@every_collision
@pytest.mark.parametrize("pool", POOLS)
def test_subsets_follow_successive_sampling(pool, collision, detection, config):
    config.collision, config.detection = collision, detection
    assert_follows(observed_subsets(pick(*POOLS[pool])), subset_law(*POOLS[pool]))


@every_collision
@pytest.mark.parametrize("pool", POOLS)
def test_subsets_of_a_layer_follow_successive_sampling(pool, collision, config):
    config.collision = collision
    sample = pick(*POOLS[pool], sampler=csaw.layer_sample)
    assert_follows(observed_subsets(sample), subset_law(*POOLS[pool]))


@every_collision
def test_a_fanout_of_several_warps_follows_successive_sampling(collision, config):
    config.collision = collision
    edges = pick([1, 4, 20] * 50, 70, 5000).to_pandas()["edge"].to_numpy().reshape(-1, 70)
    assert (np.diff(np.sort(edges)) > 0).all()
    tallies = np.stack([(edges % 3 == kind).sum(axis=1) for kind in range(3)], axis=1)
    assert_follows(map(tuple, tallies.tolist()), tally_law({1: 50, 4: 50, 20: 50}, 70))


@pytest.mark.parametrize("detection", DETECTIONS)
@pytest.mark.parametrize(("size", "picks"), [(5, 3), (33, 2), (36, 34)])
def test_uniform_subsets_are_equally_likely(size, picks, detection, selection, config):
    config.detection = detection
    sample = csaw.neighbor_sample(
        nx.star_graph(size), [0] * 20_000, fanout=[picks], batch_size=1, seed=1
    )
    assert_follows(observed_subsets(sample), subset_law([1] * size, picks))


@pytest.mark.parametrize("weight", [None, "weight"])
@every_collision
def test_detectors_change_nothing(collision, weight, config):
    G = nx.barabasi_albert_graph(400, 20, seed=1)
    nx.set_edge_attributes(G, {(u, v): 1 + (u * v) % 50 for u, v in G.edges}, "weight")
    config.collision, frames = collision, []
    for config.detection in DETECTIONS:
        sample = csaw.neighbor_sample(
            G, range(40), fanout=[40, 5], batch_size=2, weight=weight, seed=1
        )
        frames.append(sample.to_pandas())
    assert frames[0].equals(frames[1])
    assert frames[0].equals(frames[2])


def region_search(biases, reuse, draws=20_000):
    """Two picks by bipartite region search. As printed, it reuses the number that collided."""
    ctps, random = np.cumsum([0, *biases]) / sum(biases), np.random.default_rng(1).random
    first = np.searchsorted(ctps, random(draws), side="right") - 1
    low, width, r = ctps[first], np.diff(ctps)[first], random(draws)
    moved = (r if reuse else random(draws)) * (1 - width)
    moved += width * (moved >= low)
    second = np.searchsorted(ctps, np.where((low <= r) & (r < low + width), moved, r), "right") - 1
    return first, second


@pytest.mark.parametrize("reuse", [True, False])
def test_region_search_fails_the_same_check_only_as_the_paper_prints_it(reuse):
    subsets = map(tuple, np.sort(region_search(PAPER, reuse), axis=0).T.tolist())
    assert (p_value(subsets, subset_law(PAPER, 2)) < LEVEL) == reuse


def test_the_printed_procedure_has_the_bias_that_the_docs_state():
    first, second = region_search(PAPER, reuse=True, draws=200_000)
    assert_follows(second[first == 1].tolist(), {0: 15 / 45, 2: 16 / 45, 3: 8 / 45, 4: 6 / 45})


@every_collision
def test_stats_count_the_collisions_of_two_picks(collision, config):
    config.collision, count = collision, 20_000
    stats = pick(PAPER, 2, count).stats
    extra = {
        "bipartite": stats["region_searches"],
        "repeated": stats["iterations"] - 2 * count,
        "updated": stats["rebuilds"],
    }[collision]
    shares = [bias / sum(PAPER) for bias in PAPER]
    expected = sum(s * s / (1 - s if collision == "repeated" else 1) for s in shares)
    assert extra / count == pytest.approx(expected, abs=0.02)  # at least four standard errors
    assert stats["searches"] == stats["iterations"] + stats["region_searches"]
    assert (stats["region_searches"] > 0) == (collision == "bipartite")


def test_one_pick_is_one_iteration():
    stats = pick(PAPER, 1, 100).stats
    assert [stats[name] for name in ("iterations", "region_searches", "rebuilds")] == [100, 0, 0]


def test_region_search_saves_iterations_and_a_bitmap_saves_searches(config):
    def stats(**settings):
        with config(**settings):
            return pick([50, *[1] * 40], 10, 500).stats

    assert stats()["iterations"] < stats(collision="repeated")["iterations"]
    assert stats()["searches"] == stats(detection="bitmap")["searches"]
    assert stats()["searches"] < stats(detection="linear")["searches"]


def test_a_hub_is_not_scanned_for_a_few_picks():
    stats = pick([1 + leaf % 7 for leaf in range(20_000)], 5, 100).stats
    assert (stats.method, stats["rebuilds"]) == ("static", 0)
    assert 500 <= stats["iterations"] < 510


@pytest.mark.parametrize("collision", ["bipartite", "repeated"])
def test_retries_give_way_to_a_rebuild(collision, config):
    config.collision = collision
    assert pick([1e4, 1e4, 1, 3], 3, 1000).stats["rebuilds"] > 900
