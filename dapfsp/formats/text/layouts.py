"""Telling the layout of one instance in a text file, and reading its tables.

The shape of the first rows decides the layout, never the amount of data that follows, so a file
that is cut off fails in its own layout and is not tried in another.
"""

import re

import numpy as np

from dapfsp.errors import InputError
from dapfsp.formats.account import OWN_SETUPS, Account, span
from dapfsp.formats.cells import counts_up, number, show, whole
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
_ROWS_IN = {"due-first": "job-rows", "dpfsp": "orlib", "assembly": "orlib"}  # of other layouts

Sections = dict[str, list[Line]]  # the numbers that a file gives as due dates, and as weights


def read_instance(
    lines: Lines, counts: Counts | None, layout: str | None, account: Account
) -> tuple[Instance, Sections]:
    """The next instance, and any due dates above its times.

    ``counts`` and ``layout`` are ``None`` if they are still to be found.
    """
    counts = counts or read_counts(lines)
    layout = layout or _layout_by_start(lines, counts)
    if layout == "dhfsp":
        return _different_factories(lines, counts, account), {}
    counts = _with_factories(lines, counts, layout, account)
    counts.check()
    sections = {"due": [lines.take("the due dates", counts.jobs)]} if layout == "due-first" else {}
    if _bounds_follow(lines, counts):
        account.leave_out(f"line {lines.take('two bounds').number}, as two bounds of the makespan")
    heading = lines.take("a heading") if (line := lines.peek()) and not line.numbers else None
    if layout is None or layout == "sdst":
        rows, *others = _rows_that_fit(lines, counts, heading, layout)
    else:
        rows, others = _ROWS_IN.get(layout, layout), []
        lines.wrapped = (line := lines.peek()) is not None and len(line.cells) == 1
    _account_for_further_numbers(counts, rows, account)
    account.layout = layout or ("dpfsp" if rows == "orlib" and counts.factories else rows)
    try:
        instance = _tables(lines, counts, rows, layout, account)
    except InputError as error:
        raise InputError(f"{error} (read in the {account.layout} layout)") from None
    # A seed and two bounds mark a file as Taillard's, and setups below stacked counts as Ruiz's.
    is_ruizs = counts.stacked and (rows, account.layout) == ("job-rows", "sdst")
    is_public = len(counts.further) >= 3 or is_ruizs
    if others and counts.jobs > 1 and not is_public:
        account.doubt(
            f"with {counts.jobs} jobs and {counts.machines} machines, a row may be either. It was "
            f"read with {_ROWS[rows]}. Give --input-format {others[0]} if it has "
            f"{_ROWS[others[0]]}, or --input-format {rows} to confirm"
        )
    if layout is None and account.layout in ("job-rows", "taillard") and not is_public:
        advice = f"exchange the counts; if not, --input-format {rows} confirms it"
        account.question_size(instance.size, advice)
    return instance, sections


def _layout_by_start(lines: Lines, counts: Counts) -> str | None:
    """The layout, if a factory's number or a row of due dates comes before the times."""
    line, row = lines.peek(), lines.peek(1)
    if not (line and row and line.is_numeric and row.is_numeric):
        return None
    if len(counts.further) == 1 and [*map(whole, line.cells)] == [0] and _is_pairs(row, counts):
        return "dhfsp"
    is_dated = len(line.cells) == counts.jobs != counts.machines == len(row.cells)
    return "due-first" if counts.stacked and is_dated and counts.jobs > 1 else None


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


def _with_factories(lines: Lines, counts: Counts, layout: str | None, account: Account) -> Counts:
    """``counts`` with the number of factories, if the next line holds it."""
    line, row = lines.peek(), lines.peek(1)
    alone = line is not None and len(line.cells) == 1 and line.is_numeric
    above_rows = row.numbers > 1 if row else 1 not in (counts.jobs, counts.machines)
    required = layout in ("dpfsp", "assembly")
    expected = required or (layout != "orlib" and alone and above_rows)
    if counts.factories is not None or not expected:
        return counts
    last, factories = read_count(lines, "factories")
    is_public = required or (layout is None and row and _is_pairs(row, counts))
    if not is_public:
        tell = account.doubt if factories == counts.machines > 1 else account.assume
        tell(
            f"line {last} was read as {factories} factories. If it means something else, such as "
            f"the number of machines, delete it. To confirm it, write the counts as '{counts.jobs} "
            f"jobs, {counts.machines} machines, {factories} factories'"
        )
    return counts._replace(lines=[*counts.lines, last], factories=factories)


def _rows_that_fit(
    lines: Lines, counts: Counts, heading: Line | None, layout: str | None
) -> list[str]:
    """Which of ``_ROWS`` the times may be in, the likeliest first."""
    jobs, machines = counts.jobs, counts.machines
    first, second = lines.peek(), lines.peek(1)
    if first is None:
        return ["taillard"]
    width = len(first.cells)
    # With n = 2m, half of a file of pairs has the shape of a whole Taillard file.
    if width == 2 * machines and any(row and _is_pairs(row, counts) for row in (first, second)):
        return ["orlib"]
    if layout == "sdst":
        return ["job-rows"]
    by_job = width == machines or _are_numbered(lines, "job", jobs, machines)
    by_machine = width == jobs or _are_numbered(lines, "machine", machines, jobs)
    if by_job and by_machine and jobs == machines:
        if counts.stacked and width == machines:
            return ["job-rows", "taillard"]
        for axis, rows in ("machine", "job-rows"), ("job", "taillard"):
            if heading and label_number(heading.cells[-1], axis) is not None:
                return [rows]
        return ["taillard", "job-rows"]
    if by_job or by_machine:
        return ["job-rows" if by_job else "taillard"]
    if width == 2 * machines:
        return ["orlib"]
    raise _misfit(first, counts, is_last=second is None)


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


def _account_for_further_numbers(counts: Counts, rows: str, account: Account) -> None:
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
        if not _is_pairs(line, counts):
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


def _is_pairs(line: Line, counts: Counts) -> bool:
    """Whether a row holds each machine's number and then its time."""
    return len(line.cells) == 2 * counts.machines and counts_up(line.cells[::2])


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
