"""The NetworkX plug-in of nx-csaw. Private; use `backend="csaw"`, or import `nx_csaw`.

This module runs inside every `import networkx`, so it imports nothing else of weight.
"""

from typing import Any

_SAME_LAW = "Draws from the same law as NetworkX, but not the same random numbers."
_SAME_PIVOTS = "With `k`, a seed gives NetworkX's own pivots. Weights must be positive."
_NO_STARS = f"{_SAME_LAW} Raises `NetworkXError` on a star, where NetworkX never returns."
_NOTES = {
    "generate_random_paths": _SAME_LAW,
    "random_walk": _SAME_LAW,
    "panther_similarity": _SAME_LAW,
    "panther_vector_similarity": _SAME_LAW,
    "approximate_average_clustering": _SAME_LAW,
    "random_spanning_tree": f"{_SAME_LAW} Wilson's algorithm, for `multiplicative=True` only.",
    "ego_graph": "Counts hops only: `distance` must be None.",
    "descendants_at_distance": "",
    "betweenness_centrality": _SAME_PIVOTS,
    "edge_betweenness_centrality": _SAME_PIVOTS,
    "approximate_diameter": "Starts where NetworkX does, but may break a tie otherwise.",
    "random_reference": _NO_STARS,
    "lattice_reference": _NO_STARS,
    "sigma": _NO_STARS,
    "omega": _NO_STARS,
    "rich_club_coefficient": _SAME_LAW,
    "closeness_centrality": "",
    "harmonic_centrality": "",
    "average_shortest_path_length": "",
    "global_efficiency": "",
    "transitivity": "",
    "average_clustering": "",
}
OWN_FUNCTIONS = (
    "random_walks",
    "node2vec_walks",
    "metropolis_hastings_walks",
    "non_backtracking_walks",
    "metapath_walks",
    "temporal_walks",
    "neighbor_sample",
    "labor_sample",
    "negative_sample",
    "similar_nodes",
    "embed",
    "layer_sample",
    "forest_fire_sample",
    "snowball_sample",
    "frontier_sample",
    "random_node_sample",
    "random_edge_sample",
    "sample_nodes",
    "sample_subgraph",
    "personalized_pagerank",
)


def get_info() -> dict[str, Any]:
    """The `networkx.backend_info` entry point."""
    from .cache import kept_on
    from .config import CsawConfig

    functions = {name: {"additional_docs": note} for name, note in _NOTES.items()}
    return {
        "backend_name": "csaw",
        "project": "nx-csaw",
        "package": "nx_csaw",
        "short_summary": "Exact graph sampling and random walks on CPUs and GPUs.",
        "functions": functions | {f"csaw_{name}": {} for name in OWN_FUNCTIONS},
        "default_config": CsawConfig(),
        "kept_on": kept_on,  # for the library, which finds its settings the same way
    }


# NetworkX calls `get_info` while it is imported. Were that to begin inside `config`, it would find
# that module half made, so it begins here.
import networkx  # noqa: E402, F401
