"""From a graph to vectors, beside our walks with gensim: the time, and the vectors' worth."""

import functools
import importlib.util
from typing import Any, NamedTuple

import numpy as np

import nx_csaw as csaw
from benchmarks import checks
from benchmarks.datasets import Array, Dataset
from benchmarks.report import Table
from benchmarks.run import OURS, Run
from benchmarks.timing import timed

_DIMENSIONS, _WINDOW = 128, 10
_OVER_GENSIM, _MOST_POINTS = 8, 0.5
_HIDDEN = 0.1  # of the edges
_SPLITS, _BLOG_SPLITS = 10, 5
# Walks from each node, their length, and the seeds whose scores are averaged.
_CORPORA = {"usual": (10, 80, 1), "small": (2, 20, 3)}
# Walks from each node and their length, and the least Micro-F1 and Macro-F1 on BlogCatalog.
_BLOG_TARGETS = {(10, 80): (40, 25), (80, 40): (41.1, 27.8)}


class _Task(NamedTuple):
    graph: Any  # without the hidden edges
    classes: Any  # of each node; None for a stand-in
    pairs: Any  # the hidden edges and as many pairs that are none, with their labels


def classes_of(run: Run, data: Dataset) -> Any:
    """Return each node's class, or None for a stand-in."""
    import pandas as pd

    file = run.options.data and run.options.data / f"{data.name}_target.csv"
    return pd.read_csv(file).iloc[:, -1].to_numpy() if file and file.exists() else None


def blogcatalog(run: Run) -> tuple[csaw.Graph, Array] | None:
    """Return the graph of Tang and Liu (KDD 2009), and for each node the groups that it is in."""
    from scipy.io import loadmat

    if not (run.options.data and (file := run.options.data / "blogcatalog.mat").exists()):
        run.note("blogcatalog.mat was not found (see --data), so that graph is left out.")
        return None
    matrices = loadmat(file)
    return csaw.from_scipy(matrices["network"], directed=False), matrices["group"].toarray() > 0


def cosines(vectors: Array, pairs: Any) -> Array:
    unit = vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
    found: Array = (unit[pairs["src"]] * unit[pairs["dst"]]).sum(axis=1)
    return found


def _task(run: Run, data: Dataset) -> _Task:
    split = csaw.split_edges(data.to_csaw(), _HIDDEN, seed=0)
    return _Task(split.graph, classes_of(run, data), split.test)


def _ours(graph: Any, walks: int, length: int, seed: int, threads: int) -> Any:
    options: dict[str, Any] = {"dimensions": _DIMENSIONS, "window": _WINDOW, "seed": seed}
    return csaw.embed(graph, walks_per_node=walks, length=length, **options).vectors


def _gensim(graph: Any, walks: int, length: int, seed: int, threads: int) -> Any:
    from gensim.models import Word2Vec

    rng = np.random.default_rng(seed)
    starts = np.concatenate([rng.permutation(len(graph)) for _ in range(walks)])
    corpus = csaw.random_walks(graph, starts, length=length, seed=seed).to_lists()
    options = {"vector_size": _DIMENSIONS, "window": _WINDOW, "workers": threads, "seed": seed}
    keyed = Word2Vec(corpus, sg=1, min_count=0, epochs=1, **options).wv
    return keyed.vectors[[keyed.key_to_index[node] for node in range(len(graph))]]


def _scores(task: _Task, vectors: Array) -> tuple[float, float]:
    """Accuracy and AUC, in points. A stand-in for a graph has no classes."""
    from sklearn.linear_model import LogisticRegression
    from sklearn.metrics import roc_auc_score
    from sklearn.model_selection import ShuffleSplit, cross_val_score

    auc, accuracy = roc_auc_score(task.pairs["label"], cosines(vectors, task.pairs)), np.nan
    if task.classes is not None:
        splits = ShuffleSplit(_SPLITS, test_size=0.5, random_state=0)
        model = LogisticRegression(max_iter=300)
        accuracy = cross_val_score(model, vectors, task.classes, cv=splits).mean()
    return 100 * accuracy, 100 * auc


def _compare(run: Run, data: Dataset, corpus: str, table: Table) -> None:
    task, (walks, length, seeds) = _task(run, data), _CORPORA[corpus]
    found = {}
    for who, train in ((OURS, _ours), ("gensim", _gensim)):
        train(run.tiny.to_csaw(), 1, 4, 0, run.options.threads)  # compiles, and imports
        rows = []
        for seed in range(seeds):
            call = functools.partial(train, task.graph, walks, length, seed, run.options.threads)
            seconds, vectors = timed(call)
            checks.require(bool(np.isfinite(vectors).all()), "every vector is finite")
            rows.append((seconds, *_scores(task, vectors)))
        found[who] = np.mean(rows, axis=0).tolist()
    lead = found["gensim"][0] / found[OURS][0]
    for who, (seconds, *scores) in found.items():
        shown = ["" if np.isnan(score) else f"{score:.1f}" for score in scores]
        table.add(
            data.name, f"{walks} × {length}", who, seconds, lead if who == OURS else None, *shown
        )
    name, judged = f"embed on {data.name}, {walks} × {length}", run.is_standard(data)
    if corpus == "usual":
        run.target(f"{name}: gensim", lead, _OVER_GENSIM, judged=judged)
    for column, score in enumerate(("accuracy", "AUC"), 1):
        if not np.isnan(behind := found["gensim"][column] - found[OURS][column]):
            what = f"{name}: {score} under gensim's"
            run.target(what, behind, _MOST_POINTS, unit=" points", at_most=True, judged=judged)


def _f1_scores(vectors: Array, groups: Array) -> list[float]:
    """Return Micro-F1 and Macro-F1, in points. A node is given as many groups as it is in."""
    from sklearn.linear_model import LogisticRegression
    from sklearn.metrics import f1_score
    from sklearn.model_selection import ShuffleSplit
    from sklearn.multiclass import OneVsRestClassifier

    scores = []
    for train, test in ShuffleSplit(_BLOG_SPLITS, test_size=0.5, random_state=0).split(vectors):
        model = OneVsRestClassifier(LogisticRegression(max_iter=300))
        odds = model.fit(vectors[train], groups[train]).decision_function(vectors[test])
        given = (-odds).argsort(axis=1).argsort(axis=1) < groups[test].sum(axis=1, keepdims=True)
        options = [{"average": mean, "zero_division": 0} for mean in ("micro", "macro")]
        scores.append([100 * f1_score(groups[test], given, **chosen) for chosen in options])
    return list(np.mean(scores, axis=0))


def _compare_on_blogcatalog(run: Run, graph: csaw.Graph, groups: Array) -> None:
    table = run.table(
        "The groups of BlogCatalog",
        ["walks a node × steps", "trainer", "seconds", "× gensim", "Micro-F1", "Macro-F1"],
        "DeepWalk's protocol: a logistic regression for each of the 39 groups, fitted on half "
        f"of the nodes, over {_BLOG_SPLITS} splits. gensim runs only on the smaller corpus.",
    )
    for (walks, length), targets in _BLOG_TARGETS.items():
        corpus, arguments = f"{walks} × {length}", (graph, walks, length, 0, run.options.threads)
        name, lead = f"embed on blogcatalog, {corpus}", None
        seconds, vectors = timed(functools.partial(_ours, *arguments))
        if (walks, length) == _CORPORA["usual"][:2]:
            slower, theirs = timed(functools.partial(_gensim, *arguments))
            table.add(corpus, "gensim", slower, None, *_f1_scores(theirs, groups))
            run.target(f"{name}: gensim", lead := slower / seconds, _OVER_GENSIM)
        table.add(corpus, OURS, seconds, lead, *(scores := _f1_scores(vectors, groups)))
        for mean, score, target in zip(("Micro", "Macro"), scores, targets, strict=True):
            run.target(f"{name}: {mean}-F1", score, target, unit=" points")


def measure(run: Run) -> None:
    if not all(map(importlib.util.find_spec, ("gensim", "sklearn"))):
        run.note("Embeddings are left out: they need gensim and scikit-learn.")
        return
    table = run.table(
        f"From a graph to vectors of {_DIMENSIONS} dimensions",
        ["graph", "walks a node × steps", "trainer", "seconds", "× gensim", "accuracy", "AUC"],
        f"One call each, walks included; window {_WINDOW}, one epoch. gensim has our walks and its "
        "own defaults for skip-gram. A tenth of the edges are hidden, and AUC is of their cosines "
        "against those of pairs that are no edges. Accuracy is of a logistic regression on half of "
        f"the nodes' classes, over {_SPLITS} splits. A small corpus is the mean of three seeds.",
    )
    for name in ("lastfm", "facebook"):
        for corpus in _CORPORA:
            with run.section(f"{name}, {corpus}"):
                _compare(run, run.real(name), corpus, table)
    if found := blogcatalog(run):
        with run.section("blogcatalog"):
            _compare_on_blogcatalog(run, *found)
