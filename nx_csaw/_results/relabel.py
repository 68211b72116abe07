"""Turns a finished sample into a minibatch: from positions in the graph to local numbers."""

from numbers import Real
from typing import Any, NamedTuple

import narwhals as nw
import numpy as np

from nx_csaw._devices.cpu_engine import CpuEngine
from nx_csaw._devices.engine import Call
from nx_csaw._graph import arrays
from nx_csaw._graph.arrays import Array, namespace, to_host
from nx_csaw._graph.csr import Csr
from nx_csaw._graph.data import GraphData
from nx_csaw._graph.induced import induced_rows
from nx_csaw._graph.labels import IntegerLabels
from nx_csaw._jobs.batch import MOST_COUNTED_HOPS, BatchArrays, BatchLayout, BatchWriter
from nx_csaw._jobs.queue import new_table
from nx_csaw._jobs.sample_arrays import Picks
from nx_csaw_kernels.arguments.traversal import (
    FRONTIER,
    PICKED,
    QUEUED,
    STATE_WORDS,
    Numbering,
    Traversal,
)
from nx_csaw_kernels.layout import NO_PROGRAM, View

from .gather import engine_of, kernel_can_read
from .minibatch import Minibatch

_WORTH_A_KERNEL = 2**12  # picks; a small sample need not wait for a compiler


class Nodes(NamedTuple):
    """A sample's nodes in the order in which they were reached, and its picks in their numbers."""

    vertex: Array
    instance: Array
    depth: Array
    numbers: Array  # of the picked nodes
    pickers: Array | None = None  # of the entries, unless those are the nodes themselves


def number_nodes(picks: Picks, starts: Array, bounds: Array | None, node_count: int) -> Nodes:
    """Number the starts, and then the nodes in the order in which the sampled edges name them.

    With `bounds`, which gives each instance's range of `starts`, every instance has its own copy of
    a node.
    """
    if picks.numbers is not None:
        return Nodes(picks.vertex, picks.instance, picks.depth, picks.numbers)
    if arrays.on_host(starts) and len(picks.dst) >= _WORTH_A_KERNEL:
        return _number_by_kernel(picks, starts, bounds, node_count)
    xp, edges, instances = namespace(starts), picks.edges(), 1
    keys = xp.concatenate([starts, xp.stack([edges.src, edges.dst], axis=1).ravel()])
    if bounds is not None:
        owners = arrays.spread(xp.arange(instances := len(bounds) - 1), bounds)
        keys = keys + node_count * xp.concatenate([owners, edges.instance.repeat(2)])
    firsts, numbers = arrays.number_keys(keys, node_count * instances)
    depths = xp.concatenate([xp.zeros(len(starts), np.int32), (edges.hop + 1).repeat(2)])
    instance, vertex = xp.divmod(keys[firsts], max(node_count, 1))
    ends = xp.append(numbers[len(starts) :], 0)  # the last is for entries that picked nothing
    found = vertex, instance, depths[firsts], ends[1::2], ends[2 * picks.slots[:-1]]
    return Nodes._make(column.astype(np.int32) for column in found)


def _number_by_kernel(picks: Picks, starts: Array, bounds: Array | None, node_count: int) -> Nodes:
    bounds = np.array([0, len(starts)]) if bounds is None else bounds
    engine, entries, keys = CpuEngine(1), len(picks.slots) - 1, node_count * (len(bounds) - 1)
    view, most = View(seen_stride=node_count), min(len(starts) + entries + len(picks.dst), keys)
    new_table(engine, view, keys, most)
    sizes = most + 1, most + 1, most + 1, len(picks.dst), entries
    nodes = Nodes._make(engine.empty(size, np.int32) for size in sizes)
    args = Numbering(items=1, starts=starts, bounds=bounds, instances=len(bounds) - 1)
    args.update({name: getattr(picks, name) for name in ("vertex", "instance", "depth", "slots")})
    args.update({"dst": picks.dst, "entries": entries, "found": np.zeros(1, np.int64)})
    args.update({f"{name}_out": column for name, column in nodes._asdict().items()})
    engine.launch(Call("number_nodes", NO_PROGRAM, view, args))
    return Nodes._make([*(column[: args.found[0]] for column in nodes[:3]), *nodes[3:]])


def write_batch(
    picks: Picks,
    rows: Csr,
    layout: BatchLayout,
    nodes: Nodes | None = None,
    depth: int | None = 0,
    threads: int | None = 1,
) -> BatchArrays:
    """Return the arrays of a batch whose picks name arcs of `rows`, on the device of the picks."""
    nodes = nodes or number_nodes(picks, None, None, 0)
    engine, entries = engine_of(picks.dst, threads), len(picks.slots) - 1
    if depth is None or depth > MOST_COUNTED_HOPS:
        depth = int(picks.depth[entries - 1]) + 1 if entries else 0
    state = np.zeros(STATE_WORDS, np.int64)
    state[[QUEUED, FRONTIER, PICKED]] = len(nodes.vertex), entries, len(picks.dst)
    with engine.active():
        readable = kernel_can_read(rows, picks.dst)
        args = Traversal(
            state=engine.asarray(state),
            slots=picks.slots,
            dst=picks.dst,
            arcs=picks.arcs if readable else rows.edges_of(picks.arcs, np.int64),
            picker_depth=picks.depth,
            **nodes._asdict(),
        )
        writer = BatchWriter(engine, args, layout, rows.edges if readable else None, depth)
        writer.reserve(len(nodes.vertex), len(picks.dst))
        engine.write_batch(args)
        return writer.take(len(nodes.vertex))


def induced_picks(graph: GraphData, nodes: Array) -> Picks:
    """Return every arc among some nodes, as if each node had picked its own in one hop."""
    slots, numbers, arcs = (arrays.beside(found, nodes) for found in induced_rows(graph.csr, nodes))
    zeros = namespace(nodes).zeros(len(nodes), np.int32)
    return Picks(nodes.astype(np.int32), zeros, zeros, slots, numbers, arcs, numbers)


def is_shuffled(graph: GraphData) -> bool:
    """Return whether the labels are 0 to n − 1 in another order, so that an index is ambiguous."""

    def look() -> bool:
        if isinstance(graph.labels, IntegerLabels) or not len(graph):  # those ascend
            return False
        if not isinstance(graph.labels_at([0])[0], Real):
            return False
        in_order = np.arange(len(graph))
        found = to_host(graph.labels._find_all(in_order))
        return bool(found.min() >= 0 and (found != in_order).any())

    return graph.cached("is shuffled", look)


def hop_counts(batch: BatchArrays, depth: int | None) -> dict[str, Any]:
    """Return the fields of a `Minibatch` that count its starts, and each hop's nodes and edges."""
    (starts, *nodes), edges = batch.node_counts[0], batch.edge_counts[0][:-1]
    while edges and not edges[-1]:
        del nodes[-1], edges[-1]
    empty = [0] * (min(depth or 0, MOST_COUNTED_HOPS) - len(edges))
    counts = {"num_sampled_nodes": [starts, *nodes, *empty], "num_sampled_edges": edges + empty}
    return counts | {"batch_size": starts}


def minibatch(graph: GraphData, batch: BatchArrays, **fields: Any) -> Minibatch:
    """Return the public form of a batch that has one type. Labels are looked up when read."""
    labels, xp = graph.labels, arrays.namespace(batch.nodes)
    positions = xp.empty_like(batch.nodes)  # a copy, since the user may edit `n_id`
    xp.copyto(positions, batch.nodes)  # on a GPU, `copy` would launch a kernel

    def look_up() -> Array:
        column = labels.column(to_host(positions))
        return column.to_pandas().to_numpy() if isinstance(column, nw.Series) else column

    return Minibatch(
        edge_index=batch.edge_index.reshape(2, -1),
        n_id=batch.nodes,
        labels=look_up,  # type: ignore[arg-type]
        e_id=batch.edges,
        batch=batch.instances,
        _graph_size=(len(graph), len(graph.edge_data)),
        _is_shuffled=is_shuffled(graph),
        **fields,
    )
