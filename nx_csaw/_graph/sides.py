"""The nodes of a two-sided graph, whose two sets of ids are separate.

The id 7 has the label "L7" on the left and "R7" on the right. Text suits every frame library and
every format, which a tuple would not.
"""

import contextlib
from collections.abc import Hashable
from typing import Any

import narwhals as nw
import numpy as np

from nx_csaw import _memory
from nx_csaw._checks import is_hashable

from . import arrays, csr
from .arrays import Array
from .data import GraphData
from .labels import IntegerLabels, Labels, SeriesLabels

PREFIXES = ("L", "R")
SIDE, ORIGINAL_ID = "bipartite", "original_id"
_NODE_BYTES = 200


class TwoSides:
    """The left side's nodes and then the right's: by label if `sort`, and else as they came."""

    def __init__(self, left: Labels, right: Labels, sort: bool = True) -> None:
        import pyarrow as pa
        import pyarrow.compute as pc

        count, self._left = len(left) + len(right), len(left)
        csr.check_node_count(count)
        _memory.require(_NODE_BYTES * count, f"Naming {count:,} nodes", "Use a smaller graph.")
        ids = [side.take(np.arange(len(side))) for side in (left, right)]
        spelled = (f"{prefix}{x}" for prefix, side in zip(PREFIXES, ids, strict=True) for x in side)
        names = pa.array(spelled, pa.large_string(), size=count)
        if pc.count_distinct(names).as_py() < count:
            raise ValueError("two ids of one side, such as 1 and '1', are alike as text")
        order = pc.sort_indices(names).to_numpy() if sort else np.arange(count)
        self._names, self._ids = names.take(order), _column([*ids[0], *ids[1]], order)
        self._ranks = np.empty(count, np.int32)
        self._ranks[order] = np.arange(count, dtype=np.int32)

    def labels(self, library: nw.Implementation = nw.Implementation.PYARROW) -> Labels:
        import pyarrow as pa

        if not len(self._names):
            return IntegerLabels(0)
        if library.is_pyarrow():
            return SeriesLabels.of_native(pa.chunked_array([self._names]))
        backend: Any = library
        return SeriesLabels(nw.new_series("label", self._names.to_pylist(), backend=backend))

    def columns(self) -> dict[Hashable, Any]:
        sides = np.arange(len(self._ranks)) >= self._left
        return {SIDE: sides.astype(np.int64), ORIGINAL_ID: self._ids}

    def positions(self, side: int, places: Array) -> Array:
        """From places among one side's ids, on their device."""
        ranks = self._ranks[self._left :] if side else self._ranks[: self._left]
        return arrays.gather(arrays.beside(ranks, places), places)


def _two_values(graph: GraphData) -> list[Hashable] | None:
    """Return the first node's side and the first other one, unless either is missing."""
    nodes = np.arange(len(graph))
    names = graph.node_data.values(SIDE, nodes[:1])
    if not names or names[0] is None or not is_hashable(names[0]):
        return None
    others = np.flatnonzero(arrays.to_host(graph.node_data.places(SIDE, names, nodes)))
    names += graph.node_data.values(SIDE, others[:1])
    if len(names) < 2 or names[1] is None or not is_hashable(names[1]):
        return None
    with contextlib.suppress(TypeError):
        return sorted(names)
    return names


def sides_of(graph: GraphData) -> Array | None:
    """Return each node's side, 0 or 1, if the attribute has two values and every edge crosses.

    Side 0 is the lesser value; among values that cannot be compared, that of the first node.
    """

    def look() -> tuple[Array | None]:
        if not graph.node_data.knows(SIDE):
            return (None,)
        with arrays.located(graph.csr.offsets):
            if (names := _two_values(graph)) is None:
                return (None,)
            found = graph.node_data.places(SIDE, names, np.arange(len(graph)))
            if (sides := arrays.to_host(found).astype(np.int8)).max() > 1:
                return (None,)
            there = arrays.beside(sides, graph.csr.offsets)
            cross = (bool((there[u] != there[v]).all()) for _, u, v in graph.csr.arc_pieces())
            return (sides if all(cross) else None,)

    return graph.cached("sides", look)[0]


def _column(ids: list[Any], order: Array) -> Any:
    import pandas as pd
    import pyarrow as pa

    kinds = set(map(type, ids))
    if kinds <= {int} and min(ids, default=0) >= -(2**63) and max(ids, default=0) < 2**63:
        return np.array(ids, np.int64)[order]
    if kinds == {str}:
        native = pa.chunked_array([pa.array(ids, pa.large_string()).take(order)])
    else:
        native = pd.Series(np.fromiter(ids, object, len(ids))[order], dtype=object)
    return nw.from_native(native, series_only=True)
