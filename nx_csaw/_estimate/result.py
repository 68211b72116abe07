"""What an estimate returns, and how it is shown in a terminal, a notebook and a frame."""

import heapq
import html
import math
import os
from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from nx_csaw import _checks
from nx_csaw._report.table import Tabled, shown
from nx_csaw._types import DataFrame, Figure
from nx_csaw._versioned import Public
from nx_csaw._words import counted

from .effort import Effort, Sampled

_SHOWN_ROWS, _SHOWN_DISTANCES = 10, 20
_LOPSIDED = 1.5  # an interval with one side so many times the other is shown by its ends


def _places(value: float, margin: float) -> int:
    """The decimals that show two digits of a margin, or four of a value that has none."""
    if 0 < margin < math.inf:
        return 1 - math.floor(math.log10(margin))
    return 3 - math.floor(math.log10(value)) if 0 < value < math.inf else 0


def _written(number: float, places: int) -> str:
    if places > 9 or number >= 1e15:
        return f"{number:.3e}"
    return f"{round(number, places):,.{max(places, 0)}f}"


def _exactly(value: float) -> str:
    text = _written(value, max(_places(value, 0), 0))
    return text.rstrip("0").rstrip(".") if "." in text and "e" not in text else text


def _cells(value: float, low: float, high: float) -> list[str]:
    """A value and its interval, for a row of a table."""
    if low == high:
        return [_exactly(value), ""]
    places = _places(value, (high - low) / 2)
    return [_written(value, places), f"{_written(low, places)} to {_written(high, places)}"]


def _percent(share: float) -> str:
    """With enough digits not to look like 100%."""
    digits = 2 if share >= 1 else max(3, 2 - math.floor(math.log10(1 - share)))
    return f"{100 * share:.{digits + (share >= 1)}g}%"


class _Table(Tabled):
    """Rows, with a line above them and a line below."""

    def __init__(self, rows: list[list[str]], above: str = "", below: str = "") -> None:
        self._cells, self._above, self._below = rows, above, below

    def _rows(self) -> list[list[str]]:
        return self._cells

    def __repr__(self) -> str:
        return "\n".join(filter(None, [self._above, super().__repr__(), self._below]))

    def _repr_html_(self) -> str:
        above, below = (f"<p>{html.escape(t)}</p>" if t else "" for t in (self._above, self._below))
        return above + super()._repr_html_() + below


@dataclass(frozen=True, repr=False)
class Estimate(Public):
    """An answer with its confidence interval. The functions of `nx_csaw.estimate` return it.

    It is one number, which ``float(e)`` gives; or it has a number for each node, edge or distance,
    and then `value`, `low` and `high` are dicts.

    Attributes
    ----------
    quantity : str
        The name of the function that made it.
    value, low, high : float or dict
        The estimate, and the ends of its interval.
    confidence : float
        The share of seeds for which an interval holds the true value. Each holds by itself.
    samples : int
        The number of random draws behind it, which is 0 if it is exact.
    unit : str
        What one draw was, such as "pair", "source" or "wedge".
    exact : bool
        Whether it was computed exactly, because that cost less than sampling.
    per : str or None
        What the keys of the dicts are: "node", "edge" or "distance".
    joined : float or None
        For a measure of the distances: the share of all ordered pairs that a path joins. In a
        directed graph, that share may itself be an estimate.

    Examples
    --------
    >>> e = csaw.estimate.closeness_centrality(nx.star_graph("hab"))
    >>> e.top(1).value, e.exact
    ({'h': 1.0}, True)
    """

    quantity: str
    value: Any
    low: Any
    high: Any
    confidence: float
    samples: int
    unit: str
    exact: bool
    per: str | None = None
    joined: float | None = None

    def __float__(self) -> float:
        if self.per is not None:
            raise TypeError(f"this estimate has a value for each {self.per}: use .value or .top()")
        return float(self.value)

    def __format__(self, spec: str) -> str:
        return format(float(self), spec) if spec else repr(self)

    def _require_items(self, method: str) -> None:
        if self.per is None:
            raise TypeError(f"{method} needs a value for each node, edge or distance; not just one")

    def top(self, k: int = 10) -> "Estimate":
        """The same estimate for only the `k` largest values, largest first."""
        self._require_items("top")
        return self._only(heapq.nlargest(_checks.count("k", k), self.value, key=self.value.get))

    def _only(self, keys: list[Hashable]) -> "Estimate":
        value, low, high = (
            {k: side[k] for k in keys} for side in (self.value, self.low, self.high)
        )
        return replace(self, value=value, low=low, high=high)

    def to_pandas(self) -> DataFrame:
        """A frame with the columns ``value``, ``low`` and ``high``.

        Its index holds the nodes, the edges or the distances; or for one number, the quantity.
        """
        import pandas as pd

        sides = {"value": self.value, "low": self.low, "high": self.high}
        if self.per is None:
            return pd.DataFrame(sides, pd.Index([self.quantity], name="quantity"))
        keys = list(self.value)
        index = pd.Index(keys, name=self.per, tupleize_cols=False)
        if self.per == "edge" and keys:
            index = pd.MultiIndex.from_tuples(keys, names=["src", "dst", "key"][: len(keys[0])])
        return pd.DataFrame({name: list(side.values()) for name, side in sides.items()}, index)

    def plot(
        self, path: str | os.PathLike[str] | None = None, *, k: int = 20, axes: Any = None
    ) -> Figure:
        """Draw the distances with their band, or else the top values with their intervals.

        Returns a Matplotlib figure, and needs no display.

        Parameters
        ----------
        path : path, optional
            The figure is also written there, in the format that its ending names.
        k : int
            The number of nodes or edges to show.
        axes : Matplotlib axes, optional
            Yours to draw in.
        """
        from . import plot

        self._require_items("plot")
        part = self if self.per == "distance" else self.top(_checks.count("k", k, 1))
        title = self.quantity.replace("_", " ").capitalize()
        sides = part.value, part.low, part.high
        figure: Figure = plot.draw(sides, self.per == "distance", title, self._basis(), path, axes)
        return figure

    def _source(self) -> str:
        return "exact" if self.exact else counted(self.samples, self.unit)

    def _basis(self) -> str:
        return "exact" if self.exact else f"{_percent(self.confidence)}, {self._source()}"

    def _scope(self) -> str:
        if self.joined is None or self.joined == 1:
            return ""
        return f"over the {_percent(self.joined)} of pairs that a path joins"

    def _line(self) -> str:
        below, above = self.value - self.low, self.high - self.value
        if self.low == self.high:
            text = _exactly(self.value)
        elif max(below, above) > _LOPSIDED * min(below, above):
            text = ", from ".join(_cells(self.value, self.low, self.high))
        else:
            places = _places(self.value, margin := max(below, above))
            text = f"{_written(self.value, places)} ± {_written(margin, places)}"
        return ", ".join(filter(None, [f"{text} ({self._basis()})", self._scope()]))

    def _table(self) -> _Table:
        assert self.per is not None
        keys = list(self.top(_SHOWN_DISTANCES if self.per == "distance" else _SHOWN_ROWS).value)
        if self.per == "distance":
            keys = sorted(key for key in keys if self.value[key])
        rows = [[self.per, "value", "interval"]]
        rows += [[shown(str(k)), *_cells(self.value[k], self.low[k], self.high[k])] for k in keys]
        above = ", ".join(filter(None, [f"{self.quantity} ({self._basis()})", self._scope()]))
        rest = len(self.value) - len(keys)
        below = f"and {counted(rest, f'more {self.per}')}, with no larger value" if rest else ""
        return _Table([row[:2] for row in rows] if self.exact else rows, above, below)

    def __repr__(self) -> str:
        return self._line() if self.per is None else repr(self._table())

    def _repr_html_(self) -> str:
        return html.escape(self._line()) if self.per is None else self._table()._repr_html_()


def of_number(
    quantity: str, found: Sampled, effort: Effort, joined: float | None = None
) -> Estimate:
    """The result for one number."""
    value, low, high = map(float, found.bounds)
    basis = effort.confidence, found.samples, found.unit, not found.samples
    return Estimate(quantity, value, low, high, *basis, None, joined and float(joined))


def of_items(
    quantity: str,
    per: str,
    keys: Iterable[Hashable],
    found: Sampled,
    effort: Effort,
    joined: float | None = None,
) -> Estimate:
    """The result for arrays with an entry for each key."""
    value, low, high = (dict(zip(keys, side.tolist(), strict=True)) for side in found.bounds)
    basis = effort.confidence, found.samples, found.unit, not found.samples
    return Estimate(quantity, value, low, high, *basis, per, joined and float(joined))


class Summary(Public, Mapping[str, Estimate]):
    """The table of `summary`. It maps the name of each quantity to its `Estimate`.

    Attributes
    ----------
    nodes, edges : int
        The size of the graph.
    """

    def __init__(self, _rows: dict[str, Estimate], _nodes: int, _edges: int) -> None:
        self._rows, self.nodes, self.edges = _rows, _nodes, _edges

    def __getitem__(self, quantity: str) -> Estimate:
        return self._rows[quantity]

    def __iter__(self) -> Iterator[str]:
        return iter(self._rows)

    def __len__(self) -> int:
        return len(self._rows)

    def to_dict(self) -> dict[str, dict[str, Any]]:
        """Each quantity's attributes as plain values, which `json.dumps` takes."""
        names = "value", "low", "high", "confidence", "samples", "unit", "exact", "joined"
        return {key: {name: getattr(row, name) for name in names} for key, row in self.items()}

    def to_pandas(self) -> DataFrame:
        """A frame with a row for each quantity, and the attributes of `to_dict` as columns."""
        import pandas as pd

        return pd.DataFrame.from_dict(self.to_dict(), orient="index").rename_axis("quantity")

    def _table(self) -> _Table:
        first = next(iter(self.values()))
        size = f"{counted(self.nodes, 'node')}, {counted(self.edges, 'edge')}"
        rows = [[size, "value", f"{_percent(first.confidence)} interval", "from"]]
        rows += [[k, *_cells(e.value, e.low, e.high), e._source()] for k, e in self.items()]
        return _Table(rows, below=first._scope() and f"The distances are {first._scope()}.")

    def __repr__(self) -> str:
        return repr(self._table())

    def _repr_html_(self) -> str:
        return self._table()._repr_html_()
