"""ShaDow's batches (Zeng et al., 2021): a few hops around each root, and the arcs among them.

A node that is picked twice in a hop picks its own neighbours twice in the next. The frontier holds
it once, with a count, so memory follows the distinct nodes.
"""

from nx_csaw_kernels.arguments.subgraphs import Egos, InducedEgos
from nx_csaw_kernels.cpu.draws import below, draw
from nx_csaw_kernels.cpu.intrinsics import (
    as_view,
    atomic_load,
    choose,
    inline,
    kernel,
    prefetch,
    reader,
    shift,
)
from nx_csaw_kernels.layout import CANCELLED, View
from nx_csaw_kernels.structs import Bytes, Int64s

from .induced import admit, keep_arcs

_MOST_VISITS = 2**60  # so that a sum of two does not overflow
_as_egos, _as_induced_egos = reader(Egos), reader(InducedEgos)


@inline
def pick_places(rng_key: int, size: int, wanted: int, taken: Bytes, picks: Int64s) -> None:
    """Pick distinct places of a row by Floyd's algorithm, or all if there are no more."""
    if size <= wanted:
        for i in range(size):
            picks[i] = i
        return
    for i in range(wanted):
        last = size - wanted + i
        place = below(draw(rng_key, i), last + 1)
        picks[i] = place = choose(taken[place] != 0, last, place)
        taken[place] = 1
    for i in range(wanted):
        taken[picks[i]] = 0


@inline
def _arrive(a: Egos, end: int, vertex: int, times: int) -> int:
    """Count some arrivals at a node, and return where the ego ends now."""
    place = a.places[vertex] - 1
    if place >= 0:
        a.arrivals[place] = min(a.arrivals[place] + times, _MOST_VISITS)
        return end
    prefetch(a.offsets, vertex)
    a.found[end], a.arrivals[end], a.places[vertex] = vertex, times, end + 1
    return end + 1


@inline
def _expand(g: View, a: Egos, node: int, end: int, rng_key: int) -> int:
    """Let a node pick for each of its visits. Return where the ego ends, or -1 to give up."""
    begin, visits = a.offsets[a.found[node]], a.visits[node]
    size = a.offsets[a.found[node] + 1] - begin
    wanted, times = min(size, a.fanout), 1
    if size == wanted:  # every visit picks the whole row
        visits, times = min(visits, 1), visits
    for visit in range(visits):
        if end + wanted >= a.capacity or atomic_load(g.counters, CANCELLED):
            return -1
        own_key = draw(rng_key, visit)
        if a.replace and size > wanted:
            for i in range(wanted):
                a.picks[i] = below(draw(own_key, i), size)
        else:
            pick_places(own_key, size, wanted, a.taken, a.picks)
        for i in range(wanted):  # first all the loads, which can then wait side by side
            a.picks[i] = a.targets[begin + a.picks[i]]
            prefetch(a.places, a.picks[i])
        for i in range(wanted):
            end = _arrive(a, end, a.picks[i], times)
    return end


@kernel
def sample_egos(view: int, args: int, first: int, last: int, worker: int) -> None:
    """Find each root's nodes. It gives up if they might not fit, and `places` is then spoilt."""
    g, a = as_view(view), _as_egos(args)
    for ego in range(first, last):
        begin = a.bounds[ego]
        if a.done[0] < ego or begin >= a.capacity:
            return
        end = _arrive(a, begin, a.roots[ego], 1)
        for hop in range(a.depth):
            known, hop_key = end, draw(draw(a.rng_key, ego), hop)
            for node in range(begin, known):
                a.visits[node], a.arrivals[node] = a.arrivals[node], 0
            for node in range(begin, known):
                end = _expand(g, a, node, end, draw(hop_key, node - begin))
                if end < 0:
                    return
        for node in range(begin, end):
            a.places[a.found[node]] = 0
            a.found[node] |= ego << 32
        a.bounds[ego + 1], a.done[0] = end, ego + 1


@kernel
def induce_egos(view: int, args: int, first: int, last: int, worker: int) -> None:
    """Find the arcs within each ego. It gives up if they might not fit, and spoils `members`."""
    a = _as_induced_egos(args)
    for ego in range(first, last):
        if a.done[0] < ego:
            return
        begin, end = a.bounds[ego], a.bounds[ego + 1]
        for node in range(begin, end):
            prefetch(a.targets, a.offsets[a.nodes[node]])
            admit(a, node)
        for node in range(begin, end):
            if not keep_arcs(a, node, shift(a.nodes, begin), end - begin):
                return
        for node in range(begin, end):
            a.members[a.nodes[node] >> 5] = 0
        a.done[0] = ego + 1


@kernel
def order_egos(view: int, args: int, first: int, last: int, worker: int) -> None:
    """Write the arcs that were found, ordered by where they lead, with a counting sort."""
    a = _as_induced_egos(args)
    begin, end, arcs = a.bounds[first], a.bounds[last], a.slots[a.node_count]
    for slot in range(a.slots[begin], a.slots[end]):
        a.cursors[a.numbers[slot] + 1] += 1
    a.cursors[begin] = a.slots[begin]
    for node in range(begin, end):
        a.cursors[node + 1] += a.cursors[node]
    for node in range(begin, end):
        for slot in range(a.slots[node], a.slots[node + 1]):
            other = a.numbers[slot]
            place, a.cursors[other] = a.cursors[other], a.cursors[other] + 1
            a.edge_index[place], a.edge_index[arcs + place] = other, node
            a.ordered_arcs[place] = a.arcs[slot]
