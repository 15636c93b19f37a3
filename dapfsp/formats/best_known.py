"""Reading a user's table of best-known values."""

import re
from collections.abc import Callable, Mapping
from typing import Any

from dapfsp.errors import InputError
from dapfsp.formats.cells import TimeReader, number, show, whole
from dapfsp.formats.columns import Columns, column_option
from dapfsp.formats.files import FilePath
from dapfsp.formats.names import listed
from dapfsp.formats.tabular.instance_lists import InstanceList, headed, read_list
from dapfsp.formats.tabular.sheet import cell_at, column_of
from dapfsp.variants import OBJECTIVES

_VALUE = "( (makespan|c ?max|value|solution|objective|result|upper bound|ub))*"
_BEST = "mejor( valor| solucion| makespan)?"
_OPTIMAL = "optimum|optimal|optimo|optima|opt"
_BEST_KNOWN = f"best ?known{_VALUE}|bk[sv]|{_BEST} conocid[oa]"
_OTHER_OBJECTIVE = "(best( ?known)? )?(total )?(weighted )?({})".format(
    "|".join(OBJECTIVES[1:]).replace("-", " ?")
)
_LOWER_BOUND = "(best( known)? )?(lower ?bound|lb)|best( known)? bound|(cota|limite) inferior"
# In the order of preference, should a table have several.
VALUE_HEADERS = (
    f"{_BEST_KNOWN}|reference|referencia",
    f"(best( found)?|{_OPTIMAL}){_VALUE}|{_BEST}|(valor|solucion|makespan) ({_OPTIMAL})",
    "upper ?bound|ub|(cota|limite) superior",
    "makespan|c ?max",
    "value|valor|objective( value)?|obj|solution( value)?|solucion",
)


def read_best_known(path: FilePath, *, columns: Mapping[str, str] | None = None) -> dict[str, int]:
    """Values by instance name, from the CSV file or the workbook's first sheet at ``path``.

    A file name such as ``dpfsp/Ta001_2.txt`` stands for the instance in it, ``Ta001_2``.
    ``columns`` gives headers their roles, as ``--column`` does. Where other numbers of the file are
    left out, a warning says which column was read.
    """
    table = read_list(path, roles := Columns(columns), VALUE_HEADERS)
    roles.check_found()
    candidates = headed(table.header, *VALUE_HEADERS) or headed(table.header, _OTHER_OBJECTIVE)
    used = value_columns(table, candidates)
    values = {name: int(value) for name, (value, _, _) in least_values(table, used).items()}
    table.leave_out_all_but(used)
    table.account.warn(path)
    return values


def value_columns(table: InstanceList, candidates: list[int], real: bool = False) -> list[int]:
    """The columns that the user named, or else the first candidate that can hold the values.

    The values are whole and not negative, unless they are ``real``.
    """
    if told := table.told("value"):
        return told
    faults = {column: _fault(table, column) for column in candidates if column not in table.roles}
    if not (sound := [column for column in faults if not faults[column]]):
        cause = next(iter(faults.values()), "expected the columns 'instance' and 'best_known'")
        labels = list(filter(None, map(table.label, table.numeric))) or ["HEADER"]
        options = listed((column_option(label, "value") for label in labels), separator=" or ")
        raise InputError(f"{table.path}: {cause}. Say which column holds the values: {options}")
    values = {c: [whole(cell) for cell in column_of(table.rows, c)] for c in sound}
    totals = {c: sum(filter(None, values[c])) for c in sound}

    def doubts(c: int) -> tuple[bool, bool]:
        # "Reference" may number the cited papers, and a 0 or a 1 may stand for "unknown" or "yes".
        cites = c in headed(table.header, "referenc.*") and 2 * totals[c] < max(totals.values())
        least = 0 if c in headed(table.header, _BEST_KNOWN, _OTHER_OBJECTIVE) else 2
        return cites, any(value is None or value < least for value in values[c])

    chosen = table.header[sound[0] if real else min(sound, key=doubts)]
    return [c for c in sound if table.header[c][-1] == chosen[-1]]  # each algorithm's "Best"


def _fault(table: InstanceList, column: int) -> str | None:
    """Why a column holds no values of an objective, if it does not."""
    cells, name = column_of(table.rows, column), f"the column {show(table.label(column))}"
    values = list(map(number, cells))
    if any(cells) and set(values) <= {0, 1, None} and column in headed(table.header, _OPTIMAL):
        return f"{name} says only yes or no"
    for bounds in headed(table.header, _LOWER_BOUND):
        pairs = zip(values, map(number, column_of(table.rows, bounds)), strict=True)
        if any(value is not None and bound is not None and value < bound for value, bound in pairs):
            return f"{name} has values below the lower bounds beside them"
    return None


def least_values(
    table: InstanceList, columns: list[int], real: Callable[[Any, str], float] | None = None
) -> dict[str, tuple[float, int, int]]:
    """Each instance's least value in these columns, with its line and column.

    ``real`` reads a cell, given its place for an error, where values need not be whole.
    """
    reader = TimeReader(decimal_point=table.sheet.open()[1], largest=10**15)
    seen: dict[tuple[object, ...], float] = {}
    least: dict[str, tuple[float, int, int]] = {}
    for line, cells in table.rows:
        name, algorithm = table.name(cells), [cell_at(cells, c) for c in table.told("algorithm")]
        for column in columns:
            cell = cell_at(cells, column)
            value = real(cell, table.place(line, column)) if real else reader.time_or_fault(cell)
            if isinstance(value, str):
                # Reference values take no --scale, so the advice on it is cut.
                fault = re.sub(r"(, or give |: |: round it, or )--scale.*", "", value)
                raise InputError(f"{table.place(line, column)} {fault}")
            if (known := seen.setdefault((name, column, *algorithm), value)) != value:
                raise InputError(
                    f"{table.place(line)}: {show(name)} already has the value {known}. If a column "
                    "tells algorithms apart, --column HEADER=algorithm takes their least value"
                )
            least[name] = min(own := (value, line, column), least.get(name, own))
    return least
