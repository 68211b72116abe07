"""A plain NetworkX script on the Facebook graph, with nothing set but the priority."""

import networkx as nx
import numpy as np
import pytest
from scipy.sparse import csgraph


@pytest.mark.slow
def test_the_usual_questions_come_to_us_and_are_right(data, priority, ran):
    G = nx.parse_edgelist((data / "facebook_edges.csv").read_text().split()[1:], delimiter=",")
    betweenness = nx.betweenness_centrality(G, k=4, seed=1)
    closeness, mean = nx.closeness_centrality(G), nx.average_shortest_path_length(G)
    assert ran() == [
        "betweenness_centrality",
        "closeness_centrality",
        "average_shortest_path_length",
    ]

    assert betweenness == pytest.approx(nx.betweenness_centrality(G, 4, seed=1, backend="networkx"))
    some = np.arange(0, len(G), 500)
    hops = csgraph.shortest_path(nx.to_scipy_sparse_array(G), unweighted=True, indices=some)
    values = np.array(list(closeness.values()))
    assert values[some] == pytest.approx((len(G) - 1) / hops.sum(axis=1))
    assert mean == pytest.approx((1 / values).mean())
