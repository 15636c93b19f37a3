"""The tables that may follow the processing times in a text file: setups, and assembly."""

import re

import numpy as np

from dapfsp.errors import InputError
from dapfsp.formats.account import OWN_SETUPS, Account, span
from dapfsp.formats.cells import number, show, whole
from dapfsp.formats.lines import Line, Lines
from dapfsp.formats.names import word
from dapfsp.formats.tabular.vocabulary import TITLES, label_number
from dapfsp.formats.text.counts import Counts, read_count
from dapfsp.tables import Times

_SETUP_LABEL = re.compile(f"ssd|sdst|{TITLES['ST']}")


def setups_follow(lines: Lines, counts: Counts, unlabelled: bool) -> bool:
    """Whether setups come next: under their label, or else as ``unlabelled`` matrices."""
    line = lines.peek()
    if line is None or _is_setup_label(line):
        return line is not None
    fits = len(line.cells) == counts.jobs and line.numbers >= counts.jobs - 1
    # A single row is more likely to hold due dates than to be all that is left of the setups.
    more = lines.peek(1) is not None or counts.jobs == counts.machines == 1
    return unlabelled and ((fits and more) or _machine_label(line) is not None)


def _is_setup_label(line: Line) -> bool:
    return bool(_SETUP_LABEL.fullmatch(word(line.text)))


def _machine_label(line: Line) -> int | None:
    is_label = len(line.cells) <= 2 and not line.is_numeric
    return label_number(line.text, "machine") if is_label else None


def setups(lines: Lines, counts: Counts, account: Account) -> Times:
    """A matrix for each machine, with a row for each previous job. ``M0`` may stand above it."""
    counts.check(setup_tables=1)
    jobs, start = counts.jobs, lines.next_number
    if (line := lines.peek()) and _is_setup_label(line):
        lines.take("the label")
    setup = np.zeros((counts.machines, jobs + 1, jobs), np.int32)
    offsets = {0, 1}
    for machine in range(counts.machines):
        if (line := lines.peek()) and (label := _machine_label(line)) is not None:
            lines.take("the label")
            if not (offsets := offsets & {label - machine}):
                raise InputError(f"line {line.number}: {show(line.text)} is out of order")
        for job in range(jobs):
            line = lines.take(f"machine {machine + 1}'s setups after job {job + 1}", jobs)
            setup[machine, job + 1] = lines.times(line, ignored=job)
            if line.cells[job] != "0" and (number(line.cells[job]) or 0) > 0:
                account.leave_out(OWN_SETUPS)
    account.found("ST", f"{span('line', start, lines.last_number)}, a row for each previous job")
    return setup


def assembly(lines: Lines, counts: Counts, account: Account) -> tuple[list[int], list[int]]:
    """The product of each job, and the assembly time of each product."""
    _label(lines, "NumAssemblySet")
    last, products = read_count(lines, "products")
    counts._replace(lines=[last]).check(products)
    start = _label(lines, "ProTimeAssemblySet")
    times = [lines.times(line, first=1)[0] for line in _numbered(lines, "product", products)]
    account.found("AT", span("line", start, lines.last_number))
    start = _label(lines, "NumJob_NumSet")
    product = []
    for line in _numbered(lines, "job", counts.jobs):
        product.append(line.counts("the product")[1] - 1)
        if not 0 <= product[-1] < products:
            raise InputError(f"line {line.number}: the products are 1 to {products}")
    account.found("ASIG", span("line", start, lines.last_number))
    return product, times


def _label(lines: Lines, label: str) -> int:
    line = lines.take(f"the label {label}")
    if word(line.text) != word(label):
        raise InputError(f"line {line.number}: expected the label {label}, not {show(line.text)}")
    return line.number


def _numbered(lines: Lines, kind: str, count: int) -> list[Line]:
    """``count`` lines of a number and a value, in the order of their numbers."""
    found: dict[int, Line] = {}
    for _ in range(count):
        line = lines.take(f"a {kind} and its value", 2)
        key = whole(line.cells[0]) or 0
        if key in found or not 1 <= key <= count:
            fault = "is given twice" if key in found else f"is not one of 1 to {count}"
            raise InputError(f"line {line.number}: {kind} {show(line.cells[0])} {fault}")
        found[key] = line
    return [found[key] for key in sorted(found)]
