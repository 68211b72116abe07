"""Times a job beside an earlier release of nx-csaw, and checks the answers of both."""

import functools
from collections.abc import Callable
from typing import Any

import nx_csaw as csaw

from . import jobs
from .datasets import Dataset
from .environments import PEERS
from .process import Worker
from .report import ratio
from .run import OURS, Run
from .timing import Contender, Timing


class BesideRelease:
    """A suite's table of jobs, each with a target for its speed beside one release.

    `each` names what a job's time is divided among, such as "a call" or "a batch".
    """

    def __init__(self, run: Run, title: str, each: str, peer: str = "release") -> None:
        self._run, self._peer, self._release = run, peer, PEERS[peer].title
        self._table = run.table(
            f"{title}, beside {self._release}",
            ["graph", "job", OURS, self._release, "× its speed"],
            f"Milliseconds {each}, with tables built. Both run the same code on the same input, "
            "and their answers pass the same check.",
        )

    def compare(
        self,
        what: str,
        data: Dataset,
        graph: Any,
        job: jobs.Job,
        check: Callable[[list[Any]], None],
        least_speed: float = 1,
    ) -> None:
        """Add a row and a target. `graph` is `data.to_csaw()`, and `check` takes the answers."""

        def enter(worker: Worker, mode: str) -> Contender:
            check(worker.call("prepare", path=data.path, job=job))
            return lambda: Timing(worker.call("run_prepared"))

        run, results = self._run, job.prepare(csaw, graph)
        check(answers := jobs.answers(results))
        contenders: dict[str, Contender] = {OURS: functools.partial(jobs.time_once, results)}
        if best := run.best_mode(self._peer, "job", enter):
            contenders[self._release] = best[1]
        times = {who: 1e3 * t.seconds / len(answers) for who, t in run.race(contenders).items()}
        speed = ratio(times.get(self._release), times[OURS])
        self._table.add(data.name, what, times[OURS], times.get(self._release), speed)
        name = f"{data.name}, {what}: {self._release}"
        run.target(name, speed, least_speed, judged=run.is_standard(data))
