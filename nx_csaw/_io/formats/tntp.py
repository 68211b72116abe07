"""TNTP's road networks: metadata in angle brackets, and then a directed link on each line.

A `~` begins a comment, the last of which names the columns, and a link may end with a semicolon.
"""

import re

import numpy as np
import pyarrow as pa

from nx_csaw._graph.graph import Graph
from nx_csaw._io.build import graph_of
from nx_csaw._io.evidence import File, Fit
from nx_csaw._io.options import WHITESPACE, shown
from nx_csaw._io.tables.head import is_number, is_whole
from nx_csaw._io.tables.values import AttributeReader
from nx_csaw._words import counted

from .numbered import check_size, filled_lines, miscounted

WHAT = "TNTP"
_OPENING = re.compile(r"(?:\s*+~[^\r\n]*+)*+\s*+<NUMBER OF (?:ZONES|NODES|LINKS)>", re.IGNORECASE)
_METADATA = re.compile(r"<([^>]*)>\s*(\S*)")
_USUAL = ("capacity", "length", "free_flow_time", "b", "power", "speed", "toll", "link_type")
_CELL_BYTES = 100


def fit(file: File) -> Fit:
    return file.fit(_OPENING.match(file.opening)) or file.fit(
        not file.is_table and file.ending == ".tntp"
    )


def _attribute_names(heading: str, count: int) -> list[str]:
    """Return the names after the two nodes. They may hold spaces, as `Free Flow Time` does."""
    for separator in (r"\s*\t\s*", r"\s{2,}", r"\s+"):
        names = re.split(separator, heading.strip("~; \t"))[2:]
        if len(names) == count == len(set(names)):
            return names
    return [*_USUAL, *(f"column_{i + 3}" for i in range(len(_USUAL), count))][:count]


def read(file: File) -> Graph:
    source, options = file.source, file.options
    options.allow_only("a TNTP file", "encoding")
    stated: dict[str, tuple[int, int]] = {}  # The line and the value of each count.
    rows: list[list[str]] = []
    heading = ""
    for number, line in filled_lines(source):
        cells = line.partition("~")[0].replace(";", " ").replace(":", " ").split()
        if found := _METADATA.match(line):
            if is_whole(found[2]):
                stated[found[1].upper()] = number, int(found[2])
        elif not rows and cells and cells[0].lower() in ("origin", "node"):
            problem = "this lists trips or places, and not links. The network is in the _net file"
            raise source.error(number, problem)
        elif not rows and not (cells and is_number(cells[0])):
            heading = line
        elif cells:
            if len(cells) < 2 or not all(map(is_whole, cells[:2])):
                raise source.error(number, f"{shown(line)} does not begin with two node numbers")
            if rows and len(cells) != len(rows[0]):
                problem = f"has {counted(len(cells), 'field')}, where the first link has"
                raise source.error(number, f"{shown(line)} {problem} {len(rows[0])}")
            rows.append(cells)
            if not len(rows) % 2**16:
                source.require(_CELL_BYTES * len(rows) * len(cells))
    if not (rows or stated):
        raise source.error(None, "the file has neither TNTP's metadata nor a link")
    at, links = stated.get("NUMBER OF LINKS", (None, -1))
    if at is not None and links != len(rows):
        source.warn(at, miscounted(links, len(rows), "link"))
    ends = np.array([row[:2] for row in rows], np.int64).reshape(-1, 2)
    columns = [pa.array(ends[:, 0]), pa.array(ends[:, 1])]
    names = _attribute_names(heading, len(rows[0]) - 2 if rows else 0)
    for place, name in enumerate(names, 2):
        texts = pa.array([row[place] for row in rows], pa.string())
        columns.append(AttributeReader(name, WHITESPACE, ".").read(texts, int))
    at, count = stated.get("NUMBER OF NODES", (None, 0))
    check_size(source, at, count, len(rows))
    # Some networks keep the ids of a map, and then the count does not say which nodes there are.
    numbered = ends.min(initial=1) >= 1 and ends.max(initial=0) <= count
    nodes = pa.table({"node": np.arange(1, count + 1)}) if numbered else None
    edges = pa.table(columns, ["<source>", "<target>", *names])
    return graph_of(edges, options.directed is not False, nodes)
