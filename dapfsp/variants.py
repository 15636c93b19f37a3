"""The variants of the problem: their names, and how each changes an instance's hash."""

import hashlib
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
TIME_POWER = {name: cost.power for name, cost in _COSTS.items()}
# All that can set an instance apart from the ordinary problem. A solver supports some of these.
FEATURES = (*OBJECTIVES[1:], *CONSTRAINTS, "transport")
OWN_PROBLEM = "a problem of your own"  # a feature that users' solvers have, and ours lack


class Variant(NamedTuple):
    """Which problem an instance poses. The defaults are the ordinary problem."""

    objective: str = "makespan"
    constraint: str | None = None
    transport: bool = False

    @property
    def features(self) -> tuple[str, ...]:
        """Its members of ``FEATURES``. The ordinary problem has none."""
        named = self.objective, self.constraint, self.transport and "transport"
        return tuple(feature for feature in FEATURES if feature in named)

    def changed(self, objective: str | None = None, constraint: str | None = None) -> "Variant":
        """With what the user asked for. ``None`` changes nothing; ``"none"`` lifts a constraint."""
        return Variant(
            self.objective if objective is None else checked_objective(objective),
            self.constraint if constraint is None else checked_constraint(constraint),
            self.transport,
        )

    def content_hash(self, times: str, due: str = "", weight: str = "") -> str:
        """An instance's hash, from the digests of its times, its due dates and its weights.

        It covers only what can change the objective's value. ``weight`` is empty if all are 1.
        """
        if self.objective in DUE_DATE_OBJECTIVES and not due:
            raise InputError(f"the objective {self.objective} needs due dates, and there are none")
        if self.objective == "makespan" and self.constraint is None:
            return times
        due = due if self.objective in DUE_DATE_OBJECTIVES else ""
        weight = weight if self.objective != "makespan" else ""
        parts = times, self.objective, self.constraint or "", due, weight
        return hashlib.sha256("/".join(parts).encode()).hexdigest()[:16]


def checked_objective(name: object) -> str:
    """``name``, if it is an objective."""
    if not isinstance(name, str) or name not in OBJECTIVES:
        raise unknown("objective", name, OBJECTIVES)
    return name


def checked_constraint(name: object) -> str | None:
    """``name``, if it is a constraint. ``None`` and ``"none"`` give ``None``."""
    if name is not None and (not isinstance(name, str) or name not in (*CONSTRAINTS, "none")):
        raise unknown("constraint", name, (*CONSTRAINTS, "none"))
    return None if name == "none" else name
