"""The doctor's checks, and GPUs that are too old."""

import networkx as nx
import pytest

import nx_csaw as csaw
from nx_csaw._algorithms.catalogue import CATALOGUE, example_graph
from nx_csaw._cli import doctor
from nx_csaw._cli.checks import CHECKS
from nx_csaw._devices import discovery
from nx_csaw._run import engines
from tests.emulator import Gpu, install
from tests.support.parity import assert_same

G = nx.karate_club_graph()


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in CHECKS if name not in CATALOGUE])
def test_each_check_runs_kernels_on_the_gpu_and_gives_the_cpus_result(name, emulator, config):
    expected = CHECKS[name](example_graph(100))
    assert not emulator.launches
    config.device = "cuda"
    assert_same(CHECKS[name](example_graph(100)), expected)
    assert emulator.launches


@pytest.mark.parametrize(("capability", "cuda"), [((6, 1), 12090), ((7, 0), 13000)])
def test_an_old_gpu_is_refused_before_anything_is_compiled(config, monkeypatch, capability, cuda):
    with install(Gpu(capability=capability)) as gpu:
        monkeypatch.setattr("cupy.cuda.runtime.runtimeGetVersion", lambda: cuda)
        config.device = "cuda"
        message = "cuda:0.*compute capability {}.{}.*needs 7.0".format(*capability)
        with pytest.raises(RuntimeError, match=message):
            csaw.random_walks(G, length=3)
        assert not gpu.launches


def test_capability_7_0_is_enough_with_cuda_12(monkeypatch):
    with install(Gpu(capability=(7, 0))):
        monkeypatch.setattr("cupy.cuda.runtime.runtimeGetVersion", lambda: 12090)
        assert discovery.current_gpu().too_old is None


def test_auto_leaves_an_old_gpu_for_the_cpu(config, monkeypatch):
    monkeypatch.setattr(engines, "_is_worth_a_gpu", lambda job: True)
    config.device = "auto"
    with install(Gpu(capability=(6, 1))), pytest.warns(RuntimeWarning, match="capability 6.1"):
        assert csaw.random_walks(G, length=3).stats.device == "cpu"


def test_the_doctor_names_an_old_gpu_and_checks_the_others(monkeypatch):
    monkeypatch.setattr(doctor, "CHECKS", {"walk": CHECKS["uniform walk"]})
    lines = []
    with (
        install(Gpu(capability=(6, 1)), Gpu()),
        pytest.raises(doctor.MismatchError, match="cuda:0 is too old"),
    ):
        lines.extend(doctor.report(100))
    assert any(line.startswith("- cuda:0") and "capability 6.1" in line for line in lines)
    assert any(line.startswith("- cuda:1") and "capability 7.5" in line for line in lines)
    assert lines[-1].count("ms  same") == 1
