"""What the top of a text table says about the rest: its title, header and columns.

A line is left out only if it is shown to be no edge: a comment, a header, a title, or the counts.
Where the evidence does not decide, the error names the option that does.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from nx_csaw._io.escapes import restore_one
from nx_csaw._io.options import WHITESPACE, option, shown
from nx_csaw._io.source import count_lines
from nx_csaw._words import counted

from . import counts, names
from .cells import Dialect, Record, comment_doubt, is_prose, misfit, split
from .head import TITLE_ROWS, Head, filled, is_number, numeric, used_width, usual_width
from .header import FirstRow
from .sides import names_two_kinds

MOST_COLUMNS = 10_000
_UNCLOSED = re.compile(r"\([^)]*|\[[^\]]*")
_SNAP = re.compile(r"[#%]\s*(un)?directed\b(?!\s*[:=]\s*(?:false|no|0))|\*arcs\b", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    dialect: Dialect
    names: list[str]
    skip: int  # the lines above the first row
    sample: list[Record]  # the first rows
    named: bool  # the names are the file's or the user's, and not the usual ones
    guessed_header: list[str] | None = None
    directed: bool | None = None  # as a comment states it
    bipartite: bool = False  # KONECT numbers each side from 1


def _snap_direction(above: Sequence[Record]) -> bool | None:
    """Whether a comment such as `# Directed graph` calls the edges directed, if there is one."""
    stated = (_SNAP.match(row.text) for row in above)
    return next((not found[1] for found in stated if found), None)


def _is_header(head: Head, row: Record, below: Sequence[Record], above: list[Record]) -> bool:
    if head.options.header is not None:
        return head.options.header
    described = _commented_names(head, above, [row], len(row.cells))
    bare = head.delimiter == WHITESPACE or bool(described) or _snap_direction(above) is not None
    first = FirstRow(head, row, below, bare)
    if (judged := first.is_header()) is not None:
        return judged
    doubt = f"{shown(row.text)} may name the columns or be the first edge"
    choice = f"Pass {option('header', True)} or {option('header', False)}"
    if not first.is_apart_from_two_kinds():
        raise head.source.error(row.line, f"{doubt}. {choice}")
    head.source.warn(row.line, f"{doubt}, and was read as their names. {choice}")
    return True


def _find_start(head: Head, rows: list[Record], comments: list[Record]) -> tuple[int, bool]:
    """The row at which the table begins, and whether that is a header."""
    if head.options.header is not False:
        for i, row in enumerate(rows[:TITLE_ROWS]):
            if head.names_ends(row, sure=False):
                if head.names_ends(row, sure=True) or not _edges_among(head, rows, i):
                    return i, True
                break
    width = usual_width(rows)
    numbered = head.begin_with_numbers(rows)
    for i, row in enumerate(rows):
        remark = numbered and row.text[0] in head.markers
        if is_number(row.cells[0]) or (len(row.cells) == width and filled(row) > 1 and not remark):
            return i, _is_header(head, row, rows[i + 1 :], comments + rows[:i])
    return 0, bool(head.options.header)


def _edges_among(head: Head, rows: Sequence[Record], header: int) -> list[Record]:
    """The rows above a header that could be edges."""
    above, first = rows[:header], rows[header]
    apart = bool(above) and first.line - above[-1].line > 1
    apart = apart or all(numeric(rows[header + 1 :], column) for column in (0, 1))
    return [
        row
        for row in above
        if row.text[0] not in head.markers
        and filled(row) > 1
        and (
            all(map(is_number, row.cells[:2]))
            or (not apart and filled(row) == filled(first))
            or head.recurs(row, [c for c in row.cells[:2] if not is_number(c)][:1])
        )
    ]


def _check_title(head: Head, rows: list[Record], start: int, has_header: bool) -> None:
    above, first = rows[:start], rows[start]
    if has_header:
        doubtful = _edges_among(head, rows, start)
    elif numeric(rows[start:], 0) or (above and first.line - above[-1].line > 1):
        doubtful = [row for row in above if len(row.cells) > 1 and is_number(row.cells[1])]
    else:
        doubtful = list(above)
    if doubtful := [row for row in doubtful if row.text[0] not in head.markers]:
        _check_widths(head, rows, start, len(first.cells))
        raise head.source.error(
            doubtful[0].line,
            f"{shown(doubtful[0].text)} is above the table that begins on line {first.line}, and "
            f"may be a bad row. If it is a title, pass {option('skip_rows', first.line - 1)}",
        )


def _check_widths(head: Head, rows: Sequence[Record], start: int, width: int) -> None:
    """An odd row at the top is no title if there are odd rows from `start` on as well."""
    dialect = Dialect(WHITESPACE, width, width)
    for row in rows[start:]:
        if row.text[0] not in head.markers and not dialect.fits(row.cells):
            raise misfit(head.source, row, width, _common_fields(rows))


def _common_fields(rows: Sequence[Record]) -> int:
    """How many fields to keep so that all rows fit, and a third is a weight."""
    least = min(len(row.cells) for row in rows)
    return least if numeric(rows, 2) else min(least, 2)


def _commented_names(
    head: Head, above: list[Record], body: Sequence[Record], width: int
) -> list[str] | None:
    """The names in a last comment such as `# FromNodeId ToNodeId`."""
    if not above or above[-1].text[0] not in head.markers:
        return None
    text = above[-1].text
    for delimiter in (head.delimiter, WHITESPACE):
        cells = split(text.lstrip(head.markers + " \t"), delimiter)
        if len(cells) != width or width < 2:
            continue
        if names.named_ends(cells) == (0, 1) or names_two_kinds(cells):
            return cells
        # Other names count if they are no sentence, and belie source, target and weight.
        if width > 2 and not any(map(is_number, cells)):
            pairs = [names.named_ends(cells), *names.matched_pairs(cells, range(width))]
            ends = next(filter(None, pairs), (1, 2) if names.is_index(cells[0]) else (0, 1))
            is_sentence = delimiter == WHITESPACE and is_prose(text)
            if not is_sentence and (ends != (0, 1) or not numeric(body, 2)):
                return cells
    return None


def detect(head: Head, of_nodes: bool = False) -> Layout:
    """The layout of an edge list, or of a node table, which always begins with its header."""
    source, options, delimiter = head.source, head.options, head.delimiter
    if of_nodes and delimiter == WHITESPACE and source.name.lower().endswith(".csv"):
        delimiter = ","
    comments, rows = head.scan(delimiter)
    if not rows:
        raise source.error(None, f"the file {'has no rows' if comments else 'is empty'}")
    rows = rows[0 if of_nodes else counts.lines_above(head) :]
    rows = [row._replace(cells=row.cells[: options.max_fields]) for row in rows]
    if not of_nodes:
        _check_brackets(head, rows)
    start, has_header = (0, True) if of_nodes else _find_start(head, rows, comments)
    _check_title(head, rows, start, has_header)
    first, body = rows[start], rows[start + has_header :]
    above = comments + rows[:start]
    padded = len(first.cells) if has_header else usual_width(body)
    width = used_width([first, *body], padded)
    if width < 2 and not of_nodes:
        raise source.error(
            first.line,
            f"an edge needs two fields, and {shown(first.text)} has one. If the file has an "
            f"unusual separator, pass {option('delimiter')}; if it is no edge list, "
            f"{option('format')}",
        )
    if padded > MOST_COLUMNS:
        raise source.error(first.line, f"a table can have at most {MOST_COLUMNS:,} columns")
    if has_header:
        given = [restore_one(cell.strip()) for cell in first.cells[:width]]
        skip = first.line + count_lines(",".join(first.cells).encode())  # a name may span lines
        _check_second_header(head, body)
        named = True
    else:
        usual = ["source", "target", "weight", *["time"] * bool(head.konect)][:width]
        commented = _commented_names(head, above, body, width)
        given = commented or usual + [""] * (width - len(usual))
        skip, named = first.line - 1, commented is not None
        _check_first_row(head, body, width)
    if options.columns is not None:
        if len(options.columns) != width:
            problem = f"has {counted(len(options.columns), 'name')} for {counted(width, 'column')}"
            raise source.error(first.line, f"{option('columns')} {problem}")
        given = list(options.columns)
    numbered, ragged = head.begin_with_numbers(body), options.max_fields is not None
    return Layout(
        Dialect(delimiter, width, padded, options.comment, numbered, ragged),
        given,
        skip=skip,
        sample=[row for row in body if len(row.cells) >= width],
        named=named or options.columns is not None,
        guessed_header=first.cells if has_header and options.header is None else None,
        directed=head.konect == "asym" if head.konect else _snap_direction(above),
        bipartite=head.konect == "bip",
    )


def _check_brackets(head: Head, rows: Sequence[Record]) -> None:
    """NetworkX writes the node (0, 1) just so, whatever the separator."""
    torn = [row for row in rows if _UNCLOSED.fullmatch(row.text[: len(row.cells[0])])]
    if 2 * len(torn) > len(rows) and re.search(r"[)\]]", torn[0].text):
        raise head.source.error(
            torn[0].line,
            f"the labels hold the separator, which cuts {shown(torn[0].text)} after "
            f"{shown(torn[0].cells[0])}. Save the list with tabs between its fields, or with its "
            "labels in quotes",
        )


def _check_first_row(head: Head, body: Sequence[Record], width: int) -> None:
    first = body[0]
    if not Dialect(WHITESPACE, width, width).fits(first.cells):
        _check_widths(head, body, 1, width)
        title = f"; if it is a title or a count, {option('skip_rows', first.line)}"
        raise misfit(head.source, first, width, _common_fields(body), title)
    marker = first.text[0]
    others = (cell for row in body[1:] for cell in row.cells[:2])
    if marker in head.markers and not any(cell.startswith(marker) for cell in others):
        raise comment_doubt(head.source, first)


def _check_second_header(head: Head, body: Sequence[Record]) -> None:
    if head.options.header is None and len(body) > 2 and not any(map(is_number, body[0].cells)):
        rest = body[1:]
        if all(is_number(cell) for row in rest for cell in row.cells[:2]):
            raise head.source.error(
                body[0].line,
                f"{shown(body[0].text)} has words where the rows below have numbers. If it is an "
                f"edge, pass {option('header', True)}; if it is part of the header, "
                f"{option('skip_rows', body[0].line)}",
            )
