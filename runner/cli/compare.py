"""``runner compare``."""

from typing import Annotated

import typer

from runner.cli import tables


def compare(
    folders: tables.Folders,
    solver: tables.Solvers = None,
    where: tables.Conditions = None,
    reference: tables.Reference = "best-known",
    best_known: tables.BestKnown = None,
    table: Annotated[
        str | None, typer.Option(metavar="NAME", help="Print only pairs, means or friedman.")
    ] = None,
    table_format: tables.Format = "table",
) -> None:
    """Test which solver is better.

    Gives wins and losses, Wilcoxon's and Friedman's tests, and confidence intervals.
    """
    from runner.analysis.compare import compare_tables

    results = tables.load(folders, reference, best_known, where, solver)
    tables.show(compare_tables(results), table_format, table)
