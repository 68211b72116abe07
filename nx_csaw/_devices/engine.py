"""What a job needs from a processor, so that it is written once for the CPU and the GPU."""

import contextlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeVar

from nx_csaw._graph import arrays
from nx_csaw._graph.arrays import Array
from nx_csaw._progress import Progress
from nx_csaw._settings import Settings
from nx_csaw_kernels.arguments.traversal import Traversal
from nx_csaw_kernels.layout import Launch, Program, View

T = TypeVar("T")
U = TypeVar("U")
# Gives `(src, prev, start)` of the items from `low` to `high`, before any has run. A negative `src`
# marks an item with nothing to do.
Anchors = Callable[[int, int], tuple[Array, Array | None, Array | None]]
_ANYWHERE = contextlib.nullcontext()


class Call(NamedTuple):
    """One launch of a kernel over `args.items` items, with what the engine needs to divide it."""

    kernel: str
    program: Program
    view: View
    args: Launch
    cost: float = 20.0  # rough nanoseconds an item, which only sizes the chunks
    worst: float = 0.0  # what an item could cost at worst
    scanned: int = 0  # the largest pool that may need a CTPS in scratch memory
    claimed: int = 0  # the largest pool that may need a bitmap
    progress: Progress | None = None


class Stage(NamedTuple):
    """One partition's part in a round: the copies that load it, then its queue's kernel."""

    slot: int
    copies: Sequence[tuple[Array, Array]]  # (resident target, host source)
    call: Call | None


class Engine(ABC):
    """Launches kernels on one processor, and lends them scratch memory. Each call makes its own
    engine, and each of a loader's threads keeps one."""

    name: str
    xp: Any  # the array namespace
    on_gpu: bool
    piece: int  # elements for one array operation: what fits a CPU's cache, or keeps a GPU busy
    hashes_rows = False  # `has_edge` probes a hash table, and does not search a row
    cancelled = False  # set from another thread, to stop between launches

    @property
    def threads(self) -> int:
        """How many threads of the host a launch may use."""
        return 1

    @abstractmethod
    def holds(self, array: Array) -> bool:
        """Whether `array` is in this engine's memory."""

    @abstractmethod
    def asarray(self, array: Array) -> Array:
        """Return `array`, moved if need be to where this engine's kernels can read it."""

    def put(self, target: Array, values: Array) -> None:
        """`target[:] = values`, where either may be on the host, in a file or on this engine."""
        if arrays.on_host(target):
            arrays.copy(target, arrays.to_host(values))
        else:
            target[:] = self.asarray(values)

    def empty(self, size: int, dtype: Any) -> Array:
        """Return an uninitialised array, in memory that has been used before if there is some."""
        return self.xp.empty(size, dtype)

    def bare_view(self) -> View:
        """Return a view for a kernel that reads no graph, and counts nothing."""
        return View()

    @abstractmethod
    def free_bytes(self) -> int | None:
        """Return the free memory of a GPU, or None if the engine uses the host's."""

    @abstractmethod
    def launch(self, call: Call) -> None: ...

    @abstractmethod
    def write_batch(self, args: Traversal) -> None:
        """Write the batch of a traversal that has ended, and whose picks are numbered."""

    @abstractmethod
    def run_round(self, stages: Sequence[Stage], asynchronous: bool, balanced: bool) -> None:
        """Run the stages side by side, and wait for them all.

        A stage's kernel starts after the copies of its own stage and of the earlier ones. On the
        CPU, it starts after all the copies.
        """

    def for_each(self, work: Callable[["Engine", T], U], pieces: Sequence[T]) -> list[U]:
        """Return `work(engine, piece)` for each piece. The pieces may run side by side."""
        return [work(self, piece) for piece in pieces]

    def active(self) -> contextlib.AbstractContextManager[object]:
        """Return the context in which `xp` allocates on this engine."""
        return _ANYWHERE


class Context(NamedTuple):
    """Where and how a job runs."""

    engine: Engine
    settings: Settings
    progress: Progress | None = None


def bitmap_words(candidates: int) -> int:
    """Return the words of a bitmap: a power of two, so that striding needs no division."""
    return 1 << ((candidates - 1) >> 5).bit_length() if candidates else 0


def share_out(workers: int, queues: Sequence[int], balanced: bool) -> list[int]:
    """Return the threads or blocks for each queue: in proportion to its length, or else evenly.

    Every queue that has work gets one, even if that makes more than `workers`.
    """
    weights = [size if balanced else min(size, 1) for size in queues]
    shares = [min(size, 1) for size in queues]
    spare = workers - sum(shares)
    if spare > 0 and any(weights):
        wanted = [
            max(workers * w / sum(weights) - s, 0) for w, s in zip(weights, shares, strict=True)
        ]
        quotas = [spare * want / sum(wanted) for want in wanted]
        shares = [share + int(quota) for share, quota in zip(shares, quotas, strict=True)]
        by_remainder = sorted(range(len(queues)), key=lambda i: int(quotas[i]) - quotas[i])
        for queue in by_remainder[: workers - sum(shares)]:
            shares[queue] += 1
    return shares
