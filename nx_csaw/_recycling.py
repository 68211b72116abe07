"""Large host arrays in memory that has been used before.

The allocator returns large blocks to the system, and touching fresh pages costs about as much as
sampling into them. So a block whose array is gone is kept for the next one of its size. A prepared
sampler's buffers cannot serve for this, because the user keeps the arrays of a result.
"""

import weakref
from collections import deque
from typing import Any

import numpy as np

_FEWEST = 2**15  # elements; the allocator recycles smaller blocks itself
_LARGEST = 2**24  # bytes, here and below
_MOST_IDLE = 2**27

# The oldest first. A deque's appends and pops are atomic, and a finaliser must take no lock.
_idle: deque[Any] = deque()


def _keep(block: Any) -> None:
    _idle.append(block)
    excess = sum(map(len, _idle.copy())) - _MOST_IDLE
    while excess > 0 and (oldest := _pop()) is not None:
        excess -= len(oldest)


def _pop() -> Any:
    try:
        return _idle.popleft()
    except IndexError:
        return None


def _block(size: int) -> Any:
    for _ in range(len(_idle)):
        if (block := _pop()) is None:
            break
        if len(block) == size:
            return block
        _idle.append(block)
    return np.empty(size, np.uint8)


def empty(count: int, dtype: Any) -> Any:
    """As `numpy.empty`."""
    if count < _FEWEST or (size := count * np.dtype(dtype).itemsize) > _LARGEST:
        return np.empty(count, dtype)
    step = 1 << size.bit_length() - 3  # four sizes for each power of two
    block = _block(-(-size // step) * step)
    array = np.frombuffer(block.data, dtype, count)  # every view of it will keep it alive
    weakref.finalize(array, _keep, block).atexit = False
    return array
