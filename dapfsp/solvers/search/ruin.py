"""Choosing a few jobs to take out."""

from dapfsp.kernels.jit import inline
from dapfsp.kernels.rng import below
from dapfsp.kernels.shop import Shop
from dapfsp.kernels.solution import Sequences, Solution
from dapfsp.solvers.search.narrow import NarrowShop
from dapfsp.solvers.search.state import AnnealingState, end_of, remove_at

_MOST_REMOVED = 5
_SCATTERED, _ABREAST, _STRINGS = range(3)


@inline
def critical_place(narrow: NarrowShop, solution: Solution) -> tuple[int, int]:
    """The factory with the greatest span, and the position of the first job that sets it."""
    factory = 0
    for other in range(len(solution.span)):
        if solution.span[other] > solution.span[factory]:
            factory = other
    length = solution.sequences.length[factory]
    for position in range(length):
        delivery = solution.delivery[solution.sequences.jobs[factory, position]]
        if end_of(narrow, solution, factory, position) + delivery >= solution.span[factory]:
            return factory, position
    return factory, length


@inline
def remove_jobs(sequences: Sequences, state: AnnealingState, critical: tuple[int, int]) -> int:
    """Take a few jobs out into ``state.removed``, and give their number.

    They are scattered, or stand at about the same position, or form short strings. Jobs after the
    critical one cannot lower the makespan, so most steps keep to the positions up to it.
    """
    rng, length = state.rng, sequences.length
    reach = critical[1] + 2 if below(rng, 8) else len(state.removed)
    factory = critical[0] if below(rng, 5) else below(rng, len(length))
    position = centre = below(rng, min(reach, length[factory]))
    style, count = below(rng, 3), 0
    for _ in range(1 + below(rng, _MOST_REMOVED)):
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
def remove_product(shop: Shop, sequences: Sequences, state: AnnealingState, product: int) -> int:
    """Take all of a product's jobs out into ``state.removed``, and give their number."""
    count = 0
    for factory in range(shop.factories):
        for position in range(sequences.length[factory] - 1, -1, -1):
            if shop.product[sequences.jobs[factory, position]] == product:
                state.removed[count] = remove_at(sequences, state, factory, position)
                count += 1
    return count
