"""For each node, the sum of the rows of the nodes next to it in padded walks.

Threads add without locks, as they do in training, and so may now and then lose a term.
"""

from numpy import float32

from nx_csaw_kernels.arguments.skip_gram import VECTOR_FLOATS, NeighborSums
from nx_csaw_kernels.cpu.intrinsics import inline, kernel, reader, shift
from nx_csaw_kernels.cpu.vectors import add_scaled
from nx_csaw_kernels.layout import NONE

_as_neighbor_sums = reader(NeighborSums)


@inline
def _add(a: NeighborSums, node: int, neighbor: int) -> None:
    if a.wanted[node] > 0 and a.is_counted[neighbor]:
        a.wanted[node] -= 1
        total, row = shift(a.sums, node * a.row), shift(a.rows, neighbor * a.row)
        for part in range(0, a.row, VECTOR_FLOATS):
            add_scaled(shift(total, part), float32(1), shift(row, part))


@kernel
def neighbor_sums(view: int, args: int, first: int, last: int, worker: int) -> None:
    a = _as_neighbor_sums(args)
    for item in range(first, last):
        walk = shift(a.nodes, item * a.width)
        for step in range(1, a.width):
            if walk[step] == NONE:
                break
            _add(a, walk[step - 1], walk[step])
            _add(a, walk[step], walk[step - 1])
