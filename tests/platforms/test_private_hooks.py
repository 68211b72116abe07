"""A release of Numba, NetworkX or PyTorch that lacks a private hook gives the same samples."""

import importlib
import sys

import networkx as nx
import pytest

import nx_csaw as csaw
from nx_csaw_backend.config import CsawConfig
from tests.support.renamed import run_without

WALK = """
import networkx as nx, nx_csaw as csaw
G = nx.karate_club_graph()
print(csaw.random_walks(G, length=9, seed=1).to_lists())
"""


def walked(G):
    return f"{csaw.random_walks(G, length=9, seed=1).to_lists()}\n"


# Names share a run only where the lack of one does not hide the use of another.
@pytest.mark.slow
@pytest.mark.parametrize(
    "names",
    [
        ["NullCache", "Compiler", "_nrt", "no_cfunc_wrapper", "no_cpython_wrapper"],
        ["_cache", "_optimize_final_module", "CPUTargetOptions"],
        ["_reduce", "_final_module"],
    ],
    ids=" ".join,
)
def test_numba_compiles_without(names, tmp_path):
    printed = run_without({"numba": names}, WALK, NX_CSAW_CACHE=str(tmp_path))
    assert printed == walked(nx.karate_club_graph())
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_a_cached_kernel_that_numba_cannot_rebuild_is_compiled(tmp_path):
    script = """
import numba, os, pathlib
from nx_csaw_kernels.cpu.kernel_file import KernelFile
for _ in range(2):
    double = numba.njit(lambda x: 2 * x)
    double._cache = KernelFile(pathlib.Path(os.environ["NX_CSAW_CACHE"]), "double", lambda: True)
    print(double(21), len(double.stats.cache_hits))
"""
    printed = run_without({"numba": ["_rebuild"]}, script, NX_CSAW_CACHE=str(tmp_path))
    assert printed == "42 0\n" * 2
    assert len(list(tmp_path.iterdir())) == 1


@pytest.mark.parametrize(
    "names",
    [
        ["__networkx_cache__", "_registered_algorithms", "_on_setattr"],
        ["backend_info"],
        ["_dispatchable"],
        ["implemented_by_nx"],
    ],
    ids=" ".join,
)
def test_networkx_graphs_are_sampled_and_their_edits_seen_without(names):
    script = WALK + "G.remove_node(0)\n" + WALK.splitlines()[-1]
    G = nx.karate_club_graph()
    before = walked(G)
    G.remove_node(0)
    assert run_without({"networkx": names}, script) == before + walked(G)


VIEWS = """
import networkx as nx, nx_csaw as csaw
for kind in (nx.Graph, nx.DiGraph, nx.MultiGraph):
    G = kind(nx.karate_club_graph())
    view = G.subgraph(range(9))
    for _ in range(2):
        H = csaw.random_walks(view, length=9, seed=1).to_networkx()
        print(H.nodes(data=True), H.edges(data=True))
        G.remove_edges_from(list(G.edges(0)))
"""


def test_views_are_read_anew_and_graphs_are_built_without_the_private_dicts(capsys):
    exec(VIEWS, {})
    hooks = {"networkx": ["_graph", "_adj", "_pred", "_node"]}
    assert run_without(hooks, VIEWS) == capsys.readouterr().out


def test_without_the_dispatcher_another_backend_is_refused_with_the_reason():
    script = f"""{WALK}
try:
    csaw.random_walks(G, length=9, backend="cugraph")
except NotImplementedError as error:
    print(error)
"""
    assert "backend='cugraph'" in run_without({"networkx": ["_dispatchable"]}, script)


def test_the_settings_need_nothing_from_inside_the_config_class(monkeypatch):
    monkeypatch.setattr(nx.utils.configs, "Config", type("Config", (), {}))
    for name in ("blocks", "config"):
        module = importlib.import_module(f"nx_csaw_backend.{name}")
        monkeypatch.setattr(sys.modules["nx_csaw_backend"], name, module)  # to be put back
        monkeypatch.delitem(sys.modules, module.__name__)
    config = importlib.import_module("nx_csaw_backend.config").CsawConfig()
    assert not isinstance(config, CsawConfig)
    assert config._blocks.values() == dict(CsawConfig())
    with config(memory_limit="2kB"):
        assert config.memory_limit == 2000
    assert config.memory_limit is None
    with pytest.raises(AttributeError, match="'thread'"):
        config.thread = 1


BATCHES = """
import torch
from torch_geometric.sampler import NegativeSampling
from nx_csaw.pyg import LinkNeighborLoader, NeighborLoader
from tests.pyg.graphs import heterogeneous, homogeneous

def show(loader):
    for batch in [*loader, *loader]:
        for store in batch.stores:
            print({name: torch.as_tensor(store[name]).tolist() for name in sorted(store.keys())})

options = {"batch_size": 8, "shuffle": True, "seed": 1}
show(NeighborLoader(homogeneous(), [3, 2], **options))
show(NeighborLoader(heterogeneous(), [3, 2], input_nodes="user", **options))
workers = {"num_workers": 1, "persistent_workers": True, "multiprocessing_context": "fork"}
show(NeighborLoader(homogeneous(), [3, 2], **options, **workers))

weight = torch.ones(30)
negatives = NegativeSampling("binary", 1, weight, weight)
links = LinkNeighborLoader(homogeneous(edges=16), [2], neg_sampling=negatives, **options)
show(links)
weight[5:] = 0
show(links)
"""
NO_VERSION = """
import torch
def missing(tensor):
    raise AttributeError("_version")
torch.Tensor._version = property(missing)
"""


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_pyg_loaders_give_the_same_batches(capsys):
    """The run lacks PyTorch's `_index_sampler` and `_version`, and PyG's `_mapping`."""
    pytest.importorskip("torch_geometric")
    exec(BATCHES, {})
    hooks = {"torch": ["_index_sampler"], "torch_geometric": ["_mapping"]}
    assert run_without(hooks, NO_VERSION + BATCHES) == capsys.readouterr().out
