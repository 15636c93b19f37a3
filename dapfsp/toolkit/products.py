"""Changing the order of assembly, while the jobs stay where they are."""

from dapfsp.kernels.jit import helper, inline, kernel
from dapfsp.kernels.objectives import Objective
from dapfsp.kernels.shop import NEVER, NONE, Ints, assemble, assembly_step, move
from dapfsp.kernels.solution import (
    cost_of_order,
    list_arrivals,
    list_ready_times,
    load,
    sum_of_costs,
)
from dapfsp.toolkit.arguments import index
from dapfsp.toolkit.decorators import public
from dapfsp.toolkit.handles import state_of
from dapfsp.toolkit.solutions import Solution, SolutionState


@public()
def move_product(solution: Solution, product: int, position: int) -> None:
    """Move a product in the solution's order of assembly, in O(N·M).

    Parameters
    ----------
    solution
        The solution to change.
    product
        The product to move.
    position
        How many products will come before it.
    """
    count = state_of(solution).shop.products
    _move_product(solution, index(product, count, "product"), index(position, count, "position"))


@kernel
def _move_product(solution: Solution, product: int, position: int) -> None:
    state = state_of(solution)
    current = _position_of(state.order, product)
    if position != current:
        move(state.order, current, position)
        load(state.shop, state.timing, state.timing.sequences, state.order)


@public()
def best_product_position(solution: Solution, product: int) -> tuple[int, int]:
    """Find where in the order of assembly a product gives the least value.

    The solution is not changed. Of equal positions, the one with the least assembly setups wins,
    and then the product's present position. It takes O(N) for the makespan, and else O(N + P²).

    Returns
    -------
    position : int
        The best position, for :func:`move_product`.
    value : int
        The value of the objective once the product is there.
    """
    count = state_of(solution).shop.products
    return _best_product_position(solution, index(product, count, "product"))


@kernel
def _best_product_position(solution: Solution, product: int) -> tuple[int, int]:
    state = state_of(solution)
    list_arrivals(state.shop, state.timing)
    list_ready_times(state.shop, state.timing)
    current = _position_of(state.order, product)
    return _best_position(state.shop.objective, state, current)


@inline
def _best_position(
    objective: Objective | None, state: SolutionState, current: int
) -> tuple[int, int]:
    if objective is None:
        return _least_makespan(state, current)
    return _least_sum(objective, state, current)


@inline
def _least_sum(objective: Objective, state: SolutionState, current: int) -> tuple[int, int]:
    shop, order, last = state.shop, state.order, state.shop.products - 1
    if objective.by_job:
        return 0, sum_of_costs(objective, shop, state.timing, order)
    product, best, best_position = order[current], (NEVER, NEVER, True), current
    move(order, current, 0)
    for position in range(last + 1):
        move(order, max(0, position - 1), position)
        previous = order[position - 1] if position else NONE
        added = shop.assembly_setup[previous + 1, product]
        if position < last:
            added += shop.assembly_setup[product + 1, order[position + 1]]
            added -= shop.assembly_setup[previous + 1, order[position + 1]]
        value = cost_of_order(objective, shop, state.timing.ready, order, state.timing.assembled)
        rank = value, added, position != current
        if rank < best:
            best, best_position = rank, position
    move(order, last, current)
    return best_position, best[0]


@inline
def _least_makespan(state: SolutionState, current: int) -> tuple[int, int]:
    """Time the other products once from the front and once from the back, and fit it between."""
    shop, order, last = state.shop, state.order, state.shop.products - 1
    product, ready, free = order[current], state.timing.ready, state.scratch[1]
    move(order, current, last)  # for now, so that the other products are order[:last]
    free[0] = 0
    for position in range(last):
        previous, other = order[position - 1] if position else NONE, order[position]
        free[position + 1] = assemble(shop, previous, other, ready[other], free[position])

    best, best_position = (NEVER, NEVER, True), current
    work = 0  # the assembly machine's work from the start of the following product to the end
    waited = 0  # the least makespan that the ready times of the later products allow
    for position in range(last, -1, -1):
        previous = order[position - 1] if position else NONE
        end = assemble(shop, previous, product, ready[product], free[position])
        added = assembly_step(shop, previous, product)
        if position < last:
            following = order[position]
            work += shop.assembly[following]
            waited = max(waited, ready[following] + work)
            setup, saved = shop.assembly_setup[product + 1], shop.assembly_setup[previous + 1]
            end += setup[following] + work
            added += setup[following] - saved[following]
            work += saved[following]
        rank = max(end, waited), added, position != current
        if rank < best:
            best, best_position = rank, position
    move(order, last, current)
    return best_position, best[0]


@helper
def _position_of(order: Ints, product: int) -> int:
    position = 0
    while order[position] != product:
        position += 1
    return position
