"""The variants of the problem: their names, and how each changes an instance's hash."""

import hashlib
from collections.abc import Iterable
from typing import NamedTuple

from dapfsp.errors import InputError, unknown

CONSTRAINTS = ("blocking", "no-wait", "no-idle")


class _Cost(NamedTuple):
    """The form of an objective's cost for one delivery."""

    from_due_date: bool  # it counts only what is late, so it needs due dates and can be 0
    power: int  # of the time that it counts: 0 for a count, 1 for a time, 2 for a square


_COSTS = {
    "makespan": _Cost(from_due_date=False, power=1),
    "flow-time": _Cost(from_due_date=False, power=1),
    "tardiness": _Cost(from_due_date=True, power=1),
    "late-count": _Cost(from_due_date=True, power=0),
}
OBJECTIVES = tuple(_COSTS)
DUE_DATE_OBJECTIVES = tuple(name for name, cost in _COSTS.items() if cost.from_due_date)
ENERGY = "energy"  # the objective that lets a schedule choose speeds
TIME_POWER = {name: cost.power for name, cost in _COSTS.items()} | {ENERGY: 1}
MOST_OBJECTIVES = 3
# All that can set an instance apart from the ordinary problem. A solver supports some of these.
FEATURES = (*OBJECTIVES[1:], *CONSTRAINTS, "transport")
FRONTS = "fronts"  # the feature of having several objectives
ALL_FEATURES = (*FEATURES, ENERGY, FRONTS)
OWN_PROBLEM = "a problem of your own"  # a feature that users' solvers have, and ours lack


class Variant(NamedTuple):
    """Which problem an instance poses. The defaults are the ordinary problem."""

    objective: str = "makespan"
    constraint: str | None = None
    transport: bool = False

    @property
    def objectives(self) -> tuple[str, ...]:
        """The names in ``objective``."""
        return tuple(self.objective.split(","))

    @property
    def is_front(self) -> bool:
        """Whether it has several objectives, or energy, which the solvers for fronts take too."""
        return self.objective not in OBJECTIVES

    @property
    def features(self) -> tuple[str, ...]:
        """Its members of ``ALL_FEATURES``. The ordinary problem has none."""
        several = "," in self.objective and FRONTS
        named = *self.objectives, several, self.constraint, self.transport and "transport"
        return tuple(feature for feature in ALL_FEATURES if feature in named)

    def require_one_objective(self, user: str) -> None:
        """Refuse energy and fronts on behalf of something that cannot take them."""
        if self.is_front:
            raise InputError(
                f"{user} takes one objective, and not energy, but the instance has "
                f"{self.objective}. Choose one, as in --objective makespan or "
                "instance.replace(objective='makespan')."
            )

    def changed(self, objective: str | None = None, constraint: str | None = None) -> "Variant":
        """With what the user asked for. ``None`` changes nothing; ``"none"`` lifts a constraint."""
        return Variant(
            self.objective if objective is None else checked_objective(objective),
            self.constraint if constraint is None else checked_constraint(constraint),
            self.transport,
        )

    def content_hash(self, times: str, due: str = "", weight: str = "", energy: str = "") -> str:
        """An instance's hash, from the digests of its times, due dates, weights and energy model.

        It covers only what can change the objectives' values. ``weight`` is empty if all are 1,
        and ``energy`` for the default model.
        """
        if needs_due_dates(self.objective) and not due:
            raise InputError(f"the objective {self.objective} needs due dates, and there are none")
        if self.objective == "makespan" and self.constraint is None:
            return times
        due = due if needs_due_dates(self.objective) else ""
        weight = weight if uses(self.objective, OBJECTIVES[1:]) else ""
        model = [energy] if ENERGY in self.objectives else []
        parts = times, self.objective, self.constraint or "", due, weight, *model
        return hashlib.sha256("/".join(parts).encode()).hexdigest()[:16]


def uses(objective: str | None, names: Iterable[str]) -> bool:
    """Whether an objective, or any in a list such as ``makespan,energy``, is one of ``names``."""
    return not set((objective or "").split(",")).isdisjoint(names)


def needs_due_dates(objective: str | None) -> bool:
    """Whether this objective, or any in this list, counts from the due dates."""
    return uses(objective, DUE_DATE_OBJECTIVES)


def checked_objective(given: object) -> str:
    """One objective's name, or several names in their standard order, with commas between."""
    names = [name.strip() for name in given.split(",")] if isinstance(given, str) else given
    names = names if isinstance(names, list | tuple) and names else [given]
    for name in names:
        if not isinstance(name, str) or name not in TIME_POWER:
            raise unknown("objective", name, TIME_POWER)
        if names.count(name) > 1:
            raise InputError(f"the objective {name} is named twice")
    if len(names) > MOST_OBJECTIVES:
        raise InputError(f"there can be at most {MOST_OBJECTIVES} objectives, not {len(names)}")
    return ",".join(name for name in TIME_POWER if name in names)


def checked_constraint(name: object) -> str | None:
    """``name``, if it is a constraint. ``None`` and ``"none"`` give ``None``."""
    if name is not None and (not isinstance(name, str) or name not in (*CONSTRAINTS, "none")):
        raise unknown("constraint", name, (*CONSTRAINTS, "none"))
    return None if name == "none" else name
