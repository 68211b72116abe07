"""Every sampler as a ready call, and a graph to try it on: for comparing devices."""

import dataclasses
import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from nx_csaw._bias.language import exp, where
from nx_csaw._engine import host_draws, settings
from nx_csaw._engine.run import run
from nx_csaw._engine.settings import Settings
from nx_csaw._engine.walk_job import WalkArrays
from nx_csaw._graph import csr
from nx_csaw._graph.attributes import ColumnAttributes
from nx_csaw._graph.graph import Graph, Parts
from nx_csaw._graph.labels import IntegerLabels

from .constrained import metapath_walks, non_backtracking_walks
from .node2vec import node2vec_walks
from .one_pass import random_edge_sample, random_node_sample
from .request import Request, request_of
from .sampler import Sampler
from .temporal import temporal_walks
from .traversals import (
    forest_fire_sample,
    frontier_sample,
    layer_sample,
    neighbor_sample,
    snowball_sample,
)
from .walks import metropolis_hastings_walks, random_walks

Entry = Callable[[Graph, Any], Request[Any]]  # of a graph and its starts


def _entry(function: Any, **options: Any) -> Entry:
    return lambda graph, starts: request_of(function, graph, starts, seed=1, **options)


def _own_sampler() -> Sampler:
    return Sampler(
        vertex_bias=lambda v: v.degree**0.5,
        edge_bias=lambda e: exp(e["weight"] / (1 + e.hop)) / (1 + e.dst.degree) ** 1.5,
        update=lambda e: where(e.random() < 0.1, e.start, e.dst),
        frontier_size=2,
        neighbor_size=2,
    )


CATALOGUE: dict[str, Entry] = {
    "uniform walk": _entry(random_walks, length=40),
    "weighted walk": _entry(random_walks, length=40, weight="weight"),
    "degree-biased walk": _entry(random_walks, length=40, bias="degree"),
    "restart, jump and stop": _entry(random_walks, length=40, restart=0.1, jump=0.1, stop=0.02),
    "Metropolis-Hastings": _entry(metropolis_hastings_walks, length=40),
    "node2vec": _entry(node2vec_walks, length=40, p=0.5, q=2),
    "weighted node2vec": _entry(node2vec_walks, length=40, p=0.25, q=8, weight="weight"),
    "non-backtracking walk": _entry(non_backtracking_walks, length=40),
    "metapath walk": lambda graph, _: request_of(
        metapath_walks, graph, metapath=[0, 1], length=9, seed=1
    ),
    "temporal walk": _entry(temporal_walks, length=10),
    "neighbour": _entry(neighbor_sample, fanout=[5, 3], batch_size=4),
    "weighted neighbour": _entry(neighbor_sample, fanout=[5, 3], batch_size=4, weight="weight"),
    "temporal neighbour": _entry(neighbor_sample, fanout=[5, 3], before=50, direction="in"),
    "layer": _entry(layer_sample, layer_sizes=[8, 8], batch_size=4),
    "weighted layer": _entry(layer_sample, layer_sizes=[8, 8], batch_size=4, weight="weight"),
    "forest fire": _entry(forest_fire_sample, depth=3, batch_size=4),
    "snowball": lambda graph, starts: request_of(snowball_sample, graph, starts, depth=2),
    "frontier": _entry(frontier_sample, steps=40, batch_size=4),
    "random node": lambda graph, _: request_of(
        random_node_sample, graph, 40, bias="degree", seed=1
    ),
    "random edge": lambda graph, _: request_of(
        random_edge_sample, graph, 40, weight="weight", seed=1
    ),
    "own sampler": lambda graph, starts: request_of(
        _own_sampler().sample, graph, starts, depth=3, batch_size=4, seed=1
    ),
}


def example_graph(nodes: int) -> Graph:
    """An undirected multigraph with hubs, loops, and the attributes that the catalogue reads."""
    edges = 8 * nodes
    src, dst, weight, time = (host_draws.unit(host_draws.draws(key, 0, edges)) for key in range(4))
    parts = Parts(
        csr=csr.build(
            nodes, np.floor(src * src * src * nodes), np.floor(dst * nodes), directed=False
        ),
        directed=False,
        edge_count=edges,
        labels=IntegerLabels(nodes),
        edge_data=ColumnAttributes(edges, {"weight": 4 * weight, "time": np.floor(100 * time)}),
        node_data=ColumnAttributes(nodes, {"type": np.arange(nodes) % 2}),
    )
    return Graph(parts)


def outcome(request: Request[Any], chosen: Settings) -> list[Any]:
    """Everything that a request samples, as host arrays."""
    output = run(request.job, chosen)[0].to_host()
    if isinstance(output, WalkArrays):
        return [output.nodes, output.lengths]
    return [output.starts, *output.edges]


def same(first: list[Any], second: list[Any]) -> bool:
    return all(np.array_equal(x, y) for x, y in zip(first, second, strict=True))


def in_memory_on(device: str) -> Settings:
    return dataclasses.replace(
        settings.current(),
        device=device,
        memory_limit=None,
        partitions=None,
        client=None,
        progress=False,
    )


def quick_check(device: str) -> str | None:
    """What is wrong with a GPU, if a small walk or a small sample differs from the CPU's."""
    graph = example_graph(64)
    for name in ("weighted node2vec", "weighted neighbour"):
        sample = functools.partial(outcome, CATALOGUE[name](graph, range(64)))
        if not same(sample(in_memory_on(device)), sample(in_memory_on("cpu"))):
            return f"its {name} sample differs from the CPU's"
    return None
