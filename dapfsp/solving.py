"""Calling a solver: warmed up, timed and checked."""

import math
import time
from typing import Any

from dapfsp.calling.registry import parse_spec
from dapfsp.errors import InputError
from dapfsp.instance import Instance
from dapfsp.result import Result, verify
from dapfsp.schedule import is_whole
from dapfsp.solver import Spec


def solve(
    instance: Instance,
    solver: str = "search",
    *,
    seed: int = 0,
    time_limit: float | None = None,
    **options: Any,
) -> Result:
    """Solve ``instance`` and return a checked result.

    Parameters
    ----------
    solver
        A name with optional settings, such as ``"vnd[pool_size=10]"`` or ``"mine.py:solve"``.
    time_limit
        In seconds. By default the solver's own, which ``runner solvers`` lists.
    **options
        Settings of the solver, as an alternative to the square brackets.
    """
    return run(parse_spec(solver, options), instance, seed, time_limit)


def run(spec: Spec, instance: Instance, seed: int, time_limit: float | None) -> Result:
    """One call of a parsed solver. Imports and compilation end before the clock starts."""
    if not is_whole(seed) or not 0 <= seed < 2**63:
        raise InputError(f"the seed must be a whole number from 0 to 2**63 - 1, not {seed!r}")
    limit = spec.time_limit(instance.size, check_time_limit(time_limit))
    function = spec.solver.load(spec.options)
    started = time.perf_counter()
    answer = function(instance, seed=int(seed), time_limit=limit, **spec.options)
    return verify(instance, answer, time.perf_counter() - started)


def check_time_limit(time_limit: float | None) -> float | None:
    """``time_limit``, if it is absent or a positive number of seconds."""
    if time_limit is not None and not 0 < time_limit < math.inf:
        raise InputError(f"the time limit must be a positive number of seconds, not {time_limit}")
    return time_limit
