"""The counts that a SIZE table states."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from dapfsp.errors import InputError
from dapfsp.formats.cells import number, show, whole
from dapfsp.formats.names import word
from dapfsp.formats.tabular.part import Part
from dapfsp.formats.tabular.sheet import cell_at, filled
from dapfsp.formats.tabular.vocabulary import role
from dapfsp.size import Size

SIZE_AXES = ("job", "machine", "factory", "product")


class StatedCount(NamedTuple):
    """How many members an axis is said to have, and where."""

    axis: str
    value: int
    place: str

    def check(self, size: Size) -> None:
        """Refuse tables of another size."""
        if self.value != (found := size[SIZE_AXES.index(self.axis)]):
            raise InputError(
                f"{self.place} gives {self.value} as the {self.axis} count, but the tables have "
                f"{found}: mend it, or see whether a table is cut off"
            )


def stated_counts(part: Part) -> Iterator[StatedCount]:
    """Each count, which stands to the right of its name or below it."""
    sheet = part.sheet
    rows = [row for row in sheet.open().rows if filled(row[1])]
    used = set()
    for (line, cells), (next_line, below) in zip(rows, [*rows[1:], (0, [])], strict=False):
        for column, cell in enumerate(cells):
            axis = role(re.sub(r"^(number of|numero de|cantidad de) ", "", word(cell)))
            if axis not in SIZE_AXES:
                continue
            right, under = cell_at(cells, column + 1), cell_at(below, column)
            beside = number(right) is not None or number(under) is None
            value, at = (right, (line, column + 1)) if beside else (under, (next_line, column))
            if (count := whole(value) or 0) < 1:
                raise InputError(f"{sheet.place(*at)} is {show(value)}; expected the {axis} count")
            used.add(at)
            yield StatedCount(axis, count, sheet.place(*at))
    if not used:
        raise InputError(f"{sheet} gives none of {', '.join(Size._fields)}")
    for line, cells in rows:
        for column, cell in enumerate(cells):
            if number(cell) is not None and (line, column) not in used:
                part.attempt.account.leave_out(f"{sheet.place(line, column)} ({show(cell)})")
