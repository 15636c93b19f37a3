"""Choosing the columns of a table of best-known makespans, by their headers and their values."""

import re
from itertools import islice
from typing import Any, NamedTuple

from dapfsp.errors import InputError
from dapfsp.formats.cells import has_number, is_blank, number, show, whole
from dapfsp.formats.names import word
from dapfsp.formats.tabular.asides import is_remark
from dapfsp.formats.tabular.labels import label_text
from dapfsp.formats.tabular.sheet import Row, Sheet, cell_at, filled
from dapfsp.formats.tabular.vocabulary import is_summary

# In the order of preference, should a table have several.
_NAME_HEADERS = (
    "instance|instancia|instance name",
    "name|nombre",
    "file|archivo|problem|problema",
    "(.* )?(path|ruta|file ?name|file|fichero|archivo|instances?|instancias?|inst|problem|problema"
    "|name|nombre|case|caso|benchmark|dataset)( (name|id|file))?|id",
)
_VALUE = "( (makespan|c ?max|value|solution|objective|result|upper bound|ub))*"
_BEST = "mejor( valor| solucion| makespan)?"
_OPTIMAL = "optimum|optimal|optimo|optima|opt"
_VALUE_HEADERS = (
    f"best ?known{_VALUE}|bk[sv]|{_BEST} conocid[oa]|reference|referencia",
    f"(best( found)?|{_OPTIMAL}){_VALUE}|{_BEST}|(valor|solucion|makespan) ({_OPTIMAL})",
    "upper ?bound|ub|(cota|limite) superior",
    "makespan|c ?max",
    "value|valor|objective( value)?|obj|solution( value)?|solucion",
)
_LOWER_BOUND = "(best( known)? )?(lower ?bound|lb)|best( known)? bound|(cota|limite) inferior"


class Columns(NamedTuple):
    """The first row of data, the header if there is one, and the columns that are read."""

    first: int
    header: list[Any]
    names: int
    values: int

    def holds_entry(self, cells: list[Any]) -> bool:
        """Whether a row is an instance's, as opposed to a comment, a footnote or an average."""
        name = cell_at(cells, self.names)
        is_footnote = len(filled(cells)) == 1 and is_remark(cells)
        is_comment = label_text(name).startswith("# ")
        return not (is_footnote or is_comment or (is_summary(name) and len(name.split()) == 1))


def find_columns(sheet: Sheet, rows: list[Row]) -> Columns:
    """The columns of names and of makespans."""
    for index, (_, cells) in enumerate(islice(rows, 30)):
        if candidates := _headed(cells, _VALUE_HEADERS):
            below = [row for _, row in rows[index + 1 :] if row != cells]
            if (names := _names(cells, below)) is not None:
                columns = Columns(index + 1, cells, names, candidates[0])
                entries = list(filter(columns.holds_entry, below))
                return columns._replace(values=_makespans(sheet, cells, candidates, entries))
    for index, (_, cells) in enumerate(islice(rows, 30)):
        present = list(filled(cells))
        if len(present) == 2 and number(cells[present[1]]) is not None:
            return Columns(index, [], *present)
        if len(present) > 1:  # a header that we do not know: its values may be lower bounds
            break
    raise InputError(f"{sheet}: expected the columns 'instance' and 'best_known'")


def _headed(cells: list[Any], headers: tuple[str, ...]) -> list[int]:
    words = list(map(word, cells[:200]))
    found = (c for form in headers for c, text in enumerate(words) if re.fullmatch(form, text))
    return list(dict.fromkeys(found))


def _column(rows: list[list[Any]], column: int) -> list[Any]:
    return [cell_at(row, column) for row in rows]


def _names(header: list[Any], below: list[list[Any]]) -> int | None:
    """A column of names wins over one that only numbers the rows."""
    headed = _headed(header, _NAME_HEADERS)
    rows = [row for row in below if has_number(row)]
    if not headed and (
        has_number(header) or not rows or len(filled(header)) < len(filled(rows[0])) - 1
    ):
        return None

    def tells_rows_apart(column: int) -> bool:
        cells = _column(rows, column)
        return (
            len(set(cells)) == len(cells)
            and not has_number(cells)
            and not any(map(is_blank, cells))
        )

    candidates = headed or range(len(header))
    return next(filter(tells_rows_apart, candidates), headed[0] if headed else None)


def _makespans(
    sheet: Sheet, header: list[Any], candidates: list[int], rows: list[list[Any]]
) -> int:
    """The first candidate whose values can be makespans."""
    bounds = [_column(rows, column) for column in _headed(header, (_LOWER_BOUND,))]
    faults = {c: _fault(header[c], _column(rows, c), bounds) for c in candidates}
    sound = [column for column in candidates if not faults[column]]
    if not sound:
        raise InputError(
            f"{sheet}: the column {show(header[candidates[0]])} {faults[candidates[0]]}; "
            "head the column of makespans 'best_known'"
        )
    # "Reference" may also head the numbers of the papers that the values come from.
    sound = [c for c in sound if not _is_citation(header[c], c, sound, rows)] or sound
    complete = (c for c in sound if all((whole(cell) or 0) > 1 for cell in _column(rows, c)))
    return next(complete, sound[0])


def _is_citation(label: Any, column: int, others: list[int], rows: list[list[Any]]) -> bool:
    def total(at: int) -> int:
        return sum(whole(cell) or 0 for cell in _column(rows, at))

    return word(label).startswith("referenc") and 2 * total(column) < max(map(total, others))


def _fault(label: Any, cells: list[Any], bounds: list[list[Any]]) -> str | None:
    values = [number(cell) for cell in cells]
    flags = any(cell != "" for cell in cells) and set(values) <= {0, 1, None}
    if flags and re.fullmatch(_OPTIMAL, word(label)):
        return "says only yes or no, so it holds no makespans"
    for column in bounds:
        pairs = zip(values, map(number, column), strict=True)
        if any(value is not None and bound is not None and value < bound for value, bound in pairs):
            return "has values below the lower bounds beside them"
    return None
