"""The picture of a comparison. It never touches pyplot, so it needs no display."""

import io
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from nx_csaw._atomic import replacing
from nx_csaw._graph.arrays import Array

from .measures import cumulative_shares, widest_gap

try:
    from matplotlib import ticker
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
except ImportError as error:
    raise ImportError(
        "plots need Matplotlib. Install nx-csaw with its extra `plot`, or run "
        "`pip install matplotlib`"
    ) from error

_PANELS = {
    "degree": ("Degree", "nodes"),
    "clustering": ("Clustering coefficient", "nodes"),
    "component_size": ("Component size", "components"),
}
# These stay apart for colour-blind readers, and the graph's wide line does in grey print.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#D55E00", "#56B4E9", "#6A3D9A", "#999933")
_DASHES = ("-", "--", "-.", ":")
_INK = "#333333"


class ReportFigure(Figure):  # type: ignore[misc, unused-ignore]
    """A figure that a notebook shows even if pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png")
        return buffer.getvalue()


def figure_of(axes: Any) -> Figure:
    if not isinstance(axes, Axes):
        raise TypeError(f"expected Matplotlib axes, not {type(axes).__name__}")
    return axes.figure.figure  # they may be a subfigure's


def check_path(path: Any) -> None:
    if path is not None and not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must name a file, not be {path!r}. Axes are passed as axes=")


def label(legend: Any, labels: Sequence[str]) -> None:
    """Names go in afterwards, as plain text: a legend drops "_x", and typesets "$x$"."""
    for text, name in zip(legend.get_texts(), labels, strict=True):
        text.set(text=name, parse_math=False, usetex=False)


def draw(
    sides: Sequence[Mapping[str, Array]], names: Sequence[str], measures: Sequence[str], axes: Any
) -> Any:
    """The first side is the graph."""
    labels = [f"{name}: {_size(side['degree'])}" for name, side in zip(names, sides, strict=True)]
    labels += ["widest gap (KS)"] * (len(sides) == 2)
    columns = 3 if len(measures) in (3, 5) else 2
    if axes is None:
        rows, legend_rows = (-(-len(items) // columns) for items in (measures, labels))
        size = 3.7 * columns + 0.6, 0.6 + 3.1 * rows + 0.23 * legend_rows
        figure: Figure = ReportFigure(figsize=size, dpi=120)
        figure.set_layout_engine("constrained", w_pad=0.12, h_pad=0.1)
        grid = figure.add_gridspec(rows, min(columns, len(measures)))
        panels: Any = [figure.add_subplot(grid[place]) for place in range(len(measures))]
    else:
        panels = np.ravel(axes)
        figure, *_ = map(figure_of, panels if len(panels) else [axes])
    for panel, name in zip(panels, measures, strict=False):
        if name in _PANELS:
            _panel(panel, name, [side[name] for side in sides])
        else:
            (_tail if name == "tail" else _hops)(panel, sides)
        panel.spines[["top", "right"]].set_visible(False)
        panel.grid(alpha=0.25)
    lines, blanks = panels[0].lines[-len(labels) :], ["-"] * len(labels)
    if axes is None:
        legend = figure.legend(
            lines, blanks, loc="outside lower center", ncols=columns, frameon=False
        )
    else:
        legend = panels[0].legend(lines, blanks, loc="lower right", fontsize="small")
    label(legend, labels if axes is None else [*names, *labels[len(names) :]])
    return figure


def _size(degrees: Array) -> str:
    counts = {"node": len(degrees), "edge": int(degrees.sum()) // 2}
    return ", ".join(f"{count:,} {unit}{'s' * (count != 1)}" for unit, count in counts.items())


def _style(number: int) -> dict[str, Any]:
    """The look of a side's line. Side 0 is the graph."""
    if not number:
        return {"color": COLOURS[0], "linewidth": 3.0}
    turn, colour = divmod(number - 1, len(COLOURS) - 1)
    return {"color": COLOURS[1 + colour], "linestyle": _DASHES[turn % 4], "linewidth": 1.8}


def _tail(axes: Any, sides: Sequence[Mapping[str, Array]]) -> None:
    for number, side in enumerate(sides):
        points = np.setdiff1d(side["degree"], [0])
        shares = 1 - cumulative_shares(side["degree"], points - 1)
        axes.plot(points, shares, marker="o", markevery=slice(-1, None), **_style(number))
    axes.set(xscale="log", yscale="log", ylabel="nodes at or above")
    axes.xaxis.set_major_formatter(ticker.EngFormatter(sep=""))
    axes.yaxis.set_major_formatter(lambda share, _: f"{100 * share:g}%")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_minor_formatter(ticker.NullFormatter())
    axes.set_title("Degree tail", loc="left", fontweight="bold", fontsize=11)
    if len(sides) == 2:
        greatest = " and ".join(f"{side['degree'].max():,}" for side in sides)
        axes.set_title(f"up to {greatest}", loc="right", fontsize=11)


def _hops(axes: Any, sides: Sequence[Mapping[str, Array]]) -> None:
    means = []
    for number, side in enumerate(sides):
        shares, hops = side["hops"][1:], np.arange(1, len(side["hops"]))
        axes.plot(hops, shares, marker="o" if len(hops) == 1 else "", **_style(number))
        means.append(f"{hops @ shares:,.1f}" if len(hops) else "none")
    label_distances(axes)
    axes.set_title("Distance", loc="left", fontweight="bold", fontsize=11)
    if len(sides) == 2:
        axes.set_title(f"mean {' and '.join(means)}", loc="right", fontsize=11)


def label_distances(axes: Any) -> None:
    """Set up axes that show the share of the joined pairs at each number of hops."""
    axes.set(xlabel="hops", ylabel="joined pairs", ylim=(0, None))
    axes.xaxis.set_major_locator(ticker.MaxNLocator("auto", integer=True, min_n_ticks=1))
    axes.yaxis.set_major_formatter(ticker.PercentFormatter(1))


def _panel(axes: Any, name: str, sides: Sequence[Array]) -> None:
    title, unit = _PANELS[name]
    left, right = _scale(axes, name, min(x.min() for x in sides), max(x.max() for x in sides))
    for number, values in enumerate(sides):
        points = np.concatenate([[left], np.unique(values), [right]])
        axes.step(points, cumulative_shares(values, points), where="post", **_style(number))
    axes.set_title(title, loc="left", fontweight="bold", fontsize=11)
    if len(sides) == 2:
        gap = widest_gap(*sides)
        axes.plot(
            [gap.at] * 2, [gap.first, gap.second], ":o", color=_INK, linewidth=1.5, markersize=4
        )
        axes.set_title(f"KS {gap.distance:.3f}", loc="right", fontsize=11)
    axes.set(xlim=(left, right), ylim=(-0.03, 1.03), ylabel=f"{unit} at or below")
    axes.yaxis.set_major_formatter(ticker.PercentFormatter(1))


def _scale(axes: Any, name: str, least: float, greatest: float) -> tuple[float, float]:
    """Set up the x axis, and return its limits."""
    if name == "clustering":
        return -0.03, 1.03
    ticks = [0] + [10**power for power in range(len(str(greatest)) + 1)]
    if greatest < 100:
        ticks += [2, 5, 20, 50]
    axes.set_xscale("symlog", linthresh=1, linscale=0.3)  # logarithmic, with room for zero
    axes.set_xticks(sorted(ticks))
    axes.xaxis.set_major_formatter(ticker.EngFormatter(sep=""))
    axes.xaxis.set_minor_locator(ticker.NullLocator())
    return -0.3 if least == 0 else 0.6, max(greatest * 1.4, 2.5)


def save(figure: Any, path: str | os.PathLike[str]) -> None:
    ending, known = Path(path).suffix[1:].lower() or "png", figure.canvas.get_supported_filetypes()
    if ending not in known:
        raise ValueError(
            f"cannot write {path}: a picture's name must end in one of .{', .'.join(known)}"
        )
    with replacing(path) as temporary:
        figure.savefig(temporary, format=ending)
