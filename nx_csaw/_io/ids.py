"""Whether sources and targets are two sets of ids, so that user 1 is not item 1.

A format's own marks decide. Otherwise the signs in the ids do, the same for a table, a frame and an
adjacency list. Where they leave doubt, a warning names the option that settles it.
"""

import enum
import warnings
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any

import narwhals as nw
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from nx_csaw._graph import series

from .options import option

_SAMPLE_ROWS = 2**16
_ENOUGH_ROWS = 20


def _count(values: Any) -> int:
    return int(np.count_nonzero(values))


class Sides(enum.Enum):
    """What is known before the ids are seen."""

    ONE = enum.auto()  # The names are a pair, such as source and target or user1 and user2.
    UNNAMED = enum.auto()  # There are no names, or they say nothing.
    WORDS = enum.auto()  # The names are different words, such as doctor and patient.
    KEYS = enum.auto()  # They are also marked as ids, as doctor_id and patient_id are.
    IF_SHARED = enum.auto()  # There are two sides, which matters only if they share an id.
    TWO = enum.auto()


class Ids:
    """The range of each of the two columns, and their first rows, gathered in one pass."""

    def __init__(self, batches: Iterable[Any]) -> None:
        self.rows, self.are_numbers, self._first, bounds = 0, True, [], []
        for batch in filter(len, batches):
            self.are_numbers &= pa.types.is_integer(batch.column(0).type)
            if self.rows < _SAMPLE_ROWS:
                self._first.append(batch.select([0, 1])[: _SAMPLE_ROWS - self.rows])
            if self.are_numbers:
                bounds.append([[*pc.min_max(c).as_py().values()] for c in batch.columns[:2]])
            self.rows += len(batch)
        found = np.array(bounds or [[[0, 0]] * 2], float)
        self._lows, self._highs = found[..., 0].min(axis=0), found[..., 1].max(axis=0)
        self.ratio = float(self._highs.max() / max(self._highs.min(), 1))

    @cached_property
    def _pairs(self) -> tuple[Any, Any, Any, Any]:
        """The first rows' distinct pairs as codes, and how often each code is in each column."""
        kind = pa.int64() if self.are_numbers else pa.large_string()
        cells = [batch.column(end).cast(kind) for end in (0, 1) for batch in self._first]
        labels = pa.chunked_array(cells, kind).combine_chunks()
        found = labels.dictionary_encode()
        ranks, size = pc.rank(found.dictionary).to_numpy().astype(int), len(found.dictionary) + 1
        first, second = ranks[found.indices.to_numpy()].reshape(2, -1)
        pairs = np.sort(first * size + second)
        sources, targets = np.divmod(pairs[np.diff(pairs, prepend=-1) > 0], size)
        as_source, as_target = (np.bincount(end, minlength=size) for end in (sources, targets))
        return sources, targets, as_source, as_target

    @property
    def loops(self) -> int:
        """The number of ids that are paired with themselves."""
        return _count(self._pairs[0] == self._pairs[1])

    @property
    def _expected_loops(self) -> float:
        """The rows such as `7,7` that two unrelated numberings would have."""
        sources, _, as_source, as_target = self._pairs
        # Each id has at most one such row, however common it is.
        return float(-np.expm1(-as_source * as_target / max(len(sources), 1)).sum())

    def are_one_set(self) -> bool:
        """Whether some sign shows that both columns refer to the same nodes."""
        # Orders that are numbered beside their customers also put the smaller id on one side.
        ordered = self.are_ordered() and not self.may_be_a_tree()
        return ordered or self.avoid_loops() or self.are_mirrored()

    def avoid_loops(self) -> bool:
        """Whether an id is paired with itself far less often than chance would have it."""
        return self._expected_loops >= 7 + 5 * self.loops

    def are_mirrored(self) -> bool:
        """Whether nearly every pair is also listed the other way round."""
        sources, targets, as_source, _ = self._pairs
        if _count(as_source[targets]) <= 0.9 * len(targets):  # This spares most tables the search.
            return False
        apart, size = sources != targets, len(as_source)
        back = np.isin((targets * size + sources)[apart], sources * size + targets)
        few_loops = 2 * self.loops < _count(as_source)  # A full table of ratings is mirrored too.
        return len(back) >= 6 and _count(back) > 0.9 * len(back) and few_loops

    def are_ordered(self) -> bool:
        """Whether the smaller id always comes first, among ids that are in both columns."""
        sources, targets, as_source, as_target = self._pairs
        signs = np.sign(sources - targets)[(as_target[sources] > 0) & (as_source[targets] > 0)]
        return bool(abs(signs.sum()) == _count(signs) >= 12)

    def meet_by_chance(self) -> bool:
        """Whether some ids are paired with themselves, but not far more than by chance."""
        return 0 < self.loops <= 7 + 2 * self._expected_loops

    def ranges_differ(self) -> bool:
        """Whether the greatest id of one column is well above that of the other."""
        return self.are_numbers and self.ratio >= 1.15 and bool(np.ptp(self._highs) > 1)

    def two_numberings(self) -> bool:
        """Whether both columns count from 0, or both from 1, and one goes much further."""
        return self._lows.tolist() in ([0, 0], [1, 1]) and self.ranges_differ()

    def may_be_a_tree(self) -> bool:
        """Whether one column lists every id once, as that of employees beside their managers."""
        _, _, one, other = self._pairs
        return any(a.max() == 1 and a[b > 0].all() for a, b in ((one, other), (other, one)))

    def are_alike(self) -> bool:
        """Whether the two columns hold nearly the same ids, and more than a few."""
        _, _, one, other = self._pairs
        return _count(one * other) >= max(0.8 * _count(one + other), 10)

    def barely_overlap(self) -> bool:
        """Whether the two columns share fewer than one in twenty of their ids."""
        _, _, one, other = self._pairs
        return 20 * _count(one * other) < min(_count(one), _count(other))


def _overlap(batches: Iterable[Any]) -> bool:
    """Whether some label is both a source and a target. Only the distinct labels are held."""
    seen: list[list[Any]] = [[], []]
    known = waiting = 0

    def meet() -> bool:
        seen[:] = [[pa.chunked_array(pieces).unique()] for pieces in seen]
        return bool(pc.any(pc.is_in(seen[0][0], seen[1][0])).as_py())

    for batch in batches:
        for pieces, column in zip(seen, batch.columns, strict=False):
            pieces.append(column.unique())
            waiting += len(pieces[-1])
        if waiting > known:  # so that each look costs as much as the new labels
            if meet():
                return True
            known, waiting = len(seen[0][0]) + len(seen[1][0]), 0
    return bool(waiting) and meet()


def _judge(sides: Sides, ids: Ids) -> tuple[bool, bool]:
    """Return (whether there are two sides, whether that is sure), for ids that overlap."""
    keys, many = sides is Sides.KEYS, ids.rows >= _ENOUGH_ROWS
    if sides is Sides.UNNAMED:
        enough = ids.rows > 4 and ids.two_numberings() and (ids.loops or (many and ids.ratio >= 2))
        return False, not enough or ids.are_one_set() or ids.may_be_a_tree()
    if ids.are_one_set():  # Other signs may disagree.
        return False, not (
            ids.ranges_differ() or (keys and ids.are_numbers and not ids.are_alike())
        )
    if not ids.are_numbers:  # Texts are seldom equal by chance.
        doubt = ids.barely_overlap() or (keys and ids.meet_by_chance())
        return keys and doubt, not doubt
    tree = ids.may_be_a_tree()
    if ids.ranges_differ() and ids.meet_by_chance() and (keys or many) and not tree:
        return True, True
    numbered = ids.two_numberings() and not tree
    return (keys and not ids.are_alike()) or (many and numbered), False


def has_two_sides(
    name: str, sides: Sides, batches: Callable[[], Iterable[Any]], how: str = "pass"
) -> bool:
    """Decide for a table whose batches begin with sources and targets, and warn if in doubt."""
    if sides in (Sides.ONE, Sides.TWO):
        return sides is Sides.TWO
    ids = Ids(batches())  # This first pass also settles the type of the labels.
    two, sure = (True, True) if sides is Sides.IF_SHARED else _judge(sides, ids)
    if sure and not two:
        return False
    seen = sides is not Sides.IF_SHARED and ids.loops > 0  # That spares a search for a shared id.
    if not (seen or _overlap(batches())):
        return False
    if not sure:
        warnings.warn(
            f"{name}: sources and targets may be different kinds of node, such as users and items. "
            f"An id that both have was read as {'two nodes' if two else 'one node'}. If it is two "
            f"nodes, {how} {option('bipartite', True)}; if it is one, {option('bipartite', False)}",
            stacklevel=2,
        )
    return two


def frame_has_two_sides(sides: Sides, labels: list["nw.Series[Any]"]) -> bool:
    """Decide for a frame's sources and targets, which may be of any type."""
    if all(column.dtype.is_integer() and column.dtype != nw.UInt64 for column in labels):
        arrays = [column.cast(nw.Int64).to_arrow() for column in labels]
    else:
        arrays = [pa.array(map(_spelled, series.to_list(column)), pa.string()) for column in labels]
    table = pa.table(arrays, ["source", "target"])
    return has_two_sides("the frame", sides, table.to_batches, "call csaw.from_edgelist with")


def _spelled(label: Any) -> str:
    """Return one text for labels that are one node, as 1 and 1.0 are."""
    return repr(int(label) if isinstance(label, float) and label.is_integer() else label)
