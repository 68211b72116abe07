"""Runs NetworkX's edge swaps in the compiled kernel, on copies of a graph's rows."""

import functools
import threading
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from nx_csaw import Graph, _checks, _settings
from nx_csaw._graph import arrays
from nx_csaw._graph.arrays import Array
from nx_csaw._progress import progress_bar
from nx_csaw._residency.tables import PLAIN
from nx_csaw_kernels.cpu import loader, threads
from nx_csaw_kernels.cpu.swaps import STATE_SIZE, TRIES, TURN, Swaps

_ARCS_AT_ONCE = 2**22  # between which Python sees Ctrl-C


class Rule(NamedTuple):
    """How to swap. The fields are those of the kernel's `Swaps`."""

    rule: int
    turns: int
    most_tries: int
    keeps_paths: bool = False
    distances: Array | None = None


class Swapped(NamedTuple):
    """The edges of a graph after its swaps, each once."""

    src: Array
    dst: Array
    edges: Array  # the rows of their attributes, or -1 where a swap made or remade the edge
    gave_up: bool


class Swapper:
    """The rows of an undirected graph with no parallel edges. It lives for one call.

    `src` and `dst` are the endpoints of its arcs, and `degrees` counts a self-loop twice.
    """

    def __init__(self, G: Graph) -> None:
        rows = G._data.on_host().csr
        self.src, self.dst = rows.all_sources(), np.asarray(rows.targets)
        self._offsets, self._edges = np.array(rows.offsets), rows.edges_between(0, rows.arc_count)
        loops = np.bincount(self.src[self.src == self.dst], minlength=len(G))
        self.degrees = np.diff(self._offsets) + loops

    def has_disjoint_edges(self) -> bool:
        """Whether some two edges have four distinct endpoints."""
        degrees = np.bincount(self.src[self.src != self.dst])
        edges = int(degrees.sum()) // 2
        return edges * (edges - 1) > int((degrees * (degrees - 1)).sum())

    def run(self, rules: Sequence[Rule], seed: Any) -> Iterator[Swapped]:
        """Yield an independent result for each rule. Each thread works on one at a time."""
        rng_key, settings = _checks.seed_key(seed), _settings.current()
        kernel, cancelled = loader.load(PLAIN, "swaps", "swap"), threading.Event()
        stubs = np.arange(len(self.degrees), dtype=np.int32).repeat(self.degrees)
        twins = arrays.stable_order(self.dst, len(self.degrees))

        def finish(swaps: Swaps) -> None:
            state = swaps.state
            while (turn := state[TURN]) < swaps.turns and state[TRIES] <= swaps.most_tries:
                if cancelled.is_set():
                    return
                kernel(0, swaps.address, 0, _ARCS_AT_ONCE, 0)
                if progress:
                    progress(int(state[TURN] - turn))

        with progress_bar(settings.progress, sum(rule.turns for rule in rules), "swap") as progress:
            for low, high in arrays.spans(len(rules), settings.threads or threads.available()):
                batch = [
                    self._begin(rules[number], stubs, twins, _checks.subkey(rng_key, number))
                    for number in range(low, high)
                ]
                threads.run_together([functools.partial(finish, s) for s in batch], cancelled.set)
                yield from map(self._result, batch)

    def _begin(self, rule: Rule, stubs: Array, twins: Array, rng_key: int) -> Swaps:
        nodes = len(self.degrees)
        return Swaps(
            node_count=nodes,
            offsets=self._offsets,
            targets=self.dst.copy(),
            twins=twins.astype(np.int64),
            touched=np.zeros(len(twins), np.uint8),
            stubs=stubs,
            stub_count=len(stubs),
            seen=np.zeros(nodes, np.int64),
            queues=np.empty(2 * nodes, np.int32),
            key=rng_key,
            state=np.zeros(STATE_SIZE, np.int64),
            **rule._asdict(),
        )

    def _result(self, swaps: Swaps) -> Swapped:
        once = self.src <= swaps.targets
        edges = np.where(swaps.touched[once], -1, self._edges[once])
        gave_up = swaps.state[TRIES] > swaps.most_tries
        return Swapped(self.src[once], swaps.targets[once], edges, gave_up)


def require_swappable(G: Graph, too_few_edges: str) -> None:
    """Raise NetworkX's errors for a graph that is too small. Its functions word one differently."""
    if len(G) < 4:
        raise nx.NetworkXError("Graph has fewer than four nodes.")
    if G.number_of_edges() < 2:
        raise nx.NetworkXError(too_few_edges)
