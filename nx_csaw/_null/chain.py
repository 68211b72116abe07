"""The Markov chain under `rewire`: Curveball trades, and a shuffle of the nodes of equal degrees.

Trades alone reach every simple graph with the given degrees, with one exception. Some directed
triangles can never be turned round by them (Berger and Müller-Hannemann, 2010). The three nodes of
such a triangle have equal degrees, and exchanging two of them turns it. So the last move shuffles
the nodes within each class of equal in- and out-degree, which keeps the uniform law as well.
"""

import functools
from collections.abc import Callable, Iterator

import numpy as np

from nx_csaw import _checks
from nx_csaw._graph import arrays
from nx_csaw._graph.arrays import Array
from nx_csaw._graph.csr import split_rows
from nx_csaw._jobs import host_draws
from nx_csaw._progress import Progress
from nx_csaw._residency.tables import PLAIN
from nx_csaw_kernels.cpu import loader, threads

_PHASES = 8  # of an undirected round. An edge is held still if both of its endpoints share one
_ARCS_AT_ONCE = 2**21  # between which Python sees Ctrl-C
_SHARED_ARCS = 2**20  # in a smaller graph, a phase ends before a second thread has woken
_CHUNKS_PER_THREAD = 8
_CACHE_LINE = 64


class Chain:
    """Draws random graphs with the degrees of a simple graph. It is made once for many draws.

    The arcs are sorted by source and then by target. `mirrored` says that the graph is undirected,
    and that each edge is given as an arc each way.
    """

    def __init__(self, nodes: int, src: Array, dst: Array, mirrored: bool) -> None:
        self._src, self._dst = src, dst
        out_degrees = np.bincount(src, minlength=nodes + 1)  # the extra row is empty
        self._offsets = arrays.running_total(out_degrees)
        self._twins = arrays.stable_order(dst, nodes).astype(np.int64) if mirrored else None
        rows = np.count_nonzero(out_degrees)
        self._ranked = np.argsort(-out_degrees, kind="stable")[: rows + rows % 2].astype(np.int32)
        self._pool_size = int(out_degrees[self._ranked[:2]].sum()) + _CACHE_LINE
        self._classes = out_degrees[:-1] * nodes + np.bincount(dst, minlength=nodes)

    def draw(
        self, rounds: int, rng_key: int, thread_count: int | None, progress: Progress | None
    ) -> tuple[Array, Array]:
        """Return (sources, targets) after so many rounds. An undirected edge is listed once."""
        src, dst = self._src, self._trade(rounds, rng_key, thread_count, progress)
        if self._twins is not None:
            once = src < dst
            src, dst = src[once], dst[once]
        shuffled = host_draws.shuffled(_checks.subkey(rng_key, "nodes"), len(self._classes))
        new_names = np.empty(len(shuffled), np.int32)
        new_names[np.argsort(self._classes, kind="stable")] = shuffled[
            np.argsort(self._classes[shuffled], kind="stable")
        ]
        return new_names[src], new_names[dst]

    def _trade(
        self, rounds: int, rng_key: int, thread_count: int | None, progress: Progress | None
    ) -> Array:
        """Return the arcs' targets after the trades."""
        from nx_csaw_kernels.cpu.curveball import Trades

        arcs, row_count = len(self._dst), len(self._offsets) - 1
        is_large = arcs >= _SHARED_ARCS
        workers = (thread_count or threads.available()) if is_large else 1
        trades = Trades(
            offsets=self._offsets,
            targets=self._dst.copy(),
            twins=None if self._twins is None else self._twins.copy(),
            ranked=self._ranked,
            pair_count=len(self._ranked) // 2,
            pairs=np.empty_like(self._ranked),
            phases=np.zeros(row_count, np.uint8),
            phase_count=1 if self._twins is None else _PHASES,
            marks=np.zeros((workers, row_count + _CACHE_LINE), np.uint8),
            marks_size=row_count + _CACHE_LINE,
            pool=np.zeros((workers, self._pool_size), np.int64),
            pool_size=self._pool_size,
            key=rng_key,
        )
        for first, last in arrays.spans(rounds, 1 if is_large else _ARCS_AT_ONCE // arcs):
            if is_large:
                _kernel("begin_round")(first, trades.address, 0, 0, 0)
                sizes = np.diff(self._offsets)[trades.pairs].reshape(-1, 2).sum(axis=1)
                most = min(arcs // (_CHUNKS_PER_THREAD * workers), _ARCS_AT_ONCE)
                chunks = split_rows(arrays.running_total(sizes), most)
                for step in range(first * trades.phase_count, last * trades.phase_count):
                    work = functools.partial(_kernel("trade"), step, trades.address)
                    _share(work, iter(chunks), workers)
            else:
                _kernel("whole_rounds")(0, trades.address, first, last, 0)
            if progress:
                progress(last - first)
        return trades.targets


def _kernel(name: str) -> loader.CompiledKernel:
    return loader.load(PLAIN, "curveball", name)


def _share(
    work: Callable[[int, int, int], None], chunks: Iterator[tuple[int, int]], workers: int
) -> None:
    """Call `work(first, last, worker)` for each chunk, on whichever thread is free."""

    def take(worker: int) -> None:
        for first, last in chunks:
            work(first, last, worker)

    threads.run_together([functools.partial(take, i) for i in range(workers)], lambda: list(chunks))
