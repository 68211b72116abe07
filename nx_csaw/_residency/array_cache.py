"""The arrays that a graph keeps for its kernels, within one budget for it and its reverse."""

from collections.abc import Hashable
from typing import Any, NamedTuple

from nx_csaw._graph.arrays import Array
from nx_csaw._graph.data import GraphData

_MOST_ARRAYS = 24  # the least recently used go first


class Key(NamedTuple):
    place: str  # an engine's name, "host" or "disk"
    rows: int  # tells a graph from its reverse
    what: Any


class ArrayCache:
    """The tables, the copies on a GPU and the idle prepared samplers of one graph."""

    def __init__(self) -> None:
        self._arrays: dict[Key, Array] = {}
        # Idle prepared samplers. They are dropped when an array goes, or they would keep it alive.
        self.prepared: dict[Hashable, Any] = {}
        self.uniform_steps = 0  # walked so far without a hop table
        self.parallel_steps = 0.0  # of the calls that a GPU could have taken

    def get(self, key: Key) -> Array | None:
        return self._arrays.get(key)

    def items(self) -> list[tuple[Key, Array]]:
        return list(self._arrays.items())

    def keep(self, key: Key, array: Array) -> Array:
        self._arrays.pop(key, None)
        self._arrays[key] = array
        for stale in list(self._arrays)[:-_MOST_ARRAYS]:
            self.evict(stale)
        return array

    def evict(self, key: Key) -> None:
        self._arrays.pop(key, None)
        self.prepared = {}


def held_arrays(graph: GraphData) -> ArrayCache:
    return graph.shared("arrays", ArrayCache)
