"""The estimates that are single numbers, as one table."""

from collections.abc import Hashable

import networkx as nx

from nx_csaw._as_graph import graph_data
from nx_csaw._checks import Seed
from nx_csaw._paths.rows import rows_of
from nx_csaw._types import GraphLike

from . import clustering, distances
from .effort import ERROR_OF_ONE, Effort
from .result import Summary, of_number


def summary(
    G: GraphLike,
    weight: Hashable = None,
    *,
    error: float | None = None,
    confidence: float = 0.95,
    samples: int | None = None,
    seed: Seed = None,
) -> Summary:
    """Estimate how far apart a graph's nodes are, and how clustered.

    Each row is what the function of its name returns for the same keywords. The mean distance and
    the effective diameter are left out if no path joins two nodes.

    Parameters
    ----------
    G : graph
        Anything that `as_graph` accepts.
    weight : attribute name, optional
        The edges' lengths, for the mean distance only.
    error, confidence, samples, seed
        See `nx_csaw.estimate`. They hold for each row by itself.

    Examples
    --------
    >>> csaw.estimate.summary(nx.karate_club_graph())
    34 nodes, 78 edges             value  95% interval   from
    average_shortest_path_length   2.408                exact
    effective_diameter             3.341                exact
    global_efficiency              0.492                exact
    transitivity                  0.2557                exact
    average_clustering            0.5706                exact
    triangle_count                    45                exact
    """
    effort, graph = Effort.of(error, confidence, samples, seed, ERROR_OF_ONE), graph_data(G)
    if not len(graph):
        raise nx.NetworkXPointlessConcept("a graph with no nodes has nothing to summarise")
    found = []
    if rows_of(graph, weight).arcs:
        found.append(distances.mean_distance(graph, weight, effort))
        found.append(distances.hops_quantile(graph, 0.9, effort))
    found.append(distances.efficiency(graph, effort))
    closed = clustering.closed_share(graph, effort, both_ways=False)
    found.append(of_number("transitivity", closed[0], effort))
    found.append(clustering.mean_clustering(graph, None, None, True, effort))
    if graph.directed:
        closed = clustering.closed_share(graph, effort, both_ways=True)
    found.append(clustering.triangles_of(*closed, effort))
    return Summary({row.quantity: row for row in found}, len(graph), graph.edge_count)
