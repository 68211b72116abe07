"""Whether a store's arcs are a graph that kernels may trust, in one pass of bounded memory.

Checksums cannot tell, since a faulty writer computes them too. Two multisets are compared by the
sums of their members' hashes: the edge numbers with 0 to m − 1, and in an undirected graph the
arcs with their mirror images.
"""

from typing import Any

import numpy as np

from nx_csaw._graph import arrays
from nx_csaw._graph.arrays import Array
from nx_csaw._graph.csr import MOST_NODES, Csr

from .container import DamageError

_STEP = 2**15  # arcs whose temporary arrays stay in the processor's cache
_ODD = np.uint64(0x9E3779B97F4A7C15), np.uint64(0xD6E8FEB86659FD93)


def _hashes(keys: Array) -> Array:
    mixed = keys.astype(np.uint64)
    for factor in _ODD:
        mixed *= factor
        mixed ^= mixed >> np.uint64(32)
    return mixed


def _check_offsets(csr: Csr) -> None:
    if csr.node_count > MOST_NODES:
        raise DamageError(f"it has more than {MOST_NODES:,} nodes")
    if (int(csr.offsets[0]), int(csr.offsets[-1])) != (0, csr.arc_count):
        raise DamageError(f"its offsets do not run from 0 to the {csr.arc_count:,} arcs")
    for low, high in arrays.spans(csr.node_count):
        piece = arrays.read(csr.offsets, low, high + 1)
        if len(falls := np.flatnonzero(piece[1:] < piece[:-1])):
            raise DamageError(f"its offsets decrease at node {low + int(falls[0])}")


def _check_range(piece: Array, bound: int, first: int, what: str) -> None:
    if int(piece.min()) < 0 or int(piece.max()) >= bound:
        bad = int(np.flatnonzero((piece < 0) | (piece >= bound))[0])
        raise DamageError(
            f"the {what} of arc {first + bad:,} is {piece[bad]}, outside the range 0 to {bound - 1}"
        )


def check_arcs(csr: Csr, directed: bool, edge_count: int, rows: int) -> bool:
    """Raise DamageError unless all is well. Returns whether some arcs are parallel.

    `rows` is the length of an edge attribute, which bounds the edge numbers.
    """
    _check_offsets(csr)
    parallel, counted, numbers, mirror = False, 0, 0, 0
    for low, src, dst in csr.arc_pieces(overlap=1, step=_STEP):
        edges = csr.edges_between(low, low + len(src))
        _check_range(dst, csr.node_count, low, "target")
        _check_range(edges, rows, low, "edge number")
        if len(level := np.flatnonzero((src[1:] == src[:-1]) & (dst[1:] <= dst[:-1]))):
            wrong = (dst[level + 1] < dst[level]) | (edges[level + 1] <= edges[level])
            if wrong.any():
                raise DamageError(f"the row of node {src[level[wrong.argmax()]]} is out of order")
            parallel = True
        src, dst, hashed = src[:_STEP], dst[:_STEP], _hashes(edges[:_STEP])
        if directed:
            counted, numbers = counted + len(src), numbers + int(hashed.sum())
            continue
        once = src <= dst
        counted += int(np.count_nonzero(once))
        numbers += int(np.dot(hashed, once))
        pairs: Any = np.minimum(src, dst).astype(np.int64) << 32 | np.maximum(src, dst)
        hashed ^= pairs.view(np.uint64)
        mirror += int(np.dot(_hashes(hashed).view(np.int64), np.sign(dst - src)))
    if mirror % 2**64:
        raise DamageError("it is undirected, but an arc has no mirror image with its edge number")
    if counted != edge_count:
        raise DamageError(f"its arcs make {counted:,} edges, not {edge_count:,}")
    if rows == edge_count:
        numbers -= sum(int(_hashes(np.arange(*span)).sum()) for span in arrays.spans(rows, _STEP))
        if numbers % 2**64:
            raise DamageError("two of its edges have the same edge number")
    return parallel
