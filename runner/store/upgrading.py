"""Filling the columns that the rows of releases 0.1 and 0.2 lack. No stored value is changed."""

import json
from collections.abc import Iterator
from contextlib import suppress

import pyarrow as pa
import pyarrow.compute as pc

from runner.store.schema import SCHEMA

# Those releases kept these two facts under a key of `details`.
_IN_DETAILS = {"cpu_wait": "runner_cpu_wait", "quick_bound": "runner_quick_bound"}
ADDED_COLUMNS = ("objective", "constraint", "value", *_IN_DETAILS)
NEEDED_COLUMNS = (*ADDED_COLUMNS, "makespan", "details")


def upgraded(runs: pa.Table) -> pa.Table:
    """``runs`` with the added columns filled in each row that names no objective.

    It goes by rows, since an older release may add its own to a file that has the columns.
    """
    old = pc.is_null(runs["objective"])
    filled = {"objective": pa.scalar("makespan"), "value": runs["makespan"]}
    for column, key in _IN_DETAILS.items():
        filled[column] = pa.array(_numbers(runs["details"], key), SCHEMA.field(column).type)
    for column, values in filled.items():
        place = runs.column_names.index(column)
        runs = runs.set_column(place, column, pc.if_else(old, values, runs[column]))
    return runs


def _numbers(details: pa.ChunkedArray, key: str) -> Iterator[float | None]:
    for text in details.to_pylist():
        value = None
        if text and key in text:
            with suppress(ValueError, AttributeError):
                value = json.loads(text).get(key)
        yield value if type(value) in (int, float) and abs(value or 0) < 2**62 else None
