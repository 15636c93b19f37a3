"""What the commands that read results share: their options, the reading and the printing."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from dapfsp import formats
from dapfsp.errors import InputError, unknown
from runner.messages import notify

if TYPE_CHECKING:
    from runner.analysis.results import Results
    from runner.analysis.table import Table

MOST_CONFLICTS = 20

Folders = Annotated[list[str], typer.Argument(metavar="DIR", help="Results folders or s3:// URIs.")]
Format = Annotated[
    Literal["table", "csv", "markdown", "latex"],
    typer.Option("--format", case_sensitive=False, help="LaTeX needs the package booktabs."),
]
Reference = Annotated[
    Literal["run", "best-known", "bound"],
    typer.Option(
        help="Measure RPD from the least makespan in the results (run), in the results and the "
        "best-known table (best-known), or from the best lower bound (bound)."
    ),
]
BestKnown = Annotated[
    Path | None,
    typer.Option(metavar="FILE.csv", help="Your own best-known makespans, by instance name."),
]
Conditions = Annotated[
    list[str] | None,
    typer.Option(
        "--where",
        metavar="NAME=VALUES",
        help="Keep some runs, such as jobs=100,200, suite=small-homo or pool_size=5. Repeatable.",
    ),
]
Solvers = Annotated[
    list[str] | None,
    typer.Option(
        "--solver",
        metavar="NAME",
        help="Keep this solver; without brackets, under all its settings. Repeatable.",
    ),
]
Groups = Annotated[
    list[str] | None,
    typer.Option(
        "--by",
        metavar="NAMES",
        help="Split by any of suite, instance, jobs, machines, factories and products.",
    ),
]


def load(
    folders: list[str],
    reference: str,
    best_known: Path | None,
    where: list[str] | None,
    solvers: list[str] | None,
    also: Sequence[str] = (),
) -> "Results":
    """Read and measure the runs, with the columns ``also``, and say what is wrong with them."""
    from runner.analysis.results import SUMMARY_COLUMNS, measure
    from runner.store import read_runs

    values = formats.read_best_known(best_known) if best_known else None
    runs = read_runs(folders, [*SUMMARY_COLUMNS, *also, *(["options"] if where else [])])
    if runs.is_empty():
        raise InputError(f"no readable run in {', '.join(folders)}")
    results = measure(runs, reference, values, where or (), solvers or ())
    to_stderr("warning", results.warnings)
    to_stderr("BOUND CONFLICT", results.conflicts[:MOST_CONFLICTS])
    if count := len(results.conflicts):
        to_stderr("BOUND CONFLICT", [f"{count:,} in all. A refuted bound is not used."])
    return results


def show(tables: Sequence["Table"], table_format: str, only: str | None = None) -> None:
    """Print the tables. CSV is one table and nothing else, so its notes go to standard error."""
    from runner.analysis.render import render

    by_name = {table.name: table for table in tables}
    if only is not None:
        if only not in by_name:
            raise unknown("table", only, by_name)
        tables = [by_name[only]]
    if table_format == "csv":
        others = [f"--table {table.name} prints another table." for table in tables[1:]]
        tables = tables[:1]
        to_stderr("note", [*tables[0].notes, *others])
    print("\n\n".join(render(table, table_format) for table in tables))


def to_stderr(label: str, lines: Iterable[str]) -> None:
    """Print each line behind ``label``."""
    for line in lines:
        notify(f"{label}: {line}")
