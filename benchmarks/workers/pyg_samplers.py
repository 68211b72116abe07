"""Epochs of the samplers of subgraphs and walks: PyG's own or ours, with checked batches."""

import importlib
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import torch
import torch_geometric.typing

from benchmarks import checks
from benchmarks.datasets import Array, Dataset
from benchmarks.timing import timed

from . import dataset, pyg_cases, threads
from .pyg import _settings

_MOST_NEIGHBORS = 50  # of one type, that HGT keeps at a node

_epochs: list[Callable[[], Iterable[Any]]] = []


def _class(ours: bool, name: str) -> Any:
    if not (ours or torch_geometric.typing.WITH_TORCH_SPARSE):
        raise ImportError("PyG could not load torch-sparse, which its samplers need")
    theirs = "torch_geometric.nn" if name == "Node2Vec" else "torch_geometric.loader"
    return getattr(importlib.import_module("nx_csaw.pyg" if ours else theirs), name)


def _epoch(make: Any, graph: Any, seeds: Any, size: int, batches: int, options: Any) -> Any:
    """Return a function that gives the batches of one pass."""
    if make.__name__ == "Node2Vec":
        model = make(graph.edge_index, 1, num_nodes=graph.num_nodes, **options)
        return lambda: map(model.pos_sample, seeds.split(size))
    if make.__name__ == "HGTLoader":
        return make(graph, input_nodes=seeds, batch_size=size, **options).__iter__
    if make.__name__ == "ShaDowKHopSampler":
        return make(graph, node_idx=seeds, batch_size=size, **options).__iter__
    return make(graph, size, num_steps=batches, **options).__iter__


def check_induced(data: Dataset, nodes: Array, edge_index: Array) -> None:
    """Check that some ascending nodes have every edge among them once, and no other."""
    checks.require((np.diff(nodes) > 0).all(), "the nodes ascend")
    leaving = np.concatenate([data.keys[data.offsets[v] : data.offsets[v + 1]] for v in nodes])
    wanted = leaving[np.isin(leaving % data.nodes, nodes)]
    src, dst = nodes[edge_index]
    checks.require(np.array_equal(src * data.nodes + dst, wanted), "the subgraph is induced")


def check_egos(data: Dataset, batch: Any, roots: Any, most_nodes: int) -> None:
    """Check ShaDow's batch, whose `n_id` holds its nodes."""
    nodes, edge_index = batch.n_id.numpy(), batch.edge_index.numpy()
    checks.require(torch.equal(batch.n_id[batch.root_n_id], roots), "the roots are the inputs")
    checks.require(batch.ptr.diff().max() <= most_nodes, "no subgraph exceeds the fan-out")
    owners = batch.batch.numpy()[edge_index]
    checks.require(np.array_equal(*owners), "an edge stays within its root's own subgraph")
    for ego, (low, high) in enumerate(batch.ptr.unfold(0, 2, 1).tolist()):
        check_induced(data, nodes[low:high], edge_index[:, owners[0] == ego] - low)


def check_budgets(graph: Any, batch: Any, seeds: Any, wanted: list[int], ours: bool) -> None:
    """Check HGT's batch. torch-sparse gives the wrong `e_id` at a node with many edges."""
    checks.require(torch.equal(batch[seeds[0]].n_id[: len(seeds[1])], seeds[1]), "seeds are first")
    for kind, store in batch.node_items():
        most = sum(wanted) + len(seeds[1]) * (kind == seeds[0])
        checks.require(len(store.n_id.unique()) == len(store.n_id) <= most, "the counts are kept")
    for kind, store in batch.edge_items():
        (src, dst), (row, col) = graph[kind].edge_index.numpy(), store.edge_index.numpy()
        sources, targets, e_id = (
            batch[kind[0]].n_id.numpy(),
            batch[kind[2]].n_id.numpy(),
            store.e_id.numpy(),
        )
        has_few = np.bincount(dst, minlength=graph[kind[2]].num_nodes)[targets] <= _MOST_NEIGHBORS
        named = (sources[row] == src[e_id]) & (targets[col] == dst[e_id])
        checks.require(named[has_few[col] | ours].all(), "e_id names each edge")
        into = np.flatnonzero(np.isin(dst, targets[has_few]))
        inside = into[np.isin(src[into], sources)]
        checks.require(np.isin(inside, e_id).all(), "a node with few edges loses none")


def _checked_size(
    ours: bool,
    name: str,
    data: Dataset,
    graph: Any,
    seeds: Any,
    size: int,
    options: Any,
    batch: Any,
) -> int:
    """Check a first batch, and return its number of edges or windows."""
    if name == "Node2Vec":
        repeats, width = options["walks_per_node"], options["context_size"]
        starts, windows = seeds[:size].repeat(repeats).numpy(), batch.numpy()
        wanted = len(starts) * (options["walk_length"] - width + 1)
        checks.require(len(windows) == wanted, "every walk has all its windows")
        checks.walks(data, windows, np.concatenate([starts, windows[: -len(starts), 1]]), width - 1)
        return len(windows)
    if name == "HGTLoader":
        check_budgets(graph, batch, (seeds[0], seeds[1][:size]), options["num_samples"], ours)
    elif name == "ShaDowKHopSampler":
        most = sum(options["num_neighbors"] ** hop for hop in range(options["depth"] + 1))
        check_egos(data, batch, seeds[:size], most)
    else:
        check_induced(data, batch.n_id.numpy(), batch.edge_index.numpy())
    return int(batch.num_edges)


def construct(
    ours: bool, name: str, path: str, case: str, size: int, batches: int, options: dict[str, Any]
) -> tuple[int, int]:
    """Make the sampler of the class `name`, and check its first batch. Return the number of
    batches in a pass, and that batch's edges or windows."""
    data = dataset(path)
    graph, given = getattr(pyg_cases, case)(data, size * batches)
    if name != "HGTLoader":
        graph.n_id = torch.arange(graph.num_nodes)  # these loaders do not say which nodes they drew
    _epochs.clear()
    seeds = given["input_nodes"]
    with _settings(ours, threads()):
        _epochs.append(_epoch(_class(ours, name), graph, seeds, size, batches, options))
    first, *rest = _epochs[0]()
    return 1 + len(rest), _checked_size(ours, name, data, graph, seeds, size, options, first)


def epoch() -> float:
    """Return the seconds of one pass, which takes each batch and reads nothing of it."""
    return timed(lambda: sum(1 for _ in _epochs[0]()))[0]
