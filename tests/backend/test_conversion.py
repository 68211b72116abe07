import copy
import gc
import pickle
import types
import warnings
import weakref
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import nx_csaw as csaw
from nx_csaw._convert import from_networkx
from nx_csaw_backend.cache import may_be_converted
from nx_csaw_backend.interface import backend


def reached(G, **options):
    """The nodes that one step from 0 can lead to."""
    paths = nx.generate_random_paths(G, 200, 1, source=0, seed=1, backend="csaw", **options)
    return {path[1] for path in paths}


@pytest.fixture
def G():
    return nx.Graph([(0, 1, {"weight": 1, "other": 0}), (0, 2, {"weight": 0, "other": 1})])


@pytest.fixture
def conversions(monkeypatch):
    made, convert = [], from_networkx._convert
    monkeypatch.setattr(
        from_networkx, "_convert", lambda G, live: made.append(G) or convert(G, live)
    )
    return made


def test_one_conversion_serves_every_weight_and_our_own_functions(G, conversions):
    assert [reached(G, weight=name) for name in ("weight", None, "other")] == [{1}, {1, 2}, {2}]
    csaw.random_walks(G, length=1)
    assert len(conversions) == 1


def test_edits_are_noticed(G):
    assert reached(G) == {1}
    G[0][2]["weight"] = 1
    assert reached(G) == {1, 2}
    G.add_edge(0, 3)
    G.remove_node(1)
    assert reached(G) == {2, 3}


def test_a_bad_weight_is_not_remembered(G):
    G[0][1]["weight"] = "heavy"
    with pytest.raises(ValueError, match="heavy"):
        reached(G)
    assert reached(G, weight=None) == {1, 2}
    G[0][1]["weight"] = 1
    assert reached(G) == {1}


def test_a_failed_conversion_is_not_remembered(G, monkeypatch):
    def exhausted(G, live):
        raise MemoryError

    with monkeypatch.context() as patch:
        patch.setattr(from_networkx, "_convert", exhausted)
        with pytest.raises(MemoryError):
            reached(G)
    assert reached(G) == {1}


def test_a_generator_keeps_the_graph_that_it_was_called_on(G):
    paths = nx.generate_random_paths(G, 20_000, 1, source=0, backend="csaw")
    G[0][1]["weight"], G[0][2]["weight"] = 0, 1
    assert reached(G) == {2}
    assert {path[1] for path in paths} == {1}


@pytest.mark.parametrize(
    "view",
    [
        lambda G: G.subgraph(range(4)),
        lambda G: G.copy(as_view=True),
        lambda G: G.to_directed(as_view=True).reverse(copy=False),
        lambda G: nx.restricted_view(G, [9], []),
    ],
)
def test_a_view_is_never_stale(G, view):
    G.add_node(3)
    V = view(G)
    assert reached(V) == {1}
    assert not may_be_converted(V)
    G.add_edge(0, 3)
    assert reached(V) == {1, 3}


def test_caching_can_be_turned_off(G, conversions):
    with nx.config(cache_converted_graphs=False):
        assert reached(G) == {1}
    assert G.__networkx_cache__ == {}
    G.__networkx_cache__ = None
    assert reached(G) == reached(G) == {1}
    assert len(conversions) == 3


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda G: pickle.loads(pickle.dumps(G))])
def test_a_copy_is_converted_on_its_own(G, clone):
    assert reached(G) == {1}
    G[0][2]["weight"] = 1
    H = clone(G)
    assert reached(H) == {1, 2}
    H[0][1]["weight"] = 0
    assert (reached(G), reached(H), reached(clone(H))) == ({1, 2}, {2}, {2})


USES = {
    "direct": lambda G: csaw.random_walks(G, length=2, weight="weight"),
    "dispatched": lambda G: [nx.ego_graph(G, 0, backend="csaw") for _ in range(2)],
    "declined": lambda G: backend.should_run("ego_graph", (G, 0, 2), {"undirected": True}),
    "looked at": lambda G: (
        csaw.as_graph(G),
        backend.should_run("descendants_at_distance", (G, 0, 3), {}),
    ),
}


@pytest.mark.parametrize("protocol", [2, pickle.HIGHEST_PROTOCOL])
@pytest.mark.parametrize("use", USES)
def test_a_pickle_or_a_deep_copy_holds_nothing_of_ours(use, protocol):
    G = nx.karate_club_graph()
    before = len(pickle.dumps(G, protocol))
    USES[use](G)
    converted = may_be_converted(G)
    assert len(pickle.dumps(G, protocol)) < before + 64
    for graph in (G, G.subgraph([0, 1]).copy(), G.copy(as_view=True)):
        assert b"csaw" not in pickle.dumps(graph, protocol)
    cache = copy.deepcopy(G).__networkx_cache__
    assert (cache, type(cache["backends"])) == ({"backends": {}}, dict)
    assert may_be_converted(G) == converted == (use != "declined")


@pytest.mark.parametrize("folder", ["unversioned", "version1"])
@pytest.mark.parametrize("use", ["direct", "dispatched"])
def test_a_graph_that_was_pickled_with_its_conversion_uses_it_and_then_sheds_it(
    folder, use, conversions
):
    path = Path(__file__).parents[1] / "pickles" / folder / "networkx_dispatched.pickle"
    G = pickle.loads(path.read_bytes())
    with warnings.catch_warnings(action="error"):
        USES[use](G)
    assert not conversions
    assert b"csaw" not in pickle.dumps(G)


@pytest.mark.parametrize("copied_first", [False, True])
def test_an_edit_through_a_shallow_copy_is_noticed(G, copied_first):
    H = copy.copy(G) if copied_first else None
    assert reached(G) == {1}
    (H or copy.copy(G)).add_edge(0, 3)
    assert reached(G) == {1, 3}


def test_an_edit_frees_the_conversion(G):
    reached(G)
    conversion = weakref.ref(csaw.as_graph(G))
    G.add_node(9)
    gc.collect()
    assert conversion() is None


def test_only_another_backends_cache_is_warned_of(G, monkeypatch):
    other = types.SimpleNamespace(
        convert_from_nx=lambda *_, **__: "theirs", ego_graph=lambda *_, **__: 7
    )
    dispatcher = nx.utils.backends
    monkeypatch.setitem(dispatcher.backends, "other", None)
    monkeypatch.setitem(dispatcher.backend_info, "other", {})
    monkeypatch.setitem(dispatcher._loaded_backends, "other", other)
    other.can_run = other.should_run = lambda *_: True
    with warnings.catch_warnings(action="error"):
        assert nx.ego_graph(G, 0, backend="other") == 7
        assert reached(G) == reached(G) == {1}
    with pytest.warns(UserWarning, match="cached graph is being used for the 'other' backend"):
        nx.ego_graph(G, 0, backend="other")
    assert b"theirs" in pickle.dumps(G)


def test_odd_attributes_convert_and_come_back(G):
    odd = {"array": np.arange(3), "function": len, None: None, (1, 2): object(), 5: [{}]}
    for data in (G[0][1], G.nodes[0], G.graph):
        data.update(odd)
    assert reached(G) == {1}
    H = nx.ego_graph(G, 0, backend="csaw")
    for data in (H[0][1], H.nodes[0], H.graph):
        assert all(data[name] is value for name, value in odd.items())


def test_only_the_default_weight_may_be_absent_from_a_frame():
    frame = pd.DataFrame({"src": [0, 0], "dst": [1, 2], "cost": [0.0, 1.0]})
    graph = csaw.from_edgelist(frame)
    assert (reached(graph), reached(graph, weight="cost")) == ({1, 2}, {2})
    assert reached(csaw.from_edgelist(frame.rename(columns={"cost": "weight"}))) == {2}
    with pytest.raises(ValueError, match=r"no edge column 'price'.*'cost'"):
        reached(graph, weight="price")
