"""NetworkX's own tests that we must fail, because they pin NetworkX's random numbers."""

from collections.abc import Iterable
from typing import Any

_EXPECTS_A_SAMPLE = "it expects the very sample that NetworkX draws from its seed"
_COMPARES_TREES = "the test harness expects the very tree that NetworkX draws from the same seed"
PINNED = {
    "test_generate_random_paths_unweighted": _EXPECTS_A_SAMPLE,
    "test_generate_random_paths_weighted": _EXPECTS_A_SAMPLE,
    "test_panther_similarity_unweighted": _EXPECTS_A_SAMPLE,
    "test_panther_similarity_weighted": _EXPECTS_A_SAMPLE,
    "test_random_spanning_tree_multiplicative_small": _EXPECTS_A_SAMPLE,
    "test_random_spanning_tree_multiplicative_large": _COMPARES_TREES,
    "test_asadpour_tsp": _COMPARES_TREES,
}


def mark(items: Iterable[Any]) -> None:
    import pytest

    for item in items:
        if reason := PINNED.get(item.name):
            item.add_marker(pytest.mark.xfail(reason=reason, raises=AssertionError))
