"""The flags that several subcommands take, and the headings under which the help lists them."""

from collections.abc import Callable, Sequence
from typing import Any

import click

from nx_csaw._io.options import FORMATS
from nx_csaw._io.write.output import STANDARD

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]


class Option(click.Option):
    """An option that the help lists under a heading of its own."""

    def __init__(self, *args: Any, section: str, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.section = section


class Command(click.Command):
    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {"Options": []}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (row := parameter.get_help_record(ctx)):
                sections.setdefault(getattr(parameter, "section", "Options"), []).append(row)
        for title, rows in sections.items():
            with formatter.section(title):
                formatter.write_dl(rows)


class Name(click.Choice[str]):
    """A choice in which case does not matter, nor a hyphen for an underscore."""

    def normalize_choice(self, choice: object, ctx: click.Context | None) -> str:
        return str(choice).lower().replace("-", "_")


class Listed(click.types.StringParamType):
    """Values with commas between them."""

    name = "list"

    def __init__(self, item: Any) -> None:
        self._item = item

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        return [self._item.convert(part.strip(), param, ctx) for part in value.split(",")]


def section(title: str, *options: tuple[str, str, dict[str, Any]]) -> Decorator:
    """Options, each as its space-separated names, its help, and its other settings."""

    def decorate(function: Callable[..., Any]) -> Callable[..., Any]:
        for flags, text, rest in reversed(options):
            add = click.option(*flags.split(), cls=Option, section=title, help=text, **rest)
            function = add(function)
        return function

    return decorate


def count(default: int) -> dict[str, Any]:
    return {"type": click.IntRange(min=1), "metavar": "N", "default": default, "show_default": True}


NODES = {"multiple": True, "metavar": "NODE"}
WEIGHT: tuple[str, str, dict[str, Any]] = (
    "--weight",
    "Pick edges in proportion to this attribute. Default: unweighted.",
    {},
)

reading_options = section(
    "Reading the graph (all are detected; a message says when one is needed)",
    ("--directed/--undirected", "Default: as the file says, or undirected.", {"default": None}),
    ("--format", f"One of {', '.join(FORMATS)}.", {"type": Name(FORMATS), "metavar": "FORMAT"}),
    (
        "--bipartite/--no-bipartite",
        "Whether sources and targets are separate sets of ids, as users and items are.",
        {"default": None},
    ),
    ("--source", "The column that edges leave.", {"metavar": "COLUMN"}),
    ("--target", "The column that edges enter.", {"metavar": "COLUMN"}),
    (
        "--columns",
        "Names for all columns, as in source,target,time.",
        {"type": Listed(click.STRING)},
    ),
    ("--header/--no-header", "Whether the first row names the columns.", {"default": None}),
    ("--skip-rows", "Lines to skip at the top.", {"type": int, "default": 0, "metavar": "N"}),
    ("--max-fields", "Ignore each row's later fields.", {"type": int, "metavar": "N"}),
    ("--delimiter", "Such as ; or ::, 'tab', or 'space' for any blanks.", {"metavar": "CHAR"}),
    ("--decimal", "The decimal mark.", {"type": click.Choice([".", ","])}),
    ("--comment", "What begins a comment line; '' for nothing.", {"metavar": "CHARS"}),
    ("--encoding", "Such as cp1252 or utf-16.", {"metavar": "NAME"}),
    ("--raw-labels", "Keep labels as the very text in the file.", {"is_flag": True}),
    ("--sheet", "The sheet of a workbook.", {"metavar": "NAME"}),
    ("--variable", "The matrix of a .mat or .npz file.", {"metavar": "NAME"}),
    ("--node-table nodes", "CSV or Parquet with a row for each node.", {"metavar": "FILE"}),
)


def running_options(samples: bool, title: str = "Running (none changes the result)") -> Decorator:
    engine: list[tuple[str, str, dict[str, Any]]] = [
        ("--device", "auto (default), cpu, cuda, cuda:N or cuda:0,cuda:1.", {"metavar": "NAME"}),
        ("--threads", "Default: all the CPUs allowed.", {"type": int, "metavar": "N"}),
    ]
    return section(
        title,
        *(engine if samples else []),
        ("--memory-limit", "Graph data resident at once, as in 2GB.", {"metavar": "SIZE"}),
        ("-q --quiet", "Show no progress bar and no summary.", {"is_flag": True}),
    )


def _output_name(_: click.Context, __: click.Parameter, name: str) -> str:
    """Standard output may lead to a file that is being appended to, and must not be replaced."""
    return STANDARD if name in ("/dev/stdout", "/dev/fd/1") else name


def output_options(formats: Sequence[str], default: str, tables: bool = True) -> Decorator:
    defuse = (
        "--defuse/--no-defuse",
        "In CSV, put an apostrophe before text that a spreadsheet would run. Default: on.",
        {"default": True},
    )
    listed = f"{', '.join(formats)}. Default: by the file's ending; {default} on standard output."
    return section(
        "Options",
        ("--seed", "The same seed gives the same output. Default: a new one.", {"type": int}),
        (
            "-o --output",
            "Default: standard output. Add .gz to compress.",
            {"default": STANDARD, "metavar": "FILE", "callback": _output_name},
        ),
        ("--to", listed, {"type": Name(formats), "metavar": "FORMAT"}),
        *([defuse] if tables else []),
    )
