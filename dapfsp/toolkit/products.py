"""Changing the order of assembly, while the jobs stay where they are."""

from dapfsp.kernels.jit import helper, kernel
from dapfsp.kernels.shop import NEVER, NONE, Ints, assemble, assembly_step, move
from dapfsp.kernels.solution import load
from dapfsp.toolkit.compiling import index, public
from dapfsp.toolkit.handles import state_of
from dapfsp.toolkit.solutions import Solution


@public()
def move_product(solution: Solution, product: int, position: int) -> None:
    """Move a product in the order of assembly, in O(N·M).

    Parameters
    ----------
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
    """Find where in the order of assembly a product gives the least makespan, in O(N).

    The solution is not changed. Of equal positions, the one with the least assembly setups wins,
    and then the product's present position.

    Returns
    -------
    position : int
        The best position, for :func:`move_product`.
    makespan : int
        The makespan once the product is there.
    """
    count = state_of(solution).shop.products
    return _best_product_position(solution, index(product, count, "product"))


@kernel
def _best_product_position(solution: Solution, product: int) -> tuple[int, int]:
    state = state_of(solution)
    shop, order, last = state.shop, state.order, state.shop.products - 1
    ready, free = state.scratch[0], state.scratch[1]
    ready[: shop.products] = 0
    for job in range(shop.jobs):
        if state.factory_of[job] != NONE:
            end = state.timing.head[job, shop.machines - 1]
            ready[shop.product[job]] = max(ready[shop.product[job]], end)

    current = _position_of(state.order, product)
    move(order, current, last)  # for now, so that the other products are order[:last]
    free[0] = 0
    for position in range(last):
        previous, other = order[position - 1] if position else NONE, order[position]
        free[position + 1] = assemble(shop, previous, other, ready[other], free[position])

    best, best_position = (NEVER, NEVER, True), current
    work = 0  # of the assembly machine, from the start of the following product to the end
    waited = 0  # the makespan that the later products' own jobs allow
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
