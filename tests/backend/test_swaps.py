"""The functions that swap edges, against exact laws worked out from NetworkX's procedures."""

import functools
import random
import warnings
from collections import Counter
from itertools import product

import networkx as nx
import numpy as np
import pytest

from tests.support.laws import LEVEL, assert_follows, p_value

NAMES = ["random_reference", "lattice_reference", "sigma", "omega"]
TAILED = nx.Graph([(0, 1), (1, 2), (2, 0), (2, 3), (3, 4), (4, 5)])
LOOPED = nx.Graph([(0, 1), (1, 2), (2, 3), (3, 4), (1, 1)])
SMALL_WORLD = nx.connected_watts_strogatz_graph(24, 4, 0.2, seed=1)


def edge_set(G):
    return frozenset(map(frozenset, G.edges))


def draws(G):
    """Yield (a, b, c, d, chance): two nodes by degree, and a uniform neighbour of each."""
    for a, c in product(G, repeat=2):
        for b, d in product(G[a], G[c]):
            yield a, b, c, d, G.degree[a] * G.degree[c] / (len(G[a]) * len(G[c]))


def swapped(G, a, b, c, d):
    """The graph with a-d and c-b for a-b and c-d, or None if that is not simple."""
    if len({a, b, c, d}) < 4 or G.has_edge(a, d) or G.has_edge(c, b):
        return None
    H = G.copy()
    H.remove_edges_from([(a, b), (c, d)])
    H.add_edges_from([(a, d), (c, b)])
    return H


def law_after(G, turns, turn):
    turn, law = functools.cache(turn), {edge_set(G): 1.0}
    for _ in range(turns):
        following = Counter()
        for edges, chance in law.items():
            for other, share in turn(edges).items():
                following[other] += chance * share
        law = following
    return law


def graph_of(edges):
    return nx.Graph([(min(edge), max(edge)) for edge in edges])


def reference_law(G, connectivity, D=None):
    """Of one turn for each edge. A turn ends at its first swap, or after so many tries."""
    tries = 2 * len(G.edges) // (len(G) - 1)

    def turn(edges):
        H, moves, total = graph_of(edges), Counter(), 0
        for a, b, c, d, chance in draws(H):
            if len({a, b, c, d}) == 4:
                total += chance
                new = swapped(H, a, b, c, d)
                nearer = D is None or D[a, b] + D[c, d] >= D[a, c] + D[b, d]
                if new and nearer and (not connectivity or nx.has_path(new, a, b)):
                    moves[edge_set(new)] += chance
        stays = (1 - moves.total() / total) ** tries
        return {edges: stays} | {e: (1 - stays) * w / moves.total() for e, w in moves.items()}

    return law_after(G, len(G.edges), turn)


def sample(function, G, count, backend="csaw", **options):
    seed = random.Random(1)
    return [edge_set(function(G, 1, **options, seed=seed, backend=backend)) for _ in range(count)]


RING = np.array([[min(abs(u - v), 6 - abs(u - v)) for v in range(6)] for u in range(6)])
LOPSIDED = np.arange(36).reshape(6, 6) ** 2 % 7
CASES = {
    "connected": (nx.random_reference, TAILED, {"connectivity": True}, None),
    "may fall apart": (nx.random_reference, TAILED, {"connectivity": False}, None),
    "with a loop": (nx.random_reference, LOOPED, {"connectivity": False}, None),
    "ring": (nx.lattice_reference, TAILED, {"connectivity": True}, RING),
    "own distances": (
        nx.lattice_reference,
        TAILED,
        {"connectivity": False, "D": LOPSIDED},
        LOPSIDED,
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
def test_a_reference_has_the_law_of_networkx(case):
    function, G, options, D = CASES[case]
    law = reference_law(G, options["connectivity"], D)
    assert_follows(sample(function, G, 2000, **options), law)
    assert_follows(sample(function, G, 300, "networkx", **options), law)


@pytest.mark.slow
def test_the_law_is_told_from_the_uniform_one():
    law = reference_law(nx.path_graph(5), connectivity=False)
    seen = sample(nx.random_reference, nx.path_graph(5), 3000, connectivity=False)
    assert p_value(seen, dict.fromkeys(law, 1 / len(law))) < LEVEL < p_value(seen, law)


@pytest.mark.slow
def test_the_rich_club_has_the_law_of_networkx():
    G = nx.Graph([(0, 1), (0, 2), (0, 3), (1, 2), (1, 4), (2, 5), (3, 6)])

    def club(H, **options):
        return tuple(round(x, 9) for x in nx.rich_club_coefficient(H, **options).values())

    def swap(edges):
        H, moves = graph_of(edges), Counter()
        for *ends, chance in draws(H):
            if new := swapped(H, *ends):
                moves[edge_set(new)] += chance
        return {other: chance / moves.total() for other, chance in moves.items()}

    law, observed = Counter(), nx.rich_club_coefficient(G, False)
    for edges, chance in law_after(G, len(G.edges), swap).items():
        null = nx.rich_club_coefficient(graph_of(edges), False)
        law[tuple(round(observed[k] / null[k], 9) for k in null)] += chance
    for backend, count in (("csaw", 3000), ("networkx", 1000)):
        assert_follows((club(G, Q=1, seed=seed, backend=backend) for seed in range(count)), law)


@pytest.mark.slow
@pytest.mark.parametrize("function", [nx.sigma, nx.omega])
def test_small_worldness_has_the_mean_of_networkx(function):
    G = nx.connected_watts_strogatz_graph(12, 4, 0.2, seed=1)
    ours, theirs = (
        [function(G, 1, 2, seed, backend=backend) for seed in range(count)]
        for backend, count in (("csaw", 100), ("networkx", 20))
    )
    assert abs(np.mean(ours) - np.mean(theirs)) < 4 * np.std(ours) * (1 / 100 + 1 / 20) ** 0.5


@pytest.mark.parametrize("function", [nx.sigma, nx.omega])
@pytest.mark.parametrize(("G", "niter"), [(SMALL_WORLD, 0), (nx.complete_graph(6), 2)])
def test_small_worldness_without_a_swap_is_networkxs(function, G, niter):
    ours = function(G, niter, 3, backend="csaw")
    assert (type(ours), ours) == (float, pytest.approx(function(G, niter, 3)))


def test_sigma_and_omega_are_made_of_the_references():
    """The first reference of each call has the same draws as a reference by itself."""
    H = nx.random_reference(SMALL_WORLD, 4, seed=1, backend="csaw")
    nearness = nx.average_shortest_path_length(H) / nx.average_shortest_path_length(SMALL_WORLD)
    expected = nx.transitivity(SMALL_WORLD) / nx.transitivity(H) * nearness
    assert nx.sigma(SMALL_WORLD, 4, 1, seed=1, backend="csaw") == pytest.approx(expected)
    assert nearness - 1 <= nx.omega(SMALL_WORLD, 2, 1, seed=1, backend="csaw") < nearness


@pytest.mark.parametrize("function", [nx.random_reference, nx.lattice_reference])
def test_a_reference_keeps_nodes_degrees_connection_and_untouched_attributes(function):
    G = nx.les_miserables_graph()
    G.graph["title"], G.nodes["Myriel"]["job"] = "novel", "bishop"
    before, H = G.copy(), function(G, 1, seed=1, backend="csaw")
    assert nx.utils.graphs_equal(G, before)
    assert (H.graph, list(H.nodes(data=True))) == (G.graph, list(G.nodes(data=True)))
    assert (list(H.degree), nx.is_connected(H)) == (list(G.degree), True)
    kept = [(u, v) for u, v, data in H.edges(data=True) if data]
    assert 0 < len(kept) < len(G.edges)
    assert all(H.edges[e] == G.edges[e] and H.edges[e] is not G.edges[e] for e in kept)


def test_with_fewer_edges_than_half_the_nodes_nothing_is_tried():
    G = nx.disjoint_union(nx.star_graph(2), nx.empty_graph(9))
    assert nx.utils.graphs_equal(nx.random_reference(G, backend="csaw"), nx.random_reference(G))


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize(
    "G",
    [
        nx.star_graph(3),
        nx.star_graph(400),
        nx.Graph([(0, 1), (0, 2), (0, 3), (3, 3), (0, 0)]),
        nx.disjoint_union(nx.complete_graph(3), nx.empty_graph(1)),
        nx.Graph([(node, node) for node in range(4)]),
    ],
)
def test_where_networkx_never_returns_we_raise_even_under_a_priority(name, G, priority):
    with pytest.raises(nx.NetworkXError, match="no two edges with four distinct endpoints"):
        getattr(nx, name)(G)


@pytest.mark.parametrize("name", [*NAMES, "rich_club_coefficient"])
@pytest.mark.parametrize(
    "G",
    [
        nx.Graph(),
        nx.path_graph(3),
        nx.empty_graph(4),
        nx.path_graph(5, nx.DiGraph),
        nx.path_graph(5, nx.MultiGraph),
    ],
)
def test_a_graph_that_networkx_refuses_gets_its_error(name, G):
    assert_same_error(getattr(nx, name), G)


def assert_same_error(function, *args, **options):
    with pytest.raises(Exception, match=r"\w") as theirs:
        function(*args, **options, backend="networkx")
    with pytest.raises(theirs.type) as ours:
        function(*args, **options, backend="csaw")
    assert ours.type is theirs.type
    assert str(theirs.value).partition(". ")[0] in str(ours.value)


@pytest.mark.parametrize(
    ("function", "G", "options"),
    [
        (nx.sigma, nx.disjoint_union(TAILED, TAILED), {"niter": 1, "nrand": 1}),
        (nx.omega, nx.path_graph(5), {"niter": 1, "nrand": 1}),
        (nx.random_reference, TAILED, {"niter": 1.5}),
        (nx.rich_club_coefficient, LOOPED, {}),
        (nx.rich_club_coefficient, nx.star_graph(5), {"Q": 3}),
        (nx.rich_club_coefficient, nx.complete_graph(5), {"Q": 0.55}),
        (nx.rich_club_coefficient, TAILED, {"Q": -1}),
        (nx.rich_club_coefficient, TAILED, {"seed": "x"}),
        (nx.rich_club_coefficient, nx.Graph([(0, 1), (0, 2), (3, 4), (3, 5)]), {"Q": 0}),
    ],
)
def test_other_errors_are_networkxs(function, G, options):
    assert_same_error(function, G, **options)


def test_sigma_without_triangles_only_warns():
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        assert np.isnan(nx.sigma(nx.path_graph(5), 1, 1, backend="csaw"))


def test_too_small_a_matrix_of_distances():
    with pytest.raises(IndexError, match="too small for 6 nodes"):
        nx.lattice_reference(TAILED, D=RING[:5], backend="csaw")


@pytest.mark.parametrize(
    "G", [nx.Graph(), nx.empty_graph(3), nx.path_graph(2), TAILED, nx.les_miserables_graph()]
)
def test_the_plain_rich_club_is_networkxs(G):
    ours = nx.rich_club_coefficient(G, False, backend="csaw")
    assert list(ours.items()) == list(nx.rich_club_coefficient(G, False).items())


def test_the_rich_club_takes_every_kind_of_seed():
    G = nx.barabasi_albert_graph(60, 8, seed=1)

    def club(seed):
        return nx.rich_club_coefficient(G, Q=5, seed=seed, n_samples=9, backend="csaw")

    for make in (int, random.Random, np.random.RandomState, np.random.default_rng):
        assert club(make(1)) == club(make(1)) != club(make(2))
    random.seed(1)
    assert club(None) == club(1)


def test_threads_do_not_change_the_result(config):
    results = set()
    for config.threads in (1, 2, 7):
        results.add(nx.omega(SMALL_WORLD, nrand=3, seed=1, backend="csaw"))
    assert len(results) == 1


def test_ctrl_c_stops_the_swaps(ctrl_c):
    nx.sigma(SMALL_WORLD, 1, 1, seed=1, backend="csaw")
    ctrl_c()
    with pytest.raises(KeyboardInterrupt):
        nx.sigma(SMALL_WORLD, 10**12, backend="csaw")
