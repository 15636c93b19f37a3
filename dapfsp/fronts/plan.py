"""A schedule with its speeds, as kernels change it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dapfsp.fronts.model import ENERGY, Model
from dapfsp.kernels.jit import inline, kernel, pasted
from dapfsp.kernels.shop import Ints, copy, ints
from dapfsp.kernels.solution import Sequences
from dapfsp.schedule import Schedule

Speeds = NDArray[np.uint8]


class Plan(NamedTuple):
    """The decisions of one solution. In a *stack* of plans, each array has one more axis."""

    jobs: Ints  # [factory, position]
    length: Ints  # [factory]
    order: Ints
    speeds: Speeds  # [job, machine]


def new_plan(model: Model, *stack: int) -> Plan:
    """A plan without jobs, or a stack of so many."""
    jobs, machines, factories, products = model.shop[:4]
    sequences = ints(*stack, factories, jobs), ints(*stack, factories)
    return Plan(*sequences, ints(*stack, products), np.zeros((*stack, jobs, machines), np.uint8))


def plan_of(model: Model, schedule: Schedule, speed: int = 0) -> Plan:
    """A schedule's sequences, with every operation at one speed."""
    plan = new_plan(model)
    for factory, jobs in enumerate(schedule.factories):
        plan.jobs[factory, : len(jobs)], plan.length[factory] = jobs, len(jobs)
    plan.order[:], plan.speeds[:] = schedule.assembly, speed
    return plan


def schedule_of(model: Model, plan: Plan) -> Schedule:
    """The plan as a solver returns it."""
    plain = Sequences(plan.jobs, plan.length).schedule(plan.order)
    speeds = plan.speeds if ENERGY in model.objectives else None
    return Schedule(plain.factories, plain.assembly, speeds)


@pasted
def plan_at(stack: Plan, slot: int) -> Plan:
    """One plan of a stack. It shares the stack's memory."""
    return Plan(stack.jobs[slot], stack.length[slot], stack.order[slot], stack.speeds[slot])


@kernel
def copy_plan(source: Plan, target: Plan) -> None:
    """Make ``target`` equal to ``source``."""
    for factory in range(len(source.length)):
        target.length[factory] = source.length[factory]
        copy(source.jobs[factory], target.jobs[factory], source.length[factory])
    copy(source.order, target.order, len(source.order))
    copy_speeds(source.speeds, target.speeds)


@inline
def copy_speeds(source: Speeds, target: Speeds) -> None:
    """``target[:] = source``, in one loop that the compiler turns into a block copy."""
    for index in range(source.size):
        target.flat[index] = source.flat[index]
