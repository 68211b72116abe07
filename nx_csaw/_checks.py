"""Checks of the arguments that many functions share."""

import hashlib
import importlib
import math
import numbers
import operator
import random
import secrets
from collections.abc import Mapping, Set
from types import ModuleType
from typing import Any, TypeAlias

import numpy as np

Seed: TypeAlias = int | random.Random | np.random.RandomState | np.random.Generator | None

ENDLESS = 2**62  # more than any graph or memory holds, and still an int64


def downloaded(value: Any) -> Any:
    """A cuDF object as that of pandas, Arrow's values as Python's, and another library's array or
    tensor as NumPy's. Anything else as it is."""
    match type(value).__module__.partition(".")[0]:
        case "builtins" | "numpy":
            return value
        case "cudf" if hasattr(value, "to_pandas"):
            return value.to_pandas()
        case "cupy":
            return value.get()
        case "pyarrow" if hasattr(value, "type"):
            return value.as_py() if hasattr(value, "as_py") else value.to_pylist()
    if hasattr(value, "requires_grad"):  # PyTorch's, or of a subclass
        return value.numpy(force=True)
    return np.asarray(value) if hasattr(value, "__dlpack__") else value


def scalar(value: Any) -> Any:
    """The one value of an array or tensor that has no dimensions. Anything else as it is."""
    value = downloaded(value)
    return value[()] if isinstance(value, np.ndarray) else value


def place(index: Any, size: int, noun: str) -> int:
    """An index into so many things, which may count from the end."""
    if not hasattr(index, "__index__"):
        raise TypeError(f"expected the number of one {noun}, not {index!r}")
    if not -size <= (index := operator.index(index)) < size:
        raise IndexError(f"there is no {noun} {index} among {size}")
    return int(index % size)


def count(name: str, value: Any, least: int = 0) -> int:
    if type(value) is int and value >= least:  # an abstract base class is slow to ask
        return value
    if isinstance(value := scalar(value), bool) or not isinstance(value, numbers.Integral):
        raise TypeError(f"{name} must be an integer, not {value!r}")
    if int(value) < least:
        raise ValueError(f"{name} must be at least {least}, not {value}")
    return int(value)


def optional_count(name: str, value: Any, least: int = 0) -> int | None:
    return None if value is None else count(name, value, least)


def counts_per_hop(name: str, value: Any) -> tuple[int, ...]:
    """One count for each hop; -1 means all. A lone count is one hop."""
    if type(value) is not list and isinstance(value := downloaded(value), Mapping | Set):
        raise TypeError(f"{name} must be a list, with one count for each hop; not {value!r}")
    if isinstance(value, str) or not hasattr(value, "__iter__") or getattr(value, "ndim", 1) == 0:
        value = [value]
    return tuple([min(count(name, size, -1), ENDLESS) for size in value])


def counts_by_type(name: str, value: Mapping[Any, Any]) -> tuple[tuple[Any, tuple[int, ...]], ...]:
    """Pairs of a type and its `counts_per_hop`."""
    pairs = tuple((kind, counts_per_hop(f"{name}[{kind!r}]", value[kind])) for kind in value)
    if not pairs:
        raise ValueError(f"{name} must name at least one edge type")
    for kind, counts in pairs:
        if len(counts) != len(pairs[0][1]):
            raise ValueError(
                f"the number of hops must be the same across all edge types, but {name} has "
                f"{len(pairs[0][1])} for {pairs[0][0]!r} and {len(counts)} for {kind!r}"
            )
    return pairs


def is_hashable(value: Any) -> bool:
    try:
        hash(value)
    except TypeError:
        return False
    return True


def attribute_name(name: str, value: Any) -> None:
    if not is_hashable(value):
        raise TypeError(f"{name} must name one attribute, not be {value!r}")


def flag(name: str, value: Any) -> bool:
    if not isinstance(value, numbers.Integral | np.bool_):
        raise TypeError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def real(name: str, value: Any) -> float:
    if isinstance(value := scalar(value), bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, not {value!r}")
    return float(value)


def probability(name: str, value: Any) -> float:
    if not 0 <= real(name, value) <= 1:
        raise ValueError(f"{name} must be a probability, from 0 to 1, not {value}")
    return float(value)


def positive(name: str, value: Any) -> float:
    """A positive number whose inverse is finite."""
    if not real(name, value) > 0 or 1 / float(value) == math.inf:
        raise ValueError(f"{name} must be positive, not {value}")
    return float(value)


def one_of(name: str, value: Any, choices: Any) -> None:
    if not ((value is None or isinstance(value, str | bool)) and value in choices):
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}; not {value!r}")


def imported(module: str, title: str, extra: str) -> ModuleType:
    """Return an optional library. If it is missing, the error says which extra installs it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f"{title} is not installed. Install nx-csaw with its extra {extra}"
        ) from error


def seed_key(seed: Any) -> int:
    """A signed 64-bit key from anything that NetworkX takes as a seed. A generator advances."""
    if seed is None:
        number = secrets.randbits(128)
    elif isinstance(seed, int | numbers.Integral):
        number = int(seed)
    elif isinstance(seed, random.Random) or seed is random:
        number = seed.getrandbits(128)
    elif isinstance(seed, np.random.RandomState | np.random.Generator) or seed is np.random:
        number = int.from_bytes(seed.bytes(16))
    elif hasattr(seed, "_rng"):  # NetworkX's wrapper around a NumPy generator
        return seed_key(seed._rng)
    elif isinstance(held := scalar(seed), numbers.Integral):
        number = int(held)
    else:
        raise ValueError(
            "seed must be None, an integer, a random.Random, or a NumPy RandomState or "
            f"Generator; not {seed!r}"
        )
    return subkey(number)


def subkey(*path: int | str) -> int:
    """A key that is unrelated to that of any other path."""
    digest = hashlib.blake2b(repr(path).encode(), digest_size=8).digest()
    return int.from_bytes(digest, signed=True)
