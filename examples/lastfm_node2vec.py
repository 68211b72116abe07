"""Embed the LastFM Asia network with node2vec, and classify its users by country.

    python examples/lastfm_node2vec.py FOLDER [--walks csaw fastnode2vec]

FOLDER, or else $NX_CSAW_DATA, holds lastfm_edges.csv and lastfm_target.csv. The graph and labels
are by Rozemberczki et al. (arXiv 2005.07959). Needs gensim and scikit-learn. Given both sources of
walks, it runs one pipeline on each, and fails unless their micro-F1 is within two points.
"""

import argparse
import os
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from gensim.models import Word2Vec
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import StratifiedShuffleSplit, cross_val_score

import nx_csaw as csaw

LENGTH, WALKS_PER_NODE, P, Q = 40, 10, 1.0, 0.5


def csaw_walks(edges, seed):
    G = csaw.from_edgelist(edges, *edges.columns)
    # Word2Vec learns best if a node's walks are far apart, so go through the nodes in rounds.
    starts = G.labels() * WALKS_PER_NODE
    return csaw.stream(csaw.node2vec_walks, G, starts, length=LENGTH, p=P, q=Q, seed=seed).walks()


def fastnode2vec_walks(edges, seed):
    import fastnode2vec
    import numba

    numba.njit(lambda seed: np.random.seed(seed))(seed)  # noqa: NPY002 (it draws from Numba's)
    G = fastnode2vec.Graph(edges.to_numpy().tolist(), directed=False, weighted=False, verbose=False)
    starts = np.argsort(G.node_names).tolist() * WALKS_PER_NODE
    return [G.generate_random_walk(LENGTH + 1, P, Q, start) for start in starts]  # counts nodes


SOURCES = {"csaw": csaw_walks, "fastnode2vec": fastnode2vec_walks}


def micro_f1(walks, countries, seed):
    """The mean over ten splits, each of which trains on 80% of the users."""
    model = Word2Vec(
        walks, vector_size=64, window=5, min_count=0, sg=1, epochs=1, workers=1, seed=seed
    )
    vectors = model.wv.vectors[[model.wv.key_to_index[user] for user in countries.index]]
    splits = StratifiedShuffleSplit(10, test_size=0.2, random_state=0)
    classifier = LogisticRegression(max_iter=1000)
    return (
        100 * cross_val_score(classifier, vectors, countries, cv=splits, scoring="f1_micro").mean()
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", nargs="?", type=Path, default=os.environ.get("NX_CSAW_DATA"))
    parser.add_argument("--walks", nargs="+", choices=SOURCES, default=["csaw"])
    parser.add_argument("--seeds", nargs="+", type=int, default=[1])
    args = parser.parse_args()
    if not (args.folder and (args.folder / "lastfm_edges.csv").is_file()):
        parser.error("name the folder that holds lastfm_edges.csv, or set NX_CSAW_DATA to it")
    edges = pd.read_csv(args.folder / "lastfm_edges.csv")
    countries = pd.read_csv(args.folder / "lastfm_target.csv", index_col="id")["target"]
    means = []
    for source in args.walks:
        scores = [micro_f1(SOURCES[source](edges, seed), countries, seed) for seed in args.seeds]
        means.append(np.mean(scores))
        print(f"{source}: micro-F1 {means[-1]:.1f}, by seed {np.round(scores, 1)}", flush=True)
    if np.ptp(means) > 2:
        sys.exit("the scores are more than two points apart")


if __name__ == "__main__":
    main()
