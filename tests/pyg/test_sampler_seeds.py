"""What decides the draws of the samplers of subgraphs and walks, and what their pickles hold."""

import json
import pickle
import pickletools
from pathlib import Path

import numpy as np
import pytest

pyg = pytest.importorskip("nx_csaw.pyg", exc_type=ImportError)
pytest.importorskip("pymetis")

import torch  # noqa: E402
from torch.utils.data import DataLoader, DistributedSampler  # noqa: E402

from tests.pyg.graphs import homogeneous, plain  # noqa: E402
from tests.pyg.sampler_examples import CALLED, EXAMPLES, LOADERS, next_output  # noqa: E402

FIXTURES = sorted((Path(__file__).parent.parent / "pickles").glob("*/pyg_samplers/*.pickle"))
pytestmark = pytest.mark.filterwarnings("ignore:This DataLoader will create")


@pytest.mark.parametrize("name", LOADERS | CALLED)
@pytest.mark.parametrize("by_torch", [False, True])
def test_a_seed_decides_every_pass_and_each_is_new(name, by_torch):
    def passes(seed, other):
        torch.manual_seed(seed if by_torch else other)
        example = EXAMPLES[name](seed=None if by_torch else seed)
        return next_output(example), next_output(example)

    first, second = passes(1, other=3)
    assert (first, second) == passes(1, other=4)
    assert second != first != passes(2, other=3)[0]


@pytest.mark.parametrize("name", LOADERS)
def test_workers_and_a_resumed_run_give_the_same_batches(name):
    unbroken, resumed = LOADERS[name](seed=1), LOADERS[name](seed=1, num_workers=2)
    next_output(unbroken)
    resumed.set_epoch(1)
    assert next_output(resumed) == next_output(unbroken)


class Unconverted(pyg.ShaDowKHopSampler):
    def _rows(self):
        assert not hasattr(self, "batch_size"), "a worker converts the graph again"
        return super()._rows()


@pytest.mark.slow
def test_a_spawned_worker_shares_the_converted_graph():
    def batches(**options):
        return next_output(Unconverted(homogeneous(), 2, 2, batch_size=10, seed=1, **options))

    assert batches(num_workers=1, multiprocessing_context="spawn") == batches()


def test_threads_that_read_ahead_give_the_same_batches(config):
    data = homogeneous(3000, 40_000)

    def batches(threads):
        with config(threads=threads):
            saint = pyg.GraphSAINTRandomWalkSampler(data, 1500, 2, 6, 3, seed=1)
            shadow = pyg.ShaDowKHopSampler(data, 2, 4, batch_size=500, seed=1)
            hgt = pyg.HGTLoader(data.to_heterogeneous(), [700], "0", batch_size=500, seed=1)
        return [plain(batch) for loader in (saint, shadow, hgt) for batch in loader]

    assert batches(1) == batches(3)


def test_saint_deals_its_steps_among_ranks():
    share = DistributedSampler(range(3), num_replicas=2, rank=0)
    loader = LOADERS["saint_nodes"](seed=1, sampler=share)
    assert len(loader) == len(next_output(loader)) == 2


@pytest.mark.parametrize("name", LOADERS)
def test_a_checkpoint_resumes_within_a_pass(name):
    unbroken, resumed = LOADERS[name](seed=1), LOADERS[name](seed=1)
    next(batches := iter(unbroken))
    resumed.load_state_dict(unbroken.state_dict())
    assert next_output(resumed) == next_output(batches) != []


def test_each_loader_of_one_node2vec_is_new():
    model = CALLED["node2vec"](seed=1)
    assert next_output(model.loader(batch_size=6)) != next_output(model.loader(batch_size=6))


def test_metis_takes_a_seed():
    def parts(seed):
        return pyg.ClusterData(
            homogeneous(300, 900), 8, log=False, seed=seed
        ).partition.node_perm.tolist()

    assert parts(1) == parts(1) != parts(2)
    assert parts(None) == parts(None)


def dropped(seed):
    return pyg.dropout_path(homogeneous().edge_index, seed=seed)[1].tolist()


def test_dropout_path_repeats_for_an_integer_but_not_for_a_generator():
    generator = np.random.default_rng(1)
    assert dropped(1) == dropped(1) != dropped(2)
    assert dropped(generator) != dropped(generator)
    torch.manual_seed(1)
    first, second = dropped(None), dropped(None)
    torch.manual_seed(1)
    assert dropped(None) == first != second


def call(name, seed):
    return dropped(seed) if name == "dropout_path" else next_output(CALLED[name](seed))


@pytest.mark.parametrize("name", [*CALLED, "dropout_path"])
@pytest.mark.parametrize("seed", [1, None])
def test_ranks_draw_independently(name, seed, monkeypatch):
    def on(rank):
        monkeypatch.setattr(torch.distributed, "is_initialized", lambda: True)
        monkeypatch.setattr(torch.distributed, "get_rank", lambda: rank)
        monkeypatch.setattr(torch.distributed, "get_world_size", lambda: 2)
        torch.manual_seed(0)
        return call(name, seed)

    assert on(0) == on(0) != on(1)


def test_the_workers_of_another_loader_draw_independently():
    names = [*CALLED, "dropout_path"]
    outputs = DataLoader(
        range(2), None, num_workers=2, collate_fn=lambda _: [call(n, 1) for n in names]
    )
    for first, second in zip(*outputs, strict=True):
        assert first != second


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_pickle_goes_on_as_the_original_and_names_no_private_module(name):
    next_output(example := EXAMPLES[name](seed=1))
    stored = pickle.dumps(example)
    texts = {text for _, text, _ in pickletools.genops(stored) if isinstance(text, str)}
    assert {text for text in texts if "nx_csaw" in text} == {"nx_csaw.pyg"}
    assert next_output(pickle.loads(stored)) == next_output(example)


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_pickle_from_a_newer_release_is_refused(name):
    example = EXAMPLES[name](seed=1)
    with pytest.raises(pickle.UnpicklingError, match="newer nx-csaw"):
        example.__setstate__(example.__getstate__() | {"_version": 10**6})


@pytest.mark.parametrize("path", FIXTURES, ids=lambda path: f"{path.parts[-3]}/{path.stem}")
def test_a_stored_pickle_gives_what_it_gave_when_it_was_written(path):
    expected = json.loads(path.with_name("contents.json").read_text())
    assert expected.keys() <= EXAMPLES.keys()
    assert next_output(pickle.loads(path.read_bytes())) == expected[path.stem]
