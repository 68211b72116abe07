"""The benchmarks' answer checks pass right answers and fail wrong ones."""

import dataclasses

import networkx as nx
import numpy as np
import pytest

import nx_csaw as csaw
from benchmarks import checks, datasets
from benchmarks.checks import WrongAnswer
from benchmarks.workloads import LENGTH, WALKS, Walk


@pytest.fixture(scope="module")
def rmat(tmp_path_factory):
    return datasets.rmat(tmp_path_factory.mktemp("bench"), 9)


def test_rmat_is_symmetric_and_simple_with_no_isolated_node(rmat):
    src, dst = rmat.sources(), rmat.targets
    mirrors = np.searchsorted(rmat.keys, dst.astype(np.int64) * rmat.nodes + src)
    assert (np.diff(rmat.keys) > 0).all()
    assert (src != dst).all()
    assert rmat.degrees.min() > 0
    assert np.array_equal(dst[mirrors], src)
    assert np.array_equal(rmat.weights[mirrors], rmat.weights)


@pytest.mark.parametrize(
    ("hop", "node", "claim"),
    [(0, 0, "begins at its start"), (LENGTH, -1, "between nodes"), (LENGTH, None, "is an edge")],
)
def test_one_wrong_node_fails_the_walks(rmat, hop, node, claim):
    nodes, starts = WALKS["uniform"](rmat.to_csaw()).nodes.copy(), np.arange(rmat.nodes)
    checks.walks(rmat, nodes, starts, LENGTH)
    nodes[-1, hop] = nodes[-1, hop - 1] if node is None else node
    with pytest.raises(WrongAnswer, match=claim):
        checks.walks(rmat, nodes, starts, LENGTH)


@pytest.mark.parametrize(
    ("walk", "wrong"),
    [
        (Walk(), Walk("weight")),
        (Walk("weight"), Walk()),
        (Walk(None, 0.5, 2), Walk(None, 0.7, 2)),
        (Walk(None, 0.5, 2), Walk(None, 0.5, 1.6)),
    ],
)
def test_walks_fail_a_law_that_is_not_theirs(rmat, walk, wrong):
    nodes = walk(rmat.to_csaw(), walks_per_node=30).nodes
    checks.hub_law(rmat, nodes, bool(walk.weight), walk.p, walk.q)
    with pytest.raises(WrongAnswer, match="follow the law"):
        checks.hub_law(rmat, nodes, bool(wrong.weight), wrong.p, wrong.q)


def test_a_lost_or_repeated_pick_fails_the_sample(rmat):
    starts = rmat.starts(20)
    frame = csaw.neighbor_sample(rmat.to_csaw(), starts, fanout=[3, 2], seed=1).to_pandas()
    rows = frame[["hop", "src", "dst"]].to_numpy()
    checks.neighbours(rmat, *rows.T, starts, [3, 2])
    with pytest.raises(WrongAnswer, match="fan-out"):
        checks.neighbours(rmat, *rows[:-1].T, starts, [3, 2])
    with pytest.raises(WrongAnswer, match="no pick repeats"):
        checks.neighbours(rmat, *np.vstack([rows, rows[-1]]).T, starts, [3, 2])


def test_a_repeated_node_fails_the_node_set(rmat):
    checks.node_set(rmat, [0, 1, 2], 3)
    with pytest.raises(WrongAnswer, match="distinct"):
        checks.node_set(rmat, [0, 1, 1], 3)


@pytest.mark.parametrize(
    ("field", "spoil", "claim"),
    [
        ("n_id", lambda ids: ids[::-1], "numbered first"),
        ("n_id", lambda ids: np.r_[ids, ids[-1]], "one number"),
        ("edge_index", lambda index: index - 1, "local number"),
        ("e_id", lambda rows: rows + 1, "names its row"),
        ("num_sampled_edges", lambda hops: [hops[0] + 1, hops[1] - 1], "fan-out"),
    ],
)
def test_one_wrong_field_fails_the_minibatch(rmat, field, spoil, claim):
    starts = rmat.shuffled(20)
    (batch,) = csaw.NeighborBatches(rmat.to_csaw(), starts, fanout=[3, 2], batch_size=20, seed=1)
    checks.minibatch(rmat, batch, starts, [3, 2])
    wrong = dataclasses.replace(batch, **{field: spoil(getattr(batch, field))})
    with pytest.raises(WrongAnswer, match=claim):
        checks.minibatch(rmat, wrong, starts, [3, 2])


def test_a_lost_edge_fails_an_induced_batch(rmat):
    batch = csaw.SaintBatches(rmat.to_csaw(), 50, method="node", seed=1)[0]
    checks.induced(rmat, batch)
    wrong = dataclasses.replace(batch, edge_index=batch.edge_index[:, 1:], e_id=batch.e_id[1:])
    with pytest.raises(WrongAnswer, match="all those among the nodes"):
        checks.induced(rmat, wrong)


@pytest.mark.parametrize("power", [0, 0.7])
def test_draws_by_other_weights_fail(power):
    rng = np.random.default_rng(0)
    weights = 1 + rng.pareto(1, 50_000)
    clocks = rng.exponential(size=len(weights))
    checks.drawn_by_weight(np.argsort(clocks / weights)[:20_000], weights)
    with pytest.raises(WrongAnswer, match="follow the weights"):
        checks.drawn_by_weight(np.argsort(clocks / weights**power)[:20_000], weights)


def test_trials_fail_a_chance_that_is_not_theirs():
    hits = np.random.default_rng(0).random(10_000) < 0.5
    checks.share(hits, 0.5, "the trials")
    with pytest.raises(WrongAnswer, match="follow the law"):
        checks.share(hits, 0.55, "the trials")


@pytest.mark.parametrize("wrong", [{"alpha": 0.8}, {"personalization": {1: 1}}])
def test_the_scores_of_another_surfer_fail_pagerank(rmat, wrong):
    def scores(**changes):
        options = {"alpha": 0.85, "personalization": {0: 1}, "tol": 1e-10} | changes
        return np.array(list(nx.pagerank(rmat.to_networkx(weighted=False), **options).values()))

    checks.pagerank(rmat, scores(), 0, 0.85, 100_000)
    with pytest.raises(WrongAnswer, match="PageRank's"):
        checks.pagerank(rmat, scores(**wrong), 0, 0.85, 100_000)


@pytest.mark.parametrize(
    ("make", "model"),
    [
        (datasets.path, nx.path_graph(6)),
        (datasets.star, nx.star_graph(5)),
        (datasets.pairs, nx.Graph([(0, 1), (2, 3), (4, 5)])),
    ],
)
def test_a_shape_is_what_its_name_says(make, model):
    assert nx.utils.graphs_equal(make(6).to_networkx(weighted=False), model)
