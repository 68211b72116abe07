"""Searches from some sources to all that they reach: distances, their sums, and Brandes's sums.

A search also returns its work: about the number of arcs that it read, whatever the threads.
"""

from typing import Any, NamedTuple

import numpy as np

from nx_csaw._graph.arrays import Array
from nx_csaw._progress import Progress
from nx_csaw_kernels.arguments.paths import (
    SOURCES_AT_ONCE,
    BrandesSearch,
    RootSearch,
    SourceSearch,
)

from .launch import Team, attach_dijkstra, counter, load
from .rows import Rows

_NODE_BYTES = 48  # of a thread's scratch


class Reach(NamedTuple):
    """What some roots reach."""

    distances: Array  # per node; infinite if no root reaches it
    roots: Array  # per node: the root that reached it, or -1
    order: Array  # the reached nodes, root by root, and nearest first


def positions(nodes: Array) -> Array:
    """Nodes in the form that a kernel reads."""
    return np.ascontiguousarray(nodes, np.int32)


def kernel_for(rows: Rows, module: str, stem: str) -> Any:
    """The form of a kernel that counts hops, or the one that adds lengths."""
    return load(module, f"{stem}_by_{'hops' if rows.lengths is None else 'length'}")


def reach(rows: Rows, roots: Array, both_ways: bool = False) -> Reach:
    """Search from each root that no earlier one has reached.

    With lengths, the searches must not overlap. Without, `both_ways` ignores the arcs' directions.
    """
    search = RootSearch(
        sources=positions(roots),
        work=counter(),
        both_ways=both_ways and rows.directed,
        distances=np.full(rows.nodes, np.inf),
        roots=np.full(rows.nodes, -1, np.int32),
        order=np.empty(rows.nodes, np.int32),
    )
    if rows.lengths is not None:
        attach_dijkstra(search, "forward", rows.nodes)
    view = rows.view(both_ways)
    kernel_for(rows, "roots", "roots")(view.address, search.address, 0, len(roots), 0)
    return Reach(search.distances, search.roots, search.order[: search.work[0]])


def search_cost(rows: Rows) -> float:
    """The nanoseconds of one search that reaches everything."""
    return 2.0 * rows.arcs + (10 if rows.lengths is None else 100) * rows.nodes


def _sum(
    rows: Rows,
    sources: Array,
    fields: dict[str, Any],
    sums: dict[str, Array],
    progress: Progress | None,
) -> int:
    def equip() -> SourceSearch:
        search = SourceSearch()
        if rows.lengths is None:
            search.seen, search.arriving = np.zeros((2, rows.nodes), np.int64)
            lists = np.empty((3, rows.nodes + 1), np.int32)
            search.frontier, search.upcoming, search.visited = lists
        else:
            attach_dijkstra(search, "forward", rows.nodes)
        return search

    size = _NODE_BYTES * rows.nodes + sum(array.nbytes for array in sums.values())
    by_hops = rows.lengths is None
    team = Team(kernel_for(rows, "many_sources", "sums"), rows.view(by_hops), equip, size)
    fields = fields | {"sources": positions(sources), "count": len(sources)}
    if not by_hops:
        return team.run(len(sources), search_cost(rows), fields, sums, progress)
    batches = -(-len(sources) // SOURCES_AT_ONCE)
    advance = progress and (lambda done: progress(done * len(sources) // batches))
    return team.run(batches, 8 * search_cost(rows), fields, sums, advance)


def sums_by_node(
    rows: Rows, sources: Array, progress: Progress | None = None
) -> tuple[Array, Array]:
    """Return (sums, histogram) over the pairs of a source and another node that it reaches.

    `sums` has a row for each node: its pairs, and the sums of their distances and inverses.
    `histogram[k]` counts the pairs that are k hops apart. It is all zeros if there are lengths.
    """
    sums = {"by_node": np.zeros((rows.nodes, 3)), "histogram": np.zeros(rows.nodes + 1)}
    _sum(rows, sources, {}, sums, progress)
    return sums["by_node"], sums["histogram"]


def sums_by_source(
    rows: Rows, sources: Array, progress: Progress | None = None
) -> tuple[Array, int]:
    """Return (sums, work), with the three sums of `sums_by_node` in a row for each source."""
    sums = np.zeros((len(sources), 3))
    return sums, _sum(rows, sources, {"by_source": sums}, {}, progress)


def levels_by_source(
    rows: Rows, sources: Array, most_hops: int, progress: Progress | None = None
) -> tuple[Array, int]:
    """Return (counts, work), where source i has `counts[i, k]` other nodes at k hops."""
    shape = -(-len(sources) // SOURCES_AT_ONCE), most_hops + 1, SOURCES_AT_ONCE
    levels, sums = np.zeros(shape, np.int32), np.zeros((len(sources), 3))
    fields = {"by_source": sums, "levels": levels, "level_count": most_hops + 1}
    work = _sum(rows, sources, fields, {}, progress)
    used = np.flatnonzero(levels.any(axis=(0, 2))).max(initial=0) + 1
    return levels[:, :used].transpose(0, 2, 1).reshape(-1, used)[: len(sources)], work


def add_moments(
    rows: Rows,
    sources: Array,
    factors: Array,
    inverse: bool,
    moments: Array,
    progress: Progress | None = None,
) -> int:
    """Add to each node's row of six sums over the sources that reach it, and return the work.

    The sums are of the first three powers of the source's factor, and then of that factor times
    the distance, or times the `inverse` distance.
    """
    fields = {"factors": factors, "inverse": inverse}
    return _sum(rows, sources, fields, {"moments": moments}, progress)


def dependencies(
    rows: Rows,
    sources: Array,
    on_arcs: bool = False,
    endpoints: bool = False,
    factors: Array | None = None,
    progress: Progress | None = None,
) -> tuple[Array, int]:
    """Return (sums, work): the sum of the sources' dependencies on each node, or on each arc.

    With `factors`, each gets a row with the sums of three powers of factor × dependency.
    """
    require_positive_lengths(rows)
    nodes, size = rows.nodes, rows.arcs if on_arcs else rows.nodes
    totals = np.zeros(size if factors is None else (size, 3))

    def equip() -> BrandesSearch:
        search = BrandesSearch(shares=np.zeros(nodes))
        if rows.lengths is None:
            search.arrivals, search.arrived, search.leaving = np.zeros((3, nodes))
            search.order, search.level_starts = np.empty((2, nodes + 2), np.int32)
            search.level_arcs, search.undirected = np.empty(nodes + 1, np.int64), not rows.directed
        else:
            attach_dijkstra(search, "forward", nodes, counts_paths=True)
        return search

    kernel, view = kernel_for(rows, "brandes", "brandes"), rows.view(both_ways=False)
    team = Team(kernel, view, equip, _NODE_BYTES * nodes + totals.nbytes)
    fields = {"on_arcs": on_arcs, "endpoints": endpoints, "factors": factors}
    fields["sources"] = positions(sources)
    work = team.run(len(sources), search_cost(rows), fields, {"totals": totals}, progress)
    if not np.isfinite(totals).all():
        raise OverflowError("two nodes are joined by more shortest paths than a float can count")
    return totals, work


def require_positive_lengths(rows: Rows) -> None:
    if rows.has_zero_length:
        raise ValueError(
            "betweenness needs weights above zero, because an edge of weight 0 can make endless "
            "shortest paths; this graph has such an edge"
        )
