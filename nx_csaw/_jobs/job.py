"""A job: everything that one sampling call is to draw, in a form that can be cut into parts.

A job has independent *instances*: single walks, or groups of starts that are sampled together. Each
draw depends on its instance's number in the whole job. So the parts may run anywhere and in any
order, and still join into the output of the whole. Streams, several GPUs and Dask rely on that.
"""

import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, Self, TypeVar

import numpy as np

from nx_csaw._bias.tree import Rules
from nx_csaw._devices.engine import Context, Engine
from nx_csaw._graph.arrays import Array, to_host
from nx_csaw._graph.data import GraphData
from nx_csaw._residency.prepared import PreparedSampler, WalkNeeds, prepare
from nx_csaw._versioned import Public

CROWD = 2**10  # the fewest walkers or instances that keep a GPU busy
_PEAKS = ("partitions", "peak_resident_bytes")


@dataclass(frozen=True, eq=False)
class Stats(Public, Mapping[str, Any]):
    """How a result was made. It reads as a mapping too, of its fields and of each counter.

    Attributes
    ----------
    device : str
        "cpu", "cuda:N", or several of these joined by commas.
    method : str
        "uniform", "static", "bounded" or "general".
    seconds : float
        The whole call, compiling and building tables included.
    counters : dict
        What the kernels and the scheduler counted.
    """

    device: str
    method: str
    seconds: float
    counters: dict[str, int]

    def __getitem__(self, name: str) -> Any:
        return self.__dict__[name] if name in self.__dict__ else self.counters[name]

    def __iter__(self) -> Iterator[str]:
        return iter((*self.__dict__, *self.counters))

    def __len__(self) -> int:
        return len(self.__dict__) + len(self.counters)


def merge_stats(parts: Sequence[Stats], seconds: float) -> Stats:
    """Return the stats of a job that ran in parts."""
    counters = {
        name: (max if name in _PEAKS else sum)([part.counters[name] for part in parts])
        for name in parts[0].counters
    }
    devices = dict.fromkeys(name for part in parts for name in part.device.split(","))
    return Stats(",".join(devices), parts[0].method, seconds, counters)


class Output:
    """The arrays that a job makes: a dataclass with a row for each instance in every field."""

    @property
    def sampled(self) -> Sequence[Array]:
        """The arrays that the seed decides, on which any two devices must agree."""
        return list(vars(self).values())

    def to_host(self) -> Self:
        return type(self)(*[a if a is None else to_host(a) for a in vars(self).values()])

    @classmethod
    def concatenate(cls, parts: Sequence[Self]) -> Self:
        """Join the outputs of consecutive parts, which are on the host."""
        fields = zip(*(vars(part).values() for part in parts), strict=True)
        return cls(*[None if field[0] is None else np.concatenate(field) for field in fields])


Out = TypeVar("Out", bound=Output)


@dataclass(eq=False, kw_only=True)
class Job(ABC, Generic[Out]):
    """The graph, the rules and the random `key` of one call, and how many instances it has.

    A job never changes once it is made. It is not frozen only because that would slow a small call.
    """

    UNIT: ClassVar[str] = "sample"  # of the progress bar

    graph: GraphData
    rules: Rules
    key: int
    count: int  # instances
    first: int = 0  # the number of the first, in the whole job

    def part(self, low: int, high: int) -> Self:
        return dataclasses.replace(self, first=self.first + low, count=high - low)

    def split(self, parts: int) -> list[Self]:
        """Return at most so many parts, as even as they can be."""
        if (parts := min(parts, self.count)) <= 1:
            return [self]
        return [
            self.part(self.count * i // parts, self.count * (i + 1) // parts) for i in range(parts)
        ]

    def on(self, graph: GraphData) -> Self:
        """Return this job on another copy of its graph."""
        return dataclasses.replace(self, graph=graph)

    def for_engine(self, engine: Engine) -> Self:
        """Return this job, on a host copy of its graph if the engine cannot read the original."""
        if engine.holds(self.graph.csr.offsets):
            return self
        return self.on(self.graph.on_host())

    def require_memory(self, free: int | None = None) -> None:
        """Raise MemoryError if the output is known not to fit in `free`, or else on the host."""

    def parallel_steps(self) -> float:
        """Return roughly the edges to sample, or zero if too few can be drawn side by side."""
        return 0

    @abstractmethod
    def instance_bytes(self) -> int:
        """Return roughly the bytes of output for one instance, by which batches are sized."""

    def walk_needs(self, engine: Engine) -> WalkNeeds:
        """Return what the job's walks will hold, for choosing how much of the graph fits."""
        return WalkNeeds()

    def prepare(self, context: Context) -> PreparedSampler:
        """Borrow a prepared sampler for this job."""
        prepared = prepare(context, self.graph, self.rules, "walk", self.walk_needs(context.engine))
        return prepared.begin(self.key, self.first)

    @abstractmethod
    def launch(self, prepared: PreparedSampler) -> Out: ...

    @property
    def progress_total(self) -> tuple[int | None, str]:
        return self.count, self.UNIT


def current_graph(graph: GraphData, rules: Rules) -> GraphData:
    """`graph`, with the attributes that `rules` reads as they are now."""
    if not rules.columns:
        return graph.current((), ())
    edges = [column.name for column in rules.columns if column.reads_edges]
    return graph.current(edges, [column.name for column in rules.columns if not column.reads_edges])
