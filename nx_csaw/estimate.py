"""Answers about a whole graph from random samples, each with a confidence interval.

>>> G = nx.barabasi_albert_graph(5000, 3, seed=1)
>>> e = csaw.estimate.average_shortest_path_length(G, seed=1)
>>> e.low < e.value < e.high
True

A function estimates what NetworkX's function of the same name computes. It takes any graph that
`as_graph` takes, NetworkX's keywords, and these four.

error : float, optional
    How far the interval may reach from the value, as a share of the value. The default is 0.01.
    With a value for each node, edge or distance, it is a share of the largest, and by default 0.05.
confidence : float
    The share of seeds for which an interval holds the true value.
samples : int, optional
    Make this many draws, whatever the error that they reach.
seed : int, random.Random, numpy.random.RandomState, numpy.random.Generator or None
    One seed gives one result, whatever the threads and the device.

Where sampling would cost more than the exact answer, a function returns that, and sets ``exact``.
"""

from ._estimate.betweenness import betweenness_centrality, edge_betweenness_centrality
from ._estimate.closeness import closeness_centrality, harmonic_centrality
from ._estimate.clustering import average_clustering, transitivity, triangle_count
from ._estimate.distances import (
    average_shortest_path_length,
    distance_distribution,
    effective_diameter,
    global_efficiency,
)
from ._estimate.result import Estimate, Summary
from ._estimate.simrank import simrank_similarity
from ._estimate.summary import summary

__all__ = [
    "Estimate",
    "Summary",
    "average_clustering",
    "average_shortest_path_length",
    "betweenness_centrality",
    "closeness_centrality",
    "distance_distribution",
    "edge_betweenness_centrality",
    "effective_diameter",
    "global_efficiency",
    "harmonic_centrality",
    "simrank_similarity",
    "summary",
    "transitivity",
    "triangle_count",
]
