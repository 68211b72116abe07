"""Choosing a device, and several GPUs."""

import contextlib
import multiprocessing
import os
import pickle
import subprocess
import sys

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import nx_csaw as csaw
from nx_csaw._cli import doctor
from nx_csaw._devices import discovery
from tests.emulator import Gpu, install
from tests.gpu.faults import WRONG_RESULTS, planted
from tests.support import parity
from tests.support.parity import SAMPLERS, assert_same, sampled

G = nx.karate_club_graph()


def python(script, tmp_path, cupy):
    """Run a script with a `cupy` of our own making, or with none."""
    if cupy is None:
        script = "import sys; sys.modules['cupy'] = None\n" + script
    else:
        (tmp_path / "cupy.py").write_text(cupy)
        (tmp_path / "cupyx.py").touch()
    script = "import networkx as nx, nx_csaw as csaw, sys\n" + script
    path = os.pathsep.join(filter(None, [str(tmp_path), os.environ.get("PYTHONPATH")]))
    environment = os.environ | {"PYTHONPATH": path}
    return subprocess.run(
        [sys.executable, "-c", script], env=environment, capture_output=True, text=True
    )


NO_DRIVER = """
class cuda:
    class runtime:
        def getDeviceCount():
            raise RuntimeError("cudaErrorInsufficientDriver")
"""


@pytest.mark.parametrize(
    ("cupy", "complaint"),
    [
        (
            None,
            "not installed; install nx-csaw with its extra for your CUDA version: pip install",
        ),
        ("raise OSError('libcudart.so.12')", "CuPy does not import (libcudart.so.12)"),
        (NO_DRIVER, "CuPy finds no GPU (cudaErrorInsufficientDriver). Install an NVIDIA driver"),
    ],
)
def test_without_a_gpu_auto_is_quiet_and_cuda_says_what_is_missing(tmp_path, cupy, complaint):
    script = """
from nx_csaw._run import engines
engines._WORTH_STARTING = 0
print(csaw.random_walks(nx.path_graph(2000), length=80).stats.device)
nx.config.backends.csaw.device = "cuda"
csaw.random_walks(nx.path_graph(3), length=1)"""
    done = python(script, tmp_path, cupy)
    assert done.stdout == "cpu\n"
    assert complaint in done.stderr
    assert "Warning" not in done.stderr


def test_import_and_the_cpu_path_never_touch_cuda(tmp_path):
    script = """
csaw.random_walks(nx.path_graph(3), length=1).to_frame()
nx.config.backends.csaw.device = "cpu"
csaw.random_walks(nx.path_graph(3), length=1).to_frame()
print([name for name in sys.modules if name.startswith(("cupy", "cudf", "numba.cuda"))])"""
    assert python(script, tmp_path, NO_DRIVER).stdout == "[]\n"


def in_a_fork(function):
    """What it returns, or the text of its error."""

    def child():
        try:
            pipe.send(function())
        except Exception as error:
            pipe.send(str(error))

    context = multiprocessing.get_context("fork")
    answer, pipe = context.Pipe()
    process = context.Process(target=child)
    process.start()
    process.join()
    return answer.recv() if answer.poll() else process.exitcode


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_child_uses_the_cpu_or_is_told_of_spawn(xp, config):
    A = nx.to_scipy_sparse_array(G)
    graph = csaw.from_csr(xp.asarray(A.indptr), xp.asarray(A.indices))
    config.device = "auto"
    walks = csaw.random_walks(graph, length=2)
    batches = csaw.NeighborBatches(graph, fanout=[2], batch_size=4)
    large = {"length": 128, "walks_per_node": 31}
    assert in_a_fork(lambda: csaw.random_walks(G, **large).stats.device) == "cpu"
    for use in (lambda: batches[0], walks.to_lists, graph.to_networkx):
        assert "multiprocessing_context='spawn'" in in_a_fork(use)
    for config.device, used in [("cpu", graph), ("cuda", G)]:
        assert "'spawn'" in in_a_fork(lambda: csaw.random_walks(used, length=2))  # noqa: B023


def test_an_absent_gpu_is_named(emulator, config):
    config.device = "cuda:3"
    with pytest.raises(RuntimeError, match="no cuda:3; the last GPU is cuda:0"):
        csaw.random_walks(G, length=2)


def test_a_graph_with_tables_on_a_gpu_pickles(emulator, config):
    config.device, graph = "cuda", csaw.from_networkx(G)
    walks = csaw.random_walks(graph, length=3, weight="weight", seed=1)
    again = csaw.random_walks(pickle.loads(pickle.dumps(graph)), length=3, weight="weight", seed=1)
    assert again.to_lists() == walks.to_lists()


@pytest.mark.parametrize("device", ["cuda:0", "cuda:1", "cpu"])
def test_a_graph_built_on_one_gpu_runs_anywhere(config, device):
    A = nx.to_scipy_sparse_array(G)
    options = {"fanout": [3, 2], "weight": "weight", "direction": "in", "seed": 1}
    expected = csaw.neighbor_sample(csaw.from_scipy(A), [0, 5], **options)
    with install(Gpu(), Gpu()) as first:
        graph = csaw.from_csr(
            *map(discovery.current_gpu().xp.asarray, (A.indptr, A.indices, A.data))
        )
        config.device = device
        sample = csaw.neighbor_sample(graph, [0, 5], **options)
        if device == "cuda:0":
            assert first.downloaded < A.indices.nbytes
        pd.testing.assert_frame_equal(sample.to_pandas(), expected.to_pandas())
        assert nx.utils.graphs_equal(
            sample.to_networkx(induced=True), expected.to_networkx(induced=True)
        )
        assert sample.nodes() == expected.nodes()


@pytest.mark.parametrize("name", SAMPLERS)
def test_several_gpus_give_the_same_sample(name):
    request = SAMPLERS[name](parity.les_miserables(), range(77))
    with install(*(Gpu() for _ in range(4))):
        assert_same(sampled(request, ["cuda:3", "cuda:0", "cuda:1"]), sampled(request))


def test_several_gpus_split_the_instances_evenly(config):
    gpus = [Gpu() for _ in range(3)]
    expected = csaw.random_walks(G, length=5, weight="weight", seed=1)
    with install(*gpus):
        config.device = ["cuda:0", "cuda:1", "cuda:2"]
        walks = csaw.random_walks(G, length=5, weight="weight", seed=1)
        assert [gpu.launches[-1].items for gpu in gpus] == [11, 11, 12]
        assert walks.stats.device == "cuda:0,cuda:1,cuda:2"
        pd.testing.assert_frame_equal(walks.to_pandas(), expected.to_pandas())


@pytest.mark.parametrize(("fault", "verdict"), [(None, "same"), ("scan", "DIFFERS")])
def test_doctor_compares_each_gpu_with_the_cpu(monkeypatch, fault, verdict):
    monkeypatch.setattr(doctor, "CHECKS", {"hop": doctor.CHECKS["weighted neighbour"]})
    lines, raised = [], False
    with install(Gpu()), planted(*WRONG_RESULTS[fault]) if fault else contextlib.nullcontext():
        try:
            lines.extend(doctor.report(100))
        except doctor.MismatchError:
            raised = True
    assert raised == bool(fault)
    assert f"- numpy {np.__version__}" in lines
    assert any(line.startswith("- cuda:0: emulated GPU") for line in lines)
    assert lines[-1].startswith("| hop")
    assert f"ms  {verdict}" in lines[-1]


def test_a_graph_on_a_gpu_that_is_not_the_current_one(config):
    A = nx.to_scipy_sparse_array(G)
    with install(Gpu(), Gpu()):
        with (second := discovery.gpus()[1]).active():
            rows = [second.xp.asarray(array) for array in (A.indptr, A.indices)]
        graph = csaw.from_csr(*rows, directed=False)
        config.device = "cuda:1"
        ball = csaw.snowball_sample(graph, [0], depth=1).to_networkx(induced=True)
        assert nx.utils.edges_equal(ball.edges, nx.ego_graph(G, 0).edges)
        assert nx.utils.edges_equal(graph.to_networkx().edges, G.edges)
