"""Vectors and their labels in a file. docs/store-format.md describes each format.

A file's name chooses the format that is written, but its first bytes choose how it is read, because
release 0.2.0 wrote word2vec's text under every name. No reader unpickles anything.
"""

import io
import json
import os
import re
import zipfile
import zlib
from collections import Counter
from types import SimpleNamespace
from typing import IO, Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet as pq

from nx_csaw import _memory
from nx_csaw._graph.arrays import Array
from nx_csaw._io import escapes
from nx_csaw._io.endings import ending_of
from nx_csaw._io.source import opened
from nx_csaw._io.tables.values import integers
from nx_csaw._io.write.corpus import vector_pieces
from nx_csaw._io.write.label_text import label_array
from nx_csaw._io.write.tables import check_labels, write_tables
from nx_csaw._store import values

_VERSION = 1
_KINDS = {".npz": "npz", ".npy": "npy", ".parquet": "parquet", ".csv": "csv"}
_PARQUET_KEY = b"nx_csaw.embedding"
_LONGEST_NUMPY_LABEL = 256  # NumPy pads every label to the longest
_TEXT_BLOCK = 2**24  # bytes that Arrow parses at once, and so the longest line
_WORD2VEC_HEADER = re.compile(rb"(\d{1,18}) (\d{1,9}) ?\r?\n")
_TABLE_HEADER = re.compile(rb'(?:\xef\xbb\xbf)?"?node"?([,\t])[^\n]*\n')
# What the parsers raise when they meet bytes that they do not expect.
_DAMAGE = (ValueError, TypeError, LookupError, EOFError, OSError, RuntimeError, MemoryError)
_DAMAGE_OF_FORMATS = (zipfile.BadZipFile, zlib.error, pa.ArrowException, SyntaxError)


class Contents(NamedTuple):
    vectors: Array
    nodes: list[Any] | None  # None if the file holds the matrix alone
    loss: Any = ()


def kind_of(path: str | os.PathLike[str]) -> str:
    """Return the format that a file of this name is written in."""
    return _KINDS.get(ending_of(path), "word2vec")


def write(file: IO[bytes], kind: str, contents: Contents, defuse: bool = True) -> None:
    vectors, nodes, loss = contents
    assert nodes is not None
    if kind == "word2vec":
        for piece in vector_pieces(nodes, vectors):
            file.write(piece)
    elif kind == "npy":
        np.lib.format.write_array(_sequential(file), vectors, allow_pickle=False)
    elif kind == "npz":
        _write_npz(file, vectors, nodes, loss)
    elif kind == "parquet":
        _write_parquet(file, vectors, nodes, loss)
    else:
        check_labels(labels := label_array(nodes), kind)
        table = _table(labels, vectors)
        write_tables(file, kind, table.schema, [table], defuse)


def _sequential(file: IO[bytes]) -> Any:
    """Return a view of a file in which a writer will not seek, as it cannot in a compressed one."""
    return SimpleNamespace(write=file.write, flush=file.flush)


def _table(labels: Any, vectors: Array) -> Any:
    return pa.table({"node": labels} | {f"x{i}": column for i, column in enumerate(vectors.T)})


def _plain_type(nodes: list[Any]) -> type | None:
    """Return int or str if a plain column of that type holds all the labels as they are."""
    kinds = set(map(type, nodes))
    if all(kind is int or issubclass(kind, np.integer) for kind in kinds):
        return int if -(2**63) <= min(nodes, default=0) <= max(nodes, default=0) < 2**63 else None
    return str if kinds <= {str, np.str_} else None


def _as_json(nodes: list[Any]) -> list[str]:
    try:
        return list(map(values.to_text, nodes))
    except values.UnstorableError as error:
        raise TypeError(
            f"a file cannot hold a node that is {error}; relabel the nodes, or pickle the embedding"
        ) from None


def _write_npz(file: IO[bytes], vectors: Array, nodes: list[Any], loss: Array) -> None:
    members, plain = (
        {"version": np.array(_VERSION), "vectors": vectors, "loss": loss},
        _plain_type(nodes),
    )
    if plain is int:
        members["nodes"] = np.array(nodes, np.int64)
    elif plain and all(len(x) <= _LONGEST_NUMPY_LABEL and not x.endswith("\0") for x in nodes):
        members["nodes"] = np.array(nodes, str)
    else:
        members["nodes_json"] = np.frombuffer("\n".join(_as_json(nodes)).encode(), np.uint8)
    with zipfile.ZipFile(_sequential(file), "w") as archive:
        for name, array in members.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, array, allow_pickle=False)


def _write_parquet(file: IO[bytes], vectors: Array, nodes: list[Any], loss: Array) -> None:
    is_plain = _plain_type(nodes) is not None
    labels = label_array(nodes) if is_plain else pa.array(_as_json(nodes), pa.large_string())
    facts = {"version": _VERSION, "json": not is_plain, "loss": loss.tolist()}
    table = _table(labels, vectors).replace_schema_metadata({_PARQUET_KEY: json.dumps(facts)})
    buffer = pa.BufferOutputStream()
    pq.write_table(table, buffer, use_dictionary=False, write_page_checksum=True)
    file.write(buffer.getvalue())


def read(path: str | os.PathLike[str]) -> Contents:
    """Return a file's vectors as float32. Raises ValueError if it is damaged or holds none."""
    data, name = io.BytesIO(), os.fspath(path)
    with opened(path, None) as source:
        for chunk in source.chunks():
            data.write(chunk)
            _memory.require(2 * data.tell(), f"Loading {name}", "Load it on a larger machine.")
    try:
        return _checked(_parse(data.getvalue()))
    except _DAMAGE + _DAMAGE_OF_FORMATS as error:
        reason = str(error).partition("\n")[0][:200] or "it is damaged"
        raise ValueError(f"cannot load vectors from {name}: {reason}") from None


def _parse(data: bytes) -> Contents:
    if data.startswith(b"PK\x03\x04"):
        return _read_npz(data)
    if data.startswith(b"\x93NUMPY"):
        return Contents(np.load(io.BytesIO(data), allow_pickle=False), None)
    if data.startswith(b"PAR1"):
        return _read_parquet(data)
    if not (header := _WORD2VEC_HEADER.match(data) or _TABLE_HEADER.match(data)):
        raise ValueError(
            "it is not .npz, .npy or Parquet, nor a table whose first column is 'node', nor "
            "word2vec's text, whose first line has the numbers of nodes and dimensions"
        )
    if not data.endswith(b"\n"):
        raise ValueError("its last line has no end, so the file is cut short or is not text")
    return (
        _read_word2vec(data, header) if header.re is _WORD2VEC_HEADER else _read_csv(data, header)
    )


def _check_version(version: Any) -> None:
    if version > _VERSION:
        raise ValueError(f"it has version {version}, from a newer nx-csaw. Upgrade nx-csaw")


def _read_npz(data: bytes) -> Contents:
    if not zipfile.is_zipfile(io.BytesIO(data)):
        raise ValueError("the archive is damaged or cut short")
    with np.load(io.BytesIO(data), allow_pickle=False) as archive:
        _check_version(archive.get("version", _VERSION))
        if "vectors" not in archive or not {"nodes", "nodes_json"} & set(archive):
            listed = ", ".join(map(repr, archive)) or "nothing"
            raise ValueError(f"it should hold the arrays 'vectors' and 'nodes', and holds {listed}")
        if "nodes" in archive:
            nodes = list(archive["nodes"].tolist())
        else:
            nodes = values.from_texts(archive["nodes_json"].tobytes().decode().splitlines())
        return Contents(archive["vectors"], nodes, archive.get("loss", ()))


def _read_parquet(data: bytes) -> Contents:
    table = pq.ParquetFile(pa.BufferReader(data), page_checksum_verification=True).read()
    facts = json.loads((table.schema.metadata or {}).get(_PARQUET_KEY, "{}"))
    _check_version(facts.get("version", _VERSION))
    _check_columns(table.column_names)
    nodes = table["node"].to_pylist()
    nodes = values.from_texts(nodes) if facts.get("json") else nodes
    return Contents(_matrix(table), nodes, facts.get("loss", ()))


def _check_columns(names: list[str]) -> None:
    """Accept the columns that `save` writes, and those of ``to_pandas()``."""
    numbers = [name.removeprefix("x") for name in names if name != "node"]
    if len(names) < 2 or numbers != [str(i) for i in range(len(names) - 1)]:
        listed = ", ".join(names[:5]) + ", ..." * (len(names) > 5)
        raise ValueError(f"its columns should be node, x0, x1 and so on, and are {listed}")


def _matrix(table: Any) -> Array:
    return np.column_stack([column.to_numpy() for column in table.drop_columns("node").columns])


def _parse_rows(rows: bytes, names: list[str], **dialect: Any) -> Any:
    """Return an Arrow table whose column "node" is text, and whose others are float32."""
    types = dict.fromkeys(names, pa.float32()) | {"node": pa.large_string()}
    if not rows:
        return pa.schema(types).empty_table()
    return pyarrow.csv.read_csv(
        pa.BufferReader(rows),
        pyarrow.csv.ReadOptions(column_names=names, block_size=_TEXT_BLOCK, use_threads=False),
        pyarrow.csv.ParseOptions(**dialect),
        pyarrow.csv.ConvertOptions(column_types=types),
    )


def _integers_or_text(labels: Any) -> list[Any]:
    numbers = integers(labels) if len(labels) else None
    found: list[Any] = (labels if numbers is None else numbers).to_pylist()
    return found


def _read_word2vec(data: bytes, header: re.Match[bytes]) -> Contents:
    count, width = map(int, header.groups())
    rows = data[header.end() :].replace(b" \n", b"\n")  # the original program ends a line so
    if (lines := rows.count(b"\n")) < count:
        raise ValueError(f"its first line announces {count:,} vectors, and {lines:,} follow")
    if not count and not rows.strip():
        return Contents(np.empty((0, width), np.float32), [])
    if (found := rows.count(b" ", 0, rows.index(b"\n"))) != width:
        raise ValueError(f"its first line announces {width:,} dimensions, and line 2 has {found:,}")
    table = _parse_rows(rows, ["node", *map(str, range(width))], delimiter=" ", quote_char=False)
    if len(table) != count:
        raise ValueError(f"its first line announces {count:,} vectors, and {len(table):,} follow")
    labels = escapes.from_tokens(table["node"].combine_chunks())
    return Contents(_matrix(table), _integers_or_text(labels))


def _read_csv(data: bytes, header: re.Match[bytes]) -> Contents:
    delimiter, rows = header[1].decode(), data[header.end() :]
    names = [name.strip('"\r\n') for name in header[0].decode("utf-8-sig").split(delimiter)]
    _check_columns(names)
    table = _parse_rows(rows, names, delimiter=delimiter, newlines_in_values=True)
    labels = escapes.restore(table["node"].combine_chunks())
    is_text = rows.startswith(b'"')  # as `write` marks labels that only look like integers
    return Contents(_matrix(table), labels.to_pylist() if is_text else _integers_or_text(labels))


def check_nodes(nodes: list[Any], rows: int) -> None:
    """Raise ValueError unless there is one distinct node for each row."""
    if len(nodes) != rows:
        raise ValueError(f"there are {len(nodes):,} nodes for {rows:,} vectors")
    if len(set(nodes)) < rows:
        raise ValueError(f"the node {Counter(nodes).most_common(1)[0][0]!r} is listed twice")


def _checked(contents: Contents) -> Contents:
    vectors, nodes, loss = contents
    if vectors.ndim != 2 or not vectors.shape[1] or vectors.dtype.kind != "f":
        raise ValueError(
            f"it should hold a matrix of floats, and holds {vectors.dtype} in the shape "
            f"{vectors.shape}"
        )
    with np.errstate(over="ignore"):
        vectors = np.ascontiguousarray(vectors, np.float32)
    if nodes is not None:
        check_nodes(nodes, len(vectors))
    if len(bad := np.flatnonzero(~np.isfinite(vectors).all(axis=1))):
        raise ValueError(f"vector {bad[0] + 1:,} has a value that is missing or not finite")
    return Contents(vectors, nodes, np.array(loss, np.float64).ravel())
