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
from dapfsp import Result

Outcome = dict[str, Any]
# What a solver's process says before it has an outcome. RUNNING starts the countdown to killing
# the run, and LOADING replaces that by the longer countdown for loading.
LOADING, RUNNING = "loading", "running"
# An outcome's key that is no column: the files which the solver has read without declaring them.
UNDECLARED = "undeclared_files"

_PACKAGES = ("numpy", "numba", "pyomo", "highspy", "gurobipy", "cplex", "pyscipopt", "ray")
_LONGEST_ERROR = 4000


class RunRequest(NamedTuple):
    """One run. ``source`` and ``spec`` are the keys of its pickled ``InstanceSource`` and ``Spec``.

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


def success(result: Result) -> Outcome:
    """The columns of a run whose result has passed the check."""
    numbered = result.schedule.to_dict() if result.schedule else {}
    return {
        "status": result.status,
        "makespan": result.makespan,
        "value": result.value,
        "lower_bound": result.lower_bound,
        "seconds": result.seconds,
        "factory_sequences": numbered.get("factories"),
        "assembly_sequence": numbered.get("assembly"),
        "trace_seconds": [seconds for seconds, _ in result.trace],
        "trace_makespan": [value for _, value in result.trace],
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
