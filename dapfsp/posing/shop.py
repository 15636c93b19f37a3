"""The flow shop behind the protocol: checking what a solver returns, and all that it claims."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from dapfsp.checker import check_lazily
from dapfsp.errors import InvalidSchedule
from dapfsp.formats import json_format
from dapfsp.front import Point
from dapfsp.instance import Instance
from dapfsp.posing.fronts import best_if_front, checked_front, front_columns, printed_front
from dapfsp.posing.protocol import Kind
from dapfsp.posing.reals import checked_claims, plain, real_columns
from dapfsp.posing.traces import closed_trace
from dapfsp.result import Result
from dapfsp.schedule import Schedule, is_whole
from dapfsp.size import Size
from dapfsp.variants import Variant


def kind_of(variant: Variant) -> Kind:
    """The kind of the instances that have this variant."""
    return Kind(variant.objective, variant.constraint, variant.features)


@dataclass(frozen=True, eq=False)
class PosedShop:
    """An instance with one objective."""

    instance: Instance
    libraries = ()

    @property
    def name(self) -> str:
        return self.instance.name

    @property
    def size(self) -> Size:
        return self.instance.size

    @property
    def kind(self) -> Kind:
        return kind_of(self.instance.variant)

    @property
    def array_types(self) -> Hashable:
        """The tables of identical factories have another memory layout."""
        shop = self.instance
        tables = shop.processing, shop.setup, shop.assembly_setup, shop.transport
        return shop.variant, *((t.flags.c_contiguous, t.flags.f_contiguous) for t in tables)

    def for_solver(self) -> Instance:
        return self.instance

    def to_json(self) -> str:
        return json_format.json_for_solver(self.instance)

    def from_json(self, printed: dict[str, Any]) -> object:
        if "front" in printed and "factories" not in printed:
            return printed_front(printed, lambda keys: keys)
        return printed if "factories" in printed or printed.get("status") == "no_solution" else None

    def check(self, answer: object, seconds: float) -> Result:
        return checked_answer(self.instance, best_if_front(answer, self._point), seconds)

    def _point(self, given: Any) -> Point:
        if not isinstance(given, Schedule | Mapping):
            raise InvalidSchedule(
                f"expected a Schedule, not {type(given).__name__}. For several schedules, return "
                "dapfsp.Front(schedules)."
            )
        schedule = given if isinstance(given, Schedule) else Schedule.from_dict(given)
        return Point(check_lazily(self.instance, schedule).values, schedule)

    def columns(self, result: Result) -> dict[str, Any]:
        numbered = result.schedule.to_dict() if result.schedule else {}
        return {
            "factory_sequences": numbered.get("factories"),
            "assembly_sequence": numbered.get("assembly"),
            "makespan": result.makespan,
            "value": result.value,
            "lower_bound": result.lower_bound,
            "trace_makespan": [value for _, value in result.trace],
        }


class PosedFrontShop(PosedShop):
    """An instance with several objectives, or with energy alone."""

    def check(self, answer: object, seconds: float) -> Result:
        if isinstance(answer, Mapping):
            answer = self.from_json(dict(answer)) or answer
        if len(self.instance.objectives) > 1:
            single = _as_result(answer) if isinstance(answer, Mapping) else answer
            return checked_front(single, seconds, self._point)
        claimed = _as_result(best_if_front(answer, self._point))
        if claimed.schedule is None:
            return checked_claims(claimed, self.instance.objective, None, seconds)
        (value,), schedule = self._point(claimed.schedule)
        result = checked_claims(claimed, self.instance.objective, plain(value), seconds)
        makespan = check_lazily(self.instance, schedule).makespan
        return replace(result, schedule=schedule, makespan=makespan)

    def columns(self, result: Result) -> dict[str, Any]:
        if len(self.instance.objectives) > 1:
            return front_columns(result)
        return real_columns(result, result.schedule)


def posed_shop(instance: Instance) -> PosedShop:
    """An instance behind the protocol."""
    return PosedFrontShop(instance) if instance.variant.is_front else PosedShop(instance)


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
    timetable = check_lazily(instance, schedule)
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
    trace = closed_trace(claimed.trace, seconds, instance.objective, value, int)
    return Result(schedule, timetable.makespan, bound, seconds, trace, claimed.details, value)


def _as_result(answer: Any) -> Result:
    if isinstance(answer, Result):
        return replace(answer, schedule=answer.solution) if answer.solution is not None else answer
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
