"""Neo4j's export of a whole database: one table, with a row for each node and each relationship.

A node fills the columns from `_id` on, and a relationship those from `_start` on. Its import files
are plain tables of edges, which `conventions` describes.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from nx_csaw._graph.arrays import Array
from nx_csaw._graph.graph import Graph
from nx_csaw._io.build import graph_of
from nx_csaw._io.evidence import File
from nx_csaw._io.options import option
from nx_csaw._io.tables.cells import read_cells
from nx_csaw._io.tables.layout import Layout
from nx_csaw._io.tables.values import AttributeReader, BadCellError, LabelReader, WeightReader

_OPTIONS = ("source", "target", "header", "skip_rows", "delimiter", "decimal", "comment")
_GROWTH = 6


def is_export(layout: Layout) -> bool:
    return {"_id", "_labels", "_start", "_end"} <= set(map(str.lower, layout.names))


def _columns(file: File, layout: Layout) -> tuple[list[Any], Callable[[int], int]]:
    """Return all the cells, and a function that gives a row's line."""
    parts, size = [], 0
    for cells in read_cells(file.source, file.source.blocks(skip=layout.skip), layout.dialect):
        parts.append(cells)
        size += sum(column.nbytes for column in cells.columns)
        file.source.require(_GROWTH * size)
    starts = np.cumsum([0, *(len(part.columns[0]) for part in parts)])

    def line_of(row: int) -> int:
        at = int(np.searchsorted(starts, row, "right")) - 1
        return parts[at].line_of(row - int(starts[at]))

    chunks = ([part.columns[i] for part in parts] for i in range(len(layout.names)))
    joined = (pa.chunked_array(each, pa.string()).cast(pa.large_string()) for each in chunks)
    return [column.combine_chunks() for column in joined], line_of


def read(file: File, layout: Layout) -> Graph:
    source, options, names = file.source, file.options, layout.names
    options.allow_only("a Neo4j export", *_OPTIONS, "encoding", "raw_labels")
    if (options.source, options.target) not in ((None, None), ("_start", "_end")):
        problem = "in a Neo4j export, edges go from '_start' to '_end'"
        raise source.error(None, f"{problem}. Leave out {option('source')} and {option('target')}")
    columns, line_of = _columns(file, layout)
    keys = [[*map(str.lower, names)].index(name) for name in ("_id", "_start", "_end")]
    has_id, has_start, has_end = (np.asarray(pc.not_equal(columns[key], "")) for key in keys)
    if len(bad := np.flatnonzero((has_start != has_end) | (has_id == has_start))):
        problem = "the row needs either an '_id' to be a node, or '_start' and '_end' to be an edge"
        raise source.error(line_of(int(bad[0])), problem)
    nodes, edges = np.flatnonzero(~has_start), np.flatnonzero(has_start)

    def properties(rows: Array, of_edges: bool) -> dict[str, Any]:
        found = {}
        for place, name in enumerate(names):
            if (
                place not in keys
                and pc.any(pc.not_equal(cells := columns[place].take(rows), "")).as_py()
            ):
                kind = WeightReader if of_edges and name == "weight" else AttributeReader
                reader = kind(name, layout.dialect.delimiter, options.decimal)
                try:
                    found[name] = reader.read(cells, lambda row: line_of(int(rows[row])))
                except BadCellError as error:
                    raise source.error(line_of(int(rows[error.row])), error.problem) from None
                if reader.doubt:
                    raise source.error(*reader.doubt)
        return found

    texts = [columns[key].take(rows) for key, rows in zip(keys, (nodes, edges, edges), strict=True)]
    ids, starts, ends = LabelReader(options.raw_labels).read(texts)
    _, firsts = np.unique(ids.dictionary_encode().indices, return_index=True)
    if len(repeats := np.delete(nodes, firsts)):
        raise source.error(line_of(int(repeats[0])), "an earlier node has the same '_id'")
    listed = np.asarray(pc.and_(pc.is_in(starts, ids), pc.is_in(ends, ids)))
    if len(nodes) and not listed.all():
        source.warn(line_of(int(edges[listed.argmin()])), "the edge has an id that no node has")
    if not len(has_id):
        source.warn(None, "there is a header but no rows, so the graph has no edge")
    edge_table = pa.table({"_start": starts, "_end": ends} | properties(edges, True))
    node_table = pa.table({"_id": ids} | properties(nodes, False))
    return graph_of(edge_table, options.directed is not False, node_table)
