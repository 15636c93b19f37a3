"""An anytime search for the best schedule, whichever stage is the bottleneck."""

from functools import partial

from dapfsp.size import Size
from dapfsp.solver import Option, Options, Solver
from dapfsp.solvers.loading import load_compiled

DEFAULT_ITERATIONS = 5_000


def work_per_iteration(size: Size) -> int:
    """About what it takes to reinsert a few jobs, in timings of one job on one machine."""
    return 8 * (size.jobs + 20) * (size.machines + 4)


def _seconds(size: Size, options: Options) -> float:
    return 2.5e-9 * (options["iterations"] or DEFAULT_ITERATIONS) * work_per_iteration(size)


SOLVER = Solver(
    name="search",
    summary="Branching on the first products, and annealing of jobs and order.",
    load=partial(load_compiled, "search"),
    version="1",
    options=(
        Option(
            "iterations",
            int,
            None,
            "A reproducible budget; one is about the work of reinserting a few jobs. "
            f"By default {DEFAULT_ITERATIONS:,}, or no limit if a time limit is given.",
            minimum=1,
        ),
    ),
    seconds=_seconds,
)
