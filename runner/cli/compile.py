"""``runner compile``."""

from typing import Annotated

import typer


def compile_solvers(
    solvers: Annotated[
        list[str] | None,
        typer.Argument(metavar="[SOLVER]...", help="Built-in solvers; by default all."),
    ] = None,
) -> None:
    """Compile the built-in solvers ahead, for every variant.

    Otherwise each part is compiled when it is first used. The machine code is for this kind of
    processor, so for a cluster's image, run this on the kind that its nodes have.
    """
    from dapfsp.calling.ahead import compile_everything

    print(f"The compiled solvers are in {compile_everything(solvers or ())}")
