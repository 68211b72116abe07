"""The `Graph` that every sampler reads."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, TypeVar

import networkx as nx
import numpy as np

from . import arrays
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


@dataclass(frozen=True, eq=False)
class Parts:
    """A graph's contents, which never change."""

    csr: Csr
    directed: bool
    edge_count: int
    labels: Labels
    edge_data: Attributes
    node_data: Attributes
    origin: Origin = field(default_factory=Origin)


class Graph:
    """An immutable graph in compressed sparse rows, with attribute columns and labels.

    Make one with `from_networkx`, `from_edgelist`, `from_csr`, `from_scipy`, `from_cugraph`,
    `read_graph` or `load`. It keeps the tables that samplers build for it, so reuse it across
    calls. NetworkX functions that this backend implements accept it directly.

    Examples
    --------
    >>> g = csaw.from_networkx(nx.path_graph("abc"))
    >>> g
    <nx_csaw.Graph: undirected, 3 nodes, 2 edges>
    >>> g.labels([2, 0])
    ['c', 'a']
    """

    __networkx_backend__ = "csaw"

    def __init__(self, _parts: Parts) -> None:
        if not isinstance(_parts, Parts):
            raise TypeError("Graph is not called directly: use csaw.as_graph(...)")
        self._parts = _parts
        self._cache: dict[Hashable, Any] = {}
        self._successor: Graph | None = None

    def number_of_nodes(self) -> int:
        return self._parts.csr.node_count

    def number_of_edges(self) -> int:
        """Parallel edges each count; an undirected edge counts once."""
        return self._parts.edge_count

    def is_directed(self) -> bool:
        return self._parts.directed

    def is_multigraph(self) -> bool:
        """Whether the input was a multigraph, or has parallel edges."""
        if self._parts.origin.graph_class is not None:
            return issubclass(self._parts.origin.graph_class, nx.MultiGraph)
        return self._parts.csr.has_parallel_arcs

    def labels(self, positions: Iterable[int] | None = None) -> list[Any]:
        """The labels at some positions; by default, all. The padding of `Walks.nodes` has none."""
        if positions is None:
            wanted = np.arange(len(self))
        else:
            wanted = np.array(
                positions.tolist() if hasattr(positions, "tolist") else list(positions)
            )
            if len(wanted) and wanted.dtype.kind not in "iu":
                raise TypeError(f"positions must be integers, not {wanted.dtype}")
        if len(outside := wanted[(wanted < 0) | (wanted >= len(self))]):
            raise IndexError(f"{outside[0]} is not the position of one of {len(self)} nodes")
        with arrays.located(self._parts.csr.offsets):
            return self._parts.labels.take(wanted.astype(np.int64))

    def positions(self, nodes: Any) -> Any:
        """The positions of some nodes, as an int32 array. Raises `nx.NodeNotFound`."""
        with arrays.located(self._parts.csr.offsets):
            return self._parts.labels.positions(nodes)

    def to_networkx(self) -> nx.Graph:
        """An independent NetworkX graph, with all attributes."""
        from .to_networkx import induced_graph

        with arrays.located(self._parts.csr.offsets):
            return induced_graph(self, np.arange(len(self), dtype=np.int32))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a store that `load` maps into memory. A failed save leaves the old store whole."""
        from nx_csaw._store.write import save

        save(self, path)

    def __len__(self) -> int:
        return self.number_of_nodes()

    def __contains__(self, node: Any) -> bool:
        return node in self._parts.labels

    def __iter__(self) -> Iterator[Any]:
        for low, high in arrays.spans(len(self)):
            yield from self._parts.labels.take(np.arange(low, high))

    def __repr__(self) -> str:
        kind = "directed" if self.is_directed() else "undirected"
        return f"<nx_csaw.Graph: {kind}, {len(self):,} nodes, {self.number_of_edges():,} edges>"

    def __reduce__(self) -> tuple[Any, ...]:
        return Graph, (self._parts,)  # tables are rebuilt on demand

    def _cached(self, key: Hashable, make: Callable[[], T]) -> T:
        value: T | None = self._cache.get(key)
        if value is None:
            value = self._cache[key] = make()
        return value

    def _reversed(self, on_disk: bool) -> Graph:
        """The same edges, each leaving its target."""
        if not self.is_directed():
            return self

        def turn() -> Graph:
            graph = Graph(dataclasses.replace(self._parts, csr=reverse(self._parts.csr, on_disk)))
            graph._cache["arrays"] = self._cached("arrays", dict)  # one budget for both
            return graph

        return self._cached("reversed", turn)

    def _on_host(self) -> Graph:
        """This graph with its rows and numbers in host memory."""
        parts, home = self._parts, self._parts.csr.offsets

        def download() -> Graph:
            rows = (parts.csr.offsets, parts.csr.targets, parts.csr.edges)
            copy = dataclasses.replace(
                parts,
                csr=Csr(*(None if array is None else arrays.to_host(array) for array in rows)),
                edge_data=HostCopy(parts.edge_data, home),
                node_data=HostCopy(parts.node_data, home),
            )
            return Graph(copy)

        return self if arrays.on_host(home) else self._cached("host copy", download)

    def _current(self, edge_names: Iterable[Hashable], node_names: Iterable[Hashable]) -> Graph:
        """This graph, or its successor if the user has since edited these attributes in place.

        NetworkX cannot see `G[u][v]["weight"] = x`, so a cached conversion must look for itself.
        Earlier results keep the graph that they were drawn from.
        """
        latest = self._successor or self
        edges, nodes = latest._parts.edge_data, latest._parts.node_data
        if edges.changed(edge_names) or nodes.changed(node_names):
            assert isinstance(edges, DictAttributes)
            assert isinstance(nodes, DictAttributes)
            fresh = dataclasses.replace(
                self._parts,
                edge_data=DictAttributes(edges.rows, live=True),
                node_data=DictAttributes(nodes.rows, live=True),
            )
            latest._cache.clear()
            latest = self._successor = Graph(fresh)
        return latest

    def _name_arc(self, arc: int) -> str:
        csr, at = self._parts.csr, np.array([arc])
        ends = [int(csr.sources(at)[0]), int(arrays.gather(csr.targets, at)[0])]
        return repr(tuple(self.labels(ends)))

    def _name_edge(self, edge: int) -> str:
        edges = self._parts.csr.edges
        if edges is None:
            return self._name_arc(edge)
        for low, piece in arrays.passes(edges):
            if len(places := arrays.namespace(piece).flatnonzero(piece == edge)):
                return self._name_arc(low + int(places[0]))
        return f"in row {edge}"
