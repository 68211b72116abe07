"""Which nodes are like these: the top k by personalised PageRank."""

from collections.abc import Hashable

import numpy as np

from nx_csaw import _checks, _settings
from nx_csaw._as_graph import graph_data
from nx_csaw._bias.trace import trace
from nx_csaw._checks import Seed
from nx_csaw._graph import arrays
from nx_csaw._jobs.job import current_graph
from nx_csaw._jobs.pagerank import UNIT
from nx_csaw._jobs.similar import SimilarJob
from nx_csaw._jobs.top_visits import TopNodes
from nx_csaw._results import frames
from nx_csaw._run.run import run
from nx_csaw._types import Frame, GraphLike, Nodes

from .dispatch import dispatched
from .pagerank import checked_alpha, may_have_dead_ends
from .walks import weighted


@dispatched
def similar_nodes(
    G: GraphLike,
    sources: Nodes = None,
    *,
    k: int = 10,
    alpha: float = 0.85,
    walks: int = 10_000,
    weight: Hashable = None,
    among: Nodes = None,
    exclude_neighbors: bool = False,
    seed: Seed = None,
) -> Frame:
    """For each source, the `k` other nodes of the highest personalised PageRank, best first.

    A score estimates ``nx.pagerank(G, alpha, {source: 1})``, with a standard error of at most about
    ``sqrt(2 * score / walks)``. A source takes about ``walks / (1 - alpha)`` steps, however large
    the graph. It has fewer than `k` rows if its walks reach fewer nodes.

    Parameters
    ----------
    G : graph
        Anything that `as_graph` accepts.
    sources : node or iterable of nodes, optional
        By default, every node.
    k : int
    alpha : float
        The probability that a walk goes on at each step; under 1.
    walks : int
        From each source.
    weight : attribute name, optional
    among : iterable of nodes, optional
        The only nodes that may be answers, such as the items of a user-item graph. Walks still go
        everywhere, and scores stay those of the whole graph.
    exclude_neighbors : bool
        Leave out the nodes that a source has an edge to, before the best `k` are taken. The answers
        are then candidates for new links.
    seed : int, random.Random, numpy.random.RandomState, numpy.random.Generator or None

    Returns
    -------
    data frame
        With the columns ``source``, ``node`` and ``score``, of the library that `Sample.to_frame`
        would use. Of equal scores, the earlier node of the graph comes first.

    Examples
    --------
    >>> csaw.similar_nodes(nx.path_graph("abcd"), "a", k=2, alpha=0.5, seed=1).round(1)
      source node  score
    0      a    b    0.3
    1      a    c    0.1
    """
    k, walks = _checks.count("k", k), _checks.count("walks", walks, 1)
    alpha, key = checked_alpha(alpha), _checks.seed_key(seed)
    exclude_neighbors = _checks.flag("exclude_neighbors", exclude_neighbors)
    rules = trace(edge_bias=weighted(weight, None))
    graph = current_graph(graph_data(G), rules)
    # Plain walks are faster. Without directions, one that can leave its source meets no dead end.
    if graph.directed and may_have_dead_ends(graph, rules):
        rules = trace(edge_bias=weighted(weight, None), dead_end=lambda e: e.start)
    starts = np.arange(len(graph), dtype=np.int32) if sources is None else graph.positions(sources)
    answers = None if among is None else np.unique(graph.positions(among))
    k = min(k, len(graph if answers is None else answers))
    chosen = _settings.current()
    best = TopNodes(np.empty((0, 0), np.int32), np.empty((0, 0), np.int64))
    if alpha and k and len(starts):
        job = SimilarJob(
            graph=graph,
            rules=rules,
            key=key,
            count=len(starts),
            sources=starts,
            alpha=alpha,
            walkers=walks,
            k=k,
            among=answers,
            exclude_neighbors=exclude_neighbors,
        )
        best = run(job, chosen)[0]
    with arrays.located(best.nodes):
        rows, ranks = arrays.namespace(best.nodes).nonzero(best.counts)
        nodes = {"source": arrays.beside(starts, rows)[rows], "node": best.nodes[rows, ranks]}
        scores = {"score": best.counts[rows, ranks] / UNIT}
        return frames.of_nodes(graph, nodes, scores, chosen.names_a_gpu)
