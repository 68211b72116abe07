"""Traced numbers: each operator adds a node to the expression, and computes nothing."""

from __future__ import annotations

import numbers
import operator
from collections.abc import Callable, Hashable, Sequence
from typing import Any, NoReturn

import numpy as np

from nx_csaw._graph.attributes import is_time, nanoseconds
from nx_csaw._graph.columns import Column

from . import tree
from .tree import Node

_UFUNCS: dict[str, Callable[[Any, Any], Any]] = {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "floor_divide": operator.floordiv,
    "remainder": operator.mod,
    "power": operator.pow,
    "less": operator.lt,
    "less_equal": operator.le,
    "greater": operator.gt,
    "greater_equal": operator.ge,
    "equal": operator.eq,
    "not_equal": operator.ne,
    "bitwise_and": operator.and_,
    "bitwise_or": operator.or_,
    "bitwise_xor": operator.xor,
}


class Traced:
    __hash__ = None  # type: ignore[assignment]

    def __init__(self, node: Node) -> None:
        self._node = node

    def __bool__(self) -> NoReturn:
        raise TypeError(
            "a bias is traced once, so Python's `if`, `and`, `or`, `not`, `min`, `max` and chained "
            "comparisons cannot see its values. Write csaw.where(condition, a, b) for `a if "
            "condition else b`, combine conditions with & | ~, and use csaw.minimum and "
            "csaw.maximum"
        )

    def __float__(self) -> NoReturn:
        raise TypeError(
            "a traced value is not a Python number. Use csaw.sqrt, csaw.exp and csaw.log, and "
            "keep per-node or per-edge data in attributes"
        )

    __index__ = __float__

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **kwargs: Any) -> Any:
        """`np.float64(2) * value` arrives here."""
        if ufunc.__name__ not in _UFUNCS or method != "__call__":
            self.__float__()
        return _UFUNCS[ufunc.__name__](
            *(x if isinstance(x, Traced) else Value(number(np.asarray(x)[()])) for x in inputs)
        )


def number(value: Any) -> Node:
    if isinstance(value, Value):
        node = value._node
        return node if node.kind == "number" else Node("as_number", "number", (node,))
    if is_time(value):  # first, since NumPy's durations also pass for integers
        return tree.constant(nanoseconds(value))
    if isinstance(value, numbers.Real | np.bool_):
        return tree.constant(float(value))
    hint = "; use its .degree or an attribute" if isinstance(value, Traced) else ""
    raise TypeError(f"expected a number in a bias, not {value!r}{hint}")


def truth(value: Any) -> Node:
    if isinstance(value, Value) and value._node.kind == "truth":
        return value._node
    return Node("ne", "truth", (number(value), tree.constant(0)))


def _arithmetic(op: str, flipped: bool = False) -> Callable[[Value, Any], Value]:
    def method(self: Value, other: Any) -> Value:
        return apply(op, *((other, self) if flipped else (self, other)))

    return method


def _comparison(op: str) -> Callable[[Value, Any], Value]:
    def compare(self: Value, other: Any) -> Value:
        node, column = number(self), self._node.value
        is_attribute = node.op in ("edge_column", "node_column", "prev_column")
        if is_attribute and column.kind == "number" and is_time(other):  # which needs its zone
            versus = column._replace(kind="versus", value=(other, column.value))
            node, other = Node(node.op, "number", node.args, versus), 0
        return Value(Node(op, "truth", (node, number(other))))

    return compare


def _logic(op: str) -> Callable[[Value, Any], Value]:
    return lambda self, other: Value(Node(op, "truth", (truth(self), truth(other))))


def _same_attribute(*nodes: Node) -> bool:
    """Such as `e.src["club"]` and `e.dst["club"]`, which can be equal without being numbers."""
    first, second = (node.value for node in nodes)
    both = isinstance(first, Column) and isinstance(second, Column)
    return both and first[:3] == second[:3] and first.kind == "number"


def apply(op: str, *operands: Any) -> Value:
    return Value(Node(op, "number", tuple(map(number, operands))))


class Value(Traced):
    """A float64, or a truth value, which counts as 0 or 1."""

    __add__, __radd__ = _arithmetic("add"), _arithmetic("add", True)
    __sub__, __rsub__ = _arithmetic("sub"), _arithmetic("sub", True)
    __mul__, __rmul__ = _arithmetic("mul"), _arithmetic("mul", True)
    __truediv__, __rtruediv__ = _arithmetic("div"), _arithmetic("div", True)
    __pow__, __rpow__ = _arithmetic("power"), _arithmetic("power", True)
    __lt__, __le__ = _comparison("lt"), _comparison("le")
    __gt__, __ge__ = _comparison("gt"), _comparison("ge")
    __and__, __rand__ = _logic("and"), _logic("and")
    __or__, __ror__ = _logic("or"), _logic("or")
    __xor__, __rxor__ = _logic("ne"), _logic("ne")

    def __eq__(self, other: Any) -> Value:  # type: ignore[override]
        if isinstance(other, Value) and _same_attribute(self._node, other._node):
            sides = (
                Node(n.op, n.kind, n.args, n.value._replace(kind="category"))
                for n in (self._node, other._node)
            )
            return Value(Node("eq", "truth", tuple(sides)))
        if isinstance(other, Traced | numbers.Real | np.bool_) or is_time(other):
            return _comparison("eq")(self, other)
        return self._is(other)

    def __ne__(self, other: Any) -> Value:  # type: ignore[override]
        return ~self.__eq__(other)

    def _is(self, value: Hashable) -> Value:
        """Whether an attribute, of any type, has this value."""
        node = self._node
        if not isinstance(node.value, Column) or node.value.kind != "number":
            raise TypeError(f"only an attribute can be compared with {value!r}")
        column = node.value._replace(kind="equals", value=value)
        return Value(Node(node.op, "number", node.args, column)) > 0

    def __invert__(self) -> Value:
        return Value(Node("not", "truth", (truth(self),)))

    def __neg__(self) -> Value:
        return apply("neg", self)

    def __pos__(self) -> Value:
        return self

    def __abs__(self) -> Value:
        return apply("abs", self)

    def __floordiv__(self, other: Any) -> Value:
        return apply("floor", self / other)

    def __rfloordiv__(self, other: Any) -> Value:
        return apply("floor", other / self)

    def __mod__(self, other: Any) -> Value:
        return apply("sub", self, self // other * other)

    def __rmod__(self, other: Any) -> Value:
        return Value(number(other)) % self

    def __repr__(self) -> str:
        return f"<traced {self._node.kind}>"


def lookup(table: Sequence[float], index: Node) -> Value:
    """`table[index]`, with the last entry past the end. The table is a run-time parameter."""
    return Value(Node("lookup", "number", (index,), np.asarray(table, np.float64)))


def from_input(table: int, index: Node) -> Value:
    """`lookup` in one of the job's inputs."""
    return Value(Node("input", "number", (index,), table))


def in_input(table: int, x: Value) -> Value:
    """`isin`, for one of the job's inputs that `as_set` made."""
    return Value(Node("in_input", "truth", (x._node,), table))


def as_set(values: Any) -> Any:
    """A table for a search. NaN, which equals nothing, keeps it from being empty."""
    return np.unique(np.append(np.asarray(values, np.float64), np.nan))
