"""Tables over static biases, built a row at a time.

Items are consecutive rows, so a graph of any size can be tabled in pieces. All sums are of
integers, or in a fixed order, so every device builds the same table.
"""

from nx_csaw_kernels.arguments.tables import Table
from nx_csaw_kernels.cpu.intrinsics import (
    as_edge,
    as_view,
    inline,
    is_set,
    kernel,
    reader,
    shift,
    stack,
)
from nx_csaw_kernels.cpu.select import greatest_of, scale_of, scaled, scan
from nx_csaw_kernels.layout import NONE, OFFSET_MASK, View
from nx_csaw_kernels.structs import Float64s

from .graph import checked_arc_bias, degree
from .program import static_bias
from .step import EDGE_WORDS

_as_table = reader(Table)


@inline
def _row(g: View, a: Table, item: int) -> tuple[int, int]:
    vertex = a.first_vertex + item
    return (g.offsets[vertex] - g.offsets[a.first_vertex]) & OFFSET_MASK, degree(g, vertex)


@kernel
def static_biases(view: int, args: int, first: int, last: int, worker: int) -> None:
    g, a, e = as_view(view), _as_table(args), as_edge(stack(EDGE_WORDS))
    for item in range(first, last):
        begin, size = _row(g, a, item)
        e.src = a.first_vertex + item
        for arc in range(begin, begin + size):
            e.arc, e.dst = arc, a.targets[arc]
            value = static_bias(g, e)
            a.biases[arc] = checked_arc_bias(g, e, value) if a.checked else value


@kernel
def build_ctps(view: int, args: int, first: int, last: int, worker: int) -> None:
    g, a = as_view(view), _as_table(args)
    for item in range(first, last):
        begin, size = _row(g, a, item)
        scan(shift(a.biases, begin), size, shift(a.ctps, begin))


@kernel
def build_sums(view: int, args: int, first: int, last: int, worker: int) -> None:
    """Node i of a row's tree is the sum of the nodes 2i and 2i + 1, and place 0 holds the greatest
    leaf. A power of two keeps the sums from overflowing, and tiny ones from losing bits."""
    g, a = as_view(view), _as_table(args)
    for item in range(first, last):
        begin, size = _row(g, a, item)
        biases, sums = shift(a.biases, begin), shift(a.sums, 2 * begin)
        greatest = greatest_of(biases, size)
        scale = 2.0**-32 if greatest > 2.0**990 else 2.0**64 if greatest < 2.0**900 else 1.0
        for place in range(size):
            sums[size + place] = max(biases[place] * scale, 5e-324) if biases[place] > 0.0 else 0.0
        if size > 0:
            sums[0] = greatest * scale
        for node in range(size - 1, 0, -1):
            sums[node] = sums[2 * node] + sums[2 * node + 1]


@inline
def _set_entry(a: Table, begin: int, place: int, share: float, alias: int) -> None:
    """Keep `share` of the entry for its own arc, and give the rest to `alias`."""
    entry = shift(a.alias, 3 * (begin + place))
    entry[0] = min(max(int(share * 2.0**32), int(share > 0.0)), 2**32 - 1)
    entry[1], entry[2] = a.targets[begin + place], a.targets[begin + alias]
    if is_set(a.alias_arcs):
        a.alias_arcs[begin + place] = alias


@inline
def _next_heavy(
    biases: Float64s, size: int, greatest: float, capacity: int, place: int
) -> tuple[int, int]:
    """The first arc from `place` on that fills an entry, and its mass."""
    while place < size:
        mass = scaled(biases[place], greatest, scale_of(size))
        if mass >= capacity:
            return place, mass
        place += 1
    return size, capacity


@kernel
def build_alias(view: int, args: int, first: int, last: int, worker: int) -> None:
    """Walker's alias method in one sweep with no work lists: each light arc is topped up by the
    current heavy one, which in turn is topped up by the next once it has become light.

    Capacity is rounded down, so the heavy arcs never run out and a zero is never drawn.
    """
    g, a = as_view(view), _as_table(args)
    for item in range(first, last):
        begin, size = _row(g, a, item)
        biases = shift(a.biases, begin)
        greatest, scale, total = greatest_of(biases, size), scale_of(size), 0
        for place in range(size):
            total += scaled(biases[place], greatest, scale)
            _set_entry(a, begin, place, 0.0, place)
        if total == 0:
            for word in range(3 * size):
                a.alias[3 * begin + word] = NONE
            continue
        capacity = total // size
        heavy, spare = _next_heavy(biases, size, greatest, capacity, 0)
        for place in range(size):
            mass = scaled(biases[place], greatest, scale)
            if mass < capacity:
                _set_entry(a, begin, place, mass / capacity, heavy)
                spare -= capacity - mass
                while spare < capacity:
                    following, mass = _next_heavy(biases, size, greatest, capacity, heavy + 1)
                    _set_entry(a, begin, heavy, spare / capacity, following)
                    heavy, spare = following, mass - (capacity - spare)


@kernel
def build_returns(view: int, args: int, first: int, last: int, worker: int) -> None:
    """The most that the arcs back to any one neighbour can weigh."""
    g, a = as_view(view), _as_table(args)
    for item in range(first, last):
        begin, size = _row(g, a, item)
        greatest = greatest_of(shift(a.biases, begin), size)
        total = run = heaviest = 0.0
        for arc in range(begin, begin + size if greatest > 0.0 else begin):
            if arc > begin and a.targets[arc] != a.targets[arc - 1]:
                run = 0.0
            run += a.biases[arc] / greatest
            total += a.biases[arc] / greatest
            heaviest = max(heaviest, run)
        a.returns[2 * item] = heaviest / total if total > 0.0 else 0.0
        a.returns[2 * item + 1] = heaviest * greatest
