"""``runner generate``: random instances of any size."""

import re
from typing import Annotated

import typer

import dapfsp
from dapfsp import InputError
from dapfsp.formats.writing import check_output_format
from runner.cli.export import DEFAULT_FOLDER, Folder, Format, target


def generate(
    jobs: Annotated[int, typer.Option(metavar="N", help="The number of jobs.")],
    machines: Annotated[int, typer.Option(metavar="M", help="The machines in each factory.")],
    factories: Annotated[int, typer.Option(metavar="F", help="The number of factories.")],
    products: Annotated[int, typer.Option(metavar="P", help="The number of products.")],
    count: Annotated[int, typer.Option(min=1, metavar="K", help="How many instances.")] = 1,
    seed: Annotated[int, typer.Option(min=0, metavar="N", help="The first one's seed.")] = 0,
    identical: Annotated[bool, typer.Option("--identical", help="Identical factories.")] = False,
    setups: Annotated[
        str, typer.Option(metavar="LOW-HIGH", help="The range of setup times; 0 for none.")
    ] = "1-50",
    balance: Annotated[
        float,
        typer.Option(metavar="B", help="Divide assembly times by B. At F, both stages matter."),
    ] = 1,
    out: Folder = DEFAULT_FOLDER,
    output_format: Format = "json",
) -> None:
    """Write random instances by the thesis's recipe."""
    output_format = check_output_format(output_format)
    low, high = _setup_range(setups)
    # Every setting that changes the numbers is in the name, so no other instance is replaced.
    marks = "-homo" * identical + f"-setups{low}to{high}" * ((low, high) != (1, 50))
    marks += f"-balance{balance:.15g}" * (balance != 1)
    size = jobs, machines, factories, products
    for one in range(seed, seed + count):
        instance = dapfsp.generate(
            *size, seed=one, identical=identical, setups=(low, high), balance=balance
        )
        name = instance.name + marks
        path = target(out, name, output_format)
        dapfsp.write(instance.replace(name=name), path, output_format=output_format)
        print(path)


def _setup_range(text: str) -> tuple[int, int]:
    match = re.fullmatch(r"\s*(\d{1,12})(?:\s*(?:[-,:]|\.\.)\s*(\d{1,12}))?\s*", text)
    if match is None:
        raise InputError(f"cannot read --setups {text!r}: write a range like 1-50, or 0 for none")
    return int(match[1]), int(match[2] or match[1])
