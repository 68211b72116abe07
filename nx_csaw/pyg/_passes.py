"""Gives each batch of a loader its own seed, whichever worker makes it.

The main process draws one key for each pass, and sends each batch's key along with its indices.
"""

import contextlib
import itertools
from collections.abc import Iterator
from contextvars import ContextVar
from typing import Any, NamedTuple

import torch

from nx_csaw import _checks
from nx_csaw._settings import Settings


class _Batch(NamedTuple):
    """What a loader tells its sampler about the batch in hand."""

    keys: Iterator[int]  # one for each call of the sampler
    settings: Settings | None  # if they are not the sampler's own


BATCH: ContextVar[_Batch | None] = ContextVar("nx-csaw batch", default=None)


def torch_key(generator: Any = None) -> int:
    return int(torch.empty((), dtype=torch.int64, device="cpu").random_(generator=generator))


@contextlib.contextmanager
def keyed(key: int, settings: Settings | None = None) -> Iterator[None]:
    """Within this context, a sampler's draws follow from `key`."""
    keys = (_checks.subkey(key, call) for call in itertools.count())
    token = BATCH.set(_Batch(keys, settings))
    try:
        yield
    finally:
        BATCH.reset(token)


class Indices(list[int]):
    """The inputs of one batch, with its random key, and its sample if a thread has drawn that."""

    key: int
    sample: Any = None


class Inputs:
    """Stands in for PyG's dataset, which is a `range`, and passes on a batch's `Indices` whole."""

    def __init__(self, size: int) -> None:
        self.size = size

    def __len__(self) -> int:
        return self.size

    def __getitem__(self, index: int) -> int:
        return range(self.size)[index]

    def __getitems__(self, indices: list[int]) -> list[int]:
        return indices


class Shuffler(torch.Generator):  # type: ignore[misc]
    """A loader's generator. Every pass seeds it, so its pickle leaves out the state, which a
    spawned worker could not load."""

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), ()


class _KeyedBatches:
    """Stands in for a loader's batch sampler, and gives each batch of indices its random key."""

    def __init__(self, batches: Any, loader: "Seeded") -> None:
        self.batches, self.passes, self.generator = batches, loader._passes, loader.generator
        self.with_samples = iter if vars(loader)["num_workers"] else loader._with_samples

    def __len__(self) -> int:
        return len(self.batches)

    def __iter__(self) -> Iterator[Indices]:
        return self.with_samples(self._keyed())

    def _keyed(self) -> Iterator[Indices]:
        """Yield a pass. It begins at the first batch, as a `DataLoader` drops some iterators
        unused."""
        passes = self.passes
        if passes["key"] is None:
            key = torch_key(self.generator)
        else:
            key = _checks.subkey(passes["key"], passes["epoch"])
            if passes["shuffles"]:
                self.generator.manual_seed(key)
        passes["epoch"] += 1
        for number, batch in enumerate(self.batches):
            indices = Indices(batch.tolist() if hasattr(batch, "tolist") else batch)
            indices.key = _checks.subkey(key, number)
            yield indices


class Seeded:
    """What each of our loaders adds to PyG's: a random key for every batch, and reading ahead.

    A loader calls `_begin_passes` before it makes its `DataLoader`, and `_let_keys_through` after.
    Its ``collate_fn`` then gets `Indices`.
    """

    generator: Any

    def _begin_passes(self, key: int | None, options: dict[str, Any]) -> None:
        """Take the key of the user's seed, if any, and add a generator to the loader's options."""
        shuffles = key is not None and options.get("generator") is None
        if shuffles:
            options["generator"] = Shuffler()
        self._passes: dict[str, Any] = {"key": key, "epoch": 0, "shuffles": shuffles}

    def _let_keys_through(self) -> None:
        vars(self)["dataset"] = Inputs(len(vars(self)["dataset"]))  # `DataLoader` guards the name

    def _with_samples(self, batches: Iterator[Indices]) -> Iterator[Indices]:
        """Yield the batches of a pass without workers. A loader may fill in their `sample` here."""
        return batches

    def set_epoch(self, epoch: int) -> None:
        """Make the next pass that of this epoch, as when a run with a seed resumes."""
        self._passes["epoch"] = _checks.count("epoch", epoch)

    @property
    def _index_sampler(self) -> Any:
        batches = super()._index_sampler  # type: ignore[misc]
        return batches if vars(self)["batch_sampler"] is None else _KeyedBatches(batches, self)
