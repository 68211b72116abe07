"""The one place that turns a user's time into the type, zone and unit of a column of times."""

import datetime
import math
import numbers
import sys
from collections.abc import Callable
from typing import Any

import numpy as np

from nx_csaw._checks import scalar

from .arrays import Array
from .attributes import Numbers, is_duration, is_time, nanoseconds

_BEYOND = 2**65  # any integer column


class TimeScale:
    """How a column counts time: as numbers of some type, as durations, or as dates in a zone.

    Dates and durations are counted in nanoseconds. `example` is one of the column's own values.
    """

    def __init__(self, owner: str, found: Numbers, example: Any) -> None:
        self._owner, self._dtype, self.is_time = owner, found.values.dtype, found.is_time
        self._is_duration, self._zone = is_duration(example), getattr(example, "tzinfo", None)

    def count(self, argument: str, time: Any, rounded: Callable[[float], int]) -> int | float:
        """Return the number that compares with the column's values as `time` does.

        For a column of integers, `rounded` turns a fraction into the integer that compares alike.
        """
        time = scalar(time)
        if self.is_time:
            return nanoseconds(self._checked(argument, time))
        if is_time(time) or not isinstance(time, numbers.Real) or time != time:
            raise TypeError(f"{argument} must be a number, as {self._owner} is; not {time!r}")
        number: Any = time.item() if isinstance(time, np.generic) else time
        if self._dtype.kind != "f":
            return rounded(min(max(number, -_BEYOND), _BEYOND))
        if abs(number) > sys.float_info.max:
            return math.inf if number > 0 else -math.inf
        return float(self._as_stored(np.float64(number)))

    def counts(self, argument: str, times: Any, rounded: Callable[[float], int]) -> Array:
        """Return `count` of each time. An array of the column's own kind needs no loop."""
        kind = getattr(getattr(times, "dtype", None), "kind", "O")
        if self.is_time and kind in "mM" and len(times):
            import pandas as pd

            index = pd.Index(times)
            if not index.hasnans and (self._zone is None or getattr(index, "tz", None)):
                self._checked(argument, index[0])
                return index.as_unit("ns").asi8
        elif not self.is_time and kind in ("iuf" if self._dtype.kind == "f" else "i"):
            values = np.asarray(times)
            if values.dtype.kind == kind and not np.isnan(values).any():
                is_float = self._dtype.kind == "f"
                return self._as_stored(values) if is_float else values.astype(np.int64)
        return np.array([self.count(argument, time, rounded) for time in times], object)

    def _as_stored(self, values: Array) -> Array:
        """Round as the column was rounded, so that the bound 0.7 equals a float32's 0.7."""
        with np.errstate(over="ignore"):
            return values.astype(self._dtype)

    def _checked(self, argument: str, given: Any) -> Any:
        """Return a duration or a date that means the same beside the column, or else raise."""
        import pandas as pd

        wanted = "a duration" if self._is_duration else "a date or time"
        problem = f"{argument} must be {wanted}, as {self._owner} is; not {given!r}"
        time = given
        if isinstance(given, str):
            if self._is_duration and given.replace(".", "").strip(" +-").isdigit():
                raise ValueError(f"{problem}. Give its unit, as in '{given} days'")
            try:
                time = (pd.Timedelta if self._is_duration else pd.Timestamp)(given)
            except ValueError as error:
                raise ValueError(f"{problem} ({error})") from None
        if not is_time(time) or time != time or is_duration(time) != self._is_duration:
            raise TypeError(problem)
        return time if self._is_duration else self._in_zone(argument, time)

    def _in_zone(self, argument: str, time: Any) -> Any:
        """A time without a zone is in the column's, as in pandas. Refuse what has two readings."""
        import pandas as pd

        zone = getattr(time, "tzinfo", None)
        if zone is not None and self._zone is None and time.utcoffset():
            raise TypeError(
                f"{argument} is {time}, but {self._owner} has no time zone. Leave the zone out, or "
                "give the column one"
            )
        if zone is not None or self._zone is None:
            return time
        local = pd.Timestamp(time).tz_localize(self._zone, ambiguous="NaT", nonexistent="NaT")
        is_utc = local is not pd.NaT and local.utcoffset() == datetime.timedelta(0)
        if local is pd.NaT or (isinstance(time, np.datetime64) and not is_utc):
            raise ValueError(  # NumPy's times may have come from such a column, and then are UTC
                f"{argument} is {time}, which could mean two moments or none in {self._zone}, the "
                f"zone of {self._owner}. Give it a zone, as pd.Timestamp(time, tz=...) does"
            )
        return local
