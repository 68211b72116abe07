"""One of each sampler of subgraphs and walks, as the tests of seeds and of pickles take them.

To write their pickles as fixtures, run ``python -m tests.pyg.sampler_examples FOLDER``.
"""

import json
import pickle
import sys
from pathlib import Path

import torch
from torch_geometric.loader import NodeLoader

from nx_csaw import pyg
from tests.pyg.recorded import described, graph, typed


def clusters(seed=1):
    return pyg.ClusterData(graph(), 6, recursive=True, log=False, seed=seed)


def node2vec(seed):
    return pyg.Node2Vec(graph().edge_index, 2, 4, 3, p=0.5, q=3, seed=seed)


BY_FOUR = {"batch_size": 4, "shuffle": True}
LOADERS = {
    "saint_nodes": lambda **given: pyg.GraphSAINTNodeSampler(graph(), 4, 3, **given),
    "saint_edges": lambda **given: pyg.GraphSAINTEdgeSampler(graph(), 3, 3, **given),
    "saint_walks": lambda **given: pyg.GraphSAINTRandomWalkSampler(graph(), 2, 2, 3, 2, **given),
    "shadow": lambda **given: pyg.ShaDowKHopSampler(graph(), 2, 1, **BY_FOUR, **given),
    "hgt": lambda **given: pyg.HGTLoader(typed(), [1, 1], "a", **BY_FOUR, **given),
    "cluster_loader": lambda **given: pyg.ClusterLoader(clusters(), **BY_FOUR, **given),
    "node2vec_loader": lambda seed, **given: node2vec(seed).loader(**BY_FOUR, **given),
}
CALLED = {
    "node2vec": node2vec,
    "hgt_sampler": lambda seed: pyg.HGTSampler(typed(), [1, 1], seed=seed),
    "rooted": lambda seed: pyg.RootedRWSubgraph(2, seed=seed),
}
EXAMPLES = LOADERS | CALLED | {"cluster_data": clusters}


def next_output(example):
    """Return the next pass of a loader, or the result of another example's next call."""
    if isinstance(example, pyg.Node2Vec):
        example = [example.sample(torch.arange(6))]
    elif isinstance(example, pyg.RootedRWSubgraph):
        example = [example(graph())]
    elif isinstance(example, pyg.HGTSampler):
        example = NodeLoader(typed(), example, "a", batch_size=4)
    return [
        [*map(described, batch)] if isinstance(batch, tuple | list) else described(batch)
        for batch in example
    ]


if __name__ == "__main__":
    (folder := Path(sys.argv[1])).mkdir(parents=True)
    contents = {}
    for name, make in EXAMPLES.items():
        next_output(example := make(seed=1))
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(example, protocol=5))
        contents[name] = next_output(example)
    (folder / "contents.json").write_text(json.dumps(contents) + "\n")
