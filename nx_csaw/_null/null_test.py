"""`null_test`: whether a statistic of a graph is more than its degrees would explain."""

import math
import os
from collections.abc import Callable
from typing import Any, SupportsFloat

import numpy as np
from numpy.typing import NDArray

from nx_csaw import _checks, _settings
from nx_csaw._checks import Seed
from nx_csaw._progress import progress_bar
from nx_csaw._report.table import Tabled, shown
from nx_csaw._types import Figure, GraphLike
from nx_csaw._versioned import Public

from .rewire import Rewirer

_ROUNDING = 1e-12  # values closer than this share of their size count as equal


class NullTest(Tabled, Public):
    """A statistic of a graph, beside its values on random graphs. `null_test` returns one.

    It holds numbers only, and none of the graphs.

    Attributes
    ----------
    observed : float
        The statistic of the graph itself.
    values : NumPy array
        The statistic of each random graph.
    name : str
        The name of the statistic's function.
    """

    def __init__(self, _observed: float, _values: NDArray[np.float64], _name: str) -> None:
        self.observed, self.values, self.name = _observed, _values, _name

    @property
    def mean(self) -> float:
        """The mean of `values`."""
        return float(self.values.mean())

    @property
    def std(self) -> float:
        """The sample standard deviation of `values`."""
        std = float(self.values.std(ddof=1))
        return std if std > self._rounding() else 0.0

    @property
    def z(self) -> float:
        """How many standard deviations `observed` lies above `mean`.

        If all `values` are equal, it is 0 where `observed` equals them too, and else infinite.
        """
        gap = self.observed - self.mean
        if abs(gap) <= self._rounding():
            return 0.0
        return gap / self.std if self.std else math.copysign(math.inf, gap)

    @property
    def p(self) -> float:
        """The two-sided p-value, which assumes no shape of the distribution.

        It is the share of all the graphs, the observed one included, whose statistic is at least as
        far from their common mean as the observed one is. So it is never under 1 / (samples + 1).
        """
        everything = np.append(self.values, self.observed)
        gaps = abs(everything - everything.mean())
        return float((gaps >= gaps[-1] - self._rounding()).mean())

    def plot(self, path: str | os.PathLike[str] | None = None, *, axes: Any = None) -> Figure:
        """A histogram of `values` with a line at `observed`, as a Matplotlib figure.

        Parameters
        ----------
        path : path, optional
            The figure is also written there, in the format that its ending names.
        axes : Matplotlib axes, optional
            Yours to draw in.
        """
        from .plot import draw

        verdict = f"z = {self.z:,.1f}, p = {self.p:.2g}"
        return draw(self.observed, self.values, shown(self.name), verdict, path, axes)

    def _rounding(self) -> float:
        return _ROUNDING * float(abs(self.values).max())

    def _rows(self) -> list[list[str]]:
        return [
            ["", shown(self.name)],
            ["observed", f"{self.observed:,.6g}"],
            [f"mean of {len(self.values):,} random graphs", f"{self.mean:,.6g}"],
            ["their standard deviation", f"{self.std:,.6g}"],
            ["z", f"{self.z:,.2f}"],
            ["p, two-sided", f"{self.p:.2g}"],
        ]


def _number(value: Any, graph_name: str) -> float:
    """Return the statistic's result as a float, or raise if it is not one finite number."""
    value = _checks.scalar(value) if getattr(value, "ndim", 0) == 0 else value
    if getattr(value, "ndim", 0) or not isinstance(value, SupportsFloat):
        raise TypeError(
            f"statistic must return one number, but returned {type(value).__name__} for "
            f"{graph_name}"
        )
    if not math.isfinite(number := float(value)):
        raise ValueError(f"statistic must be finite, but is {number} for {graph_name}")
    return number


def null_test(
    G: GraphLike,
    statistic: Callable[[Any], SupportsFloat],
    *,
    samples: int = 100,
    rounds: int | None = None,
    seed: Seed = None,
) -> NullTest:
    """Compare a statistic of `G` with its values on random graphs that have the same degrees.

    Each random graph is an independent result of `rewire`. Only one is in memory at a time.

    Parameters
    ----------
    G : graph
        Anything that `rewire` accepts.
    statistic : function
        Takes a graph and returns a number. It gets NetworkX graphs if `G` is one, and otherwise
        each graph as a `Graph`.
    samples : int
        The number of random graphs; at least 2.
    rounds : int, optional
        As in `rewire`.
    seed : int, random.Random, numpy.random.RandomState, numpy.random.Generator or None

    Returns
    -------
    NullTest

    Examples
    --------
    >>> G = nx.connected_watts_strogatz_graph(60, 6, 0.1, seed=1)
    >>> test = csaw.null_test(G, nx.transitivity, samples=99, seed=1)
    >>> test.z > 10, test.p
    (True, 0.01)
    """
    if not callable(statistic):
        raise TypeError(f"statistic must be a function of a graph, not {statistic!r}")
    samples, rng_key = _checks.count("samples", samples, 2), _checks.seed_key(seed)
    rewirer, settings = Rewirer(G, rounds), _settings.current()
    observed, values = _number(statistic(rewirer.original), "G"), []
    with progress_bar(settings.progress, samples, "graph") as progress:
        for number in range(1, samples + 1):
            graph = rewirer.draw(_checks.subkey(rng_key, number), settings.quiet())
            try:
                value = statistic(graph)
            except Exception as error:
                error.add_note(
                    f"The statistic worked on G, but failed on random graph {number}. A random "
                    "graph has the degrees of G, and need not be connected."
                )
                raise
            values.append(_number(value, f"random graph {number}"))
            del graph
            if progress:
                progress(1)
    name = getattr(getattr(statistic, "func", statistic), "__name__", "<lambda>")
    return NullTest(observed, np.array(values), "statistic" if name == "<lambda>" else name)
