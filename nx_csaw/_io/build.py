"""From Arrow tables of edges and of nodes, which several formats make, to a graph."""

from typing import Any

import narwhals as nw
import pyarrow as pa
import pyarrow.compute as pc

from nx_csaw._convert.from_frames import from_table
from nx_csaw._graph.graph import Graph
from nx_csaw._graph.sides import PREFIXES, SIDE

from .options import option
from .tables.values import integers


def _labels_as_text(table: Any, count: int) -> Any:
    for place in range(count):
        text = table.column(place).cast(pa.large_string())
        table = table.set_column(place, table.column_names[place], text)
    return table


def _with_sides(nodes: Any) -> Any:
    """A node table that may give labels such as L7, as one of ids and their sides."""
    labels = nodes.column(0).cast(pa.large_string()).combine_chunks()
    if SIDE in nodes.column_names:
        return nodes
    prefixes, ids = pc.utf8_slice_codeunits(labels, 0, 1), pc.utf8_slice_codeunits(labels, 1)
    sides = pc.index_in(prefixes, pa.array(PREFIXES, labels.type))
    if sides.null_count:
        raise ValueError(
            f"the graph has two sides, so its table of nodes needs a column {SIDE!r} of 0 and 1, "
            f"or labels such as L7 and R7. If it has one side, pass {option('bipartite', False)}"
        )
    numbers = integers(ids)
    nodes = nodes.set_column(0, nodes.column_names[0], ids if numbers is None else numbers)
    return nodes.append_column(SIDE, sides.cast(pa.int64()))


def _with_unlisted(nodes: Any, edges: Any, bipartite: bool) -> Any:
    tables = [nodes]
    for side in (0, 1) if bipartite else (None,):
        chunks = edges[0].chunks + edges[1].chunks if side is None else edges[side].chunks
        ends = pa.chunked_array(chunks, edges[0].type).unique()
        own = nodes if side is None else nodes.filter(pc.equal(nodes[SIDE], side))
        unlisted = ends.filter(pc.invert(pc.is_in(ends, own.column(0).combine_chunks())))
        sides = {} if side is None else {SIDE: pa.repeat(side, len(unlisted))}
        tables.append(pa.table({nodes.column_names[0]: unlisted} | sides))
    return pa.concat_tables(tables, promote_options="permissive")


def graph_of(edges: Any, directed: bool, nodes: Any = None, bipartite: bool = False) -> Graph:
    """The graph of an Arrow table of edges, and one of nodes that need not list them all."""
    node = "node"
    if nodes is not None:
        node, nodes = nodes.column_names[0], _with_sides(nodes) if bipartite else nodes
        if nodes.column(0).type != edges.column(0).type:
            edges, nodes = _labels_as_text(edges, 2), _labels_as_text(nodes, 1)
        if bipartite and not pa.types.is_integer(nodes[SIDE].type):
            raise ValueError(f"the column {SIDE!r} of a table of nodes must hold 0 and 1")
        if nodes.num_columns > 1:
            nodes = _with_unlisted(nodes, edges, bipartite)
        nodes = nw.from_native(nodes, eager_only=True)
    source, target = edges.column_names[:2]
    table = nw.from_native(edges, eager_only=True)
    return from_table(table, (source, target), directed, bipartite, nodes, node, "pandas", False)
