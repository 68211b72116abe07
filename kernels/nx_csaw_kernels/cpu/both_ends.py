"""The distance between two nodes, and a uniform shortest path, by a search from both of them.

The side with the fewer arcs ahead goes next (Borassi and Natale, 2016), so in a small world a pair
reads a tiny part of the graph. Each node keeps one predecessor, drawn in proportion to the paths
that arrive through it, and the path is read off from the place where the sides meet.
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
    stack,
)

_as_pairs, _as_arcs = reader(PairSearch), reader(ArcSearch)

_LOW, _HIGH, _AHEAD = 0, 2, 4  # for each side: its frontier in the queue, and that one's arcs
_MOST_PATHS, _FEWEST_PATHS = 2.0**470, 2.0**-500  # a product of two counts must fit a float
_NODE_WORK, _PAIR_WORK = 4, 200  # the arcs that could be read in as much time
_ROUNDING = 1e-10  # sums of lengths that are this close may differ only by their order
_PAIRS_AHEAD = 8


@inline
def _find_arc(g: PathGraph, source: int, target: int) -> int:
    """The arc from one node to another, or -1."""
    low, size = g.offsets[source], g.offsets[source + 1] - g.offsets[source]
    while size > 1:
        half = size >> 1
        low, size = choose(g.targets[low + half] <= target, low + half, low), size - half
    return int(low) if size and g.targets[low] == target else -1


@kernel
def find_arcs(view: int, args: int, first: int, last: int, worker: int) -> None:
    g, a = as_graph(view), _as_arcs(args)
    for item in range(first, last):
        if item + 2 * _PAIRS_AHEAD < last:
            prefetch(g.offsets, a.sources[item + 2 * _PAIRS_AHEAD])
            soon = a.sources[item + _PAIRS_AHEAD]
            prefetch(g.targets, (g.offsets[soon] + g.offsets[soon + 1]) >> 1)
        a.found[item] = _find_arc(g, a.sources[item], a.ends[item])


@outline
def _count_step(g: PathGraph, p: PairSearch, item: int, node: int, after: int) -> None:
    """Count an arc of the drawn path, or else its head unless that is the path's end."""
    if p.on_arcs:
        atomic_add(p.passes, _find_arc(g, node, after), 1)
    elif after != p.ends[item]:
        atomic_add(p.passes, after, 1)


@inline
def _spread(g: PathGraph, p: PairSearch, side: int, low: int, high: int) -> tuple[int, bool]:
    """Append a side's next level to its queue, for a distance alone. Return (the queue's end,
    whether the sides met). No branch asks whether a node is new, as none could be predicted."""
    offsets, targets = (g.in_offsets, g.in_targets) if side else (g.offsets, g.targets)
    sign, marks, queue, end = 1 - 2 * side, p.marks, p.queue, high
    for place in range(low, high):
        fetch_rows(offsets, targets, queue, place, high)
        for arc in range(offsets[queue[place]], offsets[queue[place] + 1]):
            target = targets[arc]
            mark = marks[target]
            if mark == -sign:
                return end, True
            marks[target], queue[end] = sign, target
            end += mark == 0
    return end, False


@inline
def _meet(g: PathGraph, p: PairSearch, side: int, low: int, high: int, key: int) -> tuple[int, int]:
    """Draw an arc that joins the sides, and return the places of its ends, or -1 for each.

    Nothing is written, because the level in which the sides meet is most of a search.
    """
    offsets, targets = (g.in_offsets, g.in_targets) if side else (g.offsets, g.targets)
    sign, marks, near, far, total = 1 - 2 * side, p.marks, -1, -1, 0.0
    for place in range(low, high):
        fetch_rows(offsets, targets, p.queue, place, high)
        for arc in range(offsets[p.queue[place]], offsets[p.queue[place] + 1]):
            mark = marks[targets[arc]] * sign
            if mark < 0:
                other = (1 - side) * g.nodes - mark - 1
                paths = p.paths[place] * p.paths[other]
                total += paths
                if unit(draw(key, arc)) * total < paths:
                    near, far = place, other
    return near, far


@inline
def _expand(g: PathGraph, p: PairSearch, side: int, low: int, high: int, key: int) -> int:
    """Append a side's next level to its queue, with paths and parents. Return the queue's end."""
    offsets, targets = (g.in_offsets, g.in_targets) if side else (g.offsets, g.targets)
    sign, before, end, most = 1 - 2 * side, side * g.nodes - 1, high, 0.0
    for place in range(low, high):
        for arc in range(offsets[p.queue[place]], offsets[p.queue[place] + 1]):
            target = targets[arc]
            known = before + p.marks[target] * sign
            if known == before:
                p.marks[target], p.queue[end] = (end - before) * sign, target
                p.paths[end], p.parents[end] = p.paths[place], place - before
                end += 1
            elif known >= high:
                p.paths[known] += p.paths[place]
                most = max(most, p.paths[known])
                taken = unit(draw(key, arc)) * p.paths[known] < p.paths[place]
                p.parents[known] = choose(taken, place - before, p.parents[known])
    if most > _MOST_PATHS:  # only the ratios within a level matter
        for place in range(high, end):
            p.paths[place] = max(p.paths[place] * (_MOST_PATHS / most), _FEWEST_PATHS)
    return end


@inline
def _count_path(g: PathGraph, p: PairSearch, item: int, out: int, back: int) -> None:
    """Count the path through an arc from the place `out` of one side to `back` of the other."""
    _count_step(g, p, item, p.queue[out], p.queue[back])
    while out > 0:
        out, after = p.parents[out] - 1, out
        _count_step(g, p, item, p.queue[out], p.queue[after])
    while back > g.nodes:
        node, back = back, g.nodes + p.parents[back] - 1
        _count_step(g, p, item, p.queue[node], p.queue[back])


@kernel
def pairs_by_hops(view: int, args: int, first: int, last: int, worker: int) -> None:
    """A pair's two nodes must differ."""
    g, p, state = as_graph(view), _as_pairs(args), stack(6)
    for item in range(first, last):
        source, end, key = p.sources[item], p.ends[item], draw(p.key, item)
        p.queue[0], p.marks[source], p.paths[0] = source, 1, 1.0
        p.queue[g.nodes], p.marks[end], p.paths[g.nodes] = end, -1, 1.0
        for side in range(2):
            state[_LOW + side], state[_HIGH + side] = side * g.nodes, side * g.nodes + 1
        state[_AHEAD] = g.offsets[source + 1] - g.offsets[source]
        state[_AHEAD + 1] = g.in_offsets[end + 1] - g.in_offsets[end]
        hops, work, p.distances[item] = 0, _PAIR_WORK, math.inf
        while state[_AHEAD] and state[_AHEAD + 1]:
            side, hops = int(state[_AHEAD + 1] < state[_AHEAD]), hops + 1
            low, high, level_key = state[_LOW + side], state[_HIGH + side], draw(key, hops)
            if is_set(p.passes):
                near, far = _meet(g, p, side, low, high, level_key)
                end_of_level, met = high, near >= 0
                if met:
                    _count_path(g, p, item, min(near, far), max(near, far))
                else:
                    end_of_level = _expand(g, p, side, low, high, level_key)
                work += state[_AHEAD + side] * (1 if met else 4)
            else:
                end_of_level, met = _spread(g, p, side, low, high)
                work += 0 if met else 2 * state[_AHEAD + side]
            state[_LOW + side], state[_HIGH + side] = high, end_of_level
            work += _NODE_WORK * (end_of_level - high)
            if met:
                p.distances[item] = hops
                break
            offsets, ahead = g.in_offsets if side else g.offsets, 0
            for place in range(high, end_of_level):
                ahead += offsets[p.queue[place] + 1] - offsets[p.queue[place]]
            state[_AHEAD + side] = ahead
        for side in range(2):
            for place in range(side * g.nodes, state[_HIGH + side]):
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
