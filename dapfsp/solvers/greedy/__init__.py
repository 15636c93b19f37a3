"""A constructive heuristic, which builds one schedule and does not improve it.

It appends one product at a time, and gives each of the product's jobs to a factory. Two ways to
choose the next product and two ways to choose a factory make four variants. ``method`` calls the
decoder in ``dapfsp.kernels.decoder``, which does the work and which ``vnd`` uses too.
"""

import math
from functools import partial

from dapfsp.size import Size
from dapfsp.solvers.description import Option, Options, Solver
from dapfsp.solvers.loading import load_compiled


def _seconds(size: Size, options: Options) -> float:
    return 2e-4 + 2e-9 * math.prod(size)


SOLVER = Solver(
    name="greedy",
    summary="A constructive baseline, in four variants (thesis, table 9).",
    load=partial(load_compiled, "greedy"),
    compiling_seconds=2,
    version="1",
    options=(
        Option(
            "order",
            str,
            "assembly",
            "Next comes the product that would be assembled first, or ready first.",
            choices=("assembly", "ready"),
        ),
        Option(
            "rule",
            str,
            "after",
            "A job goes to the factory with the least makespan before adding it, or after.",
            choices=("before", "after"),
        ),
    ),
    deterministic=True,
    seconds=_seconds,
)
