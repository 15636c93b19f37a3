"""The working memory of the annealing, and the smooth makespan that guides it."""

import math
from typing import NamedTuple

from dapfsp.toolkit.core.jit import helper, inline
from dapfsp.toolkit.core.rng import Stream, stream
from dapfsp.toolkit.core.shop import Ints, Shop, copy, ints
from dapfsp.toolkit.core.solution import (
    Sequences,
    Solution,
    copy_sequences,
    makespan_of,
    new_sequences,
    retime_factory,
)

# The cost of starting on a job, in timings of it on one machine
JOB_OVERHEAD = 4


class AnnealingState(NamedTuple):
    """What the annealing keeps beside its solution."""

    rng: Stream
    work: Ints  # one value: timings of one job on one machine so far
    best: Sequences
    best_order: Ints
    best_makespan: Ints  # one value
    saved: Sequences  # the touched factories as they were before this step
    touched: Ints  # [factory]
    stale: Ints  # [factory]: whether its times are out of date
    removed: Ints
    ready: Ints  # [product]
    offers: Ints  # [3, factory]: the best place for a job, the span then, and from there on


def new_state(shop: Shop, seed: int) -> AnnealingState:
    """Working memory for one run."""
    best = new_sequences(shop), ints(shop.products), ints(1)
    undo = new_sequences(shop), ints(shop.factories), ints(shop.factories)
    scratch = ints(shop.jobs), ints(shop.products), ints(3, shop.factories)
    return AnnealingState(stream(seed), ints(1), *best, *undo, *scratch)


@inline
def smooth_makespan(solution: Solution, softness: float) -> float:
    """A maximum to which every span within about ``softness`` of the top adds a little.

    Unlike the makespan, it falls when a nearly critical factory improves.
    """
    top = makespan_of(solution)
    total = math.exp((solution.assembly_load[0] - top) / softness)
    for span in solution.span:
        total += math.exp((span - top) / softness)
    return top + softness * math.log(total)


@inline
def touch(solution: Solution, state: AnnealingState, factory: int) -> None:
    """Call before changing a factory, so that the step can be undone."""
    if not state.touched[factory]:
        state.touched[factory] = 1
        length = state.saved.length[factory] = solution.sequences.length[factory]
        copy(solution.sequences.jobs[factory], state.saved.jobs[factory], length)


@inline
def undo(solution: Solution, state: AnnealingState) -> None:
    """Restore the touched factories. Their times wait, as the next step may change them too."""
    for factory in range(len(state.touched)):
        if state.touched[factory]:
            state.stale[factory] = 1
            length = solution.sequences.length[factory] = state.saved.length[factory]
            copy(state.saved.jobs[factory], solution.sequences.jobs[factory], length)


@helper
def refresh(shop: Shop, solution: Solution, state: AnnealingState) -> None:
    """Bring every factory's times up to date."""
    for factory in range(shop.factories):
        if state.stale[factory]:
            state.stale[factory] = 0
            state.work[0] += 2 * solution.sequences.length[factory] * (shop.machines + JOB_OVERHEAD)
            retime_factory(shop, solution, factory)


@helper
def keep_as_best(solution: Solution, state: AnnealingState, order: Ints) -> None:
    """Record the solution as the best of this state."""
    state.best_makespan[0] = makespan_of(solution)
    copy_sequences(solution.sequences, state.best)
    copy(order, state.best_order, len(order))
