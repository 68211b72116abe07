"""The expression tree that a traced bias becomes."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any, Literal

from nx_csaw._graph.columns import Column

Kind = Literal["number", "truth", "vertex"]
_LONGEST_TABLE = 2**12  # of a sampler that is worth remembering


@dataclass(frozen=True, eq=False)
class Node:
    """`value` is a constant's number, a table, the number of one of a job's inputs, an attribute's
    `Column`, or the salt that keeps one random draw apart from the others."""

    op: str
    kind: Kind
    args: tuple[Node, ...] = ()
    value: Any = None

    def descendants(self) -> list[Node]:
        """This node and all below it, once each, operands first."""
        return [*self._below, self]

    @cached_property
    def _below(self) -> list[Node]:
        found: list[Node] = []
        seen: set[Node] = set()
        pending = [(arg, False) for arg in reversed(self.args)]
        while pending:
            node, expanded = pending.pop()
            if expanded:
                found.append(node)
            elif node not in seen:
                seen.add(node)
                pending.append((node, True))
                pending.extend((arg, False) for arg in reversed(node.args))
        return found

    @cached_property
    def ops(self) -> frozenset[str]:
        return frozenset(node.op for node in self.descendants())


SRC, DST, PREV, START = (Node(name, "vertex") for name in ("src", "dst", "prev", "start"))
NO_VERTEX = Node("none", "vertex")
ONE = Node("one", "number")
ALWAYS = Node("eq", "truth", (ONE, ONE))
HOP = Node("hop", "number")
INSTANCE = Node("instance", "number")
GROUP = Node("group", "number")
NO_PARTS = Node("parts", "number")  # its operands are a key, in lexicographic order
EDGE_NUMBER = Node("edge_column", "number", value=Column(True, None, "row"))
TABLE_OPS = ("lookup", "contains")
PROBE_OPS = frozenset({"has_edge", "common_neighbors"})  # they search the row of a vertex

# What makes a bias differ between two visits to one arc.
DYNAMIC_OPS = PROBE_OPS | {"prev", "start", "hop", "instance", "random", "random_vertex", "visited"}
DYNAMIC_OPS |= {"prev_column", "group", "vertex_number", "input", "in_input"}


def parts(*key: Node) -> Node:
    return Node("parts", "number", key)


def constant(value: float) -> Node:
    return Node("constant", "number", value=float(value))


def is_static(node: Node) -> bool:
    return node.ops.isdisjoint(DYNAMIC_OPS)


def factors(node: Node) -> list[Node]:
    if node.op == "mul":
        return factors(node.args[0]) + factors(node.args[1])
    if node.op == "div" and not is_static(node):
        return [*factors(node.args[0]), Node("div", "number", (ONE, node.args[1]))]
    return [] if node.op == "one" else [node]


def product(terms: list[Node]) -> Node:
    return reduce(lambda x, y: Node("mul", "number", (x, y)), terms) if terms else ONE


def interned(root: Node) -> Node:
    """The same expression, in which parts that are written alike are one node."""
    known: dict[Hashable, Node] = {}
    new: dict[Node, Node] = {}
    for node in root.descendants():
        args, value = tuple(new[arg] for arg in node.args), node.value
        if node.op in (*TABLE_OPS, "constant"):
            value = value.hex() if node.op == "constant" else id(value)
        same = node if args == node.args else Node(node.op, node.kind, args, node.value)
        new[node] = known.setdefault((node.op, node.kind, value, args), same)
    return new[root]


def are_alike(first: Node, second: Node) -> bool:
    return len(set(interned(Node("pair", "number", (first, second))).args)) == 1


def substituted(root: Node, replacements: Mapping[Node, Node]) -> Node:
    new = dict(replacements)
    for node in root.descendants():
        if node not in new:
            new[node] = Node(node.op, node.kind, tuple(new[arg] for arg in node.args), node.value)
    return new[root]


@dataclass(frozen=True)
class Rules:
    """A traced sampler."""

    edge_bias: Node = ONE
    vertex_bias: Node = ONE
    update: Node = DST
    dead_end: Node = NO_VERTEX
    neighbor_size: Node = ONE
    sizes: tuple[int, ...] | None = (1,)  # `neighbor_size` hop by hop, unless it is drawn
    mean_size: float = 2.0  # a guess at a drawn size, which only sizes batches
    frontier_size: int | None = None  # -1: every vertex of positive bias
    per_layer: bool = False
    replace: bool = False
    revisit: bool = False
    weight: Hashable = None  # the attribute that frames report
    # Which of the faster plans may be used, since each changes the draws and a pickle replays those
    # that it was made with. With 0, as in release 0.1.0, rows are scanned. With 1, as in 0.2.0,
    # they may be searched. With 2, a walk also tries rejection within a weighted range.
    searches_rows: int = 0
    # A static key of one part. Each group of a row is a pool, and the first `group_count` pick.
    groups: Node = NO_PARTS
    group_count: int = 1
    # A static key. Where `is_ranked` holds, the pool is the `neighbor_size` last arcs of positive
    # bias in its order, and then in that of the edges' numbers.
    rank: Node = NO_PARTS
    is_ranked: Node = ALWAYS

    def __setstate__(self, state: dict[str, Any]) -> None:
        """What an older pickle had cached knows nothing of the later fields."""
        vars(self).update({name: state[name] for name in state.keys() & self.__dataclass_fields__})

    @property
    def _roots(self) -> tuple[Node, ...]:
        functions = self.edge_bias, self.vertex_bias, self.update, self.dead_end, self.neighbor_size
        return *functions, self.groups, self.rank, self.is_ranked

    @property
    def orders_rows(self) -> bool:
        return bool(self.groups.args or self.rank.args)

    @cached_property
    def nodes(self) -> list[Node]:
        return [node for root in self._roots for node in root.descendants()]

    @cached_property
    def cache_key(self) -> Hashable:
        """Equal for two traces that sample alike. None if a table is too long to keep."""
        places: dict[Node, int] = {}
        parts: list[Hashable] = [self.per_layer, self.searches_rows, self.replace, self.revisit]
        parts += [self.sizes, self.frontier_size, self.group_count]
        for node in self.nodes:
            value = node.value
            if node.op in TABLE_OPS:
                if len(value) > _LONGEST_TABLE:
                    return None
                value = value.tobytes()
            elif node.op == "constant":
                value = value.hex()  # 0.0 equals -0.0
            places[node] = len(parts)
            parts.append((node.op, node.kind, value, *[places[arg] for arg in node.args]))
        return *parts, *[places[root] for root in self._roots]

    @cached_property
    def ops(self) -> frozenset[str]:
        return frozenset(node.op for node in self.nodes)

    @cached_property
    def columns(self) -> list[Column]:
        return list(dict.fromkeys(n.value for n in self.nodes if isinstance(n.value, Column)))
