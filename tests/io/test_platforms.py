"""What macOS and Windows do differently, simulated on any platform."""

import errno
import importlib
import os
import sys
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import nx_csaw as csaw
from nx_csaw._graph import arrays

command = importlib.import_module("nx_csaw._cli.main")


@pytest.mark.skipif(not hasattr(os, "preadv"), reason="needs preadv")
def test_an_array_is_read_though_macos_refuses_one_long_read(tmp_path, monkeypatch):
    values, preadv = np.arange(2**20 + 3), os.preadv

    def limited(descriptor, buffers, offset):
        if sum(map(len, buffers)) >= 2**22:  # On macOS, the limit is 2 GiB.
            raise OSError(errno.EINVAL, "Invalid argument")
        return preadv(descriptor, buffers, offset)

    values.tofile(tmp_path / "values")
    monkeypatch.setattr(os, "preadv", limited)
    with (tmp_path / "values").open("rb") as file:
        mapped = arrays.map_file(file, values.dtype, "r", len(values))
    assert np.array_equal(arrays.read(mapped, 5, len(values)), values[5:])


@pytest.fixture
def write_parts(monkeypatch, config):
    """Write walks as a cluster on Windows does, calling `meanwhile` before it has finished."""
    distributed = pytest.importorskip("distributed")
    cluster, replace = importlib.import_module("nx_csaw._run.cluster"), Path.replace

    def as_on_windows(path, target):
        if Path(target).is_dir():
            raise PermissionError(errno.EACCES, "Access is denied", str(path), None, str(target))
        return replace(path, target)

    def write_parts(path, meanwhile=lambda: None):
        def run_tasks(job, tasks, *_):
            yield from (cluster.on_worker(job.graph, task) for task in tasks)
            meanwhile()

        monkeypatch.setattr(cluster, "run_tasks", run_tasks)
        csaw.stream(csaw.random_walks, nx.cycle_graph(6), length=2, seed=1).to_parquet(path)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    with distributed.Client(processes=False, n_workers=1, dashboard_address=None) as client:
        config.client = client
        yield write_parts


def test_a_cluster_on_windows_fills_an_empty_folder(tmp_path, write_parts):
    (tmp_path / "out").mkdir()
    write_parts(tmp_path / "out")
    assert (os.listdir(tmp_path), len(pd.read_parquet(tmp_path / "out"))) == (["out"], 12)


def test_finished_parts_outlive_a_folder_that_cannot_be_replaced(tmp_path, write_parts):
    (out := tmp_path / "out").mkdir()
    with pytest.raises(PermissionError) as caught:
        write_parts(out, meanwhile=(out / "notes.txt").touch)
    assert os.listdir(out) == ["notes.txt"]
    assert len(pd.read_parquet(caught.value.filename)) == 12


def test_a_failed_run_leaves_no_parts(tmp_path, write_parts):
    with pytest.raises(ZeroDivisionError):
        write_parts(tmp_path / "out", meanwhile=lambda: 1 / 0)
    assert os.listdir(tmp_path) == []


@pytest.mark.parametrize(
    ("windows", "piped", "status"), [(True, True, 141), (True, False, 1), (False, True, 1)]
)
def test_only_on_windows_is_an_invalid_argument_a_closed_pipe(
    tmp_path, monkeypatch, capsys, windows, piped, status
):
    def refuse(*_):
        raise OSError(errno.EINVAL, "Invalid argument")

    (tmp_path / "a.txt").write_text("1 2\n")
    reader, writer = os.pipe()
    with open(reader), open(writer, "w") as pipe, (tmp_path / "out").open("w") as file:
        with monkeypatch.context() as patch, pytest.raises(SystemExit) as caught:  # noqa: PT012
            patch.setattr(command, "_ON_WINDOWS", windows)
            patch.setattr(sys, "stdout", output := pipe if piped else file)
            patch.setattr(output, "write", refuse)
            command.main(["info", str(tmp_path / "a.txt")])
        assert caught.value.code == status
    assert ("Invalid argument" in capsys.readouterr().err) == (status == 1)
