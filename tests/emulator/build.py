"""Compiles the emulator, and CUDA sources for it, with g++. Libraries are cached by their text."""

import ctypes
import functools
import hashlib
import os
import re
import subprocess
import tempfile
from pathlib import Path

from nx_csaw_kernels.cpu.loader import cache_folder

HERE = Path(__file__).parent
SANITIZE = bool(os.environ.get("NX_CSAW_SANITIZE"))
_OPTIONS = ["-std=c++17", "-shared", "-fPIC", "-ffp-contract=off", "-U_FORTIFY_SOURCE", f"-I{HERE}"]
if SANITIZE:
    _OPTIONS += [
        "-g1",
        "-fsanitize=address,undefined,float-cast-overflow",
        "-fno-sanitize-recover=all",
    ]


def _library(source, optimisation):
    headers = [path.read_text() for path in sorted(HERE.glob("*.h"))]
    digest = hashlib.sha256(repr([source, SANITIZE, headers]).encode()).hexdigest()[:24]
    path = cache_folder() / "emulator" / f"{digest}.so"
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=path.parent) as folder:
            built = Path(folder, path.name)
            command = ["g++", *_OPTIONS, optimisation, "-x", "c++", "-", "-o", built]
            plain = {k: v for k, v in os.environ.items() if k != "LD_PRELOAD"}
            done = subprocess.run(command, input=source, text=True, capture_output=True, env=plain)
            assert done.returncode == 0, done.stderr[:4000]
            built.replace(path)
    return path


@functools.cache
def scheduler():
    """Loaded as a PyDLL, which keeps the GIL: the scheduler serves one launch at a time."""
    library = ctypes.PyDLL(_library((HERE / "simt.cpp").read_text(), "-O2"), ctypes.RTLD_GLOBAL)
    library.simt_launch.restype = ctypes.c_char_p
    return library


@functools.cache
def module(source):
    scheduler()
    entries = "".join(f"EMULATE({name})\n" for name in re.findall(r"^KERNEL\((\w+),", source, re.M))
    return ctypes.PyDLL(_library(f'#include "cuda_shim.h"\n{source}\n{entries}', "-Og"))


def parameters(source, kernel):
    """The struct name and the size of each parameter, as the compiler sees them."""
    names, sizes = (ctypes.c_char_p * 8)(), (ctypes.c_long * 8)()
    count = getattr(module(source), f"describe_{kernel}")(names, sizes)
    return [
        (re.search(r"T = (?:csaw::)?(.+)\]", names[i].decode())[1], sizes[i]) for i in range(count)
    ]
