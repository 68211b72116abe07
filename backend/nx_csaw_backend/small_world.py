"""`sigma` and `omega`, and the random and lattice references that they compare a graph with."""

import operator
from collections.abc import Iterator
from typing import Any

import networkx as nx
import numpy as np

from nx_csaw import Graph, _checks
from nx_csaw._convert.from_positions import from_positions
from nx_csaw._graph import arrays
from nx_csaw._graph.labels import IntegerLabels
from nx_csaw._graph.to_networkx import edge_graph, paused_gc
from nx_csaw_kernels.cpu.swaps import LATTICE, RANDOM

from .distances import average_shortest_path_length, require_connected
from .swaps import Rule, Swapped, Swapper, require_swappable
from .triangles import average_clustering, transitivity


def _rule(swapper: Swapper, G: Graph, rule: int, niter: int, connectivity: bool = True) -> Rule:
    """NetworkX takes `niter` turns for each edge, of as many tries as the mean degree."""
    require_swappable(G, "Graph has fewer that 2 edges")  # NetworkX's spelling, which tests match
    nodes, edges = len(G), G.number_of_edges()
    tries = 2 * edges // (nodes - 1)
    turns = min(max(operator.index(niter), 0) * edges, _checks.ENDLESS) if tries else 0
    if turns and not swapper.has_disjoint_edges():
        raise nx.NetworkXError(
            "G has no two edges with four distinct endpoints, so no swap can be tried. It is a "
            "star or a triangle, apart from self-loops and isolated nodes"
        )
    return Rule(rule, turns, tries, bool(connectivity))


def _as_networkx(G: Graph, swapped: Swapped) -> nx.Graph:
    """As in NetworkX, only an edge that no swap has touched keeps its attributes."""
    src, dst, edges, _ = swapped
    kept, labels = edges >= 0, G._data.labels_at
    with arrays.located(G._data.csr.offsets):
        H = edge_graph(G._data, np.arange(len(G)), src[kept], dst[kept], edges[kept])
    with paused_gc():
        H.add_edges_from(zip(labels(src[~kept]), labels(dst[~kept]), strict=True))
    return H


def random_reference(
    G: Graph, niter: int = 1, connectivity: bool = True, seed: Any = None
) -> nx.Graph:
    swapper = Swapper(G)
    (swapped,) = swapper.run([_rule(swapper, G, RANDOM, niter, connectivity)], seed)
    return _as_networkx(G, swapped)


def lattice_reference(
    G: Graph, niter: int = 5, D: Any = None, connectivity: bool = True, seed: Any = None
) -> nx.Graph:
    swapper, nodes = Swapper(G), len(G)
    rule = _rule(swapper, G, LATTICE, niter, connectivity)
    if D is not None:
        if min(D.shape) < nodes:
            raise IndexError(f"D has the shape {D.shape}, which is too small for {nodes} nodes")
        rule = rule._replace(distances=np.ascontiguousarray(D[:nodes, :nodes], np.float64))
    (swapped,) = swapper.run([rule], seed)
    return _as_networkx(G, swapped)


def _references(G: Graph, kinds: list[tuple[int, int]], seed: Any) -> Iterator[Graph]:
    """Yield a reference for each pair of a rule and its `niter`. G must be connected."""
    swapper = Swapper(G)
    rules = {kind: _rule(swapper, G, *kind) for kind in set(kinds)}
    if rules:
        require_connected(G)  # NetworkX finds out only after all its swaps
    for swapped in swapper.run([rules[kind] for kind in kinds], seed):
        yield from_positions(IntegerLabels(len(G)), swapped.src, swapped.dst, False, {}, {})


# The means are NumPy's floats, as in NetworkX, so that dividing by one that is zero only warns.


def sigma(G: Graph, niter: int = 100, nrand: int = 10, seed: Any = None) -> float:
    clusterings, lengths = [], []
    for H in _references(G, [(RANDOM, niter)] * nrand, seed):
        clusterings.append(transitivity(H))
        lengths.append(average_shortest_path_length(H))
    clustered = transitivity(G) / np.mean(clusterings)
    return float(clustered / (average_shortest_path_length(G) / np.mean(lengths)))


def omega(G: Graph, niter: int = 5, nrand: int = 10, seed: Any = None) -> float:
    clustering = most = average_clustering(G)
    kinds, lengths = [(RANDOM, 2 * niter)] * nrand + [(LATTICE, niter)] * nrand, []
    for H, (rule, _) in zip(_references(G, kinds, seed), kinds, strict=True):
        if rule == RANDOM:
            lengths.append(average_shortest_path_length(H))
        else:
            most = max(most, average_clustering(H))
    nearness = np.mean(lengths) / average_shortest_path_length(G)
    if not most:
        raise ZeroDivisionError("float division by zero: neither G nor a lattice has a triangle")
    return float(nearness - clustering / most)
