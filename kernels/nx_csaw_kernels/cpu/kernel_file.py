"""A compiled kernel on disk, in place of Numba's own cache, which runs whatever bytes it finds.

A file is a SHA-256 of its name and contents, and then Numba's pickle of the machine code. One that
is missing, damaged or another's is compiled again and replaced. Files land by rename, so processes
may race. Where nothing can be written, the kernel lives in memory. So it does under a release of
Numba that lacks the private methods which save and restore machine code.
"""

import contextlib
import hashlib
import pickle
import secrets
from collections.abc import Callable
from pathlib import Path
from typing import Any

from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

from nx_csaw_kernels import notice

_SEAL_BYTES = hashlib.sha256().digest_size
_NO_CACHE = OSError, AttributeError, TypeError  # the disk fails, or Numba's methods have changed


def _seal(path: Path, contents: bytes) -> bytes:
    return hashlib.sha256(f"{path.parent.name}/{path.name}".encode() + contents).digest()


class KernelFile(NullCache):  # type: ignore[misc]
    """The cache of a dispatcher that has one signature."""

    def __init__(self, folder: Path, name: str, is_worth_saving: Callable[[], bool]) -> None:
        self._folder, self._name, self._is_worth_saving = folder, name, is_worth_saving

    def _path(self, codegen: Any) -> Path:
        """Machines with different processors may share a folder."""
        processor = hashlib.sha256(repr(codegen.magic_tuple()).encode()).hexdigest()[:16]
        return self._folder / f"{self._name}-{processor}.nbc"

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with contextlib.suppress(*_NO_CACHE):
            target_context.refresh()
            path = self._path(target_context.codegen())
            stored = path.read_bytes()
            seal, contents = stored[:_SEAL_BYTES], stored[_SEAL_BYTES:]
            if seal == _seal(path, contents):
                return CompileResult._rebuild(target_context, *pickle.loads(contents))
        notice.compiling()
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        with contextlib.suppress(*_NO_CACHE):
            if cres.library.has_dynamic_globals:  # addresses that only this process has
                return
            path, contents = self._path(cres.codegen), dumps(cres._reduce())
            partial = path.with_suffix(f".{secrets.token_hex(8)}.partial")
            try:
                if self._is_worth_saving():
                    self._folder.mkdir(parents=True, exist_ok=True)
                    partial.write_bytes(_seal(path, contents) + contents)
                    partial.replace(path)
            finally:
                partial.unlink(missing_ok=True)
