"""The nodes that each source's walks visit most: a table of counts, then a heap of the best k."""

from nx_csaw_kernels.arguments.visits import TopVisits
from nx_csaw_kernels.cpu.draws import draw
from nx_csaw_kernels.cpu.intrinsics import (
    as_ints,
    as_view,
    choose,
    inline,
    is_set,
    kernel,
    reader,
    shift,
)
from nx_csaw_kernels.layout import NONE, View
from nx_csaw_kernels.structs import Int32s, Int64s

from .graph import lower_bound

_as_top_visits = reader(TopVisits)


@inline
def _count(g: View, a: TopVisits, item: int, keys: Int32s, counts: Int64s) -> int:
    """A key is a node plus one. Returns how many places are in use."""
    used, size, direct = shift(counts, a.room), 0, a.room >= g.node_count
    for index in range(a.cohort_count):
        cohort = shift(a.cohorts, 4 * index)
        width, first, last = cohort[1] + 1, cohort[2], cohort[3]
        walks = shift(as_ints(cohort[0]), item * (last - first) * width + 1)
        for walker in range(first, last):
            walk = shift(walks, (walker - first) * width)
            for step in range(a.lives[walker]):
                node, weight = walk[step], a.weights[step]
                if node == NONE or weight == 0:
                    continue
                place = node if direct else draw(0, node) & (a.room - 1)
                while not direct and (keys[place] != 0) & (keys[place] != node + 1):
                    place = (place + 1) & (a.room - 1)
                is_new = keys[place] == 0
                keys[place], used[size] = node + 1, place
                counts[place] = choose(is_new, 0, counts[place]) + weight
                size += is_new
    return size


@inline
def _is_worse(count: int, node: int, other_count: int, other: int) -> bool:
    return (count < other_count) | ((count == other_count) & (node > other))


@inline
def _sink(nodes: Int32s, counts: Int64s, size: int, node: int, count: int) -> None:
    """Put a node in the place of the heap's root, which is its worst."""
    place = 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        if child + 1 < size:
            child += _is_worse(counts[child + 1], nodes[child + 1], counts[child], nodes[child])
        if not _is_worse(counts[child], nodes[child], count, node):
            break
        nodes[place], counts[place], place = nodes[child], counts[child], child
    nodes[place], counts[place] = node, count


@inline
def _holds(row: Int32s, size: int, node: int) -> bool:
    return size > 0 and bool(row[lower_bound(row, size - 1, node)] == node)


@inline
def _is_answer(a: TopVisits, item: int, node: int) -> bool:
    if node == a.sources[item] or (is_set(a.among) and not _holds(a.among, a.among_count, node)):
        return False
    if not is_set(a.excluded):
        return True
    row = shift(a.excluded, a.excluded_rows[2 * item])
    return not _holds(row, a.excluded_rows[2 * item + 1], node)


@inline
def _discounted(a: TopVisits, node: int, count: int) -> int:
    """The result is at least 1, because a count of zero stands for no answer."""
    return max(int(count * a.discounts[node]), 1) if is_set(a.discounts) else count


@kernel
def top_visits(view: int, args: int, first: int, last: int, worker: int) -> None:
    g, a = as_view(view), _as_top_visits(args)
    keys, table = (
        shift(a.bitmaps, worker * a.bitmap_size),
        shift(a.scratch, worker * a.scratch_size),
    )
    for item in range(first, last):
        nodes, counts = shift(a.nodes, item * a.k), shift(a.counts, item * a.k)
        for rank in range(a.k):
            nodes[rank], counts[rank] = NONE, 0
        for index in range(_count(g, a, item, keys, table)):
            place = table[a.room + index]
            node, keys[place] = keys[place] - 1, 0
            count = _discounted(a, node, table[place])
            if _is_worse(counts[0], nodes[0], count, node) and _is_answer(a, item, node):
                _sink(nodes, counts, a.k, node, count)
        for size in range(a.k - 1, 0, -1):
            node, count = nodes[size], counts[size]
            nodes[size], counts[size] = nodes[0], counts[0]
            _sink(nodes, counts, size, node, count)
