"""The planner's choice, and the bounds that rejection relies on. Nothing here compiles."""

import itertools
import operator

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import nx_csaw as csaw
from nx_csaw._as_graph import graph_data
from nx_csaw._bias.bounds import bounds
from nx_csaw._bias.plan import make_plan
from nx_csaw._bias.trace import trace
from nx_csaw._residency.array_cache import held_arrays
from tests.support.enumerate_arcs import fan, tangle


@pytest.mark.parametrize(
    ("edge_bias", "auto", "its"),
    [
        (None, "uniform", "uniform"),
        (lambda e: 2 * e["absent"], "uniform", "uniform"),
        (lambda e: 0, "static", "static"),
        (lambda e: e["weight"] / e.dst.degree, "static", "static"),
        (lambda e: e["weight"] * (e.dst != e.prev), "bounded", "general"),
        (lambda e: e["weight"] / (1 + e.dst.visited), "bounded", "general"),
        (lambda e: csaw.exp(-e.random()), "bounded", "general"),
        (lambda e: 1 / e.prev.degree, "general", "general"),
        (lambda e: e.random() - 0.5, "general", "general"),
        (lambda e: e.prev_edge["weight"], "general", "general"),
    ],
)
def test_a_walk_takes_the_cheapest_exact_plan(edge_bias, auto, its):
    rules, graph = trace(edge_bias=edge_bias), graph_data(tangle())
    assert [make_plan(rules, graph, "walk", how).method for how in ("auto", "its")] == [auto, its]


UNARY = [(f, f) for f in (operator.neg, abs)] + [
    (getattr(csaw, name), getattr(np, name)) for name in ("sqrt", "exp", "log")
]
BINARY = [(getattr(operator, n),) * 2 for n in ("add", "sub", "mul", "truediv", "pow")] + [
    (csaw.minimum, np.minimum),
    (csaw.maximum, np.maximum),
    (operator.floordiv, lambda x, y: np.floor(x / y)),
    (lambda x, y: csaw.where(x < y, x, 2), lambda x, y: np.where(x < y, x, 2.0)),
]


def apply(function, *operands):
    return lambda side, leaves: function[side](*(operand(side, leaves) for operand in operands))


expressions = st.recursive(
    st.integers(0, 2).map(lambda leaf: lambda side, leaves: leaves[leaf]),
    lambda inner: (
        st.builds(apply, st.sampled_from(UNARY), inner)
        | st.builds(apply, st.sampled_from(BINARY), inner, inner)
    ),
    max_leaves=4,
)


@settings(max_examples=300)
@given(expressions, st.lists(st.sampled_from([-3, -0.5, 0, 0.25, 1, 2, 9]), min_size=1, max_size=4))
def test_bounds_hold_every_value_that_an_expression_takes(expression, weights):
    rules = trace(edge_bias=lambda e: expression(0, [e["weight"], e.random(), e.dst.visited]))
    extent = bounds(rules.edge_bias, graph_data(fan(weights)), returning=False)
    if extent is not None:
        leaves = np.array(list(itertools.product(weights, [0, 0.1, 0.5, 0.999], [0, 1]))).T
        with np.errstate(all="ignore"):
            values = expression(1, leaves)
        assert extent.low <= values.min() <= values.max() <= extent.high


def test_a_graph_keeps_a_prepared_sampler_only_for_the_very_same_rules(config):
    graph = csaw.as_graph(nx.path_graph(3))

    def kept_after(bias, method="walk", **size):
        getattr(csaw.Sampler(edge_bias=bias), method)(graph, [0], **size or {"length": 1})
        return list(held_arrays(graph._data).prepared.values())

    first = kept_after(lambda e: e.dst.degree + 0.0)
    assert kept_after(lambda e: e.dst.degree + 0.0) == first != []
    assert len(kept_after(lambda e: e.dst.degree + -0.0)) == 2
    assert len(kept_after(lambda e: e.dst.degree - 0.0)) == 3
    assert len(kept_after(lambda e: e.src.degree + 0.0)) == 4
    assert len(kept_after(lambda e: e.dst.degree + 0.0, "sample", depth=1)) == 5
    config.selection = "its"
    assert len(kept_after(lambda e: e.dst.degree + 0.0)) == 6
