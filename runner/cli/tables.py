"""What the commands that read results share: their options, the reading and the printing."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from dapfsp import formats
from dapfsp.errors import unknown
from runner.cli.remarks import show_remarks
from runner.messages import notify

if TYPE_CHECKING:
    from runner.analysis.results import Results
    from runner.analysis.table import Table

Folders = Annotated[list[str], typer.Argument(metavar="DIR", help="Results folders or s3:// URIs.")]
Format = Annotated[
    Literal["table", "csv", "json", "markdown", "latex"],
    typer.Option("--format", case_sensitive=False, help="LaTeX needs the package booktabs."),
]
Reference = Annotated[
    Literal["run", "best-known", "bound"],
    typer.Option(
        help="Measure RPD from the published makespan, or else the least in the results and the "
        "best-known table (best-known); from the least in the results (run); or from the best "
        "lower bound (bound)."
    ),
]
BestKnown = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE.csv",
        help="Your own best-known makespans, by instance name.",
        callback=show_remarks,
    ),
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
Budgets = Annotated[
    list[str] | None,
    typer.Option(
        "--at",
        metavar="BUDGET",
        help="Take each run's best makespan by this time, such as 5s or 20ms*N*M. Repeatable.",
    ),
]
Latest = Annotated[
    bool, typer.Option("--latest", help="Keep only the latest version of each solver.")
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
    at: list[str] | None,
    latest: bool,
    also: Sequence[str] = (),
) -> "Results":
    """Read and measure the runs, with the columns ``also``, and say what is wrong with them."""
    from runner.analysis.loading import read_results
    from runner.analysis.results import Choice

    values = formats.read_best_known(best_known) if best_known else None
    choice = Choice(reference, values, where or (), solvers or (), at or (), latest)
    return read_results(folders, choice, also)


def show(tables: Sequence["Table"], table_format: str, only: str | None = None) -> None:
    """Print the tables. CSV and JSON hold one table and nothing else, so notes go to stderr."""
    from runner.analysis.render import render

    by_name = {table.name: table for table in tables}
    if only is not None:
        if only not in by_name:
            raise unknown("table", only, by_name)
        tables = [by_name[only]]
    if table_format in ("csv", "json"):
        others = [f"--table {table.name} prints another table." for table in tables[1:]]
        tables = tables[:1]
        to_stderr("note", [*tables[0].notes, *others])
    print("\n\n".join(render(table, table_format) for table in tables))


def to_stderr(label: str, lines: Iterable[str]) -> None:
    """Print each line behind ``label``."""
    for line in lines:
        notify(f"{label}: {line}")
