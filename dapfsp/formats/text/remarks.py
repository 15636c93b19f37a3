"""What surrounds an instance in a text file: titles, comments, footnotes and further sections."""

import re

from dapfsp.errors import InputError
from dapfsp.formats.account import Account, span
from dapfsp.formats.cells import show
from dapfsp.formats.lines import Line, Lines
from dapfsp.formats.names import printable, word
from dapfsp.formats.text.counts import counts_in_words
from dapfsp.instance import Instance

_COLLECTION = re.compile(r"^\s?[ \t]*\+{5,}\s+instance \S+[ \t]*$", re.IGNORECASE | re.MULTILINE)
_MACHINES_FIRST = re.compile(
    r"(\d+ \d+ )?(\w+ of )?(machines|maquinas|m) (\w+ of )?(jobs|trabajos|n)"
)
_END = re.compile(r"(eof|end|fin)( of (data|file))?|")
# No makespan depends on these.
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


def pass_ending(lines: Lines, instance: Instance, account: Account) -> None:
    """Pass what follows an instance, up to the next one. Unexplained numbers are refused."""
    passed: list[Line] = []
    label: Line | None = None
    while (line := lines.peek()) and not (is_taillards_title(line) or instance_name([line])):
        lines.take("the end")
        if _END.fullmatch(word(line.text)):
            continue
        label = label if line.is_numeric else line
        harmless = label is not None and _HARMLESS.match(word(label.text))
        if 2 * line.numbers > len(line.cells) and not harmless:
            raise _unexplained(line, label, instance, account.layout)
        passed.append(line)
    question(passed, instance, account)
    leave_out(passed, account, noted=True)


def _unexplained(line: Line, label: Line | None, instance: Instance, layout: str) -> InputError:
    if label:
        return InputError(
            f"line {label.number}: the numbers of {show(label.text)} are no part of the {layout} "
            "layout, and might change the instance: delete them, or write the instance as JSON"
        )
    return InputError(
        f"line {line.number}: {show(line.text)} follows the end of the instance, whose counts give "
        f"{instance.jobs} jobs and {instance.machines} machines: mend the counts, delete the "
        "further numbers, or put a line 'Setups' or 'Due dates' above them "
        f"(read in the {layout} layout)"
    )
