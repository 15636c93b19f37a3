"""The times and the values of a plan."""

from typing import Any, NamedTuple

import numpy as np

from dapfsp.fronts.model import (
    ENERGY,
    FLOW_TIME,
    LATE_COUNT,
    MAKESPAN,
    ROUNDING,
    TARDINESS,
    Model,
)
from dapfsp.fronts.plan import Plan
from dapfsp.instance.energy import Reals
from dapfsp.instance.tables import Times
from dapfsp.kernels.constraints import BLOCKING, NO_IDLE, advance, completion, postponement
from dapfsp.kernels.jit import helper, inline, kernel, pasted
from dapfsp.kernels.shop import NONE, processing_of, setup_of


class Timing(NamedTuple):
    """A plan's times. A job's *front* is defined in ``dapfsp.kernels.constraints``."""

    front: Reals  # [factory, how many jobs are done, machine]
    spent: Reals  # [factory, how many jobs are done]: their energy beyond the idle power
    energy: Reals  # [factory]
    arrival: Reals  # [job]
    ready: Reals  # [product]
    done: Reals  # [product]
    totals: Reals  # of every objective
    values: Reals  # of the instance's objectives
    scratch: Reals  # two rows, each with a number for each machine


def new_timing(model: Model) -> Timing:
    """Room for the times of one plan."""
    jobs, machines, factories, products = model.shop[:4]
    rows = (factories, jobs + 1, model.shop.front_size), (factories, jobs + 1)
    sizes = factories, jobs, products, products, ENERGY + 1, len(model.objectives)
    shapes: list[Any] = [*rows, *sizes, (2, machines)]
    return Timing(*(np.zeros(shape) for shape in shapes))


@kernel
def evaluate(model: Model, plan: Plan, timing: Timing) -> None:
    """Time the whole plan, and set ``timing.values``."""
    time_factories(model, plan, timing)
    time_deliveries(model, plan, timing)


@inline
def time_factories(model: Model, plan: Plan, timing: Timing) -> None:
    """Set the jobs' arrivals and the factories' energy."""
    for factory in range(model.shop.factories):
        time_factory(model, plan, timing, factory, 0)


@pasted
def setup_at(model: Model, plan: Plan, factory: int, position: int) -> Times:
    """Each machine's setup before the job at this position."""
    previous = plan.jobs[factory, position - 1] if position else NONE
    return setup_of(model.shop, factory, previous, plan.jobs[factory, position])


@helper
def time_factory(model: Model, plan: Plan, timing: Timing, factory: int, first: int) -> None:
    """Time one factory again, from the ``first`` position that has changed."""
    length, front, duration = plan.length[factory], timing.front[factory], timing.scratch[0]
    rate, setup_rate = model.rate[factory], model.setup_rate[factory]
    for position in range(first, length):
        job, setup = plan.jobs[factory, position], setup_at(model, plan, factory, position)
        work, speeds, spent = processing_of(model.shop, factory, job), plan.speeds[job], 0.0
        for machine in range(len(duration)):
            duration[machine] = work[machine] * model.pace[speeds[machine]]
            spent += work[machine] * rate[machine, speeds[machine]]
        for machine in range(len(duration) * model.shop.job_step):
            spent += setup[machine] * setup_rate[machine]
        timing.spent[factory, position + 1] = timing.spent[factory, position] + spent
        advance(model.rules, front[position], setup, duration, position == 0, front[position + 1])

    shift = postponement(model.rules, front[length])
    for position in range(0 if model.rules.constraint == NO_IDLE else first, length):
        job = plan.jobs[factory, position]
        timing.arrival[job] = front[position + 1, -1] + shift + model.rules.transport[factory, job]
    timing.energy[factory] = timing.spent[factory, length]
    if length and model.by_machine:
        timing.energy[factory] += _energy_of_own_windows(model, plan, timing, factory)
    else:
        for power in model.idle_power[factory]:
            timing.energy[factory] += power * (front[length, -1] + shift)


@helper
def _energy_of_own_windows(model: Model, plan: Plan, timing: Timing, factory: int) -> float:
    duration, end, power = timing.scratch[0], timing.scratch[1], model.idle_power[factory]
    setup, energy = setup_at(model, plan, factory, 0), 0.0
    time_job(model, plan, timing, factory, 0, duration, end)
    for machine in range(len(end)):
        energy -= power[machine] * (end[machine] - duration[machine] - setup[machine])
    time_job(model, plan, timing, factory, plan.length[factory] - 1, duration, end)
    for machine in range(len(end)):
        energy += power[machine] * end[machine]
    return energy


@helper
def time_job(
    model: Model,
    plan: Plan,
    timing: Timing,
    factory: int,
    position: int,
    duration: Reals,
    end: Reals,
) -> None:
    """Write the duration and the end of each operation of a job in a factory that is timed."""
    job, front, machines = plan.jobs[factory, position], timing.front[factory], len(end)
    work, shift = processing_of(model.shop, factory, job), 0.0
    for machine in range(machines):
        duration[machine] = work[machine] * model.pace[plan.speeds[job, machine]]
        end[machine] = front[position + 1, machine - machines] + shift
        if model.rules.constraint == NO_IDLE:
            shift = max(0.0, shift + front[plan.length[factory], machine])
        elif model.rules.constraint == BLOCKING and machine:
            end[machine] = front[position + 1, machine - 1] + duration[machine]
        elif model.rules.constraint == BLOCKING:
            end[0] = front[position, 0] + setup_at(model, plan, factory, position)[0] + duration[0]


@inline
def list_ready_times(model: Model, timing: Timing) -> None:
    """Set when each product's last job arrives."""
    shop = model.shop
    for product in range(shop.products):
        ready = 0.0
        for member in range(shop.first_member[product], shop.first_member[product + 1]):
            ready = max(ready, timing.arrival[shop.members[member]])
        timing.ready[product] = ready


@helper
def time_deliveries(model: Model, plan: Plan, timing: Timing) -> None:
    """Time the assembly after the jobs' arrivals, and set the values."""
    list_ready_times(model, timing)
    shop, end, previous = model.shop, 0.0, NONE
    for product in plan.order:
        setup = shop.assembly_setup[previous + 1, product]
        end = completion(timing.ready[product], end, setup, shop.assembly[product])  # type: ignore[arg-type]
        timing.done[product], previous = end, product

    flow_time = tardiness = late_count = energy = 0.0
    if has_sum(model):
        ends = timing.arrival if model.by_job else timing.done
        for delivery in range(len(ends)):
            weight, due = model.weight[delivery], model.due[delivery]
            late = is_late(ends[delivery], due)
            flow_time += weight * ends[delivery]
            tardiness += weight * late * (ends[delivery] - due)
            late_count += weight * late
    for used in timing.energy:
        energy += used
    totals = timing.totals
    totals[MAKESPAN], totals[FLOW_TIME], totals[ENERGY] = end, flow_time, energy
    totals[TARDINESS], totals[LATE_COUNT] = tardiness, late_count
    for place in range(len(model.objectives)):
        timing.values[place] = totals[model.objectives[place]]


@inline
def is_late(end: float, due: float) -> bool:
    """Whether a delivery ends after its due date by more than rounding explains."""
    return end > due * (1 + ROUNDING)


@inline
def has_sum(model: Model) -> bool:
    """Whether an objective is a sum over the deliveries."""
    found = False
    for objective in model.objectives:
        found |= MAKESPAN < objective < ENERGY
    return found
