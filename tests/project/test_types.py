"""What a type checker, and so an editor, knows of a user's program."""

import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PROGRAM = """
from typing import Any, assert_type
import numpy as np
from numpy.typing import NDArray
import nx_csaw as csaw
from nx_csaw.typing import Edge, Value, Vertex

g = assert_type(csaw.read_graph("edges.csv"), csaw.Graph)
assert_type(g.degree(["a"]), NDArray[np.int64])
walks = assert_type(csaw.node2vec_walks("edges.csv", "a", length=5, q=2), csaw.Walks)
assert_type(walks.nodes, NDArray[np.int32])
assert_type(csaw.stream(csaw.random_walks, g, length=5)[0], csaw.Walks)
sample = assert_type(csaw.neighbor_sample(np.eye(3), [0], fanout=[2]), csaw.Sample)
assert_type(sample.relabel().edge_index, NDArray[np.int64])
assert_type(next(iter(csaw.NeighborBatches(g, fanout=[2], batch_size=8))), csaw.Minibatch)
assert_type(csaw.embed(walks)["a"], NDArray[np.float32])
assert_type(csaw.Embedding.load("v.npz")[["a", "b"]], NDArray[np.float32])
assert_type(csaw.split_edges("edges.csv"), csaw.EdgeSplit)
assert_type(csaw.compare(g, sample), csaw.Comparison)
assert_type(csaw.compare(g, {"one": sample}), csaw.Ranking)

def bias(e: Edge) -> Value:
    return csaw.where(e.prev.has_edge(e.dst), 1, 2 * e["weight"] / csaw.sqrt(e.dst.degree))

own = csaw.Sampler(edge_bias=bias, update=lambda e: assert_type(e.dst, Vertex))
assert_type(own.walk(g, length=5), csaw.Walks)

# Each of these must be an error, or its comment is one.
csaw.random_walks(5, length=5)  # type: ignore[arg-type]
csaw.random_walks(g, lenght=5)  # type: ignore[call-arg]
csaw.Sampler(edge_bias=lambda e: e.dst.dergee)  # type: ignore[attr-defined]
"""


@pytest.mark.slow
def test_graphs_results_and_biases_have_types(tmp_path):
    (tmp_path / "program.py").write_text(PROGRAM)
    command = [sys.executable, "-m", "mypy", "--follow-imports=silent", tmp_path / "program.py"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
