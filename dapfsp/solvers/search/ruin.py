"""Choosing a few jobs to take out."""

from dapfsp.solvers.search.state import AnnealingState, touch
from dapfsp.toolkit.core.jit import helper, inline
from dapfsp.toolkit.core.rng import below
from dapfsp.toolkit.core.shop import Shop
from dapfsp.toolkit.core.solution import Solution, take

MOST_REMOVED = 6


@inline
def critical_place(solution: Solution) -> tuple[int, int]:
    """The factory with the greatest span, and the position of the job that sets it."""
    factory = position = 0
    for other in range(len(solution.span)):
        if solution.span[other] > solution.span[factory]:
            factory = other
    for job in solution.sequences.jobs[factory, : solution.sequences.length[factory]]:
        position += solution.span_until[job] < solution.span[factory]
    return factory, position


@helper
def remove_jobs(
    shop: Shop, solution: Solution, state: AnnealingState, critical: tuple[int, int]
) -> int:
    """Take a few jobs out into ``state.removed``, and give their number.

    They are scattered, or stand at about the same position, or form short strings. Jobs after the
    critical one cannot lower the makespan, so most steps keep to the positions up to it.
    """
    rng, length = state.rng, solution.sequences.length
    reach = critical[1] + 2 if below(rng, 8) else shop.jobs
    factory = critical[0] if below(rng, 2) else below(rng, shop.factories)
    position = centre = below(rng, min(reach, length[factory]))
    style, count = below(rng, 3), 0
    for _ in range(1 + below(rng, MOST_REMOVED)):
        if length[factory]:
            touch(solution, state, factory)
            state.stale[factory] = 1
            position = max(0, min(position, length[factory] - 1))
            state.removed[count] = take(solution.sequences, factory, position)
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
def remove_product(shop: Shop, solution: Solution, state: AnnealingState, product: int) -> int:
    """Take all of a product's jobs out into ``state.removed``, and give their number."""
    count = 0
    for factory in range(shop.factories):
        for position in range(solution.sequences.length[factory] - 1, -1, -1):
            if shop.product[solution.sequences.jobs[factory, position]] == product:
                touch(solution, state, factory)
                state.removed[count] = take(solution.sequences, factory, position)
                count += 1
    return count
