"""An experiment, from a file or the command line."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from dapfsp.calling.built_in import BUILT_IN
from dapfsp.calling.limits import TimeLimit
from dapfsp.solvers.description import Spec

DEFAULT_REPLICAS = 3
MAX_REPLICAS = 1_000_000
MAX_SEED = 2**63 - 1
# The keys that change an instance, whether it comes from a file or not.
CHANGES = ("objective", "constraint", "tardiness_factor", "due_range", "energy")


_DEFAULT_SOLVERS = ("vnd", "greedy", "ig", "nsga2", "search", "exact", "milp")


@dataclass(frozen=True)
class SolverEntry:
    """One solver of an experiment, with its settings.

    A solver that the user has ``named`` must support every instance. A default solver skips the
    instances that it does not support or suit.
    """

    spec: Spec
    replicas: int = DEFAULT_REPLICAS
    time_limit: TimeLimit | None = None
    named: bool = True


@dataclass(frozen=True)
class Experiment:
    """Which solvers run on which instances."""

    entries: Sequence[SolverEntry]
    suites: Sequence[str] = ()
    instances: Sequence[object] = ()  # paths, members of suites, and objects
    problem: str | type | None = None
    where: Sequence[str] = ()
    limit: int | None = None
    input_format: str | None = None
    scale: int = 1
    columns: Mapping[str, str] | None = None
    objective: str | None = None
    constraint: str | None = None
    tardiness_factor: float | None = None
    due_range: float | None = None
    energy: Mapping[str, Any] | None = None
    seed: int = 0
    description: str = ""

    @property
    def reading(self) -> dict[str, Any]:
        """Its keywords for ``dapfsp.read``."""
        return {key: getattr(self, key) for key in ("input_format", "scale", "columns", *CHANGES)}


def default_entries(replicas: int, time_limit: TimeLimit | None) -> list[SolverEntry]:
    """The solvers that run when none is named."""
    return [
        SolverEntry(BUILT_IN[name].configure({}), replicas, time_limit, named=False)
        for name in _DEFAULT_SOLVERS
    ]
