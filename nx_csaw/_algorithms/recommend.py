"""Recommendations from a table of users and items, by RP3β (Paudel et al., 2016)."""

import dataclasses
from collections.abc import Hashable
from typing import Any, NamedTuple

import narwhals as nw
import networkx as nx
import numpy as np

from nx_csaw import _checks, _settings
from nx_csaw._bias.trace import trace
from nx_csaw._checks import Seed
from nx_csaw._convert.from_frames import eager_table, factorize, label_column
from nx_csaw._convert.from_positions import from_positions
from nx_csaw._graph import arrays, series
from nx_csaw._graph.arrays import Array
from nx_csaw._graph.attributes import NotNumericError, series_numbers
from nx_csaw._graph.data import GraphData
from nx_csaw._graph.labels import IntegerLabels, Labels
from nx_csaw._jobs.pagerank import UNIT
from nx_csaw._jobs.recommend import RecommendJob
from nx_csaw._jobs.top_visits import TopNodes
from nx_csaw._results import frames
from nx_csaw._run.run import run
from nx_csaw._settings import Settings
from nx_csaw._types import Frame, Nodes

from .walks import weighted

_SHORT_WALK, _LONGER_WALKS = 3, (7, 15, 31)  # steps
_MOST_POPULARITY = 2
_WEIGHT, _SCORE = "weight", "score"


class _Interactions(NamedTuple):
    """A table as a graph, whose nodes are the users and then the items."""

    graph: GraphData
    users: Labels
    items: Labels


def _weights(table: "nw.DataFrame[Any]", name: Any) -> Array:
    """Return a column of weights, or raise ValueError for its first bad row. A null is 1."""
    try:
        values, missing, _ = series_numbers(table.get_column(name))
    except NotNumericError as error:
        raise ValueError(f"{name!r} in row {error.row} is {error.value!r}, not a number") from None
    xp = arrays.namespace(values)
    values = values if missing is None else xp.where(missing, 1, values)
    if len(bad := xp.flatnonzero(~(xp.isfinite(values) & (values >= 0)))):
        raise ValueError(
            f"{name!r} in row {int(bad[0])} is {float(values[bad[0]])}; a weight must be finite "
            "and not negative"
        )
    return values


def _interactions(given: Any, user: Hashable, item: Hashable, weight: Hashable) -> _Interactions:
    table = eager_table(given, "table")
    named = {"user": user, "item": item} | ({} if weight is None else {"weight": weight})
    for argument, name in named.items():
        if name not in table.columns:
            listed = ", ".join(map(repr, table.columns))
            raise ValueError(f"the table has no {argument} column {name!r}; it has: {listed}")
    if user == item:
        raise ValueError(f"user and item must be two columns, and both are {user!r}")
    if _SCORE in (user, item):
        raise ValueError(f"the result has a column {_SCORE!r} of its own; rename the table's")
    with series.building(table):
        users, (src,) = factorize([label_column(table, user)])
        items, (dst,) = factorize([label_column(table, item)])
        columns: dict[Hashable, Any] = {} if weight is None else {_WEIGHT: _weights(table, weight)}
        nodes, library = IntegerLabels(len(users) + len(items)), nw.get_native_namespace(table)
        graph = from_positions(nodes, src, dst + len(users), False, columns, {}, library.__name__)
    return _Interactions(graph._data, users, items)


def _new_items_in_reach(graph: GraphData, user_count: int, users: Array) -> Array:
    """Return for some users the number of items in their component that they do not have."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    rows = graph.on_host().csr
    matrix = csr_array((np.ones(rows.arc_count, bool), rows.targets, rows.offsets), copy=True)
    matrix.sum_duplicates()
    count, components = connected_components(matrix, directed=False)
    items = np.bincount(components[user_count:], minlength=count)
    return items[components[users]] - np.diff(matrix.indptr)[users]


def _best_items(job: RecommendJob, user_count: int, settings: Settings) -> TopNodes:
    """Run the job. Users who get under k items, and could get more, take longer walks instead."""
    best = run(job, settings)[0].to_host()
    short = np.flatnonzero(best.counts[:, -1] == 0)
    if not len(short):
        return best
    wanted = np.minimum(_new_items_in_reach(job.graph, user_count, job.sources), job.k)
    for length in _LONGER_WALKS:
        short = short[np.count_nonzero(best.counts[short], axis=1) < wanted[short]]
        if not len(short):
            break
        again = dataclasses.replace(
            job,
            sources=job.sources[short],
            count=len(short),
            length=length,
            key=_checks.subkey(job.key, length),
        )
        found = run(again, settings)[0].to_host()
        best.nodes[short], best.counts[short] = found.nodes, found.counts
    return best


def checked_popularity(popularity: Any) -> float:
    if not 0 <= _checks.real("popularity", popularity) <= _MOST_POPULARITY:
        raise ValueError(f"popularity must be from 0 to {_MOST_POPULARITY}, not {popularity}")
    return float(popularity)


def recommend(
    table: Any,
    *,
    user: Hashable,
    item: Hashable,
    k: int = 20,
    users: Nodes = None,
    weight: Hashable = None,
    popularity: float = 0.3,
    walks: int = 30_000,
    seed: Seed = None,
) -> Frame:
    """For each user, the `k` best items that the user does not have yet, best first.

    A walk goes from the user to one of their items, to another user of that item, and to one of
    that user's items. An item's score estimates the chance of ending there, divided by the item's
    number of rows to the power `popularity`. This is RP3β (Paudel et al., 2016).

    A user for whom such walks find under `k` new items gets longer ones, of up to 31 steps. Each
    further visit to an item then counts a quarter of the one before. A user has under `k` rows
    only if those walks find no more.

    Parameters
    ----------
    table : data frame
        Of pandas, Polars, Arrow or cuDF, with a row for each purchase, view or rating. A repeated
        row counts again.
    user, item : column names
        The two columns' ids are separate, so user 1 is not item 1.
    k : int
    users : id or iterable of ids, optional
        Whom to recommend to. By default, every user, in the order of their ids.
    weight : column name, optional
        Walks follow a row in proportion to it. A missing weight is 1. A row of weight zero is
        never followed, but its item is not recommended to its user either.
    popularity : float
        From 0 to 2. Zero favours popular items, and more favours rare ones. Values above 0.4 need
        more `walks`, or single visits to rare items decide the order.
    walks : int
        From each user. More make the scores more precise.
    seed : int, random.Random, numpy.random.RandomState, numpy.random.Generator or None

    Returns
    -------
    data frame
        With the columns `user` and `item`, which hold the table's own ids, and ``score``. It is of
        the table's library, or of cuDF if the settings name a GPU.

    Raises
    ------
    nx.NodeNotFound
        If one of `users` is not in the table.

    Examples
    --------
    >>> import pandas as pd
    >>> seen = pd.DataFrame({"viewer": [1, 2, 2], "film": [1, 1, 2]})
    >>> csaw.recommend(seen, user="viewer", item="film", seed=1).round(2)
       viewer  film  score
    0       1     2   0.25
    """
    k, walks = _checks.count("k", k), _checks.count("walks", walks, 1)
    popularity, key = checked_popularity(popularity), _checks.seed_key(seed)
    graph, user_ids, item_ids = _interactions(table, user, item, weight)
    home, settings, k = graph.csr.offsets, _settings.current(), min(k, len(item_ids))
    with arrays.located(home):
        try:
            starts = np.arange(len(user_ids)) if users is None else user_ids.positions(users)
        except nx.NodeNotFound as error:
            unknown = str(error).removeprefix("Node ").removesuffix(" is not in the graph")
            raise nx.NodeNotFound(f"User {unknown} is not in the column {user!r}") from None
    best = TopNodes(np.empty((0, 0), np.int32), np.empty((0, 0), np.int64))
    if k and len(starts):
        job = RecommendJob(
            graph=graph,
            rules=trace(edge_bias=weighted(None if weight is None else _WEIGHT, None)),
            key=key,
            count=len(starts),
            sources=starts.astype(np.int32),
            walkers=walks,
            length=_SHORT_WALK,
            k=k,
            exclude_neighbors=True,
            discounts=np.diff(arrays.to_host(home)) ** -popularity,
        )
        best = _best_items(job, len(user_ids), settings)
    rows, ranks = np.nonzero(best.counts)
    with arrays.located(home):
        columns: dict[Any, Any] = {
            user: user_ids.column(arrays.beside(starts[rows], home)),
            item: item_ids.column(arrays.beside(best.nodes[rows, ranks] - len(user_ids), home)),
            _SCORE: arrays.beside(best.counts[rows, ranks] / UNIT, home),
        }
        library = frames.library_for(graph, home, settings.names_a_gpu)
        return frames.build(columns, library if frames.is_typed(columns) else "pandas")
