"""NSGA-II, the field's standard method for several objectives.

All of it is in ``method.py``, which uses only public names so that users can copy it. This file
describes it to the runner.
"""

from functools import partial

from dapfsp.front import MOST_SOLUTIONS
from dapfsp.size import Size
from dapfsp.solvers.description import Option, Options, Solver
from dapfsp.solvers.loading import load_compiled
from dapfsp.variants import ALL_FEATURES


def _seconds(size: Size, options: Options) -> float:
    children = (options["iterations"] or 300) * options["population"]
    return children * (5e-6 + 2e-8 * size.jobs * size.machines)


SOLVER = Solver(
    name="nsga2",
    summary="NSGA-II for fronts, with speeds as genes: the standard rival, and a file to copy.",
    load=partial(load_compiled, "nsga2"),
    compiling_seconds=30,
    version="1",
    options=(
        Option(
            "iterations",
            int,
            None,
            "A reproducible budget, in generations. By default 300, or no limit if a time limit "
            "is given.",
            minimum=1,
        ),
        Option("population", int, 100, "How many parents there are, and children.", minimum=2),
        Option("crossover", float, 0.9, "The share of children with two parents.", minimum=0),
        Option(
            "mutation",
            float,
            0.5,
            "Every child is changed once. This is the probability of each further change.",
            minimum=0,
        ),
        Option("points", int, 100, "The most points to keep.", minimum=1, maximum=MOST_SOLUTIONS),
    ),
    seconds=_seconds,
    supports=ALL_FEATURES,
)
