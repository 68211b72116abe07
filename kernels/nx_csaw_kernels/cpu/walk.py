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
    outline,
    prefetch,
    prefetch_far,
    reader,
    shift,
    stack,
)
from nx_csaw_kernels.layout import FOLLOW, NONE, TRIALS, Edge, View, Walk
from nx_csaw_kernels.structs import Int64s

from .flags import CARRIED, PARTITIONED, REJECTION, WAITS
from .graph import cancelled, graph_arc, is_resident, item_at, wait_for_rows
from .program import carry, dead_end, prefetch_probes, update
from .step import EDGE_WORDS, SETTLED, enter_row, needs_no_test, passes_test, propose, read

LANES = 64
_LANE_WORDS = LANES * EDGE_WORDS
_AHEAD = 16  # queued walkers whose rows are prefetched
_PATH_AHEAD = 4  # steps; a store that misses the cache would hold up all that follow
_as_walk = reader(Walk)


@inline
def _lane(lanes: Int64s, index: int) -> Edge:
    return as_edge(shift(lanes, index * EDGE_WORDS))


@outline
def _load(g: View, a: Walk, e: Edge, index: int) -> None:
    walker = item_at(a, index)
    e.instance, e.stream = walker, instance_stream(g, walker)
    e.path = shift(a.nodes, walker * (a.length + 1))
    e.carried = shift(a.carried, walker * CARRIED)
    start = (walker + a.phase) // a.repeats
    e.src = e.start = a.starts[start] if is_set(a.starts) else start
    e.hop, e.trial, e.prev = 0, 0, NONE
    if PARTITIONED:
        later = item_at(a, min(index + _AHEAD, a.items - 1))
        prefetch_far(a.nodes, later * (a.length + 1) + a.lengths[later])
        e.hop = a.lengths[walker]
        if e.hop > 0:
            e.src = e.path[e.hop]
            e.prev = a.prev[walker] if is_set(a.prev) else NONE
    else:
        prefetch_far(e.path, _AHEAD * (a.length + 1))
    if e.hop == 0:
        e.path[0] = e.src
        _forget_edge(e)
    prefetch(g.offsets, e.src)


@inline
def _forget_edge(e: Edge) -> None:
    e.prev = NONE
    for i in range(CARRIED):
        e.carried[i] = math.nan


@inline
def _start_step(g: View, e: Edge, scratch: Int64s) -> None:
    enter_row(g, e)
    if PARTITIONED and not is_resident(g, e):
        e.degree = NONE
    if e.degree > 0:
        propose(g, e, scratch)
    else:
        e.dst, e.height = NONE, SETTLED


@inline
def _advance(g: View, a: Walk, e: Edge) -> bool:
    """Take the settled step. False if the walker leaves its lane."""
    if PARTITIONED and e.degree == NONE:
        return False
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
    prefetch(e.path, hop + _PATH_AHEAD)
    prefetch(g.offsets, vertex)
    return hop < a.length


@inline
def _leave(g: View, a: Walk, e: Edge) -> None:
    a.lengths[e.instance] = e.hop
    if PARTITIONED:
        if e.degree == NONE:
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
    lanes, ready, doubtful, left = stack(_LANE_WORDS), stack(LANES), stack(LANES), stack(LANES)
    active = trials = 0
    while first < last and active < LANES:
        _load(g, a, _lane(lanes, active), first)
        first += 1
        active += 1
    while active > 0 and not cancelled(g):
        for i in range(active):
            _start_step(g, _lane(lanes, i), scratch)
        leaving = 0
        if REJECTION:
            accepted = doubts = 0
            for i in range(active):
                e = _lane(lanes, i)
                trials += e.degree > 0
                read(g, e)
                sure = needs_no_test(g, e)
                ready[accepted] = doubtful[doubts] = i
                accepted += sure
                doubts += not sure
            for i in range(doubts):
                prefetch_probes(g, _lane(lanes, doubtful[i]))
            for i in range(doubts):
                ready[accepted] = doubtful[i]
                accepted += passes_test(g, _lane(lanes, doubtful[i]))
            for i in range(accepted):
                left[leaving] = ready[i]
                leaving += not _advance(g, a, _lane(lanes, ready[i]))
        else:
            for i in range(active):
                e = _lane(lanes, i)
                if e.degree > 0:
                    read(g, e)
                left[leaving] = i
                leaving += not _advance(g, a, e)
        idle = False
        for i in range(leaving):
            e = _lane(lanes, left[i])
            _leave(g, a, e)
            if first < last:
                _load(g, a, e, first)
                first += 1
            else:
                e.src, idle = NONE, True
        if idle:
            active = _close_ranks(lanes, active)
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
