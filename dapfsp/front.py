"""The answer for several objectives: solutions of which none dominates another."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from dapfsp.errors import InvalidSchedule
from dapfsp.schedule import Schedule

MOST_SOLUTIONS = 10_000


@dataclass(frozen=True, init=False)
class Front:
    """What a solver returns for several objectives.

    Parameters
    ----------
    solutions
        Up to 10,000 schedules, or solutions of your own ``Problem``. Each is checked, and those
        that are dominated or repeat a point are dropped.
    """

    solutions: tuple[Any, ...]

    def __init__(self, solutions: Iterable[Any]) -> None:
        if not isinstance(solutions, Iterable) or isinstance(solutions, str | bytes | Mapping):
            raise InvalidSchedule(f"a Front takes a list of solutions, not {solutions!r:.40}")
        object.__setattr__(self, "solutions", tuple(solutions))


class Point(NamedTuple):
    """A checked solution, with one value for each objective."""

    values: tuple[Any, ...]
    solution: Any

    @property
    def schedule(self) -> Schedule:
        """The solution, under the name that it has in the flow shop."""
        return self.solution

    def to_dict(self) -> dict[str, Any]:
        """The JSON form: ``values``, with a schedule's keys or else with ``solution``."""
        found = self.solution
        keys = found.to_dict() if isinstance(found, Schedule) else {"solution": found}
        return {"values": list(self.values), **keys}


def non_dominated(points: Sequence[Point]) -> tuple[Point, ...]:
    """Those that no other dominates, sorted by their values. Of equal ones the first stays."""
    ordered = sorted(points, key=lambda point: point.values)
    values = np.array([point.values for point in ordered], np.float64)  # as they are stored
    kept: list[int] = []
    for place, row in enumerate(values):
        if not (values[:place] <= row).all(axis=1).any():
            kept.append(place)
    return tuple(ordered[place] for place in kept)
