"""One pick from a vertex's row, cut into stages so that the walk kernel can interleave walkers.

`propose` draws, `aim` prefetches the place drawn, and `read` turns it into an arc. Under rejection
the arc then stands if its dynamic factor exceeds `e.height`. A returning arc's surplus over the
ceiling is drawn apart, so that node2vec's 1/p does not slow every other arc. After too many trials
an exact scan settles the step, so no retry is ever capped.

With a large q, the ceiling itself is met only on arcs to the neighbours of `prev`. If those are far
fewer than the row's arcs, the ceiling drops to that of the distant arcs, and all that exceeds it is
drawn apart, from the row of `prev`. Every trial accepts an arc in proportion to its bias, whatever
its ceiling, so the ceiling may change between trials.
"""

from nx_csaw_kernels.cpu.draws import below, draw, step_key, unit
from nx_csaw_kernels.cpu.intrinsics import (
    as_floats,
    atomic_add,
    choose,
    inline,
    is_set,
    low_product,
    outline,
    prefetch_far,
    shift,
    shift_right,
)
from nx_csaw_kernels.cpu.select import scan, search
from nx_csaw_kernels.layout import MAX_TRIALS, NONE, SCANS, Edge, View
from nx_csaw_kernels.structs import Float64s, Int64s

from .flags import ALIAS, COMMON, CTPS, GROUPS, HASHED, KEYS, REJECTION, RETURNS, SCAN, SUMS
from .graph import checked_arc_bias, degree, has_edge, locate, lower_bound, row_targets
from .program import edge_bias, factor, static_bias
from .ranges import narrow
from .sums import weighted_place

EDGE_WORDS = Edge.words
SETTLED = -1.0  # a height that needs no test: `e.arc` and `e.dst` are final
REFUSED = 1e308  # one that no factor exceeds
_WEIGHTED = ALIAS or CTPS or SUMS
_TINY = 1e-280  # a span under this has lost its precision


@inline
def find_row(g: View, e: Edge) -> None:
    """Set `e.begin` and `e.degree` to the row, or to the range of it that the filter keeps."""
    e.begin, e.degree = locate(g.offsets, g.shifts, e.src)
    if KEYS and not GROUPS and e.begin >= 0:
        narrow(g, e)


@inline
def _heaviest_share(g: View, e: Edge) -> float:
    """The most of the row's static bias that the arcs to any one vertex have."""
    return float(g.returns[2 * e.src]) if RETURNS else 1.0 / e.degree


@inline
def start_step(g: View, e: Edge) -> None:
    """Once the row is found."""
    e.key = step_key(e.stream, e.hop)
    if REJECTION:
        e.span = g.ceiling + g.surplus * _heaviest_share(g, e)
    if COMMON:
        e.ceiling, e.patience, others = g.ceiling, NONE, degree(g, e.prev)
        if e.hop >= g.distant_from and 4 * others < e.degree:
            excess = ((others + 1) * g.ceiling + g.surplus) * _heaviest_share(g, e)
            if excess < g.distant:
                e.ceiling, e.span = g.distant, g.distant + excess
            else:
                e.patience = 1 + min(others >> 1, MAX_TRIALS >> 1)


@inline
def enter_row(g: View, e: Edge) -> None:
    find_row(g, e)
    start_step(g, e)


@inline
def prefetch_row(g: View, vertex: int) -> None:
    """What `enter_row` will read."""
    prefetch_far(g.offsets, vertex)
    if REJECTION and (ALIAS or CTPS):
        prefetch_far(g.returns, 2 * vertex)


@inline
def look_at(g: View, e: Edge, place: int) -> None:
    e.arc = e.begin + place
    e.dst = row_targets(g)[e.arc]


@inline
def bias_at(g: View, e: Edge, place: int) -> float:
    if SUMS and not REJECTION:
        begin, size = locate(g.offsets, g.shifts, e.src)
        return float(g.sums[begin + size + e.begin + place])
    look_at(g, e, place)
    return checked_arc_bias(g, e, edge_bias(g, e))


@outline
def gather_biases(g: View, e: Edge, biases: Float64s) -> None:
    for place in range(e.degree):
        biases[place] = bias_at(g, e, place)


@outline
def settle_by_scan(g: View, e: Edge, scratch: Int64s) -> None:
    gather_biases(g, e, as_floats(scratch))
    total = scan(as_floats(scratch), e.degree, scratch)
    if total > 0:
        look_at(g, e, search(scratch, e.degree, below(draw(e.key, -1), total)))
    else:
        e.dst = NONE
    if REJECTION:
        atomic_add(g.counters, SCANS, 1)


@outline
def settle_return(g: View, e: Edge, bits: int) -> None:
    """The trial fell in the surplus, whose width is that of the row's heaviest neighbour."""
    mass = unit(bits) * g.returns[2 * e.src + 1] if RETURNS else 0.0
    for place in range(lower_bound(shift(g.targets, e.begin), e.degree, e.prev), e.degree):
        look_at(g, e, place)
        if e.dst != e.prev:
            break
        mass -= static_bias(g, e)
        if mass < 0.0:
            e.height = SETTLED
            return
    look_at(g, e, 0)  # any real arc, for the test to refuse
    e.height = REFUSED


@inline
def _spend_on_arcs_to(g: View, e: Edge, vertex: int, point: float, spent: float) -> float:
    """Add the excesses of the arcs to `vertex` to `spent`, and stop at one that passes `point`."""
    for place in range(lower_bound(shift(g.targets, e.begin), e.degree, vertex), e.degree):
        look_at(g, e, place)
        if e.dst != vertex:
            break
        bias, excess = static_bias(g, e), factor(g, e) - g.distant
        if bias > 0.0 and excess > 0.0:
            weight = bias / g.returns[2 * e.src + 1] if RETURNS else 1.0
            spent += max(weight * _heaviest_share(g, e) * excess, 5e-324)
            if spent > point:
                break
    return spent


@outline
def settle_common(g: View, e: Edge, point: float) -> None:
    """The trial fell at `point` above the ceiling of the distant arcs. If that is beyond all the
    excesses, their sum is now known, and no later trial will be."""
    begin, size = locate(g.offsets, g.shifts, max(e.prev, 0))
    spent = _spend_on_arcs_to(g, e, e.prev, point, 0.0)
    for arc in range(begin, begin if e.prev == NONE else begin + size):
        if spent > point:
            break
        vertex = g.targets[arc]
        is_new = vertex != e.prev and (arc == begin or vertex != g.targets[arc - 1])
        if is_new and (not HASHED or has_edge(g, e.src, vertex)):
            spent = _spend_on_arcs_to(g, e, vertex, point, spent)
    e.height = SETTLED
    if spent <= point:
        look_at(g, e, 0)
        e.ceiling, e.span, e.height = g.distant, g.distant + spent, REFUSED
        if e.span == 0.0:
            e.dst = NONE


@inline
def needs_scan(e: Edge) -> bool:
    if COMMON and e.span < _TINY:
        return True
    return SCAN or (REJECTION and e.trial >= min(8 + (e.degree >> 2), MAX_TRIALS))


@inline
def propose(g: View, e: Edge) -> None:
    """A trial's draws. This reads nothing but `e`, so a loop over walkers vectorises."""
    e.bits = draw(e.key, 2 * e.trial if REJECTION else 0)
    if REJECTION:
        level = draw(e.key, 2 * e.trial + 1) if _WEIGHTED else low_product(e.bits, e.degree)
        e.height = unit(level) * e.span
        e.trial += 1


@inline
def aim(g: View, e: Edge) -> None:
    """Prefetch what `read` will need, in a row that is not empty. With a tree of sums, draw the
    arc: `e.arc` is then NONE if every static bias of the range is zero."""
    if SUMS:
        place = weighted_place(g, e, e.bits)
        e.arc = choose(place == NONE, NONE, e.begin + place)
        return
    if CTPS:
        prefetch_far(g.ctps, e.begin + e.degree - 1)
        return
    e.arc = e.begin + below(e.bits, e.degree)
    if ALIAS:
        e.bits = low_product(e.bits, e.degree)
        prefetch_far(g.alias, 3 * e.arc)
        prefetch_far(g.alias, 3 * e.arc + 2)
    else:
        prefetch_far(row_targets(g), e.arc)


@inline
def read_proposal(g: View, e: Edge) -> None:
    """Set `e.dst`; NONE if every static bias of the row is zero."""
    if SUMS:
        is_empty = e.arc == NONE
        look_at(g, e, max(e.arc - e.begin, 0))
        if is_empty:
            e.dst = NONE
    elif CTPS:
        ctps = shift(g.ctps, e.begin)
        total = ctps[e.degree - 1]
        look_at(g, e, search(ctps, e.degree, below(e.bits, total)))
        if total == 0:
            e.dst = NONE
    elif ALIAS:
        entry = shift(g.alias, 3 * e.arc)
        aliased = shift_right(e.bits, 32) >= (entry[0] & 0xFFFFFFFF)
        e.dst = entry[1 + aliased]
        if is_set(g.alias_arcs):
            e.arc = choose(aliased, e.begin + g.alias_arcs[e.arc], e.arc)
    else:
        e.dst = row_targets(g)[e.arc]


@inline
def read(g: View, e: Edge) -> None:
    """Set `e.dst` from the proposal, unless the trial fell among the arcs that are drawn apart."""
    if COMMON and e.trial == e.patience:
        settle_common(g, e, REFUSED)
    elif COMMON and e.ceiling < g.ceiling and e.height >= e.ceiling:
        settle_common(g, e, e.height - e.ceiling)
    elif REJECTION and e.height >= g.ceiling:
        settle_return(g, e, draw(e.key, -1 - e.trial))
    else:
        read_proposal(g, e)


@inline
def needs_no_test(g: View, e: Edge) -> bool:
    floor = choose(e.dst == e.prev, g.return_floor, g.floor)
    return not REJECTION or bool((e.height < floor) | (e.dst == NONE))


@inline
def passes_test(g: View, e: Edge) -> bool:
    return e.height < factor(g, e)


@inline
def pick_arc(g: View, e: Edge, scratch: Int64s) -> None:
    """All the stages at once. `e.dst` is NONE at a dead end."""
    e.dst, e.trial = NONE, 0
    while e.degree > 0:
        if needs_scan(e):
            e.trial += REJECTION
            settle_by_scan(g, e, scratch)
            return
        propose(g, e)
        aim(g, e)
        read(g, e)
        if needs_no_test(g, e) or passes_test(g, e):
            return
