"""Iterated greedy, the field's standard heuristic.

It removes a few jobs or a product, reinserts them greedily, improves the result by local search
and accepts it at a constant temperature. All of it is in ``method.py``, which uses only public
names so that users can copy it. This file describes it to the runner.
"""

from functools import partial

from dapfsp.size import Size
from dapfsp.solvers.description import Option, Options, Solver
from dapfsp.solvers.loading import load_compiled


def _seconds(size: Size, options: Options) -> float:
    """This repeats the default of method.py for the makespan, as importing that file is slow."""
    work = size.jobs**2 * size.machines
    iterations = options["iterations"] or min(5000, 1 + 200_000_000 // work)
    return iterations * (1e-5 + 1.5e-8 * work / size.factories)


SOLVER = Solver(
    name="ig",
    summary="Iterated greedy: our adaptation of Ruiz and Stützle's, and a file to copy.",
    load=partial(load_compiled, "ig"),
    compiling_seconds=14,
    version="2",
    options=(
        Option(
            "iterations",
            int,
            None,
            "A reproducible budget. By default 5,000, or fewer on large instances; "
            "no limit if a time limit is given.",
            minimum=1,
        ),
        Option("destruction", int, 4, "How many jobs an iteration removes.", minimum=1),
        Option(
            "temperature",
            float,
            0.3,
            "How readily a worse schedule is accepted. Its unit is a tenth of the sum of a typical "
            "processing time, setup time and assembly setup time. For the flow time and tardiness "
            "it is ten times that, times the mean weight; for the late count, the mean weight.",
            minimum=0,
        ),
        Option(
            "product_rate",
            float,
            0.75,
            "The share of iterations, from 0 to 1, that remove and move a whole product instead.",
            minimum=0,
        ),
    ),
    seconds=_seconds,
)
