"""The NetworkX functions that we implement, under their dispatch names."""

from collections.abc import Callable
from typing import NamedTuple

from . import objections, savings


class Function(NamedTuple):
    """Where a function is implemented, and the rules that decide whether a call comes to it."""

    module: str
    saving: Callable[..., float]
    objection: Callable[..., str | None] | None
    is_random: bool  # whether it takes a seed


# A function's saving and its objection, if it has one, bear its name.
_RANDOM = {
    "approximate_average_clustering": "clustering",
    "approximate_diameter": "distances",
    "betweenness_centrality": "betweenness",
    "edge_betweenness_centrality": "betweenness",
    "generate_random_paths": "paths",
    "lattice_reference": "small_world",
    "omega": "small_world",
    "panther_similarity": "similarity",
    "panther_vector_similarity": "similarity",
    "random_reference": "small_world",
    "random_spanning_tree": "spanning_tree",
    "random_walk": "paths",
    "rich_club_coefficient": "rich_club",
    "sigma": "small_world",
}
_EXACT = {
    "average_clustering": "triangles",
    "average_shortest_path_length": "distances",
    "closeness_centrality": "distances",
    "descendants_at_distance": "neighborhoods",
    "ego_graph": "neighborhoods",
    "global_efficiency": "distances",
    "harmonic_centrality": "distances",
    "transitivity": "triangles",
}
FUNCTIONS = {
    name: Function(module, getattr(savings, name), getattr(objections, name, None), name in _RANDOM)
    for name, module in (_RANDOM | _EXACT).items()
}
