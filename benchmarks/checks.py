"""Checks on answers, in plain NumPy that shares nothing with the engine."""

import hashlib
from typing import Any

import numpy as np

from .datasets import Array, Dataset

_LEVEL = 1e-6
_LEAST_EXPECTED = 10
_MOST_LAW_STEPS = 20_000
_STEPS_AT_ONCE = 2**24
_STANDARD_ERRORS = 6


class WrongAnswer(Exception):
    """A result that breaks its contract. Its timing means nothing."""


def require(condition: object, claim: str) -> None:
    if not condition:
        raise WrongAnswer(f"it is not true that {claim}")


def digest(array: Array) -> str:
    """Stands for a large result, so that two can be compared across processes."""
    return hashlib.sha256(np.ascontiguousarray(array).data).hexdigest()


def edges(data: Dataset, src: Array, dst: Array) -> None:
    inside = all(ends.min() >= 0 and ends.max() < data.nodes for ends in (src, dst))
    require(inside, "every step is between nodes")
    keys = np.sort(src.astype(np.int64) * data.nodes + dst, axis=None)
    found = data.keys.take(np.searchsorted(data.keys, keys), mode="clip")
    require(np.array_equal(found, keys), "every step is an edge")


def edge_rows(data: Dataset, rows: Array, src: Array, dst: Array) -> None:
    keys = np.minimum(src, dst).astype(np.int64) * data.nodes + np.maximum(src, dst)
    named = data.edge_keys.take(rows, mode="clip")
    require(np.array_equal(named, keys), "every edge names its row of the input")


def walks(data: Dataset, nodes: Array, starts: Array, length: int) -> None:
    require(nodes.shape == (len(starts), length + 1), f"each start has a walk of {length} steps")
    require(np.array_equal(nodes[:, 0], starts), "every walk begins at its start")
    for piece in np.array_split(nodes, nodes.size // _STEPS_AT_ONCE + 1):
        edges(data, piece[:, :-1], piece[:, 1:])


def hub_law(data: Dataset, nodes: Array, weighted: bool, p: float = 1, q: float = 1) -> None:
    """Chi-square of the steps that leave the hub or, for node2vec, that follow such a step.

    Arcs are pooled by node2vec's three cases, by weight, and by their place in the row.
    """
    lag = int(p != 1 or q != 1)
    walk, hop = (at[:_MOST_LAW_STEPS] for at in np.nonzero(nodes[:, : -1 - lag] == data.hub))
    here, there = nodes[walk, hop + lag].astype(np.int64), nodes[walk, hop + lag + 1]
    rows, visits = np.unique(here, return_counts=True)
    sizes = data.degrees[rows]
    owner = np.repeat(np.arange(len(rows)), sizes)
    place = np.arange(len(owner)) - (np.cumsum(sizes) - sizes)[owner]
    arcs = data.offsets[rows][owner] + place

    case = np.full(data.nodes, 2)
    case[data.targets[data.offsets[data.hub] : data.offsets[data.hub + 1]]] = 1
    case[data.hub] = 0
    cases, weights = case[data.targets[arcs]], data.weights[arcs]
    bias = np.array([1 / p, 1, 1 / q])[cases] * (weights if weighted else 1)
    cells = 16 * cases + 4 * (weights.astype(int) - 1) + 4 * place // sizes[owner]
    expected = np.bincount(cells, bias * (visits / np.bincount(owner, bias))[owner], 48)
    taken = np.searchsorted(data.keys[arcs], here * data.nodes + there)
    counts = np.stack([np.bincount(cells[taken], minlength=48), expected]).reshape(2, 3, 4, 4)
    if (expected >= _LEAST_EXPECTED).sum() < 2:
        raise ValueError(f"{len(here)} steps at the hub are too few to test a law")
    for summed in ((), (1, 2), (1, 3), (2, 3)):  # each margin alone shows a smaller error
        chance = _chi_square(*counts.sum(axis=summed))
        require(chance > _LEVEL, f"the steps at the hub follow the law (p = {chance:.1g})")


def _chi_square(seen: Array, expected: Array) -> float:
    from scipy.stats import chi2

    tested = expected >= _LEAST_EXPECTED
    return float(chi2.sf(((seen - expected)[tested] ** 2 / expected[tested]).sum(), tested.sum()))


def share(hits: Array, chance: float, what: str) -> None:
    """An exact binomial test of independent trials, whose mean chance is given."""
    from scipy.stats import binomtest

    p = binomtest(int(hits.sum()), hits.size, chance).pvalue
    require(p > _LEVEL, f"{what} follow the law (p = {p:.1g})")


def neighbours(
    data: Dataset, hop: Array, src: Array, dst: Array, starts: Array, fanout: list[int]
) -> None:
    """One instance of neighbour sampling without replacement."""
    edges(data, src, dst)
    keys = np.sort(src.astype(np.int64) * data.nodes + dst)
    require((keys[1:] != keys[:-1]).all(), "no pick repeats")
    require(hop.min() >= 0 and hop.max() < len(fanout), "the depth is kept")
    frontier = np.bincount(starts, minlength=data.nodes) > 0
    seen = frontier.copy()
    for level, size in enumerate(fanout):
        picks = np.bincount(src[hop == level], minlength=data.nodes)
        wanted = np.minimum(data.degrees, size) * frontier
        require(np.array_equal(picks, wanted), f"hop {level} gives each new node its fan-out")
        frontier = (np.bincount(dst[hop == level], minlength=data.nodes) > 0) & ~seen
        seen |= frontier


def minibatch(data: Dataset, batch: Any, starts: Array, fanout: list[int]) -> None:
    """Neighbour sampling in local numbers, with messages flowing to the node that picked."""
    nodes, local = batch.n_id, batch.edge_index
    require(np.array_equal(nodes[: batch.batch_size], starts), "the starts are numbered first")
    require(local.min() >= 0 and local.max() < len(nodes), "every local number is a node's")
    dst, src = nodes[local]
    once = np.array_equal(np.sort(nodes), np.union1d(starts, dst))
    require(once, "each node that was reached has one number")
    hop = np.repeat(range(len(fanout)), batch.num_sampled_edges)
    neighbours(data, hop, src, dst, starts, fanout)
    edge_rows(data, batch.e_id, src, dst)


def induced(data: Dataset, batch: Any) -> None:
    """A batch has each arc among its nodes once, and no other."""
    require(len(np.unique(batch.n_id)) == len(batch.n_id), "each node has one number")
    rows = [data.keys[data.offsets[node] : data.offsets[node + 1]] for node in np.sort(batch.n_id)]
    leaving = np.concatenate(rows)
    inside = np.bincount(batch.n_id, minlength=data.nodes) > 0
    src, dst = batch.n_id[batch.edge_index]
    keys = np.sort(src.astype(np.int64) * data.nodes + dst)
    wanted = leaving[inside[leaving % data.nodes]]
    require(np.array_equal(keys, wanted), "the edges are all those among the nodes")
    edge_rows(data, batch.e_id, src, dst)


def drawn_by_weight(order: Array, weights: Array) -> None:
    """Successive draws without replacement, tested by how many of the first half are heavy.

    Each draw's chance of a heavy item is known from the draws before it.
    """
    order = order[: len(order) // 2 + 1]
    drawn, heavy = weights[order].astype(float), weights > np.median(weights)

    def left(total: float, taken: Array) -> Array:
        before: Array = np.cumsum(taken) - taken
        return total - before

    chances = left(weights[heavy].sum(), drawn * heavy[order]) / left(weights.sum(), drawn)
    error = np.sqrt((chances * (1 - chances)).sum() + 1)
    excess = abs(heavy[order].sum() - chances.sum())
    require(excess <= _STANDARD_ERRORS * error, "the draws follow the weights")


def node_set(data: Dataset, nodes: list[int], size: int) -> None:
    require(len(nodes) == len(set(nodes)) == size, f"the sample has {size} distinct nodes")
    require(min(nodes) >= 0 and max(nodes) < data.nodes, "the sample's nodes are in the graph")


def pagerank(data: Dataset, scores: Array, source: int, alpha: float, walks: int) -> None:
    """Unweighted scores against a linear solve, within the documented error of so many walks.

    Nodes are pooled by the binary order of their degree, and the source stands alone.
    """
    from scipy.sparse import csr_array, diags_array
    from scipy.sparse.linalg import cg

    require(scores.min() >= 0 and np.isclose(scores.sum(), 1), "the scores are a distribution")
    degrees, home = data.degrees.astype(float), np.arange(data.nodes) == source
    system = diags_array(degrees) - csr_array(
        (np.full(data.arcs, alpha), data.targets, data.offsets)
    )
    exact = degrees * cg(system, (1 - alpha) * home, M=diags_array(1 / degrees))[0]
    cells = np.where(home, 0, 1 + np.log2(degrees).astype(int))
    seen, expected = np.bincount(cells, scores), np.bincount(cells, exact)
    error = np.sqrt(2 * np.maximum(expected, 1 / walks) / walks)
    require((abs(seen - expected) <= _STANDARD_ERRORS * error).all(), "the scores are PageRank's")
