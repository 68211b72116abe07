"""Finds the arcs among some nodes: the induced subgraph.

Most rows are scanned against a bitmap of the nodes, which stays in the cache. A hub's row may be
far longer than the list of nodes, and is then searched for each node in turn.
"""

from nx_csaw_kernels.arguments.traversal import Induced
from nx_csaw_kernels.cpu.intrinsics import inline, is_set, kernel, prefetch, reader, shift
from nx_csaw_kernels.structs import Int32s

_SEARCH_COST = 32  # in arcs scanned, for each node
_as_induced = reader(Induced)


@inline
def _skip_to(row: Int32s, low: int, size: int, vertex: int) -> int:
    """Return the first place from `low` on that holds `vertex` or more, by doubling steps."""
    step = 1
    while low + step <= size and row[low + step - 1] < vertex:
        low, step = low + step, 2 * step
    while step > 1:
        step >>= 1
        if low + step <= size and row[low + step - 1] < vertex:
            low += step
    return low


@inline
def admit(a: Induced, node: int) -> None:
    """Make the node at this place of `nodes` a member."""
    vertex = a.nodes[node]
    a.members[vertex >> 5] |= 1 << (vertex & 31)
    a.local[vertex] = node


@inline
def keep_arcs(a: Induced, node: int, ascending: Int32s, count: int) -> bool:
    """Append a node's arcs to the `count` members. Return False if they might not fit."""
    begin, found = a.offsets[a.nodes[node]], a.slots[node]
    row, size = shift(a.targets, begin), a.offsets[a.nodes[node] + 1] - begin
    if found + size > a.capacity:
        return False
    kept, place = found, 0
    if is_set(ascending) and size > _SEARCH_COST * count:
        for i in range(count):
            place = _skip_to(row, place, size, ascending[i])
            while place < size and row[place] == ascending[i]:
                a.arcs[kept], kept, place = begin + place, kept + 1, place + 1
    else:
        for place in range(size):  # without a branch: an arc is overwritten unless it is kept
            a.arcs[kept] = begin + place
            kept += (a.members[row[place] >> 5] >> (row[place] & 31)) & 1
    for slot in range(found, kept):
        a.numbers[slot] = a.local[a.targets[a.arcs[slot]]]
    a.slots[node + 1] = kept
    return True


@kernel
def induce(view: int, args: int, first: int, last: int, worker: int) -> None:
    """Items are nodes. It stops before a row that might not fit, and `done` says where."""
    a = _as_induced(args)
    for node in range(a.node_count - 1 if first == 0 else -1, -1, -1):  # the first of repeats wins
        admit(a, node)
    node = first
    while node < last:
        prefetch(a.offsets, a.nodes[min(node + 8, last - 1)])
        prefetch(a.targets, a.offsets[a.nodes[min(node + 2, last - 1)]])
        if not keep_arcs(a, node, a.ascending, a.node_count):
            break
        node += 1
    a.done[0] = node
