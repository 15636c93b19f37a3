"""A user's problem behind the protocol. Its ``evaluate`` is the checker."""

import copy
import hashlib
import inspect
import json
import math
from collections.abc import Callable, Hashable, Iterable, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from dapfsp.errors import InputError, InvalidSchedule, unknown
from dapfsp.instance import Instance
from dapfsp.instance.digests import digests_of
from dapfsp.posing.protocol import Kind
from dapfsp.posing.shop import PosedShop
from dapfsp.posing.traces import closed_trace
from dapfsp.problem import Problem, data_of, instances_in
from dapfsp.result import Result
from dapfsp.schedule import Schedule, is_whole
from dapfsp.size import Size
from dapfsp.user_code.containers import own_copy
from dapfsp.user_code.ownership import cause_of
from dapfsp.variants import OWN_PROBLEM

# A solver that adds up the same numbers in another order may differ from `evaluate` by so much.
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class PosedProblem:
    """``surroundings`` is a context in which the problem's code finds its own modules."""

    problem: Problem
    libraries: Iterable[str] = ()
    surroundings: Callable[[], AbstractContextManager[None]] = nullcontext

    def __post_init__(self) -> None:
        for cls in type(self.problem).__mro__:
            has_data = "__init__" in vars(cls) or inspect.get_annotations(cls).keys() - {
                "objectives"
            }
            if issubclass(cls, Problem) and has_data and "__dataclass_fields__" not in vars(cls):
                raise InputError(
                    f"put @dataclass(frozen=True) above the class {cls.__name__}, and list its "
                    "data as fields: results tell problems apart by their fields"
                )

    @property
    def _class_name(self) -> str:
        return type(self.problem).__name__

    @property
    def name(self) -> str:
        shops = (shop.name for shop in instances_in(self.problem).values())
        return str(self.problem.name or next(shops, self._class_name))

    @cached_property
    def size(self) -> Size:
        given = self.problem.size
        counts = given._asdict() if isinstance(given, Size) else given
        if not isinstance(counts, Mapping):
            raise InputError(
                f"{self._class_name}.size must be a property that gives a dictionary such as "
                f"{{'jobs': 20}}, not {given!r:.60}"
            )
        for name, count in counts.items():
            if name not in Size._fields:
                raise unknown(f"key of {self._class_name}.size", name, Size._fields)
            if not is_whole(count) or not 1 <= count < 2**31:
                raise InputError(f"the number of {name} must be whole and positive, not {count!r}")
        return Size(*(int(counts.get(name, 1)) for name in Size._fields))

    @cached_property
    def kind(self) -> Kind:
        given = self.problem.objectives
        names = list(given) if isinstance(given, list | tuple) else [given]
        if len(names) != 1 or not isinstance(names[0], str) or not names[0] or "," in names[0]:
            raise InputError(
                f"{self._class_name}.objectives must hold one name without a comma, such as "
                f"('makespan',), not {given!r:.60}"
            )
        advice = "Write a solver for it: a function (problem, *, seed, time_limit)."
        for field in list(instances_in(self.problem))[:1]:
            advice = (
                "To have its schedule valued by your evaluate, give this as the solver: "
                "def wrapped(problem, *, seed, time_limit): "
                f"return dapfsp.solve(problem.{field}, '{{solver}}', seed=seed, "
                "time_limit=time_limit).schedule"
            )
        return Kind(names[0], None, (OWN_PROBLEM,), self._class_name, advice)

    @property
    def data_hash(self) -> str:
        """A digest of its fields, the same on every platform."""
        return hashlib.sha256(self._dumped(_digested).encode()).hexdigest()[:16]

    @property
    def array_types(self) -> Hashable:
        def types(data: Any) -> Any:
            if isinstance(data, np.ndarray):
                return data.dtype, data.ndim, data.flags.c_contiguous, data.flags.f_contiguous
            return PosedShop(data).array_types if isinstance(data, Instance) else type(data)

        return self._class_name, *map(types, data_of(self.problem).values())

    def for_solver(self) -> Problem:
        fresh = copy.copy(self.problem)
        for name, data in (vars(fresh) | data_of(fresh)).items():
            object.__setattr__(fresh, name, own_copy(data))
        return fresh

    def to_json(self) -> str:
        return self._dumped(_spelled_out, name=self.name)

    def _dumped(self, convert: Callable[[Any], Any], **more: str) -> str:
        try:
            return json.dumps(more | data_of(self.problem), default=convert)
        except (TypeError, ValueError) as error:
            raise InputError(
                f"the fields of {self._class_name} must be JSON values, NumPy arrays or an "
                f"Instance: {error}"
            ) from None

    def from_json(self, printed: dict[str, Any]) -> object:
        if printed.get("status") == "no_solution":
            return Result()
        if "solution" in printed:
            solution = printed["solution"]
        elif {"factories", "assembly"} <= printed.keys() and instances_in(self.problem):
            solution = Schedule.from_dict(printed)
        else:
            return None
        bound, trace = printed.get("lower_bound"), printed.get("trace") or ()
        return Result(solution=solution, value=printed.get("value"), lower_bound=bound, trace=trace)

    def check(self, answer: object, seconds: float) -> Result:
        claimed = _as_result(answer)
        bound = None if claimed.lower_bound is None else _finite(claimed.lower_bound, "lower bound")
        if claimed.solution is None:
            if claimed.value is not None:
                raise InvalidSchedule(f"the solver claimed value {claimed.value} but no solution")
            return Result(lower_bound=bound, seconds=seconds, details=claimed.details)

        solution, objective = claimed.solution, self.kind.objective
        text = None if isinstance(solution, Schedule) else _as_text(solution)
        value = self._value(solution if text is None else json.loads(text))

        def snapped(claim: Any) -> Any:
            is_close = math.isclose(claim, value, rel_tol=_ROUNDING, abs_tol=_ROUNDING)
            return (
                value if is_close and not (is_whole(claim) and is_whole(value)) else _plain(claim)
            )

        if claimed.value is not None and snapped(_finite(claimed.value, "value")) != value:
            raise InvalidSchedule(
                f"the solver claimed value {claimed.value!r}, but its solution has the "
                f"{objective} {value}"
            )
        if bound is not None and (bound := snapped(bound)) > value:
            raise InvalidSchedule(
                f"the solver claimed lower bound {bound}, above its own solution's "
                f"{objective} {value}"
            )
        return Result(
            lower_bound=bound,
            seconds=seconds,
            trace=closed_trace(claimed.trace, seconds, objective, value, snapped),
            details=claimed.details,
            value=value,
            solution=solution if text is None else json.loads(text),
        )

    def _value(self, solution: Any) -> Any:
        try:
            with self.surroundings():
                given = self.for_solver().evaluate(solution)
        except ValueError as error:
            raise InvalidSchedule(f"{self._class_name}.evaluate refused it: {error}") from error
        except Exception as error:
            raise InputError(f"{self._class_name}.evaluate fails: {cause_of(error)}") from error
        values = given.tolist() if hasattr(given, "tolist") else given
        values = values if isinstance(values, list | tuple) else [values]
        if len(values) != 1 or not isinstance(values[0], Real):
            raise InputError(f"{self._class_name}.evaluate must give a number, not {given!r:.60}")
        if not math.isfinite(values[0]):
            raise InvalidSchedule(f"{self._class_name}.evaluate gives {values[0]} for the solution")
        return _plain(values[0])

    def columns(self, result: Result) -> dict[str, Any]:
        solution, value, bound = result.solution, result.value, result.lower_bound
        solution = solution.to_dict() if isinstance(solution, Schedule) else solution
        whole_value, whole_bound = (n if isinstance(n, int) else None for n in (value, bound))
        trace = [at_value for _, at_value in result.trace]
        is_whole_trace = all(isinstance(each, int) for each in trace)
        return {
            "solutions": None if solution is None else [_as_text(solution)],
            "value": whole_value,
            "real_value": None if value is None else float(value),
            "makespan": whole_value if self.kind.objective == "makespan" else None,
            "lower_bound": whole_bound,
            "real_bound": None if bound is None else float(bound),
            "trace_makespan": trace if is_whole_trace else None,
            "trace_values": None if is_whole_trace else list(map(float, trace)),
        }


def _as_result(answer: object) -> Result:
    if not isinstance(answer, Result):
        return Result(solution=answer)
    if answer.solution is not None or answer.schedule is None:
        return answer
    if answer.makespan is None:
        return replace(answer, solution=answer.schedule)
    # It was timed as a flow shop, so its value, bound and trace are those of another problem.
    return Result(solution=answer.schedule, details=answer.details)


def _as_text(solution: object) -> str:
    try:
        return json.dumps(solution, default=_listed, allow_nan=False)
    except (TypeError, ValueError, RecursionError) as error:
        raise InvalidSchedule(f"a solution must be a JSON value or a Schedule: {error}") from None


def _finite(claim: Any, what: str) -> Any:
    if not isinstance(claim, Real) or not math.isfinite(claim):
        raise InvalidSchedule(f"the solver's {what} {claim!r:.40} is not a usable number")
    return _plain(claim)


def _plain(number: Any) -> Any:
    """An ``int`` if it is whole and can be stored as one, and else a ``float``."""
    return int(number) if number % 1 == 0 and abs(number) < 2**62 else float(number)


def _listed(odd: Any) -> Any:
    if not isinstance(odd, np.ndarray | np.generic):
        raise TypeError(f"it holds a {type(odd).__name__}")
    return odd.tolist()


def _spelled_out(odd: Any) -> Any:
    return json.loads(PosedShop(odd).to_json()) if isinstance(odd, Instance) else _listed(odd)


def _digested(odd: Any) -> Any:
    """An instance counts with its due dates and weights, which ``evaluate`` may use."""
    if isinstance(odd, Instance):
        return [*digests_of(odd), odd.objective, odd.constraint]
    if isinstance(odd, np.ndarray) and odd.dtype.kind in "biuf":
        numbers = np.ascontiguousarray(odd, "<f8" if odd.dtype.kind == "f" else "<i8")
        return [odd.shape, numbers.dtype.kind, hashlib.sha256(numbers.tobytes()).hexdigest()]
    return _listed(odd)
