"""GraphSAINT (Zeng et al., ICLR 2020): induced subgraphs, with factors that undo their bias.

Both factors come from the chance that a node, or both ends of an edge, are in a batch. The node and
edge samplers make independent draws, so those chances have a closed form. For the other two they
are counted in trial batches, as in the paper.
"""

import dataclasses
from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from nx_csaw import _checks, _memory
from nx_csaw._algorithms.request import request_of
from nx_csaw._algorithms.traversals import frontier_sample
from nx_csaw._algorithms.walks import random_walks
from nx_csaw._as_graph import graph_data
from nx_csaw._checks import Seed
from nx_csaw._graph.arrays import Array, to_host
from nx_csaw._graph.data import GraphData
from nx_csaw._graph.induced import induced_rows
from nx_csaw._graph.labels import Positions
from nx_csaw._jobs.batch import BatchLayout
from nx_csaw._jobs.host_draws import below, draws, in_proportion
from nx_csaw._paths.triangles import edges_of_graph
from nx_csaw._progress import progress_bar
from nx_csaw._results.minibatch import Minibatch
from nx_csaw._results.relabel import induced_picks, minibatch, write_batch
from nx_csaw._settings import Settings, current
from nx_csaw._types import GraphLike

from .epochs import Batches

_OPTIONS = {
    "node": (),
    "edge": (),
    "walk": ("length", "coverage"),
    "frontier": ("walkers", "coverage"),
}
_DRAW_BYTES = 48


def _restore(self: Any, state: dict[str, Any]) -> None:
    """An unversioned pickle holds the public graph."""
    vars(self).update(state)
    self._graph = graph_data(self._graph)


class _Law(ABC):
    most_nodes: int  # in a batch

    @abstractmethod
    def nodes(self, key: int, settings: Settings) -> Array:
        """One batch's nodes, ascending."""

    @abstractmethod
    def chances(self, batch: Minibatch, arcs: Array) -> tuple[Array, Array]:
        """How likely each of a batch's nodes, and each of its arcs, was to be in it."""


class _Independent(_Law):
    """`size` draws, with replacement, of a node or of an edge. Neither law looks at direction."""

    def __init__(self, graph: GraphData, size: int, of_edges: bool) -> None:
        nodes, src, dst, _ = edges_of_graph(graph)
        if not len(src):
            raise ValueError("the node and edge methods need a graph with at least one edge")
        no_loop = src != dst

        def over_edges(at_src: Array, at_dst: Array) -> Array:
            return np.bincount(src, at_src, nodes) + np.bincount(dst, at_dst * no_loop, nodes)

        self._size, self._ends = size, (src, dst) if of_edges else None
        self._inverse = 1 / np.maximum(over_edges(None, np.ones(len(src))), 1)  # of the degree
        if of_edges:
            weights = self._inverse[src] + self._inverse[dst]
            touching = over_edges(weights, weights)
        else:
            weights = touching = over_edges(self._inverse[dst] ** 2, self._inverse[src] ** 2)
        self._cumulative = np.cumsum(weights)
        self._touching = np.minimum(touching / self._cumulative[-1], 1)  # in one draw
        self._directed, self.most_nodes = graph.directed, size * (1 + of_edges)

    def nodes(self, key: int, settings: Settings) -> Array:
        picks = in_proportion(draws(key, 0, self._size), self._cumulative)
        return np.unique(picks if self._ends is None else [end[picks] for end in self._ends])

    def _touching_both(self, batch: Minibatch) -> Array:
        """The chance that one draw gives both ends of each arc, by any edge between them."""
        if self._ends is None:
            return np.zeros(batch.num_edges)
        low, high = np.sort(batch.edge_index, axis=0)
        _, pair, arcs = np.unique(low << 32 | high, return_inverse=True, return_counts=True)
        weights = self._inverse[batch.n_id[batch.edge_index]].sum(axis=0)
        return weights * arcs[pair] / (1 if self._directed else 2) / self._cumulative[-1]

    def chances(self, batch: Minibatch, arcs: Array) -> tuple[Array, Array]:
        once, (src, dst) = self._touching[batch.n_id], batch.edge_index
        # P(both) = P(one)·P(other) + covariance, in a form that keeps its digits for rare nodes.
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            present = -np.expm1(self._size * np.log1p(-once))
            neither = (1 - once[src]) * (1 - once[dst])
            excess = (self._touching_both(batch) - once[src] * once[dst]) / neither
            relative = np.expm1(self._size * np.log1p(np.maximum(excess, -1)))
            covariance = np.nan_to_num(neither**self._size * relative, posinf=0)
        return present, np.where(src == dst, present[src], present[src] * present[dst] + covariance)


class _Rooted(_Law):
    """Walks, or a frontier, from uniform roots."""

    __setstate__ = _restore

    def __init__(self, graph: GraphData, roots: int, steps: int, frontier: bool) -> None:
        self._graph, self._roots, self._frontier = graph, roots, frontier
        self._steps, self.most_nodes = steps, roots + steps * (1 if frontier else roots)
        self._trials = 0
        self._node_counts = np.zeros(len(graph), np.int64)
        self._arc_counts = np.zeros(graph.csr.arc_count, np.uint32)

    def nodes(self, key: int, settings: Settings) -> Array:
        roots = Positions(below(draws(key, 0, self._roots), len(self._graph)))
        if self._frontier:
            request = request_of(frontier_sample, self._graph, roots, steps=self._steps, seed=key)
        else:
            request = request_of(random_walks, self._graph, roots, length=self._steps, seed=key)
        return np.sort(to_host(request.run(settings)._nodes(None)))

    def run_trials(self, coverage: int, key: int, settings: Settings, shown: bool) -> None:
        """Count batches until they hold `coverage` times the graph's nodes."""
        wanted = coverage * len(self._graph)
        with progress_bar(shown, wanted, "node") as progress:
            while wanted > 0:
                nodes = self.nodes(_checks.subkey(key, "trial", self._trials), settings)
                self._node_counts[nodes] += 1
                self._arc_counts[to_host(induced_rows(self._graph.csr, nodes)[2])] += 1
                if progress:
                    progress(min(len(nodes), wanted))
                self._trials, wanted = self._trials + 1, wanted - len(nodes)

    def chances(self, batch: Minibatch, arcs: Array) -> tuple[Array, Array]:
        # The batch counts as one more trial. No count is then zero, and the inverse of a chance p
        # is unbiased but for a factor 1 − (1 − p)^(trials + 1).
        counts = self._node_counts[batch.n_id], self._arc_counts[arcs]
        return (counts[0] + 1) / (self._trials + 1), (counts[1] + 1) / (self._trials + 1)


class SaintBatches(Batches):
    """GraphSAINT's subgraphs, as a sequence of `Minibatch` with `node_norm` and `edge_norm`.

    A batch has every edge among its nodes. Given that a node is in the batch, the sum of its
    messages, each times `edge_norm`, estimates their sum in the whole graph. The sum of the nodes'
    losses, each times `node_norm`, estimates the mean loss. Both estimates are unbiased for "node"
    and "edge", which never draw an isolated node; the others become so as `coverage` grows.

    It iterates, and works in a ``DataLoader``, as `NeighborBatches` does.

    Parameters
    ----------
    G : graph
        Anything that `as_graph` accepts.
    size : int
        The budget of the method. All draws are with replacement.
    method : str
        ==========  ===========================================================================
        "node"      `size` nodes, each in proportion to the sum of 1/degree² over its neighbours
        "edge"      `size` edges, each in proportion to 1/degree of one end plus that of the other
        "walk"      `size` uniform roots, and a walk of ``length=2`` steps from each
        "frontier"  ``walkers`` uniform roots (by default an eighth of `size`), then
                    `frontier_sample` for the rest of `size`
        ==========  ===========================================================================

        The first two ignore the direction of edges. The last two follow it, and take
        ``coverage=50``: how often the average node is seen in trial batches, which are drawn now.
    num_batches : int, optional
        In an epoch. By default, enough for their budgets to add up to the graph's nodes.
    seed : int, random.Random, numpy.random.RandomState, numpy.random.Generator or None

    Examples
    --------
    >>> batch = csaw.SaintBatches(nx.cycle_graph(4), 1, method="edge", seed=1)[0]
    >>> batch.node_norm.tolist(), batch.edge_norm.tolist()
    ([0.5, 0.5], [2.0, 2.0])
    """

    __setstate__ = _restore

    def __init__(
        self,
        G: GraphLike,
        size: int,
        *,
        method: str = "walk",
        length: int | None = None,
        walkers: int | None = None,
        coverage: int | None = None,
        num_batches: int | None = None,
        seed: Seed = None,
    ) -> None:
        _checks.one_of("method", method, _OPTIONS)
        for name, value in {"length": length, "walkers": walkers, "coverage": coverage}.items():
            if value is not None and name not in _OPTIONS[method]:
                raise TypeError(f"the method {method!r} has no option {name!r}")
        size = _checks.count("size", size, 1)
        coverage = _checks.optional_count("coverage", coverage, 1) or 50
        num_batches = _checks.optional_count("num_batches", num_batches, 1)
        self._graph = graph_data(G)
        self._law = _law(self._graph, method, size, length, walkers)
        most = self._law.most_nodes
        _memory.require(_DRAW_BYTES * most, f"A batch of {most:,} draws", "Ask for a smaller size.")
        super().__init__(num_batches or -(-len(self._graph) // most), seed)
        if isinstance(self._law, _Rooted):
            self._law.run_trials(coverage, self._key, self._settings, current().progress)

    def _batch(self, epoch: int, index: int, settings: Settings) -> Minibatch:
        nodes = self._law.nodes(_checks.subkey(self._key, epoch, index), settings)
        picks = induced_picks(self._graph, nodes)
        arrays = write_batch(picks, self._graph.csr, BatchLayout(from_picker=True))
        batch = minibatch(self._graph, arrays, batch_size=len(nodes))
        of_nodes, of_arcs = self._law.chances(batch, picks.arcs)
        return dataclasses.replace(
            batch,
            node_norm=(1 / (of_nodes * len(self._graph))).astype(np.float32),
            edge_norm=(of_nodes[batch.edge_index[1]] / of_arcs).astype(np.float32),
        )


def _law(graph: GraphData, method: str, size: int, length: int | None, walkers: int | None) -> _Law:
    if not len(graph):
        raise ValueError("the graph has no nodes to sample")
    if method in ("node", "edge"):
        return _Independent(graph, size, of_edges=method == "edge")
    if method == "walk":
        steps = _checks.count("length", 2 if length is None else length, 1)
        return _Rooted(graph, size, steps, frontier=False)
    walkers = _checks.optional_count("walkers", walkers, 1) or -(-size // 8)
    if walkers > size:
        raise ValueError(f"walkers is {walkers:,}, more than the size of {size:,}")
    return _Rooted(graph, walkers, size - walkers, frontier=True)
