"""The items that short walks from each user reach most often."""

from dataclasses import dataclass

import numpy as np

from .pagerank import UNIT, Leg
from .top_visits import TopVisitsJob

_FADING = 0.25  # what a visit to an item counts, as a share of the visit two steps before


@dataclass(eq=False, kw_only=True)
class RecommendJob(TopVisitsJob):
    """Counts the visits at steps 3, 5, 7 and so on, at which a walk from a user is at an item.

    The first step is not counted, because it leads to an item that the user has.
    """

    UNIT = "user"
    _ADVICE = "Ask for fewer walks or users, or a lower k."

    length: int  # odd, and at least 3

    @property
    def steps(self) -> int:
        return self.walkers * self.length

    def schedule(self) -> Leg:
        weights = np.zeros(self.length, np.int64)
        weights[2::2] = UNIT / self.walkers * _FADING ** np.arange(self.length // 2)
        return Leg(np.full(self.length, self.walkers), weights)
