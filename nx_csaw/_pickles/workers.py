"""A graph's rows and tables for a process that is being spawned, such as a loader's worker.

A forked worker inherits them. One that starts by spawn or forkserver would have to build its own,
so they are copied once into shared memory, which every such worker maps. This form never reaches a
file, and so has no version.
"""

import multiprocessing.context
import multiprocessing.heap
import pickle
from multiprocessing.reduction import ForkingPickler
from typing import Any

from nx_csaw._graph import arrays
from nx_csaw._graph.csr import Csr
from nx_csaw._graph.data import GraphData
from nx_csaw._residency.array_cache import Key, held_arrays

from .plain import unmapped

_ALIGNMENT = 64  # bytes: a cache line
_LEAST_SHARED_ARCS = 2**20  # each block takes a file descriptor, and small tables are soon built

# For the graph and for its reverse, if that was built: the rows, and the tables by their names.
Rows = list[tuple[Csr, dict[Any, Any]]]


def is_for_a_worker(graph: GraphData) -> bool:
    """Return whether a graph on the host is being pickled for a process that is starting."""
    is_spawning = multiprocessing.context.get_spawning_popen() is not None
    return is_spawning and arrays.on_host(graph.csr.offsets)


class _Shared:
    """Rows whose arrays lie in one block of shared memory. It is unpickled as those rows.

    Only the pickler of `multiprocessing` can pass that memory on. Any other gets no tables.
    """

    def __init__(self, rows: Rows) -> None:
        self._bare = _without_tables(rows)
        buffers: list[pickle.PickleBuffer] = []
        self._pickled, self._spans = pickle.dumps(rows, 5, buffer_callback=buffers.append), []
        end = 0
        for buffer in buffers:
            begin = -(-end // _ALIGNMENT) * _ALIGNMENT
            end = begin + buffer.raw().nbytes
            self._spans.append(slice(begin, end))
        self._memory = multiprocessing.heap.Arena(max(end, 1))
        for span, buffer in zip(self._spans, buffers, strict=True):
            self._memory.buffer[span] = buffer.raw()

    def __reduce__(self) -> tuple[Any, ...]:
        return list, (self._bare,)

    def reduce_to_memory(self) -> tuple[Any, ...]:
        return _mapped, (self._pickled, self._memory, self._spans)


ForkingPickler.register(_Shared, _Shared.reduce_to_memory)


def _without_tables(rows: Rows) -> Rows:
    return [(csr, {}) for csr, _ in rows]


def _mapped(pickled: bytes, memory: Any, spans: list[slice]) -> Any:
    return pickle.loads(pickled, buffers=[memoryview(memory.buffer)[span] for span in spans])


def shared_rows(graph: GraphData) -> Any:
    """Return what a worker unpickles as `Rows`. The graph keeps it, until it has other tables."""
    held = {key: array for key, array in held_arrays(graph).items() if key.place == "cpu"}
    kept = graph.cached("shared with workers", dict[frozenset[Key], _Shared])
    if (names := frozenset(held)) not in kept:
        rows: Rows = []
        for csr in (side.csr for side in (graph, graph._cache.get("reversed")) if side is not None):
            tables = {key.what: a for key, a in held.items() if key.rows == id(csr)}
            tables = {what: a for what, a in tables.items() if what not in ("offsets", "targets")}
            offsets, targets, edges = map(unmapped, (csr.offsets, csr.targets, csr.edges))
            rows.append((Csr(offsets, targets, edges, csr.by_type), tables))
        if graph.csr.arc_count < _LEAST_SHARED_ARCS:
            return _without_tables(rows)
        kept.clear()
        kept[names] = _Shared(rows)
    return kept[names]


def adopt(graph: GraphData, rows: Rows) -> None:
    """In a worker, give a graph the rest of what `shared_rows` sent. It has the first rows."""
    if len(rows) > 1:
        graph.reversed_as(rows[1][0])
    for csr, tables in rows:
        for what, array in tables.items():
            held_arrays(graph).keep(Key("cpu", id(csr), what), array)
