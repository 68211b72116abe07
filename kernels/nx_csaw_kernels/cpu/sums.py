"""Draws an arc by static bias from a range of a row, with the row's binary tree of sums.

A range is a few whole subtrees, so no arc outside it enters a sum. A draw picks one of them by its
sum, and descends it to a leaf, which in a hub's tree costs a dozen cache misses. Where a row's
biases are fairly even, a walk first makes a few trials of rejection, at one miss each. Either way
an arc comes in proportion to its bias.

The walk kernel takes all its lanes through each stage together, so that their misses overlap.
"""

from nx_csaw_kernels.cpu.draws import below, draw, unit
from nx_csaw_kernels.cpu.intrinsics import (
    LANES,
    as_floats,
    choose,
    inline,
    lowest_bit,
    lowest_lane,
    only_lowest,
    outline,
    prefetch,
    prefetch_far,
    shift,
    stack,
    without_lowest,
)
from nx_csaw_kernels.layout import NONE, Edge, View
from nx_csaw_kernels.structs import Float64s, Int64s

from .flags import CARRIED, KEYS
from .graph import locate, row_targets

_MOST_SUBTREES = 2 * 32 + 1  # two a level, in a row of under 2**31 arcs, and a spare place
_SUBTREES_OF_LANES = LANES * _MOST_SUBTREES


@inline
def _is_even(sums: Float64s, size: int) -> bool:
    """Return whether a row's mean bias is over an eighth of its greatest, so that trials pay."""
    return bool(sums[1] > sums[0] * 0.125 * size)


@inline
def _proposed_place(e: Edge, bits: int, trial: int) -> int:
    return below(draw(bits, 2 * trial), e.degree)


@inline
def _accepts(sums: Float64s, leaf: int, bits: int, trial: int) -> bool:
    return bool(unit(draw(bits, 2 * trial + 1)) * sums[0] < sums[leaf])


@inline
def _list_subtrees(low: int, high: int, subtrees: Int64s) -> int:
    """List the roots of the subtrees whose leaves are `low` to `high`, and return their count."""
    count = 0
    while low < high:
        subtrees[count] = low
        count += low & 1
        subtrees[count] = high - 1
        count += high & 1
        low, high = (low + 1) >> 1, high >> 1
    return count


@inline
def _draw_subtree(sums: Float64s, subtrees: Int64s, count: int, bits: int) -> tuple[int, float]:
    """Return the root of one subtree, drawn by its sum, and a uniform point within that sum. The
    root is 0 if all the sums are zero."""
    total, points = 0.0, as_floats(stack(_MOST_SUBTREES))
    for i in range(count):
        total += sums[subtrees[i]]
    if total == 0.0:
        return 0, 0.0
    last, point = -1, unit(bits) * total
    for i in range(count):
        points[i] = point
        last += point >= 0.0
        point -= sums[subtrees[i]]
    while sums[subtrees[last]] == 0.0:  # rounding has left the point beyond the end
        last -= 1
    return subtrees[last], points[last]


@inline
def _descend(sums: Float64s, node: int, point: float) -> tuple[int, float]:
    """Return the child of `node` that holds the point, and the point within that child's sum."""
    left = sums[2 * node]
    right = (point >= left) & (sums[2 * node + 1] > 0.0)
    return 2 * node + right, point - left * right  # a choice of floats would compile to a branch


@outline
def weighted_place(g: View, e: Edge, bits: int) -> int:
    """Return a place in the range, drawn by static bias, or NONE if all its biases are zero."""
    begin, size = locate(g.offsets, g.shifts, e.src)
    sums, first, subtrees = shift(g.sums, 2 * begin), size + e.begin - begin, stack(_MOST_SUBTREES)
    for trial in range(g.range_trials if g.range_trials and _is_even(sums, size) else 0):
        place = _proposed_place(e, bits, trial)
        if _accepts(sums, first + place, bits, trial):
            return place
    count = _list_subtrees(first, first + e.degree, subtrees)
    node, point = _draw_subtree(sums, subtrees, count, bits)
    if node == 0:
        return NONE
    while node < size:
        prefetch(sums, 8 * node)
        node, point = _descend(sums, node, point)
    return int(node - first)


@inline
def _try_together(g: View, lanes: Int64s, among: int, begins: Int64s, sizes: Int64s) -> int:
    """Make the trials of some lanes, and return the lanes that still have no arc."""
    trying = among
    for trial in range(g.range_trials):
        todo = trying
        while todo:
            i, e = lowest_bit(todo), lowest_lane(lanes, todo)
            e.arc = e.begin + _proposed_place(e, e.bits, trial)
            prefetch_far(g.sums, begins[i] + sizes[i] + e.arc)
            todo = without_lowest(todo)
        todo = trying
        while todo:
            i, e = lowest_bit(todo), lowest_lane(lanes, todo)
            sums, leaf = shift(g.sums, 2 * begins[i]), sizes[i] + e.arc - begins[i]
            is_even = _is_even(sums, sizes[i])
            among ^= choose(is_even & _accepts(sums, leaf, e.bits, trial), only_lowest(todo), 0)
            trying ^= choose(is_even, 0, only_lowest(todo))
            todo = without_lowest(todo)
        trying &= among
    return among


@inline
def _descend_together(g: View, lanes: Int64s, among: int, begins: Int64s, sizes: Int64s) -> None:
    """Give some lanes their arcs from the trees of their rows."""
    counts, nodes, points = stack(LANES), stack(LANES), as_floats(stack(LANES))
    descending, subtrees = stack(LANES), stack(_SUBTREES_OF_LANES)
    todo, listed = among, subtrees
    while todo:
        i, e = lowest_bit(todo), lowest_lane(lanes, todo)
        first = sizes[i] + e.begin - begins[i]
        counts[i] = count = _list_subtrees(first, first + e.degree, listed)
        for k in range(min(count, 8)):  # the later ones are high in the tree, and so in the cache
            prefetch_far(g.sums, 2 * begins[i] + listed[k])
        todo, listed = without_lowest(todo), shift(listed, count)
    todo, listed, left = among, subtrees, 0
    while todo:
        i, e = lowest_bit(todo), lowest_lane(lanes, todo)
        sums = shift(g.sums, 2 * begins[i])
        node, points[i] = _draw_subtree(sums, listed, counts[i], e.bits)
        nodes[i], descending[left] = node, i
        left += (node > 0) & (node < sizes[i])
        todo, listed = without_lowest(todo), shift(listed, counts[i])
    while left:
        count, left = left, 0
        for k in range(count):
            i = descending[k]
            sums = shift(g.sums, 2 * begins[i])
            node, points[i] = _descend(sums, nodes[i], points[i])
            prefetch_far(sums, 2 * node)
            nodes[i], descending[left] = node, i
            left += node < sizes[i]
    while among:
        i, e = lowest_bit(among), lowest_lane(lanes, among)
        e.arc = choose(nodes[i] > 0, begins[i] + nodes[i] - sizes[i], NONE)
        among = without_lowest(among)


@inline
def weighted_arcs(g: View, lanes: Int64s, among: int) -> None:
    """Set `arc` in some lanes to what `weighted_place` draws from their `bits`, or to NONE."""
    begins, sizes, todo = stack(LANES), stack(LANES), among
    while todo:
        i = lowest_bit(todo)
        begins[i], sizes[i] = locate(g.offsets, g.shifts, lowest_lane(lanes, todo).src)
        prefetch_far(g.sums, 2 * begins[i])
        todo = without_lowest(todo)
    _descend_together(g, lanes, _try_together(g, lanes, among, begins, sizes), begins, sizes)
    while among:
        e = lowest_lane(lanes, among)
        prefetch_far(row_targets(g), e.arc)
        if CARRIED:
            prefetch_far(g.keys, KEYS * e.arc)
        among = without_lowest(among)
