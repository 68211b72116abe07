"""Opens the pickles of release 0.1.0, which name private classes by the modules of that time.

Those modules are made up on demand, when an import finds no real one. A class that they give in
place of the present one takes the old state, and then turns into the present class.
"""

import importlib
import sys
from collections.abc import Sequence
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from nx_csaw._algorithms import neighbors, traversals
from nx_csaw._graph import attributes, graph, labels
from nx_csaw._graph.arrays import Array, to_host
from nx_csaw._graph.data import GraphData, Origin
from nx_csaw._jobs.job import Job
from nx_csaw._jobs.sample_arrays import Edges, Picks, SampleArrays, one_instance

# Each module that is gone, and the one that has its classes and functions now.
_MOVED = {
    "nx_csaw._engine": "nx_csaw._jobs",
    "nx_csaw._engine.job": "nx_csaw._jobs.job",
    "nx_csaw._engine.one_pass_jobs": "nx_csaw._jobs.one_pass",
    "nx_csaw._engine.sample_jobs": "nx_csaw._jobs.sample",
    "nx_csaw._engine.settings": "nx_csaw._settings",
    "nx_csaw._engine.traversal": "nx_csaw._jobs.sample_arrays",
    "nx_csaw._engine.walk_job": "nx_csaw._jobs.walk",
    "nx_csaw._graph.coerce": "nx_csaw._as_graph",
    "nx_csaw._graph.from_cugraph": "nx_csaw._convert.from_cugraph",
    "nx_csaw._graph.from_frames": "nx_csaw._convert.from_frames",
    "nx_csaw._graph.from_matrices": "nx_csaw._convert.from_matrices",
    "nx_csaw._graph.from_networkx": "nx_csaw._convert.from_networkx",
    "nx_csaw._learn.minibatch": "nx_csaw._results.minibatch",
}


class _Block(NamedTuple):
    """The picks of one hop, with NONE in the slots that stayed empty."""

    instance: Array
    hop: Array
    src: Array
    slots: Array | None  # None for one pick each
    dst: Array
    arcs: Array

    def picks(self) -> Picks:
        picks = Picks.of_edges(Edges(self.instance, self.hop, self.src, self.dst, self.arcs))
        return (picks if self.slots is None else picks._replace(slots=self.slots)).to_host()


class _Blocks(SampleArrays):
    def __setstate__(self, state: dict[str, Any]) -> None:
        starts, bounds = to_host(state["starts"]), to_host(state["bounds"])
        parts = [block.picks() for block in state["blocks"]] or [one_instance(np, starts).picks]
        picks = Picks.concatenate(parts, [0] * len(parts))
        vars(self).update(starts=starts, bounds=bounds, picks=picks.kept(picks.dst >= 0))
        self.__class__ = SampleArrays  # type: ignore[assignment]


class _Parts(GraphData):
    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(vars(GraphData(**state)))
        self.__class__ = GraphData  # type: ignore[assignment]


def _with_public_graph(job: type) -> type:
    def set_state(self: Any, state: dict[str, Any]) -> None:
        vars(self).update(state, graph=state["graph"]._data)
        self.__class__ = job

    return type(job.__name__, (job,), {"__setstate__": set_state})


class _Finder(MetaPathFinder, Loader):
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        return ModuleSpec(name, self, is_package=True) if name in _MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        for name, found in vars(importlib.import_module(_MOVED[module.__name__])).items():
            if callable(found):
                is_job = isinstance(found, type) and issubclass(found, Job)
                vars(module)[name] = _with_public_graph(found) if is_job else found
        vars(module).update(Block=_Block, Edges=Edges, SampleArrays=_Blocks)


def install() -> None:
    sys.meta_path.append(_Finder())
    # What is gone from the modules that remain.
    vars(graph).update(Parts=_Parts, Origin=Origin)
    vars(labels).update(_series_labels=labels.SeriesLabels.of_native)
    vars(attributes).update(_column_attributes=attributes.ColumnAttributes.of_natives)
    vars(traversals).update(neighbor_sample=neighbors.neighbor_sample)
