"""A run of rows whose columns are understood."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, zip_longest
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dapfsp.errors import InputError
from dapfsp.formats.cells import BAD, is_blank, number, show
from dapfsp.formats.tabular.labels import Labels
from dapfsp.formats.tabular.sheet import Row, Sheet
from dapfsp.formats.tabular.vocabulary import stray_machine


@dataclass
class Header:
    """The meaning of the columns, for records and matrices alike.

    ``keys`` gives the column that holds each axis's labels, and ``values`` the columns of values
    with their header cells. In a matrix those cells are the labels of the axis ``across``.
    ``remarks`` are the columns that are left out. Where a merged cell above names the factory or
    machine of some columns, that is the ``group``, and the other groups' columns are ``elsewhere``.
    """

    line: int
    keys: dict[str, int]
    values: dict[int, Any]
    across: str | None = None
    remarks: dict[int, Any] = field(default_factory=dict)
    elsewhere: Sequence[int] = ()
    group: dict[str, Any] = field(default_factory=dict)
    in_doubt: bool = False  # whether the rows of a setup matrix may be the next, not the previous


@dataclass
class Block:
    """Rows under one header. ``implied`` holds labels that no column gives: one, or one a row."""

    sheet: Sheet
    header: Header
    rows: list[Row]
    implied: dict[str, Sequence[Any]] = field(default_factory=dict)
    decimal_point: bool = False
    unlabelled: Sequence[str] = ()  # the axes that only position tells

    @cached_property
    def _columns(self) -> dict[int, tuple[Any, ...]]:
        columns = dict(enumerate(zip_longest(*[cells for _, cells in self.rows], fillvalue="")))
        header = self.header
        # A number that no header explains may be a lost machine, or the 5 of an unquoted 12,5.
        explained = {*header.keys.values(), *header.values, *header.remarks, *header.elsewhere}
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

    def remarks(self) -> Iterator[tuple[int, bool]]:
        """Each column that is left out though not empty, and whether it holds numbers."""
        for column in self.header.remarks:
            if cells := set(self._column(column)) - {""}:
                yield column, any(type(c) is not str or number(c) is not None for c in cells)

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
            self._refuse_blank(axis)
            at = int(indices.argmin())
            place = self.label_place(axis, at)
            source = "AT" if members.axis == "product" else "PT"
            raise InputError(f"{place}: {source} has no {members.axis} {show(cells[at])}")
        return indices[:, None] if axis == self.header.across else indices[None, :]

    def distinct_labels(self, axis: str) -> dict[Any, None]:
        """The labels that define an axis, in order. None may be empty or plainly a stray."""
        cells = self.labels(axis)
        distinct = dict.fromkeys(cells)
        self._refuse_blank(axis)
        # Other tables vouch for jobs and products, but any row or column could pass for a machine.
        if axis == "machine" and (stray := stray_machine(list(distinct))) is not None:
            place = self.label_place(axis, cells.index(stray))
            raise InputError(
                f"{place}: {show(stray)} does not look like one of the machines: "
                "name it like the others, or delete it"
            )
        return distinct

    def _refuse_blank(self, axis: str) -> None:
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
