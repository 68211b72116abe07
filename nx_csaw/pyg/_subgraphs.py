"""What the loaders of GraphSAINT, ShaDow and HGT share: their passes, and their inputs' checks."""

import contextlib
from abc import abstractmethod
from collections.abc import Iterator
from typing import Any

import numpy as np
import torch

from nx_csaw._checks import Seed, downloaded
from nx_csaw._graph.arrays import Array
from nx_csaw._learn.read_ahead import batches_in_order
from nx_csaw._settings import Settings

from ._converted import Converted
from ._draws import key_of
from ._passes import Indices, Seeded, keyed


def checked_nodes(name: str, given: Any, size: int) -> Array:
    """Return some nodes, or those of a mask, as a new int64 array. Raise if any is not a node."""
    nodes = np.asarray(downloaded(given))
    if nodes.ndim != 1:
        raise ValueError(f"{name} must have one dimension, but has the shape {nodes.shape}")
    if nodes.dtype == bool:
        if len(nodes) != size:
            raise ValueError(f"{name} is a mask of {len(nodes):,} nodes, but there are {size:,}")
        return np.flatnonzero(nodes)
    if len(nodes) and nodes.dtype.kind not in "iu":
        raise TypeError(f"{name} must be integers or a mask, not {nodes.dtype}")
    if len(outside := nodes[(nodes < 0) | (nodes >= size)]):
        raise ValueError(f"{name} has the node {outside[0]}, but there are {size:,} nodes")
    return nodes.astype(np.int64)


def level_of(name: str, value: Any, nodes: int, edges: int) -> str | None:
    """Return "node" or "edge" if an attribute has a row for each, and otherwise None."""
    if not torch.is_tensor(value) or not value.dim():
        return None
    if value.size(0) == edges and (edges != nodes or "edge" in name):
        return "edge"
    return "node" if value.size(0) == nodes else None


def rows_of(value: Any, rows: Array) -> Any:
    """Return some rows of a tensor, on its device."""
    return value.index_select(0, torch.from_numpy(rows).to(value.device))


class SeededLoader(Seeded):
    """A loader that PyG builds directly on ``DataLoader``."""

    def _take_options(self, seed: Seed, options: dict[str, Any]) -> None:
        """Begin the passes, and drop two options that Lightning gives when it rebuilds a loader."""
        options.pop("dataset", None)
        options.pop("collate_fn", None)
        if options.get("batch_size", 1) is None and options.get("batch_sampler") is None:
            raise ValueError(f"{type(self).__name__} makes batches, so batch_size cannot be None")
        self._begin_passes(key_of(seed), options)


class Subgraphs(SeededLoader):
    """A loader whose threads may draw its samples ahead of the consumer, who adds the features."""

    @abstractmethod
    def _converted(self) -> Converted:
        """Return the holder of the graph."""

    @abstractmethod
    def _draw(self, indices: Any) -> Any:
        """Return the sample for a batch of indices, without features."""

    @abstractmethod
    def _size(self, sample: Any) -> int:
        """Return the nodes and edges of a sample, which tell whether threads will pay."""

    def _is_subclassed(self) -> bool:
        """Return whether drawing may run a user's code, which must stay on its own thread."""
        return not type(self).__module__.startswith("nx_csaw.")

    def _warm_up(self) -> None:
        """Draw once now, so that forked workers inherit the kernels."""
        self._let_keys_through()
        if len(vars(self)["dataset"]) and not self._is_subclassed():
            with keyed(0):
                self._draw([0])

    def _with_samples(self, batches: Iterator[Indices]) -> Iterator[Indices]:
        if self._is_subclassed():
            return batches

        def drawn(indices: Indices, settings: Settings) -> Indices:
            with keyed(indices.key, settings):
                indices.sample = self._draw(indices)
            return indices

        holder = self._converted()
        place = holder._graph, holder._current_settings()
        return batches_in_order(drawn, batches, lambda made: self._size(made.sample), *place)

    def _sample_of(self, indices: Any) -> Any:
        """Return the sample that a thread has drawn for some indices, or else draw it."""
        if (sample := getattr(indices, "sample", None)) is not None:
            return sample
        with keyed(indices.key) if isinstance(indices, Indices) else contextlib.nullcontext():
            return self._draw(indices)
