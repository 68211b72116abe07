"""Cluster-GCN's dataset and loader (Chiang et al., KDD 2019), on the METIS of ``pymetis``."""

from typing import Any

import numpy as np
import torch
from torch_geometric import loader as pyg

from nx_csaw import _checks
from nx_csaw._checks import Seed
from nx_csaw._graph import arrays
from nx_csaw._graph.arrays import Array

from ._converted import Stamped, edges_of, read_edges
from ._draws import key_of
from ._subgraphs import SeededLoader


def _simple_rows(edge_index: Any, size: int) -> tuple[Array, Array]:
    """Return the rows that METIS requires: each edge once in each direction, and no self-loops."""
    ends = edge_index.numpy(force=True).astype(np.int64)
    src, dst = ends[:, ends[0] != ends[1]]
    pairs = np.sort(np.concatenate([src << 32 | dst, dst << 32 | src]))
    pairs = pairs[np.diff(pairs, prepend=-1) != 0]
    return arrays.running_total(np.bincount(pairs >> 32, minlength=size)), pairs & (2**32 - 1)


class ClusterData(Stamped, pyg.ClusterData):  # type: ignore[misc]
    """PyG's ``ClusterData``, with the same arguments, parts and saved files. It needs ``pymetis``.

    METIS sees the edges without their direction, repeats and self-loops. The parts keep them all.

    Parameters
    ----------
    seed : int, random.Random, numpy.random.RandomState, numpy.random.Generator or None
        Decides METIS's random choices, alike on every rank. By default they are those of METIS's
        own fixed seed, as in PyG.
    """

    def __init__(
        self,
        data: Any,
        num_parts: int,
        recursive: bool = False,
        save_dir: str | None = None,
        filename: str | None = None,
        log: bool = True,
        keep_inter_cluster_edges: bool = False,
        sparse_format: str = "csr",
        *,
        seed: Seed = None,
    ) -> None:
        edge_index = edges_of(data, type(self).__name__)
        size = read_edges(edge_index, data.num_nodes).sizes[None]
        if (num_parts := _checks.count("num_parts", num_parts, 1)) > size:
            raise ValueError(f"num_parts is {num_parts:,}, but there are only {size:,} nodes")
        _checks.one_of("sparse_format", sparse_format, ("csr", "csc"))
        self._key, self._dtype = key_of(seed), edge_index.dtype
        options = save_dir, filename, log, keep_inter_cluster_edges, sparse_format
        super().__init__(data, num_parts, _checks.flag("recursive", recursive), *options)

    def _metis(self, edge_index: Any, num_nodes: int) -> Any:
        try:
            import pymetis
        except ImportError as error:
            raise ImportError(
                "ClusterData needs pymetis to split the graph. Run `pip install pymetis`, or "
                "install nx-csaw with its extra `cluster`"
            ) from error
        options = pymetis.Options(**({} if self._key is None else {"seed": self._key % 2**31}))
        rows = pymetis.CSRAdjacency(*_simple_rows(edge_index, num_nodes))
        _, parts = pymetis.part_graph(
            self.num_parts, rows, recursive=self.recursive, options=options
        )
        return torch.from_numpy(np.array(parts, np.int64)).to(edge_index.device)

    def _permute_data(self, data: Any, partition: Any) -> Any:
        """A partition that does not fit has come from a file in `save_dir`."""
        found = len(partition.node_perm), len(partition.edge_perm), partition.sparse_format
        if found != (data.num_nodes, data.edge_index.size(1), self.sparse_format):
            raise ValueError(
                "the partition in save_dir was made for another graph or sparse_format. Delete it, "
                "or change save_dir or filename"
            )
        return super()._permute_data(data, partition)

    def __getitem__(self, idx: int) -> Any:
        part = super().__getitem__(_checks.place(idx, len(self), "part"))
        part.edge_index = part.edge_index.to(self._dtype)
        return part


class ClusterLoader(Stamped, SeededLoader, pyg.ClusterLoader):  # type: ignore[misc]
    """PyG's ``ClusterLoader``: a batch is the subgraph on `batch_size` parts of a `ClusterData`.

    Parameters
    ----------
    seed : int, random.Random, numpy.random.RandomState, numpy.random.Generator or None
        Decides the order of every pass with ``shuffle=True``. By default, ``torch.manual_seed``
        does.
    """

    def __init__(self, cluster_data: Any, *, seed: Seed = None, **kwargs: Any) -> None:
        if not isinstance(cluster_data, pyg.ClusterData):
            raise TypeError(
                f"ClusterLoader takes a ClusterData, not a {type(cluster_data).__name__}. "
                "Make one by ClusterData(data, num_parts)"
            )
        self._take_options(seed, kwargs)
        super().__init__(cluster_data, **kwargs)
        self._let_keys_through()

    def _collate(self, batch: Any) -> Any:
        joined = super()._collate(batch)
        joined.edge_index = joined.edge_index.to(getattr(self.cluster_data, "_dtype", torch.long))
        return joined
