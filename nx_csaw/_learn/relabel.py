"""From positions in the whole graph to a minibatch's own numbers."""

from typing import Any

import narwhals as nw
import numpy as np

from nx_csaw._engine.sample_jobs import Edges
from nx_csaw._graph import arrays
from nx_csaw._graph.arrays import Array, to_host
from nx_csaw._graph.graph import Graph
from nx_csaw._graph.to_networkx import induced_arcs
from nx_csaw._results.sample import Sample

from .minibatch import Minibatch

_MOST_EMPTY_HOPS = 1024  # a depth far beyond this only means "no limit"


def _minibatch(graph: Graph, nodes: Array, ends: Any, edges: Array, **fields: Any) -> Minibatch:
    labels = graph._parts.labels.column(nodes)
    return Minibatch(
        edge_index=np.stack(ends, dtype=np.int64),
        n_id=nodes.astype(np.int64),
        labels=labels.to_pandas().to_numpy() if isinstance(labels, nw.Series) else to_host(labels),
        e_id=to_host(edges).astype(np.int64),
        _graph_size=(len(graph), len(graph._parts.edge_data)),
        **fields,
    )


def induced_batch(graph: Graph, nodes: Array, starts: int) -> tuple[Minibatch, Array]:
    """Every arc among some distinct nodes, and the numbers of those arcs."""
    src, dst, arcs = map(to_host, induced_arcs(graph, nodes))
    edges = graph._parts.csr.edges_of(arcs)
    return _minibatch(graph, nodes, (src, dst), edges, batch_size=starts), arcs


def _numbered(keys: Array, bound: int) -> tuple[Array, Array]:
    """Where each distinct key first appears, and every key's number in that order."""
    order = arrays.stable_order(keys, bound)
    runs = arrays.group_starts(keys[order])
    firsts = order[runs[:-1]]
    is_first = np.zeros(len(keys), bool)
    is_first[firsts] = True
    numbers = np.empty(len(keys), np.int64)
    numbers[order] = arrays.spread(np.cumsum(is_first)[firsts] - 1, runs)
    return np.flatnonzero(is_first), numbers


def sampled_batch(sample: Sample, instance: int | None) -> Minibatch:
    graph, job = sample._graph, sample._job
    starts = to_host(sample._starts(instance))
    edges = Edges(*map(to_host, sample._traversed(instance)))
    edges = edges._replace(arcs=to_host(sample._edges(instance).arcs))
    several = instance is None and len(sample) > 1
    if several:
        edges = edges.take(np.argsort(edges.hop, kind="stable"))

    # The starts, then both ends of each edge. An instance has its own copy of a node.
    keys = np.concatenate([starts, np.stack([edges.src, edges.dst], 1).ravel()], dtype=np.int64)
    if several:
        owners = arrays.spread(np.arange(len(sample)), to_host(sample._output.bounds))
        keys += len(graph) * np.concatenate([owners, edges.instance.repeat(2)])
    firsts, numbers = _numbered(keys, len(graph) * (len(sample) if several else 1))
    owners, nodes = np.divmod(keys[firsts], max(len(graph), 1))
    picker, picked = numbers[len(starts) :].reshape(-1, 2).T

    hops = min(getattr(job, "depth", 0) or 0, _MOST_EMPTY_HOPS)
    edge_counts = np.bincount(edges.hop, minlength=hops)
    reached = np.searchsorted(firsts, len(starts) + 2 * arrays.running_total(edge_counts))
    return _minibatch(
        graph,
        nodes,
        (picked, picker) if len(starts) else (picker, picked),  # random edges lead to no start
        edges.arcs,
        batch_size=int(reached[0]),
        num_sampled_nodes=np.diff(reached, prepend=0).tolist(),
        num_sampled_edges=edge_counts.tolist(),
        batch=owners if several else None,
    )
