"""``runner report``."""

from pathlib import Path
from typing import Annotated

import typer

from runner.cli import tables


@tables.with_selection
def report(
    selection: tables.Selection,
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
    fronts: Annotated[
        list[str] | None,
        typer.Option(
            metavar="INSTANCES",
            show_default="three, from small to large",
            help="Draw the solvers' fronts on each of these.",
        ),
    ] = None,
    reported: tables.Reported = None,
) -> None:
    """Write the results as one HTML page that works offline."""
    from runner.analysis.factors import split_names
    from runner.report import REPORT_COLUMNS, write_report

    results = selection.load(reported, REPORT_COLUMNS)
    plotted = split_names(convergence or ()), split_names(fronts or ())
    write_report(results, selection.folders, out, figures, table_folder, *plotted)
    print(out)
