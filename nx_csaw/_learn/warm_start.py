"""Earlier vectors as the start of training, matched to the nodes of a graph."""

from typing import Any, NamedTuple

import numpy as np

from nx_csaw._graph import arrays
from nx_csaw._graph.arrays import Array

from .embedding import Embedding

_MOST_ANCHORS = 2**15


class WarmStart(NamedTuple):
    vectors: Array  # a row for each node of the graph, with zeros for a new one
    is_old: Array
    freeze: bool  # whether the old nodes' vectors must stay as they are

    def align(self, trained: Array, anchors: Array) -> None:
        """Shift, rotate and scale all of `trained` so that some old nodes come nearest their start.

        Nothing in the loss holds the space in place, so training lets it drift. This is the
        orthogonal Procrustes fit, which needs more anchors than dimensions.
        """
        width = trained.shape[1]
        if len(anchors) <= width:
            return
        anchors = anchors[:: -(-len(anchors) // max(_MOST_ANCHORS, 4 * width))]
        moved, wanted = trained[anchors].astype(np.float64), self.vectors[anchors]
        old_centre, centre = wanted.mean(axis=0), moved.mean(axis=0)
        moved -= centre
        left, fits, right = np.linalg.svd(moved.T @ (wanted - old_centre))
        if fits.any():
            rotation = left @ right * (fits.sum() / np.square(moved).sum())
            for low, high in arrays.spans(len(trained), max(arrays.PIECE // width, 1)):
                trained[low:high] = (trained[low:high] - centre) @ rotation + old_centre


def _places(init: Embedding, nodes: list[Any]) -> Array:
    """Return each node's row of `init`, or −1.

    One label that is text turns all the integers of a text file into text, whether it holds edges
    or vectors. So labels that are left over on both sides are matched by their text.
    """
    places = np.fromiter(map(init._labels.find, nodes), np.int64, len(nodes))
    unused = np.flatnonzero(np.bincount(places[places >= 0], minlength=len(init)) == 0)
    spare = dict(zip(map(str, init._labels.take(unused)), unused.tolist(), strict=True))
    for node in np.flatnonzero(places < 0).tolist() if spare else ():
        places[node] = spare.pop(str(nodes[node]), -1)
    return places


def warm_start(init: Embedding, nodes: list[Any], freeze: bool) -> WarmStart:
    """Match earlier vectors to a graph's nodes. A node whose vector was all zeros counts as new."""
    places = _places(init, nodes)
    known = np.flatnonzero(places >= 0)
    if len(init) and nodes and not len(known):
        raise ValueError(
            f"init has a vector for none of the nodes: it has labels such as {next(iter(init))!r}, "
            f"and the graph such as {nodes[0]!r}"
        )
    vectors = np.zeros((len(nodes), init.vectors.shape[1]), np.float32)
    vectors[known] = init.vectors[places[known]]
    if len(bad := np.flatnonzero(~np.isfinite(vectors).all(axis=1))):
        raise ValueError(f"in init, the vector of the node {nodes[bad[0]]!r} is not finite")
    return WarmStart(vectors, vectors.any(axis=1), freeze)
