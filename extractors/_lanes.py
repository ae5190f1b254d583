"""Eight doubles as one value in compiled code, so that a loop is vectorised by construction.

Arithmetic and comparisons work lane by lane, and mix with scalars. LLVM maps a value to one
AVX-512 register, two of AVX2 or four of NEON. Sums have a fixed order and NaN keeps its meaning.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import intrinsic, lower_builtin, models, register_model

WIDTH = 8

Lanes: TypeAlias = Any
"""WIDTH doubles, or a scalar that stands for as many copies."""
Mask: TypeAlias = Any
"""WIDTH truth values."""

_DOUBLES = ir.VectorType(ir.DoubleType(), WIDTH)
_INTEGERS = ir.VectorType(ir.IntType(64), WIDTH)
_MANTISSA_BITS = 52


class _Vector(types.Type):
    pass


_LANES, _MASK = _Vector("lanes"), _Vector("mask")


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Vector) -> None:
        vector = _DOUBLES if kind == _LANES else ir.VectorType(ir.IntType(1), WIDTH)
        models.PrimitiveModel.__init__(self, manager, kind, vector)


def _shuffle(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.VectorType(ir.IntType(32), WIDTH)(order))


def _lowering(emit: Callable[..., Any]) -> Callable[..., Any]:
    """Adapt `emit(builder, *vectors)` to Numba, spreading scalar arguments over all lanes."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vectors = []
        for kind, value in zip(signature.args, values, strict=True):
            if not isinstance(kind, _Vector):
                scalar = context.cast(builder, value, kind, types.float64)
                first = builder.insert_element(_DOUBLES(None), scalar, ir.IntType(32)(0))
                value = _shuffle(builder, first, [0] * WIDTH)
            vectors.append(value)
        return emit(builder, *vectors)

    return lower


def _define(function: Any, operands: Any, result: Any, emit: Callable[..., Any]) -> None:
    """Give a Python operator its meaning on lanes or masks."""

    class Typing(AbstractTemplate):
        key = function

        def generic(self, arguments: Any, keywords: Any) -> Any:
            return result(*arguments) if operands in arguments else None

    infer_global(function, types.Function(Typing))
    for kinds in [(_Vector,), (_Vector, _Vector), (_Vector, types.Number), (types.Number, _Vector)]:
        lower_builtin(function, *kinds)(_lowering(emit))


def _arithmetic(instruction: str) -> Callable[..., Any]:
    # "contract" allows fused multiply-add, and none of the other liberties of fast math.
    return lambda builder, *values: getattr(builder, instruction)(*values, flags=["contract"])


def _comparison(symbol: str) -> Callable[..., Any]:
    return lambda builder, left, right: builder.fcmp_ordered(symbol, left, right)


def _llvm_function(name: str) -> Callable[..., Any]:
    def emit(builder: Any, value: Any) -> Any:
        kind = ir.FunctionType(_DOUBLES, [_DOUBLES])
        function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f64")
        return builder.call(function, [value])

    return emit


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _define(getattr(operator, _name), _LANES, _LANES, _arithmetic(_instruction))
    _define(getattr(operator, f"i{_name}"), _LANES, _LANES, _arithmetic(_instruction))
for _name, _symbol in {"lt": "<", "le": "<=", "gt": ">", "ge": ">="}.items():
    _define(getattr(operator, _name), _LANES, _MASK, _comparison(_symbol))
_define(operator.neg, _LANES, _LANES, _arithmetic("fneg"))
_define(abs, _LANES, _LANES, _llvm_function("fabs"))
_define(operator.and_, _MASK, _MASK, ir.IRBuilder.and_)
_define(operator.or_, _MASK, _MASK, ir.IRBuilder.or_)
_define(operator.invert, _MASK, _MASK, ir.IRBuilder.not_)


def _primitive(define: Callable[..., Any]) -> Callable[..., Any]:
    """Numba's `intrinsic`: `define` takes types, and returns a signature and a code generator."""
    compiled: Callable[..., Any] = intrinsic(define)
    return compiled


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, values[0])
    return builder.bitcast(builder.gep(array.data, [values[1]]), _DOUBLES.as_pointer())


def _is_row(array: Any) -> bool:
    return bool(array.dtype == types.float64 and array.ndim == 1 and array.layout == "C")


@_primitive
def load(_: Any, array: Any, start: Any) -> Any:
    """`array[start : start + WIDTH]`, all of which must exist."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=8, typ=_DOUBLES)

    return (_LANES(array, types.intp), lower) if _is_row(array) else None


@_primitive
def store(_: Any, array: Any, start: Any, value: Any) -> Any:
    """`array[start : start + WIDTH] = value`, all of which must exist."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, signature, values), align=8)

    return (types.none(array, types.intp, _LANES), lower) if _is_row(array) else None


@_primitive
def spread(_: Any, value: Any) -> Any:
    """The same value in every lane."""
    return _LANES(value), _lowering(lambda builder, vector: vector)


@_primitive
def where(_: Any, mask: Any, chosen: Any, other: Any) -> Any:
    return _LANES(_MASK, chosen, other), _lowering(ir.IRBuilder.select)


@_primitive
def sqrt(_: Any, value: Any) -> Any:
    return _LANES(value), _lowering(_llvm_function("sqrt"))


@_primitive
def at_least(_: Any, value: Any, floor: Any) -> Any:
    """`value`, or `floor` where that is greater. NaN stays NaN."""

    def emit(builder: Any, value: Any, floor: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", floor, value), floor, value)

    return _LANES(value, floor), _lowering(emit)


@_primitive
def at_most(_: Any, value: Any, ceiling: Any) -> Any:
    """`value`, or `ceiling` where that is less. NaN stays NaN."""

    def emit(builder: Any, value: Any, ceiling: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", ceiling, value), ceiling, value)

    return _LANES(value, ceiling), _lowering(emit)


@_primitive
def total(_: Any, value: Any) -> Any:
    """The sum of the lanes."""

    def emit(builder: Any, vector: Any) -> Any:
        distance = WIDTH
        while distance := distance // 2:
            partners = _shuffle(builder, vector, [lane ^ distance for lane in range(WIDTH)])
            vector = builder.fadd(vector, partners)
        return builder.extract_element(vector, ir.IntType(32)(0))

    return types.float64(_LANES), _lowering(emit)


@_primitive
def bits(_: Any, mask: Any) -> Any:
    """An integer with one bit a lane, which is zero if no lane is true."""

    def emit(builder: Any, vector: Any) -> Any:
        return builder.zext(builder.bitcast(vector, ir.IntType(WIDTH)), ir.IntType(64))

    return types.int64(_MASK), _lowering(emit)


@_primitive
def first_lane(_: Any, lanes: Any) -> Any:
    """The lowest lane among some `bits`."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.cttz(values[0], cgutils.true_bit)

    return types.int64(types.int64), lower


@_primitive
def into_exponent(_: Any, value: Any) -> Any:
    """The double whose exponent field holds the lowest bits of `value`."""

    def emit(builder: Any, vector: Any) -> Any:
        shifted = builder.shl(builder.bitcast(vector, _INTEGERS), _INTEGERS(_MANTISSA_BITS))
        return builder.bitcast(shifted, _DOUBLES)

    return _LANES(_LANES), _lowering(emit)


@_primitive
def from_exponent(_: Any, value: Any) -> Any:
    """2**52 plus the exponent field of a positive `value`."""

    def emit(builder: Any, vector: Any) -> Any:
        field = builder.lshr(builder.bitcast(vector, _INTEGERS), _INTEGERS(_MANTISSA_BITS))
        offset = builder.bitcast(_DOUBLES(2.0**_MANTISSA_BITS), _INTEGERS)
        return builder.bitcast(builder.or_(field, offset), _DOUBLES)

    return _LANES(_LANES), _lowering(emit)


def polynomial(coefficients: list[float]) -> Callable[..., Any]:
    """A function of lanes with these coefficients, the constant first.

    Estrin's scheme keeps the chain of dependent operations short.
    """
    multiply, add = _arithmetic("fmul"), _arithmetic("fadd")

    def emit(builder: Any, power: Any) -> Any:
        terms = [_DOUBLES(coefficient) for coefficient in coefficients]
        while len(terms) > 1:
            pairs = zip(terms[::2], terms[1::2], strict=False)
            merged = [add(builder, low, multiply(builder, high, power)) for low, high in pairs]
            terms = merged + terms[2 * len(merged) :]
            power = multiply(builder, power, power)
        return terms[0]

    return _primitive(lambda _, value: (_LANES(_LANES), _lowering(emit)))


def padded(count: int) -> int:
    """The least multiple of WIDTH that holds `count` values."""
    return -(-count // WIDTH) * WIDTH
