"""The best nodes by personalised PageRank: each source has the shrinking crowd of `pagerank`."""

import math
from dataclasses import dataclass

import numpy as np

from .pagerank import Leg, legs
from .top_visits import TopVisitsJob


@dataclass(eq=False, kw_only=True)
class SimilarJob(TopVisitsJob):
    """Counts visits as personalised PageRank does. At a dead end, the rules restart."""

    alpha: float

    @property
    def steps(self) -> int:
        return math.ceil((self.walkers * self.alpha + 1) / (1 - self.alpha))

    def schedule(self) -> Leg:
        parts = zip(*legs(self.alpha, self.walkers, self.key), strict=True)
        return Leg(*map(np.concatenate, parts))
