"""A graph's contents, as the inner layers take them. The public `Graph` wraps one."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field
from typing import Any, TypeVar

import networkx as nx
import numpy as np

from nx_csaw._versioned import Versioned

from . import arrays
from .arrays import Array
from .attributes import Attributes, DictAttributes, HostCopy
from .csr import Csr, reverse
from .labels import Labels

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Origin:
    """What is needed to hand results back in the form of the input."""

    graph_class: type | None = None  # None: NetworkX's own, a multigraph if arcs are parallel
    graph_data: dict[Any, Any] = field(default_factory=dict)
    keys: list[Hashable] | None = None  # of a NetworkX multigraph's edges
    library: str = "pandas"  # of frames
    store: tuple[str, str] | None = None  # the path and the fingerprint of a loaded store


@dataclass(eq=False)
class GraphData(Versioned):
    """Contents that never change, and a cache of what is derived from them.

    A copy, by `dataclasses.replace` or by pickle, starts with an empty cache.
    """

    csr: Csr
    directed: bool
    edge_count: int
    labels: Labels
    edge_data: Attributes
    node_data: Attributes
    origin: Origin = field(default_factory=Origin)

    def __post_init__(self) -> None:
        self._cache: dict[Hashable, Any] = {}
        self._successor: GraphData | None = None

    def __len__(self) -> int:
        return self.csr.node_count

    def is_multigraph(self) -> bool:
        if self.origin.graph_class is not None:
            return issubclass(self.origin.graph_class, nx.MultiGraph)
        return self.csr.has_parallel_arcs

    def positions(self, nodes: Any) -> Array:
        if (few := self.labels.few_positions(nodes)) is not None:
            return few
        with arrays.located(self.csr.offsets):
            return self.labels.positions(nodes)

    def labels_at(self, positions: Iterable[int] | Array) -> list[Any]:
        with arrays.located(self.csr.offsets):
            return self.labels.take(np.asarray(positions, np.int64))

    def cached(self, key: Hashable, make: Callable[[], T]) -> T:
        value: T | None = self._cache.get(key)
        if value is None:
            value = self._cache[key] = make()
        return value

    def shared(self, key: Hashable, make: Callable[[], T]) -> T:
        """Like `cached`, but one value serves this graph and its reverse."""
        values: dict[Hashable, Any] = self.cached("shared", dict)
        value: T = values[key] if key in values else values.setdefault(key, make())
        return value

    def reversed(self, on_disk: bool) -> GraphData:
        """The same edges, each leaving its target."""
        if not self.directed:
            return self

        found: GraphData | None = self._cache.get("reversed")
        return self.reversed_as(reverse(self.csr, on_disk)) if found is None else found

    def reversed_as(self, rows: Csr) -> GraphData:
        """Return the graph of these reversed rows, and keep it for `reversed`."""
        graph = self._cache["reversed"] = dataclasses.replace(self, csr=rows)
        graph._cache["shared"] = self.cached("shared", dict)
        return graph

    def on_host(self) -> GraphData:
        """This graph with its rows and numbers in host memory."""
        home = self.csr.offsets

        def download() -> GraphData:
            rows = (self.csr.offsets, self.csr.targets, self.csr.edges)
            offsets, targets, edges = (a if a is None else arrays.to_host(a) for a in rows)
            return dataclasses.replace(
                self,
                csr=Csr(offsets, targets, edges, self.csr.by_type),
                edge_data=HostCopy(self.edge_data, home),
                node_data=HostCopy(self.node_data, home),
            )

        return self if arrays.on_host(home) else self.cached("host copy", download)

    def current(self, edge_names: Iterable[Hashable], node_names: Iterable[Hashable]) -> GraphData:
        """This graph, or its successor if the user has since edited these attributes in place.

        NetworkX cannot see `G[u][v]["weight"] = x`, so a cached conversion must look for itself.
        Earlier results keep the graph that they were drawn from.
        """
        latest = self if self._successor is None else self._successor
        edges, nodes = latest.edge_data, latest.node_data
        if edges.changed(edge_names) or nodes.changed(node_names):
            assert isinstance(edges, DictAttributes)
            assert isinstance(nodes, DictAttributes)
            latest._cache.clear()
            latest = self._successor = dataclasses.replace(
                self,
                edge_data=DictAttributes(edges.rows, live=True),
                node_data=DictAttributes(nodes.rows, live=True),
            )
        return latest

    def name_arc(self, arc: int) -> str:
        csr, at = self.csr, np.array([arc])
        ends = [int(csr.sources(at)[0]), int(arrays.gather(csr.targets, at)[0])]
        return repr(tuple(self.labels_at(ends)))

    def name_edge(self, edge: int) -> str:
        edges = self.csr.edges
        if edges is None:
            return self.name_arc(edge)
        for low, piece in arrays.passes(edges):
            if len(places := arrays.namespace(piece).flatnonzero(piece == edge)):
                return self.name_arc(low + int(places[0]))
        return f"in row {edge}"
