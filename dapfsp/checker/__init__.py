"""The plain checker. It shares no code with the solvers, and uses Python's exact integers.

With speeds, times are fractions. They are then counted in *ticks*, a unit so fine that all are
whole, and only the results are rounded. So a schedule has the same values on every platform.
"""

import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import repeat
from typing import Any, NamedTuple

from dapfsp.checker.speeds import Pace
from dapfsp.checker.starts import STARTS, Grid, sums
from dapfsp.checker.timetable import Assembly, Delivery, Operation, Timetable
from dapfsp.errors import InputWarning, InvalidSchedule
from dapfsp.instance import Instance
from dapfsp.schedule import Schedule
from dapfsp.variants import ENERGY, TIME_POWER

__all__ = ["Assembly", "Delivery", "Operation", "Timetable", "check"]


class _Factory(NamedTuple):
    """A factory that has jobs, with its times in ticks, each ``[position][machine]``."""

    number: int
    jobs: Sequence[int]
    setups: Grid
    durations: Grid
    starts: Grid

    def operations(self) -> Iterator[Operation]:
        for job, setup, duration, start in zip(*self[1:], strict=True):
            place = repeat(self.number), range(len(start)), repeat(job)
            yield from map(Operation, *place, setup, start, sums(start, duration))


def check(instance: Instance, schedule: Schedule) -> Timetable:
    """Validate and time ``schedule``.

    Raises
    ------
    InvalidSchedule
        Unless it has one sequence for each factory, holds every job and product once, and has
        only speeds that the instance knows.
    """
    timetable = check_lazily(instance, schedule)
    return timetable if instance.variant.is_front else timetable.listed()


def check_lazily(instance: Instance, schedule: Schedule) -> "_LazyTimetable":
    """As ``check``, but quicker for a caller that needs only the values."""
    if len(schedule.factories) != instance.factories:
        raise InvalidSchedule(
            f"the schedule has {len(schedule.factories)} job sequences "
            f"for {instance.factories} factories"
        )
    _require_each_once([job for jobs in schedule.factories for job in jobs], instance.jobs, "job")
    _require_each_once(schedule.assembly, instance.products, "product")
    pace = Pace(instance, schedule) if ENERGY in instance.objectives else None
    if pace is None and schedule.speeds is not None:
        ignored = "the schedule's speeds are ignored, since energy is not among the objectives"
        warnings.warn(ignored, InputWarning, stacklevel=3)
    ticks = pace.ticks if pace else 1

    used = [(number, jobs) for number, jobs in enumerate(schedule.factories) if jobs]
    factories = [_time_factory(instance, pace, *each) for each in used]
    arrival = _arrivals(instance, factories, ticks)
    ready = [0] * instance.products
    for job, product in enumerate(instance.product.tolist()):
        ready[product] = max(ready[product], arrival[job])
    assemblies = _time_assembly(instance, schedule.assembly, ready, ticks)

    ends = arrival if instance.is_flow_shop else {each.product: each.end for each in assemblies}
    due = [None] * len(ends) if instance.due is None else [ticks * d for d in instance.due.tolist()]
    deliveries = map(Delivery, map(ends.__getitem__, sorted(ends)), due, instance.weight.tolist())
    in_ticks = Timetable((), tuple(assemblies), tuple(deliveries), instance.objective)
    return _LazyTimetable(in_ticks, factories, pace)


class _LazyTimetable(Timetable):
    """It lists its times only on demand, since that takes as long as finding them."""

    def __init__(self, in_ticks: Timetable, factories: list[_Factory], pace: Pace | None) -> None:
        vars(self).update(objective=in_ticks.objective, _parts=(in_ticks, factories, pace))

    _parts: tuple[Timetable, list[_Factory], Pace | None]

    def listed(self) -> Timetable:
        """The plain timetable, for an instance without speeds."""
        return replace(self._parts[0], operations=tuple(self._operations()))

    def _operations(self) -> Iterator[Operation]:
        return (each for factory in self._parts[1] for each in factory.operations())

    def _in_time(self, record: Any, *names: str) -> Any:
        _, _, pace = self._parts
        known = (name for name in names if getattr(record, name) is not None)
        return record._replace(**{n: getattr(record, n) / pace.ticks for n in known if pace})

    @cached_property
    def operations(self) -> tuple[Operation, ...]:
        return tuple(self._in_time(each, "setup", "start", "end") for each in self._operations())

    @cached_property
    def assemblies(self) -> tuple[Assembly, ...]:
        return tuple(self._in_time(one, *Assembly._fields[1:]) for one in self._parts[0].assemblies)

    @cached_property
    def deliveries(self) -> tuple[Delivery, ...]:
        return tuple(self._in_time(one, "end", "due") for one in self._parts[0].deliveries)

    def _value_of(self, objective: str) -> Any:
        in_ticks, factories, pace = self._parts
        if pace and objective == ENERGY:
            return float(sum(pace.energy(*factory) for factory in factories))
        value = in_ticks._value_of(objective)
        return value / pace.ticks ** TIME_POWER[objective] if pace else value


def _require_each_once(indices: Sequence[int], count: int, kind: str) -> None:
    seen = Counter(indices)
    for index, times in seen.items():
        if not 0 <= index < count:
            raise InvalidSchedule(
                f"there is no {kind} {index + 1}: they are numbered 1 to {count} "
                f"(0 to {count - 1} in a Python Schedule)"
            )
        if times > 1:
            raise InvalidSchedule(f"{kind} {index + 1} appears {times} times")
    if len(seen) < count:
        missing = min(set(range(count)) - seen.keys())
        raise InvalidSchedule(f"{kind} {missing + 1} is missing")


def _time_factory(
    instance: Instance, pace: Pace | None, factory: int, jobs: Sequence[int]
) -> _Factory:
    rows = [0, *(job + 1 for job in jobs[:-1])]
    setups = instance.setup[factory][:, rows, list(jobs)].T
    durations = instance.processing[factory][list(jobs)]
    tables = pace.in_ticks(jobs, setups, durations) if pace else (setups, durations)
    grids = tables[0].tolist(), tables[1].tolist()
    return _Factory(factory, jobs, *grids, STARTS[instance.constraint](*grids))


def _arrivals(instance: Instance, factories: list[_Factory], ticks: int) -> dict[int, int]:
    arrival = {}
    for number, jobs, _, durations, starts in factories:
        transport = instance.transport[number].tolist()
        for job, duration, start in zip(jobs, durations, starts, strict=True):
            arrival[job] = start[-1] + duration[-1] + ticks * transport[job]
    return arrival


def _time_assembly(
    instance: Instance, order: Sequence[int], ready: list[int], ticks: int
) -> list[Assembly]:
    assemblies = []
    end = row = 0
    for product in order:
        setup = ticks * int(instance.assembly_setup[row, product])
        start = max(ready[product], end + setup)
        end = start + ticks * int(instance.assembly[product])
        assemblies.append(Assembly(product, ready[product], setup, start, end))
        row = product + 1
    return assemblies
