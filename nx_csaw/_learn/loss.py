"""The training loss, measured again and again on one sample of pairs.

The loss of the pairs as they are trained would mislead. Windows overlap, so a high learning rate
fits the next pair well, and that loss rises as the rate falls.
"""

import numpy as np

from nx_csaw import _checks
from nx_csaw._graph.arrays import Array
from nx_csaw._jobs import host_draws
from nx_csaw_kernels.arguments.skip_gram import INPUT_RATE, NEGATIVES, OFFSET, SkipGram

_PAIRS = 1024
_SEARCHED_VISITS = 2**17  # among which the pairs are drawn


class LossCurve:
    """Holds pairs from one batch of walks, with noise for each, and the losses measured so far."""

    def __init__(self, model: SkipGram, batch: Array, rng_key: int) -> None:
        def below(name: str, bound: Array, count: int) -> Array:
            return host_draws.below(
                host_draws.draws(_checks.subkey(rng_key, name), 0, count), bound
            )

        walks = batch[below("walks", len(batch), max(_SEARCHED_VISITS // batch.shape[1], 1))]
        is_learning = model.traits[walks[:, :-1], INPUT_RATE] > 0
        rows, steps = np.nonzero(is_learning & (walks[:, 1:] >= 0))
        size = min(_PAIRS, len(rows))
        chosen = below("visits", len(rows), size)
        rows, steps = rows[chosen], steps[chosen]
        gaps = 1 + below("gaps", 1 + below("windows", model.window, size), size)
        partners = walks[rows, np.minimum(steps + gaps, (walks >= 0).sum(axis=1)[rows] - 1)]
        noise = model.noise[below("noise", model.noise_count, size * NEGATIVES)]
        self._model, self._nodes = model, walks[rows, steps]
        self._targets = np.column_stack([partners, noise.reshape(size, NEGATIVES)])
        self.values: list[float] = []

    def measure(self) -> None:
        """Append the mean loss of a pair and its noise, with the vectors as they are now."""
        if not len(self._nodes):
            return
        model, targets = self._model, self._targets
        products = np.einsum("ij,ikj->ik", model.inputs[self._nodes], model.outputs[targets])
        products += model.traits[targets, OFFSET]
        products[:, 0] *= -1
        self.values.append(float(np.logaddexp(0, products).sum(axis=1).mean()))
