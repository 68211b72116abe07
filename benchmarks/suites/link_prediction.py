"""Hidden edges found by vectors and by Adamic-Adar, and the time that a split takes."""

import functools
import importlib.util

import networkx as nx

import nx_csaw as csaw
from benchmarks import checks, datasets
from benchmarks.report import Table
from benchmarks.run import Run
from benchmarks.suites.embedding import blogcatalog, cosines
from benchmarks.timing import timed
from benchmarks.workloads import SEED

_NODES, _DEGREE = (2**14, 2**16, 2**18), 16


def _compare(name: str, graph: csaw.Graph, table: Table) -> None:
    from sklearn.metrics import roc_auc_score

    split = csaw.split_edges(graph, seed=SEED)
    test, rest = split.test, split.graph.to_networkx()
    pairs = list(zip(test["src"], test["dst"], strict=True))
    checks.require(not any(rest.has_edge(*pair) for pair in pairs), "no test pair is trained on")
    scores = (
        cosines(csaw.embed(split.graph, seed=SEED).vectors, test),
        [score for *_, score in nx.adamic_adar_index(rest, pairs)],
    )
    table.add(name, *(f"{100 * roc_auc_score(test['label'], score):.1f}" for score in scores))


def measure(run: Run) -> None:
    table = run.table("split_edges on random graphs", ["edges", "seconds", "nanoseconds an edge"])
    csaw.split_edges(nx.karate_club_graph())  # imports
    for nodes in _NODES:
        with run.section(f"a split of {nodes} nodes"):
            graph = datasets.scattered(run.scaled(nodes), _DEGREE).to_csaw()
            seconds, _ = timed(functools.partial(csaw.split_edges, graph, seed=SEED))
            table.add(graph.number_of_edges(), seconds, 1e9 * seconds / graph.number_of_edges())
    if not importlib.util.find_spec("sklearn"):
        run.note("The AUCs are left out: they need scikit-learn.")
        return
    table = run.table(
        "AUC of a hidden tenth of the edges",
        ["graph", "cosine of embed's vectors", "Adamic-Adar"],
        "The defaults of split_edges and embed, with as many negatives as hidden edges.",
    )
    for name in ("lastfm", "facebook"):
        with run.section(name):
            _compare(name, run.real(name).to_csaw(), table)
    if found := blogcatalog(run):
        with run.section("blogcatalog"):
            _compare("blogcatalog", found[0], table)
