"""Turns a `Program` into callable kernels, compiled once and cached on disk.

Each program imports this package anew, under a name that is a hash of all that goes into it, with
its own `flags` and `program` modules. Its kernels are kept in a folder of that name.
"""

import contextlib
import functools
import gc
import hashlib
import importlib
import os
import sys
import threading
from collections.abc import Callable
from importlib.machinery import ModuleSpec
from importlib.util import module_from_spec
from pathlib import Path
from types import ModuleType

import platformdirs

from nx_csaw_kernels.layout import Program

CompiledKernel = Callable[[int, int, int, int, int], None]

_HERE = Path(__file__).parent
_lock = threading.RLock()
if hasattr(os, "register_at_fork"):  # a child must not inherit a half-finished compilation
    os.register_at_fork(
        before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.release
    )


def cache_folder() -> Path:
    return Path(os.environ.get("NX_CSAW_CACHE") or platformdirs.user_cache_dir("nx-csaw"))


@functools.cache
def load(program: Program, module: str, name: str) -> CompiledKernel:
    """The kernel `name` of `cpu/<module>.py`, specialised for `program`."""
    with _lock:
        import numba

        package = _package(program).__name__
        dispatcher = getattr(importlib.import_module(f"{package}.{module}"), name)
        # The cache leans on private parts of Numba. Without them, each process compiles anew.
        with contextlib.suppress(ImportError, AttributeError):
            from nx_csaw_kernels.cpu.kernel_file import KernelFile

            dispatcher._cache = KernelFile(cache_folder() / package, name, _sources_are_as_hashed)
        collecting = gc.isenabled()
        gc.disable()  # Numba makes millions of objects, and little garbage
        try:
            kernel: CompiledKernel = dispatcher.compile((numba.int64,) * 5)
        finally:
            if collecting:
                gc.enable()
        return kernel


@functools.cache
def _sources() -> bytes:
    return b"".join(path.read_bytes() for path in sorted(_HERE.parent.rglob("*.py")))


def _sources_are_as_hashed() -> bool:
    """False if the package has been upgraded, or edited, under this process."""
    return _sources.__wrapped__() == _sources()


@functools.cache
def _package(program: Program) -> ModuleType:
    import numba

    flags = "".join(f"{name} = {value}\n" for name, value in program.flags._asdict().items())
    inputs = (flags, program.python, numba.__version__, sys.version)
    name = f"_csaw_{hashlib.sha256(repr(inputs).encode() + _sources()).hexdigest()[:24]}"
    if name not in sys.modules:
        _module(f"{name}.flags", flags)
        _module(name, "").__path__ = [str(_HERE)]
    if f"{name}.program" not in sys.modules:
        _module(f"{name}.program", program.python)
    return sys.modules[name]


def _module(name: str, source: str) -> ModuleType:
    module = module_from_spec(ModuleSpec(name, None))
    exec(compile(source, f"<{name}>", "exec"), module.__dict__)
    sys.modules[name] = module  # only now, or Ctrl-C would leave half of it there
    return module
