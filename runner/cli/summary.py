"""``runner summary``."""

from typing import Annotated

import typer

from runner.cli import tables


def summary(
    folders: tables.Folders,
    by: tables.Groups = None,
    versus: Annotated[
        tuple[str, str] | None,
        typer.Option(
            metavar="A B",
            help="Count where A is better than B, equal and worse. A side is a solver, "
            "best:NAME for the best of a solver's settings, or best-known.",
        ),
    ] = None,
    solver: tables.Solvers = None,
    where: tables.Conditions = None,
    reference: tables.Reference = "best-known",
    best_known: tables.BestKnown = None,
    table_format: tables.Format = "table",
) -> None:
    """Print each solver's RPD, failures, share proven, gaps and time."""
    from runner.analysis.factors import split_names
    from runner.analysis.summary import summary_table
    from runner.analysis.versus import versus_table

    results = tables.load(folders, reference, best_known, where, solver)
    keys = split_names(by or ())
    table = versus_table(results, *versus, keys) if versus else summary_table(results, keys)
    tables.show([table], table_format)
