"""The ``runner`` command. A command parses, calls and prints; heavy imports wait inside it."""

import sys
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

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
from runner.cli.compile import compile_solvers

_COMPARE_HELP = """Test which solver is better.

The tables are pairs (Wilcoxon's test), means, tukey, friedman and, for fronts, coverage.
--by splits only tukey and coverage.
"""

_HELP = """Solve and benchmark the distributed assembly permutation flow shop with setups.

\b
Try:  runner bench --suite large-hetero --limit 6
      runner summary results --by jobs --wide
"""


class _ByTask(TyperGroup):
    """Lists the commands under their tasks."""

    def format_commands(self, context: Any, formatter: Any) -> None:
        for task, names in _TASKS.items():
            with formatter.section(task):
                formatter.write_dl([(n, self.commands[n].get_short_help_str(200)) for n in names])


_TASKS: dict[str, dict[str, Any]] = {
    "Run a benchmark": {"bench": bench.bench, "submit": submit.submit, "fetch": fetch.fetch},
    "Analyse the results": {
        "summary": summary.summary,
        "compare": tables.command("compare:compare_tables", _COMPARE_HELP),
        "anova": anova.anova,
        "records": records.records,
        "report": report.report,
        "query": query.query,
        "show": show.show,
    },
    "Work on one instance": {
        "solve": solve.solve,
        "check": check.check,
        "verify": verify.verify,
        "inspect": inspect.inspect,
    },
    "Get instances and solvers": {
        "suites": listings.suites,
        "generate": generate.generate,
        "export": export.export,
        "solvers": listings.solvers,
        "compile": compile_solvers,
    },
}

app = typer.Typer(
    cls=_ByTask, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
)
for _commands in _TASKS.values():
    for _name, _command in _commands.items():
        app.command(_name)(_command)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"dapfsp {dapfsp.__version__}")
        raise typer.Exit


@app.callback(help=_HELP)
def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Holds the options that come before a command."""


def main() -> None:
    """Run the command line."""
    sys.exit(entry.run(app, sys.argv[1:]))
