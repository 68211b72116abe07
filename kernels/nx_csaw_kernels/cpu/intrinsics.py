"""What Numba lacks for C-style kernels: structs, pointer arithmetic, prefetches and atomics.

Kernels work on bare pointers rather than arrays. They then have one signature each, count no
references, never wrap a negative index, and compile several times faster.
"""

import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    intrinsic,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
)

from nx_csaw_kernels.cpu.sharing import if_known, inline_only, shared
from nx_csaw_kernels.layout import Edge, Selection, View
from nx_csaw_kernels.structs import Int64s, Struct

F = TypeVar("F", bound=Callable[..., Any])
S = TypeVar("S", bound=Struct)

_I8, _I32, _I64 = ir.IntType(8), ir.IntType(32), ir.IntType(64)
_BYTES = _I8.as_pointer()
_OPTIONS = {"error_model": "numpy", **if_known(no_cfunc_wrapper=True, _nrt=False)}
_HELPER_OPTIONS = _OPTIONS | if_known(no_cpython_wrapper=True)
LINE = 16  # int32 values in a cache line
RUN = 32
LANES = 64  # of a group of edges whose fields interleave. A set of lanes is the bits of a word


def inline(function: F) -> F:
    """Compile a helper that always melts into its caller."""
    jit = numba.njit(forceinline=True, **inline_only(), **_HELPER_OPTIONS)
    return cast(F, shared(function, jit, "inline"))


def outline(function: F) -> F:
    """Compile a helper that is large or seldom called."""
    return cast(F, shared(function, numba.njit(**_HELPER_OPTIONS), "outline"))


def kernel(function: F) -> F:
    """Compile an entry point, `(view, args, first, last, worker)`, that releases the GIL."""
    return cast(F, numba.njit(nogil=True, **_OPTIONS)(function))


class _StructType(types.Type):  # type: ignore[misc]
    def __init__(self, layout: type[Struct], stride: int) -> None:
        self.layout, self.stride = layout, stride
        super().__init__(f"{layout.__name__}{stride}")

    def member(self, name: str) -> Any:
        field = self.layout.fields[name]
        element = numba.from_dtype(field.dtype)
        return types.CPointer(element) if field.is_pointer else element

    def locate(self, context: Any, builder: Any, struct: Any, name: str) -> Any:
        offset = self.layout.fields[name].offset * self.stride
        place = builder.gep(struct, [_I64(offset)], inbounds=True)
        return builder.bitcast(place, context.get_value_type(self.member(name)).as_pointer())


class _StructModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, struct: _StructType) -> None:
        super().__init__(manager, struct, _BYTES)


class _StructMembers(AttributeTemplate):  # type: ignore[misc]
    key = _StructType

    def generic_resolve(self, struct: _StructType, name: str) -> Any:
        return struct.member(name) if name in struct.layout.fields else None


def _get_member(context: Any, builder: Any, struct: _StructType, value: Any, name: str) -> Any:
    load = builder.load(struct.locate(context, builder, value, name))
    if struct.layout not in (Edge, Selection):  # arguments never change, so loads may be hoisted
        load.set_metadata("invariant.load", builder.module.add_metadata([]))
    return load


def _set_member(context: Any, builder: Any, signature: Any, args: Any, name: str) -> None:
    struct, given = signature.args
    value = context.cast(builder, args[1], given, struct.member(name))
    builder.store(value, struct.locate(context, builder, args[0], name))


register_model(_StructType)(_StructModel)
infer_getattr(_StructMembers)
lower_getattr_generic(_StructType)(_get_member)
lower_setattr_generic(_StructType)(_set_member)


def instruction(result: Any, emit: Callable[..., Any], *parameters: Any) -> tuple[Any, Any]:
    """An intrinsic's signature and body, where `emit(builder, *args)` writes the body."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        value = emit(builder, *args)
        return context.get_dummy_value() if result is types.void else value

    return result(*parameters), generate


def _reinterpret(result: Any, llvm_type: Any) -> Any:
    """An intrinsic that reads an address, or any pointer, as a pointer of another type."""

    def typer(context: Any, place: Any) -> Any:
        if isinstance(place, types.Integer):
            return instruction(result, lambda b, p: b.inttoptr(p, llvm_type), types.int64)
        return instruction(result, lambda b, p: b.bitcast(p, llvm_type), place)

    typer.__name__ = f"as_{result}"
    return intrinsic(typer)


@functools.cache
def _struct_reader(layout: Any, stride: int) -> Any:
    return _reinterpret(_StructType(layout, stride), _BYTES)


def reader(layout: type[S], stride: int = 1) -> Callable[[Any], S]:
    """An intrinsic that views an address, or a pointer, as the given struct.

    Fields lie `stride` words apart, so that many structs can interleave and a loop over them can
    be vectorised.
    """
    return cast(Callable[[Any], S], _struct_reader(cast(Any, layout), stride))


def typed(typer: Callable[..., Any]) -> Callable[..., Any]:
    return cast(Callable[..., Any], intrinsic(prefer_literal=True)(typer))


as_view, as_edge, as_selection = reader(View), reader(Edge), reader(Selection)
as_lane = reader(Edge, LANES)
as_bytes = _reinterpret(types.CPointer(types.uint8), _BYTES)
as_floats = _reinterpret(types.CPointer(types.float64), ir.DoubleType().as_pointer())
as_singles = _reinterpret(types.CPointer(types.float32), ir.FloatType().as_pointer())
as_ints = _reinterpret(types.CPointer(types.int32), _I32.as_pointer())


@typed
def stack(context: Any, words: Any) -> Any:
    """A constant number of uninitialised int64 values on the caller's stack."""
    if not isinstance(words, types.IntegerLiteral):
        return None

    def emit(builder: Any, _: Any) -> Any:
        room = cgutils.alloca_once(builder, ir.ArrayType(_I64, words.literal_value))
        room.align = 64
        return builder.bitcast(room, _I64.as_pointer())

    return instruction(types.CPointer(types.int64), emit, words)


@typed
def shift(context: Any, pointer: Any, count: Any) -> Any:
    """`pointer + count`."""
    return instruction(pointer, lambda b, p, n: b.gep(p, [n]), pointer, types.int64)


@typed
def is_set(context: Any, pointer: Any) -> Any:
    return instruction(types.boolean, cgutils.is_not_null, pointer)


def _prefetch(locality: int) -> Callable[..., Any]:
    def emit(builder: Any, base: Any, offset: Any) -> None:
        signature = ir.FunctionType(ir.VoidType(), [_BYTES, _I32, _I32, _I32])
        function = cgutils.get_or_insert_function(builder.module, signature, "llvm.prefetch.p0")
        place = builder.bitcast(builder.gep(base, [offset]), _BYTES)
        builder.call(function, [place, _I32(0), _I32(locality), _I32(1)])

    def typer(context: Any, pointer: Any, index: Any) -> Any:
        return instruction(types.void, emit, pointer, types.int64)

    typer.__name__ = f"prefetch_{locality}"
    return typed(typer)


# Each starts loading `pointer[index]`, which need not exist. The second stops at the second-level
# cache, which can have about three times as many loads from memory in flight.
prefetch, prefetch_far = _prefetch(3), _prefetch(2)


@typed
def choose(context: Any, condition: Any, yes: Any, no: Any) -> Any:
    """`yes if condition else no` without a branch, for conditions that no predictor can learn."""

    def emit(builder: Any, *args: Any) -> Any:
        choice = builder.select(*args)
        choice.set_metadata("unpredictable", builder.module.add_metadata([]))
        return choice

    kind = types.float64 if isinstance(yes, types.Float) else types.int64
    return instruction(kind, emit, types.boolean, kind, kind)


@typed
def low_product(context: Any, left: Any, right: Any) -> Any:
    """The product, wrapped around. Numba's `*` lets the optimiser assume that it never wraps."""
    return instruction(types.int64, lambda b, x, y: b.mul(x, y), types.int64, types.int64)


@typed
def high_product(context: Any, left: Any, right: Any) -> Any:
    """The upper half of the unsigned 128-bit product."""

    def emit(builder: Any, a: Any, b: Any) -> Any:
        wide = ir.IntType(128)
        product = builder.mul(builder.zext(a, wide), builder.zext(b, wide))
        return builder.trunc(builder.lshr(product, wide(64)), _I64)

    return instruction(types.int64, emit, types.int64, types.int64)


@typed
def shift_right(context: Any, value: Any, bits: Any) -> Any:
    """A logical shift: zeros come in."""
    return instruction(types.int64, lambda b, x, n: b.lshr(x, n), types.int64, types.int64)


@typed
def bit_length(context: Any, value: Any) -> Any:
    def emit(builder: Any, x: Any) -> Any:
        return builder.sub(_I64(64), builder.ctlz(x, ir.IntType(1)(0)))

    return instruction(types.int64, emit, types.int64)


@typed
def bit_count(context: Any, value: Any) -> Any:
    return instruction(types.int64, lambda b, x: b.ctpop(x), types.int64)


@typed
def true_lanes(context: Any, truths: Any, among: Any) -> Any:
    """Those of some lanes whose byte is not zero. The other lanes' bytes may be unwritten."""

    def emit(builder: Any, base: Any, lanes: Any) -> Any:
        vector = ir.VectorType(_I8, LANES)
        values = builder.load(builder.bitcast(base, vector.as_pointer()), align=1)
        true = builder.bitcast(builder.icmp_unsigned("!=", values, vector(None)), _I64)
        return builder.and_(true, lanes)

    return instruction(types.int64, emit, truths, types.int64)


@typed
def lowest_bit(context: Any, value: Any) -> Any:
    """The place of the lowest set bit."""
    return instruction(types.int64, lambda b, x: b.cttz(x, ir.IntType(1)(1)), types.int64)


@inline
def lowest_lane(lanes: Int64s, among: int) -> Edge:
    return as_lane(shift(lanes, lowest_bit(among)))


@typed
def without_lowest(context: Any, value: Any) -> Any:
    """Clears the lowest set bit. Numba's `x - 1` is undefined when that is the sign bit."""
    return instruction(types.int64, lambda b, x: b.and_(x, b.sub(x, _I64(1))), types.int64)


@typed
def only_lowest(context: Any, value: Any) -> Any:
    return instruction(types.int64, lambda b, x: b.and_(x, b.neg(x)), types.int64)


@typed
def float_bits(context: Any, value: Any) -> Any:
    return instruction(types.int64, lambda b, x: b.bitcast(x, _I64), types.float64)


@typed
def bits_float(context: Any, bits: Any) -> Any:
    return instruction(types.float64, lambda b, x: b.bitcast(x, ir.DoubleType()), types.int64)


@typed
def match_line(context: Any, pointer: Any, value: Any) -> Any:
    """Bit i tells whether `pointer[i] == value`, for LINE values compared at once."""

    def emit(builder: Any, base: Any, wanted: Any) -> Any:
        vector = ir.VectorType(_I32, LINE)
        line = builder.load(builder.bitcast(base, vector.as_pointer()), align=4)
        first = builder.insert_element(vector(None), builder.trunc(wanted, _I32), _I32(0))
        copies = builder.shuffle_vector(first, first, vector(None))
        equal = builder.icmp_signed("==", line, copies)
        return builder.zext(builder.bitcast(equal, ir.IntType(LINE)), _I64)

    return instruction(types.int64, emit, pointer, types.int64)


@typed
def count_from(context: Any, pointer: Any, first: Any, count: Any) -> Any:
    """Store `first`, `first + 1` and so on in `count` places, at most RUN, without a loop."""

    def emit(builder: Any, base: Any, start: Any, size: Any) -> None:
        vector, flags = ir.VectorType(_I64, RUN), ir.VectorType(ir.IntType(1), RUN)
        steps = vector([_I64(i) for i in range(RUN)])
        copies = builder.insert_element(vector(None), start, _I32(0))
        copies = builder.shuffle_vector(copies, copies, ir.VectorType(_I32, RUN)(None))
        bits = builder.trunc(builder.sub(builder.shl(_I64(1), size), _I64(1)), ir.IntType(RUN))
        signature = ir.FunctionType(ir.VoidType(), [vector, vector.as_pointer(), _I32, flags])
        name = f"llvm.masked.store.v{RUN}i64.p0"
        store = cgutils.get_or_insert_function(builder.module, signature, name)
        place = builder.bitcast(base, vector.as_pointer())
        values = builder.add(copies, steps)
        builder.call(store, [values, place, _I32(8), builder.bitcast(bits, flags)])

    return instruction(types.void, emit, pointer, types.int64, types.int64)


def _atomic(operation: str) -> Callable[..., Any]:
    def typer(context: Any, pointer: Any, index: Any, value: Any) -> Any:
        def emit(builder: Any, base: Any, offset: Any, operand: Any) -> Any:
            return builder.atomic_rmw(operation, builder.gep(base, [offset]), operand, "monotonic")

        return instruction(types.int64, emit, pointer, types.int64, types.int64)

    typer.__name__ = f"atomic_{operation}"
    return typed(typer)


atomic_add, atomic_min, atomic_max = _atomic("add"), _atomic("min"), _atomic("max")


@typed
def atomic_load(context: Any, pointer: Any, index: Any) -> Any:
    def emit(builder: Any, base: Any, offset: Any) -> Any:
        return builder.load_atomic(builder.gep(base, [offset]), "monotonic", 8)

    return instruction(types.int64, emit, pointer, types.int64)
