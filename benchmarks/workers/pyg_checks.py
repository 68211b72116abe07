"""Checks on a batch of a PyG loader, ours or PyG's own, against the data that it was made from."""

from typing import Any

import numpy as np
import torch
from torch_geometric.data import HeteroData

from benchmarks.checks import require
from benchmarks.datasets import Array


def batch_of(graph: Any, options: dict[str, Any], fanout: list[int], batch: Any) -> None:
    """Check the first batch of a loader that was made with these options and does not shuffle."""
    typed = isinstance(graph, HeteroData)
    seed_times = _check_seeds(graph, options, batch)
    for kind in graph.edge_types if typed else [None]:
        stores = [(d[kind], d[kind[0]], d[kind[2]]) if kind else (d,) * 3 for d in (graph, batch)]
        (all_edges, all_sources, _), (edges, sources, targets) = stores
        (row, col), (src, dst) = edges.edge_index.numpy(), all_edges.edge_index.numpy()
        e_id, n_id = edges.e_id.numpy(), targets.n_id.numpy()
        named = np.array_equal(sources.n_id.numpy()[row], src[e_id])
        require(named and np.array_equal(n_id[col], dst[e_id]), "e_id names each edge")
        require(len(np.unique(col * len(src) + e_id)) == len(e_id), "no pick repeats")

        # The nodes that are expanded come first, hop by hop, and the last hop's are not.
        owner, candidates = _edges_into(dst, n_id[: sum(targets.num_sampled_nodes[:-1])])
        if "batch" in targets:
            owners = targets.batch.numpy()
            same = np.array_equal(sources.batch.numpy()[row], owners[col])
            require(same, "an edge stays within its seed's own subgraph")
        times = _edge_times(options.get("time_attr"), all_edges, all_sources, src)
        if times is not None and seed_times is not None:
            limits = seed_times[owners]
            require((times[e_id] <= limits[col]).all(), "no edge is later than its seed")
            owner = owner[times[candidates] <= limits[owner]]
        allowed = np.repeat([*fanout, 0], targets.num_sampled_nodes)
        wanted = np.minimum(np.bincount(owner, minlength=len(n_id)), allowed)
        picks = np.bincount(col, minlength=len(n_id))
        require(np.array_equal(picks, wanted), "each node has the fan-out of its hop")


def _check_seeds(graph: Any, options: dict[str, Any], batch: Any) -> "Array | None":
    """Check that the batch begins with the first inputs, and return their times, if any."""
    if "edge_label_index" in options:
        count = len(batch.input_id)
        given = options["edge_label_index"][:, :count]
        pairs = batch.n_id[batch.edge_label_index]
        require(torch.equal(pairs[:, :count], given), "the first pairs are the links")
        require(batch.edge_label.tolist() == [1] * count + [0] * count, "each link has a negative")
        return None
    seeds, store = options["input_nodes"], batch
    if isinstance(seeds, tuple):
        seeds, store = seeds[1], batch[seeds[0]]
    seeds = seeds[: store.batch_size]
    require(torch.equal(store.n_id[: len(seeds)], seeds), "the seeds are numbered first")
    if "time_attr" not in options:
        return None
    times = options["input_time"] if "input_time" in options else graph.time[seeds]
    return np.asarray(times[: len(seeds)].numpy())


def _edge_times(name: str | None, edges: Any, sources: Any, src: Array) -> "Array | None":
    """Return the time of each edge of a type: its own, or else that of the node that it leaves."""
    if name == "edge_time":
        return np.asarray(edges.edge_time.numpy())
    return sources.time.numpy()[src] if name and name in sources else None


def _edges_into(dst: Array, nodes: Array) -> tuple[Array, Array]:
    """Return every edge into each of `nodes`, as the node's index and the edge's number."""
    near = np.flatnonzero(np.isin(dst, nodes))
    near = near[np.argsort(dst[near])]
    first, last = np.searchsorted(dst[near], [nodes, nodes + 1])
    sizes = last - first
    owner = np.repeat(np.arange(len(nodes)), sizes)
    return owner, near[np.arange(len(owner)) + (last - np.cumsum(sizes))[owner]]
