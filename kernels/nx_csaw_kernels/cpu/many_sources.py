"""Sums over the distances from many sources to all nodes.

By hops, 64 sources search at once, each as one bit of a word (Then et al., 2014), so they share
the reading of a row. A small level pushes its bits along its out-arcs. For a large one, each node
that still lacks a bit pulls from its in-arcs, and stops once it has them all. With lengths, the
sources search one by one.
"""

from nx_csaw_kernels.arguments.paths import (
    DISTANCE,
    INVERSE,
    REACHED,
    SETTLED,
    SOURCES_AT_ONCE,
    PathGraph,
    SourceSearch,
)
from nx_csaw_kernels.cpu.dijkstra import as_dijkstra, as_graph, clear, search_all
from nx_csaw_kernels.cpu.intrinsics import (
    as_bytes,
    bit_count,
    inline,
    is_set,
    kernel,
    lowest_bit,
    reader,
    shift,
    shift_right,
    stack,
    without_lowest,
)
from nx_csaw_kernels.structs import Float64s, Int32s, Int64s

_as_search = reader(SourceSearch)

_PUSH_COST = 3  # of an arc, as a multiple of the cost of pulling along it
_NODE_WORK = 8  # the arcs that could be read in the time that a node of a level takes
_PULLED_AT_ONCE = 16
_LOW_BITS = 0x0101010101010101
_BYTE_COUNT = 127  # additions that a byte of a signed word can take


@inline
def _add_sums(row: Float64s, pairs: float, distance: float, inverse: float) -> None:
    row[REACHED] += pairs
    row[DISTANCE] += pairs * distance
    row[INVERSE] += pairs * inverse


@inline
def _add_moments(row: Float64s, one: float, two: float, three: float, term: float) -> None:
    """Add to a node's moments, given the sums of three powers of the sources' factors."""
    row[0] += one
    row[1] += two
    row[2] += three
    row[3] += one * term
    row[4] += two * term * term
    row[5] += three * term * term * term


@inline
def _push(g: PathGraph, s: SourceSearch, frontier: Int32s, size: int, upcoming: Int32s) -> int:
    """Fill `arriving` and `upcoming` with the next level, and return its size."""
    seen, arriving, count = s.seen, s.arriving, 0
    for place in range(size):
        node = frontier[place]
        bits = seen[node]
        for arc in range(g.offsets[node], g.offsets[node + 1]):
            target = g.targets[arc]
            new, before = bits & ~seen[target], arriving[target]
            arriving[target], upcoming[count] = before | new, target
            count += (before == 0) & (new != 0)
    return count


@inline
def _pull(g: PathGraph, s: SourceSearch, active: int, upcoming: Int32s) -> int:
    """Find the same level as `_push`, from its own side. `active` has the sources that go on."""
    seen, count, work = s.seen, 0, g.nodes
    for node in range(g.nodes):
        missing = active & ~seen[node]
        if missing:
            bits, low, high = 0, g.in_offsets[node], g.in_offsets[node + 1]
            while low < high and missing & ~bits:
                stop = min(low + _PULLED_AT_ONCE, high)
                for arc in range(low, stop):
                    bits |= seen[g.in_targets[arc]]
                work += stop - low
                low = stop
            s.arriving[node], upcoming[count] = bits & missing, node
            count += bits & missing != 0
    s.work[0] += work
    return count


@inline
def _count_by_source(s: SourceSearch, level: Int32s, size: int, counts: Int64s) -> None:
    """Count a level's nodes for each source. Eight words hold a byte-sized counter for each."""
    words = stack(8)
    for lane in range(SOURCES_AT_ONCE):
        counts[lane] = 0
    for low in range(0, size, _BYTE_COUNT):
        for bit in range(8):
            words[bit] = 0
        for place in range(low, min(low + _BYTE_COUNT, size)):
            bits = s.arriving[level[place]]
            for bit in range(8):
                words[bit] += shift_right(bits, bit) & _LOW_BITS
        for lane in range(SOURCES_AT_ONCE):
            counts[lane] += as_bytes(words)[8 * (lane & 7) + (lane >> 3)]


@inline
def _record(s: SourceSearch, batch: int, hops: int, level: Int32s, size: int) -> None:
    """Add a level to every output that is wanted."""
    begin, distance, inverse = SOURCES_AT_ONCE * batch, float(hops), 1.0 / hops
    if is_set(s.by_node):
        pairs = 0
        for place in range(size):
            sources = bit_count(s.arriving[level[place]])
            _add_sums(shift(s.by_node, 3 * level[place]), float(sources), distance, inverse)
            pairs += sources
        s.histogram[hops] += pairs
    if is_set(s.moments):
        term = inverse if s.inverse else distance
        for place in range(size):
            bits, one, two, three = s.arriving[level[place]], 0.0, 0.0, 0.0
            while bits:
                factor, bits = s.factors[begin + lowest_bit(bits)], without_lowest(bits)
                one, two, three = one + factor, two + factor**2, three + factor**3
            _add_moments(shift(s.moments, 6 * level[place]), one, two, three, term)
    if is_set(s.by_source):
        counts = stack(SOURCES_AT_ONCE)
        _count_by_source(s, level, size, counts)
        for lane in range(min(SOURCES_AT_ONCE, s.count - begin)):
            row = shift(s.by_source, 3 * (begin + lane))
            _add_sums(row, float(counts[lane]), distance, inverse)
            if hops < s.level_count:
                s.levels[(batch * s.level_count + hops) * SOURCES_AT_ONCE + lane] = counts[lane]


@kernel
def sums_by_hops(view: int, args: int, first: int, last: int, worker: int) -> None:
    """Items are batches of 64 sources."""
    g, s = as_graph(view), _as_search(args)
    for batch in range(first, last):
        level, upcoming, begin = s.frontier, s.upcoming, SOURCES_AT_ONCE * batch
        size = visited = hops = 0
        for lane in range(min(SOURCES_AT_ONCE, s.count - begin)):
            source = level[size] = s.sources[begin + lane]
            size += s.arriving[source] == 0
            s.arriving[source] |= 1 << lane
        everyone, unfinished = 0, g.arcs  # the in-arcs of the nodes that lack a bit
        while size:
            active = ahead = 0
            for place in range(size):
                node = s.visited[visited] = level[place]
                bits, before = s.arriving[node], s.seen[node]
                s.arriving[node], s.seen[node] = 0, before | bits
                visited += before == 0
                active |= bits
                ahead += g.offsets[node + 1] - g.offsets[node]
                degree = g.in_offsets[node + 1] - g.in_offsets[node]
                unfinished -= degree * (before | bits == everyone)
            s.work[0] += _NODE_WORK * size
            everyone |= active
            if _PUSH_COST * ahead > unfinished + g.nodes:
                size = _pull(g, s, active, upcoming)
            else:
                size = _push(g, s, level, size, upcoming)
                s.work[0] += 2 * ahead
            level, upcoming, hops = upcoming, level, hops + 1
            _record(s, batch, hops, level, size)
        for place in range(visited):
            s.seen[s.visited[place]] = 0


@kernel
def sums_by_length(view: int, args: int, first: int, last: int, worker: int) -> None:
    """Items are sources. A distance of zero has no inverse, and adds nothing to those sums."""
    g, s = as_graph(view), _as_search(args)
    d = as_dijkstra(s.forward)
    for item in range(first, last):
        search_all(g, d, s.sources[item])
        for place in range(1, d.state[SETTLED]):
            node = d.order[place]
            distance = d.distances[node]
            inverse = 1.0 / distance if distance > 0 else 0.0
            if is_set(s.by_node):
                _add_sums(shift(s.by_node, 3 * node), 1.0, distance, inverse)
            if is_set(s.by_source):
                _add_sums(shift(s.by_source, 3 * item), 1.0, distance, inverse)
            if is_set(s.moments):
                factor, term = s.factors[item], inverse if s.inverse else distance
                _add_moments(shift(s.moments, 6 * node), factor, factor**2, factor**3, term)
        s.work[0] += clear(d)
