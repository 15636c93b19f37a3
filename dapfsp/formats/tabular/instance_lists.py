"""Tables with a row for each instance, such as best-known values or other people's results."""

import re
from collections.abc import Collection, Sequence
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from dapfsp.errors import InputError
from dapfsp.formats.account import Account
from dapfsp.formats.cells import has_number, show
from dapfsp.formats.columns import IGNORE, RESULT_ROLES, Columns
from dapfsp.formats.files import FilePath, decode, located, read_bytes
from dapfsp.formats.names import listed, stem, word
from dapfsp.formats.tabular import asides, csv_files, workbook
from dapfsp.formats.tabular.labels import label_text
from dapfsp.formats.tabular.sheet import Row, Sheet, cell_at, column_of, filled
from dapfsp.formats.tabular.vocabulary import is_summary

_FILE_NAME = re.compile(r".+\.(txt|json|xlsx|csv|dat|fsp)(\.gz)?", re.IGNORECASE)
# In the order of preference, should a table have several.
_NAME_HEADERS = (
    "instances?|instancias?|inst|instance name",
    "name|nombre",
    "file|archivo|problem|problema",
    "(.* )?(path|ruta|file ?name|file|fichero|archivo|instances?|instancias?|inst|problem|problema"
    "|name|nombre|case|caso|benchmark|dataset)( (name|id|file))?|id",
)

Header = dict[int, tuple[str, ...]]  # the labels above each column, from the top down


class InstanceList(NamedTuple):
    """A table of instances. Its ``header`` lacks the column of ``names`` and the ignored ones."""

    path: FilePath
    sheet: Sheet
    header: Header
    roles: dict[int, str]
    names: int
    rows: list[Row]
    other_rows: list[Row]
    account: Account

    def label(self, column: int) -> str:
        """A column's header, such as ``HDE Avg`` where it has two rows."""
        return " ".join(self.header[column])

    @property
    def numeric(self) -> list[int]:
        """The columns that hold any number."""
        return [column for column in self.header if has_number(column_of(self.rows, column))]

    def told(self, role: str) -> list[int]:
        """The columns to which the user gave this role."""
        return [column for column in self.header if self.roles.get(column) == role]

    def name(self, cells: list[Any]) -> str:
        """The instance that a row names."""
        name = label_text(cell_at(cells, self.names))
        return stem(PurePosixPath(name.replace("\\", "/"))) if _FILE_NAME.fullmatch(name) else name

    def place(self, line: int, column: int | None = None) -> str:
        """Where a cell or a row is, with the name of its file."""
        return ("" if self.sheet.file else f"{self.path}: ") + self.sheet.place(line, column)

    def leave_out_all_but(self, used: Collection[int]) -> None:
        """Name the columns of numbers that were not read, and say how to choose others."""
        taken = f"the column{'s' * (len(used) > 1)} {listed(map(show, map(self.label, used)))}"
        for c in (c for c in self.numeric if c not in used):
            self.account.leave_out(show(self.label(c)) if self.header[c] else self.sheet.column(c))
            self.account.assume(f"took the values from {taken} (--column HEADER=value chooses)")


def headed(header: Header, *forms: str) -> list[int]:
    """The columns whose whole or lowest label fits one of the patterns, in the patterns' order."""
    words = [(c, word(text)) for c, own in header.items() for text in (" ".join(own), *own[-1:])]
    return list({c: None for form in forms for c, text in words if re.fullmatch(form, text)})


def read_list(
    path: FilePath, columns: Columns, expected: Sequence[str], repeats: bool = False
) -> InstanceList:
    """The table in a CSV file or in a workbook's first sheet.

    The ``expected`` headers help to tell its header from a title. ``repeats`` says that an
    instance usually has several rows.
    """
    with located(path):
        data = read_bytes(path)
        sheets = workbook.sheets_in(data) if workbook.is_workbook(data) else []
        sheet, *others = sheets or [csv_files.sheet_of(Path(path), decode(data))]
        account = Account(left_out=dict.fromkeys(map(str, filter(Sheet.has_data, others)), True))
        rows = list(sheet.rows())
        top, names = _find_header(rows, Columns(columns), expected, repeats)
    labels, last = _labels(top), max(names, *(max(filled(cells)) for _, cells in top))
    roles = _roles(labels, columns)
    header = {c: own for c, own in labels.items() if c != names and roles.get(c) != IGNORE}
    if labels[names] and labels[names] in header.values():
        raise InputError(f"{path} has tables side by side: put their rows below each other")
    sheet = sheet._replace(file=sheet.file and str(path))
    table = InstanceList(path, sheet, header, roles, names, [], [], account)
    for line, cells in (row for row in rows if all(row[1] != own for _, own in top)):
        name = label_text(cell_at(cells, names))
        is_remark = name.startswith("# ") or (len(filled(cells)) == 1 and asides.is_remark(cells))
        if line <= top[0][0] or is_remark or (is_summary(name) and " " not in name):
            table.other_rows.append((line, cells))
            account.leave_out(f"row {line} ({show(name or cells[0])})", has_number(cells))
        elif has_number(cells[last + 1 :]):  # such as the 278 of an unquoted 1,278
            raise InputError(f"{table.place(line)} has more entries than the header")
        elif not name:
            raise InputError(f"{table.place(line, names)} is empty; expected an instance's name")
        else:
            table.rows.append((line, cells))
    if not table.rows:
        raise InputError(f"{path} has no values below its header")
    return table


def _find_header(
    rows: list[Row], columns: Columns, expected: Sequence[str], repeats: bool
) -> tuple[list[Row], int]:
    """The one or two rows that look most like a header, and their column of names."""
    data, found = [row for row in rows if has_number(row[1])], []
    wide = [
        row for row in rows[:30] if len(filled(row[1])) > 1 or headed(_labels([row]), *expected)
    ]
    for index, (line, cells) in enumerate(wide):
        top = wide[index : index + (2 if _is_one_header(wide[index : index + 2], columns) else 1)]
        header, below = _labels(top), [row for row in data if row[0] > top[-1][0]]
        named, roles = _name_columns(header, columns), _roles(header, columns)
        covers_data = below and len(filled(cells)) >= len(filled(below[0][1])) - 1
        free = [c for c in header if c not in roles and covers_data and not has_number(cells)]
        # A column of names is preferred to one that only numbers the rows.
        texts = [c for c in named or free if _holds_names(below, c, repeats and bool(named))]
        if names := texts or named:
            is_on_data = below[:1] == wide[index + len(top) :][:1]
            known = roles or headed(header, *expected)
            signs = sum(map(bool, (named, known, is_on_data, not has_number(cells))))
            found.append((-signs, line, top, names[0]))
    if found:
        return min(found)[2:]
    if wide and wide[0] in data and len(pair := list(filled(wide[0][1]))) == 2:  # it has no header
        return [(wide[0][0] - 1, [""] * pair[1] + ["best_known"])], pair[0]
    raise InputError("expected the columns 'instance' and 'value', or --column HEADER=instance")


def _is_one_header(rows: list[Row], columns: Columns) -> bool:
    """Whether the second row divides the first's columns, as ``Best, Avg`` does below ``HDE``."""
    upper, lower = filled(rows[0][1]), filled(rows[-1][1])
    if len(rows) < 2 or len(upper) < 2 or upper == lower:
        return False
    if named := _name_columns(_labels(rows[:1]), columns):
        has_labels = not has_number(lower.values()) or not lower.keys() <= upper.keys()
        return has_labels and lower.get(named[0]) in (None, upper[named[0]])
    has_twins = len({*lower.values()}) < len(lower)
    return has_twins and bool(_name_columns(_labels(rows[1:]), columns))


def _labels(top: list[Row]) -> Header:
    header, above = {}, ""
    for column in range(max(len(cells) for _, cells in top)):
        upper, lower = (label_text(cell_at(top[row][1], column)) for row in (0, -1))
        above = upper or (lower and above)  # a label holds for the blanks to its right
        header[column] = tuple(dict.fromkeys(filter(None, (above, lower))))
    return header


def _roles(header: Header, columns: Columns) -> dict[int, str]:
    """The user may name a column by its upper label, its lower label or both."""
    upper, lower, whole = (
        columns.roles_in({c: " ".join(own[part]) for c, own in header.items()}, RESULT_ROLES)
        for part in (slice(1), slice(1, 2), slice(2))
    )
    return upper | lower | {c: role for c, role in upper.items() if role == IGNORE} | whole


def _name_columns(header: Header, columns: Columns) -> list[int]:
    roles = _roles(header, columns)
    told = [column for column, role in roles.items() if role == "instance"]
    return told or [column for column in headed(header, *_NAME_HEADERS) if column not in roles]


def _holds_names(rows: list[Row], column: int, repeats: bool) -> bool:
    cells = column_of(rows, column)
    tells_rows_apart = repeats or len({*cells}) == len(cells)
    return tells_rows_apart and len(filled(cells)) == len(cells) and not has_number(cells)
