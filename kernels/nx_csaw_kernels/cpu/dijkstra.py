"""Dijkstra's search on a four-way heap, which the weighted shortest-path kernels share.

Each node knows its place in the heap, so the heap never holds more entries than there are nodes.
Clearing a search touches only the nodes that it reached.
"""

import math

from nx_csaw_kernels.arguments.paths import QUEUED, READ, SETTLED, Dijkstra, PathGraph
from nx_csaw_kernels.cpu.intrinsics import choose, inline, is_set, outline, prefetch, reader
from nx_csaw_kernels.structs import Int32s, Int64s

as_graph, as_dijkstra = reader(PathGraph), reader(Dijkstra)

DONE = -1  # the place of a settled node
ONE_PATH = 2.0**-960  # counts of paths start low, to use the whole range of a float
_ROWS_AHEAD = 4
_HEAP_WORK = 48  # the arcs that could be read in the time of one node's way through the heap


@inline
def fetch_rows(offsets: Int64s, targets: Int32s, queue: Int32s, place: int, end: int) -> None:
    """Start loading the rows of the nodes that come soon after a place in a queue."""
    prefetch(offsets, queue[min(place + 2 * _ROWS_AHEAD, end - 1)])
    soon = offsets[queue[min(place + _ROWS_AHEAD, end - 1)]]
    prefetch(targets, soon)
    prefetch(targets, soon + 16)


@inline
def _put(d: Dijkstra, place: int, node: int, distance: float) -> None:
    d.heap[place], d.heap_distances[place], d.places[node] = node, distance, place


@inline
def improve(d: Dijkstra, node: int, distance: float) -> None:
    """Give a node a shorter distance, and queue it if it is new."""
    place = d.places[node]
    if d.distances[node] == math.inf:
        place = d.state[QUEUED]
        d.state[QUEUED] += 1
    d.distances[node] = distance
    while place > 0:
        above = (place - 1) >> 2
        if d.heap_distances[above] <= distance:
            break
        _put(d, place, d.heap[above], d.heap_distances[above])
        place = above
    _put(d, place, node, distance)


@outline
def begin(d: Dijkstra, source: int) -> None:
    """Queue the source of a search."""
    improve(d, source, 0.0)
    if is_set(d.paths):
        d.paths[source] = ONE_PATH


@outline
def settle_nearest(d: Dijkstra) -> int:
    """Take the nearest node off the heap, and return it."""
    nearest, size = d.heap[0], d.state[QUEUED] - 1
    node, distance, place = d.heap[size], d.heap_distances[size], 0
    while 4 * place + 1 < size:
        child = 4 * place + 1
        least = d.heap_distances[child]
        for other in range(child + 1, min(child + 4, size)):
            child = choose(d.heap_distances[other] < least, other, child)
            least = min(least, d.heap_distances[other])
        if least >= distance:
            break
        _put(d, place, d.heap[child], least)
        place = child
    _put(d, place, node, distance)
    d.places[nearest], d.order[d.state[SETTLED]] = DONE, nearest
    d.state[QUEUED] = size
    d.state[SETTLED] += 1
    d.state[READ] += _HEAP_WORK
    return int(nearest)


@outline
def search_all(g: PathGraph, d: Dijkstra, source: int) -> None:
    """Settle all that a source reaches. Two paths tie only if their sums are the same float."""
    begin(d, source)
    counting = is_set(d.paths)
    while d.state[QUEUED]:
        node = settle_nearest(d)
        here, low, high = d.distances[node], g.offsets[node], g.offsets[node + 1]
        d.state[READ] += 2 * (high - low)
        for arc in range(low, high):
            target, distance = g.targets[arc], here + g.lengths[arc]
            if distance < d.distances[target]:
                improve(d, target, distance)
                if counting:
                    d.paths[target] = d.paths[node]
            elif counting and distance == d.distances[target] and d.places[target] != DONE:
                d.paths[target] += d.paths[node]


@outline
def clear(d: Dijkstra) -> int:
    """Undo a search, and return its work."""
    for place in range(d.state[SETTLED]):
        d.distances[d.order[place]] = math.inf
    for place in range(d.state[QUEUED]):
        d.distances[d.heap[place]] = math.inf
    work: int = d.state[READ]
    d.state[QUEUED] = d.state[SETTLED] = d.state[READ] = 0
    return work
