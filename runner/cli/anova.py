"""``runner anova``."""

from typing import Annotated, Literal

import typer

from dapfsp.errors import InputError
from runner.cli import tables


@tables.with_selection
def anova(
    selection: tables.Selection,
    factors: Annotated[
        list[str],
        typer.Option(
            metavar="NAMES",
            help="Any of jobs, machines, factories, products, suite, instance, solver, "
            "time_limit, at, version and the solver's options, such as jobs,factories.",
        ),
    ],
    response: Annotated[
        Literal["rpd", "rdi", "value", "makespan", "seconds", "gap"],
        typer.Option(help="What to explain. By default the RPD, or the RDI where there is none."),
    ] = "rpd",
    order: Annotated[
        int | None,
        typer.Option(min=1, show_default="all", help="The most factors in one interaction."),
    ] = None,
    by: tables.Groups = None,
    table: tables.Only = None,
    table_format: tables.Format = "table",
) -> None:
    """Analyse the variance by instance factors or solver options.

    The tables are anova, means and assumptions.
    """
    from runner.analysis.factors import split_names
    from runner.analysis.printing.table import Table
    from runner.analysis.results import Results
    from runner.analysis.tables.anova import analyse_groups, anova_tables

    if not (names := split_names(factors)):
        raise InputError("--factors needs at least one name, such as jobs")
    if response not in ("rpd", "rdi"):
        if selection.measure not in (None, response):
            raise InputError("--measure and --response both say what to explain; give only one")
        selection.measure = response
    results = selection.load()

    def make(part: Results) -> list[Table]:
        keys, found, skipped = analyse_groups(part, names, split_names(by or ()), order)
        tables.to_stderr("warning", skipped)
        return anova_tables(part, keys, found)

    tables.show(results, make, table_format, table)
