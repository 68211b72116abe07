"""PyTorch Geometric's graphs. Nodes are numbered type after type, and so are edges."""

import importlib
import importlib.util
from collections.abc import Hashable, Mapping
from typing import Any

import narwhals as nw
import numpy as np

from nx_csaw._checks import downloaded
from nx_csaw._graph import arrays, csr, gpu
from nx_csaw._graph.arrays import Array
from nx_csaw._graph.csr import Csr
from nx_csaw._graph.graph import Graph
from nx_csaw._graph.labels import IntegerLabels, Labels, ObjectLabels

from .from_positions import from_positions

Kind = Any  # a node type or an edge type; None in a homogeneous graph


def is_pyg(obj: Any) -> bool:
    """Without importing PyTorch."""
    if isinstance(obj, tuple | list):
        return len(obj) == 2 and hasattr(obj[1], "get_all_edge_attrs")
    return any(kind.__module__.startswith("torch_geometric.data.") for kind in type(obj).__mro__)


def end_types(edge_type: Kind) -> tuple[Kind, Kind]:
    return (None, None) if edge_type is None else (edge_type[0], edge_type[-1])


def _array(values: Any) -> Array:
    """A tensor's own memory, unless that is on a GPU and CuPy is missing."""
    values = values.as_tensor() if hasattr(values, "as_tensor") else values
    if str(getattr(values, "dtype", "")).startswith("torch.bfloat"):
        values = values.float()
    if getattr(values, "is_cuda", False) and importlib.util.find_spec("cupy"):
        with gpu.using(values.device.index):
            return importlib.import_module("cupy").from_dlpack(values.detach())
    return np.asarray(downloaded(values))


def _ends(store: Any) -> Any:
    if "adj" in store:
        return _entries(store["adj"])
    if "adj_t" in store:
        return _entries(store["adj_t"])[::-1]
    return store["edge_index"] if "edge_index" in store else np.empty((2, 0), np.int64)


def _entries(matrix: Any) -> tuple[Any, ...]:
    """Of a `SparseTensor`, or of one of PyTorch's."""
    if hasattr(matrix, "coo"):
        return tuple(matrix.coo()[:2])
    return tuple(matrix.to_sparse().coalesce().indices())


class Source:
    """A ``Data``, a ``HeteroData`` or a (``FeatureStore``, ``GraphStore``), read in one way."""

    def __init__(self, data: Any) -> None:
        from torch_geometric.sampler.base import DataType

        self.data, self.form = data, DataType.from_data(data).value
        if self.form == "remote":
            ends, sizes = self._read_stores(*data)
        elif self.form == "homogeneous":
            ends, sizes = {None: _ends(data.stores[0])}, {None: data.num_nodes}
        else:
            ends = {kind: _ends(store) for kind, store in data.edge_items()}
            sizes = {kind: store.num_nodes for kind, store in data.node_items()}
        self.ends = {kind: self._checked(kind, pair) for kind, pair in ends.items()}
        self.sizes: dict[Kind, int] = self._counted(sizes)
        self.node_offsets = arrays.running_total(np.array(list(self.sizes.values()), np.int64))
        counts = [len(src) for src, _ in self.ends.values()]
        self.edge_offsets = arrays.running_total(np.array(counts, np.int64))
        self.first_node = dict(zip(self.sizes, self.node_offsets.tolist(), strict=False))
        self.home = next((src for src, _ in self.ends.values()), self.node_offsets)
        self.is_narrow = {src.dtype for src, _ in self.ends.values()} == {np.dtype(np.int32)}
        self.device = next((pair[0].device for pair in ends.values()), "cpu")
        csr.check_node_count(int(self.node_offsets[-1]))

    @property
    def is_typed(self) -> bool:
        return None not in self.sizes

    @staticmethod
    def _read_stores(features: Any, graph: Any) -> tuple[dict[Kind, Any], dict[Kind, Any]]:
        from torch_geometric.data import remote_backend_utils

        stored = graph.get_all_edge_attrs()
        if [edges.edge_type for edges in stored][:1] == [None]:
            return {None: graph.coo()[:2]}, {None: stored[0].size and max(stored[0].size)}
        rows, columns, _ = graph.coo()
        groups = [tensor.group_name for tensor in features.get_all_tensor_attrs()]
        sizes = {
            kind: remote_backend_utils.num_nodes(features, graph, kind)
            for kind in sorted({group for group in groups if isinstance(group, str)})
        }
        for edges in stored:
            sizes = dict(zip(end_types(edges.edge_type), edges.size or (), strict=False)) | sizes
        return {kind: (rows[kind], columns[kind]) for kind in sorted(rows)}, dict(
            sorted(sizes.items())
        )

    @staticmethod
    def _checked(kind: Kind, pair: Any) -> tuple[Array, Array]:
        ends = [_array(end) for end in pair] if isinstance(pair, tuple) else _array(pair)
        if len(ends) != 2 or ends[0].ndim != 1 or (len(ends[0]) and ends[0].dtype.kind not in "iu"):
            raise ValueError(f"edge_index{_of(kind)} must be integers in the shape (2, edges)")
        return ends[0], ends[1]

    def _counted(self, stated: dict[Kind, int | None]) -> dict[Kind, int]:
        sizes = {kind: size or 0 for kind, size in stated.items()}
        for edge_type, pair in self.ends.items():
            for kind, nodes in zip(end_types(edge_type), pair, strict=True):
                with arrays.located(nodes):
                    least, most = (int(nodes.min()), int(nodes.max())) if len(nodes) else (0, -1)
                if stated.get(kind) is None:
                    sizes[kind] = max(sizes.get(kind, 0), most + 1)
                if least < 0 or most >= sizes[kind]:
                    raise ValueError(
                        f"edge_index{_of(edge_type)} has the node {least if least < 0 else most}, "
                        f"but there are {sizes[kind]:,} nodes{_of(kind)}"
                    )
        return sizes

    def _stores(self, on_edges: bool) -> Mapping[Kind, Any]:
        if self.form == "homogeneous":
            keys = self.data.edge_attrs() if on_edges else self.data.node_attrs()
            return {None: {key: self.data[key] for key in keys}}
        return dict(self.data.edge_items() if on_edges else self.data.node_items())

    def attribute(self, name: str, on_edges: bool) -> dict[Kind, Array]:
        """Of the types that have it."""
        if self.form != "remote":
            stores = self._stores(on_edges)
            return {kind: _array(store[name]) for kind, store in stores.items() if name in store}
        features, kinds = self.data[0], self.ends if on_edges else self.sizes
        if not self.is_typed and on_edges == (name == "time"):  # PyG goes by the name
            return {}
        return {
            tensor.group_name: _array(features.get_tensor(tensor.group_name, name, None))
            for tensor in features.get_all_tensor_attrs()
            if tensor.attr_name == name and tensor.group_name in kinds
        }

    def weights(self, name: str) -> dict[Kind, Array]:
        """With as many nodes as edges, PyG might take them for an attribute of the nodes."""
        if self.form == "homogeneous" and name in self.data:
            return {None: _array(self.data[name])}
        return self.attribute(name, on_edges=True)

    def _spans(self, on_edges: bool) -> dict[Kind, slice]:
        kinds, offsets = (
            (self.ends, self.edge_offsets) if on_edges else (self.sizes, self.node_offsets)
        )
        return {kind: slice(*offsets[i : i + 2].tolist()) for i, kind in enumerate(kinds)}

    def column(self, name: str, parts: Mapping[Kind, Array], on_edges: bool, filler: Any) -> Array:
        """A copy of an attribute for all edges or nodes, beside the edges."""
        spans, dtype = (
            self._spans(on_edges),
            np.result_type(*(part.dtype for part in parts.values())),
        )
        size = (self.edge_offsets if on_edges else self.node_offsets)[-1]
        with arrays.located(self.home):
            values = arrays.namespace(self.home).full(int(size), filler, dtype)
            for kind, part in parts.items():
                if part.size != (count := len(values[spans[kind]])) or len(part) != count:
                    raise ValueError(
                        f"{name!r}{_of(kind)} must hold one number for each of the {count:,} "
                        f"{'edges' if on_edges else 'nodes'}, and has the shape {part.shape}"
                    )
                values[spans[kind]] = arrays.beside(part, self.home).ravel()
        return values

    def plain_columns(self, on_edges: bool) -> dict[Hashable, Any]:
        """The attributes that are one number each. A type that lacks one has it missing."""
        if self.form == "remote":
            return {}
        spans, columns = self._spans(on_edges), dict[Hashable, Any]()
        shapes = {kind: (span.stop - span.start,) for kind, span in spans.items()}
        found: dict[str, dict[Kind, Array]] = {}
        # Their shapes decide. PyG guesses by the name when there are as many nodes as edges.
        stores = self._stores(on_edges) if self.is_typed else {None: self.data.to_dict()}
        for kind, store in stores.items():
            for name, values in store.items():
                shape = () if name == "edge_index" else tuple(getattr(values, "shape", ()))
                if shape in (shapes[kind], (*shapes[kind], 1)):
                    found.setdefault(name, {})[kind] = _array(values)
        for name, parts in found.items():
            if all(part.dtype.kind in "biuf" for part in parts.values()):
                columns[name] = self.column(name, parts, on_edges, 0)
                if len(parts) < len(spans):
                    missing = np.array([kind not in parts for kind in spans])[self.codes(on_edges)]
                    columns[name] = _series(columns[name], mask=missing)
        return columns

    def codes(self, on_edges: bool) -> Array:
        """The place of each edge's or node's type among the types. On the host."""
        counts = np.diff(self.edge_offsets if on_edges else self.node_offsets)
        return np.arange(len(counts), dtype=np.min_scalar_type(len(counts))).repeat(counts)

    def graph(
        self,
        labels: Labels,
        edge_columns: Mapping[Hashable, Any],
        node_columns: Mapping[Hashable, Any],
    ) -> Graph:
        """Return the graph, with each row sorted by target as every sampler expects."""
        with arrays.located(self.home, gpu.BUILD_ADVICE):
            ends = arrays.namespace(self.home).empty((2, int(self.edge_offsets[-1])), np.int32)
            for kind, span in self._spans(on_edges=True).items():
                for side, node_type in enumerate(end_types(kind)):
                    ends[side, span] = arrays.beside(self.ends[kind][side], self.home)
                    ends[side, span] += self.first_node[node_type]
            return from_positions(labels, ends[0], ends[1], True, edge_columns, node_columns)

    def rows_by_type(self, backwards: bool) -> Csr:
        """Return rows for sampling neighbours alone, in the order of the edge types."""
        parts, nodes, step = [], int(self.node_offsets[-1]), -1 if backwards else 1
        with arrays.located(self.home, gpu.BUILD_ADVICE):
            for kind, pair in self.ends.items():
                ends = [arrays.beside(end, self.home) for end in pair][::step]
                firsts = [self.first_node[end] for end in end_types(kind)][::step]
                parts.append((ends[0], ends[1], firsts[0], firsts[1]))
            if self.is_typed and parts:
                return csr.build_by_type(nodes, parts)
            src, dst = parts[0][:2] if parts else np.empty((2, 0), np.int32)
            return csr.build(nodes, src, dst, directed=True)

    def to_host(self) -> None:
        self.ends = {
            kind: (arrays.to_host(u), arrays.to_host(v)) for kind, (u, v) in self.ends.items()
        }
        self.home = self.node_offsets


def _of(kind: Kind) -> str:
    return "" if kind is None else f" of the type {kind!r}"


def _series(values: Any, mask: Array | None = None) -> Any:
    import pyarrow as pa

    array = values if isinstance(values, pa.Array) else pa.array(values, mask=mask)
    return nw.from_native(pa.chunked_array([array]), series_only=True)


def from_pyg(data: Any) -> Graph:
    """Build a directed graph from PyTorch Geometric's ``Data``, ``HeteroData`` or pair of stores.

    An edge's number is its column of ``edge_index``. Attributes with one number for each node or
    edge are copied. A ``Data`` on a GPU gives a graph on that GPU.

    In a heterogeneous graph, a node's label is ``(type, index)``, and its attribute ``"type"`` is
    that type. Edges are numbered type after type. An edge's ``"type"`` is PyG's triple, and its
    ``"relation"`` the middle of that. An attribute of one of those names gets the prefix ``pyg_``.

    PyG samples the edges that lead into a node, which here is ``direction="in"``.
    """
    import pandas as pd
    import pyarrow as pa

    if not is_pyg(data):
        raise TypeError(
            f"expected a Data, a HeteroData or a pair of stores; not {type(data).__name__}"
        )
    source = Source(data)
    if not source.is_typed:
        labels = IntegerLabels(source.sizes[None])
        return source.graph(labels, source.plain_columns(True), source.plain_columns(False))
    source.to_host()
    edges, nodes, codes = (
        source.plain_columns(True),
        source.plain_columns(False),
        source.codes(True),
    )
    for columns, name in ((nodes, "type"), (edges, "type"), (edges, "relation")):
        if name in columns:
            columns[f"pyg_{name}"] = columns[name]
    triples = pd.Series(np.fromiter(source.ends, object, len(source.ends))[codes], dtype=object)
    edges["type"] = nw.from_native(triples, series_only=True)
    edges["relation"] = _series(
        pa.array([kind[1] for kind in source.ends], pa.large_string()).take(codes)
    )
    nodes["type"] = _series(
        pa.array(list(source.sizes), pa.large_string()).take(source.codes(False))
    )
    pairs = [(kind, index) for kind, size in source.sizes.items() for index in range(size)]
    return source.graph(ObjectLabels(pairs), edges, nodes)
