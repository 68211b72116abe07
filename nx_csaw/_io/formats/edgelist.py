"""A text table with an edge in each row, which any text may be."""

from nx_csaw._graph.graph import Graph
from nx_csaw._io.evidence import File, Fit
from nx_csaw._io.tables.edges import Table
from nx_csaw._io.tables.layout import Layout, detect
from nx_csaw._io.tables.text import TextTable

from . import dicts, neo4j

WHAT = "a list of edges"
_OPTIONS = (
    *("source", "target", "columns", "header", "skip_rows", "max_fields", "delimiter", "decimal"),
    *("comment", "encoding", "raw_labels", "nodes", "bipartite"),
)


def fit(file: File) -> Fit:
    return Fit.CERTAIN if dicts.has_dicts(file) else Fit.POSSIBLE


def read(file: File) -> Table | Graph:
    if dicts.has_dicts(file):
        return dicts.read(file)
    layout = detect(file.head, file.of_nodes)
    if neo4j.is_export(layout) and not file.of_nodes:
        return neo4j.read(file, layout)
    return table(file, layout)


def table(file: File, layout: Layout) -> Table:
    file.options.allow_only("a text table", *_OPTIONS)
    return TextTable(file.head, layout, file.block_bytes, file.of_nodes)
