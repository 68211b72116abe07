"""The options of reading a file, and how a message names the one that settles a doubt."""

import codecs
import dataclasses
import os
import shlex
import string
from collections.abc import Sequence
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

from nx_csaw import _checks

FORMATS = (
    *("edgelist", "triples", "sif", "adjlist", "matrix", "parquet", "excel", "mtx", "npz", "mat"),
    *("metis", "dimacs", "pajek", "dl", "tntp", "json", "graphml", "gml", "gexf", "corpus"),
    "store",
)
WHITESPACE = " "  # as a delimiter: any run of spaces and tabs

as_flags: ContextVar[bool] = ContextVar("as_flags", default=False)

_FLAGS = {("directed", False): "--undirected", ("nodes", ...): "--node-table FILE"}
_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": WHITESPACE}
_SHOWN_CHARACTERS = 60
_LONGEST_DELIMITER = 4


def option(name: str, value: Any = ...) -> str:
    """An option as its user would type it: a keyword argument, or the command's flag."""
    if not as_flags.get():
        return f"{name}={'...' if value is ... else repr(value)}"
    value = ",".join(value) if isinstance(value, list) else value
    if (name, value) in _FLAGS:
        return _FLAGS[name, value]
    flag = name.replace("_", "-")
    if isinstance(value, bool):
        return f"--{flag}" if value else f"--no-{flag}"
    return f"--{flag}" if value is ... else f"--{flag} {shlex.quote(str(value))}"


def shown(text: str) -> str:
    """Some of a file's text, short and with its control characters spelled out."""
    return repr(text) if len(text) <= _SHOWN_CHARACTERS else f"{text[:_SHOWN_CHARACTERS]!r}..."


def listed(names: Sequence[str]) -> str:
    return ", ".join(map(shown, names[:20])) + ", ..." * (len(names) > 20)


@dataclass(frozen=True)
class Options:
    """The keyword arguments of `read_graph`."""

    directed: bool | None = None
    format: str | None = None
    source: str | None = None
    target: str | None = None
    columns: Sequence[str] | None = None
    header: bool | None = None
    skip_rows: int = 0
    delimiter: str | None = None
    decimal: str | None = None
    comment: str | None = None
    encoding: str | None = None
    raw_labels: bool = False
    nodes: str | os.PathLike[str] | None = None
    bipartite: bool | None = None
    max_fields: int | None = None
    sheet: str | None = None
    variable: str | None = None

    def __post_init__(self) -> None:
        for name in ("directed", "header", "bipartite"):
            _checks.one_of(name, getattr(self, name), (None, True, False))
        _checks.one_of("raw_labels", self.raw_labels, (True, False))
        _checks.one_of("format", self.format, (None, *FORMATS))
        _checks.one_of("decimal", self.decimal, (None, ".", ","))
        _checks.count("skip_rows", self.skip_rows)
        _checks.optional_count("max_fields", self.max_fields, 2)
        for name in ("source", "target", "delimiter", "comment", "encoding", "sheet", "variable"):
            if not isinstance(getattr(self, name), str | None):
                raise TypeError(f"{name} must be text, not {getattr(self, name)!r}")
        if not isinstance(self.nodes, str | os.PathLike | None):
            raise TypeError(
                f"nodes must be the path of a CSV or Parquet table, not {type(self.nodes).__name__}"
                ". Save the table, or pass frames of edges and nodes to csaw.from_edgelist"
            )
        if (self.source is None) != (self.target is None):
            raise ValueError(f"give both {option('source')} and {option('target')}, or neither")
        if self.columns is not None and (
            isinstance(self.columns, str) or not all(isinstance(c, str) for c in self.columns)
        ):
            raise TypeError(f"columns must be a list of names, not {self.columns!r}")
        if self.delimiter is not None:
            delimiter = _DELIMITER_NAMES.get(self.delimiter, self.delimiter)
            if not _is_delimiter(delimiter):
                raise ValueError(
                    f"delimiter must be one ASCII character, up to {_LONGEST_DELIMITER} marks such "
                    f"as '::', 'tab' or 'space'; not {delimiter!r}"
                )
            object.__setattr__(self, "delimiter", delimiter)
        if self.encoding is not None and not is_encoding(self.encoding):
            raise ValueError(f"{self.encoding!r} is no known encoding; try 'cp1252' or 'utf-16'")

    def allow_only(self, kind: str, *names: str) -> None:
        """Refuse an option that a format would ignore."""
        for field in dataclasses.fields(self):
            given = getattr(self, field.name) != field.default
            given &= (field.name, self.bipartite) != ("bipartite", False)
            if given and field.name not in ("directed", "format", *names):
                raise ValueError(f"{option(field.name)} does not apply to {kind}")


def _is_delimiter(text: str) -> bool:
    marks = 1 < len(text) <= _LONGEST_DELIMITER and set(text) <= set(string.punctuation)
    return (marks or len(text) == 1) and text.isascii() and set(text).isdisjoint('"\r\n\0')


def is_encoding(name: str) -> bool:
    try:
        codecs.getincrementaldecoder(name)
        "a".encode(name)
    except (LookupError, UnicodeError):
        return False
    return True
