"""One trial of rejection for each of the walk kernel's lanes.

What needs no memory is computed for all lanes at once, in loops that vectorise. For a second-order
factor such as node2vec's, that includes the factor itself, both with and without an arc from `prev`
to `dst`. Only where the two decide differently is the arc looked for, and only one bit comes back.
"""

from nx_csaw_kernels.cpu.intrinsics import (
    LANES,
    as_bytes,
    as_lane,
    bit_count,
    bit_length,
    choose,
    inline,
    lowest_bit,
    lowest_lane,
    match_line,
    only_lowest,
    prefetch_far,
    shift,
    shift_right,
    stack,
    true_lanes,
    without_lowest,
)
from nx_csaw_kernels.layout import NONE, View
from nx_csaw_kernels.structs import Int64s

from .flags import COMMON, HASHED, REJECTION, RETURNS, SECOND_ORDER, SUMS, SYMMETRIC
from .graph import has_edge, home_line, line_mask
from .program import factor_given, prefetch_probes
from .step import (
    SETTLED,
    aim,
    needs_no_test,
    needs_scan,
    passes_test,
    propose,
    read,
    read_proposal,
    settle_by_scan,
    start_step,
)
from .sums import weighted_arcs

STARTS_TOGETHER = REJECTION and not (RETURNS or COMMON)  # `start_step` then reads only the lane
_TRUTH_WORDS = LANES // 8


@inline
def start_trials(g: View, lanes: Int64s, busy: int, scratch: Int64s) -> tuple[int, int]:
    """Returns the lanes that have a proposal to read, and the number of trials. The other lanes'
    steps are settled."""
    rare, trials = 0, bit_count(busy)
    for i in range(bit_length(busy)):
        e = as_lane(shift(lanes, i))
        if STARTS_TOGETHER:
            start_step(g, e)
        rare |= int((e.degree == 0) | needs_scan(e)) << i
        propose(g, e)
    rare &= busy
    todo = busy & ~rare
    if SUMS:
        weighted_arcs(g, lanes, todo)
    while todo and not SUMS:
        aim(g, lowest_lane(lanes, todo))
        todo = without_lowest(todo)
    todo = rare
    while todo:
        e = lowest_lane(lanes, todo)
        if e.degree == 0:
            e.dst = NONE
            trials -= 1
        else:
            settle_by_scan(g, e, scratch)
        todo = without_lowest(todo)
    return busy & ~rare, trials


@inline
def _failing(g: View, lanes: Int64s, proposed: int) -> int:
    """For any factor."""
    is_doubtful, refused = as_bytes(stack(_TRUTH_WORDS)), 0
    for i in range(bit_length(proposed)):
        is_doubtful[i] = not needs_no_test(g, as_lane(shift(lanes, i)))
    todo = doubtful = true_lanes(is_doubtful, proposed)
    while todo:
        prefetch_probes(g, lowest_lane(lanes, todo))
        todo = without_lowest(todo)
    while doubtful:
        refused |= choose(passes_test(g, lowest_lane(lanes, doubtful)), 0, only_lowest(doubtful))
        doubtful = without_lowest(doubtful)
    return refused


@inline
def _adjacent(g: View, lanes: Int64s, among: int) -> int:
    """The lanes with an arc from `prev` to `dst`. One cache line nearly always tells."""
    lines, masks, adjacent, todo = stack(LANES), stack(LANES), 0, among
    while todo and HASHED:
        i, e = lowest_bit(todo), lowest_lane(lanes, todo)
        begin, end = 2 * g.offsets[e.prev], 2 * g.offsets[e.prev + 1]
        lines[i] = line = home_line(begin, end, e.dst)
        prefetch_far(g.members, line)
        masks[i] = line_mask(begin, end, line)
        todo = without_lowest(todo)
    while among:
        i, e = lowest_bit(among), lowest_lane(lanes, among)
        found = free = 0
        if HASHED:
            slots = shift(g.members, lines[i])
            found, free = match_line(slots, e.dst) & masks[i], match_line(slots, NONE) & masks[i]
        if not found | free:
            found = has_edge(g, e.prev, e.dst)
        adjacent |= shift_right(-found, 63) << i
        among = without_lowest(among)
    return adjacent


@inline
def _failing_second_order(g: View, lanes: Int64s, proposed: int) -> int:
    if_near, if_far = as_bytes(stack(_TRUTH_WORDS)), as_bytes(stack(_TRUTH_WORDS))
    for i in range(bit_length(proposed)):
        e = as_lane(shift(lanes, i))
        if SYMMETRIC:
            returns = (e.height >= g.ceiling) & (e.prev != NONE) & ((proposed >> i) & 1 != 0)
            e.dst, e.height = choose(returns, e.prev, e.dst), choose(returns, SETTLED, e.height)
        if_near[i] = (e.height >= factor_given(g, e, e.prev != NONE)) & (e.dst != NONE)
        if_far[i] = (e.height >= factor_given(g, e, False)) & (e.dst != NONE)
    near, far = true_lanes(if_near, proposed), true_lanes(if_far, proposed)
    return int(far ^ _adjacent(g, lanes, near ^ far))


@inline
def refused_trials(g: View, lanes: Int64s, proposed: int) -> int:
    """Read the proposals. Returns the lanes whose are refused."""
    todo = proposed
    while todo:
        if SYMMETRIC:
            read_proposal(g, lowest_lane(lanes, todo))
        else:
            read(g, lowest_lane(lanes, todo))
        todo = without_lowest(todo)
    if SECOND_ORDER:
        return _failing_second_order(g, lanes, proposed)
    return _failing(g, lanes, proposed)
