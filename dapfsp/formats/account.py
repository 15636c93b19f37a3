"""The account of one file: what was read from it, what was left out, and what is in doubt."""

import warnings
from dataclasses import dataclass, field

from dapfsp.errors import InputError, InputNote, InputWarning
from dapfsp.formats.cells import show
from dapfsp.formats.names import listed, printable, unit_of
from dapfsp.size import Size

TABLES = {
    "PT": "Processing times",
    "ST": "Setups",
    "AT": "Assembly times",
    "AST": "Assembly setups",
    "ASIG": "Jobs' products",
    "TRANS": "Transport times",
    "due": "Due dates",
    "weight": "Weights",
    "energy": "Energy model",
}
OWN_SETUPS = "the setups of a job or product after itself"
NOT_MODELLED = (
    "release dates and quantities are not modelled, so each job is made once, from time 0"
)


@dataclass
class Account:
    """What became of a file's content. Every number in it is either read or named here.

    ``left_out`` says of each thing whether a note names it. ``texts`` has the titles and comments
    by their places, and ``units`` a header for each unit. The other dictionaries are ordered sets.
    """

    layout: str = ""
    origins: dict[str, dict[str, None]] = field(default_factory=dict)
    units: dict[str, object] = field(default_factory=dict)
    left_out: dict[str, bool] = field(default_factory=dict)
    texts: dict[str, str] = field(default_factory=dict)
    assumptions: dict[str, None] = field(default_factory=dict)
    doubts: dict[str, None] = field(default_factory=dict)

    def found(self, table: str, place: str) -> None:
        """Record where one of the ``TABLES`` or a part of it, or a setting, came from."""
        self.origins.setdefault(table, {})[place] = None

    def leave_out(self, what: str, noted: bool = True) -> None:
        """Record what was not read. Unless it is ``noted``, only ``inspect`` lists it."""
        self.left_out[what] = noted or self.left_out.get(what, False)

    @property
    def noted(self) -> list[str]:
        """What was left out and gets a note from every command, not only from ``inspect``."""
        return [what for what, is_noted in self.left_out.items() if is_noted]

    def assume(self, what: str) -> None:
        """Record a natural reading that nothing else in the file confirms."""
        self.assumptions[what] = None

    def doubt(self, what: str) -> None:
        """Record that the file may well mean something else."""
        self.doubts[what] = None

    def compare_unit(self, header: object, strict: bool = False) -> None:
        """Warn if a header states another unit of time than those before. If ``strict``, refuse."""
        if unit := unit_of(header):
            for other in sorted(self.units.keys() - {unit}):
                fault = (
                    f"{show(header)} is in {unit}, but {show(self.units[other])} is in {other}. "
                    "Units are not converted: give all times in one unit, and correct the headers"
                )
                if strict:
                    raise InputError(fault)
                self.doubt(fault)
            self.units.setdefault(unit, header)

    def question_size(self, size: Size, advice: str) -> None:
        """Warn of far more machines than jobs, where no label tells the two apart."""
        if size.machines >= 2 * max(2, size.jobs):
            self.doubt(
                f"it was read as {size.jobs} jobs on {size.machines} machines, which is unusual. "
                f"If it means {size.machines} jobs on {size.jobs} machines, {advice}"
            )

    def remarks(self, path: object) -> list[InputWarning]:
        """A warning for each doubt, and at most one note for all the rest."""
        note = [*self.assumptions, *[f"left out {listed(self.noted, 20, '; ')}"] * bool(self.noted)]
        remarks = [InputWarning(printable(f"{path}: {doubt}")) for doubt in self.doubts]
        return remarks + ([InputNote(printable(f"{path}: {'; '.join(note)}"))] if note else [])

    def warn(self, path: object) -> None:
        """Issue the remarks as Python warnings, from the line that called the public function."""
        for remark in self.remarks(path):
            warnings.warn(remark, stacklevel=3)


def span(unit: str, first: int, last: int) -> str:
    """``line 3``, or ``lines 3 to 7``."""
    return f"{unit} {first}" if first == last else f"{unit}s {first} to {last}"
