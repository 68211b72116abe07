"""A picture of a sample or of a few walks, within the graph if that is small."""

import math
import os
from collections.abc import Mapping, Set
from itertools import pairwise
from typing import Any

import networkx as nx
import numpy as np

from nx_csaw._as_graph import graph_data
from nx_csaw._graph.data import GraphData
from nx_csaw._graph.to_networkx import induced_graph
from nx_csaw._results.result import Result
from nx_csaw._results.sample import Sample
from nx_csaw._results.walks import Walks
from nx_csaw._types import Figure, GraphLike
from nx_csaw._words import counted

from .measures import is_node_list
from .table import shown

Step = tuple[int, int]  # a walk's number, and a hop

_SMALL_NODES, _SMALL_EDGES = 500, 5000  # of a graph that is drawn whole
_MOST_NODES, _MOST_EDGES = 3000, 50_000
_MOST_WALKS, _MOST_STEPS = 8, 2000
_MOST_NAMED = 40
_TIDY = 150  # nodes, up to which the slower layout is worth its time
_GREY = "#C4C4C4"


def _as_walks(sample: Any) -> list[list[Any]]:
    """Empty for any other sample. A slice of `Walks` is lists, and no node is a list."""
    if isinstance(sample, Walks):
        steps = sample._row_count()
    elif isinstance(sample, list) and all(isinstance(walk, list) and walk for walk in sample):
        steps = sum(map(len, sample)) - len(sample)
    else:
        return []
    if len(sample) > _MOST_WALKS or steps > _MOST_STEPS:
        raise ValueError(
            f"a picture shows up to {_MOST_WALKS} walks and {_MOST_STEPS:,} steps, not "
            f"{counted(len(sample), 'walk')} and {counted(steps, 'step')}. Draw a few, as walks[:3]"
        )
    return list(sample)


def _steps_along_edges(walks: Walks | list[list[Any]], G: nx.Graph) -> Set[Step]:
    """Lists cannot tell a jump to a neighbour from a step."""
    if isinstance(walks, Walks):
        return set(zip(*(column.tolist() for column in walks._edges()[:2]), strict=True))
    steps = ((i, *step) for i, walk in enumerate(walks) for step in enumerate(pairwise(walk)))
    return {(number, hop) for number, hop, ends in steps if G.has_edge(*ends)}


def _as_networkx(graph: GraphData, sample: Any) -> nx.Graph:
    if isinstance(sample, Result):
        graph, size = sample._graph, len(sample._nodes(None))
    elif is_node_list(sample):
        size = len(nodes := np.unique(graph.positions(sample)))
    else:
        size = len(nodes := np.arange(len(graph := graph_data(sample))))
    if not 0 < size <= _MOST_NODES:
        raise ValueError(f"a picture shows 1 to {_MOST_NODES:,} nodes, and the sample has {size:,}")
    return sample.to_networkx() if isinstance(sample, Result) else induced_graph(graph, nodes)


def _layout(G: nx.Graph) -> dict[Any, Any]:
    """Each component gets a square to suit its size, and the squares are set in rows."""
    plain = nx.Graph()
    plain.add_nodes_from(G)
    plain.add_edges_from((u, v) for u, v in G.edges() if u != v)
    places: dict[Any, Any] = {}
    order = {node: place for place, node in enumerate(plain)}
    parts = sorted(nx.connected_components(plain), key=len, reverse=True)
    width, left, top, height = 1.3 * math.sqrt(len(plain)), 0.0, 0.0, 0.0
    for nodes in (sorted(part, key=order.__getitem__) for part in parts):
        side, part = math.sqrt(len(nodes)), nx.empty_graph(nodes)
        part.add_edges_from(plain.edges(nodes))
        if left and left + side > width:
            left, top, height = 0.0, top - height, 0.0
        found = (
            nx.kamada_kawai_layout(part)
            if 3 < len(part) <= _TIDY
            else nx.spring_layout(part, seed=0)
        )
        points = np.array(list(found.values()))
        points = points @ np.linalg.svd(points.T @ points)[0]  # with its length across the page
        centre, reach = np.array([left + side / 2, top - side / 2]), side / 2 - 0.4
        places.update(zip(found, centre + reach * points / (abs(points).max() or 1), strict=True))
        left, height = left + side, max(height, side)
    return places


class _Canvas:
    def __init__(self, axes: Any, places: Mapping[Any, Any], nodes: list[Any]) -> None:
        from scipy.spatial import KDTree

        self.axes, self.places = axes, places
        points = np.array([places[node] for node in nodes], float)
        page = axes.bbox.size * 72 / axes.figure.dpi  # in points
        points *= page / np.maximum(np.ptp(points, axis=0), 1e-9)
        self._on_page = dict(zip(nodes, points, strict=True))
        gap = np.median(KDTree(points).query(points, [2])[0])
        self.area = float(np.clip(gap**2 / 4, 6, 170))  # of a node, in square points

    def nodes(self, nodes: Any, scale: float = 1, **style: Any) -> Any:
        points = np.array([self.places[node] for node in nodes]).reshape(-1, 2)
        return self.axes.scatter(*points.T, s=scale * self.area, **{"linewidths": 0} | style)

    def edges(self, G: nx.Graph, colour: str, width: float, layer: int) -> None:
        from matplotlib.collections import LineCollection

        pairs = [(u, v) for u, v in G.edges() if u != v]
        if G.is_directed() and len(pairs) <= _SMALL_NODES:
            for pair in pairs:
                self.arrow(*pair, 0, color=colour, linewidth=width, zorder=layer)
        else:
            lines = [(self.places[u], self.places[v]) for u, v in pairs]
            self.axes.add_collection(
                LineCollection(lines, colors=colour, linewidths=width, zorder=layer)
            )

    def arrow(self, tail: Any, head: Any, bend: float, **style: Any) -> None:
        from matplotlib.patches import FancyArrowPatch

        gap = math.sqrt(self.area) / 2
        style |= {"shrinkA": gap, "shrinkB": gap, "mutation_scale": 5 + gap, "arrowstyle": "-|>"}
        ends = self.places[tail], self.places[head]
        self.axes.add_patch(FancyArrowPatch(*ends, connectionstyle=f"arc3,rad={bend}", **style))

    def walks(self, walks: list[list[Any]], edges: Set[Step], colours: tuple[str, ...]) -> None:
        """Each bends a little more than the last, so that a shared edge shows them all."""
        for number, (walk, colour) in enumerate(zip(walks, colours, strict=False)):
            for hop, (tail, head) in enumerate(pairwise(walk)):
                if tail != head:
                    dashes = "-" if (number, hop) in edges else ":"
                    style = {"color": colour, "linestyle": dashes, "linewidth": 1.5, "zorder": 3}
                    self.arrow(tail, head, 0.08 + 0.05 * number, **style)

    def names(self, nodes: Any) -> None:
        """Each, unless it would cover an earlier one."""
        from matplotlib.patheffects import withStroke

        taken: list[tuple[Any, int]] = []
        for node in nodes:
            text, at = shown(str(node)), self._on_page[node]
            if any(
                (abs(at - other) < (2.2 * (len(text) + size), 8)).all() for other, size in taken
            ):
                continue
            taken.append((at, len(text)))
            inside = len(text) <= 2 and self.area > 100
            style = {
                "ha": "center",
                "va": "center" if inside else "bottom",
                "fontsize": 7,
                "zorder": 6,
                "path_effects": [] if inside else [withStroke(linewidth=2, foreground="white")],
            }
            offset = (0, 0 if inside else math.sqrt(self.area) / 2 + 1)
            self.axes.annotate(
                text,
                self.places[node],
                offset,
                textcoords="offset points",
                parse_math=False,
                **style,
            )


def draw(
    G: GraphLike,
    sample: Any,
    path: str | os.PathLike[str] | None = None,
    *,
    pos: Mapping[Any, Any] | None = None,
    ax: Any = None,
) -> Figure:
    """Draw a sample or a few walks, and return the Matplotlib figure. Needs no display.

    A graph of up to 500 nodes and 5,000 edges is drawn in grey behind. Starts have a ring. Each
    walk has a colour of its own, and its restarts and jumps are dotted. Self-loops are not shown.

    Parameters
    ----------
    G : graph
        Anything that `as_graph` accepts.
    sample : graph, list of nodes, Sample, Walks, or list of walks
        Of up to 3,000 nodes, or 8 walks. A list of nodes stands for its induced subgraph.
    path : path, optional
        The figure is also written there, in the format that its ending names.
    pos : dict, optional
        Each node's place, as from a NetworkX layout. By default a small graph always gets the same
        places, so pictures of its samples can be set side by side.
    ax : Matplotlib axes, optional
    """
    from . import plot

    graph, walks = graph_data(G), _as_walks(sample)
    part = whole = _as_networkx(graph, [v for walk in walks for v in walk] if walks else sample)
    graph.positions(list(part))  # names a node that is not the graph's
    if (edges := part.number_of_edges()) > _MOST_EDGES:
        raise ValueError(
            f"a picture shows up to {_MOST_EDGES:,} edges, and the sample has {edges:,}"
        )
    if len(graph) <= _SMALL_NODES and graph.edge_count <= _SMALL_EDGES:
        whole = induced_graph(graph, np.arange(len(graph)))
    if pos is not None and (missing := [node for node in whole if node not in pos]):
        raise ValueError(f"pos has no position for the node {missing[0]!r}")
    if ax is None:
        ax = plot.ReportFigure(figsize=(7, 6), dpi=120, layout="constrained").add_subplot()
    figure, blue = plot.figure_of(ax), plot.COLOURS[0]
    canvas = _Canvas(ax, _layout(whole) if pos is None else pos, list(whole))
    if whole is not part:
        canvas.edges(whole, _GREY, 0.6, 1)
        canvas.nodes((node for node in whole if node not in part), color=_GREY, zorder=2)
    canvas.nodes(part, color="#9CCBEA" if canvas.area > 100 else blue, zorder=4)
    ring: dict[str, Any] = {"scale": 1.8, "facecolors": "none", "linewidths": 1.8, "zorder": 5}
    if walks:
        canvas.walks(walks, _steps_along_edges(sample, part), plot.COLOURS)
        canvas.nodes((walk[0] for walk in walks), edgecolors=plot.COLOURS[: len(walks)], **ring)
        title = f"{counted(len(walks), 'walk')} through"
    else:
        canvas.edges(part, blue, min(1.3, 20 / math.sqrt(edges + 1)), 3)
        if isinstance(sample, Sample) and edges:
            canvas.nodes(
                sample._graph.labels.take(sample._starts(None)), edgecolors=plot.COLOURS[1], **ring
            )
        title = f"{counted(edges, 'edge')} among"
    canvas.names(dict.fromkeys(v for G in (part, whole) if len(G) <= _MOST_NAMED for v in G))
    ax.set_title(f"{title} {len(part):,} of {counted(len(graph), 'node')}", fontsize=11)
    ax.set_axis_off()
    if path is not None:
        plot.save(figure, path)
    return figure
