"""The CPU's adjacency table: a hash set for each row, half full, probed a cache line at a time.

It only speeds up `has_edge`, so the GPU and partitioned runs can do without it.
"""

from nx_csaw_kernels.cpu.intrinsics import as_view, bit_length, kernel, match_line, shift
from nx_csaw_kernels.layout import NONE

from .graph import home_line, line_mask, next_line


@kernel
def build_members(view: int, args: int, first: int, last: int, worker: int) -> None:
    g = as_view(view)
    for vertex in range(first, last):
        first_arc, last_arc = g.offsets[vertex], g.offsets[vertex + 1]
        begin, end = 2 * first_arc, 2 * last_arc
        for slot in range(begin, end):
            g.members[slot] = NONE
        for arc in range(first_arc, last_arc):
            target = g.targets[arc]
            if arc > first_arc and target == g.targets[arc - 1]:
                continue
            line = home_line(begin, end, target)
            while True:
                free = match_line(shift(g.members, line), NONE) & line_mask(begin, end, line)
                if free:
                    g.members[line + bit_length(free) - 1] = target
                    break
                line = next_line(begin, end, line)
