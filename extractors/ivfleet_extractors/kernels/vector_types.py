"""Teach Numba 512-bit vectors of doubles and of singles, with Python's operators.

LLVM maps a vector to one AVX-512 register, two of AVX2 or four of NEON.
"""

import inspect
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, models, register_model, type_callable

VECTOR_BITS = 512
_ONE_OPERAND = (operator.neg, operator.invert, abs)
_UNARY, _BINARY = inspect.signature(operator.neg), inspect.signature(operator.add)

Emitter = Callable[..., Any]
"""Takes an LLVM builder and vectors, and returns the value that it built."""


class Vector(types.Type):
    def __init__(self, scalar: Any) -> None:
        self.scalar, self.width = scalar, VECTOR_BITS // scalar.bitwidth
        types.Type.__init__(self, f"vector({scalar})")

    @property
    def llvm(self) -> Any:
        element = ir.DoubleType() if self.scalar == types.float64 else ir.FloatType()
        return ir.VectorType(element, self.width)


class VectorMask(types.Type):
    def __init__(self, width: int) -> None:
        self.llvm = ir.VectorType(ir.IntType(1), width)
        types.Type.__init__(self, f"mask({width})")


DOUBLES, SINGLES = Vector(types.float64), Vector(types.float32)


@register_model(Vector)
@register_model(VectorMask)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Vector | VectorMask) -> None:
        models.PrimitiveModel.__init__(self, manager, kind, kind.llvm)


def common_vector(*kinds: Any) -> Vector:
    """The vector type among some operands. Scalars alone become doubles."""
    return next((kind for kind in kinds if isinstance(kind, Vector)), DOUBLES)


def shuffle(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.VectorType(ir.IntType(32), len(order))(order))


def lowering(emit: Emitter) -> Callable[..., Any]:
    """Adapt an emitter to Numba, spreading scalar arguments over all lanes."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        common = common_vector(*signature.args)
        vectors = []
        for kind, value in zip(signature.args, values, strict=True):
            if isinstance(kind, types.Number):
                scalar = context.cast(builder, value, kind, common.scalar)
                first = builder.insert_element(common.llvm(None), scalar, ir.IntType(32)(0))
                value = shuffle(builder, first, [0] * common.width)
            vectors.append(value)
        return emit(builder, *vectors)

    return lower


def arithmetic(instruction: str) -> Emitter:
    # "contract" allows fused multiply-add, and none of the other liberties of fast math.
    return lambda builder, *values: getattr(builder, instruction)(*values, flags=["contract"])


def llvm_function(name: str) -> Emitter:
    def emit(builder: Any, value: Any) -> Any:
        kind = value.type
        full_name = f"llvm.{name}.v{kind.count}{kind.element.intrinsic_name}"
        function = builder.module.globals.get(full_name) or ir.Function(
            builder.module, ir.FunctionType(kind, [kind]), full_name
        )
        return builder.call(function, [value])

    return emit


def _comparison(symbol: str) -> Emitter:
    return lambda builder, left, right: builder.fcmp_ordered(symbol, left, right)


def _define(function: Any, family: Any, emit: Emitter, *, compares: bool = False) -> None:
    """Give a Python operator its meaning on vectors or masks."""

    def result_type(*arguments: Any) -> Any:
        kinds = {kind for kind in arguments if isinstance(kind, family)}
        if len(kinds) != 1:
            return None
        result = kinds.pop()
        return VectorMask(result.width) if compares else result

    # Numba reads the operands from the signature, at every use of the operator on any type.
    result_type.__signature__ = _UNARY if function in _ONE_OPERAND else _BINARY  # type: ignore[attr-defined]
    type_callable(function)(lambda _: result_type)
    for operands in [(family,), (family, family), (family, types.Number), (types.Number, family)]:
        lower_builtin(function, *operands)(lowering(emit))


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _define(getattr(operator, _name), Vector, arithmetic(_instruction))
    _define(getattr(operator, f"i{_name}"), Vector, arithmetic(_instruction))
for _name, _symbol in {"lt": "<", "le": "<=", "gt": ">", "ge": ">="}.items():
    _define(getattr(operator, _name), Vector, _comparison(_symbol), compares=True)
_define(operator.neg, Vector, arithmetic("fneg"))
_define(abs, Vector, llvm_function("fabs"))
_define(operator.and_, VectorMask, ir.IRBuilder.and_)
_define(operator.invert, VectorMask, ir.IRBuilder.not_)
