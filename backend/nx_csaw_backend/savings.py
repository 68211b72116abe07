"""How much sooner than NetworkX we would finish a call, once the graph is converted and the kernel
loaded. Each function takes a call's arguments as NetworkX's does.

Times are rough microseconds, of which only the ratios matter. They err in NetworkX's favour, and an
estimate must itself take a small part of NetworkX's time, since that is lost when we decline.
"""

import math
import numbers
from collections.abc import Iterable, Sized
from itertools import chain
from typing import Any, NamedTuple

import networkx as nx

from .cache import count_arcs, is_view, kept_on, may_be_converted, rows_of


class _Search(NamedTuple):
    call: float  # what we spend on any call
    node: float  # what we save on each node whose row NetworkX reads,
    arc: float  # and on each arc of that row
    enough: float  # the saving after which to look no further


_LAYERS = _Search(call=550, node=0.6, arc=0.03, enough=300)
_EGO = _Search(call=800, node=12, arc=0.3, enough=math.inf)
_LOOK, _LOOK_NODE, _LOOK_ARC = 3.0, 0.5, 0.04  # what it costs us to find the next layer
_MISS, _UNSEEN = "nx_csaw last look", 7
_COPY = 3.0  # of an arc or a node, by `to_undirected`
_TRIALS_CALL, _TRIAL = 700, 1.8
_PATHS_CALL, _STEP, _CELL = 1800, 15, 0.004  # NetworkX fills a dense matrix, and a step scans a row
_VECTORS_CALL, _PAIR = 5000, 0.2
_TREE_CALL, _DETERMINANTS = 1500, 1500  # for each edge of the tree
_ON_A_CLUSTER = 1e5  # what Dask adds to a search
_MATRIX_ARC = 1.0
_CALL = 500  # what we spend on a call that searches the whole graph, or swaps
_REACHED, _READ = 0.2, 0.03  # for each node and each arc of a breadth-first search
_BRANDES, _DIJKSTRA = 5, 5  # in such searches
_TRIANGLES_CALL, _TRIANGLES, _OUR_TRIANGLES = 2000, 2.0, 0.2  # the last is a share of NetworkX's
_SWAP, _CHECKED_SWAP = 5, 10  # the last is in plain swaps


def _search(G: nx.Graph, source: Any, layers: int, prices: _Search) -> float:
    """The saving on reading the rows of so many layers around `source`, or a lower bound.

    The last layer, which mostly has most of the arcs, is only measured. The look ends early if even
    layers that went on growing at their present rate would save nothing.
    """
    call, per_node, per_arc, enough = prices
    row_of = rows_of(G).__getitem__
    layer = row_of(source)
    arcs, seen = len(layer), {source}
    saving = per_arc * arcs - call
    for left in range(layers - 2, -1, -1):
        before, arcs = arcs, sum(map(len, map(row_of, layer)))
        gain = per_node * len(layer) + per_arc * arcs
        saving += gain
        if not (left and arcs) or saving >= enough:
            break
        look = _LOOK + _LOOK_NODE * len(layer) + _LOOK_ARC * arcs
        growth = max(arcs / before, 1) ** min(left, 16)
        if saving - look + growth * (gain + (left - 1) * max(gain - look, 0)) <= 0:
            break
        saving -= look
        seen.update(layer)
        layer = set(chain.from_iterable(map(row_of, layer))) - seen
    return saving


def _less_the_cluster(saving: float) -> float:
    """The settings are slow to read, so they are read only where they could matter."""
    return saving - _ON_A_CLUSTER * (saving > 0 and nx.config.backends.csaw.client is not None)


def hops(G: Any, radius: Any) -> int:
    """NetworkX takes a hop while the radius exceeds the hops taken."""
    if radius is None or radius >= len(G):
        return len(G)
    return math.ceil(radius) if radius > 0 else 0


def descendants_at_distance(G: nx.Graph, source: Any, distance: Any) -> float:
    """NetworkX searches all of a graph sooner than we convert it, and lists one row as soon.

    A look past the first layers can take half as long as NetworkX's whole search. So after one that
    found too little, the next few searches of that depth are declined unseen.
    """
    if distance < 2 or not may_be_converted(G):
        return 0
    if distance == 2:
        return _less_the_cluster(_search(G, source, 2, _LAYERS))
    cache = kept_on(G)
    depth, unseen = cache.get(_MISS, (None, 0))
    if unseen and depth == distance:
        cache[_MISS] = depth, unseen - 1
        return 0
    saving = _search(G, source, int(distance), _LAYERS)
    cache[_MISS] = distance, _UNSEEN * (saving <= 0)
    return _less_the_cluster(saving)


def ego_graph(
    G: nx.Graph,
    n: Any,
    radius: Any = 1,
    center: Any = True,
    undirected: Any = False,
    distance: Any = None,
) -> float:
    if is_view(G):
        return 0
    copy = _COPY * (len(G) + count_arcs(G)) if undirected else 0
    return _less_the_cluster(copy + _search(G, n, hops(G, radius) + 1, _EGO))


def approximate_average_clustering(G: nx.Graph, trials: Any = 1000, seed: Any = None) -> float:
    return 0 if is_view(G) else float(_TRIAL * trials - _TRIALS_CALL)


def random_walk(G: nx.Graph, **_: Any) -> float:
    """The call does not say how far the walk will be followed, and a short one is NetworkX's."""
    return 0


def generate_random_paths(
    G: nx.Graph, sample_size: Any, path_length: Any = 5, *_: Any, **__: Any
) -> float:
    nodes, steps = len(G), sample_size * path_length
    matrix = _MATRIX_ARC * count_arcs(G) + _CELL * nodes * (nodes + steps)
    return float(matrix + _STEP * steps - _PATHS_CALL)


def panther_similarity(
    G: nx.Graph,
    source: Any,
    k: Any = 5,
    path_length: Any = 5,
    c: Any = 0.5,
    delta: Any = 0.1,
    eps: Any = None,
    *_: Any,
    **__: Any,
) -> float:
    eps = math.sqrt(1 / G.number_of_edges()) if eps is None else eps
    return generate_random_paths(G, panther_paths(path_length, c, delta, eps), path_length)


def panther_paths(path_length: int, c: float, delta: float, eps: float) -> int:
    """As many as Panther's error bound asks for."""
    return int(c / eps**2 * (math.log2(math.comb(path_length, 2)) + 1 + math.log(1 / delta)))


def panther_vector_similarity(G: nx.Graph, source: Any, **options: Any) -> float:
    return panther_similarity(G, source, **options) + _PAIR * len(G) ** 2 - _VECTORS_CALL


def random_spanning_tree(G: nx.Graph, *_: Any, **__: Any) -> float:
    nodes = len(G)
    return _DETERMINANTS * (nodes - 1) * (1 + nodes / 8) - _TREE_CALL


def _searches(G: nx.Graph, sources: int, weight: Any, passes: float = 1) -> float:
    """The saving on so many searches of the whole graph, each as long as `passes` plain ones."""
    passes += _DIJKSTRA * (weight is not None)
    return float(sources * passes * (_REACHED * len(G) + _READ * count_arcs(G)) - _CALL)


def _hides_directions(G: nx.Graph) -> bool:
    """In an undirected view of a directed graph, an edge may have another weight each way."""
    return (
        is_view(G)
        and not G.is_directed()
        and (G._graph.is_directed() or _hides_directions(G._graph))
    )


def _if_plain(saving: float, G: nx.Graph, weight: Any, least: float = 0) -> float:
    """No saving unless every weight is an integer or a float from `least` up that float64 holds.
    On other weights NetworkX has answers of its own, where we would round or raise."""
    if weight is None or saving <= 0:
        return saving
    if _hides_directions(G):
        return 0
    rows: Iterable[Any] = rows_of(G).values()
    for _ in range(1 + G.is_multigraph()):
        rows = chain.from_iterable(row.values() for row in rows)
    weights = [row.get(weight, 1) for row in rows]
    plain = all(issubclass(kind, (float, numbers.Integral)) for kind in set(map(type, weights)))
    return saving if plain and all(least <= w <= 2**53 for w in set(weights)) else 0


def _count(G: nx.Graph, nbunch: Any) -> int:
    """How many nodes an `nbunch` names at most. An iterator must not be used up, so it has 0."""
    if nbunch is None:
        return len(G)
    return 1 if nbunch in G else len(nbunch) if isinstance(nbunch, Sized) else 0


def _reaches_far(G: nx.Graph, source: Any) -> bool:
    """Whether a search is likely to be long, and not to end in a small component."""
    return G.is_directed() or _search(G, source, len(G), _LAYERS) > 0


def betweenness_centrality(
    G: nx.Graph, k: Any = None, normalized: Any = True, weight: Any = None, *_: Any, **__: Any
) -> float:
    saving = _searches(G, len(G) if k is None else k, weight, _BRANDES)
    return _if_plain(saving, G, weight, least=math.ulp(0))


def closeness_centrality(
    G: nx.Graph, u: Any = None, distance: Any = None, *_: Any, **__: Any
) -> float:
    if u is not None and not _reaches_far(G, u):
        return 0
    copy = _COPY * (len(G) + count_arcs(G)) if G.is_directed() else 0
    return _if_plain(copy + _searches(G, len(G) if u is None else 1, distance), G, distance)


def harmonic_centrality(
    G: nx.Graph, nbunch: Any = None, distance: Any = None, sources: Any = None
) -> float:
    return _if_plain(
        _searches(G, min(_count(G, nbunch), _count(G, sources)), distance), G, distance
    )


def average_shortest_path_length(G: nx.Graph, weight: Any = None, method: Any = None) -> float:
    return _if_plain(_searches(G, len(G), weight), G, weight)


def global_efficiency(G: nx.Graph) -> float:
    return _searches(G, len(G), None)


def approximate_diameter(G: nx.Graph, seed: Any = None) -> float:
    return _searches(G, 2, None) + (_COPY * count_arcs(G) if G.is_directed() else 0)


def average_clustering(
    G: nx.Graph, nodes: Any = None, weight: Any = None, *_: Any, **__: Any
) -> float:
    """We count the triangles of every node, so a few nodes are left to NetworkX."""
    share = min(_count(G, nodes) / len(G), 1) - _OUR_TRIANGLES
    if share <= 0:
        return 0
    saving = share * _TRIANGLES * (len(G) + count_arcs(G)) - _TRIANGLES_CALL
    return _if_plain(saving, G, weight, least=math.ulp(0))


def transitivity(G: nx.Graph) -> float:
    return average_clustering(G)


def _swaps(G: nx.Graph, per_edge: float) -> float:
    return float(_SWAP * per_edge * count_arcs(G) / 2 - _CALL)


def random_reference(
    G: nx.Graph, niter: Any = 1, connectivity: Any = True, *_: Any, **__: Any
) -> float:
    """NetworkX never returns from a star, however small, so we take each graph that may be one."""
    edges, most = (
        G.number_of_edges() - nx.number_of_selfloops(G),
        max(map(len, rows_of(G).values())),
    )
    if edges <= max(most, 3):
        return math.inf
    return _swaps(G, niter * (_CHECKED_SWAP if connectivity else 1))


def lattice_reference(
    G: nx.Graph, niter: Any = 5, D: Any = None, connectivity: Any = True, seed: Any = None
) -> float:
    return random_reference(G, niter, connectivity)


def sigma(G: nx.Graph, niter: Any = 100, nrand: Any = 10, seed: Any = None) -> float:
    return float(nrand * (random_reference(G, niter) + global_efficiency(G) + transitivity(G)))


def omega(G: nx.Graph, niter: Any = 5, nrand: Any = 10, seed: Any = None) -> float:
    return sigma(G, 3 * niter, nrand)


def rich_club_coefficient(
    G: nx.Graph, normalized: Any = True, Q: Any = 100, seed: Any = None, *, n_samples: Any = 1
) -> float:
    return _swaps(G, 1 + (Q * n_samples if normalized else 0))


edge_betweenness_centrality = betweenness_centrality
