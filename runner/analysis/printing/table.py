"""A table apart from how it is printed."""

import json
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import polars as pl

ABSENT = "–"


@dataclass(frozen=True)
class Column:
    """``key`` names the data, and heads it in CSV. ``style`` is a format spec, or ``p``.

    ``shown_as`` names other data for a reader to see in its place, and ``group`` is a heading
    that neighbouring columns share. ``exported_as`` heads it in CSV in place of ``key``.
    """

    key: str
    heading: str
    style: str = ""
    shown_as: str = ""
    group: str = ""
    exported_as: str = ""


@dataclass(frozen=True)
class Table:
    """Rows with their explanation. ``hidden`` columns say nothing here, so only CSV has them.

    ``bold`` holds the row and column numbers of the shown cells that stand out. With ``footer``,
    the last row sums up the others.
    """

    name: str
    title: str
    columns: Sequence[Column]
    rows: pl.DataFrame
    notes: Sequence[str] = ()
    hidden: Collection[str] = ()
    bold: Collection[tuple[int, int]] = ()
    footer: bool = False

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
        """The headings above the headings, each with its number of columns; or none at all."""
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


def settled(rows: pl.DataFrame) -> pl.DataFrame:
    """``rows`` without the noise that the order of summation leaves, so that ties are ties."""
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
