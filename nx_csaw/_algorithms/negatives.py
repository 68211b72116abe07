"""Negative examples for link prediction."""

from nx_csaw import _checks, _settings
from nx_csaw._as_graph import graph_data
from nx_csaw._bias.tree import Rules
from nx_csaw._checks import Seed
from nx_csaw._graph.data import GraphData
from nx_csaw._graph.sides import SIDE, sides_of
from nx_csaw._jobs.pairs import PairJob
from nx_csaw._results import frames
from nx_csaw._run.run import run
from nx_csaw._types import Frame, GraphLike

from .dispatch import dispatched


def pair_job(graph: GraphData, size: int, bias: str | None, key: int) -> PairJob:
    _checks.one_of("bias", bias, (None, "degree"))
    graph = graph.current((), [SIDE])
    sides, by_degree = sides_of(graph), bias == "degree"
    return PairJob(
        graph=graph, rules=Rules(), key=key, count=size, by_degree=by_degree, sides=sides
    )


@dispatched
def negative_sample(
    G: GraphLike, size: int, *, bias: str | None = None, seed: Seed = None
) -> Frame:
    """Pairs of distinct nodes with no arc from the first to the second, drawn independently.

    If the nodes' attribute ``bipartite`` has two values, and every edge joins the two, so do the
    pairs. They lead from the lesser value to the greater; in a directed graph, from each side that
    an edge leaves.

    Parameters
    ----------
    G : graph
        Anything that `as_graph` accepts.
    size : int
    bias : None or "degree"
        Pairs are uniform, or in proportion to the product of their degrees: in a directed graph,
        the out-degree of the first and the in-degree of the second.
    seed : int, random.Random, numpy.random.RandomState, numpy.random.Generator or None

    Returns
    -------
    data frame
        With the columns ``src`` and ``dst``, of the library that `Sample.to_frame` would use.

    Raises
    ------
    ValueError
        If there is no such pair.

    Examples
    --------
    >>> csaw.negative_sample(nx.DiGraph([("a", "b")]), 2).values.tolist()
    [['b', 'a'], ['b', 'a']]
    """
    job = pair_job(graph_data(G), _checks.count("size", size), bias, _checks.seed_key(seed))
    chosen = _settings.current()
    return frames.of_nodes(job.graph, vars(run(job, chosen)[0]), {}, chosen.names_a_gpu)
