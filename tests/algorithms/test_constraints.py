"""The options and errors of metapath walks, and of sampling in time."""

import datetime

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import nx_csaw as csaw
from tests.support.enumerate_arcs import tangle


def timed(*edges):
    return nx.DiGraph([(u, v, {"time": time}) for u, v, time in edges])


def test_metapath_walks_start_at_every_node_of_the_first_type():
    walks = csaw.metapath_walks(tangle(), metapath=["B", "A"], length=1, weight="weight")
    assert [walk[0] for walk in walks] == [1, 3]


def test_node_types_may_be_numbers_in_a_frame_of_nodes():
    edges = pd.DataFrame({"src": [0, 0, 1], "dst": [1, 2, 3], "weight": [1, 2, 3]})
    nodes = pd.DataFrame({"node": [3, 2, 1, 0], "kind": [7, 7, 8, 7]})
    graph = csaw.from_edgelist(edges, directed=True, nodes=nodes)
    walks = csaw.metapath_walks(
        graph, [0], metapath=[7, 8], node_type="kind", length=4, weight="weight"
    )
    assert walks.to_lists() == [[0, 1, 3]]


@pytest.mark.parametrize(
    ("starts", "metapath", "message"),
    [([0], [], "at least one"), ([0], ["A", "Z"], "'Z'"), ([1], ["A", "B"], "start 1 is not of")],
)
def test_a_metapath_that_cannot_be_followed_is_refused(starts, metapath, message):
    with pytest.raises(ValueError, match=message):
        csaw.metapath_walks(tangle(), starts, metapath=metapath, length=2)


@pytest.mark.slow
@pytest.mark.parametrize(
    "moment",
    [
        lambda step: step - 10.5,
        lambda step: 1_700_000_000_000_000_000 + step,
        lambda step: 2**60 - 2 + step,
        lambda step: -(2**60) - 2 + step,
        lambda step: pd.Timestamp("2024-05-01") + pd.Timedelta(step, "ns"),
        lambda step: np.datetime64(f"2024-05-0{1 + step}"),
        lambda step: datetime.date(2024, 5, 1 + step),
        lambda step: datetime.datetime(2024, 5, 1, step, tzinfo=datetime.UTC),
    ],
)
def test_times_one_tick_apart_stay_apart(moment):
    G = timed((0, 1, moment(1)), (1, 2, moment(0)), (1, 3, moment(1)), (1, 4, moment(2)))
    walks = csaw.temporal_walks(G, [0], length=3, walks_per_node=30, seed=1)
    assert walks.to_lists() == [[0, 1, 4]] * 30
    assert csaw.neighbor_sample(G, [1], fanout=[3], before=moment(2)).nodes() == [1, 2, 3]


@pytest.mark.parametrize(
    "build", [pd.DataFrame, pl.DataFrame, pa.table, lambda c: timed(*zip(*c.values(), strict=True))]
)
def test_a_date_beyond_the_range_of_nanoseconds_never_wraps_around(build):
    times = [datetime.datetime(year, 12, 31) for year in (1600, 2020, 9999)]
    G = build({"src": [0, 0, 0], "dst": [1, 2, 3], "time": times})
    with pytest.raises(ValueError, match=r"'time' of the edge \(0, 1\) .* beyond the 292 years"):
        csaw.neighbor_sample(G, [0], fanout=[3], before=datetime.date(2021, 1, 1))


def test_each_instance_can_have_its_own_query_time():
    G = timed((0, 1, 2), (0, 2, 9))
    sample = csaw.neighbor_sample(G, [0] * 3, fanout=[2], before=np.array([2, 9, 10]), batch_size=1)
    assert [sample.nodes(i) for i in range(3)] == [[0], [0, 1], [0, 1, 2]]


@pytest.mark.slow
def test_a_query_time_may_be_text_for_a_column_of_dates():
    frame = pd.DataFrame(
        {"src": 0, "dst": [1, 2], "at": pd.to_datetime(["2020-01-01", "2022-01-01"])}
    )
    assert csaw.neighbor_sample(frame, [0], fanout=[2], before="2021", time="at").nodes() == [0, 1]


@pytest.mark.parametrize(
    ("before", "error", "message"),
    [
        ([1, 2], ValueError, "2 times, but the number of samples is 1"),
        (float("nan"), TypeError, "before must be a number"),
        ("2021", TypeError, "before must be a number"),
        (datetime.date(2021, 1, 1), TypeError, "before must be a number"),
    ],
)
def test_a_query_time_of_the_wrong_kind_is_refused(before, error, message):
    with pytest.raises(error, match=message):
        csaw.neighbor_sample(timed((0, 1, 2)), [0], fanout=[1], before=before)


@pytest.mark.parametrize(
    ("times", "message"),
    [
        ((1, None), r"edge \(1, 2\) is missing"),
        ((1, "noon"), r"edge \(1, 2\) is 'noon'"),
        ((1, float("nan")), "NaN"),
        ((pd.Timestamp("2020"), pd.NaT), r"edge \(1, 2\)"),
    ],
)
def test_every_edge_needs_a_time(times, message):
    with pytest.raises(ValueError, match=message):
        csaw.temporal_walks(timed((0, 1, times[0]), (1, 2, times[1])), length=2)
