"""The samplers that only `sample_subgraph` offers, and how it runs a user's own."""

import dataclasses
import math
from collections.abc import Hashable
from typing import Any

from nx_csaw import _checks
from nx_csaw._as_graph import graph_data
from nx_csaw._bias import tree
from nx_csaw._bias.language import DROP, Edge, maximum, minimum, weight_of, where
from nx_csaw._bias.trace import trace
from nx_csaw._jobs.job import current_graph
from nx_csaw._jobs.one_pass import PageRankNodeJob
from nx_csaw._jobs.pool import fits_pool_kernel
from nx_csaw._results.sample import Sample
from nx_csaw._results.walks import Walks

from .pagerank import checked_alpha
from .request import Request, request_of, runs, sample_request, walk_request
from .sampler import Sampler
from .walks import random_walks, weighted

# The powers of the degrees of an arc's two ends. None is the user's exponent.
BALLS = {
    "edgeball": (0, 0),
    "hubball": (None, 0),
    "coreball": (0, None),
    "fireball": (-1, 0),
    "firecoreball": (-1, None),
}


@runs
def non_backtracking(G: Any, weight: Hashable = None) -> Request[Walks]:
    """Lee, Xu and Eun, 2012. It turns back only at a node of one arc."""
    rules = trace(
        edge_bias=lambda e: weight_of(e, weight) * ((e.dst != e.prev) | (e.src.degree == 1))
    )
    return walk_request(rules, G, [], 0, 1, 0)


@runs
def common_neighbor(G: Any, weight: Hashable = None) -> Request[Walks]:
    """Li et al., 2019. It prefers the neighbours that share few others with it."""

    def edge_bias(e: Edge) -> Any:
        fewer = maximum(minimum(e.src.degree, e.dst.degree), 1)
        return weight_of(e, weight) * maximum(1 - e.src.common_neighbors(e.dst) / fewer, 0)

    return walk_request(trace(edge_bias=edge_bias), G, [], 0, 1, 0)


@runs
def loop_erased(G: Any, weight: Hashable = None) -> Request[Walks]:
    """A walk's first entrances. The path from a node to the root is its way back, loops erased."""
    job = request_of(random_walks, G, [], length=0, weight=weight).job
    return Request(dataclasses.replace(job, reports_arcs=True), Walks)  # type: ignore[call-arg]


@runs
def spiky_ball(
    G: Any,
    mode: str = "fireball",
    share: float = 0.2,
    exponent: float = 1.0,
    weight: Hashable = None,
) -> Request[Sample]:
    """Ricaud, Aspert and Miz, 2020. Each hop takes a share of the arcs that leave the frontier."""
    _checks.one_of("mode", mode, BALLS)
    if not _checks.probability("share", share):
        raise ValueError("share must be over 0")
    if not math.isfinite(exponent := _checks.real("exponent", exponent)):
        raise ValueError(f"exponent must be finite, not {exponent}")

    def edge_bias(e: Edge) -> Any:
        bias = weight_of(e, weight) * ~e.dst.visited
        for end, power in zip((e.src, e.dst), BALLS[mode], strict=True):
            if power != 0:
                degree = maximum(end.degree, 1)
                bias = bias / degree if power else bias * degree**exponent
        return bias

    rules = trace(edge_bias=edge_bias, neighbor_size=-1, per="layer")
    if share < 1:
        rules = dataclasses.replace(rules, neighbor_size=tree.constant(share), sizes=None)
    return sample_request(rules, G, [], None, None, 0)


@runs
def pagerank(G: Any, alpha: float = 0.85, weight: Hashable = None) -> Request[Sample]:
    """Leskovec and Faloutsos, 2006."""
    alpha = checked_alpha(alpha)
    rules = trace(
        edge_bias=weighted(weight, None),
        update=lambda e: where(e.random() < alpha, e.dst, DROP),
        dead_end=lambda e: where(e.random() < alpha, e.random_vertex(), DROP),
    )
    graph = current_graph(graph_data(G), rules)
    return Request(PageRankNodeJob(graph=graph, rules=rules, key=0, size=0), Sample)


@runs
def own(G: Any, sampler: Sampler) -> Request[Any]:
    """It walks if it can. Otherwise a node enters the pool once, unless the pool is of walkers."""
    rules = sampler._rules
    if sampler._picks_one_arc and not (sampler._avoids_revisits or rules.frontier_size):
        return walk_request(rules, G, [], 0, 1, 0)
    if not fits_pool_kernel(rules):
        rules = dataclasses.replace(rules, revisit=False)
    return sample_request(rules, G, [], 0, None, 0)
