"""What `Walks` and `Sample` have in common."""

import copy
import functools
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar, Concatenate, ParamSpec, Self, TypeVar

import networkx as nx

from nx_csaw import _checks, _memory
from nx_csaw._graph import arrays, columns
from nx_csaw._graph.arrays import Array
from nx_csaw._graph.columns import Column
from nx_csaw._graph.data import GraphData
from nx_csaw._graph.to_networkx import edge_graph, induced_graph
from nx_csaw._jobs.job import Job, Stats
from nx_csaw._jobs.sample_arrays import Edges
from nx_csaw._settings import Settings
from nx_csaw._types import DataFrame, Frame, GpuFrame
from nx_csaw._versioned import Public

from . import frames, gather, sizes
from .gpu_copy import gpu_copy

P = ParamSpec("P")
T = TypeVar("T")
R = TypeVar("R", bound="Result")


def on_its_device(method: Callable[Concatenate[R, P], T]) -> Callable[Concatenate[R, P], T]:
    """Run a method with its result's GPU as the current one, since CuPy computes only there."""

    @functools.wraps(method)
    def located(self: R, /, *args: P.args, **kwargs: P.kwargs) -> T:
        with arrays.located(self._home):
            return method(self, *args, **kwargs)

    return located


class Result(Public, ABC):
    """Finished output, the job that it came from, and its conversions to frames and graphs."""

    _ROW_BYTES: ClassVar[int]  # the measured peak of a conversion, for each sampled edge
    _ADVICE: ClassVar[str]
    _threads: int | None = None  # these are for a result from a pickle
    _settings: Settings | None = None

    def __init__(self, job: Job[Any], output: Any, stats: Stats, settings: Settings) -> None:
        self._job, self._output, self._settings = job, output, settings.quiet()
        self._stats, self._threads = stats, settings.threads

    @property
    def _graph(self) -> GraphData:
        return self._job.graph

    @property
    def stats(self) -> Stats:
        """The device, method, seconds and counters of the call."""
        return self._stats

    def __len__(self) -> int:
        return self._job.count

    @property
    def _output_array(self) -> Array:
        """One array of the output, which stands for the device that holds them all."""
        return next(iter(vars(self._output).values()))

    @property
    def _is_on_gpu(self) -> bool:
        return not arrays.on_host(self._output_array)

    @property
    def _home(self) -> Array:
        """An array on the GPU, if any, that holds the output or the graph."""
        return self._output_array if self._is_on_gpu else self._graph.csr.offsets

    @property
    def _shown_beside(self) -> Array:
        """An array of the kind that the user is to get. Where we chose the device, the choice must
        not show, so arrays and frames follow the graph."""
        is_automatic = self._settings is not None and self._settings.device == "auto"
        return self._graph.csr.offsets if is_automatic else self._output_array

    def _on_host(self) -> Self:
        """Return this result with its output on the host, where a frame needs no GPU memory."""
        if not self._is_on_gpu:
            return self
        twin = copy.copy(self)
        twin._output = self._output.to_host()
        return twin

    def _beside(self, graph: GraphData, array: Array) -> GraphData:
        """Return `graph` on the device of `array`, unless memory is too short there for a copy."""
        limited = self._settings is None or self._settings.memory_limit or self.stats["transfers"]
        return graph if limited else gpu_copy(graph, array)

    @abstractmethod
    def _arcs(self, instance: int | None) -> tuple[Edges, GraphData]:
        """Return the sampled edges, pointing as in the graph, and the graph whose arcs they
        name."""

    def _edges(self, instance: int | None = None) -> Edges:
        """Return the sampled edges, with their edge numbers in the column `arcs`."""
        if instance is None:
            self._require_memory("The arrays")
        edges, graph = self._arcs(instance)
        return edges._replace(arcs=self._beside(graph, edges.arcs).csr.edges_of(edges.arcs))

    @abstractmethod
    def _nodes(self, instance: int | None) -> Array:
        """Return the distinct positions, in the order in which they were reached."""

    def _warn_of_limits(self) -> None:
        if getattr(self._job, "inputs", None):
            warnings.warn(
                "induced=True takes every edge among the nodes, also those that exclude, after or "
                "before kept out of the sample",
                stacklevel=4,
            )

    def _checked(self, instance: Any) -> int:
        return _checks.place(instance, len(self), "instance")

    @abstractmethod
    def _row_count(self) -> int:
        """Return the rows of the frame, or a number above that."""

    @abstractmethod
    def _ends_of(self, rows: Array) -> Array:
        """Return the endpoints of some rows of the frame, for guessing the size of its labels."""

    def _require_memory(self, what: str, with_labels: bool = False) -> None:
        """Raise MemoryError if the host cannot hold a row for each edge. A GPU raises by itself."""
        if not self._is_on_gpu:
            rows = self._row_count()
            size = self._ROW_BYTES * rows
            if with_labels:
                size += sizes.text_bytes(self._graph.labels, rows, self._ends_of)
            _memory.require(size, f"{what} of {rows:,} edges", self._ADVICE)

    def _frame_edges(self) -> Edges:
        """Return all edges in new int64 arrays, with instances counted over the whole job."""
        edges, graph = self._arcs(None)
        rows = self._beside(graph, edges.arcs).csr
        return gather.widened(edges, rows, self._job.first, self._threads)

    @on_its_device
    def _columns(self, for_gpu: bool = False) -> dict[str, Any]:
        """Return the columns of the frame: on the host, or with `for_gpu` where they were made."""
        result = self if for_gpu else self._on_host()
        result._require_memory("A frame", with_labels=True)
        edges, weight = result._frame_edges(), self._job.rules.weight
        if for_gpu:
            edges = Edges._make(arrays.beside(column, self._home) for column in edges)
        graph = self._beside(self._graph, edges.hop)
        found = {
            "instance": edges.instance,
            "hop": edges.hop,
            "src": graph.labels.column(edges.src),
            "dst": graph.labels.column(edges.dst),
            "edge": edges.arcs,
        }
        if weight is not None:
            found["weight"] = columns.values_at(
                graph, Column(True, weight, "weight", 1.0), edges.arcs
            )
        return found

    def to_pandas(self) -> DataFrame:
        """One row for each sampled edge, by instance and then by hop.

        The columns are ``instance``, ``hop`` (from 0), ``src`` and ``dst`` (labels), ``edge`` (the
        row of the input), and ``weight`` if one was used.
        """
        return frames.build(self._columns(), "pandas")

    @on_its_device
    def to_cudf(self) -> GpuFrame:
        """The frame of `to_pandas` in cuDF. After a GPU run it is built on the device."""
        return frames.build(self._columns(for_gpu=True), "cudf")

    @on_its_device
    def to_frame(self) -> Frame:
        """The frame of `to_pandas`: cuDF where `device` names a GPU or the graph is on one, and
        otherwise in the input's library."""
        library = frames.library_for(self._graph, self._shown_beside)
        found = self._columns(for_gpu=library == "cudf")
        return frames.build(found, library if frames.is_typed(found) else "pandas")

    @on_its_device
    def to_networkx(self, instance: int | None = None, induced: bool = False) -> nx.Graph:
        """An independent graph, with the input's class, labels, keys and attributes.

        Parameters
        ----------
        instance : int, optional
            One walk or instance; by default, all of them together.
        induced : bool
            Take every edge among the sampled nodes, not only the sampled edges.
        """
        instance = None if instance is None else self._checked(instance)
        result = self._on_host() if instance is None else self
        if instance is None and not induced:
            result._require_memory("A graph")
        nodes = result._nodes(instance)
        if induced:
            self._warn_of_limits()
            return induced_graph(self._graph, nodes)
        edges, graph = result._arcs(instance)
        numbers = graph.csr.edges_of(arrays.to_host(edges.arcs))
        return edge_graph(self._graph, nodes, edges.src, edges.dst, numbers)

    @property
    def _job_there(self) -> Job[Any]:
        """The job, with its graph on the device of the output."""
        return self._job.on(self._beside(self._graph, self._home))

    @on_its_device
    def to_cugraph(self, instance: int | None = None, induced: bool = False) -> Any:
        """The graph of `to_networkx` as a ``cugraph.Graph``, built on the device."""
        from .cugraph import to_cugraph

        instance = None if instance is None else self._checked(instance)
        if induced:
            self._warn_of_limits()
        sampled = None if induced else self._edges(instance)
        return to_cugraph(self._job_there, self._nodes(instance), sampled)
