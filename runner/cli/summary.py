"""``runner summary``."""

from typing import Annotated

import typer

from dapfsp.errors import InputError
from runner.cli import tables


@tables.with_selection
def summary(
    selection: tables.Selection,
    by: tables.Groups = None,
    versus: Annotated[
        tuple[str, str] | None,
        typer.Option(
            metavar="A B",
            help="Count where A is better than B, equal and worse. A side is a solver, "
            "best:NAME for the best of a solver's settings, or best-known.",
        ),
    ] = None,
    wide: Annotated[
        bool,
        typer.Option(
            "--wide",
            help="Print the ARPD table, with a column for each solver and a row "
            "for each group of --by.",
        ),
    ] = False,
    reported: tables.Reported = None,
    table_format: tables.Format = "table",
) -> None:
    """Print each solver's RPD, failures, proofs, gaps and time."""
    from runner.analysis.factors import split_names
    from runner.analysis.printing.table import Table
    from runner.analysis.results import Results
    from runner.analysis.tables.summary import summary_table
    from runner.analysis.tables.versus import versus_table
    from runner.analysis.tables.wide import wide_table

    if wide and versus:
        raise InputError("--wide and --versus are different tables; choose one")
    results = selection.load(reported)
    keys = split_names(by or ())

    def make(variant: Results) -> list[Table]:
        if versus:
            return [versus_table(variant, *versus, keys)]
        return [wide_table(variant, keys) if wide else summary_table(variant, keys)]

    tables.show(results, make, table_format)
