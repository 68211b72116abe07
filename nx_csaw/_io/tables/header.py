"""Whether the first row of a table names its columns, or is an edge. The first sign decides."""

from collections.abc import Sequence

from nx_csaw._io.conventions import untyped

from . import names
from .cells import Record
from .ends import shared
from .head import Head, is_number, numeric
from .sides import names_two_kinds

_MISSING = ("na", "n/a", "nan", "null", "none")


def _shape(cell: str) -> tuple[bool, ...]:
    return cell.islower(), cell.isupper(), any(map(str.isdigit, cell))


def _are_paired(cells: list[str]) -> bool:
    return names_two_kinds(cells) or bool(names.matched_pairs(cells, range(len(cells)), True))


class FirstRow:
    """A row and those below it. `bare` says that such a file seldom has a header."""

    def __init__(self, head: Head, row: Record, below: Sequence[Record], bare: bool) -> None:
        self.head, self.row, self.below, self.bare = head, row, below, bare
        self.cells, self.places = row.cells, range(len(row.cells))
        self.numbers = [i for i in self.places if is_number(row.cells[i])]
        self.years = all(names.YEAR.fullmatch(row.cells[i]) for i in self.numbers)
        self.are_numeric = [numeric(below, i) for i in self.places if row.cells[i]]

    def is_header(self) -> bool | None:
        """Return the verdict of the first sign that is seen, or None if there is doubt."""
        signs = (
            (self.has_known_names, True),
            (self.counts_the_columns, True),
            (self.holds_a_node, False),
            (self.is_words_above_numbers, True),
            (self.has_an_odd_number, None),
            (self.has_a_number, False),
            (self.has_paired_names, True),
            (self.is_unlike_two_kinds, True),
            (self.blends_in, False),
        )
        return next((verdict for sign, verdict in signs if sign()), None)

    def _column(self, place: int) -> list[str]:
        return [row.cells[place] for row in self.below if place < len(row.cells)]

    def has_known_names(self) -> bool:
        """The row has a column `weight`, the names that the caller gave, or a type in each cell."""
        typed = all(untyped(cell) != cell for cell in self.cells)
        given = self.cells == list(self.head.options.columns or ())
        return typed or given or "weight" in map(names.plain, self.cells[2:])

    def counts_the_columns(self) -> bool:
        """The row is `0,1,2` above words, as pandas saves a frame that has no names."""
        words = len(self.below) > 1 and not any(map(is_number, self._column(0) + self._column(1)))
        return words and self.cells == list(map(str, range(len(self.cells))))

    def holds_a_node(self) -> bool:
        """One of the first two cells is a number or recurs below, or a cell is a missing value."""
        pair, missing = self.cells[:2], any(cell.lower() in _MISSING for cell in self.cells)
        return missing or any(map(is_number, pair)) or self.head.recurs(self.row, pair)

    def is_words_above_numbers(self) -> bool:
        """A column of numbers begins with a word. A year may be a name, if the ids are numbers."""
        ids, count = all(self.are_numeric[:2]), len(self.below)
        if self.numbers:
            return self.years and ids and count > 1
        return ids or any(self.are_numeric[2:]) or (any(self.are_numeric) and count > 2)

    def has_an_odd_number(self) -> bool:
        """The row has a number, but also words above numbers, or a year above other values."""
        under = [cell for place in self.numbers for cell in self._column(place)]
        odd_year = self.years and not any(map(names.YEAR.fullmatch, under))
        return bool(under) and (odd_year or (all(self.are_numeric[:2]) and len(self.below) > 1))

    def has_a_number(self) -> bool:
        return bool(self.numbers)

    def has_paired_names(self) -> bool:
        """Only this row has names like from_bank and to_bank, or `#ID`, gene A and gene B."""
        marked = [row.text[0] in self.head.markers for row in (self.row, *self.below)]
        if marked[0] and sum(marked) == 1 and names.matched_pairs(self.cells, self.places):
            return True
        return _are_paired(self.cells) and not any(_are_paired(row.cells) for row in self.below)

    def _is_above_two_kinds(self) -> bool:
        words = not any(map(str.isdigit, "".join(self.cells[:2]))) and len(self.below) > 1
        return words and not self.bare and not shared(self._column(0), self._column(1))

    def is_unlike_two_kinds(self) -> bool:
        """Two columns share no label, and one has capitals or digits unlike its first cell."""
        alike = (_shape(self.cells[i]) in map(_shape, self._column(i)) for i in self.places[:2])
        return self._is_above_two_kinds() and not all(alike)

    def is_apart_from_two_kinds(self) -> bool:
        """Two columns share no label, and labels repeat in one. This makes a header only likely."""
        repeats = any(len(set(cells)) < len(cells) for cells in map(self._column, (0, 1)))
        return self._is_above_two_kinds() and repeats and not self.numbers

    def blends_in(self) -> bool:
        """No header is expected, and neither a blank line nor its spelling sets the row apart."""
        if len(self.below) < 2:
            return (self.bare or not self.below) and not names.named_ends(self.cells)
        shapes = set(map(_shape, self._column(0) + self._column(1)))
        unlike = len(shapes) == 1 and shapes.isdisjoint(map(_shape, self.cells[:2]))
        gaps = self.below[0].line - self.row.line, self.below[1].line - self.below[0].line
        return self.bare and not (unlike or gaps == (2, 1) or names.named_ends(self.cells))
