"""Reading a user's table of best-known makespans."""

import re
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import Any

from dapfsp.errors import InputError
from dapfsp.formats.account import Account, some
from dapfsp.formats.cells import TimeReader, has_number, is_blank, show
from dapfsp.formats.files import FilePath, located, read_bytes
from dapfsp.formats.names import stem
from dapfsp.formats.reference_columns import Columns, find_columns
from dapfsp.formats.tabular import csv_files, strays, workbook
from dapfsp.formats.tabular.labels import label_text
from dapfsp.formats.tabular.sheet import Row, Sheet, cell_at, filled

_FILE_NAME = re.compile(r".+\.(txt|json|xlsx|csv|dat|fsp)(\.gz)?", re.IGNORECASE)
_MAX_MAKESPAN = 10**15


def read_best_known(path: FilePath) -> dict[str, int]:
    """Makespans by instance name, from a CSV file or a workbook's first sheet.

    A file name such as ``dpfsp/Ta001_2.txt`` stands for the instance in it, ``Ta001_2``. Where
    other numbers of the file are left out, a warning says which column was read.
    """
    account = Account()
    with located(path):
        data = read_bytes(path)
        sheets = workbook.sheets_in(data) if workbook.is_workbook(data) else []
        values = _values(sheets[0], account) if sheets else None
        for sheet in filter(strays.has_data, sheets[1:]):
            account.leave_out(str(sheet))
    values = values or _values(csv_files.sheet_of(Path(path))._replace(file=str(path)), account)
    account.warn(path)
    return values


def _values(sheet: Sheet, account: Account) -> dict[str, int]:
    grid = sheet.open()
    rows = [(line, cells) for line, cells in grid.rows if filled(cells)]
    columns = find_columns(sheet, rows)
    reader = TimeReader(decimal_point=grid.decimal_point, largest=_MAX_MAKESPAN)
    found: dict[str, int] = {}
    for line, name, cell in _entries(sheet, rows, columns, account):
        makespan = reader.time_or_fault(cell)
        if isinstance(makespan, str):
            # What follows the colon is advice on --scale, which reference values do not take.
            raise InputError(f"{sheet.place(line, columns.values)} {makespan.rsplit(': ', 1)[0]}")
        if found.setdefault(name, makespan) != makespan:
            raise InputError(
                f"{sheet.place(line)}: {show(name)} already has the value {found[name]}"
            )
    if not found:
        raise InputError(f"{sheet} has no values below its header")
    _account_for_columns(rows, columns, account)
    return found


def _entries(
    sheet: Sheet, rows: list[Row], columns: Columns, account: Account
) -> Iterator[tuple[int, str, Any]]:
    width = 1 + max(columns.values, columns.names, *filled(columns.header))
    for line, cells in rows[columns.first :]:
        name, value = cell_at(cells, columns.names), cell_at(cells, columns.values)
        if cells == columns.header:
            continue
        if not columns.holds_entry(cells):
            account.leave_out(f"row {line} ({show(name or cells[0])})", noted=has_number(cells))
            continue
        if has_number(cells[width:]):  # such as an unquoted 1,278
            raise InputError(f"{sheet.place(line)} has more entries than the header")
        if is_blank(name):
            place = sheet.place(line, columns.names)
            raise InputError(f"{place} is empty; expected an instance's name")
        text = label_text(name)
        file = PurePosixPath(text.replace("\\", "/"))
        yield line, stem(file) if _FILE_NAME.fullmatch(text) else text, value


def _account_for_columns(rows: list[Row], columns: Columns, account: Account) -> None:
    for line, cells in rows[: columns.first - bool(columns.header)]:
        account.leave_out(f"row {line}", noted=has_number(cells))
    unread = [
        show(label)
        for column, label in filled(columns.header).items()
        if column not in (columns.names, columns.values)
        and has_number(cell_at(cells, column) for _, cells in rows[columns.first :])
    ]
    if unread:
        account.assume(f"took the makespans from the column {show(columns.header[columns.values])}")
        account.leave_out(some(unread, 20))
