"""What a solver found."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from dapfsp.schedule import Schedule


@dataclass(frozen=True)
class Result:
    """The outcome of one solver call.

    Attributes
    ----------
    schedule
        The best schedule, or ``None`` if none was found.
    makespan
        That schedule's makespan.
    lower_bound
        No schedule of the instance has a lower value. ``None`` if the solver proves nothing.
    seconds
        The whole call, without compilation.
    trace
        ``(seconds, value)`` at each improvement.
    details
        Whatever else the solver reports, as JSON values.
    value
        The schedule's value under the instance's objective, which is the makespan by default.
    solution
        For a ``Problem`` of your own, it takes the place of ``schedule``. Values and bounds may
        then be any real numbers.
    front
        For several objectives, the non-dominated points in the order of the first objective. Each
        has its ``values`` and its ``schedule`` or ``solution``. A solver may give a ``Front`` here.
    """

    schedule: Schedule | None = None
    makespan: int | None = None
    lower_bound: int | None = None
    seconds: float = 0.0
    trace: tuple[tuple[float, int], ...] = ()
    details: Mapping[str, Any] = field(default_factory=dict)
    value: int | None = None
    solution: Any = None
    front: Any = None

    @property
    def status(self) -> str:
        """``optimal`` (the bound equals the value), ``feasible`` or ``no_solution``."""
        if self.schedule is None and self.solution is None and not self.front:
            return "no_solution"
        value = self.makespan if self.value is None else self.value
        return "optimal" if value is not None and self.lower_bound == value else "feasible"
