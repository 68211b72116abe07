"""The calls that we do not support. Each function takes a call's arguments as NetworkX's does, and
returns the reason, or None."""

import numbers
from typing import Any

import networkx as nx


def _function_as(weight: Any) -> str | None:
    return "weight must name an attribute, not be a function" if callable(weight) else None


def _unfit_weights(G: Any, weight: Any, allows_zero: bool = True) -> str | None:
    """Return why a `csaw.Graph` should fall back to NetworkX, if that is allowed. NetworkX has
    answers for weights that we refuse. For a graph of its own, `savings` sees to that."""
    if weight is None or callable(weight) or isinstance(G, nx.Graph):
        return _function_as(weight)
    if not nx.config.fallback_to_nx:
        return None
    from nx_csaw._paths.rows import rows_of

    try:
        has_zero = rows_of(G._data, weight).has_zero_length
    except ValueError as error:
        return str(error)
    return "a weight is zero" if has_zero and not allows_zero else None


def _keyword_weight(G: Any, *_: Any, weight: Any = None, **__: Any) -> str | None:
    return _function_as(weight)


panther_vector_similarity = random_walk = _keyword_weight


def generate_random_paths(
    G: Any,
    sample_size: Any,
    path_length: Any = 5,
    index_map: Any = None,
    weight: Any = "weight",
    *_: Any,
    **__: Any,
) -> str | None:
    return _function_as(weight)


def panther_similarity(
    G: Any,
    source: Any,
    k: Any = 5,
    path_length: Any = 5,
    c: Any = 0.5,
    delta: Any = 0.1,
    eps: Any = None,
    weight: Any = "weight",
    seed: Any = None,
) -> str | None:
    return _function_as(weight)


def random_spanning_tree(
    G: Any, weight: Any = None, *, multiplicative: Any = True, seed: Any = None
) -> str | None:
    if not multiplicative:
        return "Wilson's algorithm draws from the multiplicative law only"
    if G.is_directed():
        return "G is directed, and a spanning tree is not"
    return _function_as(weight)


def ego_graph(
    G: Any,
    n: Any,
    radius: Any = 1,
    center: Any = True,
    undirected: Any = False,
    distance: Any = None,
) -> str | None:
    if distance is not None:
        return "only hops are counted, so distance must be None"
    if radius is not None and not isinstance(radius, (int, numbers.Real)):
        return f"radius must be a number or None, not {radius!r}"
    return None


def betweenness_centrality(
    G: Any, k: Any = None, normalized: Any = True, weight: Any = None, *_: Any, **__: Any
) -> str | None:
    return _unfit_weights(G, weight, allows_zero=False)


edge_betweenness_centrality = betweenness_centrality


def harmonic_centrality(
    G: Any, nbunch: Any = None, distance: Any = None, sources: Any = None
) -> str | None:
    return _unfit_weights(G, distance)


def closeness_centrality(
    G: Any, u: Any = None, distance: Any = None, wf_improved: Any = True, *, sp: Any = None
) -> str | None:
    return "sp has the distances already" if sp is not None else _unfit_weights(G, distance)


def average_shortest_path_length(G: Any, weight: Any = None, method: Any = None) -> str | None:
    return _unfit_weights(G, weight)


def average_clustering(
    G: Any, nodes: Any = None, weight: Any = None, count_zeros: Any = True
) -> str | None:
    if nodes in G:
        return "nodes must be several nodes, not one"
    if weight is None or callable(weight) or not hasattr(G, "edges"):
        return _unfit_weights(G, weight)
    is_signed = any(w < 0 for *_, w in G.edges(data=weight, default=1))
    return "a weight is negative" if is_signed else None


def lattice_reference(G: Any, niter: Any = 5, D: Any = None, *_: Any, **__: Any) -> str | None:
    is_matrix = hasattr(D, "__array_interface__") and getattr(D, "ndim", 0) == 2
    if D is None or (is_matrix and D.dtype.kind in "iuf"):
        return None
    return "D must be a NumPy matrix of numbers"
