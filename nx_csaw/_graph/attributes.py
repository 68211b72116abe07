"""Attributes of edges or of nodes, as they came: dicts from NetworkX, or columns of a frame."""

import contextlib
import datetime
import decimal
import numbers
from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import narwhals as nw
import numpy as np

from nx_csaw._checks import is_hashable

from . import arrays, series
from .arrays import Array

_SPANS = (datetime.timedelta, np.timedelta64)
_TIMES = (datetime.date, np.datetime64, *_SPANS)
_OUT_OF_RANGE = "beyond the 292 years either side of 1970 that nanoseconds can count"


class Numbers(NamedTuple):
    """An attribute for arithmetic. Times count nanoseconds since 1970."""

    values: Array  # integers stay integers, and float32 stays that
    missing: Array | None = None
    is_time: bool = False

    def take(self, rows: Array) -> "Numbers":
        missing = None if self.missing is None else arrays.gather(self.missing, rows)
        return Numbers(arrays.gather(self.values, rows), missing, self.is_time)


class NotNumericError(Exception):
    def __init__(self, row: int, value: Any, problem: str = "not a number") -> None:
        self.row, self.value, self.problem = row, value, problem


def nanoseconds(time: Any) -> int:
    """Since 1970, or of a duration. Raises ValueError if int64 cannot hold them."""
    import pandas as pd

    try:
        return int(
            (pd.Timedelta if isinstance(time, _SPANS) else pd.Timestamp)(time).as_unit("ns").value
        )
    except (pd.errors.OutOfBoundsDatetime, pd.errors.OutOfBoundsTimedelta, OverflowError):
        raise ValueError(f"{time!r} is {_OUT_OF_RANGE}") from None


def _nanoseconds_in(row: int, time: Any) -> int:
    try:
        return nanoseconds(time)
    except ValueError:
        raise NotNumericError(row, time, _OUT_OF_RANGE) from None


def _is_null(value: Any) -> bool:
    """NaT, and the NA of pandas."""
    return type(value).__name__ == "NAType" or (is_time(value) and value != value)


def is_time(value: Any) -> bool:
    return isinstance(value, _TIMES)


def is_duration(value: Any) -> bool:
    return isinstance(value, _SPANS)


def _float_or_infinity(number: Any) -> float:
    try:
        return float(number)
    except OverflowError:
        return np.inf if number > 0 else -np.inf


def numbers_of(values: Sequence[Any]) -> Numbers:
    kinds, missing = set(map(type, values)), None
    if any(issubclass(kind, _TIMES) or kind.__name__ == "NAType" for kind in kinds):
        values = [None if _is_null(value) else value for value in values]
        kinds = set(map(type, values))
    times = any(issubclass(kind, _TIMES) for kind in kinds)
    allowed = _TIMES if times else (numbers.Real, decimal.Decimal, np.bool_)
    if wrong := {kind for kind in kinds - {type(None)} if not issubclass(kind, allowed)}:
        row = next(row for row, value in enumerate(values) if type(value) in wrong)
        raise NotNumericError(row, values[row])
    if type(None) in kinds:
        missing = np.fromiter((value is None for value in values), bool, len(values))
        values = [0 if value is None else value for value in values]
    if times:
        counts = [_nanoseconds_in(row, time) for row, time in enumerate(values)]
        return Numbers(np.array(counts, np.int64), missing, is_time=True)
    if all(issubclass(kind, numbers.Integral | None) for kind in kinds):
        whole = (
            values if kinds <= {int, type(None)} else list(map(int, values))
        )  # NumPy's would wrap
        for dtype in (np.int64, np.uint64):
            with contextlib.suppress(OverflowError):
                return Numbers(np.array(whole, dtype), missing)
    if kinds - {type(None)} == {np.float32}:  # a bound is rounded to the same type
        return Numbers(np.array(values, np.float32), missing)
    try:
        return Numbers(np.array(values, np.float64), missing)
    except OverflowError:
        return Numbers(np.array(list(map(_float_or_infinity, values))), missing)


class Attributes(ABC):
    """Row i belongs to edge i, or to node i."""

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def names(self) -> list[Hashable]: ...

    @abstractmethod
    def numbers(self, name: Hashable) -> Numbers:
        """A whole attribute, which stays the same from then on. Raises NotNumericError."""

    @abstractmethod
    def values(self, name: Hashable, rows: Array) -> list[Any]:
        """Python values, with None where one is missing."""

    @abstractmethod
    def dicts(self, rows: Array) -> list[dict[Any, Any]]:
        """New attribute dicts for NetworkX."""

    def knows(self, name: Hashable) -> bool:
        return name in self.names()

    def equals(self, name: Hashable, value: Hashable, rows: Array) -> Array:
        return np.fromiter((x == value for x in self.values(name, rows)), bool, len(rows))

    def places(self, name: Hashable, values: Sequence[Hashable], rows: Array) -> Array:
        """Where the attribute of each row stands among some values; past their end if nowhere."""
        place = {value: i for i, value in enumerate(values)}.get
        found = (
            place(x, len(values)) if is_hashable(x) else len(values)
            for x in self.values(name, rows)
        )
        return np.fromiter(found, np.int32, len(rows))

    def changed(self, names: Iterable[Hashable]) -> bool:
        """Whether the user has edited one of these attributes since it was read."""
        return False


class DictAttributes(Attributes):
    """NetworkX's dicts. `live` ones are still the user's, who may edit them at any time."""

    def __init__(self, rows: list[Mapping[Any, Any]], live: bool) -> None:
        self.rows, self.live = rows, live
        self._read: dict[Hashable, list[Any]] = {}
        self._numbers: dict[Hashable, Numbers] = {}

    def __len__(self) -> int:
        return len(self.rows)

    def names(self) -> list[Hashable]:
        return list(dict.fromkeys(name for row in self.rows for name in row))

    def knows(self, name: Hashable) -> bool:
        return True  # to NetworkX, an attribute that nothing has is missing everywhere

    def _column(self, name: Hashable) -> list[Any]:
        if name not in self._read:
            self._read[name] = [row.get(name) for row in self.rows]
        return self._read[name]

    def numbers(self, name: Hashable) -> Numbers:
        if name not in self._numbers:
            self._numbers[name] = numbers_of(self._column(name))
        return self._numbers[name]

    def values(self, name: Hashable, rows: Array) -> list[Any]:
        return list(map(self._column(name).__getitem__, rows.tolist()))

    def dicts(self, rows: Array) -> list[dict[Any, Any]]:
        return [{**row} for row in map(self.rows.__getitem__, rows.tolist())]

    def changed(self, names: Iterable[Hashable]) -> bool:
        try:
            return self.live and any(
                name in self._read and self._read[name] != [row.get(name) for row in self.rows]
                for name in set(names)
            )
        except (TypeError, ValueError):  # a new value, such as an array, that compares oddly
            return True


class ColumnAttributes(Attributes):
    """Columns of one length: Narwhals series, or arrays of numbers."""

    def __init__(self, size: int, columns: Mapping[Hashable, Any]) -> None:
        self.size, self.columns = size, columns
        self._numbers: dict[Hashable, Numbers] = {}

    @staticmethod
    def of_natives(size: int, natives: Mapping[Hashable, Any]) -> "ColumnAttributes":
        wrapped = (nw.from_native(v, series_only=True, pass_through=True) for v in natives.values())
        return ColumnAttributes(size, dict(zip(natives, wrapped, strict=True)))

    def __len__(self) -> int:
        return self.size

    def names(self) -> list[Hashable]:
        return list(self.columns)

    def numbers(self, name: Hashable) -> Numbers:
        column = self.columns[name]
        if not isinstance(column, nw.Series):
            return Numbers(column)
        if name not in self._numbers:
            self._numbers[name] = series_numbers(column)
        return self._numbers[name]

    def values(self, name: Hashable, rows: Array) -> list[Any]:
        column = self.columns[name]
        if isinstance(column, nw.Series):
            return series.to_list(series.take(column, rows))
        return list(arrays.gather(column, rows).tolist())

    def equals(self, name: Hashable, value: Hashable, rows: Array) -> Array:
        column = self.columns[name]
        if isinstance(column, nw.Series) and column.dtype == nw.String and isinstance(value, str):
            return series.to_array((series.take(column, rows) == value).fill_null(False))
        return super().equals(name, value, rows)

    def places(self, name: Hashable, values: Sequence[Hashable], rows: Array) -> Array:
        column = self.columns[name]
        if isinstance(column, nw.Series) and column.dtype == nw.String:
            named = {value: i for i, value in enumerate(values) if isinstance(value, str)}
            taken = series.take(column, rows).cast(nw.String)  # Arrow has two kinds of text
            texts = nw.new_series("text", list(named), taken.dtype, backend=taken.implementation)
            found = series.find(texts, taken)
            return arrays.namespace(found).asarray([*named.values(), len(values)], np.int32)[found]
        plain = column.dtype.is_integer() if isinstance(column, nw.Series) else True
        if not (plain and all(isinstance(value, numbers.Real) for value in values)):
            return super().places(name, values, rows)
        taken, missing, _ = self.numbers(name).take(rows)
        places = arrays.namespace(taken).full(len(taken), len(values), np.int32)
        for i, value in enumerate(values):
            places[taken == value if missing is None else (taken == value) & ~missing] = i
        return places

    def dicts(self, rows: Array) -> list[dict[Any, Any]]:
        dicts: list[dict[Any, Any]] = [{} for _ in range(len(rows))]
        for name in self.columns:
            for row, value in zip(dicts, self.values(name, rows), strict=True):
                if value is not None:
                    row[name] = value
        return dicts


def _series_nanoseconds(column: series.Series, present: series.Series) -> series.Series:
    spans = column.dtype == nw.Duration
    coarse = column.dt.total_microseconds() if spans else column.dt.timestamp("us")
    beyond = (coarse.abs() > 2**63 // 1000).fill_null(False)  # these would wrap around
    if beyond.any():
        row = beyond.arg_true()[0]
        raise NotNumericError(row, column.item(row), _OUT_OF_RANGE)
    return present.dt.total_nanoseconds() if spans else present.dt.timestamp("ns")


def series_numbers(column: series.Series) -> Numbers:
    times = column.dtype in (nw.Datetime, nw.Date, nw.Duration)
    if not (times or column.dtype.is_numeric() or column.dtype == nw.Boolean):
        return numbers_of(series.to_list(column))
    missing = series.to_array(column.is_null()) if column.null_count() else None
    present = column if missing is None else column.drop_nulls()
    if times:
        present = _series_nanoseconds(column, present)
    if present.dtype not in (nw.UInt64, nw.Float32):
        present = present.cast(nw.Int64 if present.dtype.is_integer() else nw.Float64)
    values = series.to_array(present)
    if missing is not None:
        padded = arrays.namespace(values).zeros(len(column), values.dtype)
        padded[~missing] = values
        values = padded
    return Numbers(values, missing, times)


class Relocated(Attributes):
    """Attributes whose numbers are read elsewhere. `home` is any array beside the original."""

    def __init__(self, original: Attributes, home: Array) -> None:
        self.original, self.home = original, home

    def __len__(self) -> int:
        return len(self.original)

    def names(self) -> list[Hashable]:
        return self.original.names()

    def knows(self, name: Hashable) -> bool:
        return self.original.knows(name)

    def values(self, name: Hashable, rows: Array) -> list[Any]:
        with arrays.located(self.home):
            return self.original.values(name, rows)

    def dicts(self, rows: Array) -> list[dict[Any, Any]]:
        with arrays.located(self.home):
            return self.original.dicts(rows)


class HostCopy(Relocated):
    """Attributes on a GPU, as the CPU and the other GPUs see them."""

    def __init__(self, original: Attributes, home: Array) -> None:
        super().__init__(original, home)
        self._numbers: dict[Hashable, Numbers] = {}

    def numbers(self, name: Hashable) -> Numbers:
        if name not in self._numbers:
            with arrays.located(self.home):
                values, missing, times = self.original.numbers(name)
            missing = None if missing is None else arrays.to_host(missing)
            self._numbers[name] = Numbers(arrays.to_host(values), missing, times)
        return self._numbers[name]
