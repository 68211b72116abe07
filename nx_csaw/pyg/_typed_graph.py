"""A PyG graph as one graph of ours, and the prepared samplers of its batches.

Edge types are the groups of a row, and a seed's time is an input of the job. So one prepared
sampler serves every batch.
"""

import math
from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np

from nx_csaw._algorithms.clock import Clock, earlier
from nx_csaw._algorithms.limits import Limits
from nx_csaw._algorithms.neighbors import by_weight
from nx_csaw._bias import tree
from nx_csaw._bias.language import Edge
from nx_csaw._bias.tree import Rules
from nx_csaw._bias.values import lookup
from nx_csaw._convert.from_pyg import Kind, Source, end_types
from nx_csaw._graph import arrays
from nx_csaw._graph.arrays import Array
from nx_csaw._graph.attributes import ColumnAttributes
from nx_csaw._graph.data import GraphData
from nx_csaw._graph.labels import IntegerLabels
from nx_csaw._jobs.batch import BatchLayout
from nx_csaw._jobs.sample import SampleJob
from nx_csaw._results.batch_sampler import BatchSampler

Fanouts = tuple[tuple[int, ...], ...]  # for each edge type


class Options(NamedTuple):
    """All that decides a sampler's rules, besides the graph."""

    fanouts: Fanouts
    depth: int
    replace: bool
    latest: bool
    excludes: bool
    disjoint: bool


class TypedGraph:
    """A copy of the user's edges, with nodes and edges numbered type after type.

    A `NeighborSampler` makes it once. With `inward`, a row holds the edges that lead into a node.
    """

    def __init__(
        self,
        data: Any,
        time: str | None,
        weight: str | None,
        inward: bool,
        graph: GraphData | None = None,
    ) -> None:
        """A spawned worker passes the `graph` that its parent made from the same arguments."""
        for argument, name in (("time_attr", time), ("weight_attr", weight)):
            if not isinstance(name, str | None):
                raise TypeError(
                    f"{argument} must be one attribute's name, which all types share; not {name!r}"
                )
        self.source, self.inward, self._weight = Source(data), inward, weight
        self._filled = np.flatnonzero(np.diff(self.source.edge_offsets)).tolist()  # types of edges
        self._type_name = "type", None  # which no attribute of PyG's has
        self.node_times: dict[Kind, Array] = {}
        self.edge_times: dict[Kind, Array] = {}
        if time is not None:
            self._read_times(time)
        self.graph = self._convert(time, weight) if graph is None else graph
        self._clock = None if time is None else Clock(self.graph, time, bool(self.edge_times))

    def _convert(self, time: str | None, weight: str | None) -> GraphData:
        source, edges, nodes = self.source, dict[Hashable, Array](), dict[Hashable, Array]()
        if len(self._filled) > 1:
            edges[self._type_name] = arrays.beside(source.codes(on_edges=True), source.home)
        if weight is not None:
            if not (parts := source.weights(weight)):
                raise ValueError(f"weight_attr is {weight!r}, but no edge has that attribute")
            edges[weight] = source.column(weight, parts, True, 1)
        if time is not None:
            parts = self.edge_times or self.node_times
            filler = min((part.min() for part in parts.values() if part.size), default=0)
            column = source.column(time, parts, bool(self.edge_times), filler)
            (edges if self.edge_times else nodes)[time] = column
        node_count, edge_count = int(source.node_offsets[-1]), int(source.edge_offsets[-1])
        attributes = ColumnAttributes(edge_count, edges), ColumnAttributes(node_count, nodes)
        rows, labels = source.rows_by_type(backwards=self.inward), IntegerLabels(node_count)
        return GraphData(rows, True, edge_count, labels, *attributes)

    def _read_times(self, name: str) -> None:
        self.node_times, self.edge_times = (
            {
                kind: arrays.to_host(part)
                for kind, part in self.source.attribute(name, level).items()
            }
            for level in (False, True)
        )
        if self.node_times and self.edge_times:
            raise ValueError(
                f"The time attribute {name!r} holds both node-level and edge-level information"
            )
        if not (self.node_times or self.edge_times):
            raise ValueError(
                f"The time attribute {name!r} is neither a node-level or edge-level attribute"
            )

    @property
    def exclusion_stride(self) -> int:
        """Nonzero if each seed excludes its own edges: with edge times, one link's target may be
        the history of the next."""
        return int(self.source.edge_offsets[-1]) if self.edge_times else 0

    def _is_timed(self, kind: Kind) -> bool:
        return kind in self.edge_times or end_types(kind)[not self.inward] in self.node_times

    def _trace(self, options: Options) -> Rules:
        fanouts, replace = options.fanouts, options.replace
        if len(self._filled) > 1:
            sizes = tuple((code, fanouts[code]) for code in self._filled)
            rules = by_weight(sizes, "vertex", self._weight, None, replace, (self._type_name,))
        else:
            plain = fanouts[self._filled[0]] if self._filled else (0,)
            rules = by_weight(plain, "vertex", self._weight, None, replace)
        limits, kinds, edge = Limits(rules), list(self.source.ends), Edge(iter(()))
        if options.excludes:
            limits.exclude(np.empty(0), self.exclusion_stride)
        timed = [self._is_timed(kinds[code]) for code in self._filled]
        if (clock := self._clock) and any(timed):
            time = clock.of(edge if self.edge_times else edge.dst)
            in_time = ~earlier(limits.seed_time([np.zeros(1)] * len(time)), time)
            has_time = None if all(timed) else lookup(timed, tree.GROUP) > 0
            limits.require(in_time if has_time is None else ~has_time | in_time)
            if options.latest:
                limits.keep_latest(time, has_time)
        return limits.rules

    def prepare(self, options: Options) -> BatchSampler:
        """Return a sampler of batches in PyG's layout."""
        job = SampleJob(
            graph=self.graph,
            rules=self._trace(options),
            key=0,
            count=0,
            starts=np.empty(0, np.int32),
            batch=1,
            depth=options.depth,
            keeps_repeats=True,
        )
        nodes, edges = self.source.node_offsets, self.source.edge_offsets
        return BatchSampler(job, BatchLayout(options.disjoint, not self.inward, nodes, edges))

    def edges_between(self, kind: Kind, src: Array, dst: Array) -> tuple[Array, Array]:
        """Return the edges of one type that join some pairs of positions, and the pair of each."""
        rows, code = self.graph.csr, list(self.source.ends).index(kind)
        with arrays.located(rows.offsets):
            ends = (dst, src) if self.inward else (src, dst)
            owners, wanted, type_ends = (
                arrays.beside(a, rows.offsets) for a in (*ends, self.source.edge_offsets[1:])
            )

            def sort_key(arcs: Array) -> Array:
                types = arrays.namespace(arcs).searchsorted(type_ends, rows.edges_of(arcs), "right")
                return (types - code) * len(self.graph) + rows.targets[arcs]

            first, last = (rows.search(owners, wanted + i, sort_key=sort_key) for i in (0, 1))
            edges = arrays.to_host(rows.edges_of(arrays.ranges(first, last - first)))
            return edges, np.arange(len(src)).repeat(arrays.to_host(last - first))

    def seeds(self, given: Mapping[Kind, Array]) -> Array:
        """Return the positions of some nodes of each type, or raise if one is not in the graph."""
        for kind, nodes in given.items():
            if kind not in self.source.sizes:
                known = ", ".join(map(repr, self.source.sizes))
                raise ValueError(f"the graph has no node type {kind!r}; its types are {known}")
            size, of = self.source.sizes[kind], "" if kind is None else f" of the type {kind!r}"
            if len(nodes) and nodes.dtype.kind not in "iu":
                raise TypeError(f"input nodes must be integers, not {nodes.dtype}")
            if len(outside := nodes[(nodes < 0) | (nodes >= size)]):
                raise ValueError(f"the input node {outside[0]} is not among the {size:,} nodes{of}")
        firsts = self.source.first_node
        return np.concatenate([nodes.astype(np.int32) + firsts[k] for k, nodes in given.items()])

    def seed_times(self, seeds: Mapping[Kind, Array], given: Mapping[Kind, Array]) -> list[Array]:
        """Return the tables of the seeds' times: those given, or else the seeds' own."""
        if self._clock is None:
            return []
        if missing := [k for k in seeds if k not in given and k not in self.node_times]:
            owner = "the edges have" if self.edge_times else f"the type {missing[0]!r} has no"
            raise ValueError(
                f"the input nodes need times: pass input_time, since {owner} {self._clock.name!r}"
            )
        times = [given[k] if k in given else self.node_times[k][seeds[k]] for k in seeds]
        return self._clock.tables("input_time", np.concatenate(times, axis=None), math.floor)
