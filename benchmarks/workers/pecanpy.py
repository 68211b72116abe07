"""PecanPy's compiled walk, in its best mode. `simulate_walks` adds a slow mapping to strings."""

import functools
from typing import Any

import numpy as np
from numba_progress import ProgressBar
from pecanpy import pecanpy

from benchmarks.timing import timed

from . import SHOWN, dataset, threads

_MOST_PRECOMPUTED = 10**8  # second-order probabilities, of 8 bytes each


@functools.lru_cache(maxsize=1)
def _walker(path: str, weighted: bool, p: float, q: float) -> tuple[Any, Any, Any]:
    data = dataset(path)
    if p == q == 1:
        kind = pecanpy.PreCompFirstOrder if weighted else pecanpy.FirstOrderUnweighted
    else:
        fits = (data.degrees**2).sum() <= _MOST_PRECOMPUTED
        kind = pecanpy.PreComp if fits else pecanpy.SparseOTF
    graph = kind(p=float(p), q=float(q), workers=threads())
    graph.indptr, graph.indices = data.offsets.astype(np.uint32), data.targets.view(np.uint32)
    graph.data = data.weights.astype(np.float32) if weighted else np.ones(data.arcs, np.float32)
    graph.preprocess_transition_probs()
    return graph, graph.get_has_nbrs(), graph.get_move_forward()


def walks(
    path: str, mode: str, count: int, length: int, weight: str | None, p: float, q: float
) -> tuple[float, Any]:
    graph, has_neighbours, step = _walker(path, weight is not None, p, q)
    starts = dataset(path).starts(count).astype(np.uint32)
    with ProgressBar(total=count, disable=True) as bar:
        seconds, nodes = timed(
            lambda: graph._random_walks(count, length, None, starts, has_neighbours, step, bar)
        )
    return seconds, nodes[:SHOWN, :-1].tolist()
