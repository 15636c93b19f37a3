"""An anytime search for the best schedule, whichever stage is the bottleneck.

It starts from a greedy schedule and runs ever longer rounds (``method``). Where assembly is the
bottleneck, a round compares the first products of the order in a tree (``guessing``). Where
production is, it builds a schedule by beam search (``one_ended_beam``, or ``two_ended_beam`` for a
plain flow shop), or as a shortest tour under no-wait (``no_wait_tour``). Simulated annealing
follows in each case (``cooling``, ``annealing``). Its step removes a few jobs (``ruin``) and puts
them back: for the makespan in ``insertion``, with vector instructions where the times fit 16 bits
(``narrow``, ``vectors``), and for the other objectives in ``sums``.
"""

from functools import partial

from dapfsp.size import Size
from dapfsp.solvers.description import Option, Options, Solver
from dapfsp.solvers.loading import load_compiled

DEFAULT_ITERATIONS = 5_000


def work_per_iteration(size: Size) -> int:
    """About what it takes to reinsert ten or twenty jobs, in units of work."""
    return 8 * (size.jobs + 20) * (size.machines + 4)


def _seconds(size: Size, options: Options) -> float:
    # Without a limit it settles early where assembly is the bottleneck, as in the thesis's suites.
    return 2.5e-9 * (options["iterations"] or DEFAULT_ITERATIONS / 5) * work_per_iteration(size)


SOLVER = Solver(
    name="search",
    summary="Beam search or branching on the first products, and then annealing.",
    load=partial(load_compiled, "search"),
    version="2",
    options=(
        Option(
            "iterations",
            int,
            None,
            "A reproducible budget; one is about the work of reinserting a dozen jobs. "
            f"By default at most {DEFAULT_ITERATIONS:,}, or no limit if a time limit is given.",
            minimum=1,
        ),
    ),
    seconds=_seconds,
)
