"""Vectors for a graph that has grown: the time, and whether an earlier classifier still applies."""

import functools
import importlib.util
from typing import Any

import numpy as np

import nx_csaw as csaw
from benchmarks import checks
from benchmarks.datasets import Dataset
from benchmarks.report import Table
from benchmarks.run import Run
from benchmarks.suites.embedding import classes_of
from benchmarks.timing import timed

_NEW = 0.01  # of the nodes
_OVER_WHOLE_RUN = 20


def _compare(run: Run, data: Dataset, table: Table) -> None:
    import pandas as pd
    from sklearn.linear_model import LogisticRegression

    edges, order, classes = (
        pd.DataFrame(data.edges()),
        data.shuffled(data.nodes),
        classes_of(run, data),
    )
    before = edges[~edges[["src", "dst"]].isin(order[: round(_NEW * data.nodes)]).any(axis=1)]
    earlier, graph = csaw.embed(csaw.from_edgelist(before), seed=0), data.to_csaw()
    is_old = np.isin(order, list(earlier))
    (fitted, tested), new = np.array_split(order[is_old], 2), order[~is_old]
    model = None
    if classes is not None:
        model = LogisticRegression(max_iter=300).fit(earlier[fitted], classes[fitted])

    def accuracy(embedding: csaw.Embedding, nodes: Any) -> str:
        return f"{100 * model.score(embedding[nodes], classes[nodes]):.1f}" if model else ""

    table.add(data.name, "the earlier vectors", None, None, accuracy(earlier, tested), "")
    ways: dict[str, dict[str, Any]] = {
        "from nothing": {},
        "init": {"init": earlier},
        "init and freeze": {"init": earlier, "freeze": True},
    }
    times = []
    for way, options in ways.items():
        seconds, later = timed(functools.partial(csaw.embed, graph, seed=1, **options))
        times.append(seconds)
        scores = accuracy(later, tested), accuracy(later, new)
        table.add(data.name, way, seconds, times[0] / seconds, *scores)
    checks.require(np.array_equal(later[list(earlier)], earlier.vectors), "frozen vectors stay")
    what = f"embed on {data.name}, 1% new nodes and freeze: a whole run"
    run.target(what, times[0] / times[-1], _OVER_WHOLE_RUN, judged=run.is_standard(data))


def measure(run: Run) -> None:
    if not importlib.util.find_spec("sklearn"):
        run.note("Growing embeddings are left out: they need scikit-learn.")
        return
    table = run.table(
        "Vectors after 1% of the nodes arrive",
        ["graph", "vectors", "seconds", "× a whole run", "accuracy, old nodes", "new nodes"],
        "One call each. A logistic regression is fitted once, on the earlier vectors of half of "
        "the old nodes. A node that only new ones are joined to counts as new.",
    )
    for name in ("lastfm", "facebook"):
        with run.section(name):
            _compare(run, run.real(name), table)
