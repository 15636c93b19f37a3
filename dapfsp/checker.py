"""The plain checker. It shares no code with the solvers, and uses Python's exact integers."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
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
    """One product on the assembly machine. ``ready`` is when its last job ends."""

    product: int
    ready: int
    setup: int
    start: int
    end: int


@dataclass(frozen=True)
class Timetable:
    """Every start and end time of a schedule, each as early as it can be. Indices are 0-based."""

    operations: tuple[Operation, ...]
    assemblies: tuple[Assembly, ...]

    @property
    def makespan(self) -> int:
        """When the last product is assembled."""
        return self.assemblies[-1].end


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

    operations = [
        operation
        for factory, jobs in enumerate(schedule.factories)
        for operation in _time_factory(instance, factory, jobs)
    ]
    product_of = instance.product.tolist()
    ready = [0] * instance.products
    for operation in operations:
        product = product_of[operation.job]
        ready[product] = max(ready[product], operation.end)
    return Timetable(tuple(operations), tuple(_time_assembly(instance, schedule.assembly, ready)))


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
    operations = []
    free = [0] * instance.machines
    row = 0
    for job in jobs:
        setups = instance.setup[factory, :, row, job].tolist()
        end = 0
        for machine, duration in enumerate(instance.processing[factory, job].tolist()):
            start = max(end, free[machine] + setups[machine])
            end = free[machine] = start + duration
            operations.append(Operation(factory, machine, job, setups[machine], start, end))
        row = job + 1
    return operations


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
