"""The benchmark's checks pass the first batch of each of its samplers, and fail a spoilt one."""

import pytest

pytest.importorskip("nx_csaw.pyg", exc_type=ImportError)

import torch

from benchmarks import datasets
from benchmarks.checks import WrongAnswer
from benchmarks.suites.pyg_samplers import _ON_SMALL


def spoilt(batch):
    """Return a batch without its first edge, or some windows with one that stands still."""
    if torch.is_tensor(batch):
        batch[-1, -1] = batch[-1, -2]
        return batch
    edges = max(batch.edge_stores, key=lambda store: store.num_edges)
    edges.edge_index = edges.edge_index[:, 1:]
    edges.e_id = edges.e_id[1:] if "e_id" in edges else None
    return batch


@pytest.mark.parametrize("task", _ON_SMALL, ids=lambda task: task.name)
def test_a_lost_edge_or_a_false_step_fails_a_batch(task, tmp_path, monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", str(torch.get_num_threads()))
    from benchmarks.workers import pyg_samplers as worker

    arguments = True, task.name, datasets.ring(tmp_path, 64).path, task.case, 16, 2, task.options
    assert worker.construct(*arguments)[0] == 2
    check = worker._checked_size
    monkeypatch.setattr(
        worker, "_checked_size", lambda *given: check(*given[:-1], spoilt(given[-1]))
    )
    with pytest.raises(WrongAnswer):
        worker.construct(*arguments)
