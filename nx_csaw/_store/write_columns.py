"""Attributes into sections. Each function returns the header's record of what it wrote.

A column of plain numbers is one array. Any other keeps its values as cells, and also, if kernels
can read it (times, decimals, a mixture of integers and floats), the numbers that they would see.
"""

import contextlib
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import chain
from typing import Any

import narwhals as nw
import numpy as np
import pyarrow as pa

from nx_csaw._graph import arrays, series
from nx_csaw._graph.attributes import (
    Attributes,
    ColumnAttributes,
    DictAttributes,
    NotNumericError,
    Numbers,
    numbers_of,
    series_numbers,
)
from nx_csaw._graph.series import Series

from . import cells, values
from .container import NUMBERS, Writer
from .stored import ABSENT, StoredAttributes, StoredColumn

Record = dict[str, Any]
Pieces = Callable[[], Iterator[Series]]  # gives at least one piece, each time that it is called

_MOST_COLUMNS = 64  # rarer keys of dicts share a column, or n keys would take n² cells
_PYTHON_NUMBERS = {int: np.int64, float: np.float64, bool: np.bool_}
_NO_NUMBERS = (NotNumericError, ValueError, TypeError, OverflowError, nw.exceptions.NarwhalsError)


@contextlib.contextmanager
def naming(what: str) -> Iterator[None]:
    try:
        yield
    except values.UnstorableError as error:
        raise TypeError(
            f"cannot save {what}: it holds {error}, which a store cannot keep without pickle. "
            "Remove it, or convert it to numbers, strings or plain containers"
        ) from None


def row_spans(size: int) -> list[tuple[int, int]]:
    return list(arrays.spans(size, cells.ROWS_AT_ONCE)) or [(0, 0)]


def _numbers(writer: Writer, numbers: Numbers) -> Record:
    record: Record = {"numbers": writer.array(numbers.values), "is_time": numbers.is_time}
    if numbers.missing is not None:
        record["missing"] = writer.array(numbers.missing)
    return record


def _cells(writer: Writer, pieces: Iterator[Any], form: str) -> Record:
    return {"cells": writer.stream(np.uint8, cells.serialize(pieces)), "form": form}


def copy_column(writer: Writer, column: StoredColumn) -> Record:
    record = {} if column.numbers is None else _numbers(writer, column.numbers)
    if column.cells is not None:
        record |= {"cells": writer.array(column.cells.data), "form": column.cells.form}
    return record


def python_column(writer: Writer, items: Sequence[Any], *, for_kernels: bool = False) -> Record:
    """Python values, some of which may be ABSENT."""
    kinds = set(map(type, items))
    gaps = object in kinds and all(item is ABSENT for item in items if type(item) is object)
    kinds -= {object} if gaps else set()
    filled = [None if item is ABSENT else item for item in items] if gaps else items
    kind = kinds.pop() if len(kinds) == 1 else None
    if kind in _PYTHON_NUMBERS:
        with contextlib.suppress(OverflowError):
            missing = np.array([item is None for item in filled]) if gaps else None
            present = [False if item is None else item for item in filled] if gaps else filled
            return _numbers(writer, Numbers(np.array(present, _PYTHON_NUMBERS[kind]), missing))

    def texts(source: Sequence[Any], convert: Callable[[Any], Any]) -> Iterator[Any]:
        for low, high in row_spans(len(source)):
            yield pa.array(convert(source[low:high]), pa.large_string())

    if kind is str:
        with contextlib.suppress(UnicodeError):  # a lone surrogate
            return _cells(writer, texts(filled, list), "pyarrow")
    record = _cells(writer, texts(items, _as_json), "json")
    if for_kernels:
        with contextlib.suppress(*_NO_NUMBERS):
            record |= _numbers(writer, numbers_of(filled))
    return record


def _as_json(items: Sequence[Any]) -> list[str | None]:
    return [None if item is ABSENT else values.to_text(item) for item in items]


def series_cells(writer: Writer, pieces: Pieces) -> Record:
    def converted() -> Iterator[Any]:
        for piece in pieces():
            array = piece.to_arrow()
            # Arrow cannot tell the type of a piece whose objects are all None.
            yield array.cast(pa.large_string()) if form == "pandas object" else array

    form = cells.form_of(next(pieces()))
    return _cells(writer, converted(), form)


def series_column(writer: Writer, pieces: Pieces) -> Record:
    """A column of a type that Arrow has, in a few passes over its pieces."""
    kind = next(pieces()).dtype
    is_time = kind in (nw.Datetime, nw.Date)
    exact = kind.is_integer() and kind != nw.UInt64
    is_plain = exact or kind.is_float() or kind == nw.Boolean
    record = {} if is_plain else series_cells(writer, pieces)
    if not (is_plain or is_time or kind.is_numeric()):
        return record
    dtype: Any = np.int64 if exact or is_time else np.float64
    if kind in (nw.Boolean, nw.Float32, nw.UInt64):
        dtype = {nw.Boolean: np.bool_, nw.Float32: np.float32, nw.UInt64: np.uint64}[type(kind)]
    # A time that nanoseconds cannot hold is an error only if a sampler asks for it.
    with contextlib.suppress(*(() if is_plain else _NO_NUMBERS)):
        found = (series_numbers(piece).values for piece in pieces())
        record |= {"numbers": writer.stream(dtype, found), "is_time": is_time}
        if any(piece.null_count() for piece in pieces()):
            nulls = (series.to_array(piece.is_null()) for piece in pieces())
            record["missing"] = writer.stream(np.bool_, nulls)
    return record


def pieces_of(column: Series) -> Pieces:
    return lambda: (column[low:high] for low, high in row_spans(len(column)))


def _suits_arrow(column: Series) -> bool:
    """Whether the values would come back from Arrow as they are."""
    if column.dtype in (nw.Int128, nw.UInt128, nw.Object):
        return False
    if column.dtype in (nw.Categorical, nw.Enum):
        if not column.implementation.is_pandas():
            return cells.is_text(cells.plain(column[:1].to_arrow()).type)
        column = nw.from_native(column.to_native().cat.categories.to_series(), series_only=True)
        return column.dtype == nw.String and _suits_arrow(column)
    form = cells.form_of(column)
    if form == "pandas object":
        from pandas.api.types import infer_dtype

        return column.dtype == nw.String and infer_dtype(column.to_native()) == "string"
    return form != "pandas" or column.dtype != nw.Unknown


def _frame_column(writer: Writer, data: ColumnAttributes, name: Hashable) -> Record:
    column = data.columns[name]
    if not isinstance(column, nw.Series):
        if column.ndim == 1 and column.dtype.newbyteorder("<").str in NUMBERS:
            return _numbers(writer, Numbers(column))
    elif _suits_arrow(column):
        with contextlib.suppress(UnicodeError):
            return series_column(writer, pieces_of(column))
    listed = data.values(name, np.arange(len(data)))
    items = [ABSENT if item is None else item for item in listed]
    return python_column(writer, items, for_kernels=True)


def attributes(writer: Writer, data: Attributes, owner: str) -> Record:
    """All the attributes of the edges, or of the nodes."""
    record: Record = {"rows": len(data), "from_dicts": False, "columns": []}

    def add_columns(names: Iterable[Hashable], write: Callable[[Hashable], Record]) -> None:
        for name in names:
            with naming(f"the {owner} attribute {name!r}"):
                record["columns"].append({"name": values.encode(name), **write(name)})

    if isinstance(data, StoredAttributes):
        record["from_dicts"] = data.from_dicts
        if data.rest is not None:
            record["rest"] = copy_column(writer, data.rest)
        add_columns(data.columns, lambda name: copy_column(writer, data.columns[name]))
    elif isinstance(data, ColumnAttributes):
        add_columns(data.names(), lambda name: _frame_column(writer, data, name))
    else:
        rows = data.rows if isinstance(data, DictAttributes) else data.dicts(np.arange(len(data)))
        counts = Counter(chain.from_iterable(rows))
        common = dict(counts.most_common(_MOST_COLUMNS))
        record["from_dicts"] = True
        if len(common) < len(counts):
            record["rest"] = _rest(writer, rows, common, owner)
        add_columns(
            (name for name in counts if name in common),
            lambda name: python_column(
                writer, [row.get(name, ABSENT) for row in rows], for_kernels=True
            ),
        )
    return record


def _rest(writer: Writer, rows: Sequence[Mapping[Any, Any]], common: Any, owner: str) -> Record:
    rare = [{name: value for name, value in row.items() if name not in common} for row in rows]
    try:
        return python_column(writer, rare)
    except values.UnstorableError:
        for name, value in chain.from_iterable(row.items() for row in rare):
            with naming(f"the {owner} attribute {name!r}"):
                values.encode([name, value])
        raise
