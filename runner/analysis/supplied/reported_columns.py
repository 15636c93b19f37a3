"""Which columns of other people's results hold the algorithms' names, and which their values."""

import re
from collections.abc import Mapping
from typing import Any

from dapfsp.errors import InputError
from dapfsp.formats.cells import count_numbers, number, show
from dapfsp.formats.columns import column_option
from dapfsp.formats.names import listed, word
from dapfsp.formats.tabular.instance_lists import InstanceList, headed
from dapfsp.formats.tabular.sheet import cell_at, column_of
from runner.analysis.factors import SIZES
from runner.analysis.supplied.entries import is_absent, is_ambiguous, unmarked

ALGORITHM = "algorithms?|algoritmos?|alg|methods?|metodos?|solver|heuristic|heuristica"
_STATISTIC = "best|mean|average|avg"
VALUE = (
    "value|valor|makespan|c ?max|(total )?(flow ?time|tardiness)|late count|tft|result|resultado"
    f"|objective( value)?|obj|{_STATISTIC}"
)
# Columns that stand beside the algorithms' own in a paper's table.
_NO_ALGORITHM = (
    "[nmfp]|n ?x? ?m( ?x? ?f)?|size|tamano|jobs|machines|factories|products|no|id|suite|seed"
    "|best|best ?known.*|bk[sv]|opt|optimum|optimal|optimo|reference|[lu]b|(lower|upper) ?bound"
    "|(.* )?((?<!flow )time|tiempo|cpu|seconds|a?rpd|a?rpi|rdi|gap|std|sd)( .*)?"
)

# By the table's name for it, an instance's sizes, its bound, and its runs' least and worst value.
Facts = Mapping[str, Mapping[str, Any]]


def algorithm_columns(table: InstanceList) -> list[int]:
    """The columns whose cells together name a row's algorithm."""
    guessed = [c for c in headed(table.header, ALGORITHM) if c not in table.roles][:1]
    has_repeats = len({table.name(cells) for _, cells in table.rows}) < len(table.rows)
    # Numbers that tell no rows apart are the values of the algorithm that their header names.
    told = table.told("algorithm")
    return guessed + [c for c in told if guessed or has_repeats or not _has_values(table, c)]


def value_columns(table: InstanceList, algorithms: list[int], facts: Facts) -> list[int]:
    """The columns that the user named, or else those that can hold values of the objective."""
    named = [column for column in table.told("algorithm") if column not in algorithms]
    if "value" in table.roles.values():
        return _distinct(table, table.told("value") + named)
    numeric = {
        column: labels
        for column, labels in table.header.items()
        if labels and column not in (*table.roles, *algorithms) and _has_digits(table, column)
    }
    if algorithms and (worded := headed(numeric, "value|valor") or headed(numeric, VALUE)):
        return _only_one(table, worded)
    # "Best" alone is the best-known value, but below "HDE" it is that algorithm's.
    subjects = {c: own[:1] if _is_statistic(own[-1]) else own for c, own in numeric.items()}
    asides = headed(subjects, _NO_ALGORITHM)
    faults = {column: _fault(table, column, facts) for column in numeric if column not in asides}
    columns = [column for column in faults if not faults[column]]
    if faults and not columns + named:
        _distinct(table, list(faults))  # or else the advice below would not help
        raise InputError(
            f"{table.path}: no column holds values, each as one plain number. "
            + _excuse(table, faults)
        )
    if any(faults.values()):
        table.account.assume(_excuse(table, faults))
    if algorithms:
        return _only_one(table, columns)
    _refuse_several_statistics(table, sorted({*columns, *headed(subjects, "best")}))
    return _distinct(table, columns + named)


def _has_digits(table: InstanceList, column: int) -> bool:
    return any(sign.isdigit() for cell in column_of(table.rows, column) for sign in str(cell))


def _has_values(table: InstanceList, column: int) -> bool:
    cells = [unmarked(cell) for cell in column_of(table.rows, column) if not is_absent(cell)]
    return 2 * count_numbers(cells) > len(cells)


def _only_one(table: InstanceList, columns: list[int]) -> list[int]:
    if len(columns) > 1:
        raise _choice(table, [table.label(column) for column in columns])
    return columns


def _distinct(table: InstanceList, columns: list[int]) -> list[int]:
    labels = list(map(table.label, columns))
    if twin := next((label for label in labels if labels.count(label) > 1), None):
        raise InputError(
            f"{table.path} has two columns headed {show(twin)}: rename one, or leave both out "
            f"with {column_option(twin, 'ignore')}"
        )
    return sorted(columns)


def _is_statistic(label: str) -> bool:
    return bool(re.fullmatch(_STATISTIC, word(label)))


def _refuse_several_statistics(table: InstanceList, columns: list[int]) -> None:
    """Columns such as ``Best`` and ``Avg`` are no two algorithms."""
    headers = [table.header[column] for column in columns]
    divided = [labels for labels in headers if len(labels) > 1]
    for row in (-1, 0):
        choices = list(dict.fromkeys(labels[row] for labels in divided or headers))
        if len(choices) > 1 and sum(map(_is_statistic, choices)) >= (1 if divided else 2):
            raise _choice(table, choices)


def _choice(table: InstanceList, labels: list[str]) -> InputError:
    options = listed((column_option(label, "value") for label in labels), separator=" or ")
    return InputError(f"{table.path} has several kinds of values. Say which to take: {options}")


def _excuse(table: InstanceList, faults: Mapping[int, str | None]) -> str:
    causes = [
        f"{show(table.label(column))} is no algorithm, since {fault}"
        for column, fault in faults.items()
        if fault
    ]
    return f"{listed(causes, separator='; ')} (--column HEADER=algorithm overrules that)"


def _fault(table: InstanceList, column: int, facts: Facts) -> str | None:
    """Why a column holds no values of the objective, if most of it cannot be any."""
    rows = [row for row in table.rows if not is_absent(cell_at(row[1], column))]
    rows = [row for row in rows if table.name(row[1]) in facts] or rows
    values = [number(unmarked(cell)) for cell in column_of(rows, column)]
    instances = [facts.get(table.name(cells)) for _, cells in rows]
    for size in SIZES:
        if len(rows) > 1 and values == [instance and instance[size] for instance in instances]:
            return f"it is the number of {size}"
    decimal_point = table.sheet.open()[1]
    causes = [
        f"{table.sheet.place(line, column)} is {show(cells[column])}, which is {cause}"
        for (line, cells), value, instance in zip(rows, values, instances, strict=True)
        if (cause := _impossible(value, instance))
        and not is_ambiguous(unmarked(cells[column]), decimal_point)
    ]
    return causes[0].removeprefix(f"{table.sheet}, ") if 2 * len(causes) > len(rows) else None


def _impossible(value: Any, instance: Mapping[str, Any] | None) -> str | None:
    if value is None or (value < 0 and not (instance and instance["problem"])):
        return "no value of an objective"
    if instance is None:
        return None
    if instance["bound"] is not None and float(value) < instance["bound"]:
        return f"below the lower bound {instance['bound']}"
    if not instance["has_scale"] or instance["found"] is None:
        return None
    if value > 10 * instance["worst"] or (not instance["bound"] and 10 * value < instance["found"]):
        return f"of another magnitude than the best run's {instance['found']}"
    return None
