"""An anytime search for the best schedule, whichever stage is the bottleneck.

It starts from a greedy or an NEH schedule, and runs ever longer rounds (``rounds``) of three parts.

1. It builds a schedule. Where assembly is the bottleneck, it compares the first products of the
   order in a tree (``guessing``). Where production is, it runs a beam search (``one_ended_beam``).
   With one product it sequences each factory alone (``resequencing``), by ``two_ended_beam`` or by
   ``no_wait_tour``.
2. It improves that schedule by simulated annealing (``cooling``, ``annealing``). A step removes a
   few jobs (``ruin``) and puts them back: for the makespan in ``insertion``, and for a sum over
   jobs in ``job_sums``. A sum over products has an annealing of its own (``product_cooling``,
   ``product_annealing``, ``product_sums``).
3. For the makespan of several factories, it exchanges jobs between them by tabu search
   (``balancing``, ``tabu``, ``exchanges``).

``local_search`` holds a run's memory and its best schedule. Budgets are counted in *work*, whose
unit is the timing of one job on one machine, or about 2.5 ns. Unlike the time, that count is the
same on every run. Times that fit 16 bits are called *narrow*, and are worked on with vector
instructions (``narrow``).
The terms *front*, *head*, *tail* and *span* are defined in ``dapfsp.kernels``.

Several objectives, and energy, are left to ``dapfsp.fronts.search``, which starts from this search.
"""

from functools import partial

from dapfsp.front import MOST_SOLUTIONS
from dapfsp.size import Size
from dapfsp.solvers.description import Option, Options, Solver
from dapfsp.solvers.loading import load_compiled
from dapfsp.variants import ALL_FEATURES

DEFAULT_ITERATIONS, DEFAULT_POINTS = 5_000, 100
USUAL_SPEED = 4e8  # units of work in a second


def work_per_iteration(size: Size) -> int:
    """About what it takes to reinsert ten or twenty jobs, in units of work."""
    return 8 * (size.jobs + 20) * (size.machines + 4)


def _seconds(size: Size, options: Options) -> float:
    # Without a limit it settles early where assembly is the bottleneck, as in the thesis's suites.
    iterations = options["iterations"] or DEFAULT_ITERATIONS / 5
    return iterations * work_per_iteration(size) / USUAL_SPEED


SOLVER = Solver(
    name="search",
    summary="Beam search or branching on the first products, then annealing and tabu search.",
    load=partial(load_compiled, "search"),
    compiling_seconds=15,
    version="5",
    options=(
        Option(
            "iterations",
            int,
            None,
            "A reproducible budget; one is about the work of reinserting a dozen jobs. "
            f"By default at most {DEFAULT_ITERATIONS:,}, or no limit if a time limit is given.",
            minimum=1,
        ),
        Option(
            "points",
            int,
            DEFAULT_POINTS,
            "With several objectives, the most points to keep.",
            minimum=1,
            maximum=MOST_SOLUTIONS,
            stored_at_default=False,
        ),
        Option(
            "threads",
            int,
            1,
            "How many cores to use. Each makes all the iterations.",
            minimum=1,
            maximum=256,
            stored_at_default=False,
        ),
    ),
    seconds=_seconds,
    supports=ALL_FEATURES,
)
