"""The loaders of nodes and of links."""

import contextlib
import copy
from abc import abstractmethod
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import torch
from torch_geometric import loader as pyg
from torch_geometric.transforms import Compose, ToDevice

from nx_csaw._checks import Seed, seed_key
from nx_csaw._convert.from_pyg import end_types
from nx_csaw._convert.to_pyg import names_a_gpu
from nx_csaw._learn.read_ahead import batches_in_order, for_this_process
from nx_csaw._settings import Settings

from ._features import attach, can_attach, update
from ._inputs import check_adjacency, check_lengths, checked_links, checked_nodes
from ._links import is_plain
from ._outputs import edge_count
from ._passes import Indices, Seeded, keyed
from ._sampler import NeighborSampler

Transform = Callable[[Any], Any] | None


def _on_device(data: Any, transform: Transform, device: Any, workers: int) -> tuple[Any, Transform]:
    """Return the graph with its edges on `device`, and a transform that moves each batch there."""
    if device is None:
        return data, transform
    if names_a_gpu(device):
        if workers:
            raise ValueError(
                "batches that stay on a GPU are made in this process: set num_workers=0"
            )
        if not isinstance(data, tuple | list):
            data = copy.copy(data).to(device, "edge_index")
    return data, Compose([ToDevice(device), *([] if transform is None else [transform])])


def _store(batch: Any, kind: Any) -> Any:
    return batch.stores[0] if kind is None else batch[kind]


def _key(seed: Seed, sampler: Any, is_given: bool) -> int | None:
    """Return the key of a loader's seed. A sampler that the loader made has drawn it already."""
    return seed_key(seed) if is_given and seed is not None else getattr(sampler, "_key", None)


class _Neighbors(Seeded):
    """What the loaders of nodes and of links share."""

    data: Any
    input_data: Any
    transform: Transform
    transform_sampler_output: Transform
    filter_per_worker: bool

    @abstractmethod
    def _sampling(self) -> tuple[Any, Callable[[Any], Any] | None]:
        """Return the sampler, and the function that samples a batch of inputs with it. That is None
        if it would run the user's code, which may count its calls or draw from PyTorch."""

    @abstractmethod
    def _describe_inputs(self, batch: Any, metadata: Any) -> None:
        """Add to a batch what PyG's loader says about its inputs."""

    def _warm_up(self, method: str, **for_each_input: Any) -> None:
        """Call the sampler's `method` now, so that missing times fail at once and forked workers
        get kernels. It draws no negatives, whose weights the user may still be filling in."""
        self._let_keys_through()
        count, (sampler, sample) = len(vars(self)["dataset"]), self._sampling()
        check_adjacency(self.data)
        check_lengths(count, **for_each_input)
        if count and sample:
            with keyed(0):
                getattr(sampler, method)(self.input_data[[0]])

    def _collates_itself(self) -> bool:
        return type(self).collate_fn is _Neighbors.collate_fn

    def _with_samples(self, batches: Iterator[Indices]) -> Iterator[Indices]:
        """Threads only draw. Features and transforms are left to the consumer's thread."""
        (sampler, sample), inputs = self._sampling(), self.input_data
        if sample is None or not self._collates_itself():
            return batches

        def with_sample(indices: Indices, settings: Settings) -> Indices:
            with keyed(indices.key, settings):
                indices.sample = sample(inputs[torch.from_numpy(np.array(indices, np.int64))])
            return indices

        place = sampler._typed.graph, for_this_process(sampler._chosen)
        return batches_in_order(with_sample, batches, lambda made: edge_count(made.sample), *place)

    def collate_fn(self, index: Any) -> Any:
        if (out := getattr(index, "sample", None)) is not None:
            return self.filter_fn(out) if self.filter_per_worker else out
        with keyed(index.key) if isinstance(index, Indices) else contextlib.nullcontext():
            return super().collate_fn(index)  # type: ignore[misc]

    def filter_fn(self, out: Any) -> Any:
        is_ours = type(self).filter_fn is _Neighbors.filter_fn and self._collates_itself()
        is_unedited = is_ours and type(self._sampling()[0]) is NeighborSampler
        if self.transform_sampler_output or not (is_unedited and can_attach(self.data, out)):
            return super().filter_fn(out)  # type: ignore[misc]
        batch = attach(self.data, out)
        self._describe_inputs(batch, out.metadata)
        return batch if self.transform is None else self.transform(batch)


class NeighborLoader(_Neighbors, pyg.NeighborLoader):  # type: ignore[misc]
    """PyG's ``NeighborLoader``: the same arguments and defaults, and the same fields in a batch.

    Each pass gives new batches.

    Parameters
    ----------
    seed : int, random.Random, numpy.random.RandomState, numpy.random.Generator or None
        Decides the order and the samples of every pass, for any number of workers and on any
        device. By default, ``torch.manual_seed`` does.
    device : str or torch.device, optional
        Where the batches are wanted. On a GPU, the edges are moved there once and sampled there,
        and PyTorch takes the result without a copy. Data that is on a GPU needs no `device`.
    """

    def __init__(
        self,
        data: Any,
        num_neighbors: Any,
        input_nodes: Any = None,
        input_time: Any = None,
        replace: bool = False,
        subgraph_type: Any = "directional",
        disjoint: bool = False,
        temporal_strategy: str = "uniform",
        time_attr: str | None = None,
        weight_attr: str | None = None,
        transform: Transform = None,
        transform_sampler_output: Transform = None,
        is_sorted: bool = False,
        filter_per_worker: bool | None = None,
        neighbor_sampler: Any = None,
        directed: bool = True,
        *,
        seed: Seed = None,
        device: Any = None,
        **kwargs: Any,
    ) -> None:
        data, transform = _on_device(data, transform, device, kwargs.get("num_workers", 0))
        law = subgraph_type, replace, disjoint, temporal_strategy, time_attr, weight_attr
        sampler = neighbor_sampler or NeighborSampler(
            data, num_neighbors, *law, directed=directed, seed=seed
        )
        input_nodes = checked_nodes(sampler, input_nodes)
        self._begin_passes(_key(seed, sampler, neighbor_sampler is not None), kwargs)
        kwargs.update(transform=transform, transform_sampler_output=transform_sampler_output)
        kwargs.update(time_attr=time_attr, filter_per_worker=filter_per_worker)
        super().__init__(data, None, input_nodes, input_time, neighbor_sampler=sampler, **kwargs)
        self._warm_up("sample_from_nodes", input_time=input_time)

    def _sampling(self) -> tuple[Any, Callable[[Any], Any] | None]:
        sampler = self.node_sampler
        return sampler, sampler.sample_from_nodes if type(sampler) is NeighborSampler else None

    def _describe_inputs(self, batch: Any, metadata: Any) -> None:
        input_id, seed_time = metadata
        fields = {"input_id": input_id, "seed_time": seed_time, "batch_size": len(input_id)}
        update(_store(batch, self.input_data.input_type), fields)


class LinkNeighborLoader(_Neighbors, pyg.LinkNeighborLoader):  # type: ignore[misc]
    """PyG's ``LinkNeighborLoader``, with the same arguments, defaults and fields.

    As in PyG, a negative example is any node, and may happen to be a neighbour.

    Parameters
    ----------
    exclude_targets : bool
        Keep the edges between a batch's pairs, and their reverses, out of its neighbourhoods, so
        that a model cannot read the answer off the graph. A node still gets its full fan-out.
    seed, device
        As in `NeighborLoader`.
    """

    def __init__(
        self,
        data: Any,
        num_neighbors: Any,
        edge_label_index: Any = None,
        edge_label: Any = None,
        edge_label_time: Any = None,
        replace: bool = False,
        subgraph_type: Any = "directional",
        disjoint: bool = False,
        temporal_strategy: str = "uniform",
        neg_sampling: Any = None,
        neg_sampling_ratio: float | None = None,
        time_attr: str | None = None,
        weight_attr: str | None = None,
        transform: Transform = None,
        transform_sampler_output: Transform = None,
        is_sorted: bool = False,
        filter_per_worker: bool | None = None,
        neighbor_sampler: Any = None,
        directed: bool = True,
        *,
        exclude_targets: bool = False,
        seed: Seed = None,
        device: Any = None,
        **kwargs: Any,
    ) -> None:
        if exclude_targets and not getattr(
            neighbor_sampler, "exclude_targets", neighbor_sampler is None
        ):
            raise ValueError("with a neighbor_sampler, give exclude_targets to that sampler")
        data, transform = _on_device(data, transform, device, kwargs.get("num_workers", 0))
        law = subgraph_type, replace, disjoint, temporal_strategy, time_attr, weight_attr
        sampler = neighbor_sampler or NeighborSampler(
            data, num_neighbors, *law, directed=directed, seed=seed, exclude_targets=exclude_targets
        )
        edge_label_index = checked_links(data, sampler, edge_label_index)
        self._begin_passes(_key(seed, sampler, neighbor_sampler is not None), kwargs)
        kwargs.update(transform=transform, transform_sampler_output=transform_sampler_output)
        kwargs.update(time_attr=time_attr, filter_per_worker=filter_per_worker)
        kwargs.update(neg_sampling=neg_sampling, neg_sampling_ratio=neg_sampling_ratio)
        links = edge_label_index, edge_label, edge_label_time
        super().__init__(data, None, *links, neighbor_sampler=sampler, **kwargs)
        self._warm_up("sample_from_edges", edge_label=edge_label, edge_label_time=edge_label_time)

    def _sampling(self) -> tuple[Any, Callable[[Any], Any] | None]:
        sampler, negatives = self.link_sampler, self.neg_sampling
        if type(sampler) is not NeighborSampler or not (negatives is None or is_plain(negatives)):
            return sampler, None
        return sampler, lambda links: sampler.sample_from_edges(links, negatives)

    def _describe_inputs(self, batch: Any, metadata: Any) -> None:
        kind, (input_id, *rest) = self.input_data.input_type, metadata
        names = "edge_label_index", "edge_label", "edge_label_time"
        if self.neg_sampling is None or self.neg_sampling.is_binary():
            update(
                _store(batch, kind), {"input_id": input_id, **dict(zip(names, rest, strict=True))}
            )
            return
        (sources, targets), (src, positive, negative, time) = end_types(kind), rest
        update(_store(batch, kind), {"input_id": input_id, names[0]: None, names[2]: None})
        update(_store(batch, sources), {"src_index": src})
        update(_store(batch, targets), {"dst_pos_index": positive, "dst_neg_index": negative})
        for end in (sources, targets):
            update(_store(batch, end), {"seed_time": time})
