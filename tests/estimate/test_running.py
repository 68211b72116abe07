"""Effort, seeds, threads, devices, Ctrl-C, bad input, and graphs with nothing to sample."""

import functools
import math

import networkx as nx
import numpy as np
import pytest

import nx_csaw as csaw
from nx_csaw import estimate
from tests.estimate import graphs

NAMES = [name for name in estimate.__all__ if name.islower() and name != "summary"]
OF_JOINED_PAIRS = {"average_shortest_path_length", "effective_diameter", "distance_distribution"}


def function(name):
    extra = {"source": 0} if name == "simrank_similarity" else {}
    return functools.partial(getattr(estimate, name), **extra)


@pytest.fixture(scope="module")
def world():
    return csaw.from_networkx(graphs.small_world(4000))


@pytest.mark.parametrize("name", NAMES)
def test_a_seed_gives_one_result_within_the_error_whatever_the_threads(name, world, config):
    call, found = functools.partial(function(name), world, error=0.15), []
    for config.threads in (1, 3):
        found.append(call(seed=1))
    assert found[0] == found[1] != call(seed=2)
    frame = found[0].to_pandas()
    assert not found[0].exact
    assert (frame.high - frame.low).max() / 2 <= 0.15 * frame.value.max()


@pytest.mark.parametrize("name", NAMES)
def test_samples_fixes_the_effort(name, world):
    for samples in (1, 700):
        found = function(name)(world, samples=samples, seed=1)
        assert (found.samples, found.exact) == (samples, False)
        assert np.isfinite(found.to_pandas()).all(axis=None)


@pytest.mark.parametrize("name", NAMES)
def test_endless_samples_give_way_to_the_exact_answer(name):
    assert function(name)(graphs.small_world(200), samples=10**15).exact


def test_a_summary_has_what_each_function_gives(world):
    found = estimate.summary(world, error=0.1, seed=1)
    assert len(found) == 6
    assert dict(found) == {name: function(name)(world, error=0.1, seed=1) for name in found}


def test_a_stored_graph_gives_the_same(world, tmp_path):
    world.save(tmp_path / "world.csaw")
    stored = csaw.load(tmp_path / "world.csaw")
    for name in NAMES:
        assert function(name)(stored, samples=200, seed=1) == function(name)(
            world, samples=200, seed=1
        )


@pytest.mark.slow
def test_a_graph_on_a_gpu_gives_the_same(xp, config):
    matrix = nx.to_scipy_sparse_array(graphs.tangle(nx.DiGraph, 300, 1500), weight="length")
    parts = matrix.indptr, matrix.indices, matrix.data
    calls = [functools.partial(function(name), samples=100, seed=1) for name in NAMES]
    calls.append(functools.partial(estimate.betweenness_centrality, k=9, weight="weight", seed=1))
    expected = [call(csaw.from_csr(*parts)) for call in calls]
    config.device, resident = "cuda:0", csaw.from_csr(*map(xp.asarray, parts))
    assert [call(resident) for call in calls] == expected


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("options", [{"error": 1e-9}, {"samples": 10**8}])
def test_ctrl_c_stops_it(config, ctrl_c, threads, options):
    """Either call would take many minutes."""
    nodes = 300_000
    ring = csaw.from_csr(np.arange(nodes + 1), np.arange(1, nodes + 1) % nodes)
    config.threads, before = threads, estimate.betweenness_centrality(ring, k=1, seed=1)
    ctrl_c()
    with pytest.raises(KeyboardInterrupt):
        estimate.betweenness_centrality(ring, **options)
    assert estimate.betweenness_centrality(ring, k=1, seed=1) == before


@pytest.mark.parametrize("name", ["effective_diameter", "transitivity", "closeness_centrality"])
def test_progress_is_shown_when_asked_for(name, world, config, capsys, monkeypatch):
    monkeypatch.setattr("nx_csaw._progress._QUIET_SECONDS", 0)
    function(name)(world, samples=256)
    assert capsys.readouterr().err == ""
    config.progress = True
    function(name)(world, samples=256)
    assert "256/256" in capsys.readouterr().err


def test_values_of_zero_end_with_the_exact_answer():
    bipartite = nx.complete_bipartite_graph(60, 60)
    for found in (
        estimate.triangle_count(bipartite),
        estimate.average_clustering(bipartite),
        estimate.simrank_similarity(bipartite, 0, 60),
        estimate.betweenness_centrality(nx.complete_graph(100)).top(1),
    ):
        assert (found.to_pandas().value.tolist(), found.exact) == ([0], True)
    nx.set_edge_attributes(bipartite, 0, "length")
    assert estimate.average_shortest_path_length(bipartite, "length").value == 0


@pytest.mark.parametrize("options", [{}, {"samples": 1}])
def test_it_ends_where_nearly_no_pair_is_joined(options):
    zigzag = nx.DiGraph((i, i + step) for i in range(1, 20_000, 2) for step in (-1, 1))
    found = estimate.average_shortest_path_length(zigzag, seed=1, **options)
    assert found.value == pytest.approx(1)


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_extreme_lengths_scale_the_answer(scale):
    G = graphs.small_world(300)
    nx.set_edge_attributes(G, scale, "length")
    for name, keyword, power in [
        ("average_shortest_path_length", "weight", 1),
        ("closeness_centrality", "distance", -1),
    ]:
        truth = function(name)(G, error=1e-9).to_pandas().value.iloc[0] * scale**power
        found = function(name)(G, **{keyword: "length"}, samples=500, confidence=0.999, seed=1)
        assert 0.8 * truth < found.to_pandas().low.iloc[0] <= truth * (1 + 1e-9)
        assert truth * (1 - 1e-9) <= found.to_pandas().high.iloc[0] < 1.2 * truth


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("nodes", [0, 1, 3])
def test_a_graph_without_edges_gets_the_answer_of_networkx_or_a_clear_error(name, nodes):
    G, call = nx.empty_graph(nodes), function(name)
    if name in OF_JOINED_PAIRS and (nodes != 1 or name == "distance_distribution"):
        with pytest.raises(nx.NetworkXException, match="no path joins" if nodes else "no nodes"):
            call(G)
    elif not nodes and name in ("average_clustering", "simrank_similarity"):
        with pytest.raises(nx.NetworkXException, match=r"no nodes|not in"):
            call(G)
    else:
        theirs = getattr(nx, name, lambda G: 0)(G, **call.keywords)
        assert (call(G).value, call(G).exact) == (theirs, True)


def test_a_summary_leaves_out_the_distances_if_there_are_none():
    assert "effective_diameter" not in estimate.summary(nx.empty_graph(3))
    with pytest.raises(nx.NetworkXPointlessConcept, match="no nodes"):
        estimate.summary(nx.Graph())


@pytest.mark.parametrize("name", [*NAMES, "summary"])
def test_bad_effort_is_named(name):
    for options, error, message in [
        ({"error": 0}, ValueError, "error must be above 0 and below 1"),
        ({"error": math.nan}, ValueError, "error must be"),
        ({"error": "1%"}, TypeError, "error must be a number"),
        ({"confidence": 95}, ValueError, "confidence must be above 0 and below 1, not 95"),
        ({"samples": 0}, ValueError, "samples must be at least 1"),
        ({"seed": "x"}, ValueError, "seed must be"),
    ]:
        with pytest.raises(error, match=message):
            function(name)(nx.path_graph(3), **options)


@pytest.mark.parametrize(
    ("name", "options", "error", "message"),
    [
        ("average_shortest_path_length", {"weight": "bad"}, ValueError, r"\(0, 1\) is -1"),
        ("average_shortest_path_length", {"weight": len}, TypeError, "not a function"),
        ("average_shortest_path_length", {"method": "fast"}, ValueError, "method must be"),
        ("average_shortest_path_length", {"weight": "huge"}, ValueError, "too large"),
        ("closeness_centrality", {"distance": "bad"}, ValueError, "not negative"),
        ("closeness_centrality", {"u": 7}, nx.NodeNotFound, "7"),
        ("betweenness_centrality", {"weight": "zero"}, ValueError, "weights above zero"),
        ("betweenness_centrality", {"k": 2, "samples": 2}, ValueError, "only one"),
        ("effective_diameter", {"share": 90}, ValueError, "share must be"),
        ("average_clustering", {"count_zeros": False}, ValueError, "no node is in a triangle"),
        ("simrank_similarity", {"importance_factor": 1}, ValueError, "importance_factor"),
        ("simrank_similarity", {"source": None}, ValueError, "source must be a node"),
        ("simrank_similarity", {"max_iterations": 2}, nx.ExceededMaxIterations, "tolerance"),
    ],
)
def test_bad_options_are_named(name, options, error, message):
    G = nx.path_graph(3)
    G[0][1].update(bad=-1, zero=0, huge=1e308)
    with pytest.raises(error, match=message):
        function(name)(G, **options)


@pytest.mark.slow
def test_the_facebook_graph(data):
    """The true values are rounded from exact searches of all pairs and all triangles."""
    found = estimate.summary(data / "facebook_edges.csv", confidence=0.999, seed=1)
    for name, truth in [("average_shortest_path_length", 4.9737), ("transitivity", 0.23232)]:
        assert 0.98 * truth < found[name].low < truth < found[name].high < 1.02 * truth
