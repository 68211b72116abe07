"""Ten times the edges, and ten times the walks. Each size runs in a new process."""

from typing import Any

import numpy as np
import psutil

from benchmarks import gather
from benchmarks.report import Table
from benchmarks.run import Run

_MOST_MEMORY, _MOST_TIME = 12, 15
_LENGTH, _DEGREE = 39, 32
_ARC_WORDS = {"uniform": 1, "weighted": 3}  # of the array that a step reads
_READS_A_SECOND = 2**25  # of the budget
_BYTES_A_NODE = 1200  # at the peak of weighted walks: 32 arcs twice over, the table and a walk
_MOST_ROUNDS = 2


def _grow(
    run: Run, table: Table, what: str, function: str, tiny: Any, sizes: list[dict[str, Any]]
) -> None:
    times, peaks = [], []
    for size in sizes:
        with run.idle_process(function, **size | tiny) as (process, idle):
            rounds = min(run.options.rounds, _MOST_ROUNDS)
            times.append(min(process.call(function, **size) for _ in range(rounds)))
            peaks.append(max(process.peak_bytes() - idle, 1) / 1e6)
    slower, larger = times[1] / times[0], peaks[1] / peaks[0]
    table.add(what, *times, slower, *peaks, larger)
    run.target(f"{what}: time", slower, _MOST_TIME, at_most=True, judged=run.full_size)
    run.target(f"{what}: memory", larger, _MOST_MEMORY, at_most=True, judged=run.full_size)


def _bare_reads(run: Run, name: str, nodes: int, table: Table) -> None:
    """How the machine itself slows down between the two sizes."""
    size, reads = nodes * _DEGREE * _ARC_WORDS[name], int(_READS_A_SECOND * run.options.budget)
    array = np.ones(10 * size, np.int32)
    parts = {"1×": array[:size], "10×": array}
    small, large = run.race(
        {k: gather.limit(v, "prefetch_far", reads, run.options.threads) for k, v in parts.items()}
    ).values()
    table.add(name, size * 4e-6, small.seps, large.seps, 10 * small.seps / large.seps)


def measure(run: Run) -> None:
    nodes = min(2**run.options.scale, psutil.virtual_memory().available // (15 * _BYTES_A_NODE))
    table = run.table(
        "Ten times the size",
        ["what", "s, 1×", "s, 10×", "× time", "MB, 1×", "MB, 10×", "× memory"],
        f"Edges: random graphs of {nodes:,} and {10 * nodes:,} nodes with {_DEGREE} arcs each, "
        f"from CSR arrays to a walk of {_LENGTH} steps from every node, tables included. Walks: "
        f"one and ten from every node of {run.large.name}, with tables built. Memory is the peak "
        f"above the idle process, input included. The best of at most {_MOST_ROUNDS} runs.",
    )
    bare = run.table(
        "Ten times the bare reads",
        ["walk", "MB, 1×", "speed, 1×", "speed, 10×", "× time"],
        "The gather limit, in millions a second, on an array of the size that those walks read.",
    )
    for name in _ARC_WORDS:
        what = f"ten times the edges, {name}"
        walks = {"name": name, "degree": _DEGREE, "length": _LENGTH}
        sizes = [{"nodes": n, **walks} for n in (nodes, 10 * nodes)]
        with run.section(what):
            _grow(run, table, what, "regular_walks", {"nodes": 64}, sizes)
            _bare_reads(run, name, nodes, bare)
        what = f"ten times the walks, {name}"
        sizes = [{"path": run.large.path, "name": name, "repeats": n} for n in (1, 10)]
        with run.section(what):
            _grow(run, table, what, "repeated_walks", {"path": run.tiny.path, "repeats": 1}, sizes)
