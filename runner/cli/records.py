"""``runner records``."""

from runner.cli import options, tables


def records(
    folders: tables.Folders,
    solver: tables.Solvers = None,
    where: tables.Conditions = None,
    latest: tables.Latest = False,
    best_known: tables.BestKnown = None,
    column: options.ColumnRoles = None,
    table: tables.Only = None,
    table_format: tables.Format = "table",
) -> None:
    """List the runs that beat every known value, with their schedules.

    The tables are records and schedules.
    """
    from runner.analysis.loading import with_record_solutions
    from runner.analysis.tables.records import RECORD_COLUMNS, false_records, records_tables

    selection = tables.Selection(
        folders, solver=solver, where=where, latest=latest, best_known=best_known, column=column
    )
    results = with_record_solutions(selection.load(also=RECORD_COLUMNS), folders)
    if table_format == "latex":  # its notes are comments, which are easily missed
        for part in results.by_variant():
            tables.to_stderr("warning", false_records(part))
    tables.show(results, records_tables, table_format, table)
