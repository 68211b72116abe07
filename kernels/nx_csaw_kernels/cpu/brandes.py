"""Brandes's accumulation (2001): how much of each source's shortest paths passes a node or an arc.

By hops, neither pass tests an arc. Going out, a node adds its paths to every neighbour, and a
level's counts are copied away before a later level spoils them. Coming back, a level's shares are
published only once the whole level is done, so all that a row can see belongs to the next level.
No list of predecessors is kept.
"""

from nx_csaw_kernels.arguments.paths import SETTLED, BrandesSearch, PathGraph
from nx_csaw_kernels.cpu.dijkstra import as_dijkstra, as_graph, clear, search_all
from nx_csaw_kernels.cpu.intrinsics import inline, is_set, kernel, reader

_as_search = reader(BrandesSearch)

# The paths across a grid outgrow a float. Only their ratios within a level matter, so a level is
# scaled down to stay in this range.
_MOST_PATHS, _FEWEST_PATHS = 2.0**900, 2.0**-900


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
def _count_paths(g: PathGraph, b: BrandesSearch, source: int) -> int:
    """Search outwards, and return the number of levels."""
    order, arrivals, targets = b.order, b.arrivals, g.targets
    order[0], arrivals[source] = source, 1.0
    low, high, levels = 0, 1, 0
    while low < high:
        b.level_starts[levels], most = low, 0.0
        for place in range(low, high):
            b.arrived[place] = arrivals[order[place]]
            most = max(most, b.arrived[place])
        scale, end = min(1.0, _MOST_PATHS / most), high
        for place in range(low, high):
            node, paths = order[place], max(b.arrived[place] * scale, _FEWEST_PATHS)
            b.leaving[place] = paths
            for arc in range(g.offsets[node], g.offsets[node + 1]):
                target = targets[arc]
                before = arrivals[target]
                arrivals[target], order[end] = before + paths, target
                end += before == 0
        low, high, levels = high, end, levels + 1
    b.level_starts[levels] = high
    return levels


@inline
def _shares_ahead(g: PathGraph, b: BrandesSearch, low: int, high: int) -> float:
    """The sum of a row's shares, in two chains so that one addition need not wait for the last."""
    even = odd = 0.0
    for pair in range((high - low) >> 1):
        even += b.shares[g.targets[low + 2 * pair]]
        odd += b.shares[g.targets[low + 2 * pair + 1]]
    return even + odd + float(b.shares[g.targets[high - 1]] * ((high - low) & 1))


@kernel
def brandes_by_hops(view: int, args: int, first: int, last: int, worker: int) -> None:
    g, b = as_graph(view), _as_search(args)
    for item in range(first, last):
        levels, work = _count_paths(g, b, b.sources[item]), 0
        for level in range(levels - 1, -1, -1):
            places = range(b.level_starts[level], b.level_starts[level + 1])
            for place in places:
                node, paths, dependency = b.order[place], b.leaving[place], 0.0
                low, high = g.offsets[node], g.offsets[node + 1]
                work += 2 * (high - low) + 16
                if low < high and level < levels - 1:
                    dependency = paths * _shares_ahead(g, b, low, high)
                    if b.on_arcs:
                        for arc in range(low, high):
                            _add(b, item, arc, paths * b.shares[g.targets[arc]])
                _credit_node(b, item, node, dependency)
                b.leaving[place] = (1.0 + dependency) / b.arrived[place]
            for place in places:
                b.shares[b.order[place]] = b.leaving[place]
        for place in range(b.level_starts[levels]):
            b.arrivals[b.order[place]] = b.shares[b.order[place]] = 0.0
        b.work[0] += work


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
