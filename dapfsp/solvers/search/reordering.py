"""Improving the product order while the jobs stay where they are."""

import math

from dapfsp.solvers.search.state import AnnealingState
from dapfsp.toolkit.core.jit import helper, inline
from dapfsp.toolkit.core.rng import below, uniform
from dapfsp.toolkit.core.shop import NONE, Ints, Shop, assembly_step
from dapfsp.toolkit.core.solution import Solution, makespan_of

LONGEST_SHORT_SEGMENT = 3


@helper
def reorder(
    shop: Shop,
    solution: Solution,
    state: AnnealingState,
    order: Ints,
    softness: float,
    temperature: float,
) -> bool:
    """Anneal ``order`` by exchanges of adjacent segments, which reverse no setup.

    The solution's times must be up to date. Gives whether the order changed.
    """
    rng, count, changed = state.rng, len(order), False
    state.ready[:] = 0
    for job in range(shop.jobs):
        product = shop.product[job]
        state.ready[product] = max(state.ready[product], solution.head[job, shop.machines - 1])
    top = makespan_of(solution)
    cost = _smooth_makespan(shop, state.ready, order, top, softness)
    for _ in range(count):
        middle = 1 + below(rng, count - 1)
        reach = count if below(rng, 2) else LONGEST_SHORT_SEGMENT
        start = middle - 1 - below(rng, min(reach, middle))
        end = middle + 1 + below(rng, min(reach, count - middle))
        if reach == count and below(rng, 2):
            start, end = (middle - 1, end) if below(rng, 2) else (start, middle + 1)
        _exchange(order, start, middle, end)
        trial = _smooth_makespan(shop, state.ready, order, top, softness)
        if trial < cost - temperature * math.log(uniform(rng)):
            cost, changed = trial, True
        else:
            _exchange(order, start, start + end - middle, end)
    state.work[0] += 6 * count * count
    return changed


@inline
def _exchange(order: Ints, start: int, middle: int, end: int) -> None:
    for low, high in ((start, middle), (middle, end), (start, end)):
        for step in range((high - low) // 2):
            order[low + step], order[high - 1 - step] = order[high - 1 - step], order[low + step]


@helper
def _smooth_makespan(shop: Shop, ready: Ints, order: Ints, top: int, softness: float) -> float:
    """As for factories, but over products. Infinite if far above ``top``."""
    later, total = 0, 0.0
    for position in range(len(order) - 1, -1, -1):
        product = order[position]
        excess = (ready[product] + shop.assembly[product] + later - top) / softness
        if excess > 5:
            return math.inf
        if excess > -8:
            total += math.exp(excess)
        later += assembly_step(shop, order[position - 1] if position else NONE, product)
    return top + softness * math.log(total + math.exp((later - top) / softness))
