"""The transform and the dropout of PyG that take random walks."""

from typing import Any

import numpy as np
import torch
from torch_geometric import transforms as pyg

from nx_csaw import _checks, _settings
from nx_csaw._checks import Seed
from nx_csaw._graph.arrays import Array
from nx_csaw._graph.csr import Csr
from nx_csaw._jobs.egos import EgoSampler
from nx_csaw._jobs.host_draws import draws, unit
from nx_csaw._learn.read_ahead import for_this_process

from ._converted import Stamped, edges_of, graph_of, read_edges
from ._draws import Keyed, key_here, key_of, walks_from


def _walks(rows: Csr, starts: Array, steps: int, rng_key: int) -> Array:
    settings = for_this_process(_settings.current().quiet())
    return walks_from(graph_of(rows), starts, steps, rng_key, settings)


class RootedRWSubgraph(Stamped, Keyed, pyg.RootedRWSubgraph):  # type: ignore[misc]
    """PyG's ``RootedRWSubgraph``: for each node, the subgraph on `repeat` walks from it.

    Its memory follows the size of the result, where PyG's grows with nodes times edges.

    Parameters
    ----------
    seed : int, random.Random, numpy.random.RandomState, numpy.random.Generator or None
        Decides the walks, which are new in each call. By default, ``torch.manual_seed`` does.
    """

    def __init__(self, walk_length: int, repeat: int = 1, *, seed: Seed = None) -> None:
        super().__init__(
            _checks.count("walk_length", walk_length), _checks.count("repeat", repeat, 1)
        )
        self._key = key_of(seed)

    def extract(self, data: Any) -> tuple[Any, ...]:
        """Return ``sub_edge_index``, ``n_id``, ``e_id``, ``n_sub_batch`` and ``e_sub_batch``."""
        given = edges_of(data, type(self).__name__)
        rows = read_edges(given, data.num_nodes).rows_by_type(backwards=False)
        roots = np.arange(rows.node_count).repeat(self.repeat)
        walks = _walks(rows, roots, self.walk_length, self._own_key())
        egos = EgoSampler(rows).induce(np.unique(roots[:, None] << 32 | walks), rows.node_count)
        edges, owners = rows.edges_of(egos.arcs, np.int64), egos.egos[egos.edge_index[0]]
        order = np.lexsort([edges, owners])
        edge_index = torch.from_numpy(egos.edge_index[::-1].take(order, axis=1)).to(given)
        rest = egos.nodes, edges[order], egos.egos, owners[order]
        return edge_index, *(torch.from_numpy(array).to(given.device) for array in rest)


def dropout_path(
    edge_index: Any,
    p: float = 0.2,
    walks_per_node: int = 1,
    walk_length: int = 3,
    num_nodes: int | None = None,
    is_sorted: bool = False,
    training: bool = True,
    *,
    seed: Seed = None,
) -> tuple[Any, Any]:
    """PyG's ``dropout_path``: return the edges that no walk took, and a mask of them.

    Each edge has the chance `p` of starting `walks_per_node` walks at its source. A step drops all
    parallel edges between its two nodes. `is_sorted` makes no difference.

    Parameters
    ----------
    seed : int, random.Random, numpy.random.RandomState, numpy.random.Generator or None
        An integer drops the same edges in each call, and a generator new ones. By default,
        ``torch.manual_seed`` governs the draws.
    """
    p, steps = _checks.probability("p", p), _checks.count("walk_length", walk_length)
    repeats = _checks.count("walks_per_node", walks_per_node)
    if not training or p == 0:
        return edge_index, torch.ones(
            edge_index.size(1), dtype=torch.bool, device=edge_index.device
        )
    source, rng_key = read_edges(edge_index, num_nodes), key_here(key_of(seed))
    src, dst = (end.astype(np.int64) for end in source.ends[None])
    starts = src[unit(draws(rng_key, 0, len(src))) < p].repeat(repeats)
    walks = _walks(source.rows_by_type(backwards=False), starts, steps, rng_key).astype(np.int64)
    taken = torch.from_numpy(walks[:, :-1] << 32 | walks[:, 1:])
    kept = torch.isin(torch.from_numpy(src << 32 | dst), taken, invert=True).to(edge_index.device)
    return edge_index[:, kept], kept
