"""The arguments and options that several commands share."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any

import typer

from dapfsp.formats import INPUT_FORMATS
from dapfsp.formats.columns import INSTANCE_ROLES, RESULT_ROLES, Columns
from dapfsp.formats.options import ReadOptions, read_energy
from dapfsp.instance.generator import DUE_RANGE
from dapfsp.variants import CONSTRAINTS, ENERGY, OBJECTIVES
from runner.cli.remarks import show_remarks

Command = Callable[..., None]
Reading = dict[str, Any]  # the keywords of ``dapfsp.read``

InstanceArgument = Annotated[
    str,
    typer.Argument(
        metavar="INSTANCE",
        help="A file, a folder of CSV tables, or a name like large-hetero/N100-P30-F4-M5-1.",
    ),
]
Suites = Annotated[
    list[str] | None,
    typer.Option("--suite", metavar="NAME...", help="Built-in suites; see 'runner suites'."),
]
Instances = Annotated[
    list[str] | None,
    typer.Option("--instances", metavar="PATH...", help="Files, folders or suite/name."),
]
Where = Annotated[
    list[str] | None,
    typer.Option(
        "--where",
        metavar="FACTOR=VALUES",
        help="Keep some sizes, as in jobs=100,200. Also machines, factories, products. Repeatable.",
    ),
]
Limit = Annotated[
    int | None,
    typer.Option(
        "--limit",
        metavar="N",
        help="Keep N instances, spread evenly over the sizes. A larger N keeps the same and more.",
    ),
]
InputFormat = Annotated[
    str | None,
    typer.Option(
        "--input-format",
        metavar="NAME",
        help=f"One of {', '.join(INPUT_FORMATS)}. By default the content tells.",
        callback=show_remarks,
    ),
]
ColumnRoles = Annotated[
    list[str] | None,
    typer.Option(
        "--column",
        metavar="HEADER=ROLE",
        help=f"Say what a table's column is. In an instance: {', '.join(INSTANCE_ROLES)}. "
        f"In a table of results: {', '.join(RESULT_ROLES)}. In both: ignore. Repeatable.",
    ),
]
Scale = Annotated[
    int,
    typer.Option(
        "--scale", metavar="K", help="Multiply the times in files by K, to make fractions whole."
    ),
]
Objective = Annotated[
    str | None,
    typer.Option(
        "--objective",
        metavar="NAME",
        help=f"One of {', '.join([*OBJECTIVES, ENERGY])}, or up to three as in makespan,energy. "
        "By default the instance's own.",
    ),
]
Constraint = Annotated[
    str | None,
    typer.Option(
        "--constraint",
        metavar="NAME",
        help=f"One of {', '.join(CONSTRAINTS)}, or none. By default the instance's own.",
    ),
]
TardinessFactor = Annotated[
    float | None,
    typer.Option(
        "--tardiness-factor",
        metavar="T",
        help="Draw due dates for instances that have none: loose at 0, and tight at 1.",
    ),
]
DueRange = Annotated[
    float | None,
    typer.Option(
        "--due-range",
        metavar="R",
        help=f"How widely drawn due dates are spread, from 0 to 2; by default {DUE_RANGE}.",
    ),
]
Energy = Annotated[
    str | None,
    typer.Option(
        "--energy", metavar="FILE.json", help="The speeds and powers, for the objective energy."
    ),
]
Problem = Annotated[
    str | None,
    typer.Option(
        "--problem",
        metavar="FILE.py:CLASS",
        help="A problem of your own, which is made from each instance or file.",
    ),
]
Seed = Annotated[int, typer.Option("--seed", metavar="N", help="The random seed.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]


def sharing(shared: Callable[..., Any]) -> Callable[[Command], Command]:
    """Give a command the keyword options of ``shared``, whose result is its first argument."""
    theirs = inspect.signature(shared).parameters

    def extend(command: Command) -> Command:
        _, *own = inspect.signature(command).parameters.values()

        @wraps(command)
        def extended(**given: Any) -> None:
            command(shared(**{name: given.pop(name) for name in theirs}), **given)

        parameters = sorted([*theirs.values(), *own], key=lambda parameter: parameter.kind)
        extended.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        extended.__annotations__ = {one.name: one.annotation for one in parameters}
        return extended

    return extend


@sharing
def with_reading_options(
    *,
    input_format: InputFormat = None,
    scale: Scale = 1,
    columns: ColumnRoles = None,
    objective: Objective = None,
    constraint: Constraint = None,
    tardiness_factor: TardinessFactor = None,
    due_range: DueRange = None,
    energy: Energy = None,
) -> Reading:
    """The options of every command that reads instances."""
    reading: Reading = {
        "input_format": input_format,
        "scale": scale,
        "columns": Columns.parse(columns),
        "objective": objective,
        "constraint": constraint,
        "tardiness_factor": tardiness_factor,
        "due_range": due_range,
        "energy": None if energy is None else read_energy(energy),
    }
    ReadOptions(**reading)  # which refuses a wrong one before the command does anything
    return reading
