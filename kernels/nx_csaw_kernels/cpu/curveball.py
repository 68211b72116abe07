"""Global Curveball trades (Carstens et al., 2018), in place on the rows of a simple graph.

A round pairs up the rows. The two rows of a pair pool the targets that only one of them has, and
deal them out again uniformly, each row keeping its length. The pairs depend on the degrees alone,
so every trade leaves the uniform law on the graphs with those degrees as it is.

A hub that is paired with a leaf exchanges one edge at most. Partners are therefore drawn by their
rank in degree, from a window whose size is log-uniform. Any pairing can still occur.

In an undirected graph a trade also rewrites the arcs that lead back from the targets. So each pair
gets one of several phases, and leaves alone the targets that trade in its own phase. The trades of
a phase are then independent, and threads can make them in any order.
"""

from nx_csaw_kernels.cpu.draws import below, draw
from nx_csaw_kernels.cpu.intrinsics import (
    bit_length,
    choose,
    inline,
    is_set,
    kernel,
    outline,
    reader,
    shift,
)
from nx_csaw_kernels.structs import Bytes, Int32s, Int64s, Struct

_LEAST_DOUBLINGS = 2  # of a window. In a narrower one, the degrees of neighbours mix slowly


class Trades(Struct):
    """The rows of a graph in the course of rewiring, and scratch memory for each thread."""

    offsets: Int64s
    targets: Int32s
    twins: Int64s  # per arc: the arc that leads back. Null if the graph is directed
    ranked: Int32s  # an even number of rows, the longest first
    pair_count: int
    pairs: Int32s  # the same rows, in this round's pairs
    phases: Bytes  # per node: the phase of its pair
    phase_count: int
    marks: Bytes  # per thread and node; zero between trades
    marks_size: int
    pool: Int64s  # per thread: room for the arcs of two rows
    pool_size: int
    key: int


_as_trades = reader(Trades)


@outline
def _pair_up(t: Trades, round_number: int) -> None:
    rng_key, count = draw(draw(t.key, round_number), -1), 2 * t.pair_count
    pairs = t.pairs
    for place in range(count):
        pairs[place] = t.ranked[place]
    for place in range(0, count, 2):
        bits, waiting = draw(rng_key, place), count - place - 1
        doublings = _LEAST_DOUBLINGS + below(bits, bit_length(waiting // (place + 1)) + 1)
        partner = place + 1 + below(draw(bits, 1), min((place + 1) << doublings, waiting))
        pairs[place + 1], pairs[partner] = pairs[partner], pairs[place + 1]
        t.phases[pairs[place]] = t.phases[pairs[place + 1]] = below(draw(bits, 2), t.phase_count)


@inline
def _pool_arcs(
    t: Trades, row: int, partner: int, phase: int, marks: Bytes, wanted: int, pool: Int64s
) -> int:
    """List the row's tradable arcs whose target has the mark `wanted`, and clear the marks.
    Returns their number."""
    count, targets, phases = 0, t.targets, t.phases
    for arc in range(t.offsets[row], t.offsets[row + 1]):
        target = targets[arc]
        pool[count] = arc
        count += (marks[target] == wanted) & (target != partner) & (phases[target] != phase)
        marks[target] = 0
    return count


@inline
def _choose_exchanges(
    rng_key: int, few: Int64s, few_count: int, many: Int64s, many_count: int
) -> int:
    """Deal the pooled arcs uniformly. Returns how many of each list change rows, and moves those to
    the front of `few` and to the back of `many`."""
    leaving = 0
    for place in range(few_count):
        vacant, unchosen = few_count - place + leaving, many_count - leaving
        pick = below(draw(rng_key, place), few_count - place + many_count) - vacant
        last = max(unchosen - 1, 0)
        other = choose(pick >= 0, pick, last)
        many[last], many[other] = many[other], many[last]
        few[leaving] = few[place]
        leaving += pick >= 0
    return leaving


@outline
def _trade(t: Trades, round_number: int, phase: int, first: int, last: int, worker: int) -> None:
    offsets, targets, twins = t.offsets, t.targets, t.twins
    marks, pool = shift(t.marks, worker * t.marks_size), shift(t.pool, worker * t.pool_size)
    round_key, barred = draw(t.key, round_number), phase if is_set(twins) else -1
    for pair in range(first, last):
        short, long = t.pairs[2 * pair], t.pairs[2 * pair + 1]
        if t.phases[short] != phase:
            continue
        if offsets[short + 1] - offsets[short] > offsets[long + 1] - offsets[long]:
            short, long = long, short
        for arc in range(offsets[short], offsets[short + 1]):
            marks[targets[arc]] = 1
        long_count = _pool_arcs(t, long, short, barred, marks, 0, pool)
        given = shift(pool, long_count + 1)
        short_count = _pool_arcs(t, short, long, barred, marks, 1, given)
        count = _choose_exchanges(draw(round_key, pair), given, short_count, pool, long_count)
        taken = shift(pool, long_count - count)
        for place in range(count):
            one, other = given[place], taken[place]
            targets[one], targets[other] = targets[other], targets[one]
            if is_set(twins):
                one_back, other_back = twins[other], twins[one]
                twins[one], twins[other] = one_back, other_back
                twins[one_back], twins[other_back] = one, other
                targets[one_back], targets[other_back] = short, long


@kernel
def whole_rounds(view: int, args: int, first: int, last: int, worker: int) -> None:
    """Make the rounds numbered from `first` to `last` on one thread."""
    t = _as_trades(args)
    for round_number in range(first, last):
        _pair_up(t, round_number)
        for phase in range(t.phase_count):
            _trade(t, round_number, phase, 0, t.pair_count, worker)


@kernel
def begin_round(round_number: int, args: int, first: int, last: int, worker: int) -> None:
    """Draw the pairs of a round that threads will share."""
    _pair_up(_as_trades(args), round_number)


@kernel
def trade(step: int, args: int, first: int, last: int, worker: int) -> None:
    """Trade in those pairs from `first` to `last` that are due. `step` counts all phases so far."""
    t = _as_trades(args)
    _trade(t, step // t.phase_count, step % t.phase_count, first, last, worker)
