"""The picture of a null test. It never touches pyplot, so it needs no display."""

import os
from typing import Any

import numpy as np

from nx_csaw._graph.arrays import Array
from nx_csaw._report.plot import COLOURS, ReportFigure, figure_of, save
from nx_csaw._types import Figure

_MOST_BARS = 30
_THINNEST_BAR = 1 / 150  # of the axis, so that a null far from the observed value stays visible


def _bins(values: Array, observed: float) -> Array:
    """Return the bars' edges. If the values are counts, every bar spans equally many."""
    span = float(np.ptp(np.append(values, observed)))
    noise = 1e-9 * (float(abs(values).max()) or 1.0)
    gaps = np.diff(np.sort(values))
    step = float(gaps[gaps > noise].min(initial=np.inf))
    if step == np.inf:
        step = span / _MOST_BARS if span > noise else abs(observed) / 1000 or 0.001
    bars = min(2 * len(values) ** 0.5, _MOST_BARS)
    width = step * max(np.ceil(max(np.ptp(values) / bars, span * _THINNEST_BAR) / step), 1)
    count = int((np.ptp(values) + step / 2) // width) + 1
    return values.min() - step / 2 + width * np.arange(count + 1)


def draw(
    observed: float,
    values: Array,
    name: str,
    verdict: str,
    path: str | os.PathLike[str] | None,
    axes: Any,
) -> Figure:
    """Return a figure with the histogram of `values` and a line at `observed`."""
    if axes is None:
        axes = ReportFigure(figsize=(6.4, 3.6), dpi=120, layout="constrained").subplots()
    figure, label = figure_of(axes), f"{len(values):,} random graphs with its degrees"
    axes.axvline(observed, color=COLOURS[0], linewidth=2.5, label=f"the graph: {observed:,.6g}")
    bins = _bins(values, observed)
    heights = axes.hist(values, bins, color=COLOURS[1], label=label)[0]
    if len(bins) == 2 and bins[0] < observed < bins[1]:  # one bar would fill the whole axis
        axes.margins(x=_MOST_BARS / 2)
    axes.set(ylim=(0, 1.3 * heights.max()), ylabel="random graphs")
    axes.set_xlabel(name, parse_math=False, usetex=False)
    axes.set_title(verdict, loc="right", fontsize=11)
    axes.locator_params(axis="y", integer=True)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(loc="upper center", fontsize="small", framealpha=1)
    if path is not None:
        save(figure, path)
    return figure
