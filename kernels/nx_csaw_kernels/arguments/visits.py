"""The arguments of counting the visits of walks."""

from nx_csaw_kernels.layout import Kernel, Launch
from nx_csaw_kernels.structs import Float64s, Int32s, Int64s


class Visits(Launch):
    """Items are walks. Each step adds an integer to the count of the node that it reached."""

    nodes: Int32s  # as the walk kernel left them
    length: int
    weights: Int64s  # per step: what it adds
    crowds: Int64s  # per step: it counts only in so many first walks. These never increase
    counts: Int64s
    stride: int  # on the CPU, between each worker's own counts; zero if they share theirs
    ends: Int32s  # out: each walk's last place, from which it could go on


class TopVisits(Launch):
    """Items are sources, each with the same crowd of walkers. A worker counts a source's visits in
    a table: its keys are in `bitmaps`, and its counts in `scratch`, before the places in use."""

    cohorts: Int64s  # four each: the address of their walks, their length, first and last walker
    cohort_count: int
    lives: Int64s  # per walker: the steps that count
    weights: Int64s  # per step: what it adds
    room: int  # of the table, a power of two. If it holds every node, no key is hashed
    sources: Int32s
    among: Int32s  # the nodes that may be answers, in order; null for all
    among_count: int
    excluded: Int32s  # sorted rows of nodes that may not be answers; null for none
    excluded_rows: Int64s  # two for each source: where its row begins, and the row's size
    discounts: Float64s  # per node: a factor of at most 1 on its count; null for none
    k: int
    nodes: Int32s  # out: k for each source, by count and then by position; NONE after the last
    counts: Int64s


KERNELS = {
    "count_visits": Kernel("visits", Visits),
    "top_visits": Kernel("top_visits", TopVisits, warp_per_item=True),
}
