"""NetworkX's own tests of the functions that we implement, run against us."""

import importlib
import json
import os
import subprocess
import sys
from pathlib import Path

import networkx as nx
import pytest

from nx_csaw_backend.pinned_streams import PINNED
from nx_csaw_backend.registry import FUNCTIONS

WHOLE_FILES = [
    "algorithms/approximation/tests/test_distance_measures.py",
    "algorithms/bipartite/tests/test_centrality.py",
    "algorithms/centrality/tests/test_betweenness_centrality.py",
    "algorithms/centrality/tests/test_closeness_centrality.py",
    "algorithms/centrality/tests/test_harmonic_centrality.py",
    "algorithms/tests/test_cluster.py",
    "algorithms/tests/test_efficiency.py",
    "algorithms/tests/test_richclub.py",
    "algorithms/tests/test_smallworld.py",
]
FILES = [
    "algorithms/approximation/tests/test_approx_clust_coeff.py",
    "algorithms/approximation/tests/test_traveling_salesman.py",
    "algorithms/shortest_paths/tests/test_generic.py",
    "algorithms/tests/test_dag.py",
    "algorithms/tests/test_similarity.py",
    "algorithms/tests/test_walks.py",
    "algorithms/traversal/tests/test_bfs.py",
    "algorithms/tree/tests/test_mst.py",
    "generators/tests/test_ego.py",
    *WHOLE_FILES,
]
CHOSEN = (
    "(test_approx_clust_coeff or test_asadpour_tsp or transitive_closure_dag or random_paths"
    " or panther or random_walk or descendants_at_distance or random_spanning_tree or test_ego"
    f" or TestAverageShortestPathLength or {' or '.join(Path(f).name for f in WHOLE_FILES)})"
    " and not additive_large"  # which we decline, and which takes NetworkX long
)


@pytest.mark.slow
def test_networkx_accepts_us(tmp_path):
    environment = {
        "NETWORKX_TEST_BACKEND": "csaw",
        "NETWORKX_FALLBACK_TO_NX": "True",  # for the functions that a test uses on the side
        "PYTHONPATH": os.pathsep.join([str(Path(__file__).parents[2]), *filter(None, sys.path)]),
    }
    command = [sys.executable, "-m", "pytest", "-q", "--runslow", "-k", CHOSEN]
    command += ["-p", "tests.backend.call_log", "-p", "no:cacheprovider"]
    root = Path(nx.__file__).parent
    command += [f"--confcutdir={root}", *(str(root / name) for name in FILES)]
    run = subprocess.run(
        command, cwd=tmp_path, env=os.environ | environment, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stdout + run.stderr
    tests = json.loads((tmp_path / "calls.json").read_text())
    not_passed = {name: test for name, test in tests.items() if test["outcome"] != "passed"}
    since_3_7 = {"test_rich_club_zero_division_error"} if nx.__version__ < "3.7" else set()
    assert set(not_passed) == set(PINNED) - since_3_7
    assert all(test["calls"] for test in not_passed.values())
    passed = {call for name, test in tests.items() if name not in PINNED for call in test["calls"]}
    assert passed == set(FUNCTIONS) & set(nx.utils.backends._registered_algorithms)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("module", "test", "function"),
    [
        (
            "tree.tests.test_mst",
            "test_random_spanning_tree_multiplicative_large",
            "random_spanning_tree",
        ),
        ("tests.test_smallworld", "test_random_reference", "random_reference"),
        ("tests.test_smallworld", "test_lattice_reference", "lattice_reference"),
    ],
)
def test_tests_of_random_graphs_pass_outside_the_harness(module, test, function, eager, ran):
    """The harness fails them only by comparing each graph with NetworkX's from the same seed."""
    getattr(importlib.import_module(f"networkx.algorithms.{module}"), test)()
    assert function in ran()
