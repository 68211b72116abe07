"""The harness runs at a tiny scale, without peers. No timing is asserted."""

import contextlib
import importlib.util
import json
import sys

import pytest

import nx_csaw as csaw
from benchmarks import environments, main, run
from benchmarks.environments import Unavailable
from benchmarks.jobs import Calls
from benchmarks.process import Worker
from benchmarks.report import Target
from benchmarks.suites import hubs
from benchmarks.timing import Timing, take_turns

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="peak memory is read from /proc")


@pytest.fixture
def bench(tmp_path, monkeypatch):
    monkeypatch.delenv("NX_CSAW_DATA", raising=False)

    def bench(*arguments):
        tiny = ["--scale", "9", "--rounds", "1", "--budget", "0.001", "--folder", str(tmp_path)]
        status = main.main([*arguments, *tiny])
        return status, json.loads((tmp_path / "results.json").read_text())["suites"]

    return bench


@pytest.fixture
def in_this_process(monkeypatch):
    """Suites then see what a test patches."""
    monkeypatch.setattr(main, "_run_apart", main.run_suite)


def test_a_run_gives_tables_json_and_a_chart(bench, tmp_path, capsys):
    status, suites = bench("neighbours", "--no-peers")
    assert status == 0
    assert len(suites["neighbours"]["tables"][0]["rows"]) == 4
    assert {target["verdict"] for target in suites["neighbours"]["targets"]} == {"not measured"}
    assert "| rmat9 | weighted |" in capsys.readouterr().out
    assert (tmp_path / "results.png").exists() == bool(importlib.util.find_spec("matplotlib"))


@pytest.mark.slow
@pytest.mark.usefixtures("in_this_process")
@pytest.mark.parametrize(
    "suite",
    [
        "whole-jobs",
        "walks",
        "minibatches",
        "one-start",
        "subgraphs",
        "answers",
        "rewire",
        "shapes",
        "hubs",
        "pagerank",
        "similar",
        "recommend",
        "random-edges",
        "degree-nodes",
        "networkx",
        "priority",
        "results",
        "ablations",
        "out-of-memory",
    ],
)
def test_a_suite_fills_its_tables(bench, suite):
    _, suites = bench(suite, "--no-peers")
    assert suites[suite]["failures"] == []
    assert all(table["rows"] for table in suites[suite]["tables"])


@pytest.mark.usefixtures("in_this_process")
def test_a_wrong_answer_fails_the_run_and_loses_no_other_result(bench, monkeypatch):
    right = csaw.neighbor_sample
    monkeypatch.setattr(csaw, "neighbor_sample", lambda *a, **k: right(*a, **k | {"weight": None}))
    status, suites = bench("neighbours", "--no-peers")
    assert status == 1
    assert suites["neighbours"]["failures"][0].startswith("WRONG ANSWER in rmat9, weighted")
    assert [row[1] for row in suites["neighbours"]["tables"][0]["rows"]] == ["uniform"] * 2


@pytest.mark.usefixtures("in_this_process")
def test_a_peer_that_will_not_install_is_named(bench, monkeypatch):
    def refuse(name, folder):
        raise Unavailable("it would not install")

    monkeypatch.setattr(run, "install", refuse)
    status, suites = bench("neighbours")
    assert status == 0
    assert "DGL is left out: it would not install" in suites["neighbours"]["notes"]


@pytest.mark.slow
@pytest.mark.usefixtures("in_this_process")
def test_a_job_that_ignores_its_filter_fails_at_the_hub(bench, monkeypatch):
    name = "before= with 20 edges left"
    monkeypatch.setattr(hubs, "_JOBS", {name: hubs._JOBS[name]._replace(options={})})
    status, suites = bench("hubs", "--no-peers")
    assert status == 1
    assert "only the few leaves are picked" in suites["hubs"]["failures"][0]


@pytest.mark.usefixtures("in_this_process")
@pytest.mark.parametrize("absent", ["git", "commit"])
def test_the_release_is_left_out_without_git_or_its_commit(bench, monkeypatch, tmp_path, absent):
    if absent == "git":
        monkeypatch.setenv("PATH", str(tmp_path))
    else:
        lost = environments.PEERS["release"]._replace(commit="0" * 40)
        monkeypatch.setitem(environments.PEERS, "release", lost)
    status, suites = bench("one-start")
    (note,) = suites["one-start"]["notes"]
    assert status == 0
    assert note.startswith("release 0.2.0 is left out")
    assert "git" in note
    assert {target["verdict"] for target in suites["one-start"]["targets"]} == {"not measured"}


def test_a_peer_from_conda_forge_says_that_it_needs_micromamba(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(Unavailable, match=r"pyg-lib.*micromamba.*not on PATH"):
        environments.install("pyg", tmp_path)


def test_the_checkout_cannot_pass_for_the_release(tmp_path):
    worker = Worker(sys.executable, "release", 1, tmp_path / "log")
    with contextlib.closing(worker), pytest.raises(Unavailable, match="No module named 'nx_csaw'"):
        worker.call("prepare", path="", job=Calls("random_walks", [[0]], {}))


def test_the_best_turn_counts_and_a_failing_peer_drops_out():
    def dead():
        raise Unavailable("its process ended")

    seconds, lost = iter([3, 1, 2]), []
    best = take_turns({"peer": dead, "ours": lambda: Timing(next(seconds))}, 3, 0, lost.append)
    assert best == {"ours": Timing(1)}
    assert lost == ["peer dropped out: its process ended"]


def test_a_target_is_judged_in_its_own_direction():
    assert [Target("", value, 2).verdict for value in (1.9, 2)] == ["missed", "met"]
    assert [Target("", value, 2, at_most=True).verdict for value in (2, 2.1)] == ["met", "missed"]
    assert Target("", 3, 2, judged=False).verdict == "not judged"
