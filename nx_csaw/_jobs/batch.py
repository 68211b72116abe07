"""The final arrays of a minibatch, and the launches that write them from a traversal's queue."""

from typing import NamedTuple

import numpy as np

from nx_csaw._devices.engine import Engine
from nx_csaw._graph.arrays import Array
from nx_csaw_kernels.arguments.traversal import Traversal

MOST_COUNTED_HOPS = 1024  # a depth far beyond this only means "no limit"
_ONE_TYPE = np.array([0, 2**62])


class BatchLayout(NamedTuple):
    """What a batch is to hold. Offsets give each type's range of nodes or of edge numbers."""

    with_instances: bool = False
    from_picker: bool = False  # edges point from the node that picked to the node that it picked
    node_offsets: Array = _ONE_TYPE
    edge_offsets: Array = _ONE_TYPE


class BatchArrays(NamedTuple):
    """A finished batch in int64 arrays, type after type. Each type is numbered from 0."""

    nodes: Array
    instances: Array | None  # of each node
    edges: Array  # their numbers
    edge_index: Array  # flat: for each edge type, its two rows
    node_counts: list[list[int]]  # for each type: the starts, and then the new nodes of each hop
    edge_counts: list[list[int]]  # for each type: the edges of each hop, and a zero


class BatchWriter:
    """Points a traversal's arguments at new output arrays for each batch, and reads the counts."""

    def __init__(
        self, engine: Engine, args: Traversal, layout: BatchLayout, edges: Array | None, hops: int
    ) -> None:
        """`edges` holds the edge number of each arc, unless the picks hold those already."""
        self._engine, self._args, self._with_instances = engine, args, layout.with_instances
        node_types, edge_types = len(layout.node_offsets) - 1, len(layout.edge_offsets) - 1
        offsets = engine.asarray(np.concatenate([layout.node_offsets, layout.edge_offsets]))
        args.update(
            {
                "edges": edges,
                "from_picker": layout.from_picker,
                "node_offsets": offsets,
                "edge_offsets": offsets[node_types + 1 :],
                "node_types": node_types,
                "edge_types": edge_types,
                "count_width": hops + 1,
                "counts": engine.xp.empty((node_types + edge_types, hops + 1), np.int64),
                "cursors": engine.xp.empty(3 * (node_types + edge_types), np.int64),
            }
        )

    def reserve(self, nodes: int, picks: int) -> None:
        """Make the next batch's arrays, with room for so many nodes and edges."""
        empty, args = self._engine.empty, self._args
        if args.local is None or len(args.local) < nodes:
            args.local = empty(nodes + nodes // 4, np.int32)
        args.update(
            {
                "batch_nodes": empty(nodes, np.int64),
                "batch_instances": empty(nodes, np.int64) if self._with_instances else None,
                "batch_edges": empty(picks, np.int64),
                "edge_index": empty(2 * picks, np.int64),
                "node_capacity": nodes,
                "edge_capacity": picks,
            }
        )

    def take(self, nodes: int) -> BatchArrays:
        """Return the batch that a kernel has written, and let go of its arrays."""
        args, counts = self._args, self._args.counts.tolist()
        node_counts, edge_counts = counts[: args.node_types], counts[args.node_types :]
        edges = sum(map(sum, edge_counts))
        batch = BatchArrays(
            args.batch_nodes[:nodes],
            args.batch_instances[:nodes] if self._with_instances else None,
            args.batch_edges[:edges],
            args.edge_index[: 2 * edges],
            node_counts,
            edge_counts,
        )
        args.update(dict.fromkeys(("batch_nodes", "batch_instances", "batch_edges", "edge_index")))
        return batch
