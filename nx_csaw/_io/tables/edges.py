"""A table of edges as a stream of batches, which `read_graph` gathers and `convert` passes on."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any

import pyarrow as pa

from nx_csaw import _memory
from nx_csaw._io.conventions import convention_of
from nx_csaw._io.ids import Sides
from nx_csaw._io.options import as_flags

from .sides import sides_of

_GROWTH = 3  # building a graph takes this many times its table


class Table(ABC):
    """Rows of labels, all int64 or all text, followed by attributes."""

    name: str
    directed: bool | None = None  # as the file states it
    end_names: list[str] | None = None  # the columns taken as the ends, if they have names
    sides = Sides.ONE

    def take_header(self, given: Sequence[str], ends: Sequence[int]) -> None:
        """Note what the names of the columns say of the sides and the direction."""
        self.end_names = [given[end] for end in ends]
        self.sides = sides_of(given, ends) if len(ends) == 2 else Sides.ONE
        if self.directed is None and (stated := convention_of(given)) and {*stated.ends} == {*ends}:
            self.directed = stated.directed

    @abstractmethod
    def batches(self) -> Iterator[Any]:
        """At least one batch. They share a schema once the types are settled."""

    def settled_batches(self) -> Iterator[Any]:
        """Batches of one schema, even if it takes a first pass to know it."""
        return self.batches()

    def whole(self) -> Any:
        return pa.Table.from_batches(self._gather())

    def _gather(self) -> list[Any]:
        batches, size = [], 0
        how = "`nx-csaw convert`" if as_flags.get() else "csaw.convert"
        for batch in self.batches():
            batches.append(batch)
            size += batch.nbytes
            advice = f"Make a store of it with {how}, which needs little memory."
            _memory.require(_GROWTH * size, f"The graph in {self.name}", advice)
        return batches
