"""A vector of 32-bit integers for kernels, held in the processor's SIMD registers.

``+``, ``-``, ``&``, the shifts, ``min`` and ``max`` work lane by lane, on any processor.
Numba's own loops over so few numbers would spend most of their time on starting and stopping.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable
from numpy.typing import NDArray

LANES = 16
Vector = Any  # it exists only inside kernels
Vectors = NDArray[Any]  # a table of int32 or uint16, whose last axis is the lanes

_LANE = ir.IntType(32)
_LLVM_VECTOR = ir.VectorType(_LANE, LANES)
_CACHE_LINE = 64


def vectors(*shape: int, kind: type = np.int32) -> Vectors:
    """Room for a table of vectors, none of which straddles a cache line."""
    size = math.prod(shape) * LANES
    memory: Vectors = np.empty(size + _CACHE_LINE, kind)
    start = -memory.ctypes.data % _CACHE_LINE // memory.itemsize
    return memory[start : start + size].reshape(*shape, LANES)


class _VectorType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Vector")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _LLVM_VECTOR)


_VECTOR = _VectorType()


def _define(function: Any, emit: Callable[[Any, Any, Any], Any]) -> None:
    type_callable(function)(lambda context: lambda a, b: _VECTOR if a == b == _VECTOR else None)
    lower_builtin(function, _VECTOR, _VECTOR)(lambda _, builder, __, pair: emit(builder, *pair))


_define(operator.add, ir.IRBuilder.add)
_define(operator.sub, ir.IRBuilder.sub)
_define(operator.and_, ir.IRBuilder.and_)
_define(operator.lshift, ir.IRBuilder.shl)
_define(operator.rshift, ir.IRBuilder.ashr)
_define(min, lambda builder, a, b: builder.select(builder.icmp_signed("<", a, b), a, b))
_define(max, lambda builder, a, b: builder.select(builder.icmp_signed(">", a, b), a, b))


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    row = ir.VectorType(ir.IntType(signature.args[0].dtype.bitwidth), LANES)
    return builder.gep(builder.bitcast(data, row.as_pointer()), [arguments[1]])


def _instruction(typer: Callable[..., Any]) -> Callable[..., Any]:
    return intrinsic(typer)


@_instruction
def load(typing_context: Any, table: Any, row: Any) -> Any:
    """``load(table, row)``: a row of a contiguous table."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        stored = builder.load(_address(context, builder, signature, arguments), align=2)
        return builder.zext(stored, _LLVM_VECTOR)

    return _VECTOR(table, types.int64), generate


@_instruction
def store(typing_context: Any, table: Any, row: Any, vector: Any) -> Any:
    """``store(table, row, vector)``: the reverse of :func:`load`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        narrow = ir.VectorType(ir.IntType(table.dtype.bitwidth), LANES)
        address = _address(context, builder, signature, arguments)
        builder.store(builder.trunc(arguments[2], narrow), address, align=2)
        return context.get_dummy_value()

    return types.none(table, types.int64, vector), generate


@_instruction
def spread(typing_context: Any, number: Any) -> Any:
    """``spread(number)``: that number in every lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        zeros = _LLVM_VECTOR(None)
        first = builder.insert_element(zeros, builder.trunc(arguments[0], _LANE), _LANE(0))
        return builder.shuffle_vector(first, zeros, zeros)

    return _VECTOR(types.int64), generate


@_instruction
def exceeds(typing_context: Any, a: Any, b: Any) -> Any:
    """``exceeds(a, b)``: whether ``a`` is greater in some lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bits = builder.bitcast(builder.icmp_signed(">", *arguments), ir.IntType(LANES))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(a, b), generate


@_instruction
def least(typing_context: Any, vector: Any) -> Any:
    """``least(vector)``: the least of its lanes."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind, name = ir.FunctionType(_LANE, [_LLVM_VECTOR]), f"llvm.vector.reduce.smin.v{LANES}i32"
        reduce = cgutils.get_or_insert_function(builder.module, kind, name)
        return builder.sext(builder.call(reduce, arguments), ir.IntType(64))

    return types.int64(vector), generate
