"""A sheet of raw cells, from whichever kind of file."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

from dapfsp.errors import InputError
from dapfsp.formats.cells import has_number, is_blank

Row = tuple[int, list[Any]]  # its number from 1, and its cells; an empty cell is ""
Cells = dict[int, Any]  # the cells of a row that are not blank, by column
Faults = dict[int, dict[int, str]]  # what failed formulas show, by row and column from 0
Grid = tuple[Iterator[Row], bool]  # the rows, and whether a point is never a thousands separator


class Sheet(NamedTuple):
    """A worksheet, or a CSV file if ``file`` is given. Each call of ``open`` reads it afresh."""

    name: str
    open: Callable[[], Grid]
    file: str | None = None

    def __str__(self) -> str:
        return self.file or f"sheet {self.name!r}"

    def rows(self) -> Iterator[Row]:
        """The rows that are not blank."""
        return (row for row in self.open()[0] if not all(map(is_blank, row[1])))

    def has_data(self, needs_numbers: bool = True) -> bool:
        """Whether it holds numbers, or else any row. One that cannot be read may do so."""
        try:
            return any(not needs_numbers or has_number(cells) for _, cells in self.rows())
        except InputError:
            return True

    def column(self, column: int) -> str:
        """A column, as its user would say it."""
        return f"column {column + 1 if self.file else letters(column)}"

    def place(self, row: int, column: int | None = None) -> str:
        """Where a cell or a row is, as its user would say it."""
        if self.file:
            return f"{self}, line {row}" + ("" if column is None else f", column {column + 1}")
        return f"{self}, row {row}" if column is None else f"{self}, cell {letters(column)}{row}"


def filled(cells: list[Any]) -> Cells:
    """The cells that are not blank, by column."""
    return {column: cell for column, cell in enumerate(cells) if not is_blank(cell)}


def cell_at(cells: list[Any], column: int) -> Any:
    """A cell of a row, which may be too short to have it."""
    return cells[column] if column < len(cells) else ""


def column_of(rows: Iterable[Row], column: int) -> list[Any]:
    """The cells of one column."""
    return [cells[column] if column < len(cells) else "" for _, cells in rows]


def letters(column: int) -> str:
    """A spreadsheet's name for a 0-based column."""
    return (letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)
