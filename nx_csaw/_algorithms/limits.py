"""Keeping a traversal to some edges: those not excluded, those of a period, and the latest.

Each limit is a factor of the edge bias. Its values are inputs of the job and no part of the rules,
so calls that differ only in them share a prepared sampler.
"""

import dataclasses
import math
from collections.abc import Callable, Hashable, Iterable
from typing import Any

import numpy as np

from nx_csaw import _checks
from nx_csaw._bias import tree
from nx_csaw._bias.language import Edge
from nx_csaw._bias.tree import Rules
from nx_csaw._bias.values import Value, as_set, from_input, in_input
from nx_csaw._graph.arrays import Array
from nx_csaw._graph.data import GraphData
from nx_csaw._residency.prepared import EXCLUDED_TABLE, FIRST_TIME_TABLE, Inputs

from .clock import Clock, earlier, in_order, is_many

_EDGE = Edge(iter(()))


class Limits:
    """Adds limits to some rules one by one, and collects the inputs that they read."""

    def __init__(self, rules: Rules) -> None:
        self.rules = rules
        self._inputs = Inputs()
        self._counts: dict[str, int] = {}  # of the arguments that have a time for each instance

    @property
    def inputs(self) -> Inputs | None:
        return None if self.rules.ops.isdisjoint({"input", "in_input"}) else self._inputs

    def require(self, condition: Value) -> None:
        bias = Value(self.rules.edge_bias) * condition
        self.rules = dataclasses.replace(self.rules, edge_bias=bias._node)

    def exclude(self, edges: Array, stride: int = 0) -> None:
        """Leave out some edges. With a `stride`, each is a number plus so many times an
        instance."""
        self._inputs = self._inputs._replace(excluded=as_set(edges))
        code = _EDGE.number + stride * Value(tree.INSTANCE) if stride else _EDGE.number
        self.require(~in_input(EXCLUDED_TABLE, code))

    def seed_time(self, tables: list[Array]) -> list[Value]:
        """Return an instance's own time, as a bias reads it from tables that `Clock.tables`
        gave."""
        first = FIRST_TIME_TABLE + len(self._inputs.times)
        self._inputs = self._inputs._replace(times=(*self._inputs.times, *tables))
        return [from_input(first + i, tree.INSTANCE) for i in range(len(tables))]

    def keep_latest(self, times: list[Value], where: Value | None = None) -> None:
        rank = tree.parts(*(time._node for time in times))
        is_ranked = tree.ALWAYS if where is None else where._node
        self.rules = dataclasses.replace(self.rules, rank=rank, is_ranked=is_ranked)

    def _bound(
        self, clock: Clock, name: str, times: Any, rounded: Callable[[float], int]
    ) -> list[Value]:
        if is_many(times):
            self._counts[name] = len(times)
        return self.seed_time(clock.tables(name, times if is_many(times) else [times], rounded))

    def keep_period(self, clock: Clock, after: Any, before: Any) -> None:
        if before is not None:
            self.require(earlier(clock.of(_EDGE), self._bound(clock, "before", before, math.ceil)))
        if after is not None:
            self.require(earlier(self._bound(clock, "after", after, math.floor), clock.of(_EDGE)))

    def check_instances(self, instances: int) -> None:
        for name, count in self._counts.items():
            if count != instances:
                raise ValueError(
                    f"{name} has {count} times, but the number of samples is {instances}. For a "
                    "time per start, pass batch_size=1"
                )


def limited(
    rules: Rules,
    graph: GraphData,
    starts: Any,
    *,
    exclude: Any,
    after: Any,
    before: Any,
    latest: Any,
    time: Hashable,
) -> Limits:
    """Return the limits for the arguments that `neighbor_sample` describes."""
    limits = Limits(rules)
    if exclude is not None:
        limits.exclude(_edge_numbers(graph, exclude))
    if latest is not False and _checks.flag("latest", latest):
        if rules.replace or rules.per_layer or "random" in rules.edge_bias.ops:
            raise ValueError(
                "latest takes a node's most recent edges and draws nothing, so it cannot go with "
                "replace=True, per='layer' or e.random()"
            )
        limits.keep_latest(Clock(graph, time).of(_EDGE))
    if after is not None or before is not None:
        period = in_order("after", after, starts), in_order("before", before, starts)
        limits.keep_period(Clock(graph, time), *period)
    return limits


def _edge_numbers(graph: GraphData, exclude: Any) -> Array:
    listed = _checks.downloaded(exclude)
    if isinstance(listed, Iterable) and not (isinstance(listed, str) or hasattr(listed, "dtype")):
        listed = list(listed)
    edges, rows = np.atleast_1d(listed), len(graph.edge_data)
    if edges.ndim != 1 or (len(edges) and edges.dtype.kind not in "iu"):
        raise TypeError(
            "exclude takes edge numbers: integers, as in the column 'edge' of a frame, and not "
            f"pairs of nodes or a mask. It got {edges.dtype} in the shape {edges.shape}"
        )
    if len(outside := edges[(edges < 0) | (edges >= rows)]):
        raise ValueError(f"exclude has the edge {outside[0]}, but the edges are 0 to {rows - 1:,}")
    return edges
