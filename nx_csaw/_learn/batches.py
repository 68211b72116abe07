"""Minibatches by neighbour sampling, for GraphSAGE and its kin."""

import dataclasses
import functools
import warnings
from collections.abc import Callable, Hashable
from typing import Any

import numpy as np

from nx_csaw import _checks
from nx_csaw._algorithms.clock import in_order, is_many
from nx_csaw._algorithms.negatives import pair_job
from nx_csaw._algorithms.neighbors import Fanout, neighbor_sample
from nx_csaw._algorithms.request import checked_offsets, request_of
from nx_csaw._algorithms.sampler import Sampler
from nx_csaw._as_graph import graph_data
from nx_csaw._checks import Seed
from nx_csaw._graph import arrays
from nx_csaw._graph.arrays import Array
from nx_csaw._graph.data import GraphData
from nx_csaw._graph.labels import Positions
from nx_csaw._jobs.batch import BatchLayout
from nx_csaw._jobs.host_draws import shuffled
from nx_csaw._jobs.sample import SampleJob
from nx_csaw._results.batch_sampler import BatchSampler
from nx_csaw._results.minibatch import Minibatch
from nx_csaw._results.relabel import hop_counts, is_shuffled, minibatch
from nx_csaw._results.sample import Sample
from nx_csaw._run.run import run
from nx_csaw._settings import Settings
from nx_csaw._types import GraphLike, Nodes
from nx_csaw._words import counted

from .epochs import Batches

_DEFAULTS = {"replace": False, "direction": "out", "latest": False}  # the others are None
_DEFAULTS |= {"edge_type": "type", "time": "time"}


class NeighborBatches(Batches):
    """`neighbor_sample` around each batch of `starts`, as a sequence of `Minibatch`.

    Iterate over it, or give it to ``DataLoader(batches, batch_size=None, num_workers=...)``. The
    batches are the same either way. Call `set_epoch` before each pass, or it repeats the last.
    Arguments are checked, the seed is drawn and the settings are read now.

    Parameters
    ----------
    G : graph
        Anything that `as_graph` accepts.
    starts : iterable of nodes, or a boolean mask over the nodes, optional
        By default, every node. A mask is in the order of ``list(G)``; one of pandas goes by label.
    fanout : list of int, or dict of such lists
    batch_size : int
        The starts in a batch.
    offsets : list of int
        In place of `batch_size`: batch i has ``starts[offsets[i]:offsets[i + 1]]``.
    shuffle : bool
        Deal the starts in a new order in each epoch; with `offsets`, the batches.
    drop_last : bool
        Leave out a last batch that is not full.
    sampler : Sampler or function, optional
        In place of `neighbor_sample`: your own `Sampler`, or a function such as `labor_sample`.
    negatives : int
        Add so many pairs of `negative_sample` to each batch. Their ends are sampled around as the
        starts are, and `Minibatch.negative_index` has their numbers.
    direction : "out" or "in"
        A node gets messages from its successors, or from its predecessors. On a directed graph,
        "in" is what PyTorch Geometric's ``NeighborLoader`` does.
    after, before : number or time, or one for each start, optional
        With a time for each, every start has its own copy of its neighbourhood, and
        `Minibatch.batch` tells them apart.
    weight, bias, replace, edge_type, exclude, latest, time
        As in `neighbor_sample`.
    **options
        Any other parameters of the sampler.

    Examples
    --------
    >>> batches = csaw.NeighborBatches(nx.path_graph(10), fanout=[2], batch_size=4)
    >>> [batch.n_id.tolist() for batch in batches]
    [[0, 1, 2, 3, 4], [4, 5, 6, 7, 3, 8], [8, 9, 7]]
    """

    _offsets: Array | None = None  # these three are for a pickle of release 0.1.0
    _disjoint = False
    _negatives = 0

    def __init__(
        self,
        G: GraphLike,
        starts: Nodes = None,
        *,
        fanout: Fanout | None = None,
        batch_size: int | None = None,
        offsets: Any = None,
        shuffle: bool = False,
        drop_last: bool = False,
        sampler: Sampler | Callable[..., Sample] = neighbor_sample,
        negatives: int = 0,
        weight: Hashable = None,
        bias: str | None = None,
        replace: bool = False,
        direction: str = "out",
        edge_type: Hashable = "type",
        exclude: Any = None,
        after: Any = None,
        before: Any = None,
        latest: bool = False,
        time: Hashable = "time",
        seed: Seed = None,
        **options: Any,
    ) -> None:
        if (batch_size is None) == (offsets is None):
            raise TypeError("NeighborBatches needs either batch_size or offsets")
        graph, self._shuffle = graph_data(G), _checks.flag("shuffle", shuffle)
        drop_last = _checks.flag("drop_last", drop_last)
        self._starts, self._negatives = (
            _positions(graph, starts),
            _checks.count("negatives", negatives),
        )
        if offsets is None:
            self._size = _checks.count("batch_size", batch_size, 1)
            full, rest = divmod(len(self._starts), self._size)
            count = full + (rest > 0 and not drop_last)
        else:
            self._size, self._offsets = 0, checked_offsets(offsets, len(self._starts))
            count = len(self._offsets) - 1
        named = {"weight": weight, "bias": bias, "replace": replace, "direction": direction}
        named |= {"edge_type": edge_type, "exclude": exclude, "after": after, "before": before}
        for name, value in (named | {"latest": latest, "time": time, "fanout": fanout}).items():
            default = _DEFAULTS.get(name)  # another sampler may lack the option, so it stays out
            if not (type(value) is type(default) and value == default):
                options[name] = value
        self._disjoint = _take_times(options, starts, len(self._starts))
        if self._disjoint and self._negatives:
            raise ValueError(
                "negative pairs have no time, so after and before must each be one time"
            )
        self._job = _job_of(sampler, graph, self._starts, options)
        self._order = -1, np.empty(0, np.int64)  # an epoch, and the order of its starts
        super().__init__(count, seed)
        # Bad weights then fail here, and forked workers inherit the kernel and its tables.
        self._sample(np.arange(min(len(self._starts), self._size or 1)), self._key, self._settings)

    @property
    def _graph(self) -> GraphData:  # type: ignore[override]
        return self._job.graph

    @functools.cached_property
    def _sampler(self) -> BatchSampler:
        return BatchSampler(self._job, BatchLayout(with_instances=self._disjoint))

    def _sample(self, places: Array, key: int, settings: Settings) -> Minibatch:
        """Return the batch of the starts at some places, with its negative pairs."""
        graph, starts, inputs = self._graph, self._starts[places], self._job.inputs
        fields: dict[str, Any] = {"input_id": places}
        if self._negatives:
            pairs = pair_job(graph, self._negatives, None, _checks.subkey(key, "negatives"))
            starts = np.concatenate([starts, *run(pairs, settings)[0].to_host().sampled])
            ends = arrays.number_keys(starts, len(graph))[1][len(places) :].astype(np.int64)
            fields |= {"negative_index": ends.reshape(2, -1), "batch_size": len(places)}
        if self._disjoint and inputs:
            times = (table if len(table) == 1 else table[places] for table in inputs.times)
            inputs = inputs._replace(times=tuple(times))
        batch = self._sampler.sample(starts, key, inputs, settings)
        return minibatch(graph, batch, **hop_counts(batch, self._job.depth) | fields)

    def _shuffled(self, epoch: int, size: int) -> Array:
        known, order = self._order
        if known != epoch:
            order = shuffled(_checks.subkey(self._key, epoch), size)
            self._order = epoch, order
        return order

    def _places(self, epoch: int, index: int) -> Array:
        if self._offsets is not None:
            index = self._shuffled(epoch, len(self))[index] if self._shuffle else index
            return np.arange(*self._offsets[index : index + 2])
        low, high = index * self._size, min((index + 1) * self._size, len(self._starts))
        if not self._shuffle:
            return np.arange(low, high)
        return self._shuffled(epoch, len(self._starts))[low:high]

    def _batch(self, epoch: int, index: int, settings: Settings) -> Minibatch:
        places = self._places(epoch, index)
        if not self._disjoint:
            places = places[arrays.first_occurrences(self._starts[places], len(self._graph))]
        return self._sample(places, _checks.subkey(self._key, epoch, index), settings)


def _take_times(options: dict[str, Any], starts: Any, count: int) -> bool:
    """Check `after` and `before`, and return whether each start has a time of its own."""
    for name in options.keys() & {"after", "before"}:
        times = options[name] = in_order(name, options[name], starts)
        if is_many(times) and len(times) != count:
            raise ValueError(
                f"{name} has {counted(len(times), 'time')} for {counted(count, 'start')}"
            )
        if is_many(times):
            options["batch_size"] = 1
    return "batch_size" in options


def _job_of(sampler: Any, graph: GraphData, starts: Array, options: dict[str, Any]) -> SampleJob:
    function = sampler.sample if isinstance(sampler, Sampler) else sampler
    if isinstance(sampler, Sampler) and "fanout" in options:
        raise TypeError("a Sampler has its own neighbor_size, and takes no fanout")
    job = request_of(function, graph, Positions(starts), **options).job
    if not isinstance(job, SampleJob):
        raise TypeError(f"sampler must grow a Sample around its starts, which {sampler!r} does not")
    return dataclasses.replace(job, starts=starts[:0])


def _positions(graph: GraphData, starts: Any) -> Array:
    if starts is None:
        return np.arange(len(graph), dtype=np.int32)
    if hasattr(starts, "requires_grad"):
        starts = _checks.downloaded(starts)
    elif isinstance(starts, list) and starts and set(map(type, starts)) <= {bool, np.bool_}:
        starts = np.array(starts)
    if not str(getattr(starts, "dtype", None)).lower().startswith("bool"):
        return graph.positions(starts).copy()
    starts = _checks.downloaded(starts)
    if hasattr(starts, "iloc"):  # pandas is read by label
        return graph.positions(starts.index[starts])
    mask = np.asarray(starts)
    if mask.shape != (len(graph),):
        raise ValueError(
            f"a mask of starts has the shape {mask.shape}, but the graph has {len(graph):,} nodes"
        )
    if is_shuffled(graph) and 0 < mask.sum() < len(mask):
        warnings.warn(
            f"the nodes are 0 to {len(graph) - 1:,}, but list(G) has them in another order, and "
            "entry i of the mask is taken for list(G)[i]. Pass the nodes themselves: "
            "np.flatnonzero(mask) if entry i is for the node i, or else "
            "csaw.as_graph(G).labels(np.flatnonzero(mask))",
            stacklevel=3,
        )
    return np.flatnonzero(mask).astype(np.int32)
