"""Saving energy by slowing the operations that have slack, so that no objective gets worse.

One pass goes backwards through each factory. An operation's earliest start depends only on those
before it, which have not changed yet, and its latest end on those after it, which are settled. It
takes the most frugal speed that fits between the two. No machine's window grows, since that costs
idle time. (Letting it grow where that pays saves more in one pass, but gives `nsga2` worse fronts.)

Under no-wait a job's operations can only move together, and under no-idle a machine's. Such a
*line* is slowed as if it could have gaps, and its gaps are then closed.
"""

from typing import NamedTuple

import numpy as np

from dapfsp.fronts.model import FLOW_TIME, LATE_COUNT, MAKESPAN, ROUNDING, TARDINESS, Model
from dapfsp.fronts.plan import Plan, Speeds, copy_speeds
from dapfsp.fronts.timing import Timing, evaluate, is_late, setup_at, time_job
from dapfsp.instance.energy import Reals
from dapfsp.kernels.constraints import BLOCKING, NO_IDLE, NO_WAIT
from dapfsp.kernels.jit import helper, inline, kernel
from dapfsp.kernels.shop import NONE, processing_of

_ENDLESS = 1e300
_FITS = 1 + ROUNDING / 10


class Slack(NamedTuple):
    """The working memory of the pass. Its grids are ``[position, machine]`` of one factory."""

    duration: Reals
    setup: Reals
    start: Reals  # the earliest, until the pass has been there, and then the latest
    latest_end: Reals
    deadline: Reals  # [delivery]: the latest arrival
    speeds: Speeds  # with the values, as they were before the pass
    values: Reals


def new_slack(model: Model) -> Slack:
    """Room for one pass."""
    jobs, machines = model.shop[:2]
    grids = (np.zeros((jobs, machines)) for _ in range(4))
    before = np.zeros((jobs, machines), np.uint8), np.zeros(len(model.objectives))
    return Slack(*grids, np.zeros(len(model.due)), *before)  # type: ignore[call-arg, arg-type]


@kernel
def slow_down(model: Model, plan: Plan, timing: Timing, slack: Slack) -> None:
    """Slow a plan that is timed, and time it again."""
    if len(model.pace) == 1:
        return
    copy_speeds(plan.speeds, slack.speeds)
    for place in range(len(slack.values)):
        slack.values[place] = timing.values[place]
    _list_deadlines(model, plan, timing, slack.deadline)
    for factory in range(model.shop.factories):
        if plan.length[factory]:
            _fill_grids(model, plan, timing, factory, slack)
            _slow_factory(model, plan, factory, slack)
    evaluate(model, plan, timing)
    # A slower line starts earlier, which can widen the windows of its machines.
    if timing.values[-1] > slack.values[-1] * (1 + ROUNDING):
        copy_speeds(slack.speeds, plan.speeds)
        evaluate(model, plan, timing)


@helper
def _list_deadlines(model: Model, plan: Plan, timing: Timing, deadline: Reals) -> None:
    ends = timing.arrival if model.by_job else timing.done
    for delivery in range(len(ends)):
        end, due, latest = ends[delivery], model.due[delivery], _ENDLESS
        for objective in model.objectives:
            if objective == MAKESPAN:
                latest = min(latest, timing.totals[MAKESPAN])
            elif not model.weight[delivery]:
                continue
            elif objective == FLOW_TIME:
                latest = min(latest, end)
            elif objective == TARDINESS or (objective == LATE_COUNT and not is_late(end, due)):
                latest = min(latest, max(end, due))
        deadline[delivery] = latest
    shop, latest, later = model.shop, _ENDLESS, NONE
    for back in range(0 if model.by_job else shop.products):
        product = plan.order[shop.products - 1 - back]
        if later != NONE:
            latest -= shop.assembly_setup[product + 1, later]
        latest = deadline[product] = min(latest, deadline[product]) - shop.assembly[product]
        later = product


@helper
def _fill_grids(model: Model, plan: Plan, timing: Timing, factory: int, slack: Slack) -> None:
    last, machines = plan.length[factory] - 1, model.shop.machines
    for position in range(last + 1):
        job, setup = plan.jobs[factory, position], setup_at(model, plan, factory, position)
        duration, start = slack.duration[position], slack.start[position]
        time_job(model, plan, timing, factory, position, duration, start)
        for machine in range(machines):
            ends_window = position == last and (model.by_machine or machine == machines - 1)
            slack.latest_end[position, machine] = start[machine] if ends_window else _ENDLESS
            start[machine] -= duration[machine]
            slack.setup[position, machine] = setup[machine]
        deadline = slack.deadline[job if model.by_job else model.shop.product[job]]
        deadline -= model.rules.transport[factory, job]
        slack.latest_end[position, -1] = min(slack.latest_end[position, -1], deadline)


@helper
def _slow_factory(model: Model, plan: Plan, factory: int, slack: Slack) -> None:
    jobs, machines, constraint = plan.length[factory], model.shop.machines, model.rules.constraint
    start, duration, setup = slack.start, slack.duration, slack.setup
    turned = constraint == NO_IDLE
    lines, cells = (machines, jobs) if turned else (jobs, machines)
    has_no_gaps = turned or constraint == NO_WAIT
    for line in range(lines - 1, -1, -1):
        for cell in range(cells * has_no_gaps):
            k, i = (cell, line) if turned else (line, cell)
            free = start[k - 1, i] + duration[k - 1, i] if k else 0.0
            arrived = start[k, i - 1] + duration[k, i - 1] if i else 0.0
            start[k, i] = max(arrived, free + setup[k, i])
        for cell in range(cells - 1, -1, -1):
            k, i = (cell, line) if turned else (line, cell)
            end = slack.latest_end[k, i]
            if i < machines - 1:
                end = min(end, start[k, i + 1])
            if k < jobs - 1:
                end = min(end, start[k + 1, i] - setup[k + 1, i])
            duration[k, i] = _slowed(model, plan, factory, k, i, end * _FITS - start[k, i])
            start[k, i] = end - duration[k, i]
            if constraint == BLOCKING and i and k < jobs - 1:
                # It must have left the machine before, when the next job's setup starts there.
                start[k, i] = min(start[k, i], start[k + 1, i - 1] - setup[k + 1, i - 1])
        for cell in range(1, cells * has_no_gaps):
            if turned:
                start[cell, line] = start[cell - 1, line] + duration[cell - 1, line]
                start[cell, line] += setup[cell, line]
            else:
                start[line, cell] = start[line, cell - 1] + duration[line, cell - 1]


@inline
def _slowed(
    model: Model, plan: Plan, factory: int, position: int, machine: int, room: float
) -> float:
    """Give the operation the most frugal speed that is no faster and fits. Gives its duration."""
    job, rate = plan.jobs[factory, position], model.rate[factory, machine]
    work = processing_of(model.shop, factory, job)[machine]
    best = np.int64(plan.speeds[job, machine])
    for speed in range(best - 1, -1, -1):
        if work * model.pace[speed] > room:
            break
        if rate[speed] < rate[best]:
            best = np.int64(speed)
    plan.speeds[job, machine] = best
    return work * model.pace[best]
