"""The paper's ablations, as counts, which do not depend on the device.

`iterations` are draws from the whole CTPS, the paper's loop count. `region_searches` are bipartite
redraws, and `searches` are the detector's probes.
"""

from typing import Any

import networkx as nx

from benchmarks import checks
from benchmarks.datasets import Dataset
from benchmarks.report import Table
from benchmarks.run import Run
from benchmarks.timing import contender
from benchmarks.workloads import PAPER_INSTANCES, PAPER_SAMPLERS, paper_sample

_COLLISIONS = ("repeated", "updated", "bipartite")
_DETECTIONS = ("linear", "bitmap", "strided_bitmap")
_PAPER = {  # times fewer iterations than repeated sampling; percent fewer searches than linear
    "biased neighbour": (5.0, 63),
    "forest fire": (1.5, 83),
    "layer": (1.8, 71),
    "unbiased neighbour": (1.7, 81),
}
_SIZES = (1, 2, 4, 8, 16, 32)
_INSTANCES = (2000, 4000, 8000, 16000)

config = nx.config.backends.csaw


def _vary(data: Dataset, key: str, values: tuple[str, ...], *task: Any) -> list[Any]:
    """A checked `paper_sample(*task)` under each value of a setting."""
    samples = []
    for value in values:
        with config(selection="its", **{key: value}):
            samples.append(paper_sample(*task))
        frame = samples[-1].to_pandas()
        checks.edges(data, frame["src"].to_numpy(), frame["dst"].to_numpy())
        checks.require(not frame.duplicated(["instance", "src", "dst"]).any(), "no pick repeats")
        if key == "detection":
            checks.require(frame.equals(samples[0].to_pandas()), "the detector changes no sample")
    return samples


def _per_pick(samples: list[Any], *counters: str) -> list[float]:
    return [sum(s.stats[name] for name in counters) / s.number_of_edges() for s in samples]


def _ablate(data: Dataset, graph: Any, name: str, collisions: Table, detections: Table) -> None:
    task = (name, graph, data.starts(PAPER_INSTANCES))
    samples = _vary(data, "collision", _COLLISIONS, *task)
    loops = _per_pick(samples, "iterations")
    (draws,) = _per_pick(samples[2:], "iterations", "region_searches")
    savings = loops[0] / loops[2], loops[0] / draws
    collisions.add(data.name, name, *loops, draws, *savings, f"{_PAPER[name][0]}")
    probes = _per_pick(_vary(data, "detection", _DETECTIONS, *task), "searches")
    detections.add(
        data.name, name, *probes, f"{1 - probes[2] / probes[0]:.0%}", f"{_PAPER[name][1]}%"
    )


def _sweep(run: Run, graph: Any, name: str, size: int, instances: int, table: Table) -> None:
    data = run.large
    task = (name, graph, data.starts(instances), size)
    samples = _vary(data, "collision", ("repeated", "bipartite"), *task)
    probes = _per_pick(_vary(data, "detection", ("linear", "strided_bitmap"), *task), "searches")
    with config(selection="its"):
        (timing,) = run.race({name: contender(lambda: paper_sample(*task))}).values()
    loops, picks = _per_pick(samples, "iterations"), samples[1].number_of_edges()
    table.add(name, size, len(samples[1]), picks, *loops, *probes, 1e3 * timing.seconds)


def measure(run: Run) -> None:
    savings = ["× fewer iterations", "× fewer draws", "the paper's ×"]
    collisions = run.table(
        "Collisions: iterations a pick",
        ["graph", "sampler", *_COLLISIONS, "bipartite, all draws", *savings],
        f"{PAPER_INSTANCES:,} instances, neighbour size 2, depth 2, burning probability 0.7 and "
        '`selection="its"`; '
        "the bias is the neighbour's degree. An iteration is a draw from the whole CTPS. Only "
        "bipartite region search makes other draws, which *all draws* adds. A row no longer than "
        "the neighbour size is taken whole with no draw, so a mean can be under 1. The ratios are "
        "to repeated sampling. The paper's are means over its own graphs.",
    )
    detections = run.table(
        "Detection: searches a pick",
        ["graph", "sampler", *_DETECTIONS, "fewer than linear", "the paper's"],
        "A bitmap makes one probe a draw. Linear search makes one for each earlier pick of the "
        "same pool, so none for the first: it loses only at larger neighbour sizes.",
    )
    graphs = {data: data.to_csaw() for data in (run.small, run.large)}
    for data, graph in graphs.items():
        for name in PAPER_SAMPLERS:
            with run.section(f"{data.name}, {name}"):
                _ablate(data, graph, name, collisions, detections)

    counts = [
        "iterations, repeated",
        "iterations, bipartite",
        "searches, linear",
        "searches, bitmap",
    ]
    sweeps = {
        "neighbour size": [(size, PAPER_INSTANCES) for size in _SIZES],
        "instance count": [(8, instances) for instances in _INSTANCES],
    }
    for swept, points in sweeps.items():
        table = run.table(
            f"The sweep over {swept}, on {run.large.name}",
            ["sampler", "size", "instances", "picks", *counts, "ms"],
            "Counts are for each pick. Times are with bipartite region search and the bitmap.",
        )
        for name in ("biased neighbour", "unbiased neighbour"):
            with run.section(f"{swept}, {name}"):
                for size, instances in points:
                    _sweep(run, graphs[run.large], name, size, instances, table)
