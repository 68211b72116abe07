"""Stands in for cuDF, over pandas and the emulator's arrays, and records every use made of it.

Narwhals takes it for cuDF, so its cuDF branches run. Whatever would cross to the host is counted as
a download, and iteration fails, as in cuDF. test_signatures.py holds the record against real cuDF.
"""

import numpy as np
import pandas as pd
import pyarrow as pa

from tests.emulator import xp

__version__ = "26.10.0"

uses = set()  # (owner, name, None) for an attribute; (owner, name, (positionals, keywords)) a call
_PARTS = ("iloc", "loc", "dt", "cat", "str")
_ABSENT = ("tolist", "to_list", "item", "array", "tocsr")  # cuDF refuses these, or lacks them


def record(owner, name, args=None, kwargs=()):
    uses.add((owner, name, None if args is None else (len(args), tuple(sorted(kwargs)))))


def _inner(value):
    if isinstance(value, _Proxy):
        return value._inner
    if isinstance(value, xp.ndarray):
        return xp._unwrap(value)
    if isinstance(value, pa.Array | pa.ChunkedArray):
        return value.to_pandas()
    if isinstance(value, dict):
        return {key: _inner(item) for key, item in value.items()}
    return type(value)(map(_inner, value)) if type(value) in (list, tuple) else value


def _outer(value):
    if isinstance(value, np.ndarray | pd.api.extensions.ExtensionArray):  # from `unique`
        value = pd.Series(value)
    for kind in (Series, DataFrame, RangeIndex, Index):
        if isinstance(value, kind._kind):
            return kind._around(value)
    return value


def _recorded(owner, name, function):
    def call(*args, **kwargs):
        record(owner, name, args, kwargs)
        return _outer(function(*_inner(args), **_inner(kwargs)))

    return call


class _Proxy:
    __array_ufunc__ = None

    def __init__(self, *args, **kwargs):
        record("cudf", type(self).__name__, args, kwargs)
        vars(self).update(_inner=self._kind(*_inner(args), **_inner(kwargs)), _owner=self._name())

    @classmethod
    def _name(cls):
        return f"cudf.{cls.__name__}"

    @classmethod
    def _around(cls, inner, owner=None):
        proxy = object.__new__(cls)
        vars(proxy).update(_inner=inner, _owner=owner or cls._name())
        return proxy

    def __getattr__(self, name):
        if name.startswith("_") or name in _ABSENT:
            raise AttributeError(name)
        found = getattr(self._inner, name)
        record(self._owner, name)
        if name in _PARTS:
            return _Proxy._around(found, f"{self._owner}.{name}")
        if name in ("columns", "dtypes"):  # cuDF keeps these on the host
            return found
        return _recorded(self._owner, name, found) if callable(found) else _outer(found)

    def __setattr__(self, name, value):
        record(self._owner, name)
        setattr(self._inner, name, _inner(value))

    def __len__(self):
        return len(self._inner)

    def __iter__(self):
        raise TypeError("cuDF does not support iteration")

    def __array__(self, *args, **kwargs):
        raise TypeError("cuDF does not convert to NumPy implicitly")

    def __reduce__(self):
        return self._around, (self._download("__reduce__"),)

    def _download(self, name, args=None, kwargs=()):
        record(self._owner, name, args, kwargs)
        xp.current().downloaded += 8 * self._inner.size
        return self._inner.copy()

    def to_pandas(self):
        return self._download("to_pandas", ())

    def to_numpy(self, *args, **kwargs):
        return self._download("to_numpy", args, kwargs).to_numpy(*args, **kwargs)

    def to_dict(self, *args, **kwargs):
        return self._download("to_dict", args, kwargs).to_dict(*args, **kwargs)


def _operator(name):
    def method(self, *args):
        return _recorded(self._owner, name, getattr(self._inner, name))(*args)

    setattr(_Proxy, name, method)


for _word in ("getitem", "setitem", "eq", "ne", "gt", "or", "and", "invert", "mul", "floordiv"):
    _operator(f"__{_word}__")


class Index(_Proxy):
    _kind = pd.Index


class RangeIndex(Index):
    _kind = pd.RangeIndex


class DataFrame(_Proxy):
    _kind = pd.DataFrame


class Series(_Proxy):
    _kind = pd.Series

    def to_arrow(self):
        return pa.Array.from_pandas(self._download("to_arrow", ()))

    def to_cupy(self):
        record(self._owner, "to_cupy", ())
        if self._inner.dtype.kind not in "biuf" or self._inner.isna().any():
            raise TypeError("CuPy holds only numbers, without nulls")
        dtype = getattr(self._inner.dtype, "numpy_dtype", None)
        return xp.ndarray(self._inner.to_numpy(dtype, copy=True), xp.current())


concat = _recorded("cudf", "concat", pd.concat)
from_pandas = _recorded("cudf", "from_pandas", lambda frame: frame.copy())
CategoricalDtype = pd.CategoricalDtype
