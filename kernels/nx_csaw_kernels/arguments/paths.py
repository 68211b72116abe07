"""The arguments of the shortest-path kernels, which run only on the CPU.

Each kernel takes a `PathGraph` as its view, and one of the other structs as its arguments. A thread
has a struct of its own, whose scratch arrays the kernel leaves as it found them.
"""

from nx_csaw_kernels.structs import Bytes, Float64s, Int32s, Int64s, Struct

SOURCES_AT_ONCE = 64  # one for each bit of a word
REACHED, DISTANCE, INVERSE = range(3)  # the columns of a row of sums
QUEUED, SETTLED, READ, TIED = range(4)  # the places in `Dijkstra.state`


class PathGraph(Struct):
    """Sorted rows of out-arcs and of in-arcs, with no loop and no parallel arc."""

    nodes: int
    arcs: int
    offsets: Int64s
    targets: Int32s
    lengths: Float64s  # null if every arc counts as 1
    in_offsets: Int64s
    in_targets: Int32s
    in_lengths: Float64s


class Dijkstra(Struct):
    """The scratch of one weighted search. Every array but `state` has an entry for each node."""

    distances: Float64s  # infinite until a node is reached
    places: Int32s  # a reached node's place in the heap, or -1 once it is settled
    heap: Int32s
    heap_distances: Float64s
    order: Int32s  # the settled nodes
    paths: Float64s  # the number of shortest paths to a node; null if they are not counted
    parents: Int32s  # the node before it on a random one of those paths
    state: Int64s


class Search(Struct):
    """What all searches have."""

    sources: Int32s
    count: int
    work: Int64s  # out: one counter, of the arcs and nodes that were read
    forward: int  # the address of a `Dijkstra`, if the graph has lengths


class RootSearch(Search):
    """Each source that no earlier one has reached becomes the root of a search."""

    both_ways: int  # whether a search by hops also follows arcs backwards
    distances: Float64s  # out, per node, and infinite at first
    roots: Int32s  # out, per node
    order: Int32s  # out: the nodes as they were reached. `work` counts them


class SourceSearch(Search):
    """Sums over the distances from the sources. An output that is null is not computed."""

    seen: Int64s  # per node: a bit for each source that has reached it,
    arriving: Int64s  # and for each that reaches it in this level
    frontier: Int32s
    upcoming: Int32s
    visited: Int32s
    by_node: Float64s  # out: three sums for each node
    by_source: Float64s  # out: three sums for each source
    histogram: Float64s  # out: the pairs at each number of hops
    levels: Int32s  # out: the nodes at each number of hops, as [batch, hops, source in the batch]
    level_count: int
    factors: Float64s  # per source: what its terms in `moments` are multiplied by
    inverse: int  # whether those terms are of 1 / distance
    moments: Float64s  # out, per node: sums of the first three powers of factors, then of terms


class BrandesSearch(Search):
    """The dependencies of the sources on every node, or on every arc."""

    arrivals: Float64s  # per node
    shares: Float64s  # per node
    order: Int32s
    level_starts: Int32s  # in `order`
    level_arcs: Int64s
    undirected: int
    arrived: Float64s  # per place in `order`: the paths that lead there,
    leaving: Float64s  # and the same on the scale of the next level
    on_arcs: int
    endpoints: int
    factors: Float64s  # per source. If set, `totals` has three powers of factor × dependency
    totals: Float64s  # out


class PairSearch(Search):
    """The distance from each source to its target, and perhaps a random shortest path."""

    ends: Int32s
    backward: int  # the address of a second `Dijkstra`
    marks: Bytes  # per node: 1 on the source's side, and 2 on the target's
    arrivals: Float64s  # instead, if paths are drawn: those to the node; negated on the second side
    queue: Int32s  # these three hold the source's side, and from `nodes` on the target's
    paths: Float64s  # per place in the queue
    level_starts: Int64s
    distances: Float64s  # out, per pair
    passes: Int64s  # out: the paths through each node or arc; null if no path is drawn
    on_arcs: int
    exact_sums: int  # whether sums of lengths are free of rounding
    key: int


class ArcSearch(Search):
    """Looks for an arc from each source to its end."""

    ends: Int32s
    found: Int64s  # out: the arc, or -1


class LongestSearch(Search):
    """The longest path from each node of a graph without cycles."""

    waiting: Int64s  # per node: its out-degree at first
    order: Int32s
    costs: Float64s  # per node: what a path pays for passing it
    longest: Float64s  # out, and zero at first
