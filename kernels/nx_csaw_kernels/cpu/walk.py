"""The walk kernel: one pick a step.

A step costs a cache miss or three, so walkers advance together in stages, and each stage prefetches
what the next will read. There are 64 lanes, and a set of lanes is the bits of a word, which a
stage fills without branches whose outcomes would be coin flips. A lane whose walker leaves takes
the next one at once.
"""

from nx_csaw_kernels.arguments.walks import Walk
from nx_csaw_kernels.cpu.intrinsics import (
    LANES,
    as_view,
    atomic_add,
    choose,
    inline,
    kernel,
    lowest_lane,
    only_lowest,
    shift,
    stack,
    without_lowest,
)
from nx_csaw_kernels.layout import NONE, TRIALS, Edge, View
from nx_csaw_kernels.structs import Int64s

from .flags import KEYS, PARTITIONED, REJECTION, SCAN, SUMS
from .graph import cancelled, is_resident, locate
from .ranges import narrow_together
from .step import (
    EDGE_WORDS,
    aim,
    propose,
    read,
    settle_by_scan,
    start_step,
)
from .sums import weighted_arcs
from .trials import STARTS_TOGETHER, refused_trials, start_trials
from .walker import advance, as_walk, leave, load

_ENTERS_APART = REJECTION or PARTITIONED or KEYS > 0  # finding a row is a stage of its own
_GROUP_WORDS = LANES * EDGE_WORDS


@inline
def _refill(g: View, a: Walk, lanes: Int64s, idle: int, first: int, last: int) -> tuple[int, int]:
    """Load walkers from `first` on. Returns the lanes that took one, and the next walker."""
    loaded = 0
    while idle and first < last:
        load(g, a, lowest_lane(lanes, idle), first)
        loaded |= only_lowest(idle)
        idle = without_lowest(idle)
        first += 1
    return loaded, first


@inline
def _enter_row(g: View, e: Edge) -> None:
    """The whole row. With a key, `start_step` does not depend on its length."""
    e.begin, e.degree = locate(g.offsets, g.shifts, e.src)
    if not STARTS_TOGETHER:
        start_step(g, e)


@inline
def _enter_rows(g: View, lanes: Int64s, moved: int) -> int:
    """Returns the lanes whose rows are absent."""
    absent, todo = 0, moved
    while todo:
        e = lowest_lane(lanes, todo)
        _enter_row(g, e)
        if PARTITIONED:
            absent |= choose(is_resident(g, e), 0, only_lowest(todo))
        todo = without_lowest(todo)
    if KEYS:
        narrow_together(g, lanes, moved & ~absent)
    return absent


@inline
def _start_steps(g: View, lanes: Int64s, busy: int, scratch: Int64s) -> None:
    """Without rejection. One loop does all, so that the draws hide behind the misses."""
    proposed = 0
    while busy:
        e = lowest_lane(lanes, busy)
        if not _ENTERS_APART:
            _enter_row(g, e)
        if e.degree == 0:
            e.dst = NONE
        elif SCAN:
            settle_by_scan(g, e, scratch)
        else:
            propose(g, e)
            if SUMS:
                proposed |= only_lowest(busy)
            else:
                aim(g, e)
        busy = without_lowest(busy)
    if SUMS:
        weighted_arcs(g, lanes, proposed)


@inline
def _finish_steps(g: View, a: Walk, lanes: Int64s, ready: int) -> int:
    """Returns the lanes whose walks are over."""
    ended = 0
    while ready:
        e = lowest_lane(lanes, ready)
        if not (REJECTION or SCAN) and e.degree > 0:
            read(g, e)
        ended |= choose(advance(g, a, e), 0, only_lowest(ready))
        ready = without_lowest(ready)
    return ended


@inline
def _dismiss(g: View, a: Walk, lanes: Int64s, leaving: int, waits: bool) -> None:
    while leaving:
        leave(g, a, lowest_lane(lanes, leaving), waits)
        leaving = without_lowest(leaving)


@kernel
def walk(view: int, args: int, first: int, last: int, worker: int) -> None:
    """Walks of one step or more."""
    g, a = as_view(view), as_walk(args)
    scratch, lanes = shift(a.scratch, worker * a.scratch_size), stack(_GROUP_WORDS)
    for word in range(_GROUP_WORDS):  # the vectorised loops compute on idle lanes too
        lanes[word] = 0
    trials = busy = moved = 0
    while (busy or first < last) and not cancelled(g):
        absent = _enter_rows(g, lanes, moved) if _ENTERS_APART else 0
        ready = busy = busy & ~absent
        if REJECTION:
            proposed, tried = start_trials(g, lanes, busy, scratch)
            trials += tried
        else:
            _start_steps(g, lanes, busy, scratch)
        if PARTITIONED:
            _dismiss(g, a, lanes, absent, True)
        if REJECTION:
            ready &= ~refused_trials(g, lanes, proposed)
        ended = _finish_steps(g, a, lanes, ready)
        _dismiss(g, a, lanes, ended, False)
        loaded, first = _refill(g, a, lanes, ~busy | ended, first, last)
        busy, moved = (busy & ~ended) | loaded, (ready & ~ended) | loaded
    atomic_add(g.counters, TRIALS, trials)
