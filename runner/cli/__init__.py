"""The ``runner`` command. A command parses, calls and prints; heavy imports wait inside it."""

import sys
from typing import Annotated

import typer

import dapfsp
from runner.cli import (
    anova,
    bench,
    check,
    entry,
    export,
    fetch,
    generate,
    inspect,
    listings,
    query,
    records,
    report,
    show,
    solve,
    submit,
    summary,
    tables,
    verify,
)

_COMPARE_HELP = """Test which solver is better.

The tables are pairs (Wilcoxon's test), means, tukey, friedman and, for fronts, coverage.
--by splits only tukey and coverage.
"""

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
app.command()(bench.bench)
app.command()(solve.solve)
app.command()(check.check)
app.command()(verify.verify)
app.command()(inspect.inspect)
app.command()(summary.summary)
app.command()(query.query)
app.command()(show.show)
app.command("compare")(tables.command("compare:compare_tables", _COMPARE_HELP))
app.command()(anova.anova)
app.command()(records.records)
app.command()(report.report)
app.command()(submit.submit)
app.command()(fetch.fetch)
app.command()(export.export)
app.command()(generate.generate)
app.command()(listings.suites)
app.command()(listings.solvers)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"dapfsp {dapfsp.__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Solve and benchmark the distributed assembly permutation flow shop with setups."""


def main() -> None:
    """Run the command line."""
    sys.exit(entry.run(app, sys.argv[1:]))
