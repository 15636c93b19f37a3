"""Checking what a solver returns, and all that it claims."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from dapfsp.checker import check
from dapfsp.errors import InvalidSchedule
from dapfsp.instance import Instance
from dapfsp.result import Result
from dapfsp.schedule import Schedule, is_whole

_CLOCK_SLACK = 0.05  # in seconds and as a share of the run, for a solver that rounds its times


def checked_answer(instance: Instance, answer: object, seconds: float) -> Result:
    """Re-time a solver's answer and test its claims; raise ``InvalidSchedule`` if one is false."""
    claimed = _as_result(answer)
    bound = _whole_bound(claimed.lower_bound)
    claims = {"makespan": claimed.makespan, "value": claimed.value}
    claims = {name: claim for name, claim in claims.items() if claim is not None}
    if claimed.schedule is None:
        for name, claim in claims.items():
            raise InvalidSchedule(f"the solver claimed {name} {claim} but no schedule")
        return replace(claimed, lower_bound=bound, seconds=seconds, trace=())

    given = claimed.schedule
    schedule = given if isinstance(given, Schedule) else Schedule.from_dict(given)
    timetable = check(instance, schedule)
    for name, claim in claims.items():
        if claim != (true := getattr(timetable, name)):
            how = "takes" if name == "makespan" else f"has the {instance.objective}"
            raise InvalidSchedule(
                f"the solver claimed {name} {claim!r}, but its schedule {how} {true}"
            )
    value = timetable.value
    if bound is not None and bound > value:
        raise InvalidSchedule(
            f"the solver claimed lower bound {bound}, "
            f"above its own schedule's {instance.objective} {value}"
        )
    if value == 0:  # no objective is negative, so this is optimal whatever the solver knows
        bound = 0
    trace = _closed_trace(claimed.trace, seconds, instance.objective, value)
    return Result(schedule, timetable.makespan, bound, seconds, trace, claimed.details, value)


def _as_result(answer: Any) -> Result:
    if isinstance(answer, Result):
        return answer
    if answer is None or isinstance(answer, Schedule):
        return Result(answer)
    if isinstance(answer, Mapping):
        gave_up = answer.get("status") == "no_solution" and not answer.get("factories")
        schedule = None if gave_up else Schedule.from_dict(answer)
        claims = answer.get("makespan"), answer.get("lower_bound")
        if answer.get("status") == "optimal" and claims[1] is None:
            raise InvalidSchedule("the solver claimed 'optimal' but gave no lower_bound")
        trace = () if answer.get("trace") is None else answer["trace"]
        return Result(schedule, *claims, trace=trace, value=answer.get("value"))
    raise InvalidSchedule(
        f"a solver returns a Schedule, a Result, a dict or None, not {type(answer).__name__}"
    )


def _whole_bound(bound: Any) -> int | None:
    if bound is None:
        return None
    if not (is_whole(bound) or isinstance(bound, float | np.floating)) or not abs(bound) < 2**62:
        raise InvalidSchedule(f"the solver's lower bound {bound!r:.40} is not a usable number")
    # Values are whole, so a bound rounds up; the margin forgives floating-point noise.
    return max(0, int(bound) if is_whole(bound) else math.ceil(float(bound) - 1e-6))


def _closed_trace(
    points: Any, seconds: float, objective: str, final: int
) -> tuple[tuple[float, int], ...]:
    """The points that are improvements, in order of time, and ending with the ``final`` value."""
    try:
        trace = [(float(at), int(value)) for at, value in points]
    except (TypeError, ValueError, OverflowError):
        raise InvalidSchedule(f"the solver's trace must be (seconds, {objective}) pairs") from None
    for _, value in trace:
        if not final <= value < 2**62:
            raise InvalidSchedule(
                f"the solver's trace does not fit its {objective} {final}: it holds {value}"
            )
    for at, _ in trace:
        if not 0 <= at <= seconds * (1 + _CLOCK_SLACK) + _CLOCK_SLACK:
            raise InvalidSchedule(
                f"the solver's trace has a point at {at:g} s, but the run took {seconds:.3g} s: "
                "give each time in seconds since the solver was called"
            )
    improvements: list[tuple[float, int]] = []
    for at, value in [*sorted(trace, key=lambda point: point[0]), (seconds, final)]:
        if not improvements or value < improvements[-1][1]:
            improvements.append((min(at, seconds), value))
    return tuple(improvements)
