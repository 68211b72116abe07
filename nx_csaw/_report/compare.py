"""The fidelity report: a sample's distributions beside those of its graph."""

import os
import statistics
from collections.abc import Iterator, Mapping, Sequence, Set
from typing import Any, TypeAlias, overload

import networkx as nx

from nx_csaw._as_graph import graph_data
from nx_csaw._graph.arrays import Array
from nx_csaw._graph.data import GraphData
from nx_csaw._graph.graph import Graph
from nx_csaw._paths.triangles import EdgeList, edges_of_graph
from nx_csaw._results.result import Result
from nx_csaw._types import Figure, GraphLike
from nx_csaw._versioned import Public

from . import measures
from .table import Tabled, shown

Place: TypeAlias = str | os.PathLike[str]


class Comparison(Tabled, Public):
    """Three distributions of a graph and of a sample, and how far apart they are. See `compare`.

    Attributes
    ----------
    distances : dict
        The Kolmogorov-Smirnov distance for "degree", "clustering" and "component_size": the widest
        gap between the two cumulative distributions, from 0 (alike) to 1.
    graph : dict
        An array for each of those keys: a value for every node, in the graph's order, or for every
        component, largest first.
    sample : dict
        The same, of the sample.
    names : tuple of two strings
    hops : tuple of two arrays, or None
        For the graph and for the sample: the share of the joined pairs at 0, 1, 2, ... hops. In a
        large graph they are measured from 128 or more random nodes, for the plot. For intervals,
        see `estimate.distance_distribution`. A pickle of an earlier release has None.
    """

    hops: tuple[Array, Array] | None = None

    def __init__(
        self,
        _graph: dict[str, Array],
        _sample: dict[str, Array],
        _names: tuple[str, str],
        _hops: tuple[Array, Array] | None = None,
    ) -> None:
        self.names, self.graph, self.sample, self.hops = _names, _graph, _sample, _hops
        self.distances = {k: measures.widest_gap(v, _sample[k]).distance for k, v in _graph.items()}

    def plot(self, path: Place | None = None, *, axes: Any = None) -> Figure:
        """The cumulative distributions side by side, as a Matplotlib figure. Needs no display.

        Two more panels follow: the degree's tail on log-log axes, which shows the hubs, and the
        distances in hops.

        A panel that would say nothing is left out: component sizes if the graph is connected, and
        any measure that has one value throughout.

        Parameters
        ----------
        path : path, optional
            The figure is also written there, in the format that its ending names (PNG if it has
            none). A failure leaves an older file whole.
        axes : Matplotlib axes, or a list of them, optional
            Yours to draw in, one for each panel. With fewer, the later panels are left out.
        """
        return _plot([self], path, axes)

    def _rows(self) -> list[list[str]]:
        def row(title: str, values: Sequence[Any], form: str, name: str | None = None) -> list[str]:
            distance = "" if name is None else f"{self.distances[name]:.3f}"
            return [title, *(format(value, form) for value in values), distance]

        degrees, clustering, sizes = ((self.graph[k], self.sample[k]) for k in self.distances)
        return [
            ["", *map(shown, self.names), "KS distance"],
            row("nodes", [len(x) for x in degrees], ","),
            row("edges", [x.sum() // 2 for x in degrees], ","),
            row("components", [len(x) for x in sizes], ","),
            row("mean degree", [x.mean() for x in degrees], ",.2f", "degree"),
            row("mean clustering", [x.mean() for x in clustering], ".3f", "clustering"),
            row("mean component size", [x.mean() for x in sizes], ",.1f", "component_size"),
        ]


class Ranking(Tabled, Public, Mapping[Any, Comparison]):
    """Several samples of one graph, the closest first. It maps each name to a `Comparison`.

    Attributes
    ----------
    scores : dict
        For each name, in that order: the mean of its distances in `measures`.
    measures : list of str
        The distributions that tell the samples apart; see `Comparison.plot`.
    """

    def __init__(self, _reports: dict[Any, Comparison]) -> None:
        self.measures = _telling(list(_reports.values()))
        scores = {
            name: statistics.fmean(report.distances[measure] for measure in self.measures)
            for name, report in _reports.items()
        }
        self.scores = dict(sorted(scores.items(), key=lambda pair: pair[1]))
        self._reports = {name: _reports[name] for name in self.scores}

    def __getitem__(self, name: Any) -> Comparison:
        return self._reports[name]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._reports)

    def __len__(self) -> int:
        return len(self._reports)

    def plot(self, path: Place | None = None, *, axes: Any = None) -> Figure:
        """As `Comparison.plot`, with a line for each sample."""
        return _plot(list(self.values()), path, axes)

    def _rows(self) -> list[list[str]]:
        def sizes(side: dict[str, Array]) -> list[str]:
            counts = len(side["degree"]), side["degree"].sum() // 2, len(side["component_size"])
            return [f"{count:,}" for count in counts]

        best, titles = next(iter(self.values())), [m.replace("_", " ") for m in self.measures]
        rows = [["", "nodes", "edges", "components", *titles, "mean KS"]]
        rows.append([shown(best.names[0]), *sizes(best.graph), *[""] * (len(titles) + 1)])
        for name, report in self.items():
            distances = [*map(report.distances.get, self.measures), self.scores[name]]
            rows.append(
                [shown(report.names[1]), *sizes(report.sample), *(f"{d:.3f}" for d in distances)]
            )
        return rows


def _telling(reports: list[Comparison]) -> list[str]:
    """A connected graph has no distribution of component sizes, and a measure that is the same
    everywhere tells nothing."""
    graph, found = reports[0].graph, []
    for name, values in graph.items():
        varies = any(
            (side != values[0]).any() for side in (values, *(r.sample[name] for r in reports))
        )
        if varies and (name != "component_size" or len(values) > 1):
            found.append(name)
    return found or ["degree"]


def _plot(reports: list[Comparison], path: Place | None, axes: Any) -> Figure:
    from . import plot

    plot.check_path(path)
    sides = [reports[0].graph, *(report.sample for report in reports)]
    names = [reports[0].names[0], *(report.names[1] for report in reports)]
    panels = _telling(reports)
    if "degree" in panels and any(side["degree"].any() for side in sides):
        panels.append("tail")
    pairs = [report.hops for report in reports if report.hops is not None]
    if len(pairs) == len(reports) and len(pairs[0][0]):
        hops = [pairs[0][0], *(of_sample for _, of_sample in pairs)]
        sides = [side | {"hops": shares} for side, shares in zip(sides, hops, strict=True)]
        panels.append("hops")
    figure: Figure = plot.draw(sides, list(map(shown, names)), panels, axes)
    if path is not None:
        plot.save(figure, path)
    return figure


def _is_a_sample(graph: GraphData, value: Any) -> bool:
    return isinstance(value, list | Result | Graph | nx.Graph) and value not in graph.labels


def _edges_of(graph: GraphData, sample: Any, induced: bool, name: str) -> EdgeList:
    if isinstance(sample, Result):
        part = measures.edges_of_result(sample, induced)
    elif isinstance(sample, list) and sample and _is_a_sample(graph, sample[0]):
        raise TypeError("for several samples, pass a dict that gives each a name; not a list")
    elif measures.is_node_list(sample):
        part = measures.edges_among(graph, graph.positions(sample))
    elif induced:
        raise ValueError("induced applies to a Sample or Walks; a graph is compared as it is")
    else:
        part = edges_of_graph(graph_data(sample))
    if not (len(graph) and part.nodes):
        raise ValueError(f"the {name if len(graph) else 'graph'} has no nodes to compare")
    if graph.directed != part.directed:
        one, other = ("graph", name) if graph.directed else (name, "graph")
        raise ValueError(
            f"the {one} is directed and the {other} is not, so their measures cannot be compared"
        )
    return part


def _compared(
    graph: GraphData, parts: list[tuple[tuple[str, str], EdgeList]]
) -> Iterator[Comparison]:
    """A report for each pair of names and sample. The graph is measured once."""
    whole = measures.measure(edges_of_graph(graph))
    hops = measures.hop_shares(graph.on_host().csr, graph.directed)
    for names, part in parts:
        own = measures.hop_shares(measures.rows_of_edges(part), part.directed)
        yield Comparison(whole, measures.measure(part), names, (hops, own))


@overload
def compare(
    G: GraphLike, sample: dict[Any, Any], *, induced: bool = ..., names: None = ...
) -> Ranking: ...
@overload
def compare(
    G: GraphLike, sample: Any, *, induced: bool = ..., names: Sequence[str] | None = ...
) -> Comparison: ...
def compare(
    G: GraphLike, sample: Any, *, induced: bool = False, names: Sequence[str] | None = None
) -> Comparison | Ranking:
    """Compare a sample's degrees, clustering coefficients and component sizes with a graph's.

    The definitions are NetworkX's, without weights. A degree is ``G.degree``, so it counts arcs in
    and out, each parallel edge, and a self-loop twice. Clustering is ``nx.clustering``, with
    parallel edges merged. The components of a directed graph are its weak ones.

    Parameters
    ----------
    G : graph
        Anything that `as_graph` accepts.
    sample : graph, list of nodes, Sample or Walks; or a dict of these by name
        A list stands for its induced subgraph, and a `Sample` or `Walks` for its
        ``to_networkx(induced=induced)``. A dict gives a `Ranking`.
    induced : bool
    names : two strings, optional
        What tables and plots call the two. By default, the graph's name and "sample".

    Raises
    ------
    ValueError
        If either has no nodes, or only one of them is directed.

    Examples
    --------
    >>> G = nx.lollipop_graph(4, 4)
    >>> csaw.compare(G, G.subgraph([0, 1, 2, 7]))
                         graph  sample  KS distance
    nodes                    8       4
    edges                   10       3
    components               1       2
    mean degree           2.50    1.50        0.500
    mean clustering      0.438   0.750        0.375
    mean component size    8.0     2.0        1.000
    """
    graph = graph_data(G)
    title = str(graph.origin.graph_data.get("name") or "graph")
    if isinstance(sample, Mapping) and not isinstance(sample, Set):  # `G.nodes` is both
        if names is not None or not sample:
            raise ValueError("a dict of samples needs at least one, and its keys are their names")
        parts = {
            name: _edges_of(graph, one, induced and isinstance(one, Result), f"sample {name!r}")
            for name, one in sample.items()
        }
        reports = _compared(graph, [((title, str(name)), part) for name, part in parts.items()])
        return Ranking(dict(zip(parts, reports, strict=True)))
    names = (title, "sample") if names is None else names
    if isinstance(names, str) or len(names) != 2:
        raise ValueError(f"names must be two strings, for the graph and the sample; not {names!r}")
    part = _edges_of(graph, sample, induced, "sample")
    return next(_compared(graph, [((str(names[0]), str(names[1])), part)]))
