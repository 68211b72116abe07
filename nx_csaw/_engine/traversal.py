"""C-SAW's loop, one hop at a time: select vertices, select their arcs, record, update."""

import dataclasses
from typing import NamedTuple

import numpy as np

from nx_csaw._graph import arrays
from nx_csaw._graph.arrays import Array
from nx_csaw_kernels.layout import FOLLOW, NONE, Expand, Pools

from .engine import Call
from .frontier import Frontier, Visited
from .session import Session
from .supply import PLAIN

_FRONTIER, _LAYER = range(2)  # purposes of a selection
_SLOT_BYTES = 48  # a pick, with the temporary arrays that go with it
_LAYER_CANDIDATES = 2**22  # evaluated at once, unless one instance has more
ADVICE = "Ask for less, or take the instances in batches with csaw.stream."


class Block(NamedTuple):
    """Picks, grouped by the frontier entry that made them. Unfilled slots hold NONE."""

    instance: Array
    hop: Array
    src: Array
    slots: Array | None  # each entry's range of picks; None for one each
    dst: Array
    arcs: Array


def _checked_total(session: Session, picks: Array) -> int:
    total = int(picks.sum(dtype=np.float64))  # a float cannot wrap around
    session.require(total * _SLOT_BYTES, f"A hop of {total:,} picks", ADVICE)
    return total


def select_from_pools(
    session: Session,
    bounds: Array,
    biases: Array | None,
    wanted: Array,
    instance: Array,
    depth: Array,
    purpose: int = _FRONTIER,
    repeats: bool = False,
) -> Array:
    """Up to `wanted[i]` candidates of each pool, as indices into all the pools' candidates."""
    xp = session.xp
    sizes = xp.diff(bounds)
    wanted = xp.where(
        wanted < 0, sizes, wanted * (sizes > 0) if repeats else xp.minimum(wanted, sizes)
    )
    total, largest = _checked_total(session, wanted), int(sizes.max())
    slots = arrays.running_total(wanted)
    args = Pools(
        items=len(sizes),
        bounds=bounds,
        biases=biases,
        instance=instance,
        depth=depth,
        purpose=purpose,
        slots=slots,
        repeats=repeats,
        picks=xp.empty(total, np.int64),
    )
    scanned = 0 if biases is None else largest
    cost = 50 + (10 * total + (0 if biases is None else 3 * len(biases))) / len(sizes)
    session.engine.launch(
        Call("select_pools", PLAIN, session.view, args, cost, scanned=scanned, claimed=largest)
    )
    return args.picks[args.picks != NONE]


class Traversal:
    def __init__(self, session: Session, instances: int) -> None:
        self.session, self.rules, self.xp = session, session.rules, session.xp
        self.carried = session.program.flags.CARRIED
        needs_table = not self.rules.revisit or "visited" in self.rules.ops
        self.visited = Visited(session, instances) if needs_table else None

    def seed(self, vertex: Array, instance: Array, depth: int = 0) -> Frontier:
        xp, ops = self.xp, self.rules.ops
        kept = self._admit(instance, xp.arange(len(vertex) + 1), vertex)[0]
        vertex, size = vertex[kept], len(kept)
        return Frontier(
            vertex,
            instance[kept],
            xp.full(size, depth, np.int32),
            prev=xp.full(size, NONE, np.int32) if "prev" in ops else None,
            start=vertex if "start" in ops else None,
            carried=xp.full((size, self.carried), np.nan) if self.carried else None,
        )

    def _admit(self, instance: Array, slots: Array, vertex: Array) -> tuple[Array, Array]:
        """The slots whose vertex enters the pool, and their entries."""
        if self.visited:
            new = self.visited.admit(instance, slots, vertex)
            if not self.rules.revisit:
                return new
        kept = self.xp.flatnonzero(vertex >= 0)
        return kept, arrays.spread(self.xp.arange(len(instance)), slots).take(kept)

    def run(self, frontier: Frontier, depth: int | None) -> list[Block]:
        """Each instance keeps to the order of its hops, but need not wait for the others."""
        blocks = []
        while len(frontier) and depth != 0:
            now, later = self._next_wave(frontier)
            last = depth is not None and int(now.depth.min()) + 1 == depth
            block, onward = self.hop(now, onward=not last)
            blocks.append(block)
            if depth is not None and len(onward) and int(onward.depth.max()) == depth:
                onward = onward.take(onward.depth < depth)
            frontier = later.joined(onward)
        return blocks

    def _next_wave(self, frontier: Frontier) -> tuple[Frontier, Frontier]:
        """The instances to advance now: those that need no transfer, or as many as fit."""
        xp, session = self.xp, self.session
        if session.scheduler:
            groups = arrays.group_starts(frontier.instance)
            absent = ~session.scheduler.is_resident(frontier.vertex, frontier.prev, frontier.start)
            free = arrays.spread(xp.diff(arrays.running_total(absent)[groups]) == 0, groups)
            if bool(free.any()) and not bool(free.all()):
                return self._fitting(frontier.take(free), frontier.take(~free))
        return self._fitting(frontier, frontier.take(slice(0)))

    def _fitting(self, now: Frontier, later: Frontier) -> tuple[Frontier, Frontier]:
        if not self.rules.per_layer or self.session.plan.method == "uniform":
            return now, later
        groups = arrays.group_starts(now.instance)
        candidates = arrays.running_total(self.session.degrees(now.vertex))[groups]
        end = int(groups[max(int((candidates <= _LAYER_CANDIDATES).sum()) - 1, 1)])
        return now.take(slice(end)), now.take(slice(end, None)).joined(later)

    def hop(self, pool: Frontier, onward: bool = True) -> tuple[Block, Frontier]:
        """Advance every instance of `pool` by a hop. Returns the picks, and the next pool."""
        xp, session = self.xp, self.session
        frontier, waiting = self._select_frontier(pool)
        args = self._entries(frontier)
        if self.rules.per_layer and len(frontier):
            self._select_layers(frontier, args)
        else:
            self._count_picks(args)
        total = len(args.arcs)
        args.dst = xp.empty(total, np.int32)
        if onward and (self.rules.update.op != "dst" or self.carried):
            args.entering = xp.empty(total, np.int32)
            args.carried_out = xp.empty((total, self.carried), np.float64)
        costs = session.scan_costs(1)
        costs["cost"] += 10 * total / max(len(frontier), 1)
        self._launch_on_rows("expand", frontier, args, claimed=session.max_degree, **costs)
        session.check()
        block = Block(
            frontier.instance, frontier.depth, frontier.vertex, args.slots, args.dst, args.arcs
        )
        if not onward:
            return block, pool.take(slice(0))
        entered = self._update(frontier, args)
        if waiting is None or not len(waiting):
            return block, entered
        both = waiting.joined(entered)
        return block, both.take(arrays.stable_order(both.instance, 2**31))

    def _entries(self, frontier: Frontier) -> Expand:
        tag = frontier.vertex
        if self.rules.revisit and len(frontier):  # a vertex may then stand in a pool twice
            groups = arrays.group_starts(frontier.instance)
            tag = (self.xp.arange(len(tag)) - arrays.spread(groups[:-1], groups)).astype(np.int32)
        return Expand(items=len(frontier), tag=tag, **vars(frontier))

    def _launch_on_rows(
        self, kernel: str, frontier: Frontier, args: Expand, **costs: float
    ) -> None:
        def anchors(low: int, high: int) -> tuple[Array, Array | None, Array | None]:
            part = frontier.take(slice(low, high))
            busy = self.xp.diff(args.slots[low : high + 1]) > 0
            return self.xp.where(busy, part.vertex, NONE), part.prev, part.start

        self.session.launch_on_rows(kernel, args, anchors, frontier.instance, **costs)

    def vertex_biases(self, frontier: Frontier) -> Array:
        args = self._entries(frontier)
        args.values = self.xp.empty(len(frontier), np.float64)
        self.session.launch("vertex_biases", args)
        self.session.check()
        return args.values

    def arc_biases(self, frontier: Frontier, rows: Array) -> Array:
        """The bias of every arc of every entry. `rows` is the running total of their degrees."""
        total, args = int(rows[-1]), self._entries(frontier)
        self.session.require(16 * total, f"A layer of {total:,} arcs", ADVICE)
        args.slots, args.values = rows, self.xp.empty(total, np.float64)
        self._launch_on_rows("arc_biases", frontier, args, cost=20 + 5 * total / len(frontier))
        return args.values

    def _select_frontier(self, pool: Frontier) -> tuple[Frontier, Frontier | None]:
        """The entries that expand now, and those that stay in the pool."""
        xp, size = self.xp, self.rules.frontier_size
        if size is None:
            return pool, None
        biases = None if self.rules.vertex_bias.op == "one" else self.vertex_biases(pool)
        groups = arrays.group_starts(pool.instance)
        heads = pool.take(groups[:-1])
        wanted = xp.full(len(heads), size, np.int64)
        picks = select_from_pools(self.session, groups, biases, wanted, heads.instance, heads.depth)
        chosen = xp.zeros(len(pool), bool)
        chosen[picks] = True
        if size < 0:
            return pool.take(chosen), None
        alive = arrays.spread(xp.diff(arrays.running_total(chosen)[groups]) > 0, groups)
        waiting = pool.take(alive & ~chosen)
        return pool.take(chosen), dataclasses.replace(waiting, depth=waiting.depth + 1)

    def _count_picks(self, args: Expand) -> None:
        xp, session = self.xp, self.session
        args.slots, args.repeats = xp.zeros(args.items + 1, np.int64), self.rules.replace
        if self.rules.replace:
            args.values = xp.empty(args.items, np.float64)
        session.launch("count_picks", args, cost=5)
        total = _checked_total(session, args.slots)
        args.slots = xp.cumsum(args.slots)
        args.arcs = xp.empty(total, np.int64)

    def _select_layers(self, frontier: Frontier, args: Expand) -> None:
        """Pick from all the arcs that leave each instance's frontier."""
        xp, session = self.xp, self.session
        rows = arrays.running_total(session.degrees(frontier.vertex))
        biases = None if session.plan.method == "uniform" else self.arc_biases(frontier, rows)
        groups = arrays.group_starts(frontier.instance)
        heads = frontier.take(groups[:-1])
        sizes = session.engine.asarray(np.array(self.rules.sizes or (0,), np.int64))
        wanted = sizes[xp.minimum(heads.depth, len(sizes) - 1)]
        picks = select_from_pools(
            session,
            rows[groups],
            biases,
            wanted,
            heads.instance,
            heads.depth,
            _LAYER,
            self.rules.replace,
        )
        picks.sort()
        args.slots, args.given = xp.searchsorted(picks, rows), True
        args.arcs = picks - arrays.spread(rows[:-1], args.slots)

    def _update(self, frontier: Frontier, args: Expand) -> Frontier:
        xp, vertex, followed = self.xp, args.dst, None
        if args.entering is not None:
            followed = args.entering == FOLLOW
            vertex = xp.where(followed, vertex, args.entering)
        kept, parents = self._admit(frontier.instance, args.slots, vertex)
        parent = frontier.take(parents)
        prev, carried = None if parent.prev is None else parent.vertex, None
        if followed is not None:
            prev = None if prev is None else xp.where(followed[kept], prev, NONE)
            if self.carried:
                carried = xp.where(followed[kept][:, None], args.carried_out[kept], np.nan)
        return Frontier(
            vertex.take(kept), parent.instance, parent.depth + 1, prev, parent.start, carried
        )
