"""Pickles an object as the call `nx_csaw._unpickle(kind, version, fields)`.

The fields are plain data, or other objects of this table. docs/store-format.md lists them. To
change them, raise VERSION, turn the older fields into the new in `restore`, and add fixtures.

Everything is an argument of that call, so in a cycle of references an object is made while the
user's dicts and lists are still being filled. A reader may keep those, but must not look inside.
"""

import pickle
from collections.abc import Callable
from typing import Any, NamedTuple, SupportsIndex

from nx_csaw._algorithms.sampler import Sampler
from nx_csaw._algorithms.stream import Corpus, Stream
from nx_csaw._bias.language import DROP, Vertex
from nx_csaw._estimate.result import Estimate, Summary
from nx_csaw._graph.data import GraphData
from nx_csaw._graph.graph import Graph
from nx_csaw._jobs.job import Stats
from nx_csaw._learn.batches import NeighborBatches
from nx_csaw._learn.embedding import Embedding
from nx_csaw._learn.saint import SaintBatches
from nx_csaw._learn.split import EdgeSplit
from nx_csaw._null.null_test import NullTest
from nx_csaw._report.compare import Comparison, Ranking
from nx_csaw._results.minibatch import Minibatch
from nx_csaw._results.sample import Sample
from nx_csaw._results.walks import Walks

from . import answers, graphs, results, samplers, splits
from .plain import Fields

VERSION = 1
_HOOKS = ("__reduce__", "__getstate__", "__setstate__")


class Form(NamedTuple):
    cls: type
    write: Callable[[Any], Fields]
    read: Callable[..., Fields]  # from the fields, as keywords, to the object's attributes
    attributes: str  # that the fields stand for. Any others are the user's


_RESULT, _BATCHES = "_job _output _stats _threads _settings", "_count _key _epoch _chosen"
FORMS = {
    "Contents": Form(
        GraphData,
        graphs.write_contents,
        graphs.read_contents,
        "csr directed edge_count labels edge_data node_data origin _cache _successor",
    ),
    "Graph": Form(Graph, graphs.write_graph, graphs.read_graph, "_data"),
    "Walks": Form(Walks, results.write_walks, results.read_walks, f"{_RESULT} _recorded"),
    # A sample of release 0.1.0 may bring a cache, `_rows`.
    "Sample": Form(Sample, results.write_sample, results.read_sample, f"{_RESULT} _rows"),
    "Stats": Form(Stats, results.write_stats, results.read_stats, " ".join(results.STATS)),
    "Minibatch": Form(
        Minibatch,
        results.write_minibatch,
        results.read_minibatch,
        " ".join([*results.MINIBATCH, "_graph_size", "_is_shuffled"]),
    ),
    "Comparison": Form(
        Comparison,
        results.write_comparison,
        results.read_comparison,
        "names graph sample distances hops _gaps",  # the last is a cache of release 0.1.0
    ),
    "Ranking": Form(
        Ranking, results.write_ranking, results.read_ranking, "measures scores _reports"
    ),
    "Embedding": Form(
        Embedding, results.write_embedding, results.read_embedding, "vectors loss _nodes _labels"
    ),
    "EdgeSplit": Form(
        EdgeSplit, splits.write_split, splits.read_split, " ".join(splits.ATTRIBUTES)
    ),
    "Estimate": Form(
        Estimate, answers.write_estimate, answers.read_estimate, " ".join(answers.ESTIMATE)
    ),
    "Summary": Form(Summary, answers.write_summary, answers.read_summary, "_rows nodes edges"),
    "NullTest": Form(
        NullTest, answers.write_null_test, answers.read_null_test, "observed values name"
    ),
    "DROP": Form(Vertex, samplers.write_drop, lambda: vars(DROP), "_node"),
    "Sampler": Form(
        Sampler, samplers.write_sampler, samplers.read_sampler, "_rules _avoids_revisits _hops"
    ),
    "Stream": Form(
        Stream, samplers.write_stream, samplers.read_stream, "_request _settings _size _frame_size"
    ),
    "Corpus": Form(Corpus, samplers.write_corpus, samplers.read_corpus, "_batches _count"),
    "NeighborBatches": Form(
        NeighborBatches,
        samplers.write_neighbor_batches,
        samplers.read_neighbor_batches,
        f"{_BATCHES} _job _starts _size _shuffle _order _offsets _disjoint _negatives _sampler",
    ),
    "SaintBatches": Form(
        SaintBatches,
        samplers.write_saint_batches,
        samplers.read_saint_batches,
        f"{_BATCHES} _graph _law",
    ),
}
_KINDS = {form.cls: kind for kind, form in FORMS.items()}


def reduce(value: Any, protocol: SupportsIndex, unpickle: Callable[..., Any]) -> Any:
    cls = type(value)
    kind = next(_KINDS[base] for base in cls.__mro__ if base in _KINDS)
    form = FORMS[kind]
    subclass = () if cls is form.cls else (cls,)
    if subclass and any(getattr(cls, hook, 0) is not getattr(form.cls, hook, 0) for hook in _HOOKS):
        return object.__reduce_ex__(value, protocol)  # it sees to its own state
    ours, state = form.attributes.split(), value.__getstate__()
    extras = {name: held for name, held in vars(value).items() if name not in ours} or None
    state = (extras, state[1]) if isinstance(state, tuple) else extras  # with `__slots__`, a pair
    return unpickle, (kind, VERSION, form.write(value), *subclass), state


def restore(kind: str, version: int, *arguments: Any) -> Any:
    if version > VERSION or kind not in FORMS:
        raise pickle.UnpicklingError(
            f"this pickle holds a {kind!r} of version {version}, from a newer nx-csaw than the "
            f"one that is installed, which reads up to version {VERSION}. Upgrade nx-csaw"
        )
    form, (fields, *subclass) = FORMS[kind], arguments
    value: Any = object.__new__(subclass[0] if subclass else form.cls)
    vars(value).update(form.read(**fields))
    return value
