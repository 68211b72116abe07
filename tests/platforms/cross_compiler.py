"""Compiles kernels for an emulated processor on the real one, where Numba is many times faster.

The emulated process starts this module under the machine's own Python, with the same release of
Numba, and sends it each kernel that it needs. The kernel comes back through the cache on disk.
Only LLVM's target is changed here, so the code is optimised as it is for any user.
"""

import os
import pickle
import platform
import subprocess
import sys


class CrossCompiler:
    """The emulated process's handle on the compiling one, which ends when its input is closed."""

    def __init__(self, python, environment):
        from numba.core.registry import cpu_target

        command = [python, "-m", __name__]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        self._process = subprocess.Popen(command, env=environment, **pipes)
        self._send(*cpu_target.target_context.codegen().magic_tuple(), sys.version)

    def _send(self, *message):
        pickle.dump(message, self._process.stdin)
        self._process.stdin.flush()

    def compile(self, program, module, name):
        self._send(program, module, name)
        if not self._process.stdout.readline():
            raise RuntimeError(f"the cross-compiler stopped at the kernel {name!r}")

    def close(self):
        self._process.communicate()


def _aim_at(triple, processor, features, python_version):
    """Make Numba compile for another machine, and name its files as that machine would."""
    import llvmlite.binding as llvm

    os.environ.update(NUMBA_CPU_NAME=processor, NUMBA_CPU_FEATURES=features)
    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    llvm.get_process_triple = llvm.targets.get_default_triple = lambda: triple
    platform.machine = lambda: triple.partition("-")[0]

    import numba  # noqa: F401  (it reads the real version of Python as it is imported)

    sys.version = python_version


def _serve():
    _aim_at(*pickle.load(sys.stdin.buffer))
    from nx_csaw_kernels.cpu import loader

    while sys.stdin.buffer.peek(1):
        loader.load(*pickle.load(sys.stdin.buffer))
        print("compiled", flush=True)


if __name__ == "__main__":
    _serve()
