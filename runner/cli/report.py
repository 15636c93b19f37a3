"""``runner report``."""

from pathlib import Path
from typing import Annotated

import typer

from runner.cli import options, tables


def report(
    folders: tables.Folders,
    out: Annotated[Path, typer.Option(metavar="FILE.html", help="The page to write.")] = Path(
        "report.html"
    ),
    figures: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Also save each figure as PDF and SVG.")
    ] = None,
    table_folder: Annotated[
        Path | None,
        typer.Option("--tables", metavar="DIR", help="Also save each table as LaTeX and CSV."),
    ] = None,
    convergence: Annotated[
        list[str] | None,
        typer.Option(
            metavar="INSTANCES", help="Draw convergence on each of these, as in ta051,ta081."
        ),
    ] = None,
    measure: tables.MeasureName = None,
    maximise: tables.Maximise = False,
    solver: tables.Solvers = None,
    where: tables.Conditions = None,
    at: tables.Budgets = None,
    latest: tables.Latest = False,
    reference: tables.Reference = "best-known",
    best_known: tables.BestKnown = None,
    reported: tables.Reported = None,
    column: options.ColumnRoles = None,
) -> None:
    """Write the results as one HTML page that works offline."""
    from runner.analysis.factors import split_names
    from runner.report import REPORT_COLUMNS, write_report

    results = tables.load(
        folders,
        reference,
        best_known,
        column,
        where,
        solver,
        at,
        latest,
        reported,
        measure,
        maximise,
        REPORT_COLUMNS,
    )
    write_report(results, folders, out, figures, table_folder, split_names(convergence or ()))
    print(out)
