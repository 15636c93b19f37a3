"""One sheet of one table, with what is known while it is read."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from dapfsp.formats.account import Account
from dapfsp.formats.cells import BAD, has_number, show
from dapfsp.formats.tabular.captions import loose_caption
from dapfsp.formats.tabular.labels import Labels, label_text
from dapfsp.formats.tabular.sheet import Row, Sheet, filled
from dapfsp.formats.tabular.vocabulary import AXES, says_rows_are_next


@dataclass
class Attempt:
    """One try at reading a book.

    The first takes every row and column at its word, so that a job may be named Total. The second
    is ``lenient``: it leaves out totals, footnotes and columns such as due dates.
    """

    account: Account
    lenient: bool
    known: dict[str, Labels] = field(default_factory=dict)
    guessed_factory: bool = False


class Part(NamedTuple):
    """A sheet, its table, and the factory and machine in its name, if any."""

    sheet: Sheet
    table: str
    given: dict[str, Any]
    attempt: Attempt

    def leave_out(self, row: Row, noted: bool = False) -> None:
        """Account for a row that is no part of the table."""
        text = " ".join(map(label_text, filled(row[1]).values()))
        what = f"{self.sheet.place(row[0])} ({show(text)})"
        self.attempt.account.leave_out(what, noted or has_number(row[1]))
        if "previous" in AXES[self.table] and says_rows_are_next(text):
            self.attempt.account.doubt(
                f"{what} does not turn a matrix round: if its columns are what went before, its "
                "corner must say 'To \\ From'"
            )

    def loose_caption(self, text: str) -> dict[str, Any]:
        """What ``Planta Norte`` or ``Corte`` announces, if the tables read so far bear it out."""
        known = self.attempt.known
        found: dict[str, Any] = loose_caption(text)
        if not found and self.table == "ST" and any(map(str.isalpha, text)):
            found = next(({a: text} for a, labels in known.items() if labels[text] != BAD), {})
        for axis, name in found.items():
            if known[axis][name] == BAD if axis in known else axis == "machine":
                return {}
        self.attempt.guessed_factory |= "factory" in found
        return found
