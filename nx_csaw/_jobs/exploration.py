"""Runs a walk, a pool or a traversal until it has reached some number of nodes.

A run that is stuck, or stalls, gives way to a new one from a uniform unvisited node. Each run adds
at least its start, so this ends on every graph. Asking for more gives the same nodes first.
"""

from typing import NamedTuple

import numpy as np

from nx_csaw import _checks
from nx_csaw._checks import ENDLESS
from nx_csaw._graph import arrays
from nx_csaw._graph.arrays import Array, to_host
from nx_csaw._progress import Progress
from nx_csaw._residency.prepared import PreparedSampler
from nx_csaw_kernels.arguments.traversal import (
    CANDIDATE,
    FRONTIER,
    FRONTIER_END,
    HOPS_DONE,
    MEMBERS,
    QUEUED,
    RUN_NUMBER,
    STATE_WORDS,
    STEP,
    Growth,
)
from nx_csaw_kernels.layout import NONE

from . import frontier, host_draws
from .queue import Queue
from .traversal import Traversal

_CANDIDATES = 64  # unvisited nodes that a batch of draws should hold
_STEPS_AT_ONCE = 2**20
_RUNS_OF_A_START = 2**31


class Draws:
    """The random numbers that choose where a growing sample starts again."""

    def __init__(self, key: int, nodes: int) -> None:
        self._key, self._nodes, self._drawn = _checks.subkey(key, "growth"), nodes, 0

    def bits(self, count: int) -> Array:
        self._drawn += count
        return host_draws.draws(self._key, self._drawn - count, count)

    def candidates(self, found: int) -> Array:
        """Return uniform nodes: so many that some are new, when `found` nodes are in the sample."""
        left = self._nodes - found
        count = min(max(_CANDIDATES, found // 8), left) * self._nodes // left
        return host_draws.below(self.bits(count), self._nodes).astype(np.int32)


class Reached(NamedTuple):
    """Distinct nodes in the order that they were reached, on the host."""

    nodes: Array
    hops: Array | None = None  # ascending; nodes that share a number were reached together
    entrances: Array | None = None  # the arc that led to each, or NONE


class Explorer:
    """Grows one sample to a size, by a traversal or step by step. A `GrowthJob` makes one."""

    def __init__(
        self, prepared: PreparedSampler, draws: Draws, starts: Array, tell: Progress
    ) -> None:
        """`tell` is called with the number of nodes that have been found so far."""
        self.prepared = prepared.fork(prepared.engine)  # later walks must not see its visited table
        self.draws, self.starts, self.tell = draws, starts, tell

    def _supply_starts(self, queue: Queue, found: int) -> None:
        """Give the kernel new starts. It skips those that it has visited already."""
        starts = self.prepared.engine.asarray(self.draws.candidates(found))
        queue.args.update({"starts": starts, "start_count": len(starts)})
        queue.args.state[CANDIDATE] = 0

    def traverse(self, size: int) -> Reached:
        """Grow from the starts, hop by hop. The last hop may reach more than `size` nodes."""
        traversal = Traversal.of(self.prepared)
        traversal.reset(0, restarts=True, size=size)
        queue, args = traversal.queue, traversal.args
        queue.begin(0, 0, 2 * size, size)
        if len(self.starts):
            queue.begin_with(self.starts)
            args.state[FRONTIER_END], args.state[RUN_NUMBER] = len(self.starts), 1
            traversal.state = queue.read()
        if frontier.holds_back(self.prepared, 1):
            return self._hop_by_hop(traversal, size)
        while (found := traversal.state[QUEUED]) < size:
            self.tell(found)
            if traversal.state[FRONTIER] == found:
                self._supply_starts(queue, found)
            traversal.run()
        nodes, runs, depths = (to_host(a[:found]) for a in (args.vertex, args.instance, args.depth))
        same_hop = (runs[1:] == runs[:-1]) & (depths[1:] == depths[:-1]) & (depths[1:] > 0)
        return Reached(nodes.copy(), arrays.running_total(~same_hop))

    def _hop_by_hop(self, traversal: Traversal, size: int) -> Reached:
        """Choosing a frontier reorders the queue, so each hop's nodes are taken as they come."""
        queue, args, hops = traversal.queue, traversal.args, list(self.starts[:, None])
        while (found := (state := traversal.state)[QUEUED]) < size:
            self.tell(found)
            is_dry = state[FRONTIER] == found
            args.restarts, args.size = is_dry, found + 1  # so a start, too, waits to be chosen
            if not is_dry:
                frontier.choose_frontier(queue, state, ENDLESS)
            elif state[CANDIDATE] == args.start_count:
                self._supply_starts(queue, found)
            traversal.run(state[HOPS_DONE] + 1)
            hops.append(to_host(args.vertex[found : traversal.state[QUEUED]]).copy())
        return Reached(np.concatenate(hops), np.arange(len(hops)).repeat(list(map(len, hops))))

    def step(
        self, size: int, shared: int, walkers: int | None, patience: int, tree: bool
    ) -> Reached:
        """Grow by a pool of `walkers`, which the starts join. With None, a walk from each start in
        turn adds an equal part of the first `shared` nodes."""
        prepared, xp, count = self.prepared, self.prepared.xp, len(self.starts)
        batch = 1 if walkers is None else max(min(walkers, shared), count)
        args = Growth(
            state=xp.zeros(STATE_WORDS, np.int64),
            batch=batch,
            members=xp.empty(batch, np.int32),
            trees=xp.zeros(2 * batch, np.float64),
            jumps="random_vertex" in prepared.rules.ops,
            patience=min(patience, ENDLESS),
            steps=_STEPS_AT_ONCE,
            entrances=xp.full(size, NONE, np.int64) if tree else None,
        )
        queue = Queue(prepared, args)
        queue.begin(0, 0, size, 1)  # a walk keeps the attributes of its last edge in that pick
        queue.begin_with(self.starts)
        args.items = 1
        turns = list(self.starts[:, None]) if walkers is None and count else [self.starts]
        for turn, members in enumerate(turns, 1):
            args.size = size if turn == len(turns) else count + (shared - count) * turn // count
            args.members[: len(members)] = prepared.engine.asarray(members)
            args.state[MEMBERS], args.state[STEP] = len(members), -1
            args.state[RUN_NUMBER] = (turn - 1) * _RUNS_OF_A_START
            self._take_steps(queue)
        entrances = to_host(args.entrances) if tree else None
        return Reached(to_host(args.vertex[:size]), None, entrances)

    def _take_steps(self, queue: Queue) -> None:
        prepared, args = self.prepared, queue.args
        assert isinstance(args, Growth)

        def anchors(low: int, high: int) -> tuple[Array, None, Array]:
            guess = args.members if args.starts is None else args.starts  # the kernel finds its row
            return guess[:1], None, guess[:1]

        while (state := queue.read())[QUEUED] < args.size:
            self.tell(state[QUEUED])
            if state[MEMBERS] < args.batch and state[CANDIDATE] == args.start_count:
                self._supply_starts(queue, state[QUEUED])
            prepared.launch_on_rows("grow", args, anchors, **prepared.scan_costs(_STEPS_AT_ONCE))
