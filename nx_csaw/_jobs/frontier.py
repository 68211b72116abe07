"""Chooses which entries of a traversal's queue expand in the next hop.

An entry waits if `frontier_size` passes it over, or if its instance needs a partition that is not
loaded while others can go on. The end of the queue is sorted into three runs: the entries that are
finished, the frontier, and those that wait.
"""

from nx_csaw._graph import arrays
from nx_csaw._graph.arrays import Array
from nx_csaw._residency.prepared import PreparedSampler
from nx_csaw_kernels.arguments.traversal import (
    CHOSEN,
    DROPPED,
    FRONTIER,
    FRONTIER_END,
    PICKED,
    QUEUED,
    WAITING,
)

from .queue import Queue, State


def holds_back(prepared: PreparedSampler, instances: int) -> bool:
    return prepared.rules.frontier_size is not None or bool(prepared.scheduler and instances > 1)


def _settle(queue: Queue, state: State, first: int, fates: Array) -> tuple[int, int]:
    """Make the chosen entries the frontier, and return its range."""
    xp, args = queue.xp, queue.args
    cuts = xp.searchsorted(queue.sort(first, fates, WAITING + 1), xp.asarray([CHOSEN, WAITING]))
    low, high = (first + cut for cut in cuts.tolist())
    args.slots[first : low + 1] = state[PICKED]
    args.state[FRONTIER], args.state[FRONTIER_END] = low, high
    return low, high


def _needs_transfer(queue: Queue, entries: slice) -> Array:
    """Return for each entry whether its instance needs a partition that is not loaded."""
    args, scheduler = queue.args, queue.prepared.scheduler
    assert scheduler
    anchors = (None if a is None else a[entries] for a in (args.vertex, args.prev, args.start))
    groups = arrays.group_starts(args.instance[entries])
    absent = arrays.running_total(~scheduler.is_resident(*anchors))[groups]
    return arrays.spread(absent[1:] > absent[:-1], groups)


def choose_frontier(queue: Queue, state: State, depth: int) -> None:
    """Set the next frontier. An instance takes its hops in order, but may overtake others."""
    prepared, args, xp = queue.prepared, queue.args, queue.xp
    pool = slice(state[FRONTIER], state[QUEUED])
    queue.sort(pool.start, args.instance[pool], 2**31)
    fates = xp.where(args.depth[pool] < min(depth, 2**31 - 1), CHOSEN, DROPPED)
    if prepared.scheduler:
        absent = _needs_transfer(queue, pool)
        if bool(((fates == CHOSEN) & ~absent).any()):
            fates[(fates == CHOSEN) & absent] = WAITING
    low, high = _settle(queue, state, pool.start, fates)
    if prepared.rules.frontier_size is not None and high > low:
        widest = int(xp.diff(arrays.group_starts(args.instance[low:high])).max())
        args.items, args.frontier_size = high - low, prepared.rules.frontier_size
        args.biased = prepared.rules.vertex_bias.op != "one"
        prepared.launch("select_frontier", args, scanned=widest, claimed=widest)
        passed_over = _settle(queue, state, low, args.slots[low + 1 : high + 1])[1]
        args.depth[passed_over:high] += 1
