"""Python values as JSON, without pickle.

None, booleans, strings, lists, 64-bit integers and finite floats are themselves. Anything else is
an object with one entry, `{tag: contents}`. Only the exact types listed here are taken, since a
subclass would come back as something else, and reading calls nothing but their constructors.
"""

import base64
import datetime as dt
import json
import math
import sys
import uuid
import zoneinfo
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from .container import DamageError

_dumps = json.JSONEncoder(separators=(",", ":"), check_circular=False).encode


class UnstorableError(Exception):
    """The argument describes the value. Callers add where it is."""


def encode(value: Any) -> Any:
    """`value` in the types that JSON has."""
    try:
        return _encode(value)
    except RecursionError:
        raise UnstorableError(f"a {type(value).__name__} that contains itself") from None


def to_text(value: Any) -> str:
    return _dumps(encode(value))


def decode(encoded: Any) -> Any:
    return from_texts([_dumps(encoded)])[0]


def from_texts(texts: list[str]) -> list[Any]:
    try:
        values: list[Any] = json.loads(f"[{','.join(texts)}]", object_hook=_untag)
    except (ValueError, TypeError, LookupError, ArithmeticError, AttributeError) as error:
        raise DamageError(f"a stored value cannot be read: {error!r}") from error
    if len(values) != len(texts):
        raise DamageError("a stored value is not one JSON value")
    return values


def _encode(value: Any) -> Any:
    kind = type(value)
    if value is None or kind is str or kind is bool:
        return value
    if kind is int:
        return value if -(2**63) <= value < 2**63 else {"int": hex(value)}
    if kind is float:
        return value if math.isfinite(value) else {"float": repr(value)}
    if kind is list:
        return list(map(_encode, value))
    if kind is set or kind is frozenset:  # sorted, so that equal graphs give equal files
        return {kind.__name__: sorted(map(_encode, value), key=_dumps)}
    if kind in _PLAIN:
        tag, take_apart = _PLAIN[kind]
        return {tag: _encode(take_apart(value))}
    if kind is np.ndarray or kind is np.memmap or isinstance(value, np.generic):
        return _encode_numpy(value)
    return _encode_other(value)


def _encode_numpy(value: Any) -> Any:
    array = np.asarray(value)
    if array.dtype.kind in "OT":
        return {"objects": [list(array.shape), _encode(array.ravel().tolist())]}
    if array.dtype.kind == "V" or array.dtype.char in "gG":  # these differ between machines
        raise UnstorableError(f"NumPy data of the type {array.dtype}")
    dtype = array.dtype.newbyteorder("<")
    shape = None if isinstance(value, np.generic) else list(array.shape)
    return {"numpy": [dtype.str, shape, _base64(array.astype(dtype).tobytes())]}


def _encode_other(value: Any) -> Any:
    kind, pd = type(value), sys.modules.get("pandas")
    if isinstance(value, dt.tzinfo):
        if kind is dt.timezone:
            return {"offset": _encode(value.utcoffset(None))}
        if key := getattr(value, "key", None) or getattr(value, "zone", None):
            return {"zone": key}
    elif pd is not None:
        if value is pd.NA or value is pd.NaT:
            return {"pandas.missing": str(value)}
        if kind is pd.Timestamp:
            return {"pandas.Timestamp": _encode([value.asm8, value.tzinfo])}
        if kind is pd.Timedelta:
            return {"pandas.Timedelta": _encode([value.asm8])}
        if kind is pd.Period:
            return {"pandas.Period": [value.ordinal, value.freqstr]}
        if kind is pd.Interval:
            return {"pandas.Interval": _encode([value.left, value.right, value.closed])}
    raise UnstorableError(f"a value of the type {kind.__module__}.{kind.__qualname__}")


def _base64(data: bytes) -> str:
    return base64.b64encode(data).decode()


def _clock(value: Any) -> list[Any]:
    return [value.replace(tzinfo=None).isoformat(), value.tzinfo, value.fold]


_PLAIN: dict[type, tuple[str, Callable[[Any], Any]]] = {
    tuple: ("tuple", list),
    dict: ("dict", lambda value: list(map(list, value.items()))),
    bytes: ("bytes", _base64),
    bytearray: ("bytearray", _base64),
    complex: ("complex", lambda value: [value.real, value.imag]),
    range: ("range", lambda value: [value.start, value.stop, value.step]),
    Decimal: ("decimal", str),
    Fraction: ("fraction", lambda value: [value.numerator, value.denominator]),
    uuid.UUID: ("uuid", str),
    dt.date: ("date", dt.date.isoformat),
    dt.time: ("time", _clock),
    dt.datetime: ("datetime", _clock),
    dt.timedelta: ("timedelta", lambda value: [value.days, value.seconds, value.microseconds]),
}


def _read_numpy(dtype: str, shape: list[int] | None, data: str) -> Any:
    flat = np.frombuffer(base64.b64decode(data), np.dtype(dtype))  # refuses a type with objects
    return flat[0] if shape is None else flat.reshape(shape).copy()


def _read_clock(kind: Any, text: str, zone: dt.tzinfo | None, fold: int) -> Any:
    return kind.fromisoformat(text).replace(tzinfo=zone, fold=fold)


def _read_pandas(kind: str, contents: Any) -> Any:
    import pandas as pd

    if kind == "missing":
        return {"<NA>": pd.NA, "NaT": pd.NaT}[contents]
    if kind == "Timestamp":
        time, zone = pd.Timestamp(contents[0]), contents[1]
        return time if zone is None else time.tz_localize("UTC").tz_convert(zone)
    if kind == "Period":
        return pd.Period(ordinal=contents[0], freq=contents[1])
    return {"Timedelta": pd.Timedelta, "Interval": pd.Interval}[kind](*contents)


_READERS: dict[str, Callable[[Any], Any]] = {
    "int": lambda text: int(text, 16),
    "float": float,
    "tuple": tuple,
    "set": set,
    "frozenset": frozenset,
    "dict": dict,
    "bytes": base64.b64decode,
    "bytearray": lambda text: bytearray(base64.b64decode(text)),
    "complex": lambda parts: complex(*parts),
    "range": lambda parts: range(*parts),
    "decimal": Decimal,
    "fraction": lambda parts: Fraction(*parts),
    "uuid": uuid.UUID,
    "date": dt.date.fromisoformat,
    "time": lambda parts: _read_clock(dt.time, *parts),
    "datetime": lambda parts: _read_clock(dt.datetime, *parts),
    "timedelta": lambda parts: dt.timedelta(*parts),
    "offset": dt.timezone,
    "zone": zoneinfo.ZoneInfo,
    "numpy": lambda parts: _read_numpy(*parts),
    "objects": lambda parts: np.fromiter(parts[1], object, len(parts[1])).reshape(parts[0]),
}


def _untag(tagged: dict[str, Any]) -> Any:
    ((tag, contents),) = tagged.items()
    if tag.startswith("pandas."):
        return _read_pandas(tag.removeprefix("pandas."), contents)
    return _READERS[tag](contents)
