"""How one function serves both Python and Numba kernels, and checks its arguments in both.

``dapfsp.kernels`` checks nothing. So each public function is a thin layer of checks around those
kernels, which Python interprets and Numba compiles into its caller.
"""

import inspect
import operator
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any, cast

import numpy as np
from numba import types
from numba.core.errors import TypingError
from numba.extending import overload

from dapfsp.kernels.jit import DISABLED, Function, jitted, kernel
from dapfsp.user_code.kernels import keep_on_disk

# Counting references to a solution's many arrays would cost as much as the work on them.
UNCOUNTED: Any = {"_nrt": False, "forceinline": True}


def compiled(function: Function) -> Function:
    """Compile a function of yours with Numba, and keep the machine code on disk.

    It is ``numba.njit`` with a cache that is renewed when anything that the function calls or
    reads has changed. A function that has no file, as in a notebook, is not kept.
    """
    # Unlike our kernels, a user's may allocate arrays, and should raise on a division by zero.
    options = {"_nrt": True, "error_model": "python", "no_cfunc_wrapper": False}
    if str(function.__module__).startswith("dapfsp."):
        return kernel(function, **options)
    dispatcher = jitted(function, **options)
    if not DISABLED and Path(inspect.getfile(function)).is_file():
        keep_on_disk(dispatcher)
    return dispatcher


def public(*, allocates: bool = False) -> Callable[[Function], Function]:
    """Let kernels call a function, and make Python check its solutions and budgets by type."""

    def decorate(function: Function) -> Function:
        names = list(inspect.signature(function).parameters)
        handles = [
            (names.index(name), name, kind)
            for name, kind in function.__annotations__.items()
            if name in names and hasattr(kind, "_State")
        ]

        @wraps(function)
        def checked(*arguments: Any, **named: Any) -> Any:
            for place, name, kind in handles:
                require(arguments[place] if place < len(arguments) else named.get(name), kind, name)
            return function(*arguments, **named)

        options = UNCOUNTED | {"_nrt": allocates}
        overload(checked, jit_options=options, strict=False)(lambda *_, **__: function)
        return cast(Function, checked)

    return decorate


def require(value: object, kind: type, name: str) -> None:
    """Raise a ``TypeError`` unless the argument ``name`` is of this kind."""
    if not isinstance(value, kind):
        raise TypeError(f"{name} must be of type {kind.__name__}, not {type(value).__name__}")


def index(value: Any, count: int, what: str) -> int:
    """``value``, if it is an integer from 0 to ``count - 1``."""
    if isinstance(value, bool) or not hasattr(value, "__index__"):
        raise TypeError(f"the {what} must be an integer, not {value!r:.40}")
    if not 0 <= (number := operator.index(value)) < count:
        raise IndexError(f"the {what} must be from 0 to {count - 1}, not {number}")
    return number


@overload(index, prefer_literal=True, jit_options=UNCOUNTED)
def _compiled_index(value: Any, count: Any, what: Any) -> Any:
    if not isinstance(value, types.Integer):
        raise TypingError(f"an index must be an integer, not {value}")
    message = f"the {what.literal_value} is out of range"

    def check(value: Any, count: Any, what: Any) -> Any:
        number = np.int64(value)
        if not 0 <= number < count:
            raise IndexError(message)
        return number

    return check


def integers(values: Any) -> Any:
    """``values`` as the one kind of array that the kernels are compiled for."""
    array = np.asarray(values)
    if array.ndim != 1 or (array.size and array.dtype.kind not in "iu"):
        raise TypeError(f"expected a flat list or array of integers, not {values!r:.40}")
    return array.astype(np.int64)


@overload(integers, strict=False)
def _compiled_integers(values: Any) -> Any:
    flat = isinstance(values, types.Array) and values.ndim == 1
    if not flat or not isinstance(values.dtype, types.Integer):
        raise TypingError(f"expected a flat array of integers, not {values}")
    return lambda values: values.astype(np.int64)
