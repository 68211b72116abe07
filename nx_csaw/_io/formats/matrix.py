"""A dense matrix as text, with or without names for its rows and its columns.

It is an adjacency matrix if rows and columns are the same nodes, and otherwise has two modes. An
entry that is zero, blank or NA is no edge.
"""

from collections import Counter
from dataclasses import dataclass
from string import digits

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from nx_csaw._graph.arrays import Array
from nx_csaw._graph.graph import Graph
from nx_csaw._graph.labels import IntegerLabels, Labels
from nx_csaw._io.evidence import File, Fit
from nx_csaw._io.options import option, shown
from nx_csaw._io.source import count_lines
from nx_csaw._io.tables import names
from nx_csaw._io.tables.cells import Dialect, Record, read_cells
from nx_csaw._io.tables.head import is_number, used_width, usual_width
from nx_csaw._io.tables.sides import names_two_kinds
from nx_csaw._io.tables.values import BadCellError, WeightReader

from .numbered import Arcs, labels_of, matrix_graph

WHAT = "a matrix"
_BLANKS = ("", "NA", "NaN", "nan", "-", ".")
_OPTIONS = ("encoding", "raw_labels", "delimiter", "decimal", "comment", "skip_rows", "header")
_MOST_COLUMNS = 100_000
_ENTRY_BYTES = 96


@dataclass(frozen=True)
class _Grid:
    """The top of a matrix."""

    dialect: Dialect
    skip: int  # the lines above the entries
    corner: str | None  # above the rows' names, if rows and columns both have names
    titles: list[str] | None  # of the columns
    labels: list[str] | None  # of the first rows
    cells: list[list[str]]


def _is_entry(cell: str) -> bool:
    return cell in _BLANKS or is_number(cell)


def _has_names(cells: list[str]) -> bool:
    """One word among many numbers is a bad entry."""
    return sum(not _is_entry(cell) for cell in cells) > (len(cells) > 3)


def _counts_up(cells: list[str]) -> bool:
    runs = (list(map(str, range(first, first + len(cells)))) for first in (0, 1))
    return len(cells) > 2 and cells in runs


def _is_header(file: File, top: list[str], below: list[Record]) -> bool:
    if file.options.header is not None:
        return file.options.header
    if not all(map(_is_entry, top[1:])) and (_has_names(top) or not top[0]):
        return True
    distinct = len(set(top)) == len(top)
    if not top[0]:
        return distinct
    if not is_number(top[0]):
        # A symmetric matrix also repeats its first row downwards, and may have NA on its diagonal.
        repeated = [row.cells[0] for row in below] == top[1 : len(below) + 1]
        named = len(below) > 2 and repeated and distinct and below[0].cells[1:2] != top[:1]
        return named or _counts_up(top[1:])
    return _counts_up(top) and (len(below) == len(top) or not file.head.is_whole_file)


def _grid(file: File) -> _Grid | None:
    if len(file.table) < 2:
        return None
    first, *below = file.table
    padded = usual_width(below)
    top = [""] * (padded - len(first.cells)) + first.cells  # R writes no corner
    has_header = len(first.cells) < padded or _is_header(file, top, below)
    rows = [row for row in (below if has_header else file.table) if len(row.cells) == padded]
    width = used_width([first._replace(cells=top), *rows], padded)
    if not rows or width < 2 or len(top) != padded:
        return None
    firsts = [row.cells[0] for row in rows]
    named = not all(map(_is_entry, firsts)) if has_header else _has_names(firsts)
    named |= has_header and (not top[0] or firsts == top[1 : len(rows) + 1])
    return _Grid(
        Dialect(file.head.delimiter, width, padded, file.options.comment, numbered=not named),
        first.line + count_lines("".join(top).encode()) if has_header else first.line - 1,
        top[0] if has_header and named else None,
        top[named:width] if has_header else None,
        firsts if named else None,
        [row.cells[named:width] for row in rows],
    )


def _rough_values(cells: list[list[str]]) -> Array:
    """Good enough to tell zeros, ones and symmetry, whatever the decimal mark."""
    values: dict[str, float] = {}
    for cell in {cell for row in cells for cell in row}:
        try:
            values[cell] = float(cell.replace(",", ".")) if is_number(cell) else 0.0
        except ValueError:
            values[cell] = 2.0 + len(values)
    return np.array([[values[cell] for cell in row] for row in cells])


def fit(file: File) -> Fit:
    if (grid := _grid(file)) is None or file.head.konect:
        return Fit.NO
    height, width, titles, labels = len(grid.cells), len(grid.cells[0]), grid.titles, grid.labels
    square = height == width if file.head.is_whole_file else height <= width
    texts = labels is not None and not all(map(is_number, labels))
    strays = sum(not _is_entry(cell) for row in grid.cells for cell in row)
    same = len(set(labels or ()) & set(titles or ()))
    alike = same == height > 1 and square and (texts or width > 2)
    if 2 * strays < height * width and (alike or (texts and same > max(2, height / 2))):
        return Fit.LIKELY
    if strays > (square and width > 3):  # reading will name a single one
        return Fit.NO
    header = [grid.corner or ""] * (labels is not None) + (titles or [])
    in_series = width > 2 and len({title.rstrip(digits) for title in titles or ()}) == 1  # R's V1
    are_ends = titles and (names.named_ends(header) or names_two_kinds(header))
    if are_ends and not in_series:
        return Fit.NO
    bare_corner = grid.corner == "" and texts
    if min(height, width) < 3 - bare_corner or (labels and len(set(labels)) < height):
        return Fit.NO
    return _fit_of_values(_rough_values(grid.cells), square, bare_corner, texts)


def _fit_of_values(values: Array, square: bool, bare_corner: bool, texts: bool) -> Fit:
    """A few short rows of numbers could be anything, and are more often edges."""
    height, width = values.shape
    block = values[:width, :height]
    hollow, symmetric = not block.diagonal().any(), bool((block == block.T).all())
    binary, zeros = bool(np.isin(values, (0, 1)).all()), (values == 0).mean() >= 0.3
    # In a list of edges, such rows would be self-loops on the node 0.
    sparse = zeros and (~values[:, :2].any(axis=1)).sum() >= 1 + (height >= 10)
    fractions = bool((values[:, :2] != np.floor(values[:, :2])).any())
    if square and hollow + symmetric + binary + fractions + (width > 4) > 1:
        return Fit.LIKELY
    if (binary and (width > 3 or texts)) or (sparse and width > 3) or (bare_corner and zeros):
        return Fit.LIKELY
    doubtful = square and (hollow or width > 5 or (symmetric and width > 3))
    doubtful |= binary or bare_corner or (texts and zeros and width > 3)
    return Fit.POSSIBLE if doubtful else Fit.NO


def _entries(file: File, grid: _Grid) -> tuple[Arcs, list[str], int]:
    """Those that are not zero, the rows' names, and the number of rows."""
    source, named = file.source, grid.labels is not None
    reader = WeightReader("entry", grid.dialect.delimiter, file.options.decimal)
    labels: list[str] = []
    found, height, size = [], 0, 0
    for cells in read_cells(source, source.blocks(skip=grid.skip), grid.dialect):
        rows, text = len(cells.columns[0]), pa.concat_arrays(cells.columns[named:])
        kept = np.flatnonzero(pc.invert(pc.is_in(text, pa.array(["0", *_BLANKS]))))
        at, columns = kept % rows, kept // rows
        try:
            values = reader.read(text.take(kept), lambda i: cells.line_of(at[i])).to_numpy()  # noqa: B023
        except BadCellError as error:
            raise source.error(cells.line_of(at[error.row]), error.problem) from None
        order = np.flatnonzero(values)
        order = order[np.argsort(at[order], kind="stable")]
        found.append((height + at[order], columns[order], values[order]))
        labels += cells.columns[0].to_pylist() if named else []
        height, size = height + rows, size + len(order) + rows
        source.require(_ENTRY_BYTES * size)
    if reader.doubt:
        raise source.error(*reader.doubt)
    if not found:
        raise source.error(None, "the matrix has no rows")
    src, dst, weights = map(np.concatenate, zip(*found, strict=True))
    return Arcs(src, dst, {"weight": weights}), labels, height


def _labels(file: File, texts: list[str] | None, count: int, what: str) -> Labels:
    if not texts:
        return IntegerLabels(count)
    name, uses = Counter(texts).most_common(1)[0]
    if uses > 1 or "" in texts:
        problem = f"two {what}s are named {shown(name)}" if uses > 1 else f"a {what} has no name"
        raise file.source.error(None, f"in the matrix, {problem}")
    return labels_of(texts, file.options)


def _are_same_nodes(entries: Arcs, labels: list[str], titles: list[str]) -> bool:
    """R makes the name 1 into X1 or V1, and others shorten the names of the columns."""
    pairs = list(zip(map(names.plain, labels), map(names.plain, titles), strict=False))
    if all(title in (label, "x" + label, "v" + label) for label, title in pairs):
        return True
    return len(pairs) > 2 and entries.unmirrored() is None and not any(entries.src == entries.dst)


def read(file: File) -> Graph:
    source, options = file.source, file.options
    options.allow_only(WHAT, *_OPTIONS, "bipartite")
    if not file.head.rows or (grid := _grid(file)) is None:
        raise source.error(None, "a matrix needs at least two rows and columns, all of one length")
    if (width := len(grid.cells[0])) > _MOST_COLUMNS:
        raise source.error(None, f"a matrix as text can have at most {_MOST_COLUMNS:,} columns")
    entries, labels, height = _entries(file, grid)
    titles = grid.titles or []
    reordered = bool(labels) and sorted(labels) == sorted(titles)
    one_mode = height == width and (reordered or _are_same_nodes(entries, labels, titles))
    if options.bipartite or (options.bipartite is None and not one_mode):
        common = [name for name in set(labels) & set(titles) if not is_number(name)]
        if 2 * len(common) > max(height, width) and not options.bipartite:
            raise source.error(
                None,
                "most rows and columns have the same names, but not all. Mend them or, if they "
                f"are two kinds of node, pass {option('bipartite', True)}",
            )
        rows, columns = _labels(file, labels, height, "row"), _labels(file, titles, width, "column")
        return matrix_graph(entries, rows, columns, options.directed)
    if height != width:
        raise source.error(None, f"an adjacency matrix is square, not {height:,} by {width:,}")
    nodes = _labels(file, labels or titles, height, "row" if labels else "column")
    if reordered:
        places = {label: place for place, label in enumerate(labels)}
        entries = entries._replace(dst=np.array([places[title] for title in titles])[entries.dst])
    return matrix_graph(entries, nodes, None, options.directed)
