"""Moves of jobs on the smooth timing. A moved job takes the speeds of the one that was there.

A position's speeds suit it far better than those that the job brings along: the first and the last
operations of a factory, for one, lie on all long paths.
"""

import math

import numpy as np

from dapfsp.fronts.model import Model
from dapfsp.fronts.plan import Plan
from dapfsp.fronts.search.smoothing import (
    NO_PATH,
    Goal,
    Grid,
    cost_of_span,
    in_ticks,
    job_at,
    longer,
    onward_of,
    setup_energy,
    time_backwards,
    time_forwards,
    with_setups,
)
from dapfsp.fronts.search.steps import exchange_jobs, exchange_speeds, move_job, random_place
from dapfsp.kernels.jit import helper, inline
from dapfsp.kernels.rng import Stream, below, uniform
from dapfsp.kernels.shop import NONE, copy, processing_of

_FARTHEST = 10  # positions that a job moves within its factory
_MOST_ROWS = 30  # for each move. One that is made times its factories again, which may be long.


@helper
def try_moves(model: Model, plan: Plan, grid: Grid, goal: Goal, count: int, rng: Stream) -> int:
    """Try so many moves on a plan whose grid is timed both ways. Gives how many rows it timed."""
    rows = 0
    for _ in range(count):
        if rows > _MOST_ROWS * count:
            break
        factory, position = random_place(plan, model.shop.jobs, rng)
        other, target = random_place(plan, model.shop.jobs, rng)
        if below(rng, 3) == 0 or other == factory:
            reach = 1 + below(rng, 1 + below(rng, _FARTHEST))
            other, target = factory, position + reach * (2 * below(rng, 2) - 1)
            if not 0 <= target < plan.length[factory]:
                continue
        job, rival = plan.jobs[factory, position], plan.jobs[other, target]
        is_exchange = below(rng, 2 if other == factory else 8) > 0 or plan.length[factory] == 1
        tolerance = -goal.temperature * math.log(uniform(rng))
        if other == factory:
            rows += abs(target - position) + 2
            cost = _cost_within(model, plan, grid, goal, factory, position, target, is_exchange)
        else:
            rows += 4
            arriving = rival if is_exchange else NONE
            cost = _cost_of_replacing(model, plan, grid, goal, factory, position, 1, arriving)
            cost += _cost_of_replacing(model, plan, grid, goal, other, target, is_exchange + 0, job)
        if cost > tolerance:
            continue
        if is_exchange:
            exchange_jobs(plan, factory, position, other, target)
            exchange_speeds(plan, job, rival)
        else:
            move_job(plan, factory, position, other, target)
            for machine in range(model.shop.machines):
                plan.speeds[job, machine] = plan.speeds[rival, machine]
        for turn in range(1 + (other != factory)):
            changed = other if turn else factory
            time_backwards(model, plan, grid, changed)
            time_forwards(model, plan, grid, changed)
            rows += 2 * plan.length[changed]
    return rows


@inline
def _cost_within(
    model: Model, plan: Plan, grid: Grid, goal: Goal,
    factory: int, position: int, target: int, is_exchange: bool,
) -> float:  # fmt: skip
    jobs, first, last = plan.jobs[factory], min(position, target), max(position, target)
    previous, energy = job_at(plan, factory, first - 1), 0.0
    copy(grid.head[previous], grid.rows[2], model.shop.machines + 1)
    for place in range(first, last + 1):
        job = setter = jobs[place]
        energy -= grid.work_energy[job] + grid.setup_energy[job]
        if place == target:
            job = jobs[position]
        elif not is_exchange:
            job = setter = jobs[place + (1 if position < target else -1)]
        elif place == position:
            job = jobs[target]
        energy += _append(model, plan, grid, factory, previous, job, setter)
        previous = job
    return energy + _cost_of_joining(model, plan, grid, goal, factory, previous, last + 1)


@helper
def _cost_of_replacing(
    model: Model, plan: Plan, grid: Grid, goal: Goal,
    factory: int, position: int, removed: int, job: int,
) -> float:  # fmt: skip
    """Put ``job``, if any, at the position, after ``removed`` jobs, 0 or 1, are taken out there."""
    previous, there = job_at(plan, factory, position - 1), plan.jobs[factory, position]
    energy = -removed * (grid.work_energy[there] + grid.setup_energy[there])
    copy(grid.head[previous], grid.rows[2], model.shop.machines + 1)
    if job != NONE:
        energy += _append(model, plan, grid, factory, previous, job, there)
        previous = job
    return energy + _cost_of_joining(model, plan, grid, goal, factory, previous, position + removed)


@inline
def _append(
    model: Model, plan: Plan, grid: Grid, factory: int, previous: int, job: int, setter: int
) -> float:
    """Run ``job`` at the speeds of ``setter`` behind the head in ``rows[2]``. Gives its energy."""
    head, work, speeds = grid.rows[2], processing_of(model.shop, factory, job), plan.speeds[setter]
    if model.shop.job_step:
        with_setups(model, grid, factory, previous, job, head, head)
    end, energy = NO_PATH, setup_energy(model, factory, previous, job)
    for machine in range(len(work)):
        speed = np.uint64(speeds[machine])
        duration = in_ticks(grid, work[machine] * model.pace[speed])
        end = head[machine] = longer(grid, end, head[machine]) + duration
        energy += work[machine] * model.rate[factory, machine, speed]
    head[-1] = longer(grid, head[-1], end + onward_of(model, grid, factory, job))
    return energy


@inline
def _cost_of_joining(
    model: Model, plan: Plan, grid: Grid, goal: Goal, factory: int, previous: int, position: int
) -> float:
    """What changes if the jobs from ``position`` on follow the head in ``rows[2]``."""
    head, job, energy = grid.rows[2], job_at(plan, factory, position), 0.0
    span = head[-1]
    if job != NONE:
        if model.shop.job_step:
            with_setups(model, grid, factory, previous, job, head, head)
            energy = setup_energy(model, factory, previous, job) - grid.setup_energy[job]
        for machine in range(model.shop.machines):
            span = longer(grid, span, head[machine] + grid.tail[job, machine])
    return energy + cost_of_span(grid, goal, factory, (span - grid.span[factory]) / grid.ticks[0])
