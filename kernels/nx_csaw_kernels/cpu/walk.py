"""The walk kernel: one pick a step.

A step costs a cache miss or three, so LANES walkers advance together in stages, and each stage
prefetches what the next will read. A lane whose walker ends takes the next one at once. In a
partitioned run, a walker that reaches an absent row notes what it waits for and leaves its lane;
its state is its own output.
"""

import math

from nx_csaw_kernels.cpu.draws import instance_stream
from nx_csaw_kernels.cpu.intrinsics import (
    as_edge,
    as_view,
    atomic_add,
    inline,
    is_set,
    kernel,
    prefetch,
    prefetch_far,
    reader,
    shift,
    stack,
)
from nx_csaw_kernels.layout import FOLLOW, NONE, TRIALS, Edge, View, Walk
from nx_csaw_kernels.structs import Int64s

from .flags import CARRIED, PARTITIONED, READS_START, REJECTION, WAITS
from .graph import cancelled, graph_arc, is_resident, item_at, wait_for_rows
from .program import carry, dead_end, prefetch_probes, update
from .step import EDGE_WORDS, SETTLED, enter_row, needs_no_test, passes_test, propose, read

LANES = 128 if PARTITIONED else 64  # about half of them are then changing walkers
_LANE_WORDS = LANES * EDGE_WORDS
_AHEAD = 16  # walkers; the row of one so far ahead is prefetched
_PATH_AHEAD = 4  # steps; a store that misses the cache would hold up all that follow
_as_walk = reader(Walk)


@inline
def _lane(lanes: Int64s, index: int) -> Edge:
    return as_edge(shift(lanes, index * EDGE_WORDS))


@inline
def _load(g: View, a: Walk, e: Edge, index: int) -> None:
    walker = item_at(a, index)
    e.instance, e.stream = walker, instance_stream(g, walker)
    e.path = shift(a.nodes, walker * (a.length + 1))
    e.carried = shift(a.carried, walker * CARRIED)
    e.hop, e.trial = a.lengths[walker] if PARTITIONED else 0, 0
    later = item_at(a, min(index + (LANES if PARTITIONED else _AHEAD), a.items - 1))
    later = later * (a.length + 1) + (a.lengths[later] if PARTITIONED else 0)
    prefetch_far(a.nodes, later)
    prefetch_far(a.nodes, later + _PATH_AHEAD)
    if e.hop == 0 or READS_START:
        start = (walker + a.phase) // a.repeats
        e.start = a.starts[start] if is_set(a.starts) else start
    if e.hop == 0:
        e.src = e.path[0] = e.start
        _forget_edge(e)
    else:
        e.src = e.path[e.hop]
        e.prev = a.prev[walker] if is_set(a.prev) else NONE
    prefetch_far(g.offsets, e.src)


@inline
def _forget_edge(e: Edge) -> None:
    e.prev = NONE
    for i in range(CARRIED):
        e.carried[i] = math.nan


@inline
def _start_step(g: View, e: Edge, scratch: Int64s) -> None:
    if not PARTITIONED:
        enter_row(g, e)
    if e.degree > 0:
        propose(g, e, scratch)
    else:
        e.dst, e.height = NONE, SETTLED


@inline
def _advance(g: View, a: Walk, e: Edge) -> bool:
    """Take the settled step. False if the walker leaves its lane."""
    e.trial = 0
    vertex = dead_end(g, e) if e.dst == NONE else update(g, e)
    if vertex == NONE:
        return False
    if is_set(a.arcs):
        a.arcs[e.instance * a.length + e.hop] = graph_arc(g, e) if vertex == FOLLOW else NONE
    if vertex == FOLLOW:
        carry(g, e, e.carried)
        e.prev, vertex = e.src, e.dst
    else:
        _forget_edge(e)
    hop = e.hop + 1
    e.src, e.hop = vertex, hop
    e.path[hop] = vertex
    if not PARTITIONED:
        prefetch(e.path, hop + _PATH_AHEAD)
    prefetch_far(g.offsets, vertex)
    return hop < a.length


@inline
def _leave(g: View, a: Walk, e: Edge, waits: bool) -> None:
    a.lengths[e.instance] = e.hop
    if PARTITIONED:
        if waits:
            wait_for_rows(g, a, e)
            if is_set(a.prev):
                a.prev[e.instance] = e.prev
            return
        a.waits[e.instance * WAITS] = NONE
    for hop in range(e.hop, a.length):
        e.path[hop + 1] = NONE


@kernel
def walk(view: int, args: int, first: int, last: int, worker: int) -> None:
    """Walks of one step or more."""
    g, a = as_view(view), _as_walk(args)
    scratch = shift(a.scratch, worker * a.scratch_size)
    lanes = stack(_LANE_WORDS)
    # Lists of lanes. They are filled without branches, whose outcomes would be coin flips.
    running, ready, doubtful, left = stack(LANES), stack(LANES), stack(LANES), stack(LANES)
    active = leaving = min(LANES, last - first)
    for i in range(active):
        left[i] = i
    trials = 0
    while active > 0 and not cancelled(g):
        for i in range(leaving):
            if first + i < last:
                _load(g, a, _lane(lanes, left[i]), first + i)
            else:
                _lane(lanes, left[i]).src = NONE
        if leaving > 0 and first + leaving > last:
            active = _close_ranks(lanes, active)
        first, leaving, runners = first + leaving, 0, active
        if PARTITIONED:
            runners = 0
            for i in range(active):
                enter_row(g, _lane(lanes, i))
                resident = is_resident(g, _lane(lanes, i))
                running[runners] = left[leaving] = i
                runners += resident
                leaving += not resident
        waiting = leaving
        for i in range(runners):
            _start_step(g, _lane(lanes, running[i] if PARTITIONED else i), scratch)
        for i in range(waiting):  # while the prefetches are in flight
            _leave(g, a, _lane(lanes, left[i]), True)
        accepted = doubts = 0
        for i in range(runners):
            lane = running[i] if PARTITIONED else i
            e = _lane(lanes, lane)
            if e.degree > 0:
                read(g, e)
                trials += REJECTION
            if REJECTION:
                sure = needs_no_test(g, e)
                ready[accepted] = doubtful[doubts] = lane
                accepted += sure
                doubts += not sure
            else:
                left[leaving] = lane
                leaving += not _advance(g, a, e)
        if REJECTION:
            for i in range(doubts):
                prefetch_probes(g, _lane(lanes, doubtful[i]))
            for i in range(doubts):
                ready[accepted] = doubtful[i]
                accepted += passes_test(g, _lane(lanes, doubtful[i]))
            for i in range(accepted):
                left[leaving] = ready[i]
                leaving += not _advance(g, a, _lane(lanes, ready[i]))
        for i in range(waiting, leaving):
            _leave(g, a, _lane(lanes, left[i]), False)
    atomic_add(g.counters, TRIALS, trials)


@inline
def _close_ranks(lanes: Int64s, active: int) -> int:
    """Move the last busy lanes into the idle ones. Returns how many are busy."""
    for i in range(active - 1, -1, -1):
        if _lane(lanes, i).src == NONE:
            active -= 1
            for word in range(EDGE_WORDS):
                lanes[i * EDGE_WORDS + word] = lanes[active * EDGE_WORDS + word]
    return active
