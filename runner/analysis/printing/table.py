"""A table of results as data, before it is printed in any format."""

import json
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import polars as pl

ABSENT = "–"


@dataclass(frozen=True)
class Column:
    """How one column of a table's rows is shown."""

    key: str  # its name in the rows, in CSV and in JSON
    heading: str
    style: str = ""  # a format spec for its numbers, or "p" for a p-value
    shown_as: str = ""  # another column of the rows, which readers see in its place
    group: str = ""  # a heading above it, which it shares with its neighbours
    exported_as: str = ""  # its name in CSV and JSON, if that is not ``key``


@dataclass(frozen=True)
class Table:
    """Rows with a title and notes."""

    name: str  # what --table calls it, and the stem of its file in a report
    title: str
    columns: Sequence[Column]
    rows: pl.DataFrame
    notes: Sequence[str] = ()
    hidden: Collection[str] = ()  # the keys of the columns that only CSV and JSON have
    bold: Collection[tuple[int, int]] = ()  # the row and the shown column of each bold cell
    footer: bool = False  # whether the last row sums up the others

    @property
    def shown(self) -> list[Column]:
        """The columns for a reader."""
        return [column for column in self.columns if column.key not in self.hidden]

    @property
    def exported(self) -> pl.DataFrame:
        """Every column, as CSV and JSON have it."""
        names = {column.key: column.exported_as or column.key for column in self.columns}
        return self.rows[list(names)].rename(names)

    @property
    def numeric(self) -> list[bool]:
        """For each shown column, whether it holds numbers."""
        return [self.rows.schema[column.key].is_numeric() for column in self.shown]

    @property
    def groups(self) -> list[tuple[str, int]]:
        """Each heading that spans columns, with their number. Empty if no column has a group."""
        names = [column.group for column in self.shown]
        return [(name, len(list(run))) for name, run in groupby(names)] if any(names) else []

    def cells(self) -> list[list[str]]:
        """The shown columns as text, not yet escaped."""
        columns = [
            [
                spell(value, column.style)
                for value in self.rows[column.shown_as or column.key].to_list()
            ]
            for column in self.shown
        ]
        return [list(row) for row in zip(*columns, strict=True)]


def plain_columns(keys: Iterable[str]) -> list[Column]:
    """Columns headed by their own names."""
    return [Column(key, key) for key in keys]


def empty_columns(rows: pl.DataFrame, keys: Iterable[str]) -> set[str]:
    """Those of ``keys`` that hold nothing but nulls and zeros."""
    return {key for key in keys if not (rows[key].fill_null(0) != 0).any()}


def merged_notes(notes: Mapping[str, Sequence[str]]) -> list[str]:
    """The notes of several parts, each once. One that some part lacks gets its own part's key."""
    merged = (
        note if all(note in other for other in notes.values()) else f"{part}: {note}"
        for part, own in notes.items()
        for note in own
    )
    return list(dict.fromkeys(merged))


def natural_order(frame: pl.DataFrame, keys: Iterable[str]) -> list[pl.Expr]:
    """Sort keys under which ``0.25`` comes before ``0.5``, and ``N8`` before ``N12``."""
    order = []
    for key in keys:
        order.append(pl.col(key).cast(pl.Float64, strict=False))
        if frame.schema[key] == pl.String:
            padded = pl.col(key).str.replace_all(r"\d+", "0" * 12 + "$0")
            order.append(padded.str.replace_all(r"0*(\d{12})", "$1"))
    return order


def settled(rows: pl.DataFrame) -> pl.DataFrame:
    """``rows`` with floats rounded, so that the order of summation cannot break a tie."""
    return rows.with_columns(pl.col(pl.Float64).round(10))


def spell(value: Any, style: str = "") -> str:
    """One value as text."""
    if value is None:
        return ABSENT
    if isinstance(value, list | dict | bool):
        return json.dumps(value, default=str, ensure_ascii=False)
    if style == "p":
        return "<0.001" if value < 0.001 else f"{value:.3f}"
    if isinstance(value, float):
        text = format(value, style or ".15g")
        # A small deviation or time must not pass for none at all.
        return f"{value:.1g}" if value and not float(text) else text
    return str(value)
