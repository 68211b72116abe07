"""A bound on time means what it does beside the column: in its type, its zone and its unit."""

import datetime
import pickle

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest

import nx_csaw as csaw

TOKYO = pd.to_datetime(["2020-01-01 20:00", "2020-01-02 08:00"]).tz_localize("Asia/Tokyo")
DAYS, WAITS = TOKYO.tz_localize(None), pd.to_timedelta(["20h", "32h"])
MIDNIGHT = datetime.datetime(2020, 1, 2)


@pytest.fixture(params=["pandas", "polars", "NetworkX", "store"])
def star(request, tmp_path):
    """Make a graph with an edge from 0 to each of 1, 2, … at some times."""

    def star(times):
        frame = pd.DataFrame({"src": 0, "dst": range(1, len(times) + 1), "time": times})
        if request.param == "NetworkX":
            return nx.Graph([(0, leaf, {"time": t}) for leaf, t in enumerate(times, 1)])
        graph = csaw.from_edgelist(pl.from_pandas(frame) if request.param == "polars" else frame)
        if request.param == "store":
            graph.save(tmp_path / "star.csaw")
            return csaw.load(tmp_path / "star.csaw")
        return graph

    return star


def reached(G, **bounds):
    return csaw.neighbor_sample(G, [0], fanout=[-1], **bounds).nodes()[1:]


@pytest.mark.parametrize(
    ("times", "bounds", "expected"),
    [
        (TOKYO, {"before": "2020-01-02"}, [1]),
        (TOKYO, {"after": MIDNIGHT.date()}, [2]),
        (TOKYO, {"before": [MIDNIGHT]}, [1]),
        (TOKYO, {"before": pd.DatetimeIndex([MIDNIGHT])}, [1]),
        (TOKYO, {"before": MIDNIGHT.replace(tzinfo=datetime.UTC)}, [1, 2]),
        (TOKYO, {"before": TOKYO[1:].tz_convert("Europe/Paris")}, [1]),
        (DAYS.as_unit("ms"), {"before": "2020-01-02 08:00:00.000000001"}, [1, 2]),
        (WAITS, {"before": "1 day"}, [1]),
        (np.float32([0.1, 0.2, 0.7]), {"after": 0.1, "before": 0.7}, [2]),
        (np.float32([0.1, 0.2, 0.7]), {"after": np.array([0.1]), "before": 10**400}, [2, 3]),
        (np.uint64([2**63 + 1, 2**63 + 2]), {"before": 2**63 + 2}, [1]),
        (np.uint64([2**63 + 1, 2**63 + 2]), {"after": np.uint64([2**63 + 1])}, [2]),
        (np.uint64([1, 2]), {"after": -1, "before": 1.5}, [1]),
    ],
)
def test_a_bound(star, times, bounds, expected):
    assert reached(star(times), **bounds) == expected


@pytest.mark.parametrize(
    ("times", "bound", "message"),
    [
        (DAYS, datetime.timedelta(days=7), "must be a date or time"),
        (DAYS, pd.to_timedelta(["7D"]), "must be a date or time"),
        (DAYS, "", "must be a date or time"),
        (DAYS, "soon", "must be a date or time"),
        (DAYS, TOKYO[0], "has no time zone"),
        (WAITS, MIDNIGHT, "must be a duration"),
        (WAITS, "5", "Give its unit"),
        ([1, 2], np.timedelta64(1, "D"), "must be a number"),
        (TOKYO, TOKYO[:1].tz_convert(None).to_numpy(), "Give it a zone"),
        (TOKYO.tz_convert("Europe/Paris"), "2021-10-31 02:30", "two moments or none"),
    ],
)
def test_a_bound_of_another_kind_is_refused(star, times, bound, message):
    with pytest.raises((TypeError, ValueError), match=message):
        reached(star(times), after=bound)


def test_an_attribute_that_no_edge_has_is_named(star):
    with pytest.raises(
        ValueError, match=r"(no edge has the attribute|no edge column) 'nope'.*'time'"
    ):
        reached(star([1, 2]), before=2, time="nope")


def test_batches_and_biases_read_a_bound_alike(star):
    G = star(TOKYO)
    (batch,) = csaw.NeighborBatches(G, [0], fanout=[-1], batch_size=1, before=["2020-01-02"])
    early = csaw.Sampler(edge_bias=lambda e: e["time"] < MIDNIGHT, neighbor_size=-1)
    assert batch.labels.tolist() == early.sample(G, [0], depth=1).nodes() == [0, 1]
    with pytest.raises(TypeError, match="must be a duration"):
        early.sample(star(WAITS), [0], depth=1)


def test_a_bias_compares_its_default_for_a_missing_time():
    G = nx.Graph([(0, 1, {"time": TOKYO[0]}), (0, 2), (0, 3, {"time": TOKYO[1]})])
    for default, expected in [(0, [0, 1, 2]), (float("inf"), [0, 1])]:
        bias = lambda e, default=default: e.get("time", default) < MIDNIGHT  # noqa: E731
        sampler = pickle.loads(pickle.dumps(csaw.Sampler(edge_bias=bias, neighbor_size=-1)))
        assert sampler.sample(G, [0], depth=1).nodes() == expected
