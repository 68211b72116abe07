"""`rewire`: a uniformly random simple graph with the degrees of a given one."""

import dataclasses
import math
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from nx_csaw import _checks, _memory, _settings
from nx_csaw._as_graph import as_graph
from nx_csaw._checks import Seed
from nx_csaw._graph import arrays, csr
from nx_csaw._graph.arrays import Array
from nx_csaw._graph.graph import Graph
from nx_csaw._graph.sides import SIDE, sides_of
from nx_csaw._graph.to_networkx import edge_graph
from nx_csaw._jobs import host_draws
from nx_csaw._progress import progress_bar
from nx_csaw._settings import Settings
from nx_csaw._types import GraphLike

from .chain import Chain

_LEAST_ROUNDS = 40
_ARC_BYTES, _NODE_BYTES = 70, 70  # temporary arrays and the result included


def _default_rounds(src: Array, dst: Array, edges: int) -> int:
    """Enough rounds, by measurement, to bring a statistic's bias well under its noise.

    The bias falls by a factor of e in about log2(greatest degree / mean degree) rounds. It begins
    at up to about the root of the number of edges, in standard deviations.
    """
    if not edges:
        return _LEAST_ROUNDS
    degrees = np.bincount(np.concatenate([src, dst]))
    unevenness = math.log2(degrees.max() / degrees[degrees > 0].mean())
    return max(_LEAST_ROUNDS, math.ceil(unevenness * (2 + math.log(edges) / 2)))


class _Part(NamedTuple):
    """Edges that are rewired among themselves, and their rows in the graph's attributes."""

    chain: Chain
    edges: Array


class Rewirer:
    """Holds what the random graphs of one input share. `null_test` draws many from one.

    `original` is the input in the form that those graphs have.
    """

    def __init__(self, G: GraphLike, rounds: int | None) -> None:
        rounds, graph = _checks.optional_count("rounds", rounds), as_graph(G)
        if graph.is_multigraph():
            kind = "DiGraph" if graph.is_directed() else "Graph"
            given = "G" if isinstance(G, nx.Graph) else "csaw.as_graph(G).to_networkx()"
            raise nx.NetworkXNotImplemented(
                "G is a multigraph, and only a graph without parallel edges can be rewired. Merge "
                f"them first, as nx.{kind}({given}) does"
            )
        data = self._data = graph._data.current([], [SIDE])
        self._to_networkx = isinstance(G, nx.Graph) and data.origin.graph_class is not None
        self.original: Any = G if self._to_networkx else graph
        _memory.require(
            _ARC_BYTES * data.csr.arc_count + _NODE_BYTES * len(data),
            f"Rewiring {data.edge_count:,} edges",
            "The whole graph must fit in the host's memory.",
        )
        rows = data.on_host().csr
        src, dst = rows.all_sources(), np.asarray(arrays.read(rows.targets, 0, rows.arc_count))
        edges, sides = rows.edges_between(0, rows.arc_count), sides_of(data)
        self._rounds = _default_rounds(src, dst, data.edge_count) if rounds is None else rounds
        is_edge = np.ones(len(src), bool) if data.directed else src <= dst
        stays = is_edge & (src == dst) if self._rounds else is_edge
        self._staying = src[stays], dst[stays], edges[stays]
        mirrored = sides is None and not data.directed
        # The arcs that leave one side of a bipartite graph are a directed graph of their own.
        groups = [src != dst] if sides is None else [sides[src] == 0, sides[src] == 1]
        self._parts = [
            _Part(
                Chain(len(data), src[group], dst[group], mirrored),
                edges[group & is_edge if mirrored else group],
            )
            for group in groups[: 1 + data.directed]
            if self._rounds and group.any()
        ]

    def draw(self, rng_key: int, settings: Settings) -> Any:
        """Return a random graph, of the same type as `original`."""
        pieces = [self._staying]
        with progress_bar(settings.progress, self._rounds * len(self._parts), "round") as progress:
            for number, (chain, edges) in enumerate(self._parts):
                part_key = _checks.subkey(rng_key, number)
                ends = chain.draw(self._rounds, part_key, settings.threads, progress)
                dealt = host_draws.shuffled(_checks.subkey(part_key, "edges"), len(edges))
                pieces.append((*ends, edges[dealt]))
        src, dst, edges = (np.concatenate(column) for column in zip(*pieces, strict=True))
        data, home = self._data, self._data.csr.offsets
        with arrays.located(home):
            if self._to_networkx:
                return edge_graph(data, np.arange(len(data)), src, dst, edges)
            rows = csr.build(len(data), src, dst, data.directed)
            placed = (rows.offsets, rows.targets, edges[rows.edges])
            rows = csr.Csr(*(arrays.beside(array, home) for array in placed))
        origin = dataclasses.replace(data.origin, store=None)
        return Graph(dataclasses.replace(data, csr=rows, origin=origin))


def rewire(G: GraphLike, *, rounds: int | None = None, seed: Seed = None) -> Any:
    """A random graph in which every node has the degree that it has in `G`.

    The graph comes from a Markov chain whose limit is uniform over all simple graphs with those
    degrees. A directed graph keeps its in- and out-degrees. If the node attribute ``"bipartite"``
    is 0 or 1 at every node and every edge joins the two sides, the new edges do too. Self-loops
    stay where they are, and no new ones arise. The result need not be connected.

    Parameters
    ----------
    G : graph
        Anything that `as_graph` accepts, except a multigraph. It is not changed.
    rounds : int, optional
        In a round, every node trades neighbours with one other. The default is 40, and more for a
        large graph with large hubs.
    seed : int, random.Random, numpy.random.RandomState, numpy.random.Generator or None

    Returns
    -------
    graph
        A NetworkX graph of the same class if `G` is one, and otherwise a `Graph`. It has the nodes
        of `G` with their attributes. The attributes of each edge go to a random new edge.

    Raises
    ------
    networkx.NetworkXNotImplemented
        If `G` is a multigraph.

    Examples
    --------
    >>> G = nx.karate_club_graph()
    >>> H = csaw.rewire(G, seed=1)
    >>> dict(H.degree) == dict(G.degree), H.edges == G.edges
    (True, False)

    A star is the only graph with its degrees.

    >>> csaw.rewire(nx.star_graph(3)).edges == nx.star_graph(3).edges
    True
    """
    return Rewirer(G, rounds).draw(_checks.seed_key(seed), _settings.current())
