"""The contract between the engines and the kernels: constants, structs and the list of kernels.

Every kernel takes a `View` of the graph and one struct of its own arguments. The CUDA header is
generated from this module, so the two devices cannot drift apart.
"""

from dataclasses import dataclass
from typing import NamedTuple

from .structs import Bytes, Float64s, Int32s, Int64s, Struct

NONE = -1  # no vertex, no arc
FOLLOW = -2  # what `update` returns for "the arc's own end", as opposed to a jump to that vertex
EMPTY = 2**63 - 1  # a free place in the visited table
WARP = 32

# In a partitioned run, an offset carries its partition's number above these bits.
OFFSET_BITS = 40
OFFSET_MASK = 2**OFFSET_BITS - 1
ABSENT = -(2**62)  # the shift of a partition that is not resident: its rows begin below zero

BIPARTITE, REPEATED, UPDATED = range(3)
STRIDED_BITMAP, BITMAP, LINEAR = range(3)
MAX_ROUNDS = 16  # of retries, before the CTPS is rebuilt without the taken candidates
PRECISION_BITS = 20  # the CTPS is also rebuilt once under 2**-20 of its mass is untaken
MAX_TRIALS = 1024  # of rejection, before a step is settled by an exact scan

# Places in `View.counters`. A fault is stored as its index plus one.
BAD_ARC, BAD_VERTEX, CANCELLED = range(3)
ITERATIONS, REGION_SEARCHES, SEARCHES, REBUILDS, TRIALS, SCANS = range(3, 9)
COUNTERS = 9


class View(Struct):
    """The graph, its tables and the sampler's parameters. Pointers not in use are null."""

    offsets: Int64s  # a row's first arc; rows are sorted by target
    targets: Int32s
    shifts: Int64s  # per partition: an arc's resident index minus its index in the graph
    in_offsets: Int64s  # the same three for in-arcs
    sources: Int32s
    in_shifts: Int64s
    alias: Int32s  # per arc: a 32-bit threshold, its own target, its alias's target
    alias_arcs: Int32s  # per arc: its alias's place in the row
    ctps: Int64s  # per arc: the running sum of its row's scaled static biases
    returns: Float64s  # per vertex: its heaviest neighbour's share of the row, and its mass
    members: Int32s  # two hash slots an arc, for `has_edge` on the CPU
    hops: Int64s  # per arc: its target, with the target's row, for uniform walks on the CPU
    columns: Int64s  # addresses of float64 columns, in arc or vertex order
    params: Float64s
    seen_keys: Int64s  # the visited table's keys; null when it is indexed directly
    seen_order: Int64s  # when each key was first offered, or EMPTY
    seen_mask: int
    counters: Int64s
    node_count: int
    key: int  # the seed
    first_instance: int  # the number, in the whole job, of this run's instance 0
    floor: float  # the least dynamic factor of an arc that does not return to `prev`
    return_floor: float  # the least factor of one that does
    ceiling: float  # the greatest factor, the surplus apart
    surplus: float  # by how much a returning arc's factor exceeds the ceiling
    collision: int
    detection: int


class Edge(Struct):
    """A candidate arc and its circumstances: what a bias function sees. Kernel-local."""

    stream: int  # the instance's random stream
    hop: int
    src: int
    dst: int
    arc: int
    degree: int
    bits: int  # what is left of the draw that proposed `arc`
    path: Int32s  # a walk's output row
    key: int  # the random stream of this step, or of this frontier entry
    begin: int
    trial: int
    span: float  # the greatest `height` in this row, on the CPU
    height: float  # the dynamic factor that `arc` must exceed to be accepted
    prev: int
    start: int
    instance: int
    carried: Float64s  # attributes of the previous edge


class Selection(Struct):
    """A selection in progress from one pool of candidates. Kernel-local."""

    key: int
    size: int
    wanted: int
    taken: int
    round: int
    picks: Int64s
    bitmap: Int32s
    word_bits: int  # the bitmap has 2**word_bits words
    iterations: int
    region_searches: int
    searches: int
    rebuilds: int


class Launch(Struct):
    """What every kernel's arguments begin with."""

    first_item: int  # the GPU runs the items from here to `items`
    items: int
    queue: Int64s  # which items to run; null for 0, 1, 2, ...
    waits: Int32s  # per item: the partitions of `src`, `prev` and `start` that it needs next
    scratch: Int64s  # per worker: room for one CTPS
    scratch_size: int
    bitmaps: Int32s  # per worker, all zero between selections
    bitmap_size: int


class Walk(Launch):
    """Items are walkers."""

    starts: Int32s  # null for 0, 1, 2, ...
    repeats: int  # walker w begins at starts[(w + phase) // repeats]
    phase: int
    length: int
    nodes: Int32s
    lengths: Int64s
    arcs: Int64s  # optional output: each step's arc, or NONE
    prev: Int32s  # state of walkers that wait for a partition
    carried: Float64s


class Roam(Walk):
    """One walker, on the CPU. `nodes` gets only the new nodes, and `lengths` their number."""

    taken: Bytes  # per vertex
    wanted: int
    patience: int  # the steps that it may take for the next new node


class Pool(Launch):
    """Items are instances."""

    bounds: Int64s  # each instance's range in `members`
    members: Int32s
    trees: Float64s  # two floats a member: a binary tree of sums of vertex biases
    steps: int
    lengths: Int64s
    src: Int32s
    dst: Int32s
    arcs: Int64s


class Expand(Launch):
    """Items are entries of the frontier queue, which all instances share."""

    vertex: Int32s
    instance: Int32s
    depth: Int32s
    tag: Int32s  # tells the entries of one instance and depth apart
    prev: Int32s
    start: Int32s
    carried: Float64s
    slots: Int64s  # each entry's range in the outputs
    values: Float64s  # biases, or neighbour sizes
    repeats: int  # picks are with replacement
    given: int  # `arcs` already holds the picks, as places in their rows
    arcs: Int64s
    dst: Int32s
    entering: Int32s  # what `update` made of each pick
    carried_out: Float64s


class Traverse(Expand):
    """One item, on the CPU: every hop of every instance. The queue starts empty."""

    instances: int
    bounds: Int64s  # each instance's range in `starts`
    starts: Int32s
    hops: int
    seen: Int64s  # a bit for each vertex, all zero
    size: Int64s  # out: the queue's length


class Pools(Launch):
    """Items are explicit pools: a layer's arcs, or a frontier's vertices."""

    bounds: Int64s
    biases: Float64s  # null for equal biases
    instance: Int32s
    depth: Int32s
    purpose: int  # keeps the draws of two selections in one hop apart
    slots: Int64s
    repeats: int
    picks: Int64s


class Visit(Launch):
    """Items are keys, `instance * node_count + vertex`, offered to the visited table."""

    keys: Int64s  # negative ones are skipped
    first_order: int
    places: Int64s


class VisitInOrder(Launch):
    """The CPU's `visit` for one thread, as one item."""

    entries: int
    instance: Int32s  # of each frontier entry
    slots: Int64s  # each entry's range in `vertex`
    vertex: Int32s
    kept: Int64s  # out: the slots of new vertices
    parents: Int64s  # out: their entries
    count: Int64s  # out: how many there are


class Sweep(Launch):
    """One item: a pass over `waits` from `low` to `high`, when each waits for one partition."""

    low: int
    high: int
    table: Int64s  # for NONE and then each partition: its queue's length, or whether to join it
    size: Int64s  # out: the length of the joined `queue`


class Table(Launch):
    """Items are consecutive rows. Per-arc arrays here begin at the first of those rows."""

    first_vertex: int
    targets: Int32s
    biases: Float64s
    alias: Int32s
    alias_arcs: Int32s
    ctps: Int64s
    returns: Float64s


class Kernel(NamedTuple):
    module: str  # cpu/<module>.py and cuda/<module>.cu
    arguments: type[Launch]
    warp_per_item: bool  # on the GPU; otherwise a thread per item


KERNELS = {
    "walk": Kernel("walk", Walk, False),
    "plant_pools": Kernel("pool", Pool, False),
    "pool": Kernel("pool", Pool, False),
    "count_picks": Kernel("expand", Expand, False),
    "vertex_biases": Kernel("expand", Expand, False),
    "arc_biases": Kernel("expand", Expand, True),
    "expand": Kernel("expand", Expand, True),
    "select_pools": Kernel("pools", Pools, True),
    "visit": Kernel("visit", Visit, False),
    "static_biases": Kernel("tables", Table, True),
    "build_ctps": Kernel("tables", Table, True),
    "build_alias": Kernel("tables", Table, False),
    "build_returns": Kernel("tables", Table, False),
}


class Flags(NamedTuple):
    """What a kernel is specialised on. Each becomes a compile-time constant of the same name."""

    ALIAS: bool = False  # proposals come from the alias table,
    CTPS: bool = False  # or from the cached CTPS; with neither they are uniform
    REJECTION: bool = False  # a bounded dynamic factor thins the proposals
    SCAN: bool = False  # there are no proposals: every bias of the pool is evaluated
    WALKING: bool = False  # `visited` looks along the walk, not in the visited table
    READS_PATH: bool = False
    READS_START: bool = False
    HASHED: bool = False  # `has_edge` probes `View.members`, instead of searching a row
    HOPS: bool = False  # the CPU's sprint kernel reads `View.hops`
    SMALL: bool = False  # or a graph that stays in the caches
    PARTITIONED: bool = False
    PROBES_PREV: bool = False  # `has_edge` reads the row of `prev`
    PROBES_START: bool = False
    WAITS: int = 1  # entries of `Launch.waits` per item
    CARRIED: int = 0  # attributes of the previous edge in use


@dataclass(frozen=True)
class Program:
    """A sampler lowered to source text. `cpu/program.pyi` lists the functions that it defines."""

    flags: Flags
    python: str
    cuda: str
