"""The result of a walk."""

import copy
import dataclasses
from collections.abc import Callable, Iterator
from typing import Any, Self, cast

import numpy as np

from nx_csaw import _memory
from nx_csaw._graph import arrays
from nx_csaw._graph.arrays import Array
from nx_csaw._graph.csr import index_type
from nx_csaw._graph.data import GraphData
from nx_csaw._graph.to_networkx import paused_gc
from nx_csaw._jobs.sample_arrays import Edges
from nx_csaw._jobs.walk import WalkArrays, WalkJob
from nx_csaw._residency.partitions import LimitTooSmallError
from nx_csaw._run.run import run
from nx_csaw._types import Frame, Int32s
from nx_csaw._words import counted

from . import frames
from .result import Result, on_its_device

_NODES_AT_ONCE = 2**16


class Walks(Result):
    """Random walks, ordered by start. Iteration, which can be repeated, gives lists of labels.

    Examples
    --------
    >>> walks = csaw.random_walks(nx.DiGraph([("a", "b")]), length=3)
    >>> walks.to_lists()
    [['a', 'b'], ['b']]
    >>> walks.nodes
    array([[ 0,  1, -1, -1],
           [ 1, -1, -1, -1]], dtype=int32)
    """

    _ROW_BYTES = 96
    _ADVICE = "Iterate over the walks, or take them in batches with csaw.stream."
    _job: WalkJob
    _output: WalkArrays
    _recorded: Callable[[int, int], WalkArrays] | None = None  # a range of walks, from a pickle

    @property
    def _shown(self) -> WalkArrays:
        """The output on the device where the user expects it, unless it was too large for a GPU."""
        output, home = self._output, self._shown_beside
        if arrays.on_host(home):
            self._output = output.to_host()
        elif self.stats.device == "cpu" and self._settings and not self._settings.client:
            nodes, lengths = (arrays.beside(array, home) for array in output.sampled)
            self._output = WalkArrays(nodes, lengths, None)
        return self._output

    @property
    def nodes(self) -> Int32s:
        """Node positions, of shape (walks, length + 1), with −1 after a walk's end.

        NumPy; or CuPy where `device` names one GPU, or is "auto" and the graph is on one.
        `Graph.labels` turns positions into labels. Frames are made by walking again, so they do not
        see changes to this array.
        """
        return cast(Int32s, self._shown.nodes)

    @property
    def lengths(self) -> Int32s:
        """The steps that each walk took."""
        return cast(Int32s, self._shown.lengths)

    @on_its_device
    def _lists(self, low: int, high: int) -> list[list[Any]]:
        nodes, labels = arrays.to_host(self._output.nodes[low:high]), self._graph.labels
        whole = bool((nodes[:, -1] >= 0).all())
        # For many walks, one table of labels saves making an object for every step.
        use_table = self._output.nodes.size * 4 > len(labels) and high - low > 1
        with paused_gc():
            if whole and use_table:
                return list(labels.table.take(nodes).tolist())
            reached, counts = nodes[nodes >= 0], (nodes >= 0).sum(axis=1)
            flat = labels.table.take(reached).tolist() if use_table else labels.take(reached)
            ends = np.cumsum(counts).tolist()
            return [flat[begin:end] for begin, end in zip([0, *ends], ends, strict=False)]

    def __iter__(self) -> Iterator[list[Any]]:
        for low, high in arrays.spans(
            len(self), max(_NODES_AT_ONCE // self._output.nodes.shape[1], 1)
        ):
            yield from self._lists(low, high)

    def __getitem__(self, walk: int | slice) -> list[Any]:
        """One walk's labels; for a slice, a list of such lists."""
        if isinstance(walk, slice):
            return [self[index] for index in range(len(self))[walk]]
        walk = self._checked(walk)
        return self._lists(walk, walk + 1)[0]

    @on_its_device
    def to_lists(self) -> list[list[Any]]:
        """Each walk as a list of labels, never padded."""
        _memory.require(8 * self._row_count() + 72 * len(self), "These lists", self._ADVICE)
        with paused_gc():
            return list(self)

    @on_its_device
    def visits(self) -> Frame:
        """How often each node stands in `nodes`: starts, stays and restarts too.

        Returns
        -------
        data frame
            With the columns ``node`` and ``count``, most visited first, of the library that
            `to_frame` would use. Nodes with no visit are left out.

        Examples
        --------
        >>> walks = csaw.random_walks(nx.path_graph("ab"), ["b"], length=4)
        >>> walks.visits().values.tolist()
        [['b', 3], ['a', 2]]
        """
        nodes, counts = self._visits()
        order = arrays.stable_order((most := self._output.nodes.size) - counts, most + 1)
        home = self._shown_beside
        nodes, counts = (arrays.beside(column[order], home) for column in (nodes, counts))
        return frames.of_nodes(
            self._graph, {"node": nodes}, {"count": counts}, arrays.is_cupy(home)
        )

    def _visits(self) -> tuple[Array, Array]:
        """Return the visited positions in ascending order, and how often each was visited."""
        places, size = self._output.nodes.ravel(), len(self._graph)
        xp = arrays.namespace(places)
        if len(places) < size:  # a few walks on a large graph
            places = xp.sort(places[places >= 0])
            runs = arrays.group_starts(places) if len(places) else xp.zeros(1, np.int64)
            return places[runs[:-1]], xp.diff(runs)
        counts = xp.zeros(size + 1, np.int64)
        for low, high in arrays.spans(len(places), max(size, arrays.PIECE)):
            counts += arrays.count_keys(places[low:high] + 1, size + 1)
        return (visited := xp.flatnonzero(counts[1:])), counts[1:][visited]

    def _replay(self, low: int, high: int, here: bool = False) -> WalkArrays:
        """Make some walks again, with their arcs. Keeping those would treble every call's
        output."""
        if self._recorded is not None:
            return self._recorded(low, high)
        if self._output.arcs is not None and high - low == len(self):
            return self._output
        job = dataclasses.replace(self._job.part(low, high), reports_arcs=True)
        settings = self._settings
        assert settings is not None
        if here or settings.client is None or settings.client.status != "running":
            device = "auto" if settings.device == "auto" else "cpu"
            device = self.stats.device if self._is_on_gpu else device
            settings = dataclasses.replace(settings, client=None, device=device)
        try:
            return run(job, settings)[0]
        except LimitTooSmallError as error:  # an alias table grows by a third to name its arcs
            return run(job, dataclasses.replace(settings, memory_limit=error.least))[0]

    def _on_host(self) -> Self:
        twin = copy.copy(super()._on_host())
        twin._recorded = lambda low, high: self._replay(low, high).to_host()
        return twin

    def _row_count(self) -> int:
        return int(self._output.lengths.sum())

    def _ends_of(self, rows: Array) -> Array:
        firsts = arrays.running_total(self._output.lengths)
        walks = np.searchsorted(firsts, rows, "right") - 1
        places = walks * self._output.nodes.shape[1] + rows - firsts[walks]
        return self._output.nodes.take([places, places + 1], mode="clip").ravel()

    def _arcs(self, instance: int | None) -> tuple[Edges, GraphData]:
        walks = self._replay(*((0, len(self)) if instance is None else (instance, instance + 1)))
        assert walks.arcs is not None
        xp, (count, length), taken = arrays.namespace(walks.arcs), walks.arcs.shape, walks.arcs >= 0
        numbers = xp.arange(count, dtype=index_type(len(self))) + (instance or 0)
        hops = xp.arange(length, dtype=index_type(length))
        grids = numbers[:, None], hops, walks.nodes[:, :-1], walks.nodes[:, 1:], walks.arcs
        whole = bool(taken.all())
        steps = (xp.broadcast_to(grid, (count, length)) for grid in grids)
        if not whole and xp is not np:  # each use of a mask would wait for a count
            taken = xp.nonzero(taken)
        return Edges._make(grid.ravel() if whole else grid[taken] for grid in steps), self._graph

    def _nodes(self, instance: int | None) -> Array:
        nodes = self._output.nodes.ravel() if instance is None else self._output.nodes[instance]
        nodes = nodes[nodes >= 0]
        return nodes[arrays.first_occurrences(nodes, len(self._graph))]

    @on_its_device
    def to_cugraph_layout(self) -> tuple[Any, Any, int]:
        """``(vertices, weights, max_depth)``, flat and padded, as cuGraph's walks return them."""
        from .cugraph import walks_layout

        return walks_layout(self._job_there, self._output.nodes, self._edges)

    @on_its_device
    def __repr__(self) -> str:
        return (
            f"<nx_csaw.Walks: {counted(len(self), 'walk')} "
            f"of up to {counted(self._job.length, 'step')}, "
            f"{counted(self._row_count(), 'step')} in all, on {self.stats.device}>"
        )
