import inspect
import subprocess
import sys

import networkx as nx
import pandas as pd
import pytest

import nx_csaw as csaw
from nx_csaw._algorithms.dispatch import IMPLEMENTATIONS
from nx_csaw_backend import OWN_FUNCTIONS, get_info
from nx_csaw_backend.interface import backend, implementation
from nx_csaw_backend.registry import FUNCTIONS
from tests.backend.graphs import kite

DISPATCHED = nx.utils.backends._registered_algorithms
# The release of NetworkX that added a function's last parameter.
LAST_SINCE = {
    "panther_similarity": "3.6",
    "closeness_centrality": "3.7",
    "rich_club_coefficient": "3.7",
}
HEAVY = {"numpy", "numba", "scipy", "pandas", "pyarrow", "narwhals", "nx_csaw", "nx_csaw_kernels"}


def parameters(function):
    listed = inspect.signature(function).parameters.values()
    return [(p.name, p.kind, p.default) for p in listed if not p.name.startswith("backend")]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_signatures_match_networkx(name):
    if name not in DISPATCHED:
        pytest.skip("not in this NetworkX")
    ours, theirs = parameters(implementation(name)), parameters(DISPATCHED[name])
    if name in LAST_SINCE and nx.__version__ < LAST_SINCE[name]:
        ours.pop()
    assert ours == theirs
    assert "csaw : " in DISPATCHED[name].__doc__


@pytest.mark.parametrize("name", FUNCTIONS)
def test_estimates_and_objections_read_the_arguments_as_the_function_does(name):
    whole = parameters(implementation(name))
    for rule in filter(None, (FUNCTIONS[name].saving, FUNCTIONS[name].objection)):
        for place, (argument, kind, default) in enumerate(parameters(rule)):
            if kind is inspect.Parameter.POSITIONAL_OR_KEYWORD:
                assert whole[place] == (argument, kind, default)
            elif kind is inspect.Parameter.KEYWORD_ONLY:
                assert (argument, kind) in [parameter[:2] for parameter in whole]
        inspect.signature(rule).bind(**{argument: None for argument, _, _ in whole})


def test_the_info_lists_exactly_what_is_implemented():
    listed = set(get_info()["functions"])
    assert all(hasattr(backend, name) and callable(implementation(name)) for name in listed)
    assert listed == set(FUNCTIONS) | set(IMPLEMENTATIONS)
    assert all(DISPATCHED[f"csaw_{name}"].backends == {"csaw"} for name in OWN_FUNCTIONS)


def test_neither_importing_networkx_nor_small_calls_load_anything_heavy():
    script = """
import sys, networkx as nx
assert nx.config.backends.csaw.selection == "auto"
nx.config.backend_priority.algos = nx.config.backend_priority.generators = ["csaw"]
assert nx.shortest_path(nx.path_graph(3), 0, 2) == [0, 1, 2]
G = nx.karate_club_graph()
assert len(nx.ego_graph(G, 0, 2)) == 26 and len(nx.descendants_at_distance(G, 0, 3)) == 8
assert 0 < nx.approximation.average_clustering(G, 5000, seed=1) < 1
assert nx.betweenness_centrality(G)[0] > nx.transitivity(G) > 0
assert nx.closeness_centrality(G, 0) > nx.global_efficiency(G) > 0
print(*sys.modules)
"""
    loaded = set(subprocess.check_output([sys.executable, "-c", script], text=True).split())
    assert "nx_csaw_backend.interface" in loaded
    assert not loaded & HEAVY


def test_nothing_comes_to_us_unasked(ran):
    list(nx.generate_random_paths(kite(), 1))
    assert ran() == []


def test_priority_gives_what_the_keyword_does(priority, ran):
    expected = list(nx.generate_random_paths(kite(), 900, seed=1, backend="csaw"))
    assert list(nx.generate_random_paths(G=kite(), sample_size=900, seed=1)) == expected
    assert ran() == ["generate_random_paths"] * 2


def test_functions_that_return_graphs_follow_the_priority_of_generators(ran):
    with nx.config.backend_priority(algos=["csaw"]):
        nx.random_spanning_tree(nx.path_graph(12))
    assert ran() == []
    with nx.config.backend_priority(generators=["csaw"]):
        nx.random_spanning_tree(nx.path_graph(12))
    assert ran() == ["random_spanning_tree"]


@pytest.mark.parametrize(
    ("name", "G", "options", "reason"),
    [
        ("random_spanning_tree", kite(), {"multiplicative": False}, "multiplicative law only"),
        ("random_spanning_tree", kite(nx.DiGraph), {}, "directed"),
        ("ego_graph", kite(), {"n": "a", "distance": "weight"}, "distance must be None"),
        ("ego_graph", kite(), {"n": "a", "radius": "2"}, "radius must be a number"),
        ("generate_random_paths", kite(), {"sample_size": 1, "weight": len}, "function"),
        ("generate_random_paths", {0: [1]}, {"sample_size": 1}, "G is a dict"),
        ("betweenness_centrality", kite(), {"weight": len}, "function"),
        ("closeness_centrality", kite(), {"distance": len}, "function"),
        ("closeness_centrality", kite(), {"sp": {}}, "sp has the distances"),
        ("harmonic_centrality", kite(), {"distance": len}, "function"),
        ("average_shortest_path_length", kite(), {"weight": len}, "function"),
        ("average_clustering", kite(), {"nodes": "a"}, "several nodes"),
        ("average_clustering", nx.Graph([(0, 1, {"w": -1})]), {"weight": "w"}, "negative"),
        ("lattice_reference", kite(), {"D": {}}, "D must be a NumPy matrix"),
        ("pagerank", kite(), {}, "pagerank is not implemented"),
    ],
)
def test_a_refusal_gives_its_reason(name, G, options, reason):
    assert reason in backend.can_run(name, (G,), options)
    with pytest.raises(NotImplementedError):
        DISPATCHED[name](G, **options, backend="csaw")


def test_a_refused_call_falls_to_networkx_and_logs_why(priority, ran, caplog):
    assert set(nx.ego_graph(kite(), "a", 0.6, distance="weight")) == {"a", "c", "d"}
    assert ran() == []
    assert "because: only hops are counted" in caplog.text


def test_wrong_arguments_are_a_type_error(priority):
    with pytest.raises(TypeError, match="colour"):
        nx.ego_graph(kite(), "a", colour="red")


def test_our_graph_comes_to_us_and_falls_back_only_if_allowed(ran):
    graph = csaw.from_networkx(kite())
    assert nx.descendants_at_distance(graph, "b", 2) == {"d"}
    assert ran() == ["descendants_at_distance"]
    with pytest.raises(NotImplementedError):
        nx.shortest_path(graph, "b", "d", "weight")
    with nx.config(fallback_to_nx=True):
        assert nx.shortest_path(graph, "b", "d", "weight") == ["b", "a", "d"]
        assert len(nx.ego_graph(graph, "a", 0.6, distance="weight")) == 3


def test_our_own_functions_run_through_the_dispatcher(ran):
    G, walks = kite(), DISPATCHED["csaw_random_walks"]
    options = {"length": 9, "weight": "weight", "seed": 1}
    expected = csaw.random_walks(G, **options).to_lists()
    assert walks(G, **options, backend="csaw").to_lists() == expected
    with pytest.raises(NotImplementedError):
        walks(G, **options)
    with nx.config.backend_priority(algos=["csaw"], generators=["csaw"]):
        assert walks(G, **options).to_lists() == expected
        assert len(walks(pd.DataFrame({"src": [0], "dst": [1]}), length=1)) == 2
        H = DISPATCHED["csaw_sample_subgraph"](G, 4, method="random_node")
    assert nx.utils.graphs_equal(H, G)
    assert ran() == ["csaw_random_walks"] * 3 + ["csaw_sample_subgraph"]
