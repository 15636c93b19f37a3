"""What the commands that read results share: their options, the reading and the printing."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import KW_ONLY, dataclass
from pathlib import Path
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from dapfsp.errors import InputError
from dapfsp.formats.columns import Columns
from runner.cli.options import ColumnRoles, sharing
from runner.cli.remarks import show_remarks
from runner.messages import notify

if TYPE_CHECKING:
    from runner.analysis.printing.table import Table
    from runner.analysis.results import Results

Folders = Annotated[list[str], typer.Argument(metavar="DIR", help="Results folders or s3:// URIs.")]
Format = Annotated[
    Literal["table", "csv", "json", "markdown", "latex"],
    typer.Option("--format", case_sensitive=False, help="LaTeX needs the package booktabs."),
]
Reference = Annotated[
    Literal["run", "best-known", "bound"],
    typer.Option(
        help="Measure RPD from the published value, or else the least in the results and the "
        "best-known table (best-known); from the least in the results (run); or from the best "
        "lower bound (bound)."
    ),
]
BestKnown = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE.csv",
        help="Your own best-known values, by instance name.",
        callback=show_remarks,
    ),
]
Reported = Annotated[
    list[Path] | None,
    typer.Option(
        metavar="FILE",
        help="Other people's results: rows of instance, algorithm and value, or a column for "
        "each algorithm. Repeatable.",
        callback=show_remarks,
    ),
]
Conditions = Annotated[
    list[str] | None,
    typer.Option(
        "--where",
        metavar="NAME=VALUES",
        help="Keep some runs, such as jobs=100,200, objective=flow-time or pool_size=5. "
        "Repeatable.",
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
        help="Take each run's best value by this time, such as 5s or 20ms*N*M. Repeatable.",
    ),
]
Latest = Annotated[
    bool, typer.Option("--latest", help="Keep only the latest version of each solver and problem.")
]
Groups = Annotated[
    list[str] | None,
    typer.Option(
        "--by",
        metavar="NAMES",
        help="Split by any of suite, instance, jobs, machines, factories and products.",
    ),
]
MeasureName = Annotated[
    str | None,
    typer.Option(
        "--measure",
        metavar="NAME",
        show_default="rpd; rdi where a best value can be 0; hv for fronts",
        help="What to tabulate: rpd, rdi, value, makespan, seconds, gap, or details.KEY for a "
        "number that the solvers reported. For fronts: hv, igd, igd+, epsilon or points.",
    ),
]
Maximise = Annotated[bool, typer.Option("--maximise", help="More of details.KEY is better.")]
Corner = Annotated[
    float | None,
    typer.Option(
        metavar="X", show_default="1.1", help="Bound the hypervolume by X in each scaled objective."
    ),
]
Only = Annotated[
    str | None, typer.Option("--table", metavar="NAME", help="Print only the table of this name.")
]


@dataclass
class Selection:
    """The options that say which runs to read, and how to measure them."""

    folders: Folders
    _: KW_ONLY
    measure: MeasureName = None
    maximise: Maximise = False
    corner: Corner = None
    solver: Solvers = None
    where: Conditions = None
    at: Budgets = None
    latest: Latest = False
    reference: Reference = "best-known"
    best_known: BestKnown = None
    column: ColumnRoles = None

    def load(self, reported: list[Path] | None = None, also: Sequence[str] = ()) -> "Results":
        """Read the files that the options name, and then read and measure the runs."""
        from runner.analysis.loading import read_results
        from runner.analysis.measures import parse_measure
        from runner.analysis.measuring import Choice
        from runner.analysis.supplied.best_known import read_best_known
        from runner.analysis.supplied.reported_file import read_reported

        asked, roles = parse_measure(self.measure, self.maximise), Columns.parse(self.column)
        rivals = [read_reported(path, roles) for path in dict.fromkeys(reported or ())]
        values = read_best_known(self.best_known, roles, rivals) if self.best_known else None
        roles.check_found()
        chosen = self.where or (), self.solver or (), self.at or (), self.latest
        choice = Choice(self.reference, values, *chosen, rivals, asked, self.corner)
        return read_results(self.folders, choice, also)


with_selection = sharing(Selection)


def command(function: str, summary: str) -> Callable[..., None]:
    """A command with the shared options, and with ``summary`` as its help.

    ``function`` is ``module:name`` in ``runner/analysis/tables``. It takes the ``Results`` of one
    variant and the names that ``--by`` gives, and returns a list of tables.
    """

    @with_selection
    def run(
        selection: Selection,
        by: Groups = None,
        reported: Reported = None,
        table: Only = None,
        table_format: Format = "table",
    ) -> None:
        from runner.analysis.factors import split_names

        make, names = resolve_name(f"runner.analysis.tables.{function}"), split_names(by or ())
        show(selection.load(reported), lambda variant: make(variant, names), table_format, table)

    run.__doc__ = summary
    return run


def show(
    results: "Results",
    make: Callable[["Results"], Sequence["Table"]],
    table_format: str,
    only: str | None = None,
) -> None:
    """Print the tables that ``make`` gives for each variant, or those named ``only``."""
    from runner.analysis.printing.render import render
    from runner.analysis.variants import for_each_variant, stacked

    made = for_each_variant(results, make)
    names = list(dict.fromkeys(table.name for _, tables in made for table in tables))
    if only is not None:
        if only not in names:
            raise InputError(f"these results give no table {only!r}. Valid: {', '.join(names)}.")
        names = [only]
    shown = [table for _, tables in made for table in tables if table.name in names]
    if table_format in ("csv", "json"):  # they hold one table and nothing else
        shown = [stacked(made, names[0])]
        others = [f"--table {name} prints another table." for name in names[1:]]
        to_stderr("note", [*shown[0].notes, *others])
    print("\n\n".join(render(table, table_format) for table in shown))


def to_stderr(label: str, lines: Iterable[str]) -> None:
    """Print each line behind ``label``."""
    for line in lines:
        notify(f"{label}: {line}")
