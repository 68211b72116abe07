"""Times in a bias.

A time in nanoseconds has more bits than a float64, so integer times are compared in two halves,
and two that differ by one nanosecond stay apart.
"""

import datetime
import math
from collections.abc import Callable, Hashable, Iterable, Mapping, Set
from typing import Any

import numpy as np

from nx_csaw._bias.language import Edge, PreviousEdge, Vertex
from nx_csaw._bias.values import Value
from nx_csaw._checks import attribute_name, downloaded, positive
from nx_csaw._graph import arrays, columns
from nx_csaw._graph.arrays import Array
from nx_csaw._graph.attributes import nanoseconds
from nx_csaw._graph.columns import LOW_BITS, Column
from nx_csaw._graph.data import GraphData


class Clock:
    """The times of a graph's edges or nodes, as one float or as the two halves of an integer."""

    def __init__(self, graph: GraphData, name: Hashable, on_edges: bool = True) -> None:
        attribute_name("time", name)
        graph = graph.current([name] * on_edges, [name] * (not on_edges))
        column = Column(on_edges, name)
        with arrays.located(graph.csr.offsets):
            self._scale = columns.time_scale(graph, column)
        extent, found = columns.extent(graph, column), columns.numbers(graph, column)
        if math.isnan(extent.least):
            raise ValueError(f"the {'edge' if on_edges else 'node'} times in {name!r} include NaN")
        self.name, self.is_time = name, found.is_time
        self.split = (
            found.values.dtype.kind in "iu" and max(-extent.least, extent.greatest) >= 2**53
        )
        self._kinds = ("high", "low") if self.split else ("number",)

    def of(self, owner: Edge | PreviousEdge | Vertex) -> list[Value]:
        return [owner._read(self.name, kind, None) for kind in self._kinds]

    def next_after(self, edge: PreviousEdge, weight: Hashable, strict: bool) -> list[Value]:
        """The time of the soonest arc of some weight that leaves where `edge` led."""
        return [edge._read(self.name, "next", (weight, strict, kind)) for kind in self._kinds]

    def tables(self, argument: str, times: Any, rounded: Callable[[float], int]) -> list[Array]:
        """Return some times as a table for each part of `of`; see `TimeScale.count`."""
        counts = self._scale.counts(argument, times, rounded)
        parts = [counts >> LOW_BITS, counts & (2**LOW_BITS - 1)] if self.split else [counts]
        return [part.astype(np.float64) for part in parts]

    def span(self, argument: str, duration: Any) -> float:
        """A length of time, in the unit of `of`. Numbers take 1 for None."""
        if not self.is_time:
            return positive(argument, 1 if duration is None else duration)
        if not isinstance(duration, datetime.timedelta | np.timedelta64):
            raise TypeError(
                f"{argument} must be a duration, such as timedelta(days=1), since the edges' "
                f"{self.name!r} holds times; not {duration!r}"
            )
        return positive(argument, nanoseconds(duration))


def is_many(times: Any) -> bool:
    """Whether there is a time for each instance, and not one for all."""
    listed = isinstance(times, Iterable) and not isinstance(times, str)
    return listed and getattr(times, "ndim", 1) > 0


def in_order(argument: str, times: Any, starts: Any) -> Any:
    """One time as it is, or many as an array or a list. What is keyed by node would be misread."""
    if not is_many(times := downloaded(times)):
        return times
    keyed = isinstance(times, Mapping | Set)
    index = downloaded(getattr(starts, "index", None))
    if hasattr(times, "loc") and not times.index.equals(index):
        keyed = times.index.to_numpy().tolist() != list(range(len(times)))
    if keyed:
        raise TypeError(
            f"{argument} is read in the order of the starts, not by key. Pass a list, such as "
            "[times[node] for node in starts], with batch_size=1"
        )
    is_array = getattr(times, "ndim", None) == 1 and hasattr(times, "dtype")
    return getattr(times, "array", times) if is_array else list(times)


def earlier(first: list[Value], second: list[Value]) -> Value:
    if len(first) == 1:
        return first[0] < second[0]
    return (first[0] < second[0]) | ((first[0] == second[0]) & (first[1] < second[1]))


def elapsed(first: list[Value], second: list[Value]) -> Value:
    """The difference, rounded once."""
    low = second[-1] - first[-1]
    return low if len(first) == 1 else (second[0] - first[0]) * 2**LOW_BITS + low
