"""Single passes over a graph: distances from some roots, and longest paths without cycles.

Each kernel is called once, and its items follow one another.
"""

import math

from nx_csaw_kernels.arguments.paths import SETTLED, LongestSearch, RootSearch
from nx_csaw_kernels.cpu.dijkstra import as_dijkstra, as_graph, search_all
from nx_csaw_kernels.cpu.intrinsics import inline, kernel, reader
from nx_csaw_kernels.structs import Int32s, Int64s

_as_roots, _as_longest = reader(RootSearch), reader(LongestSearch)


@inline
def _visit_row(r: RootSearch, offsets: Int64s, targets: Int32s, node: int, end: int) -> int:
    """Append a node's new neighbours to the order, and return its new end."""
    root, distance = r.roots[node], r.distances[node] + 1
    for arc in range(offsets[node], offsets[node + 1]):
        target = targets[arc]
        if r.roots[target] < 0:
            r.roots[target], r.distances[target], r.order[end] = root, distance, target
            end += 1
    return end


@kernel
def roots_by_hops(view: int, args: int, first: int, last: int, worker: int) -> None:
    g, r = as_graph(view), _as_roots(args)
    place = end = r.work[0]
    for item in range(first, last):
        root = r.sources[item]
        if r.roots[root] < 0:
            r.roots[root], r.distances[root], r.order[end] = root, 0.0, root
            end += 1
        while place < end < g.nodes:
            end = _visit_row(r, g.offsets, g.targets, r.order[place], end)
            if r.both_ways:
                end = _visit_row(r, g.in_offsets, g.in_targets, r.order[place], end)
            place += 1
    r.work[0] = end


@kernel
def roots_by_length(view: int, args: int, first: int, last: int, worker: int) -> None:
    """No root may reach a node that an earlier one has reached."""
    g, r = as_graph(view), _as_roots(args)
    d = as_dijkstra(r.forward)
    for item in range(first, last):
        root = r.sources[item]
        if d.distances[root] == math.inf:
            search_all(g, d, root)
            for place in range(r.work[0], d.state[SETTLED]):
                node = r.order[place] = d.order[place]
                r.roots[node], r.distances[node] = root, d.distances[node]
            r.work[0] = d.state[SETTLED]


@kernel
def longest_paths(view: int, args: int, first: int, last: int, worker: int) -> None:
    """Work back from the nodes without out-arcs. Only the in-arcs are read, and may be parallel."""
    g, s = as_graph(view), _as_longest(args)
    place = end = 0
    for node in range(g.nodes):
        if s.waiting[node] == 0:
            s.order[end] = node
            end += 1
    while place < end:
        node = s.order[place]
        s.longest[node] += s.costs[node]
        for arc in range(g.in_offsets[node], g.in_offsets[node + 1]):
            before = g.in_targets[arc]
            s.longest[before] = max(s.longest[before], s.longest[node] + g.in_lengths[arc])
            s.waiting[before] -= 1
            if s.waiting[before] == 0:
                s.order[end] = before
                end += 1
        place += 1
