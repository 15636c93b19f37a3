"""Reading a user's table of best-known makespans."""

import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path, PurePosixPath
from typing import Any

from dapfsp.errors import InputError
from dapfsp.formats.cells import TimeReader, is_blank, number, show
from dapfsp.formats.files import FilePath, located, read_bytes
from dapfsp.formats.names import stem, word
from dapfsp.formats.tabular import csv_files, workbook
from dapfsp.formats.tabular.labels import label_text
from dapfsp.formats.tabular.sheet import Row, Sheet

# In the order of preference, should a table have several.
_NAME_HEADERS = ("instance|instancia|instance name", "name|nombre", "file|archivo|problem|problema")
_VALUE_HEADERS = (
    "best ?known( makespan| value| solution)?|bks|mejor conocid[oa]|reference|referencia",
    "best|best makespan|mejor|optimum|optimal|optimo|opt",
    "upper bound|ub|cota superior",
    "makespan|c ?max",
    "value|valor",
)
_FILE_NAME = re.compile(r".+\.(txt|json|xlsx|csv|dat|fsp)(\.gz)?", re.IGNORECASE)
_MAX_MAKESPAN = 10**15


def read_best_known(path: FilePath) -> dict[str, int]:
    """Makespans by instance name, from a CSV file or a workbook's first sheet.

    A file name such as ``dpfsp/Ta001_2.txt`` stands for the instance in it, ``Ta001_2``.
    """
    with located(path):
        data = read_bytes(path)
        sheets = workbook.sheets_in(data) if workbook.is_workbook(data) else []
        if sheets:
            return _values(sheets[0])
    return _values(csv_files.sheet_of(Path(path))._replace(file=str(path)))


def _values(sheet: Sheet) -> dict[str, int]:
    grid = sheet.open()
    rows = [(line, cells) for line, cells in grid.rows if not all(map(is_blank, cells))]
    first, names, values = _columns(sheet, rows)
    reader = TimeReader(decimal_point=grid.decimal_point, largest=_MAX_MAKESPAN)
    found: dict[str, int] = {}
    for line, name, cell in _entries(sheet, rows, first, names, values):
        makespan = reader.time_or_fault(cell)
        if isinstance(makespan, str):
            # What follows the colon is advice on --scale, which reference values do not take.
            raise InputError(f"{sheet.place(line, values)} {makespan.rsplit(': ', 1)[0]}")
        if found.setdefault(name, makespan) != makespan:
            raise InputError(
                f"{sheet.place(line)}: {show(name)} already has the value {found[name]}"
            )
    if not found:
        raise InputError(f"{sheet} has no values below its header")
    return found


def _entries(
    sheet: Sheet, rows: list[Row], first: int, names: int, values: int
) -> Iterator[tuple[int, str, Any]]:
    header = rows[first - 1][1] if first else []
    width = 1 + max(values, names, *(c for c, cell in enumerate(header) if not is_blank(cell)))
    for line, cells in rows[first:]:
        name, value = ((cells[column:] or [""])[0] for column in (names, values))
        if cells == header or label_text(name).startswith("# "):
            continue
        if any(number(cell) is not None for cell in cells[width:]):  # such as an unquoted 1,278
            raise InputError(f"{sheet.place(line)} has more entries than the header")
        if is_blank(name):
            raise InputError(f"{sheet.place(line, names)} is empty; expected an instance's name")
        text = label_text(name)
        file = PurePosixPath(text.replace("\\", "/"))
        yield line, stem(file) if _FILE_NAME.fullmatch(text) else text, value


def _columns(sheet: Sheet, rows: list[Row]) -> tuple[int, int, int]:
    """The first row of data, the column of names and the column of values."""
    for index, (_, cells) in enumerate(islice(rows, 30)):
        names, values = (_find(cells, headers) for headers in (_NAME_HEADERS, _VALUE_HEADERS))
        if names is not None and values is not None:
            return index + 1, names, values
    for index, (_, cells) in enumerate(islice(rows, 30)):
        filled = [column for column, cell in enumerate(cells) if not is_blank(cell)]
        if len(filled) == 2 and number(cells[filled[1]]) is not None:
            return index, filled[0], filled[1]
        if len(filled) > 1:  # a header that we do not know: its values may be lower bounds
            break
    raise InputError(f"{sheet}: expected the columns 'instance' and 'best_known'")


def _find(cells: list[Any], headers: tuple[str, ...]) -> int | None:
    words = list(map(word, cells[:200]))
    matches = (c for form in headers for c, text in enumerate(words) if re.fullmatch(form, text))
    return next(matches, None)
