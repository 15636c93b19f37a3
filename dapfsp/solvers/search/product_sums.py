"""The annealing's cost for a sum over products, and the deadlines that guide its insertions.

Timing a sum for every place of a job would be slow. So each product gets a *deadline*: the latest
time at which it can be ready without raising the sum. The place that overruns the deadlines least
is found as for the makespan, by heads and tails, and only that place is costed.
"""

from typing import NamedTuple

import numpy as np

from dapfsp.kernels.jit import helper, inline
from dapfsp.kernels.objectives import LATE_COUNT, Objective
from dapfsp.kernels.shop import NEVER, NONE, Ints, Shop, assembly_step, copy, ints
from dapfsp.kernels.solution import Timeline
from dapfsp.solvers.search.narrow import NarrowShop
from dapfsp.solvers.search.reordering import Floats
from dapfsp.solvers.search.smoothing import REACH, smooth_maximum
from dapfsp.solvers.search.state import AnnealingState, arrival_at, outdate_tails


class ReadyTimes(NamedTuple):
    """When each product's last job arrives. A product whose jobs are left out is ready at once."""

    exact: Ints
    smooth: Floats  # the smooth maximum of its jobs' arrivals


def new_ready_times(shop: Shop) -> ReadyTimes:
    """Working memory."""
    return ReadyTimes(ints(shop.products), np.zeros(shop.products))


@helper
def find_ready_times(
    shop: Shop, narrow: NarrowShop, solution: Timeline, ready: ReadyTimes, softness: float
) -> None:
    """Fill in ``ready``. The solution's times must be up to date."""
    exact, smooth, sequences = ready.exact, ready.smooth, solution.sequences
    exact[:], smooth[:] = 0, -NEVER
    for factory in range(shop.factories):
        for position in range(sequences.length[factory]):
            product = np.uint64(shop.product[np.uint64(sequences.jobs[factory, position])])
            arrival = arrival_at(shop, narrow, solution, factory, position)
            exact[product] = max(exact[product], arrival)
            smooth[product] = smooth_maximum(smooth[product], float(arrival), softness)


@inline
def copy_ready_times(source: ReadyTimes, target: ReadyTimes) -> None:
    """Make ``target`` equal ``source``."""
    copy(source.exact, target.exact, len(source.exact))
    copy(source.smooth, target.smooth, len(source.smooth))  # type: ignore[arg-type]


@helper
def smooth_sum(
    objective: Objective, shop: Shop, ready: Floats, order: Ints, softness: float
) -> float:
    """The value with a smooth maximum in place of every maximum.

    Most changes leave the value itself as it is, since a product waits only for its last job, and
    the assembly machine only for a few products. This cost also rewards the slack for later gains.
    """
    total, end, row = 0.0, 0.0, np.uint64(0)
    for position in range(len(order)):
        product = np.uint64(order[position])
        end += shop.assembly_setup[row, product]
        if ready[product] > end - REACH * softness:
            end = smooth_maximum(end, ready[product], softness)
        end += shop.assembly[product]
        late, row = end - objective.due[product], product + np.uint64(1)
        if objective.kind == LATE_COUNT:  # a ramp from 0 to 1 around the due date
            above = smooth_maximum(late + softness, 0.0, softness)
            late = (above - smooth_maximum(late - softness, 0.0, softness)) / (2 * softness)
        elif late < REACH * softness:
            late = smooth_maximum(late, 0.0, softness)
        total += objective.weight[product] * late
    return total


@helper
def set_deadlines(
    objective: Objective, shop: Shop, solution: Timeline, state: AnnealingState, order: Ints,
    prefix: int, ends: Ints, grace: int,
) -> None:  # fmt: skip
    """Make a factory's span measure how far it overruns the deadlines, up to a constant.

    ``ends`` are those of ``cost_of_order``, and are overwritten. Only the first ``prefix`` products
    have jobs. No deadline is more than ``grace`` after the end of the schedule.
    """
    latest, last_deadline = ends[order[-1]] + grace, -NEVER
    for position in range(len(order) - 1, -1, -1):
        product = order[position]
        if objective.kind != LATE_COUNT or ends[product] <= objective.due[product]:
            latest = min(latest, max(ends[product], objective.due[product]))
        ends[product] = latest - shop.assembly[product]
        if position == prefix - 1:
            last_deadline = ends[product]
        latest -= assembly_step(shop, order[position - 1] if position else NONE, product)
    for job in range(shop.jobs):
        solution.assembly_left[job] = last_deadline - ends[np.uint64(shop.product[job])]
    solution.assembly_load[0] = 0
    outdate_tails(state)
    state.work[0] += shop.jobs + 4 * shop.products
