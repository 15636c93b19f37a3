"""Choosing a few jobs to take out."""

from dapfsp.solvers.core.jit import helper, inline
from dapfsp.solvers.core.plan import Plan, take
from dapfsp.solvers.core.rng import below
from dapfsp.solvers.core.shop import Shop
from dapfsp.solvers.search.walk import Walk, touch

MOST_REMOVED = 6


@inline
def critical_place(plan: Plan) -> tuple[int, int]:
    """The factory with the greatest span, and the position of the job that sets it."""
    factory = position = 0
    for other in range(len(plan.span)):
        if plan.span[other] > plan.span[factory]:
            factory = other
    for job in plan.sequences.jobs[factory, : plan.sequences.length[factory]]:
        position += plan.span_until[job] < plan.span[factory]
    return factory, position


@helper
def remove_jobs(shop: Shop, plan: Plan, walk: Walk, critical: tuple[int, int]) -> int:
    """Take a few jobs out into ``walk.removed``, and give their number.

    They are scattered, or stand at about the same position, or form short strings. Jobs after the
    critical one cannot lower the makespan, so most steps keep to the positions up to it.
    """
    rng, length = walk.rng, plan.sequences.length
    reach = critical[1] + 2 if below(rng, 8) else shop.jobs
    factory = critical[0] if below(rng, 2) else below(rng, shop.factories)
    position = centre = below(rng, min(reach, length[factory]))
    style, count = below(rng, 3), 0
    for _ in range(1 + below(rng, MOST_REMOVED)):
        if length[factory]:
            touch(plan, walk, factory)
            walk.stale[factory] = 1
            position = max(0, min(position, length[factory] - 1))
            walk.removed[count] = take(plan.sequences, factory, position)
            count += 1
        if style == 2 and below(rng, 3):
            continue
        factory = below(rng, shop.factories)
        if style == 1:
            position = centre + below(rng, 5) - 2
        else:
            position = below(rng, min(reach, length[factory]))
    return count


@helper
def remove_product(shop: Shop, plan: Plan, walk: Walk, product: int) -> int:
    """Take all of a product's jobs out into ``walk.removed``, and give their number."""
    count = 0
    for factory in range(shop.factories):
        for position in range(plan.sequences.length[factory] - 1, -1, -1):
            if shop.product[plan.sequences.jobs[factory, position]] == product:
                touch(plan, walk, factory)
                walk.removed[count] = take(plan.sequences, factory, position)
                count += 1
    return count
