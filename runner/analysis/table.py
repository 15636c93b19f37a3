"""A table apart from how it is printed."""

import json
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl

ABSENT = "–"


@dataclass(frozen=True)
class Column:
    """``key`` names the data, and heads it in CSV. ``style`` is a format spec, or ``p``."""

    key: str
    heading: str
    style: str = ""


@dataclass(frozen=True)
class Table:
    """Rows with their explanation. ``hidden`` columns say nothing here, so only CSV has them."""

    name: str
    title: str
    columns: Sequence[Column]
    rows: pl.DataFrame
    notes: Sequence[str] = ()
    hidden: Collection[str] = ()

    @property
    def shown(self) -> list[Column]:
        """The columns for a reader."""
        return [column for column in self.columns if column.key not in self.hidden]

    @property
    def numeric(self) -> list[bool]:
        """For each shown column, whether it holds numbers."""
        return [self.rows.schema[column.key].is_numeric() for column in self.shown]

    def cells(self) -> list[list[str]]:
        """The shown columns as text, not yet escaped."""
        columns = self.shown
        return [
            [spell(value, column.style) for value, column in zip(row, columns, strict=True)]
            for row in self.rows[[column.key for column in columns]].iter_rows()
        ]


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


def listed(names: Iterable[object], most: int = 5) -> str:
    """The first few names, and how many more there are."""
    texts = [str(name) for name in names]
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest
