"""Pairs of nodes with no arc between them. Each pair is an instance.

A pair is drawn whole, and drawn again while it is an arc. The few that are left after some rounds,
or all of them in a nearly complete graph, are drawn from the pairs that are free: a source by the
mass of its free partners, and then a partner by its rank among those. Both ways have the same law.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from nx_csaw import _checks, _memory
from nx_csaw._graph import arrays
from nx_csaw._graph.arrays import Array, to_host
from nx_csaw._graph.csr import Csr
from nx_csaw._residency.prepared import PreparedSampler

from .host_draws import below, draws_at, in_proportion
from .job import Job, Output

_ROUNDS = 16


@dataclass(eq=False)
class Pairs(Output):
    src: Array
    dst: Array


class _Masses(NamedTuple):
    """A pair's mass is its source's weight times its partner's. Partners lie in one pool or two."""

    weights: Array  # of sources
    pools: Array  # where each source's pool begins in `partners`
    partners: Array  # the running total of their weights, pool after pool
    sources: Array  # the running sum of the masses of each source's pairs, arcs included

    def pool_mass(self, src: Array) -> Array:
        pools = self.pools[src]
        return self.partners[pools + len(self.pools)] - self.partners[pools]

    def partner_mass(self, src: Array, dst: Array) -> Array:
        places = self.pools[src] + dst
        return self.partners[places + 1] - self.partners[places]

    def partner_at(self, src: Array, points: Array) -> Array:
        xp, pools = arrays.namespace(src), self.pools[src]
        return xp.searchsorted(self.partners, self.partners[pools] + points, "right") - 1 - pools


@dataclass(eq=False, kw_only=True)
class PairJob(Job[Pairs]):
    UNIT = "pair"

    by_degree: bool
    sides: Array | None  # of each node, if pairs are to cross

    def instance_bytes(self) -> int:
        return 32

    def require_memory(self, free: int | None = None) -> None:
        what, advice = f"{self.count:,} pairs", "Ask for a smaller size."
        _memory.require(self.count * self.instance_bytes(), what, advice, free)

    def _weigh(self) -> _Masses:
        graph, nodes = self.graph, len(self.graph)
        degrees = np.diff(to_host(graph.csr.offsets))
        of_sources = of_partners = degrees if self.by_degree else np.ones(nodes, np.int64)
        if self.by_degree and graph.directed:
            of_partners = np.zeros(nodes, np.int64)
            for _, targets in arrays.passes(graph.csr.targets):
                np.add.at(of_partners, to_host(targets), 1)
        pools = np.zeros(nodes, np.int64)
        if (sides := self.sides) is not None:
            leaves = [graph.directed and bool(degrees[sides == side].any()) for side in (0, 1)]
            of_sources = of_sources * np.array(leaves if any(leaves) else [True, False])[sides]
            pools, of_partners = (
                nodes * sides.astype(np.int64),
                np.concatenate([of_partners * sides, of_partners * (1 - sides)]),
            )
        masses = _Masses(of_sources, pools, arrays.running_total(of_partners), None)
        return masses._replace(
            sources=np.cumsum(1.0 * of_sources * masses.pool_mass(np.arange(nodes)))
        )

    @property
    def _masses(self) -> _Masses:
        return self.graph.cached(("pairs", self.by_degree, self.sides is None), self._weigh)

    def _refuse(self) -> ValueError:
        across = "" if self.sides is None else " across its sides"
        positive = " of positive degree" if self.by_degree else ""
        return ValueError(
            f"the graph has no pair of distinct nodes{positive}{across} without an edge"
        )

    def launch(self, prepared: PreparedSampler) -> Pairs:
        xp, move, masses = prepared.xp, prepared.engine.asarray, self._masses
        pairs = Pairs(xp.empty(self.count, np.int32), xp.empty(self.count, np.int32))
        if self.count and not masses.sources[-1:].any():
            raise self._refuse()
        csr = self.graph.csr
        rows = csr if prepared.scheduler else Csr(prepared.view.offsets, prepared.view.targets)
        name = "pairs", self.by_degree, self.sides is None, prepared.engine.name
        there = self.graph.cached(name, lambda: _Masses._make(map(move, masses)))
        for low, high in arrays.spans(self.count, prepared.engine.piece):
            left = xp.arange(low, high)
            for attempt in range(_ROUNDS):
                src = in_proportion(self._bits(left, attempt, 0), there.sources)
                dst = there.partner_at(
                    src, below(self._bits(left, attempt, 1), there.pool_mass(src))
                )
                pairs.src[left], pairs.dst[left] = src, dst
                if not len(left := left[(src == dst) | self._are_arcs(rows, src, dst)]):
                    break
            else:
                pairs.src[left], pairs.dst[left] = map(move, self._draw_free(to_host(left)))
            if prepared.progress:
                prepared.progress(high - low)
        return pairs

    def _bits(self, pairs: Array, attempt: int, end: int) -> Array:
        return draws_at(_checks.subkey(self.key, attempt, end), pairs + self.first)

    def _are_arcs(self, rows: Csr, src: Array, dst: Array) -> Array:
        first = rows.search(src, dst, self.graph.csr.max_degree)
        inside = first < arrays.gather(rows.offsets, src + 1)
        return (
            inside & (arrays.gather(rows.targets, first * inside) == dst)
            if rows.arc_count
            else inside
        )

    def _free_masses(self) -> Array:
        """Return for each source the weight of the partners that it has no arc to."""
        masses, nodes, last = self._masses, np.arange(len(self.graph)), -1
        free = masses.pool_mass(nodes) - masses.partner_mass(nodes, nodes)
        for _, src, dst in self.graph.on_host().csr.arc_pieces():
            keys = src.astype(np.int64) * len(nodes) + dst
            counts, last = (np.diff(keys, prepend=last) > 0) & (src != dst), keys[-1]
            np.subtract.at(free, src, masses.partner_mass(src, dst) * counts)
        return free

    def _draw_free(self, pairs: Array) -> tuple[Array, Array]:
        masses, csr, nodes = self._masses, self.graph.on_host().csr, len(self.graph)
        free = self.graph.cached(
            ("free pairs", self.by_degree, self.sides is None), self._free_masses
        )
        if not (sources := np.cumsum(1.0 * masses.weights * free))[-1]:
            raise self._refuse()
        src = in_proportion(self._bits(pairs, _ROUNDS, 0), sources)
        points = below(self._bits(pairs, _ROUNDS, 1), free[src])
        owners, row_of_pair = np.unique(src, return_inverse=True)
        degrees, each = csr.degrees(owners), np.arange(len(owners))
        targets = arrays.gather(
            csr.targets, arrays.ranges(arrays.gather(csr.offsets, owners), degrees)
        )
        taken = np.concatenate([each.repeat(degrees) * nodes + targets, each * nodes + owners])
        rows, taken = np.divmod(np.unique(taken), nodes)
        skipped = arrays.running_total(masses.partner_mass(owners[rows], taken))
        pools, heads = masses.pools[owners[rows]], skipped[np.searchsorted(rows, each)]
        # The free mass before each taken partner, on one line that holds row after row.
        bases = arrays.running_total(free[owners] + 1)
        gaps = masses.partners[pools + taken] - masses.partners[pools] - skipped[:-1]
        passed = np.searchsorted(
            gaps + (bases[:-1] + heads)[rows], points + bases[row_of_pair], "right"
        )
        return src, masses.partner_at(src, points + skipped[passed] - heads[row_of_pair])
