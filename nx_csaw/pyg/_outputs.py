"""PyG's sampler outputs, as views of a batch's arrays on either device."""

from collections.abc import Callable
from typing import Any

import numpy as np
from torch_geometric.sampler import HeteroSamplerOutput, SamplerOutput

from nx_csaw._convert.from_pyg import Source
from nx_csaw._convert.to_pyg import as_tensor
from nx_csaw._graph.arrays import Array
from nx_csaw._jobs.batch import BatchArrays


def _tensors(source: Source) -> Callable[[Array], Any]:
    """Return a function that hands an array to PyTorch, on the device of the user's edges."""
    if (kind := getattr(source.device, "type", "cpu")) == "cpu":
        return as_tensor
    return lambda array: as_tensor(array, kind == "cuda").to(source.device)


def sampler_output(batch: BatchArrays, source: Source, has_hops: bool) -> Any:
    """Return a ``HeteroSamplerOutput`` if the graph has types, or else a ``SamplerOutput``.

    Either also has `edge_index`, which is `row` and `col` in one tensor.
    """
    if source.is_narrow:
        narrow = (a if a is None else a.astype(np.int32) for a in batch[:4])
        batch = BatchArrays._make([*narrow, *batch[4:]])
    tensor, out, instances, edge_index = (
        _tensors(source),
        HeteroSamplerOutput({}, {}, {}, {}),
        {},
        {},
    )
    first, untouched = 0, None
    for kind, counts in zip(source.sizes, batch.node_counts, strict=False):
        span = slice(first, first := first + sum(counts))
        out.node[kind] = tensor(batch.nodes[span])
        if batch.instances is not None:
            instances[kind] = tensor(batch.instances[span])
    first = 0
    for kind, counts in zip(source.ends, batch.edge_counts, strict=False):
        begin, first = first, first + sum(counts)
        views = untouched
        if begin < first or views is None:
            ends = batch.edge_index[2 * begin : 2 * first].reshape(2, -1)
            views = tensor(ends), tensor(ends[0]), tensor(ends[1]), tensor(batch.edges[begin:first])
        if begin == first:
            untouched = views  # the types without edges share their empty tensors
        edge_index[kind], out.row[kind], out.col[kind], out.edge[kind] = views
    out.batch = instances or None
    if has_hops:
        out.num_sampled_nodes = dict(zip(source.sizes, batch.node_counts, strict=False))
        hops = (counts[:-1] for counts in batch.edge_counts)
        out.num_sampled_edges = dict(zip(source.ends, hops, strict=False))
    if not source.is_typed:
        fields = [out.node, out.row, out.col, out.edge, out.batch]
        fields += [out.num_sampled_nodes, out.num_sampled_edges]
        out, edge_index = SamplerOutput(*[of and of[None] for of in fields]), edge_index[None]
    out.edge_index = edge_index
    return out


def with_ends_as(out: Any, dtype: Any) -> Any:
    """Convert the rows and columns of either kind of output, and return it."""
    for name in ("row", "col", "orig_row", "orig_col"):
        if isinstance(ends := getattr(out, name, None), dict):
            setattr(out, name, {kind: part.to(dtype) for kind, part in ends.items()})
        elif ends is not None:
            setattr(out, name, ends.to(dtype))
    return out


def edge_count(out: Any) -> int:
    """Return the number of edges in either kind of output."""
    return sum(map(len, out.row.values())) if isinstance(out.row, dict) else len(out.row)
