"""Films for the users of MovieLens: recall beside the most popular films, time beside plain walks.

The ratings are GroupLens's ml-latest-small (Harper and Konstan, 2015).
"""

import functools
from typing import Any

import numpy as np

import nx_csaw as csaw
from benchmarks import checks
from benchmarks.run import Run
from benchmarks.timing import contender
from benchmarks.workloads import SEED

_FILE, _USER, _ITEM = "movielens_ratings.csv", "userId", "movieId"
_K, _WALKS, _STEPS = 20, 30_000, 3
_HIDDEN, _FEWEST_RATINGS = 0.2, 5
_LEAST_RECALL, _MOST_TIME = 0.10, 2


def _ratings(run: Run) -> tuple[Any, bool]:
    """Return the ratings in the order of time, and whether they are the real ones."""
    import pandas as pd

    if run.options.data and (run.options.data / _FILE).exists():
        table = pd.read_csv(run.options.data / _FILE).sort_values("timestamp", kind="stable")
        return table[table.groupby(_USER)[_ITEM].transform("size") >= _FEWEST_RATINGS], True
    run.note(f"{_FILE} was not found (see --data), so random ratings stand in.")
    rng, rows = np.random.default_rng(0), run.scaled(100_000) + 1000
    ids = {_USER: rng.integers(rows // 50, size=rows), _ITEM: rng.geometric(10 / rows, rows)}
    return pd.DataFrame(ids).drop_duplicates(), False


def _most_popular(known: Any) -> Any:
    import pandas as pd

    ranking = known[_ITEM].value_counts().index
    return pd.concat(
        pd.DataFrame({_USER: user, _ITEM: ranking[~ranking.isin(items)][:_K]})
        for user, items in known.groupby(_USER)[_ITEM]
    )


def _recall(found: Any, hidden: Any) -> float:
    """Return the mean, over users, of the share of their hidden items that were found."""
    merged = hidden.merge(found, how="left", on=[_USER, _ITEM], indicator=True)
    return float((merged["_merge"] == "both").groupby(merged[_USER]).mean().mean())


def measure(run: Run) -> None:
    ratings, is_real = _ratings(run)
    users = ratings.groupby(_USER)[_ITEM]
    is_hidden = users.cumcount() >= (1 - _HIDDEN) * users.transform("size")
    known, hidden = ratings.loc[~is_hidden, [_USER, _ITEM]], ratings[is_hidden]
    recommend = functools.partial(
        csaw.recommend, known, user=_USER, item=_ITEM, k=_K, walks=_WALKS, seed=SEED
    )
    graph = csaw.from_edgelist(known, _USER, _ITEM, bipartite=True)
    starts = [f"L{user}" for user in known[_USER].unique()]
    walk = functools.partial(
        csaw.random_walks, graph, starts, length=_STEPS, walks_per_node=_WALKS, seed=SEED
    )
    found = recommend()
    checks.require(len(found) == _K * len(starts), f"every user gets {_K} items")
    checks.require(not len(found.merge(known)), "no user gets an item that the user has")
    times = run.race({"recommend": contender(recommend), "walk": contender(walk)})
    ours, walks = (1e3 * timing.seconds for timing in times.values())
    table = run.table(
        f"The best {_K} films for each of {len(starts):,} users",
        ["method", f"recall@{_K}", "milliseconds", "× the plain walks' time"],
        "Each user's last fifth of ratings is hidden, and recall is the mean share of it that is "
        f"found. recommend starts from the table. The plain walks are as many, {_WALKS:,} of "
        f"{_STEPS} steps a user, on a graph that is built already.",
    )
    recall = _recall(found, hidden)
    table.add("recommend", recall, ours, ours / walks)
    table.add("recommend, popularity=0", _recall(recommend(popularity=0), hidden), None, None)
    table.add("the most popular films", _recall(_most_popular(known), hidden), None, None)
    table.add("random_walks", None, walks, None)
    run.target(f"recommend: recall@{_K}", recall, _LEAST_RECALL, unit="", judged=is_real)
    what = "recommend: the time of its steps as walks"
    run.target(what, ours / walks, _MOST_TIME, at_most=True, judged=is_real)
