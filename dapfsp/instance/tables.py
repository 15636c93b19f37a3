"""Turning a user's nested lists into validated, compact, read-only tables of times."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dapfsp.errors import InputError
from dapfsp.size import MAX_TIME

Times = NDArray[np.int32]

_NOUNS = {"weight": "weights", "due": "due dates"}


def numeric(values: ArrayLike, what: str, axes: Sequence[str]) -> NDArray[Any]:
    """``values`` as an array of numbers with one dimension for each of ``axes``."""
    layout = "".join(f"[{axis}]" for axis in axes)
    try:
        table = np.asarray(values)
    except ValueError:
        raise InputError(f"{what} has rows of unequal length; expected {layout}") from None
    if table.ndim != len(axes):
        raise InputError(f"{what} must be a table {layout}, but has {table.ndim} dimensions")
    if table.dtype.kind not in "iuf":
        raise InputError(f"{what} must hold only numbers from 0 to {MAX_TIME:,}")
    return table


def times(values: ArrayLike, what: str, axes: Sequence[str], shape: Sequence[int]) -> Times:
    """A private copy of a table of whole times. A job's or product's setup after itself is 0."""
    table = numeric(values, what, axes)
    if table.shape != tuple(shape):
        expected = ", ".join(f"{count} by {axis}" for count, axis in zip(shape, axes, strict=True))
        raise InputError(f"{what} has shape {table.shape}; expected {expected}")
    table = table.copy(order="K")
    if "previous" in axes:
        same = np.arange(shape[-1])
        table[..., same + 1, same] = 0
    whole = table.dtype.kind != "f" or bool((table == np.floor(table)).all())
    if not (whole and table.min() >= 0 and table.max() <= MAX_TIME):
        index = np.argwhere((table != np.floor(table)) | (table < 0) | (table > MAX_TIME))[0]
        where = ", ".join(
            f"{axis} {position + (axis != 'previous')}"
            for axis, position in zip(axes, index, strict=True)
        )
        raise InputError(
            f"{what} at {where} is {table[tuple(index)]}; "
            f"{_NOUNS.get(what, 'times')} are whole numbers from 0 to {MAX_TIME:,}"
        )
    return table.astype(np.int32, copy=False)


def is_shared(tables: Any) -> bool:
    """Whether every factory's table is the very same memory, so that one stands for all."""
    if isinstance(tables, np.ndarray):
        return tables.strides[0] == 0
    return all(table is tables[0] for table in tables)


def stack(tables: Sequence[Times], count: int) -> Times:
    """One read-only array of ``count`` tables, which holds a single copy if they are equal."""
    if all(np.array_equal(tables[0], table) for table in tables[1:]):
        tables = tables[:1]
    stacked = np.empty((len(tables), *tables[0].shape), dtype=np.int32)
    np.stack(tables, out=stacked)
    stacked.flags.writeable = False
    return np.broadcast_to(stacked, (count, *stacked.shape[1:]))


def zeros(*shape: int) -> Times:
    """A read-only table of zeros that takes no memory."""
    return np.broadcast_to(np.int32(0), shape)


def is_absent(table: Times) -> bool:
    """Whether ``table`` was made by :func:`zeros`."""
    return not any(table.strides) and not table.flat[0]
