"""Checks the golden samples on an emulated aarch64 processor. `make aarch64` runs it.

It prints a line for each sample, and its exit status is 1 if one differs.
"""

import argparse
import functools
import json
import os
import platform
import sys
from pathlib import Path

import networkx as nx
import numba

from nx_csaw_kernels import notice
from nx_csaw_kernels.cpu import loader
from tests.project.test_golden import CASES, GOLDEN, digest

from .cross_compiler import CrossCompiler


def cross_compile_with(python):
    """From now on, each kernel is put in the cache by `python` before this process looks for it."""
    checkout = Path(__file__).parents[2]
    path = os.pathsep.join(str(checkout / folder) for folder in ("", "backend", "kernels"))
    compiler, load = CrossCompiler(python, os.environ | {"PYTHONPATH": path}), loader.load

    @functools.cache
    def compile_and_load(*kernel):
        compiler.compile(*kernel)
        return load(*kernel)

    def refuse():
        raise RuntimeError("the cross-compiler's kernel is not in the cache")

    loader.load, notice.compiling = compile_and_load, refuse
    return compiler


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", help="check only samples whose names hold one of these")
    parser.add_argument("--host-python", required=True, help="the Python that cross-compiles")
    parser.add_argument(
        "--emulate-compiler", action="store_true", help="let the aarch64 build of Numba compile"
    )
    given = parser.parse_args()
    names = [name for name in CASES if any(word in name for word in given.words or [""])]
    if platform.machine() != "aarch64":
        parser.error(f"this Python runs on {platform.machine()}; use `make aarch64`")
    if not names:
        parser.error(f"no sample has such a name; they are: {'; '.join(CASES)}")
    print(f"{platform.machine()}, Python {platform.python_version()}, Numba {numba.__version__}")
    nx.config.backends.csaw.device = "cpu"
    compiler = None if given.emulate_compiler else cross_compile_with(given.host_python)
    expected, passed = json.loads(GOLDEN.read_text()), 0
    for number, name in enumerate(names, 1):
        is_same = digest(name) == expected[name]
        passed += is_same
        print(f"{number}/{len(names)} {'same' if is_same else 'DIFFERS'}: {name}", flush=True)
    if compiler:
        compiler.close()
    print(f"{passed} of {len(names)} samples are the golden ones")
    return int(passed < len(names))


if __name__ == "__main__":
    sys.exit(main())
