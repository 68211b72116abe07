"""A GPU through CuPy. Importing this module imports CuPy, so the CPU path never does."""

import contextlib
import functools
import sys
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import cupy
import cupyx

from nx_csaw._graph import gpu
from nx_csaw._graph.arrays import Array
from nx_csaw_kernels.cuda.source import BLOCK, OPTIONS
from nx_csaw_kernels.structs import Struct

_ADVICE = (
    "Set nx.config.backends.csaw.memory_limit to keep less of the graph on it, or take the output "
    "in batches with csaw.stream"
)
_TOO_OLD = (
    "cuda:{} ({}) has compute capability {}.{}, and CuPy uses CUDA {}. nx-csaw needs 7.0 with "
    "CUDA 12, or 7.5 with CUDA 13. Choose another GPU, or set device='cpu'"
)
_LARGEST_RECYCLED, _MOST_RECYCLED = 2**25, 2**27  # bytes of one array, and of all


class _Recycler:
    """A small pool over an allocator that has none, such as the one that cuDF installs. There each
    temporary array would cost a cudaMalloc, and a cudaFree that waits for the GPU."""

    def __init__(self, allocate: Callable[[int], Any]) -> None:
        self._allocate, self._pool = allocate, cupy.cuda.MemoryPool(allocate)

    def __call__(self, size: int) -> Any:
        if self._pool.free_bytes() > _MOST_RECYCLED:
            self._pool.free_all_blocks()
        if size <= _LARGEST_RECYCLED and self._pool.used_bytes() <= _MOST_RECYCLED:
            with contextlib.suppress(MemoryError):
                return self._pool.malloc(size)
        try:
            return self._allocate(size)
        except MemoryError:
            self._pool.free_all_blocks()
            return self._allocate(size)


_recycler = functools.lru_cache(maxsize=1)(_Recycler)


def _pooled(allocate: Any) -> Any:
    pools = cupy.cuda.MemoryPool, cupy.cuda.MemoryAsyncPool, _Recycler
    is_pool = isinstance(getattr(allocate, "__self__", allocate), pools)
    return allocate if is_pool else _recycler(allocate)


@functools.cache
def _kernel(source: str, name: str) -> Any:
    return cupy.RawModule(code=source, options=OPTIONS).get_function(name)


def _stream(stream: Any) -> Any:
    return cupy.cuda.get_current_stream() if stream is None else stream


def _rmm_pool_bytes() -> int:
    """cuDF makes CuPy allocate through RMM, whose pool the driver counts as used. RMM does not say
    how much is idle, so all counts as free, and a request too large fails when it allocates."""
    rmm = sys.modules.get("rmm")
    resource = rmm and rmm.mr.get_current_device_resource()
    while resource is not None and not hasattr(resource, "pool_size"):
        resource = resource.get_upstream() if hasattr(resource, "get_upstream") else None
    return 0 if resource is None else int(resource.pool_size())


class Device:
    """One GPU, for the life of the process. Where a stream is None, the current one is meant."""

    xp = cupy

    def __init__(self, index: int) -> None:
        properties = cupy.cuda.runtime.getDeviceProperties(index)
        self.index, self.model = index, properties["name"].decode()
        self.capability: tuple[int, int] = properties["major"], properties["minor"]
        self.multiprocessors: int = properties["multiProcessorCount"]
        self.memory: int = properties["totalGlobalMem"]
        self.idle_scratch: list[dict[str, Array]] = []  # what the last run's engine has left

    @functools.cached_property
    def too_old(self) -> str | None:
        """A sentence that says why the kernels cannot be compiled for this GPU, or None."""
        cuda = cupy.cuda.runtime.runtimeGetVersion() // 1000
        if self.capability >= ((7, 5) if cuda >= 13 else (7, 0)):
            return None
        return _TOO_OLD.format(self.index, self.model, *self.capability, cuda)

    @contextlib.contextmanager
    def active(self) -> Iterator[None]:
        """Make this GPU current, with a memory pool. cuDF must not be imported within this context,
        because CuPy would refuse its allocator."""
        if self.too_old:
            raise gpu.NoGpuError(self.too_old)
        allocate = _pooled(cupy.cuda.get_allocator())
        with gpu.using(self.index, _ADVICE), cupy.cuda.using_allocator(allocate):
            yield

    def current_index(self) -> int:
        """The thread's current GPU, which need not be this one."""
        return int(cupy.cuda.runtime.getDevice())

    def free_bytes(self) -> int:
        free, _ = cupy.cuda.runtime.memGetInfo()
        return int(free + cupy.get_default_memory_pool().free_bytes()) + _rmm_pool_bytes()

    def pinned(self, size: int, dtype: Any) -> Array:
        return cupyx.empty_pinned(size, dtype)

    def new_stream(self) -> Any:
        return cupy.cuda.Stream(non_blocking=True)

    def copy_async(self, target: Array, source: Array, stream: Any) -> None:
        """Queue a copy from pinned memory, which must live until the stream is synchronised."""
        target.set(source, stream=stream)

    def launch(
        self, source: str, kernel: str, blocks: int, args: Sequence[Struct], stream: Any
    ) -> None:
        """Queue a kernel of the module with this source text, compiling it if need be."""
        # CuPy passes a NumPy array of one element by value.
        values = tuple(struct.packed().view(f"V{8 * struct.words}") for struct in args)
        with _stream(stream):
            _kernel(source, kernel)((blocks,), (BLOCK,), values)

    def record(self, stream: Any) -> Any:
        return _stream(stream).record()

    def wait(self, stream: Any, event: Any) -> None:
        _stream(stream).wait_event(event)

    def reach(self, event: Any) -> None:
        """Block the host until the event has happened."""
        event.synchronize()

    def synchronize(self, stream: Any) -> None:
        _stream(stream).synchronize()


def all_devices() -> list[Device]:
    return [Device(index) for index in range(cupy.cuda.runtime.getDeviceCount())]
