"""While jobs are given out: is there time for the loads, in each factory and in all together?"""

from typing import NamedTuple

from dapfsp.kernels.jit import inline, view
from dapfsp.kernels.shop import Ints
from dapfsp.solvers.exact.feasibility.bitsets import holds
from dapfsp.solvers.exact.feasibility.subproblem import Subproblem
from dapfsp.solvers.exact.feasibility.vectors import (
    Vector,
    Vectors,
    exceeds,
    load,
    spread,
    store,
    vectors,
)


class Loads(NamedTuple):
    """Each job's load, and working memory."""

    of_job: Vectors  # [twin, index]: its processing and its least setup after another job
    head: Vectors  # [factory]: the least that its first job takes beyond its load
    tail: Vectors  # [factory]: the least that follows its last job
    total: Vectors  # [factory]: the load of its jobs


def new_loads(problem: Subproblem) -> Loads:
    """The loads of the required jobs."""
    of_job, count = vectors(*problem.processing.shape[:2]), problem.required
    of_job[:] = problem.processing + problem.shortcut[:, :count, :count].min(axis=1)
    return Loads(of_job, *vectors(3, len(problem.twin)))


@view
def overloaded(
    problem: Subproblem, loads: Loads, given: Ints, possible: Ints, capacity: Vector
) -> bool:
    """Whether the jobs with at least some delivery overload one factory, or all together."""
    for factory in range(len(given)):
        store(loads.head, factory, capacity)
        store(loads.tail, factory, capacity)
        store(loads.total, factory, spread(0))
    free_load = spread(0)
    for index in range(problem.required):
        free_load = free_load + _add_job(problem, loads, given, possible, capacity, index)
        if index + 1 == problem.required or problem.delivery[index + 1] < problem.delivery[index]:
            free_room = spread(0)
            for factory in range(len(given)):
                # The ends of a factory that gets none of these jobs cost nothing.
                ends = min(capacity, load(loads.head, factory) + load(loads.tail, factory))
                room = capacity - ends - load(loads.total, factory)
                if exceeds(spread(0), room):
                    return True
                free_room = free_room + room
            if exceeds(free_load, free_room):
                return True
    return False


@inline
def _add_job(
    problem: Subproblem, loads: Loads, given: Ints, possible: Ints, capacity: Vector, index: int
) -> Vector:
    """Count a job in every factory that it could be in. Give its least load if it is still free."""
    least = capacity + spread(1)
    for factory in range(len(given)):
        if holds(given[factory] | possible[factory], index):
            twin = problem.twin[factory]
            own = load(loads.of_job[twin], index)
            head, tail = load(problem.head[twin], index) - own, load(problem.tail[twin], index)
            store(loads.head, factory, min(load(loads.head, factory), head))
            store(loads.tail, factory, min(load(loads.tail, factory), tail))
            if holds(given[factory], index):
                store(loads.total, factory, load(loads.total, factory) + own)
                return spread(0)
            least = min(least, own)
    return least
