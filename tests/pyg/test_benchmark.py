"""The benchmark's checks pass our loaders' batches on each of its graphs, and fail spoilt ones."""

import pytest

pyg = pytest.importorskip("nx_csaw.pyg", exc_type=ImportError)

from benchmarks import datasets  # noqa: E402
from benchmarks.checks import WrongAnswer  # noqa: E402
from benchmarks.suites.pyg import _EXACT, _OVER_PYG  # noqa: E402
from benchmarks.workers import pyg_cases, pyg_checks  # noqa: E402

CASES = sorted({task.case for task, _ in _OVER_PYG} | {_EXACT.case})
GRAPH = datasets.scattered(300, 12)


def first_batch(graph, options):
    make = pyg.LinkNeighborLoader if "edge_label_index" in options else pyg.NeighborLoader
    return next(iter(make(graph, [2, 2], batch_size=8, seed=1, **options)))


@pytest.mark.parametrize("case", CASES)
def test_a_lost_or_misnamed_edge_fails_a_batch(case):
    graph, options = getattr(pyg_cases, case)(GRAPH, 16)
    batch = first_batch(graph, options)
    pyg_checks.batch_of(graph, options, [2, 2], batch)
    edges = next(store for store in batch.edge_stores if len(store.e_id) > 1)
    edges.edge_index, edges.e_id = edges.edge_index[:, 1:], edges.e_id[1:]
    with pytest.raises(WrongAnswer, match="fan-out"):
        pyg_checks.batch_of(graph, options, [2, 2], batch)
    edges.e_id = edges.e_id.roll(1)
    with pytest.raises(WrongAnswer, match="e_id names"):
        pyg_checks.batch_of(graph, options, [2, 2], batch)


@pytest.mark.parametrize("case", ["edge_times", "sales"])
def test_a_batch_from_a_later_time_fails(case):
    graph, options = getattr(pyg_cases, case)(GRAPH, 16)
    batch = first_batch(graph, options | {"input_time": options["input_time"] * 2})
    with pytest.raises(WrongAnswer, match="later than its seed"):
        pyg_checks.batch_of(graph, options, [2, 2], batch)
