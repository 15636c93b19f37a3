"""The time limit and the trace of one run, for Python and kernels alike.

The built-in solvers let a timer thread stop their kernels. A user's kernel may hold Python's global
lock, which such a thread needs, so a budget reads the system's clock instead.
"""

import math
from dataclasses import replace
from numbers import Real
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dapfsp.kernels.jit import kernel
from dapfsp.kernels.shop import NONE, Ints, ints
from dapfsp.kernels.solution import value_of
from dapfsp.result import Result
from dapfsp.toolkit.arguments import require
from dapfsp.toolkit.decorators import public
from dapfsp.toolkit.handles import Handle, state_of
from dapfsp.toolkit.solutions import Solution, makespan, value
from dapfsp.toolkit.system_clock import SECONDS_PER_TICK, ticks

_TRACE_ROOM = 2**16  # beyond it, each improvement replaces the one before


class BudgetState(NamedTuple):
    """What is behind a :class:`Budget`."""

    started: int  # in ticks of the system's clock
    seconds_per_tick: float
    limit: float
    seconds: NDArray[np.float64]  # [point of the trace]
    values: Ints  # [point of the trace]
    points: Ints  # one value: how many there are


class Budget(Handle):
    """The time that a run has left, and its trace: when it found each new best value.

    Make it in Python, as the first step of your solver. Its clock starts then.

    Parameters
    ----------
    time_limit
        In seconds. With ``None`` the time never runs out.
    """

    _State = BudgetState

    def __init__(self, time_limit: float | None) -> None:
        limit = math.inf if time_limit is None else time_limit
        require(limit, Real, "time_limit")
        if not limit >= 0:
            raise ValueError(f"the time limit must be at least 0 seconds, not {limit}")
        trace = np.empty(_TRACE_ROOM), np.empty(_TRACE_ROOM, np.int64), ints(1)
        super().__init__(BudgetState(ticks(), SECONDS_PER_TICK, float(limit), *trace))


@public()
def time_left(budget: Budget) -> float:
    """The seconds that the budget has left: 0 once the time is up, or infinity without a limit."""
    state = state_of(budget)
    return max(0.0, state.limit - (ticks() - state.started) * state.seconds_per_tick)


@public()
def record(budget: Budget, solution: Solution) -> bool:
    """Add the solution's value to the budget's trace if it is the best so far.

    Returns
    -------
    bool
        Whether it is. If so, keep the solution with :func:`copy_into`. A solution with missing
        jobs is never the best.
    """
    return _record(budget, solution)


@kernel
def _record(budget: Budget, solution: Solution) -> bool:
    trace, state = state_of(budget), state_of(solution)
    points = trace.points[0]
    reached = value_of(state.shop.objective, state.shop, state.timing, state.order)
    if points and reached >= trace.values[points - 1]:
        return False
    for factory in state.factory_of:
        if factory == NONE:
            return False
    place = min(points, len(trace.values) - 1)
    trace.seconds[place] = (ticks() - trace.started) * trace.seconds_per_tick
    trace.values[place] = reached
    trace.points[0] = place + 1
    return True


def to_result(solution: Solution, budget: Budget | None = None) -> Result:
    """Make the answer that a solver returns. For Python only.

    Returns
    -------
    Result
        The solution's schedule, makespan and value, with the budget's trace.
    """
    length, state = makespan(solution), state_of(solution)
    result = Result(state.timing.sequences.schedule(state.order), length, value=value(solution))
    if budget is None:
        return result
    require(budget, Budget, "budget")
    trace = state_of(budget)
    columns = (column[: trace.points[0]].tolist() for column in (trace.seconds, trace.values))
    return replace(result, trace=tuple(zip(*columns, strict=True)))
