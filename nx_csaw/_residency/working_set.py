"""What one run needs of a graph: its kernels' program, and the arrays that they read."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from nx_csaw._bias import tree
from nx_csaw._bias.lower import Lowered, lower
from nx_csaw._bias.plan import Plan, Shape
from nx_csaw._bias.tree import Node, Rules
from nx_csaw._graph.columns import Column
from nx_csaw._graph.data import GraphData
from nx_csaw_kernels.layout import NONE, Flags

# Each table's element type, and its elements per arc; `returns` has them per vertex, and
# `keys` for each part of the key.
TABLES = {
    "alias": (np.int32, 3),
    "alias_arcs": (np.int32, 1),
    "ctps": (np.int64, 1),
    "sums": (np.float64, 2),
    "returns": (np.float64, 2),
    "keys": (np.float64, 1),
    "types": (np.uint8, 1),
    "runs": (np.int32, 1),
    "keyed_targets": (np.int32, 1),
    "moves": (np.int32, 1),
}


@dataclass(frozen=True)
class WorkingSet:
    """Works out from a plan which program the kernels run, and which tables and columns they read.
    It holds no array: a prepared sampler uses it to size the tables, and then to build them."""

    graph: GraphData
    rules: Rules
    plan: Plan
    shape: Shape
    reports_arcs: bool
    hashed: bool = False
    partitioned: bool = False

    def _functions(self) -> dict[str, Node]:
        """Return the expressions that the kernels evaluate, so that no unused column is loaded."""
        rules, plan = self.rules, self.plan
        functions = {"update": rules.update}
        if self.shape == "walk":
            functions["dead_end"] = rules.dead_end
        else:
            functions["vertex_bias"] = rules.vertex_bias
        if self.shape == "expand":
            functions |= {"neighbor_size": rules.neighbor_size, "is_ranked": rules.is_ranked}
        if self.may_scan and (plan.method, plan.table) != ("static", "sums"):  # or its leaves do
            functions["edge_bias"] = plan.bias
        if plan.method == "bounded":
            functions["factor"] = plan.factor
            functions["factor_given"] = plan.factor_given or tree.ONE
            functions["static_bias"] = tree.ONE if self.shape == "expand" else plan.static
        return functions

    @cached_property
    def may_scan(self) -> bool:
        """Whether a kernel may evaluate the bias of a whole row, and so needs scratch memory."""
        method = self.plan.method
        return method in ("bounded", "general") or (method == "static" and self.shape == "expand")

    @property
    def _reads_arc(self) -> bool:
        """Whether it matters which arc a step takes, and not only where that leads."""
        factor, rules = self.plan.factor, self.rules
        of_the_arc = {"edge_column", "common_neighbors"} & (factor.ops | rules.update.ops)
        reads_columns = "prev_column" in rules.ops or bool(of_the_arc)
        return self.reports_arcs or reads_columns or "random" in factor.ops

    @property
    def _reads_returns(self) -> bool:
        plan = self.plan
        if self.rules.per_layer and self.shape == "expand":
            return plan.table is not None
        finds_arcs = plan.surplus > 0 or plan.distant_from != NONE
        return finds_arcs and (plan.table is not None or self.graph.csr.has_parallel_arcs)

    @property
    def _is_symmetric(self) -> bool:
        plan = self.plan
        if not (plan.factor_given and plan.surplus) or plan.distant_from != NONE:
            return False
        return not (self.graph.directed or self._reads_returns or self._reads_arc)

    @property
    def _is_by_type(self) -> bool:
        """Whether the graph's rows are in the order of the key already, which is a small type."""
        kept, groups = self.plan.range, self.rules.groups.args
        if not (kept and groups and kept.by_equality and len(kept.key + kept.ties) == 1):
            return False
        return self.graph.csr.by_type and self.rules.group_count < 256

    @cached_property
    def lowered(self) -> Lowered:
        flags = Flags(
            ALIAS=self.plan.table == "alias",
            CTPS=self.plan.table == "ctps",
            SUMS=self.plan.table == "sums",
            COMMON=self.plan.distant_from != NONE,
            RETURNS=self._reads_returns,
            SECOND_ORDER=self.plan.factor_given is not None,
            SYMMETRIC=self._is_symmetric,
            REJECTION=self.plan.method == "bounded",
            SCAN=self.plan.method == "general",
            WALKING=self.shape == "walk",
            LAYERS=self.shape == "expand" and self.rules.per_layer,
            GROUPS=bool(self.rules.groups.args),
            BY_TYPE=self._is_by_type,
            RANKED=bool(self.rules.rank.args),
            HASHED=self.hashed,
            PARTITIONED=self.partitioned,
        )
        return lower(self._functions(), flags, self.graph.directed, self.plan.range)

    @cached_property
    def tables(self) -> list[str]:
        plan, flags = self.plan, self.lowered.program.flags
        names: list[str] = [plan.table] if plan.table else []
        if plan.table == "alias" and self._reads_arc:
            names.append("alias_arcs")
        if flags.RETURNS:
            names.append("returns")
        if flags.BY_TYPE:
            names += ["types", "runs"]
        elif plan.range:
            names += ["keys", *["runs"] * flags.RUNS, *["keyed_targets"] * self._looks_at_rows]
            if self.reports_arcs or self.may_scan or self.columns(on_edges=True):
                names.append("moves")
        return names

    def width(self, table: str) -> int:
        return TABLES[table][1] * (self.lowered.program.flags.KEYS if table == "keys" else 1)

    @property
    def _looks_at_rows(self) -> bool:
        """Whether a kernel reads the targets of a row. An alias table holds its own."""
        return self.plan.table != "alias" or self.may_scan

    @property
    def reads_targets(self) -> bool:
        is_in_order = self._is_by_type or not self.plan.range
        return (self._looks_at_rows and is_in_order) or bool(self.rules.ops & tree.PROBE_OPS)

    def columns(self, on_edges: bool) -> list[Column]:
        return [column for column in self.lowered.columns if column.on_edges == on_edges]

    @cached_property
    def arc_bytes(self) -> int:
        tables = ((TABLES[name][0], self.width(name)) for name in self.tables if name != "returns")
        return (
            4 * self.reads_targets
            + 8 * len(self.columns(on_edges=True))
            + 8 * self.lowered.program.flags.HASHED
            + sum(np.dtype(dtype).itemsize * width for dtype, width in tables)
        )

    @property
    def fixed_bytes(self) -> int:
        """The size of the per-node arrays, which stay loaded in a partitioned run too."""
        words = 1 + self.lowered.reads_in_arcs + 2 * ("returns" in self.tables)
        return 8 * (len(self.graph) + 1) * (words + len(self.columns(on_edges=False)))

    @property
    def unpartitioned_bytes(self) -> int:
        """The least memory in which the sampler runs without partitions."""
        return replace(self, hashed=False, partitioned=False).total_bytes

    @cached_property
    def total_bytes(self) -> int:
        return self.fixed_bytes + self.arc_bytes * self.graph.csr.arc_count
