"""A host graph as a result on a GPU sees it, so that frames and minibatches are gathered there.

The copy has the form of a graph from a cuDF frame: rows and numbers are device arrays, which cuDF
wraps in place, and other labels are a cuDF column. Each part is uploaded when it is first read. The
arrays are kept with the kernels' tables, and share their rows.
"""

import dataclasses
import functools
from collections.abc import Callable, Hashable
from typing import Any

import narwhals as nw
import numpy as np

from nx_csaw._devices.discovery import gpus
from nx_csaw._graph import arrays, series
from nx_csaw._graph.arrays import Array
from nx_csaw._graph.attributes import Attributes, Numbers, Relocated
from nx_csaw._graph.csr import Csr
from nx_csaw._graph.data import GraphData
from nx_csaw._graph.labels import IntegerLabels, Labels
from nx_csaw._residency.array_cache import Key, held_arrays

from . import frames

_ARC_BYTES = 32  # free for each arc: twice what its target, its edge and a weight take


class _GpuLabels(Labels):
    def __init__(self, original: Labels) -> None:
        self.original = original
        self._values: Any = None

    def __len__(self) -> int:
        return len(self.original)

    def find(self, label: Hashable) -> int:
        return self.original.find(label)

    def take(self, positions: Array) -> list[Any]:
        return self.original.take(arrays.to_host(positions))

    def _uploaded(self, home: Array) -> Any:
        """Return all labels on the GPU of `home`, or False if cuDF cannot hold them."""
        values = self.original.column(np.arange(len(self)))
        if not isinstance(values, nw.Series) and values.dtype.kind in "iuf":
            return arrays.beside(values, home)
        if not frames.is_typed(columns := {"label": values}):
            return False
        return nw.from_native(frames.build(columns, "cudf")["label"], series_only=True)

    def column(self, positions: Array) -> Any:
        if self._values is None:
            self._values = self._uploaded(positions)
        if self._values is False:
            return self.original.column(arrays.to_host(positions))
        take = series.take if isinstance(self._values, nw.Series) else arrays.gather
        return take(self._values, positions)


class _GpuAttributes(Relocated):
    def __init__(self, original: Attributes, kept: Callable[[Hashable, Array], Array]) -> None:
        super().__init__(original, np.empty(0))
        self._kept = kept

    def numbers(self, name: Hashable) -> Numbers:
        values, missing, is_time = self.original.numbers(name)
        return Numbers(
            self._kept(("values", name), values), self._kept(("missing", name), missing), is_time
        )


def gpu_copy(graph: GraphData, home: Array) -> GraphData:
    """Return a host graph on the GPU of `home`, if that has room; otherwise `graph` itself."""
    if arrays.on_host(home) or not arrays.on_host(graph.csr.offsets):
        return graph
    held, csr, place = held_arrays(graph), graph.csr, f"cuda:{home.device.id}"
    last = "targets" if csr.edges is None else "edges"
    is_new = held.get(Key(place, id(csr), last)) is None
    if is_new and gpus()[home.device.id].free_bytes() < _ARC_BYTES * csr.arc_count:
        return graph

    def kept(owner: object, what: Hashable, array: Array) -> Array:
        if array is None:
            return None
        found = held.get(key := Key(place, id(owner), what))
        return held.keep(key, arrays.beside(array, home) if found is None else found)

    labels = graph.labels
    if not (isinstance(labels, IntegerLabels) and labels.values is None):
        labels = graph.shared(("labels", place), lambda: _GpuLabels(graph.labels))
    return dataclasses.replace(
        graph,
        csr=Csr(*(kept(csr, name, getattr(csr, name)) for name in ("offsets", "targets", "edges"))),
        labels=labels,
        edge_data=_GpuAttributes(graph.edge_data, functools.partial(kept, graph.edge_data)),
    )
