"""Array helpers that work alike on NumPy arrays, CuPy arrays and memory maps.

A map is read in windows whose pages are then given back, so that a pass over a file larger than
memory leaves nothing resident.
"""

import contextlib
import importlib
import mmap
import os
import tempfile
import weakref
from collections.abc import Iterator
from contextlib import AbstractContextManager
from typing import IO, Any, Literal, TypeAlias

import numpy as np

from . import gpu

Array: TypeAlias = Any  # NumPy or CuPy

WINDOW_BYTES = 2**21
PIECE = 2**17  # elements in one piece of a pass over a long array
_TAKEN_AT_ONCE = 2**14  # NumPy widens an index first, and that copy should stay in the cache
_SENT_AT_ONCE = 2**24  # bytes, to or from a GPU
_PINNED_BYTES = 2**20
_NOWHERE = contextlib.nullcontext()

# For each map: a descriptor of its file, and the address of that file's first byte.
_FILES: weakref.WeakKeyDictionary[mmap.mmap, tuple[int, int]] = weakref.WeakKeyDictionary()


def on_host(array: Array) -> bool:
    return isinstance(array, np.ndarray)


def is_cupy(value: Any) -> bool:
    return type(value).__module__ == "cupy"


def namespace(array: Array) -> Any:
    """The module whose functions suit `array`."""
    if on_host(array):
        return np
    return importlib.import_module(type(array).__module__.partition("._")[0])


def to_host(array: Array) -> Array:
    if on_host(array):
        return array
    gpu.start()
    return array.get()


def upload(xp: Any, array: Array) -> Array:
    """A host array in `xp`. CuPy's `asarray` would pin up to twice its size, and keep that."""
    if xp is np or array.nbytes <= _PINNED_BYTES:
        return xp.asarray(array)
    resident, flat = xp.empty(array.size, array.dtype), array.reshape(-1)
    for low, high in spans(len(flat), _SENT_AT_ONCE // array.itemsize):
        resident[low:high].set(np.ascontiguousarray(read(flat, low, high)))
    return resident.reshape(array.shape)


def located(array: Array, *advice: str) -> AbstractContextManager[object]:
    """The context for work on the GPU that holds `array`, if any; see `gpu.using`."""
    return _NOWHERE if on_host(array) else gpu.using(array.device.id, *advice)


def together(array: Array, other: Array) -> bool:
    """Whether both are on the host, or on the same GPU."""
    if on_host(array) or on_host(other):
        return on_host(array) == on_host(other)
    return bool(array.device.id == other.device.id)


def beside(array: Array, other: Array) -> Array:
    """`array`, moved if need be to where `other` lives."""
    if together(array, other):
        return array
    with located(other):
        return upload(namespace(other), to_host(array))


def transfers(index: Array) -> Iterator[Array]:
    """An index on the host, in pieces whose values take little of a GPU. There is at least one."""
    return (index[low:high] for low, high in spans(max(len(index), 1), _SENT_AT_ONCE // 8))


def map_file(file: IO[bytes], dtype: Any, mode: Literal["r", "r+"], size: int) -> Array:
    """A map of a file from its start, which `copy` can also read without mapping any page."""
    mapped: Array = np.memmap(file, dtype, mode, shape=size)
    if hasattr(os, "preadv"):
        descriptor = os.dup(file.fileno())
        weakref.finalize(mapped._mmap, os.close, descriptor)
        _FILES[mapped._mmap] = descriptor, mapped.ctypes.data
    return mapped


def _read_into(target: Array, source: Array) -> bool:
    """Copy by reading the source's file. False if that cannot be done."""
    known = _FILES.get(source._mmap) if is_mapped(source) and not is_mapped(target) else None
    alike = target.dtype == source.dtype and target.flags.c_contiguous and source.flags.c_contiguous
    if known is None or not alike:
        return False
    descriptor, base = known
    room, done = target.view(np.uint8), 0
    while done < len(room):
        piece = room[done : done + WINDOW_BYTES]  # macOS refuses to read 2 GiB at once
        count = os.preadv(descriptor, [piece], source.ctypes.data - base + done)
        if count == 0:
            raise OSError("a graph's file was cut short while it was in use")
        done += count
    return True


def is_mapped(array: Array) -> bool:
    return isinstance(array, np.memmap) and array.mode in ("r", "r+", "w+")


def release(array: Array) -> None:
    """Drop a map's pages from this process. The file, and so the contents, stay."""
    if is_mapped(array) and hasattr(mmap, "MADV_DONTNEED"):
        with contextlib.suppress(OSError):
            array._mmap.madvise(mmap.MADV_DONTNEED)


def spans(size: int, step: int = PIECE) -> Iterator[tuple[int, int]]:
    for low in range(0, size, step):
        yield low, min(low + step, size)


def passes(array: Array) -> Iterator[tuple[int, Array]]:
    """`(start, piece)` over a whole array. A GPU takes it as one piece."""
    for low, high in spans(len(array), PIECE if on_host(array) else max(len(array), 1)):
        yield low, np.asarray(array[low:high]) if on_host(array) else array
        release(array)


def copy(target: Array, source: Array) -> None:
    """`target[:] = source` on the host, where either may be a map."""
    if not (is_mapped(target) or is_mapped(source)):
        target[:] = source
        return
    if _read_into(target, source):
        return
    for low, high in spans(len(source), WINDOW_BYTES // source.itemsize):
        target[low:high] = source[low:high]
        release(source)
        release(target)


def read(array: Array, low: int, high: int) -> Array:
    """`array[low:high]`, in memory."""
    if not is_mapped(array):
        return array[low:high]
    piece = np.empty(high - low, array.dtype)
    copy(piece, array[low:high])
    return piece


def _windows(array: Array, index: Array) -> Iterator[Array]:
    """Places in `index`, grouped by the window of `array` that they point into."""
    window = index // (WINDOW_BYTES // array.itemsize)
    order = stable_order(window, array.nbytes // WINDOW_BYTES + 1)
    for places in np.split(order, np.flatnonzero(np.diff(window[order])) + 1):
        yield places
        release(array)


def _is_plain(array: Array) -> bool:
    """A flat host array that `take` reads in place. A strided one it copies whole, each time."""
    return on_host(array) and array.ndim == 1 and array.flags.c_contiguous and array.flags.aligned


def gather(array: Array, index: Array, dtype: Any = None) -> Array:
    """`array[index]`, where `index` lives."""
    dtype = dtype or array.dtype
    if not together(array, index):
        if not on_host(index):
            return beside(gather(array, to_host(index), dtype), index)
        pieces = (gather(array, beside(piece, array), dtype) for piece in transfers(index))
        return np.concatenate(list(map(to_host, pieces)))
    if not is_mapped(array) and (len(index) <= _TAKEN_AT_ONCE or not _is_plain(array)):
        with located(array):
            return array.take(index).astype(dtype, copy=False)
    values = np.empty(len(index), dtype)
    if is_mapped(array):
        for places in _windows(array, index):
            values[places] = array[index[places]]
    else:
        for low, high in spans(len(index), _TAKEN_AT_ONCE):
            values[low:high] = array.take(index[low:high])
    return values


def scatter(array: Array, index: Array, values: Array) -> None:
    """`array[index] = values`."""
    if not is_mapped(array):
        array[index] = values
        return
    for places in _windows(array, index):
        array[index[places]] = values[places]


def spill(size: int, dtype: Any) -> Array:
    """An array in a temporary file that has no name, and goes when the array does."""
    if size == 0:
        return np.empty(0, dtype)
    with tempfile.TemporaryFile(prefix="nx-csaw-") as file:
        # Written out, because a full disk under a sparse map would kill the process.
        zeros = memoryview(bytes(WINDOW_BYTES))
        try:
            for low, high in spans(size * np.dtype(dtype).itemsize, WINDOW_BYTES):
                file.write(zeros[: high - low])
            file.flush()
        except OSError as error:
            raise OSError(
                error.errno,
                f"cannot write a table to {tempfile.gettempdir()}: {error.strerror}. "
                "Set TMPDIR to a folder with more room",
            ) from error
        return map_file(file, dtype, "r+", size)


def running_total(counts: Array) -> Array:
    """Zero, then the running sums: the offsets of consecutive ranges."""
    xp = namespace(counts)
    offsets = xp.zeros(len(counts) + 1, np.int64)
    xp.cumsum(counts, dtype=np.int64, out=offsets[1:])
    return offsets


def spread(values: Array, offsets: Array) -> Array:
    """Each value, repeated over its range."""
    if on_host(offsets):
        return np.repeat(values, np.diff(offsets))
    xp = namespace(offsets)
    places = xp.arange(int(offsets[0]), int(offsets[-1]))
    return values[xp.searchsorted(offsets, places, side="right") - 1]


def ranges(begins: Array, counts: Array) -> Array:
    """The ranges `begins[i] + arange(counts[i])`, end to end."""
    offsets = running_total(counts)
    return spread(begins - offsets[:-1], offsets) + namespace(counts).arange(int(offsets[-1]))


def stable_order(keys: Array, bound: int) -> Array:
    """A stable argsort of keys in [0, bound). Sorting packed words is several times faster."""
    xp, bits = namespace(keys), len(keys).bit_length()
    if bound <= 2**16 and on_host(keys):
        return np.argsort(keys.astype(np.uint16), kind="stable")  # by radix
    if bound.bit_length() + bits > 63:
        return xp.argsort(keys, kind="stable")
    packed = keys.astype(np.int64)
    packed <<= bits
    packed |= xp.arange(len(keys))
    packed.sort()
    packed &= (1 << bits) - 1
    return packed


def count_keys(keys: Array, bound: int) -> Array:
    """Return how often each key in [0, bound) appears.

    A GPU sorts the keys. CuPy's `bincount` takes kilobytes of workspace for each bin, and
    overflows on millions of them.
    """
    if on_host(keys):
        return np.bincount(keys, minlength=bound)
    xp = namespace(keys)
    return xp.diff(xp.searchsorted(xp.sort(keys), xp.arange(bound + 1)))


def group_starts(keys: Array) -> Array:
    """The offsets of the runs of equal keys, the end included."""
    xp = namespace(keys)
    edges = xp.ones(len(keys) + 1, bool)
    edges[1:-1] = keys[1:] != keys[:-1]
    return xp.flatnonzero(edges)


def distinct(values: Array) -> Array:
    """Return the values in ascending order, without repeats. It is faster than `unique`."""
    values = namespace(values).sort(values, axis=None)
    return values[group_starts(values)[:-1]]


def firsts_by_key(keys: Array, bound: int) -> Array:
    """Where each distinct key in [0, bound) first appears, in the order of the keys."""
    if on_host(keys) and bound <= 2 * len(keys):
        firsts = np.full(bound, len(keys))
        for low, high in spans(len(keys), _TAKEN_AT_ONCE):
            np.minimum.at(firsts, keys[low:high], np.arange(low, high))
        return firsts[firsts < len(keys)]
    order = stable_order(keys, bound)
    return order[group_starts(keys[order])[:-1]]


def first_occurrences(keys: Array, bound: int) -> Array:
    """Where each distinct key in [0, bound) first appears, in ascending order."""
    return namespace(keys).sort(firsts_by_key(keys, bound))


def number_keys(keys: Array, bound: int) -> tuple[Array, Array]:
    """Where each distinct key in [0, bound) first appears, and every key's number in that order."""
    xp, firsts = namespace(keys), firsts_by_key(keys, bound)
    order = xp.argsort(firsts)
    return firsts[order], xp.argsort(order)[xp.searchsorted(keys[firsts], keys)]
