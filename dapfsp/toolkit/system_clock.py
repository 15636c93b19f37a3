"""The system's monotonic clock, read alike from Python and from kernels.

Kernels call the system by the function's name: a call through ``ctypes`` could not be cached.
"""

import ctypes
import sys
import time
from typing import Any

from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, overload

from dapfsp.toolkit.arguments import UNCOUNTED

_LONG, _INTEGER = ir.IntType(64), ir.IntType(32)


def _call(builder: Any, name: str, *arguments: Any) -> None:
    declaration = ir.FunctionType(_INTEGER, [argument.type for argument in arguments])
    builder.call(cgutils.get_or_insert_function(builder.module, declaration, name), arguments)


if sys.platform == "win32":

    def _ask(function: Any) -> int:
        function(ctypes.byref(answer := ctypes.c_int64()))
        return answer.value

    _COUNTER = ctypes.windll.kernel32.QueryPerformanceCounter
    binding.add_symbol(_COUNTER.__name__, ctypes.cast(_COUNTER, ctypes.c_void_p).value)
    SECONDS_PER_TICK = 1 / _ask(ctypes.windll.kernel32.QueryPerformanceFrequency)

    def ticks() -> int:
        """The clock's present reading."""
        return _ask(_COUNTER)

    def _emit_reading(builder: Any) -> Any:
        count = cgutils.alloca_once(builder, _LONG)
        _call(builder, _COUNTER.__name__, count)
        return builder.load(count)

else:
    SECONDS_PER_TICK = 1e-9

    def ticks() -> int:
        """The clock's present reading."""
        return time.clock_gettime_ns(time.CLOCK_MONOTONIC)

    def _emit_reading(builder: Any) -> Any:
        timespec = cgutils.alloca_once(builder, ir.ArrayType(_LONG, 2))
        _call(builder, "clock_gettime", _INTEGER(time.CLOCK_MONOTONIC), timespec)
        seconds, nanoseconds = cgutils.unpack_tuple(builder, builder.load(timespec), 2)
        return builder.add(builder.mul(seconds, _LONG(10**9)), nanoseconds)


@intrinsic
def _read(typing_context: Any) -> Any:
    return types.int64(), lambda context, builder, signature, arguments: _emit_reading(builder)


@overload(ticks, jit_options=UNCOUNTED)
def _compiled_ticks() -> Any:
    return lambda: _read()  # type: ignore[call-arg]
