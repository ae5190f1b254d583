"""Eight doubles or sixteen singles as one value, so that a loop is vectorised by construction.

In compiled code, arithmetic and comparisons work lane by lane and mix with scalars. Sums have a
fixed order, and NaN keeps its meaning.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from ivfleet_extractors.kernels.vector_types import (
    DOUBLES,
    SINGLES,
    Emitter,
    Vector,
    arithmetic,
    common_vector,
    llvm_function,
    lowering,
    shuffle,
)

WIDTH, SINGLES_WIDTH = DOUBLES.width, SINGLES.width

Lanes: TypeAlias = Any
"""A vector, or a scalar that stands for one with the same value in every lane."""

_INDEX = ir.IntType(32)


def _primitive(define: Callable[..., Any]) -> Callable[..., Any]:
    """Numba's `intrinsic`: `define` takes types, and returns a signature and a code generator."""
    compiled: Callable[..., Any] = intrinsic(define)
    return compiled


def _lanewise(emit: Emitter, *kinds: Any) -> Any:
    return common_vector(*kinds)(*kinds), lowering(emit)


def _address(context: Any, builder: Any, kind: Any, array: Any, start: Any, vector: Any) -> Any:
    if kind.ndim != 1 or kind.layout != "C":
        raise TypeError("lanes need a contiguous row")
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [start]), vector.as_pointer())


@_primitive
def load(_: Any, array: Any, start: Any) -> Any:
    """A vector's worth of the array from `start` on, all of which must exist."""
    vector = Vector(array.dtype)

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        row, index = values
        address = _address(context, builder, array, row, index, vector.llvm)
        return builder.load(address, align=4, typ=vector.llvm)

    return vector(array, types.intp), lower


@_primitive
def store(_: Any, array: Any, start: Any, value: Any) -> Any:
    """Write every lane from `start` on. Doubles are rounded for an array of singles."""
    stored = ir.VectorType(Vector(array.dtype).llvm.element, value.width)

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> None:
        row, index, vector = values
        address = _address(context, builder, array, row, index, stored)
        builder.store(builder.fptrunc(vector, stored), address, align=4)

    return types.none(array, types.intp, value), lower


@_primitive
def move_selected(_: Any, array: Any, source: Any, target: Any, selection: Any) -> Any:
    """Reorder WIDTH values, those in a bit set first, and write them elsewhere in the array."""
    moved = ir.VectorType(Vector(array.dtype).llvm.element, WIDTH)
    orders = [sorted(range(WIDTH), key=lambda k: not key >> k & 1) for key in range(2**WIDTH)]
    table_type = ir.ArrayType(ir.VectorType(ir.IntType(8), WIDTH), len(orders))

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> None:
        row, origin, destination, key = values
        table = builder.module.globals.get("lane_orders")
        if table is None:
            table = ir.GlobalVariable(builder.module, table_type, "lane_orders")
            table.linkage, table.global_constant = "internal", True
            table.initializer = table_type(orders)
        order = builder.load(builder.gep(table, [_INDEX(0), key]))
        order = builder.zext(order, ir.VectorType(_INDEX, WIDTH))
        vector = builder.load(_address(context, builder, array, row, origin, moved), align=4)
        result = moved(None)
        for lane in map(_INDEX, range(WIDTH)):
            chosen = builder.extract_element(vector, builder.extract_element(order, lane))
            result = builder.insert_element(result, chosen, lane)
        builder.store(result, _address(context, builder, array, row, destination, moved), align=4)

    return types.none(array, types.intp, types.intp, types.intp), lower


@_primitive
def spread(_: Any, value: Any) -> Any:
    """The same double in every lane."""
    return _lanewise(lambda builder, vector: vector, value)


@_primitive
def where(_: Any, mask: Any, chosen: Any, other: Any) -> Any:
    return _lanewise(ir.IRBuilder.select, mask, chosen, other)


@_primitive
def sqrt(_: Any, value: Any) -> Any:
    return _lanewise(llvm_function("sqrt"), value)


def _limiter(symbol: str) -> Emitter:
    return lambda builder, value, limit: builder.select(
        builder.fcmp_ordered(symbol, limit, value), limit, value
    )


@_primitive
def at_least(_: Any, value: Any, floor: Any) -> Any:
    """`value`, or `floor` where that is greater. NaN stays NaN."""
    return _lanewise(_limiter(">"), value, floor)


@_primitive
def at_most(_: Any, value: Any, ceiling: Any) -> Any:
    """`value`, or `ceiling` where that is less. NaN stays NaN."""
    return _lanewise(_limiter("<"), value, ceiling)


def _reduction(combine: Emitter, value: Vector) -> Any:
    def emit(builder: Any, vector: Any) -> Any:
        distance = value.width
        while distance := distance // 2:
            partners = shuffle(builder, vector, [lane ^ distance for lane in range(value.width)])
            vector = combine(builder, vector, partners)
        return builder.extract_element(vector, _INDEX(0))

    return value.scalar(value), lowering(emit)


@_primitive
def total(_: Any, value: Any) -> Any:
    """The sum of the lanes."""
    return _reduction(ir.IRBuilder.fadd, value)


@_primitive
def least(_: Any, value: Any) -> Any:
    """The least of the lanes, none of which may be NaN."""
    return _reduction(_limiter("<"), value)


@_primitive
def bits(_: Any, mask: Any) -> Any:
    """The set of the true lanes, as an integer with one bit a lane."""

    def emit(builder: Any, vector: Any) -> Any:
        return builder.zext(builder.bitcast(vector, ir.IntType(vector.type.count)), ir.IntType(64))

    return types.int64(mask), lowering(emit)


@_primitive
def count_bits(_: Any, selection: Any) -> Any:
    """The size of a bit set."""
    return types.int64(types.int64), lambda _, builder, __, values: builder.ctpop(values[0])


def _bit_fields(value: Vector) -> tuple[Any, int]:
    """The integer vector of the same size, and the length of the mantissa."""
    integers = ir.VectorType(ir.IntType(value.scalar.bitwidth), value.width)
    return integers, np.finfo(value.scalar.name).nmant


def _bit_limiter(symbol: str, value: Vector) -> Emitter:
    integers, _ = _bit_fields(value)

    def emit(builder: Any, *vectors: Any) -> Any:
        number, limit = (builder.bitcast(vector, integers) for vector in vectors)
        limited = builder.select(builder.icmp_signed(symbol, limit, number), limit, number)
        return builder.bitcast(limited, vectors[0].type)

    return emit


@_primitive
def quick_at_least(_: Any, value: Any, floor: Any) -> Any:
    """`at_least` for a floor of zero or more, where NaN may be lost.

    Such numbers compare as their bits do, which leaves the processor's multipliers free.
    """
    return _lanewise(_bit_limiter(">", value), value, floor)


@_primitive
def quick_at_most(_: Any, value: Any, ceiling: Any) -> Any:
    """`at_most` in the same way, for a ceiling of zero or more."""
    return _lanewise(_bit_limiter("<", value), value, ceiling)


@_primitive
def into_exponent(_: Any, value: Any) -> Any:
    """The number whose exponent field holds the lowest bits of `value`."""
    integers, mantissa = _bit_fields(value)

    def emit(builder: Any, vector: Any) -> Any:
        shifted = builder.shl(builder.bitcast(vector, integers), integers(mantissa))
        return builder.bitcast(shifted, vector.type)

    return _lanewise(emit, value)


@_primitive
def from_exponent(_: Any, value: Any) -> Any:
    """The exponent field of a positive `value`, plus 2**52 for doubles."""
    integers, mantissa = _bit_fields(value)

    def emit(builder: Any, vector: Any) -> Any:
        field = builder.lshr(builder.bitcast(vector, integers), integers(mantissa))
        offset = builder.bitcast(vector.type(2.0**mantissa), integers)
        return builder.bitcast(builder.or_(field, offset), vector.type)

    return _lanewise(emit, value)


def polynomial(coefficients: list[float]) -> Callable[..., Any]:
    """A function of lanes with these coefficients, the constant first.

    Estrin's scheme keeps the chain of dependent operations short.
    """
    multiply, add = arithmetic("fmul"), arithmetic("fadd")

    def emit(builder: Any, power: Any) -> Any:
        terms = [power.type(coefficient) for coefficient in coefficients]
        while len(terms) > 1:
            pairs = zip(terms[::2], terms[1::2], strict=False)
            merged = [add(builder, low, multiply(builder, high, power)) for low, high in pairs]
            terms = merged + terms[2 * len(merged) :]
            power = multiply(builder, power, power)
        return terms[0]

    return _primitive(lambda _, value: _lanewise(emit, value))
