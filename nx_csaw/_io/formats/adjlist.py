"""Adjacency lists: a node and then its neighbours, as `nx.write_adjlist` saves them.

Read as undirected, an edge that both its endpoints list is one edge. With two sides, each line is
a user and that user's items.
"""

import re
from collections.abc import Iterable, Iterator

import networkx as nx
import numpy as np
import pyarrow as pa

from nx_csaw._convert.from_frames import factorize
from nx_csaw._graph.graph import Graph
from nx_csaw._graph.labels import SeriesLabels
from nx_csaw._graph.sides import SIDE
from nx_csaw._io.build import graph_of
from nx_csaw._io.evidence import File, Fit
from nx_csaw._io.ids import Sides, has_two_sides
from nx_csaw._io.options import WHITESPACE
from nx_csaw._io.tables.cells import Record, all_records, is_prose
from nx_csaw._io.tables.head import is_number, is_whole
from nx_csaw._io.tables.values import LabelReader

from .markup import finished, parsed
from .numbered import Arcs

WHAT = "a list of each node's neighbours"
_OPTIONS = ("encoding", "raw_labels", "delimiter", "skip_rows")
_GROWTH = 24
_IDS = re.compile(r"[0-9]++(?:[\s,;:|\[\]]++[0-9]*+)*+")  # as in `1: 2, 3`
# NetworkX's other form: a node and its degree, and then a line for each edge.
_MULTILINE = re.compile(r"(?:#[^\n]*+\n|\S++ 0\r?\n)*+\S++ [0-9]++\r?\n\S++ \{")


def _lists(rows: Iterable[Record]) -> Iterator[list[str]]:
    for row in rows:
        if _IDS.fullmatch(row.text):
            yield re.findall("[0-9]+", row.text)
        elif row.text[0] != "#" and not is_prose(row.text):
            node, *others = filter(None, row.cells)
            yield [node.removesuffix(":") or node, *others]


def _has_title(lists: list[list[str]]) -> bool:
    below = [cell for cells in lists[1:] for cell in cells]
    return len(lists) > 2 and not any(map(is_number, lists[0])) and all(map(is_whole, below))


def fit(file: File) -> Fit:
    if file.is_table:
        return Fit.NO
    if found := file.fit(_MULTILINE.match(file.opening), ".adjlist", ".circles"):
        return found
    lists = list(_lists(file.rows))
    lists = lists[_has_title(lists) :]
    listed = {node: others for node, *others in lists}
    others = [other for cells in listed.values() for other in cells]
    are_ids = all(map(is_whole, [*listed, *others]))
    if len(listed) < max(len(lists), 3) or not (are_ids or not any(map(is_number, others))):
        return Fit.NO
    closed = sum(other in listed for other in others) / max(len(others), 1)
    widths, is_part = set(map(len, lists)), not file.head.is_whole_file
    has_colons = all(re.match(r"[^\s,;:]+:(?:\s|$)", row.text) for row in file.rows)
    if has_colons or (len(widths) > 1 and file.ending == ".adj"):
        return Fit.LIKELY
    numbered = is_part and are_ids and list(map(int, listed)) == sorted(map(int, listed))
    if len(widths) > 2:
        if closed >= 0.5 or numbered:
            return Fit.LIKELY
        if not (is_part and are_ids):
            return Fit.NO
        # Rows whose first ids seldom recur may be groups, such as SNAP's communities.
        return Fit.LIKELY if 4 * len(listed.keys() & others) >= len(listed) else Fit.POSSIBLE
    if len(widths) > 1 or any(len(set(cells)) < len(cells) for cells in lists[:20]):
        return Fit.NO
    # Every node has as many neighbours, so the rows look like edges with attributes.
    sets = {node: set(cells) for node, cells in listed.items()}
    mutual = closed == 1 and all(node in sets[other] for node in sets for other in sets[node])
    (width,) = widths
    if (mutual and width > 2 and len(lists) > 3) or (closed == 1 and width > 3):
        return Fit.POSSIBLE
    return Fit.POSSIBLE if numbered and width > 4 and len(set(others)) > len(lists) else Fit.NO


def read(file: File) -> Graph:
    source, options = file.source, file.options
    options.allow_only("an adjacency list", *_OPTIONS, "bipartite")
    text = source.text(_GROWTH, options.skip_rows)
    if _MULTILINE.match(text):
        options.allow_only("NetworkX's multiline list", *_OPTIONS)
        kind = nx.DiGraph if options.directed else nx.Graph
        lines = iter(text.splitlines())
        G = parsed(source, WHAT, lambda: nx.parse_multiline_adjlist(lines, create_using=kind))
        return finished(G, options)
    # Most nodes may have no neighbour, and so no delimiter.
    marks = [m for m in "\t,;" if any(m in row.text for row in file.rows if row.text[0] != "#")]
    spaced = any(len(row.cells) > 1 for row in file.rows)
    usual = file.head.delimiter if spaced or not marks else marks[0]
    delimiter = options.delimiter or (usual if file.rows else WHITESPACE)
    text = text.replace("\xa0", " ") if delimiter == WHITESPACE else text  # as NetworkX splits
    lists = list(_lists(all_records(source, text, options.skip_rows + 1, delimiter)))
    if not (lists := lists[_has_title(lists[:200]) :]):
        raise source.error(None, "the file has no rows")
    sizes = np.fromiter(map(len, lists), np.int64, len(lists))
    cells = pa.array([cell for cells in lists for cell in cells], pa.large_string())
    del text, lists
    (cells,) = LabelReader(options.raw_labels).read([cells])
    firsts = np.cumsum(sizes) - sizes
    sources, targets = np.repeat(firsts, sizes - 1), np.delete(np.arange(len(cells)), firsts)
    edges = pa.table({"source": cells.take(sources), "target": cells.take(targets)})
    if options.bipartite:
        owners = cells.take(firsts).unique()
        nodes = pa.table({"node": owners, SIDE: np.zeros(len(owners), np.int64)})
        return graph_of(edges, bool(options.directed), nodes, bipartite=True)
    labels, (places,) = factorize([SeriesLabels.of_native(pa.chunked_array([cells])).values])
    if options.bipartite is None:
        has_two_sides(source.name, Sides.UNNAMED, edges.to_batches)  # Without names it only warns.
    arcs = Arcs(places[sources], places[targets], {})
    return (arcs if options.directed else arcs.paired()).graph(labels, bool(options.directed))
