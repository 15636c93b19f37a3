"""Putting a job where it harms least, by Taillard's heads and tails with setups and deliveries."""

import math

from dapfsp.solvers.search.state import JOB_OVERHEAD, AnnealingState, touch
from dapfsp.toolkit.core.clock import Alarm, ringing
from dapfsp.toolkit.core.jit import helper, inline, kernel
from dapfsp.toolkit.core.rng import below
from dapfsp.toolkit.core.shop import NEVER, NONE, Ints, Shop, jobs_of
from dapfsp.toolkit.core.solution import Solution, job_at, makespan_of, put, retime, span_from

# Overlooking one good place in so many lets the state reach schedules that greed never builds.
BLINK = 50
# Among harmless places, those that leave the most slack win.
SLACK_WEIGHT = 0.01


@helper
def insert(
    shop: Shop, solution: Solution, state: AnnealingState, job: int, softness: float, blink: bool
) -> None:
    """Place ``job`` where the smooth makespan rises least."""
    places, spans, onward = state.offers[0], state.offers[1], state.offers[2]
    top, least = -NEVER, NEVER
    for factory in range(shop.factories):
        offer = _best_place(shop, solution, state, factory, job, blink)
        places[factory], spans[factory], onward[factory] = offer
        top, least = max(top, solution.span[factory]), min(least, spans[factory])
    top = max(top, least)  # keeps the best offer's exponentials in range

    chosen, lowest = 0, math.inf
    for factory in range(shop.factories):
        rise = math.exp((spans[factory] - top) / softness)
        rise -= math.exp((solution.span[factory] - top) / softness)
        rise += SLACK_WEIGHT * math.exp((onward[factory] - top) / softness)
        if rise < lowest or (rise == lowest and onward[factory] < onward[chosen]):
            chosen, lowest = factory, rise
    touch(solution, state, chosen)
    put(solution.sequences, chosen, places[chosen], job)
    retime(shop, solution, chosen, places[chosen], places[chosen])
    state.work[0] += solution.sequences.length[chosen] * (shop.machines + JOB_OVERHEAD)


@inline
def _best_place(
    shop: Shop, solution: Solution, state: AnnealingState, factory: int, job: int, blink: bool
) -> tuple[int, int, int]:
    """The place that gives the least span, and then the least span from the job on."""
    length = solution.sequences.length[factory]
    state.work[0] += (length + 4) * (shop.machines // 2 + JOB_OVERHEAD)
    best_place, best_span, best_onward = length, NEVER, NEVER
    following, ties = NONE, 1
    for place in range(length, -1, -1):
        previous = job_at(solution, factory, place - 1)
        before = solution.span_until[previous]
        limit = best_onward if before >= best_span else best_span
        onward = span_from(
            shop, solution, factory, solution.head[previous], previous, job, following, limit
        )
        following = previous
        if onward > limit or (blink and place < length and below(state.rng, BLINK) == 0):
            continue
        span = max(before, onward)
        if span == best_span and onward >= best_onward:
            ties += 1
            if onward > best_onward or below(state.rng, ties):
                continue
        else:
            ties = 1
        best_place, best_span, best_onward = place, span, onward
    return best_place, best_span, best_onward


@kernel
def fill(
    shop: Shop,
    solution: Solution,
    state: AnnealingState,
    order: Ints,
    softness: float,
    cutoff: int,
    alarm: Alarm,
) -> int:
    """Insert the missing jobs of the products in ``order``, and give the makespan.

    Gives NEVER, and leaves jobs out, once the makespan passes ``cutoff`` or the time is up.
    """
    placed = state.removed
    placed[:] = 0
    for factory in range(shop.factories):
        for job in solution.sequences.jobs[factory, : solution.sequences.length[factory]]:
            placed[job] = 1
    for product in order:
        for job in jobs_of(shop, product):
            if not placed[job]:
                if makespan_of(solution) > cutoff or ringing(alarm):
                    return NEVER
                insert(shop, solution, state, job, softness, False)
    return makespan_of(solution)
