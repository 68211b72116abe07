"""Batches that leave nothing to chance, so that PyG's own classes and ours must agree on them.

To record PyG's again, run ``python -m tests.pyg.recorded`` with pyg-lib and torch-sparse installed.
"""

import json
from pathlib import Path
from types import SimpleNamespace

import torch
from torch_geometric.data import Data, HeteroData

FILE = Path(__file__).with_suffix(".json")
NODES = 12


def _distinct_pairs(sources, targets, count):
    """PyG leaves the order of parallel edges to chance, so there are none."""
    codes = torch.tensor([(17 + 37 * i) % (sources * targets) for i in range(count)])
    return torch.stack([codes // targets, codes % targets])


def graph(edge_index=None):
    edge_index = _distinct_pairs(NODES, NODES, 26) if edge_index is None else edge_index
    fields = {"y": torch.arange(NODES) % 3, "edge_attr": torch.arange(edge_index.size(1))}
    return Data(torch.arange(NODES)[:, None], edge_index, name="small", **fields)


def one_way():
    """No node has two ways on, and node 11 has none."""
    pairs = [(3, 4), (0, 1), (10, 11), (2, 0), (1, 2), (4, 5), (9, 9), (5, 1), (8, 7), (7, 8)]
    return graph(torch.tensor(pairs).T)


def typed():
    data, sizes = HeteroData(), {"a": 9, "b": 7, "c": 4}
    for kind, size in sizes.items():
        data[kind].x = torch.arange(size)
    for kind, count in {"ara": 11, "bra": 9, "bsa": 5, "arb": 8, "arc": 6}.items():
        data[tuple(kind)].edge_index = _distinct_pairs(sizes[kind[0]], sizes[kind[2]], count)
        data[tuple(kind)].edge_attr = torch.arange(count)
    return data


def _saint(base, *arguments, **options):
    """Return two passes of a loader that takes these nodes in turn, and not random ones."""
    turns = [[0, 1, 1, 5, 6, 7], [9, 2, 1, 5, 4], [0, 4, 7, 8, 9, 10, 1]] * 20

    class InTurn(base):
        def _sample_nodes(self, batch_size):
            return torch.tensor(turns.pop())

    loader = InTurn(graph(), 4, *arguments, num_steps=3, log=False, **options)
    return [*loader, *loader]


def _hgt(module, hops):
    """A hop that takes every candidate lists them in any order, so name nodes by their `n_id`."""
    seeds = "a", torch.tensor([4, 0, 7])
    for batch in module.HGTLoader(typed(), [20] * hops, seeds, batch_size=2):
        for kind, store in batch.edge_items():
            ends = [batch[kind[2 * i]].n_id[store.edge_index[i]] for i in (0, 1)]
            order = store.e_id.argsort()
            store.edge_index = torch.stack(ends)[:, order]
            store.e_id, store.edge_attr = store.e_id[order], store.edge_attr[order]
        for store in batch.node_stores:
            first = store.get("batch_size", 0)
            order = torch.cat([torch.arange(first), first + store.n_id[first:].argsort()])
            store.n_id, store.x = store.n_id[order], store.x[order]
        yield batch


def _clusters(module, **options):
    class Fixed(module.ClusterData):
        def _metis(self, edge_index, num_nodes):
            return torch.arange(num_nodes) // 3

    parts = Fixed(graph(), 4, log=False, **options)
    return [parts[1], *module.ClusterLoader(parts, batch_size=3)]


def _windows(module):
    model = module.Node2Vec(one_way().edge_index, 2, 5, 3, walks_per_node=2, num_negative_samples=3)
    positive, negative = model.sample([3, 10, 9, 6])
    names = "num_nodes", "walk_length", "rowptr", "col", "EPS"
    found = {"positive": positive, "negative": list(negative.shape), "first": negative[:24, 0]}
    return [found | {name: getattr(model, name) for name in names}]


def _kept(module):
    edge_index = torch.cat([one_way().edge_index, torch.tensor([[0], [1]])], dim=1)
    outputs = (module.dropout_path(edge_index, 1.0, walk_length=steps) for steps in (1, 2))
    return [{"edge_index": kept, "mask": mask} for kept, mask in outputs]


CASES = {
    "saint nodes": lambda m: _saint(m.GraphSAINTNodeSampler),
    "saint edges with factors": lambda m: _saint(m.GraphSAINTEdgeSampler, sample_coverage=2),
    "saint walks with factors": lambda m: _saint(
        m.GraphSAINTRandomWalkSampler, 2, sample_coverage=1
    ),
    "shadow": lambda m: m.ShaDowKHopSampler(
        graph(), 2, 9, torch.tensor([5, 0, 5, 8]), batch_size=3
    ),
    "shadow of a mask": lambda m: m.ShaDowKHopSampler(
        graph(), 1, 9, graph().y == 1, True, batch_size=4
    ),
    "shadow without hops": lambda m: m.ShaDowKHopSampler(one_way(), 0, 2, batch_size=12),
    "hgt of one hop": lambda m: _hgt(m, 1),
    "hgt of three hops": lambda m: _hgt(m, 3),
    "clusters": _clusters,
    "clusters by column": lambda m: _clusters(
        m, sparse_format="csc", keep_inter_cluster_edges=True
    ),
    "node2vec": _windows,
    "rooted": lambda m: [m.RootedRWSubgraph(3, repeat=2)(one_way())],
    "dropout_path": _kept,
}


def described(value):
    """Return a batch as plain values, with its class and the type of each tensor."""
    if torch.is_tensor(value):
        listed = value.double().round(decimals=4) if value.is_floating_point() else value
        return [str(value.dtype), listed.tolist()]
    if isinstance(value, Data | HeteroData):
        return {"class": type(value).__name__} | described(value.to_dict())
    if isinstance(value, dict):
        return {str(name): described(inner) for name, inner in value.items()}
    return value


def batches_of(module, case):
    return [described(batch) for batch in CASES[case](module)]


if __name__ == "__main__":
    from torch_geometric import loader, nn, transforms, utils

    theirs = SimpleNamespace(**vars(utils) | vars(transforms) | vars(nn) | vars(loader))
    lines = [f"{json.dumps(case)}: {json.dumps(batches_of(theirs, case))}" for case in CASES]
    FILE.write_text("{\n" + ",\n".join(lines) + "\n}\n")
