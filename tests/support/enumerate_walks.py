"""Exact laws of whole walks, by trying every step. Nothing here comes from the engine.

An outcome is a walk's steps, each as `(node, edge number)`, with -1 for a move that is no edge.
"""

from collections import Counter, defaultdict

import numpy as np

from .enumerate_arcs import Arc, out_arcs


def move(node):
    return Arc(None, node, -1, {})


def previous(path):
    """The node before the current one, if an arc led from it."""
    return path[-1].src


def walk_law(G, start, length, bias=lambda path, arc: 1, update=None, dead_end=None):
    """`path` is the moves so far, the first being the move to `start`.

    `update(path, arc)` and `dead_end(path)` give `(move, chance)` pairs, where None ends the walk.
    """
    rows, law = out_arcs(G), defaultdict(float)

    def options(path):
        biases = [(arc, bias(path, arc)) for arc in rows[path[-1].dst]]
        total = sum(value for _, value in biases)
        if not total:
            return dead_end(path) if dead_end else [(None, 1)]
        return [
            (step, chance * value / total)
            for arc, value in biases
            for step, chance in (update(path, arc) if update else [(arc, 1)])
        ]

    def extend(path, chance):
        for step, share in options(path) if len(path) <= length else [(None, 1)]:
            if share and step:
                extend([*path, step], chance * share)
            elif share:
                law[tuple((arc.dst, arc.edge) for arc in path[1:])] += chance * share

    extend([move(start)], 1)
    return dict(law)


def by_weight(path, arc):
    return arc.weight


def node2vec_bias(G, p, q, weighted):
    def bias(path, arc):
        weight, before = arc.weight if weighted else 1, previous(path)
        if before is None:
            return weight
        if arc.dst == before:
            return weight / p
        return weight if G.has_edge(before, arc.dst) else weight / q

    return bias


def observed_walks(walks):
    """Counts of outcomes, from `.nodes` and the frame. Labels must be the nodes' positions."""
    frame, nodes = walks.to_pandas(), walks.nodes[:, 1:]
    edges = np.full(nodes.shape, -1)
    edges[frame["instance"], frame["hop"]] = frame["edge"]
    counts = Counter(map(tuple, np.hstack([nodes, edges]).tolist()))
    width = nodes.shape[1]
    return Counter(
        {
            tuple(step for step in zip(row[:width], row[width:], strict=True) if step[0] >= 0): seen
            for row, seen in counts.items()
        }
    )
