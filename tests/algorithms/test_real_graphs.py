"""On real graphs, every step is the edge that its row names."""

import numpy as np
import pandas as pd
import pytest
import scipy.io

import nx_csaw as csaw

SPACED = {"sep": r"\s+", "header": None}
FILES = {
    "facebook_edges.csv": (22_470, False, {"header": 0}),
    "lastfm_edges.csv": (7_624, False, {"header": 0}),
    "wiki-Vote.txt": (7_115, True, SPACED | {"comment": "#"}),
    "foodweb-baydry.konect": (128, True, SPACED | {"comment": "%"}),
    "netscience.mtx": (1_589, False, None),
}


@pytest.fixture(scope="module", params=FILES)
def real(request, data):
    """An edge list, its graph, and the name of its weights."""
    nodes, directed, options = FILES[request.param]
    listed = None
    if options:
        edges = pd.read_csv(data / request.param, **options)
        edges.columns = ["src", "dst", "weight"][: edges.shape[1]]
    else:
        entries = scipy.io.mmread(data / request.param, spmatrix=False)
        edges = pd.DataFrame({"src": entries.row, "dst": entries.col, "weight": entries.data})
        edges, listed = edges.query("src <= dst"), pd.DataFrame({"node": range(nodes)})
    graph = csaw.from_edgelist(edges, directed=directed, nodes=listed)
    assert len(graph) == nodes
    return edges, graph, "weight" if "weight" in edges else None


def assert_rows_are_edges(frame, edges, directed):
    sampled, listed = frame[["src", "dst"]].to_numpy(), edges.iloc[frame["edge"]]
    ends = listed[["src", "dst"]].to_numpy()
    assert len(frame)
    np.testing.assert_array_equal(*((sampled, ends) if directed else np.sort([sampled, ends])))
    if "weight" in frame:
        np.testing.assert_array_equal(frame["weight"], listed["weight"])


@pytest.mark.parametrize(("p", "q"), [(1, 1), (0.5, 2), (4, 0.25)])
def test_every_step_is_an_edge(real, p, q):
    edges, graph, weight = real
    walks = csaw.node2vec_walks(graph, length=20, p=p, q=q, weight=weight, seed=1)
    frame, labels = walks.to_pandas(), np.array(graph.labels())
    assert_rows_are_edges(frame, edges, graph.is_directed())
    np.testing.assert_array_equal(frame["dst"], labels[walks.nodes[:, 1:][walks.nodes[:, 1:] >= 0]])
    stuck = labels[walks.nodes[np.arange(len(walks)), walks.lengths][walks.lengths < 20]]
    assert not edges["src"].isin(stuck).any()


def test_every_sampled_row_is_an_edge(real):
    edges, graph, weight = real
    starts = {"starts": graph.labels()[::7], "batch_size": 16, "seed": 1}
    for sample in (
        csaw.neighbor_sample(graph, fanout=[25, 10], weight=weight, **starts),
        csaw.neighbor_sample(graph, fanout=[5, 5], direction="in", **starts),
        csaw.layer_sample(graph, layer_sizes=[40, 40], weight=weight, **starts),
        csaw.forest_fire_sample(graph, depth=4, **starts),
        csaw.frontier_sample(graph, steps=100, **starts),
    ):
        assert_rows_are_edges(sample.to_pandas(), edges, graph.is_directed())


@pytest.mark.parametrize("method", ["forest_fire", "frontier", "restart"])
def test_a_subgraph_holds_every_edge_among_its_nodes(real, method):
    edges, graph, _ = real
    H = csaw.sample_subgraph(graph, len(graph) // 4, method=method, seed=1)
    assert len(H) == len(graph) // 4
    assert H.number_of_edges() == edges[["src", "dst"]].isin(list(H)).all(axis=1).sum()
