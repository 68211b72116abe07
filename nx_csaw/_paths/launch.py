"""Runs a shortest-path kernel on the CPU's threads, with sums that do not depend on their number.

The items are cut into blocks, by their number and cost alone. A thread adds a block's terms into
arrays of its own, and the blocks' sums are then added up in the order of the blocks.
"""

import functools
import threading
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from nx_csaw import _memory, _settings
from nx_csaw._graph.arrays import Array, spans
from nx_csaw._progress import Progress
from nx_csaw_kernels.arguments.paths import TIED, Dijkstra, PathGraph, Search
from nx_csaw_kernels.cpu import loader, threads
from nx_csaw_kernels.layout import Flags, Program

_NO_BIAS = Program(Flags(), "", "")
FEWEST_BLOCKS, _MOST_BLOCKS = 32, 256
# In nanoseconds: the least that a block should take, and the most between two looks for Ctrl-C.
_SHORTEST_BLOCK, _LONGEST_CALL = 5e5, 3e7
_LINE_WORDS = 16  # a small array is this long, so that two threads' counters share no cache line


def load(module: str, name: str) -> loader.CompiledKernel:
    """A kernel that calls no bias."""
    return loader.load(_NO_BIAS, module, name)


def counter() -> Array:
    return np.zeros(_LINE_WORDS, np.int64)


def attach_dijkstra(search: Search, field: str, nodes: int, counts_paths: bool = False) -> None:
    """Give a search the scratch of Dijkstra's algorithm, which it then keeps alive."""
    scratch = Dijkstra(
        distances=np.full(nodes, np.inf),
        heap_distances=np.empty(nodes),
        paths=np.empty(nodes) if counts_paths else None,
        state=np.zeros(TIED + _LINE_WORDS, np.int64),
        **{name: np.empty(nodes, np.int32) for name in ("places", "heap", "order", "parents")},
    )
    search.update({field: scratch.address})
    vars(search)[f"_{field}"] = scratch


class Team:
    """The threads that run one kernel on one graph, and each thread's scratch.

    `equip` makes a thread's struct, when that thread is first needed. An estimate keeps its team
    from round to round, so that a round costs nothing for the nodes that it does not reach.
    """

    def __init__(
        self, kernel: loader.CompiledKernel, view: PathGraph, equip: Callable[[], Search], size: int
    ) -> None:
        """`size` is the bytes that one thread needs."""
        self._kernel, self._view, self._equip = kernel, view, equip
        self._searches: list[Search] = []
        what = f"Searching a graph of {view.nodes:,} nodes"
        _memory.require(size, what, "Use a machine with more memory.")
        self._threads = _settings.current().threads or threads.available()
        if not _memory.fits(2 * size * self._threads):
            self._threads = max(1, min(self._threads, _memory.available() // (2 * size)))

    def run(
        self,
        items: int,
        cost: float,
        fields: Mapping[str, Any],
        sums: Mapping[str, Array] | None = None,
        progress: Progress | None = None,
    ) -> int:
        """Run items of about `cost` nanoseconds each, and return the work that the kernel counted.

        All threads get the same `fields`. Each has its own copy of the `sums`, which are added to.
        """
        sums, cost = sums or {}, max(cost, 1.0)
        block = min(int(_LONGEST_CALL / cost) // 4, items // FEWEST_BLOCKS)
        block = max(block, -(-items // _MOST_BLOCKS), int(_SHORTEST_BLOCK / cost), 1)
        blocks, step = iter(range(0, items, block)), max(int(_LONGEST_CALL / cost), 1)
        workers = min(self._threads, -(-items // block))
        while len(self._searches) < workers:
            self._searches.append(self._equip())
        turn, added, cancelled = threading.Condition(), 0, False

        def take_blocks(search: Search) -> None:
            nonlocal added
            own = {name: np.zeros_like(total) for name, total in sums.items()}
            search.update({**fields, **own, "work": counter()})
            for first in blocks:
                for low, high in spans(min(block, items - first), step):
                    if cancelled:
                        return
                    self._kernel(self._view.address, search.address, first + low, first + high, 0)
                    if progress:
                        progress(high - low)
                if own:
                    with turn:
                        while added != first and not cancelled:
                            turn.wait()
                        for name, part in own.items():
                            np.add(sums[name], part, out=sums[name])
                        added += block
                        turn.notify_all()
                    for part in own.values():
                        part.fill(0)

        def cancel() -> None:
            nonlocal cancelled
            with turn:
                cancelled = True
                turn.notify_all()

        def work(search: Search) -> None:
            try:
                take_blocks(search)
            except BaseException:  # or the other threads would wait for this one's block
                cancel()
                raise

        searches = self._searches[:workers]
        threads.run_together([functools.partial(work, search) for search in searches], cancel)
        return sum(int(search.work[0]) for search in searches)
