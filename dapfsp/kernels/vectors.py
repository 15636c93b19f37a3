"""Vector instructions on 16-bit times and on reals, which `search` is written with."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numpy.typing import NDArray

from dapfsp.kernels.simd import (
    INTEGER,
    REAL,
    TIME,
    Vector,
    above,
    address,
    broadcast,
    call,
    greater,
    instruction,
    shuffle,
)

CEILING = 2**16 - 1
REALS = 16  # lanes in a vector of reals
_BLOCK = 8  # lanes of times that processors shuffle fastest: 128 bits

Narrow = NDArray[np.uint16]
Reals = NDArray[np.float32]


@instruction
def load(_: Any, array: Any, index: Any, lanes: Any) -> Any:
    """The times from ``array[index]`` on. The array holds 8 or 16 bits."""
    if not isinstance(lanes, types.IntegerLiteral):
        return None
    count = lanes.literal_value

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        loaded = builder.load(
            address(context, builder, array, values[0], values[1], count), align=1
        )
        return builder.zext(loaded, ir.VectorType(TIME, count))

    return Vector(TIME, count)(array, types.int64, lanes), generate


@instruction
def load_reals(_: Any, array: Any, index: Any) -> Any:
    """The reals from ``array[index]`` on. The array holds reals or 8-bit times."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        loaded = builder.load(
            address(context, builder, array, values[0], values[1], REALS), align=1
        )
        reals = ir.VectorType(REAL, REALS)
        return loaded if loaded.type == reals else builder.uitofp(loaded, reals)

    return Vector(REAL, REALS)(array, types.int64), generate


@instruction
def store(_: Any, array: Any, index: Any, vector: Any) -> Any:
    """Write the lanes from ``array[index]`` on."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> None:
        target = address(context, builder, array, values[0], values[1], vector.lanes)
        builder.store(values[2], target, align=1)

    return types.void(array, types.int64, vector), generate


@instruction
def repeat(_: Any, value: Any, lanes: Any) -> Any:
    """A time from 0 to CEILING, in every lane."""
    if not isinstance(lanes, types.IntegerLiteral):
        return None
    count = lanes.literal_value

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return broadcast(builder, builder.trunc(values[0], TIME), count)

    return Vector(TIME, count)(types.int64, lanes), generate


@instruction
def reals(_: Any, value: Any) -> Any:
    """A real in every lane."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return broadcast(builder, values[0], REALS)

    return Vector(REAL, REALS)(types.float32), generate


@instruction
def if_above(_: Any, one: Any, other: Any, chosen: Any, otherwise: Any) -> Any:
    """Lane by lane, ``chosen if one > other else otherwise``."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.select(above(builder, values[0], values[1]), *values[2:])

    return one(one, one, one, one), generate


@instruction
def if_equal(_: Any, one: Any, other: Any, chosen: Any, otherwise: Any) -> Any:
    """Lane by lane, ``chosen if one == other else otherwise``, for reals."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.select(builder.fcmp_ordered("==", values[0], values[1]), *values[2:])

    return one(one, one, one, one), generate


@instruction
def greatest(_: Any, vector: Any) -> Any:
    """The greatest of the times."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.zext(call(builder, "vector.reduce.umax", TIME, *values), ir.IntType(64))

    return types.int64(vector), generate


@instruction
def total(_: Any, vector: Any) -> Any:
    """The sum of the reals."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        sums = values[0]
        for step in (8, 4, 2, 1):
            sums = builder.fadd(sums, shuffle(builder, sums, [i ^ step for i in range(REALS)]))
        return builder.extract_element(sums, INTEGER(0))

    return types.float32(vector), generate


def _running_maximum(backwards: bool) -> Any:
    def sources(lanes: int, step: int) -> list[int | None]:
        # Shift within each block first, and then spread a block's result over the next ones.
        found = [
            (lane - step if lane % _BLOCK >= step else None)
            if step < _BLOCK
            else (lane // step * step - 1 if lane & step else None)
            for lane in range(lanes)
        ]
        mirrored = [None if lane is None else lanes - 1 - lane for lane in reversed(found)]
        return mirrored if backwards else found

    def operation(_: Any, vector: Any) -> Any:
        def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
            result = values[0]
            for power in range(vector.lanes.bit_length() - 1):
                moved = shuffle(builder, result, sources(vector.lanes, 1 << power))
                result = greater(builder, result, moved)
            return result

        return vector(vector), generate

    return instruction(operation)


# Each lane gets the greatest time up to it, or from it on.
maximum_so_far, maximum_from_here = _running_maximum(False), _running_maximum(True)


def _neighbour(step: int) -> Any:
    def operation(_: Any, vector: Any) -> Any:
        sources = [n if 0 <= n < vector.lanes else None for n in range(step, vector.lanes + step)]
        return vector(vector), lambda _, builder, __, values: shuffle(builder, values[0], sources)

    return instruction(operation)


# Each lane gets the time of the lane after it, or of the one before it. The last or first gets 0.
next_lane, previous_lane = _neighbour(1), _neighbour(-1)
