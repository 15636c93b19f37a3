"""Telling the layout of one instance in a text file, and reading its tables.

The shape of the first rows decides the layout, never the amount of data that follows, so a file
that is cut off fails in its own layout and is not tried in another.
"""

import re

import numpy as np

from dapfsp.errors import InputError
from dapfsp.formats.account import OWN_SETUPS, Account, span
from dapfsp.formats.cells import number, show, whole
from dapfsp.formats.lines import Line, Lines
from dapfsp.formats.names import word
from dapfsp.formats.tabular.vocabulary import TITLES, label_number
from dapfsp.formats.text.counts import Counts, read_count, read_counts
from dapfsp.instance import Instance
from dapfsp.instance.tables import Times

_SETUP_LABEL = re.compile(f"ssd|sdst|{TITLES['ST']}")
_ROWS = {
    "job-rows": "a row for each job",
    "taillard": "a row for each machine",
    "orlib": "a row of machine and time pairs for each job",
}

Sections = dict[str, list[Line]]  # the numbers that a file gives as due dates, and as weights


def read_instance(
    lines: Lines, counts: Counts | None, layout: str | None, account: Account
) -> tuple[Instance, Sections]:
    """The next instance, and any due dates above its times.

    ``counts`` and ``layout`` are ``None`` if they are still to be found.
    """
    counts, line = counts or read_counts(lines), lines.peek()
    is_numbered = counts.further and line and [*map(whole, line.cells)] == [0]
    if layout == "dhfsp" or (not layout and is_numbered):
        return _different_factories(lines, counts, account), {}
    counts = _with_factories(lines, counts, layout)
    counts.check()
    sections: Sections = {}
    widths = [len(row.cells) for row in map(lines.peek, range(2)) if row]
    is_dated = counts.stacked and widths == [counts.jobs, counts.machines] and len({*widths}) == 2
    if layout == "due-first" or (not layout and is_dated):
        layout, sections["due"] = "due-first", [lines.take("the due dates", counts.jobs)]
    elif _bounds_follow(lines, counts):
        account.leave_out(f"line {lines.take('two bounds').number}, as two bounds of the makespan")
    heading = lines.take("a heading") if (line := lines.peek()) and not line.numbers else None
    if layout in (None, "sdst"):
        rows = _rows_by_shape(lines, counts, heading, layout, account)
    else:
        rows = layout if layout in _ROWS else "job-rows" if sections else "orlib"
        lines.wrapped = (line := lines.peek()) is not None and len(line.cells) == 1
    _account_for_counts(counts, rows, account)
    account.layout = layout or ("dpfsp" if rows == "orlib" and counts.factories else rows)
    try:
        instance = _tables(lines, counts, rows, layout, account)
    except InputError as error:
        raise InputError(f"{error} (read in the {account.layout} layout)") from None
    if layout is None and account.layout in ("job-rows", "taillard") and len(counts.further) < 3:
        advice = f"exchange the counts; if not, --input-format {rows} confirms it"
        account.question_size(instance.size, advice)
    return instance, sections


def _different_factories(lines: Lines, counts: Counts, account: Account) -> Instance:
    """After ``n m f``, each factory's number from 0 and then its own times."""
    factories = counts.factories or whole(counts.further[0] if len(counts.further) == 1 else "")
    if factories is None:
        raise InputError(f"line {counts.lines[0]}: the dhfsp layout begins with the counts n m f")
    counts._replace(factories=factories).check()
    account.layout, start, times = "dhfsp", lines.next_number, []
    for factory in range(factories):
        line = lines.take(f"the factory number {factory}, in the dhfsp layout", 1)
        if whole(line.cells[0]) != factory:
            raise InputError(f"line {line.number}: expected the factory number {factory}")
        times.append(_processing(lines, counts, "orlib"))
    account.found("PT", f"{span('line', start, lines.last_number)}, a block for each factory")
    return Instance(times)


def _bounds_follow(lines: Lines, counts: Counts) -> bool:
    """Whether the next line is too short for a row, and has two numbers above the row below."""
    line, row = lines.peek(), lines.peek(1)
    if not (line and row and len(line.cells) == 2 < min(counts.jobs, counts.machines)):
        return False
    return 0 < max(whole(cell) or 0 for cell in row.cells) < min(whole(c) or 0 for c in line.cells)


def _with_factories(lines: Lines, counts: Counts, layout: str | None) -> Counts:
    line, row = lines.peek(), lines.peek(1)
    alone = line is not None and len(line.cells) == 1 and line.is_numeric
    above_rows = row.numbers > 1 if row else 1 not in (counts.jobs, counts.machines)
    expected = layout in ("dpfsp", "assembly") or (layout != "orlib" and alone and above_rows)
    if counts.factories is not None or not expected:
        return counts
    last, factories = read_count(lines, "factories")
    return counts._replace(lines=[*counts.lines, last], factories=factories, bare_factories=True)


def _rows_by_shape(
    lines: Lines, counts: Counts, heading: Line | None, layout: str | None, account: Account
) -> str:
    """Which of ``_ROWS`` the times are in."""
    jobs, machines = counts.jobs, counts.machines
    first, second = lines.peek(), lines.peek(1)
    if first is None:
        return "taillard"
    width = len(first.cells)
    # With n = 2m, half of a file of pairs has the shape of a whole Taillard file.
    paired = any(row and _has_machine_numbers(row, machines) for row in (first, second))
    if width == 2 * machines and paired:
        return "orlib"
    if layout == "sdst" or (counts.stacked and width == machines):
        return "job-rows"
    by_job = width == machines or _are_numbered(lines, "job", jobs, machines)
    by_machine = width == jobs or _are_numbered(lines, "machine", machines, jobs)
    if by_job and by_machine and jobs == machines:
        for axis, rows in ("machine", "job-rows"), ("job", "taillard"):
            if heading and label_number(heading.cells[-1], axis) is not None:
                return rows
        if jobs > 1 and len(counts.further) < 3:  # only Taillard's have a seed and two bounds
            _question_square(counts, "taillard", "job-rows", account)
        return "taillard"
    if by_job or by_machine:
        return "job-rows" if by_job else "taillard"
    if width == 2 * machines:
        return "orlib"
    raise _misfit(first, counts, is_last=second is None)


def _question_square(counts: Counts, taken: str, other: str, account: Account) -> None:
    account.doubt(
        f"with {counts.jobs} jobs and {counts.machines} machines, a row may be either. It was read "
        f"with {_ROWS[taken]}. Give --input-format {other} if it has {_ROWS[other]}, or "
        f"--input-format {taken} to confirm"
    )


def _misfit(row: Line, counts: Counts, is_last: bool) -> InputError:
    if len(row.cells) == 1 and not is_last:
        return InputError(
            f"from line {row.number} there is one number a line, which does not show the rows: "
            "put each job's times on one line, or name the layout with --input-format"
        )
    cut = is_last and len(row.cells) < max(counts.jobs, 2 * counts.machines)
    return InputError(
        f"line {row.number} has {len(row.cells)} entries{' (is the file cut off?)' * cut}, "
        f"but line {counts.lines[0]} gives {counts.jobs} jobs and {counts.machines} machines: "
        f"expected {counts.machines} for a job, {counts.jobs} for a machine, or "
        f"{2 * counts.machines} for a job's machine and time pairs"
    )


def _account_for_counts(counts: Counts, rows: str, account: Account) -> None:
    # The public files with pairs do give the factories there, which may be as many as the machines.
    if counts.factories == counts.machines > 1 and rows != "orlib" and counts.bare_factories:
        account.doubt(
            f"line {counts.lines[-1]} was read as {counts.factories} factories. If it only repeats "
            f"the number of machines, delete it. To confirm it, write the counts as '{counts.jobs} "
            f"jobs, {counts.machines} machines, {counts.factories} factories'"
        )
    elif counts.factories and rows != "orlib":
        account.assume(f"took {counts.factories} as the number of factories")
    if not counts.further:
        return
    place = f"line {counts.lines[0]}"
    if counts.factories or not 1 < (whole(counts.further[0]) or 0) <= max(counts.jobs, 10):
        account.leave_out(f"the numbers after the counts on {place}")
        return
    doubt = (
        f"{place}: the {counts.further[0]} after the counts may be the number of factories. "
        "If so, move it to a line of its own; if not, delete it"
    )
    if rows != "taillard":
        raise InputError(doubt)
    account.doubt(f"{doubt}. The numbers after the counts were left out")


def _tables(
    lines: Lines, counts: Counts, rows: str, layout: str | None, account: Account
) -> Instance:
    start = lines.next_number
    times = _processing(lines, counts, rows)
    account.found("PT", f"{span('line', start, lines.last_number)}, {_ROWS[rows]}")
    factories = counts.factories or 1
    if layout == "assembly":
        product, assembly = _assembly(lines, counts, account)
        return Instance([times] * factories, product=product, assembly=assembly)
    like_sdst = layout is None and counts.stacked and rows == "job-rows" and not counts.factories
    if layout == "sdst" or _setups_follow(lines, counts, unlabelled=like_sdst):
        account.layout = "sdst"
        setup = _setups(lines, counts, account)
        return Instance([times] * factories, setup=[setup] * factories)
    if like_sdst and counts.jobs == counts.machines > 1:
        _question_square(counts, "job-rows", "taillard", account)
    if like_sdst:  # a file of the sdst layout that ends here looks just the same
        account.assume("read as a flow shop without setups, since none follow the times")
    return Instance([times] * factories)


def _processing(lines: Lines, counts: Counts, rows: str) -> Times:
    if rows == "job-rows":
        return _rows(lines, "job", counts.jobs, counts.machines)
    if rows == "taillard":
        return _rows(lines, "machine", counts.machines, counts.jobs).T
    times = []
    for job in range(1, counts.jobs + 1):
        line = lines.take(f"job {job}'s machine and time pairs", 2 * counts.machines)
        if not _has_machine_numbers(line, counts.machines):
            raise InputError(
                f"line {line.number}: the pairs must name machines 0 to {counts.machines - 1} "
                "in order"
            )
        times.append(lines.times(line, first=1, step=2))
    return np.array(times)


def _rows(lines: Lines, axis: str, count: int, width: int) -> Times:
    labels = int(_are_numbered(lines, axis, count, width))
    taken = (lines.take(f"{axis} {row}", width + labels) for row in range(1, count + 1))
    return np.array([lines.times(line, first=labels) for line in taken])


def _are_numbered(lines: Lines, axis: str, count: int, width: int) -> bool:
    """Whether the next ``count`` rows each begin with their number, as ``3`` or ``J3``."""
    start = None
    for index in range(count):
        row = lines.peek(index)
        if row is None or len(row.cells) != width + 1:
            return False
        label = label_number(row.cells[0], axis)
        start = label if index == 0 else start
        if start not in (0, 1) or label != start + index:
            return False
    return True


def _has_machine_numbers(line: Line, machines: int) -> bool:
    numbers = [whole(cell) for cell in line.cells[::2]]
    return any(numbers == list(range(first, first + machines)) for first in (0, 1))


def _setups_follow(lines: Lines, counts: Counts, unlabelled: bool) -> bool:
    """Whether setups come next: under their label, or else as ``unlabelled`` matrices."""
    line = lines.peek()
    if line is None or _SETUP_LABEL.fullmatch(word(line.text)):
        return line is not None
    fits = len(line.cells) == counts.jobs and line.numbers >= counts.jobs - 1
    # A single row is more likely to hold due dates than to be all that is left of the setups.
    more = lines.peek(1) is not None or counts.jobs == counts.machines == 1
    return unlabelled and ((fits and more) or _machine_label(line) is not None)


def _machine_label(line: Line) -> int | None:
    is_label = len(line.cells) <= 2 and not line.is_numeric
    return label_number(line.text, "machine") if is_label else None


def _setups(lines: Lines, counts: Counts, account: Account) -> Times:
    """A matrix for each machine, with a row for each previous job. ``M0`` may stand above it."""
    counts.check(setup_tables=1)
    jobs, start = counts.jobs, lines.next_number
    if (line := lines.peek()) and _SETUP_LABEL.fullmatch(word(line.text)):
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


def _assembly(lines: Lines, counts: Counts, account: Account) -> tuple[list[int], list[int]]:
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
