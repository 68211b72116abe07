"""What a bias may say, the errors for what it may not, and what compiles anew."""

import datetime
import math

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import nx_csaw as csaw
from nx_csaw_kernels.cpu import loader
from tests.support.enumerate_arcs import fan, tangle
from tests.support.laws import assert_follows


def reached(edge_bias, G):
    """Where a first step from node 0 can lead."""
    walks = csaw.Sampler(edge_bias=edge_bias).walk(G, [0], length=1, walks_per_node=300, seed=1)
    return {walk[-1] for walk in walks}


@pytest.mark.parametrize(
    ("functions", "message"),
    [
        ({"edge_bias": lambda e: 1 if e["w"] > 0 else 2}, r"csaw\.where"),
        ({"edge_bias": lambda e: e.dst.visited and e.hop}, r"csaw\.where"),
        ({"edge_bias": lambda e: 0 < e["w"] < 1}, "chained"),
        ({"edge_bias": lambda e: max(e["w"], 1)}, r"csaw\.maximum"),
        ({"edge_bias": lambda e: math.exp(e["w"])}, r"csaw\.exp"),
        ({"edge_bias": lambda e: np.exp(e["w"])}, r"csaw\.exp"),
        ({"edge_bias": lambda e: [1, 2][e.hop]}, "not a Python number"),
        ({"edge_bias": lambda e: list(e)}, "cannot be iterated"),
        ({"edge_bias": lambda e: e.dst}, "edge_bias returned the wrong kind.*degree"),
        ({"edge_bias": lambda e: None}, "edge_bias returned the wrong kind"),
        ({"edge_bias": lambda e: e.dst == 3}, "give it an attribute"),
        ({"edge_bias": lambda e: e["w"] + 1 == "red"}, "only an attribute"),
        ({"edge_bias": lambda e: e.src.has_edge(e.random_vertex())}, "random vertex"),
        ({"edge_bias": "weight"}, "edge_bias must be a function"),
        ({"vertex_bias": lambda v: v.has_edge(v)}, "sees one vertex"),
        ({"update": lambda e: 3}, "update returned the wrong kind"),
        ({"update": lambda e: csaw.where(e.hop, e.dst, 0)}, "expected a vertex"),
        ({"dead_end": lambda e: e.dst}, "dead_end has no edge"),
    ],
)
def test_a_function_that_cannot_be_traced_says_what_to_write(functions, message):
    with pytest.raises(TypeError, match=message):
        csaw.Sampler(**functions)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"per": "hop"}, "per must be"),
        ({"frontier_size": 0}, "frontier_size must be"),
        ({"neighbor_size": -2}, "neighbor_size must be"),
        ({"per": "layer", "neighbor_size": lambda v: 1}, "must be a count"),
        ({"per": "layer", "neighbor_size": -1, "replace": True}, "cannot both"),
    ],
)
def test_bad_options_are_refused_at_once(options, message):
    with pytest.raises(ValueError, match=message):
        csaw.Sampler(**options)


def test_a_sampler_is_refused_where_it_makes_no_sense():
    with pytest.raises(ValueError, match=r"Call sample\(\)"):
        csaw.Sampler(neighbor_size=2).walk(tangle(), length=1)
    with pytest.raises(ValueError, match="needs a depth"):
        csaw.Sampler(frontier_size=1).sample(tangle(), [0])


@pytest.mark.parametrize("bad", [-1, math.nan, math.inf])
@pytest.mark.parametrize(
    "edge_bias",
    [lambda e: e["weight"], lambda e: e["weight"] ** (e.hop + 1)],
    ids=["static", "general"],
)
def test_a_bad_bias_names_its_edge(edge_bias, bad):
    sampler, G = csaw.Sampler(edge_bias=edge_bias), fan([1, bad, 1])
    with pytest.raises(ValueError, match=r"edge \(0, 2\) is negative, infinite or NaN"):
        sampler.walk(G, [0], length=1)
    with pytest.raises(ValueError, match=r"edge \(0, 2\) is negative, infinite or NaN"):
        sampler.sample(G, [0], depth=1)


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        {"vertex_bias": lambda v: v["x"], "frontier_size": 1},
        {"vertex_bias": lambda v: v["x"]},
        {"neighbor_size": lambda v: v["x"]},
    ],
)
def test_a_bad_vertex_value_names_its_node(options):
    G = nx.path_graph("ab")
    for bad in (-2, math.nan):
        nx.set_node_attributes(G, {"a": 1, "b": bad}, "x")
        with pytest.raises(ValueError, match="node 'b' is negative"):
            csaw.Sampler(**options).sample(G, ["a", "b"], depth=1)


@pytest.mark.slow
@pytest.mark.parametrize("selection", ["auto", "its"])
def test_only_the_whole_bias_must_not_be_negative(selection, config):
    config.selection = selection

    def edge_bias(e):
        return e["weight"] * ((e["weight"] > 0) & (e.dst != e.prev))

    assert reached(edge_bias, fan([-1, 2])) == {2}


def born_before(e):
    return (e["t"] > e.start["born"]) * e["t"] / e.dst.degree


def masked_graph(born=0):
    """From 0, the arc of t = −1 is masked, and the others have the biases 2 / 1 and 6 / 2."""
    G = nx.DiGraph()
    G.add_weighted_edges_from([(0, 1, -1), (0, 2, 2), (0, 3, 6)], "t")
    G.add_edges_from([(1, 0), (2, 0), (3, 0), (3, 1)], t=1)
    nx.set_node_attributes(G, born, "born")
    return G


@pytest.mark.slow
@pytest.mark.parametrize("selection", ["auto", "its"])
def test_a_masked_negative_that_bounds_cannot_see_has_the_same_law(selection, config):
    config.selection = selection
    sampler, G = csaw.Sampler(edge_bias=born_before), masked_graph()
    for _ in range(2):  # the second call finds the plan that the first settled on
        walks = sampler.walk(G, [0], length=1, walks_per_node=5000, seed=1)
        assert_follows(walks.nodes[:, 1].tolist(), {2: 0.4, 3: 0.6})
    with pytest.raises(ValueError, match=r"edge \(0, 1\) is negative"):
        sampler.walk(masked_graph(born=-5), [0], length=1)


@pytest.mark.slow
def test_a_bad_static_part_counts_only_where_a_dynamic_bias_meets_it():
    G = masked_graph()
    G.add_edge(4, 5, t=1)  # into a sink, so the static part is infinite
    nx.set_node_attributes(G, 0, "born")
    G[0][1]["t"] = 0
    assert reached(born_before, G) == {2, 3}
    with pytest.raises(ValueError, match=r"edge \(4, 5\) is negative, infinite"):
        csaw.Sampler(edge_bias=born_before).walk(G, [4], length=1)


def test_a_missing_edge_attribute_is_one_unless_a_default_is_given():
    G = nx.DiGraph([(0, 1), (0, 2, {"x": None}), (0, 3, {"x": 5})])
    assert reached(lambda e: e["x"] == 1, G) == {1, 2}
    assert reached(lambda e: e.get("x", 5) == 5, G) == {1, 2, 3}


def test_a_missing_node_attribute_is_an_error_unless_a_default_is_given():
    G = fan([1, 1])
    G.add_nodes_from([0, 1], x=3)
    with pytest.raises(ValueError, match=r"'x' of the node 2 is missing.*\.get"):
        reached(lambda e: e.dst["x"], G)
    assert reached(lambda e: e.dst.get("x", 0), G) == {1}


@pytest.mark.parametrize("dtype", ["str", object, "category"])
def test_an_attribute_can_be_compared_with_text(dtype):
    colours = pd.Series(["red", None, "blue", "red"], dtype=dtype)
    frame = pd.DataFrame({"src": 0, "dst": [1, 2, 3, 4], "colour": colours})
    assert reached(lambda e: e["colour"] == "red", frame) == {1, 4}
    assert reached(lambda e: e["colour"] != "red", frame) == {2, 3}


@pytest.mark.parametrize(
    "day", [datetime.timedelta(1), pd.Timedelta("24h"), np.timedelta64(1, "D")]
)
def test_an_attribute_can_be_compared_with_a_duration(day):
    G = fan([datetime.timedelta(hours=23), datetime.timedelta(hours=25)])
    assert reached(lambda e: e["weight"] < day, G) == {1}


def test_on_a_first_step_prev_is_no_vertex():
    def edge_bias(e):
        nothing = (e.prev == e.src) | (e.prev == e.prev) | e.prev.has_edge(e.dst) | e.prev.visited
        return ~nothing & (e.prev.degree == 0) & (e.prev_edge["weight"] != e.prev_edge["weight"])

    assert reached(edge_bias, tangle()) == {1, 2, 3}


@pytest.mark.slow
@pytest.mark.parametrize("kind", [nx.DiGraph, nx.Graph])
def test_has_edge_is_right_for_every_pair_of_nodes(kind):
    G = kind(nx.gnp_random_graph(90, 0.3, seed=1, directed=True))
    G.add_edges_from((v, v) for v in range(0, 90, 7))
    G.add_edges_from(("hub", v) for v in range(90))
    sampler = csaw.Sampler(
        edge_bias=lambda e: csaw.where(e.hop, e.start.has_edge(e.dst), e.dst["hub"]),
        neighbor_size=[-1, -1],
    )
    G.add_edges_from((v, "hub") for v in range(90))
    nx.set_node_attributes(G, {node: node == "hub" for node in G}, "hub")
    frame = sampler.sample(G, range(90), batch_size=1).to_pandas().query("hop == 1")
    found = set(zip(frame["instance"], frame["dst"], strict=True))
    assert found == {(u, v) for u in range(90) for v in G[u] if v != "hub"}


def test_a_new_number_compiles_nothing():
    G = nx.karate_club_graph()

    def run(x):
        csaw.node2vec_walks(G, length=2, p=x, q=1 / x)
        csaw.random_walks(G, length=2, restart=x)
        csaw.neighbor_sample(G, [0], fanout=[2] * int(10 * x))
        return loader.load.cache_info().misses

    assert run(0.5) == run(0.25) == run(0.75)


def test_two_parameters_do_not_share_a_cached_table():
    G = csaw.from_networkx(fan([1, 2]))
    assert [reached(lambda e, x=x: e["weight"] == x, G) for x in (1, 2, 1)] == [{1}, {2}, {1}]


@pytest.mark.parametrize(
    "name", ["a b", '"); raise SystemExit #', "x\n#include <nothing>", "{0}", "é\0", 7, ("a", 1)]
)
def test_attribute_names_never_reach_a_compiler(name):
    def run(name):
        G = nx.DiGraph([(0, 1, {name: 0}), (0, 2, {name: 3})])
        assert reached(lambda e: e[name], G) == {2}
        return loader.load.cache_info().misses

    assert run("plain") == run(name)
