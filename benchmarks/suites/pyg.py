"""Epochs of the loaders of `nx_csaw.pyg`, beside PyG's own loaders on pyg-lib."""

import functools
import importlib.util
from typing import NamedTuple

from benchmarks import checks
from benchmarks.process import Worker
from benchmarks.report import Table, ratio
from benchmarks.run import OURS, Run
from benchmarks.timing import Timing
from benchmarks.workloads import FANOUT

_PEER = "PyG"
_OVER_ONE_THREAD, _MOST_MEMORY, _MOST_FOR_UNUSED_FANOUT = 1.8, 1, 1.5


class _Task(NamedTuple):
    """An epoch to time. The function `case` of `workers/pyg_cases.py` makes its graph."""

    graph: str
    case: str
    batch_size: int
    fanout: list[int]
    batches: int

    def __str__(self) -> str:
        seeds = "links" if self.case == "links" else "seeds"
        return f"{self.graph}, {self.batch_size:,} {seeds}, {self.fanout}"


class _Loader(NamedTuple):
    """A loader that a worker holds under `name`."""

    worker: Worker
    name: str
    batches: int
    seconds_to_construct: float

    def epoch(self) -> Timing:
        return Timing(self.worker.call("epoch", name=self.name))

    def check(self) -> int:
        """Check the first batch, and return its number of edges."""
        return int(self.worker.call("check", name=self.name))


# With two types of edge into each node, half the fan-out for each makes a batch of the same size.
_LARGE_TYPED = _Task("R-MAT as 2 node types", "two_types", 1024, [13, 5], 24)
_LARGE = _Task("R-MAT", "plain", 1024, FANOUT, 24)
_OVER_PYG = (
    (_LARGE_TYPED, 3),  # first, so that no earlier loader has left free memory in either process
    (_LARGE, 6),
    (_Task("R-MAT", "plain", 1024, [15, 10, 5], 24), 8),
    (_Task("R-MAT", "plain", 32, [10, 5], 300), 2),
    (_Task("R-MAT with node times", "node_times", 512, [10, 10], 24), 6),
    (_Task("R-MAT with edge times", "edge_times", 1024, FANOUT, 24), 3),
    (_Task("R-MAT with binary negatives", "links", 256, [10, 5], 48), 8),
    (_Task("6 node types and 18 edge types", "many_types", 128, [5, 5], 48), 2),
    (_Task("timed sales, as RelBench", "sales", 512, [128, 64], 48), 2),
)
_EXACT = _Task("3 neighbours each, disjoint", "three_neighbours", 400, [3, 3], 48)


def _construct(run: Run, worker: Worker, name: str, task: _Task, threads: int = 0) -> _Loader:
    """Make a loader in `worker`, which is PyG's own if `name` is the peer's."""
    make = functools.partial(
        worker.call,
        "construct",
        name=name,
        ours=name != _PEER,
        case=task.case,
        count=run.scaled(task.batch_size * task.batches),
        batch_size=task.batch_size,
        fanout=task.fanout,
        thread_count=threads or run.options.threads,
    )
    make(path=run.small.path)  # loads the kernels
    seconds, batches = make(path=run.large.path)
    return _Loader(worker, name, batches, seconds)


def _race(run: Run, loaders: list[_Loader]) -> dict[str, float]:
    """Return each loader's milliseconds a batch."""
    times = run.race({loader.name: loader.epoch for loader in loaders})
    return {x.name: 1e3 * times[x.name].seconds / x.batches for x in loaders if x.name in times}


def _beside_pyg(run: Run, ours: Worker, task: _Task, target: float, tables: list[Table]) -> None:
    workers = {OURS: ours, _PEER: run.peer("pyg")}
    loaders = [_construct(run, worker, who, task) for who, worker in workers.items() if worker]
    times = _race(run, loaders)
    loaders, judged = [x for x in loaders if x.name in times], run.is_standard(run.large)
    added = {x.name: x.worker.call("added_bytes", name=x.name) / 1e6 for x in loaders}
    edges = [loader.check() for loader in loaders]
    built = {loader.name: loader.seconds_to_construct for loader in loaders}
    lead = ratio(times.get(_PEER), times[OURS])
    tables[0].add(str(task), edges[0], *map(times.get, workers), lead, *map(built.get, workers))
    run.target(f"{task}: PyG", lead, target, judged=judged)
    if task is _LARGE_TYPED:
        share = ratio(added[OURS], added.get(_PEER))
        tables[1].add(str(task), *map(added.get, workers), share)
        run.target(f"{task}: PyG's memory", share, _MOST_MEMORY, at_most=True, judged=judged)


def _beside_one_thread(run: Run, ours: Worker, table: Table) -> None:
    pair = [_construct(run, ours, OURS, _LARGE, 2), _construct(run, ours, "other", _LARGE, 1)]
    two, one = _race(run, pair).values()
    for loader in pair:
        loader.check()
    table.add(f"{_LARGE}, two threads", two, "one thread", one, two / one)
    judged = run.is_standard(run.large) and run.options.threads >= 2
    run.target(f"{_LARGE}: two threads over one", one / two, _OVER_ONE_THREAD, judged=judged)


def _beside_exact_fanout(run: Run, ours: Worker, table: Table) -> None:
    """Allowing more neighbours than any node has gives the same batch, and should cost the same."""
    generous = _EXACT._replace(fanout=[200, 100])
    pair = [_construct(run, ours, OURS, generous), _construct(run, ours, "other", _EXACT)]
    allowed, exact = _race(run, pair).values()
    checks.require(pair[0].check() == pair[1].check(), "both fan-outs give as many edges")
    table.add(str(generous), allowed, str(_EXACT.fanout), exact, allowed / exact)
    what = f"{generous}: the time of {_EXACT.fanout}"
    run.target(what, allowed / exact, _MOST_FOR_UNUSED_FANOUT, at_most=True, judged=run.full_size)


def measure(run: Run) -> None:
    if not importlib.util.find_spec("torch_geometric"):
        run.note("The loaders are left out: they need the extra `pyg`.")
        return
    speed = run.table(
        f"Batches of PyG's loaders, where R-MAT is {run.large.name}",
        ["batch", "edges", OURS, _PEER, "× PyG", "s to construct", "PyG's s to construct"],
        "Milliseconds a batch over an epoch, with no workers and no features. PyG samples with "
        "pyg-lib. The edges are those of our first batch, and construction lasts until that batch.",
    )
    memory = run.table(
        "Memory of a heterogeneous loader",
        ["batch", OURS, _PEER, "× PyG's"],
        "Megabytes at the peak of construction and the epochs, over those of the user's graph.",
    )
    own = run.table(
        "Our loader beside itself",
        ["batch", "ms", "beside", "its ms", "× its time"],
        "Milliseconds a batch over an epoch.",
    )
    with run.fresh_process("pyg") as ours:
        for task, target in _OVER_PYG:
            with run.section(str(task)):
                _beside_pyg(run, ours, task, target, [speed, memory])
        with run.section("two threads"):
            _beside_one_thread(run, ours, own)
        with run.section("a fan-out that is not used"):
            _beside_exact_fanout(run, ours, own)
