"""A graph as the shortest-path kernels read it: on the host, with no loop and no parallel arc."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from nx_csaw import _checks, _memory
from nx_csaw._graph import arrays, columns
from nx_csaw._graph.arrays import Array
from nx_csaw._graph.columns import Column
from nx_csaw._graph.csr import Csr, reverse
from nx_csaw._graph.data import GraphData
from nx_csaw_kernels.arguments.paths import PathGraph

T = TypeVar("T")

_ARC_BYTES = 40  # while the arcs of a multigraph are merged


@dataclass(frozen=True, eq=False)
class Rows:
    """Sorted rows of out-arcs. `rows_of` makes them, and they live as long as their graph.

    `lengths` has a value for each arc, or is None if distances count hops.
    """

    csr: Csr
    lengths: Array | None
    directed: bool

    @property
    def nodes(self) -> int:
        return self.csr.node_count

    @property
    def arcs(self) -> int:
        return self.csr.arc_count

    def cached(self, name: str, make: Callable[[], T]) -> T:
        """Something that is derived from these rows, and kept with them."""
        kept: dict[str, T] = self.__dict__.setdefault("_derived", {})
        return kept[name] if name in kept else kept.setdefault(name, make())

    @cached_property
    def degrees(self) -> Array:
        return np.diff(np.asarray(self.csr.offsets))

    @cached_property
    def has_zero_length(self) -> bool:
        return self.lengths is not None and not self.lengths.all()

    @cached_property
    def _turned(self) -> "Rows":
        csr = reverse(self.csr, on_disk=arrays.is_mapped(self.csr.targets))
        lengths = None if self.lengths is None else self.lengths[csr.edges]
        turned = Rows(Csr(csr.offsets, csr.targets), lengths, directed=True)
        # A twin, so that the two hold no cycle of references and are freed with their graph.
        turned.__dict__["_turned"] = Rows(self.csr, self.lengths, directed=True)
        return turned

    @property
    def reverse(self) -> "Rows":
        """The rows of in-arcs."""
        return self._turned if self.directed else self

    def view(self, both_ways: bool = True) -> PathGraph:
        """The kernels' struct. Only with `both_ways` are the in-arcs made for it."""
        view = PathGraph(nodes=self.nodes, arcs=self.arcs, lengths=self.lengths)
        view.update({"offsets": self.csr.offsets, "targets": self.csr.targets})
        if both_ways:
            back = self.reverse
            view.update({"in_offsets": back.csr.offsets, "in_targets": back.csr.targets})
            view.in_lengths = back.lengths
        return view

    def matrix(self) -> Any:
        """A SciPy matrix of the lengths."""
        from scipy import sparse

        values = np.ones(self.arcs) if self.lengths is None else self.lengths
        parts = values, np.asarray(self.csr.targets), np.asarray(self.csr.offsets)
        return sparse.csr_array(parts, shape=(self.nodes, self.nodes))


def rows_of_arcs(nodes: int, src: Array, dst: Array, lengths: Array | None, directed: bool) -> Rows:
    """Rows from arcs that are already in the order of rows."""
    offsets = arrays.running_total(np.bincount(src, minlength=nodes))
    return Rows(Csr(offsets, dst.astype(np.int32, copy=False)), lengths, directed)


def with_weights(graph: GraphData, weight: Hashable) -> tuple[GraphData, Column | None]:
    """Return the graph on the host with its weights as they are now, and their checked column.

    As in NetworkX, an edge without the attribute weighs 1, and the name "weight" is no error on a
    graph that has no such column. Raises ValueError if a weight is negative, infinite or no number.
    """
    if callable(weight):
        raise TypeError("a weight must be the name of an edge attribute, not a function")
    _checks.attribute_name("weight", weight)
    if weight is None or (weight == "weight" and not graph.edge_data.knows(weight)):
        return graph.on_host(), None
    graph, column = graph.current([weight], []).on_host(), Column(True, weight, "weight", 1.0)
    columns.extent(graph, column)
    return graph, column


def arc_weights(graph: GraphData, column: Column) -> Array:
    """The weight of each arc of a graph from `with_weights`."""
    edges = graph.csr.edges_between(0, graph.csr.arc_count)
    return np.ascontiguousarray(columns.values_at(graph, column, edges))


def rows_of(graph: GraphData, weight: Hashable = None) -> Rows:
    """The rows of a graph, cached on it. Of parallel edges, the lightest counts."""
    graph, column = with_weights(graph, weight)
    return graph.cached(("path rows", column), lambda: _build(graph, column))


def _is_simple(csr: Csr) -> bool:
    return not any(
        (src == dst).any() or ((dst[1:] == dst[:-1]) & (src[1:] == src[:-1])).any()
        for _, src, dst in csr.arc_pieces(overlap=1)
    )


def _bundles(csr: Csr) -> tuple[Array, Array, Array]:
    """For each run of parallel arcs: its first arc, its source and its target."""
    what = f"Merging the loops and parallel edges among {csr.arc_count:,} arcs"
    _memory.require(_ARC_BYTES * csr.arc_count, what, "Remove them from the graph first.")
    src, dst = csr.all_sources(), np.asarray(csr.targets)
    firsts = np.ones(len(src), bool)
    firsts[1:] = (src[1:] != src[:-1]) | (dst[1:] != dst[:-1])
    return np.flatnonzero(firsts), src[firsts], dst[firsts]


def _build(graph: GraphData, column: Column | None) -> Rows:
    csr, lengths = graph.csr, None if column is None else arc_weights(graph, column)
    if lengths is not None:
        if not np.isfinite(float(lengths.max(initial=0)) * len(graph) ** 3):
            raise ValueError(
                f"a weight of {lengths.max():g} is too large for sums of distances to fit a float"
            )
        if (lengths == 1).all():
            return rows_of(graph)
    if graph.cached("is simple", lambda: _is_simple(csr)):
        return Rows(Csr(csr.offsets, csr.targets), lengths, graph.directed)
    firsts, src, dst = _bundles(csr)
    kept = src != dst
    lengths = None if lengths is None else np.minimum.reduceat(lengths, firsts)[kept]
    return rows_of_arcs(len(graph), src[kept], dst[kept], lengths, graph.directed)


def edge_shares(graph: GraphData, weight: Hashable) -> tuple[Array, Array]:
    """For each arc of the graph: the arc of `rows_of` that stands for it, and its share of that.

    The lightest of some parallel arcs have equal shares. The others, and loops, have none.
    """
    graph, column = with_weights(graph, weight)
    firsts, src, dst = _bundles(graph.csr)
    sizes, kept = np.diff(firsts, append=graph.csr.arc_count), src != dst
    shares = np.repeat(kept, sizes).astype(float)
    if len(firsts) < len(shares):
        if column is not None:
            lengths = arc_weights(graph, column)
            shares *= lengths == np.repeat(np.minimum.reduceat(lengths, firsts), sizes)
        shares /= np.repeat(np.maximum(np.add.reduceat(shares, firsts), 1), sizes)
    return np.repeat(np.maximum(np.cumsum(kept) - 1, 0), sizes), shares
