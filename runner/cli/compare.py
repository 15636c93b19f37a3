"""``runner compare``."""

from functools import partial
from typing import Annotated

import typer

from runner.cli import tables


def compare(
    folders: tables.Folders,
    by: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAMES", help="Split the table tukey by instance factors, such as jobs."
        ),
    ] = None,
    solver: tables.Solvers = None,
    where: tables.Conditions = None,
    at: tables.Budgets = None,
    latest: tables.Latest = False,
    reference: tables.Reference = "best-known",
    best_known: tables.BestKnown = None,
    reported: tables.Reported = None,
    table: Annotated[
        str | None, typer.Option(metavar="NAME", help="Print only pairs, means, tukey or friedman.")
    ] = None,
    table_format: tables.Format = "table",
) -> None:
    """Test which solver is better.

    Gives wins and losses, Wilcoxon's and Friedman's tests, and Student's and Tukey's intervals.
    """
    from runner.analysis.factors import split_names
    from runner.analysis.tables.compare import compare_tables

    results = tables.load(folders, reference, best_known, where, solver, at, latest, reported)
    tables.show(results, partial(compare_tables, by=split_names(by or ())), table_format, table)
