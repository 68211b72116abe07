"""Searches between pairs of nodes: distances, random shortest paths, and single arcs."""

import numpy as np

from nx_csaw._graph.arrays import Array
from nx_csaw._progress import Progress
from nx_csaw_kernels.arguments.paths import ArcSearch, PairSearch

from .launch import Team, attach_dijkstra, load
from .rows import Rows
from .sources import kernel_for, positions, require_positive_lengths

_NODE_BYTES = 80  # of a thread's scratch
_ARC_COST = 60  # nanoseconds to look for one


def _has_exact_sums(rows: Rows) -> bool:
    """Whether the lengths are whole multiples of a power of two, and few enough to add exactly."""
    if rows.lengths is None:
        return True
    longest_path = float(rows.lengths.max(initial=1)) * rows.nodes
    units = np.ldexp(rows.lengths, 52 - np.frexp(longest_path)[1])
    return bool((units == np.floor(units)).all())


class PairSearcher:
    """Searches from both ends of pairs. One estimate makes it, and keeps it for all its rounds.

    With `passes`, it draws a shortest path for each joined pair, and counts it there: at the nodes
    between its ends, or with `on_arcs` at its arcs.
    """

    def __init__(self, rows: Rows, passes: Array | None = None, on_arcs: bool = False) -> None:
        nodes, counting = rows.nodes, passes is not None
        if counting:
            require_positive_lengths(rows)
        exact_sums = counting and _has_exact_sums(rows)

        def equip() -> PairSearch:
            search = PairSearch(passes=passes, on_arcs=on_arcs, exact_sums=exact_sums)
            if rows.lengths is None:
                search.marks, search.arrivals = np.zeros(nodes, np.uint8), np.zeros(nodes)
                search.queue, search.paths = np.empty(2 * nodes, np.int32), np.empty(2 * nodes)
                search.level_starts = np.empty(2 * nodes, np.int64)
            else:
                for side in ("forward", "backward"):
                    attach_dijkstra(search, side, nodes, counting)
            return search

        kernel = kernel_for(rows, "both_ends", "pairs")
        self._team = Team(kernel, rows.view(), equip, _NODE_BYTES * nodes)
        self._cost = rows.arcs / 16  # nanoseconds for a pair: a guess, until some have run

    def distances(
        self, sources: Array, ends: Array, key: int, progress: Progress | None = None
    ) -> tuple[Array, int]:
        """Return (distances, work). A pair that no path joins is infinitely far apart."""
        found = np.empty(len(sources))
        fields = {"sources": positions(sources), "ends": positions(ends), "distances": found}
        work = self._team.run(len(found), self._cost, fields | {"key": key}, progress=progress)
        self._cost = work / len(found)
        return found, work


def find_arcs(rows: Rows, sources: Array, ends: Array) -> Array:
    """The arc from each source to its end, or -1 where there is none."""
    found = np.empty(len(sources), np.int64)
    fields = {"sources": positions(sources), "ends": positions(ends), "found": found}
    team = Team(load("both_ends", "find_arcs"), rows.view(both_ways=False), ArcSearch, 0)
    team.run(len(found), _ARC_COST, fields)
    return found
