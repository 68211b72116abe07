"""From a public function's arguments to a job, and from the job to its result.

A sampling function is written to return a `Request`. `runs` turns it into the function that users
call, and `stream` takes the same request in batches.
"""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, ParamSpec, TypeVar

import numpy as np

from nx_csaw import _checks, _settings
from nx_csaw._as_graph import graph_data
from nx_csaw._bias.tree import Rules
from nx_csaw._graph.arrays import Array
from nx_csaw._jobs.job import Job, current_graph
from nx_csaw._jobs.pool import fits_pool_kernel
from nx_csaw._jobs.sample import SampleJob
from nx_csaw._jobs.walk import WalkJob
from nx_csaw._results.sample import Sample
from nx_csaw._results.walks import Walks
from nx_csaw._run.run import run
from nx_csaw._settings import Settings

from .limits import Limits

P = ParamSpec("P")
R = TypeVar("R", Walks, Sample)

_MOST_HOPS = 2**31 - 2


@dataclass
class Request(Generic[R]):
    """A job that is ready to run, and the class of its result."""

    job: Job[Any]
    kind: type[R]

    def part(self, low: int, high: int) -> "Request[R]":
        return Request(self.job.part(low, high), self.kind)

    def run(self, chosen: Settings | None = None) -> R:
        chosen = chosen or _settings.current()
        return self.kind(self.job, *run(self.job, chosen), chosen)


def runs(build: Callable[P, Request[R]]) -> Callable[P, R]:
    @functools.wraps(build)
    def function(*args: P.args, **kwargs: P.kwargs) -> R:
        return build(*args, **kwargs).run()

    signature = inspect.signature(build)
    (result,) = signature.return_annotation.__args__
    function.__dict__.update(
        _request=build, __signature__=signature.replace(return_annotation=result)
    )
    return function


def request_of(function: Any, /, *args: Any, **kwargs: Any) -> Request[Any]:
    """The request that a sampling function, or a `Sampler`'s method, would run."""
    build = getattr(function, "_request", None)
    if build is None:
        raise TypeError(
            "expected a function that returns Walks or a Sample, such as csaw.random_walks or a "
            f"Sampler's walk; not {function!r}"
        )
    if inspect.ismethod(function):
        args = (function.__self__, *args)
    request: Request[Any] = build(*args, **kwargs)
    return request


def traced_once(make: Callable[P, Rules]) -> Callable[P, Rules]:
    """Remember the rules that some options give.

    This cache stays beside the graph's, because the rules are what finds a prepared sampler there,
    and tracing them takes longer than a small sample.
    """
    remembered: Callable[..., Rules] = functools.lru_cache(maxsize=64, typed=True)(make)

    @functools.wraps(make)
    def rules(*args: P.args, **kwargs: P.kwargs) -> Rules:
        try:
            return remembered(*args, **kwargs)
        except TypeError:  # of an option that is unhashable, or that `make` now refuses again
            pass
        return make(*args, **kwargs)

    return rules


def walk_request(
    rules: Rules,
    G: Any,
    starts: Any,
    length: Any,
    walks_per_node: Any,
    seed: Any,
) -> Request[Walks]:
    length = _checks.count("length", length)
    repeats = _checks.count("walks_per_node", walks_per_node)
    graph = current_graph(graph_data(G), rules)
    positions = None if starts is None else graph.positions(starts)
    job = WalkJob(
        graph=graph,
        rules=rules,
        count=len(graph if positions is None else positions) * repeats,
        starts=positions,
        repeats=min(repeats, _checks.ENDLESS) or 1,
        length=length,
        key=_checks.seed_key(seed),
    )
    return Request(job, Walks)


def checked_offsets(offsets: Any, starts: int) -> Array:
    bounds = np.asarray(_checks.downloaded(offsets))
    if bounds.ndim != 1 or not len(bounds) or bounds.dtype.kind not in "iu":
        raise TypeError(f"offsets must be a list of integers, such as [0, 2, 5]; not {offsets!r}")
    if bounds[0] != 0 or bounds[-1] != starts or (bounds[1:] < bounds[:-1]).any():
        raise ValueError(
            f"offsets must rise from 0 to the number of starts, which is {starts:,}, and never fall"
        )
    return bounds.astype(np.int64)


def sample_request(
    rules: Rules | Limits,
    G: Any,
    starts: Any,
    depth: Any,
    batch_size: Any,
    seed: Any,
    direction: str = "out",
    offsets: Any = None,
) -> Request[Sample]:
    limits = rules if isinstance(rules, Limits) else None
    rules = rules.rules if isinstance(rules, Limits) else rules
    _checks.one_of("direction", direction, ("out", "in"))
    depth = _checks.optional_count("depth", depth)
    batch_size = _checks.optional_count("batch_size", batch_size, 1)
    if rules.revisit and (depth is None or depth > _MOST_HOPS):
        raise ValueError(f"a sampler that revisits nodes needs a depth, up to {_MOST_HOPS:,}")
    graph = current_graph(graph_data(G), rules)
    positions = np.arange(len(graph), dtype=np.int32) if starts is None else graph.positions(starts)
    batch = min(batch_size or len(positions), len(positions)) or 1
    count = 1 if batch_size is None else -(-len(positions) // batch)
    if offsets is not None:
        if batch_size is not None:
            raise ValueError("batch_size and offsets each divide the starts; give only one")
        count = len(offsets := checked_offsets(offsets, len(positions))) - 1
        batch = -(-len(positions) // max(count, 1))
        if fits_pool_kernel(rules) and not np.diff(offsets).all():
            raise ValueError("each group of walkers needs a start, so offsets must not repeat")
    if limits:
        limits.check_instances(count)
    job = SampleJob(
        graph=graph,
        rules=rules,
        count=count,
        starts=positions,
        batch=batch,
        offsets=offsets,
        depth=depth,
        inward=direction == "in",
        inputs=limits.inputs if limits else None,
        key=_checks.seed_key(seed),
    )
    return Request(job, Sample)
