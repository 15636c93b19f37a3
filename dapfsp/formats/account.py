"""The account of one file: what was read from it, what was left out, and what is in doubt."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field

from dapfsp.errors import InputNote, InputWarning
from dapfsp.formats.names import printable

TABLES = {
    "PT": "Processing times",
    "ST": "Setups",
    "AT": "Assembly times",
    "AST": "Assembly setups",
    "ASIG": "Jobs' products",
}
OWN_SETUPS = "the setups of a job or product after itself"


@dataclass
class Account:
    """Every number of a file is either read or named here. Dictionaries serve as ordered sets."""

    layout: str = ""
    machine_names: list[str] | None = None
    origins: dict[str, dict[str, None]] = field(default_factory=dict)
    left_out: dict[str, bool] = field(default_factory=dict)
    assumptions: dict[str, None] = field(default_factory=dict)
    doubts: dict[str, None] = field(default_factory=dict)

    def found(self, table: str, place: str) -> None:
        """Record where one of the ``TABLES``, or a part of it, came from."""
        self.origins.setdefault(table, {})[place] = None

    def leave_out(self, what: str, noted: bool = True) -> None:
        """Record what was not read. Mere words are not ``noted``: only ``inspect`` lists them."""
        self.left_out[what] = noted or self.left_out.get(what, False)

    def assume(self, what: str) -> None:
        """Record a natural reading that nothing else in the file confirms."""
        self.assumptions[what] = None

    def doubt(self, what: str) -> None:
        """Record that the file may well mean something else."""
        self.doubts[what] = None

    def remarks(self, path: object) -> list[InputWarning]:
        """A warning for each doubt, and at most one note for all the rest."""
        noted = [what for what, is_noted in self.left_out.items() if is_noted]
        note = [*self.assumptions, *([f"left out {some(noted, 20, '; ')}"] if noted else [])]
        remarks = [InputWarning(printable(f"{path}: {doubt}")) for doubt in self.doubts]
        return remarks + ([InputNote(printable(f"{path}: {'; '.join(note)}"))] if note else [])

    def warn(self, path: object) -> None:
        """Issue the remarks as Python warnings, from the line that called the public function."""
        for remark in self.remarks(path):
            warnings.warn(remark, stacklevel=3)


def some(names: Iterable[str], most: int = 8, separator: str = ", ") -> str:
    """The first few names, and how many more there are."""
    listed = list(names)
    rest = f" and {len(listed) - most:,} more" if len(listed) > most else ""
    return separator.join(listed[:most]) + rest


def span(unit: str, first: int, last: int) -> str:
    """``line 3``, or ``lines 3 to 7``."""
    return f"{unit} {first}" if first == last else f"{unit}s {first} to {last}"
