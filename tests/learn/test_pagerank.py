import contextlib
import math

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import nx_csaw as csaw
from nx_csaw._jobs import pagerank
from nx_csaw._run import run
from tests.support.enumerate_arcs import GRAPH_CLASSES
from tests.support.laws import LEVEL
from tests.support.memory import with_peak


def web(kind=nx.MultiDiGraph):
    """With parallel edges, a loop, a missing weight, a sink, a row of zeros and a lone node."""
    G = kind([("c", "a")])
    G.add_weighted_edges_from(
        [
            ("a", "b", 1),
            ("a", "b", 2),
            ("a", "c", 4),
            ("b", "b", 1),
            ("b", "sink", 3),
            ("c", "zeros", 2),
            ("zeros", "a", 0),
        ]
    )
    G.add_node("alone")
    return G


def agrees(found, exact, walks):
    """Whether every score is within z standard errors, each at most sqrt(2·score/walks)."""
    z = stats.norm.isf(LEVEL / 2 / len(exact))
    return all(abs(found[v] - s) <= z * math.sqrt(2 * s / walks) + 1e-9 for v, s in exact.items())


def by_networkx(G, **options):
    return nx.pagerank(G, tol=1e-14, max_iter=10_000, **options)


@pytest.mark.parametrize("kind", GRAPH_CLASSES)
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"personalization": {"a": 3, "alone": 1, "b": 0}, "weight": None},
        {"personalization": {"a": 1}, "dangling": {"c": 1, "alone": 2}, "alpha": 0.95},
    ],
)
def test_scores_agree_with_networkx(kind, options):
    G = web(kind)
    found = csaw.personalized_pagerank(G, seed=1, **options)
    assert list(found) == list(G)
    assert agrees(found, by_networkx(G, **options), 100_000)
    assert sum(found.values()) == pytest.approx(1, abs=1e-9)


def test_the_tolerance_notices_a_slightly_wrong_alpha():
    found = csaw.personalized_pagerank(web(), "a", alpha=0.8, walks=400_000, seed=1)
    assert not agrees(found, by_networkx(web(), personalization={"a": 1}, alpha=0.82), 400_000)


@pytest.mark.parametrize("walks", [1, 3])
def test_even_a_few_walks_are_unbiased_far_from_home(walks):
    G = nx.path_graph(9, nx.DiGraph)
    G.add_edge(8, 8)  # a walk that was cut short would not get here
    runs = [csaw.personalized_pagerank(G, 0, alpha=0.8, walks=walks, seed=s) for s in range(400)]
    scores, exact = pd.DataFrame(runs), by_networkx(G, personalization={0: 1}, alpha=0.8)
    errors = (scores.mean() - pd.Series(exact)).abs()
    assert (errors <= stats.t.isf(LEVEL / 18, 399) * scores.sem() + 1e-9).all()


def test_many_walks_go_in_crowds_of_bounded_memory(monkeypatch):
    monkeypatch.setattr(pagerank, "_STEPS_AT_ONCE", 150_000)
    csaw.personalized_pagerank(web(), walks=1000)  # loads the kernel
    found, peak = with_peak(
        lambda: csaw.personalized_pagerank(web(), alpha=0.5, walks=1_000_000, seed=1)
    )
    assert agrees(found, by_networkx(web(), alpha=0.5), 1_000_000)
    assert peak < 4_000_000  # the size of one int32 for each walk


def test_long_walks_go_in_legs_of_bounded_memory():
    G, options = nx.cycle_graph(5, nx.DiGraph), {"alpha": 0.99999, "walks": 50, "seed": 1}
    csaw.personalized_pagerank(G, 0, walks=10)  # loads the kernel
    found, peak = with_peak(lambda: csaw.personalized_pagerank(G, 0, **options))
    assert found == pytest.approx(dict.fromkeys(G, 0.2), abs=0.02)  # the last walker's share
    assert math.fsum(found.values()) == pytest.approx(1, abs=1e-15)
    assert peak < 2_000_000  # the walks would take 20 MB


def test_walkers_go_on_from_leg_to_leg():
    G = nx.path_graph(3000, nx.DiGraph)
    found = csaw.personalized_pagerank(G, 0, alpha=0.99, walks=5000, seed=1)
    assert [found[t] for t in range(800)] == pytest.approx(0.01 * 0.99 ** np.arange(800), rel=1e-9)


def test_the_errors_are_within_their_bound():
    G = nx.disjoint_union(web(), nx.MultiDiGraph([(0, 0)]))  # a trap is the worst case
    runs = [csaw.personalized_pagerank(G, alpha=0.9, walks=200, seed=s) for s in range(200)]
    exact = pd.Series(by_networkx(G, alpha=0.9))
    assert (((pd.DataFrame(runs) - exact) ** 2).mean() < 2 * exact / 200).all()


def scores(seed=1):
    dangling = {"a": 1, "c": 5, "sink": 2}
    return csaw.personalized_pagerank(web(), alpha=0.7, dangling=dangling, walks=1500, seed=seed)


def test_one_seed_gives_one_result(config, monkeypatch):
    first = scores()
    assert first != scores(2)
    monkeypatch.setattr(pagerank, "_STEPS_AT_ONCE", 2000)
    config.threads, config.partitions = 3, 2
    assert scores() == first


def test_threads_may_share_their_counts(config, monkeypatch):
    config.threads = 3
    apart = csaw.personalized_pagerank(web(), seed=1)
    monkeypatch.setattr(pagerank, "_OWN_COUNTS_BYTES", 0)
    assert csaw.personalized_pagerank(web(), seed=1) == apart


@pytest.mark.parametrize("partitions", [None, 2])
def test_a_gpu_gives_the_same_scores(config, cuda, partitions, monkeypatch):
    monkeypatch.setattr(pagerank, "_WORTH_A_LAUNCH", 1000)
    expected = scores()
    config.device, config.partitions = cuda, partitions
    assert scores() == expected


def test_dask_workers_give_the_same_scores(config):
    distributed = pytest.importorskip("distributed")
    expected = scores()
    with distributed.Client(n_workers=2, processes=False, dashboard_address=None) as client:
        config.client = client
        assert scores() == expected


def test_progress_counts_each_walk_once(config, monkeypatch):
    done, config.progress = [], True
    monkeypatch.setattr(run, "progress_bar", lambda *_: contextlib.nullcontext(done.append))
    csaw.personalized_pagerank(web(), walks=50_000, seed=1)
    assert sum(done) == 50_000 > max(done)


def test_an_interrupt_ends_an_endless_call(ctrl_c):
    csaw.personalized_pagerank(web(), walks=10)  # loads the kernel
    ctrl_c()
    with pytest.raises(KeyboardInterrupt):
        csaw.personalized_pagerank(web(), alpha=1 - 1e-15, seed=1)


def test_personalization_takes_nodes_or_weights_of_any_size():
    G = nx.path_graph("abc")
    for given in (["c", "a"], {"a": 1e308, "c": 1e308}, pd.Series([2, 2], ["a", "c"])):
        assert csaw.personalized_pagerank(G, given, alpha=0) == {"a": 0.5, "b": 0, "c": 0.5}
    assert csaw.personalized_pagerank(G, G.nodes, alpha=0) == dict.fromkeys(G, 1 / 3)


def test_only_the_default_weight_may_be_absent_from_a_frame():
    frame = pd.DataFrame({"src": [0], "dst": [1]})
    assert agrees(csaw.personalized_pagerank(frame, seed=1), {0: 0.5, 1: 0.5}, 100_000)
    with pytest.raises(ValueError, match="no edge column 'cost'"):
        csaw.personalized_pagerank(frame, weight="cost")


def test_an_empty_graph_has_no_scores():
    assert csaw.personalized_pagerank(nx.Graph()) == {}


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"alpha": 1}, ValueError, "under 1"),
        ({"walks": 0}, ValueError, "at least 1"),
        ({"personalization": {"a": 0}}, ValueError, "positive weight"),
        ({"personalization": []}, ValueError, "positive weight"),
        ({"personalization": {"a": -1}}, ValueError, "node 'a' is -1"),
        ({"dangling": {"a": np.nan}}, ValueError, "dangling of the node 'a' is nan"),
        ({"personalization": {"z": 1}}, nx.NodeNotFound, "'z'"),
    ],
)
def test_bad_arguments_are_named(options, error, message):
    with pytest.raises(error, match=message):
        csaw.personalized_pagerank(web(), **options)


def test_a_real_graph_with_weights_and_sinks(data):
    path = data / "foodweb-baydry.konect"
    G = nx.read_weighted_edgelist(path, "%", create_using=nx.DiGraph)
    assert agrees(csaw.personalized_pagerank(G, seed=1), by_networkx(G), 100_000)
