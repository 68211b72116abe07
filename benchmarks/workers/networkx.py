"""NetworkX's functions, by NetworkX itself or by a backend, with nothing converted before."""

import functools
from typing import Any

import networkx as nx

from benchmarks.timing import timed

from . import dataset, threads


@functools.cache
def _graph(path: str) -> Any:
    return dataset(path).to_networkx()


def paths(path: str, backend: str, count: int, length: int) -> tuple[float, list[list[int]]]:
    G = _graph(path)
    G.__networkx_cache__.clear()
    if backend == "csaw":
        nx.config.backends.csaw.device, nx.config.backends.csaw.threads = "cpu", threads()
    return timed(lambda: list(nx.generate_random_paths(G, count, length, seed=1, backend=backend)))


def sigma(edges: list[tuple[int, int]], options: dict[str, int]) -> tuple[float, float]:
    return timed(lambda: nx.sigma(nx.Graph(edges), **options))
