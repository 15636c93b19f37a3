"""Vector instructions for kernels. LLVM maps them to whatever the processor has.

A vector holds 16-bit times or 32-bit reals, and takes ``+``, ``-``, and for reals ``*`` and ``/``.
Sums of times stop at CEILING and differences at 0, so a time that does not fit stays too large.
Reals follow IEEE rules strictly, so that all processors give the same result.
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

CEILING = 2**16 - 1
REALS = 16  # lanes in a vector of reals
_BLOCK = 8  # lanes of times that processors shuffle fastest: 128 bits
_TIME, _REAL, _INDEX = ir.IntType(16), ir.FloatType(), ir.IntType(32)

Narrow = NDArray[np.uint16]
Reals = NDArray[np.float32]
_intrinsic: Callable[[Any], Any] = intrinsic(prefer_literal=True)


class Vector(types.Type):
    """Numba's type for so many lanes."""

    def __init__(self, lanes: int, real: bool = False) -> None:
        self.lanes, self.real = lanes, real
        super().__init__(f"{'Reals' if real else 'Times'}{lanes}")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        super().__init__(
            manager, vector, ir.VectorType(_REAL if vector.real else _TIME, vector.lanes)
        )


def aligned(count: int, kind: type[np.generic]) -> NDArray[Any]:
    """Zeros that start on a cache line, so that no vector lies across two."""
    memory = np.zeros(count + 64, kind)
    return memory[-memory.ctypes.data % 64 // memory.itemsize :][:count]


def _address(context: Any, builder: Any, kind: Any, array: Any, index: Any, lanes: int) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    vector = ir.VectorType(context.get_data_type(kind.dtype), lanes)
    return builder.bitcast(builder.gep(data, [index]), vector.as_pointer())


def _call(builder: Any, name: str, returns: Any, *values: Any) -> Any:
    signature = ir.FunctionType(returns, [value.type for value in values])
    name = f"llvm.{name}.v{values[0].type.count}i16"
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), values)


def _shuffle(builder: Any, vector: Any, sources: Sequence[int | None]) -> Any:
    """Each lane takes the value of its source lane, or 0 if it has none."""
    lanes = vector.type.count
    picks = [lanes + lane if source is None else source for lane, source in enumerate(sources)]
    mask = ir.Constant(ir.VectorType(_INDEX, lanes), picks)
    return builder.shuffle_vector(vector, ir.Constant(vector.type, None), mask)


def _spread(builder: Any, value: Any, lanes: int) -> Any:
    zeros = ir.Constant(ir.VectorType(value.type, lanes), None)
    return _shuffle(builder, builder.insert_element(zeros, value, _INDEX(0)), [0] * lanes)


def _above(builder: Any, one: Any, other: Any) -> Any:
    compare = builder.fcmp_ordered if one.type.element == _REAL else builder.icmp_unsigned
    return compare(">", one, other)


def _maximum(builder: Any, one: Any, other: Any) -> Any:
    return builder.select(_above(builder, one, other), one, other)


@_intrinsic
def load(_: Any, array: Any, index: Any, lanes: Any) -> Any:
    """The times from ``array[index]`` on. The array holds 8 or 16 bits."""
    if not isinstance(lanes, types.IntegerLiteral):
        return None
    count = lanes.literal_value

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        loaded = builder.load(_address(context, builder, array, *values[:2], count), align=1)
        return builder.zext(loaded, ir.VectorType(_TIME, count))

    return Vector(count)(array, types.int64, lanes), generate


@_intrinsic
def load_reals(_: Any, array: Any, index: Any) -> Any:
    """The reals from ``array[index]`` on. The array holds reals or 8-bit times."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        loaded = builder.load(_address(context, builder, array, *values, REALS), align=1)
        reals = ir.VectorType(_REAL, REALS)
        return loaded if loaded.type == reals else builder.uitofp(loaded, reals)

    return Vector(REALS, real=True)(array, types.int64), generate


@_intrinsic
def store(_: Any, array: Any, index: Any, vector: Any) -> Any:
    """Write the lanes from ``array[index]`` on."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> None:
        address = _address(context, builder, array, *values[:2], vector.lanes)
        builder.store(values[2], address, align=1)

    return types.void(array, types.int64, vector), generate


@_intrinsic
def repeat(_: Any, value: Any, lanes: Any) -> Any:
    """A time from 0 to CEILING, in every lane."""
    if not isinstance(lanes, types.IntegerLiteral):
        return None
    count = lanes.literal_value

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return _spread(builder, builder.trunc(values[0], _TIME), count)

    return Vector(count)(types.int64, lanes), generate


@_intrinsic
def reals(_: Any, value: Any) -> Any:
    """A real in every lane."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return _spread(builder, values[0], REALS)

    return Vector(REALS, real=True)(types.float32), generate


def _define(operation: Any, on_reals: str, on_times: str | None = None) -> None:
    @type_callable(operation)
    def _typing(_: Any) -> Any:
        return lambda one, other: one if isinstance(one, Vector) and one == other else None

    @lower_builtin(operation, Vector, Vector)
    def _generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if signature.return_type.real:
            return getattr(builder, on_reals)(*values)
        return _call(builder, str(on_times), values[0].type, *values)


_define(operator.add, "fadd", "uadd.sat")
_define(operator.sub, "fsub", "usub.sat")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")


@_intrinsic
def maximum(_: Any, one: Any, other: Any) -> Any:
    """Lane by lane."""
    return one(one, one), lambda context, builder, _, values: _maximum(builder, *values)


@_intrinsic
def if_above(_: Any, one: Any, other: Any, chosen: Any, otherwise: Any) -> Any:
    """Lane by lane, ``chosen if one > other else otherwise``."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.select(_above(builder, *values[:2]), *values[2:])

    return one(one, one, one, one), generate


@_intrinsic
def lanes_above(_: Any, one: Any, other: Any) -> Any:
    """A bit for each lane in which ``one`` is the greater."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        bits = builder.bitcast(_above(builder, *values), ir.IntType(one.lanes))
        return builder.zext(bits, ir.IntType(64))

    return types.int64(one, one), generate


@_intrinsic
def greatest(_: Any, vector: Any) -> Any:
    """The greatest of the times."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.zext(_call(builder, "vector.reduce.umax", _TIME, *values), ir.IntType(64))

    return types.int64(vector), generate


@_intrinsic
def total(_: Any, vector: Any) -> Any:
    """The sum of the reals."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        sums = values[0]
        for step in (8, 4, 2, 1):
            sums = builder.fadd(sums, _shuffle(builder, sums, [i ^ step for i in range(REALS)]))
        return builder.extract_element(sums, _INDEX(0))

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
                moved = _shuffle(builder, result, sources(vector.lanes, 1 << power))
                result = _maximum(builder, result, moved)
            return result

        return vector(vector), generate

    return _intrinsic(operation)


# Each lane gets the greatest time up to it, or from it on.
maximum_so_far, maximum_from_here = _running_maximum(False), _running_maximum(True)
