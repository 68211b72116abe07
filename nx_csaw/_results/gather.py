"""Makes the int64 columns of a frame, with edge numbers in place of arcs."""

import numpy as np

from nx_csaw._devices.cpu_engine import CpuEngine
from nx_csaw._devices.cuda_engine import CudaEngine
from nx_csaw._devices.discovery import gpus
from nx_csaw._devices.engine import Call, Engine
from nx_csaw._graph import arrays
from nx_csaw._graph.arrays import Array
from nx_csaw._graph.csr import Csr
from nx_csaw._jobs.sample_arrays import Edges, Picks
from nx_csaw_kernels.arguments.traversal import Gather
from nx_csaw_kernels.cpu.threads import available, run_together
from nx_csaw_kernels.layout import NO_PROGRAM

_WORTH_A_KERNEL = 2**14  # picks
_WORTH_THREADS = 2**17
_PICK_COST = 20  # nanoseconds


def engine_of(array: Array, threads: int | None) -> Engine:
    return CpuEngine(threads) if arrays.on_host(array) else CudaEngine(gpus()[array.device.id])


def kernel_can_read(rows: Csr, picks: Array, maps: bool = False) -> bool:
    """Return whether the edge numbers are int32, and lie beside the picks.

    A memory map counts only with `maps`, since a kernel leaves all pages that it reads resident.
    """
    if rows.edges is None:
        return True
    is_plain = rows.edges.dtype == np.int32 and (maps or not arrays.is_mapped(rows.edges))
    return bool(is_plain and arrays.together(rows.edges, picks))


def widened(edges: Edges, rows: Csr, first: int, threads: int | None) -> Edges:
    """Return edges in new int64 arrays, with edge numbers, and instances counted from `first`."""
    xp, found = arrays.namespace(edges.hop), {}

    def widen() -> None:
        found["instance"] = xp.add(edges.instance, first, dtype=np.int64)
        found.update(
            {name: getattr(edges, name).astype(np.int64) for name in ("hop", "src", "dst")}
        )

    def look_up() -> None:
        found["arcs"] = rows.edges_of(edges.arcs, np.int64)

    is_long = len(edges.hop) > _WORTH_THREADS and xp is np and arrays.on_host(rows.offsets)
    if is_long and (threads or available()) > 1:
        run_together([widen, look_up], lambda: None)  # neither can be cancelled
    else:
        widen()
        look_up()
    return Edges(**found)


def edge_columns(picks: Picks, rows: Csr, first: int, threads: int | None) -> Edges:
    """Return the columns of `widened` for a sample's picks, in one pass where that is possible."""
    fewest = _WORTH_A_KERNEL if arrays.on_host(picks.dst) else 1
    if not (fewest <= len(picks.dst) < 2**30 and kernel_can_read(rows, picks.dst)):
        return widened(picks.edges(), rows, first, threads)
    engine = engine_of(picks.dst, threads)
    out = Edges._make(engine.empty(len(picks.dst), np.int64) for _ in Edges._fields)
    args = Gather(items=len(picks.slots) - 1, edges=rows.edges, first_instance=first)
    args.update({name: array for name, array in picks._asdict().items() if name != "numbers"})
    args.update({f"{name}_out": column for name, column in out._asdict().items()})
    cost = _PICK_COST * len(picks.dst) / args.items
    engine.launch(Call("gather", NO_PROGRAM, engine.bare_view(), args, cost))
    return out
