"""The arguments of one level of a race down a tree of sums, which samples by weight."""

from nx_csaw_kernels.layout import Kernel, Launch
from nx_csaw_kernels.structs import Float64s, Int64s

CHILDREN = 8  # of each node of the tree


class Race(Launch):
    """Items are nodes of the tree whose times are known. The kernel finds their children's."""

    key: int
    first_place: int  # of the children's level in the tree. A child's draw is that of its place
    firsts: Int64s  # each item's first child, as an index in the children's level
    arrivals: Float64s  # each item's time
    rates: Float64s  # the children's sums: their whole level, or only those of the items, in order
    whole_level: int  # which of the two `rates` is
    times: Float64s  # out: CHILDREN for each item


KERNELS = {"race_children": Kernel("race", Race)}
