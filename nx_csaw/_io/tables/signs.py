"""Signs that a table has become the wrong graph. Each is a warning that says what to pass.

The choice of the ends is doubted only if it was a guess. Sorted rows begin with few labels, so
whatever depends on their number is judged on the whole file.
"""

import itertools
import math
from collections.abc import Sequence
from typing import Any

from nx_csaw._io.options import option, shown
from nx_csaw._words import counted

from . import counts, names
from .ends import Columns, are_measures, are_named, naming, shared
from .head import Head, is_number, is_whole
from .layout import Layout

_FEW = 32  # values in a column
_ROWS_EACH = 20  # for each of them, before they seem to be categories
_MOST_COMPARED = 20  # columns
_RATINGS = {f"{half / 2:{form}}" for half in range(1, 11) for form in ("g", ".1f")}


def begins_with_times(columns: Columns) -> bool:
    """Whether a first column rises and is unlike the next two, which look like pairs of nodes."""
    if len(columns) < 3 or min(map(len, columns[:3])) < 4 or are_measures(columns[2]):
        return False
    first, sources, targets = columns[:3]
    if not all(map(is_whole, first)):
        return are_measures(first) and not are_measures(sources) and shared(sources, targets) > 0
    steps = [later - earlier for earlier, later in itertools.pairwise(map(int, first))]
    if min(steps) < 0 or not any(steps) or any(map(str.__eq__, sources, targets)):
        return False
    common = shared(first, [*sources, *targets])
    if math.gcd(*steps) >= 5 and len(set(first)) > 2:  # A clock's ticks may equal ids by chance.
        return 4 * common < len(set(first))
    sizes = [max(map(len, cells)) for cells in (sources, targets)]
    since_1970 = len(first[0]) in (10, 13) and max(sizes) < 9  # in seconds or milliseconds
    return since_1970 or (not common and shared(sources, targets) > 0 and sizes[0] <= sizes[1])


def better_ends(
    columns: Columns, ends: Sequence[int], share: float = 0.75
) -> tuple[int, int] | None:
    """Two columns with values in common, if the ends have none. Numbers need that `share`."""
    if tuple(ends) == (0, 1) and begins_with_times(columns):
        return 1, 2
    if shared(columns[ends[0]], columns[ends[1]]):
        return None

    def closeness(pair: tuple[int, int]) -> tuple[bool, int]:
        one, other = (columns[place] for place in pair)
        common = shared(one, other)
        if common < 2 or one == other or are_measures(one) or are_measures(other):
            return False, 0
        if not any(map(is_number, one)):
            return True, common
        most = max(len(set(one)), len(set(other)))  # numbers also meet by chance
        return False, common * (len(one) > 2 and common >= share * most and 10 * common >= len(one))

    pairs = itertools.combinations(range(min(len(columns), _MOST_COMPARED)), 2)
    best = max(pairs, key=closeness)
    return best if closeness(best)[1] else None


class Signs:
    """Watches the batches of one pass over a table."""

    def __init__(self, head: Head, layout: Layout, ends: tuple[int, int]) -> None:
        self._source, self._options, self._layout = head.source, head.options, layout
        self._ends, self._rows = ends, 0
        self._columns = [[row.cells[i] for row in layout.sample] for i in range(len(layout.names))]
        self._titles = layout.names if layout.named else [""] * len(layout.names)
        chosen = (head.options.source, head.options.columns, layout.directed) != (None,) * 3
        self._guessed = not (chosen or head.options.bipartite or are_named(self._titles, ends))
        # The values of each end, while they are few.
        self._values: list[set[Any] | None] = [set() if self._guessed else None for _ in ends]

    @property
    def like_ratings(self) -> bool:
        """Whether rows with no header are two ids, one to five stars, and seconds since 1970."""
        if self._layout.directed is not None or len(self._columns) != 4:
            return False
        users, _, stars, times = self._columns
        are_times = all(is_whole(cell) and len(cell) in (9, 10) for cell in times)
        return are_times and all(map(is_whole, users)) and {"1"} != set(stars) <= _RATINGS

    def see(self, batch: Any) -> None:
        self._rows += len(batch)
        for end, values in enumerate(self._values):
            for size in (2**12, len(batch)):  # a glance spares most files the hashing of a batch
                if values is not None and len(values) <= _FEW:
                    values.update(map(str, batch.column(end)[:size].unique()[: _FEW + 1]))
            if values is not None and len(values) > _FEW:
                self._values[end] = None

    def warn(self) -> None:
        if not self._rows:
            self._source.warn(None, "there is a header but no rows, so the graph has no edge")
        elif problem := self._counts():
            self._source.warn(self._layout.sample[0].line, problem)
        elif self._guessed and (problem := self._odd_ends()):
            self._source.warn(None, problem)

    def _counts(self) -> str | None:
        first, below = self._layout.sample[:1], self._layout.sample[1:]
        if self._layout.named or self._options.header is not None or self._rows < 4:
            return None
        edges = counts.announced(first, below)
        if edges is None or self._rows - 1 not in (edges, 2 * edges):
            return None
        if len(first[0].cells) == 3 and first[0].cells[0] != first[0].cells[1]:
            return None
        return (
            f"{shown(first[0].text)} was read as an edge, but equals the counts of nodes and "
            f"edges. If it is those, pass {option('skip_rows', first[0].line)}; if it is an edge, "
            f"{option('header', False)}"
        )

    def _odd_ends(self) -> str | None:
        columns = [
            [] if place not in self._ends and names.is_measure(title) else self._columns[place]
            for place, title in enumerate(self._titles)
        ]
        sign = self._few_values() or self._row_numbers() or self._fractions()
        better = better_ends(columns, self._ends, 0.5) if sign else better_ends(columns, self._ends)
        if better == (1, 2) and begins_with_times(columns):
            sign = f"column {self._title(0)} looks like times, not nodes"
        elif self._like_triples():
            sign, better = sign or "columns 1 and 3 span the same ids, and 2 far fewer", (0, 2)
        if not (sign or better):
            return None
        sign = sign or "the source and target columns share no label, though two other columns do"
        remedy = f"Check its {option('format')}, or name the source and target columns"
        if better:
            remedy = f"The source and target may be {naming(self._titles, better)}"
        return (
            f"{sign}, so this may be the wrong graph. {remedy}. If it is right, pass "
            f"{naming(self._titles, self._ends)}"
        )

    def _title(self, end: int) -> str:
        return shown(self._titles[self._ends[end]] or names.by_place(self._ends[end]))

    def _few_values(self) -> str | None:
        for end, values in enumerate(self._values):
            other = self._values[1 - end]
            if values is None or (other is not None and len(other) <= 2 * len(values)):
                continue
            many = self._rows >= _ROWS_EACH * len(values)
            if len(values) == 1:
                (label,) = values
                among_numbers = all(map(is_number, self._columns[self._ends[1 - end]]))
                if many or (len(self._columns) > 2 and among_numbers and not is_number(label)):
                    return f"every row has the label {shown(label)} in {self._title(end)}"
            elif many:
                rows = counted(self._rows, "row")
                return f"column {self._title(end)} has only {len(values)} values in {rows}"
        return None

    def _fractions(self) -> str | None:
        """As in a matrix, or a table of features."""
        ends = [self._columns[end] for end in self._ends]
        numbers = all(is_number(cell) for cells in ends for cell in cells)
        wide = len(self._columns) > 3
        return (
            "the sources and targets are fractions"
            if wide and numbers and all(map(are_measures, ends))
            else None
        )

    def _like_triples(self) -> bool:
        """Whether the second of three unnamed ids could be a relation."""
        ids = self._columns[:3]
        if self._layout.named or len(ids) < 3 or len(ids[0]) < _ROWS_EACH:
            return False
        if not all(is_whole(cell) for cells in ids for cell in cells):
            return False
        heads, relations, tails = (max(map(int, cells)) for cells in ids)
        return 3 * relations < min(heads, tails) > 0.8 * max(heads, tails)

    def _row_numbers(self) -> str | None:
        """As in a table that gives each name its id."""
        for end in (0, 1):
            own, other = (self._columns[self._ends[i]] for i in (end, 1 - end))
            numbers = [list(map(str, range(first, first + len(own)))) for first in (0, 1)]
            apart = len(set(other)) == len(other) and not any(map(_is_plain_number, other))
            if len(own) >= _ROWS_EACH and own in numbers and apart:
                return f"column {self._title(end)} looks like a row index, not a node"
        return None


def _is_plain_number(cell: str) -> bool:
    """Unlike a code such as 007."""
    return is_whole(cell) and str(int(cell)) == cell
