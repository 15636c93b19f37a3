"""The arguments and options that several commands share."""

from typing import Annotated

import typer

from dapfsp.formats import INPUT_FORMATS
from dapfsp.formats.columns import INSTANCE_ROLES, RESULT_ROLES
from dapfsp.variants import CONSTRAINTS, OBJECTIVES
from runner.cli.remarks import show_remarks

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
    typer.Option("--limit", metavar="N", help="Keep N instances, spread evenly over the sizes."),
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
        help=f"One of {', '.join(OBJECTIVES)}. By default the instance's own.",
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
Seed = Annotated[int, typer.Option("--seed", metavar="N", help="The random seed.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
