"""An experiment, from a file or the command line."""

from collections.abc import Sequence
from dataclasses import dataclass

from dapfsp.calling.registry import parse_spec
from dapfsp.limits import TimeLimit
from dapfsp.solver import Spec

DEFAULT_REPLICAS = 3
MAX_REPLICAS = 1_000_000
MAX_SEED = 2**63 - 1
_SMALL_SUITES = ("small-homo", "small-hetero")


@dataclass(frozen=True)
class Entry:
    """One configured solver. ``only_suites`` keeps it to those suites' own instances."""

    spec: Spec
    replicas: int = DEFAULT_REPLICAS
    time_limit: TimeLimit | None = None
    only_suites: tuple[str, ...] | None = None


@dataclass(frozen=True)
class Experiment:
    """Which solvers run on which instances."""

    entries: Sequence[Entry]
    suites: Sequence[str] = ()
    instances: Sequence[str] = ()
    where: Sequence[str] = ()
    limit: int | None = None
    input_format: str | None = None
    scale: int = 1
    seed: int = 0
    description: str = ""


def default_entries(replicas: int, time_limit: TimeLimit | None) -> list[Entry]:
    """The solvers that run when none is named."""
    scopes = {"vnd": None, "greedy": None, "search": None, "milp": _SMALL_SUITES}
    return [Entry(parse_spec(name), replicas, time_limit, only) for name, only in scopes.items()]
