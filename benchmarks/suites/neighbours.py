"""Two hops of neighbour sampling without replacement, beside DGL and the last release."""

import functools
from typing import Any

import numpy as np

import nx_csaw as csaw
from benchmarks import checks
from benchmarks.datasets import Dataset
from benchmarks.jobs import Calls
from benchmarks.process import Worker
from benchmarks.releases import BesideRelease
from benchmarks.report import Table, ratio
from benchmarks.run import OURS, Run
from benchmarks.timing import Contender, Timing, contender
from benchmarks.workloads import FANOUT, NEIGHBOUR_STARTS, SEED

_TARGETS = {"uniform": (3, 2), "weighted": (8, 3)}  # times DGL, on the large graph and the small
_WITH_FRAME = 1.5  # on the large graph
_LAW_PICKS = 20_000


def _enter(data: Dataset, weight: str | None, worker: Worker, mode: str) -> Contender:
    task = {"path": data.path, "count": NEIGHBOUR_STARTS, "fanout": FANOUT, "weight": weight}
    ask = functools.partial(worker.call, "neighbours", mode=mode, **task)
    hops = ask(shown=True)[2]
    dst, src = np.divmod(
        data.keys[np.concatenate(hops).astype(int)], data.nodes
    )  # these are in-edges
    hop = np.repeat(range(len(hops)), list(map(len, hops)))
    checks.neighbours(data, hop, src, dst, data.starts(NEIGHBOUR_STARTS), FANOUT)
    return lambda: Timing(*ask()[:2])


def _compare(run: Run, data: Dataset, graph: Any, name: str, table: Table) -> None:
    weight, starts = "weight" if name == "weighted" else None, data.starts(NEIGHBOUR_STARTS)
    sampler = functools.partial(csaw.neighbor_sample, graph, weight=weight, seed=SEED)
    sample = functools.partial(sampler, starts, fanout=FANOUT)
    contenders = {
        OURS: contender(sample, csaw.Sample.number_of_edges),
        "frame": contender(lambda: sample().to_pandas(), len),
    }
    mode = None
    if best := run.best_mode("dgl", "neighbours", functools.partial(_enter, data, weight)):
        mode, contenders["DGL"] = best
    speeds = {who: timing.seps for who, timing in run.race(contenders).items()}

    frame = sample().to_pandas()
    hop, src, dst = (frame[column].to_numpy() for column in ("hop", "src", "dst"))
    checks.neighbours(data, hop, src, dst, starts, FANOUT)
    picks = sampler(np.full(_LAW_PICKS, data.hub), fanout=[1], batch_size=1).to_pandas()
    checks.hub_law(data, picks[["src", "dst"]].to_numpy(), weight is not None)

    ours, framed, dgl = speeds[OURS], speeds.pop("frame"), speeds.get("DGL")
    lead = ratio(ours, dgl)
    table.add(data.name, name, len(frame), ours, framed, dgl, mode, lead, ratio(framed, dgl))
    run.plot(data, f"{name} neighbours {FANOUT}", speeds)
    what, judged = f"{data.name}, {name}", run.is_standard(data)
    run.target(f"{what}: DGL", lead, _TARGETS[name][data is run.small], judged=judged)
    if data is run.large:
        run.target(f"{what}, with the frame: DGL", ratio(framed, dgl), _WITH_FRAME, judged=judged)


def _beside_release(data: Dataset, graph: Any, name: str, release: BesideRelease) -> None:
    starts = data.starts(NEIGHBOUR_STARTS)
    options = {"fanout": FANOUT, "weight": "weight" if name == "weighted" else None}

    def check(then: str, answers: list[Any]) -> None:
        (answer,) = answers
        if then == "relabel":
            checks.minibatch(data, answer, starts, FANOUT)
        else:
            checks.neighbours(data, answer.hop, answer.src, answer.dst, starts, FANOUT)

    for then in ("", "to_pandas", "relabel"):
        what = f"{name}, with {then}()" if then else name
        job = Calls("neighbor_sample", [starts], options, then)
        release.compare(what, data, graph, job, functools.partial(check, then))


def measure(run: Run) -> None:
    speeds = [OURS, "with the frame", "DGL", "DGL's best mode", "× DGL", "× DGL, with the frame"]
    table = run.table(
        f"Neighbour sampling, fan-out {FANOUT}, {NEIGHBOUR_STARTS:,} starts",
        ["graph", "bias", "edges", *speeds],
        "Millions of sampled edges a second. Both expand only the nodes that the first hop newly "
        "reached, and both answers pass the same check.",
    )
    release = BesideRelease(run, "The same calls", "a call")
    for data in (run.large, run.small):
        graph = data.to_csaw()
        for name in _TARGETS:
            with run.section(f"{data.name}, {name}"):
                _compare(run, data, graph, name, table)
                _beside_release(data, graph, name, release)
