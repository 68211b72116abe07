"""The graphs and loader options of the `pyg` suite. There are no features, which both gather alike.

Each case is a function of the benchmark's graph and the number of seeds in an epoch. It returns
PyG's data, and the loader's options that name the seeds and their times.
"""

import functools
from typing import Any

import numpy as np
import torch
from torch_geometric.data import Data, HeteroData

from benchmarks.datasets import Array, Dataset

Case = tuple[Any, dict[str, Any]]

_TIMES = 10**6
_FULL_NODES = 2**19  # rmat20 has more, so with it every generated graph has its full size
_LEAST_SIZE = 64


def _tensor(array: Array) -> Any:
    return torch.from_numpy(np.ascontiguousarray(array, np.int64))


def _scaled(size: int, data: Dataset) -> int:
    """Return the size of a generated graph, which shrinks with the benchmark's own."""
    return max(size * min(data.nodes, _FULL_NODES) // _FULL_NODES, _LEAST_SIZE)


def _late_times(count: int) -> Any:
    return _tensor(np.random.default_rng(2).integers(_TIMES // 2, _TIMES, count))


@functools.cache
def _edge_index(data: Dataset) -> Any:
    """Return the edges in random order, as a user has them."""
    order = np.random.default_rng(1).permutation(data.arcs)
    return _tensor(np.stack([data.sources()[order], data.targets[order]]))


def plain(data: Dataset, count: int) -> Case:
    graph = Data(edge_index=_edge_index(data), num_nodes=data.nodes)
    return graph, {"input_nodes": _tensor(data.shuffled(count))}


def node_times(data: Dataset, count: int) -> Case:
    """Each seed's time is its own node's."""
    graph, options = plain(data, count)
    graph.time = _tensor(np.random.default_rng(3).integers(_TIMES, size=data.nodes))
    return graph, options | {"time_attr": "time"}


def edge_times(data: Dataset, count: int) -> Case:
    graph, options = plain(data, count)
    graph.edge_time = _tensor(np.random.default_rng(3).integers(_TIMES, size=data.arcs))
    times = _late_times(len(options["input_nodes"]))
    return graph, options | {"time_attr": "edge_time", "input_time": times}


def links(data: Dataset, count: int) -> Case:
    """Random edges, and as many random pairs as negative examples."""
    graph = plain(data, count)[0]
    return graph, {"edge_label_index": graph.edge_index[:, :count], "neg_sampling_ratio": 1}


def two_types(data: Dataset, count: int) -> Case:
    """The benchmark's graph, with its even and its odd nodes as two types."""
    graph, ends, types = HeteroData(), _edge_index(data).numpy(), ("even", "odd")
    codes = (2 * (ends[0] & 1) + (ends[1] & 1)).astype(np.int8)
    for parity, source in enumerate(types):
        graph[source].num_nodes = (data.nodes + 1 - parity) // 2
        for other, target in enumerate(types):
            own = ends.compress(codes == 2 * parity + other, axis=1)
            graph[source, "to", target].edge_index = _tensor(own >> 1)
    seeds = np.random.default_rng(1).permutation(graph["even"].num_nodes)[:count]
    return graph, {"input_nodes": ("even", _tensor(seeds))}


def many_types(data: Dataset, count: int) -> Case:
    """Six node types of 20,000 nodes, and three edge types of 100,000 random edges into each."""
    graph, rng = HeteroData(), np.random.default_rng(0)
    nodes, edges = _scaled(20_000, data), _scaled(100_000, data)
    for kind in range(6):
        graph[f"n{kind}"].num_nodes = nodes
    for kind in range(18):
        name = f"n{(kind + 1 + kind // 6) % 6}", f"r{kind}", f"n{kind % 6}"
        graph[name].edge_index = _tensor(rng.integers(nodes, size=(2, edges)))
    return graph, {"input_nodes": ("n0", torch.arange(min(count, nodes)))}


def sales(data: Dataset, count: int) -> Case:
    """A million timed sales, each linked both ways to a customer and a product, as in RelBench."""
    graph, rng, sold = HeteroData(), np.random.default_rng(0), _scaled(10**6, data)
    graph["sale"].num_nodes = sold
    graph["sale"].time = _tensor(np.sort(rng.integers(_TIMES, size=sold)))
    for kind, size in (("customer", 50_000), ("product", 10_000)):
        graph[kind].num_nodes = _scaled(size, data)
        ends = np.stack([np.arange(sold), rng.integers(graph[kind].num_nodes, size=sold)])
        graph["sale", "to", kind].edge_index = _tensor(ends)
        graph[kind, "rev_to", "sale"].edge_index = _tensor(ends[::-1])
    seeds = torch.arange(min(count, graph["customer"].num_nodes))
    options = {"input_nodes": ("customer", seeds), "input_time": _late_times(len(seeds))}
    return graph, options | {"time_attr": "time"}


def three_neighbours(data: Dataset, count: int) -> Case:
    """Disjoint seeds, in a graph where three edges from random nodes lead into each node."""
    nodes = _scaled(100_000, data)
    sources = np.random.default_rng(0).integers(nodes, size=3 * nodes)
    graph = Data(
        edge_index=_tensor(np.stack([sources, np.arange(3 * nodes) // 3])), num_nodes=nodes
    )
    return graph, {"input_nodes": torch.arange(min(count, nodes)), "disjoint": True}
