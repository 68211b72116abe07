"""Reading the graph: rows, attributes and adjacency.

These are the primitives that a lowered bias calls. Each is safe on NONE, the vertex before a
walk's first, because both sides of a `where` are evaluated.
"""

import math

from nx_csaw_kernels.cpu.draws import below
from nx_csaw_kernels.cpu.intrinsics import (
    LINE,
    as_floats,
    atomic_load,
    atomic_max,
    inline,
    is_set,
    low_product,
    match_line,
    outline,
    prefetch_far,
    shift,
)
from nx_csaw_kernels.layout import (
    BAD_ARC,
    BAD_VERTEX,
    CANCELLED,
    NONE,
    OFFSET_BITS,
    OFFSET_MASK,
    Edge,
    Launch,
    View,
)
from nx_csaw_kernels.structs import Float64s, Int32s, Int64s

from .flags import BY_TYPE, HASHED, KEYS, PARTITIONED, PROBES_PREV, PROBES_START, WAITS

_SCATTER = 0x9E3779B97F4A7C15 - 2**64
MOVED = KEYS > 0 and not BY_TYPE  # the tables count arcs in another order than the graph does


@inline
def item_at(a: Launch, index: int) -> int:
    return int(a.queue[index]) if is_set(a.queue) else index


@inline
def cancelled(g: View) -> bool:
    return bool(atomic_load(g.counters, CANCELLED) != 0)


@inline
def locate(offsets: Int64s, shifts: Int64s, vertex: int) -> tuple[int, int]:
    """A row's first resident arc and its length. The first is negative if the row is absent."""
    begin, end = offsets[vertex], offsets[vertex + 1]
    if PARTITIONED:
        return (begin & OFFSET_MASK) + shifts[begin >> OFFSET_BITS], (end - begin) & OFFSET_MASK
    return begin, end - begin


@inline
def partition_of(g: View, vertex: int) -> int:
    return int(g.offsets[vertex] >> OFFSET_BITS)


@inline
def row_targets(g: View) -> Int32s:
    """The targets, in the order that `Edge.arc` counts in."""
    return g.keyed_targets if MOVED else g.targets


@inline
def stored_arc(g: View, e: Edge) -> int:
    """The index of `e.arc` in the resident columns."""
    return int(e.arc + g.moves[e.arc]) if MOVED else e.arc


@inline
def graph_arc(g: View, e: Edge) -> int:
    """The index of `e.arc` in the whole graph."""
    if PARTITIONED:
        return int(stored_arc(g, e) - g.shifts[partition_of(g, e.src)])
    return stored_arc(g, e)


@inline
def is_resident(g: View, e: Edge) -> bool:
    """Whether every row that this step may read is in memory."""
    resident = e.begin >= 0
    if PROBES_PREV:
        resident &= e.prev == NONE or g.shifts[partition_of(g, e.prev)] > -OFFSET_MASK
    if PROBES_START:
        resident &= g.shifts[partition_of(g, e.start)] > -OFFSET_MASK
    return resident


@inline
def wait_for_rows(g: View, a: Launch, e: Edge) -> None:
    waits = shift(a.waits, e.instance * WAITS)
    waits[0] = partition_of(g, e.src)
    if PROBES_PREV:
        waits[1] = partition_of(g, e.src if e.prev == NONE else e.prev)
    if PROBES_START:
        waits[WAITS - 1] = partition_of(g, e.start)


@inline
def degree(g: View, vertex: int) -> int:
    return 0 if vertex < 0 else int((g.offsets[vertex + 1] - g.offsets[vertex]) & OFFSET_MASK)


@inline
def column(g: View, which: int, index: int) -> float:
    return math.nan if index < 0 else float(as_floats(g.columns[which])[index])


@inline
def key_at(g: View, part: int, place: int) -> float:
    return float(g.types[place]) if BY_TYPE else float(g.keys[KEYS * place + part])


@inline
def lookup(tables: Float64s, slot: int, index: float) -> float:
    """An entry of a table, whose last repeats for ever. `slot` holds where the table begins, and
    its last index."""
    return float(tables[int(tables[slot] + min(index, tables[slot + 1]))])


@inline
def lower_bound(row: Int32s, size: int, vertex: float) -> int:
    """The first place in a sorted row that holds `vertex` or more."""
    low = 0
    while size > 0:
        half = size >> 1
        if row[low + half] < vertex:
            low += size - half
        size = half
    return low


@inline
def contains(tables: Float64s, slot: int, value: float) -> bool:
    """Whether a sorted table, which is not empty, holds a value."""
    table = shift(tables, int(tables[slot]))
    return bool(table[lower_bound(table, int(tables[slot + 1]), value)] == value)


@inline
def _row_holds(offsets: Int64s, shifts: Int64s, ends: Int32s, owner: int, vertex: int) -> bool:
    begin, size = locate(offsets, shifts, owner)
    place = lower_bound(shift(ends, begin), size, vertex)
    return bool(place < size and ends[begin + place] == vertex)


@inline
def home_line(begin: int, end: int, vertex: int) -> int:
    """The cache line of `members` where the search for `vertex` in slots [begin, end) starts."""
    return (begin + below(low_product(vertex, _SCATTER), end - begin)) & -LINE


@inline
def line_mask(begin: int, end: int, line: int) -> int:
    """Which slots of a line belong to [begin, end)."""
    return ((1 << min(end - line, LINE)) - 1) & -(1 << max(begin - line, 0))


@inline
def next_line(begin: int, end: int, line: int) -> int:
    return line + LINE if line + LINE < end else begin & -LINE


@inline
def has_edge(g: View, source: int, target: int) -> bool:
    if source < 0 or target < 0:
        return False
    if HASHED:
        begin, end = 2 * g.offsets[source], 2 * g.offsets[source + 1]
        line = home_line(begin, end, target)
        while begin < end:
            slots, mask = shift(g.members, line), line_mask(begin, end, line)
            found = match_line(slots, target) & mask
            if found | (match_line(slots, NONE) & mask):
                return bool(found != 0)
            line = next_line(begin, end, line)
        return False
    return _row_holds(g.offsets, g.shifts, g.targets, source, target)


@inline
def has_in_edge(g: View, target: int, source: int) -> bool:
    """`has_edge(source, target)`, for when only the target's partition is sure to be resident."""
    return min(source, target) >= 0 and _row_holds(
        g.in_offsets, g.in_shifts, g.sources, target, source
    )


@inline
def first_arc(offsets: Int64s, shifts: Int64s, ends: Int32s, owner: int, vertex: int) -> int:
    """The resident index of an arc that is known to exist."""
    begin, size = locate(offsets, shifts, owner)
    return begin + lower_bound(shift(ends, begin), size, vertex)


@outline
def common_neighbors(g: View, first: int, second: int) -> int:
    """The other vertices that both have an arc to. The shorter row is read, the longer searched."""
    if degree(g, first) > degree(g, second):
        first, second = second, first
    if first < 0:
        return 0
    begin, size = locate(g.offsets, g.shifts, first)
    count, last = 0, NONE
    for arc in range(begin, begin + size):
        vertex = g.targets[arc]
        is_other = (vertex != last) & (vertex != first) & (vertex != second)
        count += is_other and has_edge(g, second, vertex)
        last = vertex
    return count


@inline
def prefetch_edge(g: View, source: int, target: int) -> None:
    if HASHED:
        owner = max(source, 0)
        prefetch_far(g.members, home_line(2 * g.offsets[owner], 2 * g.offsets[owner + 1], target))


@inline
def checked_arc_bias(g: View, e: Edge, bias: float) -> float:
    """`bias`, or zero with a fault on record if it is negative, infinite or NaN."""
    if 0.0 <= bias < math.inf:
        return bias
    atomic_max(g.counters, BAD_ARC, graph_arc(g, e) + 1)
    return 0.0


@inline
def checked_vertex_value(g: View, e: Edge, value: float, least: float, most: float) -> float:
    if least <= value <= most:
        return value
    atomic_max(g.counters, BAD_VERTEX, e.src + 1)
    return 0.0
