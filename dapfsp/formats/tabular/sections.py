"""Cutting a sheet at its captions, and each section into blocks."""

from collections.abc import Iterator
from itertools import chain, groupby, islice
from operator import itemgetter
from typing import Any

from dapfsp.errors import InputError
from dapfsp.formats.account import span
from dapfsp.formats.cells import count_numbers, counts_up, has_number, is_blank
from dapfsp.formats.names import word
from dapfsp.formats.tabular import asides
from dapfsp.formats.tabular.block import Block, Header
from dapfsp.formats.tabular.captions import caption
from dapfsp.formats.tabular.header import named_headers
from dapfsp.formats.tabular.labels import label_text
from dapfsp.formats.tabular.matrices import by_position, edge_header
from dapfsp.formats.tabular.part import Part
from dapfsp.formats.tabular.sheet import Row, cell_at, filled
from dapfsp.formats.tabular.vocabulary import AXES, role

_TITLE_ROWS = 30
_BLOCK_CELLS = 2**14


def blocks(part: Part) -> Iterator[Block]:
    """The blocks of a sheet. Setups come in small ones, so that they need not all be in memory."""
    all_rows, decimal_point = part.sheet.open()
    headers: list[Header] = []
    earlier: asides.Vectors = []
    first: Block | None = None
    for captions, tagged in groupby(_captioned(part, all_rows), itemgetter(0)):
        section = _section(part, map(itemgetter(1), tagged), captions, headers)
        for block in _sifted(part, headers, section, earlier):
            block.implied = {a: [label] for a, label in (captions | block.header.group).items()}
            block = by_position(part.table, block) if block.header.unlabelled else block
            block.decimal_point = decimal_point
            part.set_aside(block)
            first, last = first or block, block.rows[-1][0]
            yield block
    if first is None:
        advice = "; delete it if there are no setups" if part.table in ("ST", "AST") else ""
        raise InputError(f"{part.sheet} has no entries{advice}")
    rows = span("line" if part.sheet.file else "row", first.rows[0][0], last)
    if across := first.header.across:
        rows += f", a column for each {across}" + " job or product" * (across == "previous")
    part.account.found(part.table, f"{part.sheet}, {rows}")


def _captioned(part: Part, rows: Iterator[Row]) -> Iterator[tuple[dict[str, Any], Row]]:
    """Each row that is not blank, with what the captions above it announced."""
    has_captions = "machine" in AXES[part.table]
    given = part.given if has_captions else {}
    start = list(islice(rows, _TITLE_ROWS))
    # In a table that is two cells wide, "Plant, 4" is a job and its time.
    wide = [[*map(label_text, found.values())] for _, c in start if len(found := filled(c)) > 1]
    most = 1 if {*map(len, wide)} == {2} and not caption(" ".join(wide[0])) else 2
    unused = None
    for row in chain(start, rows):
        cells = row[1]
        may_list_objectives = cells and cells[0] in ("objective", "Objective")
        if may_list_objectives and part.table == "PT" and part.take_setting(row):
            continue
        if len(cells) - cells.count("") <= 2 or (is_blank(cells[-1]) and not filled(cells)):
            texts = [label_text(cell) for cell in filled(cells).values()]
            if not texts or (part.table == "PT" and part.take_setting(row)):
                continue
            if texts[0].startswith("# ") and len(texts) == 1:
                part.leave_out(row)
                continue
            if has_captions and len(texts) <= most and (announced := _announced(part, texts)):
                given, unused = given | announced, row
                continue
        unused = None
        yield given, row
    if unused:
        part.leave_out(unused, noted=True)


def _announced(part: Part, texts: list[str]) -> dict[str, Any]:
    """The factory and the machine that a row of one or two cells names, if it is a caption."""
    text = " ".join(texts)
    is_loose = len(texts) == 1 or (role(texts[0]) == "factory" and not role(texts[1]))
    return caption(text) or (part.caption(text) if is_loose else {})


def _section(
    part: Part, rows: Iterator[Row], given: dict[str, Any], headers: list[Header]
) -> Iterator[Row]:
    """The rows of data below a caption.

    ``headers`` holds those of the section above. If this section has its own, they replace them.
    """
    start = list(islice(rows, _TITLE_ROWS))
    if found := named_headers(part, start, given):
        headers[:], taken = found
        numbers = [cell for cell in start[-1][1] if has_number([cell])]
        # A header that heads no rows before the first caption may be a title, such as "Order, 38".
        is_title = taken.stop == len(start) and numbers and not counts_up(numbers)
        _leave_out_title(part, start if is_title else start[: taken.start])
        repeats = [start[index][1] for index in taken]
        return (row for row in chain(start[taken.stop :], rows) if row[1] not in repeats)
    if len(headers) == 1 and not headers[0].is_edge and _continues(headers[0], start[0][1]):
        return chain(start, rows)
    start += rows
    numeric = [index for index, (_, cells) in enumerate(start) if has_number(cells)]
    first, last = (numeric[0], numeric[-1] + 1) if numeric else (len(start), len(start))
    if numeric and first:  # above the numbers, only the last row can be labels; the rest is a title
        above = filled(start[first - 1][1])
        first -= len(above) > 1 and max(above) >= max(filled(start[first][1]))
    for at, row in enumerate(start[:first] + start[last:]):
        part.leave_out(row, noted=at >= first and not asides.is_remark(row[1]))
    if numeric:
        headers[:] = [
            edge_header(part, start[first:last], start[first - 1][1] if first else [], given)
        ]
        first += "column" not in headers[0].unlabelled
    return iter(start[first:last])


def _leave_out_title(part: Part, rows: list[Row]) -> None:
    data = [line for line, cells in rows if count_numbers(cells) > max(1, len(filled(cells)) / 2)]
    if len(data) > 1:
        raise InputError(
            f"{part.sheet.place(data[0])}: a table of numbers stands above the header; give it a "
            "header and a caption of its own, or move it to a sheet named Notes"
        )
    for row in rows:
        part.leave_out(row)


def _continues(header: Header, cells: list[Any]) -> bool:
    """Whether a row is one of data under a header that stands above an earlier caption."""
    present, values = filled(cells), [cell_at(cells, column) for column in header.values]
    return (
        has_number(values)
        and present.keys() >= {*header.keys.values()}
        and max(present) >= max(header.values)
        and list(map(word, values)) != list(map(word, header.values.values()))
    )


def _sifted(
    part: Part, headers: list[Header], rows: Iterator[Row], earlier: asides.Vectors
) -> Iterator[Block]:
    """The rows below a header, without what is no part of the table."""
    for header in headers[:1]:
        rows = asides.without_footnotes(part, header, rows)
        is_long = "previous" in AXES[part.table] and not header.unlabelled
        height = max(32, _BLOCK_CELLS // (len(header.keys) + len(header.values)))
        while some := list(islice(rows, height if is_long else None)):
            some = asides.sift(part, headers, some, earlier)
            earlier += [] if is_long else [cells for _, cells in some]
            yield from (Block(part.sheet, one, some) for one in headers)
