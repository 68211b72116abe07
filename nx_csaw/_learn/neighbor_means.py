"""The mean vector of the nodes that come just before and after a node in some walks."""

from collections.abc import Iterable

import numpy as np

from nx_csaw._devices.engine import Call, Engine
from nx_csaw._graph.arrays import Array
from nx_csaw._residency.tables import PLAIN
from nx_csaw_kernels.arguments.skip_gram import NeighborSums

_ENOUGH = 512  # neighbours, after which a node's mean is precise enough
_STEP_COST = 0.3  # nanoseconds for each dimension


def neighbor_means(
    engine: Engine, batches: Iterable[Array], rows: Array, out: Array, of: Array, among: Array
) -> None:
    """Write to `out` the mean of the `rows` that are next to each node in the walks.

    `of` and `among` are masks of the nodes that get a mean, and of those that count in one. A node
    with no such neighbour gets zeros. The other rows of `out` are left alone.
    """
    out[of] = 0
    args = NeighborSums(rows=rows, sums=out, row=rows.shape[1], is_counted=among.view(np.uint8))
    args.wanted = of * np.int32(_ENOUGH)
    for batch in batches:
        args.update({"items": len(batch), "nodes": batch, "width": batch.shape[1]})
        cost = args.width * args.row * _STEP_COST
        engine.launch(Call("neighbor_sums", PLAIN, engine.bare_view(), args, cost, cost))
    counts = np.maximum(_ENOUGH - args.wanted, 1).astype(np.float32)
    np.divide(out, counts[:, None], out=out, where=of[:, None])
