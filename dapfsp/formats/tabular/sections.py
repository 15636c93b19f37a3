"""Cutting a sheet at its captions, and each section into blocks of a modest size."""

from collections.abc import Iterator
from itertools import chain, groupby, islice
from operator import itemgetter
from typing import Any

from dapfsp.errors import InputError
from dapfsp.formats.account import span
from dapfsp.formats.cells import has_number, is_blank, number, show
from dapfsp.formats.names import word
from dapfsp.formats.tabular import asides
from dapfsp.formats.tabular.block import Block, Header
from dapfsp.formats.tabular.captions import caption
from dapfsp.formats.tabular.headers import header_row
from dapfsp.formats.tabular.labels import label_text
from dapfsp.formats.tabular.matrices import read_matrix
from dapfsp.formats.tabular.part import Part
from dapfsp.formats.tabular.sheet import Row, cell_at, filled
from dapfsp.formats.tabular.stacked import heed_row_above, read_headers
from dapfsp.formats.tabular.vocabulary import AXES, is_summary, role

_TITLE_ROWS = 30
_BLOCK_CELLS = 2**14


def blocks(part: Part) -> Iterator[Block]:
    """The blocks of a sheet."""
    grid = part.sheet.open()
    headers: list[Header] = []
    first: Block | None = None
    for captions, tagged in groupby(_captioned(part, grid.rows), itemgetter(0)):
        for block in _section(part, map(itemgetter(1), tagged), captions, headers):
            given = captions | block.header.group
            block.implied = {axis: [label] for axis, label in given.items()} | block.implied
            block.decimal_point = grid.decimal_point
            _account_for_columns(part, block)
            first, last = first or block, block.rows[-1][0]
            yield block
    if first is None:
        advice = "; delete it if there are no setups" if part.table in ("ST", "AST") else ""
        raise InputError(f"{part.sheet} has no entries{advice}")
    rows = span("line" if part.sheet.file else "row", first.rows[0][0], last)
    part.attempt.account.found(part.table, f"{part.sheet}, {rows}{_arrangement(first.header)}")


def _arrangement(header: Header) -> str:
    if header.across is None:
        return ""
    return f", a column for each {header.across}" + " job or product" * (
        header.across == "previous"
    )


def _account_for_columns(part: Part, block: Block) -> None:
    for column, numeric in block.remarks():
        label = block.header.remarks[column]
        heading = "" if is_blank(label) else f" ({show(label)})"
        what = f"{part.sheet}, {part.sheet.column(column)}{heading}"
        part.attempt.account.leave_out(what, noted=numeric)


def _captioned(part: Part, rows: Iterator[Row]) -> Iterator[tuple[dict[str, Any], Row]]:
    """Each row that is not blank, with what the captions above it announced."""
    has_captions = "machine" in AXES[part.table]
    given = part.given if has_captions else {}
    unused = None
    for row in rows:
        cells = row[1]
        if len(cells) - cells.count("") <= 2:
            texts = [label_text(cell) for cell in cells if not is_blank(cell)]
            if not texts:
                continue
            if texts[0].startswith("# ") and len(texts) == 1:
                part.leave_out(row)
                continue
            if has_captions and (announced := _announced(part, texts)):
                given, unused = given | announced, row
                continue
        unused = None
        yield given, row
    if unused:
        part.leave_out(unused, noted=True)


def _announced(part: Part, texts: list[str]) -> dict[str, Any]:
    text = " ".join(texts)
    is_loose = len(texts) == 1 or (role(texts[0]) == "factory" and not role(texts[1]))
    return caption(text) or (part.loose_caption(text) if is_loose else {})


def _section(
    part: Part, rows: Iterator[Row], given: dict[str, Any], headers: list[Header]
) -> Iterator[Block]:
    """The blocks below one caption. ``headers`` are the latest, and may hold here too."""
    start = [row for row in islice(rows, _TITLE_ROWS) if not all(map(is_blank, row[1]))]
    if not start:
        return
    at = header_row(part.table, start)
    if at is not None and (found := read_headers(part, start, at, given)):
        headers[:], taken = found
        _leave_out_title(part, start[: taken.start])
        repeats = [start[index][1] for index in taken]
        yield from _under(part, headers, repeats, chain(start[taken.stop :], rows))
    elif len(headers) == 1 and _continues(headers[0], start[0][1]):
        yield from _under(part, headers, [], chain(start, rows))
    else:
        yield from _matrix(part, [*start, *rows], given)


def _leave_out_title(part: Part, rows: list[Row]) -> None:
    def is_data(cells: list[Any]) -> bool:
        numbers = sum(number(cell) is not None for cell in cells)
        return numbers > max(1, len(filled(cells)) / 2)

    if len(data := [line for line, cells in rows if is_data(cells)]) > 1:
        raise InputError(
            f"{part.sheet.place(data[0])}: a table of numbers stands above the header; give it a "
            "header and a caption of its own, or move it to a sheet named Notes"
        )
    for row in rows:
        part.leave_out(row)


def _continues(header: Header, cells: list[Any]) -> bool:
    """Whether a row is one of data under a header that stands above an earlier caption."""
    present = filled(cells)
    labels = [word(cell_at(cells, column)) for column in header.values]
    return (
        has_number(cell_at(cells, column) for column in header.values)
        and present.keys() >= {*header.keys.values()}
        and max(present) >= max(header.values)
        and labels != list(map(word, header.values.values()))
    )


def _under(
    part: Part, headers: list[Header], repeats: list[list[Any]], rows: Iterator[Row]
) -> Iterator[Block]:
    """The rows below a header, without its repeats and without remarks."""

    def is_remark(row: Row) -> bool:
        if found := asides.is_remark(row[1]):
            part.leave_out(row)
        return found

    data: Iterator[Row] = (
        row
        for row in rows
        if row[1] not in repeats and (len(row[1]) - row[1].count("") > 1 or not is_remark(row))
    )
    if part.attempt.lenient:
        data = asides.data_rows(part, headers[0], (row for row in data if filled(row[1])))
    width = len(headers[0].keys) + len(headers[0].values) + len(headers[0].remarks)
    while some_rows := list(islice(data, max(32, _BLOCK_CELLS // width))):
        for header in headers:
            yield Block(part.sheet, header, some_rows)


def _matrix(part: Part, rows: list[Row], given: dict[str, Any]) -> Iterator[Block]:
    """The block of a section without a header of known words, if it has numbers."""
    numeric = [index for index, (_, cells) in enumerate(rows) if has_number(cells)]
    first, last = (numeric[0], numeric[-1] + 1) if numeric else (len(rows), len(rows))
    # Above the numbers, only the last row can be labels; the rest is a title.
    first -= bool(numeric and first and _are_column_labels(rows[first - 1][1], rows[first][1]))
    for row in rows[:first]:
        part.leave_out(row)
    for row in rows[last:]:
        part.leave_out(row, noted=not asides.is_remark(row[1]))
    if not numeric:
        return
    matrix, aside = rows[first:last], {}
    if part.attempt.lenient:
        totals = [row for row in matrix[1:] if is_summary(next(iter(filled(row[1]).values()), ""))]
        for row in totals:
            part.leave_out(row)
        matrix = [row for row in matrix if row not in totals]
        side = min(min(filled(cells), default=0) for _, cells in matrix[:3])
        labels = {c: cell for c, cell in filled(matrix[0][1]).items() if c > side}
        aside = asides.columns(part, labels, matrix[1:_TITLE_ROWS])
    block = read_matrix(part.sheet, part.table, matrix, given, aside)
    heed_row_above(part, block.header, rows[first - 1][1] if first else [])
    yield block


def _are_column_labels(cells: list[Any], below: list[Any]) -> bool:
    return len(filled(cells)) > 1 and max(filled(cells)) >= max(filled(below))
