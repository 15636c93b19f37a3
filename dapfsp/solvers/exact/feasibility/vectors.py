"""The vector instructions of `exact`: on 32-bit integers, a lane for each group of machines."""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numpy.typing import NDArray

from dapfsp.kernels import simd
from dapfsp.kernels.simd import INTEGER, instruction

LANES = 16
Vector = Any  # it exists only inside kernels
Vectors = NDArray[Any]  # a table of int32 or uint16, whose last axis is the lanes

_VECTOR = simd.Vector(INTEGER, LANES)


def vectors(*shape: int, kind: type = np.int32) -> Vectors:
    """Room for a table of vectors."""
    return simd.aligned(math.prod(shape) * LANES, kind).reshape(*shape, LANES)


def _row(context: Any, builder: Any, table: Any, values: Any) -> Any:
    index = builder.mul(values[1], values[1].type(LANES))
    return simd.address(context, builder, table, values[0], index, LANES)


@instruction
def read(_: Any, table: Any, row: Any) -> Any:
    """A row of a contiguous table."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        stored = builder.load(_row(context, builder, table, values), align=2)
        return builder.zext(stored, _VECTOR.llvm)

    return _VECTOR(table, types.int64), generate


@instruction
def write(_: Any, table: Any, row: Any, vector: Any) -> Any:
    """Put ``vector`` into a row of a contiguous table. Its lanes must fit the table's type."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> None:
        stored = builder.trunc(values[2], ir.VectorType(ir.IntType(table.dtype.bitwidth), LANES))
        builder.store(stored, _row(context, builder, table, values), align=2)

    return types.void(table, types.int64, vector), generate


@instruction
def spread(_: Any, number: Any) -> Any:
    """A vector with ``number``, which must fit 32 bits, in every lane."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return simd.broadcast(builder, builder.trunc(values[0], INTEGER), LANES)

    return _VECTOR(types.int64), generate


@instruction
def least_lane(_: Any, vector: Any) -> Any:
    """The least of the values in the lanes."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        lowest = simd.call(builder, "vector.reduce.smin", INTEGER, *values)
        return builder.sext(lowest, ir.IntType(64))

    return types.int64(vector), generate
