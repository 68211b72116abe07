"""The forms of results. They hold what was drawn, on the host, and not how to draw it again."""

import functools
from collections.abc import Hashable
from typing import Any

import numpy as np

from nx_csaw._bias import tree
from nx_csaw._bias.tree import Rules
from nx_csaw._graph import arrays
from nx_csaw._graph.arrays import Array, to_host
from nx_csaw._graph.data import GraphData
from nx_csaw._jobs.job import Stats
from nx_csaw._jobs.sample import SampleJob
from nx_csaw._jobs.sample_arrays import Picks, SampleArrays
from nx_csaw._jobs.walk import WalkArrays, WalkJob
from nx_csaw._learn.embedding import Embedding
from nx_csaw._report.compare import Comparison, Ranking
from nx_csaw._results.minibatch import Minibatch
from nx_csaw._results.result import Result
from nx_csaw._results.sample import Sample
from nx_csaw._results.walks import Walks
from nx_csaw_kernels.layout import NONE

from .plain import Fields, narrowed

STATS = ("device", "method", "seconds", "counters")
MINIBATCH = (
    *("edge_index", "n_id", "labels", "e_id", "batch_size"),
    *("num_sampled_nodes", "num_sampled_edges", "input_id", "batch", "node_norm", "edge_norm"),
    "negative_index",
)
_PLACES_AT_ONCE = 2**22  # of walks


def _write_result(result: Result) -> Fields:
    return {
        "graph": result._graph,
        "first": result._job.first,
        "weight": result._job.rules.weight,
        "stats": result.stats,
        "threads": result._threads,
    }


def write_walks(walks: Walks) -> Fields:
    """One number for each place: the arc that led there, or else the number of arcs plus the node.

    The padding counts as one node more than the graph has. An arc tells parallel edges apart, and
    an edge from a jump that ends at the same node, in no more room than the node would take.
    """
    arcs, padding = walks._graph.csr.arc_count, len(walks._graph)
    with arrays.located(walks._home):
        shown = walks._output.to_host()
        places, edited = np.empty(shown.nodes.shape, np.min_scalar_type(arcs + padding)), False
        for low, high in arrays.spans(len(places), max(_PLACES_AT_ONCE // places.shape[1], 1)):
            # Not on a cluster: Dask pickles in the very thread that would wait for it.
            drawn = walks._replay(low, high, here=True).to_host()
            assert drawn.arcs is not None
            part = np.where(drawn.nodes == NONE, padding, drawn.nodes).astype(np.int64) + arcs
            np.copyto(part[:, 1:], drawn.arcs, where=drawn.arcs != NONE)
            places[low:high] = part
            pairs = zip(shown.sampled, drawn.sampled, strict=True)
            edited = edited or not all(np.array_equal(now[low:high], was) for now, was in pairs)
    edits = (shown.nodes, shown.lengths) if edited else None
    return _write_result(walks) | {"places": places, "edited": edits}


def _nodes_at(graph: GraphData, places: Array) -> tuple[Array, Array]:
    """Nodes and lengths, in pieces that stay in the cache."""
    csr, flat, padding = graph.csr, places.ravel(), graph.csr.arc_count + len(graph)
    nodes = np.empty(len(flat), np.int32)
    for low, piece in arrays.passes(flat):
        found, others = nodes[low : low + len(piece)], np.flatnonzero(piece >= csr.arc_count)
        if csr.arc_count:
            found[:] = to_host(arrays.gather(csr.targets, np.minimum(piece, csr.arc_count - 1)))
        codes = piece[others].astype(np.int64)
        found[others] = np.where(codes == padding, NONE, codes - csr.arc_count)
    return nodes.reshape(places.shape), (places[:, 1:] != padding).sum(axis=1, dtype=np.int64)


def _recorded(graph: GraphData, places: Array, low: int, high: int) -> WalkArrays:
    arcs = places[low:high, 1:].astype(np.int64)
    arcs[arcs >= graph.csr.arc_count] = NONE
    return WalkArrays(*_nodes_at(graph, places[low:high]), arcs)


def read_walks(
    graph: GraphData,
    first: int,
    weight: Hashable,
    stats: Stats,
    threads: int | None,
    places: Array,
    edited: tuple[Array, Array] | None,
) -> Fields:
    job = WalkJob(  # which describes the walks, and is never run
        graph=graph,
        rules=Rules(weight=weight),
        key=0,
        count=len(places),
        first=first,
        starts=None,
        repeats=1,
        length=places.shape[1] - 1,
    )
    output = WalkArrays(*(edited or _nodes_at(graph, places)), None)
    return {
        "_job": job,
        "_output": output,
        "_stats": stats,
        "_threads": threads,
        "_recorded": functools.partial(_recorded, graph, places),
    }


def write_sample(sample: Sample) -> Fields:
    with arrays.located(sample._home):
        output = sample._output
        picks, sizes = output.picks.to_host(), np.diff(to_host(output.bounds))
        counts = np.diff(picks.slots)
        pickers = np.flatnonzero(counts)
        columns = {
            "starts": output.starts,
            "sizes": sizes,
            "instance": picks.instance[pickers],
            "hop": picks.depth[pickers],
            "src": picks.vertex[pickers],
            "picks": counts[pickers],
            "dst": picks.dst,
            "arcs": picks.arcs,
        }
        return _write_result(sample) | {
            "depth": getattr(sample._job, "depth", None),
            "inward": sample._inward,
            "jumps": sample._job.rules.update.op != "dst",
            **{name: narrowed(column) for name, column in columns.items()},
        }


def read_sample(**fields: Any) -> Fields:
    starts, instance, hop, src, dst = (
        fields[name].astype(np.int32) for name in ("starts", "instance", "hop", "src", "dst")
    )
    bounds, slots = arrays.running_total(fields["sizes"]), arrays.running_total(fields["picks"])
    picks = Picks(src, instance, hop, slots, dst, fields["arcs"].astype(np.int64))
    job = SampleJob(  # which describes the sample, and is never run
        graph=fields["graph"],
        rules=Rules(weight=fields["weight"], update=tree.START if fields["jumps"] else tree.DST),
        key=0,
        count=len(bounds) - 1,
        first=fields["first"],
        starts=starts,
        batch=1,
        depth=fields["depth"],
        inward=fields["inward"],
    )
    output = SampleArrays(starts, bounds, picks)
    return {
        "_job": job,
        "_output": output,
        "_stats": fields["stats"],
        "_threads": fields["threads"],
    }


def write_stats(stats: Stats) -> Fields:
    return {"values": tuple(getattr(stats, name) for name in STATS)}


def read_stats(values: tuple[Any, ...]) -> Fields:
    return dict(zip(STATS, values, strict=True))


def write_minibatch(batch: Minibatch) -> Fields:
    """The arrays go as they are, since a loader's workers send every batch this way."""
    fields = {name: value for name in MINIBATCH if (value := getattr(batch, name)) is not None}
    if batch._is_shuffled:
        fields["shuffled"] = True
    return fields | {"graph_size": batch._graph_size}


def read_minibatch(graph_size: tuple[int, int], shuffled: bool = False, **fields: Any) -> Fields:
    return dict.fromkeys(MINIBATCH) | fields | {"_graph_size": graph_size, "_is_shuffled": shuffled}


def write_comparison(report: Comparison) -> Fields:
    return {name: getattr(report, name) for name in ("names", "graph", "sample", "hops")}


def read_comparison(names: Any, graph: Fields, sample: Fields, hops: Any = None) -> Fields:
    return vars(Comparison(graph, sample, names, hops))


def write_ranking(ranking: Ranking) -> Fields:
    return {"reports": dict(ranking)}


def read_ranking(reports: dict[Any, Comparison]) -> Fields:
    return vars(Ranking(reports))


def write_embedding(embedding: Embedding) -> Fields:
    return {"vectors": embedding.vectors, "nodes": embedding._nodes, "loss": embedding.loss}


def read_embedding(vectors: Array, nodes: list[Any], loss: Array = ()) -> Fields:
    return vars(Embedding(vectors, nodes, loss))
