"""The pictures of an estimate. They never touch pyplot, so they need no display."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from nx_csaw._report import plot
from nx_csaw._report.table import shown

Sides = Sequence[Mapping[Any, float]]  # the values, and the two ends of their intervals

_MOST_MARKED = 40  # distances that each get a dot


def draw(sides: Sides, by_distance: bool, title: str, basis: str, path: Any, axes: Any) -> Any:
    plot.check_path(path)
    if axes is None:
        height = 3.8 if by_distance else 1.2 + 0.24 * len(sides[0])
        axes = plot.ReportFigure(figsize=(6.4, height), dpi=120, layout="constrained").subplots()
    figure = plot.figure_of(axes)
    (_distances if by_distance else _ranks)(axes, sides)
    axes.set_title(title, loc="left", fontweight="bold", fontsize=11)
    axes.set_title(basis, loc="right", fontsize=10)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.25)
    if path is not None:
        plot.save(figure, path)
    return figure


def _distances(axes: Any, sides: Sides) -> None:
    last = max((hops for hops, share in sides[0].items() if share), default=0)
    hops = sorted(hops for hops in sides[0] if hops <= last + 1)
    value, low, high = ([side[key] for key in hops] for side in sides)
    axes.fill_between(hops, low, high, color=plot.COLOURS[0], alpha=0.25, linewidth=0)
    marker = "o" if len(hops) <= _MOST_MARKED else ""
    axes.plot(hops, value, color=plot.COLOURS[0], marker=marker, markersize=3, linewidth=1.2)
    plot.label_distances(axes)


def _ranks(axes: Any, sides: Sides) -> None:
    value, low, high = (np.array(list(side.values())) for side in sides)
    rows = np.arange(len(value))
    axes.hlines(rows, low, high, color=plot.COLOURS[0], alpha=0.45, linewidth=3)
    axes.plot(value, rows, "o", color=plot.COLOURS[0], markersize=4)
    axes.set_yticks(rows, [shown(str(key)) for key in sides[0]], parse_math=False, usetex=False)
    axes.set_ylim(max(len(rows), 1) - 0.4, -0.6)
