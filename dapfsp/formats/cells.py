"""From cells, as text or as numbers, to exact whole times."""

import re
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from dapfsp.errors import InputError
from dapfsp.instance.tables import Times
from dapfsp.size import MAX_TIME

BAD = -1
TO_FORBID = (
    ". Give 0 if the job skips the machine. If this factory cannot make the job, give a time "
    "longer than the whole schedule, and a good schedule will send the job elsewhere"
)
UNCALCULATED = "=?"  # stands for a formula that was saved without its value

_PLAIN = re.compile(r"[+-]?(\d{1,40}([.,]\d{0,40})?|[.,]\d{1,40})(e[+-]?\d{1,3})?", re.I | re.A)
_GROUPED = re.compile(r"([1-9]\d{0,2}([., '’])\d{3}(?:\2\d{3}){0,9})(?:(?!\2)[.,](\d{1,40}))?")
_AMBIGUOUS = re.compile(r"\+?[1-9]\d{0,2}([.,])\d{3}")
_REMEMBERED = 2**18


def tidy(cell: str) -> str:
    """A cell's text without the padding, quotes and odd spaces that editors add."""
    text = " ".join(cell.replace("\u200b", "").replace("\u2212", "-").split())
    return text[2:-1] if re.fullmatch(r'="[\d.,]*"', text) else text


def number(cell: Any) -> Decimal | None:
    """The exact value of a cell, or ``None`` if it is no number. A comma may be a decimal mark."""
    if type(cell) is int:
        return Decimal(cell)
    if type(cell) is float:
        # Fifteen digits are what a spreadsheet shows; the rest is the noise of its formulas.
        cell = f"{cell:.15g}"
    if not isinstance(cell, str):
        return None
    text = tidy(cell).removeprefix("'")
    if _PLAIN.fullmatch(text):
        return Decimal(text.replace(",", "."))
    if grouped := _GROUPED.fullmatch(text):
        return Decimal(f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}")
    return None


def whole(cell: Any) -> int | None:
    """The value of a cell that counts or numbers something, or ``None`` if it does not."""
    if type(cell) is str and len(cell) < 19 and cell.isascii() and cell.isdigit():
        return int(cell)  # the usual case, which this makes several times as fast
    value = number(cell)
    return int(value) if value is not None and abs(value) < 10**18 and value == int(value) else None


def is_blank(cell: Any) -> bool:
    """Whether a cell shows nothing."""
    return cell is None or (isinstance(cell, str) and not cell.replace("\u200b", "").strip())


def is_excel_error(cell: Any) -> bool:
    """Whether a cell shows what a failed formula gives, such as ``#DIV/0!`` or ``#¡REF!``."""
    return isinstance(cell, str) and bool(re.fullmatch(r"#(N/[AD]|[¡¿]?[A-Z/0_]+[!?])", cell))


def has_number(cells: Iterable[Any]) -> bool:
    """Whether any cell holds a number."""
    return any(cell != "" and number(cell) is not None for cell in cells)


def count_numbers(cells: Iterable[Any]) -> int:
    """How many cells hold a number."""
    return sum(number(cell) is not None for cell in cells)


def counts_up(cells: Iterable[Any]) -> bool:
    """Whether the cells are 0, 1, 2 or 1, 2, 3 and so on, as labels often are."""
    numbers = [whole(cell) for cell in cells if not is_blank(cell)]
    return bool(numbers) and numbers in [list(range(n, n + len(numbers))) for n in (0, 1)]


def show(cell: Any) -> str:
    """A cell as an error message quotes it."""
    text = f"{cell:.15g}" if type(cell) is float else str(cell).strip()
    return repr(text if len(text) <= 40 else f"{text[:37]}...")


def _no_number(cell: Any) -> str:
    if is_blank(cell):
        return "is empty"
    if cell == UNCALCULATED:
        return "holds a formula that was never calculated: open the workbook and save it"
    if is_excel_error(cell):
        return f"holds the Excel error {cell}: mend its formula"
    return f"is {show(cell)}, which is not a number"


class TimeReader(dict[Any, int]):
    """Converts cells to times. It is a dictionary, so each distinct cell is parsed only once.

    ``decimal_point`` says that ``1.250`` cannot mean 1250, as in a comma-separated file.
    """

    def __init__(
        self, scale: int = 1, decimal_point: bool = False, largest: int = MAX_TIME
    ) -> None:
        self.largest = largest
        self.scale = scale
        self.decimal_point = decimal_point

    def times(self, cells: Sequence[Any]) -> Times:
        """The cells' times, with ``BAD`` for each that has a :meth:`fault`."""
        if not set(map(type, cells)) <= {int, float, str}:
            # True would be looked up as 1, and a list not at all.
            cells = [cell if type(cell) in (int, float, str) else None for cell in cells]
        return np.fromiter(map(self.__getitem__, cells), np.int32, len(cells))

    def __missing__(self, cell: Any) -> int:
        time = self.time_or_fault(cell)
        time = BAD if isinstance(time, str) else time
        if len(self) < _REMEMBERED:
            self[cell] = time
        return time

    def fault(self, place: str, cell: Any) -> InputError:
        """The error that says why ``cell`` is no time."""
        return InputError(f"{place} {self.time_or_fault(cell)}")

    def time_or_fault(self, cell: Any) -> int | str:
        """The time in a cell, or the end of a sentence that says what is wrong with it."""
        value = number(cell)
        if value is None:
            return _no_number(cell)
        if self._is_ambiguous(cell):
            return (
                f"is {show(cell)}, which may have decimals or a thousands separator: "
                "remove the separator, or give --scale 1000 if these are decimals"
            )
        numerator, denominator = value.as_integer_ratio()
        time, rest = divmod(numerator * self.scale, denominator)
        scaled = f" times {self.scale}" if self.scale > 1 else ""
        if time < 0:
            return f"is {show(cell)}, but a time cannot be negative"
        if time > self.largest:
            return f"is {show(cell)}{scaled}, above the largest time, {self.largest:,}"
        if rest:
            enough = next((10**n for n in range(1, 7) if 10**n % denominator == 0), None)
            advice = f"--scale {enough} multiplies every time" if enough else "round it, or --scale"
            return f"is {show(cell)}{scaled}, but times are whole numbers: {advice}"
        return time

    def _is_ambiguous(self, cell: Any) -> bool:
        match = _AMBIGUOUS.fullmatch(tidy(cell).removeprefix("'")) if type(cell) is str else None
        if match is None or self.scale % 1000 == 0:
            return False
        return not (self.decimal_point and match[1] == ".")
