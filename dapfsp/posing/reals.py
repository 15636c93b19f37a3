"""Checking and storing an answer whose one value may be any real number."""

import json
import math
from numbers import Real
from typing import Any

import numpy as np

from dapfsp.errors import InvalidSchedule
from dapfsp.posing.traces import closed_trace
from dapfsp.result import Result
from dapfsp.schedule import Schedule, is_whole

# A solver that adds up the same numbers in another order may differ from the checker by so much.
_ROUNDING = 1e-9


def checked_claims(claimed: Result, objective: str, value: Any, seconds: float) -> Result:
    """A result without its solution, whose true ``value`` is ``None`` if there is no solution."""
    bound = None if claimed.lower_bound is None else _finite(claimed.lower_bound, "lower bound")
    if value is None:
        if claimed.value is not None:
            raise InvalidSchedule(f"the solver claimed value {claimed.value} but no solution")
        return Result(lower_bound=bound, seconds=seconds, details=claimed.details)

    def snapped(claim: Any) -> Any:
        is_close = math.isclose(claim, value, rel_tol=_ROUNDING, abs_tol=_ROUNDING)
        return value if is_close and not (is_whole(claim) and is_whole(value)) else plain(claim)

    if claimed.value is not None and snapped(_finite(claimed.value, "value")) != value:
        raise InvalidSchedule(
            f"the solver claimed value {claimed.value!r}, but its solution has the "
            f"{objective} {value}"
        )
    if bound is not None and (bound := snapped(bound)) > value:
        raise InvalidSchedule(
            f"the solver claimed lower bound {bound}, above its own solution's {objective} {value}"
        )
    trace = closed_trace(claimed.trace, seconds, objective, value, snapped)
    return Result(None, None, bound, seconds, trace, claimed.details, value)


def real_columns(result: Result, solution: Any) -> dict[str, Any]:
    """The columns that store a checked result, but for its makespan."""
    value, bound = result.value, result.lower_bound
    whole_value, whole_bound = (n if isinstance(n, int) else None for n in (value, bound))
    trace = [at_value for _, at_value in result.trace]
    is_whole_trace = all(isinstance(each, int) for each in trace)
    return {
        "solutions": None if solution is None else [as_text(solution)],
        "value": whole_value,
        "real_value": None if value is None else float(value),
        "lower_bound": whole_bound,
        "real_bound": None if bound is None else float(bound),
        "trace_makespan": trace if is_whole_trace else None,
        "trace_values": None if is_whole_trace else list(map(float, trace)),
    }


def as_text(solution: object) -> str:
    """A solution as it is stored."""
    if isinstance(solution, Schedule):
        return json.dumps(solution.to_dict(), separators=(",", ":") if solution.speeds else None)
    try:
        return json.dumps(solution, default=listed, allow_nan=False)
    except (TypeError, ValueError, RecursionError) as error:
        raise InvalidSchedule(f"a solution must be a JSON value or a Schedule: {error}") from None


def _finite(claim: Any, what: str) -> Any:
    if not isinstance(claim, Real) or not math.isfinite(claim):
        raise InvalidSchedule(f"the solver's {what} {claim!r:.40} is not a usable number")
    return plain(claim)


def plain(number: Any) -> Any:
    """An ``int`` if it is whole and can be stored as one, and else a ``float``."""
    return int(number) if number % 1 == 0 and abs(number) < 2**62 else float(number)


def listed(odd: Any) -> Any:
    """A NumPy value as a JSON value."""
    if not isinstance(odd, np.ndarray | np.generic):
        raise TypeError(f"it holds a {type(odd).__name__}")
    return odd.tolist()
