"""Loose text as rows of cells, read from top to bottom."""

import csv
import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from dapfsp.errors import InputError
from dapfsp.formats.cells import BAD, TimeReader, count_numbers, number, show, whole
from dapfsp.formats.files import lines_of
from dapfsp.instance.tables import Times

_COMMENT = ("#", "//", "%")
_MOST_TEXTS = 10_000  # titles and comments that are kept, so that a long text takes no memory


class Line(NamedTuple):
    """A line that is not blank, with its number in the file."""

    number: int
    cells: list[str]

    @property
    def text(self) -> str:
        """Its cells, with a space between them."""
        return " ".join(self.cells)

    @property
    def numbers(self) -> int:
        """How many of its cells are numbers."""
        return count_numbers(self.cells)

    @property
    def is_numeric(self) -> bool:
        """Whether it holds only numbers, unlike a title or a label."""
        return all(number(cell) is not None for cell in self.cells)

    def counts(self, what: str) -> list[int]:
        """Its cells as whole numbers."""
        for cell in self.cells:
            if whole(cell) is None:
                raise InputError(f"line {self.number}: {what} must be whole, not {show(cell)}")
        return [whole(cell) or 0 for cell in self.cells]


class Lines:
    """The lines of a text, split at spaces, tabs, semicolons or commas. Comments are set aside."""

    def __init__(self, text: str, scale: int = 1) -> None:
        commas = _commas_separate(text)
        self.comments: list[Line] = []
        self._lines = _split(text, commas, self.comments)
        self._ahead: list[Line] = []
        self.reader = TimeReader(scale, decimal_point=commas)
        self.scale = scale
        self.last_number = 0
        self.wrapped = False  # whether a row may go on over several lines

    @property
    def next_number(self) -> int:
        """The number of the next line."""
        return line.number if (line := self.peek()) else self.last_number + 1

    def peek(self, offset: int = 0) -> Line | None:
        """A line still to come, or ``None`` past the end."""
        self._ahead += islice(self._lines, max(0, offset + 1 - len(self._ahead)))
        return self._ahead[offset] if offset < len(self._ahead) else None

    def take(self, what: str, width: int | None = None) -> Line:
        """The next line, which must hold ``what`` in ``width`` cells."""
        if self.peek() is None:
            raise InputError(f"the file is cut off after line {self.last_number}: expected {what}")
        line = self._ahead.pop(0)
        self.last_number = line.number
        while self.wrapped and len(line.cells) < (width or 0) and self.peek():
            line.cells.extend(self.take(what).cells)
        if width is not None and len(line.cells) != width:
            cut = " (is the file cut off?)" if len(line.cells) < width and not self.peek() else ""
            raise InputError(
                f"line {line.number} has {len(line.cells)} entries{cut}; "
                f"expected {width} for {what}"
            )
        return line

    def skip_titles(self) -> list[Line]:
        """Pass the lines up to the next one of numbers only, and give them."""
        titles: list[Line] = []
        while (line := self.peek()) and not line.is_numeric:
            self.take("a title")
            if len(titles) < _MOST_TEXTS:
                titles.append(line)
        return titles

    def times(self, line: Line, first: int = 0, step: int = 1, ignored: int | None = None) -> Times:
        """The times in every ``step``-th cell of a line. Entry ``ignored`` may hold anything."""
        times = self.reader.times(line.cells[first::step])
        if ignored is not None:
            times[ignored] = 0
        if times.min() == BAD:
            column = first + step * int(np.argmin(times))
            raise self.reader.fault(f"line {line.number}, entry {column + 1}", line.cells[column])
        return times


def _commas_separate(text: str) -> bool:
    """Whether commas part the numbers. If something else does, they are decimal marks."""
    data = [line for line in islice(lines_of(text), 200) if not re.search(r"[^\W\deE]", line)]
    sample = "".join(line[:1000] for line in data if not line.lstrip().startswith(_COMMENT))
    if re.search(r",[ \t,]|,$", sample, re.MULTILINE):
        return True
    return "," in sample and not re.search(r"""[\d"](?:[^\S\n]|;)+["\d]""", sample)


def _split(text: str, commas: bool, comments: list[Line]) -> Iterator[Line]:
    for count, line in enumerate(lines_of(text.replace("\u200b", "")), 1):
        if "#" in line and (remark := re.search(r"(?<=\d)[ \t]+#\s", line)):
            comments.append(Line(count, line[remark.start() :].split()))
            line = line[: remark.start()]
        if commas and '"' in line:
            cells = [cell.strip() for cell in _quoted_cells(line, count) if cell.strip()]
        else:
            cells = line.replace("," if commas else '"', " ").replace(";", " ").split()
        if cells and not cells[0].startswith(_COMMENT):
            yield Line(count, cells)
        elif cells and len(comments) < _MOST_TEXTS:
            comments.append(Line(count, cells))


def _quoted_cells(line: str, count: int) -> list[str]:
    try:
        return next(csv.reader([line], skipinitialspace=True))
    except csv.Error as error:
        raise InputError(f"line {count}: {error}") from None
