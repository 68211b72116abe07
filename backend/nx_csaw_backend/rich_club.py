"""`rich_club_coefficient`: the density among the nodes of high degree, over that after swaps."""

import math
import operator
from typing import Any

import networkx as nx
import numpy as np

from nx_csaw import Graph, _checks
from nx_csaw._graph.arrays import Array
from nx_csaw_kernels.cpu.swaps import DOUBLE

from .swaps import Rule, Swapper, require_swappable

_TRIES_PER_SWAP = 10
# NetworkX 3.7 added `n_samples`. Before it, a club with no edges after the swaps divides by zero.
_EXPLAINS_ZEROS = "n_samples" in (nx.rich_club_coefficient.__kwdefaults__ or {})


def _densities(degrees: Array, src: Array, dst: Array) -> Array:
    """For each degree that two nodes or more exceed, the share of their pairs that are edges."""
    nodes = len(degrees) - np.bincount(degrees).cumsum()
    edges = (
        len(src) - np.bincount(np.minimum(degrees[src], degrees[dst]), None, len(nodes)).cumsum()
    )
    return (2 * edges)[nodes > 1] / (nodes * (nodes - 1))[nodes > 1]


def rich_club_coefficient(
    G: Graph, normalized: bool = True, Q: float = 100, seed: Any = None, *, n_samples: int = 1
) -> dict[int, float]:
    swapper = Swapper(G)
    if (swapper.src == swapper.dst).any():
        raise Exception("rich_club_coefficient is not implemented for graphs with self loops.")
    once = swapper.src < swapper.dst
    densities = _densities(swapper.degrees, swapper.src[once], swapper.dst[once])
    if normalized:
        densities /= _densities_after_swaps(G, swapper, Q, seed, n_samples)
    return dict(enumerate(densities.tolist()))


def _densities_after_swaps(G: Graph, swapper: Swapper, Q: float, seed: Any, samples: int) -> Array:
    """Return the mean of so many samples. Raises NetworkX's error if one of the means is zero."""
    if samples < 1:
        raise ValueError("n_samples must be >= 1 if 'normalized' = True")
    seed = nx.utils.create_py_random_state(seed)  # the dispatcher hands this function a raw seed
    swaps = Q * G.number_of_edges()
    if swaps < 0:
        raise nx.NetworkXError("Number of swaps > number of tries allowed.")
    require_swappable(G, "Graph has fewer than 2 edges")
    if not swaps * _TRIES_PER_SWAP < _checks.ENDLESS:
        raise ValueError(f"Q={Q} asks for more swaps than could ever be made")
    rule = Rule(DOUBLE, math.ceil(swaps), math.ceil(swaps * _TRIES_PER_SWAP))
    means: Array = np.zeros(1)
    for swapped in swapper.run([rule] * operator.index(samples), seed):
        if swapped.gave_up:
            raise nx.NetworkXAlgorithmError(
                f"Maximum number of swap attempts ({rule.most_tries}) exceeded before desired "
                f"swaps achieved ({swaps})."
            )
        means = means + _densities(swapper.degrees, swapped.src, swapped.dst) / samples
    if not means.all():
        failure = f"Rich-club coefficient normalization failed at degree {means.argmin()}."
        if _EXPLAINS_ZEROS:
            raise nx.NetworkXError(
                f"{failure} The nodes of higher degree share no edge in any of the {samples} "
                "random graphs; a greater n_samples may help."
            )
        raise ZeroDivisionError(
            f"float division by zero. {failure} The nodes of higher degree share no edge in the "
            "random graph."
        )
    return means
