"""Annealing a plan towards the least energy that keeps a deadline.

Each factory has a price for time, which rises while the factory misses the deadline and falls
while it has slack. A sweep visits the operations in the order of the grid, and gives each the next
speed up or down if that pays at this price. The heads are renewed on the way, so that each decision
is exact for the smooth span and takes constant time.
"""

import math
from typing import NamedTuple

import numpy as np

from dapfsp.fronts.model import Model
from dapfsp.fronts.plan import Plan
from dapfsp.fronts.search.exchanging import try_moves
from dapfsp.fronts.search.smoothing import (
    NO_PATH,
    TICKS,
    Goal,
    Grid,
    cost_of_span,
    in_ticks,
    job_at,
    longer,
    onward_of,
    time_backwards,
    time_forwards,
    with_setups,
)
from dapfsp.kernels.clock import Alarm, ringing
from dapfsp.kernels.jit import helper, kernel
from dapfsp.kernels.rng import Stream, draw
from dapfsp.kernels.shop import NONE, Ints, processing_of

SWEEP_WORK = 12  # for each operation
_INERTIA = 0.6  # the share of a price's rise that lasts beyond a sweep


class Cooling(NamedTuple):
    """The settings of an annealing. Each pair holds the first and the last value of one."""

    moves: int  # of each job, after a sweep
    softness: tuple[float, float]
    heat: tuple[float, float]  # the temperature for speeds, as time at the factories' mean price
    job_heat: tuple[float, float]  # likewise, for moves of jobs
    stiffness: tuple[float, float]  # the share by which a price rises if a span is s too long


@kernel
def anneal(
    model: Model, plan: Plan, grid: Grid, cooling: Cooling, deadline: float, sweeps: int,
    unit: float, usual_price: float, rng: Stream, alarm: Alarm, work: Ints,
) -> None:  # fmt: skip
    """Change the plan in place, and add to ``work``. Softness and heat are in ``unit``."""
    factories, jobs, machines = model.shop.factories, model.shop.jobs, model.shop.machines
    for sweep in range(sweeps):
        if ringing(alarm):
            return
        progress = (sweep + 1) / sweeps
        softness = unit * _between(cooling.softness, progress)
        grid.ticks[0] = TICKS / softness
        price = usual_price / 20
        for factory in range(factories):
            price += (grid.price[factory] + grid.idle_power[factory]) * plan.length[factory] / jobs
        stiffness = price * _between(cooling.stiffness, progress) / softness
        goal = Goal(deadline, stiffness, price * unit * _between(cooling.heat, progress))
        for factory in range(factories):
            time_backwards(model, plan, grid, factory)
            rise = _INERTIA * stiffness * (grid.true_span[factory] - deadline)
            rise = min(max(rise, -price / 4), price / 4)
            grid.price[factory] = min(max(0.0, grid.price[factory] + rise), 500 * usual_price)
            _sweep(model, plan, grid, goal, factory, rng)
        work[0] += SWEEP_WORK * jobs * machines
        if cooling.moves:
            for factory in range(factories):
                time_backwards(model, plan, grid, factory)
                time_forwards(model, plan, grid, factory)
            goal = Goal(deadline, stiffness, price * unit * _between(cooling.job_heat, progress))
            rows = try_moves(model, plan, grid, goal, cooling.moves * jobs, rng) + 2 * jobs
            work[0] += rows * (2 * machines + 10)


@helper
def _between(ends: tuple[float, float], progress: float) -> float:
    return ends[0] * math.pow(ends[1] / ends[0], progress)


@helper
def _sweep(model: Model, plan: Plan, grid: Grid, goal: Goal, factory: int, rng: Stream) -> None:
    machines, top = model.shop.machines, len(model.pace) - 1
    free, later, entering = grid.rows[0], grid.rows[1], grid.rows[2]
    previous, time_of_tick = NONE, 1 / grid.ticks[0]
    for position in range(plan.length[factory]):
        job, following = plan.jobs[factory, position], job_at(plan, factory, position + 1)
        work, speeds = processing_of(model.shop, factory, job), plan.speeds[job]
        tail, head = grid.tail[job], grid.head[job]
        with_setups(model, grid, factory, previous, job, grid.head[previous], free)
        with_setups(model, grid, factory, job, following, grid.tail[following], later)
        # A path avoids an operation by leaving this job before it, or by entering the job after it.
        path = NO_PATH
        for back in range(machines):
            at = np.uint64(machines - 1 - back)
            entering[at] = path
            path = longer(grid, path, free[at] + tail[at])
        leaving, end = grid.head[previous, machines], NO_PATH
        for machine in range(machines):
            start, duration = longer(grid, end, free[machine]), grid.duration[job, machine]
            avoiding, through = longer(grid, leaving, entering[machine]), start + tail[machine]
            speed, chance = int(np.int64(speeds[machine])), draw(rng)
            other = np.uint64(min(max(speed + 2 * (chance & 1) - 1, 0), top))
            change = in_ticks(grid, work[machine] * model.pace[other]) - duration
            growth = longer(grid, avoiding, through + change) - longer(grid, avoiding, through)
            rate = model.rate[factory, machine]
            cost = work[machine] * (rate[other] - rate[np.uint64(speed)])
            cost += cost_of_span(grid, goal, factory, growth * time_of_tick)
            # The table of bonuses also serves as noise with an exponential tail.
            noise = (longer(grid, 0, (chance >> 8) & 0x3FFF) - ((chance >> 8) & 0x3FFF)) / TICKS
            if cost < goal.temperature * noise:
                speeds[machine] = other
                duration += change
                grid.true_span[factory] += growth * time_of_tick
            end = head[machine] = start + duration
            leaving = longer(grid, leaving, end + later[machine])
        end += onward_of(model, grid, factory, job)
        head[machines] = longer(grid, grid.head[previous, machines], end)
        previous = job
