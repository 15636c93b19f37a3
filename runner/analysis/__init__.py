"""From stored runs to tables.

``loading`` reads the runs, and ``measuring`` chooses and measures them with the help of the other
modules here. ``tables/`` makes each table from the ``Results``, and ``printing/`` prints it.
"""

import polars as pl

from runner.analysis.measuring import SUMMARY_COLUMNS, measure, prepared
from runner.analysis.printing.render import render
from runner.analysis.references import conflicts, references
from runner.analysis.tables.summary import summary_table

__all__ = ["SUMMARY_COLUMNS", "bound_conflicts", "summary_text"]


def summary_text(runs: pl.DataFrame) -> str:
    """The summary of each variant in ``runs``, which holds at least ``SUMMARY_COLUMNS``."""
    parts = measure(runs).by_variant()
    return "\n\n".join(render(summary_table(part), "table") for part in parts)


def bound_conflicts(runs: pl.DataFrame) -> list[str]:
    """One line for each solver and instance whose bound is above a known schedule."""
    runs = prepared(runs)
    return conflicts(runs, references(runs))
