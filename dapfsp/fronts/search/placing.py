"""A job's most promising position in a flow shop with buffers and no setups.

Each lane of a vector times the sequence with the job at another position. The lanes have few
digits, so they only propose a move, which is then timed like any other.
"""

import numpy as np

from dapfsp.fronts.model import ENERGY, FLOW_TIME, LATE_COUNT, MAKESPAN, TARDINESS, Model
from dapfsp.fronts.plan import Plan
from dapfsp.instance.energy import Reals
from dapfsp.kernels.jit import helper, inline
from dapfsp.kernels.shop import processing_of
from dapfsp.kernels.simd import aligned
from dapfsp.kernels.vectors import REALS, if_above, load_reals, reals, store
from dapfsp.kernels.vectors import Reals as Lanes

_LANE_NUMBERS = np.arange(REALS, dtype=np.float32)
_OWN, _BEFORE, _BEHIND = range(3)  # the job that moves, and the jobs of lanes before and behind it


def new_lanes(model: Model) -> tuple[Lanes, Lanes]:
    """For each group of lanes, the machines' ends and the cost. And three jobs' data."""
    jobs, machines = model.shop[:2]
    ends = aligned((jobs // REALS + 2) * (machines + 1) * REALS, np.float32)
    return ends, np.zeros((3, machines + 2), np.float32)


@helper
def best_target(
    model: Model,
    plan: Plan,
    lanes: tuple[Lanes, Lanes],
    weights: Reals,
    factory: int,
    position: int,
) -> int:
    """Where else in its factory this job costs least. ``weights`` has one for every objective."""
    (ends, data), jobs, count = lanes, plan.jobs[factory], plan.length[factory]
    machines = model.shop.machines
    size = (machines + 1) * REALS
    _describe(model, plan, factory, jobs[position], data[_OWN])
    ends[:size] = 0
    for row in range(count):
        for column in range(machines + 2):
            data[_BEHIND, column] = data[_BEFORE, column]
        _describe(
            model, plan, factory, jobs[min(row + (row >= position), count - 1)], data[_BEFORE]
        )
        last = (row + 1) // REALS
        # Lanes in which the job is yet to come are all equal, so a group starts only when needed.
        for column in range(0, size * ((row + 1) % REALS == 0), REALS):
            store(ends, last * size + column, reals(ends[(last - 1) * size + column + REALS - 1]))
        for group in range(last + 1):
            _run_row(ends, group * size, data, weights, group * REALS - row)

    of_end = weights[MAKESPAN]
    for power in model.idle_power[factory]:
        of_end += weights[ENERGY] * power
    least, chosen = np.inf, position
    for target in range(count):
        at = (target // REALS + 1) * size - REALS + target % REALS
        cost = ends[at] + of_end * ends[at - REALS]
        if cost < least and target != position:
            least, chosen = cost, target
    return chosen


@inline
def _describe(model: Model, plan: Plan, factory: int, job: int, data: Lanes) -> None:
    work = processing_of(model.shop, factory, job)
    for machine in range(len(work)):
        data[machine] = work[machine] * model.pace[plan.speeds[job, machine]]
    data[-2], data[-1] = model.weight[job], model.due[job] - model.rules.transport[factory, job]


@inline
def _run_row(ends: Lanes, at: int, data: Lanes, weights: Reals, ahead: int) -> None:
    """Run one more job in a group, whose first lane has the moving job so many rows ahead."""
    machines, zero = data.shape[1] - 2, reals(0)
    distance, end = load_reals(_LANE_NUMBERS, 0) + reals(ahead), zero
    for machine in range(machines):
        end = max(end, load_reals(ends, at)) + _of_each_lane(data, machine, distance)
        store(ends, at, end)
        at += REALS
    delay = max(zero, end - _of_each_lane(data, machines + 1, distance))
    cost = end * reals(weights[FLOW_TIME]) + delay * reals(weights[TARDINESS])
    cost = cost + if_above(delay, zero, reals(weights[LATE_COUNT]), zero)
    store(ends, at, load_reals(ends, at) + cost * _of_each_lane(data, machines, distance))


@inline
def _of_each_lane(data: Lanes, column: int, distance: Lanes) -> Lanes:
    passed = if_above(reals(0), distance, reals(data[_BEHIND, column]), reals(data[_OWN, column]))
    return if_above(distance, reals(0), reals(data[_BEFORE, column]), passed)
