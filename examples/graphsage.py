"""Train GraphSAGE in PyTorch Geometric on batches from nx-csaw.

    python examples/graphsage.py [FOLDER] [--workers 2]

FOLDER, or else $NX_CSAW_DATA, holds lastfm_edges.csv and lastfm_target.csv, whose graph and labels
are by Rozemberczki et al. (arXiv 2005.07959). With neither, the graph is a planted partition made
by NetworkX. Needs torch and torch_geometric, but none of PyTorch Geometric's compiled extensions.
"""

import argparse
import os
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import torch
from scipy.sparse.linalg import eigsh
from torch.nn.functional import cross_entropy, one_hot
from torch.utils.data import DataLoader
from torch_geometric.nn import GraphSAGE

import nx_csaw as csaw


def lastfm(folder):
    """The files have no features, so a user's are the Laplacian's first eigenvectors."""
    countries = pd.read_csv(folder / "lastfm_target.csv", index_col="id")["target"]
    G = nx.empty_graph(countries.index)
    G.add_edges_from(pd.read_csv(folder / "lastfm_edges.csv").to_numpy().tolist())
    _, x = eigsh(nx.normalized_laplacian_matrix(G), 64, which="SA", v0=np.ones(len(G)))
    x /= np.linalg.norm(x, axis=1, keepdims=True)
    return G, torch.tensor(8 * x).float(), torch.tensor(countries.to_numpy())


def planted_partition(seed):
    """A node's own features are too noisy to tell its group; its neighbours' settle it."""
    G = nx.planted_partition_graph(4, 500, 0.03, 0.002, seed=seed)
    y = torch.tensor([group for _, group in G.nodes(data="block")])
    return G, one_hot(y) + torch.randn(len(G), 4), y


def predict(model, batch):
    """Scores for the batch's starts. The counts let each layer skip the hops it no longer needs."""
    scores = model(
        batch.x,
        batch.edge_index,
        num_sampled_nodes_per_hop=batch.num_sampled_nodes,
        num_sampled_edges_per_hop=batch.num_sampled_edges,
    )
    return scores[: batch.batch_size], batch.y[: batch.batch_size]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument(
        "folder", nargs="?", type=Path, default=os.environ.get("NX_CSAW_DATA") or None
    )
    parser.add_argument("--epochs", type=int, default=10)
    parser.add_argument("--workers", type=int, default=0)
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    if args.folder and not (args.folder / "lastfm_edges.csv").is_file():
        parser.error(f"{args.folder} does not hold lastfm_edges.csv")
    torch.manual_seed(args.seed)
    G, x, y = lastfm(args.folder) if args.folder else planted_partition(args.seed)
    training = torch.rand(len(G)) < 0.8

    batches = csaw.NeighborBatches(
        G, training, fanout=[10, 10], batch_size=256, shuffle=True, seed=args.seed
    )
    loader = DataLoader(
        batches, batch_size=None, num_workers=args.workers, persistent_workers=args.workers > 0
    )
    model = GraphSAGE(x.shape[1], 64, num_layers=2, out_channels=int(y.max()) + 1)
    optimizer = torch.optim.Adam(model.parameters(), lr=0.01)
    for epoch in range(args.epochs):
        batches.set_epoch(epoch)
        total = 0.0
        for batch in loader:
            optimizer.zero_grad()
            loss = cross_entropy(*predict(model, batch.to_pyg(x, y)))
            loss.backward()
            optimizer.step()
            total += loss.item() * batch.batch_size
        print(f"epoch {epoch + 1}: loss {total / training.sum():.3f}", flush=True)

    with torch.no_grad():
        held_out = csaw.NeighborBatches(G, ~training, fanout=[-1, -1], batch_size=1024)
        results = [predict(model, batch.to_pyg(x, y)) for batch in held_out]
    right = torch.cat([scores.argmax(dim=1) == truth for scores, truth in results])
    print(f"held-out accuracy {right.float().mean():.3f}")


if __name__ == "__main__":
    main()
