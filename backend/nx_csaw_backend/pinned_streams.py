"""NetworkX's own tests that we must fail, because they pin NetworkX's random numbers."""

from collections.abc import Iterable
from typing import Any

_EXPECTS_A_SAMPLE = "it expects the very sample that NetworkX draws from its seed"
_COMPARES_GRAPHS = "the test harness expects the very graph that NetworkX draws from the same seed"
PINNED = {
    "test_generate_random_paths_unweighted": _EXPECTS_A_SAMPLE,
    "test_generate_random_paths_weighted": _EXPECTS_A_SAMPLE,
    "test_panther_similarity_unweighted": _EXPECTS_A_SAMPLE,
    "test_panther_similarity_weighted": _EXPECTS_A_SAMPLE,
    "test_rich_club_zero_division_error": _EXPECTS_A_SAMPLE,  # NetworkX 3.7
    "test_random_spanning_tree_multiplicative_small": _EXPECTS_A_SAMPLE,
    "test_random_spanning_tree_multiplicative_large": _COMPARES_GRAPHS,
    "test_random_reference": _COMPARES_GRAPHS,
    "test_lattice_reference": _COMPARES_GRAPHS,
    "test_asadpour_tsp": _COMPARES_GRAPHS,
}


def mark(items: Iterable[Any]) -> None:
    import pytest

    failures = AssertionError, pytest.fail.Exception
    for item in items:
        if reason := PINNED.get(item.name):
            item.add_marker(pytest.mark.xfail(reason=reason, raises=failures))
