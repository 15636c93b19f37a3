"""A run of rows whose columns are understood."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, zip_longest
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dapfsp.errors import InputError
from dapfsp.formats.cells import BAD, is_blank, number, show
from dapfsp.formats.tabular.labels import Labels
from dapfsp.formats.tabular.sheet import Cells, Row, Sheet


@dataclass
class Header:
    """What the columns mean, both in a table with one time a row and in a matrix."""

    line: int
    keys: dict[str, int]  # the column that holds each axis's labels
    values: Cells  # the header cell of each column of times
    across: str | None = None  # in a matrix, the axis that those cells label
    asides: Cells = field(default_factory=dict)  # the header cell of each column without times
    elsewhere: Collection[int] = ()  # the columns that another header reads
    group: dict[str, Any] = field(default_factory=dict)  # the factory or machine named above it
    roles: dict[int, str] = field(default_factory=dict)  # of the columns that are beyond doubt
    is_edge: bool = False  # whether it is a matrix's first row, with no word such as "job"
    # What has no labels and is numbered by its position: "row", "column" or "matrix", each with
    # the axis that it stands for. {"row": "job"} says that the first row is job 1.
    unlabelled: dict[str, str] = field(default_factory=dict)


@dataclass
class Block:
    """Rows under one header.

    ``implied`` has the labels that no column gives: one for the whole block, or one for each row.
    """

    sheet: Sheet
    header: Header
    rows: list[Row]
    implied: dict[str, Sequence[Any]] = field(default_factory=dict)
    decimal_point: bool = False

    @cached_property
    def _columns(self) -> dict[int, tuple[Any, ...]]:
        columns = dict(enumerate(zip_longest(*[cells for _, cells in self.rows], fillvalue="")))
        header = self.header
        # A number that no header explains may be a lost machine, or the 5 of an unquoted 12,5.
        explained = {*header.keys.values(), *header.values, *header.asides, *header.elsewhere}
        for column in columns.keys() - explained:
            for row, cell in enumerate(columns[column]):
                if cell != "" and number(cell) is not None:
                    place = self.sheet.place(self.rows[row][0], column)
                    raise InputError(
                        f"{place} is {show(cell)}, in a column without a header: "
                        "give the column one, or delete it"
                    )
        return columns

    def _column(self, column: int) -> Sequence[Any]:
        return self._columns.get(column) or [""] * len(self.rows)

    def asides(self) -> Iterator[tuple[int, Any]]:
        """Each column that is left out though not empty, with its header."""
        columns = sorted(self.header.asides.items())
        return ((column, label) for column, label in columns if {*self._column(column)} - {""})

    def labels(self, axis: str) -> Sequence[Any]:
        """The cells that label an axis; none if the block does not mention it."""
        if axis in self.header.keys:
            return self._column(self.header.keys[axis])
        if axis == self.header.across:
            return list(self.header.values.values())
        return self.implied.get(axis, ())

    def indices(self, axis: str, members: Labels) -> NDArray[np.int64]:
        """An axis's indices, shaped to broadcast to ``[value column][row]``."""
        cells = self.labels(axis)
        indices = members.indices(cells)
        if indices.min() == BAD:
            self.refuse_blank(axis)
            at = int(indices.argmin())
            place = self.label_place(axis, at)
            source = "AT" if members.axis == "product" else "PT"
            in_setups = members.axis == "job" and bool(self.labels("previous"))
            families = ". Give the setup between each two jobs, not between families" * in_setups
            raise InputError(f"{place}: {source} has no {members.axis} {show(cells[at])}{families}")
        return indices[:, None] if axis == self.header.across else indices[None, :]

    def refuse_blank(self, axis: str) -> None:
        """Refuse a row or a column without a label."""
        cells = self.labels(axis)
        if blank := list(filter(is_blank, dict.fromkeys(cells))):
            place = self.label_place(axis, cells.index(blank[0]))
            raise InputError(f"{place} is empty; expected a label for {axis!r}")

    def label_place(self, axis: str, at: int) -> str:
        """Where the label at this position in :meth:`labels` is."""
        if axis == self.header.across:
            return self.sheet.place(self.header.line, list(self.header.values)[at])
        return self.sheet.place(self.rows[at][0], self.header.keys.get(axis))

    def cells(self) -> list[Any]:
        """The cells that hold values, column by column."""
        return list(chain.from_iterable(map(self._column, self.header.values)))

    def place(self, position: int) -> str:
        """Where the cell at this position in :meth:`cells` is."""
        column, row = divmod(int(position), len(self.rows))
        return self.sheet.place(self.rows[row][0], [*self.header.values, None][column])
