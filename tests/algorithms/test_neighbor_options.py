"""Fan-outs by type, exclusion, periods, the latest edges, uneven batches, and LABOR."""

import itertools
import math
import pickle
from collections import defaultdict

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import nx_csaw as csaw
from nx_csaw._algorithms.request import request_of
from tests.support import parity
from tests.support.enumerate_arcs import in_arcs, out_arcs, tangle
from tests.support.enumerate_samples import (
    multiset_law,
    observed_samples,
    observed_subsets,
    sample_law,
    subset_law,
)
from tests.support.laws import LEVEL, assert_follows, p_value
from tests.support.parity import assert_same, sampled

COUNT = 12_000
two_classes = pytest.mark.parametrize("kind", [nx.Graph, nx.MultiDiGraph])


def many(sampler, G, starts, **options):
    return sampler(G, starts * COUNT, batch_size=len(starts), seed=1, **options)


def typed(kind=nx.MultiDiGraph):
    G = tangle(kind)
    for edge, (*_, data) in enumerate(G.edges(data=True)):
        data["type"] = ("buys", "views", "buys", "views", "hides", "buys")[edge % 6]
    return G


def hop_by_hop(rows, starts, depth, law_of_hop):
    """The law of a traversal, from that of the arcs that a frontier picks in a hop."""
    law = defaultdict(float)

    def run(frontier, seen, hop, record, chance):
        if hop == depth:
            law[tuple(sorted(record))] += chance
            return
        for arcs, share in law_of_hop([rows[node] for node in frontier], hop):
            new = {arc.dst for arc in arcs} - seen
            grown = record + [(hop, arc.src, arc.dst, arc.edge) for arc in arcs]
            run(new, seen | new, hop + 1, grown, chance * share)

    run(set(starts), set(starts), 0, [], 1.0)
    return dict(law)


def by_type(fanout, bias, replace):
    def law_of_hop(rows, hop):
        choices = []
        for row, (name, sizes) in itertools.product(rows, fanout.items()):
            pool = [arc for arc in row if arc.data["type"] == name]
            law = (multiset_law if replace else subset_law)(list(map(bias, pool)), sizes[hop])
            choices.append([([pool[i] for i in chosen], p) for chosen, p in law.items()])
        for picks in itertools.product(*choices):
            yield [arc for arcs, _ in picks for arc in arcs], math.prod(p for _, p in picks)

    return law_of_hop


FANOUT = {"buys": [1, -1], "views": [1, 1]}


@pytest.mark.parametrize("direction", ["out", "in"])
@pytest.mark.parametrize("replace", [False, True])
@pytest.mark.parametrize("weight", [None, "weight"])
@two_classes
def test_fanouts_by_type(kind, weight, replace, direction):
    G, arcs = typed(kind), in_arcs if direction == "in" else out_arcs
    options = {"weight": weight, "replace": replace, "direction": direction}
    sample = many(csaw.neighbor_sample, G, [0], fanout=FANOUT, **options)
    picks = by_type(FANOUT, lambda arc: arc.weight if weight else 1, replace)
    assert_follows(observed_samples(sample, direction == "in"), hop_by_hop(arcs(G), [0], 2, picks))


@pytest.mark.slow
def test_types_with_weights_a_period_and_exclusions(selection):
    G, fanout = typed(), {"buys": [1, 1], "views": [2, 1]}
    options = {"weight": "weight", "after": 1, "before": 8, "exclude": [3, 9]}
    sample = many(csaw.neighbor_sample, G, [1, 2], fanout=fanout, **options)
    picks = by_type(
        fanout, lambda a: a.weight * (1 < a.data["time"] < 8) * (a.edge not in (3, 9)), False
    )
    assert_follows(observed_samples(sample), hop_by_hop(out_arcs(G), [1, 2], 2, picks))


@pytest.mark.parametrize("values", [["b", "v", "h"], [7, -2, 3], [("u", "b"), ("u", "v"), 2.5]])
@pytest.mark.parametrize("source", ["networkx", "frame", "store"])
def test_a_type_is_any_value(values, source, tmp_path):
    frame = pd.DataFrame({"src": 0, "dst": range(1, 31), "relation": values * 10})
    G = nx.from_pandas_edgelist(frame, "src", "dst", True)
    if source != "networkx":
        G = csaw.from_edgelist(frame)
    if source == "store":
        G.save(tmp_path / "g.csaw")
        G = csaw.load(tmp_path / "g.csaw")
    fanout = {values[1]: [4], values[0]: [2]}
    found = csaw.neighbor_sample(G, [0], fanout=fanout, edge_type="relation").nodes()[1:]
    assert [(node - 1) % 3 for node in found] == [1, 1, 1, 1, 0, 0]


@pytest.mark.parametrize("weight", [None, "weight"])
@two_classes
def test_excluded_edges_are_absent_both_ways(kind, weight):
    G, gone = tangle(kind), {1, 4, 5}
    sample = many(csaw.neighbor_sample, G, [0], fanout=[2, 2], exclude=gone, weight=weight)
    law = sample_law(
        G, [0], 2, [2, 2], bias=lambda _, a: (a.edge not in gone) * (a.weight if weight else 1)
    )
    assert_follows(observed_samples(sample), law)


@pytest.mark.parametrize("left", [5, 70])
def test_a_hub_gets_its_fanout_from_the_edges_that_are_left(left):
    kept = range(0, 2 * left, 2)
    gone = np.setdiff1d(range(140), kept)
    sample = many(csaw.neighbor_sample, nx.star_graph(140), [0], fanout=[1], exclude=gone)
    assert_follows(observed_subsets(sample), {(edge,): 1 / left for edge in kept})


def test_each_instance_has_its_own_period():
    G, periods = tangle(), [(0.5, 4), (2, 9)]
    after, before = np.tile(np.transpose(periods), COUNT)
    sample = csaw.neighbor_sample(
        G, [1] * 2 * COUNT, fanout=[2, 1], batch_size=1, after=after, before=before, seed=1
    )
    rows = sample.to_pandas().groupby("instance")["edge"]
    for parity_, (low, high) in enumerate(periods):
        law = sample_law(G, [1], 2, [2, 1], bias=lambda _, a: low < a.data["time"] < high)  # noqa: B023
        edges = defaultdict(float)
        for outcome, chance in law.items():
            edges[tuple(sorted(row[-1] for row in outcome))] += chance
        assert_follows((tuple(sorted(own)) for i, own in rows if i % 2 == parity_), edges)


def test_times_a_nanosecond_apart_stay_apart():
    times = pd.Timestamp("2026-01-01", tz="UTC") + pd.to_timedelta(range(6), "ns")
    g = csaw.from_edgelist(pd.DataFrame({"src": 0, "dst": range(1, 7), "time": times}))
    period = {"after": pd.Series(times[:2]), "before": times[4]}
    sample = csaw.neighbor_sample(g, [0, 0], fanout=[-1], batch_size=1, **period)
    assert (sample.nodes(0), sample.nodes(1)) == ([0, 2, 3, 4], [0, 3, 4])
    assert csaw.neighbor_sample(g, 0, fanout=[2], before=times[4], latest=True).nodes() == [0, 3, 4]


@pytest.mark.parametrize("direction", ["out", "in"])
@pytest.mark.parametrize(
    "options",
    [{}, {"before": 6}, {"after": 2, "before": 8, "exclude": range(0, 300, 4), "weight": "weight"}],
    ids=["all", "before", "everything"],
)
@pytest.mark.parametrize("fanout", [[3, 2], {"a": [2, 0], "b": [1, 3]}], ids=["plain", "typed"])
def test_latest_takes_the_most_recent_and_of_ties_the_higher_number(fanout, options, direction):
    rng, G = np.random.default_rng(1), nx.empty_graph(12, nx.MultiDiGraph)
    for u, v, time, weight, kind in rng.integers([12, 12, 10, 3, 3], size=(300, 5)).tolist():
        G.add_edge(u, v, time=time, weight=weight, type="abc"[kind])

    def allowed(arc):
        in_period = options.get("after", -1) < arc.data["time"] < options.get("before", 99)
        weighs = arc.weight or "weight" not in options
        return in_period and weighs and arc.edge not in options.get("exclude", ())

    def law_of_hop(rows, hop):
        taken, sizes = [], fanout if isinstance(fanout, dict) else {None: fanout}
        for row, (name, size) in itertools.product(rows, sizes.items()):
            pool = [arc for arc in filter(allowed, row) if name in (None, arc.data["type"])]
            taken += sorted(pool, key=lambda arc: (-arc.data["time"], -arc.edge))[: size[hop]]
        return [(taken, 1)]

    rows = (in_arcs if direction == "in" else out_arcs)(G)
    first, second = (
        csaw.neighbor_sample(G, [0, 5], fanout=fanout, latest=True, direction=direction, **options)
        for _ in range(2)
    )
    assert observed_samples(first, direction == "in") == hop_by_hop(rows, [0, 5], 2, law_of_hop)
    assert first.to_pandas().equals(second.to_pandas())


def labor(fanout, shared=True):
    """A candidate's number matters only by where it lies among the rows' thresholds."""

    def law_of_hop(rows, hop):
        size = math.inf if fanout[hop] < 0 else fanout[hop]
        offers = defaultdict(list)
        for row in rows:
            for arc in row:
                offers[arc.dst if shared else (arc.src, arc.dst)].append(
                    (min(size / len(row), 1), arc)
                )
        choices = []
        for offered in offers.values():
            cuts = itertools.pairwise(sorted({0, 1, *(limit for limit, _ in offered)}))
            choices.append(
                [([a for limit, a in offered if limit >= hi], hi - lo) for lo, hi in cuts]
            )
        for picks in itertools.product(*choices):
            yield [arc for arcs, _ in picks for arc in arcs], math.prod(p for _, p in picks)

    return law_of_hop


@pytest.mark.parametrize("direction", ["out", "in"])
@pytest.mark.parametrize("fanout", [[2, 1], [1, -1]])
@two_classes
def test_labor(kind, fanout, direction):
    G = tangle(kind)
    rows = (in_arcs if direction == "in" else out_arcs)(G)
    sample = many(csaw.labor_sample, G, [0, 1], fanout=fanout, direction=direction)
    seen = observed_samples(sample, direction == "in")
    assert_follows(seen, hop_by_hop(rows, [0, 1], 2, labor(fanout)))
    assert p_value(seen, hop_by_hop(rows, [0, 1], 2, labor(fanout, shared=False))) < LEVEL


def test_labor_needs_no_room_for_the_arcs_that_it_passes_over(monkeypatch):
    asked = []
    monkeypatch.setattr("nx_csaw._memory.require", lambda size, what, *_: asked.append(what))
    star = csaw.from_csr([0, *[10**5] * (10**5 + 1)], np.arange(1, 10**5 + 1))
    assert csaw.labor_sample(star, [0], fanout=[9], seed=1).number_of_edges() < 30
    assert not [what for what in asked if "picks" in what]


@pytest.mark.parametrize("threads", [1, 3])
def test_uneven_instances(config, threads, monkeypatch):
    monkeypatch.setattr("nx_csaw._jobs.sample._GROUP_BYTES", 500)
    config.threads, G = threads, nx.path_graph(40)
    starts, offsets = [0, 9, 9, 20, 30, 39], [0, 0, 1, 4, 4, 6, 6]
    sample = csaw.neighbor_sample(G, starts, fanout=[2], offsets=offsets)
    expected = [[], [0, 1], [9, 20, 8, 10, 19, 21], [], [30, 39, 29, 31, 38], []]
    assert [sample.nodes(i) for i in range(len(sample))] == expected
    assert [part.nodes() for part in pickle.loads(pickle.dumps(sample))] == expected
    batches = csaw.stream(
        csaw.neighbor_sample, G, starts, fanout=[2], offsets=offsets, chunk_size=4
    )
    assert [
        one.nodes() for batch in pickle.loads(pickle.dumps(batches)) for one in batch
    ] == expected
    assert sample.relabel().batch.tolist() == [1, 2, 2, 4, 4, 1, 2, 2, 2, 2, 4, 4, 4]


def test_even_offsets_are_a_batch_size():
    options = {"G": parity.les_miserables(), "starts": range(9), "fanout": [3, 2], "seed": 1}
    even = csaw.neighbor_sample(**options, offsets=np.array([0, 4, 8, 9])).to_pandas()
    assert even.equals(csaw.neighbor_sample(**options, batch_size=4).to_pandas())


COMBINED = {
    "typed and weighted": {"fanout": {0: [40, 1], 1: [2, 2], 3: [-1, 0]}, "weight": "weight"},
    "typed, with replacement": {"fanout": {0: [40, 1], 1: [2, -1]}, "replace": True},
    "typed and latest": {"fanout": {2: [35, 2], 1: [1, 1]}, "latest": True, "before": [9, 50, 99]},
    "excluded": {"fanout": [40, -1], "exclude": range(0, 5000, 2)},
}


@pytest.mark.slow
@pytest.mark.parametrize("name", COMBINED)
def test_options_together_on_a_gpu_and_in_partitions(cuda, name):
    options = {"edge_type": "kind", "offsets": [0, 5, 5, 8], "seed": 1, **COMBINED[name]}
    request = request_of(csaw.neighbor_sample, parity.hubs(), [5, 4, 3, 2, 0, 5, 1, 9], **options)
    assert_same(sampled(request, cuda), sampled(request))
    assert_same(sampled(request, cuda, partitions=3), sampled(request))


class TestInTheLanguage:
    def test_a_sampler_takes_the_same_options(self):
        G, options = typed(), {"direction": "in", "exclude": [4], "before": 7, "seed": 1}
        own = csaw.Sampler(neighbor_size=FANOUT)
        expected = csaw.neighbor_sample(G, [0, 1] * 20, fanout=FANOUT, batch_size=2, **options)
        for sampler in (own, pickle.loads(pickle.dumps(own))):
            found = sampler.sample(G, [0, 1] * 20, offsets=range(0, 41, 2), **options)
            assert found.to_pandas().equals(expected.to_pandas())
        assert repr(own) == f"<nx_csaw.Sampler: neighbor_size={FANOUT}, edge_type='type'>"

    def test_labor_is_one_line(self):
        own = csaw.Sampler(edge_bias=lambda e: e.dst.random() < 2 / e.src.degree, neighbor_size=-1)
        G = nx.karate_club_graph()
        expected = csaw.labor_sample(G, range(5), fanout=[2, 2], seed=1).to_pandas()
        assert own.sample(G, range(5), depth=2, seed=1).to_pandas().equals(expected)
        assert "e.dst.random() < 2 / e.src.degree" in repr(own)

    def test_a_walk_can_avoid_edges_by_number(self):
        own = csaw.Sampler(edge_bias=lambda e: ~csaw.isin(e.number, {0, 2}))
        walks = own.walk(nx.star_graph(4), [0], length=1, walks_per_node=COUNT, seed=1)
        assert_follows(walks.to_pandas()["edge"].tolist(), {1: 0.5, 3: 0.5})
        assert "~isin(e.number, [0, 2])" in repr(own)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"fanout": {"likes": [1]}}, ValueError, "no edge's 'type' is 'likes'.*'buys', 'views'"),
        ({"fanout": {"buys": [1]}, "edge_type": "kind"}, ValueError, "No edge has that attribute"),
        ({"fanout": {"buys": [1, 2], "views": [1]}}, ValueError, "2 for 'buys' and 1 for 'views'"),
        ({"fanout": {"buys": [1.5]}}, TypeError, r"fanout\['buys'\] must be an integer"),
        ({"fanout": {}}, ValueError, "at least one edge type"),
        ({"exclude": [(0, 1)]}, TypeError, "not pairs of nodes"),
        ({"exclude": [True]}, TypeError, "or a mask"),
        ({"exclude": [17]}, ValueError, "the edge 17, but the edges are 0 to 16"),
        ({"exclude": [0], "bias": "degree"}, ValueError, "cannot go with exclude"),
        ({"after": [1, 2, 3]}, ValueError, "after has 3 times, but the number of samples is 1"),
        ({"after": "monday"}, TypeError, "after must be a number"),
        ({"after": np.array([np.nan])}, TypeError, "after must be a number"),
        ({"latest": True, "replace": True}, ValueError, "draws nothing"),
        ({"latest": True, "time": "when"}, ValueError, "no edge has the attribute 'when'"),
        ({"offsets": [0, 1]}, ValueError, "rise from 0 to the number of starts, which is 2"),
        ({"offsets": [0, 2, 1, 2]}, ValueError, "never fall"),
        ({"offsets": [0.0, 2.0]}, TypeError, "list of integers"),
        ({"offsets": [0, 2], "batch_size": 1}, ValueError, "give only one"),
    ],
)
def test_a_slip_is_named(options, error, message):
    with pytest.raises(error, match=message):
        csaw.neighbor_sample(typed(), [0, 1], **{"fanout": [1]} | options)


def test_an_induced_result_warns_that_it_brings_excluded_edges_back():
    sample = csaw.neighbor_sample(nx.cycle_graph(3), [0], fanout=[-1, -1], exclude=[0])
    for make in (sample.relabel, sample.to_networkx):
        with pytest.warns(UserWarning, match="also those that exclude"):
            make(induced=True)
