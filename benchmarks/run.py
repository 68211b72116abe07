"""What a suite is handed: the options, the graphs, the peers, and a place for its findings."""

import contextlib
import dataclasses
import functools
import json
import sys
import tempfile
import traceback
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from . import datasets, timing
from .checks import WrongAnswer
from .datasets import Dataset
from .environments import PEERS, Unavailable, install
from .process import Worker
from .report import Findings, Table, Target
from .timing import Contender, Timing

OURS = "nx-csaw"
FULL_SCALE = 20

_REAL_NODES = {"facebook": 22_470, "lastfm": 7_624}
_LEAST_SIZE = 64


@dataclass(frozen=True)
class Options:
    folder: Path
    scale: int
    threads: int
    rounds: int
    budget: float  # seconds, for one call of a slow peer
    peers: bool
    data: Path | None


class Run:
    def __init__(self, suite: str, options: Options) -> None:
        self.options, self.found = options, Findings(suite)
        self.full_size = options.scale == FULL_SCALE
        self._least_turn = options.budget / 3
        self._workers: dict[str, Worker | None] = {}
        self._rehearsed: set[str] = set()

    @functools.cached_property
    def large(self) -> Dataset:
        return datasets.rmat(self.options.folder, self.options.scale)

    @functools.cached_property
    def small(self) -> Dataset:
        """The Facebook page-page graph (Rozemberczki et al., arXiv 1909.13021)."""
        return self.real("facebook")

    def real(self, name: str) -> Dataset:
        """A graph of the data folder, or a stand-in."""
        folder, data, file = self.options.folder, self.options.data, f"{name}_edges.csv"
        if data is not None and (data / file).exists():
            return datasets.real(folder, name, data / file)
        self.note(f"{file} was not found (see --data), so a random graph stands in.")
        return datasets.preferential(folder, min(_REAL_NODES[name], 2**self.options.scale))

    @functools.cached_property
    def tiny(self) -> Dataset:
        """For loading kernels, in next to no memory."""
        return datasets.ring(self.options.folder, 64)

    def scaled(self, size: int) -> int:
        """A size that a target was set for, halved with each step down from the full scale."""
        return max((size << self.options.scale) >> FULL_SCALE, _LEAST_SIZE)

    def scratch(self) -> tempfile.TemporaryDirectory[str]:
        """A folder on the same disk as the graphs, since /tmp may be in memory."""
        return tempfile.TemporaryDirectory(dir=self.options.folder)

    def is_standard(self, data: Dataset) -> bool:
        """Whether the targets were set for this graph."""
        return data.name in (*_REAL_NODES, f"rmat{FULL_SCALE}")

    def note(self, remark: str) -> None:
        if remark not in self.found.notes:
            self.found.notes.append(remark)

    def table(self, title: str, columns: list[str], note: str = "") -> Table:
        self.found.tables.append(Table(title, columns, note))
        return self.found.tables[-1]

    def target(self, name: str, measured: float | None, bound: float, **details: Any) -> None:
        self.found.targets.append(Target(name, measured, bound, **details))

    def plot(self, data: Dataset, workload: str, speeds: dict[str, float]) -> None:
        self.found.speeds.setdefault(data.name, {})[workload] = speeds

    @contextlib.contextmanager
    def section(self, name: str) -> Iterator[None]:
        """A failure inside is recorded, and the suite goes on. What was found so far is saved."""
        print(f"  {name}", file=sys.stderr, flush=True)
        try:
            yield
        except WrongAnswer as error:
            self.found.failures.append(f"WRONG ANSWER in {name}: {error}")
        except Exception as error:
            traceback.print_exc()
            self.found.failures.append(f"{name} failed: {error!r}")
        saved = findings_path(self.options, self.found.suite)
        saved.with_suffix(".tmp").write_text(json.dumps(dataclasses.asdict(self.found)))
        saved.with_suffix(".tmp").replace(saved)

    def race(self, contenders: Mapping[str, Contender], long: bool = False) -> dict[str, Timing]:
        """Calls that are `long` get at most two turns."""
        rounds = min(self.options.rounds, 2) if long else self.options.rounds
        return timing.take_turns(contenders, rounds, self._least_turn, self.note)

    def _start(self, python: str | Path, module: str) -> Worker:
        log = findings_path(self.options, self.found.suite).with_suffix(f".{module}.log")
        return Worker(python, module, self.options.threads, log)

    def fresh_process(self, module: str) -> contextlib.closing[Worker]:
        """A new process of this interpreter, whose memory can be watched from outside."""
        return contextlib.closing(self._start(sys.executable, module))

    @contextlib.contextmanager
    def idle_process(self, function: str, **tiny: Any) -> Iterator[tuple[Worker, int]]:
        """A new process that has run a function of `workers.ours` on a tiny input, and its peak.

        Another process fills the kernel cache first: compiling would raise that peak, and so hide
        what the real input adds.
        """
        if (call := repr((function, tiny))) not in self._rehearsed:
            with self.fresh_process("ours") as process:
                process.call(function, **tiny)
            self._rehearsed.add(call)
        with self.fresh_process("ours") as process:
            process.call(function, **tiny)
            yield process, process.peak_bytes()

    def peer(self, name: str, module: str = "") -> Worker | None:
        """A peer's process, started again if it died. None if it is not to be had. A suite may
        name a `module` of `workers/` to run in place of the peer's usual one."""
        worker = self._workers.get(name)
        if self.options.peers and (name not in self._workers or (worker and not worker.alive)):
            try:
                python = install(name, self.options.folder)
                worker = self._start(python, module or PEERS[name].worker or name)
            except Unavailable as error:
                worker = None
                self.note(f"{PEERS[name].title} is left out: {error}")
            self._workers[name] = worker
        return worker

    def best_mode(
        self, name: str, task: str, enter: Callable[[Worker, str], Contender]
    ) -> tuple[str, Contender] | None:
        """Try each way in which a peer can do `task`, and keep the fastest."""
        modes: dict[str, Contender] = {}
        for mode in PEERS[name].modes[task]:
            try:
                if worker := self.peer(name):
                    modes[mode] = enter(worker, mode)
            except (Unavailable, WrongAnswer) as error:
                self.note(f"{PEERS[name].title} ({mode}) failed at {task}: {error}")
        if len(modes) > 1:
            tried = timing.take_turns(modes, 1, self._least_turn, self.note)
            modes = {mode: modes[mode] for mode in sorted(tried, key=lambda m: -tried[m].seps)}
        return next(iter(modes.items()), None)

    def dismiss_peers(self) -> None:
        for name, worker in list(self._workers.items()):
            if worker:
                worker.close()
                del self._workers[name]


def findings_path(options: Options, suite: str) -> Path:
    (options.folder / "suites").mkdir(parents=True, exist_ok=True)
    return options.folder / "suites" / f"{suite}.json"
