"""A smooth timing of factories with buffers, in which nearly critical operations count too.

A factory's *span* is the longest path through its grid of operations, with the transport and the
assembly work that follow. A tight schedule has many longest paths, so that speeding up any one
operation gains nothing. The smooth span is s · log Σ exp(path / s) over all paths, for a *softness*
s. It rewards each operation for its share of the long paths.

Smooth times are whole numbers, with ``TICKS`` in one s.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dapfsp.fronts.model import Model
from dapfsp.fronts.plan import Plan
from dapfsp.instance.energy import Reals
from dapfsp.kernels.jit import helper, inline
from dapfsp.kernels.shop import NEVER, NONE, Ints, ints, processing_of, setup_of

TICKS = 4096
NO_PATH = -NEVER
_SHIFT, _ENTRIES = 5, 1280  # the table of bonuses has an entry for each 32 ticks, up to 10 s


class Grid(NamedTuple):
    """The smooth times of a plan. The last row of ``head`` and ``tail`` stands for no job."""

    ticks: Reals  # one value: how many a unit of time has
    bonus: NDArray[np.int16]  # by how much a smooth maximum exceeds the greater of its two values
    onward: Reals  # [job]: the assembly work and setups from its product on
    duration: Ints  # [job, machine]
    head: Ints  # [job, machine]: its end; and then the span of the paths that end by this job
    tail: Ints  # [job, machine]: from its start to the end of the schedule
    span: Ints  # [factory]
    true_span: Reals  # [factory], in units of time
    price: Reals  # [factory]: the energy that a unit of its span is worth, beyond the idle power
    idle_power: Reals  # [factory]
    work_energy: Reals  # [job]
    setup_energy: Reals  # [job]
    rows: Ints  # three rows of working memory, each as long as a head


class Goal(NamedTuple):
    """The makespan to keep. ``stiffness`` is how fast a price rises with each unit beyond it."""

    deadline: float
    stiffness: float
    temperature: float


def new_grid(model: Model) -> Grid:
    """Room for the smooth times of one plan."""
    jobs, machines, factories = model.shop[:3]
    gaps = (np.arange(_ENTRIES) + 0.5) * 2**_SHIFT / TICKS
    head, tail = ints(jobs + 1, machines + 1), ints(jobs + 1, machines)
    head[NONE, machines] = tail[NONE] = NO_PATH
    return Grid(
        np.ones(1), np.rint(TICKS * np.log1p(np.exp(-gaps))).astype(np.int16), np.zeros(jobs),
        ints(jobs, machines), head, tail, ints(factories), np.zeros(factories),
        np.zeros(factories), model.idle_power.sum(axis=1), np.zeros(jobs), np.zeros(jobs),
        ints(3, machines + 1),
    )  # fmt: skip


@inline
def longer(grid: Grid, one: int, other: int) -> int:
    """The smooth maximum."""
    entry = min(np.uint64(abs(one - other)) >> np.uint64(_SHIFT), np.uint64(_ENTRIES - 1))
    return max(one, other) + grid.bonus[entry]


@inline
def in_ticks(grid: Grid, time: float) -> int:
    return int(time * grid.ticks[0])


@inline
def job_at(plan: Plan, factory: int, position: int) -> int:
    """The job at ``position``, or NONE before the first and after the last."""
    return plan.jobs[factory, position] if 0 <= position < plan.length[factory] else NONE


@inline
def onward_of(model: Model, grid: Grid, factory: int, job: int) -> int:
    """What must follow the job's end."""
    return in_ticks(grid, grid.onward[job] + model.rules.transport[factory, job])


@inline
def with_setups(
    model: Model, grid: Grid, factory: int, previous: int, job: int, times: Ints, sums: Ints
) -> None:
    """Add the setups between two jobs to ``times``. None follow the last job."""
    setup = setup_of(model.shop, factory, previous, max(job, 0))
    for machine in range(len(setup)):
        sums[machine] = times[machine]
    for machine in range(len(setup) * model.shop.job_step * (job != NONE)):
        sums[machine] += in_ticks(grid, setup[machine])


@inline
def cost_of_span(grid: Grid, goal: Goal, factory: int, change: float) -> float:
    """The energy that it is worth if a factory's span grows by so much time."""
    beyond = grid.true_span[factory] + change / 2 - goal.deadline
    usual = grid.price[factory] + grid.idle_power[factory]
    return change * max(grid.idle_power[factory], usual + goal.stiffness * beyond)


@helper
def time_backwards(model: Model, plan: Plan, grid: Grid, factory: int) -> None:
    """Set a factory's durations, its tails and its true span."""
    machines, later, true_tail = model.shop.machines, grid.rows[0], grid.rows[1]
    true_tail[:] = NO_PATH
    following = NONE
    for position in range(plan.length[factory] - 1, -1, -1):
        job = plan.jobs[factory, position]
        work, speeds = processing_of(model.shop, factory, job), plan.speeds[job]
        with_setups(model, grid, factory, job, following, grid.tail[following], later)
        with_setups(model, grid, factory, job, following, true_tail, true_tail)
        path = true_path = onward_of(model, grid, factory, job)
        for back in range(machines):
            at = np.uint64(machines - 1 - back)
            duration = in_ticks(grid, work[at] * model.pace[speeds[at]])
            grid.duration[job, at] = duration
            path = grid.tail[job, at] = longer(grid, path, later[at]) + duration
            true_path = true_tail[at] = max(true_path, true_tail[at]) + duration
        following = job
    with_setups(model, grid, factory, NONE, following, true_tail, true_tail)
    span = 0
    for machine in range(machines):
        span = max(span, true_tail[machine])
    grid.true_span[factory] = span / grid.ticks[0]


@helper
def time_forwards(model: Model, plan: Plan, grid: Grid, factory: int) -> None:
    """Set a factory's heads, its span and its jobs' energy, after ``time_backwards``."""
    machines, free, previous = model.shop.machines, grid.rows[0], NONE
    for job in plan.jobs[factory, : plan.length[factory]]:
        with_setups(model, grid, factory, previous, job, grid.head[previous], free)
        work, speeds = processing_of(model.shop, factory, job), plan.speeds[job]
        end, energy = NO_PATH, 0.0
        for machine in range(machines):
            end = longer(grid, end, free[machine]) + grid.duration[job, machine]
            grid.head[job, machine] = end
            energy += work[machine] * model.rate[factory, machine, speeds[machine]]
        end += onward_of(model, grid, factory, job)
        grid.head[job, machines] = longer(grid, grid.head[previous, machines], end)
        grid.work_energy[job] = energy
        grid.setup_energy[job] = setup_energy(model, factory, previous, job)
        previous = job
    grid.span[factory] = grid.head[previous, machines]


@inline
def setup_energy(model: Model, factory: int, previous: int, job: int) -> float:
    """What the setups between two jobs use beyond the idle power."""
    setup, energy = setup_of(model.shop, factory, previous, job), 0.0
    for machine in range(len(setup) * model.shop.job_step):
        energy += setup[machine] * model.setup_rate[factory, machine]
    return energy
