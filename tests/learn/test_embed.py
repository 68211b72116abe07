"""`embed` and `Embedding`."""

import gzip
import pickle

import networkx as nx
import numpy as np
import pytest

import nx_csaw as csaw
from nx_csaw._learn import embed

CAVES = nx.relabel_nodes(nx.connected_caveman_graph(6, 8), "cave {}".format)
SMALL = {"dimensions": 20, "seed": 1}  # not a whole number of the kernel's vectors


@pytest.fixture(autouse=True)
def one_thread(config):
    config.threads = 1


def share_in_own_cave(embedding):
    caves = {node: int(node.split()[1]) // 8 for node in CAVES}
    return np.mean([caves[v] == caves[u] for v in CAVES for u, _ in embedding.most_similar(v, 5)])


@pytest.mark.parametrize(
    "source",
    [
        lambda: CAVES,
        lambda: csaw.random_walks(CAVES, length=40, walks_per_node=20, seed=1),
        lambda: csaw.stream(
            csaw.random_walks, CAVES, length=40, walks_per_node=20, chunk_size=9, seed=1
        ),
    ],
    ids=["graph", "walks", "stream"],
)
@pytest.mark.parametrize("threads", [1, 2])
def test_neighbours_in_the_vectors_are_those_in_the_graph(config, source, threads):
    config.threads = threads
    embedding = csaw.embed(source(), **SMALL)
    assert (embedding.vectors.shape, embedding.vectors.dtype) == ((48, 20), np.float32)
    assert list(embedding) == list(CAVES)
    assert share_in_own_cave(embedding) > 0.8  # by chance, 0.15


def test_a_seed_repeats_on_one_thread_wherever_the_walks_are_made(config, cuda):
    options = {"length": 9, "walks_per_node": 2, "dimensions": 16}
    first, other = (csaw.embed(CAVES, seed=seed, **options).vectors for seed in (1, 2))
    assert not np.array_equal(first, other)
    config.device, config.partitions = cuda, 3
    np.testing.assert_array_equal(csaw.embed(CAVES, seed=1, **options).vectors, first)


@pytest.mark.parametrize(
    "change", [{"window": 2}, {"epochs": 2}, {"q": 4}, {"p": 4}, {"length": 9}]
)
def test_each_option_has_its_effect(change):
    assert not np.allclose(
        csaw.embed(CAVES, **SMALL).vectors, csaw.embed(CAVES, **SMALL, **change).vectors
    )


def test_the_walks_come_in_batches_of_a_bounded_size(monkeypatch):
    sizes, run = [], embed.run
    monkeypatch.setattr(embed, "_BATCH_BYTES", 4000)
    monkeypatch.setattr(
        embed, "run", lambda job, chosen: sizes.append(job.count) or run(job, chosen)
    )
    assert share_in_own_cave(csaw.embed(CAVES, **SMALL)) > 0.8
    assert max(sizes) * 81 * 4 <= 4000


def test_a_node_with_no_context_gets_zeros_and_is_like_no_other():
    G = nx.DiGraph([("a", "sink"), ("b", "a", {"weight": 0})])
    G.add_node("alone")
    with pytest.warns(UserWarning, match="dead end"):
        embedding = csaw.embed(G, weight="weight", **SMALL)
    assert embedding.vectors.any(axis=1).tolist() == [True, True, False, False]
    assert [node for node, _ in embedding.most_similar("a")] == ["sink"]
    assert embedding.most_similar("alone") == []
    assert csaw.embed(nx.Graph(), **SMALL).vectors.shape == (0, 20)


def test_restarting_at_an_isolated_node_gives_it_no_context():
    G = nx.union(nx.path_graph(3), nx.empty_graph([9]))
    embedding = csaw.embed(csaw.random_walks(G, length=10, restart=0.15, seed=1), **SMALL)
    assert embedding.vectors.any(axis=1).tolist() == [True, True, True, False]


def test_the_defaults_tell_a_small_graphs_nodes_apart():
    G = nx.karate_club_graph()
    embedding = csaw.embed(G, seed=1)
    cosines = dict(embedding.most_similar(0, 33))
    assert cosines[33] < 0.7 < max(cosines.values())  # the two leaders


@pytest.mark.parametrize("epochs", [1, 3])
def test_the_loss_falls_and_levels_out(epochs):
    loss = csaw.embed(CAVES, epochs=epochs, **SMALL).loss
    assert len(loss) == 21
    assert loss[0] == pytest.approx(np.log(6) + 5 * np.log(1.2), abs=0.1)  # one true pair in six
    assert loss[0] - loss[-1] > 0.5 > 5 * abs(loss[-2] - loss[-1])


def citations():
    """Each paper cites three earlier ones of its own field, and most papers are old classics."""
    rng = np.random.default_rng(0)
    cited = (
        (v, v % 3 + 3 * int(rng.random() ** 3 * (v // 3))) for v in range(3, 240) for _ in "abc"
    )
    return nx.DiGraph((u, v, {"weight": 1 + u % 2}) for u, v in cited)


def test_short_walks_on_a_directed_graph_get_a_warning_whose_advice_works():
    G = citations()
    with pytest.warns(UserWarning, match=r"hold \d\.\d nodes.*direction='both'") as caught:
        csaw.embed(G, **SMALL)
    assert caught[0].filename == __file__
    embedding = csaw.embed(G, direction="both", **SMALL)
    assert all(v % 3 == u % 3 for v in G for u, _ in embedding.most_similar(v, 5))
    csaw.embed(nx.cycle_graph(9, nx.DiGraph), **SMALL)  # walks that go on get no warning


@pytest.mark.parametrize("direction", ["in", "both"])
def test_a_direction_is_the_same_as_turning_the_edges(direction):
    G = citations()
    G.add_edges_from((field, 237 + field, {"weight": 3}) for field in range(3))
    turned = nx.empty_graph(G, nx.DiGraph if direction == "in" else nx.MultiGraph)
    turned.add_edges_from((v, u, data) for u, v, data in G.edges(data=True))
    options = {"weight": "weight", "length": 2, "q": 2, **SMALL}
    found = csaw.embed(G, direction=direction, **options)
    np.testing.assert_array_equal(found.vectors, csaw.embed(turned, **options).vectors)


def test_gensim_finds_a_tuple_by_its_text():
    pytest.importorskip("gensim")
    embedding = csaw.embed(nx.grid_2d_graph(3, 3), **SMALL)
    np.testing.assert_array_equal(embedding.to_gensim()["(0, 1)"], embedding[0, 1])


def test_it_answers_ctrl_c(ctrl_c):
    walks = csaw.random_walks(nx.cycle_graph(50_000), [0], length=10**6)
    csaw.embed(CAVES, **SMALL)
    ctrl_c()
    with pytest.raises(KeyboardInterrupt):
        csaw.embed(walks, window=10**6, **SMALL)


def test_it_shows_progress(config, monkeypatch, capsys):
    monkeypatch.setattr("nx_csaw._progress._QUIET_SECONDS", 0)
    config.progress = True
    csaw.embed(CAVES, epochs=2, **SMALL)
    assert "960/960" in capsys.readouterr().err


def test_the_forms_hold_the_same_vectors(tmp_path):
    models, embedding = pytest.importorskip("gensim.models"), csaw.embed(CAVES, **SMALL)
    embedding.save(tmp_path / "v.txt.gz")
    assert gzip.decompress((tmp_path / "v.txt.gz").read_bytes()).startswith(b"48 20\ncave%200 ")
    loaded, keyed = (
        models.KeyedVectors.load_word2vec_format(tmp_path / "v.txt.gz"),
        embedding.to_gensim(),
    )
    again = pickle.loads(pickle.dumps(embedding))
    for found in (
        loaded["cave%209"],
        keyed["cave 9"],
        embedding.to_pandas().loc["cave 9"],
        again["cave 9"],
    ):
        np.testing.assert_array_equal(found, embedding.vectors[9], strict=True)
    ours, theirs = embedding.most_similar("cave 9", 4), keyed.most_similar("cave 9", topn=4)
    assert dict(ours) == pytest.approx(dict(theirs), abs=1e-5)
    assert list(dict(ours)) == list(dict(theirs))


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: csaw.embed(CAVES, dimensions=0), ValueError, "dimensions must be"),
        (lambda: csaw.embed(CAVES, window=0), ValueError, "window must be"),
        (lambda: csaw.embed(CAVES, length=0), ValueError, "length must be"),
        (lambda: csaw.embed(CAVES, epochs=10**20), ValueError, "epochs must be at most 1,000,000"),
        (lambda: csaw.embed(CAVES, walks_per_node=10**20), ValueError, "at most 1,000,000"),
        (lambda: csaw.embed(CAVES, direction="up"), ValueError, "direction must be one of"),
        (lambda: csaw.embed(CAVES, freeze=True), ValueError, "needs init="),
        (lambda: csaw.embed(CAVES, init="v.npz"), TypeError, "Embedding.load opens a file"),
        (
            lambda: csaw.embed(CAVES, dimensions=9, init=csaw.embed(CAVES, **SMALL)),
            ValueError,
            "dimensions is 9, and the vectors of init have 20",
        ),
        (
            lambda: csaw.embed(nx.path_graph(3), init=csaw.embed(CAVES, **SMALL)),
            ValueError,
            "labels such as 'cave 0', and the graph such as 0",
        ),
        (lambda: csaw.embed([[0, 1]]), TypeError, "the Walks themselves"),
        (lambda: csaw.embed(CAVES, q=0), ValueError, "q must be"),
        (lambda: csaw.embed(CAVES, dimensions=10**12), MemoryError, "fewer dimensions"),
        (
            lambda: csaw.embed(csaw.random_walks(CAVES, length=1), q=2),
            TypeError,
            "q is for making walks",
        ),
        (lambda: csaw.embed(csaw.random_node_sample(CAVES, 2)), TypeError, "not a Sample"),
        (lambda: csaw.embed(CAVES, **SMALL)["cave"], KeyError, "'cave' is not in the embedding"),
    ],
)
def test_bad_arguments_are_named(call, error, message):
    with pytest.raises(error, match=message):
        call()
