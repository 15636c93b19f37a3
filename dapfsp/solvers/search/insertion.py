"""Putting a job where it harms least, by Taillard's heads and tails with setups and deliveries."""

import math

from dapfsp.solvers.core.clock import Alarm, ringing
from dapfsp.solvers.core.jit import helper, inline, kernel
from dapfsp.solvers.core.plan import Plan, job_at, makespan_of, put, retime, span_from
from dapfsp.solvers.core.rng import below
from dapfsp.solvers.core.shop import NEVER, NONE, Ints, Shop, jobs_of
from dapfsp.solvers.search.walk import JOB_OVERHEAD, Walk, touch

# Overlooking one good place in so many lets the walk reach schedules that greed never builds.
BLINK = 50
# Among harmless places, those that leave the most slack win.
SLACK_WEIGHT = 0.01


@helper
def insert(shop: Shop, plan: Plan, walk: Walk, job: int, softness: float, blink: bool) -> None:
    """Place ``job`` where the smooth makespan rises least."""
    places, spans, onward = walk.offers[0], walk.offers[1], walk.offers[2]
    top, least = -NEVER, NEVER
    for factory in range(shop.factories):
        offer = _best_place(shop, plan, walk, factory, job, blink)
        places[factory], spans[factory], onward[factory] = offer
        top, least = max(top, plan.span[factory]), min(least, spans[factory])
    top = max(top, least)  # keeps the best offer's exponentials in range

    chosen, lowest = 0, math.inf
    for factory in range(shop.factories):
        rise = math.exp((spans[factory] - top) / softness)
        rise -= math.exp((plan.span[factory] - top) / softness)
        rise += SLACK_WEIGHT * math.exp((onward[factory] - top) / softness)
        if rise < lowest or (rise == lowest and onward[factory] < onward[chosen]):
            chosen, lowest = factory, rise
    touch(plan, walk, chosen)
    put(plan.sequences, chosen, places[chosen], job)
    retime(shop, plan, chosen, places[chosen], places[chosen])
    walk.work[0] += plan.sequences.length[chosen] * (shop.machines + JOB_OVERHEAD)


@inline
def _best_place(
    shop: Shop, plan: Plan, walk: Walk, factory: int, job: int, blink: bool
) -> tuple[int, int, int]:
    """The place that gives the least span, and then the least span from the job on."""
    length = plan.sequences.length[factory]
    walk.work[0] += (length + 4) * (shop.machines // 2 + JOB_OVERHEAD)
    best_place, best_span, best_onward = length, NEVER, NEVER
    following, ties = NONE, 1
    for place in range(length, -1, -1):
        previous = job_at(plan, factory, place - 1)
        before = plan.span_until[previous]
        limit = best_onward if before >= best_span else best_span
        onward = span_from(
            shop, plan, factory, plan.head[previous], previous, job, following, limit
        )
        following = previous
        if onward > limit or (blink and place < length and below(walk.rng, BLINK) == 0):
            continue
        span = max(before, onward)
        if span == best_span and onward >= best_onward:
            ties += 1
            if onward > best_onward or below(walk.rng, ties):
                continue
        else:
            ties = 1
        best_place, best_span, best_onward = place, span, onward
    return best_place, best_span, best_onward


@kernel
def fill(
    shop: Shop, plan: Plan, walk: Walk, order: Ints, softness: float, cutoff: int, alarm: Alarm
) -> int:
    """Insert the missing jobs of the products in ``order``, and give the makespan.

    Gives NEVER, and leaves jobs out, once the makespan passes ``cutoff`` or the time is up.
    """
    placed = walk.removed
    placed[:] = 0
    for factory in range(shop.factories):
        for job in plan.sequences.jobs[factory, : plan.sequences.length[factory]]:
            placed[job] = 1
    for product in order:
        for job in jobs_of(shop, product):
            if not placed[job]:
                if makespan_of(plan) > cutoff or ringing(alarm):
                    return NEVER
                insert(shop, plan, walk, job, softness, False)
    return makespan_of(plan)
