"""Our CUDA kernels beside cuGraph's, given a GPU. Ours must give the very sample of the CPU."""

import functools
import importlib
import importlib.util
from collections.abc import Callable
from typing import Any

import networkx as nx
import numpy as np

import nx_csaw as csaw
from benchmarks import checks
from benchmarks.datasets import Dataset
from benchmarks.report import Table, ratio
from benchmarks.run import OURS, Run
from benchmarks.timing import Timing, contender
from benchmarks.workloads import FANOUT, LENGTH, NEIGHBOUR_STARTS, SEED, WALKS, Walk

config = nx.config.backends.csaw


def _device() -> Any:
    """The first GPU, or None."""
    try:
        cupy = importlib.import_module("cupy")
        return cupy.cuda.Device(0) if cupy.cuda.runtime.getDeviceCount() else None
    except (ImportError, RuntimeError):  # CuPy's error for a missing driver is a RuntimeError
        return None


class _CuGraph:
    """cuGraph's samplers on a graph that needs no renumbering, which would slow each call."""

    def __init__(self, data: Dataset) -> None:
        self._cudf, self._cugraph = map(importlib.import_module, ("cudf", "cugraph"))
        self._data = data

    @functools.cache  # noqa: B019
    def _graph(self, weight: str | None) -> Any:
        columns = self._data.edges()
        frame = self._cudf.DataFrame(columns | {"weight": columns["weight"].astype(np.float32)})
        graph = self._cugraph.Graph(directed=False)
        graph.from_cudf_edgelist(frame, "src", "dst", weight=weight, renumber=False)
        return graph

    def _starts(self, count: int) -> Any:
        return self._cudf.Series(self._data.starts(count).astype(np.int32))

    def walks(self, walk: Walk) -> Callable[[], int] | None:
        task = self._graph(walk.weight), self._starts(self._data.nodes), LENGTH
        if walk.p == walk.q == 1:
            name = "biased_random_walks" if walk.weight else "uniform_random_walks"
            call = functools.partial(getattr(self._cugraph, name), *task)
        elif walk.weight is None:
            call = functools.partial(self._cugraph.node2vec_random_walks, *task, walk.p, walk.q)
        else:
            return None  # its node2vec is documented to ignore weights
        return lambda: len(call(random_state=SEED)[0]) - self._data.nodes

    def neighbours(self, weight: str | None) -> Callable[[], int]:
        starts = self._starts(NEIGHBOUR_STARTS)
        call = functools.partial(
            self._cugraph.homogeneous_neighbor_sample,
            self._graph(weight),
            starts,
            [0, len(starts)],
            FANOUT,
            with_replacement=False,
            with_biases=weight is not None,
            prior_sources_behavior="exclude",  # these two make our rule for the frontier
            deduplicate_sources=True,
            random_state=SEED,
        )
        return lambda: len(call())


def _compare(
    run: Run, name: str, ours: Callable[[], Any], theirs: Callable[[], int] | None, table: Table
) -> None:
    device, on_cpu = _device(), ours()

    def on_gpu() -> Any:
        with config(device="cuda:0"):
            return ours()

    def finished(call: Callable[[], Any]) -> Any:
        result = call()
        device.synchronize()
        return result

    if isinstance(on_cpu, csaw.Walks):
        edges, same = len(on_cpu) * LENGTH, np.array_equal(on_gpu().nodes.get(), on_cpu.nodes)
    else:
        edges, same = on_cpu.number_of_edges(), on_gpu().to_pandas().equals(on_cpu.to_pandas())
    checks.require(same, "the GPU gives the sample of the CPU")
    contenders: dict[str, Callable[[], Timing]] = {
        OURS: contender(lambda: finished(on_gpu), lambda _: edges)
    }
    if theirs is not None:
        with run.section(f"cuGraph, {name}"):
            contenders["cuGraph"] = contender(lambda: finished(theirs), int)
    speeds = {who: timing.seps for who, timing in run.race(contenders).items()}
    table.add(name, speeds[OURS], speeds.get("cuGraph"), ratio(speeds[OURS], speeds.get("cuGraph")))


def measure(run: Run) -> None:
    if _device() is None:
        run.note("Skipped: there is no GPU, or no CuPy.")
        return
    data, graph, peer = run.large, run.large.to_csaw(), None
    if run.options.peers and importlib.util.find_spec("cugraph"):
        peer = _CuGraph(data)
    else:
        run.note("cuGraph is left out. It must be in this environment: install nx-csaw[cugraph].")
    model = importlib.import_module("cupy").cuda.runtime.getDeviceProperties(0)["name"].decode()
    table = run.table(
        f"{data.name} on {model}",
        ["workload", OURS, "cuGraph", "×"],
        "Millions of sampled edges a second, with the graph and the results on the device.",
    )
    for name, walk in WALKS.items():
        with run.section(name):
            theirs = peer.walks(walk) if peer else None
            _compare(run, name, functools.partial(walk, graph), theirs, table)
    starts = data.starts(NEIGHBOUR_STARTS)
    for name, weight in {"uniform neighbours": None, "weighted neighbours": "weight"}.items():
        ours = functools.partial(
            csaw.neighbor_sample, graph, starts, fanout=FANOUT, weight=weight, seed=SEED
        )
        with run.section(name):
            _compare(run, name, ours, peer.neighbours(weight) if peer else None, table)
