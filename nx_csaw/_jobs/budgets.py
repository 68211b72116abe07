"""The driver of the kernel that makes HGT's batches."""

import numpy as np

from nx_csaw._graph import arrays
from nx_csaw._graph.arrays import Array
from nx_csaw._graph.csr import Csr
from nx_csaw_kernels.arguments.subgraphs import MOST_NEIGHBORS, Budgets

from .batch import BatchArrays, BatchLayout
from .egos import launch_alone


class BudgetSampler:
    """The buffers with which one thread makes HGT's batches. After an error they are spoilt.

    `rows` and `relations` are as `Budgets` describes them.
    """

    def __init__(self, rows: Csr, layout: BatchLayout, relations: Array) -> None:
        self._rows, self._sizes = rows, np.diff(layout.node_offsets)
        self._first_edges, self._edge_counts = (
            layout.edge_offsets[:-1],
            np.diff(layout.edge_offsets),
        )
        nodes, largest = int(layout.node_offsets[-1]), int(self._sizes.max(initial=0))
        listed, waiting, expanded = np.empty((3, len(self._sizes)), np.int64)
        self._args = Budgets(
            items=1,
            offsets=rows.offsets,
            targets=rows.targets,
            node_types=len(self._sizes),
            edge_types=len(relations),
            node_offsets=layout.node_offsets,
            relations=relations,
            places=np.zeros(nodes, np.int32),
            candidates=np.empty(nodes, np.int32),
            budgets=np.empty(nodes),
            sums=np.empty(largest),
            listed=listed,
            waiting=waiting,
            expanded=expanded,
            taken=np.zeros(rows.max_degree, np.uint8),
        )

    def _reserve(self, wanted: Array, counts: Array) -> None:
        """Make room for the most nodes and edges that may follow from so many seeds by type."""
        args, targets = self._args, self._args.relations[:, 1]
        nodes = counts + np.minimum(wanted.sum(axis=1), self._sizes)
        repeated = MOST_NEIGHBORS * counts[targets]  # each copy of a seed has its own edges
        edges = np.minimum(MOST_NEIGHBORS * nodes[targets], self._edge_counts + repeated)
        args.firsts, capacity = arrays.running_total(nodes), int(edges.sum()) + 1
        args.nodes = np.empty(args.firsts[-1], np.int64)
        if args.arcs is None or len(args.arcs) < capacity:
            args.arcs, args.columns = np.empty((2, capacity), np.int64)
            args.edge_index = np.empty(2 * capacity, np.int64)

    def sample(self, kind: int, seeds: Array, wanted: Array, rng_key: int) -> BatchArrays:
        """Return the batch around some nodes of one type. `wanted` has a row for each node type,
        and a column for each hop."""
        args, types = self._args, len(self._sizes)
        counts = np.zeros(types + args.edge_types, np.int64)
        counts[kind] = len(seeds)
        self._reserve(wanted, counts[:types])
        firsts = args.firsts.tolist()
        args.nodes[firsts[kind] : firsts[kind] + len(seeds)] = seeds
        args.update({"counts": counts, "wanted": wanted, "hops": wanted.shape[1]})
        args.rng_key = rng_key
        launch_alone("sample_budgets", args, cost=1)
        of_nodes, of_edges = counts[:types].tolist(), counts[types:].tolist()
        nodes = [args.nodes[i : i + count] for i, count in zip(firsts, of_nodes, strict=False)]
        edges = self._rows.edges_of(args.arcs[: sum(of_edges)], np.int64)
        edges -= self._first_edges.repeat(of_edges)
        return BatchArrays(
            np.concatenate(nodes),
            None,
            edges,
            args.edge_index[: 2 * len(edges)].copy(),
            [[count] for count in of_nodes],
            [[count, 0] for count in of_edges],
        )
