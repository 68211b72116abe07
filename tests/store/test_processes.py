"""What only another process can show: a kill, a full disk, and peak memory."""

import signal
import subprocess
import sys

import pytest

import nx_csaw as csaw
from tests.store import examples

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's limits and counters")

PRELUDE = """
import os, re, resource, signal, sys
import numpy as np, pyarrow as pa
import nx_csaw as csaw
from nx_csaw._store.build import build_store

path = sys.argv[1]

def batches(count):
    random = np.random.default_rng(0)
    for _ in range(count):
        src, dst = random.integers(5000, size=(2, 20_000))
        src[2000:] = 0
        text = pa.array(dst).cast("string")
        yield pa.record_batch({"src": src, "dst": dst, "w": dst / 2, "text": text})

def growth(step):
    def megabytes(name):
        with open("/proc/self/status") as status:
            return int(re.search(name + r":\\s*(\\d+)", status.read())[1]) * 1024 / 1e6

    before = megabytes("VmRSS")
    step()
    return megabytes("VmHWM") - before
"""


def run(script, path):
    command = [sys.executable, "-c", PRELUDE + script, path]
    return subprocess.run(command, capture_output=True, text=True, check=False)


@pytest.mark.parametrize("killed", [True, False])
def test_a_save_that_is_cut_short_leaves_the_old_store(killed, path):
    examples.matrix_graph().save(path)
    script = f"""
graph = csaw.from_csr(np.arange(100_001), np.zeros(100_000, int))
resource.setrlimit(resource.RLIMIT_FSIZE, (500_000, 500_000))
if {killed}:
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    signal.signal(signal.SIGXFSZ, signal.SIG_DFL)
graph.save(path)
"""
    done = run(script, path)
    if killed:
        assert done.returncode == -signal.SIGXFSZ
    else:
        assert f"cannot write {path}: File too large" in done.stderr
        assert list(path.parent.iterdir()) == [path]
    examples.assert_same_graph(csaw.load(path), examples.matrix_graph())


@pytest.mark.slow
def test_memory_does_not_grow_with_the_store(path):
    warm_up = """
build_store(batches(5), path + ".small", directed=False, memory_limit=10**6)
csaw.load(path + ".small").save(path + ".small")
"""
    build = "build_store(batches(200), path, directed=False, memory_limit=24 * 10**6)"
    for step in (build, "csaw.load(path).save(path)"):
        done = run(f"{warm_up}print(growth(lambda: {step}))", path)
        assert done.returncode == 0, done.stderr
        assert float(done.stdout) < 24
    assert path.stat().st_size > 5 * 24 * 10**6
