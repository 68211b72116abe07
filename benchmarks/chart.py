"""The speeds as a dot plot: a panel a graph, a row a workload."""

from pathlib import Path
from typing import Any

from .report import text
from .run import OURS

Speeds = dict[str, dict[str, float]]  # workload, contender

_STYLES = {
    OURS: ("o", "#0b5cad", 90),
    "DGL": ("s", "#e08a00", 40),
    "fastnode2vec": ("^", "#2a9d70", 50),
    "PecanPy": ("D", "#a05195", 32),
}


def _panel(axes: Any, graph: str, workloads: list[str], rows: Speeds) -> None:
    for workload, speeds in rows.items():
        y, ours = workloads.index(workload), speeds[OURS]
        for who, speed in speeds.items():
            marker, colour, size = _STYLES[who]
            axes.scatter(speed, y, size, colour, marker=marker, label=who, zorder=3)
        if peers := [speed for who, speed in speeds.items() if who != OURS]:
            axes.plot([max(peers), ours], [y, y], color="#b8c4d0", linewidth=2, zorder=2)
            axes.annotate(
                f"{text(ours / max(peers))}×",
                (max(ours, *peers), y),
                xytext=(9, 0),
                textcoords="offset points",
                va="center",
                color=_STYLES[OURS][1],
                weight="bold",
            )
    axes.set_title(graph, loc="left", weight="bold")
    axes.set(xscale="log", xlabel="million sampled edges a second")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set_yticks(range(len(workloads)), workloads)
    axes.set_ylim(len(workloads) - 0.5, -0.5)
    axes.tick_params(which="both", left=False, labelbottom=False)
    axes.tick_params(labelbottom=True)
    axes.grid(axis="x", color="#e8e8e8")
    axes.spines[["top", "right", "left"]].set_visible(False)


def draw(graphs: dict[str, Speeds], caption: str, path: Path) -> None:
    from matplotlib.figure import Figure

    workloads = list(dict.fromkeys(name for rows in graphs.values() for name in rows))
    figure = Figure(figsize=(11, 1.8 + 0.42 * len(workloads)), layout="constrained")
    panels = figure.subplots(1, len(graphs), sharex=True, sharey=True, squeeze=False)[0]
    legend: dict[str, Any] = {}
    for axes, (graph, rows) in zip(panels, graphs.items(), strict=True):
        _panel(axes, graph, workloads, rows)
        legend |= {label: dot for dot, label in zip(*axes.get_legend_handles_labels(), strict=True)}
    panels[0].set_xlim(right=3 * panels[0].get_xlim()[1])  # room for the ratios
    figure.legend(legend.values(), legend, loc="outside lower center", ncols=4, frameon=False)
    figure.suptitle(f"Speed, and its ratio to the fastest peer ({caption})", x=0.01, ha="left")
    figure.savefig(path, dpi=130)
