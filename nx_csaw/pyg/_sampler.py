"""`NeighborSampler`. PyG's own functions lay out the seeds of a batch of nodes or links."""

import dataclasses
import functools
import pickle
import warnings
from collections.abc import Mapping
from typing import Any, Self

import torch
from torch_geometric import sampler as pyg
from torch_geometric.sampler.base import DataType, NumNeighbors, SubgraphType
from torch_geometric.sampler.neighbor_sampler import edge_sample, node_sample
from torch_geometric.typing import EdgeTypeStr

from nx_csaw import _checks, _settings
from nx_csaw._bias.values import as_set
from nx_csaw._checks import Seed
from nx_csaw._convert.from_pyg import Kind, end_types
from nx_csaw._graph.arrays import Array
from nx_csaw._graph.data import GraphData
from nx_csaw._learn.read_ahead import for_this_process
from nx_csaw._pickles.workers import is_for_a_worker
from nx_csaw._residency.prepared import Inputs
from nx_csaw._results.batch_sampler import BatchSampler

from ._links import Candidates, KeyedNegatives, Targets, is_plain
from ._outputs import sampler_output, with_ends_as
from ._passes import BATCH, for_this_rank, torch_key
from ._typed_graph import Fanouts, Options, TypedGraph

_PICKLE_VERSION = 1
_DERIVED = ("_typed", "_candidates", "_fanouts", "_prepared")


def _by_type(tensors: Any) -> dict[Kind, Array]:
    listed = tensors if isinstance(tensors, dict) else {None: tensors}
    return {kind: _checks.downloaded(value) for kind, value in listed.items() if value is not None}


class NeighborSampler(pyg.NeighborSampler):  # type: ignore[misc]
    """PyG's ``NeighborSampler``, for its ``NodeLoader`` and ``LinkLoader`` or for ours.

    It takes PyG's arguments, of which `is_sorted` and `share_memory` make no difference. The graph
    is copied, and nx-csaw's settings are read, now. Edges on a GPU are sampled there.

    Parameters
    ----------
    seed : int, random.Random, numpy.random.RandomState, numpy.random.Generator or None
        By default, ``torch.manual_seed`` governs the draws.
    exclude_targets : bool
        See `LinkNeighborLoader`.
    """

    perm = None  # edges keep their own numbers, so PyG has no order to undo

    def __init__(
        self,
        data: Any,
        num_neighbors: Any,
        subgraph_type: Any = "directional",
        replace: bool = False,
        disjoint: bool = False,
        temporal_strategy: str = "uniform",
        time_attr: str | None = None,
        weight_attr: str | None = None,
        is_sorted: bool = False,
        share_memory: bool = False,
        directed: bool = True,
        sample_direction: str = "forward",
        *,
        seed: Seed = None,
        exclude_targets: bool = False,
    ) -> None:
        if not directed:
            subgraph_type = SubgraphType.induced
            warnings.warn(
                "'directed' is deprecated in PyG: use subgraph_type='induced'", stacklevel=2
            )
        _checks.one_of("temporal_strategy", temporal_strategy, ("uniform", "last"))
        _checks.one_of("sample_direction", sample_direction, ("forward", "backward"))
        self.data_type, self.subgraph_type = DataType.from_data(data), SubgraphType(subgraph_type)
        self.replace, self.disjoint, self.keep_orig_edges = replace, disjoint, False
        self.temporal_strategy, self.sample_direction = temporal_strategy, sample_direction
        self.exclude_targets = _checks.flag("exclude_targets", exclude_targets)
        self._key, self._calls = None if seed is None else _checks.seed_key(seed), 0
        self._arguments, self._chosen = (data, time_attr, weight_attr), _settings.current().quiet()
        self._convert(num_neighbors)

    def _convert(self, num_neighbors: Any, graph: GraphData | None = None) -> None:
        self._typed = TypedGraph(*self._arguments, self.sample_direction == "forward", graph)
        self._candidates: dict[tuple[Kind, int, int], Candidates] = {}
        self._prepared: tuple[Options, BatchSampler] | None = None
        self.num_neighbors = num_neighbors
        if (kind := next((k for k, size in self._typed.source.sizes.items() if size), 0)) != 0:
            # Bad weights then fail here, and forked workers inherit the tables.
            seeds, times = ({kind: torch.zeros(1, dtype=torch.long)} for _ in range(2))
            self._draw(seeds, times, 0, Targets.none() if self.exclude_targets else None)

    @property
    def num_neighbors(self) -> Any:
        """The fan-outs. They can be set between passes."""
        return self._num_neighbors

    @num_neighbors.setter
    def num_neighbors(self, given: Any) -> None:
        if not isinstance(given, NumNeighbors):
            listed = (
                given
                if isinstance(given, Mapping)
                else list(_checks.counts_per_hop("num_neighbors", given))
            )
            given = NumNeighbors(listed)
        self._fanouts, self._num_neighbors = self._for_each_type(given), given

    def _for_each_type(self, given: Any) -> Fanouts:
        kinds = list(self._typed.source.ends)
        if not isinstance(given.values, dict):
            return (_checks.counts_per_hop("num_neighbors", given.values),) * len(kinds)
        if not self.is_hetero:
            raise ValueError("num_neighbors names edge types, but the graph is homogeneous")
        if unknown := given.values.keys() - set(map(EdgeTypeStr, kinds)):
            raise ValueError(
                "Not all edge types specified in 'num_neighbors' exist in the graph: "
                f"{min(unknown).to_tuple()} is not among {kinds}"
            )
        by_type = {kind: given.values.get(EdgeTypeStr(kind), given.default) for kind in kinds}
        if missing := [kind for kind, counts in by_type.items() if counts is None]:
            raise ValueError(f"Missing number of neighbors for edge type '{missing[0]}'")
        if not by_type:
            return ()
        return tuple(counts for _, counts in _checks.counts_by_type("num_neighbors", by_type))

    @property
    def is_temporal(self) -> bool:
        """Whether it samples by time."""
        return self._arguments[1] is not None

    @property
    def node_types(self) -> list[Kind]:
        """The node types, in the order of the data."""
        return list(self._typed.source.sizes)

    @property
    def edge_types(self) -> list[Kind]:
        """The edge types, in the order of the data."""
        return list(self._typed.source.ends)

    @property
    def num_nodes(self) -> int | dict[Kind, int]:
        """The number of nodes; with types, a dict of the number of each."""
        sizes = self._typed.source.sizes
        return dict(sizes) if self.is_hetero else sizes[None]

    def _batch_sampler(self, excludes: bool) -> BatchSampler:
        """Return the prepared sampler. PyG's attributes may be set anew, and it then follows."""
        depth = len(self._fanouts[0]) if self._fanouts else self.num_neighbors.num_hops
        latest, replace = self.temporal_strategy == "last", bool(self.replace)
        options = Options(self._fanouts, depth, replace, latest, excludes, bool(self.disjoint))
        if (prepared := self._prepared) is None or prepared[0] != options:
            prepared = self._prepared = options, self._typed.prepare(options)
        return prepared[1]

    def _next_key(self) -> int:
        if batch := BATCH.get():
            return next(batch.keys)
        if self._key is None:
            return for_this_rank(torch_key())
        self._calls += 1  # in another loader's worker, this count starts again in each pass
        worker = torch.utils.data.get_worker_info()
        return _checks.subkey(
            for_this_rank(self._key), "call", self._calls, worker.seed if worker else -1
        )

    def _sample(self, seed: Any, seed_time: Any = None, **options: Any) -> Any:
        """Sample around some seeds. It has PyG's name, because users' subclasses override it."""
        return self._draw(seed, seed_time, **options)

    def _draw(
        self, seed: Any, seed_time: Any, key: int | None = None, targets: Targets | None = None
    ) -> Any:
        typed, given = self._typed, _by_type(seed)
        is_induced = self.subgraph_type == SubgraphType.induced
        if is_induced and self.disjoint:
            raise ValueError(
                "'disjoint' sampling not supported for neighbor sampling with "
                "`subgraph_type='induced'`, and temporal sampling is always disjoint"
            )
        seeds, inputs, excluded = typed.seeds(given), None, None
        if times := typed.seed_times(given, _by_type(seed_time)):
            inputs = Inputs(times=tuple(times))
        if targets is not None:
            excluded = targets.codes(len(seeds), typed.exclusion_stride)
            inputs = Inputs(as_set(excluded), tuple(times))
        sampler, batch = self._batch_sampler(targets is not None), BATCH.get()
        settings = (batch and batch.settings) or for_this_process(self._chosen)
        call = seeds, self._next_key() if key is None else key, inputs, settings
        if is_induced:
            arrays = sampler.as_sample(*call)._induced_batch(None, sampler.layout, excluded)
        else:
            arrays = sampler.sample(*call)
        return sampler_output(arrays, typed.source, has_hops=not is_induced)

    def _finished(self, out: Any) -> Any:
        is_bidirectional = self.subgraph_type == SubgraphType.bidirectional
        if is_bidirectional or type(self) is not NeighborSampler:  # the edges may be others now
            vars(out).pop("edge_index", None)
        if not is_bidirectional:
            return out
        if not self._typed.source.is_narrow:
            return out.to_bidirectional(keep_orig_edges=self.keep_orig_edges)
        # PyG multiplies the ends by the number of nodes, which overflows in int32.
        out = with_ends_as(out, torch.int64).to_bidirectional(keep_orig_edges=self.keep_orig_edges)
        return with_ends_as(out, torch.int32)

    def sample_from_nodes(self, inputs: Any, **kwargs: Any) -> Any:
        """Return a ``SamplerOutput`` or a ``HeteroSamplerOutput`` for a ``NodeSamplerInput``."""
        return self._finished(node_sample(inputs, self._sample))

    def sample_from_edges(self, inputs: Any, neg_sampling: Any = None) -> Any:
        """Return a sampler output for an ``EdgeSamplerInput``, with any negative examples."""
        typed, key, targets, node_time = self._typed, self._next_key(), None, None
        for kind, nodes in zip(end_types(inputs.input_type), (inputs.row, inputs.col), strict=True):
            typed.seeds({kind: nodes.numpy()})
        if inputs.time is not None and not self.disjoint:
            raise ValueError("the links have times, but the sampler has no time_attr")
        if self.exclude_targets:
            targets = Targets.of(typed, inputs, neg_sampling)
        if neg_sampling is not None and is_plain(neg_sampling):
            neg_sampling = KeyedNegatives(neg_sampling, key, inputs, self._candidates_of)
        elif typed.node_times:  # for a subclass that draws its own
            node_time = {kind: torch.from_numpy(times) for kind, times in typed.node_times.items()}
            node_time = node_time.get(None, node_time)
        sample = functools.partial(self._sample, key=key, targets=targets)
        out = edge_sample(inputs, sample, self.num_nodes, self.disjoint, node_time, neg_sampling)
        return self._finished(out)

    def _candidates_of(self, kind: Kind, weight: Any) -> Candidates:
        is_fixed = weight is None or weight.is_inference()
        # Under a PyTorch that does not count a tensor's edits, the weights are read at every call.
        edits: Any = 0 if is_fixed else getattr(weight, "_version", object())
        found = self._candidates.get(name := (kind, id(weight), edits))
        if found is None:  # it keeps the weights alive, and so their id
            times, size = self._typed.node_times.get(kind), self._typed.source.sizes[kind]
            found = Candidates.of(size, None if times is None else times.ravel(), weight)
            self._candidates = dict(list(self._candidates.items())[-3:]) | {name: found}
        return found

    def __getstate__(self) -> dict[str, Any]:
        """Keep only PyG's objects and plain values. Only a worker is sent the converted graph."""
        state = {name: value for name, value in vars(self).items() if name not in _DERIVED}
        chosen = dataclasses.replace(self._chosen, client=None)
        if is_for_a_worker(self._typed.graph):
            state["_graph"] = self._typed.graph
        return state | {"_chosen": vars(chosen), "_version": _PICKLE_VERSION}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state.pop("_version") > _PICKLE_VERSION:
            raise pickle.UnpicklingError("this NeighborSampler is from a newer nx-csaw. Upgrade it")
        graph = state.pop("_graph", None)
        self.__dict__.update(state, _chosen=_settings.Settings(**state["_chosen"]))
        self._convert(self._num_neighbors, graph)

    def __copy__(self) -> Self:
        """Return a sampler whose options can be set apart, and which shares the converted graph."""
        twin = object.__new__(type(self))
        twin.__dict__.update(vars(self))
        return twin
