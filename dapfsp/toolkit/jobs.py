"""Taking a job out of a solution, finding its best place and putting it in."""

from dapfsp.kernels.jit import inline, kernel
from dapfsp.kernels.objectives import Objective
from dapfsp.kernels.shop import NEVER, NONE
from dapfsp.kernels.solution import (
    arrival_of,
    job_at,
    list_arrivals,
    put,
    retime,
    span_from,
    sum_of_costs,
    take,
)
from dapfsp.kernels.trial import Change, write_arrivals_after
from dapfsp.toolkit.arguments import index
from dapfsp.toolkit.decorators import public
from dapfsp.toolkit.handles import state_of
from dapfsp.toolkit.solutions import Solution, SolutionState, place_of


@public()
def remove(solution: Solution, job: int) -> tuple[int, int]:
    """Take a job out of the solution, in O(M) for each job of its factory.

    Returns
    -------
    tuple[int, int]
        The factory and the position where it was, so that :func:`insert` can put it back.
    """
    return _remove(solution, index(job, state_of(solution).shop.jobs, "job"))


@kernel
def _remove(solution: Solution, job: int) -> tuple[int, int]:
    state = state_of(solution)
    factory, position = place_of(state, job)
    timing = state.timing
    take(timing.sequences, factory, position)
    retime(state.shop, timing, factory, position, position - 1)
    state.factory_of[job] = NONE
    return factory, position


@public()
def insert(solution: Solution, job: int, factory: int, position: int) -> None:
    """Put a missing job into the solution, in O(M) for each job of the factory.

    Parameters
    ----------
    solution
        The solution to change.
    job
        A job that is not in it.
    factory
        Where the job goes.
    position
        How many of the factory's jobs will come before it.
    """
    row = index(factory, state_of(solution).shop.factories, "factory")
    place = index(position, state_of(solution).timing.sequences.length[row] + 1, "position")
    _insert(solution, index(job, state_of(solution).shop.jobs, "job"), row, place)


@kernel
def _insert(solution: Solution, job: int, factory: int, position: int) -> None:
    state = state_of(solution)
    if state.factory_of[job] != NONE:
        raise ValueError("the job is in the solution already")
    put(state.timing.sequences, factory, position, job)
    retime(state.shop, state.timing, factory, position, position)
    state.factory_of[job] = factory


@public()
def best_insertion(
    solution: Solution, job: int, factory: int | None = None
) -> tuple[int, int, int]:
    """Find the best place for a missing job. The solution is not changed.

    For the makespan, that is the place with the least :func:`factory_makespans`, and a position
    takes O(M). For another objective, it is the place with the least :func:`value`, and each
    position times the jobs behind it again.

    Parameters
    ----------
    solution
        The solution to try the job in.
    job
        A job that is not in it.
    factory
        Try this factory only. By default all are tried.

    Returns
    -------
    factory, position : int
        The best place, for :func:`insert`.
    result : int
        That factory's makespan, or else the value, once the job is there.
    """
    first, end = 0, state_of(solution).shop.factories
    if factory is not None:
        first = index(factory, end, "factory")
        end = first + 1
    return _best_insertion(solution, index(job, state_of(solution).shop.jobs, "job"), first, end)


@kernel
def _best_insertion(solution: Solution, job: int, first: int, end: int) -> tuple[int, int, int]:
    state = state_of(solution)
    if state.factory_of[job] != NONE:
        raise ValueError("the job is in the solution already")
    return _best_place(state.shop.objective, state, job, first, end)


@inline
def _best_place(
    objective: Objective | None, state: SolutionState, job: int, first: int, end: int
) -> tuple[int, int, int]:
    if objective is None:
        return _least_span(state, job, first, end)
    return _least_sum(objective, state, job, first, end)


@inline
def _least_sum(
    objective: Objective, state: SolutionState, job: int, first: int, end: int
) -> tuple[int, int, int]:
    """A tie goes to the place that adds least to the sum of the jobs' arrivals."""
    shop, timing, alone = state.shop, state.timing, state.scratch[0][:1]
    alone[0] = job
    best, best_factory, best_position = (NEVER, NEVER), first, 0
    list_arrivals(shop, timing)
    for factory in range(first, end):
        jobs, before = timing.sequences.jobs[factory, : timing.sequences.length[factory]], 0
        for other in jobs:
            before += timing.arrival[other]
        for position in range(len(jobs), -1, -1):  # backwards, so earlier arrivals are untouched
            after = write_arrivals_after(shop, timing, Change(factory, position, position, alone))
            rank = sum_of_costs(objective, shop, timing, state.order), after - before
            if rank < best:
                best, best_factory, best_position = rank, factory, position
        for other in jobs:
            timing.arrival[other] = arrival_of(shop, timing, factory, other)
    return best_factory, best_position, best[0]


@inline
def _least_span(state: SolutionState, job: int, first: int, end: int) -> tuple[int, int, int]:
    """A tie goes to the place that leaves the job and those after it the most slack."""
    shop, timing = state.shop, state.timing
    best_factory, best_position, best_span, best_onward = first, 0, NEVER, NEVER
    for factory in range(first, end):
        previous = NONE
        for position in range(timing.sequences.length[factory] + 1):
            before = timing.span_until[previous]
            if before > best_span:
                break
            limit = (best_onward if before == best_span else best_span) - 1
            front, following = timing.head[previous], job_at(timing, factory, position)
            onward = span_from(shop, timing, factory, front, previous, job, following, limit)
            if onward <= limit:
                best_factory, best_position = factory, position
                best_span, best_onward = max(before, onward), onward
            previous = following
    return best_factory, best_position, best_span
