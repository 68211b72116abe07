import copy
import itertools
import multiprocessing
import pickle
import threading
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import nx_csaw as csaw
from nx_csaw._learn import read_ahead
from tests.support.laws import assert_follows


def contents(batches):
    return [(batch.n_id.tolist(), batch.e_id.tolist()) for batch in batches]


def starts_of(batches):
    return [batch.labels[: batch.batch_size].tolist() for batch in batches]


def karate(**options):
    defaults = {"fanout": [2, 2], "batch_size": 8, "shuffle": True, "seed": 1}
    return csaw.NeighborBatches(nx.karate_club_graph(), **defaults | options)


def test_an_epoch_has_every_start_once():
    starts = list(range(33, 13, -1))
    batches = karate(starts=starts)
    dealt = starts_of(batches)
    assert [len(batch) for batch in dealt] == [8, 8, 4]
    assert sorted(itertools.chain(*dealt), reverse=True) == starts
    assert [[starts[i] for i in batch.input_id] for batch in batches] == dealt
    assert starts_of(karate(starts=starts, drop_last=True)) == dealt[:2]


def test_a_batch_depends_on_the_seed_the_epoch_and_its_index_alone():
    batches = karate()
    first = contents(batches)
    batches.set_epoch(1)
    assert not set(map(str, first)) & set(map(str, contents(batches) + contents(karate(seed=2))))
    batches.set_epoch(0)
    assert contents(batches[-i] for i in range(1, 6))[::-1] == first == contents(karate())


def test_shuffles_are_uniform():
    batches, orders = karate(starts=[0, 1, 2], fanout=[]), []
    for epoch in range(600):
        batches.set_epoch(epoch)
        orders.append(tuple(batches[0].n_id))
    assert_follows(orders, dict.fromkeys(itertools.permutations(range(3)), 1 / 6))


def test_batches_and_epochs_draw_neighbours_independently():
    G = nx.Graph([(0, 1, {"w": 1}), (0, 2, {"w": 3})])
    batches = csaw.NeighborBatches(G, [0, 0], fanout=[1], batch_size=1, weight="w", seed=1)
    picks, chance = [], {1: 0.25, 2: 0.75}
    for epoch in range(500):
        batches.set_epoch(epoch)
        picks.append(tuple(batch.n_id[1] for batch in batches))
    assert_follows(picks, {(a, b): chance[a] * chance[b] for a in chance for b in chance})


@pytest.mark.parametrize("before", [5, np.array(5)])
def test_direction_and_time_reach_the_sampler(before):
    G = nx.DiGraph([(1, 0, {"at": 2}), (2, 0, {"at": 9}), (0, 3, {"at": 1})])
    options = {"direction": "in", "before": before, "time": "at"}
    batches = csaw.NeighborBatches(G, [0, 0], fanout=[5], batch_size=1, **options)
    assert [batch.labels.tolist() for batch in batches] == [[0, 1], [0, 1]]


def test_a_repeated_start_counts_once_in_its_batch():
    (batch,) = karate(starts=[4, 4, 2], shuffle=False)
    assert (starts_of([batch]), batch.input_id.tolist()) == ([[4, 2]], [0, 2])


@pytest.mark.parametrize(
    "mask", [np.array([False, True, True]), [False, True, True], pd.Series([True] * 2, [0, 1])]
)
def test_starts_may_be_a_mask(mask):
    with warnings.catch_warnings(record=True, action="always") as caught:
        batches = csaw.NeighborBatches(nx.path_graph([2, 0, 1]), mask, fanout=[1], batch_size=3)
    doubts = [(w.filename, "np.flatnonzero(mask)" in str(w.message)) for w in caught]
    assert doubts == [(__file__, True)] * (not isinstance(mask, pd.Series))
    assert starts_of(batches) == [[0, 1]]


def test_no_starts_give_no_batches():
    assert list(karate(starts=[])) == []


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda b: pickle.loads(pickle.dumps(b))])
def test_a_copy_keeps_the_epoch_and_then_goes_its_own_way(duplicate):
    batches = karate(seed=None)
    batches.set_epoch(3)
    expected, other = contents(batches), duplicate(batches)
    batches.set_epoch(4)
    assert contents(other) == expected
    assert repr(other) == "<nx_csaw.NeighborBatches: 5 batches, epoch 3>"


def test_a_child_that_sets_its_epoch_does_not_move_its_parent():
    batches = karate()
    child = multiprocessing.get_context("spawn").Process(target=batches.set_epoch, args=(7,))
    child.start()
    child.join()
    assert (child.exitcode, contents(batches)) == (0, contents(karate()))


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"batch_size": 0}, ValueError, "batch_size must be at least 1"),
        ({"starts": [99]}, nx.NodeNotFound, "99"),
        ({"starts": np.ones(3, bool)}, ValueError, "34 nodes"),
        ({"before": [1, 2]}, ValueError, "before has 2 times for 34 starts"),
    ],
)
def test_bad_arguments_fail_before_iteration(options, error, message):
    with pytest.raises(error, match=message):
        karate(**options)


def test_bad_weights_fail_before_iteration():
    G = nx.Graph([(0, 1), (2, 3, {"w": -1})])
    with pytest.raises(ValueError, match=r"edge \(2, 3\)"):
        csaw.NeighborBatches(G, fanout=[1], batch_size=1, weight="w")


def test_bad_indices_and_epochs_are_refused():
    with pytest.raises(IndexError, match="no batch 5 among 5"):
        karate()[5]
    with pytest.raises(ValueError, match="epoch must be at least 0"):
        karate().set_epoch(-1)


@pytest.mark.parametrize("settings", [{}, {"partitions": 2}], ids=["resident", "partitioned"])
def test_threads_make_whole_batches_side_by_side(settings, config, monkeypatch):
    makers, make = set(), csaw.NeighborBatches._batch

    def watched(*args):
        makers.add(threading.current_thread())
        return make(*args)

    monkeypatch.setattr(read_ahead, "_WORTH_THREADS", 0)
    with config(threads=3, **settings):
        batches = csaw.NeighborBatches(
            nx.les_miserables_graph(), fanout=[3, 2], batch_size=7, shuffle=True, seed=1
        )
    expected = [batches[index] for index in range(len(batches))]
    monkeypatch.setattr(csaw.NeighborBatches, "_batch", watched)
    for batch, alone in zip(batches, expected, strict=True):
        assert batch.n_id.tolist() == alone.n_id.tolist()
        assert batch.e_id.tolist() == alone.e_id.tolist()
    assert (makers == {threading.current_thread()}) == bool(settings)
