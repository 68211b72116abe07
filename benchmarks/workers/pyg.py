"""Epochs of neighbour loaders: PyG's own or ours, by the module that they are imported from."""

import contextlib
import importlib
import re
from pathlib import Path
from typing import Any

import torch
import torch_geometric.typing

from benchmarks.timing import timed

from . import dataset, pyg_cases, pyg_checks, threads

torch.set_num_threads(threads())

_loaders: dict[str, Any] = {}
_resident_before: dict[str, int] = {}


def _status(field: str) -> int:
    return 1024 * int(re.findall(rf"{field}:\s*(\d+) kB", Path("/proc/self/status").read_text())[0])


def _settings(ours: bool, thread_count: int) -> contextlib.AbstractContextManager[Any]:
    """Return the context in which a loader is made, since ours reads its settings then."""
    if ours:
        config = importlib.import_module("networkx").config.backends.csaw
        chosen: contextlib.AbstractContextManager[Any] = config(device="cpu", threads=thread_count)
        return chosen
    if not torch_geometric.typing.WITH_PYG_LIB:
        raise ImportError("PyG could not load pyg-lib, and would fall back on a slower sampler")
    return contextlib.nullcontext()


def construct(
    name: str,
    ours: bool,
    path: str,
    case: str,
    count: int,
    batch_size: int,
    fanout: list[int],
    thread_count: int,
) -> tuple[float, int]:
    """Make a loader and keep it under `name`. Return the seconds until its first batch, and its
    number of batches. The peak of memory is counted from when the user's graph is there."""
    graph, options = getattr(pyg_cases, case)(dataset(path), count)
    module = importlib.import_module("nx_csaw.pyg" if ours else "torch_geometric.loader")
    make = module.LinkNeighborLoader if "edge_label_index" in options else module.NeighborLoader
    _loaders.pop(name, None)
    Path("/proc/self/clear_refs").write_text("5")
    _resident_before[name] = _status("VmRSS")

    def until_first_batch() -> Any:
        with _settings(ours, thread_count):
            loader = make(graph, fanout, batch_size=batch_size, **options)
        next(iter(loader))
        return loader

    seconds, loader = timed(until_first_batch)
    _loaders[name] = graph, options, fanout, loader
    return seconds, len(loader)


def epoch(name: str) -> float:
    """Return the seconds of one pass, which takes each batch and reads nothing of it."""
    return timed(lambda: sum(1 for _ in _loaders[name][-1]))[0]


def added_bytes(name: str) -> int:
    """Return the peak since the last `construct`, over the graph that the user already had."""
    return _status("VmHWM") - _resident_before[name]


def check(name: str) -> int:
    """Check a loader's first batch, and return its number of edges."""
    graph, options, fanout, loader = _loaders[name]
    batch = next(iter(loader))
    pyg_checks.batch_of(graph, options, fanout, batch)
    return int(batch.num_edges)
