"""The columns of a frame in one pass: its stores hide behind the reads of edges."""

from nx_csaw_kernels.arguments.traversal import Gather
from nx_csaw_kernels.cpu.intrinsics import is_set, kernel, prefetch_far, reader

_AHEAD = 48
_as_gather = reader(Gather)


@kernel
def gather(view: int, args: int, first: int, last: int, worker: int) -> None:
    a = _as_gather(args)
    last_slot = a.slots[last] - 1
    for entry in range(first, last):
        instance, hop, src = a.first_instance + a.instance[entry], a.depth[entry], a.vertex[entry]
        for slot in range(a.slots[entry], a.slots[entry + 1]):
            edge = a.arcs[slot]
            if is_set(a.edges):
                prefetch_far(a.edges, a.arcs[min(slot + _AHEAD, last_slot)])
                edge = a.edges[edge]
            a.instance_out[slot], a.hop_out[slot], a.arcs_out[slot] = instance, hop, edge
            a.src_out[slot], a.dst_out[slot] = src, a.dst[slot]
