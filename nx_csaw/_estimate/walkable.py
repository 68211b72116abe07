"""Rows as a graph that the samplers can walk on."""

from nx_csaw._algorithms.walks import random_walks
from nx_csaw._graph.arrays import Array, to_host
from nx_csaw._graph.attributes import ColumnAttributes
from nx_csaw._graph.csr import Csr
from nx_csaw._graph.data import GraphData
from nx_csaw._graph.graph import Graph
from nx_csaw._graph.labels import IntegerLabels


class Walkable:
    """A graph whose nodes are their positions, and whose arcs are shared with some rows."""

    def __init__(self, csr: Csr, weights: Array | None = None) -> None:
        self._weight = None if weights is None else "weight"
        self._graph = Graph(
            GraphData(
                csr=Csr(csr.offsets, csr.targets),
                directed=True,
                edge_count=csr.arc_count,
                labels=IntegerLabels(csr.node_count),
                edge_data=ColumnAttributes(
                    csr.arc_count, {"weight": weights} if self._weight else {}
                ),
                node_data=ColumnAttributes(csr.node_count, {}),
            )
        )

    def walk(self, starts: Array, length: int, seed: int) -> Array:
        """A row of `length` steps from each start, without the start. It is −1 past a dead end."""
        walks = random_walks(self._graph, starts, length=length, weight=self._weight, seed=seed)
        return to_host(walks.nodes)[:, 1:]
