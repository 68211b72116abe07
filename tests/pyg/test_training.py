"""Loaders in real training code: ranks, checkpoints, Lightning, and workers that are spawned."""

import itertools
import json
import os
import socket
import subprocess
import sys
from pathlib import Path

import pytest

from tests.pyg.graphs import RATES, heterogeneous, homogeneous, plain, torch

pyg = pytest.importorskip("nx_csaw.pyg", exc_type=ImportError)
geometric = pytest.importorskip("torch_geometric")
pytestmark = pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")


@pytest.fixture
def training():
    pytest.importorskip("lightning")
    from tests.pyg import training

    return training


def test_a_model_of_pygs_runs_inference_with_our_loader():
    torch.manual_seed(1)
    data, model = homogeneous(), geometric.nn.GraphSAGE(4, 8, num_layers=2).eval()
    data.x = torch.randn(30, 4)
    found = model.inference(pyg.NeighborLoader(data, [-1], batch_size=7))
    torch.testing.assert_close(found, model(data.x, data.edge_index))


@pytest.mark.parametrize("workers", [0, pytest.param(2, marks=pytest.mark.slow)])
@pytest.mark.parametrize("taken", [0, 2, 5, 7])
def test_a_loader_goes_on_from_its_state(taken, workers):
    def loader():
        options = {"batch_size": 6, "shuffle": True, "num_workers": workers, "seed": 1}
        return pyg.NeighborLoader(homogeneous(), [2], **options)

    def batches(of):
        return map(plain, itertools.chain.from_iterable(itertools.repeat(of)))

    running = batches(unbroken := loader())
    list(itertools.islice(running, taken))
    (resumed := loader()).load_state_dict(unbroken.state_dict())
    assert list(itertools.islice(batches(resumed), 6)) == list(itertools.islice(running, 6))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("step", "loading", "running"),
    [
        (8, {}, {"each_step": False}),
        (11, {}, {}),
        (16, {}, {}),
        (11, {"num_workers": 1}, {}),
        (6, {"num_workers": 1}, {"each_step": False, "limit_train_batches": 3}),
    ],
)
def test_lightning_resumes_with_the_batches_of_the_unbroken_run(
    training, tmp_path, step, loading, running
):
    whole = training.fit(training.link_data(**loading), tmp_path, **running)
    assert len({json.dumps(batch) for batch in whole}) == len(whole) > step
    assert training.fit(training.link_data(**loading), tmp_path, step, **running) == whole[step:]


def test_the_data_modules_take_pygs_arguments(training):
    data = heterogeneous()
    users = "user", torch.arange(12)
    options = {"num_neighbors": [2], "batch_size": 12, "pin_memory": False, "seed": 1}
    times = {"input_train_time": torch.full((12,), 9), "time_attr": "edge_time"}
    times |= {"input_val_time": times["input_train_time"]}
    evaluating = {"eval_loader_kwargs": {"num_neighbors": [-1], "batch_size": 6}}
    nodes = pyg.LightningNodeData(
        data, users, input_val_nodes=users, **times, **evaluating, **options
    )
    assert isinstance(nodes, geometric.data.lightning.LightningNodeData)
    assert "loader=neighbor" in repr(nodes)
    (train,), val = nodes.train_dataloader(), list(nodes.val_dataloader())
    into_users = sum(data[kind].num_edges for kind in data.edge_types if kind[2] == "user")
    assert train.num_edges < sum(batch.num_edges for batch in val) == into_users

    pairs = [(RATES, data[RATES].edge_index[:, :12]) for _ in range(2)]
    links = pyg.LightningLinkData(
        data, pairs[0], input_val_edges=pairs[1], neg_sampling="triplet", **options
    )
    (train,), (val,) = links.train_dataloader(), links.val_dataloader()
    negatives = [b["item"].n_id[b["item"].dst_neg_index].tolist() for b in (train, val)]
    assert negatives[0] != negatives[1]


@pytest.mark.slow
def test_two_ranks_draw_independently_and_resume(training, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    loopback = next(name for _, name in socket.if_nameindex() if name.startswith("lo"))
    shared = {"MASTER_ADDR": "127.0.0.1", "MASTER_PORT": str(port), "WORLD_SIZE": "2"}
    shared |= {"GLOO_SOCKET_IFNAME": loopback, "LOCAL_RANK": "0"}
    processes = [
        subprocess.Popen(
            [sys.executable, "-m", "tests.pyg.ranks", tmp_path, rank],
            cwd=Path(__file__).parents[2],
            env=os.environ | shared | {"NODE_RANK": rank},
        )
        for rank in "01"
    ]
    try:
        assert [process.wait(900) for process in processes] == [0, 0]
    finally:
        for process in processes:
            process.kill()
    ranks = [json.loads((tmp_path / f"{rank}.json").read_text()) for rank in "01"]

    def negatives(batch):
        pairs = zip(*batch["edge_label_index"], batch["edge_label"], strict=True)
        return tuple((batch["n_id"][u], batch["n_id"][v]) for u, v, label in pairs if not label)

    for found in ranks:
        assert found["resumed"] == found["whole"][2:]
        assert found["refitted"] == found["fitted"][6:] != []
    by_hand = [batch for found in ranks for epoch in found["whole"] for batch in epoch]
    fitted = [batch for found in ranks for batch in found["fitted"]]
    assert len(set(map(negatives, by_hand))) == len(by_hand) == 12
    assert len(set(map(negatives, fitted))) == len(fitted) == 24
    first_epoch = [i for found in ranks for batch in found["fitted"][:4] for i in batch["input_id"]]
    assert sorted(first_epoch) == list(range(200))


SPAWNED = """
import sys
if __name__ != "__main__":  # a worker, which must neither convert, nor build, nor compile
    from nx_csaw._convert.from_pyg import Source
    from nx_csaw._graph import data
    from nx_csaw._residency.tables import TableBuilder
    from nx_csaw_kernels import notice
    Source.rows_by_type = TableBuilder._fill = notice.compiling = data.reverse = None
else:
    import networkx as nx, nx_csaw as csaw, torch
    from nx_csaw.pyg import NeighborLoader
    from tests.pyg.graphs import heterogeneous, plain

    from nx_csaw._pickles import workers

    workers._LEAST_SHARED_ARCS = 0
    workers = {"num_workers": 1, "multiprocessing_context": sys.argv[1]}
    if sys.argv[1] == "forkserver":
        options = {"input_nodes": "user", "time_attr": "time", "batch_size": 5, "seed": 1}
        loaders = [NeighborLoader(heterogeneous(), [2, 2], **options, **w) for w in ({}, workers)]
        expected, found = ([plain(batch) for batch in loader] for loader in loaders)
    else:
        options = {"fanout": [2], "batch_size": 9, "weight": "weight", "direction": "in"}
        batches = csaw.NeighborBatches(nx.DiGraph(nx.karate_club_graph()), **options)
        loader = torch.utils.data.DataLoader(batches, batch_size=None, **workers)
        expected, found = ([batch.e_id.tolist() for batch in of] for of in (batches, loader))
    assert found == expected != []
"""


@pytest.mark.slow
@pytest.mark.parametrize("method", ["spawn", "forkserver"])
def test_a_worker_that_is_not_forked_shares_the_tables(method, tmp_path):
    (script := tmp_path / "script.py").write_text(SPAWNED)
    paths = os.pathsep.join([str(Path(__file__).parents[2]), os.environ.get("PYTHONPATH", "")])
    subprocess.run(
        [sys.executable, script, method], env=os.environ | {"PYTHONPATH": paths}, check=True
    )


def draw(batch):
    return torch.rand(1).item()


@pytest.mark.slow
def test_the_seed_and_the_epoch_decide_the_draws_of_a_transform_in_a_worker():
    def loader(seed):
        options = {"batch_size": 30, "num_workers": 1, "filter_per_worker": True, "seed": seed}
        return pyg.NeighborLoader(homogeneous(), [2], transform=draw, **options)

    unbroken, resumed = loader(1), loader(1)
    resumed.set_epoch(1)
    first, second = list(unbroken), list(unbroken)
    assert list(loader(2)) != first != second == list(resumed)
