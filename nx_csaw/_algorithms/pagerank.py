"""Personalised PageRank by Monte Carlo: walks that a dead end sends on, and their visits."""

import math
import numbers
from collections.abc import Hashable, Set
from typing import Any

import numpy as np

from nx_csaw import _checks, _settings
from nx_csaw._as_graph import graph_data
from nx_csaw._bias.language import Edge, Vertex, vertex_at, where
from nx_csaw._bias.trace import trace
from nx_csaw._bias.tree import Rules
from nx_csaw._bias.values import lookup
from nx_csaw._checks import Seed
from nx_csaw._graph import arrays, columns
from nx_csaw._graph.arrays import Array
from nx_csaw._graph.data import GraphData
from nx_csaw._jobs.job import current_graph
from nx_csaw._jobs.pagerank import UNIT, PageRankJob
from nx_csaw._run.run import run
from nx_csaw._types import GraphLike

from .dispatch import dispatched
from .walks import weighted


class _Distribution:
    """A law over nodes, from a mapping to weights, or uniform on some nodes."""

    def __init__(self, graph: GraphData, name: str, given: Any) -> None:
        given = _checks.downloaded(given)
        if hasattr(given, "items") and not isinstance(given, Set):  # `G.nodes` has items too
            pairs = list(given.items())
            nodes = graph.positions([node for node, _ in pairs])
            weights = np.array([_checked_weight(name, *pair) for pair in pairs])
        else:
            _refuse_vector(graph, name, given)
            nodes = graph.positions(given)
            weights = np.ones(len(nodes))
        if not weights.any():
            raise ValueError(f"{name} must give at least one node a positive weight")
        order = np.argsort(nodes, kind="stable")  # equal dicts then give equal results
        order = order[weights[order] > 0]
        weights = weights[order] / weights.max()  # or the sum could overflow
        self.nodes, self.chances = nodes[order], weights / math.fsum(weights)

    def draw(self, e: Edge) -> Vertex:
        """One node, from an alias table."""
        shares, aliases = _alias_table(self.chances)
        slot = (e.random() * len(shares))._node
        own, other = lookup(self.nodes, slot), lookup(self.nodes[aliases], slot)
        return vertex_at(where(e.random() < lookup(shares, slot), own, other))


def _refuse_vector(graph: GraphData, name: str, given: Any) -> None:
    """Raise ValueError for one number per node, where they look like weights and not nodes."""
    if not isinstance(given, list | tuple | np.ndarray) or given in graph.labels:
        return
    if np.ndim(given[:1]) != 1 or len(given) != len(graph):
        return
    if all(isinstance(x, numbers.Real | np.bool_) for x in given) and (
        len(set(given)) < len(given) or not all(x in graph.labels for x in given)
    ):
        raise ValueError(
            f"{name} has a number for each of the {len(graph):,} nodes, so it could be weights or "
            "a list of nodes. For weights, pass dict(zip(G, weights)). For nodes that repeat, pass "
            "collections.Counter(nodes)"
        )


def _alias_table(chances: Array) -> tuple[list[float], list[int]]:
    """For each of as many equal slots: the share that it keeps, and who gets the rest (Vose)."""
    scaled = chances * len(chances)
    shares, aliases = scaled.tolist(), list(range(len(chances)))
    short, tall = np.flatnonzero(scaled < 1).tolist(), np.flatnonzero(scaled > 1).tolist()
    while short and tall:
        slot = short.pop()
        giver = aliases[slot] = tall[-1]
        shares[giver] -= 1 - shares[slot]
        if shares[giver] < 1:
            short.append(tall.pop())
    return shares, aliases


def _checked_weight(name: str, node: Any, weight: Any) -> float:
    if not (isinstance(weight, numbers.Real | np.bool_) and 0 <= float(weight) < math.inf):
        raise ValueError(
            f"{name} of the node {node!r} is {weight!r}; it must be finite and not negative"
        )
    return float(weight)


def checked_alpha(alpha: Any) -> float:
    if _checks.probability("alpha", alpha) == 1:
        raise ValueError("alpha must be under 1, or no walk would end")
    return float(alpha)


def may_have_dead_ends(graph: GraphData, rules: Rules) -> bool:
    def has_empty_row() -> bool:
        pieces = (arrays.read(graph.csr.offsets, a, b + 1) for a, b in arrays.spans(len(graph)))
        return any(bool((piece[1:] == piece[:-1]).any()) for piece in pieces)

    with arrays.located(graph.csr.offsets):
        has_zero = any(columns.extent(graph, column).least == 0 for column in rules.columns)
        return has_zero or graph.cached("has an empty row", has_empty_row)


@dispatched
def personalized_pagerank(
    G: GraphLike,
    personalization: Any = None,
    *,
    alpha: float = 0.85,
    weight: Hashable = "weight",
    dangling: Any = None,
    walks: int = 100_000,
    seed: Seed = None,
) -> dict[Any, float]:
    """An unbiased estimate of ``nx.pagerank``, from random walks: a score for every node.

    The scores sum to 1. The standard error of a score s is at most about ``sqrt(2 * s / walks)``.
    The call takes about ``walks / (1 - alpha)`` steps, in memory that does not grow with either.

    Parameters
    ----------
    G : graph
        Anything that `as_graph` accepts.
    personalization : dict of weights by node, a node, or an iterable of nodes, optional
        Where walks begin. By default, at any node alike.
    alpha : float
        The probability that a walk goes on at each step; under 1.
    weight : attribute name or None
        A missing weight is 1, and parallel edges add up.
    dangling : as `personalization`, optional
        Where a walk goes from a node with no arc of positive weight. By default, `personalization`.
    walks : int
    seed : int, random.Random, numpy.random.RandomState, numpy.random.Generator or None

    Raises
    ------
    nx.NodeNotFound
        If `personalization` or `dangling` names a node that is not in `G`.
    ValueError
        If a weight is negative, NaN, infinite or not a number, or either law is all zero.

    Examples
    --------
    >>> scores = csaw.personalized_pagerank(nx.path_graph("abc"), "a", alpha=0.5, seed=1)
    >>> {node: round(score, 2) for node, score in scores.items()}
    {'a': 0.58, 'b': 0.33, 'c': 0.08}
    """
    alpha, walks = checked_alpha(alpha), _checks.count("walks", walks, 1)
    graph, key = graph_data(G), _checks.seed_key(seed)
    if weight == "weight" and not graph.edge_data.knows(weight):
        weight = None  # only a name that the caller chose must be a column
    rules = trace(edge_bias=weighted(weight, None))
    graph = current_graph(graph, rules)
    if not len(graph) and personalization is None:
        return {}
    home = escape = None
    if personalization is not None:
        home = escape = _Distribution(graph, "personalization", personalization)
    if dangling is not None:
        escape = _Distribution(graph, "dangling", dangling)
    if may_have_dead_ends(graph, rules):  # plain walks are faster
        dead_end = escape.draw if escape else Edge.random_vertex
        rules = trace(edge_bias=weighted(weight, None), dead_end=dead_end)
    if home:
        scores = np.bincount(home.nodes, (1 - alpha) * home.chances, len(graph))
    else:
        scores = np.full(len(graph), (1 - alpha) / len(graph))
    if alpha:
        job = PageRankJob(
            graph=graph,
            rules=rules,
            key=key,
            count=walks,
            alpha=alpha,
            walkers=walks,
            homes=home.nodes if home else None,
            cumulative=np.cumsum(home.chances) if home else None,
        )
        scores += run(job, _settings.current())[0].to_host().counts / UNIT
    return dict(zip(graph.labels_at(np.arange(len(graph))), scores.tolist(), strict=True))
