"""The triples of a knowledge graph: directed edges, each with its relation.

The relation is in the middle, as in FB15k and WN18, or last, as in OpenKE's files of ids. It is
the column whose values repeat and are never nodes.
"""

import dataclasses
import re
from pathlib import PurePath

from nx_csaw._io.conventions import convention_of
from nx_csaw._io.evidence import File, Fit
from nx_csaw._io.tables import counts, names
from nx_csaw._io.tables.edges import Table
from nx_csaw._io.tables.ends import Columns, are_measures, shared
from nx_csaw._io.tables.head import Head, is_number, is_whole, used_width, usual_width
from nx_csaw._io.tables.layout import detect

from . import edgelist

WHAT = "triples with a relation"
RELATION = "relation"
_TITLES = {RELATION, "relationship", "rel", "r", "predicate", "pred", "p", "interaction"}
_TITLES |= {"interactiontype", "relationtype", "edgetype", "property"}
_WORDY = re.compile(r"(?!(?:NA|NaN|nan|null|None|inf|[Tt]rue|[Ff]alse|TRUE|FALSE)$)[_/<]*[^\W\d]")
_MARKED = re.compile(r"[_/<]|\w+:\w|P[0-9]+$")  # _hypernym, /film/genre, rdf:type, Wikidata's P31


def is_header(cells: list[str]) -> bool:
    is_titled = len(cells) > 2 and names.plain(cells[1]) in _TITLES and not _MARKED.match(cells[1])
    return is_titled and not any(map(is_number, cells))


def _columns(file: File) -> Columns:
    width = usual_width(file.table)
    rows = [row.cells for row in file.table if len(row.cells) == width]
    return list(zip(*rows, strict=True))[: used_width(file.table, width)]


def _are_words(cells: Columns, place: int) -> bool:
    return all(map(_WORDY.match, cells[place]))


def _has_header(file: File, columns: Columns) -> bool:
    stated, first = file.options.header, [column[0] for column in columns]
    return is_header(first) and first[1] not in columns[1][1:] if stated is None else stated


def _begins_with_a_triple(file: File, columns: Columns, place: int) -> bool:
    head, tail, relation = (columns[i][0] for i in (0, 3 - place, place))
    if is_number(head) or _MARKED.match(relation) or file.options.header is False:
        return True
    uses = re.findall(rf"[\t ,;|\"]{re.escape(relation)}(?=[\t ,;|\"\r\n])", file.head.text)
    return len(uses) > 1 or bool({head, tail} & {*columns[0][1:], *columns[3 - place][1:]})


def _middle_fit(columns: Columns) -> Fit:
    heads, relations, tails = columns[:3]
    kinds, is_marked = len(set(relations)), all(map(_MARKED.match, relations))
    if not _are_words(columns, 1) or are_measures(tails) or not all(tails):
        return Fit.NO
    if kinds > 2 and (len(set(tails)) == 1 or shared(relations, tails) > kinds / 2):
        return Fit.NO  # the middle holds nodes
    linked = shared(heads, tails) > shared(heads, relations)
    repeats = 2 * kinds <= len(heads) and kinds < len(set(tails)) and not shared(heads, relations)
    if not any(map(is_number, tails)):
        clear = linked or is_marked or (repeats and len(columns) == 3 and len(heads) >= 20)
        return (
            Fit.LIKELY if clear and not shared(heads, relations) > shared(heads, tails) else Fit.NO
        )
    if not all(map(is_number, tails)):
        return Fit.LIKELY if linked else Fit.NO
    if not all(map(is_number, heads)):  # the numbers are weights
        return Fit.NO
    are_codes = any(len(cell) > 1 and cell[0] == "0" for cell in tails)
    if are_codes or (is_marked and (linked or repeats)):
        return Fit.LIKELY
    return Fit.POSSIBLE if linked and (repeats or kinds < len(set(heads))) else Fit.NO


def _is_last(columns: Columns) -> bool:
    heads, tails, relations = columns[:3]
    fewest = len(set(relations)) < min(len({*heads, *tails}), len(heads))
    apart = not shared(heads, relations) and not shared(tails, relations)
    return len(columns) == 3 and _are_words(columns, 2) and fewest and apart


def _is_counted(file: File, columns: Columns) -> bool:
    """Three ids in each row, below the number of rows."""
    are_ids = len(columns) == 3 and all(is_whole(cell) for cells in columns for cell in cells)
    return are_ids and len(file.rows[0].cells) == 1 and counts.lines_above(file.head) == 1


def fit(file: File) -> Fit:
    columns = _columns(file)
    if len(columns) < 3 or len(columns[0]) < 2 or file.head.konect:
        return Fit.NO
    first = [column[0] for column in columns]
    if any(names.named_ends(row.cells, sure=True) for row in file.rows[:3]):
        return Fit.NO
    if _is_counted(file, columns):
        return Fit.LIKELY if "2id" in PurePath(file.source.name).name else Fit.POSSIBLE
    if _has_header(file, columns):
        is_plain = names.named_ends(first) or names.matched_pairs(first, range(len(first)))
        return Fit.LIKELY if is_header(first) and not is_plain else Fit.NO
    if middle := _middle_fit(columns):
        return middle if _begins_with_a_triple(file, columns, 1) else Fit.NO
    return Fit.LIKELY if _is_last(columns) and _begins_with_a_triple(file, columns, 2) else Fit.NO


def _relation_place(file: File, columns: Columns) -> int:
    if _has_header(file, columns):
        return 2 if names.plain(columns[2][0]) in _TITLES else 1
    if _middle_fit(columns):
        return 1
    fewer = len(set(columns[2])) < len(set(columns[1]))
    return 2 if fewer or _is_last(columns) or _is_counted(file, columns) else 1


def read(file: File) -> Table:
    columns = _columns(file)
    first = [column[0] for column in columns]
    # The caller or the format has named the columns, or there are too few.
    if len(columns) < 3 or (convention_of(first) and not is_header(first)):
        layout = detect(file.head)
        if len(layout.names) < 3:
            raise file.source.error(None, "a triple needs three fields")
        return edgelist.table(file, dataclasses.replace(layout, directed=True))
    place, header = _relation_place(file, columns), file.options.header
    if _has_header(file, columns):
        header = True
    elif _begins_with_a_triple(file, columns, place):
        header = False
    layout = detect(Head(file.source, dataclasses.replace(file.options, header=header)))
    titles, dialect = ["source", "target", *layout.names[3:]], layout.dialect
    titles.insert(place, RELATION)
    if len(columns) == 4 and set(columns[3]) == {"."}:  # N-Triples
        titles, dialect = titles[:3], dataclasses.replace(dialect, width=3, ragged=True)
    if len(titles) != dialect.width:
        raise file.source.error(None, "a triple needs three fields")
    chosen = dataclasses.replace(layout, names=titles, dialect=dialect, named=True, directed=True)
    return edgelist.table(file, chosen)
