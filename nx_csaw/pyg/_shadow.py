"""`ShaDowKHopSampler` (Zeng et al., NeurIPS 2021): a small subgraph of its own for each root."""

import copy
import functools
from typing import Any

import numpy as np
import torch
from torch.utils.data import DataLoader
from torch_geometric import loader as pyg
from torch_geometric.data import Batch, Data

from nx_csaw import _checks
from nx_csaw._checks import Seed
from nx_csaw._convert.from_pyg import Source
from nx_csaw._graph.arrays import Array
from nx_csaw._graph.csr import Csr
from nx_csaw._jobs.egos import EgoBatch, EgoSampler

from ._converted import Converted, edges_of, read_edges
from ._draws import Keyed
from ._passes import Indices
from ._subgraphs import Subgraphs, checked_nodes, level_of, rows_of

_NOT_COPIED = ("edge_index", "adj_t", "num_nodes", "batch", "ptr")


def _like(adj_t: Any, edge_index: Any, edges: Array, size: int) -> Any:
    """Return some entries of `adj_t`, given by row and column in order, in a matrix of its kind."""
    if not torch.is_tensor(adj_t):  # torch-sparse's
        values = adj_t.storage.value()
        values = None if values is None else rows_of(values, edges).cpu()
        return type(adj_t)(edge_index[0], None, edge_index[1], values, (size, size), is_sorted=True)
    values = rows_of(adj_t.to_sparse().coalesce().values(), edges).cpu()
    shape = size, size, *values.shape[1:]
    matrix = torch.sparse_coo_tensor(edge_index, values, shape, check_invariants=False)
    return matrix.coalesce().to_sparse(layout=adj_t.layout)


class ShaDowKHopSampler(Converted, Keyed, Subgraphs, pyg.ShaDowKHopSampler):  # type: ignore[misc]
    """PyG's ``ShaDowKHopSampler``, with the same arguments and the same fields in a batch.

    In each of `depth` hops, every pick of the hop before picks `num_neighbors` of the edges that
    lead into it, or all if it has no more. With ``num_neighbors=-1`` it always picks all. Each root
    gets its own copy of the nodes that it reached, with every edge among them.

    Parameters
    ----------
    seed : int, random.Random, numpy.random.RandomState, numpy.random.Generator or None
        Decides the order and the samples of every pass, for any number of workers. By default,
        ``torch.manual_seed`` does.
    """

    def __init__(
        self,
        data: Any,
        depth: int,
        num_neighbors: int,
        node_idx: Any = None,
        replace: bool = False,
        *,
        seed: Seed = None,
        **kwargs: Any,
    ) -> None:
        self.is_sparse_tensor = (
            isinstance(data, Data) and "adj_t" in data and data.edge_index is None
        )
        if not self.is_sparse_tensor:
            edges_of(data, type(self).__name__)
        self.data, self.depth = copy.copy(data), _checks.count("depth", depth)
        self.num_neighbors = _checks.count("num_neighbors", num_neighbors, -1)
        self.replace = _checks.flag("replace", replace)
        self._convert()
        size = len(self._graph)
        roots = np.arange(size) if node_idx is None else checked_nodes("node_idx", node_idx, size)
        self.node_idx = torch.from_numpy(roots)
        self._take_options(seed, kwargs)
        self._key = self._passes["key"]
        # PyG's own constructor needs torch-sparse.
        DataLoader.__init__(self, range(len(roots)), collate_fn=self.collate_fn, **kwargs)
        self._warm_up()

    def _rows(self) -> Csr:
        data = self.data
        source = (
            Source(data) if self.is_sparse_tensor else read_edges(data.edge_index, data.num_nodes)
        )
        source.to_host()
        return source.rows_by_type(backwards=True)

    def _converted(self) -> Converted:
        return self

    def _size(self, sample: Any) -> int:
        return len(sample[0].nodes) + len(sample[0].arcs)

    def _draw(self, indices: Any) -> tuple[EgoBatch, Array]:
        return self._around(self.node_idx.numpy()[indices])

    def _around(self, roots: Array) -> tuple[EgoBatch, Array]:
        """Return the subgraphs of some roots, and the place of each root among their nodes."""
        sampler = self._borrow(lambda: EgoSampler(self._graph.csr))
        fanout = _checks.ENDLESS if self.num_neighbors < 0 else self.num_neighbors
        members = sampler.sample(roots, self.depth, fanout, self.replace, self._next_key())
        egos = sampler.induce(members, len(roots), reverse=not self.is_sparse_tensor)
        self._idle.append(sampler)
        return egos, np.searchsorted(members, np.arange(len(roots)) << 32 | roots)

    def collate_fn(self, indices: Any) -> Any:
        if not isinstance(indices, Indices):
            return self.__collate__(indices)
        roots = Indices(self.node_idx.numpy()[indices].tolist())
        roots.sample = self._sample_of(indices)
        return self.__collate__(roots)

    def __collate__(self, n_id: Any) -> Any:
        """Return the batch of some roots. It has PyG's name, which subclasses extend."""
        sample, size = getattr(n_id, "sample", None), len(self._graph)
        egos, roots = sample or self._around(checked_nodes("n_id", n_id, size))
        batch = Batch(batch=torch.from_numpy(egos.egos), ptr=torch.from_numpy(egos.bounds))
        batch.root_n_id, edge_index = torch.from_numpy(roots), torch.from_numpy(egos.edge_index)
        edges = functools.cache(lambda: self._graph.csr.edges_of(egos.arcs))
        if self.is_sparse_tensor:
            batch.adj_t = _like(self.data.adj_t, edge_index, edges(), len(egos.nodes))
        else:
            batch.edge_index = edge_index.to(self.data.edge_index.dtype)
        for name, value in self.data:
            if name not in _NOT_COPIED:
                level = level_of(name, value, size, self._graph.edge_count)
                if level == "node":
                    value = rows_of(value, egos.nodes[roots] if name == "y" else egos.nodes)
                batch[name] = rows_of(value, edges()) if level == "edge" else value
        return batch
