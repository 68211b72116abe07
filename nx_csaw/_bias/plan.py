"""Chooses the cheapest exact way to pick an arc.

The choice depends on the bias, the graph and `selection` alone, never on the device, the threads
or the memory limit, because it decides which draws are made.

===========  ================================================================================
uniform      one draw
static       a cached alias table for single picks, a cached CTPS for several
bounded      static proposals thinned by a bounded dynamic factor, then an exact scan if need be
general      C-SAW's select over every bias of the pool
===========  ================================================================================

Each works on a whole row or, if the bias has a filter, on the range of it that the filter keeps. A
range of one key has tables of its own. Any other is drawn from the row's tree of sums, which unlike
a CTPS loses no precision to the arcs outside it.
"""

import functools
import math
import operator
from dataclasses import dataclass, replace
from typing import Literal

from nx_csaw._graph import columns
from nx_csaw._graph.data import GraphData
from nx_csaw_kernels.layout import NONE, Flags

from . import filters, tree
from .bounds import bounds
from .filters import Range
from .lower import Lowered, lower
from .tree import Node, Rules

Shape = Literal["walk", "pool", "expand"]
Table = Literal["alias", "ctps", "sums"]
_LARGE_Q = 16  # up to here, rejection alone takes few trials
_RANGE_TRIALS = 8  # together they cost about as much as the descent that they may save
# Cheap, and safe to compute for an idle lane.
_SECOND_ORDER_OPS = {"adjacent", "prev", "dst", "same", "hop", "one", "constant", "as_number"}
_SECOND_ORDER_OPS |= {"add", "sub", "mul", "div", "where", "not", "and", "or"}
_SECOND_ORDER_OPS |= {"lt", "le", "gt", "ge", "eq", "ne"}
_SAFE = 1e280  # a ceiling and its inverse stay below this, so heights keep their precision


@dataclass(frozen=True, eq=False)
class Plan:
    method: Literal["uniform", "static", "bounded", "general"]
    bias: Node = tree.ONE  # within `range`, if there is one
    table: Table | None = None
    static: Node = tree.ONE
    factor: Node = tree.ONE
    floor: float = 0.0  # these seven are explained in the kernels' `View`
    return_floor: float = 0.0
    ceiling: float = 0.0
    surplus: float = 0.0
    distant: float = 0.0
    distant_from: int = NONE
    range_trials: int = 0
    range: Range | None = None
    factor_given: Node | None = None  # a second-order factor, given `prev.has_edge(dst)`

    @property
    def constants(self) -> dict[str, float]:
        """The plan's fields of the kernels' `View`."""
        names = ("floor", "return_floor", "ceiling", "surplus", "distant", "distant_from")
        return {name: getattr(self, name) for name in (*names, "range_trials")}

    @functools.cached_property
    def static_part(self) -> Lowered:
        """The program that fills the table."""
        return lower({"static_bias": self.static}, Flags())

    @functools.cached_property
    def key_parts(self) -> list[Lowered]:
        """The programs that compute the key, and then what settles its ties."""
        key = self.range.key + self.range.ties if self.range else ()
        return [lower({"static_bias": part}, Flags()) for part in key]


def _is_level(static: Node, graph: GraphData) -> bool:
    """Whether a static bias is the same positive number on every arc."""
    extent = bounds(static, graph, returning=False)
    return extent is not None and 0 < extent.low == extent.high


def make_plan(
    rules: Rules, graph: GraphData, shape: Shape, selection: str, masked: bool = False
) -> Plan:
    """Return the plan of some rules on a graph.

    A static part that bounds cannot vouch for is tabled in good faith. If the table then meets a
    bad value, ask again with `masked`: the dynamic factor may yet make the whole bias good.
    """
    for column in rules.columns:
        columns.extent(graph, column)
    if rules.orders_rows:
        return _in_order(rules, graph, selection, masked)
    layered = rules.per_layer and shape == "expand"
    plan = _for_bias(rules.edge_bias, graph, shape, selection, layered)
    if masked:
        plan = Plan("general", rules.edge_bias)
    if not rules.searches_rows or selection == "its" or layered:
        return plan
    plan = _with_key(plan, graph, shape) or _with_distant(plan, graph, shape) or plan
    if plan.table == "sums" and shape == "walk" and rules.searches_rows >= 2:
        return replace(plan, range_trials=_RANGE_TRIALS)
    return plan


def _for_bias(bias: Node, graph: GraphData, shape: Shape, selection: str, layered: bool) -> Plan:
    one_pick, its = shape != "expand", selection == "its"
    factors = tree.factors(bias)
    dynamic = [factor for factor in factors if not tree.is_static(factor)]
    static = tree.product([f for f in factors if f not in dynamic]) if dynamic else bias
    level = _is_level(static, graph)
    table: Table = "alias" if one_pick and not its else "ctps"
    if not dynamic and level and (one_pick or not its):
        return Plan("uniform", bias)
    if layered and (dynamic or its):
        return Plan("general", bias)
    if not dynamic:
        return Plan("static", bias, table, static)
    signs = bounds(static, graph, returning=False)
    if its or (signs is not None and signs.low < 0):  # the factor may be what masks the negatives
        return Plan("general", bias)
    factor = tree.product(dynamic)
    onward, back = (bounds(factor, graph, returning) for returning in (False, True))
    if onward is None or back is None or min(onward.low, back.low) < 0:
        return Plan("general", bias)
    ceiling, surplus = max(onward.high, back.high), 0.0
    if not 1 / _SAFE < ceiling < _SAFE:
        return Plan("general", bias)
    if one_pick and back.low == back.high > onward.high > 1 / _SAFE:
        ceiling, surplus = onward.high, back.high - onward.high
    return Plan(
        "bounded",
        bias,
        None if level else table,
        tree.ONE if level else static,
        factor,
        onward.low,
        back.low,
        ceiling,
        surplus,
        factor_given=_second_order(factor, graph),
    )


def _probes_of_prev(factor: Node, graph: GraphData) -> set[Node]:
    forms = [("prev", "dst")] if graph.directed else [("prev", "dst"), ("dst", "prev")]
    tests = (node for node in factor.descendants() if node.op == "has_edge")
    return {node for node in tests if tuple(arg.op for arg in node.args) in forms}


def _second_order(factor: Node, graph: GraphData) -> Node | None:
    adjacent = Node("adjacent", "truth")
    given = tree.substituted(factor, dict.fromkeys(_probes_of_prev(factor, graph), adjacent))
    return given if given.ops <= _SECOND_ORDER_OPS else None


def _with_key(whole: Plan, graph: GraphData, shape: Shape) -> Plan | None:
    """The plan within the range that a filter keeps, if that is better than one for whole rows."""
    found = filters.find_filter(whole.bias, graph)
    if found is None or graph.csr.max_degree >= 2**31:
        return None
    if shape != "expand" and filters.is_static(found.range):  # an alias table holds it
        return None
    plan = _for_bias(tree.product(found.rest), graph, shape, "auto", layered=False)
    signs = bounds(plan.static, graph, returning=False)
    if (signs is None or signs.low < 0) and not tree.are_alike(plan.static, whole.static):
        plan = Plan("general", plan.bias)  # the filter may be what masks a bad value
    if plan.method == "general" != whole.method:
        return None
    return _within(plan, found.range)


def _in_order(rules: Rules, graph: GraphData, selection: str, masked: bool) -> Plan:
    """For groups or a rank, which need a key whatever the bias is."""
    if graph.csr.max_degree >= 2**31:
        raise ValueError("fan-outs by type, and latest, need each node to have under 2**31 edges")
    found = filters.find_filter(rules.edge_bias, graph, rules.groups, rules.rank)
    assert found is not None
    bias = tree.product(found.rest)
    plan = _for_bias(bias, graph, "expand", "auto" if rules.rank.args else selection, False)
    if masked or (rules.rank.args and plan.method != "uniform"):
        plan = Plan("general", bias)
    return _within(plan, found.range)


def _within(plan: Plan, kept: Range) -> Plan:
    return replace(
        plan,
        range=kept,
        table=plan.table and (plan.table if kept.one_run else "sums"),
        ceiling=plan.ceiling + plan.surplus,  # a keyed row cannot be searched for `prev`
        surplus=0.0,
    )


def _with_distant(plan: Plan, graph: GraphData, shape: Shape) -> Plan | None:
    """For a walk whose factor is far under its ceiling on all arcs but those to `prev` and its
    neighbours: node2vec with a large q. Such a factor may set the first step apart."""
    nodes, probes = plan.factor.descendants(), _probes_of_prev(plan.factor, graph)
    if shape != "walk" or not probes:
        return None
    for first_hop in (0, 1):
        known = {node: _from_hop(node, first_hop) for node in nodes}
        true, false = ({n for n in nodes if known[n] is truth} for truth in (True, False))
        extent = bounds(plan.factor, graph, False, true, false | probes)
        if extent and (extent.high == 0 or 1 / _SAFE < extent.high < plan.ceiling / _LARGE_Q):
            return replace(plan, distant=extent.high, distant_from=first_hop)
    return None


def _from_hop(node: Node, first_hop: int) -> bool | None:
    """The truth of a comparison of `hop` with a number, if it is the same from some hop on."""
    if node.kind != "truth" or sorted(arg.op for arg in node.args) != ["constant", "hop"]:
        return None
    number = next(arg.value for arg in node.args if arg.op == "constant")
    hops = {first_hop, max(number, first_hop), math.inf}
    sides = ([hop if arg.op == "hop" else number for arg in node.args] for hop in hops)
    truths = {bool(getattr(operator, node.op)(*pair)) for pair in sides}
    return truths.pop() if len(truths) == 1 else None
