"""`recommend` against the exact chances of its walks."""

import tracemalloc

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import nx_csaw as csaw
from nx_csaw._jobs import top_visits

COLUMNS = {"user": "u", "item": "i", "seed": 1}


def shop(users=12, items=15, rows=70):
    """The ids of users and of items overlap, and some rows are repeated."""
    rng = np.random.default_rng(0)
    ids = {"u": 2 * rng.integers(users, size=rows), "i": 2 * rng.integers(items, size=rows)}
    return pd.DataFrame(ids | {"w": rng.integers(1, 9, rows) / 2})


def chain(users):
    """User n has the items n and n + 1, so item n + 1 is 2n + 1 steps from user 0."""
    return pd.DataFrame({"u": np.arange(2 * users) // 2, "i": np.arange(1, 2 * users + 1) // 2})


def chances(table, weight, steps):
    """Return the chance that a walk from each user is at each item after an odd number of steps."""
    sums = table.assign(x=table[weight] if weight else 1).pivot_table("x", "u", "i", "sum", 0)
    to_items, to_users = sums.div(sums.sum(axis=1), axis=0), (sums / sums.sum()).T
    found = to_items
    for _ in range(steps // 2):
        found = found @ to_users @ to_items
    return found


@pytest.mark.parametrize(("weight", "popularity"), [(None, 0), (None, 0.5), ("w", 1)])
def test_scores_are_the_discounted_chances_of_three_steps(weight, popularity):
    table, walks = shop(), 40_000
    options = {"k": 4, "weight": weight, "popularity": popularity, "walks": walks}
    found = csaw.recommend(table, **options, **COLUMNS)
    assert list(found) == ["u", "i", "score"]
    assert found["u"].tolist() == np.unique(table["u"]).repeat(4).tolist()
    exact, discounts = chances(table, weight, 3), table["i"].value_counts() ** -float(popularity)
    for user, rows in found.groupby("u"):
        new = exact.loc[user].drop(table["i"][table["u"] == user])
        scores, errors = (new * discounts).dropna(), 4.5 * np.sqrt(new / walks) * discounts
        assert (abs(rows.set_index("i")["score"] - scores[rows["i"]]) < errors[rows["i"]]).all()
        assert rows["score"].is_monotonic_decreasing
        assert ((scores - errors).drop(rows["i"]).dropna() < rows["score"].min()).all()


def test_longer_walks_fill_a_list_that_three_steps_leave_short():
    table = chain(6)
    found = csaw.recommend(table, k=3, users=0, popularity=0, **COLUMNS)
    assert found["i"].tolist() == [2, 3, 4]
    exact = sum(chances(table, None, 3 + 2 * more).loc[0] / 4**more for more in range(3))
    np.testing.assert_allclose(found["score"], exact[[2, 3, 4]], rtol=0.25)
    whole = csaw.recommend(table, k=99, walks=2000, **COLUMNS)
    assert whole.groupby("u").size().tolist() == [5] * 6


def test_a_user_who_can_reach_nothing_new_has_no_rows():
    table = pd.DataFrame({"u": ["ann", "bo", "bo", "cy"], "i": ["tea", "tea", "jam", "rye"]})
    assert csaw.recommend(table, **COLUMNS)[["u", "i"]].to_numpy().tolist() == [["ann", "jam"]]
    for options in ({"table": table[:0]}, {"table": table, "k": 0}, {"table": table, "users": []}):
        empty = csaw.recommend(**options, **COLUMNS)
        assert (list(empty), len(empty)) == (["u", "i", "score"], 0)


def test_an_item_of_weight_zero_is_not_followed_and_not_recommended():
    rows = [(0, "a", 1), (0, "b", 0), (1, "a", 1), (1, "b", 1), (1, "c", None), (1, "d", 0)]
    table = pd.DataFrame(rows, columns=["u", "i", "w"])
    assert csaw.recommend(table, users=[0], weight="w", walks=99, **COLUMNS)["i"].tolist() == ["c"]


def test_the_frame_has_the_tables_library_and_ids():
    table = shop().assign(i=lambda rows: "item " + rows["i"].astype(str))
    expected = csaw.recommend(table, k=2, users=[8, 2], walks=99, **COLUMNS)
    assert expected["u"].tolist() == [8, 8, 2, 2]
    found = csaw.recommend(pa.table(table), k=2, users=[8, 2], walks=99, **COLUMNS)
    assert found.to_pydict() == expected.to_dict("list")


def test_batches_threads_and_partitions_change_nothing(config, monkeypatch):
    options = {"k": 9, "walks": 50} | COLUMNS
    expected = csaw.recommend(shop(), **options)
    monkeypatch.setattr(top_visits, "_STEPS_AT_ONCE", 400)
    config.threads, config.partitions = 3, 3
    pd.testing.assert_frame_equal(csaw.recommend(shop(), **options), expected)


@pytest.mark.parametrize("size", [(12, 15, 70), (300, 900, 3000)], ids=["indexed", "hashed"])
@pytest.mark.parametrize("weight", [None, "w"])
def test_a_gpu_gives_the_same_frame(cuda, config, size, weight):
    table = shop(*size)
    options = {"k": 7, "users": table["u"][:4], "walks": 12, "weight": weight} | COLUMNS
    expected = csaw.recommend(table, **options)
    config.device = cuda
    found = csaw.recommend(table, **options)
    pd.testing.assert_frame_equal(
        found.to_pandas() if hasattr(found, "to_pandas") else found, expected
    )


def test_it_beats_the_most_popular_films_on_movielens(data):
    """The ratings are GroupLens's ml-latest-small (Harper and Konstan, 2015)."""
    if not (path := data / "movielens_ratings.csv").exists():
        pytest.skip(f"{path.name} is not in NX_CSAW_DATA")
    ratings = pd.read_csv(path).sort_values("timestamp", kind="stable")
    users = ratings.groupby("userId")["movieId"]
    is_hidden = users.cumcount() >= 0.8 * users.transform("size")
    known, hidden = ratings[~is_hidden], ratings[is_hidden]
    found = csaw.recommend(known, user="userId", item="movieId", seed=1)
    assert (found.groupby("userId").size()[hidden["userId"].unique()] == 20).all()
    assert found.merge(known).empty
    hits = hidden.merge(found, how="left")["score"].notna().groupby(hidden["userId"].to_numpy())
    assert hits.mean().mean() >= 0.1  # the most popular films have 0.069


def test_a_heavy_user_takes_no_room_in_the_other_users_lists():
    users, heavy = 2000, 20_000
    table = pd.DataFrame({"u": np.r_[1 : users + 1, [0] * heavy], "i": np.r_[:users, :heavy]})
    csaw.recommend(table[:9], walks=9, **COLUMNS)
    tracemalloc.start()
    found = csaw.recommend(table, k=2, walks=40, **COLUMNS)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(found) == 2 * users
    assert peak < users * heavy / 4  # lists as long as the heavy user's would take 48 times that


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"users": [2, 28]}, nx.NodeNotFound, "User 28 is not in the column 'u'"),
        ({"user": "name"}, ValueError, "no user column 'name'; it has: 'u', 'i', 'w'"),
        ({"weight": "stars"}, ValueError, "no weight column 'stars'"),
        ({"item": "u"}, ValueError, "must be two columns"),
        ({"k": -1}, ValueError, "k must be"),
        ({"popularity": float("nan")}, ValueError, "popularity must be from 0 to 2"),
        ({"walks": 10**20}, MemoryError, "fewer walks or users"),
        ({"table": nx.path_graph(3)}, TypeError, "table must be a pandas"),
        ({"table": shop().assign(w=-1), "weight": "w"}, ValueError, "'w' in row 0 is -1.0"),
        ({"table": shop().assign(w="x"), "weight": "w"}, ValueError, "row 0 is 'x', not a number"),
        ({"table": shop().assign(u=None)}, ValueError, "row 0 has no node in the column 'u'"),
        ({"table": shop().assign(score=1), "item": "score"}, ValueError, "'score' of its own"),
    ],
)
def test_bad_arguments_are_named(options, error, message):
    with pytest.raises(error, match=message):
        csaw.recommend(**{"table": shop()} | COLUMNS | options)
