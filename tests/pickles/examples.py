"""One example of each thing that a user may have pickled, and what must hold of it afterwards.

Only public names are used, so that any release can run this file to write its fixtures:
`python examples.py FOLDER [NAME ...]`.
"""

import contextlib
import datetime
import json
import os
import pickle
import sys
import tempfile
import warnings
from pathlib import Path
from unittest import mock

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa

import nx_csaw as csaw


def network():
    """Parallel edges with their own times and weights, a loop, a sink and labels of mixed types."""
    rng = np.random.default_rng(0)
    labels = [*"abcdef", (1, 2), 7, 8, 9, 10, 11]
    G = nx.MultiDiGraph(name="example")
    G.add_nodes_from((label, {"type": "AP"[i % 2]}) for i, label in enumerate(labels))
    for u, v, time, weight in rng.integers([11, 12, 40, 4], size=(150, 4)).tolist():
        G.add_edge(labels[u], labels[v], time=time, weight=weight)
    return G


def table():
    rng = np.random.default_rng(1)
    src, dst = (rng.random((2, 400)) ** 2 * 60).astype(int)
    columns = {"src": src * 3, "dst": dst * 3, "weight": rng.random(400), "time": src % 7 + dst}
    return csaw.from_edgelist(pd.DataFrame(columns))


def matrix():
    return csaw.from_csr([0, 2, 3, 6], [1, 2, 0, 0, 1, 2], [1.0, 2.0, 3.0, 1.0, 0.0, 5.0])


def sampler():
    return csaw.Sampler(
        edge_bias=lambda e: e["weight"] * ((e.hop == 0) | (e["time"] >= e.prev_edge["time"])),
        update=lambda e: csaw.where(e.random() < 0.2, e.start, e.dst),
    )


def used_network():
    G = network()
    csaw.random_walks(G, length=3, weight="weight", seed=1)
    return G


def dispatched_network():
    G = nx.karate_club_graph()
    nx.ego_graph(G, 0, backend="csaw")
    return G


def neighbors(G, **options):
    return csaw.neighbor_sample(G, list(G)[:4], fanout=[3, 2], seed=1, **options)


def framed(result):
    result.to_pandas()  # whatever that caches is pickled too
    return result


def named(library):
    """String labels, and columns of text, of dates and with a null."""
    columns = {
        "src": list("aabbccde"),
        "dst": list("bbcdaeea"),
        "weight": [1.0, 2.0, None, 0.5, 1.0, 3.0, 1.0, 1.0],
        "kind": list("xyxyxyxy"),
        "time": [datetime.datetime(2020, 1, day) for day in range(1, 9)],
    }
    return csaw.from_edgelist(library(columns))


def stored(graph):
    """A loaded graph remembers its path, which is kept relative here."""
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        graph.save("graph.csaw")
        with mock.patch("os.path.abspath", os.fspath):
            return csaw.load("graph.csaw")


def oddly_attributed():
    G = nx.path_graph(40)
    nx.set_node_attributes(G, {node: {f"rare {node}": node} for node in G})
    return csaw.from_networkx(G)


def from_rapids(package, **members):
    """The least that passes for such a graph, with its arrays on the host."""
    members |= {"is_directed": lambda _: True, "is_multigraph": lambda _: False}
    return csaw.from_cugraph(type("Graph", (), {"__module__": package, **members})())


def cugraph():
    edges = pd.DataFrame({"src": [10, 20, 30], "dst": [20, 30, 10]}, dtype=np.int32)
    return from_rapids(
        "cugraph",
        is_multi_gpu=lambda _: False,
        decompress_to_edgelist=lambda _: edges.assign(weight=np.float32([1, 2, 3])),
        nodes=lambda _: edges["src"],
    )


def nx_cugraph():
    return from_rapids(
        "nx_cugraph",
        __len__=lambda _: 3,
        graph={"name": "example"},
        id_to_key=["a", (1, 2), 7],
        src_indices=np.int32([0, 1, 2]),
        dst_indices=np.int32([1, 2, 0]),
        edge_values={"weight": np.array([2.0, 0.0, 3.0])},
        edge_masks={"weight": np.array([True, False, True])},
        node_values={"colour": np.array(["red", "green", "blue"])},
        node_masks={},
    )


def weighted_walks(G):
    return framed(csaw.random_walks(G, length=3, weight="weight", seed=1))


def edited_since():
    """The walks keep the weights that they were drawn by, and the graph has others."""
    G = nx.cycle_graph(4)
    walks = weighted_walks(G)
    G[0][1]["weight"] = 9
    return [G, walks, weighted_walks(G)]


def with_backend_caches():
    G = nx.krackhardt_kite_graph()
    nx.random_spanning_tree(G, seed=1, backend="csaw")
    with warnings.catch_warnings(action="ignore"):  # that the cache is used
        nx.approximation.average_clustering(G, trials=5, seed=1, backend="csaw")
    return [G, csaw.as_graph(G)]


def well_read():
    """With all that a sampler, a graph and a sample cache."""
    own = sampler()
    sample = own.sample(named(pd.DataFrame), ["a", "b"], depth=2, batch_size=1, seed=1)
    contents(sample)
    return [own, sample]


def typed():
    """A small directed graph whose edges have a type, a time and a weight."""
    src, dst, kind, time, weight = (
        np.random.default_rng(2).integers([12, 12, 2, 20, 3], size=(60, 5)).T
    )
    columns = {"src": src, "dst": dst, "type": np.array(["buys", "views"])[kind]}
    frame = pd.DataFrame(columns | {"time": time, "weight": weight + 0.5})
    return csaw.from_edgelist(frame, directed=True)


STARTS, BY_TYPE = [3, 0, 7, 3, 9, 5], {"buys": [2, 1], "views": [1, 0]}
TIMES = [19, 4, 12, 8, 15, 10]


def around(function=csaw.neighbor_sample, **options):
    return function(typed(), STARTS, seed=1, **options)


def batches(**options):
    """These are pickled in a later epoch than the first, and after a pass."""
    made = csaw.NeighborBatches(typed(), STARTS, shuffle=True, seed=1, **options)
    made.set_epoch(3)
    list(made)
    return made


def by_weight(**options):
    return csaw.Sampler(edge_bias=lambda e: e["weight"], neighbor_size=[2, 2], **options)


def cached_network():
    """The graph holds its conversion, with tables and plans, and a sample shares that."""
    G = nx.cycle_graph("abcde")
    return [G, neighbors(G, weight="weight")]


def by_degree():
    """With over 4,096 nodes, the draws go down a tree of sums of more than one level."""
    degrees = (np.arange(4200) % 50 == 0) * (1 + np.arange(4200) % 3)
    offsets = np.r_[0, degrees.cumsum()]
    graph = csaw.from_csr(offsets, np.arange(offsets[-1]))
    return csaw.stream(csaw.random_node_sample, graph, 30, bias="degree", seed=1)


EXAMPLES = {
    "networkx": used_network,
    "networkx_dispatched": dispatched_network,
    "graph_networkx": lambda: csaw.from_networkx(network()),
    "graph_table": table,
    "graph_matrix": matrix,
    "sampler": sampler,
    "walks_uniform": lambda: csaw.random_walks(network(), length=6, seed=1),
    "walks_weighted": lambda: csaw.random_walks(matrix(), length=6, weight="weight", seed=1),
    "walks_restart": lambda: csaw.random_walks(network(), length=9, restart=0.3, jump=0.2, seed=1),
    "walks_metropolis": lambda: csaw.metropolis_hastings_walks(table(), length=4, seed=1),
    "walks_node2vec": lambda: csaw.node2vec_walks(table(), length=5, p=0.5, q=2, seed=1),
    "walks_large_q": lambda: csaw.node2vec_walks(
        network(), length=6, q=1e3, weight="weight", seed=1
    ),
    "walks_metapath": lambda: csaw.metapath_walks(network(), metapath="APA", length=6, seed=1),
    "walks_temporal": lambda: csaw.temporal_walks(network(), length=6, weight="weight", seed=1),
    "walks_own": lambda: sampler().walk(network(), length=6, seed=1),
    "walks_part": lambda: list(
        csaw.stream(csaw.random_walks, table(), length=3, chunk_size=9, seed=1)
    )[1],
    "sample_neighbors": lambda: neighbors(table()),
    "sample_instances": lambda: framed(neighbors(network(), batch_size=2, weight="weight")),
    "sample_before": lambda: neighbors(network(), batch_size=1, before=9, direction="in"),
    "sample_layers": lambda: csaw.layer_sample(table(), [0, 3], layer_sizes=[4, 4], seed=1),
    "sample_fire": lambda: csaw.forest_fire_sample(table(), [0, 3, 6], batch_size=1, seed=1),
    "sample_frontier": lambda: csaw.frontier_sample(table(), [0, 3, 3], steps=9, seed=1),
    "sample_own": lambda: sampler().sample(network(), ["a", "b", "c"], depth=4, seed=1),
    "sample_nodes": lambda: csaw.random_node_sample(network(), 5, seed=1),
    "sample_edges": lambda: csaw.random_edge_sample(table(), 5, weight="weight", seed=1),
    "minibatch": lambda: neighbors(network(), batch_size=2).relabel(),
    "stats": lambda: neighbors(table()).stats,
    "stream": lambda: csaw.stream(csaw.temporal_walks, network(), length=4, chunk_size=5, seed=1),
    "neighbor_batches": lambda: csaw.NeighborBatches(
        table(), fanout=[2, 2], batch_size=25, shuffle=True, before=20, seed=1
    ),
    "saint_batches": lambda: csaw.SaintBatches(table(), 10, coverage=2, seed=1),
    "saint_edge_batches": lambda: csaw.SaintBatches(table(), 15, method="edge", seed=1),
    "comparison": lambda: csaw.compare(table(), neighbors(table())),
    "ranking": lambda: csaw.compare(matrix(), {"two": [0, 1], "all": matrix()}),
    "embedding": lambda: csaw.embed(network(), dimensions=2, length=3, seed=1),
    "frames_of_strings": lambda: [
        weighted_walks(named(library)) for library in (pd.DataFrame, pl.DataFrame, pa.table)
    ],
    "store_networkx": lambda: weighted_walks(stored(csaw.from_networkx(network()))),
    "store_strings": lambda: neighbors(stored(named(pl.DataFrame)), direction="in"),
    "store_matrix": lambda: stored(matrix()),
    "store_rare_attributes": lambda: stored(oddly_attributed()),
    "cugraph": lambda: weighted_walks(cugraph()),
    "nx_cugraph": lambda: weighted_walks(nx_cugraph()),
    "edited_since": edited_since,
    "backend_caches": with_backend_caches,
    "well_read": well_read,
    "corpus": lambda: csaw.stream(csaw.random_walks, matrix(), length=4, seed=1).walks(),
    "stream_samples": lambda: [
        csaw.stream(csaw.neighbor_sample, matrix(), [0, 2], fanout=[2], batch_size=1, seed=1),
        csaw.stream(csaw.random_node_sample, matrix(), 2, seed=1),
    ],
    "stream_one_pass": lambda: [
        csaw.stream(csaw.random_edge_sample, matrix(), 2, seed=1),
        csaw.stream(csaw.random_edge_sample, matrix(), 2, weight="weight", seed=1),
        csaw.stream(csaw.random_node_sample, matrix(), 2, bias="degree", seed=1),
    ],
    "saint_other_batches": lambda: [
        csaw.SaintBatches(matrix(), 3, method=method, seed=1) for method in ("node", "frontier")
    ],
    "networkx_cached": cached_network,
    "sample_offsets": lambda: around(fanout=[2, 2], offsets=[0, 1, 1, 6]),
    "sample_by_type": lambda: around(fanout=BY_TYPE),
    "sample_exclude": lambda: around(fanout=[2, 2], exclude=range(0, 60, 2)),
    "sample_latest": lambda: around(
        fanout=[2, 2], batch_size=1, after=2, before=TIMES, latest=True
    ),
    "sample_replace": lambda: around(fanout=[3], replace=True, bias="degree"),
    "sample_labor": lambda: around(csaw.labor_sample, fanout=[2, 2]),
    "sample_snowball": lambda: csaw.snowball_sample(typed(), STARTS, depth=1),
    "sample_revisit": lambda: around(by_weight(revisit=True).sample),
    "walks_non_backtracking": lambda: csaw.non_backtracking_walks(typed(), length=4, seed=1),
    "minibatch_negatives": lambda: batches(fanout=[2, 2], batch_size=4, negatives=2)[0],
    "batches_offsets": lambda: batches(fanout=[2, 2], offsets=[0, 1, 4, 6]),
    "batches_negatives": lambda: batches(fanout=[2, 2], batch_size=4, negatives=2),
    "batches_times": lambda: batches(fanout=[2, 2], batch_size=4, before=TIMES),
    "batches_exclude": lambda: batches(fanout=[2, 2], batch_size=4, exclude=range(0, 60, 2)),
    "batches_by_type": lambda: batches(fanout=BY_TYPE, batch_size=4, drop_last=True),
    "batches_labor": lambda: batches(fanout=[2, 2], batch_size=4, sampler=csaw.labor_sample),
    "batches_own": lambda: batches(batch_size=4, sampler=by_weight()),
    "batches_revisit": lambda: batches(batch_size=4, sampler=by_weight(revisit=True)),
    "stream_by_degree": by_degree,
    "stream_weighted_temporal": lambda: csaw.stream(
        csaw.temporal_walks, typed(), length=4, weight="weight", seed=1
    ),
    "drop": lambda: csaw.DROP,
    "method": lambda: sampler().walk,
    "functions": lambda: [getattr(csaw, name) for name in csaw.__all__ if name != "DROP"],
}

_BATCH_FIELDS = (
    "edge_index n_id labels e_id batch_size num_sampled_nodes num_sampled_edges input_id batch "
    "node_norm edge_norm"
)


def _frame(result):
    frame = result.to_pandas()
    return {name: frame[name].tolist() for name in frame}


def _contents(value):
    match value:
        case nx.Graph():
            edges = value.edges(data=True, **({"keys": True} if value.is_multigraph() else {}))
            return [type(value).__name__, value.graph, list(value.nodes(data=True)), list(edges)]
        case csaw.Graph():
            return _contents(value.to_networkx())
        case csaw.Walks():
            return [value.to_lists(), _frame(value), _contents(value.to_networkx(1))]
        case csaw.Sample():
            nodes = [value.nodes(i) for i in range(len(value))]
            return [nodes, _frame(value), _contents(value.relabel()), value.stats.method]
        case csaw.Minibatch():
            names = _BATCH_FIELDS.split()
            if getattr(value, "negative_index", None) is not None:  # release 0.1.0 has none
                names.append("negative_index")
            return {name: np.asarray(getattr(value, name)).tolist() for name in names}
        case csaw.Sampler():
            return _frame(value.walk(network(), length=5, seed=1))
        case csaw.Stats():
            return {name: count for name, count in value.items() if name != "seconds"}
        case csaw.Comparison():
            return [repr(value), {name: found.tolist() for name, found in value.sample.items()}]
        case csaw.Ranking():
            return [repr(value), [_contents(report) for report in value.values()]]
        case csaw.Embedding():
            return [list(value), value.vectors.tolist()]
        case str() | int():
            return value
        case _ if hasattr(value, "__self__"):
            return _frame(value(network(), length=5, seed=1))
        case _ if callable(value):
            return [value.__name__, value is getattr(csaw, value.__name__)]
        case _ if hasattr(value, "has_edge"):
            dropping = csaw.Sampler(update=lambda e: csaw.where(e.hop < 2, e.dst, value))
            return [repr(value), dropping.walk(matrix(), length=5, seed=1).to_lists()]
    return [_contents(batch) for batch in value]


def contents(value):
    """All that a user can read from a value, as JSON holds it."""
    return json.loads(json.dumps(_contents(value), default=str))


def write(folder, examples, read):
    """Pickle each example into `folder`, and keep what `read` finds in it in contents.json."""
    nx.config.backends.csaw.device = "cpu"
    expected = {}
    for name, make in examples.items():
        value = make()
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(value))
        expected[name] = read(value)
    lines = (f"{json.dumps(name)}: {json.dumps(found)}" for name, found in expected.items())
    (folder / "contents.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    write(Path(sys.argv[1]), {name: EXAMPLES[name] for name in sys.argv[2:] or EXAMPLES}, contents)
