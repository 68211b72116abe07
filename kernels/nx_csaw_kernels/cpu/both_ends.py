"""The distance between two nodes, and a uniform shortest path, by a search from both of them.

The side with the fewer arcs ahead goes next (Borassi and Natale, 2016), so in a small world a pair
reads a tiny part of the graph. A path is drawn outwards from the place where the sides meet: each
step takes a predecessor in proportion to the shortest paths that arrive through it.
"""

import math

from nx_csaw_kernels.arguments.paths import (
    QUEUED,
    READ,
    SETTLED,
    TIED,
    ArcSearch,
    Dijkstra,
    PairSearch,
    PathGraph,
)
from nx_csaw_kernels.cpu.dijkstra import (
    DONE,
    ONE_PATH,
    as_dijkstra,
    as_graph,
    begin,
    clear,
    fetch_rows,
    improve,
    settle_nearest,
)
from nx_csaw_kernels.cpu.draws import draw, unit
from nx_csaw_kernels.cpu.intrinsics import (
    atomic_add,
    choose,
    inline,
    is_set,
    kernel,
    outline,
    prefetch,
    reader,
    shift,
    stack,
)
from nx_csaw_kernels.structs import Int32s, Int64s

_as_pairs, _as_arcs = reader(PairSearch), reader(ArcSearch)

# For each side: its frontier's places in the queue, their arcs, and its hops from the root.
_LOW, _HIGH, _AHEAD, _DEPTH = 0, 2, 4, 6
_MOST_PATHS, _FEWEST_PATHS = 2.0**470, 2.0**-500  # a product of two counts must fit a float
_NODE_WORK, _PAIR_WORK = 4, 200  # the arcs that could be read in as much time
_ROUNDING = 1e-10  # sums of lengths that are this close may differ only by their order
_PAIRS_AHEAD = 8


@inline
def _find_arc(offsets: Int64s, targets: Int32s, source: int, target: int) -> int:
    """The arc from one node to another, or -1."""
    low, size = offsets[source], offsets[source + 1] - offsets[source]
    while size > 1:
        half = size >> 1
        low, size = choose(targets[low + half] <= target, low + half, low), size - half
    return int(low) if size and targets[low] == target else -1


@kernel
def find_arcs(view: int, args: int, first: int, last: int, worker: int) -> None:
    g, a = as_graph(view), _as_arcs(args)
    for item in range(first, last):
        if item + 2 * _PAIRS_AHEAD < last:
            prefetch(g.offsets, a.sources[item + 2 * _PAIRS_AHEAD])
            soon = a.sources[item + _PAIRS_AHEAD]
            prefetch(g.targets, (g.offsets[soon] + g.offsets[soon + 1]) >> 1)
        a.found[item] = _find_arc(g.offsets, g.targets, a.sources[item], a.ends[item])


@outline
def _count_step(g: PathGraph, p: PairSearch, item: int, node: int, after: int) -> None:
    """Count an arc of the drawn path, or else its head unless that is the path's end."""
    if p.on_arcs:
        atomic_add(p.passes, _find_arc(g.offsets, g.targets, node, after), 1)
    elif after != p.ends[item]:
        atomic_add(p.passes, after, 1)


@inline
def _spread(g: PathGraph, p: PairSearch, side: int, low: int, high: int) -> tuple[int, bool]:
    """Append a side's next level to its queue, for a distance alone. Return (the queue's end,
    whether the sides met). No branch asks whether a node is new, as none could be predicted."""
    offsets, targets = (g.in_offsets, g.in_targets) if side else (g.offsets, g.targets)
    marks, queue, end = p.marks, p.queue, high
    for place in range(low, high):
        fetch_rows(offsets, targets, queue, place, high)
        for arc in range(offsets[queue[place]], offsets[queue[place] + 1]):
            target = targets[arc]
            mark = marks[target]
            if mark == 2 - side:
                return end, True
            marks[target], queue[end] = 1 + side, target
            end += mark == 0
    return end, False


@inline
def _spread_paths(g: PathGraph, p: PairSearch, side: int, low: int, high: int) -> tuple[int, bool]:
    """Do as `_spread` does, and count the paths to each node of the new level."""
    offsets, targets = (g.in_offsets, g.in_targets) if side else (g.offsets, g.targets)
    sign, arrivals, queue, end, most = 1.0 - 2 * side, p.arrivals, p.queue, high, 1.0
    for place in range(low, high):
        fetch_rows(offsets, targets, queue, place, high)
        paths = sign * p.paths[place]
        for arc in range(offsets[queue[place]], offsets[queue[place] + 1]):
            target = targets[arc]
            before = arrivals[target]
            if sign * before < 0:
                return end, True
            arrivals[target], queue[end] = before + paths, target
            end += before == 0
    for place in range(high, end):  # the next level spoils these arrivals, so they are copied
        p.paths[place] = sign * arrivals[queue[place]]
        most = max(most, p.paths[place])
    if most > _MOST_PATHS:  # only the ratios within a level matter
        for place in range(high, end):
            p.paths[place] = max(p.paths[place] * (_MOST_PATHS / most), _FEWEST_PATHS)
            arrivals[queue[place]] = sign * p.paths[place]
    return end, False


@inline
def _meet(g: PathGraph, p: PairSearch, side: int, low: int, high: int, key: int) -> tuple[int, int]:
    """Draw an arc that joins the sides, by the paths through it. Return its (near, far) ends."""
    offsets, targets = (g.in_offsets, g.in_targets) if side else (g.offsets, g.targets)
    sign, arrivals, near, far, total = 2.0 * side - 1, p.arrivals, -1, -1, 0.0
    for place in range(low, high):
        fetch_rows(offsets, targets, p.queue, place, high)
        node, beyond = p.queue[place], 0.0
        for arc in range(offsets[node], offsets[node + 1]):
            arrived = sign * arrivals[targets[arc]]
            beyond += choose(arrived > 0, arrived, 0.0)
        paths = p.paths[place] * beyond
        total += paths
        near = choose(unit(draw(key, place)) * total < paths, node, near)
    total = 0.0
    for arc in range(offsets[near], offsets[near + 1]):
        paths = sign * arrivals[targets[arc]]
        if paths > 0:
            total += paths
            far = choose(unit(draw(key, ~arc)) * total < paths, targets[arc], far)
    return near, far


@outline
def _trace(g: PathGraph, p: PairSearch, item: int, side: int, node: int, depth: int) -> None:
    """Count a uniform shortest path from a node of a side's level `depth` back to its root."""
    offsets, targets = (g.in_offsets, g.in_targets) if side else (g.offsets, g.targets)
    key, starts = draw(draw(p.key, item), side), shift(p.level_starts, side * g.nodes)
    for level in range(depth - 1, -1, -1):
        parent, total = -1, 0.0
        for place in range(starts[level], starts[level + 1]):
            if _find_arc(offsets, targets, p.queue[place], node) >= 0:
                total += p.paths[place]
                if unit(draw(key, place)) * total < p.paths[place] or parent < 0:
                    parent = p.queue[place]
        _count_step(g, p, item, node if side else parent, parent if side else node)
        node = parent


@kernel
def pairs_by_hops(view: int, args: int, first: int, last: int, worker: int) -> None:
    """A pair's two nodes must differ."""
    g, p, state = as_graph(view), _as_pairs(args), stack(8)
    counting = is_set(p.passes)
    for item in range(first, last):
        for side in range(2):
            root, base = p.ends[item] if side else p.sources[item], side * g.nodes
            offsets, p.queue[base] = g.in_offsets if side else g.offsets, root
            state[_LOW + side], state[_HIGH + side], state[_DEPTH + side] = base, base + 1, 0
            state[_AHEAD + side] = offsets[root + 1] - offsets[root]
            if counting:
                p.arrivals[root], p.paths[base], p.level_starts[base] = 1 - 2 * side, 1.0, base
            else:
                p.marks[root] = 1 + side
        work, p.distances[item] = _PAIR_WORK, math.inf
        while state[_AHEAD] and state[_AHEAD + 1]:
            side = int(state[_AHEAD + 1] < state[_AHEAD])
            low, high = state[_LOW + side], state[_HIGH + side]
            if counting:
                end, met = _spread_paths(g, p, side, low, high)
            else:
                end, met = _spread(g, p, side, low, high)
            state[_LOW + side], state[_HIGH + side] = high, end
            work += _NODE_WORK * (end - high) + 2 * state[_AHEAD + side] * (counting or not met)
            if met:
                p.distances[item] = state[_DEPTH] + state[_DEPTH + 1] + 1
                if counting:
                    near, far = _meet(g, p, side, low, high, draw(draw(p.key, item), 2))
                    _count_step(g, p, item, far if side else near, near if side else far)
                    _trace(g, p, item, side, near, state[_DEPTH + side])
                    _trace(g, p, item, 1 - side, far, state[_DEPTH + 1 - side])
                break
            offsets, ahead = g.in_offsets if side else g.offsets, 0
            for place in range(high, end):
                ahead += offsets[p.queue[place] + 1] - offsets[p.queue[place]]
            state[_AHEAD + side], state[_DEPTH + side] = ahead, state[_DEPTH + side] + 1
            if counting:
                p.level_starts[side * g.nodes + state[_DEPTH + side]] = high
        for side in range(2):
            for place in range(side * g.nodes, state[_HIGH + side]):
                if counting:
                    p.arrivals[p.queue[place]] = 0.0
                else:
                    p.marks[p.queue[place]] = 0
        p.work[0] += work


@inline
def _nearest_distance(d: Dijkstra) -> float:
    return float(d.heap_distances[0]) if d.state[QUEUED] else math.inf


@outline
def _advance(g: PathGraph, side: int, d: Dijkstra, other: Dijkstra, best: float, key: int) -> float:
    """Settle a side's nearest node, and return the length of the best path that is then known."""
    offsets, targets = (g.in_offsets, g.in_targets) if side else (g.offsets, g.targets)
    lengths, counting = g.in_lengths if side else g.lengths, is_set(d.paths)
    node, beyond = settle_nearest(d), _nearest_distance(other)
    here = d.distances[node]
    d.state[READ] += 3 * (offsets[node + 1] - offsets[node])
    for arc in range(offsets[node], offsets[node + 1]):
        target, distance = targets[arc], here + lengths[arc]
        rest = other.distances[target]
        if distance + min(rest, beyond) > best * (1 + _ROUNDING):
            continue  # it lies on no shortest path
        known, best = d.distances[target], min(best, distance + rest)
        if counting and abs(distance - known) <= _ROUNDING * distance:
            d.state[TIED] = 1
        if distance < known:
            improve(d, target, distance)
            if counting:
                d.paths[target], d.parents[target] = d.paths[node], node
        elif counting and distance == known and d.places[target] != DONE:
            d.paths[target] += d.paths[node]
            if unit(draw(key, arc)) * d.paths[target] < d.paths[node]:
                d.parents[target] = node
    return best


@inline
def _next_cost(g: PathGraph, side: int, d: Dijkstra) -> int:
    """A side's work, if it settles one more node."""
    offsets = g.in_offsets if side else g.offsets
    return int(d.state[READ] + 3 * (offsets[d.heap[0] + 1] - offsets[d.heap[0]]))


@inline
def _crossing(out: Dijkstra, back: Dijkstra, best: float, key: int) -> int:
    """Draw the first node of the path that the source's side has not settled.

    Every shortest path has one such node, and the other side has settled it. Returns -1 if the
    source's side has settled the whole path.
    """
    chosen, total = -1, 0.0
    for place in range(back.state[SETTLED]):
        node = back.order[place]
        length = out.distances[node] + back.distances[node]
        if length <= best * (1 + _ROUNDING) and out.places[node] != DONE:
            out.state[TIED] |= chosen >= 0
            if length == best or chosen < 0:
                paths = out.paths[node] * (back.paths[node] / ONE_PATH) if length == best else 0.0
                total += paths
                if chosen < 0 or unit(draw(key, node)) * total < paths:
                    chosen = node
    return chosen


@kernel
def pairs_by_length(view: int, args: int, first: int, last: int, worker: int) -> None:
    """A pair's two nodes must differ, and a path is drawn only if all lengths are positive.

    Where rounding decides whether two paths tie, the search is made again from the source alone.
    Lengths are then summed in the order of Brandes's search, and of NetworkX's.
    """
    g, p = as_graph(view), _as_pairs(args)
    out, back = as_dijkstra(p.forward), as_dijkstra(p.backward)
    for item in range(first, last):
        source, end, key = p.sources[item], p.ends[item], draw(p.key, item)
        out.state[TIED] = back.state[TIED] = 0
        begin(out, source)
        begin(back, end)
        best, slack = math.inf, 1 + _ROUNDING * is_set(p.passes)
        while out.state[QUEUED] and back.state[QUEUED]:
            if _nearest_distance(out) + _nearest_distance(back) > best * slack:
                break
            side = int(_next_cost(g, 1, back) < _next_cost(g, 0, out))
            near, far = (back, out) if side else (out, back)
            best = _advance(g, side, near, far, best, draw(key, side))
        p.distances[item] = best
        if is_set(p.passes) and best < math.inf:
            middle = _crossing(out, back, best, draw(key, 2))
            if middle < 0 or ((out.state[TIED] | back.state[TIED]) and not p.exact_sums):
                p.work[0] += clear(out) + clear(back)
                begin(out, source)
                begin(back, end)
                best = math.inf
                while out.heap[0] != end:
                    best = _advance(g, 0, out, back, best, draw(key, 3))
                middle = end
            node = middle
            while node != source:
                _count_step(g, p, item, out.parents[node], node)
                node = out.parents[node]
            while middle != end:
                _count_step(g, p, item, middle, back.parents[middle])
                middle = back.parents[middle]
        p.work[0] += clear(out) + clear(back) + _PAIR_WORK
