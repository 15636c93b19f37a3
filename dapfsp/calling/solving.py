"""Calling a solver: warmed up, timed and checked."""

import math
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from numbers import Real
from typing import Any

from dapfsp.calling.built_in import require_support
from dapfsp.calling.executable import ProgramCall
from dapfsp.calling.limits import parse_limit
from dapfsp.calling.numba_hooks import Stopwatch, observing
from dapfsp.calling.registry import parse_spec
from dapfsp.calling.user_function import IMPORT_LOCK, UserFunction
from dapfsp.errors import InputError
from dapfsp.instance import Instance
from dapfsp.posing import Posed, posed
from dapfsp.problem import Problem
from dapfsp.result import Result
from dapfsp.schedule import is_whole
from dapfsp.size import Size
from dapfsp.solvers.description import SolverFunction, Spec


def solve(
    instance: Instance | Problem,
    solver: str | SolverFunction = "search",
    *,
    seed: int = 0,
    time_limit: float | str | None = None,
    **options: Any,
) -> Result:
    """Solve ``instance`` and return a checked result.

    Parameters
    ----------
    instance
        An ``Instance``, or a ``Problem`` of your own.
    solver
        A name with optional settings, such as ``"vnd[pool_size=10]"`` or ``"mine.py:solve"``,
        or a function ``(instance, *, seed, time_limit, **options)``.
    seed
        Where the solver's random numbers start.
    time_limit
        Seconds, or a text such as ``"500ms"`` or ``"30ms*N*M"``. By default the solver's own,
        which ``runner solvers`` lists.
    **options
        Settings of the solver, as an alternative to the square brackets.
    """
    return run(parse_spec(solver, options, portable=False), posed(instance), seed, time_limit)


def run(
    spec: Spec,
    problem: Posed,
    seed: int,
    time_limit: float | str | None,
    checking: Callable[[], AbstractContextManager[object]] = nullcontext,
) -> Result:
    """One call of a parsed solver. Imports and compilation do not count as its time.

    The answer is checked within the context that ``checking`` gives.
    """
    if not is_whole(seed) or not 0 <= seed < 2**63:
        raise InputError(f"the seed must be a whole number from 0 to 2**63 - 1, not {seed!r}")
    limit = spec.time_limit(problem.size, _seconds(time_limit, problem.size))
    function = prepare(spec, problem, limit)
    watch = Stopwatch()
    if isinstance(function, UserFunction | ProgramCall):
        answer, seconds = function.call(problem, int(seed), limit, watch)
    else:
        with observing(watch):
            given = problem.for_solver()
            answer = function(given, seed=int(seed), time_limit=limit, **spec.options)
            seconds = watch.elapsed()
    with checking():
        result = problem.check(answer, seconds)
    if not watch.pauses:
        return result
    trace = tuple((watch.without_pauses(at), value) for at, value in result.trace)
    return replace(result, seconds=watch.without_pauses(result.seconds), trace=trace)


def prepare(spec: Spec, problem: Posed, time_limit: float | None) -> SolverFunction:
    """Load and compile the solver, before its clock starts. Calling this again costs nothing."""
    require_support(spec.solver, problem.kind)
    with IMPORT_LOCK:
        function = spec.solver.load(spec.options)
    if isinstance(function, UserFunction):
        function.warm_up(problem, time_limit)
    elif prepare_instance := getattr(function, "prepare_instance", None):
        prepare_instance(problem.for_solver(), time_limit)
    return function


def _seconds(time_limit: Any, size: Size) -> float | None:
    if time_limit is None:
        return None
    if isinstance(time_limit, bool) or not isinstance(time_limit, Real):
        rule = parse_limit(time_limit)
        return rule.for_size(size) if rule else None
    if not 0 < float(time_limit) < math.inf:
        raise InputError(f"the time limit must be a positive number of seconds, not {time_limit}")
    return time_limit if isinstance(time_limit, int) else float(time_limit)
