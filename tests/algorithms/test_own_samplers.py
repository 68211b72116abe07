"""Users' samplers: the law on each plan, and each part of C-SAW's loop."""

import math
from pathlib import Path

import networkx as nx
import pytest

import nx_csaw as csaw
from tests.support.enumerate_arcs import fan, out_arcs, tangle
from tests.support.enumerate_samples import (
    observed_samples,
    observed_subsets,
    sample_law,
    subset_law,
)
from tests.support.enumerate_walks import move, observed_walks, previous, walk_law
from tests.support.laws import assert_follows

pytestmark = pytest.mark.slow

G = tangle()
ROWS = out_arcs(G)
COUNT = 12_000


def degree(node):
    return len(ROWS[node])


def sampled(sampler, starts, depth=None, graph=G):
    return sampler.sample(graph, starts * COUNT, depth=depth, batch_size=len(starts), seed=1)


# The plan under selection="auto", a bias, and the same bias in plain Python.
WALK_BIASES = {
    "constant": ("uniform", lambda e: 3, lambda path, arc: 1),
    "attribute and degree": (
        "static",
        lambda e: csaw.sqrt(e["weight"]) + (e.dst["type"] == "B") / e.src.degree,
        lambda path, arc: math.sqrt(arc.weight) + (arc.dst in (1, 3)) / degree(arc.src),
    ),
    "mutual arcs, and home": (
        "bounded",
        lambda e: e["weight"] * (1 + 2 * e.dst.has_edge(e.src) + 4 * (e.dst == e.start)),
        lambda path, arc: arc.weight * (1 + 2 * G.has_edge(arc.dst, arc.src) + 4 * (arc.dst == 0)),
    ),
    "self-avoiding": (
        "bounded",
        lambda e: ~e.dst.visited,
        lambda path, arc: all(arc.dst != step.dst for step in path),
    ),
    "previous edge and hop": (
        "general",
        lambda e: csaw.where(e.hop == 0, 1, abs(e["time"] - e.prev_edge["time"]) ** e.hop),
        lambda path, arc: abs(arc.data["time"] - path[-1].data.get("time", 0)) ** (len(path) - 1),
    ),
}


@pytest.mark.parametrize("name", WALK_BIASES)
def test_a_walk_has_its_law_on_each_plan(name, selection):
    method, traced, plain = WALK_BIASES[name]
    walks = csaw.Sampler(edge_bias=traced).walk(G, [0], length=4, walks_per_node=40_000, seed=1)
    assert walks.stats.method == (
        "general" if (method, selection) == ("bounded", "its") else method
    )
    assert_follows(observed_walks(walks), walk_law(G, 0, 4, plain))


def test_a_jump_clears_prev_and_a_dead_end_can_turn_back():
    sampler = csaw.Sampler(
        edge_bias=lambda e: e.dst != e.prev,
        update=lambda e: csaw.where(e.random() * 10 < e["time"], e.dst, e.start),
        dead_end=lambda e: e.prev,
    )
    law = walk_law(
        G,
        3,
        4,
        lambda path, arc: arc.dst != previous(path),
        lambda path, arc: [(arc, arc.data["time"] / 10), (move(3), 1 - arc.data["time"] / 10)],
        lambda path: [(move(previous(path)), 1)],
    )
    walks = sampler.walk(G, [3], length=4, walks_per_node=40_000, seed=1)
    assert_follows(observed_walks(walks), law)


def test_a_random_bias_is_drawn_once_for_each_arc_of_a_step(selection):
    sampler = csaw.Sampler(edge_bias=lambda e: e["weight"] * (e.random() < 0.5))
    walks = sampler.walk(fan([1, 3]), [0], length=1, walks_per_node=40_000, seed=1)
    assert_follows(walks.nodes[:, 1].tolist(), {-1: 4 / 16, 1: 5 / 16, 2: 7 / 16})


@pytest.mark.parametrize("collision", ["bipartite", "repeated", "updated"])
@pytest.mark.parametrize(("size", "picks"), [(6, 3), (36, 2), (36, 34)])
def test_subsets_on_the_general_plan(size, picks, collision, config):
    config.collision, weights = collision, [1, 2, 4] * (size // 3)
    sampler = csaw.Sampler(edge_bias=lambda e: e["weight"] ** (e.hop + 1), neighbor_size=[picks])
    sample = sampled(sampler, [0], graph=fan(weights))
    assert sample.stats.method == "general"
    assert_follows(observed_subsets(sample), subset_law(weights, picks))


@pytest.mark.parametrize("revisit", [None, False])
@pytest.mark.parametrize(("frontier_size", "neighbor_size"), [(1, 2), (2, 1)])
def test_the_frontier_is_drawn_by_vertex_bias_and_the_others_wait(
    frontier_size, neighbor_size, revisit
):
    sampler = csaw.Sampler(
        lambda v: v.degree, None, None, frontier_size, neighbor_size, revisit=revisit
    )
    law = sample_law(
        G,
        [2, 3, 4],
        2,
        [neighbor_size],
        vertex_bias=degree,
        frontier_size=frontier_size,
        revisit=revisit is None,
    )
    assert_follows(observed_samples(sampled(sampler, [2, 3, 4], 2)), law)


def test_without_a_frontier_size_a_vertex_bias_only_filters():
    sampler = csaw.Sampler(vertex_bias=lambda v: v["type"] == "A", neighbor_size=2)
    law = sample_law(G, [0, 1], None, [2], vertex_bias=lambda v: G.nodes[v]["type"] == "A")
    assert_follows(observed_samples(sampled(sampler, [0, 1])), law)


@pytest.mark.parametrize("replace", [False, True])
@pytest.mark.parametrize("per", ["vertex", "layer"])
def test_a_sample_sees_prev_and_start(per, replace):
    sampler = csaw.Sampler(
        edge_bias=lambda e: (e.dst != e.prev) + 2 * (e.dst == e.start),
        neighbor_size=[2, 1],
        per=per,
        replace=replace,
        revisit=True,
    )
    law = sample_law(
        G,
        [3],
        3,
        [2, 1],
        bias=lambda at, arc: (arc.dst != at.prev) + 2 * (arc.dst == at.start),
        per=per,
        replace=replace,
        revisit=True,
    )
    assert_follows(observed_samples(sampled(sampler, [3], 3)), law)


@pytest.mark.parametrize("replace", [False, True])
def test_a_drawn_neighbor_size_is_rounded_down(replace):
    sampler = csaw.Sampler(neighbor_size=lambda v: v.degree / 2 + v.random(), replace=replace)

    def size(node):
        whole, odd = divmod(degree(node), 2)
        return {whole: 1 - odd / 2, whole + 1: odd / 2}

    law = sample_law(G, [3], 2, size, replace=replace)
    assert_follows(observed_samples(sampled(sampler, [3], 2)), law)


@pytest.mark.parametrize(
    "options",
    [{"neighbor_size": 2}, {"neighbor_size": 1, "frontier_size": 1}],
    ids=["hop by hop", "in a pool"],
)
def test_update_decides_what_enters_the_pool(options):
    def update(e):
        u = e.random()
        return csaw.where(u < 0.2, csaw.DROP, csaw.where(u < 0.4, e.random_vertex(), e.dst))

    law = sample_law(
        G,
        [3],
        2,
        [options["neighbor_size"]],
        update=lambda at, arc: [(None, 0.2), (arc.dst, 0.6), *((v, 0.2 / len(G)) for v in G)],
        frontier_size=options.get("frontier_size"),
        revisit="frontier_size" in options,
    )
    assert_follows(observed_samples(sampled(csaw.Sampler(update=update, **options), [3], 2)), law)


def test_a_pool_moves_along_weighted_arcs_and_loses_a_member_at_a_dead_end(selection):
    sampler = csaw.Sampler(edge_bias=lambda e: e["weight"], frontier_size=1)
    law = sample_law(G, [1, 4], 3, [1], bias=lambda _, a: a.weight, frontier_size=1, revisit=True)
    assert_follows(observed_samples(sampled(sampler, [1, 4], 3)), law)


def test_a_sample_carries_the_previous_edge():
    sampler = csaw.Sampler(
        edge_bias=lambda e: ~(e["time"] <= e.prev_edge["time"]), neighbor_size=-1
    )
    tree = nx.DiGraph()
    tree.add_weighted_edges_from([(0, 1, 5), (0, 2, 1), (1, 3, 4), (1, 4, 6), (2, 5, 4)], "time")
    assert sampler.sample(tree, [0]).nodes() == [0, 1, 2, 4, 5]


def test_the_cascade_in_the_manual_is_short_and_has_its_law():
    page = (Path(__file__).parents[2] / "docs" / "own-sampler.md").read_text(encoding="utf-8")
    example, names = page.split("```python\n")[1].partition("```")[0], {}
    assert len(example.splitlines()) < 10
    exec(example, names)
    cascade = names["cascade"]
    H = nx.Graph()
    H.add_weighted_edges_from([(0, 1, 2), (0, 2, 5), (1, 2, 3), (2, 3, 1), (1, 3, 4)])
    law = {}
    for pattern in range(2 ** len(H.edges)):  # a cascade reaches what bond percolation does
        live, chance = nx.empty_graph(4), 1
        for i, (u, v, weight) in enumerate(H.edges(data="weight")):
            chance *= 1 - 0.8**weight if pattern >> i & 1 else 0.8**weight
            live.add_edges_from([(u, v)] * (pattern >> i & 1))
        hops = frozenset(nx.single_source_shortest_path_length(live, 0).items())
        law[hops] = law.get(hops, 0) + chance
    seen = observed_samples(sampled(cascade, [0], graph=H)).elements()
    assert_follows((frozenset({(0, 0), *((v, hop + 1) for hop, _, v, _ in s)}) for s in seen), law)
