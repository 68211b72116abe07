"""Numbers the nodes of a finished sample in the order in which its edges first name them."""

from nx_csaw_kernels.arguments.traversal import Numbering
from nx_csaw_kernels.cpu.intrinsics import as_view, inline, kernel, reader
from nx_csaw_kernels.layout import View

from .visited import prefetch_place, seen_key, visit

_AHEAD = 24
_as_numbering = reader(Numbering)


@inline
def _number(g: View, a: Numbering, instance: int, vertex: int, depth: int, found: int) -> int:
    """Return a node's number, which is `found` if it is new. It is then the next of the list."""
    a.vertex_out[found], a.instance_out[found], a.depth_out[found] = vertex, instance, depth
    return visit(g, seen_key(g, instance, vertex), found)


@kernel
def number_nodes(view: int, args: int, first: int, last: int, worker: int) -> None:
    """One item: the whole sample."""
    g, a, found = as_view(view), _as_numbering(args), 0
    for instance in range(a.instances):
        for i in range(a.bounds[instance], a.bounds[instance + 1]):
            found += _number(g, a, instance, a.starts[i], 0, found) == found
    last_slot = a.slots[a.entries] - 1
    for entry in range(a.entries):
        instance, depth = a.instance[entry] if a.instances > 1 else 0, a.depth[entry] + 1
        a.pickers_out[entry] = 0
        if a.slots[entry] < a.slots[entry + 1]:
            picker = a.pickers_out[entry] = _number(g, a, instance, a.vertex[entry], depth, found)
            found += picker == found
        for slot in range(a.slots[entry], a.slots[entry + 1]):
            prefetch_place(g, seen_key(g, instance, a.dst[min(slot + _AHEAD, last_slot)]))
            number = a.numbers_out[slot] = _number(g, a, instance, a.dst[slot], depth, found)
            found += number == found
    a.found[0] = found
