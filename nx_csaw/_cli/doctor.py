"""The text of `nx-csaw doctor`: what is installed, and whether each GPU agrees with the CPU."""

import platform
import time
from collections.abc import Iterator
from importlib import metadata
from typing import Any

import networkx as nx

import nx_csaw
from nx_csaw import _memory
from nx_csaw._algorithms import catalogue
from nx_csaw._devices import discovery
from nx_csaw._graph.graph import Graph
from nx_csaw._run import first_use
from nx_csaw_kernels.cpu import threads

from .checks import CHECKS, Check

_REQUIRED = ("networkx", "numpy", "numba", "llvmlite", "scipy", "narwhals", "pandas", "pyarrow")
_OPTIONAL = ("cupy", "cudf", "cugraph", "nx-cugraph", "nvidia-cuda-nvrtc", "dask", "distributed")


class MismatchError(Exception):
    """A device is too old, failed, or sampled differently from the CPU."""


def _versions() -> Iterator[str]:
    yield f"nx-csaw {nx_csaw.__version__}"
    yield f"Python {platform.python_version()} on {platform.platform()}"
    installed = {
        d.name.lower().replace("_", "-"): d.version for d in metadata.distributions() if d.name
    }
    for package in _REQUIRED + _OPTIONAL:
        names = [
            n
            for n in installed
            if n == package or n.startswith((f"{package}-cu1", f"{package}-cuda1"))
        ]
        yield (
            ", ".join(f"{name} {installed[name]}" for name in names) or f"{package}: not installed"
        )


def _timed(check: Check, graph: Graph, device: str) -> tuple[list[Any], float]:
    """Run a check twice, and return the result and milliseconds of the second run. The first
    compiles kernels and builds tables."""
    with nx.config.backends.csaw(**vars(catalogue.in_memory_on(device))):
        check(graph)
        started = time.perf_counter()
        return check(graph), 1000 * (time.perf_counter() - started)


def report(nodes: int) -> Iterator[str]:
    """Yield lines of Markdown. Raise MismatchError after the last, if any shows a problem."""
    yield from (f"- {line}" for line in _versions())
    yield f"- cpu: {threads.available()} threads, {_memory.describe(_memory.available())} free"
    names, problems = ["cpu"], []
    try:
        for gpu in discovery.gpus():
            name, (major, minor) = f"cuda:{gpu.index}", gpu.capability
            if gpu.too_old:
                yield f"- {gpu.too_old}"
                problems.append(f"{name} is too old")
                continue
            with gpu.active():
                free = _memory.describe(gpu.free_bytes())
            yield f"- {name}: {gpu.model}, compute capability {major}.{minor}, {free} free"
            names.append(name)
    except discovery.NoGpuError as error:
        yield f"- no GPU to compare: {error}"
    graph, failures = catalogue.example_graph(nodes), 0
    yield ""
    yield f"Each sampler on {graph.number_of_edges():,} edges, copying to the host included:"
    yield ""
    yield f"| {'sampler':<31}|" + "".join(f" {name:<22}|" for name in names)
    yield f"|{'-' * 32}|" + f"{'-' * 23}|" * len(names)
    for sampler, check in CHECKS.items():
        cells, expected = [], None
        for name in names:
            try:
                found, milliseconds = _timed(check, graph, name)
            except Exception as error:  # the report must go on
                cells.append(f"FAILED {type(error).__name__}: {' '.join(str(error).split())[:300]}")
                failures += 1
                continue
            expected = found if name == "cpu" else expected
            agrees = expected is not None and first_use.same(expected, found)
            failures += not agrees
            verdict = "" if name == "cpu" else "  same" if agrees else "  DIFFERS"
            cells.append(f"{milliseconds:8.1f} ms{verdict}")
        yield f"| {sampler:<31}|" + "".join(f" {cell:<22}|" for cell in cells)
    if failures:
        problems.append(f"{failures} of the checks above failed; please report them")
    if problems:
        raise MismatchError(", and ".join(problems))
