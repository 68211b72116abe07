"""One seeded result of every sampler, so that a change in the draws is always deliberate.

After such a change, run `python -m tests.project.test_golden`, and say so in the commit.
"""

import hashlib
import json
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import nx_csaw as csaw
from nx_csaw._algorithms.catalogue import CATALOGUE, example_graph
from nx_csaw._algorithms.subgraph import METHODS
from tests.support.parity import SAMPLERS, sampled

GOLDEN = Path(__file__).with_name("golden.json")


def catalogued(name, **settings):
    return lambda graph: sampled(CATALOGUE[name](graph, range(100)), **settings)


def subgraph(method, size=40, **options):
    return lambda graph: [csaw.sample_nodes(graph, size, method=method, seed=1, **options)]


def saint(method):
    return lambda graph: [next(iter(csaw.SaintBatches(graph, 20, method=method, seed=1))).n_id]


CASES = {name: catalogued(name) for name in CATALOGUE}
CASES |= {
    f"{name}, its": catalogued(name, selection="its")
    for name in ("weighted walk", "node2vec", "neighbour")
}
CASES |= {
    f"weighted neighbour, {c}": catalogued("weighted neighbour", collision=c)
    for c in ("repeated", "updated")
}
CASES["weighted temporal walk"] = lambda graph: sampled(
    SAMPLERS["weighted temporal walk"](graph, range(100))
)
CASES |= {f"subgraph, {method}": subgraph(method) for method in METHODS}
CASES["subgraph, weighted node2vec"] = subgraph("node2vec", 90, p=0.1, q=2, weight="weight")
CASES |= {f"GraphSAINT, {method}": saint(method) for method in ("node", "edge", "walk", "frontier")}
CASES["rewire"] = lambda graph: [sorted(csaw.rewire(nx.karate_club_graph(), seed=1).edges)]


def digest(name):
    arrays = CASES[name](example_graph(100))
    return hashlib.sha256(b"".join(np.asarray(a, "<i8").tobytes() for a in arrays)).hexdigest()[:16]


@pytest.mark.parametrize("name", CASES)
def test_the_draws_have_not_changed(name):
    assert digest(name) == json.loads(GOLDEN.read_text())[name]


if __name__ == "__main__":
    nx.config.backends.csaw.device = "cpu"
    GOLDEN.write_text(json.dumps({name: digest(name) for name in CASES}, indent=2) + "\n")
