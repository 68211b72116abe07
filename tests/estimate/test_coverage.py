"""A 95% interval holds the true value for at least 93% of seeds, on graphs chosen to be hard.

The true values come from SciPy's distances and from NetworkX. Runs that fell back on the exact
answer are not counted, so the sampling itself must pass.
"""

import functools

import networkx as nx
import numpy as np
import pytest

import nx_csaw as csaw
from nx_csaw import estimate
from tests.estimate import graphs

pytestmark = pytest.mark.slow

LEAST_COVERAGE = 0.93
SEEDS = 500


def joined(make, weight=None):
    table = graphs.distances(make, weight)
    return table[table < np.inf]


def hop_shares(make):
    hops = joined(make).astype(int)
    return np.bincount(hops)[1:] / len(hops)


def effective_diameter(make):
    within = np.cumsum([0, *hop_shares(make)])
    return np.interp(0.9, within, np.arange(len(within)))


def closeness(make, distance=None):
    table = graphs.distances(make, distance)
    reached, total = (table < np.inf).sum(axis=0), table.sum(axis=0, where=table < np.inf)
    return reached**2 / np.maximum(total, 1) / (len(table) - 1)


def mean_inverse(table):
    return (1 / table).sum() / (len(table) * (len(table) - 1))


def betweenness(make, weight=None):
    """NetworkX would take a minute. tests/paths holds our exact answer against it."""
    found = estimate.betweenness_centrality(make(), weight=weight, error=1e-9)
    assert found.exact
    return list(found.value.values())


TRUTH = {
    "average_shortest_path_length": lambda make, weight=None: joined(make, weight).mean(),
    "effective_diameter": effective_diameter,
    "distance_distribution": hop_shares,
    "global_efficiency": lambda make: mean_inverse(graphs.distances(make)),
    "transitivity": lambda make: nx.transitivity(make()),
    "triangle_count": lambda make: sum(nx.triangles(nx.Graph(make())).values()) / 3,
    "average_clustering": lambda make, weight=None: nx.average_clustering(make(), weight=weight),
    "betweenness_centrality": betweenness,
    "closeness_centrality": closeness,
    "harmonic_centrality": lambda make, distance=None: (1 / graphs.distances(make, distance)).sum(
        0
    ),
}


def intervals(call, seeds, size):
    """The (value, low, high) of each run that sampled, as arrays of [run, item]."""
    found = [e for e in map(call, range(seeds)) if not e.exact]
    assert len(found) > 0.8 * seeds
    sides = ([getattr(e, side) for e in found] for side in ("value", "low", "high"))
    if found[0].per is None:
        return [np.array(side)[:, None] for side in sides]
    return [np.array([list(run.values())[:size] for run in side]) for side in sides]


def coverage(truth, value, low, high, width=1.0):
    """Of intervals scaled to a `width`. Of many values it takes the ten largest, since those of
    leaves would be covered by any interval."""
    low, high = value - width * (value - low), value + width * (high - value)
    held = (low <= truth * (1 + 1e-12)) & (truth <= high * (1 + 1e-12))
    return held[:, np.argsort(truth)[-10:]].mean()


def runs(make, name, seeds, **options):
    weights = {key: options[key] for key in ("weight", "distance") if key in options}
    truth = np.atleast_1d(TRUTH[name](make, **weights))
    call = functools.partial(getattr(estimate, name), csaw.from_networkx(make()), **options)
    return truth, *intervals(lambda seed: call(seed=seed), seeds, len(truth))


MEAN, LENGTH = "average_shortest_path_length", {"weight": "length"}
CASES = [
    (graphs.long_tail, MEAN, SEEDS, {"samples": 3, **LENGTH}),
    (graphs.long_tail, MEAN, SEEDS, {"samples": 100, **LENGTH}),
    (graphs.long_tail, MEAN, SEEDS, {"error": 0.03}),
    (graphs.long_tail, "effective_diameter", SEEDS, {"samples": 300}),
    (graphs.long_tail, "closeness_centrality", 100, {"samples": 16, "distance": "length"}),
    (graphs.hub_on_a_tail, MEAN, SEEDS, {"samples": 300}),
    (graphs.hub_on_a_tail, "global_efficiency", SEEDS, {"error": 0.1}),
    (graphs.one_bridge, MEAN, SEEDS, {"samples": 30, **LENGTH}),
    (graphs.one_bridge, "distance_distribution", 200, {"error": 0.3}),
    (graphs.one_bridge, "betweenness_centrality", 100, {"error": 0.3}),
    (graphs.one_bridge, "harmonic_centrality", 200, {"error": 0.1}),
    (graphs.grid, MEAN, 300, {"error": 0.1}),
    (graphs.grid, "effective_diameter", 300, {"error": 0.1}),
    (graphs.grid, "betweenness_centrality", 200, {"k": 64}),
    (graphs.many_components, MEAN, SEEDS, {"error": 0.1}),
    (graphs.many_components, "global_efficiency", SEEDS, {"samples": 100}),
    (graphs.many_components, "closeness_centrality", 100, {}),
    (graphs.few_triangles, "triangle_count", SEEDS, {"samples": 2000}),
    (graphs.few_triangles, "average_clustering", SEEDS, {"samples": 1000}),
    (graphs.few_triangles, "transitivity", SEEDS, {"error": 0.9}),
    (graphs.heavy_weights, MEAN, SEEDS, {"samples": 30, **LENGTH}),
    (graphs.heavy_weights, "average_clustering", SEEDS, {"samples": 300, **LENGTH}),
    (graphs.bow_tie, MEAN, 150, {"samples": 300, **LENGTH}),
    (graphs.bow_tie, "closeness_centrality", 100, {"samples": 64}),
    (graphs.citations, "effective_diameter", SEEDS, {"samples": 2000}),
]


@pytest.mark.parametrize(
    ("make", "name", "seeds", "options"),
    CASES,
    ids=[f"{make.__name__}-{name}-{'-'.join(map(str, o.values()))}" for make, name, _, o in CASES],
)
def test_an_interval_holds_the_truth(make, name, seeds, options):
    assert coverage(*runs(make, name, seeds, **options)) >= LEAST_COVERAGE


@pytest.mark.parametrize(
    ("name", "seeds", "options"),
    [
        (MEAN, 1000, {"samples": 1000}),
        ("transitivity", 1000, {"error": 0.12}),
        ("betweenness_centrality", 150, {"samples": 4000}),
    ],
)
def test_an_interval_that_is_slightly_too_narrow_fails(name, seeds, options):
    found = runs(graphs.small_world, name, seeds, **options)
    assert coverage(*found, width=0.85) < LEAST_COVERAGE <= coverage(*found)


def test_a_normal_interval_fails_on_the_long_tail():
    distances = joined(graphs.long_tail, "length")
    draws = np.random.default_rng(1).choice(distances, (SEEDS, 100))
    value, margin = draws.mean(axis=1), 1.96 * draws.std(axis=1, ddof=1) / 10
    sides = (side[:, None] for side in (value, value - margin, value + margin))
    assert coverage(np.array([distances.mean()]), *sides) < 0.8


@pytest.mark.parametrize(("target", "seeds"), [(9, 300), (None, 60)])
def test_simrank_holds_the_truth(target, seeds):
    G = nx.karate_club_graph()
    truth = nx.simrank_similarity(G, 16, target, importance_factor=0.6, tolerance=1e-12)
    truth = np.array([truth] if target else list(truth.values()))
    call = functools.partial(estimate.simrank_similarity, csaw.from_networkx(G), 16, target, 0.6)
    found = intervals(lambda seed: call(samples=500, seed=seed), seeds, len(truth))
    assert coverage(truth, *found) >= LEAST_COVERAGE
