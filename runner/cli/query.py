"""``runner query``."""

from typing import Annotated

import typer

from runner.cli import tables


def query(
    folders: tables.Folders,
    sql: Annotated[str, typer.Argument(metavar="SQL", help='Such as "SELECT solver FROM runs".')],
    table_format: tables.Format = "table",
) -> None:
    """Run Polars SQL over the results. The table is named runs."""
    from runner.analysis.printing.render import render
    from runner.analysis.tables.query import columns_named, query_table
    from runner.store import read_runs

    print(render(query_table(read_runs(folders, columns_named(sql)), sql), table_format))
