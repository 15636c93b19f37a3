"""Recognising the simplest file: one table of jobs by machines, under any name."""

import re
from itertools import islice
from typing import Any

from dapfsp.errors import InputError
from dapfsp.formats.cells import has_number, number, whole
from dapfsp.formats.names import word
from dapfsp.formats.tabular.sheet import Sheet, filled
from dapfsp.formats.tabular.vocabulary import NOUNS, job_column, numbered_as, role

# Tables of results and timetables lie beside instances, and have columns for jobs too.
_OF_RESULTS = re.compile(
    r"instances?|instancias?|makespan|c ?max|solver|algorithm|algoritmo|best( known)?|[ul]b"
    r"|start|end|finish|inicio|fin|position|posicion"
)


def is_headed_table(sheet: Sheet) -> bool:
    """Whether a header such as ``job, M1`` stands right above rows of its own width.

    Such a table must not be taken for a text layout, even if its first row could be the counts.
    """
    rows = _first_rows(sheet)
    at = next((index for index, row in enumerate(rows) if has_number(row.values())), 0)
    if not at or any(len(row) != len(rows[at - 1]) for row in rows[at : at + 3]):
        return False
    first, *others = rows[at - 1].values()
    return _are_numbered(others) or (role(first) == "job" and not any(map(role, others)))


def is_table(sheet: Sheet, bare: bool) -> bool:
    """Whether a sheet looks like processing times. A ``bare`` one may do without labels."""
    rows = _first_rows(sheet)
    if any(_OF_RESULTS.fullmatch(word(cell)) for row in rows[:3] for cell in row.values()):
        return False
    if any(map(_is_header, rows, rows[1:])):
        return True
    rows = [row for row in rows if has_number(row.values())]
    if len(rows) < 2 or len(rows[0]) < 2 or any(len(row) != len(rows[0]) for row in rows):
        return False
    side = [next(iter(row.values())) for row in rows]
    counts = {whole(cell) for cell in rows[0].values()}
    could_be_counts = len(rows[0]) == 2 and counts & {1, 2}
    all_numbers = all(number(cell) is not None for cell in side)
    return _are_numbered(side) or (bare and all_numbers and not could_be_counts)


def _first_rows(sheet: Sheet) -> list[dict[int, Any]]:
    try:
        rows = (filled(cells[:50]) for _, cells in islice(sheet.open().rows, 40))
        return [row for row in rows if row]
    except InputError:
        return []


def _are_numbered(cells: list[Any]) -> bool:
    return any(numbered_as(axis, cells[:2]) for axis in ("job", "machine"))


def _is_header(row: dict[int, Any], below: dict[int, Any]) -> bool:
    cells = list(row.values())
    if len(cells) < 2 or not has_number(below.values()) or max(row) < max(below) - 1:
        return False
    named = {role(cell) for cell in cells}
    if {"job", "machine"} <= named:  # without a time, these are the names of two counts
        return "time" in named
    if named & {"job", "machine"} or job_column(cells, (NOUNS["product"],)) is not None:
        return len(cells) > 2 or not has_number(cells)  # "jobs, 4" is a count
    if min(row) == min(below) + 1 and max(row) == max(below):  # a blank corner
        counts_up = list(map(whole, cells)) in ([*range(n, n + len(cells))] for n in (0, 1))
        return counts_up or not has_number(cells)
    return _are_numbered(cells) or _are_numbered(cells[1:])
