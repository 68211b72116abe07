"""Classify a graph's nodes with one of PyG's samplers, which needs no compiled extras here.

    python examples/pyg_samplers.py {node2vec,saint,shadow,hgt,cluster} [FOLDER] [--pyg]

FOLDER, or else $NX_CSAW_DATA, holds lastfm_edges.csv and lastfm_target.csv, whose graph and labels
are by Rozemberczki et al. (arXiv 2005.07959). With neither, the graph is a planted partition made
by NetworkX. With --pyg the classes are PyG's own, which need pyg-lib and torch-sparse, and allow
only --p 1 --q 1. Cluster-GCN needs pymetis.
"""

import argparse
import importlib
import os
from pathlib import Path

import networkx as nx
import numpy as np
import torch
from scipy.sparse.linalg import eigsh
from torch.nn.functional import cross_entropy, normalize
from torch_geometric.data import Data
from torch_geometric.nn import GraphSAGE
from torch_geometric.utils import degree, to_scipy_sparse_matrix, to_undirected


def read(folder):
    """The files have no features, so a node's are the graph's leading eigenvectors."""
    if folder:
        files = folder / "lastfm_edges.csv", folder / "lastfm_target.csv"
        edges, labels = (np.loadtxt(file, int, delimiter=",", skiprows=1) for file in files)
        y = torch.tensor(labels[labels[:, 0].argsort(), 1])
    else:
        edges = list(nx.planted_partition_graph(4, 150, 0.1, 0.005, seed=1).edges)
        y = torch.arange(600) // 150
    edge_index = to_undirected(torch.tensor(edges).T)
    weights = degree(edge_index[0])[edge_index].prod(dim=0) ** -0.5
    matrix = to_scipy_sparse_matrix(edge_index, weights).tocsr()
    x = torch.tensor(eigsh(matrix, 64, which="LA", v0=np.ones(len(y)))[1]).float()
    return Data(8 * normalize(x), edge_index, y=y, train=torch.rand(len(y)) < 0.8)


def fit(optimizer, loader, loss_of, epochs):
    for _ in range(epochs):
        for batch in loader:
            optimizer.zero_grad()
            loss_of(batch).backward()
            optimizer.step()


def node2vec(models, data, args):
    """Return the held-out nodes' scores, from a linear model of their embedding."""
    model = models.Node2Vec(data.edge_index, 32, 10, 5, 4, args.p, args.q, sparse=True)
    optimizer = torch.optim.SparseAdam(model.parameters(), lr=0.05)
    loader = model.loader(batch_size=data.num_nodes // 30, shuffle=True)
    fit(optimizer, loader, lambda samples: model.loss(*samples), args.epochs)
    z, linear = model().detach(), torch.nn.Linear(32, int(data.y.max()) + 1)
    optimizer = torch.optim.Adam(linear.parameters(), lr=0.05)
    fit(optimizer, [data.train], lambda rows: cross_entropy(linear(z[rows]), data.y[rows]), 200)
    return linear(z[~data.train])


def training_loader(loaders, data, method):
    if method == "saint":
        return loaders.GraphSAINTRandomWalkSampler(data, 400, 2, 20, sample_coverage=20, log=False)
    if method == "shadow":
        return loaders.ShaDowKHopSampler(data, 2, 5, data.train, batch_size=256, shuffle=True)
    if method == "cluster":
        parts = loaders.ClusterData(data, 100, log=False)
        return loaders.ClusterLoader(parts, batch_size=10, shuffle=True)
    types = (~data.train).long()
    relations = 2 * types[data.edge_index[0]] + types[data.edge_index[1]]
    typed = data.to_heterogeneous(types, relations, ["known", "unknown"])
    return loaders.HGTLoader(typed, [512, 512], "known", batch_size=256, shuffle=True)


def graphsage(loaders, data, args):
    """Return the held-out nodes' scores, from GraphSAGE trained on the method's batches."""
    model = GraphSAGE(data.num_features, 64, num_layers=2, out_channels=int(data.y.max()) + 1)

    def loss_of(batch):
        if args.method == "hgt":  # the seeds are the first nodes of the first type
            rows, batch = slice(batch["known"].batch_size), batch.to_homogeneous(["x", "y"])
            return cross_entropy(model(batch.x, batch.edge_index)[rows], batch.y[rows])
        scores = model(batch.x, batch.edge_index)
        if args.method == "shadow":
            return cross_entropy(scores[batch.root_n_id], batch.y)
        losses = cross_entropy(scores, batch.y, reduction="none")
        return (losses * batch.get("node_norm", 1 / len(losses)))[batch.train].sum()

    optimizer = torch.optim.Adam(model.parameters(), lr=0.01)
    fit(optimizer, training_loader(loaders, data, args.method), loss_of, args.epochs)
    return model(data.x, data.edge_index)[~data.train]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    add = parser.add_argument
    add("method", choices=["node2vec", "saint", "shadow", "hgt", "cluster"])
    add("folder", nargs="?", type=Path, default=os.environ.get("NX_CSAW_DATA") or None)
    add("--pyg", action="store_true", help="use PyG's own classes")
    add("--p", type=float, default=2.0, help="node2vec's return parameter")
    add("--q", type=float, default=0.5, help="node2vec's in-out parameter")
    add("--epochs", type=int, default=5)
    add("--seed", type=int, default=1)
    args = parser.parse_args()
    if args.folder and not (args.folder / "lastfm_edges.csv").is_file():
        parser.error(f"{args.folder} does not hold lastfm_edges.csv")
    torch.manual_seed(args.seed)
    train, theirs = (node2vec, "nn") if args.method == "node2vec" else (graphsage, "loader")
    classes = importlib.import_module(f"torch_geometric.{theirs}" if args.pyg else "nx_csaw.pyg")
    data = read(args.folder)
    right = train(classes, data, args).argmax(dim=1) == data.y[~data.train]
    print(f"held-out accuracy {right.float().mean():.3f}")


if __name__ == "__main__":
    main()
