"""Nodes drawn by degree, beside release 0.1.0, which made one selection from all the nodes."""

import functools
from typing import Any

import numpy as np

from benchmarks import checks
from benchmarks.datasets import Dataset
from benchmarks.jobs import Calls
from benchmarks.releases import BesideRelease
from benchmarks.run import Run

# Of the nodes. Asked for all, that release lists them without drawing, which is another job.
_PERCENTS = (1, 10, 25, 50, 90)


def _check(data: Dataset, size: int, answers: list[Any]) -> None:
    (answer,) = answers
    checks.node_set(data, answer.nodes, size)
    checks.drawn_by_weight(np.array(answer.nodes), data.degrees)


def measure(run: Run) -> None:
    data, graph = run.large, run.large.to_csaw()
    release = BesideRelease(run, 'random_node_sample(bias="degree")', "a call", "first_release")
    for percent in _PERCENTS:
        size, what = data.nodes * percent // 100, f"{percent}% of the nodes by degree"
        job = Calls("random_node_sample", [size], {"bias": "degree"})
        with run.section(what):
            release.compare(what, data, graph, job, functools.partial(_check, data, size))
