"""Telling whether a file or a sheet that has no table's name holds processing times."""

from itertools import islice
from typing import Any

from dapfsp.errors import InputError
from dapfsp.formats.cells import counts_up, has_number, number, show, whole
from dapfsp.formats.columns import INSTANCE_ROLES, SAY_WHAT, Columns, column_option
from dapfsp.formats.names import word
from dapfsp.formats.tabular import vocabulary as words
from dapfsp.formats.tabular.sheet import Cells, Sheet, filled
from dapfsp.formats.tabular.vocabulary import numbered_as, role


def first_rows(sheet: Sheet) -> list[Cells]:
    """The first rows of a sheet, from which the other functions here judge it."""
    rows = sheet.rows()
    try:
        return [row for _, cells in islice(rows, 40) if (row := filled(cells[:50]))]
    except InputError:  # a text layout need not be valid CSV
        return []


def is_headed(rows: list[Cells], columns: Columns) -> bool:
    """Whether a header such as ``job, M1`` stands right above rows of its own width.

    Such a table must not be taken for a text layout, even if its first row could be the counts.
    """
    at = next((index for index, row in enumerate(rows) if has_number(row.values())), 0)
    if not at or any(len(row) != len(rows[at - 1]) for row in rows[at : at + 3]):
        return False
    first, *others = rows[at - 1].values()
    is_plain = _begin_numbered(others) or (role(first) == "job" and not any(map(role, others)))
    return is_plain or bool(Columns(columns).roles_in(rows[at - 1], INSTANCE_ROLES))


def objection(rows: list[Cells], bare: bool, columns: Columns) -> str | None:
    """Why the rows are no table of processing times, if so. A ``bare`` one needs no labels."""
    if any(len(row) > 1 and Columns(columns).roles_in(row, INSTANCE_ROLES) for row in rows):
        return None
    at = next((at for at in range(len(rows) - 1) if _is_header(rows[at], rows[at + 1])), None)
    top = rows[at or 0] if rows else {}
    if label := next((c for c in top.values() if words.OF_RESULTS.fullmatch(word(c))), None):
        return f"its column {show(label)} suggests results (else {column_option(label, 'machine')})"
    if at is not None:
        return (subject := _other_subject(top, rows[at + 1 :])) and f"{subject} ({SAY_WHAT})"
    rows = [row for row in rows if has_number(row.values())]
    if len(rows) > 1 and len(rows[0]) > 1 and all(len(row) == len(rows[0]) for row in rows):
        side = [next(iter(row.values())) for row in rows]
        could_be_counts = len(rows[0]) == 2 and {*map(whole, rows[0].values())} & {1, 2}
        all_numbers = all(number(cell) is not None for cell in side)
        if _begin_numbered(side) or (bare and all_numbers and not could_be_counts):
            return None
    return (
        f"it has neither counts above rows of numbers, nor a header like job, M1, M2 ({SAY_WHAT})"
    )


def _other_subject(top: Cells, below: list[Cells]) -> str | None:
    """Why a table with a column of jobs is a timetable or a list of sizes, if it is one."""
    named = {role(cell): cell for cell in top.values()}
    if {"job", "machine"} <= named.keys() and "time" not in named and min(below[0]) <= min(top):
        return f"it has the columns {show(named['job'])} and {show(named['machine'])}, but no time"
    at = {word(cell): column for column, cell in top.items()}
    for start, end in ("start", "end"), ("start", "finish"), ("inicio", "fin"):
        spans = ([number(row.get(at.get(one, -1))) or 0 for one in (start, end)] for row in below)
        if {start, end} <= at.keys() and all(early <= late for early, late in spans):
            return f"its columns {show(top[at[start]])} and {show(top[at[end]])} make a timetable"
    return None


def _begin_numbered(cells: list[Any]) -> bool:
    return any(numbered_as(axis, cells[:2]) for axis in ("job", "machine"))


def _is_header(row: Cells, below: Cells) -> bool:
    cells = list(row.values())
    if len(cells) < 2 or not has_number(below.values()) or max(row) < max(below) - 1:
        return False
    if {*map(role, cells)} & {"job", "machine"} or (
        words.job_column(row, (words.NOUNS["product"],)) is not None
    ):
        return len(cells) > 2 or not has_number(cells)  # "jobs, 4" is a count
    if min(row) > min(below) and max(row) == max(below):  # a blank corner
        return counts_up(cells) or not has_number(cells)
    return _begin_numbered(cells) or _begin_numbered(cells[1:])
