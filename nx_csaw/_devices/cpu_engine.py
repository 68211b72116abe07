"""The CPU engine: Numba kernels on a pool of threads."""

import functools
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError
from typing import Any

import numpy as np

from nx_csaw import _recycling
from nx_csaw._graph import arrays
from nx_csaw._graph.arrays import Array
from nx_csaw_kernels.arguments import KERNELS
from nx_csaw_kernels.arguments.traversal import FRONTIER, Traversal
from nx_csaw_kernels.cpu import loader, threads
from nx_csaw_kernels.layout import CANCELLED, COUNTERS, NO_PROGRAM, View

from .engine import Call, Engine, Stage, T, U, bitmap_words, share_out

_LINE_WORDS = 32  # between two threads' scratch, so that they share no cache line
_PICK_COST = 10  # nanoseconds
_NO_SCRATCH = np.empty((0, 0))


def _kernel(call: Call) -> loader.CompiledKernel:
    return loader.load(call.program, KERNELS[call.kernel].module, call.kernel)


class _Task:
    """A call cut into chunks, which any thread may take."""

    def __init__(self, call: Call, thread_count: int) -> None:
        self.call, self.kernel = call, _kernel(call)
        self.chunk = threads.chunk_size(call.args.items, call.cost, thread_count)
        if call.kernel in ("walk", "lockstep") and call.cost < 1e6:  # keep the lanes full
            self.chunk = max(self.chunk, min(1024, -(-call.args.items // thread_count)))
        self.chunk_count = -(-call.args.items // self.chunk)
        self.firsts = iter(range(0, call.args.items, self.chunk))
        self.addresses = call.view.address, call.args.address
        self.slow = threads.needs_supervision(self.chunk * max(call.cost, call.worst))

    def work(self, worker: int) -> None:
        for first in self.firsts:
            if self.call.view.counters[CANCELLED]:
                return
            last = min(first + self.chunk, self.call.args.items)
            self.kernel(*self.addresses, first, last, worker)
            if self.call.progress:
                self.call.progress(last - first)


class CpuEngine(Engine):
    """Runs Numba's kernels on up to `thread_count` threads; with None, on all that it may use."""

    name, xp, on_gpu, piece, hashes_rows = "cpu", np, False, 2**15, True

    def __init__(self, thread_count: int | None) -> None:
        self._threads = thread_count
        self._running: list[Call] = []
        self._scratch: Array = _NO_SCRATCH
        self._bitmaps: Array = _NO_SCRATCH

    @property
    def threads(self) -> int:
        """The count is looked up only when it is needed, since that would slow a small call."""
        if self._threads is None:
            self._threads = threads.available()
        return self._threads

    def holds(self, array: Array) -> bool:
        return arrays.on_host(array)

    def asarray(self, array: Array) -> Array:
        return np.ascontiguousarray(array if isinstance(array, np.ndarray) else array.get())

    def empty(self, size: int, dtype: Any) -> Array:
        return _recycling.empty(size, dtype)

    def bare_view(self) -> View:
        return View(counters=np.zeros(COUNTERS, np.int64))  # one of which tells threads to stop

    def free_bytes(self) -> None:
        return None

    def launch(self, call: Call) -> None:
        items = call.args.items
        if not threads.is_brief(items * call.cost, items * call.worst) or self.cancelled:
            self._run([call], balanced=True)
        elif items:
            self._running = [call]
            self._lend_scratch(call, 1)
            _kernel(call)(call.view.address, call.args.address, 0, items, 0)
            if call.progress:
                call.progress(items)

    def write_batch(self, args: Traversal) -> None:
        args.items = max(int(args.state[FRONTIER]), 1)
        cost = 1 + _PICK_COST * args.edge_capacity / args.items
        self.launch(Call("write_batch", NO_PROGRAM, self.bare_view(), args, cost))

    def run_round(self, stages: Sequence[Stage], asynchronous: bool, balanced: bool) -> None:
        copies = iter([pair for stage in stages for pair in stage.copies])

        def copy() -> None:
            for target, source in copies:
                arrays.copy(target, source)

        if any(stage.copies for stage in stages):
            threads.run_together(
                [copy] * (self.threads if asynchronous else 1), lambda: list(copies)
            )
        self._run([stage.call for stage in stages if stage.call], balanced)

    def for_each(self, work: Callable[[Engine, T], U], pieces: Sequence[T]) -> list[U]:
        """With enough pieces, each thread takes whole ones, and the threads seldom meet."""
        if self.threads == 1 or len(pieces) < 2 * self.threads:
            return super().for_each(work, pieces)
        waiting, results = enumerate(pieces), dict[int, U]()
        engines = [CpuEngine(1) for _ in range(self.threads)]

        def take(engine: Engine) -> None:
            for index, piece in waiting:
                results[index] = work(engine, piece)

        def cancel() -> None:
            list(waiting)
            for engine in engines:
                engine._cancel()

        threads.run_together([functools.partial(take, engine) for engine in engines], cancel)
        return [results[index] for index in range(len(pieces))]

    def _cancel(self) -> None:
        self.cancelled = True
        for call in self._running:
            call.view.counters[CANCELLED] = 1

    def _run(self, calls: list[Call], balanced: bool) -> None:
        calls = self._running = [call for call in calls if call.args.items]
        if self.cancelled:
            raise CancelledError
        for call in calls:
            self._lend_scratch(call, self.threads)
        tasks = [_Task(call, self.threads) for call in calls]
        workers = min(self.threads, sum(task.chunk_count for task in tasks))
        supervise = any(task.slow for task in tasks)
        if workers <= 1 and not supervise:
            for task in tasks:
                task.work(0)
            return
        shares = share_out(workers, [call.args.items for call in calls], balanced)
        homes = [task for task, share in zip(tasks, shares, strict=True) for _ in range(share)]

        def work(worker: int) -> None:
            for task in homes[worker::workers] + (tasks if balanced else []):
                task.work(worker)

        jobs: list[Callable[[], None]] = [functools.partial(work, i) for i in range(workers)]
        threads.run_together(jobs, self._cancel, supervise)

    def _lend_scratch(self, call: Call, workers: int) -> None:
        """Give a call scratch for its longest row. Only the pages that are touched take memory."""
        if call.scanned:
            if len(self._scratch) < workers or self._scratch.shape[1] < call.scanned:
                self._scratch = np.empty((workers, call.scanned + _LINE_WORDS), np.int64)
            call.args.update({"scratch": self._scratch, "scratch_size": self._scratch.shape[1]})
        if call.claimed:
            words = bitmap_words(call.claimed)
            if len(self._bitmaps) < workers or self._bitmaps.shape[1] < words:
                self._bitmaps = np.zeros((workers, words + _LINE_WORDS), np.int32)
            call.args.update({"bitmaps": self._bitmaps, "bitmap_size": self._bitmaps.shape[1]})
