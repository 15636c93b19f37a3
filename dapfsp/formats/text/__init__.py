"""Instances as plain text: counts, then rows of times, as in the public benchmarks.

``counts`` reads the sizes, and ``layouts`` tells the layout and reads the tables. ``surroundings``
accounts for the titles, comments and further sections around them.
"""

import re
from typing import Any

from dapfsp.errors import InputError
from dapfsp.formats.account import Account
from dapfsp.formats.cells import has_number, whole
from dapfsp.formats.draft import Draft
from dapfsp.formats.files import NotAnInstance, unix_lines
from dapfsp.formats.lines import Line, Lines
from dapfsp.formats.text import surroundings
from dapfsp.formats.text.counts import counts_in_titles
from dapfsp.formats.text.layouts import read_instance

_ASSEMBLY_LABEL = re.compile("NumAssemblySet", re.IGNORECASE)
_CR_BETWEEN_CELLS = re.compile(r"\r\t\d+\r\t\d+\r\t")


def parse(text: str, name: str, layout: str | None, scale: int) -> tuple[list[Draft], Account]:
    """The instances in ``text``, whose line ends are still as in the file."""
    # A file of the assembly benchmark that is cut off before "NumAssemblySet" would pass for a
    # whole file in the dpfsp layout. Only that benchmark has bare CRs inside its lines, so they
    # give it away.
    inner_returns = bool(_CR_BETWEEN_CELLS.search(text, 0, 1000))
    if inner_returns:
        text = re.sub(r"\r(?=[\t ])", " ", text)
    if layout is None and (inner_returns or _ASSEMBLY_LABEL.search(text)):
        layout = "assembly"
    text = unix_lines(text)
    lines = Lines(text, scale)
    titles = surroundings.opening_titles(lines, text)
    _require_numbers(lines, titles)
    if (counts := counts_in_titles(titles)) is None:
        return _instances(lines, titles, name, layout, worded=False)
    # A line such as "5 3 my shop" holds the counts if the rows fit them. Otherwise it is a title.
    following = lines.peek()
    repeated = following and following.cells[0] == str(counts.jobs) and len(following.cells) <= 5
    try:
        return _instances(lines, titles, name, layout, worded=True)
    except InputError as error:
        lines = Lines(text, scale)
        try:
            return _instances(lines, surroundings.opening_titles(lines, text), name, layout, False)
        except InputError as second_error:
            raise (second_error if repeated else error) from None


def is_bare_matrix(rows: list[dict[int, Any]]) -> bool:
    """Whether rows are mere times, as opposed to a file with counts that is faulty or cut off."""
    data = [[*row.values()] for row in rows if not str(row[min(row)]).startswith("# ")]
    if len(data) < 2 or not all(has_number([cell]) for row in data for cell in row):
        return False
    shape = {len(data) - 1, len(data[0])}
    return len(data[0]) > 5 or (len(data) > 2 and shape != {*map(whole, data[0][:2])})


def _require_numbers(lines: Lines, titles: list[Line]) -> None:
    if not titles and not lines.peek():
        raise InputError("the file holds no data")
    # One number below a text may be a year in a README; an instance has more lines of them.
    following = map(lines.peek, range(1 if titles and not counts_in_titles(titles) else 0, 4))
    announced = any(map(surroundings.is_taillards_title, titles))
    if not announced and not any(line and line.is_numeric for line in following):
        raise NotAnInstance("this is no instance: it has no counts above plain rows of numbers")


def _instances(
    lines: Lines, titles: list[Line], name: str, layout: str | None, worded: bool
) -> tuple[list[Draft], Account]:
    """Read instances until the text ends. With ``worded``, their counts stand in their titles."""
    account = Account()
    drafts: list[Draft] = []
    names = []
    while True:
        counts = counts_in_titles(titles) if worded else None
        instance, sections = read_instance(lines, counts, layout, account)
        names.append(surroundings.instance_name(titles) or f"{name}-{len(drafts) + 1}")
        unread = [line for line in titles if not counts or line.number not in counts.lines]
        surroundings.leave_out(unread, account)
        deliveries = surroundings.read_ending(lines, instance, sections, account)
        surroundings.question([*titles, *lines.comments], instance, account)
        drafts.append(Draft(instance, {}, deliveries))
        if not lines.peek():
            break
        titles = lines.skip_titles()
    surroundings.leave_out(lines.comments, account)
    if len(drafts) == 1:
        names = [name]
    return [
        draft._replace(instance=draft.instance.replace(name=own, scale=lines.scale))
        for draft, own in zip(drafts, names, strict=True)
    ], account
