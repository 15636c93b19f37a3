"""A user's problem behind the protocol. Its ``evaluate`` is the checker."""

import copy
import hashlib
import inspect
import itertools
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
from dapfsp.front import Point
from dapfsp.instance import Instance
from dapfsp.instance.digests import digests_of
from dapfsp.posing.fronts import best_if_front, checked_front, front_columns, printed_front
from dapfsp.posing.protocol import Kind
from dapfsp.posing.reals import as_text, checked_claims, listed, plain, real_columns
from dapfsp.posing.shop import PosedShop
from dapfsp.problem import Problem, data_of, instances_in
from dapfsp.result import Result
from dapfsp.schedule import Schedule, is_whole
from dapfsp.size import Size
from dapfsp.user_code.containers import own_copy
from dapfsp.user_code.ownership import cause_of
from dapfsp.variants import OWN_PROBLEM


@dataclass(frozen=True, eq=False)
class PosedProblem:
    """``surroundings`` is a context in which the problem's code finds its own modules."""

    problem: Problem
    libraries: Iterable[str] = ()
    surroundings: Callable[[], AbstractContextManager[None]] = nullcontext

    def __post_init__(self) -> None:
        for cls in type(self.problem).__mro__:
            named = inspect.get_annotations(cls).keys() - {"objectives"}
            has_data = "__init__" in vars(cls) or named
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
    def _objectives(self) -> list[str]:
        given = self.problem.objectives
        names: list[Any] = list(given) if isinstance(given, list | tuple) else [given]
        good = {name for name in names if isinstance(name, str) and name and "," not in name}
        if not names or len(good) < len(names):
            raise InputError(
                f"{self._class_name}.objectives must hold different names without commas, such as "
                f"('makespan',) or ('makespan', 'cost'), not {given!r:.60}"
            )
        return names

    @cached_property
    def kind(self) -> Kind:
        advice = "Write a solver for it: a function (problem, *, seed, time_limit)."
        for field in list(instances_in(self.problem))[:1]:
            advice = (
                "To have its schedule valued by your evaluate, give this as the solver: "
                "def wrapped(problem, *, seed, time_limit): "
                f"return dapfsp.solve(problem.{field}, '{{solver}}', seed=seed, "
                "time_limit=time_limit).schedule"
            )
        return Kind(",".join(self._objectives), None, (OWN_PROBLEM,), self._class_name, advice)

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
        if "front" in printed and not printed.keys() & {"solution", "factories"}:
            return printed_front(
                printed, lambda keys: getattr(self.from_json(keys), "solution", keys)
            )
        if "solution" in printed:
            solution = printed["solution"]
        elif {"factories", "assembly"} <= printed.keys() and instances_in(self.problem):
            solution = Schedule.from_dict(printed)
        else:
            return None
        bound, trace = printed.get("lower_bound"), printed.get("trace") or ()
        return Result(solution=solution, value=printed.get("value"), lower_bound=bound, trace=trace)

    def check(self, answer: object, seconds: float) -> Result:
        if len(self._objectives) > 1:
            return checked_front(answer, seconds, self._point)
        claimed = _as_result(best_if_front(answer, self._point))
        if claimed.solution is None:
            return checked_claims(claimed, self.kind.objective, None, seconds)
        (value,), solution = self._point(claimed.solution)
        result = checked_claims(claimed, self.kind.objective, value, seconds)
        return replace(result, solution=solution)

    def _point(self, solution: Any) -> Point:
        if isinstance(solution, Schedule):
            return Point(self._values(solution), solution)
        text = as_text(solution)
        return Point(self._values(json.loads(text)), json.loads(text))

    def _values(self, solution: Any) -> tuple[Any, ...]:
        try:
            with self.surroundings():
                given = self.for_solver().evaluate(solution)
        except ValueError as error:
            raise InvalidSchedule(f"{self._class_name}.evaluate refused it: {error}") from error
        except Exception as error:
            raise InputError(f"{self._class_name}.evaluate fails: {cause_of(error)}") from error
        values = given.tolist() if hasattr(given, "tolist") else given
        values = values if isinstance(values, list | tuple) else [values]
        count = len(self._objectives)
        if len(values) != count or not all(isinstance(value, Real) for value in values):
            wanted = "a number" if count == 1 else f"{count} numbers, one for each objective"
            raise InputError(f"{self._class_name}.evaluate must give {wanted}, not {given!r:.60}")
        for value in itertools.filterfalse(math.isfinite, values):
            raise InvalidSchedule(f"{self._class_name}.evaluate gives {value} for the solution")
        return tuple(map(plain, values))

    def columns(self, result: Result) -> dict[str, Any]:
        if len(self._objectives) > 1:
            return front_columns(result)
        columns = real_columns(result, result.solution)
        return columns | (
            {"makespan": columns["value"]} if self._objectives == ["makespan"] else {}
        )


def _as_result(answer: object) -> Result:
    if not isinstance(answer, Result):
        return Result(solution=answer)
    if answer.solution is not None or answer.schedule is None:
        return answer
    if answer.makespan is None:
        return replace(answer, solution=answer.schedule)
    # It was timed as a flow shop, so its value, bound and trace are those of another problem.
    return Result(solution=answer.schedule, details=answer.details)


def _spelled_out(odd: Any) -> Any:
    return json.loads(PosedShop(odd).to_json()) if isinstance(odd, Instance) else listed(odd)


def _digested(odd: Any) -> Any:
    """An instance counts with all its data, since ``evaluate`` may use any of them."""
    if isinstance(odd, Instance):
        return [*digests_of(odd), odd.objective, odd.constraint, *filter(None, [odd.energy.digest])]
    if isinstance(odd, np.ndarray) and odd.dtype.kind in "biuf":
        numbers = np.ascontiguousarray(odd, "<f8" if odd.dtype.kind == "f" else "<i8")
        return [odd.shape, numbers.dtype.kind, hashlib.sha256(numbers.tobytes()).hexdigest()]
    return listed(odd)
