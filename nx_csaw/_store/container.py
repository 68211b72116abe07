"""The store as bytes: a preamble, aligned arrays called sections, and a JSON header.

The header comes last, so that sections can be streamed. A checksum covers every byte: a CRC-32
for each section with its padding, and a SHA-256 for the preamble and the header, which lists the
CRCs and so identifies the whole store.
"""

import contextlib
import errno
import hashlib
import json
import os
import struct
import zlib
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any, BinaryIO

import numpy as np

from nx_csaw._atomic import replacing
from nx_csaw._graph import arrays
from nx_csaw._graph.arrays import Array

MAGIC = b"\x89CSAW\r\n\x1a"
VERSION = 1
ALIGNMENT = 64
INTEGERS = ("|i1", "<i2", "<i4", "<i8", "|u1", "<u2", "<u4", "<u8")
NUMBERS = (*INTEGERS, "|b1", "<f2", "<f4", "<f8")

_FIELDS = struct.Struct("<8sQQQ")  # magic, version, the header's offset and its length
_PREAMBLE = _FIELDS.size + hashlib.sha256().digest_size
_CHECKERS = 2  # threads, each of which keeps a window of the file resident


class DamageError(ValueError):
    """What is wrong with a store. `load` adds the path."""


def field(record: Any, name: str, *kinds: type) -> Any:
    """An entry of the header, which must be of one of some types. Integers count things."""
    value = record.get(name) if isinstance(record, dict) else None
    if type(value) not in kinds or (type(value) is int and not 0 <= value < 2**63):
        raise DamageError(f"its header has no valid {name!r}")
    return value


def _padded(size: int) -> int:
    return size + -size % ALIGNMENT


class Writer:
    """Appends sections to a file. Each method returns the number of the section that it wrote."""

    def __init__(self, file: BinaryIO) -> None:
        self._file, self._end = file, _PREAMBLE
        self._sections: list[dict[str, Any]] = []

    def stream(self, dtype: Any, pieces: Iterable[Array]) -> int:
        """A section from consecutive pieces. If they raise, it is as if it had not begun."""
        dtype = np.dtype(dtype).newbyteorder("<")
        self._file.seek(self._end)
        size = crc = 0
        for piece in pieces:
            data = np.ascontiguousarray(arrays.to_host(piece), dtype).view(np.uint8).data
            size, crc = size + self._file.write(data), zlib.crc32(data, crc)
        padding = bytes(_padded(size) - size)
        self._file.write(padding)
        self._sections.append(
            {
                "offset": self._end,
                "dtype": dtype.str,
                "count": size // dtype.itemsize,
                "crc32": zlib.crc32(padding, crc),
            }
        )
        self._end += _padded(size)
        return len(self._sections) - 1

    def array(self, array: Array, dtype: Any = None) -> int:
        spans = arrays.spans(len(array), arrays.WINDOW_BYTES // 2 // array.itemsize)
        return self.stream(dtype or array.dtype, (arrays.read(array, *span) for span in spans))

    def finish(self, graph: dict[str, Any]) -> None:
        header = json.dumps({"graph": graph, "sections": self._sections}, allow_nan=False).encode()
        fields = _FIELDS.pack(MAGIC, VERSION, self._end, len(header))
        self._file.seek(self._end)
        self._file.write(header)
        self._file.truncate()
        self._file.seek(0)
        self._file.write(fields + hashlib.sha256(fields + header).digest())


@contextlib.contextmanager
def writing(path: str | os.PathLike[str]) -> Iterator[Writer]:
    """A writer whose file replaces `path` if the block, which must call `finish`, succeeds."""
    with replacing(path) as temporary:
        if temporary.exists():
            raise OSError(f"cannot write {path}: a store must be a regular file")
        try:
            with temporary.open("wb") as file:
                yield Writer(file)
        except OSError as error:
            if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
                raise
            raise OSError(error.errno, f"cannot write {path}: {error.strerror}") from error


class Reader:
    """A file whose checksums hold. One map serves all sections, and outlives a replaced file."""

    def __init__(self, file: BinaryIO) -> None:
        size, preamble = os.fstat(file.fileno()).st_size, file.read(_PREAMBLE)
        if not MAGIC.startswith(preamble[: len(MAGIC)]):
            raise ValueError(
                f"{file.name} is not a graph store: it does not begin with a store's signature. "
                "csaw.read_graph reads other graph files"
            )
        if len(preamble) < _PREAMBLE:
            raise DamageError(f"it is truncated to {size} bytes")
        _, version, start, length = _FIELDS.unpack_from(preamble)
        if version > VERSION:
            raise ValueError(
                f"{file.name} has store format version {version}, which is newer than version "
                f"{VERSION}, the latest that this release reads. Upgrade nx-csaw"
            )
        if version < 1 or start < _PREAMBLE:
            raise DamageError("its preamble is not valid")
        if size != start + length:
            problem = "is truncated" if size < start + length else "is too long"
            raise DamageError(f"it {problem}: it has {size:,} bytes, not {start + length:,}")
        file.seek(start)
        header = file.read(length)
        digest = hashlib.sha256(preamble[: _FIELDS.size] + header)
        if digest.digest() != preamble[_FIELDS.size :]:
            raise DamageError("its header does not match its checksum")
        try:
            parsed = json.loads(header)
        except (ValueError, RecursionError):
            raise DamageError("its header is not JSON") from None
        self.fingerprint = digest.hexdigest()
        self.graph: dict[str, Any] = field(parsed, "graph", dict)
        self._sections: list[Any] = field(parsed, "sections", list)
        self._bytes: Array = arrays.map_file(file, np.uint8, "r", start)
        self._check_layout()
        with ThreadPoolExecutor(_CHECKERS) as pool:
            list(pool.map(self._check_sum, self._sections))

    def _check_layout(self) -> None:
        end = _PREAMBLE
        for section in self._sections:
            if field(section, "dtype", str) not in NUMBERS:
                raise DamageError(f"a section has the unknown type {section['dtype']!r}")
            if field(section, "offset", int) != end:
                raise DamageError("its sections do not follow one another")
            end += _padded(_size(section))
        if end != len(self._bytes):
            raise DamageError("its sections do not end where its header begins")

    def _check_sum(self, section: dict[str, Any]) -> None:
        start, crc = section["offset"], 0
        data = self._bytes[start : start + _padded(_size(section))]
        for low, high in arrays.spans(len(data), arrays.WINDOW_BYTES):
            crc = zlib.crc32(data[low:high], crc)
            arrays.release(data)
        if crc != field(section, "crc32", int):
            raise DamageError(
                f"the bytes from {start:,} to {start + len(data):,} do not match their checksum"
            )

    def array(self, record: Any, name: str, dtypes: Iterable[str], count: int | None) -> Array:
        """The section that `record[name]` points to, which must have `count` entries if given."""
        number = field(record, name, int)
        if number >= len(self._sections):
            raise DamageError(f"the section of {name!r} is missing")
        section = self._sections[number]
        if section["dtype"] not in dtypes:
            raise DamageError(f"{name!r} cannot have the type {section['dtype']!r}")
        if count not in (None, section["count"]):
            raise DamageError(f"{name!r} has {section['count']:,} entries, not {count:,}")
        start = section["offset"]
        return self._bytes[start : start + _size(section)].view(section["dtype"])


def _size(section: dict[str, Any]) -> int:
    return int(field(section, "count", int) * np.dtype(section["dtype"]).itemsize)
