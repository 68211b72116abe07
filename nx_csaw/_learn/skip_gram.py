"""Trains a vector for each node on batches of walks, by skip-gram with negative sampling.

A node has two rows, an input and an output, as in word2vec. Unlike there, each output has a fixed
offset that accounts for how often its node is noise. The product of two rows then estimates their
nodes' pointwise mutual information, which is symmetric. So both rows of a node learn nearly the
same thing: their mean is the node's vector, and that vector alone is enough to go on training from.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from nx_csaw import _checks, _memory
from nx_csaw._devices.cpu_engine import CpuEngine
from nx_csaw._devices.engine import Call
from nx_csaw._graph import arrays
from nx_csaw._graph.arrays import Array
from nx_csaw._jobs import host_draws
from nx_csaw._progress import progress_bar
from nx_csaw._residency.tables import PLAIN
from nx_csaw._settings import Settings
from nx_csaw_kernels.arguments.skip_gram import (
    INPUT_RATE,
    KEEP_CHANCE,
    LOGISTIC_REACH,
    LOGISTIC_STEPS,
    NEGATIVES,
    OFFSET,
    OUTPUT_RATE,
    TRAITS,
    VECTOR_FLOATS,
    SkipGram,
)
from nx_csaw_kernels.structs import address

from .loss import LossCurve
from .neighbor_means import neighbor_means
from .warm_start import WarmStart

Batches = Callable[[], Iterable[Array]]  # of padded walks on the host; the same each time

# The first rate of learning is this over the root of a node's visits, within a range around
# word2vec's 0.025. A small corpus would otherwise end half trained. The rate falls evenly to zero.
_RATE, _RATES = 0.85, (0.015, 0.06)
_OLD_RATE = 0.25  # the factor on the rate of a node that has a vector already
_FROZEN_RATE = 0.15  # the factor for a new node among frozen ones, which would soon fit their noise
_FIRST_SPREAD = 3  # a first vector's entries are uniform within this over the dimensions
# A node with this many visits is turned halfway to its neighbours' mean; and the greatest turn.
_STEADY_VISITS, _MOST_TURN = 500, 2 / 3
_STAGES = 20  # of the training, after each of which the loss is measured
# A node's visits are thinned if it has over this share of them, and more than the average node. On
# a small graph all would count as frequent, and little would be left to learn from.
_FREQUENT = 1e-3
_NOISE_POWER = 0.75
_NOISE_ENTRIES, _LEAST_NOISE = 8, 2**16  # for each node, and in all
_PAIR_COST = 0.6  # nanoseconds for each dimension


def require_memory(nodes: int, dimensions: int, has_start: bool) -> None:
    size = nodes * (4 * (2 + has_start) * (dimensions + VECTOR_FLOATS) + 16 * _NOISE_ENTRIES)
    what = f"Training {nodes:,} vectors of {dimensions:,} dimensions"
    _memory.require(size, what, "Ask for fewer dimensions, or embed a sample of the graph.")


def _rows(nodes: int, width: int) -> Array:
    """Zeros, with each row on cache lines of its own."""
    room = np.zeros(nodes * width + VECTOR_FLOATS, np.float32)
    return room[-address(room) // 4 % VECTOR_FLOATS :][: nodes * width].reshape(nodes, width)


class Visits(NamedTuple):
    """What a first pass over the walks finds. An idle walk is one that never left its start."""

    counts: Array  # for each node, without the visits of idle walks
    walks: int
    idle_walks: int


def count_visits(batches: Iterable[Array], nodes: int) -> Visits:
    counts, walks, idle_walks = np.zeros(nodes + 1, np.int64), 0, 0  # padding counts in the last
    for batch in batches:
        for _, places in arrays.passes(batch.ravel()):
            np.add.at(counts, places, 1)
        idle = np.arange(len(batch))
        for step in batch.T[1:]:
            if not len(idle := idle[(step[idle] == batch[idle, 0]) | (step[idle] < 0)]):
                break
        np.subtract.at(counts, batch[idle].ravel(), 1)
        walks, idle_walks = walks + len(batch), idle_walks + len(idle)
    return Visits(counts[:-1], walks, idle_walks)


def _tables(counts: Array) -> dict[str, Array]:
    """Return the kernel's tables for nodes that are visited so often. All rates are zero."""
    most = max(_FREQUENT, 1 / np.count_nonzero(counts)) * counts.sum()
    seen, traits = counts > 0, np.zeros((len(counts), TRAITS), np.float32)
    frequent = most / counts[seen]
    traits[seen, KEEP_CHANCE] = kept = np.minimum(np.sqrt(frequent) + frequent, 1)
    trained, noise = counts[seen] * kept, counts**_NOISE_POWER
    traits[seen, OFFSET] = np.log(trained / trained.sum() / (NEGATIVES * noise[seen] / noise.sum()))
    size, noise = max(_NOISE_ENTRIES * len(counts), _LEAST_NOISE), np.cumsum(noise)
    entries = np.diff(np.rint(noise / noise[-1] * size).astype(np.int64), prepend=0)
    products = (np.arange(2 * LOGISTIC_REACH * LOGISTIC_STEPS + 1) + 0.5) / LOGISTIC_STEPS
    return {
        "traits": traits,
        "noise": np.arange(len(counts), dtype=np.int32).repeat(entries),
        "logistic": (1 / (1 + np.exp(LOGISTIC_REACH - products))).astype(np.float32),
    }


class Trainer:
    """Holds the rows and tables of one call of `embed`, and trains them.

    `frequencies` says how often each node is visited in the whole graph, of which the walks may
    cover only a part. Without `start`, every node is new.
    """

    def __init__(
        self,
        batches: Batches,
        visits: Visits,
        frequencies: Array,
        dimensions: int,
        start: WarmStart | None,
        rng_key: int,
        settings: Settings,
    ) -> None:
        self._batches, self._visits, self._start = batches, visits, start
        self._dimensions, self._rng_key, self._settings = dimensions, rng_key, settings
        is_visited, row = visits.counts > 0, -(-dimensions // VECTOR_FLOATS) * VECTOR_FLOATS
        is_new = is_visited if start is None else is_visited & ~start.is_old
        is_frozen = start is not None and start.freeze
        self._is_learning = is_new if is_frozen else is_visited
        self._engine = CpuEngine(settings.threads)
        model = self._model = SkipGram(inputs=_rows(len(is_new), row), row=row)
        self._centre = np.zeros(dimensions, np.float32)
        if not self._is_learning.any():
            return
        model.update(_tables(frequencies))
        model.noise_count = len(model.noise)
        if start is not None and (shares := frequencies * start.is_old).any():
            self._start_from(start, (shares / shares.sum()).astype(np.float32))
        self._add_noise(np.flatnonzero(is_new))
        model.traits[self._is_learning, INPUT_RATE] = _OLD_RATE
        model.traits[is_new, INPUT_RATE] = _FROZEN_RATE if is_frozen else 1
        if is_frozen:  # one row serves as both, and learns only as an input
            model.outputs = model.inputs
        else:
            model.outputs = _rows(len(is_new), row)
            model.outputs[:] = model.inputs
            model.traits[:, OUTPUT_RATE] = model.traits[:, INPUT_RATE]

    def _start_from(self, start: WarmStart, shares: Array) -> None:
        """Give old nodes their vectors, and new nodes the mean of their old neighbours'.

        The vectors are centred, since other trainers leave a common direction in all of them.
        """
        rows, self._centre = self._model.inputs, shares @ start.vectors
        np.subtract(start.vectors, self._centre, out=rows[:, : self._dimensions])
        neighbor_means(self._engine, self._batches(), rows, rows, ~start.is_old, start.is_old)

    def _add_noise(self, nodes: Array) -> None:
        width, rng_key = self._dimensions, _checks.subkey(self._rng_key, "vectors")
        for low, high in arrays.spans(len(nodes), max(arrays.PIECE // width, 1)):
            bits = host_draws.draws(rng_key, low * width, (high - low) * width)
            spread = (2 * host_draws.unit(bits) - 1).reshape(-1, width)
            self._model.inputs[nodes[low:high], :width] += spread * (_FIRST_SPREAD / width)

    def _pieces(self, epochs: int) -> Iterator[tuple[Array, Array, bool]]:
        """Yield a batch, the order of some of its walks, and whether they end a stage."""
        total, done = self._visits.walks * epochs, 0
        ends = {total * stage // _STAGES for stage in range(1, _STAGES + 1)}
        for batch in (batch for _ in range(epochs) for batch in self._batches()):
            order = host_draws.shuffled(_checks.subkey(self._rng_key, "order", done), len(batch))
            cuts = sorted(end - done for end in ends if done < end < done + len(batch))
            for piece in np.split(order, cuts) if len(batch) else ():
                done += len(piece)
                yield batch, piece, done in ends

    def train(self, window: int, epochs: int) -> list[float]:
        """Learn from all the walks. Return the loss at the start and after each stage."""
        model, engine, total = self._model, self._engine, self._visits.walks * epochs
        if not self._is_learning.any():
            return []
        visits = epochs * self._visits.counts[self._is_learning].mean()
        rate = float(np.clip(_RATE / math.sqrt(visits), *_RATES))
        model.update({"window": min(window, _checks.ENDLESS // 2), "decay": rate / total})
        view, done, loss = engine.bare_view(), 0, None
        with progress_bar(self._settings.progress, total, "walk") as progress:
            for batch, order, ends_stage in self._pieces(epochs):
                if loss is None:
                    loss = LossCurve(model, batch, _checks.subkey(self._rng_key, "loss"))
                    loss.measure()
                width, key = batch.shape[1], _checks.subkey(self._rng_key, done)
                model.update({"items": len(order), "queue": order, "nodes": batch, "width": width})
                model.update({"key": key, "rate": rate - done * model.decay})
                cost = width * min(window + 1, width) * (40 + model.row * _PAIR_COST)
                call = Call("skip_gram", PLAIN, view, model, cost, cost, width + 1, 0, progress)
                engine.launch(call)
                done += len(order)
                if ends_stage:
                    loss.measure()
        return loss.values if loss else []

    def _steady(self, rows: Array, means: Array) -> None:
        """Turn each trained row towards its neighbours' mean, the more the rarer its visits.

        A rare node's own visits give a noisy direction. `means` is room to work in.
        """
        is_learning, counts = self._is_learning, self._visits.counts
        neighbor_means(self._engine, self._batches(), rows, means, is_learning, counts > 0)
        trained = np.flatnonzero(is_learning)
        for low, high in arrays.spans(len(trained), max(arrays.PIECE // rows.shape[1], 1)):
            nodes = trained[low:high]
            own, mean = rows[nodes], means[nodes]
            own_length, mean_length = (np.linalg.norm(x, axis=1) for x in (own, mean))
            share = np.minimum(_STEADY_VISITS / (_STEADY_VISITS + counts[nodes]), _MOST_TURN)
            scale = share * own_length / np.maximum(mean_length, 1e-20)
            rows[nodes] = own * (1 - share[:, None]) + mean * scale[:, None]

    def _match_lengths(self, rows: Array) -> None:
        """Give new rows the mean length of the frozen ones, which their short training lacks."""
        if self._start is not None and self._start.is_old.any():
            lengths = np.sqrt(np.einsum("ij,ij->i", rows, rows))
            new = self._is_learning
            rows[new] *= lengths[self._start.is_old].mean() / lengths[new, None]

    def vectors(self) -> Array:
        """Return the result, which ends the training. A node that did not learn keeps its start."""
        rows, outputs = self._model.inputs, self._model.outputs
        if outputs is rows:
            self._steady(rows, _rows(*rows.shape))
            self._match_lengths(rows)
        elif outputs is not None:
            rows += outputs
            rows *= 0.5
            self._steady(rows, outputs)
        self._model.outputs = outputs = None
        if self._start is None:
            return np.ascontiguousarray(rows[:, : self._dimensions])
        vectors, start = rows[:, : self._dimensions], self._start
        vectors += self._centre
        start.align(vectors, np.flatnonzero(self._is_learning & start.is_old))
        np.copyto(start.vectors, vectors, where=self._is_learning[:, None])
        return start.vectors
