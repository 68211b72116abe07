"""C-SAW's loop: count each entry's picks, make them, and queue the vertices that are new.

The kernel runs hop after hop on one thread. It returns early when the host has a part to play: to
make room, to share a large hop among threads, to page partitions in, or to see Ctrl-C. It then goes
on from the stage that it had reached. For a loader, the same call also writes the batch.
"""

from nx_csaw_kernels.arguments.traversal import (
    COUNTED,
    EXPANDED,
    FRONTIER,
    FRONTIER_END,
    HOPS_DONE,
    MOST_WANTED,
    PICKED,
    QUEUED,
    RUN_NUMBER,
    STAGE,
    UNCOUNTED,
    WANTED,
    WIDEST,
    WORK,
    WRITTEN,
    Traversal,
)
from nx_csaw_kernels.cpu.batch import fill_batch
from nx_csaw_kernels.cpu.intrinsics import (
    as_edge,
    as_selection,
    as_view,
    inline,
    is_set,
    kernel,
    prefetch,
    stack,
)
from nx_csaw_kernels.cpu.select import SELECTION_WORDS, prepare, report
from nx_csaw_kernels.layout import EMPTY, NONE, UNSEEN, Edge, View

from .entries import admit_picks, admit_start, as_traversal, next_start
from .expand import UNIFORM, expand_entries
from .flags import LAYERS, PARTITIONED, SCAN
from .graph import cancelled
from .layers import layer_picks, select_layers_of
from .ranges import prefetch_groups
from .slots import find_ranges, picks_of, size_of_row
from .step import EDGE_WORDS
from .visited import forget, prefetch_place, seen_key, visit

_AHEAD = 32
_SPARSE = 16  # places for each entry, from which a table is cleared entry by entry
_HOP_WORK = 16  # in picks, here and below
_LAUNCH_WORK = 2**22
_SCAN_SHIFT = 0 if SCAN else 6  # the arcs of a row that cost one pick, as a power of two


@inline
def _count(g: View, a: Traversal, e: Edge, first: int, end: int) -> None:
    a.slots[first] = picked = a.state[PICKED]
    wanted = arcs = 0
    find_ranges(g, a, first, end)
    for entry in range(first, end):
        prefetch(g.offsets, a.vertex[min(entry + _AHEAD, end - 1)])
        prefetch_groups(g, a.vertex[min(entry + _AHEAD // 4, end - 1)])
        count = layer_picks(g, a, e, entry) if LAYERS else picks_of(g, a, e, entry)
        wanted = min(wanted + count, MOST_WANTED)
        a.slots[entry + 1] = picked + wanted
        if not UNIFORM:
            arcs += size_of_row(g, a, entry) if count or LAYERS else 0
    a.state[WANTED], a.state[WORK] = wanted, wanted + (arcs >> _SCAN_SHIFT)


@inline
def _has_room(a: Traversal) -> bool:
    state = a.state
    return bool(
        state[PICKED] + state[WANTED] <= a.pick_capacity
        and state[QUEUED] + state[WANTED] <= a.entry_capacity
        and state[WIDEST] <= a.layer_capacity
    )


@inline
def _restart(g: View, a: Traversal) -> bool:
    """False if the candidates ran out, or were enough by themselves."""
    begun = next_start(g, a, False) != NONE
    a.state[FRONTIER], a.state[FRONTIER_END] = a.state[QUEUED] - begun, a.state[QUEUED]
    a.state[RUN_NUMBER] += begun
    return begun


@inline
def _clear_table(g: View, a: Traversal) -> None:
    """Take the last run's entries out of the visited table, in time that follows their number."""
    places = g.seen_mask + 1
    if places > _SPARSE * a.stale:
        for entry in range(a.stale):
            forget(g, seen_key(g, a.instance[entry], a.vertex[entry]))
        return
    for place in range(places):
        g.seen_numbers[place] = UNSEEN
    for place in range(places if is_set(g.seen_keys) else 0):
        g.seen_keys[place] = EMPTY


@kernel
def traverse(view: int, args: int, first: int, last: int, worker: int) -> None:
    """One item: all the instances."""
    g, a = as_view(view), as_traversal(args)
    e, s = as_edge(stack(EDGE_WORDS)), as_selection(stack(SELECTION_WORDS))
    prepare(s, a, worker)
    state, work = a.state, 0
    if state[HOPS_DONE] < 0:
        _clear_table(g, a)
        for instance in range(a.instances):
            for i in range(a.bounds[instance], a.bounds[instance + 1]):
                ahead = min(i + _AHEAD, a.start_count - 1)
                prefetch_place(g, seen_key(g, instance, a.starts[ahead]))
                admit_start(g, a, instance, a.starts[i])
        state[FRONTIER_END], state[HOPS_DONE] = state[QUEUED], 0
    while state[HOPS_DONE] < a.hops and state[QUEUED] < a.size and work < _LAUNCH_WORK:
        first, end = state[FRONTIER], state[FRONTIER_END]
        if first == end:
            if a.restarts and _restart(g, a):
                continue
            break
        if state[STAGE] == UNCOUNTED:
            _count(g, a, e, first, end)
            state[STAGE] = COUNTED
        if state[STAGE] != EXPANDED:
            if PARTITIONED or state[WORK] > a.solo_work or not _has_room(a):
                break
            if LAYERS:
                select_layers_of(g, a, e, s, a.first_item, end - first, a.scratch)
            expand_entries(g, a, e, s, a.first_item, end - first, a.scratch)
            if cancelled(g):  # some slots were never written
                break
        admit_picks(g, a, first, end)
        state[FRONTIER], state[FRONTIER_END], state[STAGE] = end, state[QUEUED], UNCOUNTED
        state[PICKED] = 0 if a.restarts else state[PICKED] + state[WANTED]
        state[HOPS_DONE] += 1
        work += _HOP_WORK + state[WORK]
    is_over = state[HOPS_DONE] >= a.hops or state[FRONTIER] == state[FRONTIER_END]
    fits = state[QUEUED] <= a.node_capacity and state[PICKED] <= a.edge_capacity
    if is_set(a.batch_nodes) and is_over and fits:
        fill_batch(a, 0, state[FRONTIER])
        state[WRITTEN] = 1
    report(g, s)


@kernel
def refill_table(view: int, args: int, first: int, last: int, worker: int) -> None:
    """Items are the entries, which go into a new visited table. It is for one thread."""
    g, a = as_view(view), as_traversal(args)
    for entry in range(first, last):
        visit(g, seen_key(g, a.instance[entry], a.vertex[entry]), entry)
