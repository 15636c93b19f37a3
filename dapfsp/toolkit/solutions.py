"""A schedule that can be changed quickly: making one, filling it and reading it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from dapfsp.instance import Instance
from dapfsp.kernels import solution as kernels
from dapfsp.kernels.clock import Clock
from dapfsp.kernels.decoder import decode, earliest_order, new_decoder
from dapfsp.kernels.jit import helper, inline, kernel
from dapfsp.kernels.shop import NONE, Ints, Shop, copy, ints, shop_of
from dapfsp.schedule import Schedule
from dapfsp.toolkit.arguments import index, integers, require
from dapfsp.toolkit.decorators import public
from dapfsp.toolkit.handles import Handle, state_of


class SolutionState(NamedTuple):
    """What is behind a :class:`Solution`."""

    shop: Shop
    timing: kernels.Timeline
    order: Ints
    factory_of: Ints  # [job]: NONE while it is missing
    scratch: Ints  # three rows of working memory, each with room for all jobs


class Solution(Handle):
    """A product order and job sequences, with their times. Jobs may be missing from it.

    Make it in Python. The toolkit's functions read and change it, and keep its times up to date.

    Parameters
    ----------
    instance
        The instance to schedule.
    schedule
        It may leave jobs out, but no factory or product. By default no job is placed, and the
        products are in the order of their numbers.
    """

    _State = SolutionState

    def __init__(self, instance: Instance, schedule: Schedule | None = None) -> None:
        require(instance, Instance, "instance")
        if schedule is None:
            schedule = Schedule([()] * instance.factories, range(instance.products))
        require(schedule, Schedule, "schedule")
        if len(schedule.factories) != instance.factories:
            raise ValueError(f"the schedule must have {instance.factories} job sequences")
        shop = shop_of(instance)
        memory = ints(shop.products), ints(shop.jobs), ints(3, shop.jobs)
        super().__init__(SolutionState(shop, kernels.new_solution(shop), *memory))
        jobs = [job for jobs in schedule.factories for job in jobs]
        factories = [factory for factory, jobs in enumerate(schedule.factories) for _ in jobs]
        load(self, jobs, factories, schedule.assembly)

    def __repr__(self) -> str:
        state = state_of(self)
        placed = f"{state.timing.sequences.length.sum()} of {state.shop.jobs} jobs"
        return f"<Solution with {placed}, makespan {makespan(self)}>"


def greedy_solution(instance: Instance, time_limit: float | None = None) -> Solution:
    """Make the solution that the solver ``greedy`` gives for the instance. For Python only.

    Parameters
    ----------
    instance
        The instance to schedule.
    time_limit
        After so many seconds, the remaining products are taken in the order of their numbers.
    """
    require(instance, Instance, "instance")
    with Clock(time_limit) as clock:
        shop = shop_of(instance)
        decoder, order = new_decoder(shop), np.arange(shop.products)
        earliest_order(shop, decoder, order, False, clock.alarm)
        decode(shop, decoder, order)
    return Solution(instance, decoder.sequences.schedule(order))


@public(allocates=True)
def load(solution: Solution, jobs: ArrayLike, factories: ArrayLike, products: ArrayLike) -> int:
    """Replace the whole content of a solution, and time it, in O(N·M).

    Parameters
    ----------
    solution
        The solution to change.
    jobs : array of int
        Each in turn goes to the end of its factory. Jobs may be left out. Inside a kernel, lists
        cannot take the place of the arrays.
    factories : array of int
        ``factories[k]`` is the factory of ``jobs[k]``.
    products : array of int
        All products, in the order of their assembly.

    Returns
    -------
    int
        The value of the objective.
    """
    return _load(solution, integers(jobs), integers(factories), integers(products))


@kernel
def _load(solution: Solution, jobs: Ints, factories: Ints, products: Ints) -> int:
    state = state_of(solution)
    shop, sequences = state.shop, state.timing.sequences
    if len(jobs) != len(factories):
        raise ValueError("there must be one factory for each job")
    for factory in factories:
        index(factory, shop.factories, "factory")
    check_jobs(state, jobs)
    check_order(state, products)

    sequences.length[:] = 0
    state.factory_of[:] = NONE
    for k in range(len(jobs)):
        kernels.put(sequences, factories[k], sequences.length[factories[k]], jobs[k])
        state.factory_of[jobs[k]] = factories[k]
    copy(products, state.order, shop.products)
    return kernels.load(shop, state.timing, sequences, state.order)


@helper
def check_jobs(state: SolutionState, jobs: Ints) -> None:
    """Raise unless these are different jobs."""
    for job in jobs:
        index(job, state.shop.jobs, "job")
    if repeats(jobs, state.scratch[0]):
        raise ValueError("a job is given twice")


@helper
def check_order(state: SolutionState, products: Ints) -> None:
    """Raise unless these are all the products."""
    for product in products:
        index(product, state.shop.products, "product")
    if len(products) != state.shop.products or repeats(products, state.scratch[0]):
        raise ValueError("the order must hold every product once")


@inline
def place_of(state: SolutionState, job: int) -> tuple[int, int]:
    """The job's factory and position. Raises if it is missing."""
    factory, position = state.factory_of[job], 0
    if factory == NONE:
        raise ValueError("the job is not in the solution")
    while state.timing.sequences.jobs[factory, position] != job:
        position += 1
    return factory, position


@helper
def repeats(values: Ints, seen: Ints) -> bool:
    """Whether a value stands twice. ``seen`` has room for the greatest."""
    seen[:] = 0
    for number in values:
        if seen[number]:
            return True
        seen[number] = 1
    return False


@public()
def copy_into(target: Solution, source: Solution) -> None:
    """Give ``target`` the job sequences and product order of ``source``, in O(N·M)."""
    _copy_into(target, source)


@kernel
def _copy_into(target: Solution, source: Solution) -> None:
    ours, theirs = state_of(target), state_of(source)
    same_shape = ours.timing.sequences.jobs.shape == theirs.timing.sequences.jobs.shape
    if not same_shape or len(ours.order) != len(theirs.order):
        raise ValueError("the two solutions belong to instances of different sizes")
    copy(theirs.order, ours.order, len(ours.order))
    copy(theirs.factory_of, ours.factory_of, len(ours.factory_of))
    kernels.load(ours.shop, ours.timing, theirs.timing.sequences, ours.order)


@public()
def value(solution: Solution) -> int:
    """The solution's value under the objective, as if the missing jobs did not exist."""
    return _value(solution)


@kernel
def _value(solution: Solution) -> int:
    state = state_of(solution)
    return kernels.value_of(state.shop.objective, state.shop, state.timing, state.order)


@public(allocates=True)
def job_ends(solution: Solution) -> Ints:
    """A new array of when each job of the solution ends on its last machine, or -1 if missing."""
    ends = np.empty(state_of(solution).shop.jobs, np.int64)
    _list_ends(solution, ends)
    return ends


@kernel
def _list_ends(solution: Solution, ends: Ints) -> None:
    timing = state_of(solution).timing
    for job, factory in enumerate(state_of(solution).factory_of):
        ends[job] = -1 if factory == NONE else timing.head[job, -1] + timing.shift[factory]


@public()
def makespan(solution: Solution) -> int:
    """When the solution's last product is assembled, as if the missing jobs did not exist."""
    return _makespan(solution)


@kernel
def _makespan(solution: Solution) -> int:
    return kernels.makespan_of(state_of(solution).timing)


@public(allocates=True)
def factory_makespans(solution: Solution) -> Ints:
    """For each factory of the solution, the least makespan that the arrivals of its jobs allow.

    Returns
    -------
    ndarray
        For each job, add up its arrival, its product's assembly time, and the setups and assembly
        times of all later products. A factory's makespan is the greatest of these sums among its
        jobs, or 0 if it has none. In a flow shop, that is the latest arrival of one of its jobs.
    """
    return state_of(solution).timing.span.copy()


@public(allocates=True)
def sequence(solution: Solution, factory: int) -> Ints:
    """The jobs of one factory of the solution in their order, as a new array."""
    sequences = state_of(solution).timing.sequences
    row = index(factory, len(sequences.length), "factory")
    return sequences.jobs[row][: sequences.length[row]].copy()


@public(allocates=True)
def product_order(solution: Solution) -> Ints:
    """The solution's products in the order of their assembly, as a new array."""
    return state_of(solution).order.copy()
