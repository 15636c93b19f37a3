"""Checking and storing a front, for any kind of problem."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Real
from typing import Any

from dapfsp.errors import InvalidSchedule
from dapfsp.front import MOST_SOLUTIONS, Front, Point, non_dominated
from dapfsp.posing.reals import as_text
from dapfsp.result import Result

Evaluate = Callable[[Any], Point]

_PRINTED = 1e-5  # a program may print its values with six digits
_ON_SOLUTION: ContextVar[Callable[[], None]] = ContextVar("on_solution", default=lambda: None)


@contextmanager
def reporting_solutions(report: Callable[[], None]) -> Iterator[None]:
    """Within the block, call ``report`` before each solution of a front is checked or stored."""
    before = _ON_SOLUTION.set(report)
    try:
        yield
    finally:
        _ON_SOLUTION.reset(before)


def _reported(solutions: Iterable[Any]) -> Iterator[Any]:
    for solution in solutions:
        _ON_SOLUTION.get()()
        yield solution


def checked_front(answer: object, seconds: float, evaluate: Evaluate) -> Result:
    """Value each solution in a solver's answer, and keep those that are not dominated."""
    solutions = _solutions(answer)
    if len(solutions) > MOST_SOLUTIONS:
        raise InvalidSchedule(
            f"the front has {len(solutions):,} solutions, and may have {MOST_SOLUTIONS:,}"
        )
    points = []
    for number, given in enumerate(_reported(solutions), 1):
        try:
            points.append(_checked_point(given, evaluate))
        except InvalidSchedule as error:
            raise InvalidSchedule(f"solution {number} of the front: {error}") from error
    details = answer.details if isinstance(answer, Result) else {}
    return Result(seconds=seconds, details=details, front=non_dominated(points) or None)


def best_if_front(answer: object, evaluate: Evaluate) -> object:
    """With one objective a front stands for its best solution. Other answers stay as they are."""
    if not (isinstance(answer, Front) or (isinstance(answer, Result) and answer.front is not None)):
        return answer
    checked = checked_front(answer, 0.0, evaluate)
    best = checked.front[0].solution if checked.front else None
    return Result(solution=best, details=checked.details)


def printed_front(printed: Mapping[str, Any], solution_of: Callable[[Any], Any]) -> Front:
    """The front in a JSON object. ``solution_of`` reads the keys of one of its points."""
    points = printed["front"] or []
    if not isinstance(points, list) or not all(isinstance(point, dict) for point in points):
        raise InvalidSchedule("'front' must be a list of objects, one for each solution")
    return Front(Point(point.get("values"), solution_of(point)) for point in points)


def front_columns(result: Result) -> dict[str, Any]:
    """The columns that store a checked front."""
    points = result.front or ()
    return {
        "front": [list(map(float, point.values)) for point in points] or None,
        "solutions": [as_text(point.solution) for point in _reported(points)] or None,
        "trace_makespan": [],
    }


def _solutions(answer: object) -> tuple[Any, ...]:
    if isinstance(answer, Front):
        return answer.solutions
    if not isinstance(answer, Result):
        return () if answer is None else (answer,)
    if answer.front is not None:
        return _solutions(answer.front if isinstance(answer.front, Front) else Front(answer.front))
    return _solutions(answer.schedule if answer.solution is None else answer.solution)


def _checked_point(given: Any, evaluate: Evaluate) -> Point:
    claims, solution = given if isinstance(given, Point) else (None, given)
    if isinstance(solution, Result):  # its numbers are those of another objective
        solution = solution.schedule if solution.solution is None else solution.solution
    point = evaluate(solution)
    if claims is not None and not _agree(claims, point.values):
        raise InvalidSchedule(
            f"the solver claimed the values {claims!r:.80}, but they are {list(point.values)}"
        )
    return point


def _agree(claims: Any, values: tuple[Any, ...]) -> bool:
    if not isinstance(claims, list | tuple) or len(claims) != len(values):
        return False
    return all(
        isinstance(claim, Real) and math.isclose(claim, value, rel_tol=_PRINTED, abs_tol=_PRINTED)
        for claim, value in zip(claims, values, strict=True)
    )
