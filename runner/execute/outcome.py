"""What a worker is told of a run, and the columns that it answers with."""

import json
import platform
import socket
from collections.abc import Mapping
from datetime import UTC, datetime
from functools import cache
from importlib import metadata
from typing import Any, NamedTuple

import dapfsp
from dapfsp.posing import Posed
from dapfsp.result import Result

Outcome = dict[str, Any]
# What a solver's process says before it has an outcome. RUNNING starts the countdown to killing
# the run. LOADING and CHECKING replace that by countdowns of their own.
LOADING, RUNNING, CHECKING = "loading", "running", "checking"
# An outcome's key that is no column: what the user should know of the run, by its topic.
WARNINGS = "warnings"

_PACKAGES = ("numpy", "numba", "pyomo", "highspy", "gurobipy", "cplex", "pyscipopt", "ray")
_LONGEST_ERROR = 4000


class RunRequest(NamedTuple):
    """One run. ``source`` and ``spec`` are the keys of its pickled ``Source`` and ``Spec``.

    ``user_code`` is the version of a user's solver, and is empty for a built-in one. Runs share a
    process only if they agree in it and in ``threads``, since two users' modules may clash.
    """

    run_id: str
    source: str
    spec: str
    seed: int
    time_limit: float | None
    user_code: str
    threads: int


def beginning() -> Outcome:
    """The columns that say where and when a run starts."""
    return {"host": socket.gethostname(), "started_at": datetime.now(UTC), "versions": _versions()}


def failure(status: str, cause: str) -> Outcome:
    """The columns of a run that has failed."""
    storable = cause[:_LONGEST_ERROR].encode(errors="replace").decode()
    return {"status": status, "error": storable}


def success(problem: Posed, result: Result) -> Outcome:
    """The columns of a run whose result has passed the check."""
    return problem.columns(result) | {
        "status": result.status,
        "seconds": result.seconds,
        "trace_seconds": [seconds for seconds, _ in result.trace],
        "details": _as_json(result.details),
    }


def _as_json(details: Mapping[str, Any]) -> str:
    def plain(value: Any) -> Any:
        return value.tolist() if hasattr(value, "tolist") else repr(value)

    try:
        # JSON has no infinity, and one would make the whole column unreadable to SQL.
        finite = json.loads(json.dumps(dict(details), default=plain), parse_constant=lambda _: None)
    except (TypeError, ValueError):  # odd details must not cost a good schedule
        finite = {"repr": repr(details)}
    return json.dumps(finite)


@cache
def _versions() -> str:
    versions = {"dapfsp": dapfsp.__version__, "python": platform.python_version()}
    for package in _PACKAGES:
        for found in metadata.distributions(name=package):
            versions.setdefault(package, found.version)
    return json.dumps(versions)
