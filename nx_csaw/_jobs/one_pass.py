"""Jobs that draw nodes or edges from the whole graph, and not around any starts."""

import itertools
from dataclasses import dataclass

import numpy as np

from nx_csaw import _checks
from nx_csaw._bias.tree import Rules
from nx_csaw._devices.engine import Context
from nx_csaw._graph import arrays, columns
from nx_csaw._graph.arrays import Array
from nx_csaw._graph.columns import Column
from nx_csaw._residency.prepared import PreparedSampler, WalkNeeds, prepare
from nx_csaw_kernels.arguments.traversal import Subset

from . import host_draws, successive
from .job import Job
from .sample_arrays import SampleArrays, one_instance
from .walk import walk

_FEWEST_WALKS, _MOST_WALKS = 2**8, 2**17  # of a round
_LEG = 16  # steps. A walk has no memory, so it can go on in another launch


@dataclass(eq=False, kw_only=True)
class OnePassJob(Job[SampleArrays]):
    size: int
    count: int = 1

    @property
    def is_uniform(self) -> bool:
        return self.rules.vertex_bias.op == "one" and self.rules.weight is None

    def instance_bytes(self) -> int:
        return 24 * self.size

    def prepare(self, context: Context) -> PreparedSampler:
        """No kernel evaluates a bias, so it prepares none of a bias's tables."""
        prepared = prepare(context, self.graph, Rules(), "walk", WalkNeeds())
        prepared.method = "uniform" if self.is_uniform else "static"
        return prepared.begin(self.key, self.first)


@dataclass(eq=False, kw_only=True)
class NodeJob(OnePassJob):
    """Draws `size` distinct nodes: uniformly, or by degree if the rules have a vertex bias."""

    nested: bool = False  # a larger draw must begin with the smaller

    def launch(self, prepared: PreparedSampler) -> SampleArrays:
        return one_instance(prepared.xp, self.draw(prepared))

    def draw(self, prepared: PreparedSampler) -> Array:
        csr = self.graph.csr
        if self.is_uniform and self.nested:
            return successive.uniformly(prepared.xp, self.key, csr.node_count, self.size)
        if self.is_uniform:
            return self._from_one_pool(prepared)

        def degrees(low: int, high: int) -> Array:
            offsets = arrays.read(csr.offsets, low, high + 1)
            return offsets[1:] - offsets[:-1]

        return successive.by_weight(
            prepared, "degree sums", csr.node_count, degrees, csr.arc_count, self.key, self.size
        )

    def _from_one_pool(self, prepared: PreparedSampler) -> Array:
        args = Subset(items=1, wanted=self.size, picks=prepared.xp.empty(self.size, np.int64))
        if self.size:
            prepared.launch("select_nodes", args, cost=10 * self.size, claimed=len(self.graph))
        return args.picks


class EdgeJob(OnePassJob):
    """Draws `size` distinct edges by `rules.weight`. A larger sample begins with a smaller one.

    An undirected edge is represented by its arc from the earlier node.
    """

    def launch(self, prepared: PreparedSampler) -> SampleArrays:
        return one_instance(prepared.xp, np.empty(0), self.draw(prepared))

    def draw(self, prepared: PreparedSampler) -> tuple[Array, Array, Array]:
        """Return `(src, dst, arcs)` of the edges, in the order in which they were drawn."""
        if not self.is_uniform:
            return self._with_ends(prepared, self._by_weight(prepared))
        directed, arc_count = self.graph.directed, self.graph.csr.arc_count
        count = self.size if directed else 2 * self.size + self.size // 16 + 32
        while True:
            arcs = successive.uniformly(prepared.xp, self.key, arc_count, min(count, arc_count))
            src, dst, arcs = self._with_ends(prepared, arcs)
            if directed:
                return src, dst, arcs
            kept = prepared.xp.flatnonzero(src <= dst)[: self.size]
            if len(kept) == self.size or count >= arc_count:
                return src[kept], dst[kept], arcs[kept]
            count *= 2

    def _with_ends(self, prepared: PreparedSampler, arcs: Array) -> tuple[Array, Array, Array]:
        csr, move = self.graph.csr, prepared.engine.asarray
        order = arrays.stable_order(arcs, csr.arc_count)  # searches in order stay in the cache
        src = prepared.xp.empty(len(arcs), np.int32)
        src[order] = move(csr.sources(arcs[order]))
        return src, move(arrays.gather(csr.targets, arcs)), arcs

    def _by_weight(self, prepared: PreparedSampler) -> Array:
        graph, csr, column = (
            self.graph,
            self.graph.csr,
            Column(True, self.rules.weight, "weight", 1.0),
        )

        def weights(low: int, high: int) -> Array:
            values = columns.arc_column(graph, column, low, high)
            if graph.directed:
                return values
            counts = csr.sources_between(low, high) <= arrays.read(csr.targets, low, high)
            return values * arrays.beside(counts, values)

        greatest = columns.extent(graph, column).greatest
        return successive.by_weight(
            prepared, ("sums", column), csr.arc_count, weights, greatest, self.key, self.size
        )


@dataclass(eq=False, kw_only=True)
class PageRankNodeJob(NodeJob):
    """Draws distinct nodes in proportion to their PageRank, without computing it.

    A walk from a uniform node that the rules end with probability 1 − α at each step stops at each
    node with exactly its PageRank. Passing over repeats makes that sampling without replacement.
    """

    def prepare(self, context: Context) -> PreparedSampler:
        needs = WalkNeeds(_MOST_WALKS * (4 * _LEG + 16))
        return prepare(context, self.graph, self.rules, "walk", needs)

    def draw(self, prepared: PreparedSampler) -> Array:
        taken, found, count = np.zeros(len(self.graph), bool), list[Array](), 0
        while count < self.size:
            walks = min(_FEWEST_WALKS << min(len(found), 32), _MOST_WALKS)
            ends = self._ends(prepared, _checks.subkey(self.key, len(found)), walks)
            ends = ends[~taken[ends]]
            found.append(ends[arrays.first_occurrences(ends, len(taken))])
            taken[ends], count = True, count + len(found[-1])
        return np.concatenate(found)[: self.size]

    def _ends(self, prepared: PreparedSampler, key: int, count: int) -> Array:
        places = host_draws.below(host_draws.draws(key, 0, count), len(self.graph)).astype(np.int32)
        going, legs = np.arange(count), itertools.count()
        while len(going):
            prepared.begin(_checks.subkey(key, next(legs)), 0)
            walks = walk(prepared, places[going], _LEG).to_host()
            places[going] = walks.nodes[np.arange(len(going)), walks.lengths]
            going = going[walks.lengths == _LEG]
        return places
