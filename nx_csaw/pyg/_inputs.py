"""Checks of what a loader is given. PyG takes many mistakes in silence, or fails far from them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import torch
from torch_geometric.data import HeteroData

from nx_csaw._checks import downloaded
from nx_csaw._convert.from_pyg import Kind, end_types

from ._sampler import NeighborSampler


def check_adjacency(data: Any) -> None:
    """Raise ValueError for edges in a sparse tensor of PyTorch's, which PyG cannot filter."""
    for store in getattr(data, "edge_stores", ()):
        if torch.is_tensor(store.get("adj_t")) or ("adj" in store and "edge_index" not in store):
            raise ValueError(
                "a loader needs the edges in edge_index, and not in adj_t or adj. Leave the graph "
                "as it was, and give the loader transform=ToSparseTensor()"
            )


def _check_node_type(sampler: Any, kind: Kind, argument: str) -> None:
    """Raise ValueError for an unknown node type, which PyG would add to the graph."""
    if not isinstance(kind, str) or kind not in sampler.node_types:
        known = ", ".join(map(repr, sampler.node_types))
        raise ValueError(f"{argument} names the node type {kind!r}, but the graph has {known}")


def _check_names_a_type(sampler: Any, given: Any, argument: str) -> None:
    if not isinstance(given, str | tuple | list) or not given:
        known = ", ".join(map(repr, sampler.node_types))
        raise ValueError(f"the graph has the node types {known}, so {argument} must name a type")


def _indices(argument: str, values: Any) -> Any:
    """Return integers or a mask as a tensor."""
    if not torch.is_tensor(values):
        listed = np.array(downloaded(values))
        if listed.size and listed.dtype.kind not in "biu":
            raise TypeError(f"{argument} must hold integers, and not {listed.dtype}")
        values = torch.from_numpy(listed if listed.dtype == bool else listed.astype(np.int64))
    if values.numel() and values.is_floating_point():
        raise TypeError(f"{argument} must hold integers, and not {values.dtype}")
    return values


def checked_nodes(sampler: Any, given: Any) -> Any:
    """Return `input_nodes` as PyG reads it rightly, or raise an error that names the mistake."""
    if not isinstance(sampler, NeighborSampler):
        return given
    kind, nodes = None, given
    if sampler.is_hetero:
        is_list = isinstance(given, tuple | list) and given and isinstance(given[0], tuple | list)
        if isinstance(given, Mapping) or is_list:
            raise ValueError(
                "input_nodes takes the nodes of one type, as (type, nodes). Make a loader for each"
            )
        _check_names_a_type(sampler, given, "input_nodes")
        kind, nodes = (given, None) if isinstance(given, str) else (given[0], given[-1])
        _check_node_type(sampler, kind, "input_nodes")
        if not isinstance(given, str) and (len(given) != 2 or isinstance(nodes, str)):
            raise ValueError("input_nodes takes the nodes of one type, as (type, nodes)")
    if nodes is None:
        return given
    nodes, size = _indices("input_nodes", nodes), sampler._typed.source.sizes[kind]
    if nodes.dim() != 1:
        raise ValueError(
            f"input_nodes must be a list of nodes or a mask, and has the shape {tuple(nodes.shape)}"
            ". If it has a column for each split, pass one of them"
        )
    if nodes.dtype != torch.bool:
        sampler._typed.seeds({kind: downloaded(nodes)})
    elif len(nodes) != size:
        raise ValueError(f"input_nodes is a mask of {len(nodes):,} values for {size:,} nodes")
    return nodes if kind is None else (kind, nodes)


def checked_links(data: Any, sampler: Any, given: Any) -> Any:
    """Return `edge_label_index` as PyG reads it rightly, or raise an error that names the mistake.

    A type that the graph lacks can be predicted, if its pairs are given.
    """
    if not isinstance(sampler, NeighborSampler):
        return given
    kind, pairs = None, given
    if sampler.is_hetero:
        _check_names_a_type(sampler, given, "edge_label_index")
        kind, pairs = (given, None) if isinstance(given[0], str) else given
        kind = data._to_canonical(*kind) if hasattr(type(data), "_to_canonical") else kind
        for end in end_types(kind):
            _check_node_type(sampler, end, "edge_label_index")
        if pairs is None and isinstance(data, HeteroData) and kind not in data.edge_types:
            raise ValueError(
                f"the graph has no edge type {tuple(kind)}; its types are {data.edge_types}"
            )
    elif isinstance(data, tuple | list):  # PyG reads a pair of stores in its own way
        return given
    if pairs is None:
        return given
    pairs = _indices("edge_label_index", pairs)
    if pairs.dim() != 2 or len(pairs) != 2 or pairs.dtype == torch.bool:
        raise ValueError(
            "edge_label_index must be integers in the shape (2, links), and has the shape "
            f"{tuple(pairs.shape)}"
        )
    for end, nodes in zip(end_types(kind), downloaded(pairs), strict=True):
        sampler._typed.seeds({end: nodes})
    return pairs if kind is None else (kind, pairs)


def check_lengths(count: int, **arguments: Any) -> None:
    """Raise ValueError unless each argument that is given has a row for each of `count` inputs."""
    for name, values in arguments.items():
        if values is not None and len(values) != count:
            noun = "times" if name.endswith("time") else "labels"
            raise ValueError(f"{name} has {len(values):,} {noun} for {count:,} inputs")
