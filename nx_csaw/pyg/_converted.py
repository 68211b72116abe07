"""What the samplers of walks and subgraphs share: reading PyG's edges, and their pickles."""

import dataclasses
import multiprocessing.context
import pickle
from abc import abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar, TypeVar, cast

import torch
from torch_geometric.data import Data

from nx_csaw import _checks, _settings
from nx_csaw._convert.from_pyg import Source
from nx_csaw._graph.attributes import ColumnAttributes
from nx_csaw._graph.csr import Csr
from nx_csaw._graph.data import GraphData
from nx_csaw._graph.labels import IntegerLabels
from nx_csaw._learn.read_ahead import for_this_process

from ._passes import BATCH

T = TypeVar("T")

_PICKLE_VERSION = 1


def edges_of(data: Any, taker: str) -> Any:
    """Return the ``edge_index`` of a homogeneous graph, or raise if it is no such graph."""
    if not isinstance(data, Data):
        raise TypeError(f"{taker} takes a homogeneous graph as a Data, not a {type(data).__name__}")
    if data.edge_index is None:
        raise ValueError(f"{taker} needs data.edge_index, which this graph does not have")
    return data.edge_index


def read_edges(edge_index: Any, num_nodes: int | None) -> Source:
    """Return some checked edges, on the host. By default the nodes end with the last one named."""
    if not torch.is_tensor(edge_index):
        raise TypeError(f"edge_index must be a tensor, not a {type(edge_index).__name__}")
    num_nodes = _checks.optional_count("num_nodes", num_nodes)
    if edge_index.layout != torch.strided or edge_index.dim() != 2:
        raise ValueError("edge_index must be integers in the shape (2, edges)")
    if num_nodes is None:
        num_nodes = int(edge_index.max()) + 1 if edge_index.numel() else 0
    return Source(Data(edge_index=edge_index.cpu(), num_nodes=num_nodes))


def graph_of(rows: Csr) -> GraphData:
    """Return the directed graph of some rows, without attributes."""
    sizes = rows.arc_count, rows.node_count
    empty = (ColumnAttributes(size, {}) for size in sizes)
    return GraphData(rows, True, sizes[0], IntegerLabels(sizes[1]), *empty)


class Stamped:
    """Pickles an object with a version, and without the attributes that are derived from others."""

    _DERIVED: ClassVar[tuple[str, ...]] = ()

    def __getstate__(self) -> dict[str, Any]:
        state: Any = super().__getstate__()
        kept = {name: value for name, value in state.items() if name not in self._DERIVED}
        return kept | {"_version": _PICKLE_VERSION}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state.pop("_version") > _PICKLE_VERSION:
            name = type(self).__name__
            raise pickle.UnpicklingError(f"this {name} is from a newer nx-csaw. Upgrade it")
        getattr(super(), "__setstate__", vars(self).update)(state)


class Converted(Stamped):
    """Holds a copy of the user's edges, and the settings from when that was made.

    A pickle leaves the copy out, and loading makes it again. A worker that is spawned gets it in
    shared memory instead.
    """

    _DERIVED: ClassVar[tuple[str, ...]] = ("_graph", "_shared", "_idle")

    @abstractmethod
    def _rows(self) -> Csr:
        """Return the user's edges as compressed rows on the host."""

    def _convert(self, rows: Csr | None = None) -> None:
        self._graph = graph_of(rows or self._rows())
        self._chosen = getattr(self, "_chosen", None) or _settings.current().quiet()
        self._shared: list[Any] = []
        self._idle: list[Any] = []  # the buffers that no thread is using

    def _borrow(self, make: Callable[[], T]) -> T:
        """Return buffers for this thread, which adds them to `_idle` again unless it fails."""
        try:
            return cast(T, self._idle.pop())
        except IndexError:
            return make()

    def _current_settings(self) -> _settings.Settings:
        batch = BATCH.get()
        return (batch and batch.settings) or for_this_process(self._chosen)

    def __getstate__(self) -> dict[str, Any]:
        chosen = dataclasses.replace(self._chosen, client=None)
        state = super().__getstate__() | {"_chosen": vars(chosen)}
        if multiprocessing.context.get_spawning_popen() is not None:
            rows = self._graph.csr
            parts = [part for part in (rows.offsets, rows.targets, rows.edges) if part is not None]
            state["_shared"] = self._shared = self._shared or list(map(torch.from_numpy, parts))
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        shared = [part.numpy() for part in state.pop("_shared", ())]
        super().__setstate__(state | {"_chosen": _settings.Settings(**state["_chosen"])})
        self._convert(Csr(*shared) if shared else None)
