"""`rewire`: its law against a list of all graphs with the degrees, and what it takes and gives."""

import pickle
import random
from collections import Counter
from itertools import combinations, permutations, product

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import nx_csaw as csaw
from nx_csaw._null import chain
from tests.support.laws import LEVEL, assert_follows, p_value


def edge_set(G):
    return frozenset(edge if G.is_directed() else tuple(sorted(edge)) for edge in G.edges)


def degrees(G):
    return (dict(G.in_degree), dict(G.out_degree)) if G.is_directed() else dict(G.degree)


def uniform_law(G):
    """Every simple graph with the degrees of G, found by trying every set of so many edges."""

    def tally(edges):
        tails, heads = Counter(u for u, _ in edges), Counter(v for _, v in edges)
        return (tails, heads) if G.is_directed() else tails + heads

    sides, wanted = dict(G.nodes(data="bipartite")), tally(G.edges)
    pairs = (permutations if G.is_directed() else combinations)(sorted(G), 2)
    pairs = [(u, v) for u, v in pairs if sides[u] is None or sides[u] != sides[v]]
    found = [edges for edges in combinations(pairs, len(G.edges)) if tally(edges) == wanted]
    return {frozenset(edges): 1 / len(found) for edges in found}


def two_sided(kind, left, edges):
    G = kind(edges)
    nx.set_node_attributes(G, {node: int(node >= left) for node in G}, "bipartite")
    return G


def draws(G, count, **options):
    """`null_test` prepares once, so it is the quickest way to many graphs."""
    seen = []
    csaw.null_test(G, lambda H: seen.append(edge_set(H)) or 0, samples=count, seed=1, **options)
    return seen[1:]


PATH = nx.path_graph(5)  # of the 7 graphs with its degrees, one has a triangle
GRAPHS = {
    "path": (PATH, 7),
    "two triangles": (nx.Graph([(0, 1), (1, 2), (2, 0), (3, 4), (4, 5), (5, 3)]), 70),
    "uneven": (nx.havel_hakimi_graph([4, 3, 3, 2, 2, 1, 1]), 65),
    "dense": (nx.complement(nx.Graph([(0, 1), (1, 2), (2, 3), (3, 4), (1, 5)])), 15),
    "directed": (nx.DiGraph([(0, 1), (0, 2), (1, 2), (2, 3), (3, 0), (3, 4), (4, 2)]), 32),
    "directed cycle": (nx.cycle_graph(4, nx.DiGraph), 9),
    "directed triangle": (nx.cycle_graph(3, nx.DiGraph), 2),
    "triangle that no swap turns": (
        nx.DiGraph([(0, 1), (1, 2), (2, 0), *product([3], [0, 1, 2, 4]), *product(range(3), [4])]),
        2,
    ),
    "bipartite": (
        two_sided(nx.Graph, 3, [(0, 3), (0, 4), (0, 5), (1, 3), (1, 6), (2, 4), (2, 6)]),
        12,
    ),
    "directed bipartite": (
        two_sided(nx.DiGraph, 3, [(0, 3), (0, 4), (1, 5), (2, 3), (3, 1), (4, 2), (5, 2)]),
        15,
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", GRAPHS)
def test_every_graph_with_the_degrees_is_as_likely(name):
    G, count = GRAPHS[name]
    law = uniform_law(G)
    assert len(law) == count
    assert_follows(draws(G, 5000), law)


@pytest.mark.slow
def test_a_slightly_wrong_law_is_noticed():
    """The triangle has 1/7. NetworkX's swaps give it about 21%, and 1/6 is closer than that."""
    law, seen = uniform_law(PATH), Counter(draws(PATH, 15_000))
    wrong = {edges: 5 / 36 if nx.is_connected(nx.Graph(edges)) else 1 / 6 for edges in law}
    assert p_value(seen, wrong) < LEVEL < p_value(seen, law)
    seed = random.Random(1)
    swapped = [edge_set(nx.double_edge_swap(PATH.copy(), 20, 999, seed)) for _ in range(2000)]
    assert p_value(swapped, law) < LEVEL


def test_too_few_rounds_are_noticed():
    G = GRAPHS["uneven"][0]
    assert p_value(draws(G, 1000, rounds=1), uniform_law(G)) < LEVEL


@pytest.mark.slow
def test_every_directed_graph_of_four_nodes_reaches_all_others_with_its_degrees():
    classes, arcs = {}, list(permutations(range(4), 2))
    for size in range(2, 11):
        for edges in combinations(arcs, size):
            pairs = [tuple(sum(e[end] == v for e in edges) for end in (0, 1)) for v in range(4)]
            if pairs == sorted(pairs):  # the other orders only rename the nodes
                classes.setdefault(tuple(pairs), set()).add(frozenset(edges))
    for graphs in classes.values():
        assert set(draws(nx.DiGraph(min(graphs, key=sorted)), 15 * len(graphs))) == graphs


def remembered(graph, rounds):
    """Return the bias after so many rounds, in standard deviations, of how alike the degrees of
    neighbours are. The bias is measured against 200 rounds."""
    log_degrees = np.log1p(graph.degree())

    def likeness(H):
        rows = H._data.csr
        return (log_degrees[rows.all_sources()] * log_degrees[rows.targets]).mean()

    limit = csaw.null_test(graph, likeness, samples=8, rounds=200, seed=1)
    tests = (csaw.null_test(graph, likeness, samples=8, rounds=r, seed=2) for r in rounds)
    return [abs(test.mean - limit.mean) / limit.std for test in tests]


@pytest.mark.slow
def test_the_default_rounds_forget_the_most_orderly_graph_with_large_hubs():
    degrees = [2 * round(1000 * rank**-0.9 + 0.6) for rank in range(1, 8000)]
    few, default = remembered(csaw.as_graph(nx.havel_hakimi_graph(degrees)), [20, None])
    assert default < 2 < few


@pytest.mark.slow
@pytest.mark.parametrize("name", ["lastfm_edges.csv", "movielens_ratings.csv"])
def test_the_default_rounds_forget_a_real_graph(data, name):
    few, default = remembered(csaw.read_graph(data / name), [2, None])
    assert default < 2 < few


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_degrees_loops_and_attributes_are_kept(kind):
    G = kind(nx.les_miserables_graph(), title="novel")
    G.add_node("alone", age=3)
    G.add_edge("Valjean", "Valjean", weight=99)
    before, H = G.copy(), csaw.rewire(G, seed=1)
    assert nx.utils.graphs_equal(G, before)
    assert (type(H), H.graph, degrees(H)) == (kind, G.graph, degrees(G))
    assert list(H.nodes(data=True)) == list(G.nodes(data=True))
    assert list(nx.selfloop_edges(H, data="weight")) == [("Valjean", "Valjean", 99)]
    assert len(edge_set(H) & edge_set(G)) < len(G.edges) / 2
    assert Counter(w for *_, w in H.edges(data="weight")) == Counter(
        w for *_, w in G.edges(data="weight")
    )
    for *_, attributes in H.edges(data=True):
        attributes.clear()
    assert nx.utils.graphs_equal(G, before)


def test_the_attributes_of_an_edge_go_to_a_uniform_edge():
    G, seed = nx.Graph([(0, 1, {"name": "x"}), (1, 2), (2, 3), (1, 3)]), random.Random(1)
    named = [
        next((u, v) for u, v, name in csaw.rewire(G, seed=seed).edges(data="name") if name)
        for _ in range(200)
    ]
    assert_follows(named, dict.fromkeys(G.edges, 1 / 4))


def test_sides_are_kept_only_while_every_edge_crosses_them():
    G = nx.davis_southern_women_graph()

    def crosses(H):
        return all(H.nodes[u]["bipartite"] != H.nodes[v]["bipartite"] for u, v in H.edges)

    H = csaw.rewire(G, seed=1)
    assert (crosses(H), degrees(H)) == (True, degrees(G))
    assert edge_set(H) != edge_set(G)
    G.nodes["E1"]["bipartite"] = 0
    assert not nx.is_bipartite(csaw.rewire(G, seed=1))


@pytest.mark.parametrize(
    "G",
    [
        nx.Graph(),
        nx.empty_graph(3, nx.DiGraph),
        nx.Graph([(0, 0)]),
        nx.path_graph(2),
        nx.DiGraph([(0, 1)]),
        nx.star_graph(50),
        nx.complete_graph(9),
        nx.complete_graph(4, nx.DiGraph),
        nx.complete_bipartite_graph(3, 4),
    ],
)
def test_the_only_graph_with_its_degrees_comes_back(G):
    assert nx.utils.graphs_equal(csaw.rewire(G, seed=1), G)
    assert nx.utils.graphs_equal(csaw.rewire(csaw.as_graph(G), seed=1).to_networkx(), G)


def test_no_rounds_give_a_copy():
    G = nx.karate_club_graph()
    assert nx.utils.graphs_equal(csaw.rewire(G, rounds=0), G)


def test_a_seed_gives_one_graph_in_either_form():
    G = nx.karate_club_graph()
    H = csaw.rewire(G, seed=1)
    assert nx.utils.graphs_equal(csaw.rewire(csaw.from_networkx(G), seed=1).to_networkx(), H)
    assert edge_set(csaw.rewire(G.subgraph(G), seed=1)) == edge_set(H)
    assert edge_set(csaw.rewire(G, seed=2)) != edge_set(H)


@pytest.mark.parametrize("directed", [False, True])
def test_threads_do_not_change_the_graph(directed, config, monkeypatch):
    G = nx.barabasi_albert_graph(3000, 4, seed=1)
    G = G.to_directed() if directed else G
    expected = edge_set(csaw.rewire(G, rounds=5, seed=1))
    monkeypatch.setattr(chain, "_SHARED_ARCS", 0)
    for config.threads in (1, 2, 5):
        assert edge_set(csaw.rewire(G, rounds=5, seed=1)) == expected


@pytest.mark.parametrize("form", ["frame", "matrix", "file", "store"])
def test_any_other_input_gives_a_graph_of_ours(form, tmp_path):
    G = nx.karate_club_graph()
    frame = nx.to_pandas_edgelist(G)
    frame.to_csv(tmp_path / "edges.csv", index=False)
    csaw.as_graph(frame).save(tmp_path / "in.csaw")
    given = {
        "frame": frame,
        "matrix": nx.to_scipy_sparse_array(G),
        "file": tmp_path / "edges.csv",
        "store": tmp_path / "in.csaw",
    }[form]
    graph, before = csaw.rewire(given, seed=1), csaw.as_graph(given).to_networkx()
    H = graph.to_networkx()
    assert (degrees(H), H.size("weight")) == (degrees(before), before.size("weight"))
    assert edge_set(H) != edge_set(before)
    graph.save(tmp_path / "out.csaw")
    for copy in (csaw.load(tmp_path / "out.csaw"), pickle.loads(pickle.dumps(graph))):
        assert nx.utils.graphs_equal(copy.to_networkx(), H)


@pytest.mark.slow
def test_a_graph_on_a_gpu_gives_the_same_graph_there(xp):
    matrix = nx.to_scipy_sparse_array(nx.karate_club_graph())
    rows = matrix.indptr, matrix.indices
    graph = csaw.rewire(csaw.from_csr(*map(xp.asarray, rows)), seed=1)
    assert isinstance(graph._data.csr.targets, xp.ndarray)
    expected = csaw.rewire(csaw.from_csr(*rows), seed=1)
    assert nx.utils.graphs_equal(graph.to_networkx(), expected.to_networkx())


@pytest.mark.parametrize(
    ("G", "options", "error", "message"),
    [
        (nx.MultiGraph([(0, 1)]), {}, nx.NetworkXNotImplemented, "multigraph"),
        (pd.DataFrame({"src": [0, 0], "dst": [1, 1]}), {}, nx.NetworkXNotImplemented, "parallel"),
        (PATH, {"rounds": -1}, ValueError, "rounds must be at least 0"),
        (PATH, {"rounds": 2.5}, TypeError, "rounds must be an integer"),
        (PATH, {"seed": "x"}, ValueError, "seed must be"),
        ([(0, 1)], {}, TypeError, "expected a graph"),
    ],
)
def test_bad_input_is_named(G, options, error, message):
    with pytest.raises(error, match=message):
        csaw.rewire(G, **options)


@pytest.mark.parametrize("shared_arcs", [0, chain._SHARED_ARCS])
def test_ctrl_c_stops_it(ctrl_c, shared_arcs, monkeypatch):
    monkeypatch.setattr(chain, "_SHARED_ARCS", shared_arcs)
    G = nx.karate_club_graph()
    csaw.rewire(G)
    ctrl_c()
    with pytest.raises(KeyboardInterrupt):
        csaw.rewire(G, rounds=10**12)


def test_progress_counts_the_rounds(config, capsys, monkeypatch):
    monkeypatch.setattr("nx_csaw._progress._QUIET_SECONDS", 0)
    config.progress = True
    csaw.rewire(PATH, rounds=250)
    assert "250/250" in capsys.readouterr().err
