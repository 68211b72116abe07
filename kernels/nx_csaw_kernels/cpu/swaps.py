"""Double edge swaps by the rules of NetworkX's functions, in place on the rows of a simple graph.

A draw picks two nodes in proportion to their degrees, and a uniform neighbour of each. That gives
the edges a-b and c-d, which a swap replaces with a-d and c-b. The rules differ in which draws count
as a try, in which swaps they allow, and in when they give up. None of their laws is uniform.
"""

from nx_csaw_kernels.cpu.draws import below, draw
from nx_csaw_kernels.cpu.intrinsics import inline, is_set, kernel, outline, reader, shift
from nx_csaw_kernels.structs import Bytes, Float64s, Int32s, Int64s, Struct

# The rules of `random_reference`, `lattice_reference` and `double_edge_swap`.
RANDOM, LATTICE, DOUBLE = range(3)
# Places in `Swaps.state`: the turns ended, the tries and draws so far, and the arcs read of late.
TURN, TRIES, _DRAWS, _WORK = range(4)
STATE_SIZE = 4
_DRAW_WORK = 16  # a draw takes about as long as reading so many arcs


class Swaps(Struct):
    """An undirected graph in the course of swapping, the rule, and how far it has come."""

    node_count: int
    offsets: Int64s
    targets: Int32s
    twins: Int64s  # per arc: the arc that leads back
    touched: Bytes  # per arc: whether its edge was ever removed
    stubs: Int32s  # each node, as many times as its degree
    stub_count: int
    rule: int
    distances: Float64s  # LATTICE: a row for each node. Null stands for the distance on a ring
    keeps_paths: int  # whether to undo a swap after which no path joins a and b
    turns: int  # DOUBLE: the swaps to make. Otherwise each turn ends at a swap, or out of tries
    most_tries: int  # DOUBLE: in all. Otherwise in one turn
    seen: Int64s  # per node: the last search to reach it, and from which end
    queues: Int32s  # room for all nodes, twice
    key: int
    state: Int64s


_as_swaps = reader(Swaps)


@inline
def _pick_arc(s: Swaps, node: int, bits: int) -> int:
    return int(s.offsets[node] + below(bits, s.offsets[node + 1] - s.offsets[node]))


@outline
def _are_adjacent(s: Swaps, u: int, v: int) -> bool:
    """Scans the shorter row. The loop has no early exit, so that it runs in vector lanes."""
    offsets, targets, found = s.offsets, s.targets, False
    if offsets[u + 1] - offsets[u] > offsets[v + 1] - offsets[v]:
        u, v = v, u
    for arc in range(offsets[u], offsets[u + 1]):
        found |= targets[arc] == v
    s.state[_WORK] += offsets[u + 1] - offsets[u]
    return found


@inline
def _distance(s: Swaps, u: int, v: int) -> float:
    if is_set(s.distances):
        return float(s.distances[u * s.node_count + v])
    return float(min(abs(u - v), s.node_count - abs(u - v)))


@inline
def _exchange(s: Swaps, ab: int, cd: int) -> None:
    """Exchange the targets of two arcs. Doing it twice restores the graph."""
    targets, twins = s.targets, s.twins
    ba, dc = twins[ab], twins[cd]
    targets[ab], targets[cd] = targets[cd], targets[ab]
    targets[ba], targets[dc] = targets[dc], targets[ba]
    twins[ab], twins[dc], twins[cd], twins[ba] = dc, ab, ba, cd
    s.touched[ab] = s.touched[ba] = s.touched[cd] = s.touched[dc] = 1


@outline
def _are_joined(s: Swaps, a: int, b: int) -> bool:
    """Search from both nodes, always on the side that has reached fewer."""
    offsets, targets, seen = s.offsets, s.targets, s.seen
    queue, other_queue, mark = s.queues, shift(s.queues, s.node_count), 2 * s.state[_DRAWS]
    queue[0], other_queue[0], seen[a], seen[b] = a, b, mark, mark ^ 1
    head, tail, other_head, other_tail = 0, 1, 0, 1
    while head < tail:
        begin, end = offsets[queue[head]], offsets[queue[head] + 1]
        s.state[_WORK] += end - begin
        head += 1
        for arc in range(begin, end):
            target = targets[arc]
            before = seen[target]
            if before == mark ^ 1:
                return True
            seen[target], queue[tail] = mark, target
            tail += before != mark
        if head < tail and tail > other_tail:
            queue, other_queue, mark = other_queue, queue, mark ^ 1
            head, tail, other_head, other_tail = other_head, other_tail, head, tail
    return False


@inline
def _try_swap(s: Swaps, a: int, ab: int, c: int, cd: int) -> bool:
    b, d = int(s.targets[ab]), int(s.targets[cd])
    if s.rule == LATTICE:
        # NetworkX weighs the pairs a-c and b-d here, although the new edges are a-d and c-b.
        before = _distance(s, a, b) + _distance(s, c, d)
        if not before >= _distance(s, a, c) + _distance(s, b, d):
            return False
    if _are_adjacent(s, a, d) or _are_adjacent(s, c, b):
        return False
    _exchange(s, ab, cd)
    if s.keeps_paths and not _are_joined(s, a, b):
        _exchange(s, ab, cd)
        return False
    return True


@kernel
def swap(view: int, args: int, first: int, last: int, worker: int) -> None:
    """Go on until the turns or the tries are used up, or about `last` more arcs have been read."""
    s = _as_swaps(args)
    state = s.state
    state[_WORK] = 0
    while state[TURN] < s.turns and state[TRIES] <= s.most_tries and state[_WORK] < last:
        state[_DRAWS] += 1
        state[_WORK] += _DRAW_WORK
        bits = draw(s.key, state[_DRAWS])
        a = int(s.stubs[below(draw(bits, 0), s.stub_count)])
        c = int(s.stubs[below(draw(bits, 1), s.stub_count)])
        ab, cd = _pick_arc(s, a, draw(bits, 2)), _pick_arc(s, c, draw(bits, 3))
        b, d = s.targets[ab], s.targets[cd]
        other_repeats = (a == c) | (b == d) | (a == b) | (c == d)
        if a == d or b == c or (other_repeats and s.rule != DOUBLE):
            continue
        swapped = _try_swap(s, a, ab, c, cd)
        state[TRIES] += 1
        if s.rule == DOUBLE:
            state[TURN] += swapped
        elif swapped or state[TRIES] == s.most_tries:
            state[TURN], state[TRIES] = state[TURN] + 1, 0
