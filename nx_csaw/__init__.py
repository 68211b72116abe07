"""Exact, reproducible graph sampling and random walks, after C-SAW (SC20).

>>> import networkx as nx, nx_csaw as csaw
>>> csaw.node2vec_walks(nx.karate_club_graph(), length=10, p=0.5, q=2, seed=1)
<nx_csaw.Walks: 34 walks of up to 10 steps, 340 steps in all, on cpu>

Settings live in ``nx.config.backends.csaw``. Modules whose names begin with ``_`` are private.
"""

import importlib as _importlib
import typing as _typing

from ._algorithms.constrained import metapath_walks, non_backtracking_walks
from ._algorithms.negatives import negative_sample
from ._algorithms.neighbors import labor_sample, neighbor_sample
from ._algorithms.node2vec import node2vec_walks
from ._algorithms.one_pass import random_edge_sample, random_node_sample
from ._algorithms.pagerank import personalized_pagerank
from ._algorithms.recommend import recommend
from ._algorithms.sampler import Sampler
from ._algorithms.similar import similar_nodes
from ._algorithms.stream import Stream, stream
from ._algorithms.subgraph import sample_nodes, sample_subgraph
from ._algorithms.temporal import temporal_walks
from ._algorithms.traversals import (
    forest_fire_sample,
    frontier_sample,
    layer_sample,
    snowball_sample,
)
from ._algorithms.walks import metropolis_hastings_walks, random_walks
from ._as_graph import as_graph
from ._bias.language import DROP, exp, isin, log, maximum, minimum, sqrt, where
from ._convert.from_frames import from_edgelist
from ._convert.from_matrices import from_csr, from_numpy, from_scipy
from ._convert.from_networkx import from_networkx
from ._convert.from_pyg import from_pyg
from ._graph.graph import Graph
from ._jobs.job import Stats
from ._learn.embed import embed
from ._learn.embedding import Embedding
from ._pickles import unversioned as _unversioned
from ._results.sample import Sample
from ._results.walks import Walks
from ._versioned import Versioned as _Versioned

if _typing.TYPE_CHECKING:
    from . import estimate
    from ._convert.from_cugraph import from_cugraph
    from ._estimate.result import Estimate
    from ._io.convert import convert
    from ._io.read import read_graph
    from ._learn.batches import NeighborBatches
    from ._learn.saint import SaintBatches
    from ._learn.split import EdgeSplit, split_edges
    from ._null.null_test import NullTest, null_test
    from ._null.rewire import rewire
    from ._report.compare import Comparison, Ranking, compare
    from ._report.draw import draw
    from ._results.minibatch import Minibatch
    from ._store.read import load
else:
    # Imported on first use, so that a program that only samples starts sooner.
    _LAZY = {
        "from_cugraph": "._convert.from_cugraph",
        "convert": "._io.convert",
        "read_graph": "._io.read",
        "NeighborBatches": "._learn.batches",
        "Minibatch": "._results.minibatch",
        "SaintBatches": "._learn.saint",
        "EdgeSplit": "._learn.split",
        "split_edges": "._learn.split",
        "Comparison": "._report.compare",
        "Ranking": "._report.compare",
        "compare": "._report.compare",
        "draw": "._report.draw",
        "load": "._store.read",
        "estimate": ".estimate",
        "Estimate": "._estimate.result",
        "rewire": "._null.rewire",
        "null_test": "._null.null_test",
        "NullTest": "._null.null_test",
    }

    def __getattr__(name: str) -> object:
        if name not in _LAZY:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        module = _importlib.import_module(_LAZY[name], __name__)
        return module if name == "estimate" else getattr(module, name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *_LAZY})


def _unpickle(kind: str, version: int, *arguments: object) -> object:
    """The one name of ours that pickles hold, so it never moves."""
    from ._pickles.versioned import restore

    return restore(kind, version, *arguments)


def _reduce(value: object, protocol: _typing.SupportsIndex) -> object:
    from ._pickles.versioned import reduce

    return reduce(value, protocol, _unpickle)


_Versioned._reduce = _reduce
_unversioned.install()

__version__ = "0.2.0"

__all__ = [
    "DROP",
    "Comparison",
    "EdgeSplit",
    "Embedding",
    "Estimate",
    "Graph",
    "Minibatch",
    "NeighborBatches",
    "NullTest",
    "Ranking",
    "SaintBatches",
    "Sample",
    "Sampler",
    "Stats",
    "Stream",
    "Walks",
    "as_graph",
    "compare",
    "convert",
    "draw",
    "embed",
    "estimate",
    "exp",
    "forest_fire_sample",
    "from_csr",
    "from_cugraph",
    "from_edgelist",
    "from_networkx",
    "from_numpy",
    "from_pyg",
    "from_scipy",
    "frontier_sample",
    "isin",
    "labor_sample",
    "layer_sample",
    "load",
    "log",
    "maximum",
    "metapath_walks",
    "metropolis_hastings_walks",
    "minimum",
    "negative_sample",
    "neighbor_sample",
    "node2vec_walks",
    "non_backtracking_walks",
    "null_test",
    "personalized_pagerank",
    "random_edge_sample",
    "random_node_sample",
    "random_walks",
    "read_graph",
    "recommend",
    "rewire",
    "sample_nodes",
    "sample_subgraph",
    "similar_nodes",
    "snowball_sample",
    "split_edges",
    "sqrt",
    "stream",
    "temporal_walks",
    "where",
]
