"""Taking a job out of a solution, finding its best place and putting it in."""

from dapfsp.kernels.jit import kernel
from dapfsp.kernels.shop import NEVER, NONE
from dapfsp.kernels.solution import job_at, put, retime, span_from, take
from dapfsp.toolkit.compiling import index, public
from dapfsp.toolkit.handles import state_of
from dapfsp.toolkit.solutions import Solution


@public()
def remove(solution: Solution, job: int) -> tuple[int, int]:
    """Take a job out, in O(M) for each job of its factory.

    Returns
    -------
    factory, position : int
        Where it was, so that :func:`insert` can put it back.
    """
    return _remove(solution, index(job, state_of(solution).shop.jobs, "job"))


@kernel
def _remove(solution: Solution, job: int) -> tuple[int, int]:
    state = state_of(solution)
    factory, timing = state.factory_of[job], state.timing
    if factory == NONE:
        raise ValueError("the job is not in the solution")
    position = 0
    while timing.sequences.jobs[factory, position] != job:
        position += 1
    take(timing.sequences, factory, position)
    retime(state.shop, timing, factory, position, position - 1)
    state.factory_of[job] = NONE
    return factory, position


@public()
def insert(solution: Solution, job: int, factory: int, position: int) -> None:
    """Put a missing job in, in O(M) for each job of the factory.

    Parameters
    ----------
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
    """Find where a missing job gives the least factory makespan, in O(M) for each position.

    The solution is not changed. See :func:`factory_makespans` for a factory's makespan.

    Parameters
    ----------
    factory
        Try this factory only. By default all are tried.

    Returns
    -------
    factory, position : int
        The best place, for :func:`insert`.
    factory_makespan : int
        That factory's makespan once the job is there.
    """
    first, end = 0, state_of(solution).shop.factories
    if factory is not None:
        first = index(factory, end, "factory")
        end = first + 1
    return _best_insertion(solution, index(job, state_of(solution).shop.jobs, "job"), first, end)


@kernel
def _best_insertion(solution: Solution, job: int, first: int, end: int) -> tuple[int, int, int]:
    """Of equal places, the one wins that leaves the job and those after it the most slack."""
    state = state_of(solution)
    if state.factory_of[job] != NONE:
        raise ValueError("the job is in the solution already")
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
