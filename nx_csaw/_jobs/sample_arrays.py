"""The arrays of a finished sample: the nodes that it reached, and the edges that they picked."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from nx_csaw._graph import arrays
from nx_csaw._graph.arrays import Array, namespace, to_host
from nx_csaw._graph.csr import index_type

from .job import Output


class Edges(NamedTuple):
    """A row for each sampled edge, by instance and then by hop."""

    instance: Array
    hop: Array
    src: Array
    dst: Array
    arcs: Array


class Picks(NamedTuple):
    """Sampled edges, grouped by the *entry* that picked them: a node, an instance and a hop.

    An instance's entries are in the order of their hops. If there are `numbers`, the entries are
    exactly the nodes that each instance reached, once each.
    """

    vertex: Array
    instance: Array
    depth: Array
    slots: Array  # each entry's range of picks; entries past its end made none
    dst: Array
    arcs: Array
    numbers: Array | None = None  # each pick's `dst`, as an entry

    @classmethod
    def of_edges(cls, edges: Edges) -> "Picks":
        slots = namespace(edges.src).arange(len(edges.src) + 1)
        return cls(edges.src, edges.instance, edges.hop, slots, edges.dst, edges.arcs)

    def to_host(self) -> "Picks":
        return Picks._make(None if array is None else to_host(array) for array in self)

    def spread(self, values: Array) -> Array:
        """Repeat each entry's value for each of its picks."""
        return arrays.spread(values, self.slots)

    def expanded(self, values: Array) -> Array:
        """Return the values of the entries that had their turn to pick."""
        return values[: len(self.slots) - 1]

    def edges(self) -> Edges:
        ends = (self.spread(self.expanded(v)) for v in (self.instance, self.depth, self.vertex))
        return Edges._make([*ends, self.dst, self.arcs])

    def _all_slots(self) -> Array:
        xp, idle = namespace(self.slots), len(self.vertex) + 1 - len(self.slots)
        return xp.concatenate([self.slots, xp.full(idle, len(self.dst), np.int64)])

    def kept(self, filled: Array) -> "Picks":
        """Return the picks at which a mask is true."""
        kept = namespace(filled).flatnonzero(filled)
        return self._replace(
            slots=arrays.running_total(filled)[self.slots],
            dst=self.dst[kept],
            arcs=self.arcs[kept],
            numbers=None if self.numbers is None else self.numbers[kept],
        )

    def ordered(self, keys: Array) -> "Picks":
        """Return the picks with their entries stably sorted by some small integers."""
        if bool((keys[1:] >= keys[:-1]).all()):
            return self
        xp, slots = namespace(keys), self._all_slots()
        order, numbers = arrays.stable_order(keys, int(keys.max()) + 1), None
        counts = xp.diff(slots).take(order)
        picks = arrays.ranges(slots.take(order), counts)
        if self.numbers is not None:
            ranks = xp.empty(len(order), self.numbers.dtype)
            ranks[order] = xp.arange(len(order), dtype=ranks.dtype)
            numbers = ranks.take(self.numbers.take(picks))
        vertex, instance, depth = (v.take(order) for v in (self.vertex, self.instance, self.depth))
        dst, arcs = self.dst.take(picks), self.arcs.take(picks)
        return Picks(vertex, instance, depth, arrays.running_total(counts), dst, arcs, numbers)

    def between(self, low: int, high: int) -> "Picks":
        """Return the picks of the entries from `low` to `high`, which must be whole instances."""
        slots = self.slots[min(low, len(self.slots) - 1) : high + 1]
        picks, entries = slice(int(slots[0]), int(slots[-1])), slice(low, high)
        return Picks(
            self.vertex[entries],
            self.instance[entries],
            self.depth[entries],
            slots - slots[0],
            self.dst[picks],
            self.arcs[picks],
            None if self.numbers is None else self.numbers[picks] - low,
        )

    @classmethod
    def concatenate(cls, parts: Sequence["Picks"], instances: Sequence[int]) -> "Picks":
        """Join picks on the host. `instances` says how many instances each part has."""
        if len(parts) == 1:
            return parts[0]

        def joined(columns: Any, sizes: Any, dtype: Any) -> Array:
            """Each part's values, raised by the sizes of the parts before it."""
            whole, done = np.empty(sum(map(len, columns)), dtype), 0
            for column, shift in zip(columns, np.cumsum([0, *sizes]).tolist(), strict=False):
                np.add(column, shift, out=whole[done : done + len(column)], dtype=dtype)
                done += len(column)
            return whole

        vertex, instance, depth, _, dst, arcs, numbers = zip(*parts, strict=True)
        ends = [np.zeros(1, np.int64), *(part._all_slots()[1:] for part in parts)]
        entries, numbered = list(map(len, vertex)), all(part is not None for part in numbers)
        return cls(
            np.concatenate(vertex),
            joined(instance, instances, np.int32),
            np.concatenate(depth),
            joined(ends, [0, *map(len, dst)], np.int64),
            np.concatenate(dst),
            np.concatenate(arcs),
            joined(numbers, entries, index_type(sum(entries))) if numbered else None,
        )


@dataclass(eq=False)
class SampleArrays(Output):
    """The output of every job that gives a `Sample`: its starts and its picks."""

    starts: Array
    bounds: Array  # each instance's range in `starts`
    picks: Picks

    @cached_property
    def _by_instance(self) -> Picks:
        with arrays.located(self.starts):
            return self.picks.ordered(self.picks.instance)

    @cached_property
    def _entry_bounds(self) -> Array:
        xp = namespace(self.starts)
        return to_host(xp.searchsorted(self._by_instance.instance, xp.arange(len(self.bounds))))

    def of(self, instance: int | None) -> Picks:
        """Return the picks of one instance, or with None those of all, in the order of
        instances."""
        if len(self.bounds) <= 2:
            return self.picks
        if instance is None:
            return self._by_instance
        return self._by_instance.between(*self._entry_bounds[instance : instance + 2].tolist())

    def by_hop(self) -> Picks:
        """Return all the picks, by hop and then by instance."""
        if self.picks.numbers is None:
            return self._by_instance.ordered(self._by_instance.depth)
        is_one_queue = not arrays.on_host(self.starts)  # and asking a GPU would mean a wait
        return self.picks if is_one_queue else self.picks.ordered(self.picks.depth)

    def part(self, low: int, high: int) -> Self:
        """Return the instances from `low` to `high`, numbered from 0."""
        picks = self._by_instance.between(*self._entry_bounds[[low, high]].tolist())
        picks = picks._replace(instance=picks.instance - low).ordered(picks.depth)
        first, last = to_host(self.bounds)[[low, high]].tolist()
        return type(self)(self.starts[first:last], self.bounds[low : high + 1] - first, picks)

    @property
    def sampled(self) -> Sequence[Array]:
        return self.starts, *self.of(None).edges()

    def to_host(self) -> Self:
        return type(self)(to_host(self.starts), to_host(self.bounds), self.picks.to_host())

    @classmethod
    def concatenate(cls, parts: Sequence[Self]) -> Self:
        sizes = [np.diff(part.bounds) for part in parts]
        return cls(
            np.concatenate([part.starts for part in parts]),
            arrays.running_total(np.concatenate(sizes)),
            Picks.concatenate([part.picks for part in parts], list(map(len, sizes))),
        )


def one_instance(xp: Any, starts: Array, edges: Sequence[Array] | None = None) -> SampleArrays:
    """Return the output of a sample without hops: its nodes, and any `(src, dst, arcs)`."""
    src, dst, arcs = edges or (xp.empty(0, dtype) for dtype in (np.int32, np.int32, np.int64))
    zeros = xp.zeros(len(arcs), np.int32)
    picks = Picks.of_edges(Edges(zeros, zeros, src, dst, arcs))
    starts = arrays.beside(starts.astype(np.int32, copy=False), zeros)
    return SampleArrays(starts, xp.asarray([0, len(starts)]), picks)
