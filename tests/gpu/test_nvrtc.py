"""NVIDIA's compiler makes machine code of every module that the engine launches.

Each kernel is compiled for all architectures. Its other specialisations take them in turn.
"""

import inspect
import itertools
import re

import networkx as nx
import pyarrow as pa
import pytest

import nx_csaw as csaw
from nx_csaw_kernels import arguments
from nx_csaw_kernels.layout import View
from tests.emulator import Gpu, install
from tests.gpu import counts, faults, nvrtc
from tests.support import parity

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(nvrtc.find_library() is None, reason="needs the wheel nvidia-cuda-nvrtc"),
]

KERNELS = {name: kernel for name, kernel in arguments.KERNELS.items() if not kernel.cpu_only}
PARTITIONED = [
    "weighted node2vec",
    "weighted neighbour",
    "frontier",
    "triangle walk",
    "weighted layer",
]


@pytest.fixture(scope="module")
def compiled():
    """`(architecture, result)` for every module of every sampler."""
    sources = set()
    with install(Gpu()) as gpu, faults.sources(lambda _, text: sources.add(text) or text):
        for name, entry in parity.SAMPLERS.items():
            request = entry(parity.les_miserables(), range(4))
            parity.sampled(request, "cuda")
            if name in PARTITIONED:
                parity.sampled(request, "cuda", partitions=4)
            if name in ("weighted walk", "node2vec", "forest fire"):
                parity.sampled(request, "cuda", selection="its")
        with nx.config.backends.csaw(device="cuda"):
            csaw.random_node_sample(parity.les_miserables(), 9, seed=1)
            csaw.random_node_sample(nx.path_graph(5000), 9, bias="degree", seed=1)
            outgrowing_its_table = csaw.snowball_sample(
                parity.hubs(), [5] * 9, depth=1, batch_size=1
            )
            outgrowing_its_table.relabel()
            outgrowing_its_table._frame_edges()  # the columns of `to_cudf`
            for method in ("forest_fire", "node2vec", "frontier"):
                csaw.sample_nodes(parity.les_miserables(), 9, method=method, seed=1)
            csaw.personalized_pagerank(parity.directed(), {0: 1, 1: 2}, walks=10, seed=1)
            csaw.similar_nodes(parity.les_miserables(), [0], walks=10, seed=1)
            csaw.similar_nodes(
                parity.les_miserables(), [0], walks=10, exclude_neighbors=True, seed=1
            )
            csaw.recommend(
                pa.table({"u": [0, 1, 1], "i": [0, 0, 1]}), user="u", item="i", walks=9, seed=1
            )
    assert {launch.kernel for launch in gpu.own_launches} == KERNELS.keys()
    jobs, turns, kinds = [], itertools.cycle(nvrtc.ARCHITECTURES), set()
    for source in sorted(sources, key=lambda text: (-len(text), text)):
        kind = tuple(re.findall(r"^KERNEL\((\w+)", source, re.MULTILINE))
        jobs += [(source, a) for a in ([next(turns)] if kind in kinds else nvrtc.ARCHITECTURES)]
        kinds.add(kind)
    return [(job[1], result) for job, result in zip(jobs, nvrtc.compile_all(jobs), strict=True)]


def test_every_module_compiles_without_a_warning(compiled):
    assert {architecture for architecture, _ in compiled} == {"sm_75", "sm_80", "sm_90", "sm_120"}
    for _, result in compiled:
        assert result["status"] == 0, result["log"]
        assert "warning" not in result["log"]


def test_parameters_are_the_structs_that_a_launch_passes(compiled):
    seen = set()
    for _, result in compiled:
        for name, parameters in re.findall(r"\.entry (\w+)\((.*?)\)", result["ptx"], re.DOTALL):
            sizes = [int(size) for size in re.findall(r"\.align 8 \.b8 \w+\[(\d+)\]", parameters)]
            assert sizes == [8 * View.words, 8 * KERNELS[name].arguments.words]
            assert parameters.count(".param") == 2
            seen.add(name)
    assert seen == KERNELS.keys()


def test_no_multiply_and_add_can_be_fused(compiled):
    """PTX without a rounding mode would let the assembler fuse them."""
    for _, result in compiled:
        assert not re.search(r"\b(fma\.\w+|mad\.\w+|add|sub|mul)\.f64", result["ptx"])
    assert any("mul.rn.f64" in result["ptx"] for _, result in compiled)


def test_no_kernel_spills(compiled):
    usages = [(a, *pair) for a, result in compiled for pair in nvrtc.usage(result).items()]
    assert {name for _, name, _ in usages} == KERNELS.keys()
    assert [(architecture, name) for architecture, name, used in usages if used.spilled] == []


def test_shared_memory_never_limits_the_warps_of_a_t4(compiled):
    most = max(used.shared for _, result in compiled for used in nvrtc.usage(result).values())
    assert most > 0
    assert counts.resident_warps("T4", 32, most) == 32


def test_these_are_the_options_that_cupy_adds(xp):
    source = inspect.getsource(xp.cuda.compiler)
    assert all(f"options += ('{option}',)" in source for option in nvrtc.ADDED_BY_CUPY)
