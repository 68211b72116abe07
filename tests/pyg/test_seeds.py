"""One seed, one run of batches: for any workers, device or partitions, and through a pickle."""

import pickle
import pickletools

import pytest

from tests.pyg.graphs import RATES, heterogeneous, homogeneous, plain, torch

pyg = pytest.importorskip("nx_csaw.pyg", exc_type=ImportError)


def nodes(**options):
    seeds = torch.arange(40) % 25
    return pyg.NeighborLoader(homogeneous(), [3, 2], seeds, batch_size=16, shuffle=True, **options)


def links(**options):
    times = {"edge_label_time": torch.arange(50) % 10, "time_attr": "edge_time"}
    more = {"neg_sampling_ratio": 1, "exclude_targets": True, "batch_size": 16, "shuffle": True}
    return pyg.LinkNeighborLoader(heterogeneous(), [2, 2], RATES, **times, **more, **options)


both = pytest.mark.parametrize("make", [nodes, links])


def passes(loader, count=2):
    return [[plain(batch) for batch in loader] for _ in range(count)]


@both
def test_each_pass_is_new_and_a_seed_repeats_them(make):
    state = torch.get_rng_state()
    first, second = passes(make(seed=1))
    assert torch.equal(torch.get_rng_state(), state)
    assert first != second
    assert passes(make(seed=1)) == [first, second] != passes(make(seed=2))
    (resumed := make(seed=1)).set_epoch(1)
    assert passes(resumed, 1) == [second]


@both
def test_without_a_seed_pytorchs_decides(make):
    loader, runs = make(), []
    for seed in (1, 1, 2):
        torch.manual_seed(seed)
        runs.append(passes(loader))
    assert runs[0] == runs[1] != runs[2]
    assert runs[0][0] != runs[0][1]


def test_equal_batches_of_one_pass_are_drawn_apart():
    loader = pyg.NeighborLoader(homogeneous(), [2, 2], batch_sampler=[[0, 1]] * 2, seed=1)
    first, second = passes(loader, 1)[0]
    assert first != second


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize(
    ("make", "workers"),
    [
        (nodes, {"num_workers": 2}),
        (links, {"num_workers": 2, "persistent_workers": True}),
        (links, {"num_workers": 1, "filter_per_worker": False}),
        (links, {"num_workers": 1, "persistent_workers": True, "multiprocessing_context": "spawn"}),
    ],
)
def test_any_workers(make, workers):
    assert passes(make(seed=1, **workers)) == passes(make(seed=1))


@pytest.mark.slow
@both
def test_a_gpu_and_partitions(make, cuda, config):
    expected = passes(make(seed=1), 1)
    for changes in ({"device": cuda}, {"partitions": 3}):
        with config(**changes):
            assert passes(make(seed=1), 1) == expected


@pytest.mark.slow
@pytest.mark.parametrize("options", [{}, {"time_attr": "time"}, {"replace": True}])
def test_a_gpu_sorts_a_batch_by_type_across_many_tiles(options, cuda, config, monkeypatch):
    def batches():
        sampling = {"input_nodes": "user", "batch_size": 12, "seed": 1, **options}
        return list(map(plain, pyg.NeighborLoader(heterogeneous(), [4, 3], **sampling)))

    expected, config.device = batches(), cuda
    monkeypatch.setattr("nx_csaw._devices.cuda_engine._TILE", 16)
    assert batches() == expected


@both
def test_a_pickle_goes_on_and_names_only_public_modules(make):
    passes(loader := make(seed=1), 1)
    saved = pickle.dumps(loader)
    names = {text for _, text, _ in pickletools.genops(saved) if str(text).startswith("nx_csaw")}
    assert names == {"nx_csaw.pyg"}
    assert passes(pickle.loads(saved), 1) == passes(loader, 1)


@pytest.mark.slow
def test_edges_on_a_gpu_are_sampled_there_and_handed_over_in_place(
    emulator, xp, config, monkeypatch
):
    """This PyTorch has no CUDA, so CuPy's arrays stand for its tensors at both ends."""
    from nx_csaw._convert import from_pyg
    from nx_csaw.pyg import _outputs

    data, seeds = heterogeneous(), {"user": torch.arange(12)}
    expected = pyg.NeighborSampler(data, [3, 2])._sample(seeds, key=1)
    on_host, config.device = from_pyg._array, "auto"
    monkeypatch.setattr(from_pyg, "_array", lambda tensor: xp.asarray(on_host(tensor)))
    monkeypatch.setattr(_outputs, "_tensors", lambda _: lambda array: array)
    sampler = pyg.NeighborSampler(data, [3, 2])
    emulator.forget()
    found = sampler._sample(seeds, key=1)
    assert emulator.downloaded < 800  # states and counts
    for name in ("node", "row", "col", "edge"):
        for kind, array in getattr(found, name).items():
            assert isinstance(array, xp.ndarray)
            assert array.tolist() == getattr(expected, name)[kind].tolist()


@pytest.mark.gpu
@both
def test_on_a_gpu(make):
    if not torch.cuda.is_available():
        pytest.skip("this PyTorch has no CUDA")
    assert all(store.n_id.is_cuda for store in next(iter(make(device="cuda"))).node_stores)
    assert passes(make(seed=1, device="cuda")) == passes(make(seed=1))


def test_a_device(monkeypatch):
    assert passes(nodes(seed=1, device="cpu")) == passes(nodes(seed=1))
    for available, workers, message in [(False, 0, "finds no GPU"), (True, 1, "num_workers=0")]:
        monkeypatch.setattr(torch.cuda, "is_available", lambda: available)  # noqa: B023
        with pytest.raises((RuntimeError, ValueError), match=message):
            nodes(device="cuda", num_workers=workers)


def test_a_seed_also_governs_a_loader_that_is_called():
    first, second = (nodes(seed=1)(list(range(20))).e_id for _ in range(2))
    assert torch.equal(first, second)


def test_a_subclass_gets_a_new_sample_from_each_call_within_a_batch():
    class TwoViews(pyg.NeighborSampler):
        def __init__(self, *args):
            super().__init__(*args)
            self.views = []

        def _sample(self, seed, seed_time=None, **kwargs):
            self.views += [
                pyg.NeighborSampler._sample(self, seed, seed_time, **kwargs) for _ in "ab"
            ]
            return self.views[-1]

    next(iter(nodes(neighbor_sampler=(sampler := TwoViews(homogeneous(), [3, 2])), seed=1)))
    first, second = (view.edge.tolist() for view in sampler.views)
    assert first != second
