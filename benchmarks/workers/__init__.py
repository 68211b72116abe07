"""Code that runs in other processes. A peer's module runs on that peer's Python, 3.10 or later.

A function times itself, caches its set-up, and returns plain Python values.
"""

import functools
import os

from benchmarks import datasets

dataset = functools.cache(datasets.read)

SHOWN = 50  # walks that a peer hands back to be checked


def threads() -> int:
    return int(os.environ["OMP_NUM_THREADS"])
