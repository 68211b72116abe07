"""The analyst's one call: a smaller graph of an exact size, by any method."""

import dataclasses
import math
import numbers
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from nx_csaw import _checks
from nx_csaw._as_graph import graph_data
from nx_csaw._checks import Seed
from nx_csaw._graph.arrays import Array, first_occurrences
from nx_csaw._graph.data import GraphData
from nx_csaw._jobs.growth import GrowthJob
from nx_csaw._jobs.pool import fits_pool_kernel
from nx_csaw._jobs.strata import Strata
from nx_csaw._results.sample import Sample
from nx_csaw._types import GraphLike

from . import explorers
from .dispatch import dispatched
from .neighbors import neighbor_sample
from .node2vec import node2vec_walks
from .one_pass import checked_size, random_edge_sample, random_node_sample
from .request import Request, request_of
from .sampler import Sampler
from .traversals import (
    forest_fire_sample,
    frontier_sample,
    layer_sample,
    snowball_sample,
)
from .walks import metropolis_hastings_walks, random_walks


class Method(NamedTuple):
    sampler: Callable[..., Any]
    fixed: dict[str, Any]  # arguments that growth itself will set
    options: dict[str, Any]  # the user's, with their defaults


_WEIGHTED: dict[str, Any] = {"weight": None}
_BIASED = _WEIGHTED | {"bias": None}
_TRAVERSAL: dict[str, Any] = {"start": None}
_STEPS = _TRAVERSAL | {"patience": 1000}
_WALK = {"starts": [], "length": 0}

METHODS = {
    "forest_fire": Method(forest_fire_sample, {"starts": []}, _TRAVERSAL | {"p": 0.7}),
    "snowball": Method(snowball_sample, {"starts": [], "depth": None}, _TRAVERSAL),
    "neighbor": Method(neighbor_sample, {"starts": []}, _TRAVERSAL | _BIASED | {"fanout": 10}),
    "layer": Method(layer_sample, {"starts": []}, _TRAVERSAL | _BIASED | {"layer_sizes": 256}),
    "frontier": Method(frontier_sample, {"starts": [], "steps": 0}, _STEPS | {"walkers": 10}),
    "random_walk": Method(random_walks, _WALK, _STEPS | _BIASED),
    "restart": Method(random_walks, _WALK, _STEPS | _BIASED | {"restart": 0.15}),
    "jump": Method(random_walks, _WALK, _STEPS | _BIASED | {"jump": 0.15}),
    "metropolis_hastings": Method(metropolis_hastings_walks, _WALK, _STEPS),
    "node2vec": Method(node2vec_walks, _WALK, _STEPS | {"p": 1.0, "q": 1.0, "weight": None}),
    "non_backtracking": Method(explorers.non_backtracking, {}, _STEPS | _WEIGHTED),
    "common_neighbor": Method(explorers.common_neighbor, {}, _STEPS | _WEIGHTED),
    "loop_erased": Method(explorers.loop_erased, {}, _STEPS | _WEIGHTED),
    "spiky_ball": Method(
        explorers.spiky_ball,
        {},
        _TRAVERSAL | _WEIGHTED | {"mode": "fireball", "share": 0.2, "exponent": 1.0},
    ),
    "random_node_neighbor": Method(neighbor_sample, {"starts": [], "fanout": [-1, 0]}, _TRAVERSAL),
    "pagerank": Method(explorers.pagerank, {}, _WEIGHTED | {"alpha": 0.85}),
    "random_node": Method(random_node_sample, {"size": 0}, {"bias": None}),
    "random_edge": Method(random_edge_sample, {"size": 0}, {"weight": None}),
}


def size_of_sample(name: str, size: Any, nodes: int) -> int:
    """A count, or a share of the nodes."""
    if isinstance(size := _checks.scalar(size), numbers.Integral) or not isinstance(
        size, numbers.Real
    ):
        return checked_size(name, size, nodes, "nodes")
    if not 0 < float(size) <= 1:
        raise TypeError(f"{name} must be an integer, or a share above 0 and up to 1; not {size!r}")
    return math.floor(float(size) * nodes + 0.5)


def _distinct_starts(graph: GraphData, start: Any, size: int) -> Array:
    starts = np.empty(0, np.int32) if start is None else graph.positions(start)
    starts = starts[first_occurrences(starts, len(graph))]
    if len(starts) > max(size, 1):
        raise ValueError(f"start has {len(starts):,} nodes, more than the sample's {size:,}")
    return starts[:size]


def growth_request(
    G: Any, num_nodes: Any, method: Any, stratify: Hashable, seed: Seed, given: dict[str, Any]
) -> Request[Sample]:
    if isinstance(method, Sampler):
        sampler, fixed, defaults = Method(explorers.own, {"sampler": method}, _STEPS)
        defaults = defaults | ({"walkers": 10} if fits_pool_kernel(method._rules) else {})
    else:
        _checks.one_of("method", method, METHODS)
        sampler, fixed, defaults = METHODS[method]
    if unknown := sorted(given.keys() - defaults.keys()):
        raise TypeError(
            f"the method {method!r} has no option {unknown[0]!r}; "
            f"its options are: {', '.join(defaults)}"
        )
    _checks.attribute_name("stratify", stratify)
    graph, options = graph_data(G).current((), [stratify]), defaults | given
    size = size_of_sample("num_nodes", num_nodes, len(graph))
    starts = _distinct_starts(graph, options.pop("start", None), size)
    patience = _checks.count("patience", options.pop("patience", 1), 1)
    walkers = _checks.count("walkers", options.pop("walkers", 1), 1)
    key = _checks.seed_key(seed)
    inner = dataclasses.replace(request_of(sampler, graph, **fixed, **options).job, key=key)
    job = GrowthJob(
        graph=inner.graph,
        rules=inner.rules,
        key=key,
        sampler=inner,
        size=size,
        starts=starts,
        patience=patience,
        walkers=walkers,
        strata=None if stratify is None else Strata.of(inner.graph, stratify, size, starts, key),
    )
    return Request(job, Sample)


@dispatched
def sample_subgraph(
    G: GraphLike,
    num_nodes: int | float,
    *,
    method: str | Sampler = "forest_fire",
    stratify: Hashable = None,
    seed: Seed = None,
    **options: Any,
) -> nx.Graph:
    """An induced NetworkX subgraph of exactly `num_nodes` nodes, with all attributes.

    The method begins at a uniform node, and again at a uniform unvisited one whenever it is stuck
    or stalls, so it ends on every graph. Its last hop is thinned at random to reach the size.

    Parameters
    ----------
    G : graph
        Anything that `as_graph` accepts.
    num_nodes : int or float
        A float up to 1.0 is a share of the nodes, rounded to the nearest count.
    method : str or Sampler
        Your own, or one of these, each shown with its options and their defaults.

        ======================  ==============================================
        "forest_fire"           p=0.7
        "snowball"
        "neighbor"              fanout=10, weight, bias
        "layer"                 layer_sizes=256, weight, bias
        "spiky_ball"            mode="fireball", share=0.2, exponent=1, weight
        "random_node_neighbor"
        "frontier"              walkers=10
        "random_walk"           weight, bias
        "restart"               restart=0.15, weight, bias
        "jump"                  jump=0.15, weight, bias
        "metropolis_hastings"
        "node2vec"              p=1, q=1, weight
        "non_backtracking"      weight
        "common_neighbor"       weight
        "loop_erased"           weight
        "pagerank"              alpha=0.85, weight
        "random_node"           bias
        "random_edge"           weight
        ======================  ==============================================

        All but the last three take ``start``: the first node, or a list of them. The walks and
        "frontier" take ``patience=1000``, the steps without a new node after which they have
        stalled. "loop_erased" alone is not induced: it keeps the edges that first led to a node.
    stratify : attribute name, optional
        Each value of this node attribute keeps its share of the nodes, to within one node.
    seed : int, random.Random, numpy.random.RandomState, numpy.random.Generator or None

    Raises
    ------
    ValueError
        If `G` has fewer than `num_nodes` nodes.

    Examples
    --------
    >>> len(csaw.sample_subgraph(nx.karate_club_graph(), 10, method="restart", seed=1))
    10
    """
    sample = growth_request(G, num_nodes, method, stratify, seed, options).run()
    return sample.to_networkx(induced=method != "loop_erased")


@dispatched
def sample_nodes(
    G: GraphLike,
    num_nodes: int | float,
    *,
    method: str | Sampler = "forest_fire",
    stratify: Hashable = None,
    seed: Seed = None,
    **options: Any,
) -> list[Any]:
    """The nodes of `sample_subgraph`, in the order they were reached, without building a graph."""
    sample = growth_request(G, num_nodes, method, stratify, seed, options).run()
    return sample._graph.labels.take(sample._output.starts)
