"""Our own calls whose peak memory is watched from outside."""

from itertools import pairwise
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

import nx_csaw as csaw
from benchmarks import checks, datasets
from benchmarks.timing import timed
from benchmarks.workloads import LENGTH, WALKS, WARM_UP, rehearse, steps

from . import dataset, threads

_CHECKED_WALKS = 100

config = nx.config.backends.csaw
config.device, config.threads = "cpu", threads()


def _spot_check(data: datasets.Dataset, walks: Any, total: int) -> None:
    """Checking every walk would take memory of its own."""
    checks.require(steps(walks) == total, "every walk has its length")
    for walk in np.linspace(0, len(walks) - 1, _CHECKED_WALKS, dtype=int):
        for here, there in pairwise(walks.nodes[walk].tolist()):
            row = data.targets[data.offsets[here] : data.offsets[here + 1]]
            checks.require(there in row, "every step is an edge")


def _load_kernels(name: str) -> None:
    rehearse(lambda: WALKS[name](csaw.from_csr([0, 2, 3], [0, 1, 0], [1.0, 2.0, 3.0])))


def cold_walks(path: str, name: str) -> tuple[float, float]:
    """The seconds from a frame to a graph, and from there to a walk from every node."""
    _load_kernels(name)
    frame = pd.read_parquet(path)
    building, graph = timed(lambda: csaw.from_edgelist(frame))
    return building, timed(lambda: WALKS[name](graph))[0]


def regular_walks(nodes: int, degree: int, name: str, length: int) -> float:
    """The seconds from CSR arrays to a walk from every node."""
    data, walk = datasets.regular(nodes, degree), WALKS[name]
    weights = data.weights if walk.weight else None
    _load_kernels(name)
    seconds, walks = timed(
        lambda: walk(csaw.from_csr(data.offsets, data.targets, weights), length=length)
    )
    _spot_check(data, walks, nodes * length)
    return seconds


def repeated_walks(path: str, name: str, repeats: int) -> float:
    """The seconds for so many walks from every node, with tables built."""
    data, walk = dataset(path), WALKS[name]
    graph = csaw.from_csr(data.offsets, data.targets, data.weights)
    for _ in range(WARM_UP):
        walk(graph)
    _load_kernels(name)
    seconds, walks = timed(lambda: walk(graph, walks_per_node=repeats))
    _spot_check(data, walks, data.nodes * repeats * LENGTH)
    return seconds


def stored_walks(store: str, name: str, count: int, **settings: Any) -> dict[str, Any]:
    """Open a store, and walk from its first nodes."""
    with config(**settings):
        walks = WALKS[name](csaw.load(store), np.arange(count))
    output = walks.nodes.nbytes + walks.lengths.nbytes
    return {**walks.stats, "output": output, "digest": checks.digest(walks.nodes)}


def convert(source: str, store: str, limit: int) -> float:
    with config(memory_limit=limit):
        return timed(lambda: csaw.convert(source, store))[0]
