"""Launches the pool kernel, in which each step moves one of several walkers."""

import numpy as np

from nx_csaw._bias import tree
from nx_csaw._bias.tree import Rules
from nx_csaw._graph.arrays import Array
from nx_csaw._residency.prepared import PreparedSampler
from nx_csaw_kernels.arguments.walks import Pool
from nx_csaw_kernels.layout import NONE

from .sample_arrays import Edges, Picks


def fits_pool_kernel(rules: Rules) -> bool:
    """Return whether each step moves one walker of a pool, whatever its path so far."""
    return (
        (rules.frontier_size, rules.sizes, rules.revisit, rules.per_layer) == (1, (1,), True, False)
        and tree.is_static(rules.vertex_bias)
        and not rules.orders_rows
        and rules.ops.isdisjoint(tree.PROBE_OPS | {"prev", "start", "visited", "prev_column"})
    )


def move_pools(prepared: PreparedSampler, starts: Array, bounds: Array, steps: int) -> Picks:
    xp, count = prepared.xp, len(bounds) - 1
    args = Pool(
        items=count,
        bounds=bounds,
        members=starts.copy(),
        trees=xp.zeros(2 * len(starts), np.float64),
        steps=steps,
        lengths=xp.zeros(count, np.int64),
        src=xp.zeros(count * steps, np.int32),
        dst=xp.full(count * steps, NONE, np.int32),
        arcs=xp.full(count * steps, NONE, np.int64),
    )
    prepared.launch("plant_pools", args, cost=10 * len(starts) / count)

    def anchors(low: int, high: int) -> tuple[Array, None, None]:
        return starts[bounds[low:high]], None, None  # a guess; the kernel finds the real row

    prepared.launch_on_rows("pool", args, anchors, **prepared.scan_costs(4 * steps))
    instance = xp.repeat(xp.arange(count, dtype=np.int32), steps)
    hop = xp.tile(xp.arange(steps, dtype=np.int32), count)
    edges, filled = Edges(instance, hop, args.src, args.dst, args.arcs), args.dst != NONE
    return Picks.of_edges(edges if bool(filled.all()) else Edges._make(c[filled] for c in edges))
