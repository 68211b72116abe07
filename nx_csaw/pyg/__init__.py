"""PyTorch Geometric's loaders and samplers, with no need for pyg-lib or torch-sparse.

Change the import, and keep the rest::

    from nx_csaw.pyg import LinkNeighborLoader, NeighborLoader

This module imports PyTorch, which ``import nx_csaw`` does not.
"""

from importlib import import_module as _import_module
from typing import Any as _Any

try:
    import torch_geometric as _  # noqa: F401
except ImportError as _error:
    raise ImportError(
        "nx_csaw.pyg needs PyTorch and PyTorch Geometric. Install nx-csaw with its extra `pyg`"
    ) from _error

from ._cluster import ClusterData, ClusterLoader
from ._hgt import HGTLoader, HGTSampler
from ._loaders import LinkNeighborLoader, NeighborLoader
from ._node2vec import Node2Vec
from ._node2vec import WalkLoader as _WalkLoader
from ._passes import Inputs as _Inputs
from ._passes import Shuffler as _Shuffler
from ._saint import GraphSAINTEdgeSampler, GraphSAINTNodeSampler, GraphSAINTRandomWalkSampler
from ._sampler import NeighborSampler
from ._shadow import ShaDowKHopSampler
from ._transforms import RootedRWSubgraph, dropout_path

__all__ = [
    "ClusterData",
    "ClusterLoader",
    "GraphSAINTEdgeSampler",
    "GraphSAINTNodeSampler",
    "GraphSAINTRandomWalkSampler",
    "HGTLoader",
    "HGTSampler",
    "LinkNeighborLoader",
    "NeighborLoader",
    "NeighborSampler",
    "Node2Vec",
    "RootedRWSubgraph",
    "ShaDowKHopSampler",
    "dropout_path",
]
_NEED_LIGHTNING = ("LightningLinkData", "LightningNodeData")  # so `import *` leaves them out

# The names that pickles hold, so they never move.
_Inputs.__qualname__, _Shuffler.__qualname__ = "_Inputs", "_Shuffler"
_WalkLoader.__qualname__ = "_WalkLoader"
for _name in (*__all__, "_Inputs", "_Shuffler", "_WalkLoader"):
    globals()[_name].__module__ = __name__


def __getattr__(name: str) -> _Any:
    """Import Lightning only when one of its data modules is asked for."""
    if name not in _NEED_LIGHTNING:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    found = getattr(_import_module(f"{__name__}._lightning"), name)
    found.__module__ = __name__
    return found
