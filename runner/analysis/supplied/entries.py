"""One value from a user's table, with the variants for which it counts."""

import re
from collections.abc import Iterable
from typing import Any, NamedTuple

from dapfsp.errors import InputError
from dapfsp.formats.cells import is_blank, number, show, tidy

Variant = tuple[str, str | None]  # an objective and a constraint

_ABSENT = re.compile(r"[-–—*.]*|n/?a|nan|none|null", re.IGNORECASE)


class Entry(NamedTuple):
    """A reported or best-known value. A reported one may be a mean, and so need not be whole."""

    instance: str
    algorithm: str
    value: float
    variants: frozenset[Variant]


Found = tuple[tuple[int, int], Entry]  # an entry, after the line and the column of its cell


def merged(found: Iterable[Found]) -> list[Entry]:
    """One entry for each cell, with all the variants that took it."""
    entries: dict[tuple[int, int], Entry] = {}
    for cell, entry in found:
        first = entries.get(cell, entry)
        entries[cell] = first._replace(variants=first.variants | entry.variants)
    return list(entries.values())


def unmarked(cell: Any) -> Any:
    """A cell without the signs with which papers mark the best value or an optimum."""
    return tidy(cell).rstrip("*†") if isinstance(cell, str) else cell


def is_absent(cell: Any) -> bool:
    """Whether a cell is blank, or says that there is nothing."""
    return is_blank(cell) or bool(_ABSENT.fullmatch(str(unmarked(cell))))


def is_ambiguous(cell: Any, decimal_point: bool) -> bool:
    """Whether a number such as ``1.278`` may have decimals or a thousands separator."""
    mark = re.fullmatch(r"[1-9]\d{0,2}([.,])\d{3}", cell) if isinstance(cell, str) else None
    return mark is not None and not (decimal_point and mark[1] == ".")


def read_value(cell: Any, place: str, decimal_point: bool, signed: bool) -> float:
    """The number in a cell, which may be negative if it is ``signed``."""
    if (value := number(cell)) is None or not 0 <= (abs(value) if signed else value) < 10**15:
        raise InputError(
            f"{place} is {show(cell)}, which is no value of an objective. Mend it, or leave its "
            "column out with --column HEADER=ignore"
        )
    if is_ambiguous(cell, decimal_point):
        raise InputError(
            f"{place} is {show(cell)}, which may have decimals or a thousands separator: "
            "remove the separator, or write another number of decimals"
        )
    return float(value)
