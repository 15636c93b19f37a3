"""Headers that take two rows, as a spreadsheet's merged cells give them."""

from typing import Any

from dapfsp.formats.account import some
from dapfsp.formats.cells import has_number, is_blank, whole
from dapfsp.formats.tabular.block import Header
from dapfsp.formats.tabular.captions import caption, is_factory
from dapfsp.formats.tabular.headers import read_header, turn
from dapfsp.formats.tabular.labels import label_text
from dapfsp.formats.tabular.part import Part
from dapfsp.formats.tabular.sheet import Row, cell_at, filled
from dapfsp.formats.tabular.vocabulary import AXES, corner, is_aside, role


def read_headers(
    part: Part, rows: list[Row], at: int, given: dict[str, Any]
) -> tuple[list[Header], range] | None:
    """A header for each group of columns, and the ``rows`` around ``at`` that they take."""
    if at + 1 < len(rows) and _goes_on(rows[at][1], rows[at + 1][1]):
        at += 1
        upper, taken = rows[at - 1][1], range(at - 1, at + 1)
        keys = {c: cell for c, cell in filled(upper).items() if is_blank(cell_at(rows[at][1], c))}
        width = max(len(upper), len(rows[at][1]))
        cells = [keys.get(column, cell_at(rows[at][1], column)) for column in range(width)]
    else:
        upper, taken, cells = rows[at - 1][1] if at else [], range(at, at + 1), rows[at][1]
    line, below = rows[at][0], rows[at + 1 :]
    groups = _groups(part, upper, cells)
    if not groups:
        header = read_header(part, (line, cells), below, given)
        if header:
            heed_row_above(part, header, upper)
        return ([header], taken) if header else None
    headers = []
    grouped = {column for _, columns in groups for column in columns}
    for group, columns in groups:
        elsewhere = sorted(grouped - set(columns))
        own = ["" if column in elsewhere else cell for column, cell in enumerate(cells)]
        if header := read_header(part, (line, own), below, given | group):
            header.group, header.elsewhere = group, elsewhere
            headers.append(header)
    return headers, range(at - 1, at + 1)


def _goes_on(upper: list[Any], lower: list[Any]) -> bool:
    """Whether ``lower`` labels the columns that a merged cell of ``upper`` spans."""
    labels, above = filled(lower), filled(upper)
    if not labels or min(labels) <= min(above) or not labels.keys() - above.keys():
        return False
    numbers = [whole(cell) for cell in labels.values()]
    most = max(number or 0 for number in numbers)
    counts_up = most > 1 and numbers == [n % most + 1 for n in range(len(numbers))]
    return counts_up or not has_number(labels.values())


def _groups(part: Part, upper: list[Any], cells: list[Any]) -> list[tuple[dict[str, Any], range]]:
    """The factories or machines that ``upper`` names side by side, each with its columns."""
    if "machine" not in AXES[part.table]:
        return []
    titles = {c: label_text(cell) for c, cell in filled(upper).items() if cell != cell_at(cells, c)}
    # A title may be repeated above each of its columns, in place of one merged cell.
    starts = [c for c in titles if titles[c] != titles.get(c - 1) and not is_aside(titles[c])]
    named = {
        c: found for c in starts if (found := caption(titles[c]) or part.loose_caption(titles[c]))
    }
    if len(named) < 2 and part.table == "PT":
        named = _plainly_named(part, {c: titles[c] for c in starts}, cells)
    if len(named) < 2 or any(column not in named for column in starts if column > min(named)):
        return []
    ends = [*list(named)[1:], len(cells)]
    return [(named[start], range(start, end)) for start, end in zip(named, ends, strict=True)]


def _plainly_named(
    part: Part, titles: dict[int, str], cells: list[Any]
) -> dict[int, dict[str, Any]]:
    """Titles such as North and South, above the same labels again and again."""
    first = cell_at(cells, max(titles, default=0))
    titles = {c: title for c, title in titles.items() if cell_at(cells, c) == first != ""}
    if len(titles) < 2:
        return {}
    axis = "machine" if is_factory(first) and whole(first) is None else "factory"
    if axis == "factory":
        part.attempt.account.doubt(
            f"in {part.sheet}, {some(titles.values())} were taken as factories: confirm that by "
            "writing 'Factory' before each, or delete the columns that are no factory's"
        )
    return {column: {axis: title} for column, title in titles.items()}


def heed_row_above(part: Part, header: Header, upper: list[Any]) -> None:
    """Turn a setup matrix with ``From`` written above its columns, and say if one is unclear."""
    if "previous" not in header.keys or header.across != AXES[part.table][-1]:
        return
    column = header.keys["previous"]
    said = {role(cell) for c, cell in filled(upper).items() if c > column}
    if said == {"previous"} or any(corner(cell) == ("next", "previous") for cell in upper):
        turn(header, "previous")
    elif header.in_doubt and said != {"next"}:
        part.attempt.account.doubt(
            f"{part.sheet} does not say whether its rows or its columns are what went before, and "
            "the rows were taken as that. Write 'From \\ To' in its corner to confirm, or "
            "'To \\ From' if it is the columns"
        )
