"""Results for a cuGraph pipeline: as a graph, and in the layouts of cuGraph's own samplers."""

import warnings
from collections.abc import Callable, Hashable
from typing import Any

import narwhals as nw
import numpy as np

from nx_csaw._checks import imported
from nx_csaw._convert.from_cugraph import Int32Labels
from nx_csaw._graph import arrays, columns
from nx_csaw._graph.arrays import Array, beside, namespace
from nx_csaw._graph.attributes import ColumnAttributes, NotNumericError, Relocated
from nx_csaw._graph.columns import Column
from nx_csaw._graph.data import GraphData
from nx_csaw._graph.induced import induced_arcs
from nx_csaw._jobs.job import Job
from nx_csaw._jobs.sample_arrays import Edges

from . import frames


def _vertices(graph: GraphData, positions: Array) -> Any:
    labels = graph.labels
    column = labels.column(positions)
    return column.astype(np.int32) if isinstance(labels, Int32Labels) else column


def _weight_name(job: Job[Any]) -> Hashable | None:
    """The weight that the call used, or else the graph's own, which cuGraph always reports."""
    name: Hashable | None = job.rules.weight
    return "weight" if name is None and "weight" in job.graph.edge_data.names() else name


def _weights(graph: GraphData, name: Hashable, edges: Array) -> Array:
    """Return the weights of some edges: as float32 if they are stored so, or else as float64."""
    data = graph.edge_data
    weights = columns.values_at(graph, Column(True, name, "number", 1.0), edges)
    data = data.original if isinstance(data, Relocated) else data
    source = data.columns[name] if isinstance(data, ColumnAttributes) else data.numbers(name).values
    single = nw.Float32 if isinstance(source, nw.Series) else np.float32
    return weights.astype(np.float32) if source.dtype == single else weights


def _series(values: Any) -> Any:
    series = frames.build({"values": values}, "cudf")["values"]
    series.name = None
    return series


def _distinct_edges(graph: GraphData, nodes: Array, sampled: Edges | None) -> list[Array]:
    """`[src, dst, edges]` in positions, with each edge once."""
    if sampled is None:
        csr = graph.csr
        with arrays.located(csr.offsets):
            src, dst, arcs = induced_arcs(graph, nodes)
        src, dst, edges = (beside(found, nodes) for found in (src, dst, csr.edges_of(arcs)))
        src, dst = nodes[src], nodes[dst]
    else:
        _, _, src, dst, edges = sampled
    first = arrays.first_occurrences(edges, len(graph.edge_data))
    src, dst, xp = src[first], dst[first], namespace(edges)
    if not graph.directed:  # cuGraph would take parallel edges (u, v) and (v, u) for one
        src, dst = xp.minimum(src, dst), xp.maximum(src, dst)
    return [src, dst, edges[first]]


def to_cugraph(job: Job[Any], nodes: Array, sampled: Edges | None) -> Any:
    """Return the graph of some nodes and sampled edges. With None for those, it is induced."""
    cugraph, graph = imported("cugraph", "cuGraph", "`cugraph`"), job.graph
    src, dst, edges = _distinct_edges(graph, nodes, sampled)
    found = {"src": _vertices(graph, src), "dst": _vertices(graph, dst)}
    if (weight := _weight_name(job)) is not None:
        found["weight"] = _weights(graph, weight, edges)
    frame, vertices = frames.build(found, "cudf"), _series(_vertices(graph, nodes))
    if vertices.dtype not in (np.int32, np.int64):  # cuGraph numbers these from the edges alone
        vertices, ends = None, namespace(src).concatenate([src, dst])
        if lost := len(nodes) - len(arrays.first_occurrences(ends, len(graph))):
            warnings.warn(
                f"cuGraph keeps a node without edges only if labels are integers; {lost:,} of "
                f"the {len(nodes):,} sampled nodes are left out",
                stacklevel=4,
            )
    kind = cugraph.MultiGraph if graph.is_multigraph() else cugraph.Graph
    H = kind(directed=graph.directed)
    weight = None if weight is None else "weight"
    H.from_cudf_edgelist(frame, source="src", destination="dst", weight=weight, vertices=vertices)
    return H


def walks_layout(job: Job[Any], walks: Array, edges: Callable[[], Edges]) -> tuple[Any, Any, int]:
    """What ``cugraph.uniform_random_walks`` returns."""
    graph, nodes, depth = job.graph, walks.ravel(), walks.shape[1] - 1
    xp, reached = namespace(nodes), nodes >= 0
    vertices = _series(_vertices(graph, xp.maximum(nodes, 0)))
    if not bool(reached.all()):
        kind = nw.from_native(vertices, series_only=True).dtype
        signed = kind.is_signed_integer() or kind.is_float()
        padding = -1 if signed else "-1" if kind == nw.String else None
        if padding is not None and padding in graph.labels:
            raise ValueError(
                f"cuGraph's layout pads short walks with {padding!r}, which is a node of this "
                "graph; use to_cudf()"
            )
        vertices = vertices.where(_series(reached), padding)
    if (weight := _weight_name(job)) is None:
        return vertices, _series(xp.empty(0, np.float32)), depth
    steps = edges()
    taken = _weights(graph, weight, steps.arcs)
    weights = namespace(taken).zeros(len(walks) * depth, taken.dtype)
    weights.reshape(len(walks), depth)[steps.instance, steps.hop] = taken
    return vertices, _series(weights), depth


def sample_layout(job: Job[Any], followed: Edges, edges: Array) -> Any:
    """What ``cugraph.homogeneous_neighbor_sample`` returns, with only the columns that apply."""
    graph = job.graph
    found = {"majors": _vertices(graph, followed.src), "minors": _vertices(graph, followed.dst)}
    if (weight := _weight_name(job)) is not None:
        found["weight"] = _weights(graph, weight, edges)
    names = graph.edge_data.names()
    for name in ("edge_id", "edge_type"):
        if name in names and (values := _integers(graph, name, edges)) is not None:
            found[name] = values.astype(np.int32) if name == "edge_type" else values
    found["batch_id"] = (followed.instance + job.first).astype(np.int32)
    found["hop_id"] = followed.hop.astype(np.int64)
    return frames.build(found, "cudf")


def _integers(graph: GraphData, name: str, edges: Array) -> Array | None:
    """An attribute at some edges, unless it is not a whole column of integers, as cuGraph's are."""
    try:
        values, missing, is_time = graph.edge_data.numbers(name)
    except NotNumericError:
        return None
    if is_time or values.dtype.kind not in "iu" or (missing is not None and bool(missing.any())):
        return None
    return arrays.gather(values, edges)
