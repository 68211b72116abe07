import functools
import math
import random

import networkx as nx
import numpy as np
import pytest

import nx_csaw as csaw
from tests.support.laws import assert_follows

SMALL_WORLD = nx.connected_watts_strogatz_graph(40, 6, 0.1, seed=1)


def with_values(observed, values):
    """The test of a statistic that returns these numbers in turn."""
    numbers = iter([observed, *values])
    return csaw.null_test(nx.path_graph(3), lambda _: next(numbers), samples=len(values))


def test_a_small_world_has_more_triangles_than_its_degrees_explain():
    test = csaw.null_test(SMALL_WORLD, nx.transitivity, seed=1)
    assert (test.observed, test.name) == (nx.transitivity(SMALL_WORLD), "transitivity")
    assert (len(test.values), test.p) == (100, 1 / 101)
    assert test.z > 10


def test_the_summary_of_known_values():
    test = with_values(7, [1, 2, 3, 4, 5, 9])
    assert (test.mean, test.std, test.z) == pytest.approx((4, math.sqrt(8), 3 / math.sqrt(8)))
    assert test.p == 3 / 7  # 1, 7 and 9 are furthest from the mean of all, 31/7
    assert with_values(-7, [-1, -2, -3, -4, -5, -9]).p == test.p
    assert repr(test).split()[-5:] == ["z", "1.06", "p,", "two-sided", "0.43"]
    assert "<td>1.06</td>" in test._repr_html_()


def test_a_statistic_that_the_degrees_fix_is_never_significant():
    test = with_values(0.3, [0.1 + 0.2] * 50 + [0.3 + 1e-16])
    assert (test.std, test.z, test.p) == (0, 0, 1)
    assert with_values(-1, [0, 0, 0]).z == -math.inf


@pytest.mark.slow
def test_p_is_uniform_for_a_random_graph():
    seed = random.Random(1)

    def likeness(H):
        return sum(math.sqrt(u * v) for u, v in H.edges)

    tests = [
        csaw.null_test(csaw.rewire(SMALL_WORLD, seed=seed), likeness, samples=4, seed=seed)
        for _ in range(500)
    ]
    assert_follows([round(5 * test.p) for test in tests], dict.fromkeys(range(1, 6), 1 / 5))


def test_a_seed_gives_one_result_and_more_samples_extend_it():
    few, more, other = (
        csaw.null_test(SMALL_WORLD, nx.transitivity, samples=samples, seed=seed).values.tolist()
        for samples, seed in [(5, 1), (9, 1), (5, 2)]
    )
    assert few == more[:5] != other


@pytest.mark.parametrize(
    ("G", "kind"), [(SMALL_WORLD, nx.Graph), (nx.to_pandas_edgelist(SMALL_WORLD), csaw.Graph)]
)
def test_the_statistic_gets_one_type_of_graph(G, kind):
    kinds = []
    csaw.null_test(G, lambda H: kinds.append(type(H)) or np.int8(0), samples=2)
    assert kinds == [kind] * 3


def test_the_name_is_the_functions():
    partial = functools.partial(nx.average_clustering, count_zeros=False)
    assert csaw.null_test(SMALL_WORLD, partial, samples=2, seed=1).name == "average_clustering"
    assert with_values(1, [2, 3]).name == "statistic"


@pytest.mark.parametrize(
    ("statistic", "options", "error", "message"),
    [
        ("transitivity", {}, TypeError, "must be a function"),
        (nx.clustering, {}, TypeError, "one number, but returned dict for G"),
        (nx.to_numpy_array, {}, TypeError, "one number, but returned ndarray"),
        (lambda H: "1", {}, TypeError, "one number, but returned str"),
        (lambda H: 0 if H is SMALL_WORLD else math.nan, {}, ValueError, "nan for random graph 1"),
        (len, {"samples": 1}, ValueError, "samples must be at least 2"),
    ],
)
def test_bad_input_is_named(statistic, options, error, message):
    with pytest.raises(error, match=message):
        csaw.null_test(SMALL_WORLD, statistic, **options)


def test_a_failure_on_a_random_graph_says_so():
    with pytest.raises(nx.NetworkXError, match=r"(?s)not connected.*failed on random graph"):
        csaw.null_test(nx.cycle_graph(30), nx.average_shortest_path_length, seed=1)


def test_progress_counts_the_graphs(config, capsys, monkeypatch):
    monkeypatch.setattr("nx_csaw._progress._QUIET_SECONDS", 0)
    config.progress = True
    csaw.null_test(SMALL_WORLD, len, samples=120)
    shown = capsys.readouterr().err
    assert "120/120" in shown
    assert "round" not in shown


@pytest.mark.parametrize(
    ("observed", "values"),
    [(9, [1, 2, 2, 3]), (0, [0, 0]), (5, [0, 0]), (1e6, [0.1, 0.2, 0.25]), (0.3, [0.1 + 0.2, 0.3])],
)
def test_the_plot_shows_every_value(observed, values, tmp_path):
    pytest.importorskip("matplotlib")
    (axes,) = with_values(observed, values).plot(tmp_path / "null.png").axes
    left, right = axes.get_xlim()
    assert sum(bar.get_height() for bar in axes.patches) == len(values)
    assert min(bar.get_width() for bar in axes.patches) > (right - left) / 200
    assert left < axes.lines[0].get_xdata()[0] == observed < right
    assert (tmp_path / "null.png").read_bytes().startswith(b"\x89PNG")


def test_the_plot_goes_into_given_axes():
    figure = pytest.importorskip("matplotlib.figure").Figure()
    assert with_values(9, [1, 2]).plot(axes=figure.subplots()) is figure
    assert figure.axes[0].get_xlabel() == "statistic"
