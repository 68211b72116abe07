"""Answers the calls of a `Worker` until its pipe closes."""

import contextlib
import importlib
import sys
import traceback
from multiprocessing.connection import Connection

from benchmarks.checks import WrongAnswer


def serve(name: str, descriptor: int) -> None:
    module = importlib.import_module(f"benchmarks.workers.{name}")
    with Connection(descriptor) as pipe, contextlib.suppress(EOFError):
        while True:
            function, arguments = pipe.recv()
            try:
                pipe.send(("done", getattr(module, function)(**arguments)))
            except WrongAnswer as error:
                pipe.send(("wrong", str(error)))
            except Exception as error:
                traceback.print_exc()
                pipe.send(("error", repr(error)[:200]))


if __name__ == "__main__":
    serve(sys.argv[1], int(sys.argv[2]))
