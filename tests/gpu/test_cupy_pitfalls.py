"""CUB's histogram, which fails on many bins, and streams other than the default one."""

import networkx as nx
import pandas as pd
import pytest

import nx_csaw as csaw
from nx_csaw._graph import arrays

G = nx.karate_club_graph()


def test_the_emulator_refuses_cubs_histogram(xp):
    with pytest.raises(NotImplementedError, match="CUB"):
        xp.bincount(xp.arange(3))


@pytest.mark.parametrize("length", [1, 30])
def test_visits_are_counted_on_the_gpu_in_pieces(cuda, config, monkeypatch, length):
    def visits():
        walks = csaw.random_walks(G, range(9), length=length, stop=0.1, seed=1)
        return [arrays.to_host(column).tolist() for column in walks._visits()]

    monkeypatch.setattr(arrays, "PIECE", 50)
    expected = visits()
    config.device = cuda
    assert visits() == expected


@pytest.mark.parametrize("partitions", [None, 3])
def test_a_call_within_a_non_blocking_stream_gives_the_same_sample(cuda, config, partitions):
    def sampled():
        graph = csaw.from_networkx(G)
        walks = csaw.random_walks(graph, length=5, weight="weight", seed=1)
        return walks.to_pandas(), csaw.neighbor_sample(
            graph, [0, 5], fanout=[3], seed=1
        ).to_pandas()

    expected = sampled()
    config.device, config.partitions = cuda, partitions
    with pytest.importorskip("cupy").cuda.Stream(non_blocking=True):
        found = sampled()
    for ours, theirs in zip(found, expected, strict=True):
        pd.testing.assert_frame_equal(ours, theirs)
