"""Parquet tables, of edges or of nodes: one file, or a folder of them."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from nx_csaw._io.evidence import File, Fit
from nx_csaw._io.options import Options, option, shown
from nx_csaw._io.source import scratch_copy
from nx_csaw._io.tables import names
from nx_csaw._io.tables.edges import Table
from nx_csaw._io.tables.ends import choose_ends
from nx_csaw._io.tables.values import BadCellError, WeightReader, cast_or_none, first_true
from nx_csaw._store.cells import is_text, plain
from nx_csaw._words import counted

WHAT = "Parquet"
DIRECTED_KEY = b"nx_csaw.directed"
_ROW_BYTES = 32
_TOP_ROWS = 200


def fit(file: File) -> Fit:
    return file.fit(re.match(rb"PAR1[\x00-\x1f]", file.magic), ".parquet", ".pq")


def read(file: File) -> Table:
    source, path = file.source, file.source.path
    if source.decompress:
        path = file.stack.enter_context(scratch_copy(lambda to: to.writelines(source.chunks())))
    return ParquetTable(source.name, [path], file.options, file.block_bytes, file.of_nodes)


def files_in(folder: Path) -> list[Path]:
    """In the order of their numbers: part.2 comes before part.10."""
    files = (path for path in folder.glob("*.parquet") if path.name[0] not in "._")
    return sorted(files, key=lambda path: (len(path.name), path.name))


def _text_or_blank(column: Any) -> Any:
    try:
        return column.cast(pa.large_string())
    except pa.ArrowException:
        return pa.nulls(len(column), pa.large_string())


class ParquetTable(Table):
    def __init__(
        self, name: str, files: list[Path], options: Options, size: int, of_nodes: bool = False
    ) -> None:
        allowed = ["source", "target", "columns", "raw_labels", "nodes", "bipartite"]
        if of_nodes or options.nodes is not None:  # the other table of the two may be text
            allowed += ["encoding", "decimal"]
        options.allow_only("Parquet", *allowed)
        self.name, self._files, self._rows = name, files, max(size // _ROW_BYTES, 1)
        try:
            self._schema = pq.read_schema(files[0])
            given = list(self._schema.names if options.columns is None else options.columns)
            if len(given) != len(self._schema):
                sizes = counted(len(given), "name"), counted(len(self._schema), "column")
                raise ValueError(f"{option('columns')} has {sizes[0]} for {sizes[1]}")
            ends = (
                [names.choose_node(given)] if of_nodes else choose_ends(given, options, self._top)
            )
            found = names.attribute_names(given, ends)
        except (ValueError, OSError) as error:
            raise ValueError(f"{name}: {error}") from None
        self._attributes = {i: n for i, n in found.items() if not n.startswith("__index_level_")}
        self._ends = dict(zip(["node"] if of_nodes else ["source", "target"], ends, strict=True))
        stated = (self._schema.metadata or {}).get(DIRECTED_KEY)
        self.directed = None if stated is None else stated == b"true"
        self.take_header(given, ends)
        self._as_text = options.raw_labels or self._needs_text()

    def _top(self) -> list[list[str]]:
        with pq.ParquetFile(self._files[0], buffer_size=2**20, pre_buffer=False) as file:
            batch = next(file.iter_batches(_TOP_ROWS, use_threads=False), None)
        if batch is None:
            return [[] for _ in self._schema]
        texts = (_text_or_blank(plain(column)) for column in batch.columns)
        return [text.fill_null("").to_pylist() for text in texts]

    def _raw_batches(self, columns: list[str] | None = None) -> Iterator[Any]:
        for path in self._files:
            try:
                with pq.ParquetFile(path, buffer_size=2**20, pre_buffer=False) as file:
                    if not file.schema_arrow.equals(self._schema):
                        raise ValueError(
                            f"{self.name}: {path.name} has other columns than the rest"
                        )
                    yield from file.iter_batches(self._rows, columns=columns, use_threads=False)
            except (pa.ArrowException, OSError) as error:
                raise ValueError(f"{self.name}: cannot read it as Parquet ({error})") from None

    def _needs_text(self) -> bool:
        fields = [self._schema.field(place) for place in self._ends.values()]
        kinds = [plain(pa.nulls(0, field.type)).type for field in fields]
        for field, kind in zip(fields, kinds, strict=True):
            if pa.types.is_nested(kind):
                raise ValueError(f"{self.name}: the column {shown(field.name)} holds no labels")
        if not all(pa.types.is_integer(kind) or pa.types.is_floating(kind) for kind in kinds):
            return True
        wide = [
            field.name for field, kind in zip(fields, kinds, strict=True) if kind == pa.uint64()
        ]
        return bool(wide) and any(
            cast_or_none(plain(column), pa.int64()) is None
            for batch in self._raw_batches(wide)
            for column in batch.columns
        )

    def batches(self) -> Iterator[Any]:
        done = 0
        for batch in self._raw_batches():
            try:
                yield self._batch([plain(column) for column in batch.columns])
            except BadCellError as error:
                raise ValueError(
                    f"{self.name}, row {done + error.row + 1}: {error.problem}"
                ) from None
            done += len(batch)
        if not done:
            yield self._batch([plain(pa.nulls(0, field.type)) for field in self._schema])

    def _batch(self, columns: list[Any]) -> Any:
        taken = list(self._attributes.values())
        found = {
            names.unused(role, taken): self._labels(role, columns[place])
            for role, place in self._ends.items()
        }
        for place, name in self._attributes.items():
            is_weight = name == "weight" and len(self._ends) == 2
            found[name] = _weights(columns[place]) if is_weight else columns[place]
        return pa.record_batch(found)

    def _labels(self, role: str, column: Any) -> Any:
        if (row := first_true(column.is_null(nan_is_null=True))) is not None:
            raise BadCellError(row, f"the row has no {role}")
        if pa.types.is_floating(column.type):
            exact = pc.and_(pc.equal(pc.floor(column), column), pc.less(pc.abs(column), 2.0**53))
            if (row := first_true(pc.invert(exact))) is not None:
                raise BadCellError(
                    row, f"the {role} is {column[row]}, not an exact integer or text"
                )
            column = column.cast(pa.int64())
        return column.cast(pa.large_string() if self._as_text else pa.int64())


def _weights(column: Any) -> Any:
    if is_text(column.type):
        return WeightReader("weight", ",", ".").read(column, int)
    if pa.types.is_floating(column.type):
        row = first_true(pc.invert(pc.is_finite(column)))
        if row is not None:
            raise BadCellError(row, f"the weight is {column[row]}, not a finite number")
    return column
