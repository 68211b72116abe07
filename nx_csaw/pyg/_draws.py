"""Random keys and walks for the samplers that may be called outside any loader of ours."""

import numpy as np
import torch

from nx_csaw import _checks
from nx_csaw._algorithms.node2vec import node2vec_walks
from nx_csaw._algorithms.request import request_of
from nx_csaw._checks import Seed
from nx_csaw._graph.arrays import Array, to_host
from nx_csaw._graph.data import GraphData
from nx_csaw._graph.labels import Positions
from nx_csaw._settings import Settings

from ._passes import BATCH, torch_key


def key_of(seed: Seed) -> int | None:
    """Return the key of a user's seed, or None if ``torch.manual_seed`` is to govern."""
    return None if seed is None else _checks.seed_key(seed)


def key_here(rng_key: int | None, call: int = 0) -> int:
    """Return a key for one call, which differs between ranks and between a loader's workers.

    A worker is a fresh copy in each pass, so its calls are told apart by its seed, which is new.
    """
    distributed, worker = torch.distributed, torch.utils.data.get_worker_info()
    rank = (
        distributed.get_rank() if distributed.is_available() and distributed.is_initialized() else 0
    )
    if rng_key is None:
        return _checks.subkey(torch_key(), rank)
    return _checks.subkey(rng_key, call, rank, worker.seed if worker else -1)


class Keyed:
    """Gives each call of a sampler or a transform a new random key."""

    _key: int | None = None
    _calls = 0

    def _own_key(self) -> int:
        self._calls += 1
        return key_here(self._key, self._calls)

    def _next_key(self) -> int:
        """Return a key of the batch that a loader of ours is making, or else `_own_key`."""
        batch = BATCH.get()
        return next(batch.keys) if batch else self._own_key()


def walks_from(
    graph: GraphData,
    starts: Array,
    steps: int,
    rng_key: int,
    settings: Settings,
    p: float = 1.0,
    q: float = 1.0,
) -> Array:
    """Return a row of int32 nodes for each start. As in pyg-lib, a walk stays at a dead end."""
    request = request_of(
        node2vec_walks, graph, Positions(starts), length=steps, p=p, q=q, seed=rng_key
    )
    walks = request.run(settings)
    nodes = to_host(walks.nodes)
    if len(ended := np.flatnonzero(nodes[:, -1] < 0)):
        last = nodes[ended, to_host(walks.lengths)[ended]]
        nodes[ended] = np.where(nodes[ended] < 0, last[:, None], nodes[ended])
    return nodes
