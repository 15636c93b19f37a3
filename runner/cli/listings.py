"""``runner suites`` and ``runner solvers``: what there is."""

import textwrap
from importlib.resources import files
from typing import Annotated, Literal

import typer

from dapfsp.benchmarks import best_known
from dapfsp.benchmarks.suites import SUITES, Suite
from dapfsp.calling.built_in import BUILT_IN
from dapfsp.calling.function import plugins
from dapfsp.size import Size
from dapfsp.solvers.description import Option, Solver
from dapfsp.variants import ALL_FEATURES, FEATURES
from runner import alignment


def suites() -> None:
    """List the built-in suites, and how many of their instances are open."""
    header = ["suite", "instances", "open", *Size._fields, "factories are", "variant"]
    rows = [header, *map(_row, SUITES.values())]
    print(*alignment.lines(rows, [False] * len(header)), "", sep="\n")
    width = max(map(len, SUITES))
    for suite in SUITES.values():
        print(_wrap(f"{suite.name:{width}}  ", suite.summary))
    print("\nAn instance is open if neither a published source nor this project has proven its")
    print("optimum. One instance is SUITE/NAME, as in large-hetero/N100-P30-F4-M5-1,")
    print("taillard/ta001 or dpfsp-large/Ta001_2.")


def _row(suite: Suite) -> list[str]:
    optima = [best_known.proven_optimum(suite.content_hash(name)) for name in suite.sizes]
    levels = [",".join(map(str, getattr(suite, factor))) for factor in Size._fields]
    kind = "identical" if suite.identical else "different"
    alone = suite.factories == (1,)
    counts = str(len(suite.sizes)), str(optima.count(None))
    variant = ",".join(suite.variant.features) or "-"
    return [suite.name, *counts, *levels, "-" if alone else kind, variant]


def solvers(
    source: Annotated[
        Literal["ig", "nsga2"] | None,
        typer.Option(help="Print this solver's file, to start your own from."),
    ] = None,
) -> None:
    """List the built-in solvers, with their options and defaults."""
    if source:
        print((files(f"dapfsp.solvers.{source}") / "method.py").read_text("utf-8"), end="")
        return
    print(*map(_describe, BUILT_IN.values()), sep="\n\n")
    print("\nSet options as in --solver 'vnd[pool_size=10,interval=2]'.")
    print("Your own solver is --solver FILE.py:FUNCTION.")
    print("To start from a copy of ig or nsga2: runner solvers --source ig > my_ig.py")
    if installed := plugins():
        print(f"Installed by other packages: {', '.join(installed)}.")


def _describe(solver: Solver) -> str:
    settings = [f"{option.name}={_default(option)}" for option in solver.options]
    width = max(map(len, settings), default=0)
    lines = [solver.name, _wrap("  ", solver.summary)]
    lines.append(_wrap("  ", f"Default time limit: {solver.limit_help}."))
    lines.append(_wrap("  ", f"Supports: {_supported(solver)}."))
    for setting, option in zip(settings, solver.options, strict=True):
        choices = f" One of {', '.join(option.choices)}." if option.choices else ""
        lines.append(_wrap(f"    {setting:{width}}  ", option.help + choices))
    return "\n".join(lines)


def _supported(solver: Solver) -> str:
    if {*solver.supports} >= {*ALL_FEATURES}:
        return "every objective and constraint, transport, energy and fronts"
    if {*solver.supports} >= {*FEATURES}:
        return "every objective but energy, every constraint, and transport"
    if features := [feature for feature in solver.supports if feature in FEATURES]:
        return ", ".join(["makespan", *features])
    return "only the makespan, without a constraint or transport"


def _default(option: Option) -> str:
    return option.default if isinstance(option.default, str) else str(option.default).lower()


def _wrap(start: str, text: str) -> str:
    return (
        textwrap.fill(text, 100, initial_indent=start, subsequent_indent=" " * len(start)) or start
    )
