"""The times of a checked schedule, and the objectives' values that follow from them."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple


class Operation(NamedTuple):
    """One job on one machine. Its setup lies anywhere between the job before and ``start``."""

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

    Attributes
    ----------
    operations
        A named tuple ``(factory, machine, job, setup, start, end)`` for each job on each machine.
        ``setup`` is the length of the setup before it.
    assemblies
        ``(product, ready, setup, start, end)`` for each product. ``ready`` is when its last job has
        arrived.
    deliveries
        ``(end, due, weight)`` for each product, or each job of a flow shop, in the order of their
        numbers. Each also has the attribute ``tardiness``.
    objective
        The instance's objective.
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
        """The value of the instance's objective, or of its first if it has several."""
        return self.values[0]

    @property
    def values(self) -> tuple[Any, ...]:
        """One number for each of the instance's objectives."""
        return tuple(map(self._value_of, self.objective.split(",")))

    def _value_of(self, objective: str) -> int:
        """The value of an objective that is a time or a count."""
        if objective == "makespan":
            return self.makespan
        return sum(one.weight * _COSTS[objective](one) for one in self.deliveries)
