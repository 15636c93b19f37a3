"""Checking the convergence trace that a solver claims."""

from collections.abc import Callable
from typing import Any

from dapfsp.errors import InvalidSchedule

_CLOCK_SLACK = 0.05  # in seconds and as a share of the run, for a solver that rounds its times


def closed_trace(
    points: Any, seconds: float, objective: str, final: float, number: Callable[[Any], Any]
) -> tuple[tuple[float, Any], ...]:
    """The points that are improvements, in order of time, and ending with the ``final`` value.

    ``number`` turns a claimed value into one that can be compared with ``final``.
    """
    try:
        trace = [(float(at), number(value)) for at, value in points]
    except (TypeError, ValueError, OverflowError):
        raise InvalidSchedule(f"the solver's trace must be (seconds, {objective}) pairs") from None
    for _, value in trace:
        if not final <= value < max(2**62, 2 * final):
            raise InvalidSchedule(
                f"the solver's trace does not fit its {objective} {final}: it holds {value}"
            )
    for at, _ in trace:
        if not 0 <= at <= seconds * (1 + _CLOCK_SLACK) + _CLOCK_SLACK:
            raise InvalidSchedule(
                f"the solver's trace has a point at {at:g} s, but the run took {seconds:.3g} s: "
                "give each time in seconds since the solver was called"
            )
    improvements: list[tuple[float, Any]] = []
    for at, value in [*sorted(trace, key=lambda point: point[0]), (seconds, final)]:
        if not improvements or value < improvements[-1][1]:
            improvements.append((min(at, seconds), value))
    return tuple(improvements)
