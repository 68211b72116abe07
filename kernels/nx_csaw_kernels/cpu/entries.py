"""A traversal's queue: reading an entry, and appending what a hop or a start brings.

One thread meets the offers in order, so a vertex gets its number from the lowest slot that offered
it, with no atomics.
"""

import math

from nx_csaw_kernels.arguments.traversal import (
    CANDIDATE,
    FRONTIER,
    FRONTIER_END,
    HOLES,
    QUEUED,
    RUN_NUMBER,
    Traversal,
)
from nx_csaw_kernels.cpu.draws import draw, instance_stream, step_key
from nx_csaw_kernels.cpu.intrinsics import atomic_add, inline, is_set, reader, shift
from nx_csaw_kernels.layout import FOLLOW, NONE, Edge, View
from nx_csaw_kernels.structs import Int64s

from .flags import CARRIED
from .graph import degree, lower_bound
from .visited import prefetch_place, seen_key, visit

_AHEAD = 24
as_traversal = reader(Traversal)


@inline
def instance_begin(a: Traversal, instance: int) -> int:
    """The first entry of the frontier that belongs to this instance, or to a later one."""
    first: int = a.state[FRONTIER]
    return first + lower_bound(shift(a.instance, first), a.state[FRONTIER_END] - first, instance)


@inline
def is_head(a: Traversal, entry: int) -> bool:
    """Whether an entry is its instance's first in the frontier."""
    return bool(entry == a.state[FRONTIER] or a.instance[entry] != a.instance[entry - 1])


@inline
def load_entry(g: View, a: Traversal, e: Edge, entry: int) -> None:
    e.src, e.instance, e.hop = a.vertex[entry], a.instance[entry], a.depth[entry]
    # A vertex that stands in a frontier twice needs two streams.
    tag = entry - instance_begin(a, e.instance) if a.revisit else e.src
    e.stream = instance_stream(g, e.instance)
    e.key = draw(step_key(e.stream, e.hop), tag)
    e.prev = a.prev[entry] if is_set(a.prev) else NONE
    e.start = a.start[entry] if is_set(a.start) else NONE
    e.carried = shift(a.carried, entry * CARRIED)
    e.trial = 0


@inline
def leave_empty(a: Traversal, picks: Int64s, taken: int, wanted: int) -> None:
    """The slots that found no positive bias."""
    for i in range(taken, wanted):
        picks[i] = NONE
    if taken < wanted and a.state[HOLES] == 0:
        atomic_add(a.state, HOLES, 1)


@inline
def _number(g: View, a: Traversal, key: int, queued: int) -> int:
    """A key's place in the queue: `queued`, if it is to be appended."""
    if not is_set(g.seen_numbers):
        return queued
    number = visit(g, key, queued)
    return queued if a.revisit else number


@inline
def admit_start(g: View, a: Traversal, instance: int, vertex: int) -> bool:
    """False if the instance has it already."""
    entry = a.state[QUEUED]
    if _number(g, a, seen_key(g, instance, vertex), entry) != entry and not a.keeps_repeats:
        return False
    a.state[QUEUED] = entry + 1
    a.vertex[entry], a.instance[entry], a.depth[entry] = vertex, instance, 0
    if is_set(a.prev):
        a.prev[entry] = NONE
    if is_set(a.start):
        a.start[entry] = vertex
    for i in range(CARRIED):
        a.carried[entry * CARRIED + i] = math.nan
    return True


@inline
def next_start(g: View, a: Traversal, jumps: bool) -> int:
    """Queue unvisited candidates, up to one that can begin a run. Returns it, or NONE."""
    while a.state[CANDIDATE] < a.start_count and a.state[QUEUED] < a.size:
        vertex: int = a.starts[a.state[CANDIDATE]]
        a.state[CANDIDATE] += 1
        if admit_start(g, a, a.state[RUN_NUMBER], vertex) and (jumps or degree(g, vertex) > 0):
            return vertex
    return NONE


@inline
def _inherit(a: Traversal, entry: int, parent: int, slot: int) -> None:
    follows = not is_set(a.entering) or a.entering[slot] == FOLLOW
    if is_set(a.prev):
        a.prev[entry] = a.vertex[parent] if follows else NONE
    if is_set(a.start):
        a.start[entry] = a.start[parent]
    for i in range(CARRIED):
        a.carried[entry * CARRIED + i] = a.carried_out[slot * CARRIED + i] if follows else math.nan


@inline
def _admit_slots(g: View, a: Traversal, head: int, end: int, queued: int, bare: bool) -> int:
    """One instance's picks. Each is written to the queue, and stays there if it is new."""
    parent, base, last_slot = head, seen_key(g, a.instance[head], 0), a.slots[end] - 1
    for slot in range(a.slots[head], a.slots[end]):
        prefetch_place(g, base + a.dst[min(slot + _AHEAD, last_slot)])
        vertex = a.dst[slot]
        if not bare and is_set(a.entering) and a.entering[slot] != FOLLOW:
            vertex = a.entering[slot]
        if vertex == NONE:
            continue
        number = visit(g, base + vertex, queued) if bare else _number(g, a, base + vertex, queued)
        a.numbers[slot], a.vertex[queued] = number, vertex
        if not bare:
            while a.slots[parent + 1] <= slot:
                parent += 1
            _inherit(a, queued, parent, slot)
        queued += number == queued
    return queued


@inline
def admit_picks(g: View, a: Traversal, first: int, end: int) -> None:
    queued = a.state[QUEUED]
    bare = not (a.revisit != 0 or is_set(a.entering) or is_set(a.prev) or is_set(a.start))
    while first < end:
        instance, last = a.instance[first], first + 1
        while last < end and a.instance[last] == instance:
            last += 1
        if bare:  # a constant, so that the common case compiles to a loop without tests
            longer = _admit_slots(g, a, first, last, queued, True)
        else:
            longer = _admit_slots(g, a, first, last, queued, False)
        depth = a.depth[first] + 1
        for entry in range(queued, longer):
            a.instance[entry], a.depth[entry] = instance, depth
        first, queued = last, longer
    a.state[QUEUED] = queued
