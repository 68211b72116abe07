"""Brandes's accumulation (2001): how much of each source's shortest paths passes a node or an arc.

By hops, neither pass tests an arc. Going out, a node adds its paths to every neighbour, and a
level's counts are copied away before a later level spoils them. Coming back, a level's shares are
published only once the whole level is done, so all that a row can see belongs to the next level.
No list of predecessors is kept. In an undirected graph, the arcs between two levels are read from
whichever side has fewer.
"""

from nx_csaw_kernels.arguments.paths import SETTLED, BrandesSearch, PathGraph
from nx_csaw_kernels.cpu.dijkstra import as_dijkstra, as_graph, clear, fetch_rows, search_all
from nx_csaw_kernels.cpu.intrinsics import inline, is_set, kernel, reader
from nx_csaw_kernels.structs import Float64s

_as_search = reader(BrandesSearch)

# The paths across a grid outgrow a float. Only their ratios within a level matter, so a level is
# scaled down to stay in this range.
_MOST_PATHS, _FEWEST_PATHS = 2.0**900, 2.0**-900
_PUSH_COST = 2  # of adding to a neighbour, as a multiple of the cost of reading it
_NODE_WORK = 16  # the arcs that could be read in the time that a node takes


@inline
def _add(b: BrandesSearch, item: int, index: int, dependency: float) -> None:
    if is_set(b.factors):
        term = dependency * b.factors[item]
        b.totals[3 * index] += term
        b.totals[3 * index + 1] += term * term
        b.totals[3 * index + 2] += term * term * term
    else:
        b.totals[index] += dependency


@inline
def _credit_node(b: BrandesSearch, item: int, node: int, dependency: float) -> None:
    if not b.on_arcs and (b.endpoints or node != b.sources[item]):
        _add(b, item, node, dependency + (b.endpoints if node != b.sources[item] else 0))


@inline
def _row_sum(g: PathGraph, values: Float64s, node: int) -> float:
    """The sum over a node's neighbours, in two chains so that an addition need not wait."""
    low, high, even, odd = g.offsets[node], g.offsets[node + 1], 0.0, 0.0
    for pair in range((high - low) >> 1):
        even += values[g.targets[low + 2 * pair]]
        odd += values[g.targets[low + 2 * pair + 1]]
    return even + odd + float(values[g.targets[max(high - 1, 0)]] * ((high - low) & 1))


@inline
def _push_paths(g: PathGraph, b: BrandesSearch, low: int, high: int) -> int:
    """Append the level after the one from `low` to `high`, and return its end."""
    order, arrivals, targets, end = b.order, b.arrivals, g.targets, high
    for place in range(low, high):
        fetch_rows(g.offsets, targets, order, place, high)
        node, paths = order[place], b.leaving[place]
        for arc in range(g.offsets[node], g.offsets[node + 1]):
            target = targets[arc]
            before = arrivals[target]
            arrivals[target], order[end] = before + paths, target
            end += before == 0
    return end


@inline
def _pull_paths(g: PathGraph, b: BrandesSearch, low: int, high: int) -> int:
    """Do as `_push_paths` does, from the rows of the nodes that are not reached yet."""
    order, unreached, end = b.order, high, high
    for place in range(low, high):
        b.shares[order[place]] = b.leaving[place]
    for node in range(g.nodes):
        order[unreached] = node
        unreached += b.arrivals[node] == 0
    for place in range(high, unreached):
        node = order[place]
        paths = _row_sum(g, b.shares, node)
        b.arrivals[node], order[end] = paths, node
        end += paths != 0
    for place in range(low, high):
        b.shares[order[place]] = 0.0
    return end


@inline
def _count_paths(g: PathGraph, b: BrandesSearch, source: int) -> int:
    """Search outwards, and return the number of levels."""
    b.order[0], b.arrivals[source] = source, 1.0
    low, high, levels, unread = 0, 1, 0, g.arcs
    while low < high:
        arcs, most = 0, 0.0
        for place in range(low, high):
            node = b.order[place]
            b.arrived[place] = b.arrivals[node]
            arcs, most = arcs + g.offsets[node + 1] - g.offsets[node], max(most, b.arrived[place])
        scale, unread = min(1.0, _MOST_PATHS / most), unread - arcs
        for place in range(low, high):
            b.leaving[place] = max(b.arrived[place] * scale, _FEWEST_PATHS)
        b.level_starts[levels], b.level_arcs[levels] = low, arcs
        if b.undirected and _PUSH_COST * arcs > unread + g.nodes:
            end = _pull_paths(g, b, low, high)
        else:
            end = _push_paths(g, b, low, high)
        low, high, levels = high, end, levels + 1
    b.level_starts[levels], b.level_starts[levels + 1], b.level_arcs[levels] = high, high, 0
    return levels


@inline
def _push_shares(g: PathGraph, b: BrandesSearch, level: int) -> None:
    """Leave the sum of each of a level's rows in `arrivals`, by reading the next level's rows."""
    high, end = b.level_starts[level + 1], b.level_starts[level + 2]
    for place in range(b.level_starts[level], high):
        b.arrivals[b.order[place]] = 0.0
    for place in range(high, end):
        fetch_rows(g.offsets, g.targets, b.order, place, end)
        node, share = b.order[place], b.leaving[place]
        for arc in range(g.offsets[node], g.offsets[node + 1]):
            b.arrivals[g.targets[arc]] += share


@kernel
def brandes_by_hops(view: int, args: int, first: int, last: int, worker: int) -> None:
    g, b = as_graph(view), _as_search(args)
    for item in range(first, last):
        levels = _count_paths(g, b, b.sources[item])
        for level in range(levels - 1, -1, -1):
            low, high = b.level_starts[level], b.level_starts[level + 1]
            pushed = b.undirected and _PUSH_COST * b.level_arcs[level + 1] < b.level_arcs[level]
            if pushed:
                _push_shares(g, b, level)
            for place in range(low, high):
                node, paths = b.order[place], b.leaving[place]
                if pushed:
                    dependency = paths * b.arrivals[node]
                else:
                    fetch_rows(g.offsets, g.targets, b.order, place, high)
                    dependency = paths * _row_sum(g, b.shares, node) if g.arcs else 0.0
                if b.on_arcs and dependency:
                    for arc in range(g.offsets[node], g.offsets[node + 1]):
                        _add(b, item, arc, paths * b.shares[g.targets[arc]])
                _credit_node(b, item, node, dependency)
                b.leaving[place] = (1.0 + dependency) / b.arrived[place]
            for place in range(low, high):
                b.shares[b.order[place]] = b.leaving[place]
            b.work[0] += 2 * b.level_arcs[level] + _NODE_WORK * (high - low)
        for place in range(b.level_starts[levels]):
            b.arrivals[b.order[place]] = b.shares[b.order[place]] = 0.0


@kernel
def brandes_by_length(view: int, args: int, first: int, last: int, worker: int) -> None:
    g, b = as_graph(view), _as_search(args)
    d = as_dijkstra(b.forward)
    for item in range(first, last):
        search_all(g, d, b.sources[item])
        for place in range(d.state[SETTLED] - 1, -1, -1):
            node, dependency = d.order[place], 0.0
            here, paths = d.distances[node], d.paths[node]
            for arc in range(g.offsets[node], g.offsets[node + 1]):
                if here + g.lengths[arc] == d.distances[g.targets[arc]]:
                    flow = paths * b.shares[g.targets[arc]]
                    dependency += flow
                    if b.on_arcs:
                        _add(b, item, arc, flow)
            _credit_node(b, item, node, dependency)
            b.shares[node] = (1.0 + dependency) / paths
        for place in range(d.state[SETTLED]):
            b.shares[d.order[place]] = 0.0
        b.work[0] += clear(d) * 3 // 2
