"""Printing a table as text, CSV, JSON, Markdown or LaTeX."""

import csv
import io
import textwrap
from collections.abc import Callable
from itertools import islice
from typing import Any

from rich.cells import cell_len

from dapfsp.errors import unknown
from dapfsp.formats.names import printable
from runner.alignment import aligned, padded
from runner.analysis.printing import escape
from runner.analysis.printing.latex import latex
from runner.analysis.printing.table import Table, spell

NOTE_WIDTH = 100


def render(table: Table, table_format: str) -> str:
    """``table`` in one of ``FORMATS``, without a final line end."""
    if table_format not in FORMATS:
        raise unknown("format", table_format, FORMATS)
    return FORMATS[table_format](table)


def _cells(table: Table, safe: Callable[[str], str], bold: str) -> list[list[str]]:
    """The rows, escaped. ``bold`` is the pattern for a cell that stands out."""
    rows = [list(map(safe, row)) for row in table.cells()]
    for row, column in table.bold:
        rows[row][column] = bold.format(rows[row][column])
    return rows


def _text(table: Table) -> str:
    headings = _below_groups(table, [printable(column.heading) for column in table.shown])
    headings, *rows = aligned([headings, *_cells(table, printable, "*{}")], table.numeric, 3)
    rule = ["-" * cell_len(heading) for heading in headings]
    if table.footer:
        rows.insert(-1, rule)
    above = [_group_headings(table, headings)] if table.groups else []
    body = "\n".join("  ".join(line).rstrip() for line in (*above, headings, rule, *rows))
    legend = ["* marks the best."] if table.bold else []
    notes = "\n".join(
        textwrap.fill(
            printable(note),
            NOTE_WIDTH,
            subsequent_indent="  ",
            break_long_words=False,
            break_on_hyphens=False,
        )
        for note in (*legend, *table.notes)
    )
    return "\n\n".join(filter(None, (printable(table.title), body, notes)))


def _below_groups(table: Table, headings: list[str]) -> list[str]:
    """The headings, widened so that each group's own heading fits above them."""
    widened: list[str] = []
    for name, count in table.groups or [("", len(headings))]:
        own = headings[len(widened) : len(widened) + count]
        least = (cell_len(name) + 2) // count - 1 if name else 0
        widened += [padded(heading, least, right=True) for heading in own]
    return widened


def _group_headings(table: Table, headings: list[str]) -> list[str]:
    widths = iter(map(cell_len, headings))
    spans = [(name, sum(islice(widths, count)) + 2 * count - 2) for name, count in table.groups]
    return [name.center(width, "_" if name else " ") for name, width in spans]


def _csv(table: Table) -> str:
    rows = table.exported
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_csv_cell, rows.columns))
    writer.writerows(map(_csv_cell, row) for row in rows.iter_rows())
    return text.getvalue().removesuffix("\n")


def _csv_cell(value: Any) -> object:
    if value is None or type(value) in (int, float):
        return value
    return escape.spreadsheet(value) if isinstance(value, str) else spell(value)


def _markdown(table: Table) -> str:
    # Markdown has one row of headings.
    names = [" at ".join(filter(None, (column.heading, column.group))) for column in table.shown]
    cells = _cells(table, escape.markdown, "**{}**")
    headings, *rows = aligned([list(map(escape.markdown, names)), *cells], table.numeric, 3)
    rule = [
        "-" * (cell_len(heading) - 1) + (":" if numeric else "-")
        for heading, numeric in zip(headings, table.numeric, strict=True)
    ]
    body = "\n".join(f"| {' | '.join(line)} |" for line in (headings, rule, *rows))
    parts = (escape.markdown(table.title), body, *map(escape.markdown, table.notes))
    return "\n\n".join(filter(None, parts))


FORMATS: dict[str, Callable[[Table], str]] = {
    "table": _text,
    "csv": _csv,
    "json": lambda table: table.exported.write_json(),
    "markdown": _markdown,
    "latex": latex,
}
