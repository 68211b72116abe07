"""Writes an expression tree back as the Python that a user would write, for a `repr`."""

from typing import NamedTuple

from nx_csaw._graph.columns import Column

from .tree import Node

_LONGEST = 200  # characters. A tree shares its parts, so its text can double at each level
_COMPARISON, _OR, _AND, _SUM, _PRODUCT, _UNARY, _POWER, _ATOM = range(8)
_INFIX = {
    "lt": ("<", _COMPARISON),
    "le": ("<=", _COMPARISON),
    "gt": (">", _COMPARISON),
    "ge": (">=", _COMPARISON),
    "eq": ("==", _COMPARISON),
    "ne": ("!=", _COMPARISON),
    "same": ("==", _COMPARISON),
    "or": ("|", _OR),
    "and": ("&", _AND),
    "add": ("+", _SUM),
    "sub": ("-", _SUM),
    "mul": ("*", _PRODUCT),
    "div": ("/", _PRODUCT),
    "power": ("**", _POWER),
}


class _Text(NamedTuple):
    text: str
    binding: int = _ATOM

    def within(self, binding: int) -> str:
        return self.text if self.binding >= binding else f"({self.text})"


def _number(value: float) -> str:
    return repr(value).removesuffix(".0")


def _attribute(owner: str, column: Column, missing: float | None) -> _Text:
    if column.kind == "equals":
        return _Text(f"{owner}[{column.name!r}] == {column.value!r}", _COMPARISON)
    if column.kind == "versus":
        return _Text(f"sign({owner}[{column.name!r}] - {column.value[0]!r})")
    if column.value == missing:
        return _Text(f"{owner}[{column.name!r}]")
    return _Text(f"{owner}.get({column.name!r}, {_number(column.value)})")


def _infix(symbol: str, binding: int, left: _Text, right: _Text) -> _Text:
    on_left = binding + (binding in (_COMPARISON, _POWER))
    return _Text(f"{left.within(on_left)} {symbol} {right.within(binding + 1)}", binding)


def _text(node: Node, known: dict[Node, _Text], argument: str) -> _Text:
    args = [known[arg] for arg in node.args]
    match node.op:
        case "one" | "constant":
            value = 1.0 if node.op == "one" else node.value
            return _Text(_number(value), _UNARY if value < 0 else _ATOM)
        case "none":
            return _Text("DROP")
        case "src" if argument == "v":
            return _Text("v")
        case "src" | "dst" | "prev" | "start" | "hop":
            return _Text(f"{argument}.{node.op}")
        case "random" | "random_vertex":
            return _Text(f"{argument}.{node.op}()")
        case "vertex_number":
            return _Text(f"{args[0].text}.random()")
        case "contains":
            return _Text(
                f"isin({args[0].text}, [{', '.join(map(_number, node.value[:-1].tolist()))}])"
            )
        case "edge_column" if node.value.kind == "row":
            return _Text("e.number")
        case "edge_column" if node.value.kind == "rank":
            return _Text(f"e.rank({node.value.name!r})")
        case "node_column" if node.value.reads_edges:
            return _Text(f"{args[0].text}.{node.value.kind}({node.value.name!r})")
        case "degree" | "in_degree" | "visited":
            return _Text(f"{args[0].text}.{node.op}")
        case "has_edge" | "common_neighbors":
            return _Text(f"{args[0].text}.{node.op}({args[1].text})")
        case "arc_column":
            missing = 1.0 if node.args[3].value == 0 else None
            return _attribute(f"{args[0].text}.edge_to({args[1].text})", node.value, missing)
        case "edge_column" | "prev_column":
            return _attribute("e" if node.op == "edge_column" else "e.prev_edge", node.value, 1.0)
        case "node_column":
            return _attribute(args[0].text, node.value, None)
        case "as_number":
            return args[0]
        case "gt" if getattr(node.args[0].value, "kind", None) == "equals":
            return args[0]
        case "not" if node.args[0].op in ("same", "eq"):
            return _infix("!=", _COMPARISON, *(known[arg] for arg in node.args[0].args))
        case "not" | "neg":
            return _Text(("~" if node.op == "not" else "-") + args[0].within(_UNARY), _UNARY)
        case "floor":
            return _infix("//", _PRODUCT, *(known[arg] for arg in node.args[0].args))
    if node.op in _INFIX:
        return _infix(*_INFIX[node.op], *args)
    return _Text(f"{node.op}({', '.join(arg.text for arg in args)})")


def show(root: Node, argument: str) -> str:
    """`argument` is "e" for a function of an edge, and "v" for one of a vertex."""
    known: dict[Node, _Text] = {}
    for node in root.descendants():
        text, binding = _text(node, known, argument)
        known[node] = _Text(text if len(text) <= _LONGEST else f"{text[:_LONGEST]}...", binding)
    return f"lambda {argument}: {known[root].text}"
