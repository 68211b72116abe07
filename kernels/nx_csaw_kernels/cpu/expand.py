"""The expand kernel: several picks for each entry of the frontier queue.

Each entry's output has been sized, so entries are independent, and any thread may take any of
them. Picks are made for a block of entries before their arcs are read, which gives the prefetches
time to land.

With groups, such as edge types, an entry picks from one range of its row after another.
"""

from nx_csaw_kernels.arguments.traversal import FRONTIER, Traversal
from nx_csaw_kernels.cpu.draws import below, draw, unit
from nx_csaw_kernels.cpu.floyd import LARGEST_POOL, MOST_WANTED, PICK_WORDS, POOLS, select_together
from nx_csaw_kernels.cpu.intrinsics import (
    RUN,
    as_edge,
    as_floats,
    as_ints,
    as_selection,
    as_view,
    choose,
    count_from,
    inline,
    is_set,
    kernel,
    lowest_bit,
    only_lowest,
    prefetch,
    prefetch_far,
    shift,
    stack,
    without_lowest,
)
from nx_csaw_kernels.cpu.select import (
    SELECTION_WORDS,
    accept,
    begin,
    prepare,
    region_start,
    release,
    report,
    search,
    select_rebuilt,
    select_rounds,
    select_uniform,
    sort,
)
from nx_csaw_kernels.layout import LINEAR, NONE, Edge, Selection, View
from nx_csaw_kernels.structs import Int64s

from .entries import as_traversal, leave_empty, load_entry
from .flags import (
    CARRIED,
    CTPS,
    GROUPS,
    KEYS,
    LAYERS,
    PARTITIONED,
    RANKED,
    REJECTION,
    SCAN,
    SUMS,
)
from .graph import (
    MOVED,
    cancelled,
    graph_arc,
    item_at,
    row_targets,
)
from .program import carry, factor, is_ranked, update
from .ranges import next_group, prefetch_groups
from .slots import load_row, picks_among, row_of, size_of
from .step import EDGE_WORDS, bias_at, gather_biases, look_at
from .sums import weighted_place

_BLOCK = 32
UNIFORM = not (CTPS or SUMS or REJECTION or SCAN)


@inline
def _prefetch_arc(g: View, arc: int) -> None:
    prefetch_far(row_targets(g), arc)
    if MOVED:
        prefetch_far(g.moves, arc)


@inline
def _restore_order(g: View, e: Edge, picks: Int64s, taken: int, base: int) -> None:
    """A size of -1 takes arcs in the order of their row, and not in that of a key."""
    for i in range(taken):
        place = picks[i] - base
        picks[i] = (place + g.moves[e.begin + place]) * 2**32 + place
    sort(picks, taken)
    for i in range(taken):
        picks[i] = base + (picks[i] & 2**32 - 1)


@inline
def _keep_last(g: View, e: Edge, size: int) -> None:
    """Narrow the range to its last `size` arcs of positive bias."""
    cut = e.degree if SCAN else max(e.degree - size, 0)
    while SCAN and cut > 0 and size > 0:
        cut -= 1
        size -= bias_at(g, e, cut) > 0.0
    e.begin, e.degree = e.begin + cut, e.degree - cut


@inline
def _take_all(g: View, e: Edge, picks: Int64s, wanted: int, base: int) -> int:
    taken = 0
    for place in range(e.degree):
        if not UNIFORM and taken == wanted:
            break
        picks[taken] = base + place
        if SCAN or REJECTION or SUMS:
            taken += bias_at(g, e, place) > 0.0
        elif CTPS:
            ctps = shift(g.ctps, e.begin)
            taken += ctps[place] > region_start(ctps, place)
        else:
            taken += 1
    return taken


@inline
def _select_by_rejection(g: View, e: Edge, s: Selection, repeats: bool) -> bool:
    """Try a long row with static proposals, for less than a scan would cost. True if that did."""
    trials = (e.degree >> 5) + 2 * s.wanted if SUMS else e.degree >> 2
    for trial in range(trials if e.degree >= 8 * s.wanted + 16 else 0):
        bits = draw(s.key, -1 - 2 * trial)
        if CTPS:
            ctps = shift(g.ctps, e.begin)
            if ctps[e.degree - 1] == 0:
                return True
            place = search(ctps, e.degree, below(bits, ctps[e.degree - 1]))
        elif SUMS:
            place = weighted_place(g, e, bits)
            if place == NONE:
                return True
        else:
            place = below(bits, e.degree)
        look_at(g, e, place)
        s.iterations += 1
        accepted = not REJECTION or unit(draw(s.key, -2 - 2 * trial)) * g.ceiling < factor(g, e)
        if accepted and accept(g, s, place, repeats):
            return True
    return False


@inline
def _select(g: View, e: Edge, s: Selection, scratch: Int64s, repeats: bool) -> None:
    if REJECTION or SUMS:
        done = _select_by_rejection(g, e, s, repeats)
    elif CTPS:
        done = select_rounds(g, s, shift(g.ctps, e.begin), repeats)
        s.rebuilds += not done
    elif SCAN:
        done = False
    else:
        select_uniform(g, s, repeats)
        return
    while not done:
        gather_biases(g, e, as_floats(scratch))
        done = select_rebuilt(g, s, scratch, repeats)


@inline
def _follow(g: View, a: Traversal, e: Edge, entry: int) -> None:
    """Turn an entry's picks from places in its row into arcs, and run `update` on them."""
    for slot in range(a.slots[entry], a.slots[entry + 1]):
        vertex = e.dst = NONE
        if a.arcs[slot] != NONE:
            look_at(g, e, a.arcs[slot])
            a.arcs[slot] = graph_arc(g, e)
            if is_set(a.entering):
                e.trial = slot - a.slots[entry]
                vertex = update(g, e)
                carry(g, e, shift(a.carried_out, slot * CARRIED))
        a.dst[slot] = e.dst
        if is_set(a.entering):
            a.entering[slot] = vertex


@inline
def _take_short_rows(g: View, a: Traversal, first: int, end: int) -> int:
    """Take the rows that are wanted whole, with no branch. Returns the other entries, as bits."""
    others = 0
    for entry in range(first, end):
        row, size = row_of(g, a, entry)
        whole = (a.slots[entry + 1] - a.slots[entry] == size) & (size <= RUN)
        count_from(shift(a.arcs, a.slots[entry]), row, choose(whole, size, 0))
        _prefetch_arc(g, row)
        _prefetch_arc(g, row + choose(whole, size - 1, 0))
        others |= int(not whole) << (entry - first)
    return others


@inline
def _pick_together(g: View, a: Traversal, e: Edge, s: Selection, first: int, todo: int) -> int:
    """Make a few uniform picks of each long row in a block. Returns the other entries, as bits."""
    keys, rows, entries = stack(POOLS), stack(POOLS), stack(POOLS)
    spare, picks = as_ints(stack(POOLS)), as_ints(stack(PICK_WORDS))
    for pool in range(POOLS):  # idle lanes compute too
        keys[pool] = spare[pool] = 0
    others = 0
    while todo:
        pools = most = 0
        while todo and pools < POOLS:
            entry = first + lowest_bit(todo)
            (row, size), wanted = row_of(g, a, entry), a.slots[entry + 1] - a.slots[entry]
            if wanted <= MOST_WANTED and wanted < size < LARGEST_POOL:
                load_entry(g, a, e, entry)
                keys[pools], spare[pools] = e.key, size - wanted
                rows[pools], entries[pools] = row, entry
                pools, most = pools + 1, max(most, wanted)
            else:
                others |= only_lowest(todo)
            todo = without_lowest(todo)
        select_together(keys, spare, most, picks)
        for pool in range(pools):
            slot, end = a.slots[entries[pool]], a.slots[entries[pool] + 1]
            for i in range(end - slot):
                arc = a.arcs[slot + i] = rows[pool] + picks[i * POOLS + pool]
                _prefetch_arc(g, arc)
            s.iterations += end - slot
            s.searches += end - slot
    return others


@inline
def _pick_in_range(
    g: View, a: Traversal, e: Edge, s: Selection, scratch: Int64s, slot: int, wanted: int, zero: int
) -> int:
    """Fill slots with arcs, counted from the arc `zero`. Returns how many."""
    picks, repeats = shift(a.arcs, slot), a.repeats != 0
    takes_all = (KEYS > 0 or not UNIFORM or repeats) and size_of(g, e) < 0
    is_cut = RANKED and not takes_all and is_ranked(g, e)
    if is_cut:
        _keep_last(g, e, wanted)
    base = e.begin - zero
    if takes_all or (e.degree == 0 if repeats else is_cut or wanted >= e.degree):
        taken = _take_all(g, e, picks, wanted, base)
        if MOVED:
            _restore_order(g, e, picks, taken if takes_all else 0, base)
        _prefetch_arc(g, e.begin)
        _prefetch_arc(g, e.begin + e.degree - 1)
        return taken
    begin(s, e.key, e.degree, wanted, picks)
    _select(g, e, s, scratch, repeats)
    release(g, s)
    for i in range(s.taken):
        _prefetch_arc(g, e.begin + picks[i])
        picks[i] += base
    return s.taken


@inline
def _pick(
    g: View, a: Traversal, e: Edge, s: Selection, item: int, scratch: Int64s, as_arcs: bool
) -> None:
    """Fill an entry's slots with places in its row, or with arcs."""
    entry = load_row(g, a, e, item)
    slot, room, zero = (
        a.slots[entry],
        a.slots[entry + 1] - a.slots[entry],
        0 if as_arcs else e.begin,
    )
    if room == 0:
        return
    if GROUPS:
        key, taken, e.group = e.key, 0, NONE
        while next_group(g, e, key):
            wanted = picks_among(a, size_of(g, e), e.degree)
            if wanted > 0:
                taken += _pick_in_range(g, a, e, s, scratch, slot + taken, wanted, zero)
    else:
        taken = _pick_in_range(g, a, e, s, scratch, slot, room, zero)
    leave_empty(a, shift(a.arcs, slot), taken, room)


@inline
def expand_entries(
    g: View, a: Traversal, e: Edge, s: Selection, first: int, last: int, scratch: Int64s
) -> None:
    """Slots that stay unfilled, for want of positive biases, hold NONE."""
    frontier = a.state[FRONTIER]
    vertex, slots = shift(a.vertex, frontier), shift(a.slots, frontier)
    # Without `update` or partitions, a block's arcs can be read in one flat loop.
    flat = not (PARTITIONED or LAYERS or is_set(a.entering))
    while first < last and not cancelled(g):
        end = min(first + _BLOCK, last)
        for index in range(end, min(end + _BLOCK, last)):
            prefetch(g.offsets, vertex[item_at(a, index)])
        if not LAYERS:
            for index in range(first, end if CTPS else first):
                row, size = row_of(g, a, frontier + item_at(a, index))
                for eighth in range(9):
                    prefetch_far(g.ctps, row + ((size - 1) * eighth >> 3))
            todo = (1 << (end - first)) - 1
            for index in range(first, end if GROUPS else first):
                prefetch_groups(g, vertex[item_at(a, index)])
            if UNIFORM and flat and not (a.repeats or GROUPS or RANKED):
                if not KEYS:
                    todo = _take_short_rows(g, a, frontier + first, frontier + end)
                if todo and g.detection != LINEAR:
                    todo = _pick_together(g, a, e, s, frontier + first, todo)
            while todo:
                _pick(g, a, e, s, item_at(a, first + lowest_bit(todo)), scratch, flat)
                todo = without_lowest(todo)
        if flat:
            for slot in range(slots[first], slots[end]):
                arc = a.arcs[slot]
                a.dst[slot] = row_targets(g)[arc] if UNIFORM or arc != NONE else NONE
                if MOVED and arc != NONE:
                    a.arcs[slot] = arc + g.moves[arc]
        else:
            for index in range(first, end):
                _follow(g, a, e, load_row(g, a, e, item_at(a, index)))
        first = end


@kernel
def expand(view: int, args: int, first: int, last: int, worker: int) -> None:
    g, a = as_view(view), as_traversal(args)
    e, s = as_edge(stack(EDGE_WORDS)), as_selection(stack(SELECTION_WORDS))
    prepare(s, a, worker)
    expand_entries(g, a, e, s, first, last, shift(a.scratch, worker * a.scratch_size))
    report(g, s)
