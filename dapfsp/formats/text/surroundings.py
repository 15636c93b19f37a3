"""What surrounds an instance in a text file: titles, comments, footnotes and further sections."""

import re
from collections.abc import Callable
from functools import partial
from itertools import takewhile

from dapfsp.errors import InputError
from dapfsp.formats.account import NOT_MODELLED, TABLES, Account, span
from dapfsp.formats.cells import TimeReader, number, show
from dapfsp.formats.draft import delivery_value
from dapfsp.formats.lines import Line, Lines
from dapfsp.formats.names import printable, word
from dapfsp.formats.tabular.vocabulary import MASS, delivery_fact
from dapfsp.formats.text.counts import counts_in_words
from dapfsp.formats.text.layouts import Sections
from dapfsp.instance import Instance

_COLLECTION = re.compile(r"^\s?[ \t]*\+{5,}\s+instance \S+[ \t]*$", re.IGNORECASE | re.MULTILINE)
_MACHINES_FIRST = re.compile(
    r"(\d+ \d+ )?(\w+ of )?(machines|maquinas|m) (\w+ of )?(jobs|trabajos|n)"
)
_END = re.compile(r"(eof|end|fin)( of (data|file))?|")
# The labels of numbers that can be left out, since no makespan depends on them.
_HARMLESS = re.compile(
    r"(rel ?)?due ?(dates?)?\b|(fechas? de )?entregas?|weights?|pesos?|totale?s?\b|sum(a|as|s)?\b"
    r"|best|mejor|optim|makespan|c ?max|(upper |lower )?bounds?|[ul]b\b|seed|semilla"
)


def opening_titles(lines: Lines, text: str) -> list[Line]:
    """The lines above the first instance. OR-Library's introduction may hold lines of numbers."""
    collection = _COLLECTION.search(text, 0, 50_000)
    start = text.count("\n", 0, collection.start()) if collection else 0
    titles = lines.skip_titles()
    while (line := lines.peek()) and line.number <= start:
        titles += [lines.take("the introduction"), *lines.skip_titles()]
    return titles


def is_taillards_title(line: Line) -> bool:
    """Whether the line is the one above each instance in Taillard's original files."""
    return word(line.text).startswith("number of jobs")


def instance_name(titles: list[Line]) -> str | None:
    """The name in a line such as ``instance car1``."""
    named = (line for line in reversed(titles) if len(line.cells) == 2)
    return next(
        (printable(line.cells[1]) for line in named if word(line.cells[0]) == "instance"), None
    )


def question(texts: list[Line], instance: Instance, account: Account) -> None:
    """Warn where a title or a comment contradicts what was read."""
    for line in texts:
        account.texts[f"line {line.number}"] = line.text
        if counts_in_words(line).get("factory", instance.factories) != instance.factories:
            account.doubt(
                f"line {line.number} says {show(line.text)}, but the file was read with "
                f"factories = {instance.factories}. Their number goes on a line of its own, below "
                "the numbers of jobs and machines"
            )
        if _MACHINES_FIRST.fullmatch(word(line.text)) and instance.jobs != instance.machines:
            account.doubt(
                f"line {line.number} names the machines first, but the counts were read as "
                f"{instance.jobs} jobs and {instance.machines} machines: exchange them if wrong"
            )


def leave_out(texts: list[Line], account: Account, noted: bool = False) -> None:
    """Account for lines of text, each run of them as one item."""
    runs: list[list[Line]] = []
    for line in texts:
        if runs and line.number == runs[-1][-1].number + 1:
            runs[-1].append(line)
        elif word(line.text):
            runs.append([line])
    for run in runs:
        place = span("line", run[0].number, run[-1].number)
        has_number = any(re.search(r"(?<!\w)\d+(?!\w)", line.text) for line in run)
        account.leave_out(f"{place} ({show(run[0].text)})", noted or has_number)


def read_ending(
    lines: Lines, instance: Instance, sections: Sections, account: Account
) -> dict[str, Callable[[], list[int]]]:
    """Read what follows an instance, up to the next one. Unexplained numbers are refused.

    It returns functions that read the due dates and the weights, if ``sections`` has them or
    they follow.
    """
    passed: list[Line] = []
    label: Line | None = None
    while (line := lines.peek()) and not (is_taillards_title(line) or instance_name([line])):
        lines.take("the end")
        if _END.fullmatch(word(line.text)):
            continue
        label = label if line.is_numeric else line
        words = [*takewhile(lambda cell: not re.search(r"\d", cell), label.cells if label else ())]
        if (key := delivery_fact(" ".join(words))) and not MASS.search(" ".join(words)):
            cells = line.cells[len(words) :] if line is label else line.cells
            sections.setdefault(key, []).append(Line(line.number, cells))
            continue
        if label and word(label.text) == "reldue" and line.numbers == len(line.cells) == 4:
            _take_reldue(line, sections, account)
            continue
        harmless = label is not None and _HARMLESS.match(word(label.text))
        if 2 * line.numbers > len(line.cells) and not harmless:
            raise _unexplained(label or line, instance, account.layout)
        passed += [line] * (word(line.text) != "reldue")
    question(passed, instance, account)
    leave_out(passed, account, noted=True)
    for key, own in sections.items():
        account.found(key, span("line", own[0].number, own[-1].number))
    return {k: partial(_by_delivery, k, own, instance, lines.reader) for k, own in sections.items()}


def _take_reldue(line: Line, sections: Sections, account: Account) -> None:
    """A job's release date, due date, weight of earliness and weight. A -1 stands for none."""
    for key, cell in ("due", line.cells[1]), ("weight", line.cells[3]):
        if number(cell) != -1:
            sections.setdefault(key, []).append(Line(line.number, [cell]))
    if {*map(number, line.cells[::2])} - {-1, 0}:
        account.doubt(f"left out the first and third number of each row of Reldue: {NOT_MODELLED}")


def _by_delivery(key: str, lines: list[Line], instance: Instance, reader: TimeReader) -> list[int]:
    cells = [(cell, f"line {line.number}") for line in lines for cell in line.cells]
    values = [delivery_value(key, cell, f"an entry of {place}", reader) for cell, place in cells]
    if len(values) != instance.deliveries:
        raise InputError(
            f"line {lines[0].number} begins the {TABLES[key].lower()}, but {len(values)} numbers "
            f"follow for {instance.deliveries} {'jobs' if instance.is_flow_shop else 'products'}"
        )
    return values


def _unexplained(line: Line, instance: Instance, layout: str) -> InputError:
    return InputError(
        f"line {line.number}: {show(line.text)} follows the end of the instance, whose counts give "
        f"{instance.jobs} jobs and {instance.machines} machines: mend the counts, delete the "
        "further numbers, or put a line 'Setups' or 'Due dates' above them. If the first row "
        f"holds due dates, give --input-format due-first (read in the {layout} layout)"
    )
