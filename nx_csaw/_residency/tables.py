"""Builds the arrays that kernels read, piece by piece, and caches them on the graph.

An array's place is the engine's own memory or, for a partitioned run, the host's memory or a
temporary file. Either way the engine's own kernels build the tables.
"""

from collections.abc import Callable, Hashable
from typing import Any, Literal

import numpy as np

from nx_csaw import _memory
from nx_csaw._bias.lower import Lowered, lower
from nx_csaw._bias.tree import Node
from nx_csaw._devices.engine import Call, Engine
from nx_csaw._graph import arrays, columns
from nx_csaw._graph.arrays import Array
from nx_csaw._graph.columns import Column
from nx_csaw._graph.csr import split_rows
from nx_csaw._graph.data import GraphData
from nx_csaw_kernels.arguments.tables import Table
from nx_csaw_kernels.layout import BAD_ARC, COUNTERS, OFFSET_MASK, Flags, Launch, Program, View
from nx_csaw_kernels.structs import address

from .array_cache import Key, held_arrays
from .keyed_rows import KeyedRows
from .working_set import TABLES, WorkingSet

Place = Literal["engine", "host", "disk"]

PLAIN = lower({}, Flags()).program  # for kernels that call no bias function
HOP_TABLE_NODES = 2**19  # the offsets of a smaller graph mostly stay in the cache
HOP_TABLE_STEPS = 4  # for each arc: about the steps whose savings would pay for the table
_PIECE_ARCS = 2**22
_BUILD_BYTES = 512  # of the limit, for each arc of a piece
_LINE_BYTES = 64
_BY_KEY = {"keys", "types", "runs", "keyed_targets", "moves"}  # the tables that no bias goes into


class BadBiasError(ValueError):
    pass


def bad_arc_error(graph: GraphData, arc: int) -> ValueError:
    return BadBiasError(f"the bias of the edge {graph.name_arc(arc)} is negative, infinite or NaN")


def addresses(engine: Engine, columns: list[Array]) -> Array:
    """Return the array for `View.columns`. The caller must keep the columns alive."""
    return engine.asarray(np.array([address(column) for column in columns], np.int64))


class TableBuilder:
    """Gets the arrays of a working set from the graph's cache, and builds those that it lacks.

    One is made whenever a sampler is prepared. `place` says where the per-arc arrays are kept.
    """

    def __init__(
        self, engine: Engine, working_set: WorkingSet, place: Place, limit: int | None
    ) -> None:
        self.engine, self.working_set, self.place = engine, working_set, place
        self.graph, self.csr = working_set.graph, working_set.graph.csr
        self.tagged_offsets: Array | None = None  # a partitioned run's own
        self.piece = min(_PIECE_ARCS, max(2**12, (limit or 2**62) // _BUILD_BYTES))  # arcs at once
        self._is_limited = limit is not None
        self._held = held_arrays(self.graph)

    def _key(self, what: Hashable, place: Place | None = None) -> Key:
        place = place or self.place
        return Key(self.engine.name if place == "engine" else place, id(self.csr), what)

    def _get(self, what: Hashable, make: Callable[[], Array], place: Place | None = None) -> Array:
        key = self._key(what, place)
        array = self._held.get(key)
        return self._held.keep(key, make() if array is None else array)

    def _wanted(self) -> set[Key]:
        working_set = self.working_set
        wanted = {
            "offsets",
            "targets",
            *working_set.lowered.columns,
            *map(self._table_id, working_set.tables),
        }
        if working_set.lowered.program.flags.HASHED:
            wanted.add("members")
        lasting = {what for what in wanted if self._lasts_on_engine(what)}
        return {self._key(what, "engine") for what in lasting}

    def _lasts_on_engine(self, what: Any) -> bool:
        per_vertex = not what.on_edges if isinstance(what, Column) else what[0] == "returns"
        return self.place == "engine" or per_vertex

    def held_bytes(self) -> int:
        """Return the bytes that this graph occupies on the engine already."""
        held = [array for key, array in self._held.items() if key.place == self.engine.name]
        own = filter(self.engine.holds, (self.csr.offsets, self.csr.targets))
        return sum({address(array): array.nbytes for array in (*held, *own)}.values())

    def evict_others(self) -> None:
        """Free what earlier runs left on the engine and this one does not read."""
        wanted = self._wanted()
        for key, _ in self._held.items():
            if key.place == self.engine.name and key not in wanted:
                self._held.evict(key)

    def fill(self, view: View) -> list[Array]:
        """Point `view` at whole tables on the engine, and return the columns that it is to read."""
        working_set = self.working_set
        if self._is_limited:
            self.evict_others()
        view.offsets = self.offsets()
        if working_set.reads_targets:
            view.targets = self.targets()
        if working_set.lowered.program.flags.HASHED:
            view.members = self.members()
        columns = [self.column(column) for column in working_set.lowered.columns]
        view.update(self.tables())
        return columns

    def _allocate(self, size: int, dtype: Any, place: Place) -> Array:
        if place == "disk":
            return arrays.spill(size, dtype)
        if place == "host" or not self.engine.on_gpu:
            advice = "Set nx.config.backends.csaw.memory_limit to sample by partitions."
            needed = size * np.dtype(dtype).itemsize
            if not _memory.fits(2 * needed):
                self.evict_others()
            _memory.require(needed, "A table of this graph", advice)
        return (self.engine.xp if place == "engine" else np).empty(size, dtype)

    def offsets(self) -> Array:
        if self.tagged_offsets is not None:
            return self.tagged_offsets
        return self._get("offsets", lambda: self.engine.asarray(self.csr.offsets), "engine")

    def targets(self) -> Array:
        move = self.engine.asarray if self.place == "engine" else arrays.to_host
        return self._get("targets", lambda: move(self.csr.targets))

    def column(self, column: Column) -> Array:
        if column.on_edges:
            return self._get(column, lambda: self._arc_column(column))
        return self._get(
            column, lambda: self.engine.asarray(columns.node_column(self.graph, column)), "engine"
        )

    def _arc_column(self, column: Column) -> Array:
        values = self._allocate(self.csr.arc_count, np.float64, self.place)
        for low, high in arrays.spans(self.csr.arc_count, self.piece):
            self.engine.put(values[low:high], columns.arc_column(self.graph, column, low, high))
        return values

    def members(self) -> Array:
        return self._get("members", self._build_members)

    def _build_members(self) -> Array:
        room = self._allocate(2 * self.csr.arc_count + _LINE_BYTES, np.int32, "engine")
        members = room[-address(room) % _LINE_BYTES // 4 :]  # a probe then touches one cache line
        view = self._view(offsets=self.offsets(), targets=self.targets(), members=members)
        self._launch("build_members", PLAIN, view, Launch(items=len(self.graph)))
        return members

    def hops(self, steps: int) -> Array | None:
        """Return the hop table of uniform walks, or None until enough steps would have paid for
        it."""
        nodes, arcs = self.csr.node_count, self.csr.arc_count
        if self._held.get(self._key("hops")) is None:
            self._held.uniform_steps += steps
            if (
                nodes < HOP_TABLE_NODES
                or self._held.uniform_steps < HOP_TABLE_STEPS * arcs
                or nodes.bit_length() + arcs.bit_length() > 58
            ):
                return None
            if not _memory.fits(4 * 8 * arcs):
                return None
        return self._get("hops", self._build_hops)

    def _build_hops(self) -> Array:
        hops = self._allocate(self.csr.arc_count, np.int64, "engine")
        view = self._view(
            offsets=self.offsets(), targets=self.targets(), hops=hops, node_count=len(self.graph)
        )
        self._launch("build_hops", PLAIN, view, Launch(items=len(self.graph)))
        return hops

    def _view(self, **fields: Any) -> View:
        return View(counters=self.engine.xp.zeros(COUNTERS, np.int64), **fields)

    def _launch(self, kernel: str, program: Program, view: View, args: Launch) -> None:
        mean_degree = self.csr.arc_count / max(self.csr.node_count, 1)
        self.engine.launch(Call(kernel, program, view, args, cost=20 + 15 * mean_degree))

    def _table_id(self, name: str) -> Hashable:
        plan = self.working_set.plan
        key = [part.identity for part in plan.key_parts]
        if name == "keys":
            return name, self.working_set.lowered.program.flags.RUNS, *key
        return name, None if name in _BY_KEY else plan.static_part.identity, *key

    def tables(self) -> dict[str, Array]:
        if not (names := self.working_set.tables):
            return {}
        places: dict[str, Place] = {n: "engine" if n == "returns" else self.place for n in names}
        found = {n: self._held.get(self._key(self._table_id(n), places[n])) for n in names}
        missing = {name for name in names if found[name] is None}
        if "alias_arcs" in missing:  # one kernel writes both
            missing.add("alias")
        found |= self._build({name: places[name] for name in missing})
        return {
            n: self._held.keep(self._key(self._table_id(n), places[n]), found[n]) for n in names
        }

    def _build(self, places: dict[str, Place]) -> dict[str, Array]:
        if not places:
            return {}
        if "alias" in places and self.csr.max_degree >= 2**31:
            raise ValueError("a node has 2**31 edges or more, which needs selection='its'")
        tables, width = {}, self.working_set.width
        for name, place in places.items():
            rows = self.csr.node_count if name == "returns" else self.csr.arc_count
            tables[name] = self._allocate(rows * width(name), TABLES[name][0], place)
        offsets, step = self.offsets(), self.piece
        if self.working_set.plan.range:
            step = min(step, 4 * self.engine.piece)  # a sort is faster in a CPU's cache
        for first, last in split_rows(self.csr.offsets, step):
            low, high = int(self.csr.offsets[first]), int(self.csr.offsets[last])
            arrays.release(self.csr.offsets)
            pieces, filled = {}, {}
            for name, table in tables.items():
                begin, end = (first, last) if name == "returns" else (low, high)
                piece = pieces[name] = table[begin * width(name) : end * width(name)]
                in_place = places[name] == "engine"
                filled[name] = piece if in_place else self.engine.xp.empty(len(piece), piece.dtype)
            targets = self.engine.asarray(arrays.read(self.csr.targets, low, high))
            rows_in_hand = Table(items=last - first, first_vertex=first, targets=targets)
            self._fill(filled, offsets, rows_in_hand, low)
            for name, piece in pieces.items():
                if places[name] != "engine":
                    self.engine.put(piece, filled[name])
        return tables

    def _fill(self, pieces: dict[str, Array], offsets: Array, rows: Table, low: int) -> None:
        """Compute the tables of some rows, whose first arc is `low`, into `pieces`."""
        plan, by_bias = self.working_set.plan, pieces.keys() - _BY_KEY
        if by_bias:
            rows.biases = self._evaluate(plan.static, plan.static_part, offsets, rows, low, True)
        if plan.range and len(rows.targets):
            parts = zip(plan.range.key + plan.range.ties, plan.key_parts, strict=True)
            keys = [self._evaluate(*part, offsets, rows, low, False) for part in parts]
            bounds = offsets[rows.first_vertex : rows.first_vertex + rows.items + 1]
            keyed = KeyedRows((bounds & OFFSET_MASK) - low, keys, plan.range)
            assert "types" not in pieces or not keyed.moves.any()
            rows.targets = rows.targets[keyed.order]
            for name in pieces.keys() & _BY_KEY:
                source = "keys" if name == "types" else name
                pieces[name][:] = (
                    rows.targets if name == "keyed_targets" else getattr(keyed, source)
                )
            if by_bias:
                rows.biases = rows.biases[keyed.order]
            if by_bias and plan.range.one_run:  # each run is tabled as if it were a row
                offsets = keyed.run_offsets
                rows.first_vertex, rows.items = 0, len(offsets) - 1
        rows = rows.replace(**{name: pieces[name] for name in by_bias})
        for name in sorted(by_bias - {"alias_arcs"}):
            self._launch(f"build_{name}", PLAIN, self._view(offsets=offsets), rows)

    def _arc_piece(self, column: Column, low: int, high: int) -> Array:
        held = self._held.get(self._key(column))
        if held is None:
            return self.engine.asarray(columns.arc_column(self.graph, column, low, high))
        return self.engine.asarray(arrays.read(held, low, high))

    def _evaluate(
        self, node: Node, lowered: Lowered, offsets: Array, rows: Table, low: int, is_bias: bool
    ) -> Array:
        """Return a static value for each arc of some rows. Raise ValueError for a bad bias."""
        engine, high = self.engine, low + len(rows.targets)
        if node.op == "edge_column" and (node.value.kind == "weight" or not is_bias):
            return self._arc_piece(node.value, low, high)
        inputs = [
            self._arc_piece(column, low, high) if column.on_edges else self.column(column)
            for column in lowered.columns
        ]
        args = rows.replace(biases=engine.xp.empty(high - low, np.float64), checked=is_bias)
        view = self._view(
            offsets=offsets,
            columns=addresses(engine, inputs),
            params=engine.asarray(lowered.params),
        )
        self._launch("static_biases", lowered.program, view, args)
        if fault := int(view.counters[BAD_ARC]):
            raise bad_arc_error(self.graph, low + fault - 1)
        return args.biases
