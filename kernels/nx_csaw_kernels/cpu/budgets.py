"""HGT's batches (Hu et al., 2020): in each hop, a fixed number of nodes of each type.

A node that joins the batch shares a budget of one among its neighbours of each edge type. A hop
draws from the nodes outside the batch, without replacement and in proportion to their squared
budgets. A draw searches the running totals, and is made again if it hits a node that is taken. The
totals are renewed once half their weight is taken, so a node needs at most two draws on average.
"""

from nx_csaw_kernels.arguments.subgraphs import MOST_NEIGHBORS, Budgets
from nx_csaw_kernels.cpu.draws import draw, unit
from nx_csaw_kernels.cpu.intrinsics import choose, inline, kernel, prefetch, reader, shift, stack
from nx_csaw_kernels.structs import Float64s, Int64s

from .egos import pick_places

_as_budgets = reader(Budgets)


@inline
def _look(a: Budgets, relation: int, node: int, rng_key: int, arcs: Int64s, others: Int64s) -> int:
    """Pick arcs of one edge type at the node in a place of the batch, and return their number."""
    kind, rows = a.relations[3 * relation + 1], shift(a.offsets, a.relations[3 * relation + 2])
    nodes, last = shift(a.nodes, a.firsts[kind]), a.counts[kind] - 1
    prefetch(rows, nodes[min(node + 6, last)])
    prefetch(a.targets, rows[nodes[min(node + 3, last)]])
    begin = rows[nodes[node]]
    size = rows[nodes[node] + 1] - begin
    pick_places(draw(draw(rng_key, relation), node), size, MOST_NEIGHBORS, a.taken, arcs)
    count: int = min(size, MOST_NEIGHBORS)
    for i in range(count):
        arcs[i] += begin
        others[i] = a.targets[arcs[i]]
        prefetch(a.places, others[i])
    return count


@inline
def _share(a: Budgets, kind: int, others: Int64s, count: int) -> None:
    """Share a budget of one among some nodes of a type. Those in the batch get nothing."""
    first, listed, share = a.node_offsets[kind], a.listed[kind], 1 / count
    for i in range(count):
        place = a.places[others[i]]
        if place == 0:
            a.candidates[first + listed], a.budgets[first + listed] = others[i], share
            listed += 1
            a.places[others[i]] = -listed
        elif place < 0:
            a.budgets[first - 1 - place] += share
    a.waiting[kind] += listed - a.listed[kind]
    a.listed[kind] = listed


@inline
def _take(a: Budgets, kind: int, candidate: int) -> None:
    first, place = a.node_offsets[kind], a.counts[kind]
    vertex = a.candidates[first + candidate]
    a.nodes[a.firsts[kind] + place], a.places[vertex] = vertex - first, place + 1
    a.budgets[first + candidate] = 0
    a.counts[kind], a.waiting[kind] = place + 1, a.waiting[kind] - 1


@inline
def _first_above(sums: Float64s, size: int, value: float) -> int:
    low = 0
    while size > 1:
        half = size >> 1
        low, size = choose(sums[low + half - 1] <= value, low + half, low), size - half
    return low


@inline
def _draw_nodes(a: Budgets, kind: int, wanted: int, rng_key: int) -> None:
    budgets, listed = shift(a.budgets, a.node_offsets[kind]), a.listed[kind]
    if wanted >= a.waiting[kind]:
        for candidate in range(listed):
            if budgets[candidate] > 0:
                _take(a, kind, candidate)
        return
    trial, total, left = 0, 0.0, 0.0
    while wanted > 0:
        if 2 * left <= total:
            total = 0.0
            for candidate in range(listed):
                a.sums[candidate] = total = total + budgets[candidate] * budgets[candidate]
            left = total
        candidate = _first_above(a.sums, listed, total * unit(draw(rng_key, trial)))
        trial += 1
        if budgets[candidate] > 0:
            wanted, left = wanted - 1, left - budgets[candidate] * budgets[candidate]
            _take(a, kind, candidate)


@inline
def _connect(a: Budgets, rng_key: int, arcs: Int64s, others: Int64s) -> None:
    """Each node looks at its neighbours afresh, and keeps the arcs from those in the batch."""
    found = 0
    for relation in range(a.edge_types):
        kept, sources, own = 0, shift(a.edge_index, 2 * found), shift(a.arcs, found)
        for node in range(a.counts[a.relations[3 * relation + 1]]):
            for i in range(_look(a, relation, node, rng_key, arcs, others)):
                place = a.places[others[i]]  # without a branch: it is overwritten unless kept
                sources[kept], a.columns[kept], own[kept] = place - 1, node, arcs[i]
                kept += place > 0
        for i in range(kept):
            sources[kept + i] = a.columns[i]
        a.counts[a.node_types + relation] = kept
        found += kept


@kernel
def sample_budgets(view: int, args: int, first: int, last: int, worker: int) -> None:
    """Make the whole batch. Of a seed that is listed twice, arcs leave the last place."""
    a, arcs, others = _as_budgets(args), stack(MOST_NEIGHBORS), stack(MOST_NEIGHBORS)
    for kind in range(a.node_types):
        a.listed[kind] = a.waiting[kind] = a.expanded[kind] = 0
        for node in range(a.counts[kind]):
            a.places[a.node_offsets[kind] + a.nodes[a.firsts[kind] + node]] = node + 1
    for hop in range(a.hops):
        hop_key = draw(a.rng_key, hop)
        for relation in range(a.edge_types):
            kind = a.relations[3 * relation + 1]
            for node in range(a.expanded[kind], a.counts[kind]):
                count = _look(a, relation, node, hop_key, arcs, others)
                _share(a, a.relations[3 * relation], others, count)
        for kind in range(a.node_types):
            a.expanded[kind] = a.counts[kind]
            _draw_nodes(a, kind, a.wanted[kind * a.hops + hop], draw(hop_key, -1 - kind))
    _connect(a, draw(a.rng_key, a.hops), arcs, others)
    for kind in range(a.node_types):
        for node in range(a.counts[kind]):
            a.places[a.node_offsets[kind] + a.nodes[a.firsts[kind] + node]] = 0
        for candidate in range(a.listed[kind]):
            a.places[a.candidates[a.node_offsets[kind] + candidate]] = 0
