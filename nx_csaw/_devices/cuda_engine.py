"""The CUDA engine: grids, per-warp scratch memory, and a stream for each resident partition."""

from __future__ import annotations

import contextlib
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from nx_csaw._graph import arrays
from nx_csaw._graph.arrays import Array
from nx_csaw_kernels.arguments import KERNELS
from nx_csaw_kernels.arguments.traversal import Traversal
from nx_csaw_kernels.cuda.source import BLOCK, module_source
from nx_csaw_kernels.layout import NO_PROGRAM, WARP, View

from .engine import Call, Engine, Stage, bitmap_words, share_out

if TYPE_CHECKING:
    from .cupy_device import Device

SCRATCH_BYTES = 2**28  # for all warps together, and at most this part of the GPU:
_SCRATCH_SHARE = 1 / 32
_STAGING_BYTES, _STAGING_BUFFERS = 2**24, 16
_WARPS = BLOCK // WARP  # of a block
_BLOCKS_PER_MULTIPROCESSOR = 16
_TILE, _MOST_TILES = 256, 1024  # of the counting sort that writes a batch
_LONGEST_LAUNCH = 2e10  # in `Call.cost`; between launches, Python sees Ctrl-C


class _Grid(NamedTuple):
    """One launch: its blocks, and each warp's scratch."""

    blocks: int
    scratch: int  # entries of a CTPS
    bitmaps: int  # words


class CudaEngine(Engine):
    """Runs CUDA kernels on one GPU. Launches are queued, and reading a result waits for them."""

    on_gpu, piece = True, 2**22

    def __init__(self, device: Device) -> None:
        self.device, self.xp, self.name = device, device.xp, f"cuda:{device.index}"
        self._full_grid = _BLOCKS_PER_MULTIPROCESSOR * device.multiprocessors
        self._streams: dict[int, Any] = {}
        self._staged: deque[tuple[Array, Any]] = deque()  # a buffer, and the end of its copy
        self._scratch: dict[str, Array] = {}

    @contextlib.contextmanager
    def active(self) -> Iterator[None]:
        """Make this GPU the current one. Afterwards the next call gets the scratch memory, unless
        an error may have left it dirty. A call has waited for its kernels by then."""
        with self.device.active():
            yield
        if self._scratch:
            self.device.idle_scratch[:], self._scratch = [self._scratch], {}

    def holds(self, array: Array) -> bool:
        return not arrays.on_host(array) and array.device.id == self.device.index

    def asarray(self, array: Array) -> Array:
        if self.holds(array):
            return self.xp.ascontiguousarray(array)
        resident = self.xp.ascontiguousarray(arrays.upload(self.xp, arrays.to_host(array)))
        arrays.release(array)
        return resident

    def free_bytes(self) -> int:
        return self.device.free_bytes()

    def launch(self, call: Call) -> None:
        items = call.args.items
        step = max(int(_LONGEST_LAUNCH / call.cost), self._full_grid * self._items_per_block(call))
        for first, last in arrays.spans(items, step):
            grids = self._grids(call, last - first, self._full_grid)
            args = call.args.replace(first_item=first, items=last, **self._lend_scratch([grids])[0])
            self._enqueue(call, args, grids, None)
            if call.progress or last < items:
                self.device.synchronize(None)
            if call.progress:
                call.progress(last - first)

    def write_batch(self, args: Traversal) -> None:
        tiles = min((args.node_capacity + args.edge_capacity) // _TILE + 1, _MOST_TILES)
        cursors, ends = self.xp.zeros((2, len(args.counts) * tiles), np.int64)
        args.counts.fill(0)
        args = args.replace(items=tiles, cursors=cursors, tile_ends=ends)
        for kernel in ("count_batch", "sum_tiles", "place_nodes", "place_edges"):
            self.launch(Call(kernel, NO_PROGRAM, View(), args))

    def run_round(self, stages: Sequence[Stage], asynchronous: bool, balanced: bool) -> None:
        sizes = [stage.call.args.items if stage.call else 0 for stage in stages]
        plans = [
            self._grids(stage.call, size, share) if stage.call and size else []
            for stage, size, share in zip(
                stages, sizes, share_out(self._full_grid, sizes, balanced), strict=True
            )
        ]
        device, lent = self.device, self._lend_scratch(plans)
        begun = device.record(None)
        streams: list[Any] = []
        copied: list[Any] = []
        try:
            for stage, grids, scratch in zip(stages, plans, lent, strict=True):
                if stage.slot not in self._streams:
                    self._streams[stage.slot] = device.new_stream()
                stream = self._streams[stage.slot]
                streams.append(stream)
                device.wait(stream, begun)
                for target, source in stage.copies:
                    self._copy(target, source, stream)
                if stage.copies:
                    if not asynchronous:
                        device.synchronize(stream)
                    copied.append(device.record(stream))
                if call := stage.call:
                    for event in copied:
                        device.wait(stream, event)
                    self._enqueue(call, call.args.replace(**scratch), grids, stream)
        finally:  # queued work must not outlive its arrays
            for stream in streams:
                device.synchronize(stream)
            self._staged.clear()

    def _copy(self, target: Array, source: Array, stream: Any) -> None:
        """Queue a copy to the GPU through a few pinned buffers, so that little memory is locked."""
        for low, high in arrays.spans(len(source), _STAGING_BYTES // source.itemsize):
            if len(self._staged) == _STAGING_BUFFERS:
                self.device.reach(self._staged[0][1])
                self._staged.popleft()
            buffer = self.device.pinned(high - low, source.dtype)
            arrays.copy(buffer, source[low:high])
            self.device.copy_async(target[low:high], buffer, stream)
            self._staged.append((buffer, self.device.record(stream)))

    def _enqueue(self, call: Call, args: Any, grids: list[_Grid], stream: Any) -> None:
        if self.cancelled:
            raise CancelledError
        source = module_source(call.program, KERNELS[call.kernel].module)
        for turn, grid in enumerate(grids):
            args.update({"scratch_size": grid.scratch, "bitmap_size": grid.bitmaps, "turn": turn})
            self.device.launch(source, call.kernel, grid.blocks, (call.view, args), stream)

    @staticmethod
    def _items_per_block(call: Call) -> int:
        scans = call.program.flags.SCAN and call.kernel in ("walk", "pool")
        return _WARPS if scans or KERNELS[call.kernel].warp_per_item else BLOCK

    def _grids(self, call: Call, items: int, share: int) -> list[_Grid]:
        """The launches of a call that has so many of the GPU's blocks, and as much of its scratch.

        Where scratch for the largest row would leave the GPU idle, a full grid with less comes
        first. The few blocks of a second launch then take the rows that it had to leave.
        """
        kernel, blocks = KERNELS[call.kernel], min(share, -(-items // self._items_per_block(call)))
        entries, words = call.scanned, bitmap_words(call.claimed)
        if not (kernel.warp_per_item and entries + words):
            return [_Grid(blocks, 0, 0)]
        room = min(SCRATCH_BYTES, int(self.device.memory * _SCRATCH_SHARE))
        room = room * share // (self._full_grid * _WARPS)
        widest = _Grid(min(max(room // (8 * entries + 4 * words), 1), blocks), entries, words)
        if widest.blocks == blocks or not kernel.leaves_rows:
            return [widest]
        room //= blocks
        words = min(words, 1 << (room // (16 if entries else 4)).bit_length() >> 1)
        return [_Grid(blocks, min(entries, (room - 4 * words) // 8), words), widest]

    def _lend_scratch(self, plans: list[list[_Grid]]) -> list[dict[str, Array]]:
        """Return scratch for each of some calls that run side by side."""
        lent: list[dict[str, Array]] = [{} for _ in plans]
        for name, dtype in (("scratch", np.int64), ("bitmaps", np.int32)):
            sizes = [
                max((grid.blocks * _WARPS * getattr(grid, name) for grid in grids), default=0)
                for grids in plans
            ]
            if not any(sizes):
                continue
            if not self._scratch:
                with contextlib.suppress(IndexError):
                    self._scratch = self.device.idle_scratch.pop()
            if len(self._scratch.get(name, ())) < sum(sizes):
                self._scratch.pop(name, None)
                make = self.xp.zeros if name == "bitmaps" else self.xp.empty
                self._scratch[name] = make(sum(sizes), dtype)
            for index, part in enumerate(lent):
                part[name] = self._scratch[name][sum(sizes[:index]) :]
        return lent
