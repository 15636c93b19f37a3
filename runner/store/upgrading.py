"""Filling the columns that follow from a row's others. No stored value is changed.

It goes by rows, since an older release may add its own to a file that has today's columns.
"""

import json
from collections.abc import Callable, Iterator
from contextlib import suppress

import pyarrow as pa
import pyarrow.compute as pc

from runner.store.schema import SCHEMA

# Releases 0.1 and 0.2 kept these two facts under a key of `details`.
_IN_DETAILS = {"cpu_wait": "runner_cpu_wait", "quick_bound": "runner_quick_bound"}
_REALS = {"real_value": "value", "real_bound": "lower_bound"}


def filled(column: str, stored: Callable[[str], pa.ChunkedArray]) -> pa.ChunkedArray:
    """A column as this release would have written it. ``stored`` reads one as it is."""
    if column in _REALS:
        whole = filled(_REALS[column], stored)
        return pc.coalesce(stored(column), whole.cast(pa.float64(), safe=False))
    if column not in ("objective", "value", *_IN_DETAILS) or not stored("objective").null_count:
        return stored(column)
    if column in _IN_DETAILS:
        numbers = _numbers(stored("details"), _IN_DETAILS[column])
        implied = pa.array(numbers, SCHEMA.field(column).type)
    else:
        implied = stored("makespan") if column == "value" else pa.scalar("makespan")
    return pc.if_else(pc.is_null(stored("objective")), implied, stored(column))


def with_reals(runs: pa.Table) -> pa.Table:
    """``runs`` with each whole value and bound as a real number too."""
    for column in _REALS:
        place = runs.column_names.index(column)
        runs = runs.set_column(place, column, filled(column, runs.column))
    return runs


def _numbers(details: pa.ChunkedArray, key: str) -> Iterator[float | None]:
    for text in details.to_pylist():
        value = None
        if text and key in text:
            with suppress(ValueError, AttributeError):
                value = json.loads(text).get(key)
        yield value if type(value) in (int, float) and abs(value or 0) < 2**62 else None
