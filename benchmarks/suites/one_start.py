"""The fixed cost of a call, as a loop over single starts pays it, beside the last release."""

import functools
from typing import Any

import numpy as np

from benchmarks import checks
from benchmarks.datasets import Dataset
from benchmarks.jobs import Calls
from benchmarks.releases import BesideRelease
from benchmarks.run import Run

_STARTS, _LENGTH, _FANOUT = 100, 10, [5, 5]


def _check(data: Dataset, job: Calls, answers: list[Any]) -> None:
    for starts, answer in zip(map(np.array, job.inputs), answers, strict=True):
        if job.function == "random_walks":
            checks.walks(data, np.r_[answer.src[0], answer.dst][None], starts, _LENGTH)
        elif job.then == "relabel":
            checks.minibatch(data, answer, starts, _FANOUT)
        else:
            checks.neighbours(data, answer.hop, answer.src, answer.dst, starts, _FANOUT)


def measure(run: Run) -> None:
    data, graph = run.large, run.large.to_csaw()
    starts = [[start] for start in data.shuffled(_STARTS).tolist()]
    sample = functools.partial(Calls, "neighbor_sample", starts, {"fanout": _FANOUT})
    jobs = {
        f"random_walks(length={_LENGTH})": Calls("random_walks", starts, {"length": _LENGTH}),
        f"neighbor_sample(fanout={_FANOUT})": sample(),
        f"neighbor_sample(fanout={_FANOUT}).to_pandas()": sample("to_pandas"),
        f"neighbor_sample(fanout={_FANOUT}).relabel()": sample("relabel"),
    }
    release = BesideRelease(run, f"One start a call, over {_STARTS} random starts", "a call")
    for what, job in jobs.items():
        with run.section(what):
            release.compare(what, data, graph, job, functools.partial(_check, data, job))
