"""``runner suites`` and ``runner solvers``: what there is."""

import textwrap

from dapfsp.calling.built_in import BUILT_IN
from dapfsp.calling.function import plugins
from dapfsp.size import Size
from dapfsp.solver import Option, Solver
from dapfsp.suites import SUITES, Suite


def suites() -> None:
    """List the built-in suites."""
    rows = [["suite", "instances", *Size._fields, "factories are"], *map(_row, SUITES.values())]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(map(str.ljust, row, widths)).rstrip())
    for suite in SUITES.values():
        if suite.balanced:
            print(f"\nIn {suite.name}, assembly times are divided by the number of factories.")
    print("One instance is SUITE/NAME, as in large-hetero/N100-P30-F4-M5-1.")


def _row(suite: Suite) -> list[str]:
    levels = [",".join(map(str, getattr(suite, factor))) for factor in Size._fields]
    return [
        suite.name,
        str(len(suite.sizes)),
        *levels,
        "identical" if suite.identical else "different",
    ]


def solvers() -> None:
    """List the built-in solvers, with their options and defaults."""
    print(*map(_describe, BUILT_IN.values()), sep="\n\n")
    print("\nSet options as in --solver 'vnd[pool_size=10,interval=2]'.")
    print("Your own solver is --solver FILE.py:FUNCTION.")
    if installed := plugins():
        print(f"Installed by other packages: {', '.join(installed)}.")


def _describe(solver: Solver) -> str:
    settings = [f"{option.name}={_default(option)}" for option in solver.options]
    width = max(map(len, settings), default=0)
    lines = [solver.name, _wrap("  ", solver.summary)]
    lines.append(_wrap("  ", f"Default time limit: {solver.limit_help}."))
    for setting, option in zip(settings, solver.options, strict=True):
        choices = f" One of {', '.join(option.choices)}." if option.choices else ""
        lines.append(_wrap(f"    {setting:{width}}  ", option.help + choices))
    return "\n".join(lines)


def _default(option: Option) -> str:
    return option.default if isinstance(option.default, str) else str(option.default).lower()


def _wrap(start: str, text: str) -> str:
    return (
        textwrap.fill(text, 100, initial_indent=start, subsequent_indent=" " * len(start)) or start
    )
