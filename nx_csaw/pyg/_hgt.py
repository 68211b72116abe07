"""`HGTLoader` and its sampler (Hu et al., WWW 2020): so many nodes of each type in each hop."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import torch
from torch_geometric import loader as pyg
from torch_geometric.data import HeteroData
from torch_geometric.sampler import HGTSampler as PygSampler

from nx_csaw import _checks
from nx_csaw._checks import Seed
from nx_csaw._convert.from_pyg import Source
from nx_csaw._graph import arrays, csr
from nx_csaw._graph.arrays import Array
from nx_csaw._graph.data import GraphData
from nx_csaw._jobs.batch import BatchLayout
from nx_csaw._jobs.budgets import BudgetSampler

from ._converted import Converted, Stamped
from ._draws import Keyed, key_of
from ._features import attach, can_attach, update
from ._inputs import check_adjacency
from ._outputs import edge_count, sampler_output
from ._subgraphs import Subgraphs, checked_nodes


def _relations(source: Source) -> tuple[Array, int]:
    """Return each edge type's source type, target type and first row; and the number of rows."""
    codes = {kind: code for code, kind in enumerate(source.sizes)}
    firsts = arrays.running_total(np.array([source.sizes[k[2]] for k in source.ends], np.int64))
    table = [(codes[k[0]], codes[k[2]], i) for k, i in zip(source.ends, firsts, strict=False)]
    return np.array(table, np.int64).reshape(-1, 3), int(firsts[-1])


class HGTSampler(Converted, Keyed, PygSampler):  # type: ignore[misc]
    """PyG's ``HGTSampler``, for its ``NodeLoader`` or for `HGTLoader`, which describes the sample.

    It takes PyG's arguments, of which `is_sorted` and `share_memory` make no difference.

    Parameters
    ----------
    seed : int, random.Random, numpy.random.RandomState, numpy.random.Generator or None
        By default, ``torch.manual_seed`` governs the draws.
    """

    _DERIVED = (*Converted._DERIVED, "_source", "_wanted")
    perm = None  # edges keep their own numbers, so PyG has no order to undo

    def __init__(
        self,
        data: Any,
        num_samples: Any,
        is_sorted: bool = False,
        share_memory: bool = False,
        *,
        seed: Seed = None,
    ) -> None:
        if not isinstance(data, HeteroData):
            raise TypeError(
                f"HGT samples a HeteroData, not a {type(data).__name__}. "
                "A Data becomes one by data.to_heterogeneous()"
            )
        self._data, self._num_samples, self._key = data, num_samples, key_of(seed)
        self._convert()

    def _convert(self, graph: GraphData | None = None) -> None:
        self._source = Source(self._data)
        self._source.to_host()
        self.node_types, self.edge_types = list(self._source.sizes), list(self._source.ends)
        self.num_samples = self._num_samples
        super()._convert(graph)

    def _rows(self) -> csr.Csr:
        source = self._source
        relations, rows = _relations(source)
        parts = [
            (dst, src, int(first_row), source.first_node[kind[0]])
            for (kind, (src, dst)), first_row in zip(
                source.ends.items(), relations[:, 2], strict=True
            )
        ]
        if not parts:
            raise ValueError("HGT follows edges, but the graph has no edge types")
        return csr.build_by_type(max(rows, int(source.node_offsets[-1])), parts)

    @property
    def num_samples(self) -> Any:
        """For each node type, the nodes to draw in each hop. It can be set between passes."""
        return self._num_samples

    @num_samples.setter
    def num_samples(self, given: Any) -> None:
        given = given if isinstance(given, Mapping) else dict.fromkeys(self.node_types, given)
        known, linked = self.node_types, {kind[0] for kind in self.edge_types}
        if unknown := [kind for kind in given if kind not in known]:
            raise ValueError(f"num_samples names {unknown[0]!r}, but the node types are {known}")
        if missing := [kind for kind in known if kind in linked and kind not in given]:
            raise ValueError(f"num_samples has no counts for the node type {missing[0]!r}")
        counts = {k: list(_checks.counts_per_hop("num_samples", of)) for k, of in given.items()}
        if len(hops := {len(of) for of in counts.values()}) > 1:
            raise ValueError(f"num_samples must have as many hops for each node type, not {counts}")
        self.num_hops, self._num_samples = max(hops, default=0), counts
        wanted = np.array([counts.get(kind, [0] * self.num_hops) for kind in known], np.int64)
        self._wanted = np.where(wanted < 0, csr.MOST_NODES, wanted.clip(max=csr.MOST_NODES))

    def _checked_seeds(self, kind: Any, nodes: Any) -> Array:
        if kind not in self.node_types:
            raise ValueError(
                f"input_nodes must name one of the types {self.node_types}, not {kind!r}"
            )
        return checked_nodes("input_nodes", nodes, self._source.sizes[kind])

    def _buffers(self) -> BudgetSampler:
        source = self._source
        layout = BatchLayout(node_offsets=source.node_offsets, edge_offsets=source.edge_offsets)
        return BudgetSampler(self._graph.csr, layout, _relations(source)[0])

    def sample_from_nodes(self, inputs: Any) -> Any:
        """Return a ``HeteroSamplerOutput`` for a ``NodeSamplerInput``."""
        seeds = self._checked_seeds(inputs.input_type, inputs.node)
        sampler, kind = self._borrow(self._buffers), self.node_types.index(inputs.input_type)
        batch = sampler.sample(kind, seeds, self._wanted, self._next_key())
        self._idle.append(sampler)
        out = sampler_output(batch, self._source, has_hops=False)
        out.metadata = inputs.input_id, inputs.time
        if type(self) is not HGTSampler:  # a subclass may go on to change the edges
            del out.edge_index
        return out


class HGTLoader(Stamped, Subgraphs, pyg.HGTLoader):  # type: ignore[misc]
    """PyG's ``HGTLoader``, with the same arguments and the same fields in a batch.

    A node that joins the batch shares a budget of one among the sources of its edges of each type.
    Each hop draws `num_samples` new nodes of each type, without replacement and in proportion to
    their squared budgets; -1 takes all that have a budget. The batch has the edges among its nodes.
    As in PyG, a node with more than 50 edges of one type uses a uniform 50 of them for the budgets,
    and another such choice for the batch's edges.

    Parameters
    ----------
    seed : int, random.Random, numpy.random.RandomState, numpy.random.Generator or None
        Decides the order and the samples of every pass, for any number of workers. By default,
        ``torch.manual_seed`` does.
    """

    def __init__(
        self,
        data: Any,
        num_samples: Any,
        input_nodes: Any,
        is_sorted: bool = False,
        transform: Callable[[Any], Any] | None = None,
        transform_sampler_output: Callable[[Any], Any] | None = None,
        filter_per_worker: bool | None = None,
        *,
        seed: Seed = None,
        **kwargs: Any,
    ) -> None:
        self._take_options(seed, kwargs)
        check_adjacency(data)
        sampler = HGTSampler(data, num_samples, seed=self._passes["key"])
        is_pair = isinstance(input_nodes, tuple | list) and len(input_nodes) == 2
        kind, nodes = input_nodes if is_pair else (input_nodes, None)
        sampler._checked_seeds(
            kind if isinstance(kind, str) else None, [] if nodes is None else nodes
        )
        if nodes is not None:
            input_nodes = kind, torch.as_tensor(nodes)
        kwargs.update(transform=transform, transform_sampler_output=transform_sampler_output)
        kwargs.update(filter_per_worker=filter_per_worker)
        # PyG's own constructor needs torch-sparse.
        pyg.NodeLoader.__init__(self, data, sampler, input_nodes, **kwargs)
        self._warm_up()

    def _converted(self) -> Converted:
        sampler: HGTSampler = self.node_sampler
        return sampler

    def _is_subclassed(self) -> bool:
        return super()._is_subclassed() or type(self.node_sampler) is not HGTSampler

    def _size(self, sample: Any) -> int:
        """Each node has cost a look at up to 50 edges of each type, and most are not kept."""
        return 8 * sum(map(len, sample.node.values())) + edge_count(sample)

    def _draw(self, indices: Any) -> Any:
        places = torch.from_numpy(np.array(indices, np.int64))
        return self.node_sampler.sample_from_nodes(self.input_data[places])

    def collate_fn(self, index: Any) -> Any:
        out = self._sample_of(_checks.downloaded(index))
        return self.filter_fn(out) if self.filter_per_worker else out

    def filter_fn(self, out: Any) -> Any:
        may_be_edited = self.transform_sampler_output or self._is_subclassed()
        if may_be_edited or not can_attach(self.data, out):
            return super().filter_fn(out)
        batch, (input_id, seed_time) = attach(self.data, out), out.metadata
        described = {"input_id": input_id, "seed_time": seed_time, "batch_size": len(input_id)}
        update(batch[self.input_data.input_type], described)
        return self.transform(batch) if self.transform else batch
