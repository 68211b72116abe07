"""The CPU's short cuts for plain walks, which have a static bias and no `update`.

Their walkers keep in lockstep, so the draws vectorise. The draws are those of the walk kernel, and
so are the walks.

`sprint` is for uniform walks on a graph that outgrows the caches. The walk kernel misses the cache
twice a step: for the arc, and for its target's row. Here each arc is a 64-bit word that holds its
target together with that target's first arc and degree, so a step is one miss. A degree too large
for the bits left over is stored as zero, like a dead end's, and read from the offsets: such a hub
is in the cache anyway.
"""

from nx_csaw_kernels.cpu.draws import below, draw, instance_stream, step_key
from nx_csaw_kernels.cpu.intrinsics import (
    LINE,
    as_view,
    bit_length,
    choose,
    inline,
    is_set,
    kernel,
    prefetch,
    prefetch_far,
    reader,
    shift,
    shift_right,
    stack,
)
from nx_csaw_kernels.layout import NONE, View, Walk
from nx_csaw_kernels.structs import Int64s

from .graph import cancelled

LANES = 64
_AHEAD = 32
_SOON = 8  # lanes; a word this far ahead is moved on from the second-level cache to the first
_as_walk = reader(Walk)


@inline
def _fields(g: View) -> tuple[int, int]:
    """Where a word's degree begins, and where its first arc does. The target comes first."""
    return bit_length(g.node_count), 64 - bit_length(g.offsets[g.node_count])


@kernel
def build_hops(view: int, args: int, first: int, last: int, worker: int) -> None:
    g = as_view(view)
    degree_at, begin_at = _fields(g)
    end = g.offsets[last]
    for arc in range(g.offsets[first], end):
        prefetch(g.offsets, g.targets[min(arc + _AHEAD, end - 1)])
        target = g.targets[arc]
        begin, degree = g.offsets[target], g.offsets[target + 1] - g.offsets[target]
        if degree >> (begin_at - degree_at):
            degree = 0
        g.hops[arc] = begin << begin_at | degree << degree_at | target


@kernel
def sprint(view: int, args: int, first: int, last: int, worker: int) -> None:
    g, a = as_view(view), _as_walk(args)
    streams, bits, arcs, rows = stack(LANES), stack(LANES), stack(LANES), stack(LANES)
    degree_at, begin_at = _fields(g)
    target_mask, degree_mask = (1 << degree_at) - 1, (1 << (begin_at - degree_at)) - 1
    hops, width = g.hops, a.length + 1
    for block in range(first, last, LANES):
        active = 0
        for i in range(LANES):
            arcs[i] = 0
        for walker in range(block, min(block + LANES, last)):
            start = _start(a, walker)
            begin, degree = g.offsets[start], g.offsets[start + 1] - g.offsets[start]
            if degree == 0:
                _end(a, walker * width, 0)
                continue
            streams[active], rows[active] = instance_stream(g, walker), walker * width
            arcs[active] = begin + below(draw(step_key(streams[active], 0), 0), degree)
            prefetch_far(hops, arcs[active])
            active += 1
        for hop in range(1, width):
            if active == 0 or cancelled(g):
                break
            _prepare_hop(a, streams, bits, active, block, hop)
            nodes, ended = shift(a.nodes, hop), False
            for i in range(active):
                prefetch(hops, arcs[(i + _SOON) % LANES])
                word = hops[arcs[i]]
                target, degree = word & target_mask, (word >> degree_at) & degree_mask
                nodes[rows[i]] = target
                if degree == 0:
                    degree = g.offsets[target + 1] - g.offsets[target]
                    if degree == 0:
                        _end(a, rows[i], hop)
                        rows[i], ended = NONE, True
                arcs[i] = shift_right(word, begin_at) + below(bits[i], degree)
                prefetch_far(hops, arcs[i])
            if ended:
                active = _close_ranks(rows, streams, arcs, active)


@kernel
def sprint_by_alias(view: int, args: int, first: int, last: int, worker: int) -> None:
    g, a = as_view(view), _as_walk(args)
    streams, bits, places, rows = stack(LANES), stack(LANES), stack(LANES), stack(LANES)
    offsets, alias = g.offsets, g.alias
    for block in range(first, last, LANES):
        active = min(LANES, last - block)
        for i in range(active):  # a place is a vertex, and in mid-step an entry of the table
            places[i], rows[i] = _start(a, block + i), (block + i) * (a.length + 1)
            streams[i] = instance_stream(g, block + i)
        for hop in range(a.length):
            if active == 0 or cancelled(g):
                break
            _prepare_hop(a, streams, bits, active, block, hop)
            for i in range(active):
                begin = offsets[places[i]]
                degree = offsets[places[i] + 1] - begin
                places[i] = choose(degree > 0, 3 * (begin + below(bits[i], degree)), NONE)
                bits[i] = shift_right(bits[i] * degree, 32)
                prefetch_far(alias, places[i])
                prefetch_far(alias, places[i] + 2)
            nodes, ended = shift(a.nodes, hop + 1), False
            for i in range(active):
                target, entry = NONE, shift(alias, places[i])
                if places[i] != NONE:
                    target = entry[1 + (bits[i] >= (entry[0] & 0xFFFFFFFF))]
                nodes[rows[i]] = places[i] = target
                prefetch(offsets, target)
                if target == NONE:
                    _end(a, rows[i], hop)
                    rows[i], ended = NONE, True
            if ended:
                active = _close_ranks(rows, streams, places, active)


@inline
def _start(a: Walk, walker: int) -> int:
    number = (walker + a.phase) // a.repeats
    start = int(a.starts[number]) if is_set(a.starts) else number
    a.nodes[walker * (a.length + 1)], a.lengths[walker] = start, a.length
    return start


@inline
def _prepare_hop(a: Walk, streams: Int64s, bits: Int64s, active: int, block: int, hop: int) -> None:
    for i in range(active):
        bits[i] = draw(step_key(streams[i], hop), 0)
    for line in range(0, LANES, LINE):  # the next block's output, a little each step
        prefetch_far(a.nodes, (block + LANES) * (a.length + 1) + (hop - 1) * LANES + line)


@inline
def _close_ranks(rows: Int64s, streams: Int64s, places: Int64s, active: int) -> int:
    for i in range(active - 1, -1, -1):
        if rows[i] == NONE:
            active -= 1
            rows[i], streams[i], places[i] = rows[active], streams[active], places[active]
    return active


@inline
def _end(a: Walk, row: int, steps: int) -> None:
    a.lengths[row // (a.length + 1)] = steps
    for hop in range(steps, a.length):
        a.nodes[row + hop + 1] = NONE
