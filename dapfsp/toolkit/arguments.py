"""Checks of the public functions' arguments. All but ``require`` work in kernels too."""

import operator
from typing import Any

import numpy as np
from numba import types
from numba.core.errors import TypingError
from numba.extending import overload

from dapfsp.kernels.linking import HelperCompiler

# Numba's options for a function that is pasted into its caller and counts no references. Counting
# those to a solution's many arrays would cost as much as the work on them.
UNCOUNTED: Any = {"_nrt": False, "forceinline": True, "pipeline_class": HelperCompiler}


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


def integer_table(values: Any) -> Any:
    """``values`` as an array of two dimensions. One of bytes stays as it is."""
    array = np.asarray(values)
    if array.ndim != 2 or array.dtype.kind not in "iu":
        raise TypeError(f"expected a table of integers, not {values!r:.40}")
    return np.require(array, np.uint8 if array.dtype == np.uint8 else np.int64, ["C", "W"])


@overload(integer_table, strict=False)
def _compiled_integer_table(values: Any) -> Any:
    is_table = isinstance(values, types.Array) and values.ndim == 2
    if not is_table or not isinstance(values.dtype, types.Integer):
        raise TypingError(f"expected a table of integers, not {values}")
    return lambda values: values
