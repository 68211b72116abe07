"""Writes a finished traversal as a minibatch: nodes and edges by type, in local numbers.

Nodes and edges are numbered type after type in the graph, so a number tells its type. The batch
keeps the order of the queue within each type, which is a stable counting sort. A graph with one
type and no empty slots needs no counting, and is written in one pass.
"""

from nx_csaw_kernels.arguments.traversal import FRONTIER, HOLES, PICKED, QUEUED, Traversal
from nx_csaw_kernels.cpu.intrinsics import (
    choose,
    inline,
    is_set,
    kernel,
    outline,
    prefetch_far,
    reader,
    shift,
)
from nx_csaw_kernels.layout import NONE
from nx_csaw_kernels.structs import Int32s, Int64s

_AHEAD = 48
_as_traversal = reader(Traversal)


@inline
def _count_below(values: Int32s | Int64s, size: int, limit: int) -> int:
    """Return how many of some ascending values are under `limit`."""
    low = 0
    while size > 0:
        half = size >> 1
        low += choose(values[low + half] < limit, size - half, 0)
        size = half
    return low


@inline
def _type_of(offsets: Int64s, types: int, number: int) -> int:
    return _count_below(shift(offsets, 1), types - 1, number + 1)


@inline
def _edge_of(a: Traversal, slot: int, last_slot: int) -> int:
    """Return a pick's edge number, and start loading that of a later pick."""
    if not is_set(a.edges):
        return int(a.arcs[slot])
    prefetch_far(a.edges, a.arcs[min(slot + _AHEAD, last_slot)])
    return int(a.edges[max(a.arcs[slot], 0)])


@inline
def _write_nodes_and_counts(a: Traversal, hops: Int32s) -> None:
    nodes, entries = a.state[QUEUED], a.state[FRONTIER]
    for hop in range(a.count_width):
        a.counts[hop] = _count_below(a.depth, nodes, hop + 1) - _count_below(a.depth, nodes, hop)
        low, high = _count_below(hops, entries, hop), _count_below(hops, entries, hop + 1)
        a.counts[a.count_width + hop] = a.slots[high] - a.slots[low] if low < high else 0
    for node in range(nodes):
        a.batch_nodes[node] = a.vertex[node]
    for node in range(nodes if is_set(a.batch_instances) else 0):
        a.batch_instances[node] = a.instance[node]


@inline
def _write_edges(a: Traversal, first: int, last: int) -> None:
    picks = a.state[PICKED]
    picked = shift(a.edge_index, picks if a.from_picker else 0)
    pickers = shift(a.edge_index, 0 if a.from_picker else picks)
    for entry in range(first, last):
        picker = a.pickers[entry] if is_set(a.pickers) else entry
        for slot in range(a.slots[entry], a.slots[entry + 1]):
            a.batch_edges[slot] = _edge_of(a, slot, picks - 1)
            picked[slot], pickers[slot] = a.numbers[slot], picker


@inline
def _begin_types(a: Traversal, counts: Int64s, types: int) -> None:
    """From the counts, fill `cursors` with each type's first place, its size, and a zero."""
    first = 0
    for kind in range(types):
        size = 0
        for hop in range(a.count_width):
            size += counts[kind * a.count_width + hop]
        a.cursors[3 * kind], a.cursors[3 * kind + 1], a.cursors[3 * kind + 2] = first, size, 0
        first += size


@inline
def _write_nodes_by_type(a: Traversal) -> None:
    for node in range(a.state[QUEUED]):
        kind = a.local[node] = _type_of(a.node_offsets, a.node_types, a.vertex[node])
        a.counts[kind * a.count_width + a.depth[node]] += 1
    _begin_types(a, a.counts, a.node_types)
    for node in range(a.state[QUEUED]):
        kind = a.local[node]
        cursor = shift(a.cursors, 3 * kind)
        place, a.local[node] = cursor[0] + cursor[2], cursor[2]
        cursor[2] += 1
        a.batch_nodes[place] = a.vertex[node] - a.node_offsets[kind]
        if is_set(a.batch_instances):
            a.batch_instances[place] = a.instance[node]


@inline
def _write_edges_by_type(a: Traversal, hops: Int32s) -> None:
    """Count the edges in a first pass, and place them in a second, when they are in the cache."""
    counts, last_slot = shift(a.counts, a.node_types * a.count_width), a.state[PICKED] - 1
    for placing in range(2):
        if placing:
            _begin_types(a, counts, a.edge_types)
        kind = low = high = 0
        for entry in range(a.state[FRONTIER]):
            picker = a.local[a.pickers[entry] if is_set(a.pickers) else entry]
            for slot in range(a.slots[entry], a.slots[entry + 1]):
                edge = _edge_of(a, slot, last_slot)
                if a.dst[slot] == NONE:
                    continue
                if not low <= edge < high:  # an entry's picks of one type come together
                    kind = _type_of(a.edge_offsets, a.edge_types, edge)
                    low, high = a.edge_offsets[kind], a.edge_offsets[kind + 1]
                if not placing:
                    counts[kind * a.count_width + hops[entry]] += 1
                    continue
                cursor = shift(a.cursors, 3 * kind)
                first, size, done = cursor[0], cursor[1], cursor[2]
                cursor[2], a.batch_edges[first + done] = done + 1, edge - low
                column = shift(a.edge_index, 2 * first + done)
                column[size if a.from_picker else 0] = a.local[a.numbers[slot]]
                column[0 if a.from_picker else size] = picker


@outline
def fill_batch(a: Traversal, first: int, last: int) -> None:
    """Write the picks of some entries. The call that has entry 0 writes all else, and where the
    batch has to be sorted, it writes everything."""
    hops = a.picker_depth if is_set(a.pickers) else a.depth
    if a.node_types == 1 and a.edge_types == 1 and a.state[HOLES] == 0:
        if first == 0:
            _write_nodes_and_counts(a, hops)
        _write_edges(a, first, min(last, a.state[FRONTIER]))
        return
    if first > 0:
        return
    for cell in range((a.node_types + a.edge_types) * a.count_width):
        a.counts[cell] = 0
    _write_nodes_by_type(a)
    _write_edges_by_type(a, hops)


@kernel
def write_batch(view: int, args: int, first: int, last: int, worker: int) -> None:
    """Items are the entries of a sample that was drawn earlier; there is at least one item."""
    fill_batch(_as_traversal(args), first, last)
