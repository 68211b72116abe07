"""`split_edges`: edges to train on, edges to test on, and negatives that no two parts share.

The unit of a split is a *link*: a pair of distinct nodes with all the edges between them.
"""

import dataclasses
from collections.abc import Hashable
from typing import Any

import narwhals as nw
import networkx as nx
import numpy as np

from nx_csaw import _checks, _memory, _settings
from nx_csaw._as_graph import graph_data
from nx_csaw._checks import Seed
from nx_csaw._graph import arrays, columns, csr, series
from nx_csaw._graph.arrays import Array
from nx_csaw._graph.attributes import Attributes, ColumnAttributes, DictAttributes
from nx_csaw._graph.data import GraphData
from nx_csaw._graph.graph import Graph
from nx_csaw._graph.sides import SIDE, sides_of
from nx_csaw._graph.to_networkx import edge_graph
from nx_csaw._jobs import host_draws
from nx_csaw._results import frames
from nx_csaw._types import Frame, GraphLike
from nx_csaw._versioned import Public
from nx_csaw._words import counted

from .non_edges import PairNumbers

_TRAIN, _VALIDATION, _TEST = range(3)
_EDGE_BYTES, _ROW_BYTES = 120, 80  # temporary arrays included


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class EdgeSplit(Public):
    """The result of `split_edges`.

    Attributes
    ----------
    graph : graph
        All the nodes, and the edges that were not held out, with their attributes. It is a NetworkX
        graph of the input's class if the input is one, and otherwise a `Graph`.
    train, validation, test : data frames
        Pairs of nodes in random order, with the columns ``src``, ``dst`` and ``label``. The label
        is 1 for an edge and 0 for a negative. The edges of `train` are those of `graph`.
    """

    graph: Any
    train: Frame
    validation: Frame
    test: Frame

    def __repr__(self) -> str:
        return (
            f"<nx_csaw.EdgeSplit: {counted(len(self.train), 'pair')} to train on, "
            f"{len(self.validation):,} to validate on and {len(self.test):,} to test on>"
        )


def _edge_list(graph: GraphData) -> tuple[Array, Array, Array]:
    """Return `(src, dst, edges)` in the input's order. `edges` are rows of the attributes."""
    rows = graph.on_host().csr
    src, dst = np.full((2, len(graph.edge_data)), -1, np.int32)  # a symmetric matrix leaves gaps
    for low, sources, targets in rows.arc_pieces():
        once = graph.directed | (sources <= targets)
        edges = rows.edges_between(low, low + len(sources))[once]
        src[edges], dst[edges] = sources[once], targets[once]
    edges = np.flatnonzero(src >= 0)
    return src[edges], dst[edges], edges


def _random_parts(
    node_count: int, ends: tuple[Array, Array], sizes: tuple[int, int], rng_key: int
) -> Array:
    """Return each link's part. In random order, links are held out unless that cuts a component.

    Those that must stay are the spanning forest which prefers the links that come last.
    """
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import minimum_spanning_tree

    count, wanted = len(ends[0]), sum(sizes)
    order, costs = host_draws.shuffled(rng_key, count), np.empty(count)
    costs[order] = np.arange(count, 0, -1)
    forest = minimum_spanning_tree(csr_array((costs, ends), (node_count, node_count)))
    spare = np.delete(order, count - forest.data.astype(np.int64))
    if wanted > len(spare):
        raise ValueError(
            f"cannot hold out {wanted:,} of the {count:,} pairs of nodes that edges join: only "
            f"{len(spare):,} can go without cutting a component in two. Lower test or validation"
        )
    held = spare[:wanted][host_draws.shuffled(_checks.subkey(rng_key, "parts"), wanted)]
    parts = np.full(count, _TRAIN, np.int8)
    parts[held[: sizes[0]]], parts[held[sizes[0] :]] = _VALIDATION, _TEST
    return parts


def _edge_times(graph: GraphData, time: Hashable, edges: Array) -> Array:
    with arrays.located(graph.csr.offsets):
        times, missing, _ = columns.numbers(graph, columns.Column(True, time)).take(edges)
        if len(absent := edges[(times != times) | (False if missing is None else missing)]):
            raise ValueError(f"the edge {graph.name_edge(int(absent[0]))} has no {time!r}")
    return times


def _latest_parts(times: Array, sizes: tuple[int, int], time: Hashable) -> Array:
    """Return each link's part. A cut moves to the nearest place where the time changes."""
    order, count = np.argsort(times), len(times)
    changes = arrays.group_starts(times[order])
    cuts = [int(changes[abs(changes - (count - size)).argmin()]) for size in (sum(sizes), sizes[1])]
    counts = np.diff([0, *cuts, count])
    for name, asked, found in zip(
        ("train", "validation", "test"), (count, *sizes), counts, strict=True
    ):
        if asked and not found:
            raise ValueError(
                f"so many edges have the same {time!r} that the part {name!r} would be empty, "
                "since edges of one time stay together. Choose other shares, or leave out time="
            )
    parts = np.empty(count, np.int8)
    parts[order] = np.repeat([_TRAIN, _VALIDATION, _TEST], counts)
    return parts


def _attribute_rows(attributes: Attributes, rows: Array) -> Attributes:
    if not isinstance(attributes, ColumnAttributes):
        return DictAttributes(list(attributes.dicts(rows)), live=False)
    taken = {
        name: series.take(c, rows) if isinstance(c, nw.Series) else arrays.gather(c, rows)
        for name, c in attributes.columns.items()
    }
    return ColumnAttributes(len(rows), taken)


def _graph_of(graph: GraphData, src: Array, dst: Array, edges: Array) -> Graph:
    """Return a `Graph` of all nodes and some edges, which holds nothing of the other edges."""
    home, keys = graph.csr.offsets, graph.origin.keys
    rows = csr.build(len(graph), arrays.beside(src, home), arrays.beside(dst, home), graph.directed)
    keys = None if keys is None else [keys[edge] for edge in edges.tolist()]
    kept = dataclasses.replace(
        graph,
        csr=rows,
        edge_count=len(edges),
        edge_data=_attribute_rows(graph.edge_data, arrays.beside(edges, home)),
        origin=dataclasses.replace(graph.origin, keys=keys, store=None),
    )
    return Graph(kept)


def _part_sizes(validation: float, test: float, links: int) -> tuple[int, int]:
    """Return the numbers of links to hold out. A share above zero gets at least one."""
    first, second = (max(round(share * links), int(share > 0)) for share in (validation, test))
    if first + second >= max(links, 1):
        raise ValueError(
            f"edges join only {counted(links, 'pair')} of nodes, so holding out {first + second:,} "
            "would leave none to train on"
        )
    return first, second


def split_edges(
    G: GraphLike,
    test: float = 0.1,
    *,
    validation: float = 0.0,
    time: Hashable = None,
    negatives: int = 1,
    seed: Seed = None,
) -> EdgeSplit:
    """Hold out some edges for link prediction, and add pairs that are no edges to each part.

    Edges are held out one after another, each at random among those whose loss leaves its component
    connected; directions do not matter for that. All the edges between two nodes, parallel or
    reverse, go to the same part and count as one. Self-loops stay in the graph and are in no frame.

    Negatives are uniform among the pairs that `G` joins in neither direction. They cross the sides
    of a bipartite graph. No pair is a negative twice, in one frame or in two.

    Parameters
    ----------
    G : graph
        Anything that `as_graph` accepts. It is not changed.
    test, validation : float
        The shares of the edges to hold out.
    time : attribute name, optional
        Hold out the latest edges instead, even if that cuts a component: the very latest for
        `test`, and those before them for `validation`. Two nodes count as joined from their first
        edge on. Edges of the same time stay together, so the shares are met only as nearly as that
        allows.
    negatives : int
        For each edge of each frame.
    seed : int, random.Random, numpy.random.RandomState, numpy.random.Generator or None

    Raises
    ------
    ValueError
        If too few edges can be held out, as in a tree, or too few pairs are no edges.

    Examples
    --------
    >>> split = csaw.split_edges(nx.karate_club_graph(), test=0.1, seed=1)
    >>> split.graph.number_of_edges(), nx.is_connected(split.graph)
    (70, True)
    >>> list(split.test), len(split.test), int(split.test["label"].sum())
    (['src', 'dst', 'label'], 16, 8)
    """
    test = _checks.probability("test", test)
    validation = _checks.probability("validation", validation)
    if test + validation >= 1:
        raise ValueError(f"test + validation must be under 1, not {test + validation}")
    _checks.attribute_name("time", time)
    negatives, rng_key = _checks.count("negatives", negatives), _checks.seed_key(seed)
    graph = graph_data(G).current([] if time is None else [time], [SIDE])
    _memory.require(
        graph.edge_count * (_EDGE_BYTES + _ROW_BYTES * (1 + negatives)),
        f"A split of {counted(graph.edge_count, 'edge')}, with {negatives:,} negatives for each,",
        "Ask for fewer negatives, or split a sample of the graph.",
    )
    (src, dst, edges), pairs = _edge_list(graph), PairNumbers(len(graph), sides_of(graph))
    proper = np.flatnonzero(src != dst)
    numbers, is_turned = pairs.of_pairs(src[proper], dst[proper])
    links, link_of_edge = np.unique(numbers, return_inverse=True)
    sizes = _part_sizes(validation, test, len(links))
    if time is None:
        parts = _random_parts(len(graph), pairs.nodes(links, False), sizes, rng_key)
    else:
        times = _edge_times(graph, time, edges)[proper]
        first_times = np.full(len(links), times.max())
        np.minimum.at(first_times, link_of_edge, times)
        parts = _latest_parts(first_times, sizes, time)

    # A link gives a row for each direction that it has, and an undirected one a single row.
    has_row = np.zeros((len(links), 2), bool)
    has_row[link_of_edge, (is_turned & graph.directed).astype(np.int8)] = True
    link_of_row, row_is_turned = np.nonzero(has_row)
    others = pairs.draw_others(links, negatives * len(link_of_row), _checks.subkey(rng_key, "free"))
    examples = np.column_stack([links[link_of_row], others.reshape(len(link_of_row), negatives)])

    def frame(part: int) -> Frame:
        """Return a part's rows. A negative points the way of its edge, to give nothing away."""
        rows = np.flatnonzero(parts[link_of_row] == part)
        order = host_draws.shuffled(_checks.subkey(rng_key, part), len(rows) * (1 + negatives))
        row, column = rows[order // (1 + negatives)], order % (1 + negatives)
        ends = pairs.nodes(examples[row, column], row_is_turned[row])
        nodes, labels = dict(zip(("src", "dst"), ends, strict=True)), (column == 0).astype(np.int64)
        return frames.of_nodes(graph, nodes, {"label": labels}, _settings.current().names_a_gpu)

    kept = np.delete(np.arange(len(src)), proper[parts[link_of_edge] != _TRAIN])
    with arrays.located(graph.csr.offsets):
        if isinstance(G, nx.Graph) and graph.origin.graph_class is not None:
            rest = edge_graph(graph, np.arange(len(graph)), src[kept], dst[kept], edges[kept])
        else:
            rest = _graph_of(graph, src[kept], dst[kept], edges[kept])
    return EdgeSplit(rest, frame(_TRAIN), frame(_VALIDATION), frame(_TEST))
