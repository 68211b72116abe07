"""The arguments of the kernels behind ShaDow's and HGT's batches."""

from nx_csaw_kernels.layout import Kernel, Launch
from nx_csaw_kernels.structs import Bytes, Float64s, Int32s, Int64s

from .traversal import Induced

MOST_NEIGHBORS = 50  # that HGT looks at, for one node and one type of edge


class Egos(Launch):
    """Items are roots, which one thread takes in order. An ego is the nodes around one root."""

    offsets: Int64s
    targets: Int32s
    rng_key: int
    roots: Int64s
    depth: int
    fanout: int
    replace: int
    bounds: Int64s  # out: each ego's range of the next three
    found: Int64s  # out: the ego's number times 2**32, plus a node
    visits: Int64s  # scratch: how often the node was picked in the hop before
    arrivals: Int64s  # scratch: the same in this hop
    capacity: int
    places: Int32s  # scratch: for each node of the graph, zero or 1 + its place in `found`
    taken: Bytes  # scratch: a zero for each arc of the longest row
    picks: Int64s  # scratch: as long as `taken`
    done: Int64s  # one word: the roots that are finished


class InducedEgos(Induced):
    """Items are egos, which one thread takes in order. `done` counts the finished ones."""

    bounds: Int64s  # each ego's range of `nodes`, within which they ascend
    cursors: Int64s  # scratch: a zero for each of `nodes`, and one more
    edge_index: Int64s  # out: the place that each arc leads to, and then the place of its row
    ordered_arcs: Int64s  # out


class Budgets(Launch):
    """One item: a batch of HGT. The graph has a row for each type of edge and each of its targets,
    which lists the sources. Those are numbered type after type."""

    offsets: Int64s
    targets: Int32s
    rng_key: int
    node_types: int
    edge_types: int
    node_offsets: Int64s  # each type's range of node numbers, and of `candidates` and `budgets`
    relations: Int64s  # three for each edge type: its source's type, its target's, its first row
    hops: int
    wanted: Int64s  # for each node type, the nodes to draw in each hop
    firsts: Int64s  # where each type begins in `nodes`
    nodes: Int64s  # out, numbered within their types. The seeds are there at first
    counts: Int64s  # out: the nodes of each type, at first the seeds, and then the edges of each
    arcs: Int64s  # out: type after type
    edge_index: Int64s  # out: the two rows of each type
    places: Int32s  # scratch, all zero: 1 + a node's place if drawn, or -1 - its place as candidate
    candidates: Int32s  # scratch, like all that follow
    budgets: Float64s  # of each candidate; zero once it is drawn
    sums: Float64s  # the running total of one type's squared budgets
    listed: Int64s  # for each node type: its candidates, whether drawn or not
    waiting: Int64s  # for each node type: its candidates that are not drawn
    expanded: Int64s  # for each node type: its nodes that have added to the budgets
    columns: Int64s  # the second row of one type's edges
    taken: Bytes  # a zero for each arc of the longest row


KERNELS = {
    "sample_egos": Kernel("egos", Egos, cpu_only=True),
    "induce_egos": Kernel("egos", InducedEgos, cpu_only=True),
    "order_egos": Kernel("egos", InducedEgos, cpu_only=True),
    "sample_budgets": Kernel("budgets", Budgets, cpu_only=True),
}
