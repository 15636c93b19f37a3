"""The plain checker. It shares no code with the solvers, and uses Python's exact integers."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import accumulate, repeat
from operator import add
from typing import NamedTuple

from dapfsp.errors import InvalidSchedule
from dapfsp.instance import Instance
from dapfsp.schedule import Schedule


class Operation(NamedTuple):
    """One job on one machine. Its setup may run at any time between the machine's last job
    and ``start``."""

    factory: int
    machine: int
    job: int
    setup: int
    start: int
    end: int


class Assembly(NamedTuple):
    """One product on the assembly machine. ``ready`` is when its last job has arrived."""

    product: int
    ready: int
    setup: int
    start: int
    end: int


class Delivery(NamedTuple):
    """A product, which is done when it is assembled, or a flow shop's job, when it arrives."""

    end: int
    due: int | None
    weight: int

    @property
    def tardiness(self) -> int:
        """How late it is."""
        return 0 if self.due is None else max(0, self.end - self.due)


# What a delivery adds to each objective but the makespan, before it is weighted
_COSTS: dict[str, Callable[[Delivery], int]] = {
    "flow-time": lambda delivery: delivery.end,
    "tardiness": lambda delivery: delivery.tardiness,
    "late-count": lambda delivery: int(delivery.tardiness > 0),
}


@dataclass(frozen=True)
class Timetable:
    """Every start and end time of a schedule, each as early as it can be. Indices are 0-based.

    ``deliveries`` is in the order of the products' numbers, or of the jobs' in a flow shop.
    """

    operations: tuple[Operation, ...]
    assemblies: tuple[Assembly, ...]
    deliveries: tuple[Delivery, ...] = field(default=(), compare=False, repr=False)
    objective: str = field(default="makespan", repr=False)

    @property
    def makespan(self) -> int:
        """When the last product is assembled."""
        return self.assemblies[-1].end

    @property
    def value(self) -> int:
        """The value of the instance's objective."""
        if self.objective == "makespan":
            return self.makespan
        cost = _COSTS[self.objective]
        return sum(delivery.weight * cost(delivery) for delivery in self.deliveries)


def check(instance: Instance, schedule: Schedule) -> Timetable:
    """Validate and time ``schedule``.

    Raises
    ------
    InvalidSchedule
        Unless it has one sequence for each factory and holds every job and product once.
    """
    if len(schedule.factories) != instance.factories:
        raise InvalidSchedule(
            f"the schedule has {len(schedule.factories)} job sequences "
            f"for {instance.factories} factories"
        )
    _require_each_once([job for jobs in schedule.factories for job in jobs], instance.jobs, "job")
    _require_each_once(schedule.assembly, instance.products, "product")

    operations: list[Operation] = []
    for factory, jobs in enumerate(schedule.factories):
        operations += _time_factory(instance, factory, jobs)
    transport = instance.transport.tolist()
    on_last_machine = operations[instance.machines - 1 :: instance.machines]
    arrival = {o.job: o.end + transport[o.factory][o.job] for o in on_last_machine}
    ready = [0] * instance.products
    for job, product in enumerate(instance.product.tolist()):
        ready[product] = max(ready[product], arrival[job])
    assemblies = _time_assembly(instance, schedule.assembly, ready)

    ends = arrival if instance.is_flow_shop else {each.product: each.end for each in assemblies}
    due = [None] * len(ends) if instance.due is None else instance.due.tolist()
    deliveries = map(Delivery, map(ends.__getitem__, sorted(ends)), due, instance.weight.tolist())
    return Timetable(tuple(operations), tuple(assemblies), tuple(deliveries), instance.objective)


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


def _time_factory(instance: Instance, factory: int, jobs: Sequence[int]) -> list[Operation]:
    if not jobs:
        return []
    rows = [0, *(job + 1 for job in jobs[:-1])]
    setups = instance.setup[factory][:, rows, list(jobs)].T.tolist()
    durations = instance.processing[factory][list(jobs)].tolist()
    starts = _STARTS[instance.constraint](setups, durations)
    operations: list[Operation] = []
    machines = range(instance.machines)
    for job, setup, start, duration in zip(jobs, setups, starts, durations, strict=True):
        end = _sums(start, duration)
        operations += map(Operation, repeat(factory), machines, repeat(job), setup, start, end)
    return operations


# Each rule gives a factory's start times from its setups and durations, all [position][machine].
Grid = list[list[int]]


def _with_buffers(setups: Grid, durations: Grid) -> Grid:
    starts, free = [], [0] * len(durations[0])
    for setup, duration in zip(setups, durations, strict=True):
        starts.append(_as_soon_as_possible(free, setup, duration))
        free = _sums(starts[-1], duration)
    return starts


def _blocking(setups: Grid, durations: Grid) -> Grid:
    starts, free = [], [0] * len(durations[0])
    for setup, duration in zip(setups, durations, strict=True):
        starts.append(_as_soon_as_possible(free, setup, duration))
        free = [*starts[-1][1:], starts[-1][-1] + duration[-1]]  # it leaves for the next machine
    return starts


def _no_wait(setups: Grid, durations: Grid) -> Grid:
    starts, free = [], [0] * len(durations[0])
    for setup, duration in zip(setups, durations, strict=True):
        offsets = [0, *accumulate(duration[:-1])]
        first = max(at - offset for at, offset in zip(_sums(free, setup), offsets, strict=True))
        starts.append([first + offset for offset in offsets])
        free = _sums(starts[-1], duration)
    return starts


def _no_idle(setups: Grid, durations: Grid) -> Grid:
    columns, arrivals = [], [0] * len(durations)
    for machine in range(len(durations[0])):
        setup, duration = ([row[machine] for row in grid] for grid in (setups, durations))
        offsets = [0, *accumulate(_sums(duration[:-1], setup[1:]))]
        first = max(setup[0], *(at - offset for at, offset in zip(arrivals, offsets, strict=True)))
        columns.append([first + offset for offset in offsets])
        arrivals = _sums(columns[-1], duration)
    return [list(row) for row in zip(*columns, strict=True)]


_STARTS = {None: _with_buffers, "blocking": _blocking, "no-wait": _no_wait, "no-idle": _no_idle}


def _as_soon_as_possible(free: list[int], setups: list[int], durations: list[int]) -> list[int]:
    """One job's starts on machines that are free for its setups at these times."""
    starts, end = [], 0
    for since, setup, duration in zip(free, setups, durations, strict=True):
        start = since + setup if since + setup > end else end  # faster than max()
        starts.append(start)
        end = start + duration
    return starts


def _sums(one: list[int], other: list[int]) -> list[int]:
    return list(map(add, one, other))


def _time_assembly(instance: Instance, order: Sequence[int], ready: list[int]) -> list[Assembly]:
    assemblies = []
    end = row = 0
    for product in order:
        setup = int(instance.assembly_setup[row, product])
        start = max(ready[product], end + setup)
        end = start + int(instance.assembly[product])
        assemblies.append(Assembly(product, ready[product], setup, start, end))
        row = product + 1
    return assemblies
