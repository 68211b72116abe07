"""Which two columns of a table hold an edge's ends, by their names and then by their first rows.

A wrong choice gives a graph that looks sound and is another, so a real doubt is an error.
"""

import itertools
import re
from collections.abc import Callable, Sequence
from decimal import Decimal

from nx_csaw._io.options import Options, listed, option

from . import names
from .sides import names_two_kinds

Columns = Sequence[Sequence[str]]  # the first cells of each

_NOT_ENDS = {"weight", "time", "timestamp", "date", "year", "type", "value"}
_INTEGER = re.compile(r"-?[0-9]+")
_FRACTION_OR_TIME = re.compile(
    r"-?[0-9]*[.,][0-9]+(?:[eE][+-]?[0-9]+)?|[0-9]+([-/])[0-9]{1,2}\1[0-9]+(?:[T ].*)?"
)


def choose_ends(
    given: Sequence[str], options: Options, sample: Callable[[], Columns]
) -> tuple[int, int]:
    """Raises ValueError unless it is clear which columns hold the source and the target."""
    if options.source is not None and options.target is not None:
        source, target = (_place(name, given) for name in (options.source, options.target))
        if source == target:
            raise ValueError(f"the source and the target are both the column {options.source!r}")
        return source, target
    if ends := find_ends(given, sample):
        return ends
    pairs = names.matched_pairs(given, range(len(given)))
    example = f", as in {naming(given, pairs[0])}" if len(pairs) > 1 else ""
    raise ValueError(
        f"cannot tell which two columns are source and target, among: {listed(_titles(given))}. "
        f"Name them with {option('source')} and {option('target')}{example}"
    )


def find_ends(given: Sequence[str], sample: Callable[[], Columns]) -> tuple[int, int] | None:
    return names.named_ends(given, sure=True) or _likely_ends(given, sample())


def are_named(given: Sequence[str], ends: tuple[int, int]) -> bool:
    """Whether the names alone show these to be the ends."""
    by_pair = ends == names.named_ends(given) or bool(names.matched_pairs(given, ends))
    return by_pair or names_two_kinds(given, ends)


def naming(given: Sequence[str], ends: Sequence[int]) -> str:
    """The options that choose two columns."""
    source, target = (_titles(given)[end] for end in ends)
    return f"{option('source', source)} and {option('target', target)}"


def _titles(given: Sequence[str]) -> list[str]:
    return [name or names.by_place(place) for place, name in enumerate(given)]


def _place(name: str, given: Sequence[str]) -> int:
    for known in (given, list(map(names.by_place, range(len(given))))):
        if (place := names.place_of(name, known)) is not None:
            return place
    raise ValueError(f"there is no column {name!r}; the columns are: {listed(_titles(given))}")


def _likely_ends(given: Sequence[str], columns: Columns) -> tuple[int, int] | None:
    spelled = [names.plain(name) for name in given]
    indexes = {i for i, name in enumerate(given) if names.is_index(name)}
    others = [i for i, name in enumerate(spelled) if i not in indexes and name not in _NOT_ENDS]
    possible = [i for i in others if not (names.is_measure(given[i]) or are_measures(columns[i]))]
    if ends := names.named_ends(given):  # from and to may also bound a period
        period = all(are_measures(columns[i]) or _all(names.YEAR, columns[i]) for i in ends)
        return None if period and len(set(possible) - set(ends)) > 1 else ends
    if len(possible) < 2:
        possible = others
    if pairs := names.matched_pairs(given, possible):
        rivals = [i for i in possible if i < min(pairs[0])]
        if not rivals or (len(pairs) == 1 and len(rivals) == 1):
            return pairs[0] if len(pairs) == 1 or pairs[0] == tuple(possible[:2]) else None
        return None
    if len(possible) < 2:
        return None
    first, second, *rest = possible
    if "id" in spelled and _may_be_an_end(columns[spelled.index("id")], columns, first, second):
        return None
    if rest and (
        set(range(second)) - {first, *indexes}
        or _may_number_rows(columns[first], columns[second])
        or _others_are_closer([columns[i] for i in possible])
    ):
        return None
    return first, second


def _all(pattern: re.Pattern[str], cells: Sequence[str]) -> bool:
    return any(cells) and all(pattern.fullmatch(cell) for cell in cells if cell)


def are_measures(cells: Sequence[str]) -> bool:
    return _all(_FRACTION_OR_TIME, [cell for cell in cells if not _INTEGER.fullmatch(cell)])


def shared(one: Sequence[str], other: Sequence[str]) -> int:
    return len(set(one) & set(other) - {""})


def _may_be_an_end(ids: Sequence[str], columns: Columns, first: int, second: int) -> bool:
    """As in `id,friend,since` or `id,boss,name`, where the id is a node's and not the row's."""
    ends = columns[first], columns[second]
    return len(set(ids)) < len(ids) or (not shared(*ends) and any(shared(ids, end) for end in ends))


def _may_number_rows(first: Sequence[str], second: Sequence[str]) -> bool:
    """Whether a column never repeats, and either counts up or has no value of its neighbour."""
    if not first or len(set(first)) < len(first):
        return False
    counts = _all(_INTEGER, first) and all(first) and list(first) == sorted(first, key=Decimal)
    return counts or not shared(first, second)


def _others_are_closer(columns: Columns) -> bool:
    """Whether two other columns share more words than the first two. Numbers meet by chance."""
    worded = (cells for cells in columns[:20] if not _all(_INTEGER, cells))
    most = max(itertools.starmap(shared, itertools.combinations(worded, 2)), default=0)
    return most > shared(columns[0], columns[1])
