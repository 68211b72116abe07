import itertools
import math
import pickle
from collections import Counter
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from scipy import stats

import nx_csaw as csaw
from tests.support.laws import LEVEL, assert_follows, p_value

PAW = nx.Graph([(0, 1), (1, 2), (0, 2), (2, 3), (3, 4)])
UNTIDY = [(0, 1), (1, 0), (0, 1), (1, 2), (2, 2), (3, 2), (1, 3), (3, 4)]


def node_sets(batches):
    return [frozenset(batch.labels.tolist()) for batch in batches]


def union_law(one_draw, draws):
    law = Counter()
    for picks in itertools.product(one_draw, repeat=draws):
        nodes = frozenset().union(*(nodes for nodes, _ in picks))
        law[nodes] += math.prod(weight for _, weight in picks)
    return {nodes: weight / law.total() for nodes, weight in law.items()}


def independent_law(G, method, size):
    arcs = [*G.edges(), *((v, u) for u, v in G.edges() if u != v)]
    inverse = {u: Fraction(1, d) for u, d in Counter(u for u, _ in arcs).items()}
    if method == "node":
        return union_law([({v}, inverse[u] ** 2) for u, v in arcs], size)
    return union_law([({u, v}, inverse[u] + inverse[v]) for u, v in G.edges()], size)


def walk_law(G):
    walks = [({u, v, w}, 1 / len(G[u]) / len(G[v])) for u in G for v in G[u] for w in G[v]]
    return union_law(walks, 2)


def frontier_law(G):
    def grow(pool, seen, chance, steps):
        if not steps:
            yield seen, chance
            return
        arcs = [(i, v) for i, u in enumerate(pool) for v in G[u]]
        for i, v in arcs:
            yield from grow((pool[1 - i], v), seen | {v}, chance / len(arcs), steps - 1)

    pools = itertools.product(G, repeat=2)
    return union_law([end for pool in pools for end in grow(pool, set(pool), 1, 2)], 1)


def test_the_edge_sampler_favours_edges_between_small_degrees():
    drawn = node_sets(
        csaw.SaintBatches(nx.path_graph(4), 1, method="edge", num_batches=2000, seed=1)
    )
    edges = [frozenset(edge) for edge in nx.path_graph(4).edges]
    assert_follows(drawn, dict(zip(edges, [3 / 8, 2 / 8, 3 / 8], strict=True)))
    assert p_value(drawn, dict.fromkeys(edges, 1 / 3)) < LEVEL


@pytest.mark.parametrize("method", ["node", "edge"])
@pytest.mark.parametrize(
    "G", [PAW, nx.star_graph(3), nx.MultiGraph(UNTIDY), nx.MultiDiGraph(UNTIDY)], ids=str
)
def test_independent_draws_have_their_law_and_exact_factors(G, method):
    law = independent_law(G, method, 3)
    batches = list(csaw.SaintBatches(G, 3, method=method, num_batches=1000, seed=1))
    assert_follows(node_sets(batches), law)

    def chance(*nodes):
        return float(sum(p for outcome, p in law.items() if outcome.issuperset(nodes)))

    for batch in batches[:40]:
        nodes, arcs = batch.labels.tolist(), batch.labels[batch.edge_index].T.tolist()
        assert sorted(map(tuple, arcs)) == sorted(G.subgraph(nodes).to_directed().edges())
        assert batch.node_norm == pytest.approx([1 / chance(v) / len(G) for v in nodes])
        assert batch.edge_norm == pytest.approx([chance(v) / chance(u, v) for u, v in arcs])


def test_factors_keep_their_digits_for_rare_nodes():
    nodes = 200_000
    ring = csaw.from_csr(np.arange(nodes + 1), (np.arange(nodes) + 1) % nodes)
    batch = csaw.SaintBatches(ring, 1, method="edge", seed=1)[0]
    assert (batch.node_norm.tolist(), batch.edge_norm.tolist()) == ([0.5, 0.5], [2])


@pytest.mark.parametrize(
    ("options", "law"),
    [
        ({"method": "walk", "size": 2}, walk_law(PAW)),
        ({"method": "frontier", "size": 4, "walkers": 2}, frontier_law(PAW)),
    ],
    ids=["walk", "frontier"],
)
def test_rooted_methods_have_their_law_and_aggregate_without_bias(options, law):
    x = np.array([1.0, 2, 4, 8, 16])
    runs = [  # each seed has trial batches of its own, so the runs are independent
        list(csaw.SaintBatches(PAW, coverage=30, num_batches=60, seed=seed, **options))
        for seed in range(30)
    ]
    assert_follows(node_sets(itertools.chain(*runs)), law)

    def estimates(batches, normalised):
        """Each node's sum of messages, and the mean of x."""
        sums, seen, mean = np.zeros(5), np.zeros(5), 0
        for batch in batches:
            src, dst = batch.n_id[batch.edge_index]
            np.add.at(sums, dst, x[src] * (batch.edge_norm if normalised else 1))
            seen[batch.n_id] += 1
            mean += (x[batch.n_id] * (batch.node_norm if normalised else 1 / 5)).sum()
        return [*sums / seen, mean / len(batches)]

    def agreement(normalised):
        found = np.array([estimates(batches, normalised) for batches in runs])
        errors = np.abs(found.mean(axis=0) - [*nx.to_numpy_array(PAW) @ x, x.mean()])
        return errors <= stats.t.isf(LEVEL / 2, 29) * found.std(axis=0, ddof=1) / math.sqrt(30)

    assert agreement(normalised=True).all()
    assert not agreement(normalised=False)[[0, 1, 2, 3, 5]].any()  # 4 may always come with 3


@pytest.mark.parametrize("method", ["walk", "frontier"])
def test_rooted_methods_reach_sinks_and_isolated_nodes(method):
    G = nx.DiGraph([("a", "sink")])
    G.add_node("alone")
    batches = csaw.SaintBatches(G, 2, method=method, coverage=1, num_batches=40, seed=1)
    assert frozenset().union(*node_sets(batches)) == set(G)
    assert all(np.isfinite([*batch.node_norm, *batch.edge_norm]).all() for batch in batches)


@pytest.mark.parametrize(
    ("method", "count"), [("node", 6), ("edge", 3), ("walk", 2), ("frontier", 6)]
)
def test_an_epoch_covers_the_graph_and_depends_on_the_seed(method, count):
    batches, same = (csaw.SaintBatches(nx.path_graph(34), 6, method=method, seed=1) for _ in "ab")
    same = pickle.loads(pickle.dumps(same))
    assert len(batches) == count
    assert node_sets(batches) == node_sets(same)
    batches.set_epoch(1)
    assert not set(node_sets(batches)) & set(node_sets(same))


@pytest.mark.parametrize(
    ("G", "options", "error", "message"),
    [
        (PAW, {"method": "ring"}, ValueError, "method must be one of"),
        (PAW, {"method": "edge", "length": 3}, TypeError, "no option 'length'"),
        (PAW, {"method": "frontier", "walkers": 3}, ValueError, "more than the size"),
        (PAW, {"size": 0}, ValueError, "size must be at least 1"),
        (PAW, {"size": 10**14}, MemoryError, "smaller size"),
        (nx.Graph(), {}, ValueError, "no nodes"),
        (nx.empty_graph(3), {"method": "node"}, ValueError, "at least one edge"),
    ],
)
def test_bad_arguments_are_named(G, options, error, message):
    with pytest.raises(error, match=message):
        csaw.SaintBatches(G, **{"size": 2} | options)
