"""The arguments of traversals, and of growth to a size.

A traversal's instances share one queue, to which each hop appends the vertices that it reaches. An
entry's place in the queue is its local number. The frontier is the queue's last stretch, and there
an instance's entries lie together. All sizes are in `state`, in the device's memory, so that hop
can follow hop without the host.
"""

from nx_csaw_kernels.layout import Kernel, Launch
from nx_csaw_kernels.structs import Float64s, Int32s, Int64s

# Places in `Traversal.state`.
FRONTIER, FRONTIER_END = 0, 1  # the entries that expand next
QUEUED = 2  # the queue's length
HOPS_DONE = 3  # -1 until the starts are in the queue
PICKED = 4  # the slots that earlier hops filled
WANTED = 5  # the slots that this hop needs
WIDEST = 6  # the scratch that a layer needs
HOLES = 7  # nonzero if slots were left empty, for want of positive biases
STAGE, WORK = 8, 9  # on the CPU: how far this hop has come, and its cost in picks
CANDIDATE, RUN_NUMBER = 10, 11  # in growth: the next place in `starts`, and the runs begun
MEMBERS, STEP, LAST_NEW, AT, CAME_FROM = range(12, 17)  # a run; STEP is -1 until it begins
WRITTEN = 17  # on the CPU: nonzero once the batch is written
STATE_WORDS = 18  # the GPU keeps a copy after them

UNCOUNTED, COUNTED, EXPANDED = range(3)  # the stages
DROPPED, CHOSEN, WAITING = range(3)  # what becomes of an entry of a pool
MOST_PICKS = 2**40  # of one entry: more than any memory holds
MOST_WANTED = 2**52  # sums of picks stop here, so that they never wrap around


class Traversal(Launch):
    """Items are entries of the frontier, unless a kernel says otherwise."""

    state: Int64s
    starts: Int32s
    start_count: int
    bounds: Int64s  # each instance's range in `starts`
    instances: int
    groups: int  # of a row, at most
    hops: int  # stop after so many,
    size: int  # or at so many entries
    restarts: int  # `starts` are candidates, each tried once the frontier is empty
    repeats: int  # picks are with replacement
    revisit: int  # a vertex may enter the queue again
    keeps_repeats: int  # a start that is given twice gets two entries
    stale: int  # on the CPU: the last run's entries, which the visited table still holds
    frontier_size: int  # of each instance; -1 for every entry of positive bias
    biased: int  # there is a vertex bias

    vertex: Int32s  # the queue; the last three are null unless the sampler reads them
    instance: Int32s
    depth: Int32s
    prev: Int32s
    start: Int32s
    carried: Float64s
    slots: Int64s  # each expanded entry's range of picks
    ranges: Int64s  # and, with a key, the first arc and the size of its range, once counted
    entry_capacity: int

    arcs: Int64s  # the picks
    dst: Int32s
    numbers: Int32s  # where `dst` stands in the queue
    entering: Int32s  # what `update` made of the pick; null if that is `dst`
    carried_out: Float64s
    pick_capacity: int

    rows: Int64s  # per entry: the running sum of a layer's degrees; before that, scratch
    layer_capacity: int
    skipped: int  # entries of the frontier before item 0
    value_slots: Int64s  # each item's range in the next two
    values: Float64s  # with partitions, a copy of a layer's biases
    row_ctps: Int64s  # and of their CTPS

    solo_work: int  # the CPU's `traverse` leaves a dearer hop to the threads
    sums: Int64s  # the GPU's scans: a total for each tile

    # A minibatch has its nodes and edges type after type, and numbers each type from 0.
    batch_nodes: Int64s  # if this is set, the CPU's `traverse` writes the batch when it ends
    batch_instances: Int64s  # each node's instance; null if they are not wanted
    batch_edges: Int64s  # the edges' numbers
    edge_index: Int64s  # for each type, a row of the picked nodes and a row of their pickers,
    from_picker: int  # or the other way round
    node_capacity: int
    edge_capacity: int
    counts: Int64s  # for each node type and then each edge type: how many each hop added
    count_width: int  # the hops, plus one
    edges: Int32s  # per arc of the graph: its edge number; null if that is the arc's own
    node_offsets: Int64s  # the range of each type's numbers in the graph
    node_types: int
    edge_offsets: Int64s
    edge_types: int
    pickers: Int32s  # where the entries are not the nodes: each entry's node,
    picker_depth: Int32s  # and its hop
    local: Int32s  # scratch: each node's number within its type
    cursors: Int64s  # scratch: three words for each type; on the GPU, one for each type and tile
    tile_ends: Int64s  # on the GPU: the running sum of `cursors`


class Growth(Traversal):
    """One item: walks or pools, each run until it stalls."""

    batch: int
    members: Int32s  # a run's `batch` starts
    trees: Float64s
    jumps: int  # a start needs no arc
    patience: int  # the steps that it may take for the next new vertex
    steps: int  # of this launch
    entrances: Int64s  # optional output: the arc by which each entry was reached


class Subset(Launch):
    """One item: distinct uniform picks from the pool of all nodes."""

    wanted: int
    picks: Int64s


class Gather(Launch):
    """Items are entries, whose picks become the rows of a frame's int64 columns."""

    slots: Int64s
    instance: Int32s
    depth: Int32s
    vertex: Int32s
    dst: Int32s
    arcs: Int64s
    edges: Int32s  # per arc of the graph; null for its own number
    first_instance: int
    instance_out: Int64s
    hop_out: Int64s
    src_out: Int64s
    dst_out: Int64s
    arcs_out: Int64s


class Numbering(Launch):
    """One item: a finished sample, whose nodes go into the view's empty visited table."""

    starts: Int32s
    bounds: Int64s  # each instance's range in `starts`
    instances: int
    entries: int
    vertex: Int32s  # the entries and their picks, as in `Traversal`
    instance: Int32s
    depth: Int32s
    slots: Int64s
    dst: Int32s
    vertex_out: Int32s  # the nodes, with room for one more
    instance_out: Int32s
    depth_out: Int32s
    numbers_out: Int32s  # per pick
    pickers_out: Int32s  # per entry
    found: Int64s  # one word: how many nodes there are


class Induced(Launch):
    """Items are some nodes, whose rows are searched for the arcs that lead to any of them."""

    offsets: Int64s
    targets: Int32s
    nodes: Int32s
    node_count: int
    ascending: Int32s  # the nodes in order; null if every row is to be scanned
    members: Int32s  # scratch: a bit for each node of the graph, all zero at first
    local: Int32s  # scratch: for each node of the graph, its place in `nodes`
    slots: Int64s  # each node's range of the next two
    arcs: Int64s
    numbers: Int32s  # where each arc leads, as a place in `nodes`
    capacity: int  # of those two
    done: Int64s  # one word: the nodes that are finished


KERNELS = {
    "traverse": Kernel("traverse", Traversal, cpu_only=True),
    "restart": Kernel("traverse", Traversal),
    "count_picks": Kernel("traverse", Traversal, warp_per_item=True),
    "place_picks": Kernel("traverse", Traversal, warp_per_item=True),
    "offer": Kernel("traverse", Traversal),
    "count_new": Kernel("traverse", Traversal, warp_per_item=True),
    "enqueue": Kernel("traverse", Traversal, warp_per_item=True),
    "number_picks": Kernel("traverse", Traversal),
    "refill_table": Kernel("traverse", Traversal),
    "expand": Kernel("expand", Traversal, warp_per_item=True, leaves_rows=True),
    "copy_rows": Kernel("layers", Traversal, warp_per_item=True),
    "select_layers": Kernel("layers", Traversal, warp_per_item=True),
    "select_frontier": Kernel("frontier", Traversal, warp_per_item=True),
    "select_nodes": Kernel("frontier", Subset, warp_per_item=True),
    "gather": Kernel("gather", Gather),
    "write_batch": Kernel("batch", Traversal, cpu_only=True),
    "count_batch": Kernel("batch", Traversal, warp_per_item=True),
    "sum_tiles": Kernel("batch", Traversal, warp_per_item=True),
    "place_nodes": Kernel("batch", Traversal, warp_per_item=True),
    "place_edges": Kernel("batch", Traversal, warp_per_item=True),
    "number_nodes": Kernel("numbering", Numbering, cpu_only=True),
    "induce": Kernel("induced", Induced, cpu_only=True),
    "grow": Kernel("grow", Growth),
}
