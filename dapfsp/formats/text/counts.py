"""The numbers of jobs, machines and factories at the top of a text file."""

import re
from typing import NamedTuple

from dapfsp.errors import InputError
from dapfsp.formats.cells import whole
from dapfsp.formats.files import located
from dapfsp.formats.lines import Line, Lines
from dapfsp.formats.names import word
from dapfsp.formats.tabular.vocabulary import NOUNS
from dapfsp.size import Size

_NOUN = "|".join(f"(?P<{axis}>{NOUNS[axis]})" for axis in ("job", "machine", "factory"))
_NOUN_FIRST = re.compile(rf"\b(?:{_NOUN}|(?P<letter>[nmf])) (?P<count>\d{{1,9}})\b")
_COUNT_FIRST = re.compile(rf"\b(?P<count>\d{{1,9}}) (?:{_NOUN})\b")
_LETTERS = {"n": "job", "m": "machine", "f": "factory"}


class Counts(NamedTuple):
    """The sizes that a file states, and the lines on which it does."""

    lines: list[int]
    jobs: int
    machines: int
    factories: int | None = None
    further: tuple[str, ...] = ()  # numbers after the counts, such as Taillard's seed and bounds
    stacked: bool = False  # whether each count is a bare number on a line of its own

    def check(self, products: int = 1, setup_tables: int = 0) -> None:
        """Refuse sizes past the limits."""
        factories = 1 if self.factories is None else self.factories
        with located(f"line {self.lines[-1]}"):
            Size(self.jobs, self.machines, factories, products).check(setup_tables)


def read_counts(lines: Lines) -> Counts:
    """``n m`` on one line, or on a line each."""
    line = lines.take("the numbers of jobs and machines")
    if len(line.cells) == 1:
        jobs = line.counts("the number of jobs")[0]
        last, machines = read_count(lines, "machines")
        return Counts([line.number, last], jobs, machines, stacked=True)
    if len(line.cells) > 5:
        raise InputError(
            f"line {line.number} has {len(line.cells)} numbers: put a line with the numbers of "
            "jobs and machines above the times"
        )
    jobs, machines = Line(line.number, line.cells[:2]).counts("jobs and machines")
    return Counts([line.number], jobs, machines, further=tuple(line.cells[2:]))


def read_count(lines: Lines, what: str) -> tuple[int, int]:
    """The line that holds one count, and the count."""
    line = lines.take(f"the number of {what}", 1)
    return line.number, line.counts(f"the number of {what}")[0]


def counts_in_words(line: Line) -> dict[str, int]:
    """The counts in a line such as ``jobs = 4`` or ``20 jobs, 5 machines``."""
    text = word(line.text)
    readings = [list(form.finditer(text)) for form in (_NOUN_FIRST, _COUNT_FIRST)]
    found = {}
    for match in max(readings, key=len):
        named = match.groupdict()
        axis = _LETTERS.get(named.get("letter") or "") or next(filter(named.get, _LETTERS.values()))
        found[axis] = int(match["count"])
    return found


def counts_in_titles(titles: list[Line]) -> Counts | None:
    """The counts, if they stand among words: by keyword, or beside a name."""
    for line in titles[-1:]:
        cells = (
            line.cells[1:] if len(line.cells) == 3 and whole(line.cells[0]) is None else line.cells
        )
        jobs, machines, *_ = *map(whole, cells[:2]), None
        if jobs and machines:
            further = tuple(cell for cell in cells[2:] if whole(cell) is not None)
            return Counts([line.number], jobs, machines, further=further)
    worded = {line.number: found for line in titles[-20:] if (found := counts_in_words(line))}
    # The first mention counts: "machine 1" further down is a label.
    stated = {axis: n for found in reversed(worded.values()) for axis, n in found.items()}
    if not {"job", "machine"} <= stated.keys():
        return None
    return Counts(list(worded), stated["job"], stated["machine"], stated.get("factory"))
