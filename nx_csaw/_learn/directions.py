"""A directed graph as walks see it when they go against its edges, or both ways."""

import dataclasses

from nx_csaw._graph import arrays, csr
from nx_csaw._graph.data import GraphData, Origin

DIRECTIONS = ("out", "in", "both")


def oriented(graph: GraphData, direction: str) -> GraphData:
    """Return a graph with the same edges and attributes, whose out-arcs go in `direction`."""
    if direction == "out" or not graph.directed:
        return graph

    def build() -> GraphData:
        rows = graph.csr
        with arrays.located(rows.offsets):
            if direction == "in":
                turned = csr.reverse(rows, on_disk=arrays.is_mapped(rows.targets))
            else:
                targets = arrays.read(rows.targets, 0, rows.arc_count)
                both = csr.build(len(graph), rows.all_sources(), targets, directed=False)
                turned = csr.Csr(both.offsets, both.targets, rows.edges_of(both.edges))
        # It keeps neither the input's class nor its store, which both describe the original rows.
        origin = Origin(library=graph.origin.library)
        return dataclasses.replace(graph, csr=turned, directed=direction == "in", origin=origin)

    return graph.cached(("oriented", direction), build)
