"""Compressed sparse rows, in the one order that every engine relies on.

A row is sorted by target, and parallel arcs by edge. A sample therefore does not depend on the
order in which edges were listed, and `has_edge` can search a row.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from . import arrays
from .arrays import Array, namespace

MOST_NODES = 2**31 - 1


def check_node_count(nodes: int) -> None:
    if nodes > MOST_NODES:
        raise ValueError(f"a graph can have at most {MOST_NODES:,} nodes, not {nodes:,}")


def index_type(size: int) -> type:
    return np.int32 if size < 2**31 else np.int64


@dataclass(frozen=True, eq=False)
class Csr:
    offsets: Array  # int64
    targets: Array  # int32
    edges: Array | None = None  # each arc's row of the input; None when that is its own index

    @property
    def node_count(self) -> int:
        return len(self.offsets) - 1

    @property
    def arc_count(self) -> int:
        return len(self.targets)

    @cached_property
    def _degree_summary(self) -> tuple[int, float]:
        greatest, squares = 0, 0.0
        with arrays.located(self.offsets):
            for low, high in arrays.spans(self.node_count):
                degrees = namespace(self.offsets).diff(arrays.read(self.offsets, low, high + 1))
                greatest = max(greatest, int(degrees.max()))
                squares += float((degrees.astype(np.float64) ** 2).sum())
        return greatest, squares / max(self.arc_count, 1)

    @property
    def max_degree(self) -> int:
        return self._degree_summary[0]

    @property
    def walked_degree(self) -> float:
        """The mean degree that a walker meets, who favours hubs."""
        return self._degree_summary[1]

    @cached_property
    def has_parallel_arcs(self) -> bool:
        with arrays.located(self.offsets):
            return any(
                bool(((src[1:] == src[:-1]) & (dst[1:] == dst[:-1])).any())
                for _, src, dst in self.arc_pieces(overlap=1)
            )

    def sources(self, arcs: Array) -> Array:
        xp = namespace(self.offsets)
        found = xp.searchsorted(self.offsets, arrays.beside(arcs, self.offsets), side="right")
        return (found - 1).astype(np.int32)

    def sources_between(self, low: int, high: int) -> Array:
        """The sources of the arcs from `low` to `high`, of which there is at least one."""
        xp = namespace(self.offsets)
        first, last = self.sources(xp.asarray([low, high - 1])).tolist()
        bounds = xp.clip(arrays.read(self.offsets, first, last + 2), low, high)
        return arrays.spread(xp.arange(first, last + 1, dtype=np.int32), bounds)

    def arc_pieces(self, overlap: int = 0, step: int = 0) -> Iterator[tuple[int, Array, Array]]:
        """`(first arc, sources, targets)` over all arcs, in bounded memory."""
        step = step or (arrays.PIECE if arrays.on_host(self.targets) else 2**26)
        for low, high in arrays.spans(self.arc_count, step):
            high = min(high + overlap, self.arc_count)
            yield low, self.sources_between(low, high), arrays.read(self.targets, low, high)

    def edges_of(self, arcs: Array) -> Array:
        return arcs if self.edges is None else arrays.gather(self.edges, arcs)

    def edges_between(self, low: int, high: int) -> Array:
        if self.edges is None:
            return namespace(self.offsets).arange(low, high)
        return arrays.read(self.edges, low, high)

    def degrees(self, vertices: Array) -> Array:
        return arrays.gather(self.offsets, vertices + 1) - arrays.gather(self.offsets, vertices)


def build(nodes: int, src: Array, dst: Array, directed: bool) -> Csr:
    """The CSR of an edge list in positions, built where the list lives.

    An undirected edge gives an arc each way, but a self-loop only one.
    """
    check_node_count(nodes)
    xp, edge_bits = namespace(src), len(src).bit_length()
    src, dst = src.astype(np.int32, copy=False), dst.astype(np.int32, copy=False)
    edges = xp.arange(len(src), dtype=index_type(len(src)))
    if not directed:
        mirrored = xp.flatnonzero(src != dst) if bool((src == dst).any()) else slice(None)
        pairs = (src, dst), (dst, src), (edges, edges)
        src, dst, edges = (xp.concatenate([ours, theirs[mirrored]]) for ours, theirs in pairs)
    offsets = _offsets(src, nodes)
    low_bits = nodes.bit_length() + edge_bits
    if low_bits > 63:
        raise ValueError("this edge list is too long to sort in memory; use csaw.convert")
    # One word holds an arc's source, target and edge, so a plain sort orders it. The source's
    # upper bits may not fit: they then deal the words into buckets, which are sorted apart.
    words = src.astype(np.uint64)
    for field, bits in ((dst, nodes.bit_length()), (edges, edge_bits)):
        words <<= bits
        words |= field.view(f"u{field.itemsize}")
    rows = 1 << min(64 - low_bits, 32)
    if rows < nodes:
        words = words[arrays.stable_order(src // rows, nodes // rows + 1)]
    for low, high in pairwise([*offsets[::rows].tolist(), len(words)]):
        words[low:high].sort()
    edges = (words & ((1 << edge_bits) - 1)).astype(edges.dtype)
    words >>= edge_bits
    words &= (1 << nodes.bit_length()) - 1
    return Csr(offsets, words.astype(np.int32), edges)


def _offsets(sources: Array, nodes: int) -> Array:
    if arrays.on_host(sources):
        return arrays.running_total(np.bincount(sources, minlength=nodes))
    xp = namespace(sources)  # CuPy's `bincount` would take kilobytes of workspace for each node
    return xp.searchsorted(xp.sort(sources), xp.arange(nodes + 1, dtype=np.int32))


def reverse(csr: Csr, on_disk: bool) -> Csr:
    """The CSR of the in-arcs. `on_disk` builds it in temporary files, in bounded memory."""
    if not (on_disk and arrays.on_host(csr.targets)):
        sources = arrays.spread(namespace(csr.offsets).arange(csr.node_count), csr.offsets)
        flipped = build(csr.node_count, csr.targets, sources, directed=True)
        return Csr(flipped.offsets, flipped.targets, csr.edges_of(flipped.edges))
    cursors = np.zeros(csr.node_count, np.int64)
    for _, targets in arrays.passes(csr.targets):
        np.add.at(cursors, targets, 1)
    offsets = arrays.running_total(cursors)
    cursors[:] = offsets[:-1]
    sources = arrays.spill(csr.arc_count, np.int32)
    edges = arrays.spill(csr.arc_count, index_type(csr.arc_count))
    for low, src, dst in csr.arc_pieces():
        order = arrays.stable_order(dst, csr.node_count)
        runs = arrays.group_starts(dst[order])
        owners, sizes = dst[order[runs[:-1]]], np.diff(runs)
        places = arrays.ranges(cursors[owners], sizes)
        cursors[owners] += sizes
        arrays.scatter(sources, places, src[order])
        arrays.scatter(edges, places, csr.edges_between(low, low + len(src))[order])
    return Csr(offsets, sources, edges)


def validate(offsets: Array, targets: Array) -> bool:
    """Raise ValueError unless the arrays are a CSR. Returns whether its rows are sorted."""
    nodes, xp = len(offsets) - 1, namespace(offsets)
    if nodes < 0 or int(offsets[0]) != 0:
        raise ValueError("indptr must begin with 0")
    check_node_count(nodes)
    for low, high in arrays.spans(nodes):
        piece = arrays.read(offsets, low, high + 1)
        if len(falls := xp.flatnonzero(piece[1:] < piece[:-1])):
            raise ValueError(f"indptr must never decrease, but does at row {low + int(falls[0])}")
    if int(offsets[-1]) != len(targets):
        raise ValueError(
            f"indptr ends at {int(offsets[-1])}, but indices has {len(targets)} entries"
        )
    in_order, last = True, 0
    for low, piece in arrays.passes(targets):
        if int(piece.min()) < 0 or int(piece.max()) >= nodes:
            bad = int(xp.flatnonzero((piece < 0) | (piece >= nodes))[0])
            raise ValueError(
                f"indices[{low + bad}] is {int(piece[bad])}, outside the range of the "
                f"graph's {nodes} nodes"
            )
        if in_order:  # targets may fall only where a row begins
            falls = xp.flatnonzero(piece[1:] < piece[:-1]) + (low + 1)
            if int(piece[0]) < last:
                falls = xp.concatenate([falls, xp.asarray([low])])
            in_order = bool((offsets[xp.searchsorted(offsets, falls)] == falls).all())
            last = int(piece[-1])
    arrays.release(offsets)
    return in_order


def split_rows(cumulative: Array, capacity: int) -> list[tuple[int, int]]:
    """The fewest vertex ranges that each hold at most `capacity`, or else a single row."""
    xp, bounds = namespace(cumulative), [0]
    while bounds[-1] < len(cumulative) - 1:
        reach = cumulative[bounds[-1] : bounds[-1] + 1] + capacity
        end = int(xp.searchsorted(cumulative, reach, side="right")[0]) - 1
        bounds.append(max(end, bounds[-1] + 1))
    return list(pairwise(bounds))
