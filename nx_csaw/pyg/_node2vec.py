"""`Node2Vec`: PyG's model on our walks, which take any p and q."""

from typing import Any

import numpy as np
import torch
from torch.utils.data import DataLoader
from torch_geometric import nn as pyg

from nx_csaw import _checks
from nx_csaw._checks import Seed
from nx_csaw._graph.arrays import Array
from nx_csaw._graph.csr import Csr
from nx_csaw._jobs.host_draws import below, draws

from ._converted import Converted, Stamped, read_edges
from ._draws import Keyed, key_of, walks_from
from ._passes import Indices, keyed
from ._subgraphs import SeededLoader, checked_nodes


def _windows(walks: Array, size: int, batch: Any) -> Any:
    """Return every run of `size` nodes: each walk's first, then each walk's second, and so on."""
    walks = walks.astype(np.int32 if batch.dtype == torch.int32 else np.int64, copy=False)
    count, length = walks.shape
    # With a whole window as one element, NumPy copies it at once and not node by node.
    window, shape = np.dtype((np.void, size * walks.itemsize)), (length - size + 1, count)
    runs = np.ndarray(shape, window, walks, strides=(walks.itemsize, length * walks.itemsize))
    return torch.from_numpy(runs.copy().view(walks.dtype).reshape(-1, size)).to(batch.device)


class WalkLoader(Stamped, SeededLoader, DataLoader):  # type: ignore[misc]
    """The loader of a `Node2Vec`, whose batches are pairs of positive and negative samples."""

    def __init__(self, model: "Node2Vec", seed: Seed, **kwargs: Any) -> None:
        self.model = model
        self._take_options(seed, kwargs)
        super().__init__(range(model.num_nodes), collate_fn=self.collate_fn, **kwargs)
        self._let_keys_through()

    def collate_fn(self, indices: Any) -> Any:
        if not isinstance(indices, Indices):
            return self.model.sample(indices)
        with keyed(indices.key):
            return self.model.sample(indices)


class Node2Vec(Converted, Keyed, pyg.Node2Vec):  # type: ignore[misc]
    """PyG's ``Node2Vec``, with the same arguments and samples, and with any `p` and `q`.

    Having come from t to v, a walk gives the edge v→x the weight 1/p if x is t, 1 if the edge t→x
    exists, and 1/q otherwise. A walk that reaches a node with no way on stays there.

    Parameters
    ----------
    seed : int, random.Random, numpy.random.RandomState, numpy.random.Generator or None
        Decides the walks, the negative samples and the order of each `loader`. By default,
        ``torch.manual_seed`` does. The first embedding always comes from PyTorch's generator.
    """

    def __init__(
        self,
        edge_index: Any,
        embedding_dim: int,
        walk_length: int,
        context_size: int,
        walks_per_node: int = 1,
        p: float = 1.0,
        q: float = 1.0,
        num_negative_samples: int = 1,
        num_nodes: int | None = None,
        sparse: bool = False,
        *,
        seed: Seed = None,
    ) -> None:
        torch.nn.Module.__init__(self)  # PyG's own constructor insists on pyg-lib
        self.embedding_dim = _checks.count("embedding_dim", embedding_dim, 1)
        self.context_size = _checks.count("context_size", context_size, 2)
        self.walk_length = _checks.count("walk_length", walk_length, 2) - 1  # in steps, as in PyG
        if walk_length < context_size:
            raise ValueError(
                f"context_size is {context_size}, but a walk has only {walk_length} nodes"
            )
        self.walks_per_node = _checks.count("walks_per_node", walks_per_node, 1)
        self.num_negative_samples = _checks.count("num_negative_samples", num_negative_samples, 1)
        self.p, self.q, self.EPS = _checks.positive("p", p), _checks.positive("q", q), 1e-15
        self._key, self._loaders = key_of(seed), 0
        rows = read_edges(edge_index, num_nodes).rows_by_type(backwards=False)
        self.num_nodes = rows.node_count
        self.rowptr, self.col = torch.tensor(rows.offsets), torch.tensor(rows.targets).long()
        self._convert()
        self.embedding = torch.nn.Embedding(self.num_nodes, embedding_dim, sparse=sparse)
        self.reset_parameters()
        self._walks(np.arange(min(self.num_nodes, 1)), 0)  # forked workers inherit the kernel

    def _rows(self) -> Csr:
        return Csr(self.rowptr.numpy(force=True), self.col.int().numpy(force=True))

    def _walks(self, starts: Array, rng_key: int) -> Array:
        settings = self._current_settings()
        return walks_from(self._graph, starts, self.walk_length, rng_key, settings, self.p, self.q)

    def loader(self, **kwargs: Any) -> Any:
        """Return a ``DataLoader`` of `sample` over all nodes. Each pass gives new samples."""
        self._loaders += 1
        seed = None if self._key is None else _checks.subkey(self._key, "loader", self._loaders)
        return WalkLoader(self, seed, **kwargs)

    def pos_sample(self, batch: Any) -> Any:
        """Return the windows of `walks_per_node` walks from each node of a tensor."""
        starts = np.tile(checked_nodes("batch", batch, self.num_nodes), self.walks_per_node)
        return _windows(self._walks(starts, self._next_key()), self.context_size, batch)

    def neg_sample(self, batch: Any) -> Any:
        """Return the windows of sequences that begin at the nodes, and go on at random."""
        repeats = self.walks_per_node * self.num_negative_samples
        starts = np.tile(checked_nodes("batch", batch, self.num_nodes), repeats)
        bits = draws(self._next_key(), 0, len(starts) * (self.walk_length + 1))
        sequences = below(bits, self.num_nodes).reshape(len(starts), self.walk_length + 1)
        sequences[:, 0] = starts
        return _windows(sequences, self.context_size, batch)

    def sample(self, batch: Any) -> tuple[Any, Any]:
        """Return `pos_sample` and `neg_sample` for a tensor or a list of nodes."""
        nodes = torch.as_tensor(batch)
        return self.pos_sample(nodes), self.neg_sample(nodes)
