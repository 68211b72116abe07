"""An earlier release of nx-csaw, as installed in its own environment.

A worker's folder is the checkout, which PYTHONPATH may name too. So every path from outside the
environment that offers our packages is dropped before they are imported.
"""

import functools
import importlib
import os
import sys
from pathlib import Path
from typing import Any

from benchmarks import jobs
from benchmarks.timing import timed

from . import SHOWN, dataset, threads

_PACKAGES = ("nx_csaw", "nx_csaw_backend", "nx_csaw_kernels")
_prepared: list[jobs.Results] = []


def _is_installed(path: str | None) -> bool:
    return path is not None and Path(path).resolve().is_relative_to(Path(sys.prefix).resolve())


@functools.cache
def _release() -> Any:
    sys.path[:] = [
        path
        for path in sys.path
        if _is_installed(path) or not any(Path(path, name).exists() for name in _PACKAGES)
    ]
    os.environ["NX_CSAW_CACHE"] = str(Path(sys.prefix, "kernels"))
    for name in _PACKAGES:
        if not _is_installed(found := importlib.import_module(name).__file__):
            raise ImportError(f"{name} is not the release's: {found}")
    config = importlib.import_module("networkx").config.backends.csaw
    config.device, config.threads = "cpu", threads()
    return sys.modules["nx_csaw"]


@functools.lru_cache(maxsize=1)
def _graph(path: str) -> Any:
    return dataset(path).to_csaw()


def walks(
    path: str, repeats: int, length: int, weight: str | None, p: float, q: float
) -> tuple[float, int, Any]:
    csaw, graph = _release(), _graph(path)
    walk = csaw.random_walks if p == q == 1 else functools.partial(csaw.node2vec_walks, p=p, q=q)
    seconds, made = timed(
        lambda: walk(graph, length=length, walks_per_node=repeats, weight=weight, seed=1)
    )
    return seconds, int(made.lengths.sum()), made.nodes[:SHOWN].tolist()


def prepare(path: str, job: jobs.Job) -> list[Any]:
    """Make a job the one that `run_prepared` times, and return its answers."""
    _prepared[:] = [job.prepare(_release(), _graph(path))]
    return jobs.answers(_prepared[0])


def run_prepared() -> float:
    return jobs.time_once(_prepared[0]).seconds
