"""Reading other people's results, with a row for each value or a column for each algorithm."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from dapfsp.errors import InputError
from dapfsp.formats.account import Account
from dapfsp.formats.cells import has_number, is_blank, number, show, tidy
from dapfsp.formats.names import word
from dapfsp.formats.tabular.instance_lists import instance_name, is_entry, read_first_sheet
from dapfsp.formats.tabular.labels import label_text
from dapfsp.formats.tabular.sheet import Row, Sheet, cell_at, column_of, filled

_INSTANCE = (
    "(instances?|instancias?|inst|problem|problema|file|archivo|fichero)( name)?|name|nombre"
)
_ALGORITHM = "algorithms?|algoritmos?|alg|methods?|metodos?|solver|heuristic|heuristica"
_VALUE = (
    "value|valor|makespan|c ?max|(total )?(flow ?time|tardiness)|late count|tft|result|resultado"
    "|objective( value)?|obj|best|mean|average|avg"
)
# Columns that stand beside the algorithms' own in a paper's table.
_NO_ALGORITHM = (
    "[nmfp]|n ?x? ?m( ?x? ?f)?|size|tamano|jobs|machines|factories|products|no|id|suite|seed"
    "|best|best ?known.*|bk[sv]|opt|optimum|optimal|optimo|reference|[lu]b|(lower|upper) ?bound"
    "|(.* )?(time|tiempo|cpu|seconds|a?rpd|a?rpi|rdi|gap|std|sd)( .*)?"
)
_ABSENT = re.compile(r"[-–—*.]*|n/?a|nan|none|null", re.IGNORECASE)
_HEADER_ROWS = 30


class Entry(NamedTuple):
    """One reported value. It may be a mean, and so need not be whole."""

    instance: str
    algorithm: str
    value: float


def read_reported(path: Path) -> list[Entry]:
    """The values in a CSV file or a workbook's first sheet. What is left out gets a note."""
    entries = read_first_sheet(path, _entries, account := Account())
    account.warn(path)
    return entries


def _entries(sheet: Sheet, account: Account) -> list[Entry]:
    header, names, rows = _table(sheet, account)
    algorithms, columns = _value_columns(sheet, header, names, rows, account)
    decimal_point = sheet.open()[1]
    entries = []
    for line, cells in rows:
        name = instance_name(sheet, (line, cells), names, max(filled(header)))
        for column in columns:
            value = _value(cell_at(cells, column), sheet.place(line, column), decimal_point)
            if value is not None:
                row, place = (header, column) if algorithms is None else (cells, algorithms)
                entries.append(Entry(name, _algorithm(sheet, line, row, place), value))
    if not entries:
        raise InputError(f"{sheet} has no values below its header")
    return entries


def _table(sheet: Sheet, account: Account) -> tuple[list[Any], int, list[Row]]:
    """The header, the column of the instances' names, and the rows that hold instances."""
    rows = list(sheet.rows())
    headers = (n for n, (_, cells) in enumerate(rows[:_HEADER_ROWS]) if _is_header(cells))
    if (start := next(headers, None)) is None:
        raise InputError(
            f"{sheet}: expected the columns 'instance', 'algorithm' and 'value', or a column "
            "'instance' and one for each algorithm"
        )
    header = rows[start][1]
    names, kept = next(_headed(header, _INSTANCE)), []
    for index, (line, cells) in enumerate(rows):
        if index > start and cells != header and is_entry(cells, names):
            kept.append((line, cells))
        elif cells != header:
            account.leave_out(f"row {line} ({show(cell_at(cells, names))})", has_number(cells))
    return header, names, kept


def _is_header(cells: list[Any]) -> bool:
    return len(filled(cells)) > 1 and bool(list(_headed(cells, _INSTANCE)))


def _value_columns(
    sheet: Sheet, header: list[Any], names: int, rows: list[Row], account: Account
) -> tuple[int | None, list[int]]:
    """The column of the algorithms' names, if there is one, and the columns of values."""
    algorithms = next(_headed(header, _ALGORITHM), None)
    others = [column for column in range(len(header)) if column not in (names, algorithms)]
    numeric = [c for c in others if any(re.search(r"\d", str(x)) for x in column_of(rows, c))]
    columns = [
        c for c in numeric if c in filled(header) and c not in _headed(header, _NO_ALGORITHM)
    ]
    if algorithms is not None:
        for form in ("value|valor", _VALUE):
            if headed := [c for c in _headed(header, form) if c in numeric]:
                columns = headed
                break
        if len(columns) != 1:
            raise InputError(f"{sheet}: head the one column of the algorithms' results 'value'")
    labels = [label_text(header[column]) for column in columns]
    if repeated := [label for label in labels if labels.count(label) > 1]:
        raise InputError(f"{sheet} has two columns headed {show(repeated[0])}: rename one")
    for column in numeric:
        if column not in columns:
            named = f"the column {show(header[column])}"
            account.leave_out(sheet.column(column) if is_blank(header[column]) else named)
    return algorithms, columns


def _headed(cells: list[Any], form: str) -> Iterator[int]:
    return (column for column, cell in enumerate(cells) if re.fullmatch(form, word(cell)))


def _algorithm(sheet: Sheet, line: int, cells: list[Any], column: int) -> str:
    if not (name := label_text(cell_at(cells, column))):
        raise InputError(f"{sheet.place(line, column)} is empty; expected the name of an algorithm")
    return name


def _value(cell: Any, place: str, decimal_point: bool) -> float | None:
    if isinstance(cell, str):
        cell = tidy(cell).rstrip("*†")  # with which papers mark the best or an optimum
    if is_blank(cell) or _ABSENT.fullmatch(str(cell)):
        return None
    if (value := number(cell)) is None or not 0 <= value < 10**15:
        raise InputError(f"{place} is {show(cell)}, which is no value of an objective")
    mark = re.fullmatch(r"[1-9]\d{0,2}([.,])\d{3}", cell) if isinstance(cell, str) else None
    if mark and not (decimal_point and mark[1] == "."):
        raise InputError(
            f"{place} is {show(cell)}, which may have decimals or a thousands separator: "
            "remove the separator, or write another number of decimals"
        )
    return float(value)
