"""Job sequences with cached heads and tails, so that a change is timed in O(machines).

Under a fixed product order, a job's *delivery* is the assembly work and setups from its product on.
A factory's *span* is the greatest end plus delivery among its jobs, and the makespan is the
greatest span, or the assembly machine's own load if that is greater.
"""

from typing import NamedTuple

from dapfsp.kernels.jit import helper, inline, kernel
from dapfsp.kernels.shop import (
    NEVER,
    NONE,
    Ints,
    Shop,
    append,
    assembly_step,
    completion,
    ints,
    jobs_of,
    move,
    processing_of,
    setup_of,
)
from dapfsp.schedule import Schedule


class Sequences(NamedTuple):
    """Some or all of the jobs, in their factories."""

    jobs: Ints  # [factory, position]
    length: Ints

    def schedule(self, order: Ints) -> Schedule:
        """The schedule that these sequences make with a product order."""
        lists = [
            jobs[:length].tolist() for jobs, length in zip(self.jobs, self.length, strict=True)
        ]
        return Schedule(lists, order.tolist())

    def clone(self) -> "Sequences":
        """A copy, without unused room."""
        return Sequences(self.jobs[:, : self.length.max()].copy(), self.length.copy())


class Solution(NamedTuple):
    """Sequences and their times."""

    sequences: Sequences
    delivery: Ints  # [job]
    head: Ints  # [job, machine]: when it ends there
    tail: Ints  # [job, machine]: the longest path from its start there, delivery included
    span_until: Ints  # [job]: the span of its factory, counting no later job
    span: Ints  # [factory]
    assembly_load: Ints  # one value


def new_sequences(shop: Shop) -> Sequences:
    """Empty factories."""
    return Sequences(ints(shop.factories, shop.jobs), ints(shop.factories))


def new_solution(shop: Shop) -> Solution:
    """A solution with no job placed."""
    head, tail = ints(shop.jobs + 1, shop.machines), ints(shop.jobs + 1, shop.machines)
    tail[NONE] = -NEVER  # no path leads on from the last job
    by_job = ints(shop.jobs), head, tail, ints(shop.jobs + 1)
    return Solution(new_sequences(shop), *by_job, ints(shop.factories), ints(1))


@inline
def job_at(solution: Solution, factory: int, position: int) -> int:
    """The job at ``position``, or NONE before the first and after the last."""
    inside = 0 <= position < solution.sequences.length[factory]
    return solution.sequences.jobs[factory, position] if inside else NONE


@inline
def makespan_of(solution: Solution) -> int:
    """When the last product of the order is assembled."""
    makespan = solution.assembly_load[0]
    for span in solution.span:
        makespan = max(makespan, span)
    return makespan


@helper
def set_order(shop: Shop, solution: Solution, order: Ints) -> None:
    """Set deliveries. Jobs of products that ``order`` leaves out may end at any time."""
    for job in range(shop.jobs):
        solution.delivery[job] = -NEVER
    later = 0
    for position in range(len(order) - 1, -1, -1):
        product = order[position]
        for job in jobs_of(shop, product):
            solution.delivery[job] = later + shop.assembly[product]
        later += assembly_step(shop, order[position - 1] if position else NONE, product)
    solution.assembly_load[0] = later


@helper
def retime(shop: Shop, solution: Solution, factory: int, first: int, last: int) -> None:
    """Update a factory's heads from position ``first`` on, and its tails up to ``last``."""
    previous = job_at(solution, factory, first - 1)
    for position in range(first, solution.sequences.length[factory]):
        job = solution.sequences.jobs[factory, position]
        end = append(shop, factory, previous, job, solution.head[previous], solution.head[job])
        solution.span_until[job] = max(solution.span_until[previous], end + solution.delivery[job])
        previous = job
    solution.span[factory] = solution.span_until[previous]

    following = job_at(solution, factory, last + 1)
    for position in range(last, -1, -1):
        job = solution.sequences.jobs[factory, position]
        setup = setup_of(shop, factory, job, max(following, 0))
        processing = processing_of(shop, factory, job)
        tail, later = solution.tail[job], solution.tail[following]
        path = solution.delivery[job]
        for back in range(shop.machines):  # the same recurrence, with time reversed
            machine = shop.machines - 1 - back
            path = completion(path, later[machine], setup[machine], processing[machine])
            tail[machine] = path
        following = job


@inline
def retime_factory(shop: Shop, solution: Solution, factory: int) -> None:
    """Update all of a factory's times."""
    retime(shop, solution, factory, 0, solution.sequences.length[factory] - 1)


@kernel
def load(shop: Shop, solution: Solution, sequences: Sequences, order: Ints) -> int:
    """Make ``solution`` hold these sequences and this order, and give the makespan."""
    copy_sequences(sequences, solution.sequences)
    set_order(shop, solution, order)
    for factory in range(shop.factories):
        retime_factory(shop, solution, factory)
    return makespan_of(solution)


@helper
def copy_sequences(source: Sequences, target: Sequences) -> None:
    """Make ``target`` equal ``source``."""
    for factory in range(len(source.length)):
        target.length[factory] = source.length[factory]
        for position in range(source.length[factory]):
            target.jobs[factory, position] = source.jobs[factory, position]


@inline
def take(sequences: Sequences, factory: int, position: int) -> int:
    """Remove and give the job at ``position``. Times are not updated."""
    job = sequences.jobs[factory, position]
    sequences.length[factory] -= 1
    move(sequences.jobs[factory], position, sequences.length[factory])
    return job


@inline
def put(sequences: Sequences, factory: int, position: int, job: int) -> None:
    """Insert ``job`` at ``position``. Times are not updated."""
    sequences.jobs[factory, sequences.length[factory]] = job
    move(sequences.jobs[factory], sequences.length[factory], position)
    sequences.length[factory] += 1


@inline
def span_from(
    shop: Shop, solution: Solution, factory: int, front: Ints, previous: int, job: int,
    following: int, limit: int,
) -> int:  # fmt: skip
    """The span from ``job`` on, if it ran between two others; any value above ``limit`` if above.

    ``previous`` ends at ``front``, and the tail of ``following`` must be up to date.
    """
    setup_in = setup_of(shop, factory, previous, job)
    setup_out = setup_of(shop, factory, job, max(following, 0))
    processing, tail = processing_of(shop, factory, job), solution.tail[following]
    end = 0
    span = -NEVER
    for machine in range(shop.machines):
        end = completion(end, front[machine], setup_in[machine], processing[machine])
        span = max(span, end + setup_out[machine] + tail[machine])
        if span > limit:
            return span
    return max(span, end + solution.delivery[job])


@inline
def span_with(
    shop: Shop,
    solution: Solution,
    factory: int,
    previous: int,
    job: int,
    following: int,
    limit: int,
) -> int:
    """The factory's span if ``job`` alone ran between two of its jobs; cut off as above."""
    before = solution.span_until[previous]
    if before > limit:
        return before
    front = solution.head[previous]
    return max(before, span_from(shop, solution, factory, front, previous, job, following, limit))
