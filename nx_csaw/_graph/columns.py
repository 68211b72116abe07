"""Attributes as the float64 columns that kernels read, checked once for the whole graph."""

import functools
import math
from collections.abc import Hashable
from typing import Any, Literal, NamedTuple

import numpy as np

from . import arrays, derived
from .arrays import Array, namespace
from .attributes import Attributes, NotNumericError, Numbers, is_time
from .data import GraphData
from .times import TimeScale

Kind = (
    Literal["number", "weight", "equals", "versus", "among", "category", "high", "low", "row"]
    | Literal["self_loop", "in_degree", "common_neighbors", "mean", "std", "rank", "next"]
)
_DERIVED_FOR_NODES = ("self_loop", "in_degree", "mean", "std")
LOW_BITS = 32
_MOST_LISTED = 12
_COMFORTABLE = 2.0**900


class Column(NamedTuple):
    """How to make a column from an attribute.

    `weight` is a number that must be finite and not negative. `equals` is 1 where the attribute
    is `value`, and `versus` is −1, 0 or 1 as it is before, at or after a time: its `value` is
    that time and a default. `category` is a number, or else a code that equal values share.
    `high` and `low` are the halves of an integer too wide for a float, such as a time
    in nanoseconds. For the other kinds, `value` stands in for a missing attribute, which is an
    error if it is None. `among` is the attribute's place in the tuple `value`, or else that
    tuple's length. `row` is an edge's number.

    The other kinds are `derived` from the rows. `mean` and `std` are of a node's arcs.
    `next` is the time at which the next arc leaves an arc's target. Its `value` is the weight that
    this must have some of, whether it must be strictly later, and the kind of number.
    """

    on_edges: bool
    name: Hashable
    kind: Kind = "number"
    value: Any = None
    inward: bool = False  # in the order of the in-arcs, which only a lowered program asks for

    @property
    def reads_edges(self) -> bool:
        return self.on_edges or self.kind in ("mean", "std")


def _attributes(graph: GraphData, column: Column) -> Attributes:
    data = graph.edge_data if column.on_edges else graph.node_data
    if not data.knows(column.name):
        owner = "edge" if column.on_edges else "node"
        listed = ", ".join(map(repr, data.names())) or "none"
        raise ValueError(
            f"the graph has no {owner} column {column.name!r}; its {owner} columns are: {listed}"
        )
    return data


def _complaint(graph: GraphData, column: Column, row: int, problem: str) -> ValueError:
    owner = (
        f"edge {graph.name_edge(row)}" if column.on_edges else f"node {graph.labels_at([row])[0]!r}"
    )
    return ValueError(f"{column.name!r} of the {owner} {problem}")


def numbers(graph: GraphData, column: Column) -> Numbers:
    try:
        return _attributes(graph, column).numbers(column.name)
    except NotNumericError as error:
        if column.kind == "category":
            return graph.cached(("codes", column), lambda: _codes(graph, column))
        raise _complaint(graph, column, error.row, f"is {error.value!r}, {error.problem}") from None


def time_scale(graph: GraphData, column: Column) -> TimeScale:
    """Return how an attribute counts time. Raise ValueError if nothing has it."""
    data, owner = _attributes(graph, column), "edge" if column.on_edges else "node"
    found = numbers(graph, column)
    if found.missing is not None and bool(found.missing.all()):
        listed = ", ".join(map(repr, data.names())) or "none"
        raise ValueError(f"no {owner} has the attribute {column.name!r}; theirs are: {listed}")
    example = data.values(column.name, np.arange(1))[0] if found.is_time and len(data) else None
    return TimeScale(f"the {owner}s' {column.name!r}", found, example)


def _floats(found: Numbers, column: Column) -> Array:
    values = found.values
    if column.kind == "high":
        values = values >> LOW_BITS
    elif column.kind == "low":
        values = values & (2**LOW_BITS - 1)
    values = values.astype(np.float64, copy=False)
    if found.missing is None or column.value is None:
        return values
    return namespace(values).where(found.missing, float(column.value), values)


class Extent(NamedTuple):
    least: float  # NaN if the column holds one
    greatest: float
    scale: float = 1.0  # the power of two that its values were multiplied by


def extent(graph: GraphData, column: Column) -> Extent:
    """A column's range. Raises ValueError, naming the edge or node, if a value is not allowed."""
    if column.kind in _DERIVED_FOR_NODES:
        values = _derived_for_nodes(graph, column)
        return Extent(float(values.min(initial=0)), float(values.max(initial=0)))
    if column.kind in ("rank", "next"):
        if math.isnan(extent(graph, Column(True, column.name)).least):
            raise ValueError(f"the edges' {column.name!r} includes NaN, which has no rank")
        if column.kind == "next":
            return Extent(-math.inf, math.inf)
        return Extent(1.0, max(graph.csr.max_degree, 1))
    if column.kind == "row":
        return Extent(0.0, max(len(graph.edge_data) - 1.0, 0.0))
    return graph.cached(("extent", column), lambda: _measure(graph, column))


def _check_comparable(graph: GraphData, column: Column) -> None:
    """A comparison that could never be true is a slip."""
    data = _attributes(graph, column)
    if not column.on_edges and len(data) and column.name not in data.names():
        raise ValueError(f"no node has the attribute {column.name!r}")
    if isinstance(column.value, str) and any(
        map(is_time, data.values(column.name, np.arange(min(len(data), 1))))
    ):
        raise ValueError(
            f"{column.name!r} holds times: compare it with a time, not with {column.value!r}"
        )


def _check_present(graph: GraphData, column: Column) -> None:
    data, absent = _attributes(graph, column), set(range(len(column.value)))
    for low, high in arrays.spans(len(data)):
        places = data.places(column.name, column.value, np.arange(low, high))
        if not (absent := absent - set(namespace(places).unique(places).tolist())):
            return
    if absent:
        seen = dict.fromkeys(data.values(column.name, np.arange(min(len(data), arrays.PIECE))))
        some = ", ".join([repr(value) for value in seen if value is not None][:_MOST_LISTED])
        raise ValueError(
            f"no edge's {column.name!r} is {column.value[min(absent)]!r}. "
            + (f"Among its values are {some}" if some else "No edge has that attribute")
        )


def _codes(graph: GraphData, column: Column) -> Numbers:
    data, known = _attributes(graph, column), dict[Hashable, int]()
    values = data.values(column.name, np.arange(len(data)))
    coded = np.array([known.setdefault(value, len(known)) for value in values])
    # Shifted far from any number that may stand in for a missing value.
    return Numbers(coded - 2**52, coded == known[None] if None in known else None)


def _measure(graph: GraphData, column: Column) -> Extent:
    if column.kind == "equals":
        _check_comparable(graph, column)
        return Extent(0.0, 1.0)
    if column.kind == "versus":
        extent(graph, Column(column.on_edges, column.name, "number", column.value[1]))
        values_at(graph, column, np.arange(0))  # which refuses a time of another kind
        return Extent(-1.0, 1.0)
    if column.kind == "among":
        _check_present(graph, column)
        return Extent(0.0, len(column.value))
    found = numbers(graph, column)
    if found.is_time and column.kind == "weight":
        raise _complaint(graph, column, 0, "is a time, not a weight")
    least, greatest, smallest = math.inf, -math.inf, math.inf
    for low, piece in arrays.passes(found.values):
        xp, missing = namespace(piece), None
        if found.missing is not None:
            missing = arrays.read(found.missing, low, low + len(piece))
            if column.value is None and bool(missing.any()):
                hint = (
                    "is missing; give it a value, or in a bias a default with .get(name, default)"
                )
                raise _complaint(graph, column, low + int(missing.argmax()), hint)
        values = _floats(Numbers(piece, missing), column)
        if column.kind == "weight":
            if len(bad := xp.flatnonzero(~((values >= 0) & (values < math.inf)))):
                problem = f"is {piece[int(bad[0])]}; a weight must be finite and not negative"
                raise _complaint(graph, column, low + int(bad[0]), problem)
            smallest = min(smallest, float(xp.where(values > 0, values, math.inf).min()))
        least = float(np.minimum(least, float(values.min())))
        greatest = float(np.maximum(greatest, float(values.max())))
    if least > greatest:
        return Extent(1.0, 1.0)
    scale = _centring(smallest, greatest) if smallest < math.inf else 1.0
    return Extent(least * scale, greatest * scale, scale)


def _centring(smallest: float, greatest: float) -> float:
    """A power of two that moves extreme weights to where a factor neither overflows nor zeroes
    them. Ratios, which are all that a weight means, stay exact."""
    if smallest > 1 / _COMFORTABLE and greatest < _COMFORTABLE:
        return 1.0
    low, high = math.frexp(smallest)[1], math.frexp(greatest)[1]
    return 1.0 if high - low > 2000 else 2.0 ** max(-1000, min(-(low + high) // 2, 1000))


def _versus(graph: GraphData, column: Column, rows: Array) -> Array:
    (time, default), found = column.value, numbers(graph, column).take(rows)
    bound = time_scale(graph, column).count("a time in a bias", time, math.floor)
    signs = (found.values > bound).astype(float) - (found.values < bound)
    if found.missing is None or default is None:
        return signs
    return namespace(signs).where(found.missing, np.sign(float(default) - bound), signs)


def values_at(graph: GraphData, column: Column, rows: Array) -> Array:
    """A column at some edges or nodes, unscaled."""
    if column.kind == "equals":
        return _attributes(graph, column).equals(column.name, column.value, rows).astype(float)
    if column.kind == "among":
        return _attributes(graph, column).places(column.name, column.value, rows).astype(float)
    if column.kind == "versus":
        return _versus(graph, column, rows)
    if column.kind == "row":
        return rows.astype(float)
    return _floats(numbers(graph, column).take(rows), column)


def arc_column(graph: GraphData, column: Column, low: int, high: int) -> Array:
    """An edge column for the arcs from `low` to `high`."""
    if column.inward:
        return arc_column(graph.reversed(False), column._replace(inward=False), low, high)
    if column.kind in ("common_neighbors", "rank", "next"):
        return _derived_for_arcs(graph.on_host(), column, low, high)
    scale = extent(graph, column).scale
    values = values_at(graph, column, graph.csr.edges_between(low, high))
    return values if scale == 1.0 else values * scale


def node_column(graph: GraphData, column: Column) -> Array:
    if column.kind in _DERIVED_FOR_NODES:
        return _derived_for_nodes(graph, column)
    extent(graph, column)
    return values_at(graph, column, namespace(graph.csr.offsets).arange(len(graph)))


def _derived_for_nodes(graph: GraphData, column: Column) -> Array:
    host = graph.on_host()
    if not column.reads_edges:
        count = derived.self_loops if column.kind == "self_loop" else derived.in_degrees
        return graph.cached(column.kind, lambda: count(host.csr))
    values = functools.partial(arc_column, host, Column(True, column.name, "number", column.value))
    found = graph.cached(("moments", column.name), lambda: derived.moments(host.csr, values))
    return found[column.kind == "std"]


def _derived_for_arcs(graph: GraphData, column: Column, low: int, high: int) -> Array:
    """Integers are compared as such, so no nanosecond is lost."""
    options: tuple[Any, ...] = column.value or (None, False, "number")
    csr, (weight, strict, kind) = graph.csr, options
    if low == high:
        return np.empty(0)
    src, dst = csr.sources_between(low, high), arrays.read(csr.targets, low, high)
    if column.kind == "common_neighbors":
        return derived.common_neighbors(csr, src, dst)

    def exact(low: int, high: int) -> Array:
        found = numbers(graph, Column(True, column.name)).take(csr.edges_between(low, high)).values
        return found.astype({"i": np.int64, "u": np.uint64}.get(found.dtype.kind, np.float64))

    def usable(low: int, high: int) -> Array:
        found = exact(low, high)
        if weight is not None:
            never = math.inf if found.dtype.kind == "f" else np.iinfo(found.dtype).max
            found[arc_column(graph, Column(True, weight, "weight", 1.0), low, high) == 0] = never
        return found

    rows = graph.cached(("sorted", column.name, weight), lambda: derived.SortedRows(csr, usable))
    own = exact(low, high)
    if column.kind == "rank":
        return rows.ranks(src, own)
    return _floats(Numbers(rows.following(dst, own, strict), None), Column(True, None, kind))
