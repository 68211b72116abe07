"""Jobs that the checkout and an earlier release both run, from the same code.

A job is plain data, so it can be sent to the release's process. It is handed the package and the
graph there, and this module imports neither.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

from .timing import Timing, timed

Results = Callable[[], Iterable[Any]]  # runs a job once

_BATCH_FIELDS = ("edge_index", "n_id", "e_id", "batch_size", "num_sampled_edges")


@dataclass(frozen=True)
class Calls:
    """One call of a function for each of `inputs`, with the input's index as its seed."""

    function: str
    inputs: list[Any]  # the argument after the graph: the starts, or a size
    options: dict[str, Any]
    then: str = ""  # a method of the result, which is called too

    def prepare(self, csaw: Any, graph: Any) -> Results:
        function = getattr(csaw, self.function)

        def results() -> Iterable[Any]:
            for seed, given in enumerate(self.inputs):
                result = function(graph, given, seed=seed, **self.options)
                yield getattr(result, self.then)() if self.then else result

        return results


@dataclass(frozen=True)
class Epoch:
    """One pass over a source of minibatches, which is constructed beforehand."""

    source: str
    given: Any  # the argument after the graph
    options: dict[str, Any]

    def prepare(self, csaw: Any, graph: Any) -> Results:
        batches = getattr(csaw, self.source)(graph, self.given, seed=1, **self.options)
        return lambda: batches


Job = Calls | Epoch


def time_once(results: Results) -> Timing:
    """Time one run of a job. Each result is dropped when the next comes, as in a user's loop."""
    return Timing(timed(lambda: sum(1 for _ in results()))[0])


def answers(results: Results) -> list[SimpleNamespace]:
    """Run a job, and return each result as named arrays that any process can check."""
    return [SimpleNamespace(**_arrays(result)) for result in results()]


def _arrays(result: Any) -> dict[str, Any]:
    kind = type(result).__name__
    if kind == "Minibatch":
        return {name: getattr(result, name) for name in _BATCH_FIELDS}
    frame = result if kind == "DataFrame" else result.to_pandas()
    columns = {name: frame[name].to_numpy() for name in ("hop", "src", "dst")}
    return columns | ({"nodes": result.nodes()} if kind == "Sample" else {})
