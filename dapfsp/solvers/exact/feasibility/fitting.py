"""Does a set of jobs fit one factory? This chooses between the two methods that can tell."""

from typing import NamedTuple

from dapfsp.kernels.jit import view
from dapfsp.kernels.shop import Ints, Shop
from dapfsp.solvers.exact.feasibility.bitsets import size_of
from dapfsp.solvers.exact.feasibility.meet_in_the_middle import Halves, meet
from dapfsp.solvers.exact.feasibility.partial_sequence import SequenceStack
from dapfsp.solvers.exact.feasibility.sequencing import sequence
from dapfsp.solvers.exact.feasibility.subproblem import UNKNOWN, Subproblem
from dapfsp.solvers.exact.feasibility.subset_bounds import SubsetBounds


class Sequencer(NamedTuple):
    """The working memory of both methods."""

    stack: SequenceStack
    halves: Halves
    found: Ints  # [factory]: its jobs and then NONE. A detour may stand in several factories.
    effort: int  # the most work for a set that is not final


@view
def fit(
    shop: Shop, relaxed: Shop, problem: Subproblem, bounds: SubsetBounds, sequencer: Sequencer,
    factory: int, jobs: int, final: bool, limit: int, last_work: int,
) -> int:  # fmt: skip
    """A span within ``limit``; FAILS; or UNKNOWN if ``last_work`` passed or a table is paid for.

    Unless the set is ``final``, any other job may be a detour, so if it fails, so does every set
    that holds it. Such a set also gets the benefit of the doubt if it is hard to decide.
    """
    twin, size, found = problem.twin[factory], size_of(jobs), sequencer.found[factory]
    begun, without_detours = problem.work[0], final and problem.required == shop.jobs
    bounding = shop if without_detours else relaxed
    patience = last_work if final else begun + sequencer.effort
    stop, span, settled = min(last_work, patience), UNKNOWN, False
    servable = bounds.least_size <= size < len(bounds.price)
    if servable and size <= bounds.served[twin]:
        setups = problem.setup[twin] if final else problem.shortcut[twin]
        span = meet(
            bounding, problem, bounds, sequencer.halves, twin, jobs, setups, limit, stop, found
        )
        settled = span < 0 or without_detours or not final
    elif servable:
        stop = min(stop, begun + bounds.price[size] - bounds.paid[twin, size])
    if not settled:
        spare = 0 if final else ~jobs
        span = sequence(
            shop, bounding, problem, sequencer.stack, factory, jobs, spare, limit, stop, found
        )
        if servable:
            bounds.paid[twin, size] += problem.work[0] - begun
    return limit if span == UNKNOWN and not final and problem.work[0] > patience else span
