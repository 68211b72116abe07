"""Gives each batch of a loader its own seed, whichever worker makes it.

The main process draws one key for each pass, and sends each batch's key along with its indices.
"""

import contextlib
import functools
import itertools
import os
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import Any, NamedTuple

import torch
from torch.utils.data import DataLoader, RandomSampler, SequentialSampler

from nx_csaw import _checks
from nx_csaw._settings import Settings


class _Batch(NamedTuple):
    """What a loader tells its sampler about the batch in hand."""

    keys: Iterator[int]  # one for each call of the sampler
    settings: Settings | None  # if they are not the sampler's own


BATCH: ContextVar[_Batch | None] = ContextVar("nx-csaw batch", default=None)


def torch_key(generator: Any = None) -> int:
    return int(torch.empty((), dtype=torch.int64, device="cpu").random_(generator=generator))


def for_this_rank(key: int) -> int:
    """Return a key that no other process of a distributed run has. Rank 0 keeps `key`."""
    is_distributed = torch.distributed.is_available() and torch.distributed.is_initialized()
    rank = torch.distributed.get_rank() if is_distributed else 0
    if not is_distributed and torch.utils.data.get_worker_info():  # a spawned one is in no group
        rank = int(text) if (text := os.environ.get("RANK", "")).isdecimal() else 0
    return _checks.subkey(key, "rank", rank) if rank else key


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


def _set_epoch(passes: dict[str, Any], epoch: int) -> None:
    """Choose the next pass. One that was to be resumed half-way still is, if it is that pass."""
    if epoch != passes["epoch"]:
        passes.pop("resume", None)
    passes["epoch"] = epoch
    passes.pop("open", None)


def _follow_sampler(passes: dict[str, Any], sampler: Any) -> None:
    """Take over an epoch that PyTorch's sampler has been told since the last pass."""
    told = getattr(sampler, "epoch", None)
    if isinstance(told, int) and told != passes.get("told", 0):
        passes["told"] = told
        _set_epoch(passes, told)


class _Pass:
    """The iterator of a loader with a seed. It counts the batches that the consumer has taken.

    Workers start only at the first batch, because a trainer may set the epoch after `iter`.
    """

    def __init__(
        self, start: Callable[[], Iterator[Any]], passes: dict[str, Any], size: Any
    ) -> None:
        self._start, self._passes, self._size = start, passes, size
        self._batches: Iterator[Any] | None = None
        self._place: dict[str, int] | None = None

    def __iter__(self) -> "_Pass":
        return self

    def __len__(self) -> int:
        return int(self._size())

    def __next__(self) -> Any:
        if self._batches is None:
            self._batches = self._start()
        batch = next(self._batches)
        self._place = self._place or self._passes.get("open", {"batches": 0})
        self._place["batches"] += 1
        return batch


class _KeyedBatches:
    """Stands in for a loader's batch sampler, and gives each batch of indices its random key."""

    def __init__(self, batches: Any, loader: "Seeded") -> None:
        self.batches, self.passes, self.generator = batches, loader._passes, loader.generator
        self.sampler = getattr(batches, "sampler", batches)
        self.with_samples = iter if vars(loader)["num_workers"] else loader._with_samples

    def __len__(self) -> int:
        return len(self.batches)

    def __iter__(self) -> Iterator[Indices]:
        return self.with_samples(self._keyed())

    def _keyed(self) -> Iterator[Indices]:
        """Yield a pass. It begins at the first batch, as a `DataLoader` drops some iterators
        unused."""
        passes = self.passes
        _follow_sampler(passes, self.sampler)
        done = passes.pop("resume", 0)
        passes["open"] = {"epoch": passes["epoch"], "batches": done}
        if passes["key"] is None:
            key = torch_key(self.generator)
        else:
            key = _checks.subkey(passes["key"], passes["epoch"])
            if passes["shuffles"]:
                self.generator.manual_seed(key)
        passes["epoch"] += 1
        key = for_this_rank(key)  # ranks keep one order, which they may be dealing among them
        for number, batch in itertools.islice(enumerate(self.batches), done, None):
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
        if type(sampler := vars(self)["sampler"]) in (RandomSampler, SequentialSampler):
            # Lightning tells the epoch to a sampler that has this method, and not to the loader.
            sampler.set_epoch = functools.partial(setattr, sampler, "epoch")

    def _with_samples(self, batches: Iterator[Indices]) -> Iterator[Indices]:
        """Yield the batches of a pass without workers. A loader may fill in their `sample` here."""
        return batches

    def set_epoch(self, epoch: int) -> None:
        """Make the next pass that of this epoch, as when a run with a seed resumes."""
        _set_epoch(self._passes, _checks.count("epoch", epoch))

    def state_dict(self) -> dict[str, int]:
        """Return where the loader stands, for a checkpoint: the epoch, and its batches so far."""
        passes, place = self._passes, self._passes.get("open")
        if place and passes["key"] is not None and place["batches"] < len(self):  # type: ignore[arg-type]
            return dict(place)
        return {"epoch": passes["epoch"], "batches": passes.get("resume", 0)}

    def load_state_dict(self, state: dict[str, int]) -> None:
        """Make the next pass go on from a `state_dict`. With a seed, its batches are those that
        the unbroken run had."""
        self.set_epoch(state["epoch"])
        self._passes["resume"] = _checks.count("batches", state["batches"])

    def __iter__(self) -> Iterator[Any]:
        if self._passes["key"] is None:
            return self._start()
        return _Pass(self._start, self._passes, self.__len__)  # type: ignore[attr-defined]

    def _start(self) -> Iterator[Any]:
        """Return PyTorch's iterator. It takes the keys from `_index_sampler`, which is private.
        Under a release without that, the public `batch_sampler` is swapped while it starts."""
        start: Callable[[], Iterator[Any]] = super().__iter__  # type: ignore[misc]
        batches, passes = vars(self)["batch_sampler"], self._passes
        if passes["shuffles"]:  # PyTorch now draws from our generator the seed of its workers
            _follow_sampler(passes, getattr(batches, "sampler", batches))
            key = _checks.subkey(passes["key"], passes["epoch"], "workers")
            self.generator.manual_seed(for_this_rank(key))
        if batches is None or hasattr(DataLoader, "_index_sampler"):
            return start()
        vars(self)["batch_sampler"] = _KeyedBatches(batches, self)
        try:
            return start()
        finally:
            vars(self)["batch_sampler"] = batches

    @property
    def _index_sampler(self) -> Any:
        batches = super()._index_sampler  # type: ignore[misc]
        return batches if vars(self)["batch_sampler"] is None else _KeyedBatches(batches, self)
