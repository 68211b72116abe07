"""Cytoscape's SIF: a node, a relation and any number of targets, or a node alone."""

import pyarrow as pa

from nx_csaw._graph.graph import Graph
from nx_csaw._io.build import graph_of
from nx_csaw._io.evidence import File, Fit
from nx_csaw._io.options import WHITESPACE, option, shown
from nx_csaw._io.tables import names
from nx_csaw._io.tables.cells import all_records, is_prose
from nx_csaw._io.tables.ends import are_measures
from nx_csaw._io.tables.values import LabelReader

from .triples import RELATION, is_header

WHAT = "Cytoscape's SIF"
_GROWTH = 20
_MUTUAL = {"pp", "interacts with", "interacts-with"}  # relations that have no direction


def fit(file: File) -> Fit:
    rows = [row.cells for row in file.rows] if file.ending == ".sif" else []
    thirds = [cells[2] for cells in rows if len(cells) > 2]
    # Other tables are given this ending too.
    if not thirds or are_measures(thirds) or is_header(rows[0]) or names.named_ends(rows[0], True):
        return Fit.NO
    return Fit.ENDING


def read(file: File) -> Graph:
    source, options = file.source, file.options
    options.allow_only("a SIF file", "encoding", "raw_labels", "delimiter", "skip_rows")
    text = source.text(_GROWTH, options.skip_rows)
    delimiter = options.delimiter or ("\t" if "\t" in text else WHITESPACE)
    if options.delimiter is None and delimiter == WHITESPACE and file.rows:
        spaced = any(len(row.cells) > 2 for row in file.head.scan(WHITESPACE)[1][-5:])
        delimiter = WHITESPACE if spaced else file.head.delimiter
    nodes: list[str] = []
    triples: dict[tuple[str, str, str], None] = {}  # the format ignores a repeated one
    for row in all_records(source, text, options.skip_rows + 1, delimiter):
        if is_prose(row.text):
            continue
        node, *rest = filter(None, row.cells)
        if len(rest) == 1:
            raise source.error(
                row.line,
                f"{shown(row.text)} has a relation but no target. If the file has no relations, "
                f"pass {option('format', 'edgelist')}",
            )
        nodes.append(node)
        triples.update({(node, target, rest[0]): None for target in rest[1:]})
    src, dst, relations = (pa.array([t[i] for t in triples], pa.large_string()) for i in range(3))
    texts = [src, dst, pa.array(nodes, pa.large_string()).unique()]
    src, dst, listed = LabelReader(options.raw_labels).read(texts)
    stated = not set(relations.unique().to_pylist()) <= _MUTUAL
    edges = pa.table({"source": src, "target": dst, RELATION: relations})
    directed = stated if options.directed is None else options.directed
    return graph_of(edges, directed, pa.table({"node": listed}))
