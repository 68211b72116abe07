"""The picture of a comparison. It never touches pyplot, so it needs no display."""

import io
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from nx_csaw._atomic import replacing
from nx_csaw._graph.arrays import Array

from .measures import Gap, cumulative_shares

try:
    from matplotlib import ticker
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
# Blue and orange stay apart for colour-blind readers, and the widths do in grey print.
_LINES = ({"color": "#0072B2", "linewidth": 3.0}, {"color": "#E69F00", "linewidth": 1.8})
_INK = "#333333"


class ReportFigure(Figure):  # type: ignore[misc, unused-ignore]
    """A figure that a notebook shows even if pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png")
        return buffer.getvalue()


def draw(
    sides: Sequence[Mapping[str, Array]], gaps: Mapping[str, Gap], names: Sequence[str]
) -> Any:
    figure = ReportFigure(figsize=(11, 3.9), dpi=120)
    figure.set_layout_engine("constrained", w_pad=0.12, h_pad=0.1)
    for axes, (name, gap) in zip(figure.subplots(1, len(gaps)), gaps.items(), strict=True):
        lines = _panel(axes, name, [side[name] for side in sides], gap)
    labels = [f"{name}: {_size(side['degree'])}" for name, side in zip(names, sides, strict=True)]
    # A name goes in afterwards, as plain text: a legend drops "_x", and typesets "$x$".
    legend = figure.legend(lines, ["-"] * 3, loc="outside lower center", ncols=3, frameon=False)
    for text, label in zip(legend.get_texts(), [*labels, "widest gap (KS)"], strict=True):
        text.set(text=label, parse_math=False, usetex=False)
    return figure


def _size(degrees: Array) -> str:
    counts = {"node": len(degrees), "edge": int(degrees.sum()) // 2}
    return ", ".join(f"{count:,} {unit}{'s' * (count != 1)}" for unit, count in counts.items())


def _panel(axes: Any, name: str, sides: Sequence[Array], gap: Gap) -> list[Any]:
    title, unit = _PANELS[name]
    left, right = _scale(axes, name, min(x.min() for x in sides), max(x.max() for x in sides))
    lines = []
    for values, style in zip(sides, _LINES, strict=True):
        points = np.concatenate([[left], np.unique(values), [right]])
        lines += axes.step(points, cumulative_shares(values, points), where="post", **style)
    lines += axes.plot(
        [gap.at] * 2, [gap.first, gap.second], ":o", color=_INK, linewidth=1.5, markersize=4
    )
    axes.set_title(title, loc="left", fontweight="bold", fontsize=11)
    axes.set_title(f"KS {gap.distance:.3f}", loc="right", fontsize=11)
    axes.set(xlim=(left, right), ylim=(-0.03, 1.03), ylabel=f"{unit} at or below")
    axes.yaxis.set_major_formatter(ticker.PercentFormatter(1))
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.25)
    return lines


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
