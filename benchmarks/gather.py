"""The gather limit: how fast this machine reads random entries of the CSR's targets.

A step needs at least one such read. Here the reads are independent, cost one multiplication to
choose, are prefetched a whole ring ahead, and write no output.
"""

import functools
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numba
import numpy as np

from nx_csaw_kernels.cpu.intrinsics import high_product, prefetch, prefetch_far, reader, stack
from nx_csaw_kernels.structs import Int32s, Struct, address

from .datasets import Array
from .timing import Contender, contender, turn

PREFETCHES = {"prefetch": prefetch, "prefetch_far": prefetch_far}

_RINGS = (64, 96, 128)
# Knuth's MMIX generator. Unsigned, so that it may wrap around.
_MULTIPLIER, _INCREMENT = np.uint64(6364136223846793005), np.uint64(1442695040888963407)


class _Source(Struct):
    targets: Int32s
    size: int


_as_source = reader(_Source)


@functools.cache
def _kernel(name: str, ring: int) -> Any:
    fetch = PREFETCHES[name]

    def gather(struct: int, laps: int, state: Any) -> int:
        source, places, total = _as_source(struct), stack(ring), 0
        targets, size = source.targets, source.size
        for i in range(ring):
            places[i] = 0
        for _ in range(laps):
            for i in range(ring):
                total += targets[places[i]]
                state = state * _MULTIPLIER + _INCREMENT
                place = high_product(state, size)
                places[i] = place
                fetch(targets, place)
        return total

    return numba.njit(nogil=True)(gather)


def limit(targets: Array, name: str, reads: int, threads: int) -> Contender:
    """About `reads` reads on all threads, with the ring that suits this prefetch best."""
    source, pool = _Source(targets=targets, size=len(targets)), ThreadPoolExecutor(threads)

    def with_ring(ring: int) -> Contender:
        kernel, laps = _kernel(name, ring), reads // threads // ring + 1

        def one_thread(seed: int) -> int:
            return int(kernel(address(source.packed()), laps, np.uint64(seed)))

        return contender(
            lambda: list(pool.map(one_thread, range(threads))),
            lambda _: (laps - 1) * ring * threads,
        )

    return max(map(with_ring, _RINGS), key=lambda once: turn(once, 0.05).seps)
