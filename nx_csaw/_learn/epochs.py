"""What the sources of minibatches share: a batch depends on the seed, the epoch and its index.

That is all that PyTorch asks of a map-style dataset, so a `DataLoader` can deal the indices among
any number of workers. The epoch lives in shared memory, where persistent workers see it change.
"""

import functools
import multiprocessing.context
import multiprocessing.sharedctypes
import operator
import os
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any

from nx_csaw import _checks, _settings
from nx_csaw._checks import Seed
from nx_csaw._graph.data import GraphData
from nx_csaw._results.minibatch import Minibatch
from nx_csaw._settings import Settings
from nx_csaw._versioned import Public
from nx_csaw._words import counted

from .read_ahead import batches_in_order, for_this_process


class _SharedCount:
    """A number that child processes follow, until they set it themselves. A copy is independent."""

    def __init__(self, value: int | tuple[int, Any]) -> None:
        """Start from a number, or from what `sent` returned."""
        if isinstance(value, int):
            value = os.getpid(), multiprocessing.sharedctypes.RawValue("q", value)
        self._owner, self._cell = value

    def get(self) -> int:
        return int(self._cell.value)

    def set(self, value: int) -> None:
        if self._owner != os.getpid():  # one rank of a distributed run must not move the others
            self.__dict__ = _SharedCount(value).__dict__
        self._cell.value = value

    def sent(self) -> int | tuple[int, Any]:
        """What a pickle holds: for a child that is being spawned, the shared cell itself."""
        spawning = multiprocessing.context.get_spawning_popen() is not None
        return (self._owner, self._cell) if spawning else self.get()

    def __reduce__(self) -> tuple[Any, ...]:
        return _SharedCount, (self.sent(),)


class Batches(Public, ABC):
    """A sequence of minibatches for each epoch. A subclass says how to make one of them."""

    _graph: GraphData

    def __init__(self, count: int, seed: Seed) -> None:
        self._count, self._key = count, _checks.seed_key(seed)
        self._epoch = _SharedCount(0)
        self._chosen = _settings.current().quiet()

    @abstractmethod
    def _batch(self, epoch: int, index: int, settings: Settings) -> Minibatch: ...

    def set_epoch(self, epoch: int) -> None:
        """Choose the epoch, at first 0. Each has its own batches, the same at every pass."""
        if _checks.count("epoch", epoch) >= 2**63:
            raise ValueError(f"epoch must be under 2**63, not {epoch}")
        self._epoch.set(int(epoch))

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, index: int) -> Minibatch:
        index = _checks.place(index, len(self), "batch")
        return self._batch(self._epoch.get(), index, self._settings)

    def __iter__(self) -> Iterator[Minibatch]:
        make = functools.partial(self._batch, self._epoch.get())
        edges = operator.attrgetter("num_edges")
        return batches_in_order(make, range(len(self)), edges, self._graph, self._settings)

    @property
    def _settings(self) -> Settings:
        return for_this_process(self._chosen)

    def __repr__(self) -> str:
        batches = counted(len(self), "batch", "batches")
        return f"<nx_csaw.{type(self).__name__}: {batches}, epoch {self._epoch.get()}>"
