"""Wilson's loop-erased walks, on a graph that contracts as its spanning tree grows.

For each pair of vertices in turn, a walk goes from the group of one to the group of the other. A
group remembers only the arc by which the walk last left it, which erases the loops. The arcs of the
path then join the tree, and the groups on it merge.

A group's arcs form a binary tree of sums, so that a pick and a merge both take logarithmic time. An
arc that has come to lie inside its group is zeroed when it is picked. Sums are added up afresh,
never reduced, so a weight of 1e-300 survives the removal of one of 1e300.
"""

import numpy as np

from nx_csaw_kernels.cpu.draws import draw, unit
from nx_csaw_kernels.cpu.intrinsics import inline, kernel, outline, reader
from nx_csaw_kernels.layout import NONE
from nx_csaw_kernels.structs import Float64s, Int32s, Int64s, Struct

# Places in `Forest.state`: the arcs in the tree, the pairs begun, and the walk under way.
JOINED, _BEGUN, _START, _HERE, _GOAL = range(5)


class Forest(Struct):
    """A connected graph with positive weights and no self-loops, and a tree in the making."""

    offsets: Int64s
    targets: Int32s
    weights: Float64s
    sums: Float64s  # per arc: its weight and those below it
    children: Int64s  # two an arc
    parents: Int64s
    leaders: Int32s  # per vertex: the way to the vertex that stands for its group
    tops: Int64s  # per group: the root of its arcs,
    sizes: Int64s  # their number,
    exits: Int64s  # and the one that the walk last took
    pairs: Int32s  # as many as the tree has arcs; together they connect the graph
    pair_count: int
    key: int
    state: Int64s
    joined: Int64s  # out: the tree's arcs


_as_forest = reader(Forest)


def new_forest(
    offsets: Int64s, targets: Int32s, weights: Float64s, pairs: Int32s, key: int
) -> Forest:
    nodes, arcs = len(offsets) - 1, len(targets)
    return Forest(
        offsets=offsets,
        targets=targets,
        weights=weights.copy(),
        sums=np.empty(arcs),
        children=np.empty(2 * arcs, np.int64),
        parents=np.empty(arcs, np.int64),
        leaders=np.arange(nodes, dtype=np.int32),
        tops=offsets[:-1].copy(),
        sizes=np.diff(offsets),
        exits=np.empty(nodes, np.int64),
        pairs=pairs,
        pair_count=len(pairs),
        key=key,
        state=np.zeros(_GOAL + 1, np.int64),
        joined=np.empty(len(pairs), np.int64),
    )


@inline
def _sum(f: Forest, arc: int) -> float:
    return 0.0 if arc == NONE else float(f.sums[arc])


@inline
def _add_up(f: Forest, arc: int) -> None:
    f.sums[arc] = f.weights[arc] + _sum(f, f.children[2 * arc]) + _sum(f, f.children[2 * arc + 1])


@outline
def _add_upwards(f: Forest, arc: int) -> None:
    while arc != NONE:
        _add_up(f, arc)
        arc = f.parents[arc]


@kernel
def plant(view: int, args: int, first: int, last: int, worker: int) -> None:
    """Lay out each vertex's arcs as a heap."""
    f = _as_forest(args)
    for vertex in range(first, last):
        begin, end = f.offsets[vertex], f.offsets[vertex + 1]
        for arc in range(end - 1, begin - 1, -1):
            f.parents[arc] = NONE if arc == begin else begin + (arc - begin - 1) // 2
            for side in range(2):
                child = 2 * arc - begin + 1 + side
                f.children[2 * arc + side] = child if child < end else NONE
            _add_up(f, arc)


@inline
def _group(f: Forest, vertex: int) -> int:
    while f.leaders[vertex] != vertex:
        f.leaders[vertex] = f.leaders[f.leaders[vertex]]
        vertex = f.leaders[vertex]
    return vertex


@inline
def _pick(f: Forest, arc: int, bits: int) -> int:
    """An arc at or below `arc`, in proportion to weight. NONE if rounding leads past them all."""
    point = unit(bits) * f.sums[arc]
    while arc != NONE and point >= f.weights[arc]:
        point -= f.weights[arc]
        left = _sum(f, f.children[2 * arc])
        if point < left:
            arc = f.children[2 * arc]
        else:
            arc, point = f.children[2 * arc + 1], point - left
    return arc


@outline
def _merge(f: Forest, group: int, into: int) -> None:
    """The fewer arcs hang at the end of a random descent, which is short in any binary tree."""
    top, hung = f.tops[into], f.tops[group]
    if f.sizes[group] > f.sizes[into]:
        top, hung = hung, top
    f.leaders[group], f.tops[into] = into, top
    f.sizes[into] += f.sizes[group]
    arc, bits = top, draw(group, 1)
    while f.children[2 * arc + (bits & 1)] != NONE:
        arc, bits = f.children[2 * arc + (bits & 1)], draw(bits, arc)
    f.children[2 * arc + (bits & 1)], f.parents[hung] = hung, arc
    _add_upwards(f, arc)


@outline
def _next_walk(f: Forest) -> None:
    """Contract the path that has arrived, and set out between the next pair that is still apart."""
    state = f.state
    group, goal = state[_START], state[_GOAL]
    while group != goal:
        arc = f.exits[group]
        f.joined[state[JOINED]] = arc
        state[JOINED] += 1
        _merge(f, group, goal)
        group = _group(f, f.targets[arc])
    while group == goal and state[_BEGUN] < f.pair_count:
        group = _group(f, f.pairs[2 * state[_BEGUN]])
        goal = _group(f, f.pairs[2 * state[_BEGUN] + 1])
        state[_BEGUN] += 1
    if f.sizes[group] > f.sizes[goal]:  # either way has the same law; the larger is sooner found
        group, goal = goal, group
    state[_START], state[_HERE], state[_GOAL] = group, group, goal


@kernel
def grow(view: int, args: int, first: int, last: int, worker: int) -> None:
    """Take the steps numbered from `first` to `last`, or fewer if they complete the tree."""
    f = _as_forest(args)
    state = f.state
    if first == 0:
        _next_walk(f)
    for step in range(first, last):
        here = state[_HERE]
        if here == state[_GOAL]:
            return
        arc = _pick(f, f.tops[here], draw(f.key, step))
        if arc == NONE:
            continue
        f.exits[here], state[_HERE] = arc, _group(f, f.targets[arc])
        if state[_HERE] == here:
            f.weights[arc] = 0.0
            _add_upwards(f, arc)
        elif state[_HERE] == state[_GOAL]:
            _next_walk(f)
