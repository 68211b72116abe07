"""The arcs among some nodes: an induced subgraph, found where the graph lives."""

import numpy as np

from nx_csaw_kernels.arguments.traversal import Induced
from nx_csaw_kernels.cpu import loader
from nx_csaw_kernels.layout import NO_PROGRAM

from . import arrays
from .arrays import Array, namespace
from .csr import Csr
from .data import GraphData

_WORTH_A_KERNEL = 2**14  # arcs; a small graph need not wait for a compiler
_ARCS_AT_ONCE = 2**24  # in one call of the kernel, between which Python sees Ctrl-C


def induced_rows(csr: Csr, nodes: Array) -> tuple[Array, Array, Array]:
    """Return `(offsets, targets, arcs)`: the arcs among `nodes` as compressed rows, whose targets
    are places in `nodes`. Arcs into a node that is listed twice lead to its first place."""
    nodes = arrays.beside(nodes, csr.offsets)
    degrees = csr.degrees(nodes)
    scanned = arrays.running_total(degrees)
    if arrays.on_host(nodes) and scanned[-1] >= _WORTH_A_KERNEL:
        return _by_kernel(csr, np.ascontiguousarray(nodes, np.int32), scanned, int(degrees.max()))
    xp, arcs = namespace(nodes), arrays.ranges(arrays.gather(csr.offsets, nodes), degrees)
    places = xp.zeros(csr.node_count, np.int32)  # untouched pages cost nothing
    firsts = arrays.firsts_by_key(nodes, csr.node_count)
    places[nodes[firsts]] = firsts + 1
    targets = places[arrays.gather(csr.targets, arcs)] - 1
    inside = xp.flatnonzero(targets >= 0)
    return xp.searchsorted(inside, scanned), targets[inside], arcs[inside]


def _by_kernel(csr: Csr, nodes: Array, scanned: Array, longest: int) -> tuple[Array, Array, Array]:
    args = Induced(
        offsets=np.ascontiguousarray(csr.offsets),
        targets=np.ascontiguousarray(csr.targets),
        nodes=nodes,
        node_count=len(nodes),
        ascending=None if csr.by_type else np.sort(nodes),
        members=np.zeros(csr.node_count // 32 + 1, np.int32),
        local=np.empty(csr.node_count, np.int32),
        slots=np.zeros(len(nodes) + 1, np.int64),
        arcs=np.empty(0, np.int64),
        numbers=np.empty(0, np.int32),
        done=np.zeros(1, np.int64),
    )
    induce, done, found = loader.load(NO_PROGRAM, "induced", "induce"), 0, 0
    while done < len(nodes):
        if args.capacity < found + longest:  # guess the rest from the share of arcs kept so far
            share = found / scanned[done] if scanned[done] else 1 / 16
            capacity = found + longest + int(1.25 * share * (scanned[-1] - scanned[done]))
            for name, dtype in (("arcs", np.int64), ("numbers", np.int32)):
                larger = np.empty(capacity, dtype)
                larger[:found] = getattr(args, name)[:found]
                args.update({name: larger, "capacity": capacity})
        last = min(int(np.searchsorted(scanned, scanned[done] + _ARCS_AT_ONCE)), len(nodes))
        induce(0, args.address, done, last, 0)
        done = int(args.done[0])
        found = int(args.slots[done])
        arrays.release(csr.targets)
    return args.slots, args.numbers[:found], args.arcs[:found]


def induced_arcs(graph: GraphData, nodes: Array) -> tuple[Array, Array, Array]:
    """Return `(src, dst, arcs)` of the arcs among distinct nodes. Ends are places in `nodes`."""
    offsets, dst, arcs = induced_rows(graph.csr, nodes)
    return arrays.spread(namespace(arcs).arange(len(nodes), dtype=np.int32), offsets), dst, arcs
