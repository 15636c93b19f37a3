"""Choosing a few jobs to take out."""

from dapfsp.kernels.constraints import NO_IDLE, constraint_of
from dapfsp.kernels.jit import inline
from dapfsp.kernels.objectives import Objective
from dapfsp.kernels.rng import below
from dapfsp.kernels.shop import Shop
from dapfsp.kernels.solution import Sequences, Timeline
from dapfsp.solvers.search.narrow import NarrowShop
from dapfsp.solvers.search.state import AnnealingState, arrival_at, remove_at

_SCATTERED, _ABREAST, _STRINGS = range(3)

Place = tuple[int, int]  # a factory and a position


@inline
def critical_place(
    objective: Objective | None, shop: Shop, narrow: NarrowShop, solution: Timeline
) -> Place:
    """The factory with the greatest span, and the position of the first job that sets it."""
    if objective is not None:  # a sum has no critical job, and this place is not used
        return 0, shop.jobs
    factory = 0
    for other in range(len(solution.span)):
        if solution.span[other] > solution.span[factory]:
            factory = other
    length = solution.sequences.length[factory]
    for position in range(length):
        left = solution.assembly_left[solution.sequences.jobs[factory, position]]
        if arrival_at(shop, narrow, solution, factory, position) + left >= solution.span[factory]:
            # Under no-idle the later jobs delay it too.
            return factory, length if constraint_of(shop.rules) == NO_IDLE else position
    return factory, length


@inline
def remove_jobs(sequences: Sequences, state: AnnealingState, critical: Place, most: int) -> int:
    """Take up to ``most`` jobs out into ``state.removed``, and give their number.

    They are scattered, or stand at about the same position, or form short strings. Jobs after the
    critical one cannot lower the makespan, so most steps keep to the positions up to it.
    """
    rng, length = state.rng, sequences.length
    # One step in 8 may remove from any position, and one in 5 starts in a random factory.
    reach = critical[1] + 2 if below(rng, 8) else len(state.removed)
    factory = critical[0] if below(rng, 5) else below(rng, len(length))
    position = centre = below(rng, min(reach, length[factory]))
    style, count = below(rng, 3), 0
    for _ in range(1 + below(rng, most)):
        if length[factory]:
            position = max(0, min(position, length[factory] - 1))
            state.removed[count] = remove_at(sequences, state, factory, position)
            count += 1
        if style == _STRINGS and below(rng, 3):
            continue
        factory = below(rng, len(length))
        if style == _ABREAST:
            position = centre + below(rng, 3) - 1
        else:
            position = below(rng, min(reach, length[factory]))
    return count


@inline
def remove_product(
    shop: Shop, sequences: Sequences, state: AnnealingState, product: int, count: int
) -> int:
    """Add all of a product's jobs to the ``count`` in ``state.removed``, and give their number."""
    for factory in range(shop.factories):
        for position in range(sequences.length[factory] - 1, -1, -1):
            if shop.product[sequences.jobs[factory, position]] == product:
                state.removed[count] = remove_at(sequences, state, factory, position)
                count += 1
    return count
