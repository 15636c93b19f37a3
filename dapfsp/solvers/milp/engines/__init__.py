"""The programs that can solve the model. Each has a module here, with two functions:

``version() -> str``
    The engine's version. It raises ``InputError`` if the engine has no licence to run.
``solve(problem, start, threads, monitor) -> int``
    Take the ``Problem`` and perhaps a value for each variable, tell the ``Monitor`` what is found,
    and give the number of nodes. It prints nothing.

Each gets the whole matrix from us. Pyomo's own interfaces go row by row, which on a large model
uses up the default time limit (see docs/benchmarks.md).
"""

from functools import cache
from importlib import import_module
from types import ModuleType
from typing import NamedTuple

from dapfsp.errors import InputError


class Engine(NamedTuple):
    """The name of an engine as its makers spell it, and the package that holds it."""

    title: str
    package: str


ENGINES = {
    "highs": Engine("HiGHS", "highspy"),
    "gurobi": Engine("Gurobi", "gurobipy"),
    "cplex": Engine("CPLEX", "cplex"),
    "scip": Engine("SCIP", "pyscipopt"),
}
DEFAULT = "highs"


def load(engine: str) -> ModuleType:
    """The engine's module."""
    title, package = ENGINES[engine]
    try:
        import_module(package)
    except ImportError as error:
        if isinstance(error, ModuleNotFoundError) and error.name == package:
            cause = f"is not installed: pip install {package}"
        else:
            cause = f"cannot be loaded: {error}"
        raise InputError(f"{title} needs the package {package}, which {cause}") from None
    return import_module(f"{__name__}.{engine}")


@cache
def identify(engine: str) -> str:
    """Its name and version, such as ``Gurobi 14.0.0``, or an ``InputError`` if it cannot run."""
    return f"{ENGINES[engine].title} {load(engine).version()}"
