"""Printing a table as text, CSV, Markdown or LaTeX."""

import csv
import io
import textwrap
from collections.abc import Callable
from typing import Any

from rich.cells import cell_len

from dapfsp.errors import unknown
from dapfsp.formats.names import printable
from runner.analysis import escape
from runner.analysis.table import Table, spell

NOTE_WIDTH = 100


def render(table: Table, table_format: str) -> str:
    """``table`` in one of ``FORMATS``, without a final line end."""
    if table_format not in FORMATS:
        raise unknown("format", table_format, FORMATS)
    return FORMATS[table_format](table)


def _aligned(table: Table, safe: Callable[[str], str]) -> list[list[str]]:
    """The headings and rows, escaped and padded. No width is imposed, so nothing is cut."""
    headings = [column.heading for column in table.shown]
    lines = [[safe(cell) for cell in row] for row in (headings, *table.cells())]
    widths = [max(3, *map(cell_len, column)) for column in zip(*lines, strict=True)]
    layout = list(zip(widths, table.numeric, strict=True))
    return [[_pad(cell, *how) for cell, how in zip(line, layout, strict=True)] for line in lines]


def _pad(cell: str, width: int, to_the_right: bool) -> str:
    space = " " * (width - cell_len(cell))
    return space + cell if to_the_right else cell + space


def _text(table: Table) -> str:
    headings, *rows = _aligned(table, printable)
    rule = ["-" * cell_len(heading) for heading in headings]
    body = "\n".join("  ".join(line).rstrip() for line in (headings, rule, *rows))
    notes = "\n".join(
        textwrap.fill(
            printable(note),
            NOTE_WIDTH,
            subsequent_indent="  ",
            break_long_words=False,
            break_on_hyphens=False,
        )
        for note in table.notes
    )
    return "\n\n".join(filter(None, (printable(table.title), body, notes)))


def _csv(table: Table) -> str:
    keys = [column.key for column in table.columns]
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_csv_cell, keys))
    writer.writerows(map(_csv_cell, row) for row in table.rows[keys].iter_rows())
    return text.getvalue().removesuffix("\n")


def _csv_cell(value: Any) -> object:
    if value is None or type(value) in (int, float):
        return value
    return escape.spreadsheet(value) if isinstance(value, str) else spell(value)


def _markdown(table: Table) -> str:
    headings, *rows = _aligned(table, escape.markdown)
    rule = [
        "-" * (cell_len(heading) - 1) + (":" if numeric else "-")
        for heading, numeric in zip(headings, table.numeric, strict=True)
    ]
    body = "\n".join(f"| {' | '.join(line)} |" for line in (headings, rule, *rows))
    parts = (escape.markdown(table.title), body, *map(escape.markdown, table.notes))
    return "\n\n".join(filter(None, parts))


def _latex(table: Table) -> str:
    headings, *rows = (" & ".join(line) + r" \\" for line in _aligned(table, escape.latex))
    alignment = "".join("r" if numeric else "l" for numeric in table.numeric)
    comments = [f"% {escape.latex(text)}" for text in (table.title, *table.notes) if text]
    top = [rf"\begin{{tabular}}{{{alignment}}}", r"\toprule", headings, r"\midrule"]
    return "\n".join([*comments, *top, *rows, r"\bottomrule", r"\end{tabular}"])


FORMATS: dict[str, Callable[[Table], str]] = {
    "table": _text,
    "csv": _csv,
    "markdown": _markdown,
    "latex": _latex,
}
