"""Exchanging two jobs and moving a block of jobs: trying either out, or making it."""

from dapfsp.kernels.jit import helper, inline, kernel
from dapfsp.kernels.objectives import Objective
from dapfsp.kernels.shop import NONE, Ints, Shop, copy
from dapfsp.kernels.solution import Timeline, list_arrivals, retime, sum_of_costs
from dapfsp.kernels.trial import Change, span_after, write_arrivals_after
from dapfsp.toolkit.arguments import index
from dapfsp.toolkit.decorators import public
from dapfsp.toolkit.handles import state_of
from dapfsp.toolkit.solutions import Solution, SolutionState, place_of


@public()
def try_swap(solution: Solution, a: int, b: int) -> int:
    """The value that exchanging the jobs ``a`` and ``b`` would give. The solution is not changed.

    For the makespan this takes O(M), and O(M) more for each job between two of the same factory.
    """
    jobs = state_of(solution).shop.jobs
    return _swap(solution, index(a, jobs, "job"), index(b, jobs, "job"), False)


@public()
def swap(solution: Solution, a: int, b: int) -> None:
    """Exchange the solution's jobs ``a`` and ``b``, in O(M) for each job of their factories."""
    jobs = state_of(solution).shop.jobs
    _swap(solution, index(a, jobs, "job"), index(b, jobs, "job"), True)


@public()
def try_move_block(solution: Solution, job: int, count: int, factory: int, position: int) -> int:
    """The value that :func:`move_block` would give. The solution is not changed.

    ``job``, ``count``, ``factory`` and ``position`` are as they are there.

    For the makespan this takes O(M) for each job of the block, and for each job that it passes
    within its own factory.
    """
    shop = state_of(solution).shop
    return _move_block(
        solution, index(job, shop.jobs, "job"), index(count, shop.jobs + 1, "count"),
        index(factory, shop.factories, "factory"), index(position, shop.jobs, "position"), False,
    )  # fmt: skip


@public()
def move_block(solution: Solution, job: int, count: int, factory: int, position: int) -> None:
    """Move a block of the solution within or between factories, in O(M) for each job of those.

    Parameters
    ----------
    solution
        The solution to change.
    job
        The block's first job.
    count
        How many successive jobs the block has.
    factory
        Where they go.
    position
        How many of that factory's jobs will come before them.
    """
    shop = state_of(solution).shop
    _move_block(
        solution, index(job, shop.jobs, "job"), index(count, shop.jobs + 1, "count"),
        index(factory, shop.factories, "factory"), index(position, shop.jobs, "position"), True,
    )  # fmt: skip


@kernel
def _swap(solution: Solution, a: int, b: int, make: bool) -> int:
    state = state_of(solution)
    (factory, at), (other, other_at) = place_of(state, a), place_of(state, b)
    new, spare = state.scratch[0], state.scratch[1]
    if factory != other:
        new[0], spare[0] = b, a
        second = Change(other, other_at, other_at + 1, spare[:1])
        return _try_or_make(state, Change(factory, at, at + 1, new[:1]), second, make)
    first, count = min(at, other_at), abs(at - other_at) + 1
    copy(state.timing.sequences.jobs[factory][first:], new, count)
    new[0], new[count - 1] = new[count - 1], new[0]
    change = Change(factory, first, first + count, new[:count])
    return _try_or_make(state, change, Change(NONE, 0, 0, spare), make)


@kernel
def _move_block(
    solution: Solution, job: int, count: int, target: int, position: int, make: bool
) -> int:
    state = state_of(solution)
    factory, at = place_of(state, job)
    jobs, length = state.timing.sequences.jobs[factory], state.timing.sequences.length
    if at + count > length[factory]:
        raise IndexError("the block reaches beyond the last job of its factory")
    if position > length[target] - (count if target == factory else 0):
        raise IndexError("the position is out of range")
    new = state.scratch[0]
    if target != factory:
        copy(jobs[at:], new, count)
        second = Change(target, position, position, new[:count])
        return _try_or_make(state, Change(factory, at, at + count, new[:0]), second, make)
    # The block and the jobs that it passes change places: a rotation of both together.
    first, end = min(at, position), max(at, position) + count
    middle = at if position < at else at + count
    copy(jobs[middle:], new, end - middle)
    copy(jobs[first:], new[end - middle :], middle - first)
    change = Change(factory, first, end, new[: end - first])
    return _try_or_make(state, change, Change(NONE, 0, 0, new), make)


@inline
def _try_or_make(state: SolutionState, one: Change, other: Change, make: bool) -> int:
    """Make both changes, or only give the value that they would lead to.

    ``other`` is in another factory than ``one``. Its factory is NONE if there is only one change.
    """
    if not make:
        return _value_after(state.shop.objective, state.shop, state.timing, state.order, one, other)
    for change in (one, other):
        if change.factory != NONE:
            _make(state, change)
    return 0


@inline
def _value_after(
    objective: Objective | None,
    shop: Shop,
    timing: Timeline,
    order: Ints,
    one: Change,
    other: Change,
) -> int:
    if objective is not None:
        list_arrivals(shop, timing)
        write_arrivals_after(shop, timing, one)
        if other.factory != NONE:
            write_arrivals_after(shop, timing, other)
        return sum_of_costs(objective, shop, timing, order)
    makespan = max(timing.assembly_load[0], span_after(shop, timing, one))
    if other.factory != NONE:
        makespan = max(makespan, span_after(shop, timing, other))
    for factory in range(shop.factories):
        if factory != one.factory and factory != other.factory:
            makespan = max(makespan, timing.span[factory])
    return makespan


@helper
def _make(state: SolutionState, change: Change) -> None:
    factory, first, end, new = change
    jobs, length = state.timing.sequences.jobs[factory], state.timing.sequences.length
    later, count = state.scratch[2], length[factory] - end
    copy(jobs[end:], later, count)
    copy(new, jobs[first:], len(new))
    copy(later, jobs[first + len(new) :], count)
    length[factory] = first + len(new) + count
    for job in new:
        state.factory_of[job] = factory
    retime(state.shop, state.timing, factory, first, first + len(new) - 1)
