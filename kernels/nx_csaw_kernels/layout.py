"""The contract between the engines and the kernels: constants, flags and shared structs.

Every kernel takes a `View` of the graph and one struct of its own, from `arguments`. The CUDA
header is generated from these modules, so the two devices cannot drift apart.
"""

from typing import NamedTuple

from .structs import Bytes, Float64s, Int32s, Int64s, Struct

NONE = -1  # no vertex, no arc
FOLLOW = -2  # what `update` returns for "the arc's own end", as opposed to a jump to that vertex
EMPTY = 2**63 - 1  # the key of a free place in the visited table
UNSEEN = 2**31 - 1  # and its number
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
    sums: Float64s  # per arc, two: a row's greatest static bias, then its binary tree of sums
    # With a key, `Edge.arc` and the tables above count a row's arcs in the order of the key.
    keys: Float64s  # per arc: the parts of its key; with `runs`, a row's distinct keys come first
    types: Bytes  # in place of `keys`, with BY_TYPE
    runs: Int32s  # per row: the number of distinct keys, then where each but the first begins
    keyed_targets: Int32s
    moves: Int32s  # per arc: its index in `targets` and the columns, minus its index here
    returns: Float64s  # per vertex: its heaviest neighbour's share of the row, and its mass
    members: Int32s  # two hash slots an arc, for `has_edge` on the CPU
    hops: Int64s  # per arc: its target, with the target's row, for uniform walks on the CPU
    columns: Int64s  # addresses of float64 columns, in arc or vertex order
    params: Float64s
    inputs: Float64s  # a call's own tables, which no plan depends on
    seen_keys: Int64s  # the visited table's keys; null when it is indexed directly
    seen_numbers: Int32s  # each key's place in the queue, or UNSEEN
    seen_mask: int
    seen_stride: int  # a key is `instance * seen_stride + vertex`
    counters: Int64s
    node_count: int
    key: int  # the seed
    first_instance: int  # the number, in the whole job, of this run's instance 0
    floor: float  # the least dynamic factor of an arc that does not return to `prev`
    return_floor: float  # the least factor of one that does
    ceiling: float  # the greatest factor, the surplus apart
    surplus: float  # by how much a returning arc's factor exceeds the ceiling
    distant: float  # the greatest factor of an arc to neither `prev` nor a neighbour of it,
    distant_from: int  # from this hop on
    range_trials: int  # uniform proposals that a weighted range gets before `sums` is descended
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
    span: float  # the greatest `height` in this row
    ceiling: float  # `View.ceiling`, or `View.distant` once common neighbours are drawn apart
    patience: int  # the trial at which they come to be
    height: float  # the dynamic factor that `arc` must exceed to be accepted
    prev: int
    start: int
    instance: int
    group: int  # the part of the row in hand, such as the arcs of one type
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
    turn: int  # on the GPU: 1 in the launch for the rows that the first one had to leave


class Kernel(NamedTuple):
    module: str  # cpu/<module>.py and cuda/<module>.cu
    arguments: type[Launch]
    warp_per_item: bool = False  # on the GPU; otherwise a thread per item
    leaves_rows: bool = False  # that are too large for its scratch, to a second launch
    cpu_only: bool = False


class Flags(NamedTuple):
    """What a kernel is specialised on. Each becomes a compile-time constant of the same name."""

    ALIAS: bool = False  # proposals come from the alias table,
    CTPS: bool = False  # the cached CTPS,
    SUMS: bool = False  # or the tree of sums; with none of them they are uniform
    KEYS: int = 0  # parts of the key that rows are ordered by
    RUNS: bool = False  # `View.keys` lists each distinct key of a row once
    LOWER_BOUND: bool = False  # the ends of a row's range that are searched for
    UPPER_BOUND: bool = False
    GROUPS: bool = False  # the key begins with a group, and each group of a row has its own picks
    BY_TYPE: bool = False  # that is all of the key, and the graph's own rows are in its order
    RANKED: bool = False  # the key ends with a rank, and picks are among a range's last arcs
    COMMON: bool = False  # arcs to the neighbours of `prev` can be found from its row
    RETURNS: bool = False  # there is a `View.returns`
    REJECTION: bool = False  # a bounded dynamic factor thins the proposals
    SECOND_ORDER: bool = False  # which reads nothing of the graph but `prev.has_edge(dst)`
    SYMMETRIC: bool = False  # and, on the CPU, the one arc back to `prev` need not be looked up
    SCAN: bool = False  # there are no proposals: every bias of the pool is evaluated
    WALKING: bool = False  # `visited` looks along the walk, not in the visited table
    LAYERS: bool = False  # a hop picks from all its rows as one pool
    READS_PATH: bool = False
    READS_START: bool = False
    READS_STREAM: bool = False
    HASHED: bool = False  # `has_edge` probes `View.members`, instead of searching a row
    HOPS: bool = False  # the CPU's lockstep kernel reads `View.hops`
    SMALL: bool = False  # or a graph that stays in the caches
    PARTITIONED: bool = False
    PROBES_PREV: bool = False  # `has_edge` reads the row of `prev`
    PROBES_START: bool = False
    WAITS: int = 1  # entries of `Launch.waits` per item
    CARRIED: int = 0  # attributes of the previous edge in use


class Program(NamedTuple):
    """A sampler lowered to source text. `cpu/program.pyi` lists the functions that it defines."""

    flags: Flags
    python: str
    cuda: str


NO_PROGRAM = Program(Flags(), "", "")  # for the kernels that know nothing of biases
