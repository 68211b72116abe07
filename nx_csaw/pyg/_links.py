"""What a batch of links needs: its negative examples, and the edges that would give it away."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import torch
from torch_geometric.sampler import NegativeSampling

from nx_csaw import _checks
from nx_csaw._convert.from_pyg import Kind, end_types
from nx_csaw._graph.arrays import Array
from nx_csaw._jobs import host_draws

from ._typed_graph import TypedGraph


class Candidates(NamedTuple):
    """The nodes of one type that may be negative examples, in the order of their times if any."""

    weight: Any  # the tensor that this was made from
    size: int
    order: Array | None
    times: Array | None
    cumulative: Array | None

    @classmethod
    def of(cls, size: int, times: Array | None, weight: Any) -> "Candidates":
        order = None if times is None else np.argsort(times, kind="stable")
        cumulative = None
        if weight is not None:
            values = _checks.downloaded(weight).astype(np.float64).ravel()
            if len(values) != size:
                raise ValueError(
                    f"the 'weight' of neg_sampling needs to match the number of nodes, {size:,}, "
                    f"and has {len(values):,} values"
                )
            if not (np.isfinite(values).all() and values.min() >= 0 and values.any()):
                raise ValueError(
                    "neg_sampling's weights must be finite, not negative, and not all 0"
                )
            cumulative = np.cumsum(values if order is None else values[order])
        return cls(weight, size, order, None if times is None else times[order], cumulative)

    def draw(self, bits: Array, seed_times: Array | None) -> Array:
        """Return nodes that exist at each seed's time. Where none does, return the earliest."""
        sizes = np.full(len(bits), self.size)
        if self.times is not None and seed_times is not None:
            sizes = np.searchsorted(self.times, np.resize(seed_times, len(bits)), "right").clip(1)
        if self.cumulative is None:
            places = host_draws.below(bits, sizes)
        else:
            points = host_draws.unit(bits) * self.cumulative[sizes - 1]
            places = np.minimum(np.searchsorted(self.cumulative, points, "right"), sizes - 1)
        return places if self.order is None else self.order[places]


def is_plain(negatives: Any) -> bool:
    """Return whether negative examples follow PyG's own law, and not that of a subclass."""
    return type(negatives).sample is NegativeSampling.sample


class KeyedNegatives(NegativeSampling):  # type: ignore[misc]
    """Negative examples by PyG's distribution, from the batch's random key. PyG tries five times
    for a node that is early enough, whereas this draws among such nodes alone."""

    def __init__(
        self, given: Any, key: int, inputs: Any, candidates: Callable[[Kind, Any], Candidates]
    ) -> None:
        super().__init__(given.mode, given.amount, given.src_weight, given.dst_weight)
        self._key, self._inputs, self._candidates = key, inputs, candidates

    def sample(self, num_samples: int, endpoint: str, num_nodes: int | None = None) -> Any:
        kind = end_types(self._inputs.input_type)[endpoint == "dst"]
        candidates = self._candidates(kind, getattr(self, f"{endpoint}_weight"))
        bits = host_draws.draws(_checks.subkey(self._key, endpoint), 0, num_samples)
        return torch.from_numpy(candidates.draw(bits, _checks.downloaded(self._inputs.time)))


def reverse_types(kind: Kind, kinds: list[Kind]) -> list[Kind]:
    """Return the types that may hold the reversed edges, which `ToUndirected` names rev_*."""
    if kind is None:
        return [None]

    def twins(of: Kind) -> list[Kind]:
        names = {f"rev_{of[1]}", of[1].removeprefix("rev_")} - {of[1]}
        return [k for k in kinds if end_types(k)[::-1] == end_types(of) and k[1] in names]

    if twins(kind) or kind[0] == kind[-1]:
        return twins(kind) or [kind]
    return [k for k in kinds if end_types(k)[::-1] == end_types(kind) and not twins(k)]


class Targets(NamedTuple):
    """The edges that join a batch's pairs, and their reverses, which a model must not see. An edge
    from before its link's time is history, and is not among them."""

    edges: Array
    links: Array  # of each edge
    period: int | None  # at which the seeds begin again with the first link; None for half of them

    @classmethod
    def none(cls) -> "Targets":
        return cls(np.empty(0, np.int64), np.empty(0, np.int64), 1)

    @classmethod
    def of(cls, typed: TypedGraph, inputs: Any, negatives: Any) -> "Targets":
        source, kinds = typed.source, list(typed.source.ends)
        named = inputs.input_type
        if named is not None and len(named) == 2:  # PyG leaves this to a graph store
            named = next(
                (k for k in kinds if end_types(k) == tuple(named)), (named[0], "to", named[1])
            )
        pairs = zip((inputs.row, inputs.col), end_types(named), strict=True)
        ends = [end.numpy().astype(np.int64) + source.first_node[of] for end, of in pairs]
        found = [np.empty((2, 0), np.int64)]
        wanted = [(named, ends), *((kind, ends[::-1]) for kind in reverse_types(named, kinds))]
        for kind, pair in (entry for entry in wanted if entry[0] in kinds):
            edges, links = typed.edges_between(kind, *pair)
            kept = np.ones(len(edges), bool)
            if kind in typed.edge_times and inputs.time is not None:
                own = edges - source.edge_offsets[kinds.index(kind)]
                link_times = _checks.downloaded(inputs.time).ravel()[links]
                kept = typed.edge_times[kind].ravel()[own] >= link_times
            found.append(np.stack([edges[kept], links[kept]]))
        is_binary = negatives is not None and NegativeSampling.cast(negatives).is_binary()
        edges, links = np.concatenate(found, axis=1)
        return cls(edges, links, None if is_binary else max(len(ends[0]), 1))

    def codes(self, seeds: int, stride: int) -> Array:
        """Return the set for `Limits.exclude`. With a stride, a seed loses only its own link's."""
        if not stride:
            return self.edges
        seeds_of_links = self.links + np.arange(0, seeds, self.period or seeds // 2 or 1)[:, None]
        return (self.edges + stride * seeds_of_links).ravel()
