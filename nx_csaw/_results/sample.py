"""The result of a traversal."""

import copy
from collections.abc import Iterator
from typing import Any, Self

import numpy as np

from nx_csaw._convert.to_pyg import RowsBy, to_pyg
from nx_csaw._graph import arrays
from nx_csaw._graph.arrays import Array
from nx_csaw._graph.data import GraphData
from nx_csaw._jobs.batch import BatchArrays, BatchLayout
from nx_csaw._jobs.sample_arrays import Edges, SampleArrays
from nx_csaw._types import GpuFrame, PygData
from nx_csaw._words import counted

from . import relabel
from .gather import edge_columns
from .minibatch import Minibatch
from .result import Result, on_its_device


class Sample(Result):
    """Sampled edges, in one or more independent instances. `len()` counts the instances.

    Indexing and iteration give each instance as a `Sample` of its own, and a slice gives several.

    Examples
    --------
    >>> sample = csaw.snowball_sample(nx.path_graph(5), [0, 4], depth=1, batch_size=1)
    >>> len(sample), sample.number_of_edges(), sample.nodes(1)
    (2, 2, [4, 3])
    >>> sample[1]
    <nx_csaw.Sample: 1 instance, 1 edge, on cpu>
    """

    _ROW_BYTES = 64
    _ADVICE = "Convert a slice at a time, as sample[:1000], or take batches with csaw.stream."
    _output: SampleArrays

    @on_its_device
    def __getitem__(self, instances: int | slice) -> Self:
        """Return one instance, or a slice of them. Frames keep their numbers in the whole
        sample."""
        if isinstance(instances, slice):
            chosen = range(len(self))[instances]
            if chosen.step != 1:
                raise ValueError("a slice of a sample takes no step; use list(sample)[::step]")
            low, high = chosen.start, chosen.start + len(chosen)
        else:
            low = self._checked(instances)
            high = low + 1
        part = copy.copy(self)
        if high - low < len(self):
            part._job, part._output = self._job.part(low, high), self._output.part(low, high)
        return part

    def __iter__(self) -> Iterator[Self]:
        return (self[instance] for instance in range(len(self)))

    @property
    def _inward(self) -> bool:
        return getattr(self._job, "inward", False)

    def number_of_edges(self) -> int:
        """The rows of the frame: an edge counts each time that it was sampled."""
        return len(self._output.picks.dst)

    @on_its_device
    def nodes(self, instance: int = 0) -> list[Any]:
        """An instance's labels: its starts, then the others in the order they were reached."""
        return self._graph.labels.take(self._nodes(self._checked(instance)))

    def _row_count(self) -> int:
        return self.number_of_edges()

    def _ends_of(self, rows: Array) -> Array:
        picks = self._output.picks
        pickers = np.searchsorted(picks.slots, rows, "right") - 1
        return np.concatenate([picks.vertex[pickers], picks.dst[rows]])

    def _traversed(self, instance: int | None) -> Edges:
        """Return the edges in the direction in which they were followed."""
        return self._output.of(instance).edges()

    @property
    def _followed(self) -> GraphData:
        """The graph whose arcs the picks name, which is the reverse for `direction="in"`."""
        return self._graph.reversed(on_disk=True) if self._inward else self._graph

    def _as_in_graph(self, edges: Edges) -> Edges:
        return edges._replace(src=edges.dst, dst=edges.src) if self._inward else edges

    def _arcs(self, instance: int | None) -> tuple[Edges, GraphData]:
        return self._as_in_graph(self._traversed(instance)), self._followed

    def _frame_edges(self) -> Edges:
        picks = self._output.of(None)
        rows = self._beside(self._followed, picks.dst).csr
        return self._as_in_graph(edge_columns(picks, rows, self._job.first, self._threads))

    def _starts(self, instance: int | None) -> Array:
        if instance is None:
            return self._output.starts
        return self._output.starts[slice(*self._output.bounds[instance : instance + 2].tolist())]

    def _nodes(self, instance: int | None) -> Array:
        picks = self._output.of(instance)
        if instance is None and len(self) > 1:  # the instances are merged, so number them anew
            picks = picks._replace(numbers=None)
        return relabel.number_nodes(picks, self._starts(instance), None, len(self._graph)).vertex

    @on_its_device
    def relabel(self, instance: int | None = None, induced: bool = False) -> Minibatch:
        """The sample as a `Minibatch`: nodes numbered from 0, and messages towards the starts.

        Parameters
        ----------
        instance : int, optional
            By default all of them, side by side: each keeps its own copy of a node that they share.
        induced : bool
            Merge the instances, and take every edge among their nodes, as it points in the graph.

        Examples
        --------
        >>> batch = csaw.snowball_sample(nx.path_graph("abcd"), ["d"], depth=1).relabel()
        >>> batch.labels.tolist(), batch.n_id.tolist(), batch.edge_index.tolist()
        (['d', 'c'], [3, 2], [[1], [0]])
        """
        instance = None if instance is None else self._checked(instance)
        if induced:
            self._warn_of_limits()
            starts = len(arrays.first_occurrences(self._starts(instance), len(self._graph)))
            batch = self._induced_batch(instance, BatchLayout(from_picker=True))
            return relabel.minibatch(self._graph, batch, batch_size=starts)
        if instance is None:
            self._require_memory("A minibatch")
        # Random edges lead to no start, and so keep their direction.
        layout = BatchLayout(instance is None and len(self) > 1, not len(self._starts(instance)))
        batch = self._batch(instance, layout)
        return relabel.minibatch(self._graph, batch, **relabel.hop_counts(batch, self._depth))

    @property
    def _depth(self) -> int | None:
        return getattr(self._job, "depth", None)

    @on_its_device
    def _batch(self, instance: int | None, layout: BatchLayout) -> BatchArrays:
        """Return the arrays of one instance's minibatch, or of all instances side by side."""
        if instance is None and len(self) > 1:
            picks, bounds = self._output.by_hop(), self._output.bounds
        else:
            picks, bounds = self._output.of(instance), None
        nodes = relabel.number_nodes(picks, self._starts(instance), bounds, len(self._graph))
        rows = self._beside(self._followed, picks.dst).csr
        return relabel.write_batch(picks, rows, layout, nodes, self._depth, self._threads)

    @on_its_device
    def _induced_batch(
        self, instance: int | None, layout: BatchLayout, excluded: Array | None = None
    ) -> BatchArrays:
        """Return the arrays of the subgraph that the nodes induce, less some edge numbers."""
        nodes = self._nodes(instance)
        graph = self._beside(self._graph, nodes)
        picks = relabel.induced_picks(graph, nodes)
        if excluded is not None:
            edges, xp = graph.csr.edges_of(picks.arcs), arrays.namespace(nodes)
            picks = picks.kept(~xp.isin(edges, arrays.beside(excluded, nodes)))
        return relabel.write_batch(picks, graph.csr, layout)

    def to_pyg(
        self,
        x: Any = None,
        y: Any = None,
        *,
        edge_attr: Any = None,
        rows: RowsBy = None,
        instance: int | None = None,
        induced: bool = False,
        device: Any = None,
    ) -> PygData:
        """A ``torch_geometric.data.Data``: `relabel`, and then `Minibatch.to_pyg`."""
        return to_pyg(self.relabel(instance, induced), x, y, edge_attr, rows, device)

    @on_its_device
    def to_cugraph_layout(self) -> GpuFrame:
        """The cuDF frame that cuGraph's ``homogeneous_neighbor_sample`` returns."""
        from .cugraph import sample_layout

        return sample_layout(self._job_there, self._traversed(None), self._edges().arcs)

    def __repr__(self) -> str:
        return (
            f"<nx_csaw.Sample: {counted(len(self), 'instance')}, "
            f"{counted(self.number_of_edges(), 'edge')}, on {self.stats.device}>"
        )
