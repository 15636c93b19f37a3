"""A Numba type for vectors, which LLVM maps to whatever SIMD instructions the processor has.

Numba's own loops over so few numbers would spend most of their time on starting and stopping.
Operators, ``min`` and ``max`` work lane by lane. ``vectors`` has further instructions.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable
from numpy.typing import NDArray

# The kinds of lane. Sums of times stop at 65,535 and differences at 0, so that a time which does
# not fit stays too large. Reals follow IEEE rules strictly, so all processors agree on them.
TIME, INTEGER, REAL = ir.IntType(16), ir.IntType(32), ir.FloatType()
_CACHE_LINE = 64

instruction: Callable[[Any], Any] = intrinsic(prefer_literal=True)


class Vector(types.Type):
    """So many lanes of one kind."""

    def __init__(self, lane: Any, lanes: int) -> None:
        self.lanes, self.llvm = lanes, ir.VectorType(lane, lanes)
        super().__init__(f"Vector{lanes}{lane}")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        super().__init__(manager, vector, vector.llvm)


def aligned(count: int, kind: type) -> NDArray[Any]:
    """Zeros that start on a cache line, so that no vector lies across two."""
    memory: NDArray[Any] = np.zeros(count + _CACHE_LINE, kind)
    return memory[-memory.ctypes.data % _CACHE_LINE // memory.itemsize :][:count]


def address(context: Any, builder: Any, kind: Any, array: Any, index: Any, lanes: int) -> Any:
    """Emit a pointer to the values from ``index`` on, in a contiguous array of this kind."""
    data = context.make_array(kind)(context, builder, array).data
    stored = ir.VectorType(context.get_data_type(kind.dtype), lanes)
    return builder.bitcast(builder.gep(data, [index]), stored.as_pointer())


def call(builder: Any, name: str, returns: Any, *values: Any) -> Any:
    """Emit a call of one of LLVM's functions on vectors of whole numbers."""
    signature = ir.FunctionType(returns, [value.type for value in values])
    name = f"llvm.{name}.v{values[0].type.count}{values[0].type.element}"
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), values)


def shuffle(builder: Any, vector: Any, sources: Sequence[int | None]) -> Any:
    """Emit a vector in which each lane has the value of its source lane, or 0 if it has none."""
    lanes = vector.type.count
    picks = [lanes + lane if source is None else source for lane, source in enumerate(sources)]
    return builder.shuffle_vector(vector, vector.type(None), ir.VectorType(INTEGER, lanes)(picks))


def broadcast(builder: Any, value: Any, lanes: int) -> Any:
    """Emit a vector with ``value`` in every lane."""
    first = builder.insert_element(ir.VectorType(value.type, lanes)(None), value, INTEGER(0))
    return shuffle(builder, first, [0] * lanes)


def above(builder: Any, one: Any, other: Any) -> Any:
    """Emit ``one > other``."""
    whole = builder.icmp_unsigned if one.type.element == TIME else builder.icmp_signed
    return (builder.fcmp_ordered if one.type.element == REAL else whole)(">", one, other)


def greater(builder: Any, one: Any, other: Any) -> Any:
    """Emit ``max(one, other)``."""
    return builder.select(above(builder, one, other), one, other)


def _define(function: Any, emit: Callable[[Any, Any, Any], Any]) -> None:
    type_callable(function)(lambda _: lambda a, b: a if isinstance(a, Vector) and a == b else None)
    lower_builtin(function, Vector, Vector)(lambda _, builder, __, pair: emit(builder, *pair))


def _arithmetic(name: str) -> Callable[[Any, Any, Any], Any]:
    def emit(builder: Any, one: Any, other: Any) -> Any:
        if one.type.element == TIME:
            return call(builder, f"u{name}.sat", one.type, one, other)
        return getattr(builder, f"f{name}" if one.type.element == REAL else name)(one, other)

    return emit


_define(operator.add, _arithmetic("add"))
_define(operator.sub, _arithmetic("sub"))
_define(operator.mul, ir.IRBuilder.fmul)
_define(operator.truediv, ir.IRBuilder.fdiv)
_define(operator.and_, ir.IRBuilder.and_)
_define(operator.lshift, ir.IRBuilder.shl)
_define(operator.rshift, ir.IRBuilder.ashr)
_define(max, greater)
_define(min, lambda builder, one, other: builder.select(above(builder, other, one), one, other))


@instruction
def lanes_above(_: Any, one: Any, other: Any) -> Any:
    """A bit for each lane in which ``one`` is the greater."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        bits = builder.bitcast(above(builder, *values), ir.IntType(one.lanes))
        return builder.zext(bits, ir.IntType(64))

    return types.int64(one, one), generate
