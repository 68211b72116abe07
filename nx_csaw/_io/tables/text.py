"""CSV, TSV and whitespace tables, of edges or of nodes."""

import re
from collections.abc import Hashable, Iterator
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from nx_csaw._io.ids import Sides
from nx_csaw._io.options import option, shown

from . import names
from .cells import Cells, read_cells
from .edges import Table
from .ends import choose_ends, naming
from .head import Head
from .layout import Layout
from .signs import Signs, better_ends
from .values import AttributeReader, BadCellError, LabelReader, WeightReader, first_true

_GEPHI_TYPES = {"directed", "undirected"}
_MOST_ADVISED = 8  # columns, in a list of names to copy
# What a spreadsheet or a float column leaves among integer ids: 1.2E+18, 7.0, 1,400, NaN, #N/A.
_DAMAGED_ID = (
    r"^(?:-?[0-9]\.[0-9]+[eE][+-]?[0-9]+|-?[0-9]+\.0+|[0-9]{1,3}(?:[, \x{a0}][0-9]{3})+"
    r"|[0-9]{1,3}\.[0-9]{3}|(?i:total|nan)|#[A-Z/0]+[!?]|#N/A|-|\\N)$"
)


class TextTable(Table):
    def __init__(
        self, head: Head, layout: Layout, block_bytes: int, of_nodes: bool = False
    ) -> None:
        source, options, given = head.source, head.options, layout.names
        self.name, self._source, self._block_bytes = source.name, source, block_bytes
        self._options, self._layout = options, layout
        try:
            ends = (
                [names.choose_node(given)] if of_nodes else choose_ends(given, options, self._top)
            )
            if not layout.named and max(ends) > 1 and options.target not in given:
                given = [""] * len(given)  # the usual names belong to the usual order
            self._ends, self._attributes = list(ends), names.attribute_names(given, ends)
        except ValueError as error:
            raise source.error(None, str(error)) from None
        self._roles = ["node"] if of_nodes else ["source", "target"]
        self.directed, self.sides = layout.directed, Sides.UNNAMED
        if layout.named:
            self.take_header(given, ends)
        self._signs = None if of_nodes else Signs(head, layout, (ends[0], ends[1]))
        if layout.bipartite or (layout.directed is not None and self.sides is Sides.UNNAMED):
            self.sides = Sides.TWO if layout.bipartite else Sides.ONE
        elif self._signs is not None and self._signs.like_ratings and not layout.named:
            self.sides = Sides.WORDS
        self._type_column = None if of_nodes else self._take_gephi_type()
        self._labels = LabelReader(options.raw_labels)
        self._readers = {
            place: (WeightReader if name == "weight" and not of_nodes else AttributeReader)(
                name, self._layout.dialect.delimiter, options.decimal
            )
            for place, name in self._attributes.items()
        }
        self._watches_ids = self._layout.dialect.numbered and not options.raw_labels
        self._steady = False  # whether the last pass read all its batches alike
        if not (of_nodes or options.raw_labels):
            self._check_float_labels()

    def _top(self) -> list[list[str]]:
        rows = self._layout.sample
        return [[row.cells[i] for row in rows] for i in range(self._layout.dialect.width)]

    def _take_gephi_type(self) -> int | None:
        """Gephi's column Type states the direction, and is no attribute."""
        for place, name in self._attributes.items():
            kinds = [row.cells[place].lower() for row in self._layout.sample]
            stated = [kind for kind in kinds if kind.rstrip(".") in _GEPHI_TYPES]
            if names.plain(name) == "type" and 2 * len(stated) > len(kinds):
                if len(set(kinds)) > 1 and self._options.directed is not None:
                    return None
                del self._attributes[place]
                self.directed = stated[0].startswith("directed")
                return place
        return None

    def _check_float_labels(self) -> None:
        """A data frame that once had a gap saves one column's 7 as 7.0, which is another label."""
        cells = [(row.line, row.cells[end]) for row in self._layout.sample for end in self._ends]
        if all(re.fullmatch(r"-?[0-9]+(\.0+)?", cell) for _, cell in cells):
            pointed = [(line, cell) for line, cell in cells if "." in cell]
            if 0 < len(pointed) < len(cells):
                line, cell = pointed[0]
                raise self._source.error(
                    line,
                    f"the label {cell} has a decimal point and others do not, so it would not be "
                    f"the node {cell.partition('.')[0]}. Save the labels as integers, or keep "
                    f"them as text with {option('raw_labels', True)}",
                )

    def _reading(self) -> list[Hashable]:
        return [self._labels.reading, *(reader.reading for reader in self._readers.values())]

    def batches(self) -> Iterator[Any]:
        dialect, first = self._layout.dialect, None
        blocks = self._source.blocks(self._block_bytes, self._layout.skip)
        for cells in read_cells(self._source, blocks, dialect):
            try:
                batch = self._batch(cells)
            except BadCellError as error:
                raise self._source.error(cells.line_of(error.row), error.problem) from None
            first = first or self._reading()
            if self._signs is not None:
                self._signs.see(batch)
            yield batch
        if first is None:
            yield self._batch(Cells([pa.array([], pa.string())] * dialect.width, int))
        for reader in self._readers.values():
            if reader.doubt:
                raise self._source.error(*reader.doubt)
        if self._signs is not None:
            self._signs.warn()
            self._signs = None
        self._steady = first in (None, self._reading())

    def settled_batches(self) -> Iterator[Any]:
        while not self._steady:
            for _ in self.batches():
                pass
        yield from self.batches()

    def whole(self) -> Any:
        batches = self._gather()
        while not self._steady:
            batches.clear()
            batches = self._gather()
        return pa.Table.from_batches(batches)

    def _batch(self, cells: Cells) -> Any:
        ends = [cells.columns[end] for end in self._ends]
        labels = self._labels.read(ends)
        if labels[0].type != pa.int64():
            self._check_text_labels(ends)
            self._warn_of_damaged_ids(ends, cells)
        self._check_gephi_type(cells)
        taken = list(self._attributes.values())
        columns = {
            names.unused(role, taken): column
            for role, column in zip(self._roles, labels, strict=True)
        }
        for place, name in self._attributes.items():
            try:
                columns[name] = self._readers[place].read(cells.columns[place], cells.line_of)
            except BadCellError as error:
                error.problem += self._weight_advice(place)
                raise
        return pa.record_batch(columns)

    def _weight_advice(self, place: int) -> str:
        layout = self._layout
        if not layout.named and (ends := better_ends(self._top(), self._ends)):
            chosen = naming([""] * len(layout.names), ends)
            return f". The source and target seem to be other columns: if so, pass {chosen}"
        titles = [n if n and i != place else names.by_place(i) for i, n in enumerate(layout.names)]
        renaming = option("columns", titles if len(titles) <= _MOST_ADVISED else ...)
        lone = not layout.named and len(layout.sample) == 1
        header = ". If this line names the columns, the file has no rows" * lone
        return f"{header}. If this column is no weight, rename it with {renaming}"

    def _check_text_labels(self, ends: list[Any]) -> None:
        gaps = [first_true(pc.equal(pc.binary_length(end), 0)) for end in ends]
        found = [
            (row, role) for row, role in zip(gaps, self._roles, strict=True) if row is not None
        ]
        if found:
            raise BadCellError(min(found)[0], f"the row has no {min(found)[1]}")
        if (header := self._layout.guessed_header) and len(ends) == 2:
            same = [pc.equal(end, header[at]) for end, at in zip(ends, self._ends, strict=True)]
            if (row := first_true(pc.and_(*same))) is not None:
                raise BadCellError(
                    row,
                    "the row repeats the header. Delete it or, if it is an edge, pass "
                    f"{option('header', True)}",
                )

    def _warn_of_damaged_ids(self, ends: list[Any], cells: Cells) -> None:
        for end in ends if self._watches_ids else ():
            if (row := first_true(pc.match_substring_regex(end, _DAMAGED_ID))) is not None:
                self._watches_ids = False
                self._source.warn(
                    cells.line_of(row),
                    f"the label {shown(end[row].as_py())} is out of place among integers, and "
                    f"makes every label text. If it is meant, pass {option('raw_labels', True)}",
                )
                return

    def _check_gephi_type(self, cells: Cells) -> None:
        if self._type_column is not None and self._options.directed is None:
            kinds, usual = cells.columns[self._type_column], "un" * (not self.directed) + "directed"
            if (row := first_true(pc.not_equal(pc.ascii_lower(kinds), usual))) is not None:
                raise BadCellError(
                    row,
                    f"the edge's type is {shown(kinds[row].as_py())}, not {usual} like the first. "
                    f"Pass {option('directed', True)} or {option('directed', False)} for them all",
                )
