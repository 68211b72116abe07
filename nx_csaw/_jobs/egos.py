"""The driver of the kernels that sample around many roots, and keep each root's nodes apart."""

from typing import NamedTuple

import numpy as np

from nx_csaw import _memory
from nx_csaw._devices.cpu_engine import CpuEngine
from nx_csaw._devices.engine import Call
from nx_csaw._graph.arrays import Array
from nx_csaw._graph.csr import MOST_NODES, Csr
from nx_csaw_kernels.arguments.subgraphs import Egos, InducedEgos
from nx_csaw_kernels.layout import NO_PROGRAM, Launch

_FIRST_CAPACITY, _GROWTH = 2**12, 4
_PICK_COST, _ARC_COST = 20, 2  # nanoseconds


class EgoBatch(NamedTuple):
    """Some egos, each with its own copies of its nodes and the arcs among them, in int64."""

    nodes: Array  # ascending within each ego
    egos: Array  # the ego of each node
    bounds: Array  # each ego's range of the nodes
    edge_index: Array  # where each arc leads, and then whose row holds it; ordered by the first
    arcs: Array


def launch_alone(kernel: str, args: Launch, cost: float, worst: float = 0.0) -> None:
    """Run a kernel's items in order on one thread, in such a way that Ctrl-C can stop it."""
    engine = CpuEngine(1)
    engine.launch(Call(kernel, NO_PROGRAM, engine.bare_view(), args, cost, worst))


def _grown(capacity: int, item_bytes: int) -> int:
    """Return a larger capacity, or raise MemoryError if it would not fit."""
    size, advice = _GROWTH * capacity * item_bytes, "Ask for fewer roots, hops or neighbours."
    _memory.require(size, "The subgraphs of this batch", advice)
    _memory.require(size, "The subgraphs of this batch", advice, MOST_NODES * item_bytes)
    return _GROWTH * capacity


class EgoSampler:
    """The buffers with which one thread makes batches of egos. After an error they are spoilt.

    A batch that outgrows them is made again in larger ones, from the same random numbers.
    """

    def __init__(self, rows: Csr) -> None:
        self._rows, graph = rows, {"offsets": rows.offsets, "targets": rows.targets}
        self._sampling = Egos(
            taken=np.zeros(rows.max_degree, np.uint8),
            picks=np.empty(rows.max_degree, np.int64),
            **graph,
        )
        self._inducing = InducedEgos(local=np.empty(rows.node_count, np.int32), **graph)
        self._reserve_nodes(_FIRST_CAPACITY)
        self._reserve_arcs(_FIRST_CAPACITY + rows.max_degree)

    def _reserve_nodes(self, capacity: int) -> None:
        found, visits, arrivals = np.empty((3, capacity), np.int64)
        places = np.zeros(self._rows.node_count, np.int32)
        self._sampling.update({"found": found, "visits": visits, "arrivals": arrivals})
        self._sampling.update({"places": places, "capacity": capacity})

    def _reserve_arcs(self, capacity: int) -> None:
        arcs, numbers = np.empty(capacity, np.int64), np.empty(capacity, np.int32)
        members = np.zeros(self._rows.node_count // 32 + 1, np.int32)
        self._inducing.update({"arcs": arcs, "numbers": numbers})
        self._inducing.update({"members": members, "capacity": capacity})

    def sample(self, roots: Array, depth: int, fanout: int, replace: bool, rng_key: int) -> Array:
        """Return the nodes around some int64 roots, in the form that `induce` takes."""
        args, fanout = self._sampling, min(fanout, self._rows.max_degree)
        args.update({"items": len(roots), "roots": roots, "rng_key": rng_key})
        args.update({"depth": depth, "fanout": fanout, "replace": replace})
        cost = _PICK_COST * (1 + depth) * float(max(fanout, 1)) ** min(depth, 16)
        while True:
            args.bounds, args.done = np.zeros(len(roots) + 1, np.int64), np.zeros(1, np.int64)
            launch_alone("sample_egos", args, min(cost, _PICK_COST * args.capacity), cost)
            if args.done[0] == len(roots):
                return np.sort(args.found[: args.bounds[-1]])
            self._reserve_nodes(_grown(args.capacity, 24))

    def induce(self, members: Array, count: int) -> EgoBatch:
        """Return `count` egos with their arcs. `members` ascends without repeats, and each is an
        ego's number times 2**32, plus a node."""
        args, nodes, size = self._inducing, members & (2**32 - 1), len(members)
        bounds = np.searchsorted(members, np.arange(count + 1) << 32)
        slots, cursors = np.zeros((2, size + 1), np.int64)
        args.update({"items": count, "bounds": bounds, "slots": slots, "cursors": cursors})
        args.update({"nodes": nodes.astype(np.int32), "node_count": size})
        cost = 1 + _ARC_COST * self._rows.walked_degree * size / max(count, 1)
        while True:
            args.done = np.zeros(1, np.int64)
            launch_alone("induce_egos", args, cost)
            if args.done[0] == count:
                break
            self._reserve_arcs(_grown(args.capacity, 36))
        edge_index, arcs = np.empty((2, slots[-1]), np.int64), np.empty(slots[-1], np.int64)
        args.update({"edge_index": edge_index, "ordered_arcs": arcs})
        launch_alone("order_egos", args, 1 + _ARC_COST * len(arcs) / max(count, 1))
        args.update({"edge_index": None, "ordered_arcs": None})
        return EgoBatch(nodes, members >> 32, bounds, edge_index, arcs)
