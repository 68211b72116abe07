"""UCINET's DL: keywords and labels, and after `data:` a matrix, its edges, or lists of neighbours.

Every form describes a matrix, so the graph is directed unless that is symmetric, and has two sides
if rows and columns are counted apart. Several matrices become the attribute `relation`.
"""

import itertools
import math
import re
from collections.abc import Iterator

import narwhals as nw
import numpy as np
import pyarrow as pa

from nx_csaw._graph.graph import Graph
from nx_csaw._graph.labels import IntegerLabels, Labels
from nx_csaw._io.evidence import File, Fit
from nx_csaw._io.options import Options, shown
from nx_csaw._io.tables.head import is_whole
from nx_csaw._words import counted

from .numbered import Arcs, check_size, filled_lines, labels_of, matrix_graph
from .triples import RELATION

WHAT = "UCINET's DL"
_OPENING = re.compile(
    r"\s*+dl[\s,]++(?:(?:n[rcm]?|format)\s*+=|n[rcm]?\s++[0-9]++[\s,].*?data\s*:)", re.I | re.S
)
_WORD = re.compile(r'"([^"]*+)"|([^\s,]++)')
_SECTION = re.compile(r"\b(?:(row|col(?:umn)?|matrix|level)\s+)?(labels|data)\s*:", re.IGNORECASE)
_EMBEDDED = re.compile(r"\b(?:(row|col)(?:umn)?\s+)?labels[\s=]+embedded:?", re.IGNORECASE)
_SETTING = re.compile(r"\b(n[rcm]?|format|diagonal)(?:\s*=\s*|\s+)(\w+)", re.IGNORECASE)
_MATRICES = ("fullmatrix", "upperhalf", "lowerhalf")
_LISTS = ("edgelist1", "edgelist2", "nodelist1", "nodelist2")
_SHORT = {"fm": "fullmatrix", "uh": "upperhalf", "lh": "lowerhalf", "edgelist": "edgelist1"}
_SHORT |= {"el1": "edgelist1", "el2": "edgelist2", "nl1": "nodelist1", "nl2": "nodelist2"}
_SHORT |= {"full": "fullmatrix", "nodelist": "nodelist1"}
_ENTRY_BYTES = 200

Entry = tuple[int, int, float, int]  # a row, a column, their value and their matrix


class _BadDataError(Exception):
    pass


def fit(file: File) -> Fit:
    return Fit.NO if file.is_table else file.fit(_OPENING.match(file.opening))


def _words(text: str) -> list[str]:
    return [quoted or bare for quoted, bare in _WORD.findall(text)]


def _value(word: str) -> float:
    """A missing value, which UCINET writes as a point or as a huge number, is no edge."""
    try:
        value = 0.0 if word in (".", "NA") else float(word)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise _BadDataError(f"{shown(word)} is not a finite number")
    return 0.0 if value >= 1e37 else value


class _Axis:
    """The rows or the columns: their number, and the labels that are known so far."""

    def __init__(self, size: int, labels: list[str], embedded: bool) -> None:
        self.size, self.embedded = size, embedded
        self.places = {label: place for place, label in enumerate(labels)}
        if labels and not len(self.places) == len(labels) == size:
            found = counted(len(self.places), "distinct label")
            raise _BadDataError(f"there are {found} for {counted(size, 'node')}")

    def place(self, word: str) -> int:
        if not self.embedded and is_whole(word) and 1 <= int(word) <= self.size:
            return int(word) - 1
        if self.embedded and len(self.places) < self.size:
            self.places.setdefault(word, len(self.places))
        if word not in self.places:
            raise _BadDataError(f"{shown(word)} is not among the {counted(self.size, 'node')}")
        return self.places[word]

    def labels(self, options: Options) -> Labels:
        """Embedded labels cannot name a node that has no edge, so it gets its number."""
        if not self.places:
            return IntegerLabels(self.size, np.arange(1, self.size + 1))
        numbers = map(str, itertools.count(len(self.places) + 1))
        spare = (number for number in numbers if number not in self.places)
        return labels_of(
            [*itertools.islice(itertools.chain(self.places, spare), self.size)], options
        )


class _Dataset:
    """What the text above `data:` says, and readers for the rest."""

    def __init__(self, top: str) -> None:
        embedded = {(found[1] or "").lower() for found in _EMBEDDED.finditer(top)}
        keywords, *sections = _SECTION.split(_EMBEDDED.sub(" ", top))
        labels = {}
        for kind, _, text in zip(sections[::3], sections[1::3], sections[2::3], strict=True):
            later = re.search(r"\b(?:format|diagonal|nm)\s*=|$", text, re.IGNORECASE)
            assert later is not None
            keywords += " " + text[later.start() :]
            labels[(kind or "").lower()[:3]] = _words(text[: later.start()])
        given = {key.lower(): value.lower() for key, value in _SETTING.findall(keywords)}
        self.format = _SHORT.get(form := given.get("format", "fullmatrix"), form)
        if self.format not in _MATRICES + _LISTS:
            raise _BadDataError(
                f"the format {shown(form)} is none of {', '.join(_MATRICES + _LISTS)}"
            )
        sizes = [given.get(key, given.get("n", "")) for key in ("nr", "nc")] + [
            given.get("nm", "1")
        ]
        if not all(map(is_whole, sizes)):
            raise _BadDataError("expected the number of nodes, as in n=5, or nr=5 and nc=3")
        height, width, self.count = map(int, sizes)
        self.has_diagonal = given.get("diagonal") != "absent"
        self.relations = labels.get("mat") or labels.get("lev") or []
        self.rows, self.columns = (
            _Axis(size, labels.get(kind) or labels.get("", []), bool({kind, ""} & embedded))
            for size, kind in ((height, "row"), (width, "col"))
        )
        self.embedded = self.rows.embedded, self.columns.embedded
        alike = self.rows.places.keys() == self.columns.places.keys()
        alike |= not (self.rows.places and self.columns.places)
        self.two_modes = height != width or self.format.endswith("2") or not alike
        self.two_modes |= "n" not in given and self.format == "fullmatrix" and not self.rows.places
        if self.two_modes and self.format.endswith("half"):
            raise _BadDataError("half a matrix needs the same nodes as its rows and its columns")
        if not self.two_modes:
            self.rows = self.columns = self.rows if self.rows.places else self.columns
            self.rows.embedded = any(self.embedded)

    def listed(self, lines: Iterator[list[str]]) -> Iterator[Entry]:
        matrix = 0
        for first, *rest in lines:
            if first == "!":
                matrix += 1
            elif self.format.startswith("nodelist"):
                row = self.rows.place(first)
                yield from ((row, self.columns.place(word), 1.0, matrix) for word in rest)
            elif len(rest) > 2:
                raise _BadDataError("expected two nodes and at most one value")
            else:
                row, value = self.rows.place(first), _value(rest[1]) if rest[1:] else 1.0
                yield from ((row, self.columns.place(word), value, matrix) for word in rest[:1])

    def dense(self, lines: Iterator[list[str]]) -> Iterator[Entry]:
        """A row may wrap over several lines, so only the order of the words counts."""
        words = (word for line in lines for word in line if word != "!")

        def take() -> str:
            if (word := next(words, None)) is None:
                raise _BadDataError("the data ends before the matrix is complete")
            return word

        width = self.columns.size
        for matrix in range(self.count if self.rows.size * width > (not self.has_diagonal) else 0):
            order = [self.columns.place(take()) for _ in range(width * self.embedded[1])]
            for i in range(self.rows.size):
                row = self.rows.place(take()) if self.embedded[0] else i
                low, high = (
                    i * (self.format == "upperhalf"),
                    i + 1 if self.format == "lowerhalf" else width,
                )
                for j in (j for j in range(low, high) if j != i or self.has_diagonal):
                    column, value = order[j] if order else j, _value(take())
                    yield row, column, value, matrix
                    if self.format != "fullmatrix" and i != j:
                        yield column, row, value, matrix
        if next(words, None) is not None:
            raise _BadDataError("the data goes on after the matrix is complete")


def read(file: File) -> Graph:
    source, options = file.source, file.options
    options.allow_only("a DL file", "encoding", "raw_labels")
    lines, top, line = filled_lines(source), [], None
    for _, text in lines:
        above, *below = re.split(r"(?i)\bdata\s*:|^data$", text, maxsplit=1)
        top.append(above)
        if below:
            break
    else:
        raise source.error(None, "there is no line 'data:'")

    def data() -> Iterator[list[str]]:
        nonlocal line
        yield _words(below[0])
        for line, text in lines:  # noqa: B007
            yield _words(text)

    entries: list[Entry] = []
    try:
        found = _Dataset("\n".join(top))
        check_size(source, None, found.rows.size + found.columns.size * found.two_modes, 0)
        for entry in (found.listed if found.format in _LISTS else found.dense)(
            filter(None, data())
        ):
            if entry[2]:
                entries.append(entry)
                if not len(entries) % 2**18:
                    source.require(_ENTRY_BYTES * len(entries))
    except _BadDataError as error:
        raise source.error(line, str(error)) from None
    return _graph(found, np.array(entries, float).reshape(-1, 4), options)


def _graph(found: _Dataset, entries: np.ndarray, options: Options) -> Graph:
    src, dst, matrices = (entries[:, i].astype(np.int32) for i in (0, 1, 3))
    arcs, rows = Arcs(src, dst, {"weight": entries[:, 2].copy()}), found.rows.labels(options)
    columns = found.columns.labels(options) if found.two_modes else None
    if not matrices.any():
        return matrix_graph(arcs, rows, columns, options.directed)
    directed, kept = bool(options.directed), np.arange(len(src))
    if columns is None and not directed:
        if all(
            arcs.take(matrices == matrix).unmirrored() is None for matrix in np.unique(matrices)
        ):
            kept = np.flatnonzero(src <= dst)
        else:
            directed = options.directed is None
    names = [found.relations[m] if m < len(found.relations) else str(m + 1) for m in matrices[kept]]
    arcs = arcs.take(kept)
    arcs.columns[RELATION] = nw.from_native(
        pa.chunked_array([names], pa.string()), series_only=True
    )
    return (
        arcs.graph(rows, directed)
        if columns is None
        else matrix_graph(arcs, rows, columns, directed)
    )
