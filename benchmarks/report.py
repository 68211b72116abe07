"""What a suite finds, as plain data for JSON, and as Markdown."""

import dataclasses
import importlib.metadata
import math
import platform
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

import psutil

Cell = str | int | float | None

_PACKAGES = ("nx-csaw", "networkx", "numba", "numpy", "pandas")


@dataclass
class Table:
    title: str
    columns: list[str]
    note: str = ""
    rows: list[list[Cell]] = field(default_factory=list)

    def add(self, *cells: Cell) -> None:
        self.rows.append(list(cells))


@dataclass
class Target:
    name: str
    measured: float | None
    bound: float
    unit: str = "×"
    at_most: bool = False
    judged: bool = True  # False if the graph or the peers are not those that it was set for
    verdict: str = ""

    def __post_init__(self) -> None:
        if self.measured is None:
            self.verdict = "not measured"
        elif not self.judged:
            self.verdict = "not judged"
        else:
            met = self.measured <= self.bound if self.at_most else self.measured >= self.bound
            self.verdict = "met" if met else "missed"


@dataclass
class Findings:
    suite: str
    seconds: float = 0.0
    tables: list[Table] = field(default_factory=list)
    targets: list[Target] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)
    speeds: dict[str, dict[str, dict[str, float]]] = field(default_factory=dict)  # for the chart

    @classmethod
    def from_json(cls, fields: dict[str, Any]) -> Self:
        tables = [Table(**table) for table in fields["tables"]]
        targets = [Target(**target) for target in fields["targets"]]
        return dataclasses.replace(cls(**fields), tables=tables, targets=targets)


def ratio(top: float | None, bottom: float | None) -> float | None:
    return None if top is None or not bottom else top / bottom


def machine() -> dict[str, str]:
    info = Path("/proc/cpuinfo")
    models = re.findall(r"model name\s*: (.*)", info.read_text()) if info.exists() else []
    caches = sorted(Path("/sys/devices/system/cpu/cpu0/cache").glob("index*/size"))
    return {
        "processor": models[0] if models else platform.processor(),
        "logical CPUs": str(psutil.cpu_count()),
        "last-level cache": caches[-1].read_text().strip() if caches else "unknown",
        "memory": f"{psutil.virtual_memory().total / 2**30:.0f} GiB",
        "load at the start": f"{psutil.getloadavg()[0]:.2f}",
        "system": f"{platform.system()} {platform.machine()}, Python {platform.python_version()}",
        "packages": ", ".join(f"{name} {importlib.metadata.version(name)}" for name in _PACKAGES),
    }


def text(cell: Cell) -> str:
    """A float gets three significant digits."""
    if cell is None:
        return "–"
    if isinstance(cell, float) and cell:
        return f"{cell:,.{max(2 - math.floor(math.log10(abs(cell))), 0)}f}"
    return cell if isinstance(cell, str) else f"{cell:,.0f}"


def table_markdown(table: Table) -> str:
    rows = [table.columns, *([text(cell) for cell in row] for row in table.rows)]
    widths = [max(3, *map(len, column)) for column in zip(*rows, strict=True)]
    rows.insert(1, ["-" * width for width in widths])
    lines = ("| " + " | ".join(map(str.ljust, row, widths)) + " |" for row in rows)
    return "\n\n".join(filter(None, [f"### {table.title}", "\n".join(lines), table.note]))


def suite_markdown(found: Findings) -> str:
    remarks = [*found.notes, *(f"**{failure}**" for failure in found.failures)]
    parts = [
        f"## {found.suite} ({found.seconds:.0f} s)",
        *(table_markdown(table) for table in found.tables if table.rows),
        "\n".join(f"- {remark}" for remark in remarks),
    ]
    return "\n\n".join(filter(None, parts))


def summary_markdown(suites: list[Findings]) -> str:
    table = Table("Targets", ["suite", "what", "target", "measured", "verdict"])
    for found in suites:
        for target in found.targets:
            bound = f"{'≤' if target.at_most else '≥'} {target.bound:g}{target.unit}"
            measured = None if target.measured is None else text(target.measured) + target.unit
            table.add(found.suite, target.name, bound, measured, target.verdict)
            if not target.judged:
                table.note = "A target is judged only at its own size, and with all of its peers."
    failures = [f"- **{found.suite}: {failure}**" for found in suites for failure in found.failures]
    parts = ["## Summary", table_markdown(table) if table.rows else "", "\n".join(failures)]
    return "\n\n".join(filter(None, parts))
