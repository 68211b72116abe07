"""METIS: counts, and then a line of neighbours for each node. Here the nodes count from 0."""

import re
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from nx_csaw._graph.graph import Graph
from nx_csaw._graph.labels import IntegerLabels
from nx_csaw._io.evidence import File, Fit
from nx_csaw._io.options import option
from nx_csaw._io.source import Source
from nx_csaw._io.tables.head import is_whole
from nx_csaw._io.tables.values import BadCellError
from nx_csaw._words import counted

from .numbered import Arcs, check_size, miscounted, positions, read_counts, read_weights

WHAT = "METIS"


def fit(file: File) -> Fit:
    if named := file.fit(None, ".graph", ".mgraph", ".metis", ".chaco"):
        return named
    rows = [row for row in file.rows if row.text[0] != "%"]
    if len(rows) < 4 or not all(is_whole(cell) for row in rows for cell in row.cells):
        return Fit.NO
    (top, *rows), is_whole_file = rows, file.head.is_whole_file
    if not 2 <= len(top.cells) <= 4 or (form := _form(top.cells)) is None:
        return Fit.NO
    (nodes, edges), (sized, constraints, weighted) = map(int, top.cells[:2]), form
    lead, step = sized + constraints, 1 + weighted
    if len(rows) > nodes or any(len(r.cells) < lead or (len(r.cells) - lead) % step for r in rows):
        return Fit.NO
    arcs = [(row.line - top.line, int(cell)) for row in rows for cell in row.cells[lead::step]]
    if not all(0 < v <= nodes for _, v in arcs) or (is_whole_file and len(arcs) != 2 * edges):
        return Fit.NO
    # Rows of one width could be edges, unless each node is listed back by its neighbours.
    seen = {(u, v) for u, v in arcs if u != v and v <= rows[-1].line - top.line}
    mutual = seen == {(v, u) for u, v in seen} and len(seen) >= (len(arcs) if is_whole_file else 20)
    return Fit.LIKELY if mutual or len({len(row.cells) for row in rows}) > 2 else Fit.NO


def _form(counts: list[str]) -> tuple[bool, int, bool] | None:
    """Return (whether nodes have sizes, how many weights each has, whether edges have one)."""
    code = "".join(counts[2:3]).zfill(3)
    if not re.fullmatch("[01]{3}", code):
        return None
    return (
        code[0] == "1",
        int(counts[3] if len(counts) > 3 else 1) * (code[1] == "1"),
        code[2] == "1",
    )


def read(file: File) -> Graph:
    source, options = file.source, file.options
    options.allow_only("a METIS file", "encoding")
    line, words = read_counts(source, range(2, 5), "METIS's counts of nodes and edges")
    nodes, edges = int(words[0]), int(words[1])
    check_size(source, line, nodes, edges)
    code = "".join(words[2:3]).zfill(3)
    if (form := _form(words)) is None:
        raise source.error(line, f"the format code is {code}, not up to three zeros and ones")
    sized, constraints, weighted = form
    lines, counts, cells = _metis_rows(source, line, nodes)
    lead = sized + constraints
    too_few, unpaired = counts < min(lead, 2**62), (counts - lead % 2) % (1 + weighted) != 0
    if len(odd := np.flatnonzero(too_few | unpaired)):
        problem = f"the format code {code} of line {line} rules out a row of "
        problem += counted(int(counts[odd[0]]), "number")
        raise source.error(int(lines[odd[0]]), problem)
    owners = np.repeat(np.arange(nodes, dtype=np.int32), counts)
    places = np.arange(len(owners)) - np.repeat(np.cumsum(counts) - counts, counts) - lead

    def column(where: Any, are_nodes: bool = False) -> Any:
        try:
            if are_nodes:
                return positions(cells.filter(where), nodes)
            return read_weights(cells.filter(where))
        except BadCellError as error:
            raise source.error(int(lines[owners[where][error.row]]), error.problem) from None

    neighbours = (places >= 0) & (places % (1 + weighted) == 0)
    src, dst = owners[neighbours], column(neighbours, are_nodes=True)
    arcs = Arcs(src, dst, {"weight": column((places >= 0) & ~neighbours)} if weighted else {})
    titles = [f"weight_{i + 1}" for i in range(constraints if nodes else 0)]
    titles = ["size"] * sized + (["weight"] if constraints == 1 else titles)
    of_nodes = {title: column(places == i - lead) for i, title in enumerate(titles)}
    announced = {int((src <= dst).sum()), len(src) // 2}  # writers differ on self-loops
    if options.directed:
        announced.add(len(src))
    elif (lone := arcs.unmirrored()) is not None:
        raise source.error(
            int(lines[src[lone]]),
            f"node {src[lone] + 1} lists {dst[lone] + 1}, which does not list it back"
            f"{' with that weight' * weighted}. If the graph is directed, pass "
            f"{option('directed', True)}",
        )
    if edges not in announced:
        found = len(src) if options.directed else int((src <= dst).sum())
        raise source.error(line, miscounted(edges, found, "edge"))
    arcs = arcs if options.directed else arcs.take(src <= dst)
    return arcs.graph(IntegerLabels(nodes), bool(options.directed), of_nodes)


def _metis_rows(source: Source, header: int, nodes: int) -> tuple[Any, Any, Any]:
    """Each node's line and count of numbers, and all the numbers. A blank line is a lone node."""
    lines, counts, cells = [np.empty(0, np.int64)], [np.empty(0, np.int64)], []
    for block in source.blocks(skip=header):
        rows = pc.ascii_trim_whitespace(pa.array(block.data.splitlines(), pa.large_string()))
        kept = pc.invert(pc.starts_with(rows, "%"))
        rows = rows.filter(kept)
        filled = pc.not_equal(rows, "")
        words = pc.ascii_split_whitespace(rows)
        lines.append(block.line + np.flatnonzero(kept))
        counts.append(pc.list_value_length(words).to_numpy() * np.asarray(filled))
        cells.append(words.filter(filled).flatten())
    line, count = np.concatenate(lines), np.concatenate(counts)
    if len(extra := np.flatnonzero(count[nodes:])):
        raise source.error(
            int(line[nodes + extra[0]]),
            f"line {header} announces only {counted(nodes, 'node')}, and in METIS each line is "
            f"one, even a blank. If this is a list of edges, pass {option('format', 'edgelist')}",
        )
    if len(line) == nodes - 1:  # a last node without neighbours, and without a line end
        line, count = np.r_[line, line.max(initial=header) + 1], np.r_[count, 0]
    if len(line) < nodes:
        raise source.error(header, miscounted(nodes, len(line), "node"))
    return line[:nodes], count[:nodes], pa.chunked_array(cells, pa.large_string()).combine_chunks()
