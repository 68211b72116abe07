"""Calls a sampler's functions once, on symbolic arguments, and checks what they return."""

import itertools
from collections.abc import Callable, Hashable, Iterator, Mapping
from typing import Any

from nx_csaw import _checks
from nx_csaw._graph.columns import Column

from . import language, tree, values
from .language import Candidate, Edge
from .tree import Node, Rules

_EDGE_OPS = {"dst", "edge_column"}
_PROBES = "has_edge, edge_to or common_neighbors"


def _salts(role: str) -> Iterator[int]:
    return (_checks.subkey(role, draw) >> 1 for draw in itertools.count())


def _call(role: str, function: Any, argument: Callable[[Iterator[int]], Any]) -> Any:
    if not callable(function):
        raise TypeError(f"{role} must be a function of one argument, not {function!r}")
    return function(argument(_salts(role)))


def _number(role: str, function: Any, argument: Callable[[Iterator[int]], Any]) -> Node:
    if function is None:
        return tree.ONE
    node = _checked(role, values.number, _call(role, function, argument))
    if argument is Candidate and node.ops & tree.PROBE_OPS:
        raise TypeError(f"{role} sees one vertex, so it cannot use {_PROBES}")
    return node


def _vertex(role: str, function: Any, default: Node) -> Node:
    if function is None:
        return default
    return _checked(role, language.vertex, _call(role, function, Edge))


def _checked(role: str, convert: Callable[[Any], Node], result: Any) -> Node:
    try:
        return convert(result)
    except TypeError as error:
        raise TypeError(f"{role} returned the wrong kind of value: {error}") from None


def _by_type(
    sizes: dict[Hashable, tuple[int, ...]], attribute: Hashable
) -> tuple[Node, tuple[int, ...], Node]:
    """A group's size, those of a whole row, and the groups. The last is of types with no size."""
    _checks.attribute_name("edge_type", attribute)
    hops = list(zip(*sizes.values(), strict=True))
    row = language.minimum(values.Value(tree.HOP), max(len(hops) - 1, 0))
    place = row * (len(sizes) + 1) + values.Value(tree.GROUP)
    size = values.lookup([count for hop in hops or [()] for count in (*hop, 0)], place._node)
    totals = tuple(-1 if -1 in hop else min(sum(hop), _checks.ENDLESS) for hop in hops)
    kind = Node("edge_column", "number", value=Column(True, attribute, "among", tuple(sizes)))
    return size._node, totals, tree.parts(kind)


def sizes_by_type(rules: Rules) -> tuple[Hashable, dict[Hashable, list[int]]]:
    """The `edge_type` and the `neighbor_size` that some rules with groups were traced from."""
    column, table = rules.groups.args[0].value, rules.neighbor_size.value.astype(int)
    step = len(column.value) + 1
    return column.name, {kind: table[i::step].tolist() for i, kind in enumerate(column.value)}


def trace(
    *,
    vertex_bias: Any = None,
    edge_bias: Any = None,
    update: Any = None,
    dead_end: Any = None,
    frontier_size: Any = None,
    neighbor_size: Any = 1,
    per: str = "vertex",
    replace: bool = False,
    revisit: bool | None = None,
    weight: Hashable = None,
    edge_type: Hashable = "type",
) -> Rules:
    _checks.one_of("per", per, ("vertex", "layer"))
    sizes, groups, group_count = None, tree.NO_PARTS, 1
    if isinstance(neighbor_size, Mapping):
        if per == "layer":
            raise ValueError("a layer has one neighbor_size, and not one for each type")
        by_type = dict(_checks.counts_by_type("neighbor_size", neighbor_size))
        size, sizes, groups = _by_type(by_type, edge_type)
        group_count = len(by_type)
    elif not callable(neighbor_size):
        sizes = _checks.counts_per_hop("neighbor_size", neighbor_size)
        size = values.lookup(sizes or (0,), tree.HOP)._node
    elif per == "layer":
        raise ValueError("a layer's neighbor_size must be a count, or a list of counts")
    else:
        size = _number("neighbor_size", neighbor_size, Candidate)
    at_dead_end = _vertex("dead_end", dead_end, tree.NO_VERTEX)
    if at_dead_end.ops & (_EDGE_OPS | tree.PROBE_OPS):
        raise TypeError(f"dead_end has no edge, so it cannot use e.dst, e[...], {_PROBES}")
    frontier_size = _checks.optional_count("frontier_size", frontier_size, 1)
    frontier_size = frontier_size and min(frontier_size, 2**62)
    return Rules(
        edge_bias=_number("edge_bias", edge_bias, Edge),
        vertex_bias=_number("vertex_bias", vertex_bias, Candidate),
        update=_vertex("update", update, tree.DST),
        dead_end=at_dead_end,
        neighbor_size=size,
        sizes=sizes,
        frontier_size=-1 if frontier_size is None and vertex_bias is not None else frontier_size,
        per_layer=per == "layer",
        replace=bool(replace),
        revisit=frontier_size is not None if revisit is None else bool(revisit),
        weight=weight,
        searches_rows=2,
        groups=groups,
        group_count=group_count,
    )
