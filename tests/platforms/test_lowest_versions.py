"""The pins of `make lowest`, and results that older releases of our dependencies got wrong."""

from importlib import metadata

import networkx as nx
import pytest

import nx_csaw as csaw
from tests.platforms.lowest_pins import lowest_pin, lowest_pins


def test_a_lower_bound_becomes_a_pin():
    assert lowest_pin("scipy>=1.13") == "scipy==1.13"
    with pytest.raises(ValueError, match="'scipy' must have the form"):
        lowest_pin("scipy")


def test_every_dependency_is_pinned():
    required = [line for line in metadata.requires("nx-csaw") if "extra ==" not in line]
    pinned = [pin.partition("==")[0] for pin in lowest_pins()]
    assert sorted(pinned) == sorted(line.partition(">=")[0] for line in required)


@pytest.mark.parametrize("kind", [nx.MultiGraph, nx.MultiDiGraph])
def test_parallel_edges_do_not_raise_the_clustering(kind):
    """SciPy 1.13.0 keeps the repeated entries that a CSR matrix is made from."""
    G = kind(3 * [(0, 1), (1, 2), (2, 0), (2, 3)])
    simple = nx.DiGraph(G) if G.is_directed() else nx.Graph(G)
    expected = list(nx.clustering(simple).values())
    assert csaw.compare(G, G).graph["clustering"].tolist() == pytest.approx(expected)
