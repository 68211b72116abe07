"""What is known not to fit is refused at once, under whichever limit is the tightest."""

import sys
import types

import networkx as nx
import numpy as np
import pandas as pd
import psutil
import pytest

import nx_csaw as csaw
from nx_csaw import _memory
from tests.support.memory import with_peak

MB = 10**6
FILES = {
    2: ("memory.max", "memory.current", "inactive_file", "max"),
    1: ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file", 2**63 - 4096),
}


@pytest.fixture
def cgroups(tmp_path, monkeypatch):
    """Lays out a machine's groups, each as (limit, use, cache) in MB, with us in `own`."""
    monkeypatch.setattr(_memory, "_PROCESS", tmp_path)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: types.SimpleNamespace(available=900 * MB))

    def lay_out(version, own, groups, root="/"):
        mount = tmp_path / "control groups"
        kind = "cgroup2 cgroup2 rw" if version == 2 else "cgroup cgroup rw,memory"
        escaped = str(mount).replace(" ", r"\040")
        (tmp_path / "mountinfo").write_text(
            "22 1 8:1 / / rw - ext4 /dev/sda1 rw\n"
            "31 22 0:27 / /elsewhere rw - cgroup cgroup rw,cpu\n"
            f"32 22 0:28 {root} {escaped} rw shared:9 - {kind}\n"
        )
        (tmp_path / "cgroup").write_text(f"3:cpu:/\n{'0:' if version == 2 else '4:memory'}:{own}\n")
        limit_file, use_file, cache_entry, none = FILES[version]
        for name, (limit, use, cache) in groups.items():
            (mount / name).mkdir(parents=True, exist_ok=True)
            (mount / name / limit_file).write_text(f"{limit * MB if limit else none}\n")
            (mount / name / use_file).write_text(f"{use * MB}\n")
            (mount / name / "memory.stat").write_text(f"anon 1\n{cache_entry} {cache * MB}\n")

    return lay_out


@pytest.mark.parametrize("version", FILES)
@pytest.mark.parametrize(
    ("own", "groups", "root", "room"),
    [
        ("/job/step", {"job": (None, 50, 0), "job/step": (None, 50, 0)}, "/", 900),
        ("/job/step", {"job": (None, 50, 0), "job/step": (300, 50, 0)}, "/", 250),
        ("/job/step", {"job": (400, 390, 0), "job/step": (300, 50, 0)}, "/", 10),
        ("/job/step", {"job": (400, 390, 200), "job/step": (None, 50, 0)}, "/", 210),
        ("/job", {"job": (100, 120, 0), "other": (1, 0, 0)}, "/", 0),
        ("/", {"": (500, 100, 0)}, "/", 400),
        ("/docker/abc/app", {"": (500, 100, 0), "app": (200, 90, 0)}, "/docker/abc", 110),
    ],
    ids=["none", "nested", "siblings", "page cache", "over", "container", "part of the tree"],
)
def test_the_tightest_cgroup_decides(cgroups, version, own, groups, root, room):
    cgroups(version, own, groups, root)
    assert _memory.available() == room * MB


def test_a_system_without_cgroups(cgroups):
    assert _memory.available() == 900 * MB


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces these")
@pytest.mark.parametrize(("limit", "use"), [("RLIMIT_AS", "vms"), ("RLIMIT_DATA", "data")])
def test_a_ulimit_is_seen(limit, use):
    G, process, resource = nx.cycle_graph(10), psutil.Process(), getattr(psutil, limit)
    before = process.rlimit(resource)
    process.rlimit(resource, (getattr(process.memory_info(), use) + 500 * MB, before[1]))
    try:
        with pytest.raises(MemoryError, match=r"would take 801 MB, and [45]\d\d MB is available"):
            csaw.random_walks(G, length=2000, walks_per_node=10_000)
    finally:
        process.rlimit(resource, before)


@pytest.fixture
def room(monkeypatch):
    """Sets the bytes that are available."""
    monkeypatch.setattr(_memory, "_ALWAYS_FITS", 0)
    return lambda size: monkeypatch.setattr(_memory, "available", lambda: size)


def star(hub):
    """Half of the cells of a frame name the hub, which is one node in 1,001."""
    leaves = [f"{leaf:03}" for leaf in range(1000)]
    return csaw.from_edgelist(pd.DataFrame({"src": hub, "dst": leaves}), directed=False)


ROWS = 100_000
DRAWS = {
    "walks": lambda G: csaw.random_walks(G, ["000"], length=100, walks_per_node=1000, seed=1),
    "sample": lambda G: csaw.snowball_sample(G, ["000"] * 100, depth=2, batch_size=1),
}


@pytest.mark.parametrize("name", DRAWS)
@pytest.mark.parametrize("form", ["to_pandas", "to_frame", "to_networkx"])
def test_a_form_that_cannot_fit_is_refused_before_any_of_it_is_made(room, name, form):
    result = DRAWS[name](star("hub"))
    room(20 * ROWS)

    def refused():
        with pytest.raises(MemoryError, match=r"100,\d00 edges would take [\d.]+ MB.*csaw.stream"):
            getattr(result, form)()

    assert with_peak(refused)[1] < 4 * ROWS


@pytest.mark.parametrize("name", DRAWS)
@pytest.mark.parametrize("hub", ["x" * 300, "語" * 100], ids=["long", "wide"])
def test_a_frame_counts_the_text_of_the_labels_that_it_holds(room, name, hub):
    short, long = DRAWS[name](star("hub")), DRAWS[name](star(hub))
    room(250 * ROWS)
    assert len(short.to_pandas()) >= ROWS
    with pytest.raises(MemoryError, match="A frame"):
        long.to_pandas()
    assert len(long.to_networkx()) == 1001  # which holds each label once


def test_the_advice_for_a_sample_works(room):
    sample = DRAWS["sample"](star("hub"))
    whole = sample.to_pandas()
    room(20 * ROWS)
    with pytest.raises(MemoryError, match=r"A minibatch.*a slice at a time"):
        sample.relabel()
    pieces = [sample[low : low + 10].to_pandas() for low in range(0, 100, 10)]
    assert pd.concat(pieces, ignore_index=True).equals(whole)


def test_a_networkx_graph_that_cannot_fit_is_refused(room):
    graph = csaw.from_csr(np.arange(10_001), np.zeros(10_000, int))
    room(MB)
    with pytest.raises(MemoryError, match="NetworkX graph of 10,000 nodes and 10,000 edges"):
        graph.to_networkx()
