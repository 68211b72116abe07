"""Compressed sparse rows, in the one order that every engine relies on.

A row is sorted by target, and parallel arcs by edge. A sample therefore does not depend on the
order in which edges were listed, and `has_edge` can search a row.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise
from typing import Any

import numpy as np

from . import arrays
from .arrays import Array, namespace

Arcs = Iterator[tuple[Array, Array, Array]]  # sources, targets and edges, in pieces

MOST_NODES = 2**31 - 1
_WORD_BITS = 64
_GPU_GROUPS, _LEAST_GROUP = 8, 2**14  # of rows that a GPU builds one after another; arcs of one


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
    by_type: bool = False  # a row is sorted by edge type first; only `build_by_type` makes these

    @property
    def node_count(self) -> int:
        return len(self.offsets) - 1

    @property
    def arc_count(self) -> int:
        return len(self.targets)

    @cached_property
    def _degree_summary(self) -> tuple[int, float]:
        greatest, squares = 0, 0.0
        step = arrays.PIECE if arrays.on_host(self.offsets) else 2**24
        with arrays.located(self.offsets):
            for low, high in arrays.spans(self.node_count, step):
                degrees = namespace(self.offsets).diff(arrays.read(self.offsets, low, high + 1))
                greatest = max(greatest, int(degrees.max()))
                squares += float((degrees.astype(np.float64) ** 2).sum())
        return greatest, squares / max(self.arc_count, 1)

    @cached_property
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

    def all_sources(self) -> Array:
        sources = namespace(self.offsets).empty(self.arc_count, np.int32)
        for low, high in arrays.spans(self.arc_count, _group_arcs(self.offsets)):
            sources[low:high] = self.sources_between(low, high)
        return sources

    def arc_pieces(self, overlap: int = 0, step: int = 0) -> Iterator[tuple[int, Array, Array]]:
        """`(first arc, sources, targets)` over all arcs, in bounded memory."""
        step = step or (arrays.PIECE if arrays.on_host(self.targets) else 2**26)
        for low, high in arrays.spans(self.arc_count, step):
            high = min(high + overlap, self.arc_count)
            yield low, self.sources_between(low, high), arrays.read(self.targets, low, high)

    def edges_of(self, arcs: Array, dtype: Any = None) -> Array:
        """With a `dtype`, always a new array."""
        if self.edges is None:
            return arcs.astype(dtype) if dtype else arcs
        return arrays.gather(self.edges, arcs, dtype)

    def edges_between(self, low: int, high: int) -> Array:
        if self.edges is None:
            return namespace(self.offsets).arange(low, high)
        return arrays.read(self.edges, low, high)

    def degrees(self, vertices: Array) -> Array:
        return arrays.gather(self.offsets, vertices + 1) - arrays.gather(self.offsets, vertices)

    def search(
        self,
        src: Array,
        dst: Array,
        longest: int | None = None,
        beyond: bool = False,
        sort_key: Callable[[Array], Array] | None = None,
    ) -> Array:
        """For each pair, the first arc in the row of `src` that leads to `dst` or beyond; or only
        `beyond`. `longest` saves looking for the longest row. Rows that are not in the order of
        their targets need `sort_key`, which gives the values of some arcs that `dst` stands for."""
        xp, low, size = namespace(src), arrays.gather(self.offsets, src), self.degrees(src)
        read = sort_key or partial(arrays.gather, self.targets)
        for _ in range((self.max_degree if longest is None else longest).bit_length()):
            half = size >> 1
            probed = read(xp.minimum(low + half, self.arc_count - 1))
            low += (size - half) * (probed <= dst if beyond else probed < dst)
            size = half
        return low


def _group_arcs(offsets: Array) -> int:
    arcs = max(int(offsets[-1]), _LEAST_GROUP)
    return arcs if arrays.on_host(offsets) else max(arcs // _GPU_GROUPS, _LEAST_GROUP)


def row_groups(offsets: Array) -> list[tuple[int, int]]:
    """Ranges of rows to work on in turn. A sort takes a GPU twice its input, so it has several."""
    return split_rows(offsets, _group_arcs(offsets))


def build(nodes: int, src: Array, dst: Array, directed: bool) -> Csr:
    """The CSR of an edge list in positions, built where the list lives.

    An undirected edge gives an arc each way, but a self-loop only one. The host works in pieces
    that stay in the cache, because fresh memory costs more than the arithmetic.
    """
    check_node_count(nodes)
    xp, node_bits, edge_bits = namespace(src), nodes.bit_length(), len(src).bit_length()
    if node_bits + edge_bits > 63:
        raise ValueError("this edge list is too long to sort in memory; use csaw.convert")
    offsets = _offsets(_sources(src, dst, directed), nodes, xp)
    targets, edges = (xp.empty(int(offsets[-1]), t) for t in (np.int32, index_type(len(src))))
    for first, last in row_groups(offsets):
        arcs = _arcs(src, dst, directed) if xp is np else _arcs_of(src, dst, directed, first, last)
        words = _sorted_words(arcs, offsets[first : last + 1], node_bits, edge_bits)
        begin = int(offsets[first])
        for low, piece in arrays.passes(words):
            span = slice(begin + low, begin + low + len(piece))
            edges[span] = piece & ((1 << edge_bits) - 1)
            piece >>= edge_bits
            piece &= (1 << node_bits) - 1
            targets[span] = piece
        words = piece = None
    return Csr(offsets, targets, edges)


def build_by_type(nodes: int, parts: Sequence[tuple[Array, Array, int, int]]) -> Csr:
    """The CSR of some directed edge lists, each of one type, with every row in their order.

    A part is its sources and targets, and what to add to each to get a position. Edges are numbered
    part after part. One part is sorted at a time, so this needs little more than the result.
    """
    check_node_count(nodes)
    xp, done = namespace(parts[0][0]), 0
    pieces = ((piece, first) for src, _, first, _ in parts for _, piece in arrays.passes(src))
    offsets = _offsets((piece.astype(np.int32) + first for piece, first in pieces), nodes, xp)
    count, cursors = int(offsets[-1]), offsets[:-1].copy()
    targets, edges = xp.empty(count, np.int32), xp.empty(count, index_type(count))
    for src, dst, first_src, first_dst in (part for part in parts if len(part[0])):
        rows = int(src.max()) + 1
        own = build(max(rows, int(dst.max()) + 1), src, dst, directed=True)
        shifts = cursors[first_src : first_src + rows] - own.offsets[:rows]
        for low, sources, found in own.arc_pieces():
            places = shifts[sources] + xp.arange(low, low + len(found))
            targets[places] = found + first_dst
            edges[places] = own.edges_between(low, low + len(found)).astype(edges.dtype) + done
        cursors[first_src : first_src + rows] = shifts + own.offsets[1 : rows + 1]
        done += len(src)
        del own, found
    return Csr(offsets, targets, edges, by_type=True)


def _sorted_words(arcs: Arcs, offsets: Array, node_bits: int, edge_bits: int) -> Array:
    """One word holds an arc's source, target and edge, so a plain sort orders it. The source's
    upper bits may not fit: they then deal the words into buckets, which are sorted apart."""
    rows, nodes = 1 << min(_WORD_BITS - node_bits - edge_bits, 32), len(offsets) - 1
    cursors = offsets[::rows] - offsets[0]
    bounds = [*cursors.tolist(), int(offsets[-1] - offsets[0])]
    words, done = namespace(offsets).empty(bounds[-1], np.uint64), 0
    for sources, targets, edges in arcs:
        piece = sources.astype(np.uint64)
        for field, bits in ((targets, node_bits), (edges, edge_bits)):
            piece <<= bits
            piece |= field.astype(np.uint64)
        if rows < nodes and len(piece):
            order, places = _deal(sources // rows, cursors)
            words[places] = piece[order]
        else:
            words[done : done + len(piece)] = piece
            done += len(piece)
        del sources, targets, edges, field, piece
    for low, high in pairwise(bounds):
        words[low:high].sort()
    return words


def _sources(src: Array, dst: Array, directed: bool) -> Iterator[Array]:
    for low, piece in arrays.passes(src):
        yield piece.astype(np.int32, copy=False)
        if not directed:
            targets = dst[low : low + len(piece)].astype(np.int32, copy=False)
            yield targets[piece != targets] if bool((piece == targets).any()) else targets


def _arcs(src: Array, dst: Array, directed: bool) -> Arcs:
    for low, piece in arrays.passes(src):
        sources, targets = (
            ends.astype(np.int32, copy=False) for ends in (piece, dst[low : low + len(piece)])
        )
        edges = np.arange(low, low + len(sources))
        yield sources, targets, edges
        if not directed:
            loops = sources == targets
            kept = ~loops if loops.any() else slice(None)
            yield targets[kept], sources[kept], edges[kept]


def _arcs_of(src: Array, dst: Array, directed: bool, first: int, last: int) -> Arcs:
    """Those of some rows, with sources counted from the first."""
    for backwards, (near, far) in enumerate([(src, dst), (dst, src)][: 2 - directed]):
        wanted = (near >= first) & (near < last)
        if backwards:
            wanted &= near != far
        edges = namespace(src).flatnonzero(wanted)
        del wanted
        yield (near[edges] - first).astype(np.int32, copy=False), far[edges], edges


def _offsets(sources: Iterable[Array], nodes: int, xp: Any) -> Array:
    """Of the rows of some arcs, from their sources in pieces."""
    offsets = xp.zeros(nodes + 1, np.int64)
    for piece in sources:
        if xp is np:
            np.add.at(offsets[1:], piece, 1)
        else:  # CuPy's `bincount` would take kilobytes of workspace for each node
            offsets += xp.searchsorted(xp.sort(piece), xp.arange(nodes + 1, dtype=piece.dtype))
    return np.cumsum(offsets, out=offsets) if xp is np else offsets


def _deal(buckets: Array, cursors: Array) -> tuple[Array, Array]:
    """Items in the order of their buckets, and the places that they take from the cursors on."""
    order = arrays.stable_order(buckets, len(cursors))
    runs = arrays.group_starts(buckets[order])
    owners, sizes = buckets[order[runs[:-1]]], runs[1:] - runs[:-1]
    places = arrays.ranges(cursors[owners], sizes)
    cursors[owners] += sizes
    return order, places


def reverse(csr: Csr, on_disk: bool) -> Csr:
    """The CSR of the in-arcs. `on_disk` builds it in temporary files, in bounded memory."""
    if not (on_disk and arrays.on_host(csr.targets)):
        flipped = build(csr.node_count, csr.targets, csr.all_sources(), directed=True)
        return Csr(flipped.offsets, flipped.targets, csr.edges_of(flipped.edges))
    offsets = _offsets((targets for _, targets in arrays.passes(csr.targets)), csr.node_count, np)
    cursors = offsets[:-1].copy()
    sources = arrays.spill(csr.arc_count, np.int32)
    edges = arrays.spill(csr.arc_count, index_type(csr.arc_count))
    for low, src, dst in csr.arc_pieces():
        order, places = _deal(dst, cursors)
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
