"""``runner generate``: random instances of any size."""

import re
from typing import Annotated

import typer

import dapfsp
from dapfsp import InputError
from dapfsp.formats.names import variant_words
from dapfsp.formats.writing import check_output_format
from dapfsp.instance.generator import DUE_RANGE
from dapfsp.variants import Variant, needs_due_dates
from runner.cli import options
from runner.cli.export import DEFAULT_FOLDER, Format, OutFolder, target
from runner.cli.remarks import note_due_dates
from runner.messages import notify


def generate(
    jobs: Annotated[int, typer.Option(metavar="N", help="The number of jobs.")],
    machines: Annotated[int, typer.Option(metavar="M", help="The machines in each factory.")],
    factories: Annotated[int, typer.Option(metavar="F", help="The number of factories.")],
    products: Annotated[
        int | None, typer.Option(metavar="P", help="The number of products.")
    ] = None,
    no_assembly: Annotated[
        bool,
        typer.Option("--no-assembly", help="A distributed flow shop, in place of --products."),
    ] = False,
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
    transport: Annotated[
        str, typer.Option(metavar="LOW-HIGH", help="The range of transport times; 0 for none.")
    ] = "0",
    tardiness_factor: Annotated[
        float | None,
        typer.Option(metavar="T", help="Draw due dates: loose at 0, and tight at 1."),
    ] = None,
    due_range: Annotated[
        float, typer.Option(metavar="R", help="How widely due dates are spread, from 0 to 2.")
    ] = DUE_RANGE,
    objective: options.Objective = None,
    constraint: options.Constraint = None,
    out: OutFolder = DEFAULT_FOLDER,
    output_format: Format = "json",
) -> None:
    """Write random instances by the thesis's recipe.

    The same options give the same numbers on every platform. No seed gives a member of a suite, so
    you can tune a solver on these and test it fairly on the suites.
    """
    output_format = check_output_format(output_format)
    if products is None and not no_assembly:
        raise InputError("give --products P, or --no-assembly for a distributed flow shop")
    (low, high), carried = _range("--setups", setups), _range("--transport", transport)
    variant = Variant().changed(objective, constraint)
    if (
        due_range != DUE_RANGE
        and tardiness_factor is None
        and not needs_due_dates(variant.objective)
    ):
        raise InputError("--due-range needs due dates: add --tardiness-factor")
    # Every setting that changes the numbers is in the name, so no other instance is replaced.
    marks = "-no-assembly" * no_assembly + "-homo" * identical
    marks += f"-setups{low}to{high}" * ((low, high) != (1, 50))
    marks += f"-balance{balance:.15g}" * (balance != 1)
    marks += "-transport{}to{}".format(*carried) * bool(carried[1])
    marks += "" if tardiness_factor is None else f"-T{tardiness_factor:.15g}"
    marks += f"-R{due_range:.15g}" * (due_range != DUE_RANGE)
    marks += "".join(f"-{word}" for word in variant_words(variant)).replace(",", "-")
    size = jobs, machines, factories, 1 if products is None else products
    for one in range(seed, seed + count):
        instance = dapfsp.generate(
            *size,
            seed=one,
            identical=identical,
            setups=(low, high),
            balance=balance,
            assembly=not no_assembly,
            transport=carried,
            tardiness_factor=tardiness_factor,
            due_range=due_range,
            objective=variant.objective,
            constraint=variant.constraint,
        )
        instance = instance.replace(name=instance.name + marks)
        path = target(out, instance.name, output_format)
        dapfsp.write(instance, path, output_format=output_format)
        print(path)
        if one == seed:
            note_due_dates(str(path), [instance], {})
    if products == 1 and not no_assembly:
        notify(
            "note: the one product is assembled, and is the only delivery. For a flow shop, in "
            "which each job has its own due date, give --no-assembly."
        )


def _range(option: str, text: str) -> tuple[int, int]:
    match = re.fullmatch(r"\s*(\d{1,12})(?:\s*(?:[-,:]|\.\.)\s*(\d{1,12}))?\s*", text)
    if match is None:
        raise InputError(f"cannot read {option} {text!r}: write a range like 1-50, or 0 for none")
    return int(match[1]), int(match[2] or match[1])
