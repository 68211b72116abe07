"""The samplers of subgraphs and walks follow their laws, which are enumerated here in plain Python.

Each test also shows that its counts would reject a law that is slightly wrong.
"""

import itertools
import math
from collections import Counter, defaultdict

import pytest

pyg = pytest.importorskip("nx_csaw.pyg", exc_type=ImportError)

import torch  # noqa: E402
from torch_geometric.data import Data, HeteroData  # noqa: E402
from torch_geometric.sampler import NodeSamplerInput  # noqa: E402

from tests.support.laws import LEVEL, assert_follows, p_value  # noqa: E402

# It has a parallel edge, a self-loop and a dead end.
EDGES = [(0, 1), (1, 0), (0, 2), (2, 0), (1, 2), (1, 2), (2, 3), (3, 3), (3, 4), (0, 3), (3, 1)]
NODES = range(5)
OUT = {v: [b for a, b in EDGES if a == v] for v in NODES}
IN = {v: [a for a, b in EDGES if b == v] for v in NODES}


def graph(edges=EDGES):
    return Data(x=torch.arange(5), edge_index=torch.tensor(edges).T)


def assert_only_follows(outcomes, law, wrong):
    counts = Counter(outcomes)
    assert_follows(counts, law)
    assert p_value(counts, wrong) < LEVEL


def law_of(weighted):
    """Return the law of some (outcome, weight) pairs."""
    law = defaultdict(float)
    for outcome, weight in weighted:
        law[outcome] += weight
    total = sum(law.values())
    return {outcome: weight / total for outcome, weight in law.items()}


def together(laws, join):
    """Return the law of `join` of one independent outcome from each law."""
    cases = itertools.product(*(law.items() for law in laws))
    return law_of((join([o for o, _ in case]), math.prod(p for _, p in case)) for case in cases)


def union(parts):
    return frozenset().union(*parts)


def walk_law(start, steps, p=1, q=1):
    law = {(start,): 1.0}
    for _ in range(steps):
        longer = []
        for walk, chance in law.items():
            weights = [
                (
                    x,
                    1
                    if len(walk) < 2
                    else 1 / p
                    if x == walk[-2]
                    else 1
                    if x in OUT[walk[-2]]
                    else 1 / q,
                )
                for x in OUT[walk[-1]] or [walk[-1]]
            ]
            longer += [((*walk, x), chance * share) for x, share in law_of(weights).items()]
        law = law_of(longer)
    return law


def node_sets(loader):
    """Draw through `__getitem__`, which leaves out the features and so takes half the time."""
    return [frozenset(loader[0][0].tolist()) for _ in range(4000)]


def test_saint_draws_nodes_by_their_out_degrees():
    def law(power):
        return together([law_of(((v,), len(OUT[v]) ** power) for v in NODES)] * 2, union)

    assert_only_follows(node_sets(pyg.GraphSAINTNodeSampler(graph(), 2, seed=1)), law(1), law(0.3))


def test_saint_draws_edges_by_the_sum_of_degrees_and_not_of_their_inverses():
    def law(weight):
        return together([law_of((edge, weight(*edge)) for edge in EDGES)] * 2, union)

    assert_only_follows(
        node_sets(pyg.GraphSAINTEdgeSampler(graph(), 2, seed=1)),
        law(lambda u, v: len(IN[u]) + len(OUT[v])),
        law(lambda u, v: len(OUT[u]) + len(IN[v])),
    )


def test_saint_draws_edges_uniformly_if_none_has_weight():
    loader = pyg.GraphSAINTEdgeSampler(graph([(0, 1), (0, 2), (3, 2)]), 1, seed=1)
    pairs = [frozenset(pair) for pair in [(0, 1), (0, 2), (3, 2)]]
    laws = (law_of(zip(pairs, weights, strict=True)) for weights in ([1, 1, 1], [3, 4, 3]))
    assert_only_follows(node_sets(loader), *laws)


def test_saint_walks_from_uniform_roots():
    def law(p):
        one = law_of(pair for root in NODES for pair in walk_law(root, 2, p).items())
        return together([one] * 2, union)

    loader = pyg.GraphSAINTRandomWalkSampler(graph(), 2, 2, seed=1)
    assert_only_follows(node_sets(loader), law(1), law(0.3))


@pytest.mark.parametrize(("p", "q"), [(1, 1), (0.5, 3)])
def test_node2vec_walks_by_p_and_q(p, q):
    model = pyg.Node2Vec(graph().edge_index, 1, 4, 4, 20_000, p, q, seed=1)
    walks = map(tuple, model.pos_sample(torch.tensor([0])).tolist())
    assert_only_follows(walks, walk_law(0, 3, p, q), walk_law(0, 3, p, 1.2 * q))


def test_node2vec_draws_uniform_negatives():
    def law(extra):
        uniform = law_of((v, 1 + extra * (v == 4)) for v in NODES)
        return together([{3: 1}, uniform, uniform], tuple)

    model = pyg.Node2Vec(graph().edge_index, 1, 3, 3, 100, num_negative_samples=200, seed=1)
    assert_only_follows(map(tuple, model.neg_sample(torch.tensor([3])).tolist()), law(0), law(0.15))


def ego_law(root, depth, fanout, replace, repeats=True):
    """With `repeats`, a node that was picked twice in a hop picks twice in the next."""

    def picks(v):
        if len(IN[v]) <= fanout:
            return {tuple(IN[v]): 1}
        ways = (
            itertools.product(IN[v], repeat=fanout)
            if replace
            else itertools.combinations(IN[v], fanout)
        )
        return law_of((way, 1) for way in ways)

    law = {(frozenset([root]), (root,)): 1.0}
    for _ in range(depth):
        law = law_of(
            ((seen | set(found), found if repeats else tuple(set(found))), chance * share)
            for (seen, frontier), chance in law.items()
            for found, share in together(
                map(picks, frontier), lambda of: tuple(sorted(sum(of, ())))
            ).items()
        )
    return law_of((seen, chance) for (seen, _), chance in law.items())


def ego_sets(root, *law):
    roots = torch.full([30_000], root)
    (batch,) = pyg.ShaDowKHopSampler(
        graph(), *law[:2], roots, law[2], batch_size=len(roots), seed=1
    )
    nodes = batch.x.tolist()
    return [frozenset(nodes[low:high]) for low, high in itertools.pairwise(batch.ptr.tolist())]


@pytest.mark.parametrize(("root", "depth", "fanout"), [(3, 1, 2), (2, 1, 2), (4, 2, 2)])
@pytest.mark.parametrize("replace", [False, True])
def test_shadow_picks_edges_into_each_node(root, depth, fanout, replace):
    laws = (ego_law(root, depth, fanout, again) for again in (replace, not replace))
    assert_only_follows(ego_sets(root, depth, fanout, replace), *laws)


def test_shadow_expands_a_node_as_often_as_it_was_picked():
    laws = (ego_law(3, 2, 2, True, repeats) for repeats in (True, False))
    assert_only_follows(ego_sets(3, 2, 2, True), *laws)


TYPED = {
    ("b", "r", "a"): [(0, 0), (1, 0), (2, 0), (2, 1), (3, 2)],
    ("b", "s", "a"): [(0, 0), (1, 1), (1, 1), (3, 1)],
    ("a", "r", "a"): [(1, 0), (2, 0), (2, 0), (0, 1), (3, 1)],
    ("a", "r", "b"): [(3, 0), (1, 1), (2, 1), (0, 2)],
}


def budget_law(wanted, power):
    """Return the law of the nodes in the order of their drawing, from the seed 0 of the type a."""

    def drawn(nodes, kind, count):
        budgets = Counter()
        for (source, _, target), edges in TYPED.items():
            for v in (v for own, v in nodes if own == target and source == kind):
                sources = [u for u, end in edges if end == v]
                for u in sources:
                    budgets[kind, u] += 1 / len(sources)
        weights = {node: budget**power for node, budget in budgets.items() if node not in nodes}
        return law_of(
            (
                way,
                math.prod(
                    weights[u] / sum(w for v, w in weights.items() if v not in way[:i])
                    for i, u in enumerate(way)
                ),
            )
            for way in itertools.permutations(weights, min(count, len(weights)))
        )

    law = {(("a", 0),): 1.0}
    for counts in zip(*wanted.values(), strict=True):
        law = law_of(
            (nodes + found, chance * share)
            for nodes, chance in law.items()
            for found, share in together(
                [drawn(nodes, *pair) for pair in zip(wanted, counts, strict=True)],
                lambda of: sum(of, ()),
            ).items()
        )
    return law_of(
        (tuple(tuple(v for own, v in nodes if own == k) for k in wanted), p)
        for nodes, p in law.items()
    )


def hgt_outputs(edges, sizes, wanted, count):
    data = HeteroData()
    for kind, size in sizes.items():
        data[kind].num_nodes = size
    for kind, pairs in edges.items():
        data[kind].edge_index = torch.tensor(pairs).T
    sampler, seeds = (
        pyg.HGTSampler(data, wanted, seed=1),
        NodeSamplerInput(None, torch.tensor([0]), input_type="a"),
    )
    return (sampler.sample_from_nodes(seeds) for _ in range(count))


@pytest.mark.parametrize(
    "wanted", [{"a": [1, 1], "b": [1, 1]}, {"a": [1, 0], "b": [2, 1]}], ids=str
)
def test_hgt_draws_by_squared_budgets(wanted):
    outputs = hgt_outputs(TYPED, {"a": 4, "b": 4}, wanted, 4000)
    found = (tuple(tuple(out.node[kind].tolist()) for kind in wanted) for out in outputs)
    assert_only_follows(found, budget_law(wanted, 2), budget_law(wanted, 1.7))


def test_hgt_looks_at_50_uniform_edges_of_a_node_and_then_at_50_others():
    kind, lost = ("b", "r", "a"), []
    for out in hgt_outputs({kind: [(v, 0) for v in range(51)]}, {"a": 1, "b": 51}, [-1], 4000):
        (node,) = set(range(51)) - set(out.node["b"].tolist())
        lost.append((node, len(out.edge[kind])))
    law = {(v, edges): (1 if edges == 50 else 50) / 51**2 for v in range(51) for edges in (49, 50)}
    wrong = law_of(((v, edges), p * (3 if v == 50 else 1)) for (v, edges), p in law.items())
    assert_only_follows(lost, law, wrong)


def copies(count):
    """Return so many separate copies of the graph, for as many outcomes from one call."""
    offsets = 5 * torch.arange(count).repeat_interleave(len(EDGES))
    return graph().edge_index.repeat(1, count) + offsets


def test_a_rooted_subgraph_is_on_some_walks_from_its_root():
    data = Data(edge_index=copies(10_000), num_nodes=50_000)
    made, sets = pyg.RootedRWSubgraph(2, repeat=2, seed=1)(data), defaultdict(set)
    for root, node in zip(made.n_sub_batch.tolist(), made.n_id.tolist(), strict=True):
        sets[root].add(node % 5)
    laws = (together([walk_law(0, 2, p)] * 2, union) for p in (1, 1.5))
    assert_only_follows((frozenset(sets[root]) for root in range(0, 50_000, 5)), *laws)


def test_dropout_path_drops_the_walks_from_the_sources_of_some_edges():
    def law(p):
        dropped = {frozenset(): 1.0}
        for source, _ in EDGES:
            one = law_of(
                (frozenset(itertools.pairwise(w)) & set(EDGES), c)
                for w, c in walk_law(source, 2).items()
            )
            both = [(edges, p * chance) for edges, chance in together([one] * 2, union).items()]
            dropped = together([dropped, law_of([(frozenset(), 1 - p), *both])], union)
        return law_of(
            (tuple(edge not in edges for edge in EDGES), c) for edges, c in dropped.items()
        )

    _, mask = pyg.dropout_path(copies(30_000), 0.1, 2, 2, seed=1)
    assert_only_follows(map(tuple, mask.view(-1, len(EDGES)).tolist()), law(0.1), law(0.11))
