"""Rows in the order of a key: finding the range that a filter keeps.

Each end of the range is a binary search, with the filter's own tests. Where the key is a type, the
search is among the row's few distinct keys, which share a cache line however long the row is.
"""

from nx_csaw_kernels.cpu.draws import draw
from nx_csaw_kernels.cpu.intrinsics import (
    LANES,
    as_lane,
    choose,
    inline,
    lowest_bit,
    lowest_lane,
    only_lowest,
    prefetch,
    shift,
    stack,
    without_lowest,
)
from nx_csaw_kernels.layout import Edge, View
from nx_csaw_kernels.structs import Int64s

from .flags import BY_TYPE, GROUPS, KEYS, LOWER_BOUND, PARTITIONED, RUNS, UPPER_BOUND
from .graph import key_at, locate
from .program import meets_lower, meets_upper


@inline
def _halve(g: View, e: Edge, low: int, size: int, upper: bool) -> int:
    """One probe among the `size` keys from `low` on. The search goes on among `size >> 1` of them,
    from the place returned."""
    place = low + (size >> 1)
    is_before = meets_upper(g, e, place) if upper else not meets_lower(g, e, place)
    return int(choose(is_before, low + size - (size >> 1), low))


@inline
def _find_end(g: View, e: Edge, low: int, size: int, upper: bool) -> int:
    while size > 0:
        low = _halve(g, e, low, size, upper)
        size >>= 1
    return low


@inline
def _run_start(g: View, e: Edge, place: int, count: int) -> int:
    """Where the arcs with the distinct key at `place` begin."""
    run = place - e.begin
    inner = g.runs[e.begin + min(run, count - 1)]
    return int(e.begin + choose(run == 0, 0, choose(run == count, e.degree, inner)))


@inline
def narrow(g: View, e: Edge) -> None:
    """From a whole, resident row."""
    if e.degree == 0:
        return
    count = g.runs[e.begin] if RUNS else e.degree
    low, high = e.begin, e.begin + count
    if LOWER_BOUND:
        low = _find_end(g, e, low, count, False)
    if UPPER_BOUND:
        high = max(_find_end(g, e, e.begin, count, True), low)
    if RUNS:
        low, high = _run_start(g, e, low, count), _run_start(g, e, high, count)
    e.begin, e.degree = low, high - low


@inline
def prefetch_groups(g: View, vertex: int) -> None:
    if GROUPS and not PARTITIONED:
        begin, size = locate(g.offsets, g.shifts, vertex)
        if BY_TYPE:
            prefetch(g.types, begin)
        else:
            prefetch(g.keys, KEYS * (begin if RUNS else begin + (size >> 1)))
        if RUNS:
            prefetch(g.runs, begin)


@inline
def next_group(g: View, e: Edge, key: int) -> bool:
    """Go on to the range of the row's next group, if it has one. A group that the row lacks costs
    nothing. Each draws from its own branch of `key`."""
    e.begin, e.degree = locate(g.offsets, g.shifts, e.src)
    if e.degree == 0:
        return False
    low, size = e.begin, g.runs[e.begin] if RUNS else e.degree
    end = low + size
    while size > 0:
        low = choose(key_at(g, 0, low + (size >> 1)) <= e.group, low + size - (size >> 1), low)
        size >>= 1
    if low == end:
        return False
    e.group = int(key_at(g, 0, low))
    e.key = draw(key, e.group)
    narrow(g, e)
    return True


@inline
def _find_ends(g: View, lanes: Int64s, among: int, upper: bool) -> None:
    """Cut each lane's row at one end. All take a probe in turn, so their cache misses overlap."""
    lows, sizes, searching, todo = stack(LANES), stack(LANES), 0, among
    while todo:
        i, e = lowest_bit(todo), lowest_lane(lanes, todo)
        lows[i], sizes[i] = e.begin, e.degree
        prefetch(g.keys, KEYS * (e.begin + (e.degree >> 1)))
        searching |= choose(e.degree > 0, only_lowest(todo), 0)
        todo = without_lowest(todo)
    while searching:
        todo = searching
        while todo:
            i = lowest_bit(todo)
            low, size = _halve(g, as_lane(shift(lanes, i)), lows[i], sizes[i], upper), sizes[i] >> 1
            lows[i], sizes[i] = low, size
            prefetch(g.keys, KEYS * (low + (size >> 1)))
            searching ^= choose(size > 0, 0, only_lowest(todo))
            todo = without_lowest(todo)
    while among:
        e, end = lowest_lane(lanes, among), lows[lowest_bit(among)]
        if upper:
            e.degree = end - e.begin
        else:
            e.begin, e.degree = end, e.begin + e.degree - end
        among = without_lowest(among)


@inline
def narrow_together(g: View, lanes: Int64s, among: int) -> None:
    """`narrow`, for some lanes of a group."""
    if not RUNS:
        if LOWER_BOUND:
            _find_ends(g, lanes, among, False)
        if UPPER_BOUND:
            _find_ends(g, lanes, among, True)
        return
    todo = among
    while todo:
        prefetch(g.runs, lowest_lane(lanes, todo).begin)
        prefetch(g.keys, KEYS * lowest_lane(lanes, todo).begin)
        todo = without_lowest(todo)
    while among:
        narrow(g, lowest_lane(lanes, among))
        among = without_lowest(among)
