"""What holds of every sample, on random graphs."""

from collections import Counter, defaultdict

import networkx as nx
from hypothesis import given, settings
from hypothesis import strategies as st

import nx_csaw as csaw
from tests.support.enumerate_arcs import GRAPH_CLASSES, in_arcs, out_arcs

seeds = st.integers(0, 2**64)
sizes = st.lists(st.integers(-1, 5), max_size=3)
weights = st.sampled_from([None, "weight"])
examples = settings(max_examples=60)


@st.composite
def graphs_and_starts(draw):
    G = nx.empty_graph(draw(st.integers(1, 12)), draw(st.sampled_from(GRAPH_CLASSES)))
    node, weight = st.sampled_from(list(G)), st.sampled_from([0, 1e-300, 0.5, 1, 7, 1e300])
    G.add_weighted_edges_from(
        draw(st.lists(st.tuples(node, node, weight), min_size=4, max_size=50))
    )
    return G, draw(st.lists(node, min_size=1, max_size=6))


def usable(rows, node, weight):
    return {(arc.dst, arc.edge) for arc in rows[node] if not weight or arc.weight}


def hops(sample, starts, batch, depth, inward=False):
    """For each hop of each instance: its frontier, the nodes seen before, and each node's picks."""
    frame, picks = sample.to_pandas(), defaultdict(lambda: defaultdict(list))
    for row in frame.itertuples():
        src, dst = (row.dst, row.src) if inward else (row.src, row.dst)
        picks[row.instance, row.hop][src].append((dst, row.edge))
    assert list(picks) == sorted(picks)
    for instance in range(len(sample)):
        frontier = seen = set(starts[instance * batch : (instance + 1) * batch])
        for hop in range(depth):
            made = picks.pop((instance, hop), defaultdict(list))
            assert made.keys() <= frontier
            yield hop, frontier, seen, made
            frontier = {dst for row in made.values() for dst, _ in row} - seen
            seen = seen | frontier
        assert set(sample.nodes(instance)) == seen
    assert not picks, "rows lie past the depth"


@examples
@given(graphs_and_starts(), sizes, st.integers(1, 6), weights, st.booleans(), st.booleans(), seeds)
def test_neighbor_samples_keep_their_fanout(case, fanout, batch, weight, replace, inward, seed):
    (G, starts), direction = case, "in" if inward else "out"
    options = {"weight": weight, "replace": replace, "direction": direction, "seed": seed}
    sample = csaw.neighbor_sample(G, starts, fanout=fanout, batch_size=batch, **options)
    rows = (in_arcs if inward else out_arcs)(G)
    for hop, frontier, _, picks in hops(sample, starts, batch, len(fanout), inward):
        for node in frontier:
            arcs = usable(rows, node, weight)
            assert set(picks[node]) <= arcs
            if replace and fanout[hop] >= 0:
                assert len(picks[node]) == fanout[hop] * bool(arcs)
            else:
                wanted = len(arcs) if fanout[hop] < 0 else min(fanout[hop], len(arcs))
                assert len(picks[node]) == len(set(picks[node])) == wanted


@examples
@given(graphs_and_starts(), sizes, st.integers(1, 6), weights, seeds)
def test_layer_samples_keep_their_sizes(case, layers, batch, weight, seed):
    G, starts = case
    rows = out_arcs(G)
    sample = csaw.layer_sample(
        G, starts, layer_sizes=layers, batch_size=batch, weight=weight, seed=seed
    )
    for hop, frontier, _, picks in hops(sample, starts, batch, len(layers)):
        arcs = {(node, arc) for node in frontier for arc in usable(rows, node, weight)}
        made = [(node, arc) for node, row in picks.items() for arc in row]
        wanted = len(arcs) if layers[hop] < 0 else min(layers[hop], len(arcs))
        assert set(made) <= arcs
        assert len(made) == len(set(made)) == wanted


@examples
@given(graphs_and_starts(), st.integers(0, 4), st.integers(1, 6), st.floats(0, 0.99), seeds)
def test_a_fire_burns_only_what_was_unburnt(case, depth, batch, p, seed):
    G, starts = case
    sample = csaw.forest_fire_sample(G, starts, p=p, depth=depth, batch_size=batch, seed=seed)
    for _, _, seen, picks in hops(sample, starts, batch, depth):
        for node, row in picks.items():
            assert len(row) == len(set(row))
            assert set(row) <= {
                arc for arc in usable(out_arcs(G), node, None) if arc[0] not in seen
            }


@examples
@given(graphs_and_starts(), st.integers(0, 20), seeds)
def test_frontier_sampling_moves_one_member_a_step(case, steps, seed):
    G, starts = case
    rows, pool = out_arcs(G), Counter(starts)
    frame = csaw.frontier_sample(G, starts, steps=steps, seed=seed).to_pandas()
    for row in frame.itertuples():
        assert pool[row.src] > 0
        assert (row.dst, row.edge) in usable(rows, row.src, None)
        pool[row.src] -= 1
        pool[row.dst] += 1
    assert frame["hop"].tolist() == list(range(len(frame)))
    assert len(frame) == steps or not any(rows[node] for node in +pool)


@examples
@given(graphs_and_starts(), st.integers(0, 9), weights, *[st.floats(1e-12, 1e12)] * 2, seeds)
def test_walks_follow_edges_and_end_only_at_dead_ends(case, length, weight, p, q, seed):
    G, starts = case
    rows = out_arcs(G)
    walks = csaw.node2vec_walks(G, starts, length=length, p=p, q=q, weight=weight, seed=seed)
    steps = [step for walk in walks for step in nx.utils.pairwise(walk)]
    for (src, dst), edge in zip(steps, walks.to_pandas()["edge"], strict=True):
        assert (dst, edge) in usable(rows, src, weight)
    assert [walk[0] for walk in walks] == starts
    assert all(len(walk) == length + 1 or not usable(rows, walk[-1], weight) for walk in walks)


@settings(max_examples=20)
@given(graphs_and_starts(), sizes, weights, st.integers(2, 7), seeds)
def test_threads_change_nothing(config, case, fanout, weight, threads, seed):
    G, starts = case

    def frame(threads):
        with config(threads=threads):
            return csaw.neighbor_sample(
                G, starts * 5000, fanout=fanout, batch_size=2, weight=weight, seed=seed
            ).to_pandas()

    assert frame(1).equals(frame(threads))
