"""Job sequences with cached heads and tails, so that a change is timed in O(machines).

Under a fixed product order, a job is followed by its transport, and by the assembly work and setups
from its product on. A factory's *span* is the greatest sum of a job's end and what follows it. The
makespan is the greatest span, or the assembly machine's own load if that is greater.
"""

from typing import NamedTuple

from dapfsp.kernels.constraints import (
    BUFFERS,
    NO_IDLE,
    Rules,
    completion,
    postponement,
    postponement_between,
    retreat,
    transport_of,
)
from dapfsp.kernels.jit import helper, inline, kernel
from dapfsp.kernels.objectives import Objective, cost
from dapfsp.kernels.shop import (
    NEVER,
    NONE,
    Ints,
    Shop,
    append,
    assemble,
    assembly_step,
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
        return Sequences(self.jobs[:, : max(self.length.tolist())].copy(), self.length.copy())


class Timeline(NamedTuple):
    """Sequences and their times."""

    sequences: Sequences
    assembly_left: Ints  # [job]: the assembly work and setups from its product on
    head: Ints  # [job]: its front
    tail: Ints  # [job, machine]
    span_until: Ints  # [job]: the span of its factory, counting no later job and no shift
    span: Ints  # [factory]
    shift: Ints  # [factory]: what no-idle adds to the end of each of its jobs
    assembly_load: Ints  # one value
    # Working memory, which is filled when it is needed
    spare_front: Ints
    arrival: Ints  # [job]: 0 if it is missing
    ready: Ints  # [product]
    assembled: Ints  # [product]


def new_sequences(shop: Shop) -> Sequences:
    """Empty factories."""
    return Sequences(ints(shop.factories, shop.jobs), ints(shop.factories))


def new_solution(shop: Shop) -> Timeline:
    """A solution with no job placed."""
    head, tail = ints(shop.jobs + 1, shop.front_size), ints(shop.jobs + 1, shop.machines)
    tail[NONE] = -NEVER  # no path leads on from the last job
    return Timeline(
        new_sequences(shop), ints(shop.jobs), head, tail, span_until=ints(shop.jobs + 1),
        span=ints(shop.factories), shift=ints(shop.factories), assembly_load=ints(1),
        spare_front=ints(shop.front_size), arrival=ints(shop.jobs), ready=ints(shop.products),
        assembled=ints(shop.products),
    )  # fmt: skip


@inline
def job_at(solution: Timeline, factory: int, position: int) -> int:
    """The job at ``position``, or NONE before the first and after the last."""
    inside = 0 <= position < solution.sequences.length[factory]
    return solution.sequences.jobs[factory, position] if inside else NONE


@inline
def onward_of(shop: Shop, solution: Timeline, factory: int, job: int) -> int:
    """The time that must pass between the job's end in this factory and the end of the schedule."""
    return solution.assembly_left[job] + transport_of(shop.rules, factory, job)


@inline
def arrival_of(shop: Shop, solution: Timeline, factory: int, job: int) -> int:
    """When a job of this factory reaches assembly."""
    return solution.head[job, -1] + solution.shift[factory] + transport_of(shop.rules, factory, job)


@inline
def makespan_of(solution: Timeline) -> int:
    """When the last product of the order is assembled."""
    makespan = solution.assembly_load[0]
    for span in solution.span:
        makespan = max(makespan, span)
    return makespan


@inline
def value_of(objective: Objective | None, shop: Shop, solution: Timeline, order: Ints) -> int:
    """The value of the objective. A sum takes O(N)."""
    if objective is None:
        return makespan_of(solution)
    list_arrivals(shop, solution)
    return sum_of_costs(objective, shop, solution, order)


@helper
def list_arrivals(shop: Shop, solution: Timeline) -> None:
    """Fill in ``solution.arrival``."""
    solution.arrival[:] = 0
    for factory in range(shop.factories):
        for job in solution.sequences.jobs[factory, : solution.sequences.length[factory]]:
            solution.arrival[job] = arrival_of(shop, solution, factory, job)


@inline
def list_ready_times(shop: Shop, solution: Timeline) -> None:
    """Fill in ``solution.ready`` from ``solution.arrival``."""
    solution.ready[:] = 0
    for job, product in enumerate(shop.product):
        solution.ready[product] = max(solution.ready[product], solution.arrival[job])


@helper
def sum_of_costs(objective: Objective, shop: Shop, solution: Timeline, order: Ints) -> int:
    """The value of a sum if the jobs arrive as in ``solution.arrival``."""
    if not objective.by_job:
        list_ready_times(shop, solution)
        return cost_of_order(objective, shop, solution.ready, order, solution.assembled)
    total = 0
    for job in range(shop.jobs):
        total += cost(objective, job, solution.arrival[job])
    return total


@helper
def cost_of_order(objective: Objective, shop: Shop, ready: Ints, order: Ints, ends: Ints) -> int:
    """The value of a sum over products. When each is assembled goes to ``ends``."""
    total, previous, end = 0, NONE, 0
    for product in order:
        end = ends[product] = assemble(shop, previous, product, ready[product], end)
        total, previous = total + cost(objective, product, end), product
    return total


@helper
def set_order(shop: Shop, solution: Timeline, order: Ints) -> None:
    """Set ``assembly_left``. Jobs of products that ``order`` leaves out may end at any time."""
    for job in range(shop.jobs):
        solution.assembly_left[job] = -NEVER
    later = 0
    for position in range(len(order) - 1, -1, -1):
        product = order[position]
        for job in jobs_of(shop, product):
            solution.assembly_left[job] = later + shop.assembly[product]
        later += assembly_step(shop, order[position - 1] if position else NONE, product)
    solution.assembly_load[0] = later


@helper
def retime(shop: Shop, solution: Timeline, factory: int, first: int, last: int) -> None:
    """Update a factory's heads from position ``first`` on, and its tails up to ``last``."""
    previous = job_at(solution, factory, first - 1)
    for position in range(first, solution.sequences.length[factory]):
        job = solution.sequences.jobs[factory, position]
        end = append(shop, factory, previous, job, solution.head[previous], solution.head[job])
        span = end + onward_of(shop, solution, factory, job)
        solution.span_until[job] = max(solution.span_until[previous], span)
        previous = job
    solution.shift[factory] = postponement(shop.rules, solution.head[previous])
    solution.span[factory] = solution.span_until[previous] + solution.shift[factory]

    following = job_at(solution, factory, last + 1)
    for position in range(last, -1, -1):
        job = solution.sequences.jobs[factory, position]
        setup = setup_of(shop, factory, job, max(following, 0))
        processing = processing_of(shop, factory, job)
        onward = onward_of(shop, solution, factory, job)
        retreat(shop.rules, solution.tail[following], setup, processing, onward, solution.tail[job])
        following = job


@inline
def retime_factory(shop: Shop, solution: Timeline, factory: int) -> None:
    """Update all of a factory's times."""
    retime(shop, solution, factory, 0, solution.sequences.length[factory] - 1)


@kernel
def load(shop: Shop, solution: Timeline, sequences: Sequences, order: Ints) -> int:
    """Make ``solution`` hold these sequences and this order, and give its value."""
    copy_sequences(sequences, solution.sequences)
    set_order(shop, solution, order)
    for factory in range(shop.factories):
        retime_factory(shop, solution, factory)
    return value_of(shop.objective, shop, solution, order)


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
    shop: Shop, solution: Timeline, factory: int, front: Ints, previous: int, job: int,
    following: int, limit: int,
) -> int:  # fmt: skip
    """The span from ``job`` on, if it ran between two others.

    A span above ``limit`` may come back as any value above it. ``previous`` has this front, and the
    tail of ``following`` must be up to date. Under no-idle the earlier jobs count too, since
    ``job`` may delay them.
    """
    return _span_from(shop.rules, shop, solution, factory, front, previous, job, following, limit)


@inline
def _span_from(
    rules: Rules | None, shop: Shop, solution: Timeline, factory: int, front: Ints, previous: int,
    job: int, following: int, limit: int,
) -> int:  # fmt: skip
    onward = onward_of(shop, solution, factory, job)
    if rules is not None and rules.constraint != BUFFERS:
        after = solution.spare_front
        span = append(shop, factory, previous, job, front, after) + onward
        if rules.constraint == NO_IDLE:
            span = max(span, solution.span_until[previous])
        return span_joined(
            rules, shop, solution, factory, solution.spare_front, job, following, span
        )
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
    return max(span, end + onward)


@inline
def span_joined(
    rules: Rules | None, shop: Shop, solution: Timeline, factory: int, front: Ints, previous: int,
    following: int, span: int,
) -> int:  # fmt: skip
    """The span if ``following`` and the jobs behind it came directly after ``previous``.

    ``previous`` has this front, and ``span`` is that of the jobs up to it.
    """
    if following == NONE:
        return span + postponement(rules, front)
    setup, tail = setup_of(shop, factory, previous, following), solution.tail[following]
    if rules is not None and rules.constraint == NO_IDLE:
        shift = postponement_between(front, setup, tail, previous == NONE)
        return shift + max(span, front[-1] + setup[-1] + tail[-1])
    for machine in range(shop.machines):
        span = max(span, front[machine] + setup[machine] + tail[machine])
    return span


@inline
def span_with(
    shop: Shop,
    solution: Timeline,
    factory: int,
    previous: int,
    job: int,
    following: int,
    limit: int,
) -> int:
    """The factory's span if ``job`` alone ran between two of its jobs. See ``span_from``."""
    before = solution.span_until[previous]
    if before > limit:
        return before
    front = solution.head[previous]
    return max(before, span_from(shop, solution, factory, front, previous, job, following, limit))
