"""Cutting a sheet at its captions, and each section into blocks of a modest size."""

from collections.abc import Iterator
from itertools import chain, groupby, islice
from operator import itemgetter
from typing import Any

from dapfsp.errors import InputError
from dapfsp.formats.cells import is_blank, number
from dapfsp.formats.tabular.block import Block, Header
from dapfsp.formats.tabular.headers import find_header
from dapfsp.formats.tabular.labels import label_text
from dapfsp.formats.tabular.matrices import read_matrix
from dapfsp.formats.tabular.sheet import Row, Sheet
from dapfsp.formats.tabular.vocabulary import AXES, caption

_TITLE_ROWS = 30
_BLOCK_CELLS = 2**14


def blocks(sheet: Sheet, table: str, given: dict[str, Any]) -> Iterator[Block]:
    """The blocks of a sheet. ``given`` is the factory and machine in the sheet's name, if any."""
    grid = sheet.open()
    empty = True
    for captions, tagged in groupby(_captioned(grid.rows, table, given), itemgetter(0)):
        for block in _section(sheet, table, map(itemgetter(1), tagged), captions):
            block.implied = {axis: [label] for axis, label in captions.items()} | block.implied
            block.decimal_point = grid.decimal_point
            empty = False
            yield block
    if empty:
        advice = "; delete it if there are no setups" if table in ("ST", "AST") else ""
        raise InputError(f"{sheet} has no entries{advice}")


def _captioned(
    rows: Iterator[Row], table: str, given: dict[str, Any]
) -> Iterator[tuple[dict[str, Any], Row]]:
    """Each row that is not blank, with what the captions above it announced."""
    has_captions = "machine" in AXES[table]
    given = given if has_captions else {}
    for row in rows:
        cells = row[1]
        if len(cells) - cells.count("") <= 2:
            texts = [label_text(cell) for cell in cells if not is_blank(cell)]
            if not texts or (texts[0].startswith("# ") and len(texts) == 1):
                continue
            if has_captions and (announced := caption(" ".join(texts))):
                given = given | announced
                continue
        yield given, row


def _section(
    sheet: Sheet, table: str, rows: Iterator[Row], given: dict[str, Any]
) -> Iterator[Block]:
    start = list(islice(rows, _TITLE_ROWS))
    if header := find_header(sheet, table, start, given):
        below = [row for row in start if row[0] > header.line]
        yield from _under(sheet, header, dict(start)[header.line], chain(below, rows))
        return
    matrix = [*start, *rows]
    numeric = [
        i for i, (_, cells) in enumerate(matrix) if any(number(c) is not None for c in cells)
    ]
    if numeric:
        # Text below is a footnote. Above, only the last row can be labels; the rest is a title.
        above = matrix[: numeric[0]][-1:]
        labels = [row for row in above if _are_column_labels(row[1], matrix[numeric[0]][1])]
        yield read_matrix(sheet, table, labels + matrix[numeric[0] : numeric[-1] + 1], given)


def _are_column_labels(cells: list[Any], below: list[Any]) -> bool:
    filled = [column for column, cell in enumerate(cells) if not is_blank(cell)]
    data = [column for column, cell in enumerate(below) if not is_blank(cell)]
    return len(filled) > 1 and filled[-1] >= data[-1]


def _under(sheet: Sheet, header: Header, names: list[Any], rows: Iterator[Row]) -> Iterator[Block]:
    """The rows below a header, without its repeats and without remarks."""
    data = (
        row
        for row in rows
        if row[1] != names and (len(row[1]) - row[1].count("") > 1 or not _is_remark(row[1]))
    )
    while part := list(islice(data, max(32, _BLOCK_CELLS // len(names)))):
        yield Block(sheet, header, part)


def _is_remark(cells: list[Any]) -> bool:
    """Whether a lone cell reads like a footnote, as opposed to a label whose values are missing."""
    text = " ".join(map(label_text, cells)).strip()
    return ":" in text or text.startswith(("#", "*")) or len(text.split()) > 3
