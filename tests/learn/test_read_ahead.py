"""Threads that make batches ahead: the same batches, few at a time, and no thread left behind."""

import multiprocessing
import threading
import time

import networkx as nx
import pytest

import nx_csaw as csaw
from nx_csaw._learn import read_ahead


def neighbor_batches():
    G = nx.les_miserables_graph()
    return csaw.NeighborBatches(G, fanout=[3, 2], batch_size=3, shuffle=True, seed=1)


def saint_batches():
    return csaw.SaintBatches(nx.les_miserables_graph(), 9, method="edge", num_batches=26, seed=1)


def pyg_loader(name, **options):
    pyg = pytest.importorskip("nx_csaw.pyg", exc_type=ImportError)
    from tests.pyg.graphs import homogeneous

    return getattr(pyg, name)(homogeneous(), [3, 2], shuffle=True, seed=1, **options)


LOADERS = {
    "neighbours": neighbor_batches,
    "GraphSAINT": saint_batches,
    "PyG nodes": lambda: pyg_loader("NeighborLoader"),
    "PyG links": lambda: pyg_loader("LinkNeighborLoader", batch_size=8, neg_sampling_ratio=1),
}


@pytest.fixture(params=LOADERS)
def make(request, config, monkeypatch):
    monkeypatch.setattr(read_ahead, "_WORTH_THREADS", 0)
    config.threads = 3
    return LOADERS[request.param]


def contents(batches):
    return [(b.n_id.tolist(), b.edge_index.tolist(), b.e_id.tolist()) for b in batches]


def readers():
    return [t for t in threading.enumerate() if t.name.startswith("nx-csaw-batches")]


def begun(loader):
    batches = iter(loader)
    for _ in range(3):
        next(batches)
    assert readers()
    return batches


def test_the_batches_are_those_of_one_thread(make, config):
    found = contents(make())
    config.threads = 1
    assert contents(make()) == found
    assert not readers()


def test_an_iterator_that_is_dropped_leaves_no_thread(make):
    batches = begun(make())
    del batches
    assert not readers()


def test_ctrl_c_leaves_no_thread_and_a_loader_that_still_works(ctrl_c, config, monkeypatch):
    monkeypatch.setattr(read_ahead, "_WORTH_THREADS", 0)
    config.threads = 3
    expected, batch = contents(batches := neighbor_batches()), csaw.NeighborBatches._batch
    with monkeypatch.context() as patch:
        patch.setattr(csaw.NeighborBatches, "_batch", lambda *a: time.sleep(0.1) or batch(*a))
        ctrl_c()
        with pytest.raises(KeyboardInterrupt):
            list(batches)
    assert not readers()
    assert contents(batches) == expected


def test_an_error_comes_in_its_turn_and_few_batches_are_made_beyond_it(config, monkeypatch):
    monkeypatch.setattr(read_ahead, "_WORTH_THREADS", 0)
    config.threads, made, seen, batch = 2, [], [], csaw.NeighborBatches._batch

    def failing(self, epoch, index, settings):
        made.append(index)
        if index == 5:
            raise ZeroDivisionError
        return batch(self, epoch, index, settings)

    batches = neighbor_batches()
    monkeypatch.setattr(csaw.NeighborBatches, "_batch", failing)
    with pytest.raises(ZeroDivisionError):
        seen.extend(batches)
    assert len(seen) == 5
    assert max(made) <= 5 + 2 * config.threads < len(batches) - 1
    assert not readers()


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
def test_a_forked_child_goes_on_with_its_parents_iterator(make):
    expected, batches = contents(make())[3:], begun(make())
    forking = multiprocessing.get_context("fork")
    ours, theirs = forking.Pipe()
    child = forking.Process(target=lambda: theirs.send(contents(batches)))
    child.start()
    try:
        assert ours.poll(120)
        assert ours.recv() == contents(batches) == expected
    finally:
        child.kill()
        child.join()
