"""The report that a person with a GPU sends us."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from benchmarks import gpu_report
from nx_csaw._cli.checks import CHECKS

ROOT = Path(__file__).parents[2]


@pytest.mark.slow
def test_the_whole_command_on_the_emulator(tmp_path):
    path = tmp_path / "report.md"
    options = [f"--output={path}", "--scale=9", "--tests=test_walks_come_back_whole"]
    done = subprocess.run(
        [sys.executable, "-m", "benchmarks.gpu_report", *options],
        cwd=ROOT,
        env=os.environ | {"PYTHONPATH": str(ROOT / "tests/emulator/site")},
    )
    report = path.read_text()
    assert done.returncode == 0, report
    assert re.findall(r"^\| (\w+) \| passed", report, re.M) == ["Doctor", "Tests", "Benchmark"]
    assert "- cuda:0: emulated GPU" in report
    assert report.count("ms  same") == len(CHECKS)
    assert re.search(r"\b4 passed", report)
    assert "rmat9 on emulated GPU" in report
    assert str(ROOT) not in report


def test_without_a_gpu_it_stops_after_the_doctor(tmp_path, monkeypatch):
    doctor = gpu_report.Part("Doctor", "passed", 1, "- no GPU to compare: CuPy is not installed")
    monkeypatch.setattr(gpu_report, "_run", lambda *_: doctor)
    assert gpu_report.main([f"--output={tmp_path / 'report.md'}"]) == 1
    report = (tmp_path / "report.md").read_text()
    assert report.count("## ") == 1
    assert "FAILED: it found no GPU" in report


def test_a_part_that_fails_or_hangs_keeps_its_output():
    failed = gpu_report._run("Part", ["timeit", "-n1", "print('so far'); 1 / 0"], 1, False)
    assert failed.verdict == "FAILED, with status 1"
    assert re.search("so far.*ZeroDivisionError", failed.text, re.DOTALL)
    hung = gpu_report._run("Part", ["timeit", "import time; time.sleep(600)"], 0.001, False)
    assert hung.verdict.startswith("FAILED: stopped after")
