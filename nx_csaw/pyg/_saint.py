"""GraphSAINT's three loaders (Zeng et al., ICLR 2020), by the distributions that PyG gives them."""

import functools
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch.utils.data import DataLoader
from torch_geometric import loader as pyg

from nx_csaw import _checks
from nx_csaw._checks import Seed
from nx_csaw._graph import arrays
from nx_csaw._graph.arrays import Array
from nx_csaw._graph.csr import Csr
from nx_csaw._graph.induced import induced_rows
from nx_csaw._jobs.host_draws import below, draws, in_proportion
from nx_csaw._learn.read_ahead import batches_in_order
from nx_csaw._progress import progress_bar
from nx_csaw._settings import Settings

from ._converted import Converted, edges_of, read_edges
from ._draws import Keyed, walks_from
from ._passes import keyed, torch_key
from ._subgraphs import Subgraphs, level_of, rows_of

_UNSEEN, _LARGEST_EDGE_NORM = 0.1, 1e4  # PyG's stand-in for what no trial has seen, and its limit


class _Saint(Converted, Keyed, Subgraphs):
    """All but the choice of a batch's nodes. That is `_sample_nodes`, as in PyG."""

    _filename: str
    _sample_nodes: Any

    def __init__(
        self,
        data: Any,
        batch_size: int,
        num_steps: int = 1,
        sample_coverage: int = 0,
        save_dir: str | None = None,
        log: bool = True,
        *,
        seed: Seed = None,
        **kwargs: Any,
    ) -> None:
        edges_of(data, type(self).__name__)
        if taken := [name for name in ("node_norm", "edge_norm") if name in data]:
            raise ValueError(f"the graph has {taken[0]!r} already, which is set in each batch")
        self._batch_size = _checks.count("batch_size", batch_size, 1)
        self.num_steps = _checks.count("num_steps", num_steps, 1)
        self.sample_coverage = _checks.count("sample_coverage", sample_coverage)
        self.data, self.save_dir, self.log = data, save_dir, log
        self._convert()
        self.N, self.E = len(self._graph), self._graph.edge_count
        self._check_graph()
        self._take_options(seed, kwargs)
        self._key = self._passes["key"]
        # PyG's own constructor needs torch-sparse.
        DataLoader.__init__(self, range(num_steps), 1, collate_fn=self.collate_fn, **kwargs)
        self._warm_up()
        if sample_coverage:
            self.node_norm, self.edge_norm = self._saved_norms()

    def _check_graph(self) -> None:
        if not self.E:
            raise ValueError(f"{type(self).__name__} draws edges, but the graph has none")

    def _rows(self) -> Csr:
        return read_edges(self.data.edge_index, self.data.num_nodes).rows_by_type(backwards=False)

    def _converted(self) -> Converted:
        return self

    def _draw(self, indices: Any) -> Any:
        return self[indices[0]]

    def _size(self, sample: Any) -> int:
        return len(sample[0]) + len(sample[1][1])

    def __getitem__(self, idx: int) -> Any:
        """Return ``nodes, (edge_index, arcs)``, where PyG has a ``SparseTensor`` for the edges."""
        drawn = np.sort(_checks.downloaded(self._sample_nodes(self._batch_size)), axis=None)
        nodes = drawn[np.diff(drawn, prepend=-1) != 0].astype(np.int64)
        offsets, targets, arcs = induced_rows(self._graph.csr, nodes)
        edge_index = np.empty((2, len(arcs)), np.int64)
        edge_index[0], edge_index[1] = arrays.spread(np.arange(len(nodes)), offsets), targets
        return torch.from_numpy(nodes), (torch.from_numpy(edge_index), arcs)

    def collate_fn(self, indices: Any) -> Any:
        return self._collate([self._sample_of(indices)])

    def _collate(self, data_list: list[Any]) -> Any:
        ((nodes, (edge_index, arcs)),), batch = data_list, type(self.data)()
        batch.num_nodes, batch.edge_index = len(nodes), edge_index.to(self.data.edge_index)
        edges = functools.cache(lambda: self._graph.csr.edges_of(arcs))
        for name, value in self.data:
            if name not in ("edge_index", "num_nodes"):
                if level := level_of(name, value, self.N, self.E):
                    value = rows_of(value, nodes.numpy() if level == "node" else edges())
                batch[name] = value
        if self.sample_coverage:
            batch.node_norm = rows_of(self.node_norm, nodes.numpy())
            batch.edge_norm = rows_of(self.edge_norm, edges())
        return batch

    def _saved_norms(self) -> tuple[Any, Any]:
        """Return the factors from `save_dir` if they are there. If not, count and save them."""
        if self.save_dir is None:
            return self._compute_norm()
        path = Path(self.save_dir, self._filename)
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            torch.save(norms := self._compute_norm(), path)
            return norms
        of_nodes, of_edges = torch.load(path, weights_only=True)
        if (len(of_nodes), len(of_edges)) != (self.N, self.E):
            raise ValueError(f"{path} was made for another graph. Delete it, or change save_dir")
        return of_nodes, of_edges

    def _count_trials(self) -> tuple[int, Array, Array]:
        """Return the number of trial batches, and how many of them held each node and each arc.

        Whole passes are drawn until they hold `sample_coverage` times the graph's nodes.
        """
        rng_key = torch_key() if self._key is None else self._key  # the same on every rank

        def trial(number: int, settings: Settings) -> Any:
            with keyed(_checks.subkey(rng_key, "trial", number), settings):
                return self[number % self.num_steps]

        wanted, settings = self.N * self.sample_coverage, self._current_settings()
        numbers = range(wanted + self.num_steps)
        if self._is_subclassed():
            samples: Any = (trial(number, settings) for number in numbers)
        else:
            samples = batches_in_order(trial, numbers, self._size, self._graph, settings)
        of_nodes, of_arcs, trials = np.zeros(self.N, np.int32), np.zeros(self.E, np.int32), 0
        with progress_bar(self.log, wanted, "node") as progress:
            for nodes, (_, arcs) in samples:
                of_nodes[nodes.numpy()] += 1
                of_arcs[arcs] += 1
                if progress:
                    progress(max(min(len(nodes), wanted), 0))
                trials, wanted = trials + 1, wanted - len(nodes)
                if wanted <= 0 and trials % self.num_steps == 0:
                    break
        return trials, of_nodes, of_arcs

    def _compute_norm(self) -> tuple[Any, Any]:
        """Return PyG's factors for the nodes and the edges. An edge's depends on its source."""
        (trials, of_nodes, of_arcs), rows = self._count_trials(), self._graph.csr
        of_sources, edge_norm = arrays.spread(of_nodes, rows.offsets), np.empty(self.E, np.float32)
        with np.errstate(divide="ignore", invalid="ignore"):
            ratios = np.minimum(
                np.divide(of_sources, of_arcs, dtype=np.float32), _LARGEST_EDGE_NORM
            )
        edge_norm[rows.edges] = np.where(of_sources, ratios, np.float32(_UNSEEN))
        node_norm = trials / self.N / np.maximum(of_nodes, _UNSEEN)
        return torch.from_numpy(node_norm).float(), torch.from_numpy(edge_norm)


class GraphSAINTNodeSampler(_Saint, pyg.GraphSAINTNodeSampler):  # type: ignore[misc]
    """PyG's ``GraphSAINTNodeSampler``, with the same arguments and the same fields in a batch.

    A batch is the subgraph on `batch_size` nodes, drawn with replacement and in proportion to
    their out-degrees.

    Parameters
    ----------
    seed : int, random.Random, numpy.random.RandomState, numpy.random.Generator or None
        Decides every pass, for any number of workers, and the factors of `sample_coverage`. By
        default, ``torch.manual_seed`` does.
    """

    def _sample_nodes(self, batch_size: int) -> Any:
        arcs = np.sort(below(draws(self._next_key(), 0, batch_size), self.E))
        return torch.from_numpy(self._graph.csr.sources(arcs)).long()


class GraphSAINTEdgeSampler(_Saint, pyg.GraphSAINTEdgeSampler):  # type: ignore[misc]
    """PyG's ``GraphSAINTEdgeSampler``, with the same arguments and the same fields in a batch.

    A batch is the subgraph on the endpoints of `batch_size` edges, drawn with replacement. As in
    PyG, an edge's weight is its source's in-degree plus its target's out-degree, which favours
    hubs. The paper and `SaintBatches` add the inverses of the degrees instead.

    Parameters
    ----------
    seed
        As in `GraphSAINTNodeSampler`.
    """

    def _running_weights(self) -> Array:
        rows = self._graph.csr
        weights = arrays.spread(np.bincount(rows.targets, minlength=self.N), rows.offsets)
        weights += np.diff(rows.offsets)[rows.targets]
        return np.cumsum(weights if weights.any() else weights + 1, dtype=np.float64)

    def _sample_nodes(self, batch_size: int) -> Any:
        rows, running = self._graph.csr, self._graph.cached("weights", self._running_weights)
        arcs = in_proportion(np.sort(draws(self._next_key(), 0, batch_size)), running)
        return torch.from_numpy(np.stack([rows.targets[arcs], rows.sources(arcs)], 1)).long()


class GraphSAINTRandomWalkSampler(_Saint, pyg.GraphSAINTRandomWalkSampler):  # type: ignore[misc]
    """PyG's ``GraphSAINTRandomWalkSampler``, with the same arguments and fields in a batch.

    A batch is the subgraph on `batch_size` walks of `walk_length` steps from uniform roots. A walk
    that reaches a node with no way on stays there.

    Parameters
    ----------
    seed
        As in `GraphSAINTNodeSampler`.
    """

    def __init__(
        self,
        data: Any,
        batch_size: int,
        walk_length: int,
        num_steps: int = 1,
        sample_coverage: int = 0,
        save_dir: str | None = None,
        log: bool = True,
        *,
        seed: Seed = None,
        **kwargs: Any,
    ) -> None:
        self.walk_length = _checks.count("walk_length", walk_length)
        shared = num_steps, sample_coverage, save_dir, log
        super().__init__(data, batch_size, *shared, seed=seed, **kwargs)

    def _check_graph(self) -> None:
        if not self.N:
            raise ValueError(f"{type(self).__name__} draws nodes, but the graph has none")

    def _sample_nodes(self, batch_size: int) -> Any:
        roots, settings = (
            below(draws(self._next_key(), 0, batch_size), self.N),
            self._current_settings(),
        )
        walks = walks_from(self._graph, roots, self.walk_length, self._next_key(), settings)
        return torch.from_numpy(walks.ravel()).long()
