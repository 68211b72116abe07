"""The arguments of training vectors on walks."""

from nx_csaw_kernels.layout import Kernel, Launch
from nx_csaw_kernels.structs import Bytes, Float32s, Int32s

NEGATIVES = 5
VECTOR_FLOATS = 16  # that the kernel takes at once; a row is a multiple of this
LOGISTIC_STEPS, LOGISTIC_REACH = 64, 8  # a table's entries for each unit, from -8 to 8

# The numbers that `SkipGram.traits` holds for each node: the chance that a visit is trained on, the
# factors on the learning rates of its two rows, and a constant added to its output row's products.
KEEP_CHANCE, INPUT_RATE, OUTPUT_RATE, OFFSET = range(4)
TRAITS = 4


class SkipGram(Launch):
    """Items are walks, in the order of `queue`."""

    nodes: Int32s  # as the walk kernel left them
    width: int
    inputs: Float32s  # per node, a row: its vector,
    outputs: Float32s  # and the one that predicts it
    row: int
    traits: Float32s
    noise: Int32s  # a uniform entry is a negative example
    noise_count: int
    logistic: Float32s
    window: int
    rate: float  # of learning, at item 0,
    decay: float  # and what each item takes off it
    key: int


class NeighborSums(Launch):
    """Items are walks. Each step adds the row of either of its nodes to the sum of the other."""

    nodes: Int32s
    width: int
    rows: Float32s
    sums: Float32s
    row: int
    is_counted: Bytes  # per node: whether its row is added to others' sums
    wanted: Int32s  # per node: how many more rows its sum takes


KERNELS = {
    "skip_gram": Kernel("skip_gram", SkipGram, cpu_only=True),
    "neighbor_sums": Kernel("neighbor_sums", NeighborSums, cpu_only=True),
}
