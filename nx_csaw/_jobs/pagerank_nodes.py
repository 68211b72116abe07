"""Nodes in proportion to their PageRank, without computing it.

A walk from a uniform node that goes on with probability α ends at each node with exactly its
PageRank. Drawing such ends, and passing over repeats, is sampling without replacement.
"""

import itertools
from dataclasses import dataclass

import numpy as np

from nx_csaw import _checks
from nx_csaw._devices.engine import Context
from nx_csaw._graph.arrays import Array, first_occurrences
from nx_csaw._residency.prepared import PreparedSampler, WalkNeeds, prepare

from . import host_draws
from .one_pass import NodeJob
from .walk import walk

_FEWEST_WALKS, _MOST_WALKS = 2**8, 2**17  # of a round
_LEG = 16  # steps. A walk has no memory, so it can go on in another launch


@dataclass(eq=False, kw_only=True)
class PageRankNodeJob(NodeJob):
    """Draws distinct nodes as the last nodes of walks, which the rules end at random."""

    def prepare(self, context: Context) -> PreparedSampler:
        needs = WalkNeeds(_MOST_WALKS * (4 * _LEG + 16))
        return prepare(context, self.graph, self.rules, "walk", needs)

    def draw(self, prepared: PreparedSampler) -> Array:
        taken, found, count = np.zeros(len(self.graph), bool), list[Array](), 0
        while count < self.size:
            walks = min(_FEWEST_WALKS << min(len(found), 32), _MOST_WALKS)
            ends = self._ends(prepared, _checks.subkey(self.key, len(found)), walks)
            ends = ends[~taken[ends]]
            found.append(ends[first_occurrences(ends, len(taken))])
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
