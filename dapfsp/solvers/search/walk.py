"""The working memory of the annealing, and the smooth makespan that guides it."""

import math
from typing import NamedTuple

from dapfsp.solvers.core.jit import helper, inline
from dapfsp.solvers.core.plan import (
    Plan,
    Sequences,
    copy_sequences,
    makespan_of,
    new_sequences,
    retime_factory,
)
from dapfsp.solvers.core.rng import Stream, stream
from dapfsp.solvers.core.shop import Ints, Shop, copy, ints

# The cost of starting on a job, in timings of it on one machine
JOB_OVERHEAD = 4


class Walk(NamedTuple):
    """What the annealing keeps beside its plan."""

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


def new_walk(shop: Shop, seed: int) -> Walk:
    """Working memory for one run."""
    best = new_sequences(shop), ints(shop.products), ints(1)
    undo = new_sequences(shop), ints(shop.factories), ints(shop.factories)
    scratch = ints(shop.jobs), ints(shop.products), ints(3, shop.factories)
    return Walk(stream(seed), ints(1), *best, *undo, *scratch)


@inline
def smooth_makespan(plan: Plan, softness: float) -> float:
    """A maximum to which every span within about ``softness`` of the top adds a little.

    Unlike the makespan, it falls when a nearly critical factory improves.
    """
    top = makespan_of(plan)
    total = math.exp((plan.assembly_load[0] - top) / softness)
    for span in plan.span:
        total += math.exp((span - top) / softness)
    return top + softness * math.log(total)


@inline
def touch(plan: Plan, walk: Walk, factory: int) -> None:
    """Call before changing a factory, so that the step can be undone."""
    if not walk.touched[factory]:
        walk.touched[factory] = 1
        length = walk.saved.length[factory] = plan.sequences.length[factory]
        copy(plan.sequences.jobs[factory], walk.saved.jobs[factory], length)


@inline
def undo(plan: Plan, walk: Walk) -> None:
    """Restore the touched factories. Their times wait, as the next step may change them too."""
    for factory in range(len(walk.touched)):
        if walk.touched[factory]:
            walk.stale[factory] = 1
            length = plan.sequences.length[factory] = walk.saved.length[factory]
            copy(walk.saved.jobs[factory], plan.sequences.jobs[factory], length)


@helper
def refresh(shop: Shop, plan: Plan, walk: Walk) -> None:
    """Bring every factory's times up to date."""
    for factory in range(shop.factories):
        if walk.stale[factory]:
            walk.stale[factory] = 0
            walk.work[0] += 2 * plan.sequences.length[factory] * (shop.machines + JOB_OVERHEAD)
            retime_factory(shop, plan, factory)


@helper
def keep_as_best(plan: Plan, walk: Walk, order: Ints) -> None:
    """Record the plan as the best of this walk."""
    walk.best_makespan[0] = makespan_of(plan)
    copy_sequences(plan.sequences, walk.best)
    copy(order, walk.best_order, len(order))
