"""PyG's data modules for Lightning, with our sampler and our loaders."""

from typing import Any

from torch_geometric.data.lightning import datamodule as pyg

from nx_csaw import _checks

from ._loaders import LinkNeighborLoader, NeighborLoader
from ._sampler import NeighborSampler

_SPLITS = ("train", "val", "test", "pred")


class _WithOurSampler(pyg.LightningData):  # type: ignore[misc]
    """Comes between a data module and PyG's base class, which would make PyG's own sampler."""

    kwargs: dict[str, Any]

    def __init__(self, data: Any, loader: str, graph_sampler: Any, **kwargs: Any) -> None:
        seed = kwargs.pop("seed", None)
        self._key = None if seed is None else _checks.seed_key(seed)
        if graph_sampler is not None or loader not in ("neighbor", "link_neighbor"):
            super().__init__(data, loader=loader, graph_sampler=graph_sampler, **kwargs)
            return
        sampling, kwargs = pyg.split_kwargs(kwargs, NeighborSampler)
        super().__init__(data, graph_sampler=NeighborSampler(data, **sampling), **kwargs)
        self.loader, self.kwargs = loader, sampling | self.kwargs  # as its repr shows them

    def _options(self, kind: str, inputs: Any, times: Any, sampler: Any) -> dict[str, Any]:
        """Return a loader's arguments. Each split has a seed of its own, or validation would get
        the negative examples of training."""
        split = next((s for s in _SPLITS if getattr(self, f"input_{s}_{kind}") is inputs), "other")
        seed = None if self._key is None else _checks.subkey(self._key, split)
        # The loader asks only whether there is a time_attr. The sampler knows its name.
        time_attr = None if times is None else "time"
        return {"neighbor_sampler": sampler, "seed": seed, "time_attr": time_attr}


class LightningNodeData(pyg.LightningNodeData, _WithOurSampler):  # type: ignore[misc]
    """PyG's ``LightningNodeData``, with the same arguments. Its loaders are our `NeighborLoader`.

    It also takes ``seed=``. Ranks then draw independently, and a run that resumes from a checkpoint
    gets the batches that the unbroken run had.
    """

    def dataloader(
        self,
        input_nodes: Any,
        input_time: Any = None,
        input_id: Any = None,
        node_sampler: Any = None,
        **kwargs: Any,
    ) -> Any:
        """Return a loader of some nodes."""
        if self.loader == "full":
            return self.full_dataloader(**kwargs)
        kwargs |= self._options("nodes", input_nodes, input_time, node_sampler)
        return NeighborLoader(self.data, None, input_nodes, input_time, input_id=input_id, **kwargs)


class LightningLinkData(pyg.LightningLinkData, _WithOurSampler):  # type: ignore[misc]
    """PyG's ``LightningLinkData``, with the same arguments. Its loaders are `LinkNeighborLoader`.

    It also takes ``seed=``, as `LightningNodeData` does, and ``exclude_targets=``.
    """

    def dataloader(
        self,
        input_edges: Any,
        input_labels: Any = None,
        input_time: Any = None,
        input_id: Any = None,
        link_sampler: Any = None,
        **kwargs: Any,
    ) -> Any:
        """Return a loader of some links."""
        if self.loader == "full":
            return self.full_dataloader(**kwargs)
        kwargs |= self._options("edges", input_edges, input_time, link_sampler)
        links = input_edges, input_labels, input_time
        return LinkNeighborLoader(self.data, None, *links, input_id=input_id, **kwargs)
