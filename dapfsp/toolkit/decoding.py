"""From one permutation of the jobs to a whole schedule, as population algorithms need."""

from numpy.typing import ArrayLike

from dapfsp.kernels.decoder import append_arriving
from dapfsp.kernels.jit import helper, kernel
from dapfsp.kernels.shop import NEVER, NONE, Ints, copy, move
from dapfsp.kernels.solution import job_at, list_arrivals, list_ready_times, load, put, retime
from dapfsp.toolkit.arguments import integers
from dapfsp.toolkit.decorators import public
from dapfsp.toolkit.handles import state_of
from dapfsp.toolkit.solutions import Solution, check_jobs, check_order


@public(allocates=True)
def decode(solution: Solution, jobs: ArrayLike, products: ArrayLike | None = None) -> int:
    """Replace the content of a solution by the earliest-completion rule, in O(N·M·F).

    Parameters
    ----------
    solution
        The solution to change.
    jobs : array of int
        Each in turn goes to the end of the factory from which it would arrive first. Of equal
        factories, the one with the lowest number wins. Jobs may be left out.
    products : array of int
        The order of assembly. By default the products are assembled as they become ready.

    Returns
    -------
    int
        The value of the objective.
    """
    if products is None:
        return _decode(solution, integers(jobs), state_of(solution).order, True)
    return _decode(solution, integers(jobs), integers(products), False)


@kernel
def _decode(solution: Solution, jobs: Ints, products: Ints, by_ready_time: bool) -> int:
    state = state_of(solution)
    shop, timing, sequences = state.shop, state.timing, state.timing.sequences
    check_jobs(state, jobs)
    check_order(state, products)
    copy(products, state.order, shop.products)
    sequences.length[:] = 0
    timing.shift[:] = 0
    state.factory_of[:] = NONE
    for job in jobs:
        earliest, chosen = NEVER, 0
        for factory in range(shop.factories):
            last = job_at(timing, factory, sequences.length[factory] - 1)
            arrival = append_arriving(
                shop, factory, last, job, timing.head[last], timing.spare_front
            )
            if arrival < earliest:
                earliest, chosen = arrival, factory
        put(sequences, chosen, sequences.length[chosen], job)
        retime(shop, timing, chosen, sequences.length[chosen] - 1, NONE)
        state.factory_of[job] = chosen
    if by_ready_time:
        list_arrivals(shop, timing)
        list_ready_times(shop, timing)
        sort_by(state.order, timing.ready)
    return load(shop, timing, sequences, state.order)


@helper
def sort_by(order: Ints, ready: Ints) -> None:
    """An insertion sort, which needs no memory. Of equal products, the lower number comes first."""
    for product in range(len(order)):
        order[product] = position = product
        while position and ready[order[position - 1]] > ready[product]:
            position -= 1
        move(order, product, position)
