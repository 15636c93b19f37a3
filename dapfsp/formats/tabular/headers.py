"""Reading a header that names its columns, such as ``factory, job, machine, time``."""

from typing import Any

from dapfsp.errors import InputError
from dapfsp.formats.cells import is_blank, number
from dapfsp.formats.tabular.block import Header
from dapfsp.formats.tabular.sheet import Row, Sheet
from dapfsp.formats.tabular.vocabulary import AXES, label_number, roles


def find_header(sheet: Sheet, table: str, rows: list[Row], given: dict[str, Any]) -> Header | None:
    """The header among a section's first ``rows``. ``given`` is what its captions announced."""
    # A title may hold a word such as "jobs" too, but the header has more of them, or is wider.
    line, cells = max(rows, key=lambda row: _likeness(row[1], table))
    named = _roles(cells, table)
    keys = {name: column for column, name in named.items() if name in AXES[table]}
    others = {
        c: cell for c, cell in enumerate(cells) if c not in keys.values() and not is_blank(cell)
    }
    if not keys or len(keys) + len(others) < 2:
        return None
    if len(keys) < sum(name in keys for name in named.values()):
        raise InputError(f"{sheet.place(line)}: two columns have the same meaning")
    times = {column: cells[column] for column, name in named.items() if name == "time"}
    header = Header(line, keys, others, remarks=range(min(keys.values())))
    needed = [axis for axis in AXES[table] if axis not in (*keys, *given, "factory")]
    if needed == ["previous"]:  # a setup matrix's rows are what went before, whatever their title
        needed = [AXES[table][-1]]
        header.keys = {"previous" if axis in needed else axis: c for axis, c in keys.items()}
    if len(needed) == 1 and not times and others:
        header.across = needed[0]
        return header
    if not needed:
        return _records(sheet, table, header, times)
    raise expected_columns(sheet, table, line)


def _roles(cells: list[Any], table: str) -> dict[int, str]:
    last = AXES[table][-1]
    return {column: last if name == "next" else name for column, name in roles(cells).items()}


def _likeness(cells: list[Any], table: str) -> tuple[int, int]:
    axes = set(_roles(cells[:50], table).values()) & set(AXES[table])
    return len(axes), len(cells) - cells.count("")


def _records(sheet: Sheet, table: str, header: Header, times: dict[int, Any]) -> Header | None:
    others = header.values
    numbered = [label_number(cell, "factory") is not None for cell in others.values()]
    if table == "AT" and all(label_number(cell, "product") is not None for cell in others.values()):
        return None  # the products run along the row
    if others and all(numbered) and "factory" in AXES[table] and "factory" not in header.keys:
        if any(number(cell) is not None for cell in others.values()):
            raise expected_columns(sheet, table, header.line)
        header.across = "factory"
    elif len(times) == 1 or (table == "ASIG" and not times):
        header.values, header.remarks = times, [*header.remarks, *others]
    elif len(others) != 1:
        raise expected_columns(sheet, table, header.line)
    return header


def expected_columns(sheet: Sheet, table: str, line: int) -> InputError:
    """The error for a header that cannot be understood."""
    columns = ", ".join(AXES[table] + ("time",) * (table != "ASIG"))
    return InputError(
        f"{sheet.place(line)}: cannot tell what the columns are; "
        f"{table} takes one each of {columns}, or a matrix"
    )
