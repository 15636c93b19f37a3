"""``runner query``."""

from typing import Annotated

import typer

from runner.cli import tables


def query(
    folders: tables.Folders,
    sql: Annotated[str, typer.Argument(metavar="SQL", help='Such as "SELECT solver FROM runs".')],
    table_format: tables.Format = "table",
) -> None:
    """Run Polars SQL over the results, as the table runs."""
    from runner.analysis.factors import PROBLEM_KEY
    from runner.analysis.methods import problem_warnings
    from runner.analysis.printing.render import render
    from runner.analysis.tables.query import columns_named, query_table
    from runner.store import read_runs

    named = columns_named(sql)
    runs = read_runs(folders, named and [*named, *PROBLEM_KEY, "started_at"])
    tables.to_stderr("warning", problem_warnings(runs, "Group by problem_version."))
    print(render(query_table(runs, sql), table_format))
