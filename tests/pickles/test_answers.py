"""Pickles of estimates, null tests and comparisons. The fixtures are never written again.

`version1_answers/attributes.json` has the `repr` of each public attribute, as it was when pickled.
"""

import copy
import json
import pickle
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import nx_csaw as csaw

HERE = Path(__file__).parent
STORED = json.loads((HERE / "version1_answers/attributes.json").read_text())


def fixture(name):
    return pickle.loads((HERE / f"version1_answers/{name}.pkl").read_bytes())


def plain(value):
    if isinstance(value, tuple):
        return tuple(map(plain, value))
    return value.tolist() if isinstance(value, np.ndarray) else value


def attributes(value, names):
    found = {name: getattr(value, name) for name in names}
    return {name: repr(plain(held() if callable(held) else held)) for name, held in found.items()}


@pytest.mark.parametrize("name", STORED)
def test_a_pickle_holds_what_it_held(name):
    value = fixture(name)
    for twin in (value, pickle.loads(pickle.dumps(value)), copy.deepcopy(value)):
        assert attributes(twin, STORED[name]) == STORED[name]


def test_a_new_pickle_names_no_private_module():
    G = nx.karate_club_graph()
    test = csaw.null_test(G, nx.transitivity, samples=2, seed=1)
    for value in (csaw.estimate.summary(G), csaw.estimate.closeness_centrality(G), test):
        assert b"nx_csaw._" not in pickle.dumps(value)
        assert value.__reduce_ex__(4)[2] is None  # every attribute is in the form
        assert repr(pickle.loads(pickle.dumps(value))) == repr(value)


@pytest.mark.parametrize("release", ["unversioned", "version1"])
def test_a_comparison_from_before_distances_is_plotted_without_them(release):
    pytest.importorskip("matplotlib")
    report = pickle.loads((HERE / release / "comparison.pickle").read_bytes())
    assert report.hops is None
    assert report.plot().axes[-1].get_title("left") == "Degree tail"
