"""The forms of what draws after it is loaded: samplers, streams and sources of minibatches."""

import dataclasses
from typing import Any

import numpy as np

from nx_csaw._algorithms.request import Request
from nx_csaw._algorithms.sampler import Sampler
from nx_csaw._algorithms.stream import Corpus, Stream
from nx_csaw._bias.language import Vertex
from nx_csaw._bias.tree import Node, Rules
from nx_csaw._graph.arrays import Array
from nx_csaw._graph.columns import Column
from nx_csaw._graph.data import GraphData
from nx_csaw._jobs.job import Job
from nx_csaw._jobs.one_pass import EdgeJob, NodeJob
from nx_csaw._jobs.sample import SampleJob
from nx_csaw._jobs.walk import WalkJob
from nx_csaw._learn.batches import NeighborBatches
from nx_csaw._learn.epochs import Batches, _SharedCount
from nx_csaw._learn.saint import SaintBatches, _Independent, _Rooted
from nx_csaw._residency.prepared import Inputs
from nx_csaw._results.sample import Sample
from nx_csaw._results.walks import Walks
from nx_csaw._settings import Settings

from .plain import Fields, narrowed

_EVERY_JOB = ("graph", "key", "count", "first")
_JOBS: dict[str, tuple[type[Job[Any]], tuple[str, ...]]] = {
    "walk": (WalkJob, ("starts", "repeats", "length")),
    "traversal": (SampleJob, ("starts", "batch", "depth", "inward", "offsets", "inputs")),
    "nodes": (NodeJob, ("size",)),
    "edges": (EdgeJob, ("size",)),
}


def _fields(record: Any) -> Fields:
    return {field.name: getattr(record, field.name) for field in dataclasses.fields(record)}


def _write_rules(rules: Rules) -> Fields:
    """Expressions as one list, operands first. An option that a pickle lacks has its default."""
    options = _fields(rules)
    roots = {name: options.pop(name) for name in list(options) if isinstance(options[name], Node)}
    nodes = dict.fromkeys(node for root in roots.values() for node in root.descendants())
    places = {node: place for place, node in enumerate(nodes)}

    def row(node: Node) -> tuple[Any, ...]:
        value = node.value[:4] if isinstance(node.value, Column) else node.value
        return node.op, node.kind, value, *(places[arg] for arg in node.args)

    functions = {name: places[root] for name, root in roots.items()}
    return {"nodes": list(map(row, nodes)), "functions": functions, **options}


def _read_rules(nodes: list[tuple[Any, ...]], functions: dict[str, int], **options: Any) -> Rules:
    made: list[Node] = []
    for op, kind, value, *args in nodes:
        value = Column(*value) if isinstance(value, tuple) else value
        made.append(Node(op, kind, tuple(made[arg] for arg in args), value))
    options.update({name: made[place] for name, place in functions.items()})
    return Rules(**options)


def _write_job(job: Job[Any]) -> Fields:
    (kind,) = (kind for kind, (cls, _) in _JOBS.items() if type(job) is cls)
    fields = {name: getattr(job, name) for name in (*_EVERY_JOB, *_JOBS[kind][1])}
    if kind == "traversal":
        inputs = fields["inputs"]
        fields["inputs"] = (inputs.excluded, *inputs.times) if inputs else ()
    return {"kind": kind, "rules": _write_rules(job.rules), **fields}


def _read_job(kind: str, rules: Fields, **fields: Any) -> Job[Any]:
    if tables := fields.pop("inputs", ()):
        fields["inputs"] = Inputs(tables[0], tuple(tables[1:]))
    return _JOBS[kind][0](rules=_read_rules(**rules), **fields)


def _write_settings(settings: Settings) -> Fields:
    return _fields(settings) | {"client": None}  # a client belongs to one process


def write_drop(vertex: Vertex) -> Fields:
    if vertex._node.op != "none":
        raise TypeError("a traced vertex cannot be pickled; pickle its Sampler")
    return {}


def write_sampler(sampler: Sampler) -> Fields:
    rules = _write_rules(sampler._rules)
    return {"rules": rules, "avoids_revisits": sampler._avoids_revisits, "hops": sampler._hops}


def read_sampler(rules: Fields, avoids_revisits: bool, hops: int | None) -> Fields:
    return {"_rules": _read_rules(**rules), "_avoids_revisits": avoids_revisits, "_hops": hops}


def write_stream(stream: Stream[Any]) -> Fields:
    return {
        "job": _write_job(stream._request.job),
        "settings": _write_settings(stream._settings),
        "size": stream._size,
        "frame_size": stream._frame_size,
    }


def read_stream(job: Fields, settings: Fields, size: int, frame_size: int) -> Fields:
    result: Any = Walks if job["kind"] == "walk" else Sample
    return {
        "_request": Request(_read_job(**job), result),
        "_settings": Settings(**settings),
        "_size": size,
        "_frame_size": frame_size,
    }


def write_corpus(corpus: Corpus) -> Fields:
    return {"stream": corpus._batches, "count": len(corpus)}


def read_corpus(stream: Stream[Any], count: int) -> Fields:
    return {"_batches": stream, "_count": count}


def _write_batches(batches: Batches) -> Fields:
    return {
        "count": batches._count,
        "key": batches._key,
        "epoch": batches._epoch.sent(),
        "settings": _write_settings(batches._chosen),
    }


def _read_batches(count: int, key: int, epoch: Any, settings: Fields) -> Fields:
    chosen = Settings(**settings)
    return {"_count": count, "_key": key, "_epoch": _SharedCount(epoch), "_chosen": chosen}


def write_neighbor_batches(batches: NeighborBatches) -> Fields:
    return _write_batches(batches) | {
        "job": _write_job(batches._job),
        "starts": narrowed(batches._starts),
        "size": batches._size,
        "shuffle": batches._shuffle,
        "offsets": batches._offsets,
        "apart": batches._disjoint,
        "negatives": batches._negatives,
    }


def read_neighbor_batches(
    job: Fields,
    starts: Array,
    size: int,
    shuffle: bool,
    offsets: Array | None = None,
    apart: bool = False,
    negatives: int = 0,
    **fields: Any,
) -> Fields:
    return _read_batches(**fields) | {
        "_job": _read_job(**job),
        "_starts": starts.astype(np.int32),
        "_size": size,
        "_shuffle": shuffle,
        "_offsets": offsets,
        "_disjoint": apart,
        "_negatives": negatives,
        "_order": (-1, np.empty(0, np.int64)),
    }


def write_saint_batches(batches: SaintBatches) -> Fields:
    law, fields = batches._law, _write_batches(batches) | {"graph": batches._graph}
    if isinstance(law, _Independent):
        return fields | {"method": "node" if law._ends is None else "edge", "size": law._size}
    assert isinstance(law, _Rooted)
    return fields | {
        "method": "frontier" if law._frontier else "walk",
        "size": law._roots,
        "steps": law._steps,
        "trials": (law._trials, narrowed(law._node_counts), narrowed(law._arc_counts)),
    }


def read_saint_batches(
    graph: GraphData, method: str, size: int, steps: int = 0, trials: Any = None, **fields: Any
) -> Fields:
    law: _Independent | _Rooted
    if trials is None:
        law = _Independent(graph, size, of_edges=method == "edge")
    else:
        law = _Rooted(graph, size, steps, frontier=method == "frontier")
        law._trials, law._node_counts[:], law._arc_counts[:] = trials
    return _read_batches(**fields) | {"_graph": graph, "_law": law}
