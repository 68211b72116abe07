"""Examples of the PyG loaders and samplers that a user may have pickled, and their next batches.

Only public names are used, so that any release can run this file to write its fixtures:
`python pyg_examples.py FOLDER`, where that release and this `tests` package can be imported.
"""

import json
import sys
from pathlib import Path

import torch
from torch_geometric.loader import LinkLoader, NodeLoader
from torch_geometric.sampler import NegativeSampling

from nx_csaw import pyg
from tests.pickles.examples import write
from tests.pyg.graphs import FOLLOWS, RATED, RATES, TAGS, heterogeneous, homogeneous, plain

SEEDS, TIMES = torch.tensor([4, 0, 7, 2, 8]), torch.tensor([9, 3, 6, 8, 5])
BY_TYPE = {RATES: [2, 1], RATED: [1, 2], FOLLOWS: [2, 0], TAGS: [0, 1]}
BY_EDGE_TIME = {"time_attr": "edge_time", "edge_label_time": TIMES}


def small():
    return homogeneous(nodes=12, edges=50)


def nodes(seeds=SEEDS, seed=1, **options):
    return pyg.NeighborLoader(small(), [2, 2], seeds, batch_size=3, seed=seed, **options)


def typed_nodes(fanout=None, **options):
    fanout, seeds = fanout or [2, 2], ("user", SEEDS)
    return pyg.NeighborLoader(heterogeneous(), fanout, seeds, batch_size=3, seed=1, **options)


def links(**options):
    data = small()
    pairs = data.edge_index[:, :5].clone()
    return pyg.LinkNeighborLoader(data, [2, 2], pairs, batch_size=3, seed=1, **options)


def typed_links(**options):
    data = heterogeneous()
    pairs = RATES, data[RATES].edge_index[:, :5].clone()
    return pyg.LinkNeighborLoader(data, [2, 2], pairs, batch_size=3, seed=1, **options)


def after_a_pass(loader):
    list(loader)
    return loader


def in_pygs_node_loader():
    """Under PyG's own loader a sampler counts its calls, and the pickle keeps that count."""
    data = small()
    sampler = pyg.NeighborSampler(data, [2, 2], seed=1)
    return after_a_pass(NodeLoader(data, sampler, SEEDS, batch_size=3))


def in_pygs_link_loader():
    data = heterogeneous()
    sampler = pyg.NeighborSampler(data, BY_TYPE, seed=1, exclude_targets=True)
    pairs = RATES, data[RATES].edge_index[:, :5].clone()
    return LinkLoader(data, sampler, pairs, neg_sampling="binary", batch_size=3)


EXAMPLES = {
    "nodes": nodes,
    "nodes_after_a_pass": lambda: after_a_pass(nodes(shuffle=True)),
    "nodes_unseeded": lambda: nodes(seed=None, shuffle=True),
    "nodes_repeated": lambda: nodes(torch.tensor([4, 4, 7, 2, 2])),
    "nodes_disjoint": lambda: nodes(torch.tensor([4, 4, 7, 2, 8]), disjoint=True),
    "nodes_replace": lambda: nodes(replace=True),
    "nodes_weights": lambda: nodes(weight_attr="edge_weight"),
    "nodes_induced": lambda: nodes(subgraph_type="induced"),
    "nodes_bidirectional": lambda: nodes(subgraph_type="bidirectional"),
    "nodes_node_times": lambda: nodes(time_attr="time"),
    "nodes_edge_times": lambda: nodes(time_attr="edge_time", input_time=TIMES),
    "nodes_last": lambda: nodes(time_attr="edge_time", input_time=TIMES, temporal_strategy="last"),
    "typed_nodes": lambda: typed_nodes(BY_TYPE),
    "typed_nodes_disjoint": lambda: typed_nodes(disjoint=True),
    "typed_nodes_induced": lambda: typed_nodes(subgraph_type="induced"),
    "typed_nodes_bidirectional": lambda: typed_nodes(subgraph_type="bidirectional"),
    "typed_nodes_last": lambda: typed_nodes(
        time_attr="time", input_time=TIMES, temporal_strategy="last"
    ),
    "links_labelled": lambda: links(edge_label=torch.arange(5), exclude_targets=True),
    "links_binary": lambda: links(neg_sampling_ratio=1, shuffle=True),
    "links_triplet": lambda: links(
        neg_sampling=NegativeSampling("triplet", 2, dst_weight=torch.arange(12.0)), disjoint=True
    ),
    "links_node_times": lambda: links(
        neg_sampling="binary", time_attr="time", edge_label_time=TIMES
    ),
    "typed_links_binary": lambda: typed_links(
        neg_sampling="binary", exclude_targets=True, **BY_EDGE_TIME
    ),
    "typed_links_triplet": lambda: typed_links(neg_sampling="triplet"),
    "sampler": lambda: pyg.NeighborSampler(small(), [2, 2], sample_direction="backward", seed=1),
    "sampler_in_node_loader": in_pygs_node_loader,
    "sampler_in_link_loader": in_pygs_link_loader,
}


def _named(value):
    """The same value with text for keys, since JSON has no place for an edge type's tuple."""
    if isinstance(value, dict):
        return {str(key): _named(inner) for key, inner in value.items()}
    return value


def next_pass(value):
    """Return every field of the batches of a loader's next pass, and the tensors' types."""
    if isinstance(value, pyg.NeighborSampler):
        value = NodeLoader(small(), value, SEEDS, batch_size=3)
    with torch.random.fork_rng(devices=[]):
        torch.manual_seed(0)
        batches = list(value)
    types = {
        name: str(field.dtype)
        for store in batches[0].stores
        for name, field in store.items()
        if torch.is_tensor(field)
    }
    return json.loads(json.dumps({"types": types, "batches": [_named(plain(b)) for b in batches]}))


if __name__ == "__main__":
    write(Path(sys.argv[1]), EXAMPLES, next_pass)
